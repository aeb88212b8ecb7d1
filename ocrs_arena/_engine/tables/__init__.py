"""A scheme as arrays, and the solvers that work on them."""

"""Greedy schemes, for which one realization answers for all targets."""

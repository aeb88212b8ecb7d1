"""The best weighted mean of a class of schemes, as a smooth function of x and the weights."""

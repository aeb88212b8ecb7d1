"""The rules that every method plays by: the match, its scheme, its randomness and its referee."""

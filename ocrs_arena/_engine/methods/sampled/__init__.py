"""The scoring methods that simulate games, and give each value a confidence interval."""

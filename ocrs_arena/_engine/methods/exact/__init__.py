"""The scoring methods whose values are right to 1e-9."""

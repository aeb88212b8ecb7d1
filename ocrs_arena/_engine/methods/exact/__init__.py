"""Methods that are right to 1e-9."""

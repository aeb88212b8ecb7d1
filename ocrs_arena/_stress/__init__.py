"""The search for an instance that breaks a scheme."""

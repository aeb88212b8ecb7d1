"""Methods that give an interval."""

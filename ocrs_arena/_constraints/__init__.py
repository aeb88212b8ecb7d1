"""Down-closed constraints and their polytopes."""

"""The arguments of constraint constructors: checked, and read from any container."""

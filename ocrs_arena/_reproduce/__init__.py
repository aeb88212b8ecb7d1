"""The published constants, computed again by the engine."""

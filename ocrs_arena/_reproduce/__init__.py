"""The published constants, computed again by the engine, for `ocrs-arena reproduce`."""

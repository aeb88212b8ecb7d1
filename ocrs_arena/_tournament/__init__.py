"""Finding plugins, and playing matches and tournaments."""

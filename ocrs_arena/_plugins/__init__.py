"""The registry: plugins by name, and from users' files."""

"""Built-in adversaries: ordinary plugins, one idea to a file."""

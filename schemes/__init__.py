"""Built-in schemes: ordinary plugins, one paper or idea to a file."""

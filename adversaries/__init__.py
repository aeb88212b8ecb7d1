"""The built-in adversaries, which are ordinary plugins, and the searches that they use.

docs/adversaries.md says how each plays, and has a map of the files.
"""

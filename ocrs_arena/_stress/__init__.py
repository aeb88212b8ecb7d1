"""The stress test: a search for an instance that breaks a scheme. `search.py` is the way in."""

"""The search for instances on which the best scheme of a class does worst. See `search.py`."""

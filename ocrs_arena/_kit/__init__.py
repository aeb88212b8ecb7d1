"""For plugin authors: the command `new`, in `scaffold.py`, and `check`, in `conformance.py`."""

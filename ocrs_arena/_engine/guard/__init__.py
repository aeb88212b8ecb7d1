"""The run-time checks that hold plugins to their contract. `guard.py` has the idea."""

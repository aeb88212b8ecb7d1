"""The ways to score a task. `catalog.py` lists them in the order in which they are tried."""

"""The ways to score a task, exactly or by simulation.

`tasks.py` says what is asked and answered, `method.py` what a method is, and `catalog.py` lists the
methods in the order in which they are tried.
"""

"""The best scheme of a class on one instance, with weights that show that none does better.

`optimum.py` is the way in, and `greedy.py`, `known_order.py` and `crs.py` each solve one class.
`prophet.py` gives the other benchmark: the value of the best feasible set in hindsight.
"""

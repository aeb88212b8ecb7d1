"""A scheme's states as arrays, and the algorithms that work on them.

`tabulate` builds a `Table` by questioning the scheme, and `target_table` cuts it down to what
matters for one target. `passes` follows fixed orders. `subset_values`, `belief_search` and
`almighty_value` solve for the strongest adversary of a class, and `losing_order` does so within one
realization. `transitions` lets a simulation treat schemes with and without a table alike.
"""

"""Games of a greedy scheme, in which one realization answers for all targets.

A greedy scheme accepts each present element that fits its family, so a game is just a family and a
set of present elements. `game_source` lists or samples such games as a `GreedyGameSet` (`games`),
which is played by kernels (`compiled_games`) or by calls of the family's methods (`plain_games`).
`worst_case` is the almighty adversary on them, and `formulas` needs no games at all.
"""

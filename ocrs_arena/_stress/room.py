"""The chance that an element still fits when it arrives.

A scheme that gives every element the same share scores the same everywhere, until it runs out of
room. Its score then shows a search no way, and this chance does.
"""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache

from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.steps import ACCEPTED, fate
from ocrs_arena._engine.rules.work import PYTHON_STEP

_MOST_VISITS = 10_000


def least_room(match: Match) -> float | None:
    """In the instance's own order. None if the scheme's states are too many to follow."""
    states, steps, constraint = match.states, match.steps, match.instance.constraint
    if not states.has_starts:
        return None
    load_with, visits, least = cache(constraint.load_with), 0, 1.0
    law = {(state, constraint.empty_load()): mass for state, mass in states.starts.items()}
    order = steps.of_order(range(match.n)).tolist()
    for position, step in enumerate(order):
        members = steps.members(step)
        if visits + len(law) * (len(order) - position) > _MOST_VISITS:
            return None
        visits += len(law) * len(members)
        match.work += 5 * PYTHON_STEP * len(law) * len(members)
        for element in filter(match.instance.x.__getitem__, members):
            fitting = (law[key] for key in law if load_with(key[1], element) is not None)
            least = min(least, sum(fitting))
        onward = defaultdict[tuple[int, Hashable], float](float)
        for (state, load), mass in law.items() if step != order[-1] else ():
            for outcome, after, weight in states.outcomes(state, step):
                taken = [e for place, e in enumerate(members) if fate(outcome, place) == ACCEPTED]
                onward[after, load_with(load, taken[0]) if taken else load] += mass * weight
        law = onward
    return least

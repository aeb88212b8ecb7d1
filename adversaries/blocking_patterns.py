"""Blocking patterns: sets of precedences under which a greedy scheme is sure to block the target.

In one realization, a greedy scheme takes each present element that still fits its family. Whether
the target, which comes last, still fits then depends only on the order of the present elements. A
*pattern* is a set of pairs "i comes before j" that is enough to block it. The ordering LP seeks an
order that meets a pattern in as many realizations as it can.

With few present elements, all the patterns are listed by branching on which comes first. With more,
a pattern is read off each order that is found to block.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ocrs_arena import Constraint, GreedyGames

Precedence = tuple[int, int]  # the first comes before the second
BlockingPattern = tuple[Precedence, ...]

# The patterns where every order blocks: one that asks for nothing.
_ALWAYS: list[BlockingPattern] = [()]
# Branching visits up to every order of the present elements, so it is tried on no more than these.
_MAX_PRESENT = 9


@dataclass(frozen=True, eq=False)
class RealizationGroup:
    """The realizations with one family and one set of present rivals. They share their patterns."""

    family: Constraint
    present: list[int]
    weight: float
    """Their total probability."""
    patterns: list[BlockingPattern] | None
    """All the patterns, of which an order meets at most one. None if they are too many to list."""
    blocking_set: list[int]
    """If they are not listed: a blocking set, if one was found, which gives a first pattern."""

    def patterns_met(self, arrivals: list[int], target: int) -> list[BlockingPattern]:
        """One pattern if the target is blocked after these and the other present rivals, or none.

        It says that a minimal blocking set of the accepted ones precedes all the rejected ones. The
        accepted ones are feasible together, so only a rejected one could displace any of them.
        """
        family = self.family
        load = family.empty_load()
        accepted, rejected = [], []
        blockers = None
        for element in dict.fromkeys([*arrivals, *self.present]):
            next_load = family.load_with(load, element)
            if next_load is None:
                rejected.append(element)
                continue
            load = next_load
            accepted.append(element)
            if blockers is None and family.load_with(load, target) is None:
                blockers = list(accepted)
        if blockers is None:
            return []
        for element in list(blockers):
            others = [other for other in blockers if other != element]
            if not family.is_feasible([*others, target]):
                blockers = others
        return [tuple(sorted((first, second) for first in blockers for second in rejected))]


class GroupedRealizations(NamedTuple):
    """A greedy scheme's realizations, sorted by whether the order matters in them."""

    always_blocked: float
    """The probability of those in which every order blocks the target."""
    groups: list[RealizationGroup]
    """Those in which the order may matter. In all the others, no order blocks the target."""


def grouped_realizations(
    games: GreedyGames, target: int, most_patterns: int
) -> GroupedRealizations:
    """Group the games, and list each group's patterns unless they far exceed `most_patterns`."""
    alike: dict[tuple[int, tuple[int, ...]], list[int]] = defaultdict(list)
    for game in np.flatnonzero(games.may_block()).tolist():
        present = tuple(np.flatnonzero(games.present[game]).tolist())
        alike[int(games.family_of[game]), present].append(game)
    lister = _PatternLister(target, most_patterns)
    always_blocked = 0.0
    groups = []
    for (family_number, present), members in alike.items():
        family = games.families[family_number]
        weight = games.weights[members].sum()
        patterns = None
        if family.is_known_matroid():  # every order ends in a basis of the present elements
            patterns = _ALWAYS
        elif len(present) <= _MAX_PRESENT:
            patterns = lister.patterns(family, family.empty_load(), present)
        if patterns is _ALWAYS:
            always_blocked += weight
        elif patterns is None:
            blocking_set = games.blocking_set(members[0])
            groups.append(RealizationGroup(family, list(present), weight, None, blocking_set))
        elif patterns:
            groups.append(RealizationGroup(family, list(present), weight, patterns, []))
    return GroupedRealizations(always_blocked, groups)


class _PatternLister:
    """Lists patterns by recursion, and remembers them. The families must outlive it."""

    def __init__(self, target: int, most_patterns: int) -> None:
        self._target = target
        self._most_patterns = most_patterns
        self._known: dict[tuple[int, Hashable, tuple[int, ...]], list[BlockingPattern] | None] = {}

    def patterns(
        self, family: Constraint, load: Hashable, waiting: tuple[int, ...]
    ) -> list[BlockingPattern] | None:
        """The patterns that block the target from this load on, or None if they are too many."""
        if family.load_with(load, self._target) is None:
            return _ALWAYS
        loads = {element: family.load_with(load, element) for element in waiting}
        # An element that does not fit now never will, so its place does not matter.
        fitting = tuple(element for element in waiting if loads[element] is not None)
        key = (id(family), load, fitting)
        if key not in self._known:
            self._known[key] = self._branch(family, fitting, loads)
        return self._known[key]

    def _branch(
        self, family: Constraint, fitting: tuple[int, ...], loads: dict[int, Hashable]
    ) -> list[BlockingPattern] | None:
        """The patterns by which of the fitting elements comes first, and so gives its load."""
        found: list[BlockingPattern] = []
        always_blocks = bool(fitting)
        for first in fitting:
            rest = tuple(element for element in fitting if element != first)
            later_patterns = self.patterns(family, loads[first], rest)
            if later_patterns is None or len(found) > self._most_patterns:
                return None
            always_blocks &= later_patterns is _ALWAYS
            comes_first = tuple((first, element) for element in rest)
            found += [comes_first + pattern for pattern in later_patterns]
        return _ALWAYS if always_blocks else found

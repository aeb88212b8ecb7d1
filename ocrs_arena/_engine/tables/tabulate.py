"""The complete table of a scheme's states, for the compiled solvers.

The scheme is asked only about arrivals that some game really reaches, since it may misbehave on
others. A few witness games per state find nearly all of them; a counting argument then shows that
the rest cannot occur, and only where that fails is every game walked.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import plain_while_small
from ocrs_arena._engine.rules.game import ThinningGame
from ocrs_arena._engine.rules.match import Match, per_match
from ocrs_arena._engine.rules.states import States
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, REJECTED, Steps
from ocrs_arena._engine.tables.passes import Successors, fill_values
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import (
    ALMIGHTY,
    OFFLINE,
    ONLINE,
    ONLINE_INFORMED,
    RANDOM,
    AdversaryClass,
)

# A table that has grown to this share of its limit is scouted once, to give up early.
_SCOUTED_SHARE, _SCOUTING_GAMES, _SCOUTING_STEPS = 0.02, 800, 14


@dataclass(frozen=True)
class Table:
    """Arrays shaped like `States`. An arrival that cannot occur has chance NaN and successor -1."""

    steps: Steps
    x: Probabilities
    chance: Probabilities
    after: Successors
    starts: Indices
    start_weights: Probabilities

    @cached_property
    def weights(self) -> Probabilities:
        """The probability of each outcome, shaped like `after`."""
        members = self.steps.member_table
        x, chance = np.where(members >= 0, self.x[members], 0.0), np.nan_to_num(self.chance)
        weights = np.empty(self.after.shape)
        weights[:, :, IDLE] = 1 - x.sum(axis=1)
        weights[:, :, REJECTED::2] = x * (1 - chance[:, members])
        weights[:, :, ACCEPTED::2] = x * chance[:, members]
        return weights * (self.after >= 0)

    @cached_property
    def twins(self) -> Indices:
        """For each element, the first one that is interchangeable with it."""
        first: dict[tuple[float, bytes, bytes], int] = {}
        columns = zip(self.x.tolist(), self.chance.T, self.after.transpose(1, 0, 2), strict=True)
        return np.array(
            [
                first.setdefault((x, chance.tobytes(), after.tobytes()), element)
                if len(self.steps.members(element)) == 1
                else element
                for element, (x, chance, after) in enumerate(columns)
            ]
        )

    @cached_property
    def is_deterministic(self) -> bool:
        """Whether the scheme's state follows from the activity of the arrivals."""
        return len(self.starts) == 1 and not ((self.chance > 0) & (self.chance < 1)).any()

    def values_in_order(self, order: Indices, targets: Indices) -> Probabilities:
        """Each target's chance under one order of steps, from one pass."""
        law = np.bincount(self.starts, self.start_weights, len(self.chance)).astype(np.float64)
        values = np.empty(len(self.x))
        arrivals = self.steps.up_to(order, targets)
        fill_values(
            self.weights, self.after, self.chance, self.steps.member_table, law, arrivals, values
        )
        return values[targets]

    def representatives(self, targets: Indices) -> dict[int, int]:
        """For each target, the first of the targets that are interchangeable with it."""
        first: dict[int, int] = {}
        return {t: first.setdefault(int(self.twins[t]), t) for t in targets.tolist()}


def has_table(match: Match) -> bool:
    try:
        table_for(match)
    except NotExactError:
        return False
    return True


def knows_state(match: Match, adversary_class: AdversaryClass) -> bool:
    """Whether an online adversary of this class can always tell the scheme's state."""
    if adversary_class not in (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY):
        raise NotExactError(f"it is not known what the class {adversary_class.name} can tell")
    if not adversary_class.is_online:
        return False
    if not adversary_class.sees_decisions:
        return has_table(match) and table_for(match).is_deterministic
    states = match.states
    return states.has_starts and len(states.starts) == 1


@per_match
def table_for(match: Match) -> Table:
    """Raises if there is none within the budget."""
    if match.knows_order:
        raise NotExactError("a known-order scheme can only be followed along its order")
    states = match.states
    starts = states.starts  # if these cannot be listed, the games under way keep their states
    states.forget()
    budget = match.budget
    explorer = _Explorer(states, budget.large_table_cells if match.is_large else budget.table_cells)
    everything = sum(1 << step for step in match.steps.leaders.tolist())
    openings = [(state, everything) for state in starts]
    explorer.walk(openings, every_game=False)
    table = explorer.table()
    while len(gaps := _unexplained_gaps(table)):
        if not isinstance(states.game, ThinningGame):
            explorer.walk(openings, every_game=True)
            table = explorer.table()
            break
        # Thinning is our own code, which may safely be asked about any load.
        explorer.walk([(state, 1 << step) for state, step in gaps.tolist()], False)
        table = explorer.table()
    states.game.is_surely_feasible = True
    return table


def _has_more_states(states: States, most: float) -> bool:
    """By Chao's lower estimate, from how often games that are stopped halfway meet in one state."""
    rng, ends, meetings = Random(0), Counter[int](), 0
    steps, starts = states.game.steps.leaders.tolist(), list(states.starts)
    for _ in range(_SCOUTING_GAMES):
        state, eagerness = rng.choice(starts), rng.random()
        for step in rng.sample(steps, min(len(steps) // 2, _SCOUTING_STEPS)):
            if rng.random() < eagerness or sum(states.x[e] for e in states.members(step)) >= 1:
                state = rng.choice(states.outcomes(state, step))[1]
            else:
                state = states.after[state, step, IDLE]
        ends[state] += 1
        meetings += ends[state] == 2
        if _SCOUTING_GAMES**2 / (meetings + 4) < most:
            return False
        if not meetings and len(ends) ** 2 / 4 > most:
            return True
    repeats = Counter(ends.values())
    return repeats[1] ** 2 / (2 * repeats[2] + 4) > most


class _Explorer:
    def __init__(self, states: States, most_cells: int) -> None:
        self._states = states
        self._most_states = most_cells // states.game.n
        self._steps_left = 8 * most_cells
        self._is_scouted = most_cells < 50 * _SCOUTING_GAMES * _SCOUTING_STEPS
        self._offered: dict[int, int] = {}
        self._successors: dict[tuple[int, int], set[int]] = {}

    def walk(self, openings: list[tuple[int, int]], every_game: bool) -> None:
        """Expand (state, bit mask of the elements to come): all, or those that offer news."""
        seen = set(openings)
        queue = deque(openings)
        for state, remaining in openings:
            self._offered[state] = self._offered.get(state, 0) | remaining
        while queue:
            state, remaining = queue.popleft()
            for element in _bits(remaining):
                rest = remaining ^ 1 << element
                for successor in self._next_states(state, element):
                    offered = self._offered.get(successor, 0)
                    if (successor, rest) not in seen if every_game else rest & ~offered:
                        self._offered[successor] = offered | rest
                        seen.add((successor, rest))
                        queue.append((successor, rest))
            self._steps_left -= remaining.bit_count()
            if len(self._states) > self._most_states or self._steps_left < 0 or self._is_hopeless():
                raise NotExactError("the scheme has too many states to tabulate")

    def _is_hopeless(self) -> bool:
        if self._is_scouted or len(self._states) < _SCOUTED_SHARE * self._most_states:
            return False
        self._is_scouted = True
        return _has_more_states(self._states.scratch_copy(), 2 * self._most_states)

    def _next_states(self, state: int, element: int) -> set[int]:
        """An arrival that leaves the state alone only uses up an element, so it is left out."""
        key = state, element
        if key not in self._successors:
            outcomes = self._states.outcomes(state, element)
            self._successors[key] = {successor for _, successor, _ in outcomes} - {state}
        return self._successors[key]

    def table(self) -> Table:
        states = self._states
        shape, steps = (len(states), states.game.n), states.game.steps
        chance, after = (
            np.full(shape, np.nan),
            np.full((*shape, steps.outcomes), -1, dtype=np.int32),
        )
        chance[tuple(np.array(list(states.chance)).T)] = list(states.chance.values())
        after[tuple(np.array(list(states.after)).T)] = list(states.after.values())
        starts, weights = np.array(list(states.starts)), np.array(list(states.starts.values()))
        return Table(steps, states.game.instance.x.copy(), chance, after, starts, weights)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _unexplained_gaps(table: Table) -> Indices:
    """The missing (state, step) pairs that a game might still reach.

    If every way to a state takes as many arrivals from a group as the group has elements, then
    none of them is left.
    """
    elements = np.arange(len(table.x))
    is_step = table.steps.leader == elements
    gaps = (table.after < 0).all(axis=2) & is_step

    def groups() -> Iterator[Flags]:
        yield is_step
        values, counts = np.unique(table.x, return_counts=True)
        yield from (
            (table.x == value) & is_step
            for value in values[(counts > 1) & (counts < len(elements))]
        )
        yield from (elements == element for element in np.flatnonzero(gaps.any(axis=0)))

    for group in groups():
        if gaps[:, group].any():
            used_up = _fewest_arrivals(table.after, table.starts, group) >= group.sum()
            gaps[np.ix_(used_up, group)] = False
    return np.argwhere(gaps)


@plain_while_small(lambda after, *_: after.size * len(after))  # at most a sweep for each state
def _fewest_arrivals(after: Successors, starts: Indices, group: Flags) -> Indices:
    fewest = np.full(len(after), len(group))
    for state in starts:
        fewest[state] = 0
    changed = True
    while changed:
        changed = False
        for state in range(len(after)):
            for element in range(len(group)):
                count = fewest[state] + group[element]
                for outcome in range(after.shape[2]):
                    successor = after[state, element, outcome]
                    if successor >= 0 and count < fewest[successor]:
                        fewest[successor] = count
                        changed = changed or successor < state
    return fewest

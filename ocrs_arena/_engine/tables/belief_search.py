"""The best response by search over (remaining elements, belief about the scheme's state).

The classes differ only in which outcomes of an arrival the adversary can tell apart.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import inline, kernel, plain_while_small
from ocrs_arena._engine.rules.referee import Strategy, Transcript, completed_order
from ocrs_arena._engine.rules.work import COMPILED_STEP
from ocrs_arena._engine.tables.passes import Successors
from ocrs_arena._engine.tables.target_table import TargetTable
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import (
    OFFLINE,
    ONLINE,
    ONLINE_INFORMED,
    RANDOM,
    AdversaryClass,
)

Keys = NDArray[np.uint64]

STOP = -1
_MOST_SLOTS = 1 << 24
_NODE_STEPS = 12
_UNDERSTOOD = (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED)


class BeliefSearch:
    """Solves one target for one class, within `work`. `groups` hold interchangeable steps."""

    def __init__(
        self,
        table: TargetTable,
        groups: list[list[int]],
        adversary_class: AdversaryClass,
        work: float,
    ) -> None:
        if adversary_class not in _UNDERSTOOD:
            raise NotExactError(f"the belief search does not know the class {adversary_class.name}")
        self._table, self._groups, self._class = table, groups, adversary_class
        columns, outcomes = [group[0] for group in groups], table.after.shape[2]
        self._weights = np.ascontiguousarray(table.weights[:, columns])
        self._after = np.ascontiguousarray(table.after[:, columns])
        # Outcomes from one cut up to the next look alike. The random order is linear in the
        # belief, so it may split everything.
        if adversary_class.sees_decisions or not adversary_class.chooses_order:
            self._cuts = np.arange(outcomes + 1)
        elif adversary_class.sees_activity:
            self._cuts = np.array([0, *range(1, outcomes + 1, 2)])
        else:
            self._cuts = np.array([0, outcomes])
        self._steps = work / COMPILED_STEP
        self._keys: Keys = np.zeros((256, 2), dtype=np.uint64)
        self._values: Probabilities = np.zeros(256)
        self._stored = 0

    def value(self) -> float:
        table, sizes = self._table, np.array(list(map(len, self._groups)), dtype=np.int64)
        beliefs = [table.opening]
        if not self._class.chooses_order:
            beliefs = [
                np.where(np.arange(len(table.stop)) == state, table.opening, 0.0)
                for state in np.flatnonzero(table.opening)
            ]
        value = sum(self._solve(sizes, belief)[0] for belief in beliefs)
        self._steps = np.inf  # replaying the strategy repeats only a part of this work
        return value

    def order(self) -> list[int]:
        """The best offline order, up to the target."""
        return list(self._moves(None, {}))

    def strategy(self, n: int) -> Strategy:
        decisions: dict[tuple[int, ...], tuple[int, Probabilities]] = {}
        return lambda game: completed_order(self._moves(game, decisions), n)

    def _moves(
        self, game: Transcript | None, decisions: dict[tuple[int, ...], tuple[int, Probabilities]]
    ) -> Iterator[int]:
        table, cuts = self._table, self._cuts.tolist()
        left = [len(group) for group in self._groups]
        signals: tuple[int, ...] = ()
        group, belief = STOP, table.opening
        while True:
            if signals not in decisions:
                if signals:
                    belief = self._updated(belief, group, *cuts[signals[-1] : signals[-1] + 2])
                decisions[signals] = self._solve(np.array(left, dtype=np.int64), belief)[1], belief
            group, belief = decisions[signals]
            if group == STOP:
                break
            yield self._groups[group][-left[group]]
            left[group] -= 1
            outcome = game.outcome if game else 0
            signals += (sum(cut <= outcome for cut in cuts) - 1,)
        yield table.target

    def _updated(self, belief: Probabilities, group: int, low: int, high: int) -> Probabilities:
        table = self._table
        mass = belief[: table.live, None] * self._weights[:, group, low:high]
        successors = self._after[:, group, low:high]
        updated = np.bincount(successors.ravel(), mass.ravel(), len(belief)).astype(np.float64)
        return updated / (updated.sum() or 1.0)

    def _solve(self, left: Indices, belief: Probabilities) -> tuple[float, int]:
        table = self._table
        settled = float(belief[table.live :] @ table.stop[table.live :])
        support = np.flatnonzero(belief[: table.live])
        if not len(support):
            return settled, STOP
        mass = float(belief[support].sum())
        value, group, steps, self._keys, self._values, self._stored = _search(
            self._weights, self._after, table.stop, table.floor, self._cuts,
            not self._class.chooses_order, left, support, belief[support] / mass,
            self._keys, self._values, self._stored, self._steps,
        )  # fmt: skip
        self._steps -= steps
        if value < 0:
            raise NotExactError(f"the {self._class.name} search is past the work budget")
        return settled + mass * value, group


@inline
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ word >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    word = (word ^ word >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return word ^ word >> np.uint64(32)


@inline
def _slot(keys: Keys, first: np.uint64, second: np.uint64) -> int:
    slot = np.int64(first >> np.uint64(8)) & (len(keys) - 1)
    while keys[slot, 0] != 0 and (keys[slot, 0] != first or keys[slot, 1] != second):
        slot = (slot + 1) & (len(keys) - 1)
    return int(slot)


@kernel
def _enlarged(keys: Keys, values: Probabilities) -> tuple[Keys, Probabilities]:
    more_keys = np.zeros((4 * len(keys), 2), dtype=np.uint64)
    more_values = np.zeros(4 * len(keys))
    for old in range(len(keys)):
        if keys[old, 0] != 0:
            slot = _slot(more_keys, keys[old, 0], keys[old, 1])
            more_keys[slot, 0], more_keys[slot, 1] = keys[old, 0], keys[old, 1]
            more_values[slot] = values[old]
    return more_keys, more_values


def _search_steps(
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    floor: Probabilities,
    cuts: Indices,
    average: bool,
    left: Indices,
    *_: object,
) -> int:
    """The steps of a search that neither prunes nor remembers: exponential in the elements."""
    signals = len(cuts) - 1
    nodes = 1
    for remaining in range(1, int(left.sum()) + 1):
        nodes = 1 + min(remaining, len(left)) * signals * nodes
    return nodes * (_NODE_STEPS + len(after) * int(after.shape[2]))


@plain_while_small(_search_steps)
def _search(
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    floor: Probabilities,
    cuts: Indices,
    average: bool,
    left: Indices,
    support: Indices,
    belief: Probabilities,
    keys: Keys,
    values: Probabilities,
    stored: int,
    most_steps: float,
) -> tuple[float, int, float, Keys, Probabilities, int]:
    """Depth-first search on an explicit stack. Returns the value (-1 past the budget) and move.

    A node is remembered by a 128-bit hash of its remaining elements and of its belief rounded to
    42 bits, so merging two nodes moves a value by less than 3e-13.
    """
    live, groups = after.shape[0], after.shape[1]
    height = left.sum()
    frames = height + 2
    states, masses = np.empty((frames, live), dtype=np.int64), np.empty((frames, live))
    length, group, branch = np.zeros((3, frames), dtype=np.int64)
    best, total, scale, bound = np.zeros((4, frames))
    node_keys = np.zeros((frames, 3), dtype=np.uint64)  # the two halves, and the remaining set's
    place = np.full(live, -1)

    length[0] = len(support)
    for entry in range(len(support)):
        states[0, entry], masses[0, entry] = support[entry], belief[entry]
    for index in range(groups):
        node_keys[0, 2] += _mix(np.uint64(index + 1)) * np.uint64(left[index])
    depth, entering, move, steps = 0, True, STOP, 0.0
    shallowest_done, steps_then = height, 1.0

    while True:
        value = -1.0
        if entering:
            entering = False
            now = least = 0.0
            first = _mix(node_keys[depth, 2])
            second = _mix(~node_keys[depth, 2])
            for entry in range(length[depth]):
                state, mass = states[depth, entry], masses[depth, entry]
                now += mass * stop[state]
                least += mass * floor[state]
                rounded = (np.float64(mass).view(np.uint64) + np.uint64(512)) >> np.uint64(10)
                word = _mix(rounded ^ _mix(np.uint64(state + 1)))
                first += word
                second += _mix(word + np.uint64(state))
            first |= np.uint64(1)
            node_keys[depth, 0], node_keys[depth, 1] = first, second
            best[depth], bound[depth] = now, least
            group[depth], branch[depth] = -1, len(cuts) - 1
            steps += _NODE_STEPS + length[depth]
            if 0 < depth < height - 1:
                slot = _slot(keys, first, second)
                steps += _NODE_STEPS
                if keys[slot, 0] != 0:
                    value = values[slot]

        if value < 0:
            beaten = not average and group[depth] >= 0 and total[depth] >= best[depth]
            if branch[depth] == len(cuts) - 1 or beaten:
                if group[depth] >= 0:
                    left[group[depth]] += 1
                    if average:
                        best[depth] += left[group[depth]] * total[depth]
                    elif not beaten:
                        best[depth] = total[depth]
                        move = group[0] if depth == 0 else move
                group[depth] += 1
                while group[depth] < groups and left[group[depth]] == 0:
                    group[depth] += 1
                if group[depth] < groups and (average or best[depth] > bound[depth]):
                    left[group[depth]] -= 1
                    branch[depth], total[depth] = 0, 0.0
                else:
                    value = best[depth] / (height - depth + 1) if average else best[depth]
                    if 0 < depth < height - 1 and 2 * stored < _MOST_SLOTS:
                        if 2 * stored >= len(keys):
                            keys, values = _enlarged(keys, values)
                        slot = _slot(keys, node_keys[depth, 0], node_keys[depth, 1])
                        keys[slot, 0], keys[slot, 1] = node_keys[depth, 0], node_keys[depth, 1]
                        values[slot] = value
                        stored += 1
                    if depth < shallowest_done:
                        # The first descent solves ever larger subgames, which shows the growth.
                        growth = steps / steps_then
                        telling = depth > 0 and growth > 1.7 and steps > most_steps / 100
                        projected = steps * growth ** float(depth)
                        if telling and projected > 8 * most_steps and steps_then > 1e4:
                            return -1.0, STOP, steps, keys, values, stored
                        shallowest_done, steps_then = depth, steps

        if value >= 0:
            if depth == 0:
                return value, move, steps, keys, values, stored
            depth -= 1
            total[depth] += scale[depth] * value
            continue
        if steps > most_steps:
            return -1.0, STOP, steps, keys, values, stored

        sent, count, live_mass, settled = group[depth], 0, 0.0, 0.0
        low, high = cuts[branch[depth]], cuts[branch[depth] + 1]
        branch[depth] += 1
        is_last = depth + 1 == height
        for entry in range(length[depth]):
            state = states[depth, entry]
            for outcome in range(low, high):
                mass = masses[depth, entry] * weights[state, sent, outcome]
                if mass > 0:
                    successor = after[state, sent, outcome]
                    if successor >= live or is_last:
                        settled += mass * stop[successor]
                        continue
                    if place[successor] < 0:
                        place[successor] = count
                        states[depth + 1, count], masses[depth + 1, count] = successor, 0.0
                        count += 1
                    masses[depth + 1, place[successor]] += mass
                    live_mass += mass
        steps += 2 + length[depth] * (high - low) / 2
        total[depth] += settled
        if count:
            for entry in range(count):
                place[states[depth + 1, entry]] = -1
                masses[depth + 1, entry] /= live_mass
            scale[depth], length[depth + 1] = live_mass, count
            node_keys[depth + 1, 2] = node_keys[depth, 2] - _mix(np.uint64(sent + 1))
            depth, entering = depth + 1, True

"""The online adversaries past the exact budget, for a scheme with a table.

The worst offline order is cut into blocks. Within a block the adversary may send the elements in
any order, and the target at any time. Dynamic programming solves that game for an adversary that
knows the state; one that does not picks the move that is best on average over its belief.
"""

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._compile import kernel
from ocrs_arena._engine.duel import Duel
from ocrs_arena._engine.referee import Play, Strategy, completed
from ocrs_arena._engine.sampling import Sample, Tally
from ocrs_arena._engine.subset_values import subset_values, subset_work
from ocrs_arena._engine.tabulate import Successors, Table
from ocrs_arena._engine.work import COMPILED_STEP


def widest_block(duel: Duel, work: float, cells: float) -> int:
    size, width = len(duel.groups), 1
    while width < size:
        subsets = -(-size // (width + 1)) << (width + 1)
        if subset_work(duel, subsets, width + 1) > work or subsets * len(duel.stop) > cells:
            break
        width += 1
    return width


class BlockPolicy:
    """The duel must have one element to a group."""

    def __init__(
        self, table: Table, duel: Duel, order: list[int], width: int, informed: bool
    ) -> None:
        self._table, self._duel, self._informed = table, duel, informed
        self._others = np.array([e for e in order if e != duel.target], dtype=np.int64)
        self._groups = self._others - (self._others > duel.target)
        firsts = range(0, len(self._others), width)
        self._width = width
        self._values = np.zeros((len(firsts), 1 << width, len(duel.stop)))
        onward = duel.stop
        for block in reversed(range(len(firsts))):
            groups = self._groups[firsts[block] : firsts[block] + width]
            values = subset_values(duel, groups, np.ones_like(groups), onward)
            self._values[block, : len(values)], onward = values, values[-1]
        self.value_if_state_is_known = float(duel.opening @ onward)

    def count(self, sample: Sample) -> Tally:
        wins, steps, _ = self._play(sample.starts, sample.active, sample.coins)
        return Tally(np.array([wins]), COMPILED_STEP * steps)

    def strategy(self) -> Strategy:
        n = len(self._table.x)

        def moves(play: Play) -> list[int]:
            # The kernel reads an element's activity and coin only after sending it.
            world = play.realization
            active = np.array([[world.is_active(element) for element in range(n)]])
            sent = self._play(np.array([world.start]), active, np.array([world.coins()]))[2]
            return list(completed([*sent.tolist(), self._duel.target], n))

        return moves

    def _play(
        self, starts: Indices, active: Flags, coins: Probabilities
    ) -> tuple[int, int, Indices]:
        duel = self._duel
        return _play_blocks(
            self._values, self._width, self._others, self._groups, self._informed,
            duel.weights, duel.after, duel.chance, duel.stop, duel.opening, duel.target,
            duel.number[starts], active, coins,
        )  # fmt: skip


@kernel
def _play_blocks(
    values: Probabilities,
    width: int,
    others: Indices,
    groups: Indices,
    informed: bool,
    weights: Probabilities,
    after: Successors,
    chance: Probabilities,
    stop: Probabilities,
    opening: Probabilities,
    target: int,
    starts: Indices,
    active: Flags,
    coins: Probabilities,
) -> tuple[int, int, Indices]:
    """Returns the wins, the steps and the last game's arrivals. A settled game ends at once."""
    live = len(after)
    first_support = np.nonzero(opening[:live])[0]
    support, mass = np.empty((2, live), dtype=np.int64), np.zeros((2, live))
    sent = np.empty(len(others), dtype=np.int64)
    wins = steps = moves = 0
    for trial in range(len(starts)):
        state, moves, subset, now, size = starts[trial], 0, 0, 0, len(first_support)
        for entry in range(size):
            support[0, entry] = first_support[entry]
            mass[0, first_support[entry]] = opening[first_support[entry]]
        while state < live and moves < len(others):
            block = moves // width
            if subset == 0:
                subset = (1 << min(width, len(others) - moves)) - 1
            best, choice = 0.0, -1
            for entry in range(size):
                best += mass[now, support[now, entry]] * stop[support[now, entry]]
            for bit in range(width):
                if subset >> bit & 1:
                    group, rest, value = groups[block * width + bit], subset ^ 1 << bit, 0.0
                    for entry in range(size):
                        held = support[now, entry]
                        for outcome in range(3):
                            onward = values[block, rest, max(after[held, group, outcome], 0)]
                            value += mass[now, held] * weights[held, group, outcome] * onward
                    if value < best:
                        best, choice = value, bit
            steps += (size + 1) * (width + 3)
            if choice < 0:
                break
            subset ^= 1 << choice
            element, group = others[block * width + choice], groups[block * width + choice]
            sent[moves] = element
            moves += 1
            seen = active[trial, element] * (1 + (coins[trial, element] < chance[state, group]))
            state = after[state, group, seen]
            count, total = 0, 0.0
            for entry in range(size):
                held = support[now, entry]
                for outcome in range(3):
                    is_alike = outcome == seen or (not informed and outcome > 0 and seen > 0)
                    moved = mass[now, held] * weights[held, group, outcome] * is_alike
                    successor = after[held, group, outcome]
                    if moved > 0 and successor < live:
                        if mass[1 - now, successor] == 0:
                            support[1 - now, count] = successor
                            count += 1
                        mass[1 - now, successor] += moved
                        total += moved
                mass[now, held] = 0.0
            now, size = 1 - now, count
            for entry in range(size):
                mass[now, support[now, entry]] /= total
        for entry in range(size):
            mass[now, support[now, entry]] = 0.0
        wins += coins[trial, target] < stop[state]
    return wins, steps + len(starts), sent[:moves]

"""An online play for a scheme with a table: lookahead within blocks of a fixed order.

Within a block the adversary may send the elements in any order, and the target at any time.
Dynamic programming solves that game for an adversary that knows the state; one that does not picks
the move that is best on average over its belief.
"""

from typing import Any

import numpy as np

from ocrs_arena import BeliefPolicy, BeliefView, Probabilities, TargetTable, Toolkit, kernel

_MOST_CELLS = 5e7
# A belief makes every move cost as much as the block is wide.
_WIDEST_WITH_BELIEF = 6
_GAIN = 1e-13


class Lookahead(BeliefPolicy):
    most_states = 32

    def __init__(self, table: TargetTable, order: list[int], width: int) -> None:
        self._table, self._width = table, width
        self._rivals = np.array([e for e in order if e != table.target], dtype=np.int64)
        blocks = [
            self._rivals[first : first + width] for first in range(0, len(self._rivals), width)
        ]
        self._values, onward = np.zeros((len(blocks), 1 << width, len(table.stop))), table.stop
        for index in reversed(range(len(blocks))):
            values = table.subset_values(blocks[index].tolist(), onward)
            self._values[index, : len(values)], onward = values, values[-1]

    @classmethod
    def widest(
        cls, toolkit: Toolkit, table: TargetTable, order: list[int], share: float
    ) -> "Lookahead":
        """With the widest blocks that this share of the work and the memory allows."""
        size, width = len(order) - 1, 1
        while width < (size if toolkit.knows_state else min(size, _WIDEST_WITH_BELIEF)):
            blocks = -(-size // (width + 1))
            is_slow = blocks * table.subset_work(width + 1) > share * toolkit.budget
            if is_slow or (blocks << width + 1) * len(table.stop) > share * _MOST_CELLS:
                break
            width += 1
        return cls(table, order, width)

    def next_elements(self, view: BeliefView) -> Any:
        table = self._table
        return _best_moves(
            self._values, self._width, self._rivals, table.weights, table.after, table.stop,
            table.target, view.remaining, table.index[view.states], view.weights,
        )  # fmt: skip


@kernel
def _best_moves(
    values: Probabilities, width: int, rivals: Any, weights: Probabilities, after: Any,
    stop: Probabilities, target: int, remaining: Any, states: Any, masses: Probabilities,
) -> Any:  # fmt: skip
    moves = np.full(len(states), target)
    for game in range(len(states)):
        first = 0
        while first < len(rivals) and not remaining[game, rivals[first]]:
            first += 1
        block, subset, best = first // width, 0, -_GAIN
        for place in range(first, min(block * width + width, len(rivals))):
            if remaining[game, rivals[place]]:
                subset |= 1 << place % width
        for bit in range(width):
            if subset >> bit & 1:
                element, change = rivals[block * width + bit], 0.0
                for entry in range(states.shape[1]):
                    state = states[game, entry]
                    if state < len(after):
                        value = -stop[state]
                        for outcome in range(after.shape[2]):
                            onward = values[
                                block, subset ^ 1 << bit, after[state, element, outcome]
                            ]
                            value += weights[state, element, outcome] * onward
                        change += masses[game, entry] * value
                if change < best:
                    best, moves[game] = change, element
    return moves

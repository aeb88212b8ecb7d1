"""The almighty search for one target, compiled where the scheme has a table and plain otherwise."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ocrs_arena._constraints.algorithms.span_kernels import set_labels
from ocrs_arena._engine.almighty_search import LOST, UNSURE, attack, attack_batch
from ocrs_arena._engine.duel import make_duel
from ocrs_arena._engine.match import Match
from ocrs_arena._engine.referee import Play, Realization, completed
from ocrs_arena._engine.sampling import Sample, Tally
from ocrs_arena._engine.work import COMPILED_STEP, PYTHON_STEP


class Attacker:
    def __init__(self, match: Match, target: int, hint: list[int], most_steps: int) -> None:
        self._match, self._target, self._most_steps = match, target, most_steps
        self._others = [element for element in hint if element != target]
        self._labels = set_labels(match.n)
        self._moves: Any = match.states
        self._floor: Any = defaultdict(float)
        self._twins = np.arange(match.n)
        if match.has_table:
            duel = make_duel(match.table, target)
            self._moves, self._twins = match.table, match.table.twins
            self._floor = duel.floor[duel.number]
        self._plain = self._twins.tolist(), self._labels.tolist(), self._others

    def search(self, world: Realization) -> tuple[int, list[int], int]:
        active = [world.is_active(element) for element in range(self._match.n)]
        return attack(
            self._moves.chance, self._moves.after, self._floor, *self._plain,
            world.start, active, world.coins(), self._target, self._most_steps,
        )  # fmt: skip

    def moves(self, game: Play) -> Iterator[int]:
        return completed([*self.search(game.realization)[1], self._target], self._match.n)

    def count_on_table(self, sample: Sample) -> tuple[int, int, int]:
        return attack_batch(
            self._moves.chance, self._moves.after, self._floor, self._twins, self._labels,
            np.array(self._others, dtype=np.int64),
            sample.starts, sample.active, sample.coins, self._target, self._most_steps,
        )  # fmt: skip


def count_attacks(attackers: list[Attacker], sample: Sample) -> Tally:
    match = sample.match
    if match.has_table:
        counts = np.array([attacker.count_on_table(sample) for attacker in attackers])
        steps = counts[:, 2].sum() + 10 * sample.size * len(attackers)
        return Tally(counts[:, 0], 20 * COMPILED_STEP * float(steps), int(counts[:, 1].sum()))
    wins, unsure, steps, before = [0] * len(attackers), 0, 0, match.states.work
    for world in sample.realizations():
        for index, attacker in enumerate(attackers):
            verdict, _, own_steps = attacker.search(world)
            wins[index] += verdict != LOST
            unsure += verdict == UNSURE
            steps += own_steps + 3
    return Tally(np.array(wins), match.states.work - before + PYTHON_STEP * steps, unsure)

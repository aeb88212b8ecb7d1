"""All the luck of a game, on a scheme's table: the first state, and what each arrival would do.

Once its activity and its coin are fixed, an arrival is a map from states to states: its *effect*.
It is *present* unless that map leaves every state alone.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from ocrs_arena import Probabilities, TargetTable

MOST_PRESENT = 14


class Realizations(NamedTuple):
    starts: Any
    present: Any
    """[realization, place]: the effects of the present arrivals, by rival, and then -1."""
    weights: Probabilities

    def joined(self, other: "Realizations") -> "Realizations":
        return Realizations(*map(np.concatenate, zip(self, other, strict=True)))


class Effects:
    """Effect i is that of the rival number `owners[i]`, and leads to `maps[i, state]`."""

    def __init__(self, table: TargetTable, own: list[tuple[Any, Probabilities]]) -> None:
        self.table, self._chances = table, [chances for _, chances in own]
        counts = [len(chances) for chances in self._chances]
        self.maps = np.concatenate([maps for maps, _ in own])
        self.owners, self._firsts = np.repeat(range(len(own)), counts), np.cumsum([0, *counts])
        # [i, count]: the chance that at least so many of the rivals from i on are present.
        self._at_least = np.zeros((len(own) + 1, MOST_PRESENT + 2))
        self._at_least[:, 0] = 1
        for rival in reversed(range(len(own))):
            chance, onward = self._chances[rival].sum(), self._at_least[rival + 1]
            self._at_least[rival, 1:] = chance * onward[:-1] + (1 - chance) * onward[1:]

    @classmethod
    def of(cls, table: TargetTable, rivals: list[int], most_cells: float) -> Self | None:
        """None if there are no effects, or too many to keep."""
        own, same = [], np.arange(len(table.stop), dtype=np.int32)
        for rival in rivals:
            # One uniform number settles the outcome in all states. Reversed, each acceptance lies
            # just below its rejection, so that number is the member's activity and then its coin.
            weights, after = table.weights[:, rival, ::-1], table.after[:, rival, ::-1]
            ends = np.cumsum(weights, axis=1).round(14).clip(0, 1)
            cuts = np.unique(np.append(ends, [0, 1]))
            if (most_cells := most_cells - len(cuts) * len(same)) < 0:
                return None
            maps = np.tile(same, (len(cuts) - 1, 1))
            for outcome in reversed(range(ends.shape[1])):
                is_below = cuts[:-1, None] < ends[:, outcome]
                np.copyto(maps[:, : table.live], after[:, outcome], where=is_below)
            if (moves := (maps != same).any(axis=1)).any():
                own.append((maps[moves], np.diff(cuts)[moves]))
        return cls(table, own) if own else None

    def chance_of_more(self, count: int) -> float:
        """The chance that more than `count` arrivals are present."""
        return float(self._at_least[0, count + 1])

    def numbers(self) -> Probabilities:
        """How many realizations there are with each count of present arrivals."""
        numbers = np.zeros(MOST_PRESENT + 1)
        numbers[0] = np.count_nonzero(self.table.opening)
        for chances in self._chances:
            numbers[1:] += len(chances) * numbers[:-1]
        return numbers

    def listed(self, count: int) -> Realizations:
        """Every realization with at most `count` present."""
        total = int(self.numbers()[: count + 1].sum())
        starts, sizes = np.zeros((2, total), dtype=np.int64)
        present, weights = np.full((total, MOST_PRESENT), -1, dtype=np.int32), np.zeros(total)
        opening = np.flatnonzero(self.table.opening)[:total]
        starts[: (end := len(opening))], weights[:end] = opening, self.table.opening[opening]
        for first, chances in zip(self._firsts, self._chances, strict=False):
            short = np.flatnonzero(sizes[:end] < count)
            rows, effects = np.repeat(short, len(chances)), np.tile(range(len(chances)), len(short))
            new = np.arange(end, end + len(rows))
            starts[new], present[new], sizes[new] = starts[rows], present[rows], sizes[rows] + 1
            present[new, sizes[rows]] = first + effects
            weights[new] = weights[rows] * chances[effects]
            weights[:end] *= max(1 - chances.sum(), 0)
            end += len(rows)
        return Realizations(starts[weights > 0], present[weights > 0], weights[weights > 0])

    def sampled(self, count: int, games: int, rng: np.random.Generator) -> Realizations:
        """Independent draws from all the others. Those past MOST_PRESENT are then left out."""
        opening = self.table.opening
        starts = rng.choice(len(opening), games, p=opening / opening.sum())
        present = np.full((games, MOST_PRESENT), -1, dtype=np.int32)
        sizes = np.zeros(games, dtype=np.int64)
        for rival, chances in enumerate(self._chances):
            lacking, ends = np.maximum(count + 1 - sizes, 0), np.cumsum(chances)
            both = ends[-1] * self._at_least[rival + 1, np.maximum(lacking - 1, 0)]
            rows = np.flatnonzero(rng.random(games) * self._at_least[rival, lacking] < both)
            effects = np.searchsorted(ends[:-1], ends[-1] * rng.random(len(rows)))
            present[rows, np.minimum(sizes[rows], MOST_PRESENT - 1)] = self._firsts[rival] + effects
            sizes[rows] += 1
        kept = sizes <= MOST_PRESENT
        weights = np.full(kept.sum(), self.chance_of_more(count) / games)
        return Realizations(starts[kept], present[kept], weights)

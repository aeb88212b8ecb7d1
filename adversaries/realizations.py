"""The realizations of a game on a scheme's table, listed or sampled for the contest LP.

Once it is fixed whether a rival is active and what its coin shows, its arrival is a plain map from
states to states: its *effect*. The rival is *present* unless that map leaves every state alone. So
a realization is a first state and the effects of the present rivals, and with an order it decides
the game. Realizations with few present rivals are few enough to list. The others are sampled.

Here the rivals that can be present at all are numbered from 0, and the others are dropped.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from ocrs_arena import Probabilities, TargetTable

# The most present rivals in a realization. A diagram keeps a set of them and the target in 16 bits.
MAX_PRESENT = 14
# Sums of probabilities that agree to so many decimals differ only by rounding.
_DECIMALS = 14


class WeightedRealizations(NamedTuple):
    """Some realizations, each with the probability that it stands for."""

    starts: Any
    """[realization]: the first state."""
    present: Any
    """[realization, place]: the effects of the present rivals, by ascending rival, and then -1."""
    weights: Probabilities

    def joined(self, other: "WeightedRealizations") -> "WeightedRealizations":
        """These realizations, followed by the other ones."""
        return WeightedRealizations(*map(np.concatenate, zip(self, other, strict=True)))


class _RivalEffects(NamedTuple):
    """The effects with which one rival can be present."""

    maps: Any
    """[effect, state]: the next state."""
    probabilities: Probabilities


class Effects:
    """Every effect that a present rival can have, and the law of the realizations that they make.

    Effect i is one of the rival number `rival_of[i]`, and leads from a state to `maps[i, state]`.
    """

    def __init__(self, table: TargetTable, by_rival: list[_RivalEffects]) -> None:
        counts = [len(effects.probabilities) for effects in by_rival]
        self.table = table
        self.maps = np.concatenate([effects.maps for effects in by_rival])
        self.rival_count = len(by_rival)
        self.rival_of = np.repeat(range(self.rival_count), counts)
        self._first_effect = np.cumsum([0, *counts])
        self._probabilities = [effects.probabilities for effects in by_rival]
        self._at_least = _tail_probabilities([each.sum() for each in self._probabilities])

    @classmethod
    def of(cls, table: TargetTable, rivals: list[int], most_cells: float) -> Self | None:
        """The effects of these rivals. None if there are none, or their maps pass `most_cells`.

        One uniform number settles a rival's outcome in all states at once: each state cuts [0, 1]
        into a stretch for each outcome. Between two neighboring cuts of any states, the number
        gives one and the same map.
        """
        by_rival = []
        for rival in rivals:
            # With the outcomes reversed, each acceptance lies just below its rejection. So the
            # number first tells which member is active, and then serves as that member's coin.
            weights = table.weights[:, rival, ::-1]
            after = table.after[:, rival, ::-1]
            stretch_ends = np.cumsum(weights, axis=1).round(_DECIMALS).clip(0, 1)
            cuts = np.unique(np.append(stretch_ends, [0, 1]))
            most_cells -= len(cuts) * len(table.stop)
            if most_cells < 0:
                return None
            effects = _effects_between(cuts, stretch_ends, after, table)
            if len(effects.probabilities):
                by_rival.append(effects)
        return cls(table, by_rival) if by_rival else None

    def probability_of_more(self, count: int) -> float:
        """The probability that more than `count` rivals are present."""
        return float(self._at_least[0, count + 1])

    def realization_counts(self) -> Probabilities:
        """[k]: how many realizations have exactly k present rivals."""
        counts = np.zeros(MAX_PRESENT + 1)
        counts[0] = np.count_nonzero(self.table.opening)
        for probabilities in self._probabilities:
            counts[1:] += len(probabilities) * counts[:-1]
        return counts

    def listed(self, most_present: int) -> WeightedRealizations:
        """Every realization with at most so many present rivals, which is none for -1."""
        total = int(self.realization_counts()[: most_present + 1].sum())
        starts = np.zeros(total, dtype=np.int64)
        present = np.full((total, MAX_PRESENT), -1, dtype=np.int32)
        present_counts = np.zeros(total, dtype=np.int64)
        weights = np.zeros(total)

        first_states = np.flatnonzero(self.table.opening)[:total]
        filled = len(first_states)
        starts[:filled] = first_states
        weights[:filled] = self.table.opening[first_states]
        for rival, probabilities in enumerate(self._probabilities):
            # Each realization so far that may take another rival gets a copy for each effect.
            extendable = np.flatnonzero(present_counts[:filled] < most_present)
            originals = np.repeat(extendable, len(probabilities))
            effects = np.tile(range(len(probabilities)), len(extendable))
            copies = np.arange(filled, filled + len(originals))
            starts[copies] = starts[originals]
            present[copies] = present[originals]
            present[copies, present_counts[originals]] = self._first_effect[rival] + effects
            present_counts[copies] = present_counts[originals] + 1
            weights[copies] = weights[originals] * probabilities[effects]
            # In the earlier realizations, this rival is absent.
            weights[:filled] *= max(1 - probabilities.sum(), 0)
            filled += len(copies)
        can_occur = weights > 0
        return WeightedRealizations(starts[can_occur], present[can_occur], weights[can_occur])

    def sampled(self, more_than: int, draws: int, rng: np.random.Generator) -> WeightedRealizations:
        """Independent draws of the realizations with `more_than` so many present rivals.

        A draw with more than `MAX_PRESENT` is dropped with its weight, which only lowers a floor.
        """
        opening = self.table.opening
        starts = rng.choice(len(opening), draws, p=opening / opening.sum())
        present = np.full((draws, MAX_PRESENT), -1, dtype=np.int32)
        present_counts = np.zeros(draws, dtype=np.int64)
        for rival, probabilities in enumerate(self._probabilities):
            cumulative = np.cumsum(probabilities)
            # Bayes' rule: is this rival present, given that enough of those from here on are?
            lacking = np.maximum(more_than + 1 - present_counts, 0)
            enough = self._at_least[rival, lacking]
            enough_after_it = self._at_least[rival + 1, np.maximum(lacking - 1, 0)]
            rows = np.flatnonzero(rng.random(draws) * enough < cumulative[-1] * enough_after_it)
            effects = np.searchsorted(cumulative[:-1], cumulative[-1] * rng.random(len(rows)))
            places = np.minimum(present_counts[rows], MAX_PRESENT - 1)
            present[rows, places] = self._first_effect[rival] + effects
            present_counts[rows] += 1
        is_kept = present_counts <= MAX_PRESENT
        weights = np.full(is_kept.sum(), self.probability_of_more(more_than) / draws)
        return WeightedRealizations(starts[is_kept], present[is_kept], weights)


def _effects_between(
    cuts: Probabilities, stretch_ends: Probabilities, after: Any, table: TargetTable
) -> _RivalEffects:
    """One rival's map for each interval between the cuts, but for those that change no state.

    `stretch_ends` and `after` are by [live state, outcome].
    """
    unchanged = np.arange(len(table.stop), dtype=np.int32)
    maps = np.tile(unchanged, (len(cuts) - 1, 1))
    for outcome in reversed(range(stretch_ends.shape[1])):
        is_below_end = cuts[:-1, None] < stretch_ends[:, outcome]
        np.copyto(maps[:, : table.live], after[:, outcome], where=is_below_end)
    changes_a_state = (maps != unchanged).any(axis=1)
    return _RivalEffects(maps[changes_a_state], np.diff(cuts)[changes_a_state])


def _tail_probabilities(presence: list[float]) -> Probabilities:
    """[i, k]: the probability that at least k of the rivals from number i on are present."""
    at_least = np.zeros((len(presence) + 1, MAX_PRESENT + 2))
    at_least[:, 0] = 1
    for rival in reversed(range(len(presence))):
        later = at_least[rival + 1]
        at_least[rival, 1:] = presence[rival] * later[:-1] + (1 - presence[rival]) * later[1:]
    return at_least

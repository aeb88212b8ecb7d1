"""The dual of the contest LP in docs/lp.md: how much one order can gain in all the diagrams.

A *contest* is a set of two or three arrivals, and an order lets one of them come first. An arc
*needs* its first arrival to win each contest with others that wait. Every realization picks its
own path and pays a price for each need; every contest is won by whoever was paid the most. For any
prices, what the paths keep plus what the winners were paid is at least the gain of every order.
"""

from typing import Any

import numpy as np

from ocrs_arena import Probabilities, kernel

from .diagrams import FIRST, HEAD, MOST_NODES, OTHERS, TAIL, Diagrams
from .realizations import MOST_PRESENT

# The work of listing a need, and that of one round for a need or an arc, and for a contest.
LISTING_WORK, ROUND_WORK, _CONTEST_WORK, _CALLS_WORK = 90, 5, 100, 1e5
_FIRST_STEP, _LAST_STEP, _SHARE_STEP = 1.0, 0.025, 0.3
_LEAST_PRICE = 1e-4
_PLACES = MOST_PRESENT + 1


def count_needs(diagrams: Diagrams, widest: int) -> int:
    """The needs of all arcs, in contests of up to 1, 2 or 3 arrivals."""
    others = sum(diagrams.arcs[:, OTHERS] >> place & 1 for place in range(_PLACES))
    return int(np.sum(others * (widest > 1) + others * (others - 1) // 2 * (widest > 2)))


class Contests:
    """`names[r, place]` says which arrival has that place in realization r, and ascends with it."""

    def __init__(self, diagrams: Diagrams, weights: Probabilities, names: Any, widest: int) -> None:
        self._diagrams, self._weights = diagrams, weights
        arcs, ends, needs = diagrams.arcs, diagrams.ends, count_needs(diagrams, widest)
        # Arc a pays the prices paid[by_arc[a]:by_arc[a + 1]], and by_game cuts the prices likewise.
        self._paid, self._by_arc = np.empty(needs, np.uint32), np.zeros(len(arcs) + 1, np.uint32)
        keys, self._by_game = np.empty(needs, np.int64), np.zeros(len(ends), np.uint32)
        if needs:
            _list_needs(
                arcs, ends, names, int(names.max()) + 2, widest > 2,
                self._paid, self._by_arc, keys, self._by_game,
            )  # fmt: skip
        keys = keys[: self._by_game[-1]]
        contests = np.unique(keys // 3)
        self._payee = (3 * np.searchsorted(contests, keys // 3) + keys % 3).astype(np.uint32)
        self._count = len(contests)
        self.round_work = (
            _CALLS_WORK + ROUND_WORK * (needs + len(arcs) + len(ends)) + _CONTEST_WORK * self._count
        )

    def most_gain(self, rounds: int) -> float:
        """The least bound on the weighted gain of an order that so many rounds of prices give."""
        counts, still = np.diff(self._by_game), np.zeros((self._count, 3))
        best, _ = self._play(np.zeros(len(self._payee), np.float32), 0.0, still, 0.0)
        if not self._count:
            return best
        scale = float(self._diagrams.gains.max())
        prices = np.repeat(scale / 2 / np.maximum(counts, 1), counts).astype(np.float32)
        _, income = self._play(prices, 0.0, still, 0.0)
        shares = _on_simplex(1.0 * (income > 0))
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, rounds):
            kept, next_income = self._play(prices, step, shares, _LEAST_PRICE * scale)
            best = min(best, kept + float(income.max(axis=1).sum()))
            # Shares follow the income. Without a look at the next round, the two would cycle.
            pull = (2 * next_income - income) / (next_income.max(axis=1, keepdims=True) + 1e-300)
            shares, income = _on_simplex(shares + _SHARE_STEP / step * pull), next_income
        return best

    def _play(self, prices: Any, step: float, shares: Any, least: float) -> tuple[float, Any]:
        own, income = self._diagrams, np.zeros(shares.size)
        falls = np.exp(-step * shares.ravel()).astype(np.float32)
        kept = _round(
            own.arcs, own.gains, own.ends, self._weights, self._paid, self._by_arc, self._payee,
            self._by_game, prices, least, float(np.exp(step)), falls, income,
        )  # fmt: skip
        return kept, income.reshape(shares.shape)


def _on_simplex(rows: Any) -> Any:
    """The nearest rows of three that are not negative and sum to 1."""
    a, b, c = rows.T
    total, most, least = a + b + c, np.maximum(a, np.maximum(b, c)), np.minimum(a, np.minimum(b, c))
    excess = np.maximum(most - 1, np.maximum((total - least - 1) / 2, (total - 1) / 3))
    return np.maximum(rows - excess[:, None], 0)


@kernel
def _list_needs(
    arcs: Any, ends: Any, names: Any, base: int, has_triples: bool,
    paid: Any, by_arc: Any, keys: Any, by_game: Any,
) -> None:  # fmt: skip
    """A key is 3 * the contest's names as digits + the winner's rank among them."""
    latest, listed, prices = np.full((_PLACES, _PLACES, _PLACES), -1), 0, 0
    for game in range(len(ends) - 1):
        for arc in range(ends[game], ends[game + 1]):
            first, others = int(arcs[arc, FIRST]), int(arcs[arc, OTHERS])
            for one in range(_PLACES):
                if not others >> one & 1:
                    continue
                for two in range(0 if has_triples else one, one + 1):  # `one` again, for a pair
                    if not others >> two & 1:
                        continue
                    if latest[first, one, two] < by_game[game]:
                        key = 0
                        for place in range(max(first, one) + 1):
                            if (1 << first | 1 << one | 1 << two) >> place & 1:
                                key = key * base + names[game, place] + 1
                        keys[prices] = 3 * key + int(one < first) + int(two < min(one, first))
                        latest[first, one, two], prices = prices, prices + 1
                    paid[listed], listed = latest[first, one, two], listed + 1
            by_arc[arc + 1] = listed
        by_game[game + 1] = prices


@kernel
def _round(
    arcs: Any, gains: Probabilities, ends: Any, weights: Probabilities,
    paid: Any, by_arc: Any, payee: Any, by_game: Any,
    prices: Any, least: float, rise: float, falls: Any, income: Probabilities,
) -> float:  # fmt: skip
    """What the best paths keep at these prices. Then move the prices, and add up the new income.

    A price rises if the path has that need, and falls with the payee's share of its contest.
    """
    onward, best_arc, kept = np.zeros(MOST_NODES), np.zeros(MOST_NODES, np.int64), 0.0
    for game in range(len(weights)):
        for node in range(min(ends[game + 1] - ends[game] + 1, MOST_NODES)):
            onward[node] = 0.0
        for arc in range(ends[game + 1] - 1, ends[game] - 1, -1):
            tail, gain = arcs[arc, TAIL], gains[arc] + onward[arcs[arc, HEAD]]
            if gain > onward[tail]:
                for need in range(by_arc[arc], by_arc[arc + 1]):
                    gain -= prices[paid[need]]
                if gain > onward[tail]:
                    onward[tail], best_arc[tail] = gain, arc
        kept, node = kept + weights[game] * onward[0], 0
        while onward[node] > 0:
            arc = best_arc[node]
            for need in range(by_arc[arc], by_arc[arc + 1]):
                prices[paid[need]] *= rise
            node = arcs[arc, HEAD]
        for price in range(by_game[game], by_game[game + 1]):
            prices[price] = max(prices[price] * falls[payee[price]], least)
            income[payee[price]] += weights[game] * prices[price]
    return kept

"""The dual of the contest LP: a bound on what one order can gain in all the diagrams together.

If each realization could take its own best path through its diagram, the adversary would be
almighty. A fixed order is weaker, since its paths must agree on who comes before whom. That
agreement is enforced by prices (a Lagrangian relaxation):

- A *contest* is a set of two or three arrivals. Under an order, the first of them *wins* it.
- An arc *needs* its first arrival to win each contest with others that still wait.
- Each realization takes the path that it likes best, but pays a price for each need. What all
  realizations offer for one winner of a contest is that winner's *income*.

Under one order each contest has one winner, so the paths of that order pay at most the highest
income in each contest. Hence, at any prices, what the best paths keep plus those highest incomes is
at least the gain of every order. Subgradient steps seek prices that make this bound low.
docs/lp.md has the LP and a worked example.
"""

from typing import Any

import numpy as np

from ocrs_arena import Probabilities, kernel

from . import _prices
from .diagrams import FIRST, HEAD, MAX_NODES, OTHERS, PLACES, TAIL, Diagrams

# These tune how fast the bound falls. It holds whatever their values.
# The logarithm of the factor by which a price can move in a round: bold at first, and then fine.
_FIRST_STEP, _LAST_STEP = 1.0, 0.025
# That step times the step of the winners' shares. So the one grows as the other falls.
_STEP_PRODUCT = 0.3
# As a share of the largest gain. Prices move by factors, so one near 0 would not recover.
_LEAST_PRICE = 1e-4
_TINY = 1e-300  # keeps a divisor from 0


def count_needs(diagrams: Diagrams, contest_size: int) -> int:
    """The number of needs of all arcs, in contests of up to 1, 2 or 3 arrivals."""
    if contest_size < 2:
        return 0
    others = sum(diagrams.arcs[:, OTHERS] >> place & 1 for place in range(PLACES))
    pairs = int(np.sum(others))
    triples = int(np.sum(others * (others - 1) // 2)) if contest_size > 2 else 0
    return pairs + triples


class Contests:
    """The contests that the arcs of some diagrams need, and the search for their prices.

    `arrivals[r, place]` is the number of the arrival that has this place in realization r, and
    ascends with the place. A realization has one price for each winner that it needs, however many
    of its arcs do. A *winner* is numbered 3 * contest + its rank among the contest's members.
    """

    def __init__(
        self, diagrams: Diagrams, weights: Probabilities, arrivals: Any, contest_size: int
    ) -> None:
        self._diagrams = diagrams
        self._weights = weights
        arcs, ends = diagrams.arcs, diagrams.ends
        needs = count_needs(diagrams, contest_size)
        # Arc a has the needs from need_ends[a] up to need_ends[a + 1], and realization r likewise
        # has the prices from price_ends[r].
        self._need_ends = np.zeros(len(arcs) + 1, np.uint32)
        self._price_ends = np.zeros(len(ends), np.uint32)
        self._price_of_need = np.empty(needs, np.uint32)
        keys = np.empty(needs, np.int64)
        if needs:
            base = int(arrivals.max()) + 2
            _list_needs(
                arcs, ends, arrivals, base, contest_size > 2,
                self._price_of_need, self._need_ends, keys, self._price_ends,
            )  # fmt: skip
        contest_keys, ranks = np.divmod(keys[: self._price_ends[-1]], 3)
        contests = np.unique(contest_keys)
        winners = 3 * np.searchsorted(contests, contest_keys) + ranks
        self._winner_of_price = winners.astype(np.uint32)
        self._contest_count = len(contests)
        self.work_per_round = (
            _prices.CONTEST_ROUND
            + _prices.CONTEST_ROUND_ENTRY * (needs + len(arcs) + len(ends))
            + _prices.CONTEST_ROUND_SHARES * self._contest_count
        )

    def gain_bound(self, rounds: int) -> float:
        """The lowest bound on the weighted gain of an order that so many rounds of prices give.

        Beside the prices, each contest has *shares*, a guess at the LP's fractional winner. A price
        rises while its realization's path pays it, and falls in proportion to its winner's share.
        The shares in turn move towards the highest income.
        """
        no_prices = np.zeros(len(self._winner_of_price), np.float32)
        bound, _ = self._evaluate(no_prices)
        if not self._contest_count:
            return bound
        largest_gain = float(self._diagrams.gains.max())
        # At first, each realization spreads half the largest gain evenly over its prices.
        counts = np.diff(self._price_ends)
        prices = np.repeat(largest_gain / 2 / np.maximum(counts, 1), counts).astype(np.float32)
        _, income = self._evaluate(prices)
        shares = _projected_on_simplex(np.where(income > 0, 1.0, 0.0))
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, rounds):
            kept, next_income = self._round(prices, step, shares, _LEAST_PRICE * largest_gain)
            bound = min(bound, kept + float(income.max(axis=1).sum()))
            # The shares follow the income as extrapolated by a round, or else the two would cycle.
            pull = (2 * next_income - income) / (next_income.max(axis=1, keepdims=True) + _TINY)
            shares = _projected_on_simplex(shares + _STEP_PRODUCT / step * pull)
            income = next_income
        return bound

    def _evaluate(self, prices: Any) -> tuple[float, Any]:
        """A round that moves no price."""
        return self._round(prices, 0.0, np.zeros((self._contest_count, 3)), 0.0)

    def _round(
        self, prices: Any, step: float, shares: Any, least_price: float
    ) -> tuple[float, Any]:
        """Move the prices by one step, in place.

        Returns what the best paths kept before the move, and the income[contest, rank] after it.
        """
        diagrams = self._diagrams
        income = np.zeros(shares.size)
        rise = float(np.exp(step))
        falls = np.exp(-step * shares.ravel()).astype(np.float32)
        kept = _reprice(
            diagrams.arcs, diagrams.gains, diagrams.ends, self._weights,
            self._price_of_need, self._need_ends, self._winner_of_price, self._price_ends,
            prices, least_price, rise, falls, income,
        )  # fmt: skip
        return kept, income.reshape(shares.shape)


def _projected_on_simplex(rows: Any) -> Any:
    """For each row of three numbers, the nearest one that is not negative and sums to 1."""
    a, b, c = rows.T
    total = a + b + c
    most = np.maximum(a, np.maximum(b, c))
    least = np.minimum(a, np.minimum(b, c))
    # All three are lowered alike, by what it takes if one, two or three of them stay positive.
    excess = np.maximum(most - 1, np.maximum((total - least - 1) / 2, (total - 1) / 3))
    return np.maximum(rows - excess[:, None], 0)


@kernel
def _list_needs(
    arcs: Any, ends: Any, arrivals: Any, base: int, has_triples: bool,
    price_of_need: Any, need_ends: Any, keys: Any, price_ends: Any,
) -> None:  # fmt: skip
    """Fill in the last four arrays. `keys[price]` names the winner that the price is paid for."""
    # By the places of a contest's members, the winner first: the last price that was made for it.
    latest_price = np.full((PLACES, PLACES, PLACES), -1)
    need_count = price_count = 0
    for realization in range(len(ends) - 1):
        for arc in range(ends[realization], ends[realization + 1]):
            first, others = int(arcs[arc, FIRST]), int(arcs[arc, OTHERS])
            for second in range(PLACES):
                if not others >> second & 1:
                    continue
                # In a contest of two, the third member is the second once more.
                for third in range(0 if has_triples else second, second + 1):
                    if not others >> third & 1:
                        continue
                    if latest_price[first, second, third] < price_ends[realization]:
                        keys[price_count] = _key(arrivals, realization, base, first, second, third)
                        latest_price[first, second, third] = price_count
                        price_count += 1
                    price_of_need[need_count] = latest_price[first, second, third]
                    need_count += 1
            need_ends[arc + 1] = need_count
        price_ends[realization + 1] = price_count


@kernel
def _key(arrivals: Any, realization: int, base: int, first: int, second: int, third: int) -> int:
    """The name of "`first` wins the contest of these places", which is alike in all realizations.

    It is 3 * the members' numbers read as digits, plus the winner's rank. `third <= second`.
    """
    members = 1 << first | 1 << second | 1 << third
    digits = rank = 0
    for place in range(max(first, second) + 1):
        if members >> place & 1:
            digits = digits * base + arrivals[realization, place] + 1
            if place < first:
                rank += 1
    return 3 * digits + rank


@kernel
def _reprice(
    arcs: Any, gains: Probabilities, ends: Any, weights: Probabilities,
    price_of_need: Any, need_ends: Any, winner_of_price: Any, price_ends: Any,
    prices: Any, least_price: float, rise: float, falls: Any, income: Probabilities,
) -> float:  # fmt: skip
    """Return what the best paths keep at these prices. Move the prices, and add up the new income.

    Every price is multiplied by `falls[winner]`, and one that a best path pays also by `rise`.
    """
    net_gain = np.zeros(
        MAX_NODES
    )  # from each node on: the most gains less prices. A path may stop.
    best_arc = np.zeros(MAX_NODES, np.int64)
    kept = 0.0
    for realization in range(len(weights)):
        begin, end = ends[realization], ends[realization + 1]
        # Find the longest path, from the deepest arcs back.
        for node in range(min(end - begin + 1, MAX_NODES)):
            net_gain[node] = 0.0
        for arc in range(end - 1, begin - 1, -1):
            tail = arcs[arc, TAIL]
            gain = gains[arc] + net_gain[arcs[arc, HEAD]]
            if gain > net_gain[tail]:  # or else it loses even before its prices
                for need in range(need_ends[arc], need_ends[arc + 1]):
                    gain -= prices[price_of_need[need]]
                if gain > net_gain[tail]:
                    net_gain[tail] = gain
                    best_arc[tail] = arc
        kept += weights[realization] * net_gain[0]
        # Raise the prices along that path.
        node = 0
        while net_gain[node] > 0:
            arc = best_arc[node]
            for need in range(need_ends[arc], need_ends[arc + 1]):
                prices[price_of_need[need]] *= rise
            node = arcs[arc, HEAD]
        # Lower them all, and offer them to their winners.
        for price in range(price_ends[realization], price_ends[realization + 1]):
            prices[price] = max(prices[price] * falls[winner_of_price[price]], least_price)
            income[winner_of_price[price]] += weights[realization] * prices[price]
    return kept

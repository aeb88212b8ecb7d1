"""Valuing candidate orders against one target, and local search among them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.duel import Duel, make_duel
from ocrs_arena._engine.fixed_orders import count_in_order, forward_values
from ocrs_arena._engine.game import GreedyGame
from ocrs_arena._engine.greedy import greedy_methods
from ocrs_arena._engine.match import Match
from ocrs_arena._engine.order_kernels import improve_order, law_after
from ocrs_arena._engine.rounds import Rounds
from ocrs_arena._engine.sampling import Sample
from ocrs_arena._engine.work import COMPILED_STEP, PYTHON_STEP
from ocrs_arena._errors import NotExactError

_GAIN = 1e-12
_RANDOM_STARTS = 6
# What one exact valuation by plain calls may cost.
_PASS_WORK = 3e7


class OrderJudge:
    """Values orders exactly where that is cheap, and otherwise on one sample kept for training."""

    def __init__(self, match: Match) -> None:
        self._match = match
        self._greedy = greedy_methods(match)
        self._is_pass_cheap = True
        self._last_duel: Duel | None = None
        self.work = 0.0

    def value(self, order: list[int], target: int) -> float:
        match, cut = self._match, order.index(target)
        self.work += 10 * PYTHON_STEP
        if match.has_table:
            duel = self.duel(target)
            law = law_after(duel.weights, duel.after, duel.opening, _groups(order[:cut], target))
            self.work += COMPILED_STEP * cut * len(law)
            return float(law @ duel.stop)
        targets = np.array([target])
        if self._is_pass_cheap:
            before = match.states.work
            try:
                return float(forward_values(match.states, np.array(order), targets, _PASS_WORK)[0])
            except NotExactError:
                self._is_pass_cheap = False
            finally:
                self.work += match.states.work - before
        arrivals = np.array([order[: cut + 1]])
        if isinstance(match.game, GreedyGame):
            before = self.rounds.work
            fit = self.rounds.fit_in_order(arrivals, targets)[:, target]
            self.work += self.rounds.work - before
            return float(match.game.keep[target] * fit.mean())
        tally = count_in_order(self._sample, arrivals, targets)
        self.work += tally.work
        return float(tally.wins[target] / self._sample.size)

    def improved(self, order: list[int], target: int, work: float) -> list[int]:
        """An order at least as bad for the target, found by moving one element at a time."""
        if not self._match.has_table:
            return self._improved_by_trial(order, target, self.work + work)
        duel = self.duel(target)
        groups = _groups([element for element in order if element != target], target)
        cut, steps = improve_order(
            duel.weights, duel.after, duel.stop, duel.opening,
            groups, order.index(target), work / COMPILED_STEP,
        )  # fmt: skip
        self.work += COMPILED_STEP * steps
        others = (groups + (groups >= target)).tolist()
        return [*others[:cut], target, *others[cut:]]

    def duel(self, target: int) -> Duel:
        if self._last_duel is None or self._last_duel.target != target:
            self._last_duel = make_duel(self._match.table, target, merge=False)
        return self._last_duel

    @cached_property
    def rounds(self) -> Rounds:
        assert self._greedy is not None
        probe = self._greedy.sampled(Sample(self._match, "size", 0, 8))
        before = probe.work
        probe.fit_in_order(np.arange(self._match.n)[None], self._match.targets[:1])
        # Leave room for a hundred valuations of each target.
        share = self._match.budget.search / len(self._match.targets) / 100
        size = int(np.clip(8 * share / (probe.work - before), 200, 20_000))
        return self._greedy.sampled(Sample(self._match, "training", 0, size))

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self._match, "training", 0, 2000 if self._match.attenuation else 200)

    def _improved_by_trial(self, order: list[int], target: int, limit: float) -> list[int]:
        best = self.value(order, target)
        rng = self._match.rng("adversary", "moves", target)
        has_gained = True
        while has_gained:
            has_gained = False
            for element in [target, *rng.permutation(order).tolist()]:
                rest = [other for other in order if other != element]
                for place in _places(rest, element, target, rng) - {order.index(element)}:
                    if self.work > limit:
                        return order
                    moved = [*rest[:place], element, *rest[place:]]
                    if (value := self.value(moved, target)) < best - _GAIN:
                        order, best, has_gained = moved, value, True
        return order


def search_orders(match: Match, judge: OrderJudge, work: float) -> dict[int, list[int]]:
    """For each target, the worst order that local search finds from several starts."""
    orders: dict[int, list[int]] = {}
    for target in match.targets.tolist():
        twin = int(match.table.twins[target]) if match.has_table else target
        if twin in orders:
            orders[target] = swapped(orders[twin], twin, target)
        else:
            orders[target] = _search(match, judge, target, judge.work + work / _distinct(match))
    return orders


def swapped(order: list[int], first: int, second: int) -> list[int]:
    return [{first: second, second: first}.get(element, element) for element in order]


def _distinct(match: Match) -> int:
    return len(np.unique(match.table.twins[match.targets]) if match.has_table else match.targets)


def _search(match: Match, judge: OrderJudge, target: int, limit: float) -> list[int]:
    valued: list[tuple[float, list[int]]] = []
    for order in _starting_orders(match, judge, target):
        if all(order != known for _, known in valued):
            valued.append((judge.value(order, target), order))
        if judge.work > limit:
            break
    valued.sort(key=lambda entry: entry[0])
    for _, start in valued[:]:
        if judge.work > limit:
            break
        order = judge.improved(start, target, limit - judge.work)
        valued.append((judge.value(order, target), order))
    return min(valued, key=lambda entry: entry[0])[1]


def _starting_orders(match: Match, judge: OrderJudge, target: int) -> Iterator[list[int]]:
    """The likeliest first, since a tight budget gets no further."""
    x, others = match.instance.x, np.delete(np.arange(match.n), target)

    def sorted_by(key: Probabilities | Indices) -> list[int]:
        return [*others[np.argsort(key[others], kind="stable")].tolist(), target]

    is_blamed = isinstance(match.game, GreedyGame) and not match.has_table
    if is_blamed and (blame := judge.rounds.blame(target)) is not None:
        yield sorted_by(-blame / np.maximum(x, 1e-300))
    yield sorted_by(np.arange(match.n))
    yield [target, *others.tolist()]
    yield list(range(match.n))
    yield sorted_by(_is_compatible(match, target))
    for key in (x, _sizes(match)):
        yield sorted_by(-key)
        yield sorted_by(key)
    yield sorted_by(-np.arange(match.n))
    rng = match.rng("adversary", "starts", target)
    for _ in range(_RANDOM_STARTS):
        yield sorted_by(rng.random(match.n))


def _is_compatible(match: Match, target: int) -> Indices:
    constraint = match.instance.constraint
    load = constraint.load_with(constraint.empty_load(), target)
    return np.array(
        [
            load is not None and other != target and constraint.load_with(load, other) is not None
            for other in range(match.n)
        ],
        dtype=np.int64,
    )


def _sizes(match: Match) -> Probabilities:
    sizes = np.zeros(match.n)
    for row in match.instance.constraint.linear_rows() or ():
        if row.weights:
            sizes[row.members] += [weight / max(row.capacity, 1) for weight in row.weights]
    return sizes


def _places(rest: list[int], element: int, target: int, rng: np.random.Generator) -> set[int]:
    """Where to try an element: everywhere in a short order, else the ends and a few others."""
    if element == target:
        return set(np.linspace(0, len(rest), 12).round().astype(int).tolist())
    cut = rest.index(target)
    return set(range(cut + 2)) if cut < 8 else {0, cut, cut + 1, int(rng.integers(cut))}


def _groups(elements: list[int], target: int) -> Indices:
    """Elements as the groups of an unmerged duel, which skips the target."""
    indices = np.array(elements, dtype=np.int64)
    return indices - (indices > target)

"""Scoring orders that are fixed before play: one for all targets, or one for each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine import closed_form
from ocrs_arena._engine.greedy import greedy_methods
from ocrs_arena._engine.match import Match, Scores, first_exact
from ocrs_arena._engine.referee import Strategy, following, play
from ocrs_arena._engine.rounds import Rounds
from ocrs_arena._engine.sampling import Counter, Sample, Tally, simulate
from ocrs_arena._engine.states import States
from ocrs_arena._engine.work import COMPILED_STEP, PLUGIN_CALL
from ocrs_arena._errors import NotExactError

# An order, and the targets against which it is played.
Plan = list[tuple[Indices, Indices]]

# A pass that tracks this few states is cheaper than any useful simulation.
_FEW_STATES = 10


def plan_for(orders: dict[int, list[int]]) -> Plan:
    """Targets that share an order are scored together."""
    sharing: dict[tuple[int, ...], list[int]] = {}
    for target, order in orders.items():
        sharing.setdefault(tuple(order), []).append(target)
    return [(np.array(order), np.array(targets)) for order, targets in sharing.items()]


def score_plan(match: Match, plan: Plan, note: str) -> Scores:
    """Score exactly if the method and the budget allow it, and otherwise on fresh samples."""
    index_of = np.zeros(match.n, dtype=np.int64)
    for index, (_, targets) in enumerate(plan):
        index_of[targets] = index

    def order(target: int) -> list[int]:
        listed: list[int] = plan[index_of[target]][0].tolist()
        return listed

    def strategy(target: int) -> Strategy:
        return following(order(target))

    def ask(rounds: Rounds, _: Sample | None) -> tuple[Flags, None]:
        if rounds.is_matroid and all(len(own) == 1 and own[0] == whole[-1] for whole, own in plan):
            return rounds.fit_at_worst(match.targets)[0], None
        fit = None
        for whole, targets in plan:
            answer = rounds.fit_in_order(_up_to(whole, targets)[None], targets)
            fit = answer if fit is None else fit
            fit[:, targets] = answer[:, targets]
        assert fit is not None
        return fit, None

    def exactly(value_of: Callable[[Indices, Indices], Probabilities | None]) -> Scores | None:
        values = np.empty(match.n)
        for whole, targets in plan:
            if (own := value_of(whole, targets)) is None:
                return None
            values[targets] = own
        return Scores(values=values[match.targets], strategy=strategy, order=order, note=note)

    def by_closed_form(whole: Indices, targets: Indices) -> Probabilities | None:
        values = closed_form.against_order(match.game, whole)
        return None if values is None else values[targets]

    def by_plain_pass(whole: Indices, targets: Indices) -> Probabilities:
        work = match.budget.plain_exact / (1 if match.is_told else len(plan))
        return forward_values(match.told(whole).states, whole, targets, work)

    def by_table(whole: Indices, targets: Indices) -> Probabilities:
        return _table_values(match, whole, targets, match.budget.exact / len(plan))

    def by_rounds() -> Scores | None:
        if greedy is None:
            return None
        return Scores(values=greedy.enumerate(ask), strategy=strategy, order=order, note=note)

    greedy = greedy_methods(match)
    if match.options.method != "simulate":
        try:
            return first_exact(
                lambda: exactly(by_closed_form),
                lambda: exactly(by_plain_pass),
                by_rounds,
                lambda: exactly(by_table),
            )
        except NotExactError as refusal:
            if match.options.method == "exact":
                raise
            note += f"; simulated because {refusal}"
    if greedy is not None:
        return replace(greedy.simulate(ask, strategy, note, False), order=order)
    return replace(simulate(match, plan_counter(match, plan), strategy, note), order=order)


def forward_values(states: States, order: Indices, targets: Indices, work: float) -> Probabilities:
    """Follow the law of the state along the order, by plain calls."""
    states.trim()
    belief, arrivals = states.starts, _up_to(order, targets).tolist()
    values = dict.fromkeys(targets.tolist(), 0.0)
    steps_left = max(work / (2 * PLUGIN_CALL), _FEW_STATES * len(arrivals))
    for position, element in enumerate(arrivals):
        if len(belief) * (len(arrivals) - position) > 2 * steps_left or steps_left < 0:
            raise NotExactError("the scheme has too many states along the order")
        steps_left -= len(belief)
        if element in values:
            values[element] = states.accepts(belief, element)
        if position + 1 < len(arrivals):
            belief = states.advanced(belief, element)
    return np.array(list(values.values()))


def plan_counter(match: Match, plan: Plan) -> Counter:
    stages = [match.told(whole) for whole, _ in plan]

    def count(sample: Sample) -> Tally:
        wins, work = np.zeros(match.n, dtype=np.int64), 0.0
        for (whole, targets), told in zip(plan, stages, strict=True):
            own = sample if told is match else sample.part(told, 0, sample.size)
            tally = count_in_order(own, _up_to(whole, targets)[None], targets)
            wins[targets], work = tally.wins[targets], work + tally.work
        return Tally(wins[match.targets], work)

    return count


def count_in_order(sample: Sample, orders: Indices, targets: Indices) -> Tally:
    """Wins by element, right for the targets. What precedes one ignores whether it is active."""
    match = sample.match
    if len(orders) == 1 and match.attenuation is not None:
        return match.attenuation.count(sample, orders[0], targets)
    if match.has_table:
        from ocrs_arena._engine.order_kernels import count_wins

        table = match.table
        wins = count_wins(
            table.chance, table.after, sample.starts, sample.active, sample.coins, orders
        )
        return Tally(wins, 3 * COMPILED_STEP * sample.size * orders.shape[1])
    states, counts = match.states, [0] * match.n
    before = states.work
    for trial, realization in enumerate(sample.realizations()):
        strategy = following(orders[trial % len(orders)].tolist())
        for element, _, chance in play(states, realization, strategy, whole=False).steps:
            counts[element] += realization.is_below(element, chance)
    return Tally(np.array(counts), states.work - before)


def _table_values(match: Match, order: Indices, targets: Indices, work: float) -> Probabilities:
    from ocrs_arena._engine.order_kernels import law_after

    table = match.table
    if table.chance.size * COMPILED_STEP > work:
        raise NotExactError("the orders are too many to follow exactly")
    law = np.bincount(table.starts, table.start_weights, len(table.chance)).astype(np.float64)
    values, done = np.empty(match.n), 0
    for position in np.flatnonzero(np.isin(order, targets)).tolist():
        law = law_after(table.weights, table.after, law, order[done:position])
        values[order[position]] = law @ np.nan_to_num(table.chance[:, order[position]])
        done = position
    return values[targets]


def _up_to(order: Indices, targets: Indices) -> Indices:
    """The order without what follows the last target."""
    is_target = np.zeros(len(order), dtype=np.bool_)
    is_target[targets] = True
    return order[: np.flatnonzero(is_target[order])[-1] + 1]

"""The strongest adversary of a class: exact within the budget, and the best on offer past it."""

from dataclasses import replace
from functools import partial

import numpy as np

from ocrs_arena._arrays import Flags
from ocrs_arena._engine.attenuation import worst_of_many_orders
from ocrs_arena._engine.exact_response import exact_response, random_strategy, worst_order_scores
from ocrs_arena._engine.fixed_orders import count_in_order, plan_counter, plan_for, score_plan
from ocrs_arena._engine.game import GreedyGame
from ocrs_arena._engine.greedy import Greedy, greedy_methods
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Strategy, following
from ocrs_arena._engine.rounds import Rounds
from ocrs_arena._engine.sampling import Counter, Sample, Tally, refereed, samples, simulate
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.claim import AdversaryClass

# Up to this size, the almighty search gets enough steps to try every set of arrivals.
_EXHAUSTIVE_ELEMENTS = 10
# Below this much work for each target, the ordering LP has too few realizations to help.
_LP_WORK = 1e8


def best_response(match: Match, adversary_class: AdversaryClass) -> Scores:
    if match.options.method == "simulate":
        return _past_exact(match, adversary_class)
    try:
        return exact_response(match, adversary_class)
    except NotExactError as refusal:
        if match.options.method == "exact":
            raise
        scores = _past_exact(match, adversary_class)
        note = scores.note.replace(f"; simulated because {refusal}", "")
        return replace(scores, note=f"{note}; no exact best response because {refusal}")


def _past_exact(match: Match, adversary_class: AdversaryClass) -> Scores:
    greedy = greedy_methods(match)
    if adversary_class == "random":
        return _random_order(match, greedy)
    if greedy is not None and (adversary_class == "almighty" or greedy.seems_ordered):
        note = "a blocking set sought in each sampled game"
        scores = greedy.simulate(greedy.at_worst, greedy.almighty, note, True)
        if scores.is_ordered:
            ordered = worst_order_scores(match, scores.values, "the provably worst order, sampled")
            note = scores.note.replace(note, ordered.note)
            return replace(scores, strategy=ordered.strategy, order=ordered.order, note=note)
        if adversary_class == "almighty":
            return scores
    if adversary_class == "almighty":
        return _almighty(match)
    if match.options.method == "simulate" and (solved := _solved(match, adversary_class)):
        return solved
    orders = _searched_orders(match, match.budget.search)
    if adversary_class != "offline":
        informed = adversary_class == "online-informed"
        look_ahead = _by_blocks if match.has_table else _by_stop_rules
        if (scores_ahead := look_ahead(match, orders, informed)) is not None:
            return scores_ahead
        return score_plan(
            match, plan_for(orders), "orders from local search; lookahead gained none"
        )
    return score_plan(match, plan_for(orders), "orders from local search")


def _random_order(match: Match, greedy: Greedy | None) -> Scores:
    def ask(rounds: Rounds, sample: Sample | None) -> tuple[Flags, None]:
        assert sample is not None
        return rounds.fit_in_order(sample.orders, match.targets), None

    def count(sample: Sample) -> Tally:
        tally = count_in_order(sample, sample.orders, match.targets)
        return replace(tally, wins=tally.wins[match.targets])

    strategy, note = random_strategy(match), "sampled orders"
    if greedy is not None:
        return greedy.simulate(ask, strategy, note, True)
    return simulate(match, count, strategy, note, optimal=True)


def _solved(match: Match, adversary_class: AdversaryClass) -> Scores | None:
    """Sample the play of the exact best response, if there is one."""
    try:
        exact = exact_response(match, adversary_class)
    except NotExactError:
        return None
    note = "the exact best response, sampled"
    if exact.order is None:
        return simulate(match, refereed(match, exact.strategy), exact.strategy, note, optimal=True)
    plan = plan_for({target: exact.order(target) for target in match.targets.tolist()})
    return replace(score_plan(match, plan, note), optimal=True)


def _searched_orders(match: Match, work: float) -> dict[int, list[int]]:
    from ocrs_arena._engine.order_search import OrderJudge, search_orders

    judge, share = OrderJudge(match), work / len(match.targets)
    orders = search_orders(match, judge, work)
    # Without a table, local search values few orders, and the LP gives it a better start.
    if isinstance(match.game, GreedyGame) and not match.has_table and share >= _LP_WORK:
        from ocrs_arena._engine.lp_orders import lp_order

        for target, order in orders.items():
            rival = judge.improved(lp_order(match, judge, target, share).order, target, share / 2)
            orders[target] = min(order, rival, key=partial(judge.value, target=target))
    return orders


def _almighty(match: Match) -> Scores:
    from ocrs_arena._engine.attacker import Attacker, count_attacks

    n, targets = match.n, match.targets.tolist()
    if n <= _EXHAUSTIVE_ELEMENTS:
        hints = {target: list(range(n)) for target in targets}
        steps = 50_000 if match.has_table else 5_000
    elif match.attenuation is not None and not match.has_table:
        return worst_of_many_orders(match, match.attenuation)
    else:
        hints = _searched_orders(match, match.budget.search / 4)
        # Plain calls are slow, so the search is kept short enough to leave room for some trials.
        affordable = match.budget.simulation / len(targets) / 2e6 / match.scheme.call_cost
        steps = n * n + 5_000 if match.has_table else int(min(n * n, affordable)) + 200
    most_steps = int(steps * max(match.options.effort, 0.1))
    attackers = {target: Attacker(match, target, hints[target], most_steps) for target in targets}
    twins = match.table.twins[targets] if match.has_table else match.targets
    _, firsts, twin_of = np.unique(twins, return_index=True, return_inverse=True)

    def count(sample: Sample) -> Tally:
        tally = count_attacks([attackers[targets[first]] for first in firsts], sample)
        return replace(tally, wins=tally.wins[twin_of])

    return simulate(
        match,
        count,
        lambda target: attackers[target].moves,
        "orders searched within each sampled game",
        optimal=True,
    )


def _by_blocks(match: Match, orders: dict[int, list[int]], informed: bool) -> Scores | None:
    from ocrs_arena._engine.duel import make_duel
    from ocrs_arena._engine.lookahead import BlockPolicy, widest_block

    table, share = match.table, 1 / len(orders)
    knows_state = table.is_deterministic or (informed and len(table.starts) == 1)
    policies: dict[int, BlockPolicy] = {}
    for target, order in orders.items():
        duel = make_duel(table, target, merge=False)
        width = widest_block(duel, match.budget.search * share, 5e7 * share)
        # A belief makes every move cost as much as the block is wide.
        policy = BlockPolicy(table, duel, order, width if knows_state else min(width, 6), informed)
        if knows_state or _beats_order(match, policy.count, order, target):
            policies[target] = policy
    if not policies:
        return None

    def strategy(target: int) -> Strategy:
        return policies[target].strategy() if target in policies else following(orders[target])

    note = "lookahead within blocks of a searched order"
    if knows_state and match.options.method != "simulate":
        values = np.array([policy.value_if_state_is_known for policy in policies.values()])
        return Scores(values=values, strategy=strategy, note=note)
    fixed = plan_counter(match, plan_for({t: o for t, o in orders.items() if t not in policies}))

    def count(sample: Sample) -> Tally:
        tally = fixed(sample)
        wins, work = tally.wins, tally.work
        for index, target in enumerate(orders):
            if target in policies:
                own = policies[target].count(sample)
                wins[index], work = own.wins[0], work + own.work
        return Tally(wins, work)

    return simulate(match, count, strategy, note)


def _beats_order(match: Match, count: Counter, order: list[int], target: int) -> bool:
    """Compare on games of their own, so that the choice does not bias the score."""
    arrivals = np.array([order[: order.index(target) + 1]])
    lead, games, work_left = 0, 0, match.budget.search / len(match.targets)
    for sample in samples(match, "choice", 40_000, 500):
        own = count(sample)
        fixed = count_in_order(sample, arrivals, np.array([target]))
        lead += int(fixed.wins[target] - own.wins[0])
        games += sample.size
        if (work_left := work_left - own.work) < 0:
            break
    # The games are paired, so a lead this large is seldom noise.
    return bool(lead > 0.2 * games**0.5)


def _by_stop_rules(match: Match, orders: dict[int, list[int]], informed: bool) -> Scores | None:
    from ocrs_arena._engine.stop_rule import best_stop_rule

    work = match.budget.search / len(orders)
    rules = {t: best_stop_rule(match, order, t, informed, work) for t, order in orders.items()}
    if not any(rules.values()):
        return None

    def strategy(target: int) -> Strategy:
        return rules[target] or following(orders[target])

    return simulate(match, refereed(match, strategy), strategy, "lookahead along a searched order")

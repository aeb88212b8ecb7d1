"""Exact best responses on a scheme's table, solved once for each set of interchangeable targets."""

import numpy as np

from ocrs_arena._engine.almighty_exact import almighty_value
from ocrs_arena._engine.attacker import Attacker
from ocrs_arena._engine.belief_search import BeliefSearch
from ocrs_arena._engine.duel import Duel, make_duel
from ocrs_arena._engine.exact_response import random_strategy
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.order_search import swapped
from ocrs_arena._engine.referee import Strategy, completed, following
from ocrs_arena._engine.subset_values import subset_values, subset_work
from ocrs_arena._model.claim import AdversaryClass


def table_response(match: Match, adversary_class: AdversaryClass) -> Scores:
    table = match.table
    solved_for: dict[int, int] = {}
    for target in match.targets.tolist():
        solved_for.setdefault(int(table.twins[target]), target)
    work = match.budget.exact / len(solved_for)
    values, orders = {}, {}
    for twin, target in solved_for.items():
        duel = make_duel(table, target, merge=adversary_class != "almighty")
        if adversary_class == "almighty":
            values[twin] = almighty_value(duel, table.x, work)
        elif _suits_subsets(match, duel, adversary_class, work):
            groups = np.arange(len(duel.groups))
            every = subset_values(duel, groups, duel.sizes, duel.stop, adversary_class == "random")
            values[twin] = float(duel.opening @ every[-1])
        else:
            search = BeliefSearch(duel, adversary_class, work)
            values[twin] = search.value()
            if adversary_class == "offline":
                orders[twin] = list(completed(search.order(), match.n))

    def order(target: int) -> list[int]:
        twin = int(table.twins[target])
        return swapped(orders[twin], solved_for[twin], target)

    def strategy(target: int) -> Strategy:
        if adversary_class == "random":
            return random_strategy(match)(target)
        if adversary_class == "offline":
            return following(order(target))
        if adversary_class == "almighty":
            return Attacker(match, target, list(range(match.n)), 1 << 62).moves
        return BeliefSearch(make_duel(table, target), adversary_class, np.inf).strategy(match.n)

    return Scores(
        values=np.array([values[twin] for twin in table.twins[match.targets].tolist()]),
        strategy=strategy,
        order=order if adversary_class == "offline" else None,
        note="exhaustive search",
        is_slow_to_replay=adversary_class.startswith("online") and duel.subsets > 128,
        optimal=True,
    )


def _suits_subsets(match: Match, duel: Duel, adversary_class: AdversaryClass, work: float) -> bool:
    """Whether the state is known, and states are so few that most pairs with a subset occur."""
    is_known = {
        "random": True,
        "online-informed": len(match.table.starts) == 1,
        "online": match.table.is_deterministic,
    }.get(adversary_class, False)
    cost = subset_work(duel, duel.subsets, len(duel.groups))
    return is_known and cost <= work and (duel.live <= 4 * match.n**2 or cost < 1e8)

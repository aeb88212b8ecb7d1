"""Best responses on a scheme's table, solved once for each set of interchangeable targets."""

import math
from collections import Counter as Counts
from functools import partial

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    Scores,
    ScoringMethod,
    Task,
    in_orders,
    needs,
    only,
    random_strategy,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Strategy, completed_order
from ocrs_arena._engine.rules.work import COMPILED_STEP
from ocrs_arena._engine.simulation.hindsight import HindsightRunner
from ocrs_arena._engine.tables.almighty_value import almighty_value
from ocrs_arena._engine.tables.belief_search import BeliefSearch
from ocrs_arena._engine.tables.tabulate import knows_state, table_for
from ocrs_arena._engine.tables.target_table import (
    group_values,
    group_work,
    target_table,
    twin_groups,
)
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import class_named


class TableSearch(ScoringMethod):
    name = "exhaustive search"
    too_costly = "the orders of so many elements are past the work budget"

    def price(self, match: Match, task: Task) -> float:
        task, x = only(task, BestResponseTask), match.instance.x
        needs(not match.is_crs and not match.knows_order, "the scheme has no table")
        if task.adversary_class == "almighty" and greedy_source_for(match) and np.sum(x < 1) > 30:
            raise NotExactError("there are too many active sets to enumerate")
        # Only elements with equal x can be interchangeable.
        counts = Counts(x[match.steps.leaders].tolist()).values()
        return COMPILED_STEP * 2.0 ** min(sum(math.log2(count + 1) for count in counts) - 1, 99)

    def score(self, match: Match, task: Task) -> Scores:
        whole, adversary_class = table_for(match), only(task, BestResponseTask).adversary_class
        stand_in = whole.representatives(task.targets)
        solved = list(dict.fromkeys(stand_in.values()))
        work, values, orders = match.budget.exact / len(solved), {}, {}
        for target in solved:
            table, groups = target_table(whole, target), twin_groups(whole, target)
            cost = group_work(table, list(map(len, groups)))
            # With the state known and few states, most pairs of a state and a subset occur.
            is_dense = cost <= work and (table.live <= 4 * match.n**2 or cost < 1e8)
            if adversary_class == "almighty":
                values[target] = almighty_value(whole, table, work)
            elif is_dense and (
                adversary_class == "random" or knows_state(match, class_named(adversary_class))
            ):
                every = group_values(table, groups, average=adversary_class == "random")
                values[target] = float(table.opening @ every[-1])
            else:
                search = BeliefSearch(table, groups, class_named(adversary_class), work)
                values[target] = search.value()
                if adversary_class == "offline":
                    orders[target] = match.steps.of_order(completed_order(search.order(), match.n))

        def order(target: int) -> Indices:
            own, other = orders[stand_in[target]], stand_in[target]
            return np.where(own == other, target, np.where(own == target, other, own))

        def strategy(target: int) -> Strategy:
            if adversary_class == "random":
                return random_strategy(match, target)
            if adversary_class == "almighty":
                rng = partial(match.rng, "adversary")
                return HindsightRunner(match, target, [], [], 1 << 62).strategy(rng)
            table, groups = target_table(whole, target), twin_groups(whole, target)
            return BeliefSearch(table, groups, class_named(adversary_class), np.inf).strategy(
                match.n
            )

        listed = np.array([values[target] for target in stand_in.values()])
        if adversary_class == "offline":
            return in_orders(order, listed, self.name, optimal=True)
        is_slow = "online" in adversary_class and math.prod(len(g) + 1 for g in groups) > 128
        return Scores(
            values=listed,
            strategy=strategy,
            note=self.name,
            optimal=True,
            is_slow_to_replay=is_slow,
        )

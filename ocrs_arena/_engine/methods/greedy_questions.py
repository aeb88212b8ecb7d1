"""What the methods for greedy schemes ask of their games, listed or sampled."""

from functools import partial

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import GreedyGameSource, greedy_source_for
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.greedy.worst_case import blocking_strategy, fit_at_worst
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    OrdersTask,
    Scores,
    Task,
    in_orders,
    needs,
    only,
    random_strategy,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample

Answers = tuple[Flags, Flags | None, int]


def check_greedy(match: Match, task: Task, is_sampled: bool) -> GreedyGameSource:
    """Raises unless greedy games answer this task."""
    needs(isinstance(task, BestResponseTask | OrdersTask), "it scores no adaptive plays")
    source = needs(greedy_source_for(match), "the scheme is not greedy")
    if isinstance(task, BestResponseTask) and task.adversary_class == "random":
        needs(is_sampled, "it does not list orders")
    elif isinstance(task, BestResponseTask) and task.adversary_class != "almighty":
        needs(source.seems_ordered, "no one order is the worst in every game")
    return source


def answers(
    games: GreedyGameSet, task: Task, targets: Indices, sample: Sample | None = None
) -> Answers:
    """Flags [game, element] for which targets fit and where that is unsure; the games settled."""
    steps = games.match.steps
    if isinstance(task, BestResponseTask) and task.adversary_class != "random":
        return fit_at_worst(games, targets, task.aid)
    if not isinstance(task, OrdersTask):
        assert sample is not None
        return games.fit_in_order(sample.orders, targets), None, 0
    if games.is_matroid and has_targets_last(games.match, task):
        return games.fit_at_worst(targets)[0], None, 0
    fit = None
    for order, own in task.plan:
        if len(targets) < len(task.targets) and not len(own := np.intersect1d(own, targets)):
            continue
        answer = games.fit_in_order(steps.up_to(order, own)[None], own)
        fit = answer if fit is None else fit
        fit[:, own] = answer[:, own]
    assert fit is not None
    return fit, None, 0


def has_targets_last(match: Match, task: OrdersTask) -> bool:
    return all((match.steps.leader[own] == order[-1]).all() for order, own in task.plan)


def greedy_scores(match: Match, task: Task, values: Probabilities, is_ordered: bool) -> Scores:
    source = needs(greedy_source_for(match), "")
    if isinstance(task, OrdersTask):
        return in_orders(task.order, values)
    task = only(task, BestResponseTask)
    if task.adversary_class == "random":
        return Scores(values=values, strategy=partial(random_strategy, match), optimal=True)
    if is_ordered:
        return in_orders(source.worst_order, values, optimal=True)
    needs(task.adversary_class == "almighty", "no one order is the worst for every family")
    strategy = partial(blocking_strategy, match, source, aid=task.aid)
    return Scores(values=values, strategy=strategy, optimal=True)

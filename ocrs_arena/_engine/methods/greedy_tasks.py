"""Scoring a task on the games of a greedy scheme: what the exact and the sampled method share.

A greedy scheme accepts the target if the target is kept and fits within the family. So its value is
its keep probability times the probability that it fits, and each game only has to say whether it
fits. Under an order, that is found by playing it. Against the almighty adversary, the target fits
unless the present elements hold a blocking set. And if one order is the worst in every game, as
with the target last in a matroid, every class that chooses its order is as strong as the almighty.
"""

from typing import NamedTuple

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.greedy.game_source import GreedyGameSource, greedy_source_for
from ocrs_arena._engine.greedy.games import GreedyGameSet
from ocrs_arena._engine.greedy.worst_case import blocking_strategy, fit_at_worst
from ocrs_arena._engine.methods.method import require
from ocrs_arena._engine.methods.replayable_scores import scores_in_orders
from ocrs_arena._engine.methods.tasks import BestResponseTask, OrdersTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Strategy

GreedyTask = BestResponseTask | OrdersTask


class TargetFits(NamedTuple):
    """Which targets fit in which games. Only the columns of the targets asked about count."""

    fits: Flags
    """[game, element]"""
    unsure: Flags | None = None
    """[game, element]: where the search for a blocking set was cut short, if one was made."""
    settled: int = 0
    """How many of the searches that were cut short the adversary's solver decided."""


def require_greedy(match: Match) -> GreedyGameSource:
    """The source of the scheme's games. Declines unless the scheme is greedy."""
    return require(greedy_source_for(match), "the scheme is not greedy")


def source_for_task(match: Match, task: GreedyTask) -> GreedyGameSource:
    """The source of the scheme's games. Declines unless such games can answer the task."""
    source = require_greedy(match)
    if isinstance(task, BestResponseTask):
        adversary_class = task.adversary_class
        if adversary_class.chooses_order and not adversary_class.sees_future:
            require(source.seems_to_have_worst_order, "no one order is the worst in every game")
    return source


def target_fits(games: GreedyGameSet, task: GreedyTask, targets: Indices) -> TargetFits:
    """Where some of the task's targets fit: under its fixed orders, or else at worst."""
    if isinstance(task, BestResponseTask):
        return TargetFits(*fit_at_worst(games, targets, task.hindsight))
    if games.is_matroid and has_targets_last(games.match, task):
        # In a matroid any order with the target last is the worst, so no order need be played.
        fits, _ = games.fit_at_worst(targets)
        return TargetFits(fits)
    return TargetFits(_fits_under_orders(games, task, targets))


def _fits_under_orders(games: GreedyGameSet, task: OrdersTask, targets: Indices) -> Flags:
    """[game, element]: whether each of these targets fits under the order against it."""
    fits = None
    for order, order_targets in task.orders:
        asked = order_targets
        if len(targets) < len(task.targets):
            asked = np.intersect1d(order_targets, targets)
        if len(asked) == 0:
            continue
        arrivals = games.match.steps.up_to(order, asked)
        order_fits = games.fit_in_order(arrivals[None], asked)
        if fits is None:
            fits = order_fits
        else:
            fits[:, asked] = order_fits[:, asked]
    assert fits is not None
    return fits


def has_targets_last(match: Match, task: OrdersTask) -> bool:
    """Whether every target arrives in the last step of the order against it."""
    return all((match.steps.leader[targets] == order[-1]).all() for order, targets in task.orders)


def worst_case_scores(
    match: Match, task: BestResponseTask, values: Probabilities, has_worst_order: bool
) -> Scores:
    """The scores of a best response, given the values where every blocking set comes first.

    `has_worst_order` tells whether one order was the worst for all the families that were met.
    Without that, only an adversary that sees the future attains the values.
    """
    source = require_greedy(match)
    if has_worst_order:
        return scores_in_orders(source.worst_order, values, optimal=True)
    require(task.adversary_class.sees_future, "no one order is the worst for every family")

    def strategy(target: int) -> Strategy:
        return blocking_strategy(match, source, target, task.hindsight)

    return Scores(values=values, strategy=strategy, optimal=True)

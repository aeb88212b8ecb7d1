"""Scoring a greedy scheme by listing all its games.

A game is a family together with a set of present elements. The probability that the target fits is
the total probability of the games in which it does, and `greedy_tasks.py` says which those are.
"""

from dataclasses import replace

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._engine.methods.greedy_tasks import (
    GreedyTask,
    source_for_task,
    target_fits,
    worst_case_scores,
)
from ocrs_arena._engine.methods.method import ScoringMethod
from ocrs_arena._engine.methods.replayable_scores import scores_in_orders
from ocrs_arena._engine.methods.tasks import BestResponseTask, OrdersTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary_classes import ALMIGHTY, OFFLINE, ONLINE, ONLINE_INFORMED

# The work of a game depends on the constraint, so a pilot of this many games measures it.
_PILOT_GAMES = 16
# With no more games than this, the pilot would be a sizeable part of playing them all.
_MAX_GAMES_WITHOUT_PILOT = 256


class EveryActiveSet(ScoringMethod[GreedyTask]):
    """The values of a greedy scheme, summed over every family and every set of present elements."""

    name = "every active set and family enumerated"
    task_types = (BestResponseTask, OrdersTask)
    solved_classes = (OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY)  # it does not list orders
    too_costly = "there are too many active sets to enumerate"

    def price(self, match: Match, task: GreedyTask) -> float:
        source = source_for_task(match, task)
        least_work = (
            prices.LISTED_GREEDY_FACTOR * source.present_set_count * match.n * prices.COMPILED_STEP
        )
        if least_work > match.budget.exact:
            return least_work
        game_count = len(source.every_family) * int(source.present_set_count)
        if game_count <= _MAX_GAMES_WITHOUT_PILOT:
            return least_work

        spent_before = match.spent
        pilot = source.numbered(np.random.default_rng(0).integers(game_count, size=_PILOT_GAMES))
        games = source.games(pilot.families, pilot.family_of, pilot.present)
        target_fits(games, task, task.targets)
        game_work = (match.spent - spent_before) / _PILOT_GAMES
        game_work += prices.LISTED_GREEDY_ELEMENT * match.n
        return prices.LISTED_GREEDY_FACTOR * game_count * game_work

    def score(self, match: Match, task: GreedyTask) -> Scores:
        source = source_for_task(match, task)
        targets = task.targets
        fit_probabilities = np.zeros(len(targets))
        has_worst_order = True
        for listing in source.listings():
            games = source.games(listing.families, listing.family_of, listing.present)
            fits, unsure, _ = target_fits(games, task, targets)
            if unsure is not None and unsure[:, targets].any():
                raise NotExactError("the search for blocking sets is past the work budget")
            fit_probabilities += listing.weights @ fits[:, targets]
            has_worst_order = has_worst_order and games.has_worst_order

        values = fit_probabilities * source.game.keep[targets]
        if isinstance(task, OrdersTask):
            return scores_in_orders(task.order_against, values)
        return replace(worst_case_scores(match, task, values, has_worst_order), note=self.name)

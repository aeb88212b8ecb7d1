"""A greedy scheme on every family and every set of present elements."""

from dataclasses import replace

import numpy as np

from ocrs_arena._engine.methods.greedy_questions import answers, check_greedy, greedy_scores
from ocrs_arena._engine.methods.tasks import Scores, ScoringMethod, Task
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import COMPILED_STEP
from ocrs_arena._errors import NotExactError

# Listing and weighing the games costs about twice as much again as playing them.
_OVERHEAD = 3


class EveryActiveSet(ScoringMethod):
    name = "every active set and family enumerated"
    too_costly = "there are too many active sets to enumerate"

    def price(self, match: Match, task: Task) -> float:
        source = check_greedy(match, task, is_sampled=False)
        least = _OVERHEAD * source.active_sets * match.n * COMPILED_STEP
        if least > match.budget.exact:
            return least
        count, before = len(source.every_family) * int(source.active_sets), match.spent
        if count <= 256:
            return least
        pilot = source.numbered(np.random.default_rng(0).integers(count, size=16))
        answers(source.games(*pilot[:3]), task, task.targets)
        return _OVERHEAD * count * ((match.spent - before) / 16 + 3 * COMPILED_STEP * match.n)

    def score(self, match: Match, task: Task) -> Scores:
        source, targets = check_greedy(match, task, is_sampled=False), task.targets
        values, is_ordered = np.zeros(len(targets)), True
        for listing in source.listings():
            fit, unsure, _ = answers(games := source.games(*listing[:3]), task, targets)
            if unsure is not None and unsure[:, targets].any():
                raise NotExactError("the search for blocking sets is past the work budget")
            values += listing.weights @ fit[:, targets]
            is_ordered &= games.is_ordered
        scores = greedy_scores(match, task, values * source.game.keep[targets], is_ordered)
        return replace(scores, note=self.name * scores.optimal)

"""Scoring an offline CRS on sampled active sets.

A target's value is conditional on its being active. So in each sampled set the target is made
active, in place of any other member of its batch, and the scheme selects from that set.
"""

import numpy as np

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.methods.method import require
from ocrs_arena._engine.methods.offline_crs import bound_crs_for, crs_scores
from ocrs_arena._engine.methods.sampled.simulation_run import SampledMethod, SimulationRun
from ocrs_arena._engine.methods.tasks import BestResponseTask, Scores
from ocrs_arena._engine.rules.bound_crs import BoundCRS
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.simulation.tally import Tally, TrialCounter
from ocrs_arena._model.adversary_classes import ALMIGHTY, OFFLINE, ONLINE, ONLINE_INFORMED, RANDOM


class SampledSelections(SampledMethod[BestResponseTask]):
    """The values of an offline CRS, from the share of sampled sets in which it selects a target."""

    name = "sampled selections"
    task_types = (BestResponseTask,)
    solved_classes = (RANDOM, OFFLINE, ONLINE, ONLINE_INFORMED, ALMIGHTY)

    def check_applies(self, match: Match, task: BestResponseTask) -> None:
        require(match.is_crs, "the scheme is no offline CRS")

    def score(self, match: Match, task: BestResponseTask) -> Scores:
        crs = bound_crs_for(match)
        counter = TrialCounter(
            lambda sample, targets: _count_selections(crs, sample, targets), is_shared=False
        )
        run = SimulationRun(match, task.targets, counter)
        return run.with_intervals(crs_scores(match, run.values))


def _count_selections(crs: BoundCRS, sample: Sample, targets: Indices) -> Tally:
    """From how many of the sample's sets each target is selected."""
    match = sample.match
    coins = sample.setup_coins()
    work_before = crs.work
    wins = [0] * len(targets)
    for flags in sample.active:
        active = frozenset(np.flatnonzero(flags).tolist())
        # One selection answers for all the targets that are active anyway.
        shared_selection = crs.select(active, coins) if flags[targets].any() else frozenset()
        for place, target in enumerate(targets.tolist()):
            selection = shared_selection
            if target not in active:
                with_target = active.difference(match.steps.members(target)) | {target}
                selection = crs.select(with_target, coins)
            if target in selection:
                wins[place] += 1
    match.work += crs.work - work_before
    return Tally(np.array(wins))

"""Forecasting the work of a match from the sizes and the players' stated costs alone.

A tournament uses this to play cheap matches first, and to leave out default players that cannot
fit. Nothing is prepared or played. A match costs its scheme's `prepare`, and then games: as many as
give the default width, unless the budget ends first. However small the budget, some games are
needed for the score to say anything, and a match *fits* if those do.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices
from ocrs_arena._constraints.normal_form import normal_form
from ocrs_arena._engine.rules.work import MANY_TARGETS, Budget
from ocrs_arena._model.adversary import Adversary, SearchAdversary, class_of, style_of
from ocrs_arena._model.adversary_classes import AdversaryClass
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import (
    AnyScheme,
    AttenuationScheme,
    GreedyScheme,
    OfflineCRS,
    ThinningScheme,
)

# The games of a simulation that no option and no budget limits.
_USUAL_GAMES = 50_000
# An interval of width w takes about this number of games, divided by w^2.
_GAMES_FOR_WIDTH_1 = 16
# The fewest games that say anything: in all, where each answers for all targets; else for each.
_MIN_SHARED_GAMES = 100
_MIN_GAMES_PER_TARGET = 11
# Under a fixed order an attenuation scheme plays compiled. So it is asked only along the orders
# that are searched, scored and audited, which are at least so many.
_MIN_ORDERS = 12
# Up to about so many elements, a match is likely to be exact and to play no trials.
_MAX_ELEMENTS_LIKELY_EXACT = 10
# The subsets of so many elements are past any budget, and far more would overflow a float.
_MAX_PRICED_ELEMENTS = 60


@dataclass(frozen=True)
class Forecast:
    """The expected cost of one match."""

    work: float
    """In units of about a nanosecond."""
    fits: bool
    """False if even the least useful version of the match is past the budget at this effort."""

    @property
    def seconds(self) -> float:
        return self.work / prices.WORK_PER_SECOND


class _PlayWork(NamedTuple):
    """The work of a match after `prepare`."""

    least: float
    """What it takes however small the budget is."""
    unlimited: float
    """What it would take with no budget."""
    per_trial: float
    """What one more trial for all targets takes."""


def forecast(
    instance: Instance, scheme: AnyScheme, adversary: Adversary, targets: Indices, options: Options
) -> Forecast:
    """The expected cost of a match, to within a small factor. The scheme must support the game."""
    prepare_work = prices.PLUGIN_CALL * scheme.prepare_cost_on(instance)
    play_work = _work_against_search(instance, scheme, class_of(adversary), len(targets))
    if _plays_each_target_apart(adversary) and not isinstance(scheme, OfflineCRS):
        play_work = _work_against_plugin(play_work, instance, adversary, len(targets))

    budget = Budget(options.effort)
    is_large = len(targets) > MANY_TARGETS
    most_work = budget.large_match if is_large else budget.search + budget.race
    work = prepare_work + max(play_work.least, min(play_work.unlimited, most_work))
    work += _requested_trials(instance, options) * play_work.per_trial

    # A low effort asks for a rougher score, and not for fewer players.
    limit = Budget(max(options.effort, 1.0)).large_match
    return Forecast(work, fits=prepare_work + play_work.least <= limit)


def _requested_trials(instance: Instance, options: Options) -> float:
    """The trials that will be played because the options ask for them. No budget cuts these."""
    if options.method != "simulate" and instance.n <= _MAX_ELEMENTS_LIKELY_EXACT:
        return 0
    if options.trials:
        return options.trials
    if options.precision:
        return _GAMES_FOR_WIDTH_1 / options.precision**2
    return 0


def _exhaustive_search_work(n: int) -> float:
    return prices.FORECAST_SEARCH_SUBSET * 2.0 ** min(n, _MAX_PRICED_ELEMENTS)


def _work_against_search(
    instance: Instance, scheme: AnyScheme, adversary_class: AdversaryClass, target_count: int
) -> _PlayWork:
    """The work against an adversary that keeps to the budget. It depends on the scheme's sort."""
    n = instance.n
    call = prices.PLUGIN_CALL * scheme.call_cost_on(instance)
    search = _exhaustive_search_work(n)
    compiled_game = prices.FORECAST_COMPILED_ELEMENT * n
    plain_game = prices.FORECAST_ARRIVAL_CALLS * call * n
    if isinstance(scheme, OfflineCRS):
        trial = call * n * target_count
        return _PlayWork(_MIN_GAMES_PER_TARGET * trial, search, trial)
    if isinstance(scheme, AttenuationScheme):
        return _PlayWork(_MIN_ORDERS * plain_game, search, compiled_game)
    if not isinstance(scheme, GreedyScheme):
        return _PlayWork(_MIN_SHARED_GAMES * plain_game, search, plain_game)
    if _has_closed_form(instance, scheme):
        return _PlayWork(0.0, prices.FORECAST_CLOSED_FORM_ELEMENT * n, 0.0)

    trial = compiled_game
    if _draws_families(scheme):
        trial += prices.FORECAST_FAMILY_CALLS * call
    # A greedy scheme needs no search before its games if the order is random, if it is chosen in
    # each game with hindsight, or if the worst one is known, as in a matroid.
    is_order_given = not adversary_class.chooses_order or adversary_class.sees_future
    if is_order_given or instance.constraint.is_known_matroid():
        return _PlayWork(_MIN_SHARED_GAMES * trial, min(search, _USUAL_GAMES * trial), trial)
    return _PlayWork(_MIN_SHARED_GAMES * trial, search, trial)


def _has_closed_form(instance: Instance, scheme: GreedyScheme) -> bool:
    if not isinstance(scheme, ThinningScheme) or instance.batches:
        return False
    return normal_form(instance.constraint, instance.n) is not None


def _draws_families(scheme: GreedyScheme) -> bool:
    """Whether the scheme is called in each game. One that only states keep probabilities is not."""
    if not isinstance(scheme, ThinningScheme):
        return True
    return type(scheme).subfamily is not ThinningScheme.subfamily


def _plays_each_target_apart(adversary: Adversary) -> bool:
    """Whether each target needs games of its own, with no search that keeps to the budget."""
    return not isinstance(adversary, SearchAdversary) and getattr(adversary, "targeted", True)


def _work_against_plugin(
    scheme_work: _PlayWork, instance: Instance, adversary: Adversary, target_count: int
) -> _PlayWork:
    """The work where each target is played apart: the scheme's, and the plugin's calls."""
    n = instance.n
    style = style_of(adversary)
    call_per_arrival = prices.PLUGIN_CALL * getattr(adversary, "call_cost", 1.0) * n
    call_per_order = call_per_arrival / prices.FORECAST_ELEMENTS_PER_CALL
    per_target = 0.0
    per_game = max(scheme_work.per_trial, prices.FORECAST_COMPILED_ELEMENT * n)
    if class_of(adversary).fixes_order:
        per_target = scheme_work.least / _MIN_SHARED_GAMES + call_per_order
    elif style == "next_elements":
        per_target = prices.FORECAST_ARRAY_STEP * n
    elif style == "next_element":
        per_game += call_per_arrival
    elif style != "priorities":  # that style answers for all games in one call
        per_game += call_per_order

    least = target_count * (per_target + _MIN_GAMES_PER_TARGET * per_game)
    return _PlayWork(
        least=max(scheme_work.least, least),
        unlimited=min(_exhaustive_search_work(n), _USUAL_GAMES * target_count * per_game),
        per_trial=target_count * per_game,
    )

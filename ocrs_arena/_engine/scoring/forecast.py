"""What a match is expected to cost, told from the sizes and the stated costs alone.

Nothing is prepared or played. A match costs its scheme's `prepare`, and then games: as many as give
the default width, unless the budget ends first. However small the budget, some games are needed
for the score to say anything, and a match fits if those do.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ocrs_arena._arrays import Indices
from ocrs_arena._constraints.normal_form import normal_form
from ocrs_arena._engine.rules.work import COMPILED_STEP, MANY_TARGETS, PLUGIN_CALL, Budget
from ocrs_arena._model.adversary import Adversary, SearchAdversary, class_name_of, style_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import (
    AnyScheme,
    AttenuationScheme,
    GreedyScheme,
    OfflineCRS,
    ThinningScheme,
)

_WORK_PER_SECOND = 1e9
# The games of a usual simulation. An interval of width w takes about this number / w^2.
_USUAL_GAMES, _GAMES_FOR_WIDTH_1 = 50_000, 16
# The fewest games that say anything: in all where each answers for all targets, and else for each.
_FEWEST_SHARED_GAMES, _FEWEST_GAMES_EACH = 100, 11
# Under a fixed order an attenuation scheme plays compiled. So it is asked only along the orders
# that are searched, scored and audited, which are at least so many.
_FEWEST_ORDERS = 12
# The work for each element: of a compiled game, of a closed form with its lost game, and of a step
# of many games in one array call.
_COMPILED_WORK, _CLOSED_FORM_WORK, _ARRAY_STEP_WORK = 6 * COMPILED_STEP, 1e4, 1e5
# Drawing a family costs about so many of a greedy scheme's calls.
_FAMILY_CALLS = 10
# A search in a game of n elements takes about this work times 2^n, until it meets its budget.
_SUBSET_WORK = 2e5


@dataclass(frozen=True)
class Forecast:
    """The expected cost of one match."""

    work: float
    """In units of about a nanosecond."""
    fits: bool
    """False if even the least useful version of the match is past the budget at this effort."""

    @property
    def seconds(self) -> float:
        return self.work / _WORK_PER_SECOND


class _Cost(NamedTuple):
    """The work of a match after `prepare`: the least, without a budget, and for each trial."""

    least: float
    wanted: float
    trial: float


def forecast(
    instance: Instance, scheme: AnyScheme, adversary: Adversary, targets: Indices, options: Options
) -> Forecast:
    """The expected cost of a match, to within a small factor. The scheme must support the game."""
    budget, is_large = Budget(options.effort), len(targets) > MANY_TARGETS
    prepare = PLUGIN_CALL * scheme.prepare_cost_on(instance)
    cost = _scheme_cost(instance, scheme, class_name_of(adversary), len(targets))
    if _plays_for_each_target(adversary) and not isinstance(scheme, OfflineCRS):
        cost = _against_plugin(cost, instance, adversary, len(targets))
    most = budget.large_match if is_large else budget.search + budget.race
    work = prepare + max(cost.least, min(cost.wanted, most))
    # The options may ask for any number of trials, which the budget then does not cut.
    if options.trials:
        work += options.trials * cost.trial if instance.n > _exact_size(options) else 0.0
    elif options.precision and instance.n > _exact_size(options):
        work += _GAMES_FOR_WIDTH_1 / options.precision**2 * cost.trial
    # A low effort asks for a rougher score, and not for fewer players.
    limit = Budget(max(options.effort, 1.0)).large_match
    return Forecast(work, prepare + cost.least <= limit)


def _exact_size(options: Options) -> int:
    """Up to about this many elements, a match is likely to be exact and to play no trials."""
    return 0 if options.method == "simulate" else 10


def _scheme_cost(
    instance: Instance, scheme: AnyScheme, adversary_class: str, targets: int
) -> _Cost:
    """Against an adversary that searches within the budget."""
    n, call = instance.n, PLUGIN_CALL * scheme.call_cost_on(instance)
    search, compiled = _SUBSET_WORK * 2.0 ** min(n, 60), _COMPILED_WORK * n
    if isinstance(scheme, OfflineCRS):
        trial = call * n * targets
        return _Cost(_FEWEST_GAMES_EACH * trial, search, trial)
    if isinstance(scheme, AttenuationScheme):
        return _Cost(_FEWEST_ORDERS * 2 * call * n, search, compiled)
    if not isinstance(scheme, GreedyScheme):
        trial = 2 * call * n
        return _Cost(_FEWEST_SHARED_GAMES * trial, search, trial)
    is_thinning = isinstance(scheme, ThinningScheme)
    if is_thinning and not instance.batches and normal_form(instance.constraint, n) is not None:
        return _Cost(0.0, _CLOSED_FORM_WORK * n, 0.0)
    is_plain = is_thinning and type(scheme).subfamily is ThinningScheme.subfamily  # type: ignore[attr-defined]
    trial = compiled if is_plain else compiled + _FAMILY_CALLS * call
    needs_no_search = adversary_class in ("random", "almighty")
    if needs_no_search or instance.constraint.is_known_matroid():
        return _Cost(_FEWEST_SHARED_GAMES * trial, min(search, _USUAL_GAMES * trial), trial)
    return _Cost(_FEWEST_SHARED_GAMES * trial, search, trial)


def _plays_for_each_target(adversary: Adversary) -> bool:
    """Whether each target needs games of its own, with no search that keeps to the budget."""
    return not isinstance(adversary, SearchAdversary) and getattr(adversary, "targeted", True)


def _against_plugin(cost: _Cost, instance: Instance, adversary: Adversary, targets: int) -> _Cost:
    """The cost where every target is played by itself, with the adversary's calls."""
    n, style = instance.n, style_of(adversary)
    call = PLUGIN_CALL * getattr(adversary, "call_cost", 1.0)
    game, fixed = max(cost.trial, _COMPILED_WORK * n), 0.0
    if class_name_of(adversary) == "offline":
        fixed = cost.least / _FEWEST_SHARED_GAMES + call * n / 10
    elif style == "next_elements":
        fixed = _ARRAY_STEP_WORK * n
    elif style != "priorities":
        game += call * n / (1 if style == "next_element" else 10)
    least = max(cost.least, targets * (fixed + _FEWEST_GAMES_EACH * game))
    return _Cost(
        least, min(_SUBSET_WORK * 2.0 ** min(n, 60), _USUAL_GAMES * targets * game), targets * game
    )

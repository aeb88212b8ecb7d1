"""What a match is expected to cost, told from the sizes and the stated costs alone.

Nothing is prepared or played. A match costs its scheme's `prepare`, and then a share of the budget
that depends on the sort of scheme. However small the budget, it also needs some whole games.
"""

from dataclasses import dataclass

from ocrs_arena._arrays import Indices
from ocrs_arena._engine.rules.work import PLUGIN_CALL, Budget
from ocrs_arena._model.adversary import Adversary
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, GreedyScheme

_WORK_PER_SECOND = 1e9
# The whole games without which a match says nothing: its pilots, its audit and a few trials.
_FEWEST_GAMES = 30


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


def forecast(
    instance: Instance, scheme: AnyScheme, adversary: Adversary, targets: Indices, options: Options
) -> Forecast:
    """The expected cost of a match. The scheme must support the instance."""
    budget = Budget(options.effort)
    prepare = PLUGIN_CALL * scheme.prepare_cost_on(instance)
    if isinstance(scheme, GreedyScheme):
        least, usual = prepare, min(1e6 * instance.n, budget.search)
    else:
        game = PLUGIN_CALL * scheme.call_cost_on(instance) * instance.n
        least, usual = prepare + _FEWEST_GAMES * game, min(3e8 * instance.n, budget.simulation)
    return Forecast(least + usual, least <= Budget(max(options.effort, 1.0)).simulation)

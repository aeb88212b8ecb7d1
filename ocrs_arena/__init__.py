"""Online contention resolution schemes against offline, online and almighty adversaries.

The names in `__all__` are the whole public API.
"""

from pkgutil import extend_path

# In a checkout this folder shadows the installed package, which holds the built-in plugins.
__path__ = extend_path(__path__, __name__)

from ocrs_arena._constraints.base import Constraint, Matroid, Probabilities
from ocrs_arena._constraints.graphs import Graphic, Matching
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.laminar import Laminar
from ocrs_arena._constraints.linear import Linear
from ocrs_arena._constraints.packing import Knapsack, Packing
from ocrs_arena._constraints.partition import Partition, SingleItem, Uniform
from ocrs_arena._constraints.transversal import Transversal
from ocrs_arena._errors import (
    ArenaError,
    IllegalMoveError,
    InputError,
    NotExactError,
    UnsupportedError,
)
from ocrs_arena._files.scenario import load_scenario
from ocrs_arena._model.adversary import (
    AlmightyAdversary,
    BestResponse,
    LPResponse,
    OfflineAdversary,
    OnlineAdversary,
)
from ocrs_arena._model.claim import Claim
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.result import Result
from ocrs_arena._model.scheme import (
    AttenuationScheme,
    GreedyScheme,
    KnownOrderScheme,
    OfflineCRS,
    Scheme,
    ThinningScheme,
)
from ocrs_arena._model.views import AlmightyView, OfflineView, OnlineView
from ocrs_arena._optimal.optimum import Optimum, optimal
from ocrs_arena._tournament.play import evaluate, tournament
from ocrs_arena._tournament.results import Tournament

__all__ = [
    "AlmightyAdversary",
    "AlmightyView",
    "ArenaError",
    "AttenuationScheme",
    "BestResponse",
    "Claim",
    "Coins",
    "Constraint",
    "Graphic",
    "GreedyScheme",
    "IllegalMoveError",
    "InputError",
    "Instance",
    "Intersection",
    "Knapsack",
    "KnownOrderScheme",
    "LPResponse",
    "Laminar",
    "Linear",
    "Matching",
    "Matroid",
    "NotExactError",
    "OfflineAdversary",
    "OfflineCRS",
    "OfflineView",
    "OnlineAdversary",
    "OnlineView",
    "Optimum",
    "Packing",
    "Partition",
    "Probabilities",
    "Result",
    "Scheme",
    "SingleItem",
    "ThinningScheme",
    "Tournament",
    "Transversal",
    "Uniform",
    "UnsupportedError",
    "evaluate",
    "load_scenario",
    "optimal",
    "tournament",
]

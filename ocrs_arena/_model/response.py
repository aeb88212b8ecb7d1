"""What an adversary that uses the toolkit hands back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ocrs_arena._constraints.base import Constraint
from ocrs_arena._model.adversary import AlmightyAdversary, OnlineAdversary
from ocrs_arena._model.views import BeliefView

# Given a family, the present elements and the target: a feasible set that leaves the target no
# room or None, and whether that answer is sure.
Settle = Callable[[Constraint, list[int], int], tuple[list[int] | None, bool]]


class BeliefPolicy(ABC):
    """An online play that depends only on what remains and on a belief about the scheme's state."""

    most_states: int = 8
    """A belief keeps only this many states, the likeliest."""

    @abstractmethod
    def next_elements(self, view: BeliefView) -> ArrayLike:
        """Return one of the remaining elements for each game."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Hindsight:
    """An almighty play: in each game, any order that loses the target, if a search finds one."""

    tries: Sequence[AlmightyAdversary] = ()
    """Before any search. The target comes at the worst moment of each one's order."""
    orders: Sequence[Sequence[int]] = ()
    """With no `steps`, these are tried too. Otherwise the first guides the search."""
    steps: int = 50_000
    settle: Settle | None = None
    """Against a greedy scheme, asked about the games that the search leaves open."""
    settle_share: float = 1.0
    """Where more than this share of the games is left open, `settle` is not asked."""


class Solved:
    """The play of `Toolkit.best_response`, which only the engine can make."""


Play = Sequence[int] | BeliefPolicy | OnlineAdversary | AlmightyAdversary | Hindsight | Solved


@dataclass(frozen=True)
class Response:
    """A play for each target, or one for all. The engine scores them on samples of its own."""

    plays: Mapping[int, Play] | Play
    floors: Mapping[int, float] | None = None
    """For each target, a value that no adversary of the class gets below."""
    floors_are_sampled: bool = False
    """Whether they hold only at the run's confidence."""
    optimal: bool = False
    """Set this only with a proof that no adversary of the class does better."""
    note: str = "the adversary's own moves"

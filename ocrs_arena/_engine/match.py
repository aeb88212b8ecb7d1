"""One match's fixed parts: the players, the targets, the budget and the random streams."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.game import AttenuationGame, Game, bind
from ocrs_arena._engine.referee import Strategy
from ocrs_arena._engine.shares import Shares
from ocrs_arena._engine.states import States
from ocrs_arena._engine.work import Budget
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.adversary import Adversary
from ocrs_arena._model.identity import instance_digest, label_of, name_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, KnownOrderScheme, Scheme

if TYPE_CHECKING:
    from ocrs_arena._engine.attenuation import Attenuation
    from ocrs_arena._engine.tabulate import Table

Stream = Literal["activity", "scheme", "adversary"]


class Match:
    def __init__(
        self,
        instance: Instance,
        scheme: AnyScheme,
        adversary: Adversary,
        targets: Indices,
        options: Options,
        shares: Shares | None = None,
    ) -> None:
        self.shares, self.simulations = shares or Shares(), 0
        self.instance, self.scheme, self.adversary = instance, scheme, adversary
        self.targets, self.options = targets, options
        self.n = instance.n
        self.opponent = f"adversary {name_of(adversary)!r}"
        self.budget = Budget(options.effort)
        self.is_told = isinstance(scheme, KnownOrderScheme)

    @cached_property
    def game(self) -> Game:
        """A known-order scheme has no structure until it is `told` an order."""
        assert isinstance(self.scheme, Scheme)
        prepared = self.scheme.prepare(self.instance)
        return (Game if self.is_told else bind)(self.instance, self.scheme, prepared)

    @cached_property
    def attenuation(self) -> "Attenuation | None":
        """The fast way to play fixed orders, if the scheme attenuates and has one first memory."""
        from ocrs_arena._engine.attenuation import Attenuation

        game, states = self.game, self.states
        if isinstance(game, AttenuationGame) and states.has_starts and len(states.starts) == 1:
            return Attenuation(game, states.positions[next(iter(states.starts))])
        return None

    def told(self, order: Iterable[int]) -> "Match":
        """The match as it is played under one order, which a known-order scheme is told."""
        if not isinstance(self.scheme, KnownOrderScheme):
            return self
        told = Match(self.instance, self.scheme, self.adversary, self.targets, self.options)
        plan = self.scheme.plan(self.game.prepared, tuple(map(int, order)))
        told.game = bind(self.instance, self.scheme, plan)
        return told

    @cached_property
    def states(self) -> States:
        return States(self.game, self.budget.setups)

    @property
    def table(self) -> "Table":
        """The scheme's complete table. Raises if there is none within the budget."""
        if isinstance(self._tabulated, NotExactError):
            raise NotExactError(str(self._tabulated))
        return self._tabulated

    @property
    def has_table(self) -> bool:
        return not isinstance(self._tabulated, NotExactError)

    @property
    def was_tabulated(self) -> bool:
        """Like `has_table`, but starts no work."""
        return "_tabulated" in vars(self) and self.has_table

    def rng(self, stream: Stream, *path: object) -> np.random.Generator:
        """A generator that depends on the seed and on the content that its stream is about."""
        label = f"{self.options.seed}|{stream}|{self._owners[stream]}|{'|'.join(map(str, path))}"
        digest = hashlib.sha256(self._digest + label.encode(errors="backslashreplace")).digest()
        return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))

    @cached_property
    def _digest(self) -> bytes:
        return instance_digest(self.instance)

    @cached_property
    def _owners(self) -> dict[Stream, str]:
        return {
            "activity": "",
            "scheme": label_of(self.scheme),
            "adversary": label_of(self.adversary),
        }

    @cached_property
    def _tabulated(self) -> "Table | NotExactError":
        from ocrs_arena._engine.tabulate import tabulate

        if self.is_told:
            return NotExactError("a known-order scheme can only be followed along its order")
        try:
            return tabulate(self.states, self.budget.table_cells)
        except NotExactError as refusal:
            return refusal


@dataclass(frozen=True, kw_only=True)
class Scores:
    """A value for each of a match's targets, and the strategy that the referee can replay to it."""

    values: Probabilities
    strategy: Callable[[int], Strategy]
    note: str
    optimal: bool = False
    order: Callable[[int], list[int]] | None = None
    trials: int | None = None  # None: the values are exact
    low: Probabilities | None = None
    high: Probabilities | None = None
    is_ordered: bool = False  # simulated: every sampled family has one worst order
    is_slow_to_replay: bool = False
    lower_bound: float | None = None
    is_bound_sampled: bool = False


def first_exact(*methods: Callable[[], Scores | None]) -> Scores:
    """The first method that applies (gives no None) and stays within the budget."""
    refusal = NotExactError("no exact method applies")
    for method in methods:
        try:
            if (scores := method()) is not None:
                return scores
        except NotExactError as error:
            refusal = error
    raise refusal

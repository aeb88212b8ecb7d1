"""What a method is asked to score, what it answers, and what a method is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import ClassVar, TypeVar

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import Strategy, Transcript, fixed_order_strategy
from ocrs_arena._engine.rules.work import MANY_TARGETS
from ocrs_arena._engine.simulation.runner import Runner
from ocrs_arena._model.adversary_classes import ClassName
from ocrs_arena._model.response import Hindsight


@dataclass(frozen=True, eq=False)
class Task:
    targets: Indices
    share: float = field(default=1.0, kw_only=True)
    """Its part of the work for the match's simulation, where the targets are scored in parts."""


@dataclass(frozen=True, eq=False)
class BestResponseTask(Task):
    """The best response of a class. For a floor, it is a stronger class than the adversary's."""

    adversary_class: ClassName
    aid: Hindsight = field(default_factory=Hindsight)
    is_floor: bool = False


@dataclass(frozen=True, eq=False)
class OrdersTask(Task):
    """Fixed orders of steps, each with the targets that it is played against."""

    plan: list[tuple[Indices, Indices]]

    @classmethod
    def of(cls, orders: dict[int, Indices]) -> "OrdersTask":
        sharing: dict[bytes, list[int]] = {}
        for target, order in orders.items():
            sharing.setdefault(order.tobytes(), []).append(target)
        return cls(
            np.array(list(orders)), [(orders[own[0]], np.array(own)) for own in sharing.values()]
        )

    @property
    def is_crowded(self) -> bool:
        """Whether the targets are so many, and share so few orders, that none is raced alone."""
        return len(self.targets) > max(MANY_TARGETS, 2 * len(self.plan))

    def order(self, target: int) -> Indices:
        return next(order for order, targets in self.plan if target in targets)


@dataclass(frozen=True, eq=False)
class PlaysTask(Task):
    """Adaptive plays. `shared` is set where all targets have one and the same `Hindsight`."""

    runners: dict[int, Runner]
    shared: Hindsight | None = None


@dataclass(frozen=True, kw_only=True)
class Scores:
    """A value for each of a task's targets, and the strategy that the referee can replay to it."""

    values: Probabilities
    strategy: Callable[[int], Strategy]
    note: str = ""
    optimal: bool = False
    order: Callable[[int], Indices] | None = None
    trials: int | None = None  # None: the values are exact
    low: Probabilities | None = None
    high: Probabilities | None = None
    floors: Probabilities | None = None
    floors_are_sampled: bool = False
    is_slow_to_replay: bool = False
    is_closed_form: bool = False  # a formula gave the class's worst case, with no search


class InapplicableError(Exception):
    """A method does not fit this game or this task. The message says why."""


class ScoringMethod(ABC):
    name: ClassVar[str]
    is_exact: ClassVar[bool] = True
    too_costly: ClassVar[str] = ""
    """Why there is no exact value, if the price is past the budget."""

    @abstractmethod
    def price(self, match: Match, task: Task) -> float:
        """The least work that it would take. Raises InapplicableError if it does not apply."""

    @abstractmethod
    def score(self, match: Match, task: Task) -> Scores:
        """Raises NotExactError if the work turns out to be past the budget."""


Sort = TypeVar("Sort", bound=Task)
Thing = TypeVar("Thing")
_WORDS = {
    BestResponseTask: "the best response",
    OrdersTask: "fixed orders",
    PlaysTask: "adaptive plays",
}


def only(task: Task, sort: type[Sort]) -> Sort:
    if not isinstance(task, sort):
        raise InapplicableError(f"it scores {_WORDS[sort]} alone")
    return task


def needs(thing: Thing | None, reason: str) -> Thing:
    if thing is None or thing is False:
        raise InapplicableError(reason)
    return thing


def in_orders(
    order: Callable[[int], Indices], values: Probabilities, note: str = "", optimal: bool = False
) -> Scores:
    def strategy(target: int) -> Strategy:
        return fixed_order_strategy(order(target).tolist())

    return Scores(values=values, strategy=strategy, order=order, note=note, optimal=optimal)


def order_by_order(
    match: Match, task: OrdersTask, value_of: Callable[[Indices, Indices], Probabilities]
) -> Scores:
    values = np.empty(match.n)
    for order, targets in task.plan:
        values[targets] = value_of(order, targets)
    return in_orders(task.order, values[task.targets])


def random_strategy(match: Match, target: int) -> Strategy:
    rng = match.rng("adversary", "replay", target)

    def moves(_: Transcript) -> Iterator[int]:
        yield from rng.permutation(match.steps.leaders).tolist()

    return moves


def own_strategies(match: Match, task: PlaysTask) -> Callable[[int], Strategy]:
    return lambda target: task.runners[target].strategy(
        cache(partial(match.rng, "adversary", target))
    )

"""A game's positions, numbered as they are met, with each of the scheme's answers remembered."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

from ocrs_arena._engine.rules.game import Game
from ocrs_arena._engine.rules.steps import ACCEPTED, IDLE, REJECTED, member_outcome
from ocrs_arena._engine.rules.work import PLUGIN_CALL, PYTHON_STEP
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.coins import Coins, enumerate_outcomes

Value = TypeVar("Value")
Belief = dict[int, float]

_MOST_REMEMBERED = 1_000_000


class _Answers(dict[Any, Value]):
    """Indexed like an array, and filled on demand."""

    def __init__(self, compute: Callable[..., Value]) -> None:
        self._compute = compute

    def __missing__(self, key: tuple[int, ...]) -> Value:
        value = self[key] = self._compute(*key)
        return value


class States:
    """`chance[state, element]` and `after[state, step, outcome]`, asked of the scheme once."""

    def __init__(self, game: Game, setups: int) -> None:
        self.game = game
        self.x: list[float] = game.instance.x.tolist()
        self.positions: list[Hashable] = []
        self.chance = _Answers(self._chance)
        self.after = _Answers(self._after)
        self._held: list[tuple[int, ...]] = []
        self._numbers: dict[Hashable, int] = {}
        self._setups = setups
        self._lasting, self._call = 0, PLUGIN_CALL * game.scheme.call_cost_on(game.instance)
        self.members = game.steps.members
        self.era = 0
        """Numbers of states hold within one era."""
        self.work = 0.0
        """What the scheme's calls and the belief steps have cost so far."""

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def starts(self) -> Belief:
        """The law of the first state. Raises if the set-up coins cannot be enumerated."""
        if isinstance(self._enumerated, NotExactError):
            raise NotExactError(str(self._enumerated))
        return self._enumerated

    @property
    def has_starts(self) -> bool:
        return not isinstance(self._enumerated, NotExactError)

    def draw_start(self, coins: Coins) -> int:
        self.work += 5 * self._call
        return self.first_number(self.game.start(coins))

    def first_number(self, position: Hashable) -> int:
        """The number, in this era, of a position before any arrival."""
        return self._number(position, ())

    def outcomes(self, state: int, step: int) -> list[tuple[int, int, float]]:
        """Each possible (outcome, next state, probability) of a step."""
        members, after, found, idle = self.members(step), self.after, [], 1.0
        for place, element in enumerate(members):
            x, chance, first = self.x[element], self.chance[state, element], 2 * place
            idle -= x
            if x > 0 and chance < 1:
                found.append((first + REJECTED, after[state, step, first + 1], x * (1 - chance)))
            if chance > 0:
                found.append((first + ACCEPTED, after[state, step, first + 2], x * chance))
        return [(IDLE, after[state, step, IDLE], idle), *found] if idle > 0 else found

    def accepts(self, belief: Belief, element: int) -> float:
        return sum(weight * self.chance[state, element] for state, weight in belief.items())

    def advanced(self, belief: Belief, step: int) -> Belief:
        following: Belief = {}
        self.work += 2 * PYTHON_STEP * len(belief)
        for state, mass in belief.items():
            for _, successor, weight in self.outcomes(state, step):
                following[successor] = following.get(successor, 0.0) + mass * weight
        return following

    def scratch_copy(self) -> "States":
        """The same first states, for games whose states should not be numbered here."""
        copy = States(self.game, self._setups)
        for position in self.positions[: self._lasting]:
            copy._number(position, ())
        vars(copy)["_enumerated"] = self._enumerated
        return copy

    def trim(self) -> None:
        """Bound memory. Only the numbers in `starts` outlive this call."""
        if len(self.chance) + len(self.positions) > _MOST_REMEMBERED:
            self.forget()

    def forget(self) -> None:
        self.era += 1
        self.chance.clear()
        self.after.clear()
        del self.positions[self._lasting :], self._held[self._lasting :]
        self._numbers = {position: number for number, position in enumerate(self.positions)}

    @cached_property
    def _enumerated(self) -> Belief | NotExactError:
        law: dict[Hashable, float] = {}
        limit = min(self._setups, max(self._setups * 50 // self.game.n, 1))
        try:
            for position, weight in enumerate_outcomes(self.game.start, limit, "the set-up coins"):
                law[position] = law.get(position, 0.0) + weight
        except NotExactError as refusal:
            return refusal
        starts = {self._number(position, ()): weight for position, weight in law.items()}
        self._lasting = len(self.positions)
        return starts

    def _number(self, position: Hashable, held: tuple[int, ...]) -> int:
        number = self._numbers.setdefault(position, len(self.positions))
        if number == len(self.positions):
            self.positions.append(position)
            self._held.append(held)
        return number

    def _chance(self, state: int, element: int) -> float:
        if self.x[element] == 0:
            return 0.0
        self.work += self._call
        return self.game.chance(self.positions[state], int(element), self._held[state])

    def _after(self, state: int, step: int, outcome: int) -> int:
        position, held = self.positions[state], self._held[state]
        for place, element in enumerate(self.members(int(step))):
            self.work += self._call
            position = self.game.after(position, element, own := member_outcome(outcome, place))
            held = (*held, element) if own == ACCEPTED else held
        return self._number(position, held)

"""A scheme's set-up coins, sampled or enumerated."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._errors import NotExactError

Outcome = TypeVar("Outcome")

# Rounding may push a computed probability this far past 0 or 1.
ROUNDING = 1e-12


class Coins(ABC):
    """The only source of a scheme's set-up randomness.

    Every method but `uniform` can be enumerated, which gives the scheme exact values.
    """

    def flip(self, p: float) -> bool:
        """Return True with probability `p`."""
        if not -ROUNDING <= p <= 1 + ROUNDING:
            raise ValueError(f"coins.flip needs a probability in [0, 1], got {p}")
        return self._flip(float(p))

    def flips(self, p: ArrayLike) -> Flags:
        """Flip one coin for each probability in a list. Faster than a loop over `flip`."""
        chances = np.asarray(p, dtype=np.float64)
        if chances.ndim != 1 or not (np.abs(chances - 0.5) <= 0.5 + ROUNDING).all():
            raise ValueError("coins.flips needs a list of probabilities in [0, 1]")
        return self._flips(chances)

    def choice(self, weights: ArrayLike) -> int:
        """Return an index, with probability proportional to its weight."""
        return int(self.choices([weights])[0])

    def choices(self, weights: ArrayLike | Sequence[ArrayLike]) -> Indices:
        """Make one `choice` for each row of a matrix of weights."""
        rows = np.asarray(weights, dtype=np.float64)
        if rows.ndim != 2:
            raise ValueError("a choice needs a flat list of weights")
        totals = rows.sum(axis=1, keepdims=True)
        if not ((rows >= 0).all() and (totals > 0).all() and np.isfinite(totals).all()):
            raise ValueError("a choice needs finite weights, none negative and not all zero")
        return self._choices(rows / totals)

    @abstractmethod
    def uniform(self) -> float:
        """Return a uniform number in [0, 1). A scheme that calls this can only be simulated."""

    @abstractmethod
    def _flip(self, p: float) -> bool: ...

    @abstractmethod
    def _flips(self, chances: Probabilities) -> Flags: ...

    @abstractmethod
    def _choices(self, rows: Probabilities) -> Indices: ...


class SampledCoins(Coins):
    """Coins from a random generator. `used` says whether any was asked for."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.used = False

    def uniform(self) -> float:
        self.used = True
        return self._rng.random()

    def _flip(self, p: float) -> bool:
        return self.uniform() < p

    def _flips(self, chances: Probabilities) -> Flags:
        self.used = True
        return self._rng.random(len(chances)) < chances

    def _choices(self, rows: Probabilities) -> Indices:
        self.used = True
        edges = rows.cumsum(axis=1)
        draws = self._rng.random((len(rows), 1)) * edges[:, -1:]
        return np.asarray((edges <= draws).sum(axis=1), dtype=np.int64)


class _ScriptedCoins(Coins):
    """Coins that follow a script of branch numbers, and then take every first branch."""

    def __init__(self, script: list[int]) -> None:
        self.script = script
        self.widths: list[int] = []
        self.probability = 1.0

    def uniform(self) -> float:
        raise NotExactError("the scheme calls coins.uniform(), which cannot be enumerated")

    def _branch(self, chances: Sequence[float]) -> int:
        possible = [index for index, chance in enumerate(chances) if chance > 0]
        if len(possible) == 1:
            return possible[0]
        depth = len(self.widths)
        if depth == len(self.script):
            self.script.append(0)
        self.widths.append(len(possible))
        taken = possible[self.script[depth]]
        self.probability *= chances[taken]
        return taken

    def _flip(self, p: float) -> bool:
        return self._branch((1 - p, p)) == 1

    def _flips(self, chances: Probabilities) -> Flags:
        return np.array([self._flip(p) for p in chances.tolist()], dtype=np.bool_)

    def _choices(self, rows: Probabilities) -> Indices:
        return np.array([self._branch(row) for row in rows.tolist()], dtype=np.int64)


def enumerate_outcomes(
    draw: Callable[[Coins], Outcome], limit: int, what: str
) -> Iterator[tuple[Outcome, float]]:
    """Yield each outcome of `draw` with its probability, by replaying it on every coin path."""
    too_many = NotExactError(f"{what} have more than {limit:,} outcomes")
    script: list[int] = []
    for _ in range(limit):
        coins = _ScriptedCoins(script)
        outcome = draw(coins)
        # A path this long nearly always belongs to a tree past the limit: give up at once.
        if len(coins.widths) > 2 * limit.bit_length() and _is_bushy(draw, coins.widths, limit):
            raise too_many
        yield outcome, coins.probability
        del script[len(coins.widths) :]
        while script and script[-1] + 1 == coins.widths[len(script) - 1]:
            script.pop()
        if not script:
            return
        script[-1] += 1
    raise too_many


def _is_bushy(draw: Callable[[Coins], object], widths: list[int], limit: int) -> bool:
    """Tell many independent coins from one long chain, which ends once a coin falls otherwise."""
    other = _ScriptedCoins([0] * (len(widths) // 2) + [1])
    draw(other)
    return len(other.widths) - len(widths) // 2 > limit.bit_length()

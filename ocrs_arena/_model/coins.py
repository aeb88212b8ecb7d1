"""A scheme's set-up coins, sampled or enumerated.

A scheme draws its set-up from a `Coins` object, and cannot tell how the coins are tossed. In a
simulation they are random. For an exact value, the scheme is run once for every way in which they
can fall: the tosses form a tree, and each run follows one path of it, in depth-first order.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._errors import NotExactError

Drawn = TypeVar("Drawn")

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
        is_probability = np.abs(chances - 0.5) <= 0.5 + ROUNDING  # False for NaN too
        if chances.ndim != 1 or not is_probability.all():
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

    # A subclass tosses the coins in these, whose arguments are already checked.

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
        cumulative = rows.cumsum(axis=1)
        draws = self._rng.random((len(rows), 1)) * cumulative[:, -1:]
        return np.asarray((cumulative <= draws).sum(axis=1), dtype=np.int64)


class _ScriptedCoins(Coins):
    """Coins that follow one path of the tree of tosses.

    `script[i]` is the branch to take at the i-th toss that has several possible results. Past its
    end, the first branch is taken, and the script is extended to say so.
    """

    def __init__(self, script: list[int]) -> None:
        self.script = script
        self.widths: list[int] = []  # how many branches each toss so far had
        self.probability = 1.0  # of the path so far

    def uniform(self) -> float:
        raise NotExactError("the scheme calls coins.uniform(), which cannot be enumerated")

    def _branch(self, chances: Sequence[float]) -> int:
        """The scripted result of one toss with these probabilities."""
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
    draw: Callable[[Coins], Drawn], limit: int, what: str
) -> Iterator[tuple[Drawn, float]]:
    """Yield each result of `draw` with its probability, by running it on every path of tosses.

    Past `limit` paths this raises `NotExactError`, in whose message `what` names the coins.
    """
    too_many = NotExactError(f"{what} have more than {limit:,} outcomes")
    script: list[int] = []
    for _ in range(limit):
        coins = _ScriptedCoins(script)
        drawn = draw(coins)
        if _seems_past_limit(draw, len(coins.widths), limit):
            raise too_many
        yield drawn, coins.probability
        script = _next_script(script, coins.widths)
        if not script:
            return
    raise too_many


def _next_script(script: list[int], widths: list[int]) -> list[int]:
    """The start of the next path in depth-first order, or an empty list after the last path."""
    for depth in reversed(range(len(widths))):
        if script[depth] + 1 != widths[depth]:
            return [*script[:depth], script[depth] + 1]
    return []


def _seems_past_limit(draw: Callable[[Coins], object], path_length: int, limit: int) -> bool:
    """Whether one long path shows a tree so large that listing it is best given up at once.

    A full tree passes the limit at a depth of about log2(limit). A path of twice that length
    nearly always comes from many independent coins. But it may be one long chain, which ends as
    soon as a coin falls otherwise. So a second path turns off halfway, and must be long as well.
    """
    full_depth = limit.bit_length()
    if path_length <= 2 * full_depth:
        return False
    halfway = path_length // 2
    turning_off = _ScriptedCoins([0] * halfway + [1])
    draw(turning_off)
    return len(turning_off.widths) - halfway > full_depth

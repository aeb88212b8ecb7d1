"""Seeded samples, the number of trials, and intervals that hold for all targets at once."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property, reduce
from itertools import islice

import numpy as np

from ocrs_arena._arrays import Flags, Indices, Probabilities
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.referee import Realization, Strategy, play
from ocrs_arena._engine.shares import HandOver
from ocrs_arena._model.coins import SampledCoins

DEFAULT_WIDTH = 0.02
_WORK_PER_PART = 10e9
_USUAL_TRIALS = 50_000
_FEWEST_TRIALS = 10


class Sample:
    """Some trials of one phase. Phases share no randomness, so a score is always fresh."""

    def __init__(self, match: Match, phase: str, chunk: int, size: int) -> None:
        self.match, self.size = match, size
        self._path = phase, chunk

    def part(self, match: Match, index: int, size: int) -> "Sample":
        """A further sample of the same phase, for a match that has been told its order."""
        return Sample(match, f"{self._path[0]} {self._path[1]}", index, size)

    def present(self, chances: Probabilities) -> Flags:
        from ocrs_arena._engine.draws import draw_flags

        return draw_flags(self.match.rng("activity", *self._path), chances, self.size)

    @cached_property
    def active(self) -> Flags:
        return self.present(self.match.instance.x)

    @cached_property
    def coins(self) -> Probabilities:
        return self.match.rng("scheme", "U", *self._path).random((self.size, self.match.n))

    @cached_property
    def orders(self) -> Indices:
        """Uniformly random orders."""
        from ocrs_arena._engine.draws import draw_orders

        return draw_orders(self.adversary_rng(), self.match.n, self.size)

    @cached_property
    def starts(self) -> Indices:
        """First states, where the set-up coins can be enumerated."""
        law = self.match.states.starts
        if len(law) == 1:
            return np.full(self.size, next(iter(law)))
        weights = np.array(list(law.values()))
        rng = self.match.rng("scheme", "set-up", *self._path)
        return rng.choice(np.array(list(law)), self.size, p=weights / weights.sum())

    def setup_coins(self) -> SampledCoins:
        return SampledCoins(self.match.rng("scheme", "set-up", *self._path))

    def adversary_rng(self, *path: object) -> np.random.Generator:
        return self.match.rng("adversary", *self._path, *path)

    def realizations(self, trim: bool = True) -> Iterator[Realization]:
        """With `trim`, each is valid only until the next is drawn."""
        states, coins = self.match.states, self.setup_coins()
        for trial in range(self.size):
            if trim:
                states.trim()
            start = int(self.starts[trial]) if states.has_starts else states.draw_start(coins)
            yield Realization(start, self.active[trial].tolist(), self.coins[trial].tolist())


@dataclass(frozen=True)
class Tally:
    """How often each target won in a sample."""

    wins: Indices
    work: float
    unsure: int = 0  # wins that a longer search might have turned into losses
    solved: int = 0  # games that went to the MILP solver
    unordered: int = 0  # samples with a family that has no single worst order

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


Counter = Callable[[Sample], Tally]


def simulate(
    match: Match,
    count: Counter,
    strategy: Callable[[int], Strategy],
    note: str,
    *,
    optimal: bool = False,
    scale: Probabilities | float = 1.0,
) -> Scores:
    """Estimate `scale` times the chance of a win."""
    options = match.options
    risk = (1 - options.confidence) / len(match.targets)
    if options.precision:
        trials = _trials_for(options.precision / max(float(np.max(scale)), 1e-9), risk)
    else:
        trials = options.trials or _default_trials(match, count, risk)
    total = _total(match, count, trials)
    wins, unsure = total.wins, total.unsure
    low, high = clopper_pearson(wins, trials, risk)
    if not (options.trials or options.precision) and np.max(scale * (high - low)) > DEFAULT_WIDTH:
        note += "; few trials fit the work budget, so ask for a precision"
    if total.solved:
        note += f"; a MILP settled {total.solved / trials / len(wins):.2%} of the games"
    if unsure:
        note += f"; the search was cut short in {unsure / trials / len(wins):.1%} of the games"
    return Scores(
        values=scale * wins / trials,
        low=scale * low,
        high=scale * high,
        trials=int(trials),
        strategy=strategy,
        note=note,
        optimal=optimal and not unsure,
        is_ordered=not total.unordered,
    )


def _total(match: Match, count: Counter, trials: int) -> Tally:
    shares, number = match.shares, match.simulations
    match.simulations += 1
    if number < len(shares.counted):
        counted: Tally = shares.counted[number]
        return counted
    chunks = samples(match, "score", trials)
    if shares.part is not None:
        part, parts = shares.part
        raise HandOver(reduce(operator.add, map(count, islice(chunks, part, None, parts))))
    first = count(sample := next(chunks))
    parts = int(
        min(
            first.work * trials / sample.size / _WORK_PER_PART, trials / sample.size, shares.workers
        )
    )
    if parts > 1:
        raise HandOver(parts)
    return reduce(operator.add, map(count, chunks), first)


def samples(match: Match, phase: str, trials: int, most: int = 4096) -> Iterator[Sample]:
    size = max(min(most, (1 << 19) // match.n), 1)
    for chunk, first in enumerate(range(0, trials, size)):
        yield Sample(match, phase, chunk, min(size, trials - first))


def clopper_pearson(wins: Indices, trials: int, risk: float) -> tuple[Probabilities, Probabilities]:
    """Exact binomial intervals, each of which misses with probability at most `risk`."""
    from scipy.special import betainccinv, betaincinv

    losses = trials - wins
    low = np.where(wins > 0, betaincinv(np.maximum(wins, 1), losses + 1, risk / 2), 0.0)
    high = np.where(losses > 0, betainccinv(wins + 1, np.maximum(losses, 1), risk / 2), 1.0)
    return low, high


def refereed(match: Match, strategy: Callable[[int], Strategy]) -> Counter:
    """Count by having the referee play each target's strategy up to the target."""
    strategies = {target: strategy(target) for target in match.targets.tolist()}

    def count(sample: Sample) -> Tally:
        states = match.states
        wins, before = [0] * len(strategies), states.work
        for realization in sample.realizations():
            for index, (target, moves) in enumerate(strategies.items()):
                forced = realization.with_active(target)
                wins[index] += play(states, forced, moves, target, whole=False).wins(target)
        return Tally(np.array(wins), states.work - before)

    return count


def _trials_for(width: float, risk: float) -> int:
    """Enough for this width at the widest, which is at 1/2. Fixed in advance, so coverage holds."""
    from scipy.special import ndtri

    trials = math.ceil((ndtri(risk / 2) / width) ** 2)
    while np.subtract(*clopper_pearson(np.array(trials // 2), trials, risk)[::-1]) > width:
        trials += trials // 200 + 1
    return int(trials)


def _default_trials(match: Match, count: Counter, risk: float) -> int:
    """Enough for the default width, unless a pilot run shows that to be past the budget."""
    wanted = max(_USUAL_TRIALS, _trials_for(DEFAULT_WIDTH, risk))
    budget = match.budget.simulation
    for size in (1, 8, 64, 256):
        work = sum(count(sample).work for sample in samples(match, f"pilot {size}", size))
        if work > budget / 100:
            break
    affordable = int(budget * size / max(work, 1.0))
    return wanted if affordable >= wanted else max(int(float(f"{affordable:.2g}")), _FEWEST_TRIALS)

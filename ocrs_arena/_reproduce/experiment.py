"""The experiment of Livanos's poster: the least and the mean selectability on a single item.

Two schemes meet the almighty adversary, with equal x and with random x, at several sizes. Each
match is both solved exactly and simulated. A row agrees if the scheme's claim holds, and every
element's simulated interval covers its exact value.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ocrs_arena._files.scenario import builtin_scenario
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._model.result import Result
from ocrs_arena._tournament.play import evaluate

# Hundreds of intervals are checked, and none should miss by chance.
_CONFIDENCE = 1 - 1e-6


def experiment_rows(full: bool, seed: int) -> Iterator[Callable[[], dict[str, Any]]]:
    """For each row, a function that computes it. Without `full` the experiment is shortened."""
    trials = 200_000 if full else 50_000
    repetitions = 10 if full else 2
    sizes = range(5, 101, 5) if full else (5, 10, 25, 50, 100)
    seeds = range(seed * repetitions, (seed + 1) * repetitions)
    for sort_of_x in ("uniform", "random"):
        for n in sizes:
            for scheme in ("livanos", "halving"):
                yield partial(_row, sort_of_x, n, scheme, trials, seeds)


def _row(sort_of_x: str, n: int, scheme: str, trials: int, seeds: range) -> dict[str, Any]:
    """One row: means over the repetitions, each of which draws a random x anew."""
    exact, simulated = [], []
    for seed in seeds:
        name = f"equal:n={n}" if sort_of_x == "uniform" else f"random-point:n={n},seed={seed}"
        play = partial(evaluate, builtin_scenario(name), scheme, "almighty")
        exact.append(play(method="exact"))
        simulated.append(play(method="simulate", trials=trials, seed=seed, confidence=_CONFIDENCE))
    row = {"x": sort_of_x, "n": n, "scheme": scheme, "published": exact[-1].claim}
    for method, results in (("exact", exact), ("simulated", simulated)):
        values = np.array([result.per_element for result in results])
        row[f"{method}_least"] = float(values.min(axis=1).mean())
        row[f"{method}_mean"] = float(values.mean())
    agrees = all(map(_agree, exact, simulated))
    return row | {
        "trials": trials,
        "repetitions": len(seeds),
        "agreement": "agrees" if agrees else "disagrees",
        "expected": agrees,
    }


def _agree(exact: Result, simulated: Result) -> bool:
    values = np.array(exact.per_element)
    low, high = np.array(simulated.per_element_low), np.array(simulated.per_element_high)
    is_covered = (low - TOLERANCE <= values) & (values <= high + TOLERANCE)
    return exact.verdict == "holds" and bool(is_covered.all())

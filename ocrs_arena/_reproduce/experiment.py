"""The experiment of the Livanos poster: least and mean selectability on a single item."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ocrs_arena._files.scenario import builtin_scenario
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._tournament.play import evaluate

# Hundreds of intervals are checked, and none should miss by chance.
_CONFIDENCE = 1 - 1e-6


def experiment_rows(full: bool, seed: int) -> Iterator[Callable[[], dict[str, Any]]]:
    trials, repetitions = (200_000, 10) if full else (50_000, 2)
    for x in ("uniform", "random"):
        for n in range(5, 101, 5) if full else (5, 10, 25, 50, 100):
            for scheme in ("livanos", "halving"):
                seeds = range(seed * repetitions, (seed + 1) * repetitions)
                yield partial(_row, x, n, scheme, trials, seeds)


def _row(x: str, n: int, scheme: str, trials: int, seeds: range) -> dict[str, Any]:
    """Averages over the repetitions, each of which draws a random x anew."""
    exact, simulated, agrees = [], [], True
    for seed in seeds:
        instance = builtin_scenario(
            f"equal:n={n}" if x == "uniform" else f"random-point:n={n},seed={seed}"
        )
        known = evaluate(instance, scheme, "almighty", method="exact")
        drawn = evaluate(
            instance,
            scheme,
            "almighty",
            method="simulate",
            trials=trials,
            seed=seed,
            confidence=_CONFIDENCE,
        )
        values, low, high = (
            np.array(each)
            for each in (known.per_element, drawn.per_element_low, drawn.per_element_high)
        )
        agrees &= known.verdict == "holds" and bool(
            ((low - TOLERANCE <= values) & (values <= high + TOLERANCE)).all()
        )
        exact.append(values)
        simulated.append(np.array(drawn.per_element))
    row = {"x": x, "n": n, "scheme": scheme, "published": known.claim}
    for method, runs in (("exact", np.array(exact)), ("simulated", np.array(simulated))):
        row |= {
            f"{method}_least": float(runs.min(axis=1).mean()),
            f"{method}_mean": float(runs.mean()),
        }
    row |= {"trials": trials, "repetitions": len(seeds)}
    return row | {"agreement": "agrees" if agrees else "disagrees", "expected": agrees}

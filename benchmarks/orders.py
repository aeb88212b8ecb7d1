"""The offline adversaries side by side, and their floors. Times are CPU seconds.

python benchmarks/orders.py [orders] [floors] [field]
"""

import json
import resource
import sys
import time
from itertools import permutations
from pathlib import Path

import numpy as np
from ocrs_arena.adversaries.floors import with_floors
from ocrs_arena.adversaries.offline_search import worst_orders

import ocrs_arena as arena
from ocrs_arena import _compile

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
ADVERSARIES = ("lp:polish=false", "lp", "local-search", "offline")
GOAL_GAP, GOAL_SECONDS = 0.015, 30
FIELD = {
    "random-point:n=30,rank=4": ("livanos", "magician"),
    "random-knapsack:n=30": ("first-fit", "fsz-knapsack"),
    "random-graph:n=24": ("fsz-matching",),
    "random-point:n=30": ("oblivious", str(REFERENCE / "patient.py")),
}


class BruteForce(arena.OfflineAdversary):
    """Every order with the target last, which is where a greedy scheme fares worst."""

    def order(self, view: arena.OfflineView) -> list[int]:
        others = [element for element in range(view.instance.n) if element != view.target]
        return min(([*order, view.target] for order in permutations(others)), key=view.value)


class TimedFloors(arena.SearchAdversary):
    """Local search, with a clock on its floors."""

    adversary_class = "offline"
    seconds = 0.0

    def respond(self, toolkit: arena.Toolkit) -> arena.Response:
        searched = arena.Response(worst_orders(toolkit, share=0.1))
        began = time.process_time()
        response = with_floors(toolkit, searched)
        TimedFloors.seconds = time.process_time() - began
        return response


def games() -> list[tuple[arena.Instance, str]]:
    rows = json.loads((REFERENCE / "orderings.json").read_text())
    known = [arena.load_scenario(REFERENCE / f"{row['scenario']}.toml") for row in rows]
    small = arena.Instance(
        arena.Knapsack(known[0].constraint.sizes[:9], 100), "random", name="knapsack of 9"
    )
    rng = np.random.default_rng(0)
    packing = arena.Packing(rng.integers(5, 60, (3, 40)), [100] * 3)
    return [
        *((instance, "first-fit") for instance in (small, *known)),
        (arena.Instance(packing, "random", name="3 knapsacks of 40"), "first-fit"),
        (
            arena.Instance(arena.Uniform(10, 2), "random", name="patient, 2 of 10"),
            str(REFERENCE / "patient.py"),
        ),
    ]


def timed(instance: arena.Instance, scheme: str, adversary: object) -> tuple[arena.Result, float]:
    began = time.process_time()
    result = arena.evaluate(instance, scheme, adversary, target=0, precision=0.002)
    return result, time.process_time() - began


def value_of(result: arena.Result) -> str:
    return f"{'~' * (result.method != 'exact')}{result.value:.4f}{'*' * result.optimal}"


def floor_of(result: arena.Result) -> str:
    return f"{'~' * (result.lower_bound_method == 'sampled')}{result.lower_bound:.4f}"


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def orders() -> None:
    heading("Game", *(f"`{name}`" for name in ADVERSARIES), "Brute force")
    for game, scheme in games():
        runs = [
            timed(game, scheme, name) for name in (*ADVERSARIES, BruteForce())[: 4 + (game.n <= 9)]
        ]
        cells = [f"{value_of(result)} ({seconds:.1f} s)" for result, seconds in runs]
        row(game.name, *cells, *[""] * (game.n > 9))


def random_knapsack(n: int, seed: int) -> arena.Instance:
    """The target is small, since against a large one the order hardly matters."""
    rng = np.random.default_rng(seed)
    sizes = [int(rng.integers(8, 26)), *rng.integers(5, 71, n - 1).tolist()]
    name = f"knapsack of {n}, seed {seed}"
    return arena.Instance(arena.Knapsack(sizes, 100), "random", seed=seed, name=name)


def floors() -> None:
    """Goals for `lp`: the online value at n = 20, and a small gap, in a limited time."""
    heading("Game", "`lp`", "Floor", "Gap", "Seconds", "`online`", "`almighty`", "Goals")
    for n, seeds in ((20, 2), (40, 5)):
        known = arena.load_scenario(REFERENCE / f"ordering-{n}.toml")
        for game in (known, *(random_knapsack(n, seed) for seed in range(seeds))):
            result, seconds = timed(game, "first-fit", "lp")
            online = timed(game, "first-fit", "online")[0] if n == 20 else None
            gap = result.value - result.lower_bound
            is_met = gap <= GOAL_GAP and seconds <= GOAL_SECONDS
            is_met &= online is None or result.lower_bound >= online.value - 1e-9
            row(
                *(game.name, value_of(result), floor_of(result), f"{gap:.4f}", f"{seconds:.0f}"),
                value_of(online) if online else "",
                value_of(timed(game, "first-fit", "almighty")[0]),
                "met" if is_met else "missed",
            )


def field() -> None:
    heading("Game, all targets", "Scheme", "Value", "Floor", "Verdict", "Seconds for floors")
    for game, schemes in FIELD.items():
        for scheme in schemes:
            result = arena.evaluate(game, scheme, TimedFloors())
            cells = value_of(result), floor_of(result), result.verdict, f"{TimedFloors.seconds:.2f}"
            row(f"`{game}`", f"`{result.scheme}`", *cells)


if __name__ == "__main__":
    _compile.PLAIN_STEPS = 0  # so that a short warm-up loads the kernels
    tables = {table.__name__: table for table in (orders, floors, field)}
    if unknown := set(sys.argv[1:]) - set(tables):
        sys.exit(f"no table is called {min(unknown)}. Choose from {', '.join(tables)}.")
    for warm_up in ADVERSARIES:
        arena.evaluate("knapsack-classes", "first-fit", warm_up, method="simulate", trials=10)
    for warm_up in ("first-fit", "oblivious"):
        arena.evaluate("random-point:n=30", warm_up, TimedFloors(), target=0, effort=0.1)
    arena.evaluate("random-knapsack:n=30", "first-fit", "offline", target=0, effort=0.1)
    for name in sys.argv[1:] or tables:
        tables[name]()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"\n* is proven optimal, and ~ is sampled. Peak memory: {peak:.0f} MB.")

"""The offline adversaries side by side: the target's value, and the seconds taken.

python benchmarks/orders.py
"""

import json
import resource
import sys
import time
from itertools import permutations
from pathlib import Path

import numpy as np

import ocrs_arena as arena

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
ADVERSARIES = ("lp:polish=false", "lp", "local-search", "offline")


class BruteForce(arena.OfflineAdversary):
    """Every order with the target last, which is where a greedy scheme fares worst."""

    def order(self, view: arena.OfflineView) -> list[int]:
        others = [element for element in range(view.instance.n) if element != view.target]
        return min(([*order, view.target] for order in permutations(others)), key=view.value)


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


def cell(instance: arena.Instance, scheme: str, adversary: object) -> str:
    began = time.perf_counter()
    result = arena.evaluate(instance, scheme, adversary, target=0, precision=0.002)
    value = f"{'~' * (result.method != 'exact')}{result.value:.4f}{'*' * result.optimal}"
    return f"{value} ({time.perf_counter() - began:.1f} s)"


if __name__ == "__main__":
    for warm_up in ADVERSARIES:
        arena.evaluate("knapsack-classes", "first-fit", warm_up, method="simulate", trials=10)
    print("| Game |", " | ".join(f"`{name}`" for name in ADVERSARIES), "| Brute force |")
    print("|---" * (len(ADVERSARIES) + 2) + "|")
    for game, player in games():
        cells = [cell(game, player, adversary) for adversary in ADVERSARIES]
        cells.append(cell(game, player, BruteForce()) if game.n <= 9 else "")
        print(f"| {game.name} |", " | ".join(cells), "|", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"* is proven optimal. Peak memory: {peak:.0f} MB.")

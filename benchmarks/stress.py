"""How often and how soon `stress` refutes four false claims with its default options.

python benchmarks/stress.py [SEEDS]
"""

import statistics
import sys
import time

import ocrs_arena as arena

LIMIT = 30
CASES = [
    ("halving", "graphic", 0.1),
    ("best-fit:gamma=0.33", "knapsack", None),
    ("ezra:c=0.37", "matching", None),
    ("magician:gamma=0.63", "uniform", None),
]


def timed(
    scheme: str, kind: str, claim: float | None, seed: int
) -> tuple[arena.StressResult, float | None, float]:
    """The result, the seconds to the first counterexample, and the seconds in all."""
    began, moments = time.perf_counter(), []

    def progress(so_far: arena.StressResult) -> None:
        if so_far.verdict == "refuted":
            moments.append(time.perf_counter() - began)

    progress(result := arena.stress(scheme, kind, claim=claim, seed=seed, progress=progress))
    return result, min(moments, default=None), time.perf_counter() - began


def spread(numbers: list[float], digits: int) -> str:
    """The median, and the most in brackets."""
    if not numbers:
        return ""
    return f"{statistics.median(numbers):.{digits}f} ({max(numbers):.{digits}f})"


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
    print("Each figure is the median over the seeds that refute, and then the most.\n")
    print(f"| Case | Refuted within {LIMIT} s | Seconds to refute | With shrinking | Elements |")
    print("|---" * 5 + "|")
    for scheme, kind, claim in CASES:
        timed(scheme, kind, 1.0, 0)  # loads the kernels
        runs = [timed(scheme, kind, claim, seed) for seed in seeds]
        won = [run for run in runs if run[1] is not None and run[2] <= LIMIT]
        cells = [
            f"`{scheme}`, {kind}" + ("" if claim is None else f", claim {claim}"),
            f"{len(won)} of {len(runs)}",
            spread([first for _, first, _ in won], 1),
            spread([whole for _, _, whole in won], 1),
            spread([result.instance.n for result, _, _ in won], 0),
        ]
        print("|", " | ".join(cells), "|", flush=True)

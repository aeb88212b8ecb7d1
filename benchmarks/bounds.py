"""How soon `bound` reaches each goal, for five seeds. A run stops once its goal is met.

python benchmarks/bounds.py [--jobs N] [--seeds N]

Each run is a command of its own, so its seconds include the start of Python and of the workers.
Each certificate is then checked by the checker alone. Exits with 1 if a row misses twice.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

ARENA = [sys.executable, "-m", "ocrs_arena"]
# The options, the goal and the seconds allowed. The last two rows have nothing to reach.
ROWS = [
    ("--class known-order --constraint matching", "0.3895", 150),
    ("--class known-order --constraint matching --bipartite", "0.40", 600),
    ("--class known-order --constraint knapsack", "0.33", 40),
    ("--class greedy --constraint matching", "0.334", 40),
    ("--class greedy --constraint knapsack", "0.25", 600),
    ("--class greedy --constraint graphic", None, 8),
    ("--class greedy --constraint transversal", None, 8),
]


def run(folder: str, *words: object) -> None:
    subprocess.run(list(map(str, words)), cwd=folder, check=True, capture_output=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=5)
    given, is_missed = parser.parse_args(), False
    print("| Search | Goal | Allowed | Met | Bound (seconds) by seed |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        run(folder, *ARENA, "verify", "--write-checker", "checker.py")
        for options, goal, allowed in ROWS:
            search = [*ARENA, "bound", *options.split(), "--out", "found.json"]
            run(folder, *search, "--rounds", 1)  # compiles the kernels
            search += ["--budget", allowed, "--jobs", given.jobs, "--goal", goal or 0]
            cells, met = [], 0
            for seed in range(given.seeds):
                began = time.perf_counter()
                run(folder, *search, "--seed", seed)
                seconds = time.perf_counter() - began
                run(folder, sys.executable, "-I", "-S", "checker.py", "found.json")
                bound = Fraction(json.loads(Path(folder, "found.json").read_text())["bound"])
                if bound <= Fraction(goal or 1) and seconds <= allowed:
                    met += 1
                cells.append(f"{float(bound):.6f} ({seconds:.1f})")
            score = f"{met} of {given.seeds}" if goal else ""
            is_missed |= goal is not None and met < given.seeds - 1
            print(f"| `{options}` | {goal or ''} | {allowed} s | {score} | {', '.join(cells)} |")
    return 1 if is_missed else 0


if __name__ == "__main__":
    sys.exit(main())

"""The speed goals, each as a ratio to a baseline that is measured in the same run.

    pip install open_spiel && python benchmarks/speed.py [SECTION...]

The sections are exact, simulation, scaling, workers and start. Compilation is excluded.
"""

import random
import re
import resource
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import plain_python

import ocrs_arena as arena
from ocrs_arena import _compile

HERE = Path(__file__).parent
PATIENT = str(HERE.parent / "tests" / "reference" / "patient.py")


class Livanos(arena.Scheme):
    """The baseline's scheme as a general plugin, so that no closed form applies."""

    def start(self, instance: arena.Instance, coins: arena.Coins) -> bool:
        return False

    def accept_probability(self, instance: arena.Instance, state: bool, element: int) -> float:
        return 0.0 if state else 1 - float(instance.x[element]) / 2

    def advance(
        self, instance: arena.Instance, state: bool, element: int, active: bool, accepted: bool
    ) -> bool:
        return state or accepted


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(repeats))


def report(what: str, ratio: float, relation: str, goal: float, detail: str) -> None:
    is_met = ratio >= goal if relation == ">=" else ratio <= goal
    verdict = f"{relation} {goal:g} {'met' if is_met else 'MISSED'}" if goal else ""
    print(f"{what:50} {ratio:9,.2f}  {verdict:14} {detail}", flush=True)


def openspiel(mode: str, n: int) -> float:
    """Seconds, or for playouts their number in a second."""
    command = [sys.executable, str(HERE / "openspiel_game.py"), mode, str(n), "1"]
    return float(re.findall(r" ([\d.]+)/?s ", subprocess.check_output(command, text=True))[0])


def exact_seconds(
    constraint: arena.Constraint, x: Any, scheme: Any, adversary: str, repeats: int = 1
) -> float:
    solve = partial(arena.evaluate, scheme=scheme, adversary=adversary, target=0, method="exact")
    solve(arena.Instance(arena.Uniform(4, 2), "random"))
    return seconds(lambda: solve(arena.Instance(constraint, x)), repeats)


def exact() -> None:
    baseline = openspiel("br", 7)
    for n, theirs, goal in ((7, baseline, 1000), (15, openspiel("memo", 15), 100)):
        for x in ("uniform", "random"):
            ours = exact_seconds(arena.SingleItem(n), x, Livanos(), "online-informed", 5)
            what = f"online-informed, n = {n}, {x} x / OpenSpiel"
            report(what, theirs / ours, ">=", goal, f"{theirs:.1f} s, {1000 * ours:.2f} ms")
    ours = exact_seconds(arena.SingleItem(24), "random", Livanos(), "online-informed")
    report("online-informed, 24 unequal elements, in T", ours / baseline, "<=", 1, f"{ours:.1f} s")
    for adversary, n in (("offline", 11), ("online", 9), ("online-informed", 14), ("almighty", 7)):
        ours = exact_seconds(arena.Uniform(n, 2), "random", PATIENT, adversary)
        report(f"patient, {adversary}, n = {n}, in T", ours / baseline, "<=", 1, f"{ours:.1f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    report("peak memory so far, in GB", peak, "<=", 2, "")


def games_per_second(instance: arena.Instance, scheme: Any, adversary: str, trials: int) -> float:
    play = partial(arena.evaluate, instance, scheme, adversary, method="simulate")
    play(trials=10)
    return trials / seconds(partial(play, trials=trials))


def simulation() -> None:
    theirs = openspiel("play", 20)
    ours = games_per_second(arena.Instance(arena.SingleItem(20)), Livanos(), "random", 4_000_000)
    report(
        "random order, n = 20 / OpenSpiel playouts",
        ours / theirs,
        ">=",
        200,
        f"{theirs:,.0f}/s, {ours:,.0f}/s",
    )
    cases = [
        ("les-miserables", "almighty", plain_python.forest, 40),
        ("davis", "almighty", plain_python.transversal, 0),
        ("karate", "random", plain_python.matching, 0),
        ("random-knapsack:n=100", "random", plain_python.knapsack, 0),
    ]
    for name, adversary, loop, goal in cases:
        instance = arena.load_scenario(name)
        theirs = 10_000 / seconds(partial(loop, instance, 10_000, random.Random(0)))
        ours = games_per_second(instance, "halving", adversary, 1_000_000)
        what = f"{name}, {adversary} / plain Python"
        report(what, ours / theirs, ">=", goal, f"{theirs:,.0f}/s, {ours:,.0f}/s")


def first_closed_form_seconds(n: int) -> float:
    """In a new process, whose memory is not yet mapped or cached, as in any run of the command."""
    code = (
        "import ocrs_arena as a; a.evaluate('tight', 'livanos', 'almighty'); "
        f"print(a.evaluate(a.Instance(a.SingleItem({n}), 'random'), 'livanos', 'almighty').seconds)"
    )
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def scaling() -> None:
    small, large = map(first_closed_form_seconds, (100_000, 1_000_000))
    report(
        "closed form, 10 times the elements",
        large / small,
        "<=",
        12,
        f"{small:.3f} s, {large:.3f} s",
    )
    small, large = (
        seconds(
            partial(
                arena.evaluate, arena.Instance(arena.SingleItem(n), "random"), "livanos", "almighty"
            ),
            9,
        )
        for n in (100_000, 1_000_000)
    )
    report(
        "the same, repeated in a warm process",
        large / small,
        "<=",
        12,
        f"{small:.3f} s, {large:.3f} s",
    )
    play = partial(
        arena.evaluate,
        arena.load_scenario("les-miserables"),
        "halving",
        "almighty",
        method="simulate",
    )
    small, large = (seconds(partial(play, trials=trials)) for trials in (100_000, 1_000_000))
    report(
        "simulation, 10 times the trials", large / small, "<=", 12, f"{small:.2f} s, {large:.2f} s"
    )
    peaks = []
    for trials in (100_000, 1_000_000):
        tracemalloc.start()
        play(trials=trials)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    report(
        "its peak memory", peaks[1] / peaks[0], "<=", 1.1, f"{peaks[0]:.1f} MB, {peaks[1]:.1f} MB"
    )


def command_seconds(*words: str, repeats: int = 1) -> float:
    return seconds(lambda: subprocess.run(words, check=True, capture_output=True), repeats)


def workers() -> None:
    commands = {
        "tournament of 80 matches": "run random-point:n=9,rank=2 --sweep seed=1..80 -a offline -s",
        "stress test of 80,000 instances": "stress halving --constraint uniform --instances 80000"
        " --max-elements 6",
    }
    for what, words in commands.items():
        command = [
            sys.executable,
            "-m",
            "ocrs_arena",
            *words.split(),
            *[PATIENT] * words.endswith("-s"),
        ]
        # In turns, so that a change in the machine's load hits both alike.
        runs = [command_seconds(*command, f"--jobs={jobs}") for jobs in (1, 2) * 3]
        one, two = min(runs[::2]), min(runs[1::2])
        report(f"{what}, two workers / one", one / two, ">=", 1.7, f"{one:.1f} s, {two:.1f} s")


def start() -> None:
    numpy = command_seconds(sys.executable, "-c", "import numpy", repeats=9)
    ours = command_seconds(sys.executable, "-m", "ocrs_arena", "--help", repeats=9)
    report("--help / import numpy", ours / numpy, "<=", 4, f"{numpy:.2f} s, {ours:.2f} s")


if __name__ == "__main__":
    _compile.PLAIN_STEPS = 0  # so that a short warm-up loads the kernels
    for section in (exact, simulation, scaling, workers, start):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()

"""Matches played by the checkout and by release 0.1.0, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

RELEASE = "7a35fb2"
ROOT = Path(__file__).parents[1]
_THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@cache
def _installed() -> Path:
    """Kept between runs, so that its compiled kernels are too."""
    folder = Path(tempfile.gettempdir()) / f"ocrs-arena-{RELEASE}"
    if not (folder / "ocrs_arena").is_dir():
        with tempfile.TemporaryDirectory() as source:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
            install = ["pip", "install", "--quiet", "--no-deps", "--target", folder, source]
            subprocess.run([sys.executable, "-m", *install], check=True)
    return folder


def played(matches: list[tuple[str, str, str, dict]], by_release: bool = False) -> list[dict]:
    """For each (scenario, scheme, adversary, options): its figures, CPU seconds and peak GB."""
    path = {"PYTHONPATH": str(_installed())} if by_release else {}
    environment = os.environ | _THREADS | path
    command = [sys.executable, __file__, json.dumps(matches)]
    return json.loads(subprocess.check_output(command, env=environment, cwd=tempfile.gettempdir()))


def _play(matches: list[tuple[str, str, str, dict]]) -> list[dict]:
    import resource

    import ocrs_arena as arena
    from ocrs_arena import _compile

    _compile.PLAIN_STEPS = 0  # so that a short warm-up loads the kernels
    rows = []
    for scenario, scheme, adversary, options in matches:
        # Libraries and compiled kernels are loaded first.
        arena.evaluate(scenario, scheme, adversary, **options | {"effort": 0.002, "trials": 10})
        began = time.process_time()
        match = arena.evaluate(scenario, scheme, adversary, **options)
        seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF)
        figures = {key: getattr(match, key) for key in ("value", "low", "high", "lower_bound")}
        rows.append(figures | {"seconds": seconds, "peak": peak.ru_maxrss / 2**20})
    return rows


if __name__ == "__main__":
    print(json.dumps(_play(json.loads(sys.argv[1]))))

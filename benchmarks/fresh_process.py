"""Timing matches in a fresh process on one thread, without imports and compilation."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def played(matches: list[tuple[str, str, str, dict]]) -> list[dict]:
    """For each (scenario, scheme, adversary, options): its figures, CPU seconds and peak GB."""
    command = [sys.executable, __file__, json.dumps(matches)]
    output = subprocess.check_output(
        command, env=os.environ | _ONE_THREAD, cwd=tempfile.gettempdir()
    )
    return json.loads(output)


def _play(matches: list[tuple[str, str, str, dict]]) -> list[dict]:
    import ocrs_arena as arena
    from ocrs_arena import _compile

    _compile.PLAIN_STEPS = 0  # so that a short warm-up loads the kernels
    rows = []
    for scenario, scheme, adversary, options in matches:
        arena.evaluate(scenario, scheme, adversary, **options | {"effort": 0.002, "trials": 10})
        began = time.process_time()
        match = arena.evaluate(scenario, scheme, adversary, **options)
        seconds = time.process_time() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        figures = {key: getattr(match, key) for key in ("value", "low", "high", "lower_bound")}
        rows.append(figures | {"seconds": seconds, "peak": peak})
    return rows


if __name__ == "__main__":
    print(json.dumps(_play(json.loads(sys.argv[1]))))

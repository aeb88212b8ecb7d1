"""A stress test's result as blocks."""

from collections.abc import Iterator

from ocrs_arena._files.scenario import scenario_text
from ocrs_arena._layout.blocks import Block, Line
from ocrs_arena._layout.wording import interval_text, score_text
from ocrs_arena._stress.result import StressResult


def stress_blocks(result: StressResult) -> Iterator[Block]:
    is_refuted = result.verdict == "refuted"
    yield Line(
        f"{result.scheme} on {result.constraint}: {result.verdict}",
        "bad" if is_refuted else "strong",
    )
    if result.instance is not None:
        target = result.instance.names[result.target or 0]
        lead = (
            "Counterexample"
            if is_refuted
            else "Lowest score"
            if result.claim is None
            else "Closest to the claim"
        )
        claim = (
            "Nothing is claimed." if result.claim is None else f"The claim is {result.claim:.6f}."
        )
        yield Line(
            f"{lead}: element {target} scores {stress_score(result)} "
            f"against {result.adversary}. {claim}"
        )
    simulated = (
        f", {result.simulated:,} of them by simulation" if result.simulated else ", all exactly"
    )
    yield Line(
        f"Scored {result.instances:,} instance{'s' * (result.instances != 1)} "
        + f"of up to {result.largest} elements{simulated}. "
        + "The search was interrupted. " * result.interrupted
        + "This is no proof." * (not is_refuted),
        "aside",
    )
    if result.note:
        yield Line(f"Note: {result.note}.", "doubt")
    if result.instance is not None and result.instance.n <= 50:
        yield Line("The instance", "heading")
        lines = scenario_text(result.instance, headed=False).splitlines()
        yield from (Line(line) for line in lines if line)


def stress_score(result: StressResult) -> str:
    if result.value is None or result.low is None or result.high is None:
        return "nothing yet"
    text = score_text(result.value, result.method == "exact", bool(result.optimal))
    return text if result.method == "exact" else f"{text} {interval_text(result.low, result.high)}"

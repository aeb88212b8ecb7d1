"""The findings of `check` as blocks."""

from collections.abc import Iterator

from ocrs_arena._files.scenario import scenario_text
from ocrs_arena._kit.findings import CheckResult
from ocrs_arena._layout.blocks import Block, Line, sheet


def check_blocks(results: list[CheckResult]) -> Iterator[Block]:
    for result in results:
        yield Line(f"{result.sort} {result.plugin}", "heading")
        if not result.faults:
            yield Line(f"No fault found in {result.games} small games.", "good")
        for fault in result.faults:
            yield Line(f"{fault.kind}: {fault.message}", "bad")
            if fault.instance is not None:
                lines = scenario_text(fault.instance, headed=False).splitlines()
                yield from (Line(f"    {line}", "aside") for line in lines if line)
        yield from (Line(note, "aside") for note in result.notes)
        if result.strength:
            rows = [
                [
                    row["scheme"],
                    row["scenario"],
                    *(f"{row[key]:.4f}" for key in ("value", "strongest", "gap")),
                ]
                for row in result.strength
            ]
            yield sheet(["scheme", "scenario", "this one", "strongest", "gap"], rows)

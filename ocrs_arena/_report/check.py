"""The findings of `check` as blocks."""

from collections.abc import Iterator

from ocrs_arena._files.scenario import scenario_text
from ocrs_arena._kit.findings import CheckResult
from ocrs_arena._layout.blocks import Block, Line, sheet
from ocrs_arena._layout.wording import score_text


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
                    score_text(row["value"], row["method"] == "exact"),
                    score_text(
                        row["strongest"], row["strongest_method"] == "exact", row["optimal"]
                    ),
                    score_text(
                        round(row["gap"], 9), row["method"] == row["strongest_method"] == "exact"
                    ),
                ]
                for row in result.strength
            ]
            yield sheet(["scheme", "scenario", "this one", "strongest", "gap"], rows)

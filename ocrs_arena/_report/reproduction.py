"""Published and computed values side by side, as blocks."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ocrs_arena._layout.blocks import Block, Cell, Line, sheet
from ocrs_arena._layout.wording import BOUND_LEGEND, interval_text, score_text

Rows = list[dict[str, Any]]


def reproduction_blocks(rows: Rows, experiment: Rows) -> Iterator[Block]:
    for section, own in groupby(rows, key=lambda row: str(row["section"])):
        yield Line(section, "heading")
        yield sheet(
            ["statement", "published", "computed", "agreement"], map(_cells, own), is_prose=True
        )
    if not all(row.get("optimal", True) for row in rows):
        yield Line(BOUND_LEGEND, "aside")
    first = experiment[0]
    yield Line("The author's experiment: selectability on a single item", "heading")
    yield Line(
        f"Against almighty; means of {first['repetitions']} repetitions of "
        f"{first['trials']:,} trials. A row agrees if the claim holds and every element's "
        "interval covers its exact value."
    )
    keys = "exact_least", "simulated_least", "exact_mean", "simulated_mean"
    cells: list[list[str | Cell]] = [
        [
            f"{row['x']} {row['n']}",
            row["scheme"],
            *(score_text(row[k], "exact" in k) for k in keys),
            _agreement(row),
        ]
        for row in experiment
    ]
    yield sheet(["x, n", "scheme", "least", "~least", "mean", "~mean", "agreement"], cells)
    if surprises := sum(not row["expected"] for row in (*rows, *experiment)):
        yield Line(f"{surprises} rows disagree unexpectedly.", "bad")
    else:
        yield Line(f"All {len(rows) + len(experiment)} rows are as expected.", "good")


def _cells(row: dict[str, Any]) -> list[Cell]:
    published = [Line(f"{'=' if row['relation'] == '=' else '≥'} {row['published']:.6f}")]
    if row["tolerance"] > 2e-6:
        published.append(Line(f"to {row['tolerance']:g}", "aside"))
    computed = [Line(row["method"], "aside")]
    if row["computed"] is not None:
        if is_simulated := row["method"] == "simulated":
            computed.append(Line(interval_text(row["low"], row["high"]), "aside"))
        computed.insert(0, Line(score_text(row["computed"], not is_simulated, row["optimal"])))
    statement = Line(row["statement"]), Line(row["instance"], "aside")
    return [statement, tuple(published), tuple(computed), _agreement(row)]


def _agreement(row: dict[str, Any]) -> Cell:
    if not row["expected"]:
        return Line(row["agreement"], "bad"), Line("UNEXPECTED", "bad")
    if row["agreement"] == "refuted":
        return Line("refuted,", "doubt"), Line("as expected", "doubt")
    return (Line("agrees", "good"),)

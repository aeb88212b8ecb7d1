"""`ocrs-arena optimal`."""

from enum import StrEnum
from typing import Annotated

import typer

from ocrs_arena._cli import output


class SchemeClass(StrEnum):
    GREEDY = "greedy"
    KNOWN_ORDER = "known-order"
    CRS = "crs"


def optimal(
    scenario: Annotated[str, typer.Argument(help="A file or a built-in name.", show_default=False)],
    scheme_class: Annotated[
        SchemeClass, typer.Option("--class", help="The class of schemes.", case_sensitive=False)
    ],
    effort: output.EffortOption = 1.0,
    chosen_format: output.FormatOption = None,
    out: output.OutOption = None,
) -> None:
    """Compute the best scheme of a class, with a certificate that none does better."""
    from ocrs_arena._files.scenario import load_scenario
    from ocrs_arena._optimal import optimum
    from ocrs_arena._report.optimum import optimum_blocks, optimum_records

    destination = output.Destination(chosen_format, out)
    instance = load_scenario(scenario)
    output.show_notes([instance])
    best = optimum.optimal(instance, scheme_class.value, effort=effort)
    destination.deliver(
        best.to_dict,
        lambda: optimum_blocks(instance, best),
        lambda: optimum_records(instance, best),
    )

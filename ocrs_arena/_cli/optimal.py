"""`ocrs-arena optimal`: the best scheme of a class on one scenario."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ocrs_arena._cli import completion, output, sources
from ocrs_arena._errors import InputError


class ClassChoice(StrEnum):
    """The values of `--class`."""

    GREEDY = "greedy"
    KNOWN_ORDER = "known-order"
    CRS = "crs"


ClassOption = Annotated[
    ClassChoice, typer.Option("--class", help="The class of schemes.", case_sensitive=False)
]


def optimal(
    scenario: Annotated[
        str,
        typer.Argument(
            help="A file or a built-in name.",
            autocompletion=completion.scenarios,
            show_default=False,
        ),
    ],
    scheme_class: ClassOption,
    certificate: Annotated[
        Path | None, typer.Option(help="Write a proof in exact fractions here, for verify.")
    ] = None,
    effort: output.EffortOption = 1.0,
    chosen_format: output.FormatOption = None,
    out: output.OutOption = None,
    debug: output.DebugOption = False,
    kind: sources.Kind = None,
    x: sources.Point = None,
    columns: sources.Column = None,
    bipartite: sources.Bipartite = False,
    rank: sources.Rank = None,
    capacity: sources.Capacity = None,
    header: sources.Header = None,
    decimal: sources.DecimalMark = None,
    simple: sources.Simple = False,
    outcomes: sources.Outcomes = False,
    encoding: sources.Encoding = None,
    delimiter: sources.Delimiter = None,
    layout: sources.Layout = None,
    sheet: sources.Sheet = None,
    normalize: sources.Normalize = False,
) -> None:
    """Compute the best scheme of a class, with a certificate that none does better."""
    from ocrs_arena._certificates.proving import certificate_of
    from ocrs_arena._optimal import optimum
    from ocrs_arena._report.optimum import optimum_blocks, optimum_records
    from ocrs_arena._text import check_writable

    output.protect([scenario], out)
    if certificate is not None:
        output.protect([scenario], certificate)
        if certificate.resolve() in [file.resolve() for file in out or ()]:
            raise InputError(f"{certificate}: --out and --certificate need different files.")
        check_writable(certificate)
    destination = output.Destination(chosen_format, out)
    reading = sources.Reading.among(locals())
    (instance,) = reading.load([scenario])
    output.show_notes([instance])
    best = optimum.optimal(instance, scheme_class.value, effort=effort)
    destination.deliver(
        best.to_dict,
        lambda: optimum_blocks(instance, best),
        lambda: optimum_records(instance, best),
    )
    if certificate is not None:
        proof = certificate_of(instance, best)
        proof.save(certificate)
        output.note(f"Wrote {certificate}. {proof.statement}")

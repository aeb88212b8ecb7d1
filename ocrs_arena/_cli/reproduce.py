"""`ocrs-arena reproduce`: compute the published constants again."""

from typing import Annotated

import typer

from ocrs_arena._cli import output


def reproduce(
    full: Annotated[bool, typer.Option("--full", help="Use the full sizes and trials.")] = False,
    seed: output.SeedOption = 0,
    chosen_format: output.FormatOption = None,
    out: output.OutOption = None,
    debug: output.DebugOption = False,
) -> None:
    """Compute the literature's constants, and set them beside the published ones."""
    from ocrs_arena._model.options import Options
    from ocrs_arena._report.reproduction import reproduction_blocks
    from ocrs_arena._reproduce.constants import published_rows
    from ocrs_arena._reproduce.experiment import experiment_rows

    destination = output.Destination(chosen_format, out)
    seed = Options(seed=seed).seed  # which checks it
    published = [
        (section, row)
        for section, section_rows in published_rows(full, seed)
        for row in section_rows
    ]
    planned_experiment = list(experiment_rows(full, seed))
    total = len(published) + len(planned_experiment)
    rows, experiment = [], []
    with output.progress_bar("rows") as progress:
        for section, row in published:
            rows.append({"section": section} | row.run())
            progress(len(rows), total)
        for compute_row in planned_experiment:
            experiment.append(compute_row())
            progress(len(rows) + len(experiment), total)
    destination.deliver(
        lambda: {"format": 1, "seed": seed, "full": full, "rows": rows, "experiment": experiment},
        lambda: reproduction_blocks(rows, experiment),
        lambda: rows + experiment,
    )
    if not all(row["expected"] for row in rows + experiment):
        raise typer.Exit(output.FAILURE_FOUND)

"""hammer fit"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import bounds, console, measured, options, status, studies
from hammer.errors import CaseError

_CHANGES = "Fit only the changes from the steady state, whatever level the readings start at."
_NOISE = (
    "The standard deviation of the readings, as 0.2m or OUTPUT=0.2m. May be repeated. Default: estimated."
)
_STRICT = "Exit with 1 if the fit misses the data, or does not determine every value."


def command(
    case_file: options.CaseFile,
    files: Annotated[list[Path], typer.Argument(metavar="MEASURED", help="CSV files or workbooks.")],
    vary: bounds.Vary = None,
    column: measured.Columns = None,
    sheet: measured.Sheet = None,
    start: measured.Start = None,
    dates: measured.Dates = None,
    changes: Annotated[bool, typer.Option("--changes", help=_CHANGES)] = False,
    noise: Annotated[list[str] | None, typer.Option(metavar="VALUE", help=_NOISE)] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Points in the scan.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the scan.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw measured beside fitted: .png, .svg or .pdf.")
    ] = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    threads: studies.Threads = None,
    scheduler: studies.Scheduler = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
    strict: Annotated[bool, typer.Option("--strict", help=_STRICT)] = False,
) -> None:
    """Find the values with which a run matches measured series, and their standard errors."""
    from hammer.model.display import Units

    if plot:
        from hammer.viz.canvas import figure_format

        figure_format(plot)
    options.check_outputs(plot, inputs=[case_file, *files])
    parameters, case = bounds.parse_bounds(vary), options.load_case(case_file, settings, units, scenario)
    sources = measured.with_sheet(files, sheet)
    with studies.connected(scheduler) as client, console.progress("Fitting") as progress:
        found = hammer.fit(
            case,
            sources if len(sources) > 1 else sources[0],
            parameters,
            columns=measured.read_columns(column),
            start=start,
            dates=dates,
            changes=changes,
            noise=_read_noise(noise or []),
            samples=samples,
            seed=seed,
            threads=threads,
            executor=client,
            progress=progress,
        )
    if as_json:
        keys = ("values", "rms", "changes", "rivals", "correlations", "time_step", "grid_shifts", "runs")
        errors = {path: error if math.isfinite(error) else None for path, error in found.errors.items()}
        traces = {
            x: {"samples": len(y.time), "rms": y.rms, "noise": y.noise} for x, y in found.traces.items()
        }
        summary = {key: getattr(found, key) for key in keys} | {"errors": errors, "traces": traces}
        console.say_json(summary, found.warnings)
    else:
        console.say_title(case)
        console.say_listings(found.listings(), Units.of(case))
    console.warn(found.warnings)
    if plot:
        from matplotlib.figure import Figure

        console.wrote(hammer.viz.save_figure(hammer.viz.plot_fit(found, figure=Figure()), plot))
    if strict and found.doubts:
        raise typer.Exit(status.CHECK_FAILED)


def _read_noise(texts: list[str]) -> Any:
    if len(texts) == 1 and "=" not in texts[0]:
        return options.parse_value(texts[0])
    if not all("=" in text for text in texts):
        raise CaseError("--noise: give one value for all outputs, or each as OUTPUT=VALUE.")
    pairs = (options.split_assignment(text, "--noise") for text in texts)
    return {output: options.parse_value(value) for output, value in pairs} or None

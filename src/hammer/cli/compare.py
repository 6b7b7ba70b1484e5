"""hammer compare"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, measured, options, status


def _option(metavar: str, description: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=description)


def _tolerance(description: str) -> Any:
    return _option("VALUE", description)


def command(
    actual: Annotated[
        Path, typer.Argument(metavar="ACTUAL", help="The result, or the table of a sweep, to judge.")
    ],
    expected: Annotated[
        Path,
        typer.Argument(
            metavar="EXPECTED", help="The reference: one of those, a measured table, or a CSV folder."
        ),
    ],
    head: Annotated[str | None, _tolerance("Tolerance of heads, in m or with a unit. Default: 1 mm.")] = None,
    level: Annotated[str | None, _tolerance("Of water levels in devices. Default: 1 mm.")] = None,
    flow: Annotated[str | None, _tolerance("Of flows. Default: 1e-6 m3/s.")] = None,
    volume: Annotated[str | None, _tolerance("Of gas, cavity and spilled volumes. Default: 1e-6 m3.")] = None,
    speed: Annotated[str | None, _tolerance("Of relative speeds. Default: 1e-5.")] = None,
    opening: Annotated[str | None, _tolerance("Of valve openings. Default: 1e-5.")] = None,
    force: Annotated[str | None, _tolerance("Of forces. Default: 1 N.")] = None,
    power: Annotated[str | None, _tolerance("Of the power of turbines. Default: 100 W.")] = None,
    relative: Annotated[str | None, _tolerance("Add this share of the largest swing, such as 1%.")] = None,
    time: Annotated[str | None, _tolerance("Allowed delay. Default: one step, if the steps differ.")] = None,
    pressure: Annotated[str | None, _tolerance("Of measured pressures. Default: as --head.")] = None,
    rms: Annotated[str | None, _tolerance("Judge series by their RMS error: 2 m, 0.2 bar or 5%.")] = None,
    peak: Annotated[str | None, _tolerance("By the error of their highest and lowest values.")] = None,
    timing: Annotated[str | None, _tolerance("By how early or late they come, such as 10 ms.")] = None,
    series: Annotated[bool, typer.Option(help="Compare time series as well as extremes.")] = True,
    only: Annotated[list[str] | None, _option("PATH", "An id or a path to compare. May be repeated.")] = None,
    first: Annotated[str | None, _option("TIME", "Compare series alone, from this time.", "--from")] = None,
    last: Annotated[str | None, _option("TIME", "Compare series alone, up to this time.", "--until")] = None,
    changes: Annotated[
        bool, typer.Option("--changes", help="Compare each series less its value at t = 0.")
    ] = False,
    scatter: Annotated[
        bool, typer.Option("--scatter", help="After a cavity, allow for the stated error.")
    ] = False,
    column: measured.Columns = None,
    sheet: measured.Sheet = None,
    start: measured.Start = None,
    dates: measured.Dates = None,
    plot: Annotated[
        Path | None, _option("FILE", "Draw the series over each other: .png, .svg or .pdf.")
    ] = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
    all_rows: options.AllRows = False,
) -> None:
    """Compare a result with another or with a measurement, and exit with 1 if they differ."""
    from hammer.regression.comparison import ComparisonWarning

    if plot:
        from hammer.viz.canvas import figure_format

        figure_format(plot)
        options.check_outputs(plot, inputs=[actual, expected])
    given: dict[str, Any] = {"head": head, "level": level, "flow": flow, "volume": volume, "speed": speed}
    given |= {"opening": opening, "force": force, "power": power, "pressure": pressure, "relative": relative}
    given |= {"time": time, "rms": rms, "peak": peak, "timing": timing, "start": start, "dates": dates}
    given |= {"window": (first, last) if first or last else None, "columns": measured.read_columns(column)}
    sides = measured.with_sheet([actual, expected], sheet)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ComparisonWarning)  # the report has the same words
        comparison = hammer.compare(
            *sides, series=series, only=only or None, changes=changes, scatter=scatter, **given
        )
    comparison = replace(comparison, units=units or comparison.units)
    if as_json:
        console.say_json(comparison.summary())
    else:
        console.say(comparison.report(options.row_limit(all_rows)))
    if plot and (comparison.errors or comparison.passed):
        _draw(comparison, plot, (actual.name, expected.name))
    elif plot:
        console.note("warning: no series were compared, so there is no figure.")
    if not comparison.passed:
        raise typer.Exit(status.CHECK_FAILED)


def _draw(comparison: Any, path: Path, names: tuple[str, str]) -> None:
    from matplotlib.figure import Figure

    labels = names if names[0] != names[1] else ("Actual", "Expected")
    hammer.viz.save_figure(hammer.viz.plot_comparison(comparison, labels=labels, figure=Figure()), path)
    console.wrote(path)

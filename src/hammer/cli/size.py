"""hammer size"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import hammer
from hammer.cli import console, limits, options, status, studies
from hammer.errors import CaseError

_IN_PROPORTION = "A value that keeps its ratio to PATH, as a vessel's gas to its volume. May be repeated."


def command(
    case_file: options.CaseFile,
    path: Annotated[str, typer.Argument(metavar="PATH", help="The value to size.")],
    low: Annotated[str, typer.Option("--from", metavar="VALUE", help="The bottom of its range.")],
    high: Annotated[str, typer.Option("--to", metavar="VALUE", help="The top of its range.")],
    max_pressure: limits.MaxPressure = None,
    min_pressure: limits.MinPressure = None,
    limit: limits.Limit = None,
    forbid: limits.Forbid = None,
    across: limits.Across = None,
    in_proportion: Annotated[list[str] | None, typer.Option(metavar="PATH", help=_IN_PROPORTION)] = None,
    points: Annotated[int, typer.Option(metavar="N", help="Values in the first scan.")] = 49,
    tolerance: Annotated[float, typer.Option(metavar="SHARE", help="Relative width of the answer.")] = 1e-3,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the scan as .nc or .csv.")
    ] = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    threads: studies.Threads = None,
    scheduler: studies.Scheduler = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
) -> None:
    """Find the smallest value that keeps the limits in every scenario. Exits with 1 if none does."""
    from hammer.studies.files import check_table_file, save_table

    options.check_outputs(output, inputs=[case_file, *filter(None, [across])])
    if output:
        check_table_file(output)
    try:
        case = options.load_case(case_file, settings, units, scenario)
    except CaseError as error:
        try:  # all that the case lacks may be the value to be sized
            case = options.load_case(case_file, [*(settings or ()), f"{path}={low}"], units, scenario)
        except CaseError:
            raise error from None
    with studies.connected(scheduler) as client, console.progress("Scanning") as progress:
        sizing = hammer.size(
            case,
            path,
            low,
            high,
            max_pressure=max_pressure,
            min_pressure=min_pressure,
            limits=limits.read_limits(limit),
            forbid=forbid or (),
            across=across,
            in_proportion=in_proportion or (),
            points=points,
            tolerance=tolerance,
            threads=threads,
            executor=client,
            progress=progress,
        )
    if as_json:
        keys = ("path", "unit", "found", "value", "safe_from", "message", "governing", "changes")
        summary = sizing.result.summary() if sizing.result else None
        console.say_json({key: getattr(sizing, key) for key in keys} | {"summary": summary}, sizing.warnings)
    else:
        console.say_title(case)
        console.say(sizing.message)
        limits.show_runs(sizing.result, sizing.results)
    console.warn(sizing.warnings)
    if output:
        save_table(sizing.scan, output)
        console.wrote(output)
    if not sizing.found:
        raise typer.Exit(status.CHECK_FAILED)

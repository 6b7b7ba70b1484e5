"""hammer size"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hammer
from hammer.cli import console, options, status, studies
from hammer.errors import CaseError

if TYPE_CHECKING:
    from hammer.studies.sizing import Sizing

_LIMIT = "Limits on an output, as devices.shaft.level_max=:230. Either side may be empty. May be repeated."
_IN_PROPORTION = "A value that keeps its ratio to PATH, as a vessel's gas to its volume. May be repeated."
_FORBID = "A warning that fails a run too, such as cavitation or overflow. May be repeated."


def command(
    case_file: options.CaseFile,
    path: Annotated[str, typer.Argument(metavar="PATH", help="The value to size.")],
    low: Annotated[str, typer.Option("--from", metavar="VALUE", help="The bottom of its range.")],
    high: Annotated[str, typer.Option("--to", metavar="VALUE", help="The top of its range.")],
    max_pressure: Annotated[
        str | None, typer.Option(metavar="PRESSURE", help="The highest allowed anywhere, as 16bar.")
    ] = None,
    min_pressure: Annotated[
        str | None, typer.Option(metavar="PRESSURE", help="The lowest allowed anywhere, as -0.3bar.")
    ] = None,
    limit: Annotated[list[str] | None, typer.Option(metavar="OUTPUT=LOW:HIGH", help=_LIMIT)] = None,
    forbid: Annotated[list[str] | None, typer.Option(metavar="CODE", help=_FORBID)] = None,
    across: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Scenarios in all of which it must pass.")
    ] = None,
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
            limits=_read_limits(limit or []),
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
        _show_runs(sizing)
    console.warn(sizing.warnings)
    if output:
        save_table(sizing.scan, output)
        console.wrote(output)
    if not sizing.found:
        raise typer.Exit(status.CHECK_FAILED)


def _show_runs(sizing: Sizing) -> None:
    from hammer.model.display import PRESSURE_HEAD, Units
    from hammer.results.overview import headline, place_of
    from hammer.results.text_tables import Listing
    from hammer.results.verdict import verdict

    if sizing.result is None:
        return
    units = Units.of(sizing.result.case)
    if len(sizing.results) < 2:
        console.say("\n".join(headline(sizing.result, units)))
        return
    rows = []
    for name, result in sizing.results.items():
        judged, row = verdict(result), list[Any]([name])
        # Each scenario may have its own liquid, and so its own pressure for a head.
        weight = Units.of(result.case)(PRESSURE_HEAD).factor / units(PRESSURE_HEAD).factor
        for point in (judged.highest, judged.lowest):
            row += [point.pressure_head * weight, place_of(point, result.case, units)]
        rows.append([*row, judged.status])
    columns = {"scenario": None, "max pressure": PRESSURE_HEAD, "max at": None}
    columns |= {"min pressure": PRESSURE_HEAD, "min at": None, "verdict": None}
    console.say_listings([Listing("Scenarios", columns, rows)], units)


def _read_limits(assignments: list[str]) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    for assignment in assignments:
        name, text = options.split_assignment(assignment, "--limit")
        if text.count(":") != 1 or name in limits:
            raise CaseError(f"--limit {name}: give it once, as LOW:HIGH. For at most 230, write {name}=:230")
        limits[name] = tuple(end.strip() or None for end in text.split(":"))
    return limits

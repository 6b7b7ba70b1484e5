"""hammer run"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, options, status
from hammer.files.protection import claim_output

OPTION_FOR = {".csv": "--csv DIR", ".html": "--report", ".json": "--json"}
_STRICT = (
    "Exit with 1 if a vessel or tank is drained, or a reserve or a limit is not kept by the run's error."
)


def command(
    case_file: options.CaseFile,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.nc", help="Save the result as NetCDF.")
    ] = None,
    csv: Annotated[Path | None, typer.Option("--csv", metavar="DIR", help="Write CSV files here.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a surge report.")] = None,
    as_json: options.AsJson = False,
    strict: Annotated[bool, typer.Option("--strict", help=_STRICT)] = False,
    threads: options.Threads = 1,
    units: options.Units = None,
    all_rows: options.AllRows = False,
) -> None:
    """Simulate a case, and print its extremes."""
    from hammer.model.events import find_events

    options.check_outputs(output, report, folders=[csv], inputs=[case_file])
    if output and (option := OPTION_FOR.get(output.suffix.lower())):
        raise hammer.CaseError(f"-o {output}: would hold NetCDF. Name it .nc, or use {option}.")
    case = options.load_case(case_file, settings, units, scenario)
    if csv:
        from hammer.io.result_csv import csv_paths

        for path in csv_paths(case, csv):
            claim_output(path)
    if report:
        from hammer.viz.recording import as_recorded_by

        animated, failure = options.simulate_so_far(options.with_route_recorded(case), threads)
        result = as_recorded_by(animated, case)
    else:
        result, failure = options.simulate_so_far(case, threads)
    written = [
        _write(output, result.save),
        _write(csv, result.to_csv),
        _write(report, lambda path: hammer.viz.write_report(animated, path, units=case.report.units)),
    ]
    if as_json:
        console.say_json(result.summary())
    else:
        _show(result, all_rows)
    console.warn(warning for warning in result.warnings if warning.code != "failed")
    options.mention_scenarios(case)
    if not (as_json or case.scenarios or find_events(case)):
        console.note("The case has no event. Give a pump a trip_time, or a valve's opening a schedule.")
    if failure:
        raise failure
    if not all(written):
        raise typer.Exit(status.BAD_INPUT)
    if strict:
        _enforce_limits(result)


def _write(path: Path | None, writer: Callable[[Path], Any]) -> bool:
    """Whether all went well. One output that fails must not cost the user the others."""
    if path is not None:
        try:
            writer(path)
        except (OSError, hammer.HammerError) as error:
            console.error(f"{path}: cannot be written ({getattr(error, 'strerror', None) or error}).")
            return False
        console.wrote(path)
    return True


def _show(result: hammer.Result, all_rows: bool) -> None:
    from hammer.model.display import Units
    from hammer.results import overview
    from hammer.results.verdict import verdict

    shown = Units.of(result.case)
    console.say_title(result.case)
    console.say("\n".join(overview.headline(result, shown)))
    console.say(f"Verdict: {verdict(result)}")
    console.say_listings(overview.listings(result, options.row_limit(all_rows)), shown)


def _enforce_limits(result: hammer.Result) -> None:
    from hammer.results.place_limits import has_equipment_limits
    from hammer.results.verdict import verdict

    judged = verdict(result)
    if judged.unsafe:
        breached = f"Limits are breached in {len(result.breaches):,} of the nodes and pipes."
        why = judged.reason if judged.status == "breached" else " ".join(judged.doubts[:1])
        console.note(breached if result.breaches else f"--strict fails. {why}")
        raise typer.Exit(status.CHECK_FAILED)
    if judged.status == "not checked" and not has_equipment_limits(result.case):
        message = "--strict has nothing to check. Give pipes a rating, or set limits.min_pressure."
        console.warn([hammer.Notice("no-limits", "", message)])

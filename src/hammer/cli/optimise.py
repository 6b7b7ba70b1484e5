"""hammer optimise"""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hammer
from hammer.cli import bounds, console, limits, options, status, studies
from hammer.errors import CaseError

if TYPE_CHECKING:
    from hammer.studies import Candidate

_MINIMISE = "An output, such as network.pressure_head_max, or a path that is varied."
_COST = "Minimise the sum of PATH times PRICE, per SI unit. PATH is varied, or an output. May be repeated."
_LENGTHEN = "Search with longer runs if the case's duration hides the worst of the best candidate."


def command(
    case_file: options.CaseFile,
    vary: bounds.Vary = None,
    minimise: Annotated[
        str | None, typer.Option("--minimise", "--minimize", metavar="OUTPUT", help=_MINIMISE)
    ] = None,
    maximise: Annotated[
        str | None,
        typer.Option("--maximise", "--maximize", metavar="OUTPUT", help="The same, to make it highest."),
    ] = None,
    cost: Annotated[list[str] | None, typer.Option(metavar="PATH=PRICE", help=_COST)] = None,
    max_pressure: limits.MaxPressure = None,
    min_pressure: limits.MinPressure = None,
    limit: limits.Limit = None,
    forbid: limits.Forbid = None,
    across: limits.Across = None,
    lengthen: Annotated[bool, typer.Option(help=_LENGTHEN)] = True,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the search.")] = 0,
    population: Annotated[
        int | None, typer.Option(metavar="N", help="Candidates in a generation. Default: 16, and 8 a path.")
    ] = None,
    generations: Annotated[int, typer.Option(metavar="N", help="The most generations in a round.")] = 300,
    tolerance: Annotated[float, typer.Option(metavar="SHARE", help="To which the objective settles.")] = 1e-3,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write all candidates as .nc or .csv."),
    ] = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    threads: studies.Threads = None,
    scheduler: studies.Scheduler = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
) -> None:
    """Find the best values that keep the limits in every scenario. Exits with 1 if none do."""
    from hammer.studies.files import check_table_file, save_table

    options.check_outputs(output, inputs=[case_file, *filter(None, [across])])
    if output:
        check_table_file(output)
    if sum(map(bool, (minimise, maximise, cost))) != 1:
        raise CaseError(
            "Give one of --minimise, --maximise and --cost, as in --minimise network.pressure_head_max"
        )
    varied, case = bounds.parse_bounds(vary), options.load_case(case_file, settings, units, scenario)
    with studies.connected(scheduler) as client, console.progress("Searching") as progress:
        best = hammer.optimise(
            case,
            varied,
            _priced(cost, list(varied)) if cost else minimise,
            maximise=maximise,
            max_pressure=max_pressure,
            min_pressure=min_pressure,
            limits=limits.read_limits(limit),
            forbid=forbid or (),
            across=across,
            lengthen=lengthen,
            seed=seed,
            population=population,
            generations=generations,
            tolerance=tolerance,
            threads=threads,
            executor=client,
            progress=progress,
        )
    if as_json:
        keys = ("found", "values", "objective", "message", "governing", "changes", "closest", "runs")
        summary = best.result.summary() if best.result else None
        console.say_json({key: getattr(best, key) for key in keys} | {"summary": summary}, best.warnings)
    else:
        console.say_title(case)
        console.say(best.message)
        limits.show_runs(best.result, best.results)
    console.warn(notice for notice in best.warnings if notice.message != best.message)
    if output:
        save_table(best.scan, output)
        console.wrote(output)
    if not best.found:
        raise typer.Exit(status.CHECK_FAILED)


def _priced(assignments: list[str], varied: list[str]) -> Callable[[Candidate], float]:
    from hammer.studies.optimisation.objective import Objective

    prices: dict[str, Any] = {}
    for assignment in assignments:
        path, text = options.split_assignment(assignment, "--cost")
        price = options.parse_value(text)
        if path in prices or type(price) not in (int, float) or not math.isfinite(price):
            raise CaseError(f"--cost {path}: give it once, with a plain number for its price.")
        Objective(path, None, varied)  # refuses a path that could not be an objective by itself
        prices[path] = price
    return lambda candidate: sum(price * candidate[path] for path, price in prices.items())

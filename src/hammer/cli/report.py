"""hammer report"""

from pathlib import Path
from typing import Annotated

import typer

import hammer
from hammer.cli import console, options, sources


def command(
    files: sources.Sources,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The HTML file. Default: the first file's name.")
    ] = None,
    route: sources.RouteOption = None,
    title: Annotated[str | None, typer.Option("--title", help="Default: the case's title.")] = None,
    labels: sources.Labels = None,
    scenarios: sources.Scenarios = None,
    units: sources.Units = None,
    settings: options.Settings = None,
    threads: options.Threads = 1,
) -> None:
    """Write a surge report of a case and its scenarios as one offline HTML file, or compare several files."""
    from hammer import viz
    from hammer.viz.recording import shared_budget
    from hammer.viz.report import check_count
    from hammer.viz.runs import shortened
    from hammer.viz.scenarios import check_route, own_route

    output, way = output or Path(f"{files[0].stem}.html"), options.split_route(route)
    check_count(len(files))
    options.check_outputs(output, inputs=files)
    planned = sources.plan_runs(files, sources.read_sources(files, settings, units), labels, scenarios)
    check_count(count := len(planned.runs))
    check_route(planned.runs, way)

    def recording(case: hammer.Case) -> hammer.Case:
        with console.progress("Finding the time step") as progress:
            budget = shared_budget(count)
            return viz.with_route_recorded(case, own_route(case, way), budget=budget, progress=progress)

    runs = sources.simulate(planned, threads, recording)
    viz.write_report(runs, output, title=title, units=units, route=way)
    for name, result in runs.items():
        console.say(f"{shortened(name)}: " * (count > 1) + str(viz.verdict(result)))
    console.wrote(output)
    sources.exit_if_failed(runs)

"""hammer report"""

from pathlib import Path
from typing import Annotated

import typer

from hammer.cli import console, options, sources


def command(
    files: sources.Sources,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The HTML file. Default: the first file's name.")
    ] = None,
    route: sources.RouteOption = None,
    title: Annotated[str | None, typer.Option("--title", help="Default: the case's title.")] = None,
    labels: sources.Labels = None,
    units: options.Units = options.UnitSystem.si,
    settings: options.Settings = None,
    threads: options.Threads = 1,
) -> None:
    """Write a surge report as one offline HTML file. Given several files, it compares them."""
    from hammer import viz
    from hammer.viz.report import check_count
    from hammer.viz.runs import shortened

    output, way = output or Path(f"{files[0].stem}.html"), options.split_route(route)
    check_count(len(files))
    options.check_outputs(output, inputs=files)
    runs = sources.read_results(
        files, settings, labels, threads, lambda case: options.with_route_recorded(case, way)
    )
    viz.write_report(runs, output, title=title, units=units, route=way)
    for name, result in runs.items():
        console.say(f"{shortened(name)}: " * (len(runs) > 1) + str(viz.verdict(result)))
    console.wrote(output)
    sources.exit_if_failed(runs)

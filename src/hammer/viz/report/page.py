"""The report's page. Jinja escapes all text; the charts' data goes in as inert JSON."""

from __future__ import annotations

import json
import os
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hammer.errors import CaseError
from hammer.io.atomic import atomic_write
from hammer.model.routes import RouteChoice
from hammer.viz import runs as palette
from hammer.viz.report import charts, extremes, inputs, outcome, provenance, routes, summary
from hammer.viz.runs import Results, colour, lap, named, shared_title, shortened, units_of

MOST_RUNS = 50
_SCRIPTS = ("drawing", "routes", "animation", "histories", "map", "paper")  # each uses those before it


def write_report(
    results: Results,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    units: str | None = None,
    route: RouteChoice = None,
) -> Path:
    """Write the report of a run, or a comparison of runs, as one HTML file that needs no network.

    Parameters
    ----------
    results : Result, list of Result or dict of str to Result
        One run, or several to compare, such as those of `simulate_scenarios`. The keys of a dict name them.
    path : str or path-like
        The HTML file.
    title : str, optional
        The heading; by default, the title of the case.
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, the case's `report.units`.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes. By default the report has the profiles of the first case
        or its main line, and the routes to the highest and the lowest pressure.

    Returns
    -------
    pathlib.Path

    Raises
    ------
    CaseError
        If there are more than 50 runs, the route is unknown, or the file is an input of a run.

    Examples
    --------
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> hammer.viz.write_report(result, "report.html").name
    'report.html'
    """
    runs = named(results)
    shown = units_of(runs, units)
    check_count(len(runs))
    outcomes = outcome.outcomes(runs, shown)
    data = {
        "runs": [
            {"name": shortened(name, 80), "colour": colour(at), "lap": lap(at)}
            for at, name in enumerate(runs)
        ],
        "colours": {name.lower(): getattr(palette, name) for name in _ROLES},
        "units": {"length": shown.length.symbol, "pressure": shown.pressure.symbol},
        "routes": routes.route_charts(runs, route, shown),
        "histories": charts.history_charts(runs, shown),
        "maps": charts.map_charts(runs, shown),
    }
    title = shortened(
        title or shared_title(runs) or ("Comparison" if len(runs) > 1 else "Untitled case"), 300
    )
    own = Markup("\n").join(_asset(__package__, f"assets/{name}.js") for name in _SCRIPTS)
    page = (
        _templates()
        .get_template("report.html")
        .render(
            title=title,
            footer=Markup(
                "".join(f"\\{ord(letter):06x}" for letter in shortened(title, 90))
            ),  # as CSS escapes
            summary=summary.summary(runs, outcomes, shown),
            outcomes=outcomes,
            pipes=extremes.pipe_extremes(runs, shown),
            devices=list(extremes.device_extremes(runs, shown)),
            has_forces=any(result.case.forces for result in runs.values()),
            inputs=inputs.inputs(runs, shown),
            provenance=provenance.provenance(runs, shown),
            charts=data,
            data=_inert(data),
            style=_asset(__package__, "assets/report.css"),
            plotly=_asset("plotly", "package_data/plotly.min.js"),
            script=own,
        )
    )
    read = [file for result in runs.values() for file in result.case.input_files]
    with atomic_write(path, "wb", read) as file:
        file.write(page.encode(errors="replace"))
    return Path(path)


def check_count(results: int) -> None:
    if results > MOST_RUNS:
        raise CaseError(f"A report compares up to {MOST_RUNS} results, not {results}. Use a sweep.")


_ROLES = ("HIGH", "LOW", "STEADY", "PIPE", "RATING", "VAPOUR", "SHADES")


@cache
def _templates() -> Environment:
    loader = PackageLoader("hammer.viz.report", "assets")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


def _asset(package: str, name: str) -> Markup:
    return Markup((files(package) / name).read_text(encoding="utf-8"))


def _inert(data: Any) -> Markup:
    """JSON in which no text can end the script element that holds it."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))

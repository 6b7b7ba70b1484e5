"""hammer steady"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, options
from hammer.model import LINK_KINDS
from hammer.model.display import PRESSURE_HEAD, Units
from hammer.results.text_tables import CHAINAGE, Listing

_LINE_COLUMNS = {
    "node": ("node", None),
    "pipe": ("pipe", None),
    "distance": ("distance", "m"),
    "chainage": ("chainage", CHAINAGE),
    "elevation": ("elevation", "m"),
    "hydraulic": ("hydraulic grade", "m"),
    "energy": ("energy grade", "m"),
    "pressure_head": ("pressure", PRESSURE_HEAD),
    "velocity": ("velocity", "m/s"),
}


def command(
    case_file: options.CaseFile,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    route: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|A,B,...",
            help="Add the grade lines along a profile, through these nodes, or along the main line: auto.",
        ),
    ] = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
    all_rows: options.AllRows = False,
) -> None:
    """Solve the steady state, and print heads, flows and grade lines."""
    case = options.load_case(case_file, settings, units, scenario)
    state = hammer.steady(case)
    nodes = {
        name: {"elevation": state.elevation[name], "head": head, "pressure_head": state.pressure_head[name]}
        for name, head in state.head.items()
    }
    devices, links, points = _devices(case, state), _links(case, state), []
    if route is not None:
        choice = None if route == "auto" and route not in case.profiles else options.split_route(route)
        lines = hammer.theory.grade_lines(case, choice, state)
        columns = [getattr(lines, key) for key in _LINE_COLUMNS]
        points = [dict(zip(_LINE_COLUMNS, point, strict=True)) for point in zip(*columns, strict=True)]
    if as_json:
        found = {"nodes": nodes, "links": links, "grade_lines": points}
        found |= {"drained": state.drained} if state.drained else {}
        found |= {"leak_flow": state.leak_flow} if state.leak_flow else {}
        console.say_json(found | ({"devices": devices} if devices else {}), state.warnings)
    else:
        console.say_title(case)
        listings = _listings(nodes, devices, links, points, options.row_limit(all_rows))
        leaks = Listing("Leaks", {"id": None, "flow": "m3/s"}, [*map(list, state.leak_flow.items())])
        console.say_listings([*listings, leaks, _drained(case, state)], Units.of(case))
    console.warn(state.warnings)
    options.mention_scenarios(case)


def _devices(case: hammer.Case, state: hammer.SteadyState) -> dict[str, dict[str, Any]]:
    from hammer.results.overview import DEVICE_PLACE, device_places

    devices = {}
    for name, place in device_places(case).items():
        head, pressure = state.device_head[name], state.device_pressure_head[name]
        heads = {"elevation": head - pressure, "head": head, "pressure_head": pressure}
        devices[name] = dict(zip(DEVICE_PLACE, place, strict=True)) | heads
    return devices


def _drained(case: hammer.Case, state: hammer.SteadyState) -> Listing:
    from hammer.results.overview import chainage_at

    rows = [
        [pipe, *ends, *(chainage_at(case, pipe, end) for end in ends)]
        for pipe, stretches in state.drained.items()
        for ends in stretches
    ]
    columns = {"pipe": None, "from": "m", "to": "m", "from chainage": CHAINAGE, "to chainage": CHAINAGE}
    return Listing("Drained by open air valves", columns, rows)


def _links(case: hammer.Case, state: hammer.SteadyState) -> dict[str, dict[str, Any]]:
    links = {}
    for kind in LINK_KINDS:
        for name, link in getattr(case, kind).items():
            bore = None if kind in ("pumps", "turbines") else link.diameter or case.defaults.diameter
            links[name] = {
                "kind": kind.removesuffix("s"),
                "flow": state.flow[name],
                "velocity": state.flow[name] / (math.pi / 4 * bore**2) if bore else None,
                "head_loss": state.head[link.nodes[0]] - state.head[link.nodes[1]],
            }
    return links


def _listings(
    nodes: dict[str, Any],
    devices: dict[str, Any],
    links: dict[str, Any],
    points: list[dict[str, Any]],
    limit: int | None,
) -> Iterator[Listing]:
    from hammer.results.overview import DEVICE_PLACE

    def listing(title: str, columns: Any, elements: Any, which: str, *rankings: list[float]) -> Listing:
        rows = [[name, *values.values()] for name, values in elements.items()]
        return Listing(title, {"id": None} | columns, rows).shortened(limit, which, *rankings)

    columns = {"elevation": "m", "head": "m", "pressure": PRESSURE_HEAD}
    which = "those with the highest and the lowest pressures"
    for title, places, where in (("Nodes", nodes, {}), ("Devices along pipes", devices, DEVICE_PLACE)):
        pressures = [place["pressure_head"] for place in places.values()]
        yield listing(title, where | columns, places, which, pressures, [-pressure for pressure in pressures])
    rankings = ([abs(link[key] or 0.0) for link in links.values()] for key in ("flow", "velocity"))
    headings = {"kind": None, "flow": "m3/s", "velocity": "m/s", "head loss": "m"}
    yield listing("Links", headings, links, "those with the largest flows and velocities", *rankings)
    yield Listing("Grade lines", dict(_LINE_COLUMNS.values()), [list(point.values()) for point in points])

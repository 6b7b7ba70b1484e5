"""What a result comes to, for the terminal and for notebooks."""

from __future__ import annotations

import html
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.elements import KINDS, kinds_in
from hammer.model import Case, format_path, parse_path
from hammer.model.display import PRESSURE_HEAD, Units
from hammer.model.division import on_pipes
from hammer.results.joining import AT_DEVICES
from hammer.results.quantities import unit_of
from hammer.results.result import Array, Result, SummaryTable
from hammer.results.text_tables import CHAINAGE, MOST_ROWS, Listing
from hammer.results.trigger_times import trigger_listings

_PRESSURES = "those with the highest and lowest pressures, and the largest surges"
_NODE_COLUMNS = {
    "head_initial": "initial head",
    "head_max": "max head",
    "head_max_time": "max at",
    "head_min": "min head",
    "head_min_time": "min at",
    "pressure_head_max": "max pressure",
    "pressure_head_min": "min pressure",
}
_PLACE: dict[str, str | None] = {"where": None, "distance": "m", "chainage": CHAINAGE}
DEVICE_PLACE: dict[str, str | None] = {"pipe": None, "distance": "m", "chainage": CHAINAGE}
_FLOW_COLUMNS = {"flow_initial": "initial flow", "flow_max": "max flow", "flow_min": "min flow"}


class Peak(NamedTuple):
    """An extreme of pressure head, at a node or at a `distance` along a pipe."""

    pressure_head: float
    where: str
    distance: float | None
    time: float


def element_of(point: Peak) -> str:
    """The id of the node at which a peak is or, if it has a distance, of the pipe."""
    return parse_path(point.where)[1]


def node_path(case: Case, node: str) -> str:
    kind = "junctions" if node in case.junctions else "tanks" if node in case.tanks else "reservoirs"
    return format_path((kind, node))


def chainage_at(case: Case, pipe: str, distance: float) -> float | None:
    """None if the pipe has no chainage."""
    origin = case.pipes[pipe].chainage
    return None if origin is None else origin + distance


def device_places(case: Case) -> dict[str, tuple[str, float, float | None]]:
    """The `DEVICE_PLACE` of each device that stands along a pipe, in their order along the pipes."""
    places = {name: (str(x.pipe), x.distance_in(case)) for (_, name), x in on_pipes(case).items()}
    ordered = sorted(places, key=places.__getitem__)
    return {name: (*places[name], chainage_at(case, *places[name])) for name in ordered}


def place_of(point: Peak, case: Case, units: Units) -> str:
    """In words, such as "pipes.main, chainage 4+250"."""
    if point.distance is None:
        return point.where
    if (chainage := chainage_at(case, element_of(point), point.distance)) is None:
        return f"{point.where}, {units.length.ascii(point.distance)} along it"
    return f"{point.where}, chainage {units.chainage(chainage)}"


def peak(result: Result, side: str, in_line: bool = False) -> Peak:
    """The highest (`max`) or the lowest (`min`) pressure head anywhere.

    `in_line` leaves out the reservoirs and tanks that no pipe reaches, such as a pump's sump.
    """
    sign, nodes, cells = 1 if side == "max" else -1, result.tables["node"], result.cells
    at_nodes, in_pipes = nodes.columns[f"pressure_head_{side}"], cells[f"head_{side}"] - cells["elevation"]
    if in_line and (piped := {node for pipe in result.case.pipes.values() for node in pipe.nodes}):
        kept = [node in piped or node in result.case.junctions for node in nodes.ids]
        at_nodes = np.where(kept, at_nodes, -sign * np.inf)
    node = int((sign * at_nodes).argmax())
    if in_pipes.size and sign * in_pipes[cell := (sign * in_pipes).argmax()] > sign * at_nodes[node] + 1e-9:
        pipe = list(result.case.pipes)[np.searchsorted(np.cumsum(result.cell_counts), cell, side="right")]
        distance, time = (float(cells[name][cell]) for name in ("distance", f"head_{side}_time"))
        return Peak(float(in_pipes[cell]), format_path(("pipes", pipe)), distance, time)
    time = float(nodes.columns[f"head_{side}_time"][node])
    return Peak(float(at_nodes[node]), node_path(result.case, nodes.ids[node]), None, time)


def pipe_swings(result: Result) -> Array:
    """The widest range of head at any one cell of each pipe."""
    firsts = np.cumsum(result.cell_counts) - result.cell_counts
    return np.maximum.reduceat(result.cells["head_max"] - result.cells["head_min"], firsts)


def assumed_curves(result: Result) -> str:
    """Such as "radial for P1, P2; mixed for P3", of the pumps that have no `suter`. It may be empty."""
    by_type: dict[str, list[str]] = {}
    for name, pump_type in result.run.get("suter_assumed", {}).items():
        by_type.setdefault(pump_type, []).append(name)
    return "; ".join(
        f"{pump_type} for {', '.join(ids[:3])}" + f" and {len(ids) - 3} more" * (len(ids) > 3)
        for pump_type, ids in by_type.items()
    )


def headline(result: Result, units: Units) -> list[str]:
    run = result.run
    lines = [
        f"{result.time[-1]:.6g} s in {run['steps']:,} steps of {run['time_step']:.4g} s, "
        f"{run['cells']:,} cells, {run['kernel']} kernel"
    ]
    if run["status"] == "failed":
        lines.append("THE RUN FAILED: these figures cover only the time before that.")
    length, gauge = units.length, units.gauge(result.case)
    error = "" if run.get("error") is None else f" ± {length.error(run['error'])}"
    for side, word in (("max", "Highest"), ("min", "Lowest")):
        point = peak(result, side)
        head, place = point.pressure_head, place_of(point, result.case, units)
        lines.append(
            f"{word} pressure: {length.ascii(head)}{error} "
            f"({gauge(head):z.2f} {gauge.unit}) at {place}, at {point.time:.5g} s"
        )
    if curves := assumed_curves(result):
        lines.append(f"Pump curves assumed: {curves}")
    return lines


def pipe_flow_note(result: Result) -> str:
    """Where along a pipe the flows of a result's tables are taken."""
    if result.version == "0.1.0":
        return "In a result of hammer 0.1.0, a pipe's flows are all at its first node."
    return "A pipe's flow extremes cover its two ends. Its other flows are at its first node."


def listings(result: Result, limit: int | None = MOST_ROWS) -> Iterator[Listing]:
    """Tables of extremes, cavities and breaches. One longer than `limit` keeps its worst rows."""
    nodes, links = result.tables["node"], result.tables["link"]
    swing = nodes.columns["head_max"] - nodes.columns["head_min"]
    yield _by_pressure("Nodes", nodes, _NODE_COLUMNS, swing, limit)
    flows = {name: dict(zip(links.ids, links.columns[name].tolist(), strict=True)) for name in _FLOW_COLUMNS}

    def with_flows(table: SummaryTable) -> SummaryTable:
        columns = {name: np.array([flow[link] for link in table.ids]) for name, flow in flows.items()}
        return SummaryTable(table.section, table.ids, columns | table.columns)

    if pipes := result.tables.get("pipe"):
        headings = {name: word for name, word in _NODE_COLUMNS.items() if name in pipes.columns}
        listing = _by_pressure(
            "Pipes", with_flows(pipes), _FLOW_COLUMNS | headings, pipe_swings(result), limit
        )
        yield replace(listing, legend=pipe_flow_note(result))
    if places := device_places(result.case):
        yield _along_pipes(result, places, limit)
    for kind in kinds_in(result.case, "links"):
        if kind.name != "pipes":
            own = result.tables.get(
                kind.singular, SummaryTable("links", list(kind.elements(result.case)), {})
            )
            yield _by_flow(kind.name.capitalize(), with_flows(own), limit)
    for dimension, table in result.tables.items():
        if table.section == "devices":
            title = next(
                (kind.name for kind in KINDS.values() if kind.singular == dimension), f"{dimension}s"
            )
            columns = {name: values for name, values in table.columns.items() if name not in AT_DEVICES}
            yield _by_flow(title.replace("_", " ").capitalize(), replace(table, columns=columns), limit)
    if result.case.forces:
        yield force_listing(result, limit)
    yield from trigger_listings(result, limit)
    if result.cavities:
        yield _cavities(result.cavities, limit)
    if result.breaches:
        yield _breaches(result.breaches, limit)
    if result.steady_breaches:
        yield _steady_breaches(result.steady_breaches, limit)


def force_listing(result: Result, limit: int | None) -> Listing:
    headings = {"force_max": "max force", "force_max_time": "max at"}
    headings |= {"force_min": "min force", "force_min_time": "min at"}
    table = result.tables["leg"]
    largest = np.maximum(table.columns["force_max"], -table.columns["force_min"]).tolist()
    listing = _listing("Forces", table, headings).shortened(limit, "the largest", largest)
    return replace(listing, legend="A force is positive towards the second node of its pipe.")


def as_html(result: Result) -> str:
    units = Units.of(result.case)
    title = f"<b>{html.escape(result.case.title or result.case.source or 'Result')}</b>"
    lines = "<br>".join([title, *map(html.escape, headline(result, units))])
    warnings = "".join(
        f"<li>{html.escape(f'{where}: {message}' if where else message)}</li>"
        for _, where, message in result.warnings
    )
    tables = "".join(listing.html(units) for listing in listings(result, 10))
    return f"<div><p>{lines}</p><ul>{warnings}</ul>{tables}</div>"


def _listing(title: str, table: SummaryTable, headings: dict[str, str]) -> Listing:
    units = {
        heading: PRESSURE_HEAD if "pressure_head" in name else unit_of(name)
        for name, heading in headings.items()
    }
    rows = list(zip(table.ids, *(table.columns[name].tolist() for name in headings), strict=True))
    return Listing(title, {"id": None} | units, rows)


def _by_pressure(
    title: str, table: SummaryTable, headings: dict[str, str], swing: Array, limit: int | None
) -> Listing:
    high, low = table.columns["pressure_head_max"].tolist(), (-table.columns["pressure_head_min"]).tolist()
    return _listing(title, table, headings).shortened(limit, _PRESSURES, high, low, swing.round(6).tolist())


def _along_pipes(result: Result, places: dict[str, Any], limit: int | None) -> Listing:
    """The line's heads and pressures where devices stand, as the table of nodes has them for the others."""
    heads = {
        name: [float(table.columns[key][index]) for key in AT_DEVICES]
        for table in result.tables.values()
        if table.section == "devices" and AT_DEVICES[0] in table.columns
        for index, name in enumerate(table.ids)
    }
    rows: list[list[Any]] = [[name, *place, *heads[name]] for name, place in places.items()]
    columns = {_NODE_COLUMNS[key]: PRESSURE_HEAD if "pressure" in key else "m" for key in AT_DEVICES}
    return Listing("Devices along pipes", {"id": None} | DEVICE_PLACE | columns, rows).shortened(
        limit,
        "those with the highest and lowest pressures",
        [row[-2] for row in rows],
        [-row[-1] for row in rows],
    )


def _by_flow(title: str, table: SummaryTable, limit: int | None) -> Listing:
    headings = {}
    for name in table.columns:
        *words, last = name.replace("_pressure_head", "").split("_")
        headings[name] = " ".join([last, *words] if last in ("max", "min", "initial") else [*words, last])
    swing = (table.columns["flow_max"] - table.columns["flow_min"]).tolist()
    return _listing(title, table, headings).shortened(limit, "those whose flow changes most", swing)


def _cavities(cavities: list[dict[str, Any]], limit: int | None) -> Listing:
    """One row for each node or pipe: the largest of its cavities."""
    largest: dict[str, dict[str, Any]] = {}
    for cavity in cavities:
        largest.setdefault(cavity["where"], cavity)
    rows = [
        [
            *(cavity[key] for key in ("where", "distance", "chainage", "volume_max", "open_time")),
            "still open" if cavity["collapse_time"] is None else f"{cavity['collapse_time']:.5g} s",
        ]
        for cavity in largest.values()
    ]
    columns = _PLACE | {"max volume": "m3", "opens": "s", "collapses": None}
    return Listing("Cavities (the largest at each node or pipe)", columns, rows).shortened(
        limit, "the largest"
    )


def _breaches(breaches: list[dict[str, Any]], limit: int | None) -> Listing:
    keys = {"time": "time", "pressure_head": "pressure", "limit": "limit", "margin": "margin"}
    return _beyond_limits("Limits breached", breaches, keys, limit)


def _steady_breaches(breaches: list[dict[str, Any]], limit: int | None) -> Listing:
    keys = {"pressure_head": "pressure", "limit": "limit", "margin": "margin"}
    keys["worst_pressure_head"] = "worst in the run"
    return _beyond_limits("Already beyond a limit in the steady state", breaches, keys, limit)


def _beyond_limits(
    title: str, breaches: list[dict[str, Any]], headings: dict[str, str], limit: int | None
) -> Listing:
    # Ratings and least pressures are ranked apart, so that many of one kind cannot hide the other.
    rankings = [
        [-breach["margin"] * (breach["kind"] == kind) for breach in breaches]
        for kind in dict.fromkeys(breach["kind"] for breach in breaches)
    ]
    columns = {"where": None, "kind": None} | _PLACE
    rows = [[breach[key] for key in (*columns, *headings)] for breach in breaches]
    columns |= {heading: "s" if key == "time" else PRESSURE_HEAD for key, heading in headings.items()}
    return Listing(title, columns, rows).shortened(limit, "the worst", *rankings)

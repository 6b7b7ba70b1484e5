"""The first part of the report: each run's verdict, with the breaches, cavities and warnings behind it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from hammer.model.display import Units, number
from hammer.model.paths import format_path, parse_path
from hammer.results.overview import Peak, node_path, pipe_flow_note, pipe_swings
from hammer.results.quantities import unit_of
from hammer.results.result import Result
from hammer.results.verdict import Verdict, verdict
from hammer.viz.report.encoding import HtmlTable, listing
from hammer.viz.runs import colour, shortened

MOST_FINDINGS = 50
MOST_ROWS = 100
UNFINISHED = ("failed", "stopped")


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


class Outcome(NamedTuple):
    name: str
    colour: str
    verdict: Verdict
    tiles: list[Tile]
    findings: list[HtmlTable]
    extremes: list[HtmlTable]


def outcomes(runs: Mapping[str, Result], units: Units) -> list[Outcome]:
    """One for each run, in their order."""
    found = []
    for at, (name, result) in enumerate(runs.items()):
        judged = verdict(result)
        findings = [_breaches(result, units), _cavities(result, units), _warnings(result)]
        extremes = [_nodes(result, units), _links(result, units), _devices(result, units)]
        listings = ([table for table in tables if table.total] for tables in (findings, extremes))
        found.append(
            Outcome(shortened(name, 200), colour(at), judged, _tiles(result, judged, units), *listings)
        )
    return found


def comparison(runs: Mapping[str, Result], found: list[Outcome], units: Units) -> HtmlTable | None:
    """The runs' `outcomes` side by side."""
    if len(runs) < 2:
        return None
    rows = [["Verdict", *(one.verdict.headline for one in found)]]
    for side in ("highest", "lowest"):
        values = [
            units.gauge(result.case)(getattr(one.verdict, side).pressure_head)
            for result, one in zip(runs.values(), found, strict=True)
        ]
        changes = ["", *(f" ({value - values[0]:+.3g})".replace("-", "−") for value in values[1:])]
        cells = [number(value) + change for value, change in zip(values, changes, strict=True)]
        rows.append([units.pressure.label(f"{side.capitalize()} pressure"), *cells])
    for row in zip(*(one.tiles[2:] for one in found), strict=True):
        rows.append([row[0].name, *(tile.value for tile in row)])
    return HtmlTable("Side by side", ["", *map(shortened, runs)], list(rows), len(rows))


def _tiles(result: Result, judged: Verdict, units: Units) -> list[Tile]:
    def pressure(name: str, point: Peak) -> Tile:
        where = _place(point._asdict(), units)
        when = f"at {number(point.time)} s" if point.time else "steady"
        detail = f"{units.length.text(point.pressure_head)} of head, {when}\n{where}"
        if (error := result.run.get("error")) is not None:
            detail = f"± {units.gauge(result.case).error(error)}\n{detail}"
        return Tile(name, units.gauge(result.case).text(point.pressure_head), detail)

    case, breaches, cavities = result.case, result.breaches, result.cavities
    if breaches:
        worst = min(breaches, key=lambda breach: breach["margin"])
        beyond = units.gauge(case).text(-worst["margin"], 3)
        limits = Tile(
            "Limits breached", f"{len(breaches):,}", f"Worst: {beyond} beyond\n{_place(worst, units)}"
        )
    elif judged.status in (*UNFINISHED, "not checked"):
        limits = Tile("Limits breached", "Not checked", "")
    else:
        limits = Tile("Limits breached", "None", "Of those given" * (judged.status == "partly checked"))
    if cavities:
        largest = f"Largest: {units.volume.text(cavities[0]['volume_max'], 3)}\n{_place(cavities[0], units)}"
        parted = Tile("Points with a cavity", f"{len(cavities):,}", largest)
    else:
        modelled = case.simulation.cavitation != "none"
        parted = Tile("Points with a cavity", "None" if modelled else "Not modelled", "")
    return [
        pressure("Highest pressure", judged.highest),
        pressure("Lowest pressure", judged.lowest),
        _swing(result, units),
        limits,
        parted,
        Tile("Warnings", f"{len(result.warnings):,}" if result.warnings else "None", ""),
    ]


def _swing(result: Result, units: Units) -> Tile:
    """In a network the extremes are often steady ones, which say nothing of the surge."""
    nodes = result.tables["node"]
    swings = nodes.columns["head_max"] - nodes.columns["head_min"]
    swing, where = swings.max(), node_path(result.case, nodes.ids[swings.argmax()])
    if result.case.pipes and (swings := pipe_swings(result)).max() > swing + 1e-9:
        swing, where = swings.max(), format_path(("pipes", list(result.case.pipes)[swings.argmax()]))
    detail = f"{units.length.text(swing)} of head\n{_place({'where': where, 'distance': None}, units)}"
    return Tile("Largest swing", units.gauge(result.case).text(swing), detail)


def _place(point: Mapping[str, Any], units: Units) -> str:
    kind, name, *_ = parse_path(point["where"])
    along = "" if point["distance"] is None else f", {units.length.text(point['distance'])} along"
    return f"{kind[:-1].capitalize()} {shortened(name)}{along}"


def _breaches(result: Result, units: Units) -> HtmlTable:
    gauge = units.gauge(result.case)
    rows = (
        [
            _place(breach, units),
            "Rating" if breach["kind"] == "rating" else "Lowest allowed",
            *(
                number(gauge(value))
                for value in (breach["limit"], breach["pressure_head"], -breach["margin"])
            ),
            number(breach["time"]),
        ]
        for breach in sorted(result.breaches, key=lambda breach: breach["margin"])
    )
    header = ["Where", "Limit", *map(gauge.label, ("Allowed", "Reached", "Beyond by")), "Time (s)"]
    return listing("Limits breached", header, rows, len(result.breaches), MOST_FINDINGS, "worst", labels=2)


def _cavities(result: Result, units: Units) -> HtmlTable:
    rows = (
        [
            _place(cavity, units),
            number(units.volume(cavity["volume_max"]), 3),
            number(cavity["open_time"]),
            "still open" if cavity["collapse_time"] is None else number(cavity["collapse_time"]),
        ]
        for cavity in result.cavities
    )
    header = ["Where", units.volume.label("Largest volume"), "Opens (s)", "Collapses (s)"]
    return listing("Cavities", header, rows, len(result.cavities), MOST_FINDINGS, "largest")


def _warnings(result: Result) -> HtmlTable:
    rows = ([code, shortened(where), shortened(message, 1000)] for code, where, message in result.warnings)
    return listing("Warnings", ["Code", "Where", "Message"], rows, len(result.warnings), 500, labels=3)


def _nodes(result: Result, units: Units) -> HtmlTable:
    table, gauge = result.tables["node"], units.gauge(result.case)
    column = table.columns
    shown: dict[str, tuple[Any, Any]] = {
        units.length.label("Elevation"): (column["elevation"], units.length),
        gauge.label("Steady"): (column["head_initial"] - column["elevation"], gauge),
        gauge.label("Highest"): (column["pressure_head_max"], gauge),
        "at (s)": (column["head_max_time"], float),
        gauge.label("Lowest"): (column["pressure_head_min"], gauge),
        "at (s) ": (column["head_min_time"], float),
    }
    order = np.column_stack(
        [np.argsort(-column["pressure_head_max"]), np.argsort(column["pressure_head_min"])]
    )
    chosen = range(len(table.ids)) if len(table.ids) <= MOST_ROWS else dict.fromkeys(order.ravel().tolist())
    rows = (
        [shortened(table.ids[row]), *(number(scale(values[row])) for values, scale in shown.values())]
        for row in chosen
    )
    return listing("Pressure at the nodes", ["Node", *shown], rows, len(table.ids), MOST_ROWS, "most extreme")


def _links(result: Result, units: Units) -> HtmlTable:
    table = result.tables["link"]
    names = {"flow_initial": "Steady", "flow_max": "Highest", "flow_min": "Lowest", "flow_final": "Final"}
    swing = table.columns["flow_min"] - table.columns["flow_max"]
    rows = (
        [
            shortened(table.ids[row]),
            *(number(units.flow(round(table.columns[name][row], 12))) for name in names),
        ]
        for row in (np.argsort(swing) if len(swing) > MOST_ROWS else range(len(swing)))
    )
    header = ["Link", *map(units.flow.label, names.values())]
    flows = listing("Flow in the links", header, rows, len(swing), MOST_ROWS, "most disturbed")
    return flows._replace(note=f"{flows.note} {pipe_flow_note(result)}".lstrip())


def _devices(result: Result, units: Units) -> HtmlTable:
    def rows() -> Iterator[list[str]]:
        for kind, table in result.tables.items():
            if kind in ("node", "link", "pipe"):
                continue
            for row, name in enumerate(table.ids):
                figures = [_figure(key, values[row], units) for key, values in table.columns.items()]
                yield [kind.replace("_", " ").capitalize(), shortened(name), "; ".join(figures)]

    found = list(rows())
    return listing("Devices and pumps", ["Kind", "Id", "Extremes"], found, len(found), MOST_ROWS, labels=3)


def _figure(key: str, value: float, units: Units) -> str:
    quantity, _, side = key.rpartition("_")
    words = {"max": f"highest {quantity}", "min": f"lowest {quantity}"}.get(side, key)
    return f"{words.replace('_', ' ')} {units(unit_of(key)).text(value)}"

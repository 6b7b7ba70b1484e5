"""Each run's verdict, with the breaches, cavities and warnings behind it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from hammer.model.display import Units, number
from hammer.model.events import find_events
from hammer.model.paths import format_path
from hammer.results.overview import Peak, node_path, pipe_swings
from hammer.results.result import Result
from hammer.results.trigger_times import time_met
from hammer.results.verdict import Verdict, verdict
from hammer.viz.report import extremes
from hammer.viz.report.encoding import HtmlTable, listing
from hammer.viz.report.places import PlaceNames
from hammer.viz.report.rewording import reworded
from hammer.viz.runs import colour, shortened

MOST_FINDINGS = 50
MOST_ROWS, FEWEST_ROWS = 100, 20
LIMIT_NAMES = {"rating": "Rating", "min_pressure": "Lowest allowed"}
UNFINISHED = ("failed", "stopped")


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


class Outcome(NamedTuple):
    name: str
    run: int
    colour: str
    verdict: Verdict
    tiles: list[Tile]
    findings: list[HtmlTable]
    extremes: list[HtmlTable]


def outcomes(runs: Mapping[str, Result], units: Units) -> list[Outcome]:
    """One for each run, in their order."""
    found, most = [], max(MOST_ROWS // len(runs), FEWEST_ROWS)
    for at, (name, result) in enumerate(runs.items()):
        judged, place = _verdict(result, units), PlaceNames(result.case, units)
        findings = [find(result, place, units) for find in (_breaches, _steady_breaches, _cavities)]
        findings += [_triggers(result, units), _warnings(result, units)]
        ranges = [extremes.nodes(result, units, most), extremes.links(result, units, most)]
        listings = ([table for table in tables if table.total] for tables in (findings, ranges))
        tiles = _tiles(result, judged, place, units)
        found.append(Outcome(shortened(name, 200), at, colour(at), judged, tiles, *listings))
    return found


def _verdict(result: Result, units: Units) -> Verdict:
    judged, written = verdict(result), Units.of(result.case)
    reason, *doubts = (reworded(text, written, units) for text in (judged.reason, *judged.doubts))
    return replace(judged, reason=reason, doubts=tuple(doubts))


def _tiles(result: Result, judged: Verdict, place: PlaceNames, units: Units) -> list[Tile]:
    def pressure(name: str, point: Peak) -> Tile:
        where = place(point.where, point.distance)
        when = f"at {number(point.time)} s" if point.time else "steady"
        detail = f"{units.length.text(point.pressure_head)} of head, {when}\n{where}"
        if (error := result.run.get("error")) is not None:
            detail = f"± {units.gauge(result.case).error(error)}\n{detail}"
        return Tile(name, units.gauge(result.case).text(point.pressure_head), detail)

    case, breaches, cavities = result.case, result.breaches, result.cavities
    if breaches:
        worst = min(breaches, key=lambda breach: breach["margin"])
        beyond = units.gauge(case).text(-worst["margin"], 3)
        limits = Tile("Limits breached", f"{len(breaches):,}", f"Worst: {beyond} beyond\n{_at(worst, place)}")
    elif judged.status in (*UNFINISHED, "not checked"):
        limits = Tile("Limits breached", "Not checked", "")
    elif result.steady_breaches:
        limits = Tile(
            "Limits breached", "None by the surge", f"{len(result.steady_breaches):,} in the steady state"
        )
    else:
        limits = Tile("Limits breached", "None", "Of those given" * (judged.status == "partly checked"))
    if cavities:
        largest = f"Largest: {units.volume.text(cavities[0]['volume_max'], 3)}\n{_at(cavities[0], place)}"
        parted = Tile("Points with a cavity", f"{len(cavities):,}", largest)
    else:
        modelled = case.simulation.cavitation != "none"
        parted = Tile("Points with a cavity", "None" if modelled else "Not modelled", "")
    return [
        pressure("Highest pressure", judged.highest),
        pressure("Lowest pressure", judged.lowest),
        _swing(result, place, units),
        limits,
        parted,
        Tile("Warnings", f"{len(result.warnings):,}" if result.warnings else "None", ""),
    ]


def _swing(result: Result, place: PlaceNames, units: Units) -> Tile:
    """In a network the extremes are often steady ones, which say nothing of the surge."""
    nodes = result.tables["node"]
    swings = nodes.columns["head_max"] - nodes.columns["head_min"]
    swing, where = swings.max(), node_path(result.case, nodes.ids[swings.argmax()])
    if result.case.pipes and (swings := pipe_swings(result)).max() > swing + 1e-9:
        swing, where = swings.max(), format_path(("pipes", list(result.case.pipes)[swings.argmax()]))
    detail = f"{units.length.text(swing)} of head\n{place(where)}"
    return Tile("Largest swing", units.gauge(result.case).text(swing), detail)


def _at(point: Mapping[str, Any], place: PlaceNames) -> str:
    return place(point["where"], point["distance"])


def _breaches(result: Result, place: PlaceNames, units: Units) -> HtmlTable:
    gauge = units.gauge(result.case)
    rows = (
        [
            _at(breach, place),
            LIMIT_NAMES[breach["kind"]],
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


def _steady_breaches(result: Result, place: PlaceNames, units: Units) -> HtmlTable:
    gauge, found = units.gauge(result.case), result.steady_breaches
    columns = {"limit": "Allowed", "pressure_head": "Steady", "worst_pressure_head": "Reached"}
    rows = (
        [_at(breach, place), LIMIT_NAMES[breach["kind"]], *(number(gauge(breach[key])) for key in columns)]
        for breach in sorted(found, key=lambda breach: breach["margin"])
    )
    header = ["Where", "Limit", *map(gauge.label, columns.values())]
    return listing(
        "Already in breach in the steady state", header, rows, len(found), MOST_FINDINGS, "worst", 2
    )


def _cavities(result: Result, place: PlaceNames, units: Units) -> HtmlTable:
    rows = (
        [
            _at(cavity, place),
            number(units.volume(cavity["volume_max"]), 3),
            number(cavity["open_time"]),
            "still open" if cavity["collapse_time"] is None else number(cavity["collapse_time"]),
        ]
        for cavity in result.cavities
    )
    header = ["Where", units.volume.label("Largest volume"), "Opens (s)", "Collapses (s)"]
    return listing("Cavities", header, rows, len(result.cavities), MOST_FINDINGS, "largest")


def _triggers(result: Result, units: Units) -> HtmlTable:
    """Those that never fired come first, so that a long list cannot lose them."""
    rows = []
    for event in find_events(result.case):
        if trigger := event.trigger:
            met = time_met(result, event)
            times = ["never", "–"] if met is None else [number(met), number(met + trigger.delay)]
            row = [shortened(event.path), shortened(trigger.text(units), 200), *times]
            rows.append((-1.0 if met is None else met, row))
    header = ["Event", "Condition", "Fired (s)", "Event starts (s)"]
    return listing("Triggers", header, (row for _, row in sorted(rows)), len(rows), MOST_FINDINGS, labels=2)


def _warnings(result: Result, units: Units) -> HtmlTable:
    rows = (
        [code, shortened(where), reworded(shortened(message, 1000), Units.of(result.case), units)]
        for code, where, message in result.warnings
    )
    return listing("Warnings", ["Code", "Where", "Message"], rows, len(result.warnings), 500, labels=3)

"""The tables behind a run's verdict: its breaches, cavities, triggers and warnings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hammer.model.display import Units, number
from hammer.model.events import find_events
from hammer.model.paths import parse_path
from hammer.results.result import Result
from hammer.results.trigger_times import time_met
from hammer.viz.limit_lines import limits_of
from hammer.viz.report.encoding import HtmlTable, listing
from hammer.viz.report.places import PlaceNames
from hammer.viz.report.rewording import reworded
from hammer.viz.runs import shortened

MOST_FINDINGS, PRINTED_CAVITIES = 50, 12
MOST_STRETCHES = 3  # that one row names
JOINED = 0.02  # of a pipe's length: stretches this close count as one
LIMIT_NAMES = {"rating": "Rating", "min_pressure": "Lowest allowed"}


def findings(result: Result, units: Units) -> list[HtmlTable]:
    place = PlaceNames(result.case, units)
    tables = [find(result, place, units) for find in (_breaches, _steady_breaches, _cavities)]
    return [table for table in (*tables, _triggers(result, units), _warnings(result, units)) if table.total]


def _stretches(result: Result, pipe: str, distances: Any) -> list[tuple[float, float]]:
    """The first and the last of each group of neighbouring cells."""
    cells, places = result.envelope(pipe).distance, np.sort(distances)
    widest = max(JOINED * cells[-1], 1.001 * np.diff(cells).max())
    groups = np.split(places, np.flatnonzero(np.diff(places) > widest) + 1)
    return [(group[0], group[-1]) for group in groups if len(group)]


def _extent(result: Result, breach: Mapping[str, Any], place: PlaceNames) -> str:
    """Where along its pipe the pressure passes the limit of a breach."""
    if breach["distance"] is None:
        return ""
    pipe = parse_path(breach["where"])[1]
    cells, (rating, least) = result.envelope(pipe), limits_of(result).at_cells(pipe)
    beyond = (
        cells.pressure_head_max > rating if breach["kind"] == "rating" else cells.pressure_head_min < least
    )
    found = _stretches(result, pipe, cells.distance[beyond])
    if len(found) > MOST_STRETCHES:
        return f"{len(found)} stretches within {place.between(pipe, found[0][0], found[-1][1])}"
    return ", ".join(place.between(pipe, *ends) for ends in found)


def _breaches(result: Result, place: PlaceNames, units: Units) -> HtmlTable:
    gauge = units.gauge(result.case)
    rows = (
        [
            place.of(breach),
            LIMIT_NAMES[breach["kind"]],
            _extent(result, breach, place),
            *(number(gauge(x)) for x in (breach["limit"], breach["pressure_head"], -breach["margin"])),
            number(breach["time"]),
        ]
        for breach in sorted(result.breaches, key=lambda breach: breach["margin"])
    )
    header = [
        "Worst at",
        "Limit",
        "Extent",
        *map(gauge.label, ("Allowed", "Reached", "Beyond by")),
        "Time (s)",
    ]
    return listing("Limits breached", header, rows, len(result.breaches), MOST_FINDINGS, "worst", labels=3)


def _steady_breaches(result: Result, place: PlaceNames, units: Units) -> HtmlTable:
    gauge, found = units.gauge(result.case), result.steady_breaches
    columns = {"limit": "Allowed", "pressure_head": "Steady", "worst_pressure_head": "Reached"}
    rows = (
        [place.of(breach), LIMIT_NAMES[breach["kind"]], *(number(gauge(breach[key])) for key in columns)]
        for breach in sorted(found, key=lambda breach: breach["margin"])
    )
    caption, header = "Already in breach in the steady state", ["Worst at", "Limit"]
    header += map(gauge.label, columns.values())
    return listing(caption, header, rows, len(found), MOST_FINDINGS, "worst", labels=2)


def _parted(result: Result, place: PlaceNames) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """The extent and the cavities of each node, and of each stretch of pipe, where the column parts."""
    by_element: dict[str, list[dict[str, Any]]] = {}
    for cavity in result.cavities:
        by_element.setdefault(cavity["where"], []).append(cavity)
    for where, cavities in by_element.items():
        if cavities[0]["distance"] is None:
            yield "", cavities
            continue
        pipe = parse_path(where)[1]
        for start, end in _stretches(result, pipe, [cavity["distance"] for cavity in cavities]):
            yield place.between(pipe, start, end), [x for x in cavities if start <= x["distance"] <= end]


def _cavities(result: Result, place: PlaceNames, units: Units) -> HtmlTable:
    """A row for each cell would list the grid rather than the main."""
    rows = []
    for extent, cavities in _parted(result, place):
        largest = max(cavities, key=lambda cavity: cavity["volume_max"])
        collapses = [cavity["collapse_time"] for cavity in cavities]
        row = [
            place.of(largest),
            extent,
            number(units.volume(largest["volume_max"]), 3),
            number(min(cavity["open_time"] for cavity in cavities)),
            "still open" if None in collapses else number(largest["collapse_time"]),
        ]
        rows.append((-largest["volume_max"], row))
    volume = units.volume.label("Largest volume")
    header = ["Largest at", "Extent", volume, "First opens (s)", "Largest collapses (s)"]
    table = listing(
        "Cavities", header, (row for _, row in sorted(rows)), len(rows), MOST_FINDINGS, "largest", 2
    )
    return table._replace(printed=PRINTED_CAVITIES)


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

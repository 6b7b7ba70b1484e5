"""The data of the time histories and of the map."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from hammer.model import Case
from hammer.model.display import Units
from hammer.model.kinds import LINK_KINDS, NODE_KINDS, element_kinds
from hammer.results.overview import peak
from hammer.results.result import Result
from hammer.viz.histories import (
    AT_NODES,
    History,
    Place,
    describe,
    equipment,
    equipment_histories,
    fitted_along,
    history,
    levels,
    ranked,
)
from hammer.viz.layout import MAP_TITLES, layout, pipe_values
from hammer.viz.report.encoding import packed
from hammer.viz.report.places import PlaceNames, noun_of
from hammer.viz.runs import shortened, steps_between_records

HISTORY_POINTS = 130_000  # for each of the three charts, over all runs
MOST_POINTS, FEWEST_POINTS = 6000, 600  # in one curve
FEW_POINTS = 12
FEWEST_ELEMENTS = 24  # that a chart offers, even if its curves must then have fewer points


def history_charts(runs: Mapping[str, Result], units: Units) -> dict[str, dict[str, Any]]:
    """Charts of `nodes`, `links` and `equipment`. Each offers as many elements as its budget holds."""
    results = list(runs.values())
    chosen, spread = _points(results, getattr(runs, "base", None))
    every = max(map(steps_between_records, results))
    charts: dict[str, dict[str, Any]] = {}
    names = PlaceNames(results[0].case, units)
    devices = {name: place for result in results for name, place in fitted_along(result).items()}

    def name_of(place: Place, quantity: str) -> str:
        if not isinstance(place, str):
            return names.on_pipe(*place)
        if quantity == "flow":
            return shortened(place)
        return (
            f"{shortened(place)}, on {names.on_pipe(*devices[place])}"
            if place in devices
            else names.node(place)
        )

    def noun_at(place: Place, quantity: str) -> str:
        kinds = LINK_KINDS if quantity == "flow" else element_kinds() if place in devices else NODE_KINDS
        owners = (kind for result in results for kind in kinds if place in getattr(result.case, kind))
        return noun_of(next(owners, "pipes"))

    for chart, quantity in (("nodes", "head"), ("links", "flow")):
        ids = _merged(ranked(result, quantity) for result in results)
        places: list[Place] = [*ids[:3], *(devices if quantity == "head" else ()), *chosen, *ids[3:], *spread]
        count, most = _shares(results, len(places), curves=1)
        items = [
            {
                "name": name_of(place, quantity),
                "caption": f"{noun_at(place, quantity)} {name_of(place, quantity)}",
                "spare": place in spread,
                "runs": [_at_place(result, place, quantity, units, most) for result in results],
            }
            for place in places[:count]
        ]
        charts[chart] = {"items": items, "note": _note(count, len(places), every, chart == "nodes")}
    owned = [equipment(result) for result in results]
    fitted = _merged(owned)
    count, most = _shares(results, len(fitted), curves=3)
    items = [
        {
            "name": f"{shortened(name)} ({kind.replace('_', ' ')})",
            "runs": [
                [
                    _curve(one, units, most)
                    for one in equipment_histories(result, name, kind).values()
                    if one.quantity not in AT_NODES  # those are with the other pressures
                ]
                if (kind, name) in its
                else []
                for result, its in zip(results, owned, strict=True)
            ],
        }
        for kind, name in fitted[:count]
    ]
    charts["equipment"] = {"items": items, "note": _note(count, len(fitted), every, False)}
    for drawn in charts.values():
        for item in drawn["items"]:
            item["still"] = all(curve["still"] for curves in item["runs"] for curve in curves)
        drawn["items"].sort(key=lambda item: item["still"])
    return {name: chart for name, chart in charts.items() if chart["items"]}


def _points(results: list[Result], base: Case | None) -> tuple[list[Place], list[Place]]:
    """The few points that someone chose; and of the many that stand in for a pipe, those of every run.

    The many are at cells, so they differ between grids, and most would show only some of the runs.
    """
    each = [result.case.record.points for result in results]
    given = [base.record.points, *each] if base else each
    chosen = dict.fromkeys(point for points in given if len(points) <= FEW_POINTS for point in points)
    shared = set(each[0]).intersection(*each)
    return list(chosen), [point for point in each[0] if point in shared and point not in chosen]


def _merged(rankings: Iterable[list[Any]]) -> list[Any]:
    return list(dict.fromkeys(one for row in zip_longest(*rankings) for one in row if one is not None))


def _shares(results: list[Result], wanted: int, curves: int) -> tuple[int, int]:
    """How many elements a chart offers, and the most points in each of their curves."""
    budget = HISTORY_POINTS // (len(results) * curves)
    least = min(max(len(result.time) for result in results) + 2, FEWEST_POINTS)
    count = min(wanted, max(budget // least, FEWEST_ELEMENTS), 500)
    return count, min(max(budget // max(count, 1), FEWEST_POINTS // 3), MOST_POINTS)


def _note(count: int, total: int, every: int, timed_peaks: bool) -> str:
    said = [f"The list has {count:,} of the {total:,} recorded, the most disturbed first."] * (count < total)
    if every > 1:
        peaks = "Each node's highest and lowest step is put back." if timed_peaks else _MISSED
        said.append(f"One step in {every:,} was recorded. {peaks}")
    return " ".join(said)


_MISSED = "Any extreme that fell between records is marked by a dotted level."


def _at_place(result: Result, place: Place, quantity: str, units: Units, most: int) -> list[dict[str, Any]]:
    case, series = result.case, result.series.get(quantity)
    recorded = [*case.record.points, *(fitted_along(result) if quantity == "head" else ())]
    if place not in recorded and not (series and place in series.index):
        return []
    found = history(result, place, quantity)
    curve = _curve(found, units, most)
    if quantity == "head":
        # The page turns heads into pressures, which saves sending both.
        elevation = found.values[0] - history(result, place, "pressure_head").values[0]
        curve |= {
            "elevation": float(units.length(elevation)),
            "gauge": units.gauge(case).factor / units.length.factor,
            "levels": {
                role: units.length(level + elevation) for role, level in levels(result, place).items()
            },
        }
    return [curve]


def _curve(found: History, units: Units, most: int) -> dict[str, Any]:
    name, unit = describe(found.quantity)
    scale, found = units(unit), found.thinned(most)
    return {
        "axis": scale.label(name),
        "time": packed(found.time),
        "values": packed(scale(found.values)),
        "still": bool(np.ptp(found.values) < 1e-9),
        "missed": [scale(value) for value in found.missed if np.isfinite(value)],
    }


def map_charts(runs: Mapping[str, Result], units: Units) -> dict[str, Any] | None:
    """None for a plain pipeline without coordinates, whose envelope already shows all of it."""
    plans: list[dict[str, Any]] = []
    drawn = []
    for index, result in enumerate(runs.values()):
        case = result.case
        placed = layout(case)
        if not case.pipes or (placed.schematic and len({y for _, y in placed.positions.values()}) < 2):
            continue
        # Survey coordinates need more digits than the page is sent, unless they start from zero.
        origin = np.min(list(placed.positions.values()), axis=0)
        plan = {
            "ends": packed(placed.segments(case, "pipes") - origin),
            "pipes": [shortened(name, 40) for name in case.pipes],
            "schematic": placed.schematic,
        }
        if plan not in plans:
            plans.append(plan)
        fittings = {
            kind: [
                [shortened(name, 40), *(at - origin).tolist()] for name, at in islice(places.items(), 1000)
            ]
            for kind, places in placed.fittings(case).items()
        }
        values = {side: packed(units.gauge(case)(pipe_values(result, side))) for side in MAP_TITLES}
        worst = {
            side: (placed.position_of(case, peak(result, side, in_line=True)) - origin).tolist()
            for side in ("min", "max")
        }
        drawn.append(
            {"run": index, "plan": plans.index(plan), "fittings": fittings, "worst": worst, **values}
        )
    return {"plans": plans, "runs": drawn, "titles": MAP_TITLES} if drawn else None

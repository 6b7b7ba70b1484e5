"""Where one run breaches its limits, or comes closer to them than its error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.inputs import Array, places
from hammer.errors import Notice
from hammer.model import Case, format_path
from hammer.model.display import PRESSURE_HEAD, Units
from hammer.model.pressures import vapour_pressure_head
from hammer.results.assessment import within_error
from hammer.results.place_limits import ROUND_OFF, CheckedPoints, Margins, has_limits, head_limits
from hammer.results.points import NodesAndCells, describe, on_pipe, summarised

if TYPE_CHECKING:
    from hammer.results.result import Result

Breach = dict[str, Any]
LIMIT_NAMES = {"rating": "its rating", "min_pressure": "the least allowed"}
_BEYOND = {"rating": "above its rating", "min_pressure": "below the least allowed"}


def margins_of(case: Case, points: Sequence[CheckedPoints]) -> list[Margins]:
    """Those of a single run, for each kind of limit at its junctions and at its cells."""
    vapour = np.array([[vapour_pressure_head(case)]])
    return [Margins(limit, each, vapour) for limit in head_limits(case).applying for each in points]


def points_of(result: Result) -> list[CheckedPoints]:
    """The junctions and the cells of a result."""
    nodes, count = result.tables["node"], len(result.case.junctions)
    first = len(nodes.ids) - count
    return [
        CheckedPoints(np.ones((1, count), np.intp), lambda name: nodes.columns[name][first:], in_pipes=False),
        CheckedPoints(result.cell_counts[None], result.cells.__getitem__, in_pipes=True),
    ]


def limits_along(result: Result) -> dict[str, Array]:
    """The `rating` and `min_pressure` at each of `result.cells`, as pressure heads; NaN where none holds."""
    return _allowed(result, points_of(result)[1])


def limits_at_junctions(result: Result) -> dict[str, Array]:
    """The same at each of the case's junctions. Only a junction with a rating of its own has one."""
    return _allowed(result, points_of(result)[0])


def _allowed(result: Result, points: CheckedPoints) -> dict[str, Array]:
    found = {kind: np.full(points.counts.sum(), np.nan) for kind in _BEYOND}
    for margins in margins_of(result.case, [points]):
        found[margins.limit.kind] = np.where(np.isinf(margins.allowed), np.nan, margins.allowed)
    return found


def _worst_points(case: Case, margins: Margins, margin: Array, below: float) -> Iterator[tuple[int, Breach]]:
    """For each element whose least `margin` is `below` that: its worst point, and where that is."""
    points = margins.points
    elements = places(points.least(margin)[0] < below)
    ids = list(case.pipes if points.in_pipes else case.junctions) if elements else []
    for element in elements:
        first, last = points.firsts[element], points.lasts[element]
        point = int(first + np.nanargmin(margin[first : last + 1]))
        if points.in_pipes:
            place = on_pipe(case, ids[element], float(points.column("distance")[point]))
        else:
            place = {"where": format_path(["junctions", ids[element]]), "distance": None, "chainage": None}
        yield point, {"kind": margins.limit.kind, **place}


def _worst_first(found: list[Breach]) -> list[Breach]:
    return sorted(found, key=lambda breach: (breach["kind"] != "rating", breach["margin"]))


def _transient(case: Case, every: Sequence[Margins], allowance: float = 0.0) -> list[Breach]:
    found = []
    for margins in every:
        times = margins.points.column(f"head_{margins.limit.side}_time")
        values = {"time": times, "pressure_head": margins.extreme, "margin": margins.in_transient}
        values["limit"] = margins.allowed
        for point, place in _worst_points(case, margins, margins.in_transient, allowance - ROUND_OFF):
            found.append(place | {key: float(column[point]) for key, column in values.items()})
    return _worst_first(found)


def _steady(case: Case, every: Sequence[Margins]) -> list[Breach]:
    found = []
    for margins in every:
        values = {
            "pressure_head": margins.steady,
            "margin": margins.in_steady_state,
            "limit": margins.allowed,
        }
        values["worst_pressure_head"] = margins.extreme
        for point, place in _worst_points(case, margins, margins.in_steady_state, -ROUND_OFF):
            found.append(place | {key: float(column[point]) for key, column in values.items()})
    return _worst_first(found)


def steady_breaches(result: Result) -> list[Breach]:
    """Each junction or pipe that is beyond a limit before any event."""
    case = result.case
    return _steady(case, margins_of(case, points_of(result))) if has_limits(case) else []


def closest_to_limit(result: Result) -> Breach | None:
    """The point with the least margin to its limit, as a breach is given; None if there is no limit."""
    case = result.case
    points = _transient(case, margins_of(case, points_of(result)), np.inf) if has_limits(case) else []
    return min(points, key=lambda point: point["margin"], default=None)


def _margins(run: NodesAndCells) -> list[Margins]:
    if run.margins is None:
        case = run.inputs.written
        run.margins = margins_of(case, run.as_written()) if has_limits(case) else []
    return run.margins


def breaches(run: NodesAndCells) -> list[Breach]:
    """Each junction or pipe above its rating, or that the transient takes below its lowest pressure.

    `limit`, `pressure_head` and the negative `margin` are in metres of the liquid.
    """
    return _transient(run.inputs.written, _margins(run))


def close_calls(run: NodesAndCells, error: float) -> Iterator[Notice]:
    """A warning if the least margin to any limit is smaller than the error of the extremes."""
    points = sorted(_transient(run.inputs.written, _margins(run), error), key=lambda point: point["margin"])
    if points and within_error(margin := points[0]["margin"], np.array(error)):
        units, closest = run.inputs.units, points[0]
        head, limit = units(PRESSURE_HEAD), LIMIT_NAMES[closest["kind"]]
        yield summarised(
            "limit-within-error",
            points,
            f"The pressure comes within {head.brief(max(margin, 0), 3)} of {limit}"
            f"{describe(closest, units)}, and the error of the extremes is {head.brief(error, 3)}. "
            "Widen the margin, or lower simulation.tolerance.",
        )


def limit_notices(run: NodesAndCells) -> Iterator[Notice]:
    """The warnings of the limits that are breached, in the transient and in the steady state."""
    if not _margins(run):
        return
    units, breached, steady = run.inputs.units, breaches(run), _steady(run.inputs.written, _margins(run))
    already = {(point["kind"], point["where"]) for point in steady}
    for kind in _BEYOND:
        if points := [breach for breach in breached if breach["kind"] == kind]:
            worst = points[0]
            message = f"The pressure is {_excess(worst, units)} at {worst['time']:.6g} s."
            message += " It is beyond that limit in the steady state too." * (
                (kind, worst["where"]) in already
            )
            yield summarised("limit-breached", points, message)
    if points := [point for point in steady if point["kind"] == "min_pressure"]:
        yield summarised(
            "steady-breach",
            points,
            f"The steady pressure is already {_excess(points[0], units)}. That counts as a breach only if "
            "the transient makes it much worse. If it is meant, give the place its own min_pressure, "
            'or "none".',
        )


def _excess(breach: Breach, units: Units) -> str:
    return (
        f"{units(PRESSURE_HEAD).brief(-breach['margin'])} {_BEYOND[breach['kind']]}{describe(breach, units)}"
    )

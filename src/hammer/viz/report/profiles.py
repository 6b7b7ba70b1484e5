"""The data of the charts along one route: each run's envelope, the worst of them, and what lies behind."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hammer.model import Case
from hammer.model.display import Scale
from hammer.model.routes import Route
from hammer.results.result import Result
from hammer.results.verdict import unfinished
from hammer.viz import along
from hammer.viz.chainage import RouteAxis
from hammer.viz.marks import JUNCTION, Labels, Mark, arrange, marks_along
from hammer.viz.report.encoding import packed
from hammer.viz.runs import shortened
from hammer.viz.worst import WorstLine, same_length, worst_line

LINE_POINTS = 4000  # a survey of up to this many points is drawn whole
PRINTED_WIDTH, PHONE_WIDTH = 52, 24  # of a chart between its axes, in units of the labels' font
SIGNS = {"max": 1, "min": -1}


def profile_chart(
    runs: Mapping[str, Result], ways: Mapping[str, Route], axis: RouteAxis, most: int
) -> dict[str, Any]:
    """`ways` has the route through each run that has it. An envelope keeps `most` points."""
    units, index = axis.units, {name: at for at, name in enumerate(runs)}
    envelopes = {name: along.route_envelope(runs[name], way) for name, way in ways.items()}
    first = next(iter(ways))
    alike = [name for name in ways if same_length(envelopes[name], envelopes[first])]
    drawn: list[dict[str, Any] | None] = [None] * len(runs)
    for name, whole in envelopes.items():
        envelope = whole.thinned(most)
        drawn[index[name]] = {
            "distance": packed(axis(envelope.distance)),
            **{key: packed(units.length(getattr(envelope, key))) for key in along.COLUMNS},
            "gauge": units.gauge(runs[name].case).factor / units.length.factor,
        }
    backdrops = [along.backdrop(runs[name], way) for name, way in ways.items()]
    lines = []
    for _, whole_line in along.distinct(backdrops):
        owners = [
            name for name, own in zip(ways, backdrops, strict=True) if any(map(whole_line.follows, own))
        ]
        line = whole_line.thinned(LINE_POINTS)
        lines.append(
            {
                "role": line.role,
                "runs": [index[name] for name in owners],
                "x": packed(axis(line.distance)),
                "head": packed(units.length(line.head)),
                "pressure": packed(units.gauge(runs[owners[0]].case)(line.head - line.elevation)),
            }
        )
    marks = marks_along((runs[name].case, way) for name, way in ways.items())
    pipe = next(line for line in backdrops[0] if line.role == "pipe")
    labels = arrange(marks, axis.length, PRINTED_WIDTH)
    notes = [f"{shortened(name)} is left out: it has no such route." for name in runs if name not in ways]
    notes += [
        f"{shortened(name)} is left out: its route has another length." for name in ways if name not in alike
    ]
    notes += [f"{shortened(name)} could not be run, and is left out." for name in getattr(runs, "errors", ())]
    notes += [f"{shortened(name)}: {early}" for name in ways if (early := unfinished(runs[name]))]
    notes += [f"{labels.left_out:,} names are left out, for lack of room."] * bool(labels.left_out)
    if (starts := sum(line["role"] == "steady" for line in lines)) > 1:
        notes.append(f"The runs start from {starts} steady states, each drawn in green.")
    in_line = _in_line(runs[first].case, ways[first])
    worst, governing = _worst({name: envelopes[name] for name in alike}, runs, axis, in_line)
    return {
        "axis": {"title": axis.title, "span": axis.span, "sections": axis.shown_sections()},
        "runs": drawn,
        "lines": lines,
        "worst": worst,
        "marks": [_mark(mark, axis, pipe) for mark in marks],
        "labels": _labels(labels, axis),
        "phoneLabels": _labels(arrange(marks, axis.length, PHONE_WIDTH), axis),
        "note": " ".join([*governing, *notes]),
    }


def _in_line(case: Case, route: Route) -> slice:
    """The points of an envelope, less a reservoir or tank at either end that the route leaves by no pipe."""
    if not any(along.pipes_of(route)):
        return slice(None)
    first, last = (
        route.links[at].kind != "pipes" and route.nodes[at] not in case.junctions for at in (0, -1)
    )
    return slice(int(first), -1 if last else None)


def _labels(labels: Labels, axis: RouteAxis) -> dict[str, Any]:
    names = [[axis(x.distance), x.name, shift] for x, shift in zip(labels.marks, labels.shifts, strict=True)]
    return {"names": names, "upright": labels.upright, "height": labels.height}


def _mark(mark: Mark, axis: RouteAxis, pipe: along.Line) -> dict[str, Any]:
    place = axis(mark.distance)
    return {
        "x": place,
        "y": axis.units.length(np.interp(mark.distance, pipe.distance, pipe.head)),
        "level": mark.level,
        "kind": mark.kind,
        "symbol": None if mark.kind == JUNCTION else mark.symbol[1],
        "text": f"{shortened(', '.join(mark.ids))} at {_place(axis, mark.distance)}",
    }


def _place(axis: RouteAxis, distance: float) -> str:
    return axis.text(axis(distance)) or f"{axis.units.length.text(distance)} along"


def _worst(
    envelopes: Mapping[str, along.RouteEnvelope], runs: Mapping[str, Result], axis: RouteAxis, in_line: slice
) -> tuple[dict[str, Any], list[str]]:
    """The worst lines of head, of pressure and of the change from steady; and in words, who governs."""
    units, names, each = axis.units, list(envelopes), list(envelopes.values())
    gauges = [units.gauge(runs[name].case) for name in names]
    surges = [
        replace(
            one,
            head_max=one.head_max - one.head_initial,
            head_min=one.head_min - one.head_initial,
            rating=one.rating * np.nan,
            least=one.least * np.nan,
        )
        for one in each
    ]
    views = {
        "head": (each, None, units.length),
        "pressure": (each, [gauge.factor / gauges[0].factor for gauge in gauges], gauges[0]),
        "surge": (surges, None, units.length),
    }
    index = [list(runs).index(name) for name in names]
    found: dict[str, dict[str, Any]] = {view: {} for view in views}
    said = []
    for view, (curves, weights, scale) in views.items():
        for side, sign in SIGNS.items():
            line = worst_line(curves, side, weights)
            found[view][side] = _line(line.thinned(LINE_POINTS), sign, index, axis, scale)
            if view == "pressure":
                line = WorstLine(*(column[in_line] for column in line))
                said.append(_governing(line, sign, names if len(runs) > 1 else [], axis, scale))
    return found, said


def _line(line: WorstLine, sign: int, index: Sequence[int], axis: RouteAxis, scale: Scale) -> dict[str, Any]:
    found = {
        "x": packed(axis(line.distance)),
        "y": packed(scale(line.values)),
        "turns": [[index[run], part.start, part.stop] for run, part in line.stretches()],
    }
    if (line.excess > 1e-9).any():
        distance, values, cut = line.beyond(sign)
        found["beyond"] = [packed(axis(distance)), packed(scale(values)), packed(scale(cut))]
    return found


def _governing(line: WorstLine, sign: int, names: Sequence[str], axis: RouteAxis, scale: Scale) -> str:
    at, word = (sign * line.values).argmax(), "highest" if sign > 0 else "lowest"
    place = _place(axis, line.distance[at])
    said = f"The {word} pressure on this route is {scale.text(line.values[at])}, at {place}"
    if not names:
        return f"{said}."
    said += f", in “{shortened(names[line.run[at]])}”"
    shares = {run: share for run, share in line.shares().items() if share >= 0.005}
    if list(shares) in ([], [line.run[at]]):
        return f"{said}, which governs throughout."
    parts = ", ".join(f"“{shortened(names[run])}” along {share:.0%}" for run, share in shares.items())
    return f"{said}. The {word} line is governed by {parts}."

"""What a case must record so that its grade line can be animated and its x-t field drawn."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from hammer.engine.inputs import Inputs
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder, record_interval
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.routes import RouteChoice, find_route
from hammer.results.result import Result, Series
from hammer.runs.refinement import Ladder, refines
from hammer.runs.simulate import Progress, resolve
from hammer.viz.along import default_route, pipes_of

BUDGET_BYTES = 256_000_000
BYTES_PER_CELL = 24  # head and flow, and the copy of the flow that the result scales
BYTES_PER_POINT = 48
MOST_POINTS = 100


def with_route_recorded(
    case: Case,
    route: RouteChoice = None,
    *,
    budget: float = BUDGET_BYTES,
    only: bool = False,
    progress: Progress = None,
) -> Case:
    """A copy of the case that also records the pipes of a route, for `plot_field` and the report.

    The case's own series keep their interval. If whole pipes do not fit at that interval, evenly spaced
    cells are recorded as points.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes. By default it is every profile, or else the main line.
    budget : float
        The most that the record may grow, in bytes.
    only : bool
        Whether to record nothing else. The interval then grows until the pipes fit.
    progress : callable, optional
        Called with the fraction done. An automatic step is refined first, to find the cells to record.

    Returns
    -------
    Case

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> hammer.viz.with_route_recorded(case).record.pipes
    ('main',)
    """
    try:
        routes = [default_route(case, route)]
    except CaseError:
        if route is not None or only:
            raise
        return case
    if route is None and not only:
        routes += [find_route(case, name) for name in case.profiles]
    lengths = {leg.id: leg.length for one in routes for leg, _ in pipes_of(one)}
    if not only:
        lengths = {pipe: length for pipe, length in lengths.items() if pipe not in case.record.pipes}
    if not lengths:
        return case

    plan = _final_plan(case, progress)
    steps, time_step = int(plan.grid.steps[0, 0]), float(plan.grid.time_step[0, 0])
    in_parts = dict(zip(plan.inputs.case.pipes, np.maximum(plan.grid.reaches[0], 1).tolist(), strict=True))
    division = plan.inputs.division
    parts = {pipe: division.ids_in(pipe) if division else [pipe] for pipe in lengths}
    reaches = {pipe: sum(in_parts[part] for part in parts[pipe]) for pipe in lengths}
    cells = sum(reaches[pipe] + len(parts[pipe]) for pipe in lengths)
    if only:
        every = math.ceil(steps / max(budget // (BYTES_PER_CELL * cells) - 2, 1))
        record = {"nodes": [], "links": [], "pipes": list(lengths), "interval": every * time_step}
        return case.replace({"record.points": None} | {f"record.{key}": record[key] for key in record})

    between, rows = record_interval(plan, Recorder(plan).count)
    changes: dict[str, Any]
    if rows * cells * BYTES_PER_CELL <= budget:
        changes, added = {"record.pipes": [*case.record.pipes, *lengths]}, 2 * cells
    else:
        count = int(min(budget // (rows * BYTES_PER_POINT), MOST_POINTS))
        points = list(_spread(count, lengths, reaches))
        changes, added = {"record.points": [*map(list, case.record.points), *points]}, 4 * len(points)
    thinned = tuple(notice for notice in plan.inputs.notices if notice.code == "record-thinned")
    if case.record.interval is not None or record_interval(plan, Recorder(plan).count + added)[0] == between:
        return case.replace(changes)
    # Left alone, the recorder would thin the user's own series to make room.
    pinned = case.replace(changes | {"record.interval": int(between[0, 0]) * time_step})
    return pinned.model_copy(update={"notices": pinned.notices + thinned})


def shared_budget(runs: int) -> float:
    """The budget of each of several runs. They run in turn, and a result keeps less than its run needed."""
    return BUDGET_BYTES * min(3 / runs, 1)


def _final_plan(case: Case, progress: Progress) -> Plan:
    """On the step that refinement will end at. Finding it takes a run, unless the budget allows no other."""
    plan = Plan(Inputs(case))
    if not refines(case) or min(Ladder(plan).ahead()) == plan.grid.time_step[0, 0]:
        return plan
    return Plan(
        Inputs(case), time_step=resolve(plan, progress=progress, record=False).recorder.plan.grid.time_step
    )


def _spread(count: int, lengths: dict[str, float], reaches: dict[str, int]) -> Iterable[list[Any]]:
    """Up to `count` cells, evenly spaced over the pipes laid end to end."""
    names, ends = list(lengths), np.cumsum(list(lengths.values()))
    chosen = {}
    for distance in np.linspace(0, ends[-1], count + 2)[1:-1]:
        index = int(np.searchsorted(ends, distance))
        pipe = names[index]
        share = round((1 - (ends[index] - distance) / lengths[pipe]) * reaches[pipe]) / reaches[pipe]
        chosen[pipe, share] = [pipe, share * lengths[pipe]]
    return chosen.values()


def as_recorded_by(result: Result, case: Case) -> Result:
    """The result that `case` itself gives, from that of `with_route_recorded(case)`."""
    series, places = dict(result.series), dict(result.places)
    for dimension, own in (("point", len(case.record.points)), ("field", case.record.pipes)):
        if dimension not in places:
            continue
        ids = series[f"{dimension}_head"].ids
        count = own if isinstance(own, int) else sum(pipe in own for pipe in ids)  # its own come first
        for name in (f"{dimension}_head", f"{dimension}_flow"):
            series[name] = Series(dimension, ids[:count], series[name].values[:, :count])
        places[dimension] = places[dimension][:count]
    return dataclasses.replace(
        result,
        case=case,
        series={name: kept for name, kept in series.items() if kept.ids},
        places={name: kept for name, kept in places.items() if len(kept)},
    )

"""A `Result` from the arrays of a run."""

from __future__ import annotations

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.engine.elements.four_quadrants import assumed_types
from hammer.engine.inputs import Array
from hammer.engine.notices import notices_after
from hammer.engine.recorder import Recorder
from hammer.engine.runner import Runner, failure
from hammer.errors import Notice
from hammer.results import cavities, limits
from hammer.results.assessment import unfinished_swings
from hammer.results.envelopes import Envelopes
from hammer.results.extremes import extremes
from hammer.results.joining import joined_cells
from hammer.results.points import NodesAndCells
from hammer.results.result import Result, Series, SummaryTable


def collect(recorder: Recorder, runner: Runner, final: bool = True, error: float | None = None) -> Result:
    """The result of the first scenario up to now. A `final` one takes over the record and ends the run.

    `error` is that of the extreme heads, where it is known.
    """
    plan, packed, division = recorder.plan, runner.packed, recorder.plan.inputs.division
    run, failed = packed.run[0, 0], failure(packed, 0)
    time, series = _series(recorder, runner, final)
    cells = Envelopes(plan)
    with np.errstate(all="ignore"):
        times = {"max": cells.extreme("head_max_time"), "min": cells.extreme("head_min_time")}
        envelope = {"head_max": cells.head_max, "head_min": cells.head_min}
        envelope |= {"head_max_time": times["max"], "head_min_time": times["min"]}
        places = NodesAndCells(cells, times)
        opened = cavities.cavities(places)
        if final:
            runner.release()  # makes room for the rest
        along = {"distance": cells.distance, "elevation": cells.elevation, "head_initial": cells.head_initial}
        envelope = along | envelope
        if failed:
            for values in envelope.values():
                np.nan_to_num(values, copy=False, posinf=1e9, neginf=-1e9)
        tables = {
            dimension: SummaryTable(
                found.section, found.ids, {name: get()[0] for name, get in found.columns.items()}
            )
            for dimension, found in extremes(plan, cells).items()
        }
        breaches = limits.breaches(places)
        warnings = [*plan.inputs.notices, *cavities.cavity_notices(places, opened)]
        warnings += limits.limit_notices(places)
        if error and not breaches:
            warnings += limits.close_calls(places, error)
        swinging = [name for name, found in unfinished_swings(packed).items() if found[0]]
    warnings += notices_after(plan, finished=not failed)
    if failed:
        warnings.append(Notice("failed", failed[0], f"The run failed: {failed[2]}"))
    result = Result(
        case=plan.inputs.written,
        time=time,
        series=series,
        tables=tables,
        cell_counts=cells.counts[0],
        cells=envelope,
        places=_places(recorder),
        cavities=opened,
        breaches=breaches,
        warnings=warnings,
        run={
            "time_step": float(run["time_step"]),
            "steps": int(run["step"]),
            "cells": int(plan.grid.cells[0, 0]),
            "error": error,
            "kernel": packed.kernel,
            "loop_seconds": runner.loop_seconds,
            "status": "failed" if failed else "stopped" if run["status"] == STATUS["stopped"] else "ok",
            "newton_iterations_max": int(packed.clusters["most_iterations"].max(initial=0)),
            "unfinished_swings": swinging,
            **({"suter_assumed": assumed_types(packed)} if "pumps" in packed.groups else {}),
        },
    )
    return joined_cells(division, result) if division else result


def _series(recorder: Recorder, runner: Runner, final: bool) -> tuple[Array, dict[str, Series]]:
    packed = runner.packed
    run = packed.run[0, 0]
    if not recorder.series:
        return np.unique([0.0, run["step"] * run["time_step"]]), {}
    steps = np.arange(run["recorded"]) * run["record_every"]
    values = packed.record[0, : len(steps)] if final else packed.record[0, : len(steps)].copy()
    if steps[-1] != run["step"] and not failure(packed, 0):
        # The last step is always kept, though it falls between two records.
        steps = np.append(steps, run["step"])
        values = packed.record[0, : len(steps)] if final else np.concatenate([values, values[:1]])
        runner.stepper.sample(values[-1:])
    series = {
        name: Series(channels.dimension, list(channels.ids), channels.values(values[None])[0])
        for name, channels in recorder.series.items()
    }
    return steps * run["time_step"], series


def _places(recorder: Recorder) -> dict[str, Array]:
    places = {}
    if "point_head" in recorder.series:
        places["point"] = np.array([distance for _, distance in recorder.plan.inputs.case.record.points])
    if "field_head" in recorder.series:
        places["field"] = np.concatenate(recorder.field_distances)
    return places

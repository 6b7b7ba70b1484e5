"""The outputs and the warnings of every scenario of a batch that has run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.engine.cells import ROW
from hammer.engine.elements import KINDS
from hammer.engine.inputs import Array
from hammer.engine.notices import notices_after
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder
from hammer.model import Record
from hammer.results.assessment import Points, assess, run_findings, unfinished_swings, within_error
from hammer.results.cavities import has_cavities
from hammer.results.envelopes import Envelopes
from hammer.results.extremes import extremes
from hammer.results.joining import first_parts, over_parts
from hammer.results.place_limits import ROUND_OFF, HeadLimits, Limit, Margins, batch_limits
from hammer.results.points import written_points
from hammer.studies.batch_envelopes import EXTREME, envelope_at
from hammer.studies.outputs import Output

EVERY_STEP = 1e-300  # as an interval of record


class BatchOutputs:
    """An element that these scenarios lack reads as NaN."""

    def __init__(self, plan: Plan, recorder: Recorder | None, times: Array | None, errors: Array) -> None:
        self.plan, self.packed, self.inputs = plan, plan.packed, plan.inputs
        self.recorder, self.times, self.errors = recorder, times, errors
        self.cells = Envelopes(plan)
        self.tables = extremes(plan, self.cells)
        self._columns: dict[tuple[str, str], Array] = {}
        self.junctions = self.packed.topology.junctions

    def read(self, output: Output) -> Array:
        if output.section == "run":
            run = self.packed.run[:, 0]
            found = {"time_step": run["time_step"], "steps": run["step"], "error": self.errors}
            return (found | {"cells": np.broadcast_to(self.plan.grid.cells[:, 0], len(run))})[output.key]
        if output.section == "network":
            return self.margin if output.key == "margin" else self.anywhere(output.key)
        if output.section == "envelopes":
            return envelope_at(self.cells, output)
        values = self._series(output) if output.is_series else self._summary(output)
        return values.reshape(len(values), *output.shape)

    def column(self, dimension: str, key: str) -> Array:
        if (dimension, key) not in self._columns:
            if dimension not in self.tables:
                values = np.zeros((self.packed.scenarios, 0))
            elif dimension == "pipe" and key in ("head_max", "head_min") and not self.cells.sketches_air:
                values = self._pipe_heads(key)
                if division := self.inputs.division:
                    values = over_parts(first_parts(division, self.inputs.ids("pipes")), key, values)
            elif dimension == "pipe" and key in ("pressure_head_max", "pressure_head_min") and self._level:
                elevation = self.packed.topology.elevation[:, self.packed.topology.pipe_up]
                values = self.column("pipe", key.removeprefix("pressure_")) - elevation
            else:
                values = self.tables[dimension].columns[key]()
            self._columns[dimension, key] = values
        return self._columns[dimension, key]

    @cached_property
    def _level(self) -> bool:
        topology = self.packed.topology
        up, down = (topology.elevation[:, ends] for ends in topology.ends["pipes"])
        return not (topology.profiled or self.inputs.division) and bool((up == down).all())

    def _pipe_heads(self, key: str) -> Array:
        """The extreme of each pipe, straight from the kernel's rows: gathering its cells first is dearer."""
        packed, extreme = self.packed, EXTREME[key[-3:]]
        nodes, pipes = packed.nodes[key], packed.pipes
        values = extreme(nodes[:, packed.topology.pipe_up], nodes[:, packed.topology.pipe_down])
        if pipes.size:
            waves, bounds = ~self.plan.grid.lumped, np.empty((*pipes.shape, 2), dtype=np.intp)
            bounds[..., 0], bounds[..., 1] = pipes["start"] + 1, pipes["start"] + pipes["reaches"]
            inner = extreme.reduceat(packed.cells[ROW[key]], bounds.ravel())[::2].reshape(pipes.shape)
            ends = values[:, waves]
            values[:, waves] = np.where(pipes["reaches"] > 1, extreme(ends, inner), ends)
        return values

    def anywhere(self, key: str) -> Array:
        """The extreme over every junction and every cell of every pipe."""
        both = np.concatenate([self.column("node", key)[:, self.junctions], self.column("pipe", key)], axis=1)
        return EXTREME[key[-3:]].reduce(both if both.size else self.column("node", key), axis=1)

    @cached_property
    def limits(self) -> HeadLimits:
        return batch_limits(self.inputs)

    @cached_property
    def margin(self) -> Array:
        """The least margin to a rating or to the lowest pressure allowed, in metres; NaN with no limits."""
        least = np.full(self.packed.scenarios, np.inf)
        for limit in self.limits.applying:
            least = np.fmin(least, np.fmin.reduce(self._margins(limit), axis=1))
        return np.where(np.isinf(least), np.nan, least)

    def _margins(self, limit: Limit) -> Array:
        """Of each junction and pipe. Their cells are gathered only where a limit may differ along a pipe."""
        if limit.at_ends is None and not self.inputs.division:
            key = f"pressure_head_{limit.side}"
            in_pipes = limit.pipes - self.column("pipe", key)
            found = limit.sign * np.hstack(
                [limit.junctions - self.column("node", key)[:, self.junctions], in_pipes]
            )
            if limit.kind == "rating" or not (found < -ROUND_OFF).any():
                return found
        every = [
            Margins(limit, points, self.inputs.vapour)
            for points in written_points(self.cells, self.cells.extreme)
        ]
        for margins in every if limit.kind == "min_pressure" else ():
            self.inputs.flag("steady-breach", margins.points.least(margins.in_steady_state) < -ROUND_OFF)
        return np.hstack([margins.points.least(margins.in_transient) for margins in every])

    def verdicts(self) -> Array:
        """The index in `assessment.STATUSES` of each scenario."""
        packed, run, limits = self.packed, self.packed.run[:, 0], self.limits
        always = np.ones(packed.scenarios, dtype=bool)
        flags = self.flags | {notice.code: always for notice in self.inputs.case.notices}
        if limits.complete:  # only then do doubts count
            flags |= run_findings(self._points(), (run["step"] - 0.5) * run["time_step"])
            flags["swing-unfinished"] = np.any([~always, *unfinished_swings(packed).values()], axis=0)
        return assess(run["status"] > STATUS["stopped"], run["status"] == STATUS["stopped"], flags, limits)

    def _points(self) -> list[Points]:
        cells, count = self.cells, len(self.tables["node"].ids)
        points = [Points(lambda key: self.column("node", key).ravel(), count * np.arange(len(self.errors)))]
        if cells.counts.size:

            def column(key: str) -> Array:
                return cells.extreme(key) if key.endswith("_time") else getattr(cells, key)

            points.append(Points(column, cells.firsts[:, 0]))
        return points

    @cached_property
    def flags(self) -> dict[str, Array]:
        """For the code of each warning that a single run may give, the scenarios that give it."""
        inputs = self.inputs
        list(notices_after(self.plan))
        cavitates = inputs.case.simulation.cavitation != "none"
        for dimension in ("node", "pipe"):
            below = self.column(dimension, "pressure_head_min") - inputs.vapour < -ROUND_OFF
            inputs.flag("cavitation-exempt" if cavitates else "below-vapour", below)
        if cavitates:
            inputs.flag("cavitation", has_cavities(self.cells)[:, None])
        inputs.flag("limit-breached", self.margin[:, None] < -ROUND_OFF)
        inputs.flag("limit-within-error", within_error(self.margin, self.errors)[:, None])
        return inputs.flagged

    def _summary(self, output: Output) -> Array:
        values = np.full((self.packed.scenarios, len(output.ids)), np.nan)
        for dimension, table in self.tables.items():
            if table.section == output.section and output.key in table.columns:
                wanted, found = _matches(output.ids, table.ids)
                values[:, wanted] = self.column(dimension, output.key)[:, found]
        return values

    def _series(self, output: Output) -> Array:
        """Every step was recorded. Times between steps are interpolated; those past a run's end are NaN."""
        assert self.recorder and self.times is not None
        packed, run = self.packed, self.packed.run
        values = np.full((packed.scenarios, len(self.times), math.prod(output.shape[:-1])), np.nan)
        place = self.times / run["time_step"]
        on_step = np.abs(place - np.rint(place)) <= 1e-9 + 1e-13 * place
        place = np.where(on_step, np.rint(place), place)
        within = place <= run["step"]
        self.inputs.flag("interpolated", within & ~on_step)
        before, after = (np.minimum(side(place), run["step"]).astype(np.intp) for side in (np.floor, np.ceil))
        scenarios, share = np.arange(packed.scenarios)[:, None], (place - before)[..., None]
        points = output.points(self.plan)
        for name in recorded_names(output):
            if channels := self.recorder.series.get(name):
                if channels.dimension == "point":
                    wanted, found = np.arange(len(points)), self.recorder.columns_of(points)
                else:
                    wanted, found = _matches(output.ids, channels.ids)
                record = channels.values(packed.record)[:, :, found]
                first = record[scenarios, before]
                values[:, :, wanted] = first + share * (record[scenarios, after] - first)
        for point in points:  # in a scenario whose pipe is too short, there is no such place
            values[np.broadcast_to(point.share > 1 + 1e-9, len(values))] = np.nan
        values[~within] = np.nan
        return values.transpose(0, 2, 1)


def recorded_names(output: Output) -> list[str]:
    """The recorder's series that hold an output."""
    if output.section in ("points", "fields"):
        return [f"point_{output.key}"]
    kinds = [kind for kind in KINDS.values() if kind.section == output.section]
    return list(
        {kind.series_of(quantity)[0]: None for kind in kinds if (quantity := kind.quantity(output.key))}
    )


def record_for(series: Sequence[Output]) -> Record:
    """The `record` table of a case that is to give these series."""
    ids = {
        section: [name for output in series if output.section == section for name in output.ids]
        for section in ("nodes", "links")
    }
    keys = tuple(dict.fromkeys(output.key for output in series))
    return Record(interval=EVERY_STEP, quantities=keys, **ids)  # type: ignore[arg-type]


def recorder_for(plan: Plan, series: Sequence[Output]) -> Recorder:
    """Of a packed batch."""
    points = {point.key: point for output in series for point in output.points(plan)}
    recorder = Recorder(
        plan, {name for x in series for name in recorded_names(x)}, points=list(points.values())
    )
    recorder.attach()
    return recorder


def _matches(wanted: tuple[str, ...], ids: Sequence[str]) -> Array:
    """The places, among the `wanted` and among the `ids`, of the names that both hold."""
    index = {name: place for place, name in enumerate(ids)}
    pairs = [(place, index[name]) for place, name in enumerate(wanted) if name in index]
    return np.array(pairs, dtype=np.intp).reshape(-1, 2).T

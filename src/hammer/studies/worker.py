"""Running scenarios in batches: disconnected copies of the network in the one engine."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from threading import Lock

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.engine.cells import forgo_envelopes
from hammer.engine.inputs import NOTHING, Array, Inputs, equal_rows
from hammer.engine.lanes import MOST_CELLS
from hammer.engine.plan import Plan, batches_by_place
from hammer.engine.recorder import record_interval
from hammer.engine.runner import CELL_COST, LINK_COST, NODE_COST, PIPE_COST, Runner, failure
from hammer.engine.steady.sharing import SharedSteady
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.kinds import element_kinds
from hammer.results.place_limits import batch_has_limits
from hammer.runs.forecast import ENVELOPE_ROWS, cell_needs
from hammer.runs.refinement import Ladder, refines
from hammer.studies.batch_outputs import BatchOutputs, record_for, recorder_for
from hammer.studies.chunks import FAILED, INVALID, STOPPED, Chunk
from hammer.studies.function_outputs import run_of, value_of
from hammer.studies.outputs import Output
from hammer.studies.parameters import Parameter
from hammer.studies.scenario_run import BatchSeries, Check
from hammer.studies.variants import Variant, reason_of

BATCH_BYTES = 24_000_000
ELEMENT_BYTES = 700  # roughly, in the steady state and the transient together
SETUP_STEPS = 50  # planning and packing a scenario cost as much as these
LANE_SHARE = 0.25  # of the cost of its nodes and pipe ends, that a scenario bears in a lane
KEPT_VARIANTS = 32
WORK_SECONDS = 1.5e-9  # roughly, for a unit of a ladder's work


@dataclass(frozen=True)
class Job:
    """All that a worker needs, beside the values of its scenarios. It refers to no file."""

    case: Case
    parameters: tuple[Parameter, ...]
    ranges: Array
    outputs: tuple[Output, ...] = ()
    times: Array | None = None
    cell_bytes: float = 1.0  # of a typical scenario
    reads: tuple[Output, ...] = ()  # the series that its functions are known to read


def seconds_each(plan: Plan) -> Array:
    """A rough cost of each scenario."""
    packed, grid = plan.packed, plan.grid
    fixed = NODE_COST * packed.topology.datum + PIPE_COST * len(grid.lumped) + LINK_COST * packed.link_count
    cell_cost = cell_needs(plan)[0] / max(grid.reaches[0].sum(), 1)
    shared = np.where((cell_cost < 2 * CELL_COST) & (grid.cells <= MOST_CELLS), LANE_SHARE, 1.0)
    return 1e-9 * ((grid.steps * shared + SETUP_STEPS) * fixed + grid.steps * cell_cost * grid.cells)[:, 0]


def cell_bytes(plan: Plan) -> Array:
    """The memory that the cells of each scenario take."""
    return 8.0 * (cell_needs(plan)[1] + ENVELOPE_ROWS) * plan.grid.cells[:, 0]


@cache
def _keep_freed_memory() -> None:
    """Let each batch reuse the pages of the last, which saves a fifth of a cheap scenario's time.

    glibc hands back freed memory beyond twice the largest block yet freed, if that is under 32 MiB.
    This block is never touched, so it costs nothing.
    """
    np.empty(BATCH_BYTES * 5 // 4, dtype=np.uint8)


class Worker:
    """Runs chunks of one job, from any number of threads."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.vectorised = np.array([parameter.vectorised for parameter in job.parameters])
        self.variants: dict[bytes, Variant] = {}
        self._lock = Lock()
        self._record_also([*(output for output in job.outputs if output.is_series), *job.reads], ())
        _keep_freed_memory()
        elements = sum(len(getattr(job.case, kind)) for kind in element_kinds())
        # A batch whose cells take over twice these bytes has to be split, and planned again.
        self.most_rows = max(int(BATCH_BYTES / max(ELEMENT_BYTES * elements, job.cell_bytes / 1.5)), 1)

    def run(self, start: int, rows: Array, most_seconds: float, check: Check = None) -> Chunk:
        """The results of these rows, or of only the first ones if all would take over `most_seconds`.

        `check` is called every few hundredths of a second, and may raise to give up.
        """
        started = time.perf_counter()
        chunk = Chunk.blank(start, len(rows), (output.shape for output in self.job.outputs))
        chunk.parameters = rows
        done = np.zeros(len(rows), dtype=bool)
        for chosen, plan in self.plans(rows, chunk):
            needed = time.perf_counter() - started + float(seconds_each(plan).sum())
            if needed > most_seconds and len(rows) > 1:
                if not (done[0] or chunk.status[0] == INVALID):
                    share = (done.sum() + len(chosen)) * most_seconds / needed
                    return self.run(start, rows[: max(int(share / 4), 1)], most_seconds, check)
                break
            if refines(plan.inputs.case):
                done[self._refine(plan, chosen, chunk, check, started + most_seconds)] = True
            else:
                self._run_batch(plan, chosen, chunk, check)
                done[chosen] = True
        if faulty := [row for row in sorted(chunk.faults) if done[row]]:
            raise chunk.faults[faulty[0]]
        if not (done := done | (chunk.status == INVALID)).all():
            chunk = chunk.head(int(done.argmin()))
        chunk.parameters, chunk.faults = NOTHING, {}
        chunk.seconds = time.perf_counter() - started
        return chunk

    def plans(self, rows: Array, chunk: Chunk) -> Iterator[tuple[Array, Plan]]:
        """Batches of valid rows that can be packed together. The others are marked in `chunk`."""
        numbers, others = rows[:, self.vectorised], rows[:, ~self.vectorised]
        for group in equal_rows(others):
            with self._lock:
                variant = self._variant(others[group[0]])
                reasons = variant.faults(numbers[group])
            chunk.mark(INVALID, {int(group[row]): reason for row, reason in reasons.items()})
            valid = np.delete(group, list(reasons))
            if len(valid):
                for chosen in np.array_split(valid, -(-len(valid) // self.most_rows)):
                    inputs = variant.inputs(numbers[chosen], self._record)
                    faults: dict[int, str] = {}
                    plans = self._plans(inputs, np.arange(len(chosen)), faults, shared=variant.steady)
                    yield from ((chosen[part], plan) for part, plan in plans)
                    chunk.mark(INVALID, {int(chosen[row]): reason for row, reason in faults.items()})

    def _variant(self, others: Array) -> Variant:
        variant = self.variants.pop(others.tobytes(), None)
        if variant is None:
            variant = Variant(self.job.case, self.job.parameters, others, self.job.ranges)
        self.variants[others.tobytes()] = variant
        if len(self.variants) > KEPT_VARIANTS:
            del self.variants[next(iter(self.variants))]
        return variant

    def _record_also(self, series: Iterable[Output], known: Iterable[Output]) -> None:
        """Later batches record these too."""
        self._series = list({output.name: output for output in (*known, *series)}.values())
        self._record = record_for(self._series)

    def _plans(
        self,
        whole: Inputs,
        rows: Array,
        faults: dict[int, str],
        ladder: Ladder | None = None,
        shared: SharedSteady | None = None,
    ) -> Iterator[tuple[Array, Plan]]:
        """Split `rows` of a batch by the pipes that they lump, and by memory. Invalid ones go in `faults`."""
        channels = sum(
            math.prod(x.shape[:-1]) * (4 if x.section in ("points", "fields") else 1) for x in self._series
        )
        waiting = [rows]
        while waiting:
            rows = waiting.pop()
            inputs = whole.subset(rows)
            if len(apart := batches_by_place(inputs)) > 1:
                waiting += [rows[part] for part in reversed(apart)]
                continue
            try:
                plan = ladder.plan(rows) if ladder else Plan(inputs, shared=shared)
                inputs = plan.inputs
                if channels:
                    record_interval(plan, channels)  # rejects a record past the limit
            except CaseError as error:
                reasons = dict.fromkeys(range(len(rows)), reason_of(error, inputs.case)) | inputs.failures
                faults |= {int(rows[row]): reason for row, reason in reasons.items()}
                continue
            faults |= {int(rows[row]): reason for row, reason in inputs.failures.items()}
            valid, grid = inputs.valid(), plan.grid
            groups = [group[valid[group]] for group in grid.layouts()]
            size = cell_bytes(plan) + 16.0 * channels * grid.steps.max()
            parts = [part for group in groups if len(group) for part in _within_memory(group, size[group])]
            if len(parts) == 1 and valid.all():
                yield rows, plan
            else:
                waiting += [rows[part] for part in reversed(parts)]

    def _refine(self, first: Plan, chosen: Array, chunk: Chunk, check: Check, deadline: float) -> Array:
        """Take a batch up its ladder. Returns the rows that are finished: the last may not be, for time."""
        ladder, finished = Ladder(first), np.ones(len(chosen), dtype=bool)
        while len(rows := ladder.rows):
            if ladder.rung > 0:
                seconds = WORK_SECONDS * np.cumsum(ladder.work(rows, ladder.time_step[rows]))
                late = (time.perf_counter() + seconds > deadline) & (chosen[rows] > 0)
                finished[rows[late]], ladder.rows = False, rows[~late]
            if ladder.rung == 0:
                self._run_batch(first, chosen, chunk, check, ladder, rows)
            elif len(ladder.rows):
                for part, plan in self._plans(first.inputs, ladder.rows, {}, ladder):
                    self._run_batch(plan, chosen[part], chunk, check, ladder, part)
            ladder.climb()
        return chosen[finished]

    def _run_batch(
        self,
        plan: Plan,
        chosen: Array,
        chunk: Chunk,
        check: Check,
        ladder: Ladder | None = None,
        rows: Array | None = None,
    ) -> None:
        """Run the `chosen` rows of the chunk, which are these `rows` of a `ladder` if they are refined."""
        inputs, recorder, rung, series = plan.inputs, None, ladder.rung if ladder else 0, self._series
        try:
            packed = plan.pack({pipe for x in series for point in x.points(plan) for pipe in point.pipes})
        except CaseError as error:
            if rung == 0:
                chunk.mark(INVALID, dict.fromkeys(chosen.tolist(), reason_of(error, inputs.case)))
            return
        if series and rung >= 0:
            recorder = recorder_for(plan, series)
        runner = Runner(packed)
        if not (ladder or batch_has_limits(inputs) or any(x.reads_envelopes for x in self.job.outputs)):
            forgo_envelopes(packed)
        runner.run(check)
        ran = packed.run["status"][:, 0] <= STATUS["stopped"]
        errors = ladder.note(rows, plan, ran) if ladder and rows is not None else np.full(len(chosen), np.nan)
        if rung >= 0:
            # A finer run that fails leaves the last one standing.
            self._keep(BatchOutputs(plan, recorder, self.job.times, errors), chosen, ran | (rung == 0), chunk)
            if any(output.function for output in self.job.outputs):
                self._call_functions(BatchSeries(plan, recorder, check), chosen, ran, chunk)

    def _call_functions(self, series: BatchSeries, chosen: Array, ran: Array, chunk: Chunk) -> None:
        functions = [pair for pair in zip(self.job.outputs, chunk.values, strict=True) if pair[0].function]
        for scenario in np.flatnonzero(ran & (chunk.status[chosen] < INVALID)).tolist():
            row = int(chosen[scenario])
            run = run_of(self.job, series, scenario, chunk.parameters[row])
            try:
                for output, values in functions:
                    values[row] = value_of(output, run)
            except CaseError as error:
                chunk.faults[row] = error
        if series.missed:
            with self._lock:
                self._record_also(series.missed.values(), self._series)

    def _keep(self, outputs: BatchOutputs, chosen: Array, kept: Array, chunk: Chunk) -> None:
        inputs, packed, rows = outputs.inputs, outputs.packed, chosen[kept]
        if inputs.case.notices != self.job.case.notices:  # imported again, at another time of day
            for notice in set(inputs.case.notices) - set(self.job.case.notices):
                inputs.flag(notice.code)
        chunk.clear(rows)
        with np.errstate(all="ignore"):
            for output, values in zip(self.job.outputs, chunk.values, strict=True):
                values[rows] = np.nan if output.function else outputs.read(output)[kept]
            valid = inputs.valid()
            chunk.flag(rows, {code: (flagged & valid)[kept] for code, flagged in outputs.flags.items()})
            chunk.verdicts[rows], chunk.errors[rows] = outputs.verdicts()[kept], outputs.errors[kept]
        run = packed.run[:, 0]
        for scenario in np.flatnonzero(kept & (run["status"] != STATUS["running"])).tolist():
            row = int(chosen[scenario])
            if scenario in inputs.failures:
                chunk.mark(INVALID, {row: inputs.failures[scenario]})
            elif failed := failure(packed, scenario):
                chunk.mark(FAILED, {row: failed[2]})
            else:
                when = run["step"][scenario] * run["time_step"][scenario]
                chunk.mark(STOPPED, {row: f"a tank is drained at {when:.6g} s, and the run stops there."})
        for values in chunk.values:
            values[rows[chunk.status[rows] >= INVALID]] = np.nan


def _within_memory(rows: Array, size: Array) -> list[Array]:
    total = np.cumsum(size)
    if total[-1] <= 2 * BATCH_BYTES or len(rows) == 1:
        return [rows]
    share = total[-1] / math.ceil(total[-1] / BATCH_BYTES)  # equal parts: each pays for its own plan
    return np.split(rows, 1 + np.flatnonzero(np.diff((total - size / 2) // share)))

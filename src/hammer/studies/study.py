"""A sweep made ready to run: its scenarios, its outputs with their labels, and a first idea of its cost."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, pick
from hammer.engine.plan import Plan
from hammer.engine.time_step import choose_time_step
from hammer.errors import CaseError, Notice
from hammer.model import Case, parse_path
from hammer.model.case import without_report
from hammer.model.faults import reported, shown, under
from hammer.model.frozen import FrozenMap
from hammer.model.scalars import Number
from hammer.results.place_limits import batch_limits
from hammer.runs.refinement import refines
from hammer.runs.simulate import ONLY_ROW, resolve
from hammer.studies.chunks import INVALID, Chunk
from hammer.studies.counts import counted
from hammer.studies.designs import Design
from hammer.studies.outputs import Catalogue, Output, default_outputs, wants_series
from hammer.studies.variants import reason_of
from hammer.studies.worker import Job, Worker, cell_bytes, seconds_each

MOST_BYTES = 8_000_000_000
REFINED_BYTES = (
    100_000_000  # of one series in all scenarios, beyond which it keeps the first estimate's times
)
SCENARIO_BYTES = 130  # of a status, a verdict, a reason and flags
PLAIN_STEP = -1.0  # stands for the automatic step of release 0.1.0
MOST_PROBES = 64
MOST_TIMES = 10_000_000


class Study:
    """The first valid scenario sets the cells of envelopes, and the times of series unless they are given."""

    def __init__(
        self,
        case: Case,
        design: Design,
        outputs: Any = None,
        times: Any = None,
        label_step: float | None = None,
    ) -> None:
        """`label_step` is the automatic step on which a store has those cells and times, or `PLAIN_STEP`."""
        self.design = design
        self._prober = Worker(Job(case, tuple(design.parameters), design.ranges()))
        first = self._first_valid()
        self.notices: list[Notice] = list(first.inputs.notices)
        self.seconds_each, size = float(seconds_each(first)[0]), float(cell_bytes(first)[0])
        names = default_outputs(first.inputs.written) if outputs is None else _names(outputs)
        series = any(map(wants_series, names))
        if times is not None and not series:
            raise CaseError(
                "times is for time series. Add an output such as nodes.end.head, or leave it out."
            )
        self.limits, self._plain = batch_limits(first.inputs), label_step == PLAIN_STEP
        self._coarsest_step = pick(first.grid.time_step, 0)
        if (series and times is None) or any(
            parse_path(name)[0] in ("envelopes", "fields") for name in names
        ):
            first = self._on_step(first, label_step or _resolved_step(first))
        self.label_step = pick(first.grid.time_step, 0)
        self.times = None if not series else self._own_times(first) if times is None else _read_times(times)
        self.coordinates: dict[str, Any] = {}
        self._catalogues = [self._catalogue(first)]
        self._more = self._other_choices()
        self.outputs = self._on_shared_axes([*map(self._output, names)])
        self.job = replace(self._prober.job, outputs=self.outputs, times=self.times, cell_bytes=size)
        self.row_bytes = SCENARIO_BYTES + 8 * sum(math.prod(output.shape) for output in self.outputs)
        self._catalogues.clear()

    def blank_table(self) -> Chunk:
        if (size := self.row_bytes * self.design.count) > MOST_BYTES:
            raise CaseError(
                f"The table would take {size / 1e9:.3g} GB, and the limit is {MOST_BYTES / 1e9:g}. "
                "Ask for fewer scenarios, outputs or times."
            )
        return Chunk.blank(0, self.design.count, (output.shape for output in self.outputs))

    def fingerprint(self, case: Case | None = None) -> dict[str, str]:
        """A digest of each thing that decides the table; with `case` in place of its own, if given."""
        case, design = case or self.job.case, self.design
        reimported = any(p.keys == ("simulation", "start_time") for p in design.parameters)
        network = case.origin.text if case.origin and reimported else ""
        paths = [(parameter.keys, parameter.choices) for parameter, _ in design.paths()]
        # Stores from before there were `shares` must keep their digests.
        outputs = [{k: v for k, v in asdict(x).items() if v or k != "shares"} for x in self.outputs]
        unused: dict[str, Any] = {"sweep": None, "title": "", "scenarios": FrozenMap()}
        return {
            "case": _digest([without_report(case).model_copy(update=unused).digest(), network]),
            "scenarios": _digest(
                [paths, design.shape, design.grid], (column for _, column in design.paths())
            ),
            "outputs": _digest(outputs, [] if self.times is None else [self.times]),
        }

    def _packed(self, start: int, stop: int, reasons: list[str]) -> Plan | None:
        """The first of these scenarios that can run."""
        rows = self.design.rows(start, stop)
        chunk = Chunk.blank(start, len(rows), ())
        plans = [plan if len(rows) == 1 else None for _, plan in self._prober.plans(rows, chunk)]
        reasons += [chunk.reasons[0]] if 0 in chunk.reasons else []
        if len(rows) > 1:
            valid = np.flatnonzero(chunk.status != INVALID).tolist()
            return next(filter(None, (self._packed(start + i, start + i + 1, reasons) for i in valid)), None)
        for plan in filter(None, plans):
            try:
                plan.pack()
            except CaseError as error:
                reasons.append(reason_of(error, self._prober.job.case))
            else:
                return plan
        return None

    @staticmethod
    def _on_step(plan: Plan, time_step: float) -> Plan:
        """The same scenario on another step, if its own is automatic and the other is possible."""
        if not plan.inputs.case.simulation.automatic:
            return plan
        inputs = plan.inputs.subset(ONLY_ROW)
        with np.errstate(all="ignore"):
            if time_step == PLAIN_STEP:
                fresh = Plan(plan.inputs.subset(ONLY_ROW))
                time_step = pick(choose_time_step(fresh.packed, fresh.grid.duration, plain=True)[0], 0)
        other = Plan(inputs, time_step=np.array([[time_step]]))
        if inputs.failures:
            return plan
        other.pack()
        return other

    def _first_valid(self) -> Plan:
        start, reasons = 0, list[str]()
        while start < self.design.count:
            stop = start + min(1 + 7 * start, 20_000)
            if plan := self._packed(start, stop, reasons):
                return plan
            start = stop
        source = self._prober.job.case.source
        raise CaseError(f"{f'{source}: ' if source else ''}{reasons[0]} No scenario is valid.")

    def _other_choices(self) -> Iterator[Catalogue]:
        """The first scenario with each choice, which may hold an element that the first of all lacks."""
        design, starts = self.design, set[int]()
        for axis, (parameter, column) in enumerate(design.paths()):
            if parameter.choices:
                stride = math.prod(design.shape[axis + 1 :]) if design.grid else 1
                starts.update((np.unique(column, return_index=True)[1] * stride).tolist())
        for start in sorted(starts)[:MOST_PROBES]:
            if plan := self._packed(start, start + 1, []):
                self._catalogues.append(
                    self._catalogue(self._on_step(plan, PLAIN_STEP) if self._plain else plan)
                )
                yield self._catalogues[-1]

    def _catalogue(self, plan: Plan) -> Catalogue:
        lengths = any(
            p.keys[0] in ("pipes", "defaults")
            and (p.keys[-1] == "length" or len(p.keys) <= 1 + (p.keys[0] == "pipes"))
            for p in self.design.parameters
        )
        return Catalogue(plan, self.times, self.coordinates, fixed_lengths=not lengths)

    def _output(self, name: str) -> Output:
        errors = []
        for catalogues in (list(self._catalogues), self._more):
            for catalogue in catalogues:
                try:
                    return catalogue.output(name)
                except CaseError as error:
                    errors.append(error)
        raise errors[0]

    def _on_shared_axes(self, outputs: list[Output]) -> tuple[Output, ...]:
        """Outputs with a `*` may have been found in scenarios with other elements. Each gets those of all."""
        for axis in ("node", "link", "device"):
            sharing = [index for index, output in enumerate(outputs) if output.dimensions[:1] == (axis,)]
            ids = tuple(dict.fromkeys(name for index in sharing for name in outputs[index].ids))
            for index in sharing:
                outputs[index] = replace(outputs[index], ids=ids, shape=(len(ids), *outputs[index].shape[1:]))
            if sharing:
                self.coordinates[axis] = np.array(ids, dtype=object)
        return tuple(outputs)

    def _own_times(self, plan: Plan) -> Array:
        """The times that a single run of the first scenario would record, up to the longest duration."""
        step, duration = pick(plan.grid.time_step, 0), pick(plan.grid.duration, 0)
        for parameter, longest in zip(self.design.parameters, self._prober.job.ranges[1], strict=True):
            if parameter.keys == ("simulation", "duration") and parameter.number:
                duration = longest
        steps = max(math.ceil(duration / step * (1 - 1e-12)), 1)
        every = max(int((self._prober.job.case.record.interval or 0) / step * (1 + 1e-9)), 1)
        if not self._plain and 8 * self.design.count * steps / every > REFINED_BYTES:
            every = max(every, round(self._coarsest_step / step))  # refinement must not make it too large
        if 8 * self.design.count * steps / every > MOST_BYTES:
            raise CaseError(
                f"Series of {steps // every:,} times each are too large. Give times, or fewer scenarios."
            )
        return np.append(np.arange(0, steps, every), steps) * step


def _resolved_step(plan: Plan) -> float:
    if refines(plan.inputs.case):
        plan = resolve(Plan(plan.inputs.subset(ONLY_ROW)), record=False).recorder.plan
    return pick(plan.grid.time_step, 0)


def _names(outputs: Any) -> list[str]:
    names = [outputs] if isinstance(outputs, str) or not isinstance(outputs, Iterable) else list(outputs)
    if not names or not all(isinstance(name, str) for name in names):
        raise CaseError(f'outputs must be a list such as ["nodes.end.head_max"], not {shown(outputs)}.')
    return list(dict.fromkeys(names))


def _read_times(times: Any) -> Array:
    if isinstance(times, str | dict) or not isinstance(times, Iterable):
        raise CaseError(f"times must be a list of times in seconds, not {shown(times)}.")
    times, count = counted(times, MOST_TIMES)
    if count > MOST_TIMES:
        raise CaseError(f"times has more than the limit of {MOST_TIMES:,}. Ask for fewer.")
    with reported(None), under("times"):
        values = np.array([Number("s", ge=0).read(time) for time in times])
    if not len(values) or (np.diff(values) <= 0).any():
        raise CaseError("times must rise, and hold at least one time.")
    return values


def _digest(data: Any, arrays: Iterable[Array] = ()) -> str:
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()

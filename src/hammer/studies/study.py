"""A sweep made ready to run: its scenarios, its outputs with their labels, and a first idea of its cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, Inputs, pick
from hammer.engine.plan import Plan
from hammer.engine.runner import failure
from hammer.engine.time_step import choose_time_step
from hammer.errors import CaseError, Notice
from hammer.model import Case, parse_path
from hammer.model.case import without_report
from hammer.model.faults import reported, shown, under
from hammer.model.frozen import FrozenMap
from hammer.model.scalars import Number
from hammer.results.place_limits import batch_limits
from hammer.runs.refinement import refines
from hammer.runs.simulate import ONLY_ROW, resolve, run_once
from hammer.studies.chunks import INVALID, Chunk
from hammer.studies.counts import counted
from hammer.studies.designs import Design
from hammer.studies.function_digest import function_digest
from hammer.studies.function_outputs import run_of, shaped, tried_on
from hammer.studies.outputs import (
    Catalogue,
    Output,
    Wanted,
    default_outputs,
    named_outputs,
    unchecked_output,
    wants_series,
)
from hammer.studies.scenario_run import BatchSeries
from hammer.studies.variants import reason_of
from hammer.studies.worker import Job, Worker, cell_bytes, seconds_each

MOST_BYTES = 8_000_000_000
REFINED_BYTES = (
    100_000_000  # of one series in all scenarios, beyond which it keeps the first estimate's times
)
SCENARIO_BYTES = 130  # of a status, a verdict, a reason and flags
PLAIN_STEP = -1.0  # stands for the automatic step of release 0.1.0
MOST_PROBES = 64
LEAST_SECONDS_EACH = 1e-4  # of an invalid scenario
TABLE_NAMES = ("status", "reason", "verdict", "scenario", "sample", "run.error")
MOST_TIMES = 10_000_000
_USE_A_STORE = (
    "Give a store (store=FOLDER, or --store), where large outputs stay on the disk. "
    "Or ask for fewer scenarios, outputs or times."
)


class Study:
    """The first valid scenario sets the cells of envelopes, and the times of series unless they are given."""

    def __init__(
        self,
        case: Case,
        design: Design,
        outputs: Any = None,
        times: Any = None,
        label_step: float | None = None,
        all_invalid: str = "raise",
        stored: bool = False,
    ) -> None:
        """`label_step` is the automatic step on which a store has those cells and times, or `PLAIN_STEP`."""
        self.design, self._stored = design, stored
        self._prober = Worker(Job(case, tuple(design.parameters), design.ranges()))
        self.coordinates: dict[str, Any] = {}
        self._catalogues: list[Catalogue] = []
        self._more: Iterator[Catalogue] = iter(())
        wanted = None if outputs is None else named_outputs(outputs)
        self._reasons: list[str] = []
        self._valid = self._valid_scenarios()
        found = next(self._valid, None)
        self.first: int | None = found[0] if found else None  # the number of the first valid scenario
        if not found and all_invalid == "raise":
            raise self._none_valid()
        first = found[1] if found else _plan_of(self._prober.job.case)
        if wanted is None:
            wanted = named_outputs(default_outputs(first.inputs.written if first else case))
        paths = [each for each in wanted.values() if isinstance(each, str)]
        series = any(map(wants_series, paths))
        if times is not None and not series:
            raise CaseError(
                "times is for time series. Add an output such as nodes.end.head, or leave it out."
            )
        self.times = None if times is None else _read_times(times)
        self.notices: list[Notice] = []
        self.needs_label_step = False
        self.longest = 0.0  # the duration that its times span, if they are not given
        self.seconds_each, size, self.label_step = LEAST_SECONDS_EACH, 1.0, label_step
        if first:
            size = float(cell_bytes(first)[0])
            self._lay_out(first, paths, series and times is None)
        self.outputs = self._on_shared_axes([self._output(*pair) for pair in wanted.items()])
        self.job = replace(self._prober.job, outputs=self.outputs, times=self.times, cell_bytes=size)
        # Before any call, which might fill a function's cache.
        self.function_digests = [function_digest(x.function) for x in self.outputs if x.function and stored]
        self.tried: tuple[int, dict[int, Array]] = 0, {}  # a scenario, and what each function gave for it
        if len(paths) < len(wanted):
            self._try_functions(first)
        self._check_names()
        self._catalogues.clear()

    def _lay_out(self, first: Plan, paths: list[str], own_times: bool) -> None:
        self.notices = list(first.inputs.notices)
        self.seconds_each = float(seconds_each(first)[0])
        self.limits, self._plain = batch_limits(first.inputs), self.label_step == PLAIN_STEP
        self._coarsest_step = pick(first.grid.time_step, 0)
        self.needs_label_step = own_times or any(parse_path(x)[0] in ("envelopes", "fields") for x in paths)
        if self.needs_label_step:
            first = self._on_step(first, self.label_step or pick(_resolved(first).grid.time_step, 0))
        self.label_step = pick(first.grid.time_step, 0)
        if own_times:
            self.times = self._own_times(first)
        self._catalogues.append(self._catalogue(first))
        self._more = self._other_choices()

    def _try_functions(self, first: Plan | None) -> None:
        """Learn their shapes and what they read, from the first scenario that runs to its end."""
        for number, plan in islice(chain([(self.first, first)] if first else [], self._valid), MOST_PROBES):
            if not failure((plan := _resolved(plan, run=True)).packed, 0):
                series = BatchSeries(plan, None)
                row = None if number is None else self.design.rows(number, number + 1)[0]
                try:
                    values = tried_on(self.outputs, run_of(self.job, series, 0, row))
                except CaseError:
                    if number is None:
                        return
                    raise
                self.tried = self.tried if number is None else (number, values)
                self.outputs = tuple(
                    shaped(x, values[i].shape) if i in values else x for i, x in enumerate(self.outputs)
                )
                self.job = replace(self.job, outputs=self.outputs, reads=tuple(series.missed.values()))
                return

    def _check_names(self) -> None:
        taken = {*TABLE_NAMES, *self.coordinates, *(parameter.name for parameter in self.design.parameters)}
        taken.update(dimension for output in self.outputs for dimension in output.dimensions)
        for name in (output.variable for output in self.outputs if output.alias or output.function):
            if name in taken or name.startswith("warnings."):
                raise CaseError(f"An output cannot be named {shown(name)}: the table has that. Rename it.")

    @property
    def row_bytes(self) -> int:
        return SCENARIO_BYTES + 8 * sum(math.prod(output.shape) for output in self.outputs)

    def blank_table(self) -> Chunk:
        check_table_size(self.row_bytes * self.design.count, _USE_A_STORE)
        return Chunk.blank(0, self.design.count, (output.shape for output in self.outputs))

    def lay_out_as(
        self, outputs: tuple[Output, ...], times: Array | None, coordinates: dict[str, Any]
    ) -> None:
        """Take the times, cells and ids of a store in place of those of the first valid scenario."""
        self.outputs, self.times, self.coordinates = outputs, times, coordinates
        self.job = replace(self.job, outputs=outputs, times=times)

    def _packed(self, start: int, stop: int, reasons: list[str]) -> Iterator[tuple[int, Plan]]:
        """Those of these scenarios that can run, with their numbers."""
        rows = self.design.rows(start, stop)
        chunk = Chunk.blank(start, len(rows), ())
        plans = [plan if len(rows) == 1 else None for _, plan in self._prober.plans(rows, chunk)]
        reasons += [chunk.reasons[0]] if 0 in chunk.reasons else []
        if len(rows) > 1:
            for number in (start + np.flatnonzero(chunk.status != INVALID)).tolist():
                yield from self._packed(number, number + 1, reasons)
        for plan in filter(None, plans):
            try:
                plan.pack()
            except CaseError as error:
                reasons.append(reason_of(error, self._prober.job.case))
            else:
                yield start, plan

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

    def _valid_scenarios(self) -> Iterator[tuple[int | None, Plan]]:
        start = 0
        while start < self.design.count:
            stop = start + min(1 + 7 * start, 20_000)
            yield from self._packed(start, stop, self._reasons)
            start = stop

    def _none_valid(self) -> CaseError:
        source = self._prober.job.case.source
        return CaseError(f"{f'{source}: ' if source else ''}{self._reasons[0]} No scenario is valid.")

    def _other_choices(self) -> Iterator[Catalogue]:
        """The first scenario with each choice, which may hold an element that the first of all lacks."""
        for start in self.design.first_with_each_choice()[:MOST_PROBES]:
            for _, plan in self._packed(start, start + 1, []):
                self._catalogues.append(
                    self._catalogue(self._on_step(plan, PLAIN_STEP) if self._plain else plan)
                )
                yield self._catalogues[-1]

    def _catalogue(self, plan: Plan) -> Catalogue:
        lengths = any(
            keys[0] in ("pipes", "defaults")
            and (keys[-1] == "length" or len(keys) <= 1 + (keys[0] == "pipes"))
            for parameter in self.design.parameters
            for keys in parameter.changed
        )
        return Catalogue(plan, self.times, self.coordinates, fixed_lengths=not lengths)

    def _output(self, name: str, wanted: Wanted) -> Output:
        if not isinstance(wanted, str):
            return Output(name, "function", "", function=wanted)
        return replace(self._at_path(wanted), alias=name * (name != wanted))

    def _at_path(self, name: str) -> Output:
        errors = []
        for catalogues in (list(self._catalogues), self._more):
            for catalogue in catalogues:
                try:
                    return catalogue.output(name)
                except CaseError as error:
                    errors.append(error)
        if self.first is None and (output := unchecked_output(name, self.times, self.coordinates)):
            # The scenarios might have added its element, or a limit.
            given = [str(x) for each in self.design.parameters for x in (*each.keys, *each.choices)]
            if not errors or not output.ids or any(output.ids[0] in text for text in given):
                return output
        raise errors[0] if errors else self._none_valid()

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
        if 8 * (1 if self._stored else self.design.count) * steps / every > MOST_BYTES:
            remedy = "Give times" if self._stored else "Give a store to keep them in, or times"
            raise CaseError(
                f"Series of {steps // every:,} times each are too large. {remedy}, or fewer scenarios."
            )
        self.longest = duration
        return np.append(np.arange(0, steps, every), steps) * step


def _resolved(plan: Plan, run: bool = False) -> Plan:
    """One scenario on the step at which its run ends. To `run` it, if refinement does not have to."""
    if refines(plan.inputs.case):
        return resolve(Plan(plan.inputs.subset(ONLY_ROW)), record=False).recorder.plan
    return run_once(Plan(plan.inputs.subset(ONLY_ROW)), record=False).recorder.plan if run else plan


def _plan_of(case: Case) -> Plan | None:
    """Of the case as it stands, which labels a table that has no valid scenario."""
    try:
        plan = Plan(Inputs(case))
        plan.pack()
    except CaseError:
        return None
    return plan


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


def check_table_size(size: float, remedy: str) -> None:
    if size > MOST_BYTES:
        raise CaseError(
            f"The table would take {size / 1e9:.3g} GB of memory, and the limit is {MOST_BYTES / 1e9:g}. "
            + remedy
        )


def content_of(case: Case) -> str:
    """A digest of all in a case that decides the results of a sweep."""
    unused: dict[str, Any] = {"sweep": None, "title": "", "scenarios": FrozenMap()}
    return without_report(case).model_copy(update=unused).digest()

"""A run that a host drives: its set-up, its result so far, and the errors that the host may meet."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.embedding.addresses import Addresses, Place
from hammer.embedding.attached import GROUP, USER_DEVICES, Attached, SetUp
from hammer.embedding.clock import Clock
from hammer.embedding.device import Device
from hammer.engine.elements import pump
from hammer.engine.inputs import Array, Inputs
from hammer.engine.packed import fill
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder, cell_addresses
from hammer.engine.runner import Runner, failure
from hammer.errors import BusyError, CaseError, Notice, SolverError
from hammer.model import Case
from hammer.model.faults import Fault, suggestion
from hammer.model.liquid import units_for
from hammer.model.scalars import Number
from hammer.results.collect import collect
from hammer.results.result import Result, SummaryTable

NO_LAST_STEP = 2**62


class Stretch(NamedTuple):
    """For each cell: its distance, and the addresses of its head and of what `scale` turns into its flow."""

    distance: Array
    heads: Array
    drives: Array
    scale: float


class Run:
    def __init__(
        self,
        case: Case,
        record: bool,
        observe: Sequence[str],
        devices: Mapping[str, Device],
        set_up: Mapping[str, SetUp],
        time_step: float | None = None,
    ) -> None:
        self.inputs = inputs = Inputs(case)
        for name in observe:
            if name not in case.pipes:
                raise inputs.error(
                    "observe", f"there is no pipe {name!r}. {suggestion(name, case.pipes, 'pipes')}"
                )
        self.observed = sorted({*observe, *case.record.pipes, *(name for name, _ in case.record.points)})
        self.devices = Attached(inputs, devices, set_up)
        try:
            self.plan = plan = Plan(
                inputs, self.devices.pack, None if time_step is None else np.array([[time_step]])
            )
        except CaseError:
            self.devices.raise_at_start()
            raise
        self.recorder = Recorder(plan, None if record else (), [(USER_DEVICES, self.devices.ids)])
        parts = [part for pipe in self.observed for part in self._parts_of(pipe)]
        self.packed = packed = plan.pack(parts, self.devices.pack)
        packed.run["last_step"] = NO_LAST_STEP
        self.rotor_notices = dict(self._prepare_rotors())
        self.recorder.attach()
        self.runner = Runner(packed)
        self.arrived = self._steady_arrivals()
        self.devices.end_set_up()
        self.places = Addresses(plan, self.devices)
        self.clock = Clock(self.places.readable() | self._readable_cells(), self.arrived)

    @property
    def time_step(self) -> float:
        return float(self.packed.run["time_step"][0, 0])

    def _prepare_rotors(self) -> list[tuple[int, list[Notice]]]:
        """Let the host trip each pump that has an inertia. What is assumed is said only if it does."""
        inputs, found = self.inputs, []
        for index, element in enumerate(inputs.elements("pumps")):
            parts = self.packed.groups["pumps"].parts[:, index]
            if element.trip_time is None and element.inertia is not None and parts["rated_head"][0] > 0:
                known = len(inputs.notices)
                fill(parts, pump.rotor(self.packed, index, parts["rated_flow"], parts["rated_head"]))
                found.append((index, inputs.notices[known:]))
                del inputs.notices[known:]
        return found

    def _steady_arrivals(self) -> Array:
        """`arrivals` and `admittances` of a step that would have led to the steady state."""
        pipes = self.packed.pipes[0]
        arrived = np.zeros((2, self.packed.arrivals.shape[1]))
        arrived[0, pipes["up_slot"]], arrived[0, pipes["down_slot"]] = -pipes["flow"], pipes["flow"]
        return arrived

    def _parts_of(self, pipe: str) -> list[str]:
        return self.inputs.division.ids_in(pipe) if self.inputs.division else [pipe]

    def cells_of(self, pipe: str) -> list[Stretch]:
        """Those of an observed pipe, from one device along it to the next."""
        first, start, found = self.places.element("pipes", pipe)[1], 0.0, []
        for index in range(first, first + len(self._parts_of(pipe))):
            cells = np.arange(max(self.plan.grid.reaches[0, index], 1) + 1)
            heads, drives, scale = cell_addresses(self.plan, index, cells[None])
            distance = start + np.linspace(0, self.plan.network.pipes.length[0, index], len(cells))
            found.append(Stretch(distance, heads[0], drives[0], scale.item()))
            start = distance[-1]
        return found

    def _readable_cells(self) -> dict[str, Array]:
        stretches = [stretch for pipe in self.observed for stretch in self.cells_of(pipe)]
        cells = [addresses for stretch in stretches for addresses in (stretch.heads, stretch.drives)]
        return {"cells": np.concatenate(cells)} if cells else {}

    def result(self) -> Result:
        packed, run = self.packed, self.packed.run[0, 0]
        result = collect(self.recorder, self.runner, final=False)
        warnings = list(result.warnings)
        for index, notices in self.rotor_notices.items():
            if packed.groups["pumps"].parts["trip_time"][0, index] < run["step"] * run["time_step"]:
                warnings += notices
        if failed := self._failure():
            warnings = [warning for warning in warnings if warning.code != "failed"]
            warnings.append(Notice("failed", failed[0], f"The run failed: {failed[2]}"))
        if self.recorder.series and run["step"] > run["recorded"] * run["record_every"]:
            rows = slice(run["recorded"])
            series = {
                name: replace(found, values=found.values[rows]) for name, found in result.series.items()
            }
            result = replace(result, time=result.time[rows], series=series)
            message = (
                f"Time series end at {result.time[-1]:.6g} s, though the run went on to "
                f"{run['step'] * run['time_step']:.6g} s; extremes cover it all. Give a longer duration."
            )
            warnings.append(Notice("record-ended", "simulation.duration", message))
        tables = dict(result.tables)
        if group := packed.groups.get(GROUP):
            columns = {name: group.links[name][0].copy() for name in ("flow_max", "flow_min")}
            tables["user_device"] = SummaryTable("devices", list(self.devices.ids), columns)
        return replace(result, tables=tables, warnings=warnings)

    def _failure(self) -> tuple[str, float, str] | None:
        failed = failure(self.packed, 0)
        if failed and (fault := self.devices.fault()):
            return fault[0], failed[1], f"{fault[0]} before {failed[1]:.6g} s: {fault[1]}."
        return failed

    def number(self, place: Place, value: Any) -> float:
        """A value as a case would read it: any real number, or a string with a unit."""
        try:
            with units_for(self.inputs.case.fluid):
                return Number(place.unit, measure="head" if place.unit == "m" else None).read(value)
        except Fault as fault:
            raise self.inputs.error(place.path, fault.message) from None

    @staticmethod
    def numbers(values: Any) -> Array:
        array = np.asarray(values)
        if array.ndim != 1 or array.dtype.kind not in "fiu":
            raise CaseError(f"Give one number for each path, in SI, not {values!r:.60}.")
        return array.astype(float, copy=False)

    def error(self, status: str, place: Place | None, value: Any) -> BaseException:
        """The exception for a status of the compiled driver."""
        run = self.packed.run[0, 0]
        now = run["step"] * run["time_step"]
        if status == "failed":
            exception = self.devices.take_exception()
            return self._solver_error(now) if exception is None else exception
        if place is not None and status in ("read-only", "no-effect"):
            return self.inputs.error(place.path, place.refusal)
        if place is not None and status == "bad-value":
            low = now if place.rule in ("before-trip", "before-restart", "before-event") else place.low
            bounds = [bound if math.isfinite(bound) else None for bound in (low, place.high)]
            try:
                Number(place.unit, None, *bounds).read(self.number(place, value))
            except Fault as fault:
                return self.inputs.error(place.path, fault.message)
        if status == "bad-span":
            return CaseError(
                f"Cannot advance by {value:.6g} s. Give a finite time of at least 0, or restore a snapshot."
            )
        if status == "bad-time":
            now -= self.clock.now["lag"][0] * run["time_step"]
            return CaseError(
                f"Cannot advance from {now:.6g} s to {value:.6g} s. "
                "Give a later, finite time, or restore a snapshot."
            )
        if status == "wrong-length":
            return CaseError(f"There are {value[0]} paths but {value[1]} values. Give one for each.")
        kind, message = _PLAIN_ERRORS[status]
        return kind(message)

    def _solver_error(self, now: float) -> SolverError:
        where, when, message = self._failure() or (None, now, "")
        result = self.result()
        if self.packed.run["status"][0, 0] == STATUS["stopped"]:
            where = next(
                w.where for w in result.warnings if w.code == "drained" and w.where.startswith("tanks.")
            )
            message = f"{where} is empty at {now:.6g} s, and the run stops there."
        source = self.inputs.case.source
        return SolverError(
            f"{source + ': ' if source else ''}{message} Restore a snapshot to go on.", where, when, result
        )


_PLAIN_ERRORS: dict[str, tuple[type[Exception], str]] = {
    "busy": (
        BusyError,
        "This simulation is in use by another thread, or by the step that called this callback. "
        "Give each thread its own, or guard it with a lock.",
    ),
    "bad-value": (CaseError, "A value or a time was not finite, or out of its range."),
    "no-effect": (CaseError, "A value could not take effect."),
    "read-only": (CaseError, "A value that is a result cannot be set."),
    "no-checkpoint": (
        CaseError,
        "There is no checkpoint. Call hammer_checkpoint first, and after each restore.",
    ),
    "no-simulation": (CaseError, "A handle or port is copied with its simulation, and this one's is gone."),
    "no-memory": (MemoryError, "There is no memory for a checkpoint."),
}

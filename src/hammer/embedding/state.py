"""The state of a run by name, free of the layout of structs and of the padding of cells.

These names are the format of saved snapshots. A field is stored only if it differs from its value at
time 0, so what the case fixes is never stored, and a field that a file lacks takes that value. If a
kernel drops a field, add it to RETIRED; if it renames or redefines one, translate it in `raw`.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from hammer._kernels.layout import CELL_ROWS, ROLE, SHAPE, STATUS
from hammer.embedding.run import Run
from hammer.engine.elements import KINDS
from hammer.engine.inputs import Array
from hammer.model import Case
from hammer.model.kinds import element_kinds

TABLES = ("run", "nodes", "cavities", "pipes", "pipe_models", "check_valves", "triggers")
# Every floating-point field may be stored. Other whole numbers are indices, which no file may set.
WHOLE_NUMBERS = ("step", "sleep", "cavitating", "regulating", "varying")  # and each kind's `whole_state`
RETIRED: tuple[str, ...] = ()
NOT_STATE = ("record", "channels", "tables", "members", "terms", "lumped", "friction_fits", "watched")
GRID_KEYS = ("time_step", "reaches", "refine", "tolerance")
EVERY = slice(None)
PUMP_TORQUE = "parts.pumps.torque"  # always stored, which tells a snapshot from one of release 0.1.0


def case_identity(case: Case) -> str:
    content = case.to_dict()
    # The grid is compared apart, so that one that a later release chooses otherwise can be given.
    content["simulation"] = {k: v for k, v in content["simulation"].items() if k not in GRID_KEYS}
    order = [list(getattr(case, kind)) for kind in element_kinds()]
    text = json.dumps([content, [ids for ids in order if ids]], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


class State:
    """Translates between the driver's copy of `arrays`, end to end, and arrays by name."""

    def __init__(self, run: Run) -> None:
        self.run, self.packed = run, run.packed
        own = [
            v for name, v in vars(run.packed).items() if isinstance(v, np.ndarray) and name not in NOT_STATE
        ]
        arrays = [*own, *run.packed.parts, run.arrived, *run.devices.states.values(), *run.clock.arrays]
        self.arrays = [array for array in arrays if array.size]
        if not all(array.flags.c_contiguous for array in self.arrays):
            raise ValueError("the state is copied as blocks of memory, which must be contiguous")
        offsets = accumulate((array.nbytes for array in self.arrays), initial=0)
        self._blocks = [(a, a.ctypes.data, offset) for a, offset in zip(self.arrays, offsets, strict=False)]
        self.initial = b"".join(array.view(np.uint8).data for array in self.arrays)

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What two simulations must share to exchange snapshots, as JSON data."""
        run = self.run
        return {
            "case": case_identity(run.inputs.written),
            "time_step": float(self.packed.run["time_step"][0, 0]),
            "observed": run.observed,
            "devices": {name: [list(d.nodes), len(d.state)] for name, d in run.devices.devices.items()},
        }

    def within(self, raw: bytes | bytearray, view: Array) -> Array:
        """What a view of the live state is in a copy of it."""
        if not view.size:
            return view.copy()
        _, offset, inside = self._locate(view.ctypes.data)
        return np.ndarray(view.shape, view.dtype, raw, offset + inside, view.strides)

    def reset(self, address: int, kind: type) -> None:
        """Give the live value at an address what it had at time 0."""
        array, offset, inside = self._locate(address)
        np.ndarray(1, kind, array, inside)[:] = np.ndarray(1, kind, self.initial, offset + inside)

    def _locate(self, address: int) -> tuple[Array, int, int]:
        """The array that holds an address, where it begins in a copy, and how far into it the address is."""
        for array, start, offset in self._blocks:
            if 0 <= (inside := address - start) < array.nbytes:
                return array, offset, inside
        raise ValueError("this address is not part of the state")

    def named(self, raw: bytes) -> dict[str, Array]:
        """What differs in a copy from the state at time 0."""
        first = self._all(self.initial)
        return {
            name: found
            for name, found in self._all(raw).items()
            if name == PUMP_TORQUE or found.tobytes() != first[name].tobytes()
        }

    def raw(self, named: Mapping[str, Array], recorded: int) -> bytes:
        """The inverse of `named`. Raises ValueError for arrays that do not fit."""
        found = self._all(self.initial)
        for name, values in named.items():
            if name.startswith("cells.memory_") and name.replace("memory", "history") in found:
                name, values = self._history(name, values)
            if name in RETIRED:
                continue
            if name not in found:
                raise ValueError(f"this release knows no {name}")
            # Release 0.1.0 stored as whole numbers some flags that are now real ones.
            kinds = "fi" if found[name].dtype.kind == "f" else found[name].dtype.kind
            if values.shape != found[name].shape or values.dtype.kind not in kinds:
                raise ValueError(f"{name} has the wrong size")
            if name in ("nodes.head", "cells.p", "cells.m") and not np.isfinite(values).all():
                raise ValueError(f"{name} is not finite")
            found[name] = values
        if "cells.drag" in named and "cells.retention" not in named:
            found["cells.retention"] = self._retention(found["cells.drag"])
        raw = bytearray(self.initial)
        for name, view, index in self._fields():
            self.within(raw, view)[index] = found[name]
        roles, shapes, status, iterations = self._coded(raw)
        roles[:] = roles & ~ROLE["held"] | found["nodes.held"] * ROLE["held"]
        shapes[self._schedule_order()[found["schedules.taken_over"]]] = SHAPE["silent"]
        status[found["run.stopped"]] = STATUS["stopped"]
        iterations[:1] = found["run.newton_iterations_max"]
        self.within(raw, self.packed.run["recorded"])[:] = recorded
        return bytes(raw)

    def _history(self, name: str, memory: Array) -> tuple[str, Array]:
        """Release 0.1.0 kept each row of a convolution multiplied by its gain: see damping.pxd."""
        row, models = int(name.rpartition("_")[2]), self.packed.pipe_models[0]
        creeps = (row >= models["creep_row"]) & (models["creep_terms"] > 0)
        term = np.where(creeps, row - models["creep_row"], row)
        used = term < np.where(creeps, models["creep_terms"], models["friction_terms"])
        first = np.where(creeps, models["first_creep_term"], models["first_friction_term"])
        gains = np.where(used, self.packed.terms[0, used * (first + 2 * term)], np.inf)
        gains = gains.repeat(self.packed.pipes["reaches"][0] + 1)
        return name.replace("memory", "history"), memory / gains if memory.shape == gains.shape else memory

    def _retention(self, drag: Array) -> Array:
        """Release 0.1.0 kept each cell's drag in its place: see implicit_friction.pxd."""
        models = self.packed.pipe_models[0].repeat(self.packed.pipes["reaches"][0] + 1)
        return 1 / (1 + models["friction_weight"] / 2 + models["arriving_share"] * drag)

    def _all(self, raw: bytes) -> dict[str, Array]:
        found = {name: self.within(raw, view)[index] for name, view, index in self._fields()}
        roles, shapes, status, iterations = self._coded(raw)
        return found | {
            "nodes.held": roles & ROLE["held"] != 0,
            "schedules.taken_over": shapes[self._schedule_order()] == SHAPE["silent"],
            "run.stopped": status == STATUS["stopped"],
            "run.newton_iterations_max": np.array([iterations.max(initial=0)], dtype=np.intc),
        }

    def _coded(self, raw: bytes | bytearray) -> list[Array]:
        packed = self.packed
        views = (
            packed.nodes["role"],
            packed.signals["shape"],
            packed.run["status"],
            packed.clusters["most_iterations"],
        )
        return [self.within(raw, view[0]) for view in views]

    def _schedule_order(self) -> Array:
        return np.array([index for _, index in sorted(self.run.places.signals.items())], dtype=np.intp)

    def _fields(self) -> Iterator[tuple[str, Array, Any]]:
        """Each name, with a view of the live state and the index of its values in that view."""
        packed = self.packed
        yield "nodes.head", packed.heads[0], EVERY
        yield "clusters.euler_steps", packed.clusters[0]["euler_steps"], EVERY
        if packed.waiting:
            yield "schedules.start", packed.signals[0]["start"], self._schedule_order()
        for table in TABLES:
            yield from _record_fields(table, getattr(packed, table)[0])
        for name, group in packed.groups.items():
            yield from _record_fields(f"links.{name}", group.links[0])
            yield from _record_fields(f"parts.{name}", group.parts[0])
        for name, records in packed.unlinked.items():
            yield from _record_fields(f"parts.{name}", records[0])
        for number, state in enumerate(self.run.devices.states.values()):
            yield f"user_devices.{number}", state, EVERY
        yield from self.run.clock.fields()
        if packed.last_inputs.size:
            nodes, links = np.split(packed.last_inputs[0], [3 * packed.topology.datum])
            yield "last_inputs.nodes", nodes, EVERY
            for name, group in packed.groups.items():
                yield f"last_inputs.{name}", links[group.first : group.first + len(group)], EVERY
        if packed.arrivals.size:
            yield from self._pipe_fields()

    def _pipe_fields(self) -> Iterator[tuple[str, Array, Any]]:
        packed, pipes = self.packed, self.packed.pipes[0]
        owners = [pipes, packed.groups["pipes"].parts[0]] if "pipes" in packed.groups else [pipes]
        slots = np.concatenate([records[end] for records in owners for end in ("up_slot", "down_slot")])
        yield "ends.arrival", packed.arrivals[0], slots
        yield "ends.admittance", packed.admittances[0], slots
        yield "ends.last_arrival", self.run.arrived[0], slots
        yield "ends.last_admittance", self.run.arrived[1], slots
        yield "clock.before.last_arrival", self.run.clock.arrived_before[0], slots
        yield "clock.before.last_admittance", self.run.clock.arrived_before[1], slots
        counts = pipes["reaches"] + 1
        cells = np.arange(counts.sum()) + np.repeat(pipes["start"] - (np.cumsum(counts) - counts), counts)
        for row, values in enumerate(packed.cells if pipes.size else ()):
            name = CELL_ROWS[row] if row < len(CELL_ROWS) else f"history_{row - len(CELL_ROWS)}"
            yield f"cells.{name}", values, cells


def _record_fields(prefix: str, records: Array) -> Iterator[tuple[str, Array, Any]]:
    for field in records.dtype.names or () if records.size else ():
        values = records[field]
        if values.dtype.names:
            yield from _record_fields(f"{prefix}.{field}", values)
        elif (
            values.dtype.kind == "f"
            or field in WHOLE_NUMBERS
            or any(field in k.whole_state for k in KINDS.values())
        ):
            yield f"{prefix}.{field}", values, EVERY

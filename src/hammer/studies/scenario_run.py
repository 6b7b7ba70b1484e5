"""One scenario of a batch, as an output that is a function sees it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hammer.engine.elements import KINDS, kinds_in
from hammer.engine.inputs import Array
from hammer.engine.plan import Plan
from hammer.engine.quantity import AT_DEVICE
from hammer.engine.recorder import IN_PIPES, Recorder
from hammer.engine.runner import Runner
from hammer.errors import CaseError
from hammer.model import Case, Record, format_path, parse_path
from hammer.model.faults import shown, suggestion
from hammer.results.collect import collect
from hammer.results.result import Envelope, Field, Result
from hammer.runs.simulate import run_once
from hammer.studies.batch_outputs import EVERY_STEP, record_for, recorded_names, recorder_for
from hammer.studies.outputs import Output

REPLAY_BYTES = 24_000_000
SINGLE_REPLAYS = 2  # of one quantity, after which the next replay records it for every element

Check = Callable[[float], Any] | None


class BatchSeries:
    """The series of a batch that has run. One that was not recorded is found by running scenarios again.

    A scenario gets the same bits alone and in any batch, so that changes nothing but the time taken.
    """

    def __init__(self, plan: Plan, recorder: Recorder | None, check: Check = None) -> None:
        self.plan, self.case, self._check = plan, plan.inputs.written, check
        run = plan.packed.run[:, 0]
        self.steps, self.time_steps = run["step"].tolist(), run["time_step"].tolist()
        self.missed: dict[str, Output] = {}  # what later batches had better record
        self._records = [_Record(0, plan, recorder)] if recorder else []
        self._found: dict[tuple[str, ...], tuple[int, Array]] = {}  # the first row, and row × time

    def read(self, row: int, path: tuple[str, ...]) -> Array:
        first, values = self._found.get(path, (0, ()))
        if not 0 <= row - first < len(values):
            first, values = self._found[path] = self._find(row, self._output(path))
        return np.array(values[row - first][: self.steps[row] + 1])

    def alone(self, row: int, record: Record) -> Result:
        Recorder(plan := self._again(row, row + 1, record))
        if reason := plan.inputs.failures.get(0):  # a batch only notes that a record is too large
            raise CaseError(reason)
        return collect(*run_once(plan, 1, self._check)[:2])

    def _output(self, path: tuple[str, ...]) -> Output:
        table, name, key = path[0], path[1], path[-1]
        if table == "points":
            _require(name, self.case.pipes, "pipe")
            _require(key, IN_PIPES, "series of a point")
            return Output(format_path(path), table, key, (name,), (0,), ("time",))
        _require(table, [*KINDS, "nodes", "links", "devices"], "table")
        kinds = [kind for kind in KINDS.values() if table in (kind.name, kind.section)]
        kind = next((kind for kind in kinds if name in kind.elements(self.case)), None)
        if kind is None:
            raise _unknown(name, [x for each in kinds for x in each.elements(self.case)], table.rstrip("s"))
        _require(key, [quantity.name for quantity in kind.series], f"series of {shown(name)} named")
        return Output(format_path([kind.section, name, key]), kind.section, key, (name,), (0,), ("time",))

    def _find(self, row: int, output: Output) -> tuple[int, Array]:
        for record in self._records:
            if row in record.rows and (values := record.values(output, row)) is not None:
                break
        else:
            record = self._replay(row, output)
            values = record.values(output, row)
            assert values is not None
        if record.plan is not self.plan:
            self.missed[output.name] = output
        return record.rows.start, values

    def _replay(self, row: int, output: Output) -> _Record:
        """Of the scenarios from `row` on, as far as memory allows."""
        alike = [x for x in self.missed.values() if (x.section, x.key) == (output.section, output.key)]
        if len(alike) >= SINGLE_REPLAYS and output.section != "points":
            ids = [name for kind in kinds_in(self.case, output.section) for name in kind.elements(self.case)]
            output = Output(output.name, output.section, output.key, tuple(ids))
        count = max(REPLAY_BYTES // (32 * len(output.ids) * (max(self.steps) + 2)), 1)
        plan = self._again(row, min(row + count, len(self.steps)), record_for([output]))
        packed = plan.pack({pipe for point in output.points(plan) for pipe in point.pipes})
        recorder = recorder_for(plan, [output])
        runner = Runner(packed)
        runner.run(self._check)
        self._records = [*(x for x in self._records if x.rows.stop > row), _Record(row, plan, recorder)]
        return self._records[-1]

    def _again(self, start: int, stop: int, record: Record) -> Plan:
        steps = np.array(self.time_steps[start:stop])[:, None]
        return Plan(self.plan.inputs.subset(np.arange(start, stop), record), time_step=steps)


class _Record:
    """What was recorded of the scenarios of a batch from `first` on."""

    def __init__(self, first: int, plan: Plan, recorder: Recorder) -> None:
        self.rows, self.plan, self._recorder = range(first, first + plan.packed.scenarios), plan, recorder
        self._values: dict[str, Array] = {}

    def values(self, output: Output, row: int) -> Array | None:
        """Scenario × time."""
        points = output.points(self.plan)
        for name in recorded_names(output):
            if channels := self._recorder.series.get(name):
                try:
                    column = (
                        self._recorder.columns_of(points)[0] if points else channels.ids.index(output.ids[0])
                    )
                except (KeyError, ValueError):
                    continue
                if name not in self._values:
                    with np.errstate(all="ignore"):  # nothing was written past the end of a scenario
                        self._values[name] = channels.values(self.plan.packed.record)
                values = self._values[name][:, :, column]
                for point in points:  # in a scenario whose pipe is too short, there is no such place
                    values = np.where(point.share[:, None] > 1 + 1e-9, np.nan, values)
                return values
        return None


class ScenarioRun:
    """The series of one scenario of a sweep, at every step of its own run, in SI.

    An output of `hammer.sweep` that is a function is called with one. Its methods are those of
    `hammer.Result`, but nothing need be listed in the case's `record` table. They raise `CaseError` if the
    scenario has no such element.

    Examples
    --------
    >>> def peak_time(run):
    ...     return run.time[run.head("end").argmax()]
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> table = hammer.sweep(case, {"junctions.end.demand.duration": [30, 60]}, [peak_time])
    >>> table["peak_time"].values.round().tolist()
    [20.0, 60.0]
    """

    def __init__(
        self, series: BatchSeries, row: int, case: Callable[[], Case], changes: Callable[[], dict[str, Any]]
    ) -> None:
        self._series, self._row, self._case, self._changes = series, row, case, changes

    @property
    def time(self) -> Array:
        """The time of each step, in s, from 0."""
        return np.arange(self._series.steps[self._row] + 1) * self._series.time_steps[self._row]

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each path that this scenario changes: in SI, or a factor."""
        return self._changes()

    @cached_property
    def case(self) -> Case:
        """The case of this scenario. Making it takes far longer than reading `parameters`."""
        return self._case()

    def get(self, path: str) -> Array:
        """Any series by its path, such as `junctions.end.cavity_volume` or `points.main.500.head`."""
        keys = parse_path(path)
        if len(keys) != 3 + (keys[0] == "points"):
            raise CaseError(f"{path}: names no series. Give a table, an id and a key: junctions.end.head.")
        return self._read(*keys)

    def head(self, node: str) -> Array:
        """The piezometric head at a node, in m above the datum."""
        return self._read("nodes", node, "head")

    def pressure_head(self, node: str) -> Array:
        """The head above a node's elevation, in m."""
        return self._read("nodes", node, "pressure_head")

    def flow(self, link: str) -> Array:
        """The flow in a link towards its second node, in m³/s. A pipe's is that at its first node."""
        return self._read("links", link, "flow")

    def speed(self, pump: str) -> Array:
        """The speed of a pump or turbine, as a share of its rated speed."""
        return self._read("links", pump, "speed")

    def torque(self, pump: str) -> Array:
        """The torque of the water on a pump's rotor, as a share of the rated one."""
        return self._read("links", pump, "torque")

    def opening(self, valve: str) -> Array:
        """The opening of a valve or turbine, where 0 is shut and 1 fully open."""
        return self._read("links", valve, "opening")

    def power(self, turbine: str) -> Array:
        """The power that a turbine's runner gives to its shaft, in W."""
        return self._read("links", turbine, "power")

    def force(self, leg: str) -> Array:
        """The unbalanced force on one of the case's `forces`, in N."""
        return self._read("forces", leg, "force")

    def device(self, device: str) -> Mapping[str, Array]:
        """The series of a device by name, such as `flow` in m³/s, `level` in m or `gas_volume` in m³."""
        case = self._series.case
        kinds = {name: kind for kind in kinds_in(case, "devices") for name in kind.elements(case)}
        _require(device, kinds, "device")
        names = [each.name for each in kinds[device].series if each.by_default or each in AT_DEVICE]
        return _OnDemand(names, lambda key: self._read("devices", device, key))

    def point(self, pipe: str, distance: float) -> Mapping[str, Array]:
        """The `head`, in m, and the `flow`, in m³/s, at a distance in m from a pipe's first node.

        They are NaN in a scenario whose pipe is shorter.
        """
        return _OnDemand(IN_PIPES, lambda key: self._read("points", pipe, repr(float(distance)), key))

    def field(self, pipe: str) -> Field:
        """The head and flow at every cell of a pipe. For this the scenario runs again, alone."""
        _require(pipe, self._series.case.pipes, "pipe")
        record = Record(nodes=(), links=(), pipes=(pipe,), interval=EVERY_STEP)
        return self._series.alone(self._row, record).field(pipe)

    def envelope(self, pipe: str) -> Envelope:
        """The highest and lowest head at each cell of a pipe. For this the scenario runs again, alone."""
        return self._unrecorded.envelope(pipe)

    @cached_property
    def _unrecorded(self) -> Result:
        return self._series.alone(self._row, Record(nodes=(), links=()))

    def _read(self, *path: str) -> Array:
        return self._series.read(self._row, path)


class _OnDemand(Mapping[str, Array]):
    """Series of which only those that are read need be recorded."""

    def __init__(self, names: Sequence[str], read: Callable[[str], Array]) -> None:
        self._names, self._read = names, read

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            raise KeyError(name)
        return self._read(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _require(name: str, known: Any, noun: str) -> None:
    if name not in known:
        raise _unknown(name, known, noun)


def _unknown(name: str, known: Any, noun: str) -> CaseError:
    return CaseError(f"There is no {noun} {shown(name)}. {suggestion(str(name), known, 'names')}")

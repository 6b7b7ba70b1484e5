"""A run that a host steps, reads and steers."""

from __future__ import annotations

import copy
import os
import warnings
import weakref
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from hammer._kernels.host import Core, Driver, Handle, Handles, Port
from hammer._kernels.layout import STATUS
from hammer.embedding.attached import Outline, SetUp
from hammer.embedding.clock import check_time
from hammer.embedding.copying import deep_copies, for_pickle, rebound
from hammer.embedding.device import Device, steady_device
from hammer.embedding.earlier_pumps import with_present_pumps
from hammer.embedding.history import RecordHistory, Rows
from hammer.embedding.run import NO_LAST_STEP, Run
from hammer.embedding.snapshot import Native, Portable, Snapshot, open_snapshot
from hammer.embedding.state import State, case_identity
from hammer.engine.inputs import Array
from hammer.engine.quantity import AT_DEVICE, address, addresses
from hammer.engine.runner import CHUNK_SECONDS
from hammer.errors import CaseError, Notice
from hammer.io.earlier_import import earlier_import
from hammer.model import LINK_KINDS, NODE_KINDS, Case, format_path, parse_path
from hammer.model.events import scheduled_keys
from hammer.results.result import Result

QUICK_SECONDS = 1e-5  # less work than this keeps the GIL, which would take longer to win back
BUNDLED_CHUNK = 200
STEPS_WITH_DEVICES = 100  # between two looks for Ctrl-C, since a device may take any time
# What a simulation keeps for itself. Any other attribute is the user's, and goes with a copy.
_OWN = (
    *("_options", "_given", "_driver", "_run", "_state", "_history", "_recorded"),
    *("_views", "_ports", "_pipe_views", "node_ids", "link_ids", "heads", "flows"),
)


class PipeView(NamedTuple):
    """Read-only arrays along a pipe, from its first node. `head` and `flow` follow the simulation.

    The place of a device along the pipe comes twice, since the flow differs on its two sides.

    Attributes
    ----------
    distance : numpy.ndarray
        The distance of each cell, in m.
    head : numpy.ndarray
        The head at each cell, in m.
    flow : numpy.ndarray
        The flow at each cell, in m³/s.
    """

    distance: Array
    head: Array
    flow: Array


class Simulation(Core):
    """A case at its steady state, ready to be stepped by another program.

    Times are in s, heads in m and flows in m³/s. A simulation cannot look ahead, so an automatic time step
    stays at its first estimate, unrefined and unchecked. It can be copied and pickled, and the copy goes on
    bit for bit.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    record : bool
        Whether to keep time series. Without them it can run for ever in constant memory.
    observe : iterable of str
        The ids of the pipes that `along` may show.
    devices : mapping of str to Device, optional
        The user's own devices, by id.

    Raises
    ------
    CaseError
        If the case is invalid or has no steady state.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> sim = hammer.Simulation(case.replace({"simulation.time_step": 0.5}))
    >>> sim.advance_to(2)
    >>> sim.set("junctions.end.demand", "500 L/s")
    >>> sim.step()
    >>> sim.time, sim.get("junctions.end.demand")
    (2.5, 0.5)
    """

    def __init__(
        self,
        case: Case,
        *,
        record: bool = True,
        observe: Iterable[str] = (),
        devices: Mapping[str, Device] | None = None,
    ) -> None:
        self._set_up(case, record, _listed(observe), {} if devices is None else devices)

    def _set_up(self, case: Case, record: bool, observe: list[str], devices: Mapping[str, Device]) -> None:
        answers: Mapping[str, SetUp] = {}  # only a copy has any
        self._options = (record, observe, devices, answers)
        self._given = case  # a snapshot of an earlier import of its network brings another
        run = Run(case, *self._options)
        state = State(run)
        self._driver = Driver(run, state.arrays, *_paces(run))
        self._driver.owner = weakref.ref(self)
        super().__init__(self._driver)
        self._take(run, state)
        self._views: dict[tuple[str, ...], Array] = {}
        self._ports: dict[str, Port] = {}
        self._pipe_views: dict[str, PipeView] = {}

    def _take(self, run: Run, state: State) -> None:
        self._run, self._state = run, state
        self._history = RecordHistory(run.packed.record[0])
        self._recorded = run.packed.run["recorded"][0]

    @property
    def case(self) -> Case:
        """The case that is being run."""
        return self._run.inputs.written

    @cached_property
    def node_ids(self) -> tuple[str, ...]:
        """The ids of the nodes, in the order of `heads` and `elevations`."""
        return tuple(name for kind in NODE_KINDS for name in getattr(self.case, kind))

    @cached_property
    def link_ids(self) -> tuple[str, ...]:
        """The ids of the links, in the order of `flows`."""
        return tuple(name for kind in LINK_KINDS for name in getattr(self.case, kind))

    @property
    def elevations(self) -> Array:
        """The elevation of each of `node_ids`, in m."""
        return self._run.packed.nodes["elevation"][0, : len(self.node_ids)].copy()

    @cached_property
    def heads(self) -> Array:
        """A read-only view of the head at each of `node_ids`, in m."""
        with self._driver:
            return self._driver.mirror_heads(self._head_addresses())

    def _head_addresses(self) -> Array:
        return addresses(self._run.packed.heads)[0, : len(self.node_ids)]

    @cached_property
    def flows(self) -> Array:
        """A read-only view of the flow in each of `link_ids`, in m³/s."""
        with self._driver:
            return self._driver.mirror(self._run.places.of_all("links", "flow"), 0.0, 1.0)

    def device(self, device: str) -> dict[str, float]:
        """The `flow` into a device now, and its `level`, `gas_volume`, `opening` or `state.N`.

        As in a result, one along a pipe also has the `head` and `pressure_head` there.
        """
        places, division = self._run.places, self._run.inputs.division
        keys = places.keys("devices", device)
        if not division or places.element("devices", device)[0] not in division.kinds:
            keys = [key for key in keys if key not in (quantity.name for quantity in AT_DEVICE)]
        return {key: self.get(format_path(["devices", device, *key.split(".")])) for key in keys}

    def handles(self, paths: Iterable[str]) -> Handles:
        """The values at several paths, to get and set as one array."""
        return Handles(self._driver, [self.handle(path) for path in _listed(paths)])

    def view(self, paths: Iterable[str]) -> Array:
        """A read-only array of the values at these paths, brought up to date by each step and restore."""
        key = tuple(_listed(paths))
        with self._driver:
            if key not in self._views:
                self._views[key] = self._mirror(key)
            else:
                self._driver.refresh()
            return self._views[key]

    def _mirror(self, paths: Iterable[str], values: Array | None = None) -> Array:
        places = [self.handle(path)._place for path in paths]
        sources, offsets = [place.source for place in places], [place.offset for place in places]
        return self._driver.mirror(sources, offsets, 1.0, values)

    def along(self, pipe: str) -> PipeView:
        """Views of the head and the flow at every cell of an observed pipe."""
        run = self._run
        run.places.element("pipes", pipe)
        if pipe not in run.observed:
            raise CaseError(f"The pipe {pipe!r} is not observed. Give the simulation observe=[{pipe!r}].")
        with self._driver:
            if pipe not in self._pipe_views:
                distance = np.concatenate([stretch.distance for stretch in run.cells_of(pipe)])
                view = PipeView(distance, np.empty_like(distance), np.empty_like(distance))
                for values in view:
                    values.flags.writeable = False
                self._follow(pipe, view)
                self._pipe_views[pipe] = view
            return self._pipe_views[pipe]

    def _follow(self, pipe: str, view: PipeView) -> None:
        first = 0
        for distance, heads, drives, scale in self._run.cells_of(pipe):
            cells = slice(first, first + len(distance))
            self._driver.mirror(heads, 0.0, 1.0, view.head[cells])
            self._driver.mirror(drives, 0.0, scale, view.flow[cells])
            first = cells.stop

    def port(self, node: str) -> Port:
        """A coupling port at a junction or a reservoir where only pipes meet."""
        # Kept, like handles, so that a compiled host's pointers last as long as the simulation.
        if node not in self._ports:
            port = Port(node, *(Handle(self._driver, place) for place in self._run.places.port(node)))
            self._ports.setdefault(node, port)
        return self._ports[node]

    def trip(self, pump: str) -> None:
        """Cut a pump's power now, or a turbine's load. The case must give its inertia or a trip_time."""
        self.set(
            format_path(["turbines" if pump in self.case.turbines else "pumps", pump, "trip_time"]), self.time
        )

    def release(self, path: str) -> None:
        """Give a value that was set, or imposed by a port, back to the case from the next step on."""
        handle = self.handle(path)
        run, place = self._run, handle._place
        kind, name, key = parse_path(place.path)[:3]
        if kind == "devices" or key not in scheduled_keys(kind) or not place.target:
            raise run.inputs.error(
                place.path, "is not a value that a schedule could drive, so it cannot be released."
            )
        with self._driver:
            if not (place.shape and self._driver.keeps_clock):  # else it reads as set until the next step
                self._state.reset(place.target, np.double)
            handle._hold()
            if place.shape:
                self._state.reset(place.shape, np.int64)
            if kind in NODE_KINDS and key != "emitter":
                role = address(run.packed.nodes["role"], run.packed.topology.node_index[name])
                self._state.reset(role, np.int64)
            if self._driver.keeps_clock:
                self._driver.refresh()

    def snapshot(self) -> Snapshot:
        """The whole state now: the record, what was set, and the state of the user's devices included."""
        with self._driver:
            raw = self._driver.save()
            self._history.forget_after(self._driver.intact_rows())
            return Native(self.time, self._state, raw, self._history.keep(int(self._recorded[0])))

    def restore(self, snapshot: Snapshot | str | os.PathLike[str]) -> None:
        """Go to a snapshot of this case, or to one in a file. Handles, ports and views stay valid.

        If the case's time step is automatic, the simulation takes the step of the snapshot.

        Parameters
        ----------
        snapshot : Snapshot, str or path-like
            The snapshot, or the file that `Snapshot.save` wrote.

        Raises
        ------
        CaseError
            If its case, given time step, observed pipes or user devices differ, or the file is damaged.
        """
        if not isinstance(snapshot, Snapshot):
            if not isinstance(snapshot, str | os.PathLike):
                raise CaseError(f"Expected a snapshot or the path of one, not {type(snapshot).__name__}.")
            snapshot = open_snapshot(snapshot)
        state = self._state
        if isinstance(snapshot, Native) and snapshot.state is state:
            raw, rows = snapshot.raw, snapshot.rows
        else:
            contents = snapshot.contents()
            state = self._state_for(contents)
            raw, rows = _translated(contents, state)
        with self._driver:
            if state is not self._state:
                self._move_to(state)
            self._history.forget_after(self._driver.intact_rows())
            self._driver.load(raw)
            self._history.put_back(rows)
            self._driver.intact_rows()

    def _state_for(self, snapshot: Portable) -> State:
        """Its own state, or a new one on the snapshot's step if only that keeps the two apart."""
        step = snapshot.identity["time_step"]
        if snapshot.identity["case"] != self._state.identity["case"]:
            return self._state_of_other_import(snapshot) or self._state
        # A view along a pipe cannot change its length, so it binds the simulation to its grid.
        if self.case.simulation.automatic and not self._pipe_views and 0 < step != self.time_step:
            snapshot.check_fits(self._state.identity | {"time_step": step})
            return self._new_state(self.case, snapshot, self._import_notices)
        return self._state

    def _state_of_other_import(self, snapshot: Portable) -> State | None:
        """The network as release 0.1.0 imported it; or, from there, as it was given."""
        case, notices = self._given, []
        if snapshot.identity["case"] != case_identity(case):
            earlier = earlier_import(case)
            if not earlier or snapshot.identity["case"] != case_identity(earlier.as_stored):
                return None
            case = earlier.runnable
            notices = earlier.notices("The run goes on with that import. Start it again to correct it.")
        state = self._new_state(case, snapshot, notices)
        for pipe, view in self._pipe_views.items():
            if sum(len(stretch.distance) for stretch in state.run.cells_of(pipe)) != len(view.head):
                raise CaseError(f"{snapshot.source} has another grid. Restore it before you call along.")
        for notice in notices:
            warnings.warn(notice.message, stacklevel=4)
        return state

    def _new_state(self, case: Case, snapshot: Portable, notices: list[Notice]) -> State:
        step = snapshot.identity["time_step"]
        state = State(Run(case, *self._options, step if case.simulation.automatic and step > 0 else None))
        state.identity["case"] = snapshot.identity["case"]
        state.run.inputs.notices += notices
        return state

    @property
    def _import_notices(self) -> list[Notice]:
        return [notice for notice in self._run.inputs.notices if notice.code == "import-changed"]

    def _move_to(self, state: State) -> None:
        """Take up another run of the case, and point all that the host holds into it."""
        run, driver = state.run, self._driver
        driver.drive(run, state.arrays, *_paces(run))
        self._take(run, state)
        self._aim_handles()
        for node, port in self._ports.items():
            port._aim(*run.places.port(node))
        for paths, values in self._views.items():
            self._mirror(paths, values)
        for pipe, view in self._pipe_views.items():
            self._follow(pipe, view)
        if "heads" in vars(self):
            driver.mirror_heads(self._head_addresses(), self.heads)
        if "flows" in vars(self):
            driver.mirror(run.places.of_all("links", "flow"), 0.0, 1.0, self.flows)

    def result(self) -> Result:
        """The result up to now, which later steps do not change. Raises `SolverError` if the run failed."""
        with self._driver:
            if self._run.packed.run["status"][0, 0] not in (STATUS["running"], STATUS["stopped"]):
                raise self._run.error("failed", None, None)
            return self._run.result()

    def _outline(self) -> tuple[Any, ...]:
        """The arguments of `_outlined`. They hold nothing of the user's, which could lead back to this."""
        record, observe, *_ = self._options
        return type(self), self._given, record, observe, self._run.devices.outlines()

    def _contents(self) -> dict[str, Any]:
        """What turns the outline into a copy."""
        return {
            "devices": self._run.devices.devices,
            "answers": self._run.devices.set_up,
            "snapshot": self.snapshot().contents(),
            "keeps_clock": self._driver.keeps_clock,
            "loop_seconds": self._run.runner.loop_seconds,
            "attributes": {name: value for name, value in vars(self).items() if name not in _OWN},
        }

    def __setstate__(self, contents: Mapping[str, Any]) -> None:
        if contents["devices"]:
            self._options = (*self._options[:2], contents["devices"], contents["answers"])
            state = State(Run(self._given, *self._options))
            with self._driver:
                self._move_to(state)
        self._driver.keeps_clock = contents["keeps_clock"]
        self.restore(contents["snapshot"])
        self._run.runner.loop_seconds = contents["loop_seconds"]
        vars(self).update(contents["attributes"])

    def __reduce__(self) -> tuple[Any, ...]:
        contents = self._contents()
        return _outlined, self._outline(), contents | {"devices": for_pickle(contents["devices"])}

    def __copy__(self) -> Self:
        contents, twin = self._contents(), _outlined(*self._outline())
        attributes = {name: rebound(value, self, twin) for name, value in contents["attributes"].items()}
        twin.__setstate__(contents | {"attributes": attributes})
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        contents = self._contents()
        twin = memo[id(self)] = _outlined(*self._outline())
        twin.__setstate__(contents | {"devices": deep_copies(contents["devices"], memo), "attributes": {}})
        vars(twin).update(copy.deepcopy(contents["attributes"], memo))
        return twin

    def __repr__(self) -> str:
        name = self.case.title or self.case.source or "untitled"
        return f"<Simulation {name[:100]!r} at {self.time:.6g} s, in steps of {self.time_step:.6g} s>"


def _outlined(kind: Any, case: Case, record: bool, observe: list[str], devices: Mapping[str, Outline]) -> Any:
    """The start of a copy. With stand-ins for the devices, it can give out handles as those are copied."""
    twin = kind.__new__(kind)
    twin._set_up(case, record, observe, {name: steady_device(*each) for name, each in devices.items()})
    return twin


def _paces(run: Run) -> tuple[int, int]:
    """The steps between two looks for Ctrl-C, and the most for which the GIL is kept."""
    chunk = run.runner.chunk
    if own := run.devices.devices.values():
        in_python = any(callable(device.residual) or callable(device.commit) for device in own)
        return min(chunk, STEPS_WITH_DEVICES), NO_LAST_STEP if in_python else 0
    # A large network is bundled afresh for each chunk, which takes as long as ten steps.
    return max(chunk, min(BUNDLED_CHUNK, 20 * chunk)), int(chunk * QUICK_SECONDS / CHUNK_SECONDS)


def _translated(snapshot: Portable, state: State) -> tuple[bytes, Rows | None]:
    snapshot.check_fits(state.identity)
    quantities, record = state.run.recorder.series, state.packed.record[0]
    if quantities and "record.every" not in snapshot.arrays:
        raise CaseError(f"{snapshot.source} holds no record. Give the simulation record=False.")
    try:
        arrays = with_present_pumps(snapshot.arrays, state)
        named = {name: values for name, values in arrays.items() if not name.startswith("record.")}
        steps, rows = named.get("run.step", [0])[0], None
        check_time(named, state.identity["time_step"], snapshot.time)
        if quantities:
            blocks = [arrays[f"record.{name}"] for name in quantities]
            values, every = np.concatenate(blocks, axis=1, dtype=float), state.run.recorder.every[0, 0]
            due = int(min(steps // every + 1, len(record)))
            if values.shape != (due, record.shape[1]) or arrays["record.every"][0] != every:
                raise ValueError("its record has another size")
            rows = Rows(None, 0, due, values)
        return state.raw(named, rows.end if rows else 0), rows
    except (ValueError, LookupError, TypeError) as error:
        raise CaseError(f"{snapshot.source} is damaged, or from a later release: {error}.") from None


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)

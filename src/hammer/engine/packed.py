"""The arrays that a kernel steps, and the builder to which each kind of element adds its links."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hammer._kernels import layout
from hammer.engine.clusters import cluster_records
from hammer.engine.inputs import NOTHING, Array
from hammer.engine.kernel import choose_kernel, load_kernel
from hammer.engine.schedules import Condition, Schedules, Signal

if TYPE_CHECKING:
    from hammer.engine.network import Network
    from hammer.engine.steady.solve import Solution

ROTOR_TARGETS = ("load", "deflector")  # of signals that reach the water only by way of a turbine's speed
LINK_TARGETS = ("setting", *ROTOR_TARGETS)
MOVING_OUTLETS = "moving_outlets"  # the last group, if a batch moves devices: see `cluster_records`
_NO_PARTS = [np.zeros((1, 0), record_type) for _, record_type in layout.KINDS.values()]
_NO_RECORDS = [
    np.zeros((1, 0), x) for x in (layout.PIPE, layout.LINK, layout.CLUSTER, layout.CHECK_VALVE, layout.SIGNAL)
]
_NO_TRIGGERS = np.zeros((1, 0), layout.TRIGGER)


def fill(records: Array, fields: Mapping[str, Any]) -> None:
    for name, values in fields.items():
        records[name] = values


@dataclass
class Group:
    """Links of one kind that were added together. `links` and `parts` are views, once packed.

    Devices that a batch moves have a row of `nodes` for each scenario, and their `up` is the datum.
    """

    kind: str
    up: Array
    down: Array
    first: int
    first_part: int
    link_fields: dict[str, Any]
    part_fields: dict[str, Any]
    nodes: Array
    links: Array = field(init=False)
    parts: Array = field(init=False)

    def __len__(self) -> int:
        return len(self.up)

    @property
    def moves(self) -> bool:
        return self.nodes.ndim == 2

    def initial(self, name: str) -> Array:
        """A field of each part in the first scenario, as it was added; 0 if it was not."""
        return np.broadcast_to(np.atleast_2d(self.part_fields.get(name, 0.0))[0], len(self))


class Waiting(NamedTuple):
    """An event that a condition starts. The functions give times in the packed arrays, as one column."""

    condition: Condition
    start: Callable[[Packed], Array]
    awaited: Callable[[Packed], Array] | None = None
    """The time of another event, before which the condition is ignored."""


class Packed:
    """One network in one model, for every scenario. Add links and signals, then call `finish`."""

    def __init__(self, network: Network, model: str, steady: Solution | None = None) -> None:
        self.steady = steady
        self.network, self.inputs, self.topology = network, network.inputs, network.topology
        self.model_name, self.model = model, layout.MODEL[model]
        self.kernel, fallback = choose_kernel()
        if fallback:
            self.inputs.notice(*fallback)
        self.scenarios = scenarios = self.inputs.scenarios
        # In the steady state a tank is as fixed as a reservoir.
        self.reservoir_count = (self.topology.tanks if model == "steady" else self.topology.reservoirs).stop
        self.run = np.zeros((scenarios, 1), layout.RUN)
        self.nodes: Array = np.zeros((scenarios, self.topology.datum + 1), layout.NODE)
        self.heads: Array = np.zeros(self.nodes.shape)
        self.cavities = np.zeros(self.nodes.shape, layout.CAVITY)
        self.groups: dict[str, Group] = {}
        self.link_count = 0
        self.refined = False  # whether a ladder has judged its forces
        self.lumped = np.ones(network.pipes.count, dtype=bool)  # until the grid gives pipes their waves
        self.events: list[tuple[str, int, Signal]] = []
        self.waiting: list[Waiting] = []
        self.triggers = _NO_TRIGGERS
        self.unlinked: dict[str, Array] = {}  # the parts of the kinds that have no links
        self._part_counts: dict[str, int] = {}
        self._check_valves: list[dict[str, Any]] = []
        self._tables: list[float] = []
        self.pipes, self.links, self.clusters, self.check_valves, self.signals = _NO_RECORDS
        self.pipe_models = self.rows = self.edges = self.members = NOTHING
        self.arrivals = self.admittances = self.terms = self.last_inputs = NOTHING
        self.cells = self.channels = self.record = self.friction_fits = self.watched = NOTHING

    def add(
        self,
        name: str,
        kind: str,
        up: Array,
        down: Array | None,
        link_fields: dict[str, Any],
        part_fields: dict[str, Any],
    ) -> Group:
        """Add links of a kernel `kind`. With no `down` nodes they lead to the datum, as devices do."""
        nodes, datum = up, np.full(up.shape[-1], self.topology.datum)
        up, down = datum if up.ndim == 2 else up, datum if down is None else down
        first_part = self._part_counts.get(kind, 0)
        self.groups[name] = group = Group(
            kind, up, down, self.link_count, first_part, link_fields, part_fields, nodes
        )
        self.link_count += len(up)
        self._part_counts[kind] = first_part + len(up)
        return group

    def add_parts(self, kind: str, count: int) -> Array:
        """The blank records of a kernel `kind` that has no links."""
        self.unlinked[kind] = records = np.zeros((self.scenarios, count), layout.KINDS[kind][1])
        return records

    def add_table(self, rows: ArrayLike | None) -> tuple[Any, int]:
        """Store a table column by column; returns where it starts and its number of rows.

        With a scenario axis in front, each scenario has a table and a start of its own.
        """
        start = len(self._tables)
        if rows is None:
            return start, 0
        table = np.asarray(rows, float)
        self._tables.extend(table.swapaxes(-1, -2).ravel().tolist())
        own = table.ndim == 3 and len(table) > 1
        return start + table[0].size * np.arange(len(table)) if own else start, table.shape[-2]

    def add_numbers(self, numbers: Sequence[float]) -> int:
        """Store a table that has a layout of its own; returns where it starts."""
        self._tables.extend(numbers)
        return len(self._tables) - len(numbers)

    def add_tables(self, tables: Iterable[ArrayLike | None]) -> tuple[Array, Array]:
        """`add_table` for each element. The starts are scenario × element."""
        starts, points = zip(*map(self.add_table, tables), strict=True)
        shared = all(type(start) is int for start in starts)
        rows = np.array([starts]) if shared else np.stack(np.broadcast_arrays(*starts), axis=1)
        return rows, np.array(points)

    def add_check_valve(self, **fields: Any) -> int:
        self._check_valves.append(fields)
        return len(self._check_valves) - 1

    def add_signals(self, schedules: Schedules, target: str, place: Callable[[int], int]) -> None:
        """Drive inputs by their schedules; `place` turns an element's index into its node or link."""
        for event in schedules.events if self.model_name != "steady" else ():
            if event.condition:
                self.waiting.append(Waiting(event.condition, partial(_signal_start, len(self.events))))
            self.events.append((target, place(event.index), event))

    def flow_events(self) -> list[tuple[str, int, Signal]]:
        """Those that act on the water directly."""
        return [event for event in self.events if event[0] not in ROTOR_TARGETS]

    def rotor_events(self) -> list[tuple[str, int, Signal]]:
        return [event for event in self.events if event[0] in ROTOR_TARGETS]

    def set_nodes(self, nodes: slice, **fields: ArrayLike) -> None:
        fill(self.nodes[:, nodes], fields)

    def time(self) -> Array:
        """How far each scenario has come, as one column."""
        return self.run["step"] * self.run["time_step"]

    def holds_air(self) -> Array:
        """Whether each scenario has an air pocket now, and so must be stepped element by element."""
        if valves := self.groups.get("air_valves"):
            return np.asarray((valves.parts["gas_volume"] > 0).any(axis=1))
        return np.zeros(self.scenarios, dtype=bool)

    def link_ends(self) -> tuple[Array, Array]:
        groups = self.groups.values()
        none = [np.zeros(0, dtype=np.intp)]
        return np.concatenate(none + [g.up for g in groups]), np.concatenate(none + [g.down for g in groups])

    def link_nodes(self, link: int) -> Array:
        """Those of a link but the datum, with a row for each scenario if a batch moves it."""
        group = next(x for x in self.groups.values() if link < x.first + len(x))
        up, down = group.nodes[..., [link - group.first]], group.down[link - group.first]
        return up if down == self.topology.datum else np.append(up, down)

    def movers(self) -> list[Group]:
        return [group for group in self.groups.values() if group.moves]

    def finish(self) -> None:
        """Allocate the links, clusters and signals."""
        self.parts = _NO_PARTS.copy()
        for kind, count in self._part_counts.items():
            code, record_type = layout.KINDS[kind]
            self.parts[code] = np.zeros((self.scenarios, count), record_type)
        for kind, records in self.unlinked.items():
            self.parts[layout.KINDS[kind][0]] = records
        if self._check_valves:
            self.check_valves = self._records(layout.CHECK_VALVE, self._check_valves)
        if self.events:
            self.signals = self._records(layout.SIGNAL, [self._signal(*event) for event in self.events])
        self.tables = np.array([self._tables])
        self.nodes["role"][:, : self.reservoir_count] = layout.ROLE["held"]
        if self.link_count:
            self._pack_links()

    def start(self) -> Any:
        """The kernel's stepper, at time 0. Scenarios that have failed stay where they are."""
        if failures := self.inputs.failures:
            self.run["status"][list(failures)] = layout.STATUS["diverged"]
        stepper = load_kernel(self.kernel).Stepper(self)
        stepper.start()
        return stepper

    def _records(self, record_type: np.dtype[Any], columns: list[dict[str, Any]]) -> Array:
        records = np.zeros((self.scenarios, len(columns)), record_type)
        for index, fields in enumerate(columns):
            fill(records[:, index], fields)
        return records

    def _signal(self, target: str, index: int, event: Signal) -> dict[str, Any]:
        fields = {"shape": layout.SHAPE[event.shape], "target": layout.TARGET[target], "index": index}
        if event.table is not None:
            fields["table"], fields["points"] = self.add_table(event.table)
        return fields | event.fields | ({"start": np.inf} if event.condition else {})

    def _pack_links(self) -> None:
        moving = [(group.first + np.arange(len(group)), group.nodes) for group in self.movers()]
        outlets = self.groups.get(MOVING_OUTLETS)
        found = cluster_records(
            *self.link_ends(),
            self.reservoir_count,
            self.topology.datum,
            self.scenarios,
            moving,
            len(outlets or ()),
        )
        self.links, self.rows, self.edges, self.clusters, self.members = found
        self.nodes["role"][np.arange(self.scenarios)[:, None], self.rows["node"]] = layout.ROLE["clustered"]
        self.nodes["role"][:, -1] = 0  # spare rows point at the datum
        for group in self.groups.values():
            code, count = layout.KINDS[group.kind][0], len(group.up)
            group.links = self.links[:, group.first : group.first + count]
            group.parts = self.parts[code][:, group.first_part : group.first_part + count]
            fill(group.links, {"kind": code, "part": np.arange(group.first_part, group.first_part + count)})
            fill(group.links, group.link_fields)
            fill(group.parts, group.part_fields)
        self.links["flow_max"] = self.links["flow_min"] = self.links["flow"]


def _signal_start(index: int, packed: Packed) -> Array:
    return packed.signals["start"][:, index : index + 1]

"""Which values the kernel copies out at each recorded step, and how they become time series."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hammer.engine.cells import ROW
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import KINDS, kinds_in, pipe
from hammer.engine.inputs import Array, side_by_side
from hammer.engine.plan import Plan
from hammer.engine.quantity import AT_DEVICE, EVERY, Quantity, addresses, locate, read
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.division import on_pipes
from hammer.model.faults import suggestion

BUDGET_BYTES = 128_000_000  # a record with no interval is thinned to this
MOST_BYTES = 4_000_000_000
IN_PIPES = ("head", "flow")  # the quantities at a point or in a field, as the rows from ROW["head"] on


class Point(NamedTuple):
    pipe: str
    share: Array
    """Of its length from its first node, in each scenario."""
    parts: tuple[str, ...] = ()
    """If a device moves past it: the part that holds it in each scenario, of which `pipe` is the first."""

    @property
    def key(self) -> tuple[str, bytes, tuple[str, ...]]:
        return self.pipe, self.share.tobytes(), self.parts

    @property
    def pipes(self) -> list[str]:
        return list(dict.fromkeys(self.parts or [self.pipe]))


@dataclass
class Channels:
    """One series: its columns of the record, and what turns them into its values."""

    dimension: str
    ids: list[str] = field(default_factory=list)
    members: list[tuple[ElementKind, Quantity, int, list[int] | slice]] = field(default_factory=list)
    """For each kind in it: the quantity, the number of its elements, and which of them are recorded."""
    columns: slice = field(init=False)
    datum: Array | None = None
    scale: Array | None = None
    weights: Array | None = None  # a point has two columns, of the cells on either side

    def values(self, record: Array) -> Array:
        """From scenario × time × channel, to scenario × time × element. A view, if nothing changes."""
        block = record[:, :, self.columns]
        if self.datum is not None:
            block = block - self.datum[:, None]
        if self.scale is not None:
            block = block * self.scale[:, None]
        if self.weights is not None:
            block = block[..., ::2] + (block[..., 1::2] - block[..., ::2]) * self.weights[:, None]
        return block


def element_series(
    case: Case, along: Collection[str], extra: Sequence[tuple[ElementKind, list[str]]] = ()
) -> dict[str, Channels]:
    """By name, the series of elements that the case asks for.

    `along` are the kinds with a device along a pipe, and `extra` are kinds that the case does not hold.
    """
    record, found = case.record, dict[str, Channels]()
    for name in record.quantities:
        known = {quantity.name: None for kind in KINDS.values() for quantity in kind.series}
        if name not in known:
            problem = f"there is no quantity {name!r}. {suggestion(name, known, 'quantities')}"
            raise CaseError(f"{case.source + ': ' if case.source else ''}record.quantities: {problem}")
    listed = {"nodes": record.nodes, "links": record.links, "devices": None, "forces": None}
    wanted = {section: None if ids is None else set(ids) for section, ids in listed.items()}
    for kind, ids in [*((kind, list(kind.elements(case))) for kind in kinds_in(case)), *extra]:
        kept = wanted[kind.section]
        chosen = EVERY if kept is None else [index for index, name in enumerate(ids) if name in kept]
        recorded = ids if kept is None else [name for name in ids if name in kept]
        for quantity in kind.series if recorded else ():
            unasked = quantity.by_default or (kind.name in along and quantity in AT_DEVICE)
            if unasked or quantity.name in record.quantities:
                name, dimension = kind.series_of(quantity)
                channels = found.setdefault(name, Channels(dimension))
                channels.ids += recorded
                channels.members.append((kind, quantity, len(ids), chosen))
    return found


def series_names(case: Case) -> list[str]:
    """The time series that a run of the case will keep."""
    places = ["point"] * bool(case.record.points) + ["field"] * bool(case.record.pipes)
    elements = element_series(case, {kind for kind, _ in on_pipes(case)})
    return [*elements, *(f"{place}_{name}" for place in places for name in IN_PIPES)]


def record_interval(plan: Plan, channels: int) -> tuple[Array, int]:
    """The steps between records in each scenario, and the rows needed. Refuses a record past the limit."""
    inputs, grid = plan.inputs, plan.grid
    row_bytes = 8 * max(channels, 1)
    if inputs.case.record.interval is None:
        every = grid.steps // max(BUDGET_BYTES // row_bytes, 2) + 1
        if (sparsest := every.max()) > 1:
            inputs.notice(
                "record-thinned",
                "record",
                f"To save memory, time series keep one step in {sparsest}; extremes still "
                "come from every step. List the nodes and links you need, or give an interval.",
            )
    else:
        every = np.floor(inputs.scalar("record", "interval") / grid.time_step * (1 + 1e-9))
        every = np.where(grid.steps > 0, np.clip(every, 1, grid.steps + 1), 1).astype(np.int64)
    rows = grid.steps // every + 2
    if (most := int(rows.max())) * row_bytes <= MOST_BYTES and not inputs.failures:
        return every, most
    inputs.reject(
        rows * float(row_bytes) > MOST_BYTES,
        "record",
        f"needs {{:.3g}} GB, and the limit is {MOST_BYTES / 1e9:g}. Record less, or give a longer interval.",
        rows * (row_bytes / 1e9),
    )
    return every, int(rows[inputs.valid()].max(initial=2))


class Recorder:
    """Lays out the record of a plan, and refuses too large a one. Once the plan is packed, `attach` it.

    `only` limits it to the series of those names. `points` stand in for those of the case.
    """

    def __init__(
        self,
        plan: Plan,
        only: Collection[str] | None = None,
        extra: Sequence[tuple[ElementKind, list[str]]] = (),
        points: Sequence[Point] | None = None,
    ) -> None:
        self.plan, case = plan, plan.inputs.case
        self._pipes = {name: index for index, name in enumerate(plan.inputs.ids("pipes"))}
        lengths = plan.network.pipes.length
        own = [Point(name, distance / lengths[:, self._pipes[name]]) for name, distance in case.record.points]
        self._points, self._fields = own if points is None else points, list(dict.fromkeys(case.record.pipes))
        cells = {name: max(int(plan.grid.reaches[0, self._pipes[name]]), 1) + 1 for name in self._fields}
        self.field_distances = [np.linspace(0, lengths[0, self._pipes[name]], n) for name, n in cells.items()]
        along = plan.inputs.division.kinds if plan.inputs.division else ()
        found = element_series(case, along, extra) if only is None or only else {}
        for place, ids in (
            ("point", [point.pipe for point in self._points]),
            ("field", [name for name, count in cells.items() for _ in range(count)]),
        ):
            found |= {f"{place}_{name}": Channels(place, ids) for name in IN_PIPES} if ids else {}
        self.series = {name: channels for name, channels in found.items() if only is None or name in only}
        self.count = 0
        for channels in self.series.values():
            width = len(channels.ids) * (2 if channels.dimension == "point" else 1)
            channels.columns = slice(self.count, self.count + width)
            self.count += width
        if self.count:
            self.every, self.rows = record_interval(plan, self.count)

    def attach(self) -> None:
        """Give the kernel the address of every channel, and room for the record."""
        if self.count:
            packed = self.plan.packed
            blocks = [
                self._of_elements(channels) if channels.members else self._in_pipes(name, channels)
                for name, channels in self.series.items()
            ]
            packed.channels = np.ascontiguousarray(side_by_side(blocks), dtype=np.intp)
            packed.record = np.empty((packed.scenarios, self.rows, self.count))
            packed.run["record_every"] = self.every

    def columns_of(self, points: Sequence[Point]) -> list[int]:
        """Where these points are in the values of `point_head` and `point_flow`."""
        columns = {point.key: column for column, point in enumerate(self._points)}
        return [columns[point.key] for point in points]

    def _of_elements(self, channels: Channels) -> Array:
        packed, blocks, datums = self.plan.packed, [], []
        for kind, quantity, count, chosen in channels.members:
            blocks.append(locate(quantity.source, packed, kind.name, count)[:, chosen])
            if quantity.datum:
                datums.append(read(quantity.datum, packed, kind.name, count)[:, chosen])
        channels.datum = side_by_side(datums) if datums else None
        return side_by_side(blocks)

    def _in_pipes(self, name: str, channels: Channels) -> Array:
        """Each point takes the two cells around it; each field, every cell of its pipe."""
        if channels.dimension == "point":
            around = [self._around(point) for point in self._points]
            found, channels.weights = [x[:3] for x in around], side_by_side([x[3] for x in around])
        else:
            found = [
                cell_addresses(self.plan, self._pipes[pipe], np.arange(len(x))[None])
                for pipe, x in zip(self._fields, self.field_distances, strict=True)
            ]
        if name.endswith("head"):
            return side_by_side([heads for heads, _, _ in found])
        channels.scale = side_by_side([np.broadcast_to(scale, drives.shape) for _, drives, scale in found])
        return side_by_side([drives for _, drives, _ in found])

    def _around(self, point: Point) -> tuple[Array, ...]:
        """The `cell_addresses` on either side of a point, and the weight of the second."""
        found: tuple[Array, ...] = ()
        for name in point.pipes:
            reaches = np.maximum(self.plan.grid.reaches[:, self._pipes[name]], 1)
            before = np.minimum((point.share * reaches).astype(np.intp), reaches - 1)
            cells = cell_addresses(self.plan, self._pipes[name], before[:, None] + np.arange(2))
            own, holds = (
                (*cells, (point.share * reaches - before)[:, None]),
                np.array(point.parts)[:, None] == name,
            )
            found = tuple(np.where(holds, *pair) for pair in zip(own, found, strict=True)) if found else own
        return found


def cell_addresses(plan: Plan, index: int, cells: Array) -> tuple[Array, Array, Array]:
    """Of some cells (scenario × cell) of an observed pipe: the heads, and what `scale` turns into flows."""
    packed, topology = plan.packed, plan.packed.topology
    cells = np.broadcast_to(cells, (packed.scenarios, cells.shape[1]))
    if packed.lumped[index]:
        ends = addresses(packed.heads, [topology.pipe_up[index], topology.pipe_down[index]])
        flow = locate(pipe.FLOW.source, packed, "pipes", len(packed.lumped))[:, [index]]
        return np.take_along_axis(ends, cells, axis=1), flow + 0 * cells, np.ones((1, 1))
    record = packed.pipes[:, [np.count_nonzero(~packed.lumped[:index])]]
    head, drive = addresses(packed.cells[ROW["head"] : ROW["drive"] + 1, :1])[:, 0]
    offsets = packed.cells.itemsize * (record["start"] + cells)
    return head + offsets, drive + offsets, record["admittance"]

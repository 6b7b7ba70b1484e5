"""What the library watches as a model runs, to give the warnings that a `Result` would have.

Each warning is one extreme passing a threshold, at any of several places.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hammer.codes import CODES
from hammer.embedding.run import Run
from hammer.engine.cells import ROW
from hammer.engine.elements import air_valve, air_vessel, check_valve, pump
from hammer.engine.inputs import Array, otherwise
from hammer.engine.quantity import addresses
from hammer.errors import Notice
from hammer.model import format_path
from hammer.results.cavities import SMALLEST_CAVITY
from hammer.results.envelopes import Envelopes
from hammer.results.limits import margins_of
from hammer.results.place_limits import ROUND_OFF, has_limits
from hammer.results.points import NodesAndCells

# The value is `share` of the way from `first` to `second`. Those and `time` are addresses.
WATCH = np.dtype(
    [
        ("threshold", float),
        ("first", np.int64),
        ("second", np.int64),
        ("time", np.int64),
        ("where", object),
        ("share", float),
        ("distance", float),
    ]
)
# By kind, the fields of its part that hold the time at which a warning arose.
MOMENTS = {
    "tanks": {"drained": "drained", "overflowed": "overflow", "filled": "tank-filled"},
    "surge_tanks": {"drained": "drained", "overflowed": "overflow", "filled": "tank-filled"},
    "air_vessels": {"drained": "drained"},
    "turbines": {"left_table": "turbine-outside-table", "stalled": "turbine-stalled"},
}
_MOMENT_TEXTS = {
    "drained": "It has run dry, and what follows is not modelled in full.",
    "overflow": "It overflows.",
    "tank-filled": "It is full, and shuts off its inflow at once.",
}
_BREACHES = {
    "rating": "The pressure is above its rating.",
    "min_pressure": "The pressure is below the least allowed.",
}


class Watched(NamedTuple):
    """A warning that holds once any of its watches has passed its threshold; always, if it has none."""

    code: str
    text: str
    watches: Array
    above: bool = True
    earliest: bool = False  # whether it names the first place, and not the worst


def _watches(where: ArrayLike, value: ArrayLike, threshold: ArrayLike, time: ArrayLike = 0) -> Array:
    found = np.zeros(np.size(value), WATCH)
    found["where"], found["threshold"], found["time"], found["distance"] = where, threshold, time, np.nan
    found["first"] = found["second"] = value
    return found


def standing(notice: Notice) -> Watched:
    text = f"{notice.where}: {notice.message}" if notice.where else notice.message
    return Watched(notice.code, text, np.zeros(0, WATCH))


def watched(run: Run) -> list[Watched]:
    with np.errstate(all="ignore"):
        found = [*_Points(run).warnings(), *_of_elements(run), *_of_check_valves(run)]
    kept = (each._replace(watches=each.watches[np.isfinite(each.watches["threshold"])]) for each in found)
    return [each for each in kept if each.watches.size]


class _Points:
    """The nodes and the cells, as the result of a run checks them."""

    def __init__(self, run: Run) -> None:
        self.packed, self.inputs, self.topology = run.packed, run.inputs, run.packed.topology
        self.cells = cells = Envelopes(run.plan)
        self.places = NodesAndCells(cells, {})
        self.written = self.places.as_written()
        # A lumped pipe has no cells of its own, and its profile is checked along the line between its ends.
        self.inner = cells.spread((cells.counts == run.plan.grid.reaches + 1) & ~run.plan.grid.lumped).copy()
        self.inner[cells.firsts] = self.inner[cells.lasts] = False
        at_nodes = [self.places.node_place(node) for node in range(self.topology.datum)]
        self.node_paths = np.array([place["where"] for place in at_nodes], object)
        self.node_distances = np.array([place["distance"] for place in at_nodes], float)

    def at_nodes(self, values: Array, times: Array, threshold: ArrayLike, nodes: slice) -> Array:
        found = _watches(self.node_paths[nodes], addresses(values)[0, nodes], threshold)
        found["time"], found["distance"] = addresses(times)[0, nodes], self.node_distances[nodes]
        return found

    def at_cells(self, row: str, time_row: str, threshold: ArrayLike) -> Array:
        """Of every cell of the envelope. Only inner ones have their addresses yet."""
        paths = np.array([format_path(["pipes", name]) for name in self.inputs.written.pipes], object)
        found = _watches(paths.repeat(self.written[1].counts[0]), np.zeros(len(self.inner)), threshold)
        found["distance"] = self.written[1].column("distance")
        for field, name in (("first", row), ("second", row), ("time", time_row)) if self.inner.any() else ():
            found[field] = self.packed.cells[ROW[name]].ctypes.data + 8 * self.cells.index
        return found

    def heads_at_nodes(self, side: str, threshold: ArrayLike, nodes: slice) -> Array:
        records = self.packed.nodes
        return self.at_nodes(records[f"head_{side}"], records[f"head_{side}_time"], threshold, nodes)

    def heads_at_cells(self, side: str, threshold: ArrayLike) -> Array:
        cells, outer = self.cells, ~self.inner
        found = self.at_cells(f"head_{side}", f"head_{side}_time", threshold)
        share = cells.straight(np.zeros(cells.counts.shape), np.ones(cells.counts.shape))
        up, down = (cells.spread(ends[None]) for ends in self.topology.pipe_ends)
        heads, times = (addresses(self.packed.nodes[f"head_{side}{x}"])[0] for x in ("", "_time"))
        found["first"][outer] = heads[np.where(share == 1, down, up)][outer]
        found["second"][outer] = heads[np.where(share == 0, up, down)][outer]
        found["time"][outer], found["share"][outer] = (
            times[np.where(share < 0.5, up, down)][outer],
            share[outer],
        )
        return found

    def warnings(self) -> Iterator[Watched]:
        yield self._below_vapour()
        if self.inputs.case.simulation.cavitation != "none":
            yield self._cavitation()
        if has_limits(self.inputs.written):
            yield from self._breaches()

    def _below_vapour(self) -> Watched:
        vapour, named = self.inputs.vapour[0, 0] - ROUND_OFF, slice(self.topology.junctions.stop)
        at_nodes = self.heads_at_nodes("min", self.packed.nodes["elevation"][0, named] + vapour, named)
        at_cells = self.heads_at_cells("min", self.cells.elevation + vapour)
        if self.inner.any():  # a cavity holds a cell at its vapour head, where it has one
            at_cells = at_cells[
                ~self.inner | np.isinf(self.packed.cells[ROW["vapour_head"]][self.cells.index])
            ]
        watches = np.concatenate([at_nodes, at_cells])
        code = "below-vapour" if self.inputs.case.simulation.cavitation == "none" else "cavitation-exempt"
        return Watched(code, CODES[code].text, watches, above=False)

    def _cavitation(self) -> Watched:
        cavities, nodes = self.packed.cavities, slice(self.topology.datum)
        at_nodes = self.at_nodes(cavities["volume_max"], cavities["opened"], SMALLEST_CAVITY, nodes)
        at_cells = self.at_cells("cavity_max", "cavity_opened", ROUND_OFF)  # they keep a volume as a head
        watches = np.concatenate([at_nodes, at_cells[self.inner]])
        return Watched("cavitation", CODES["cavitation"].text, watches, earliest=True)

    def _breaches(self) -> Iterator[Watched]:
        first, found = self.topology.junctions.start, dict[str, list[Array]]()
        for margins in margins_of(self.inputs.written, self.written):
            limit, points = margins.limit, margins.points
            # The limit is as far from the present head as the present margin says.
            threshold = points.column(f"head_{limit.side}") + limit.sign * (margins.in_transient + ROUND_OFF)
            found.setdefault(limit.kind, []).append(
                self.heads_at_cells(limit.side, threshold)
                if points.in_pipes
                else self.heads_at_nodes(limit.side, threshold, slice(first, first + len(threshold)))
            )
        for kind, watches in found.items():
            yield Watched("limit-breached", _BREACHES[kind], np.concatenate(watches), above=kind == "rating")


def _each(
    run: Run, kind: str, code: str, field: str, threshold: ArrayLike | None = None, text: str | None = None
) -> Iterator[Watched]:
    """A warning for each element of a kind. Without a threshold, the field is the time at which it arose."""
    values = addresses(run.packed.groups[kind].parts[field])[0]
    paths = np.array([run.inputs.namer(kind)(index) for index in range(len(values))], object)
    times = values if threshold is None else 0
    watches = _watches(paths, values, np.ravel(0.0 if threshold is None else threshold), times)
    for index in range(len(watches)):
        yield Watched(code, text or CODES[code].text, watches[index : index + 1])


def _of_elements(run: Run) -> Iterator[Watched]:
    inputs, groups = run.inputs, run.packed.groups
    for kind, moments in MOMENTS.items():
        for field, code in moments.items() if kind in groups else ():
            yield from _each(run, kind, code, field, text=_MOMENT_TEXTS.get(code))
    if "turbines" in groups:
        yield from _each(
            run, "turbines", "speed-breached", "speed_max", inputs.number("turbines", "max_speed")
        )
    if (kind := air_vessel.NAME) in groups:
        capacity = groups[kind].parts["capacity"]
        whole = otherwise(inputs.number(kind, "volume"), capacity)
        reserve = otherwise(inputs.number(kind, "reserve"), inputs.number(kind, "reserve_share") * whole)
        least = otherwise(reserve, air_vessel.LEAST_RESERVE * whole)
        yield from _each(run, kind, "low-reserve", "gas_volume_max", capacity - least)
        yield from _each(run, kind, "reserve-breached", "gas_volume_max", capacity - reserve)
    if (kind := air_valve.NAME) in groups:
        pocket = groups[kind].parts["gas_volume"] * (1 + 1e-3) + air_valve.SMALLEST_POCKET
        yield from _each(run, kind, "air-admitted", "gas_volume_max", pocket)
    if "pumps" in groups:
        yield from _of_pumps(run)


def _of_pumps(run: Run) -> Iterator[Watched]:
    pumps = run.packed.groups["pumps"]
    built_in, named = pump.follows_built_in(pumps)[0], run.inputs.flags("pumps", "suter").ravel()
    assumed = "It runs well beyond its own curve, on built-in curves that were chosen for its specific speed."
    for index, warning in enumerate(_each(run, "pumps", "pump-outside-curve", "left_curve")):
        if not built_in[index]:
            yield warning
        elif not named[index]:
            yield warning._replace(code="suter-assumed", text=assumed)
    # What is assumed of a rotor matters only if the host trips it.
    trip_times = addresses(pumps.parts["trip_time"])[0]
    for index, notices in run.rotor_notices.items():
        for notice in notices:
            trip = _watches([notice.where], trip_times[index], np.finfo(float).max)
            yield Watched(notice.code, notice.message, trip, above=False)


def _of_check_valves(run: Run) -> Iterator[Watched]:
    packed = run.packed
    for group, kind in (("gates", "pipes"), ("valves", "valves"), ("pumps", "pumps")):
        codes = packed.groups[group].links["check_valve"][0] if group in packed.groups else np.zeros(0)
        for column in np.flatnonzero(codes >= 0).tolist():
            index = packed.topology.gated[column] if group == "gates" else column
            where, valve = (
                [run.inputs.namer(kind, "check_valve")(index)],
                packed.check_valves[:, codes[column]],
            )
            at = {name: valve[name].ctypes.data for name in ("chatters", "chattered", "deceleration_max")}
            chatters = _watches(where, at["chatters"], check_valve.LEAST_CHATTERS - 0.5, at["chattered"])
            yield Watched("check-valve-chatter", CODES["check-valve-chatter"].text, chatters)
            if (points := valve["curve_points"][0]) >= 2:
                beyond = _watches(
                    where, at["deceleration_max"], packed.tables[0, valve["table"][0] + points - 1]
                )
                yield Watched("check-valve-outside-curve", CODES["check-valve-outside-curve"].text, beyond)

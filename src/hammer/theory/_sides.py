"""Where each event meets pipes, and the change of flow that it makes there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hammer.errors import HammerError
from hammer.model import Ramp, Table, format_path, value_at
from hammer.model.events import Event, find_events, moving_times
from hammer.model.graphs import reachable
from hammer.model.routes import Graph, Route
from hammer.runs.steady_state import steady
from hammer.theory._hand import Hand, along

OUTFLOWS = ("junctions", "leaks")  # the kinds whose events are at one node


@dataclass(frozen=True, eq=False)
class Side:
    """One side of an event. `sign` is 1 where its flow leaves the node, and −1 where it enters."""

    event: Event
    node: str
    sign: int
    way: Route | None  # to the nearest free surface
    admittance: float  # Σ gA/a of the pipes that meet there
    cushion: str | None
    drawn: float | None  # the change of the flow drawn from the node
    duration: float | None
    period: float | None  # 2 Σ L/a along the way

    @property
    def link(self) -> str | None:
        return None if self.event.kind in OUTFLOWS else self.event.id

    @property
    def end(self) -> float:
        return self.event.span()[1]

    @cached_property
    def directions(self) -> dict[str, bool]:
        """For each link of the way, whether it is travelled from its first node."""
        return {leg.id: leg.forward for leg in self.way.links} if self.way else {}

    def adds_to(self, other: Side) -> bool:
        """Whether the two draw on the same pipes side by side, so that their flows add up."""
        in_series = self.link in other.directions or other.link in self.directions
        same_link = self.link is not None and self.link == other.link
        shared = self.node == other.node or not self.directions.items().isdisjoint(other.directions.items())
        return self is other or (shared and not in_series and not same_link)


class Sides(Hand):
    @cached_property
    def events(self) -> list[Event]:
        return find_events(self.case)

    def sides(self, event: Event) -> list[Side]:
        change, duration = self.flow_change(event)
        if event.kind in OUTFLOWS:
            ends, link = [(event.nodes_in(self.case)[0], 1)], None
        else:
            (first, second), link = self.ends[event.id], event.id
            ends = [(first, 1), (first if event.kind == "pipes" else second, -1)]
        found = []
        for node, sign in ends:
            behind_gate = link if event.kind == "pipes" and sign < 0 else None
            if side := self.side(node, link, behind_gate, sign):
                drawn, way = None if change is None else sign * change, side[0]
                period = known(2 * along(way, self.time)) if way and way.distances[-1] else None
                found.append(Side(event, node, sign, *side, drawn, duration, period))
        return found

    def usual(self, event: Event) -> float:
        """The value from which a ramp without `initial` starts."""
        if event.kind in OUTFLOWS:
            return 0.0
        return self.state.opening[event.id] if event.kind in ("valves", "turbines") else 1.0

    def flow_change(self, event: Event) -> tuple[float | None, float | None]:
        """The change of flow that a ramp or table makes on its way to its farthest value, and its time."""
        schedule, state = event.schedule, self.state
        if event.key == "trip_time" and event.kind == "turbines":
            stroke_time = getattr(self.case.turbines[event.id].governor, "stroke_time", None)
            return -state.flow[event.id], stroke_time and stroke_time * state.opening[event.id]
        if event.key == "trip_time":
            return -state.flow[event.id], None
        if not isinstance(schedule, Ramp | Table):
            return None, None
        first = value_at(schedule, 0.0, self.usual(event)) or 0.0
        if isinstance(schedule, Ramp):
            last, duration = schedule.final, schedule.duration
        else:
            points = [point for point in zip(schedule.times, schedule.values, strict=True) if point[0] > 0]
            time, last = max(points, key=lambda point: abs(point[1] - first))
            duration = time - (moving_times(schedule) or (0.0, 0.0))[0]
        if event.key == "demand":
            return last - first, duration
        if event.key in ("emitter", "area"):
            outlet = getattr(self.case, event.kind)[event.id]
            scale = outlet.discharge_coefficient * (2 * self.gravity) ** 0.5 if event.key == "area" else 1.0
            pressure = max(state.pressure_head[event.nodes_in(self.case)[0]], 0)
            return (last - first) * scale * pressure**outlet.emitter_exponent, duration
        final = 0.0 if last == 0 else self.settled_flow(event, last)
        return None if final is None else final - state.flow[event.id], duration

    def settled_flow(self, event: Event, value: float) -> float | None:
        """The link's steady flow after the event, while the other valves keep their losses."""
        case, state = self.case, self.state
        changes: dict[str, Any] = {}
        for name, valve in case.valves.items():
            opening = state.opening[name]
            if valve.initial_flow:
                capacity = np.interp(opening, *np.transpose(valve.capacity_table() or ((0, 0), (1, 1))))
                velocity = valve.initial_flow / (np.pi / 4 * valve.diameter**2 * capacity)
                loss = 2 * self.gravity * abs(self.drop(name)) / velocity**2
                changes[format_path(("valves", name, "loss_coefficient"))] = float(loss)
            if valve.control and not valve.regulate:
                changes[format_path(("valves", name, "opening"))] = opening
        if event.kind == "pumps":
            changes[format_path(("pumps", event.id, "closed"))] = False
        try:
            return steady(self.written.replace(changes | {event.path: value})).flow[event.id]
        except HammerError:
            return None

    def side(
        self, node: str, link: str | None, behind_gate: str | None, sign: int
    ) -> tuple[Route | None, float, str | None] | None:
        """The way from a node to a free surface, and the admittance Σ gA/a and any cushion at the node."""
        usable = [name for name in self.open if name != link]
        if behind_gate:
            cluster, meeting = {node}, [behind_gate]
            usable = [name for name in usable if node not in self.ends[name]] + meeting
        else:
            # A valve or pump beside pipes passes little of a wave. With no pipe, it leads on to some.
            cluster = {node}
            if not any(node in self.ends[name] for name in usable if name in self.time):
                cluster = reachable([node], [self.ends[name] for name in usable if name not in self.time])
            # The gate of a shut pipe is at its first node: the pipe still meets its second.
            meeting = [
                name
                for name in self.time
                if name != link
                and cluster & set(self.ends[name] if name in self.open else self.ends[name][1:])
            ]
            if node in self.levels or cluster & self.levels or not meeting:
                return None
            leaving = {
                name for name in usable if name not in self.time and len(cluster & {*self.ends[name]}) == 1
            }
            usable = [name for name in usable if name not in leaving]
        costs = {name: (self.time if self.timed else self.inertia).get(name, 0.0) for name in usable}
        surfaces = (self.levels | set(self.cushions.values())) - cluster
        cushion = next(
            (path for path, at in self.cushions.items() if at in cluster and not behind_gate), None
        )
        way = self._way(costs, node, surfaces, link, sign)
        return way, sum(self.admittance[name] for name in meeting), cushion

    def _way(
        self, costs: dict[str, float], node: str, surfaces: set[str], link: str | None, sign: int
    ) -> Route | None:
        """The way that the wave takes: not back through the pumps or closing valves abreast of this one."""
        graph = Graph(self.case, costs)
        if link in self.case.pumps:
            for exits in graph.exits.values():
                exits[:] = [x for x in exits if x[2].kind != "pumps" or x[2].forward == (sign < 0)]
        elif link in self.case.valves and (
            moving := {x.id for x in self.events if x.kind == "valves"} - {link}
        ):
            others = Graph(self.case, {name: cost for name, cost in costs.items() if name not in moving})
            return others.nearest(node, surfaces) or graph.nearest(node, surfaces)
        return graph.nearest(node, surfaces)


def known(value: float) -> float | None:
    return None if np.isnan(value) else value + 0.0

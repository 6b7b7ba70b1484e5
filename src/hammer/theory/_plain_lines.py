"""Whether the pipes on one side of an event are a plain line, as the hand methods assume; and that line."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from itertools import accumulate

import numpy as np

from hammer.errors import HammerError
from hammer.model import Case, CheckValve, format_path, value_at
from hammer.model.events import Event
from hammer.model.kinds import LINK_KINDS, device_kinds
from hammer.model.routes import Leg
from hammer.runs.steady_state import steady
from hammer.theory._bergeron import Line
from hammer.theory._hand import NotApplicable, along
from hammer.theory._sides import Side, Sides

MAX_EVENTS = 20  # each may need a steady state of its own
AT_THE_END = 0.03  # of the travel time
SLIGHT = 0.1


class PlainLines(Sides):
    @cached_property
    def flow_events(self) -> list[Event]:
        """Those that change a flow, as the hand methods assume. A reservoir's changes a head."""

        def moves_water(event: Event) -> bool:
            if event.kind == "turbines":
                tripped = event.key == "trip_time" and self.case.turbines[event.id].governor is not None
                return tripped or event.key == "opening"
            return event.kind != "reservoirs"

        return list(filter(moves_water, self.events))

    @cached_property
    def all_sides(self) -> list[Side]:
        return [side for event in self.flow_events[:MAX_EVENTS] for side in self.sides(event)]

    def group(self, side: Side) -> list[Side]:
        """The sides at this end of the line, whose flows add up, at whatever time."""

        def beside(other: Side) -> bool:
            apart = side.directions.keys() ^ other.directions.keys()
            return sum(self.time.get(name, 0.0) for name in apart) <= AT_THE_END * (side.period or 0)

        return [other for other in self.all_sides if side.adds_to(other) and beside(other)]

    def line(self, side: Side) -> Line:
        """One pipe with the inertia, travel time and losses of the way. Raises `NotApplicable`."""
        way, state, group = side.way, self.state, self.group(side)
        if not self.timed:
            raise NotApplicable("Some pipes have no wave speed.")
        if not way or not side.period:
            raise NotApplicable(
                self._device_among({side.node}) or "No open way leads from it to a free surface."
            )
        self._check_surroundings(side, group)
        travel, impedance = side.period / 2, 2 * along(way, self.inertia) / side.period
        flows = {leg.id: state.flow[leg.id] * (-1 if leg.forward else 1) for leg in way.links}
        flow = flows[max(flows, key=lambda name: self.time.get(name, 0.0))]
        linear = quadratic = far_quadratic = 0.0
        checked, most = 0, max(abs(flow), *(abs(each.drawn or 0) for each in group))
        times = list(accumulate((self.time.get(leg.id, 0.0) for leg in way.links), initial=0.0))
        for leg, before, after in zip(way.links, times, times[1:], strict=False):
            link, where = getattr(self.case, leg.kind)[leg.id], format_path((leg.kind, leg.id))
            far = (before if leg.kind != "pipes" or leg.forward else after) >= (1 - AT_THE_END) * travel
            if after > 2 * AT_THE_END * travel and not far and abs(flows[leg.id] - flow) > SLIGHT * most:
                raise NotApplicable("Much of the flow leaves along the line.")
            pumps_own = side.event.kind == "pumps" and leg.kind != "pumps" and leg.forward and not before
            if (link.check_valve or leg.kind == "pumps") and not far and not pumps_own:
                raise NotApplicable(f"{where} stands along the line, and reflects the waves.")
            if link.check_valve and far:
                checked = -1 if leg.forward else 1
            if leg.kind == "pipes":
                linear += self.friction[leg.id][0]
                quadratic += self.friction[leg.id][1]
            if leg.id == side.link:
                continue  # the gate that moves
            resistance = self._pump_resistance(leg.id, flow) if leg.kind == "pumps" else self._throttling(leg)
            if not far and resistance * most > SLIGHT * impedance:
                raise NotApplicable(
                    f"{where} throttles the line part of the way along, and reflects the waves."
                )
            far_quadratic += resistance * far
            quadratic += resistance * (not far)
        return Line(impedance, travel, flow, linear, quadratic, far_quadratic, checked)

    def _check_surroundings(self, side: Side, group: list[Side]) -> None:
        """Nothing but the way and the group may act on the pipes, as far as their waves reach."""
        assert side.way
        case, own = self.case, {each.link for each in group if each.sign > 0 or each.event.kind != "pipes"}
        ways = {name for each in group for name in each.directions}
        nodes = {
            node for each in group if each.way for node in each.way.nodes[each.link in each.directions :]
        }
        inner = nodes - self.levels
        if reason := self._device_among(inner):
            raise NotApplicable(reason)
        abreast = {frozenset(self.ends[name]) for name in (own | ways) if name and name not in self.time}
        met = {name for name, ends in self.ends.items() if not inner.isdisjoint(ends)} | ways
        for name in filter((met | own).__contains__, case.turbines):
            raise NotApplicable(
                f"{format_path(('turbines', name))} is a turbine, which the formulas leave out."
            )
        for name in met - ways - own:
            pump = case.pumps.get(name)
            beside = frozenset(self.ends[name]) in abreast and (pump or name in case.valves)
            shut = name not in self.open and (name not in self.time or self.ends[name][1] not in inner)
            if not beside and not shut:
                raise NotApplicable(
                    "The pipes branch, and reflections at forks and dead ends can double a wave."
                )
        grouped = {each.event for each in group}
        for event in self.events:
            within = (
                event.id in met | own if event.kind in LINK_KINDS else event.nodes_in(self.case)[0] in nodes
            )
            if within and event not in grouped:
                raise NotApplicable(f"{event.path} acts on the same pipes, and its waves may add to these.")
        self._check_links((met | own) - {None})  # type: ignore[arg-type]

    def _check_links(self, names: Collection[str]) -> None:
        bypassed = {bypass.pump for bypass in self.case.bypasses.values()}
        for name in sorted(names):
            kind = "pipes" if name in self.time else "pumps" if name in self.case.pumps else "valves"
            link, where = getattr(self.case, kind)[name], format_path((kind, name))
            if isinstance(link.check_valve, CheckValve):
                raise NotApplicable(f"The check valve of {where} shuts late, and may slam.")
            if kind == "pumps" and (not link.check_valve or name in bypassed):
                raise NotApplicable(
                    f"{where} has a bypass or no check valve, so the flow does not simply stop."
                )
            if kind == "valves" and (link.regulate or link.loss_curve):
                raise NotApplicable(f"{where} regulates or has a loss curve, so it follows no square law.")

    def _device_among(self, nodes: Collection[str]) -> str | None:
        for kind in device_kinds():
            for name, device in getattr(self.case, kind).items():
                if getattr(device, "node", None) in nodes:
                    return f"{format_path((kind, name))} changes the surge, and the formulas leave it out."
        return None

    def _throttling(self, leg: Leg) -> float:
        """The resistance of a valve, or of a pipe's gate, as it stands."""
        if leg.kind == "valves":
            return float(self.resistance("valves", leg.id, np.array(self.state.opening[leg.id])))
        opening = value_at(self.case.pipes[leg.id].opening or 1.0, 0.0, 1.0)
        return float(self.resistance("pipes", leg.id, np.array(opening)))

    def _pump_resistance(self, name: str, flow: float) -> float:
        """The curve as a parabola from the duty point to the highest shut-off head of the pumps abreast."""
        pumps = {x: pump for x, pump in self.case.pumps.items() if pump.nodes == self.ends[name]}
        reason = NotApplicable(f"{format_path(('pumps', name))} has no duty point or no shut-off head.")
        if not flow or any(pump.power for pump in pumps.values()):
            raise reason
        sump, outlet = self.ends[name]
        try:
            alone = Case(
                fluid=self.case.fluid, reservoirs={sump: {"head": 0}}, junctions={outlet: {}}, pumps=pumps
            )
            shut_off = steady(alone).head[outlet]
        except HammerError:
            raise reason from None
        if shut_off < -self.drop(name):
            raise NotApplicable(f"The curve of {format_path(('pumps', name))} rises with the flow.")
        return (shut_off + self.drop(name)) / flow**2

"""2L/a and the classical surges of each event, and whether they apply."""

from __future__ import annotations

from typing import Any

import numpy as np

from hammer.model import Ramp
from hammer.model.events import Event
from hammer.model.routes import Route
from hammer.theory import surges
from hammer.theory._hand import NotApplicable
from hammer.theory._sides import Side, known
from hammer.theory._single_line import SingleLine

NEAR = 0.9  # a formula that gives less than this share of the surge is withheld
MOST_PACKING = 0.4  # of Michaud's figure, that may be left to add to it


class EventEstimates(SingleLine):
    def entry(self, side: Side) -> dict[str, Any]:
        way, period, duration = side.way, side.period, side.duration
        together = self.simultaneous(side)
        drawn = None if side.drawn is None else sum(each.drawn or 0.0 for each in together)
        slow = None if period is None or duration is None else duration > period
        michaud = jouguet = None
        if way and drawn is not None and duration and slow:
            if all((each.event.start, each.duration) == (side.event.start, duration) for each in together):
                michaud = float(surges.michaud(self.length(way), -drawn, duration, gravity=self.gravity))
            jouguet = self.jouguet(side.event, way) if len(together) == 1 else None
        linear = all(map(self.is_linear, together))
        figures: dict[str, Any] = dict.fromkeys(("line_packing", "rise", "fall"))
        try:
            surge = self.surge(side)
        except NotApplicable as reason:
            caveat: str | None = str(reason)
            michaud, jouguet = michaud if linear else None, None
        else:
            caveat, figures["line_packing"] = surge.caveat, surge.line_packing
            if caveat is None:
                figures |= {"rise": surge.rise, "fall": surge.fall}
            first = surge.rise if (drawn or 0) < 0 else surge.fall
            if michaud is not None:
                packing = min(abs(surge.line_packing), MOST_PACKING * abs(michaud)) if linear else 0.0
                michaud = michaud if abs(michaud) + packing >= NEAR * abs(first) else None
            if jouguet is not None and way:
                static = self.state.head[way.nodes[-1]] - self.state.head[side.node]
                jouguet = jouguet if abs(static + jouguet) >= NEAR * abs(first) else None
        return {
            "event": side.event.path,
            "node": side.node,
            "together_with": [each.event.path for each in together if each is not side],
            "surface": way.nodes[-1] if way else None,
            "length": way.distances[-1] if way else None,
            "reflection_time": period,
            "duration": duration,
            "regime": None if slow is None else "slow" if slow else "rapid",
            "flow_change": drawn,
            "joukowsky": None if drawn is None else self.joukowsky(side, together),
            "michaud": michaud,
            "jouguet": jouguet,
            "cushioned_by": side.cushion,
            **figures,
            "caveat": caveat,
        }

    def simultaneous(self, side: Side) -> list[Side]:
        """This side, and those that push the same pipes the same way before its wave is back."""

        def joins(other: Side) -> bool:
            pause = max(other.event.start - side.end, side.event.start - other.end)
            alike = (side.drawn or 0) * (other.drawn or 0) > 0
            in_time = side.event.trigger or pause <= (side.period or np.inf)
            return (
                alike and side.event.trigger == other.event.trigger and bool(in_time) and side.adds_to(other)
            )

        by_link = {(x.link or x.event.path): x for x in self.all_sides if x is not side and joins(x)}
        return [side, *by_link.values()]

    def joukowsky(self, side: Side, together: list[Side]) -> float | None:
        """The largest of the waves at the node, and in each pipe that other events share with it."""
        here = sum(each.drawn or 0.0 for each in together if each.node == side.node)
        waves = [-here / side.admittance]
        for name in side.directions.keys() & self.admittance.keys():
            sharing = [each for each in together if name in each.directions]
            if any(each.node != side.node for each in sharing):
                waves.append(-sum(each.drawn or 0.0 for each in sharing) / self.admittance[name])
        return known(max(waves, key=abs))

    def is_linear(self, side: Side) -> bool:
        """Whether the event itself makes the flow change at a constant rate."""
        ramp = side.event.schedule
        return self.gives_flow(side.event) and isinstance(ramp, Ramp) and ramp.exponent == 1

    def jouguet(self, event: Event, way: Route | None) -> float | None:
        """The final head, from the surface's, as a valve at a reservoir or tank shuts linearly."""
        ramp, valve = event.schedule, self.case.valves[event.id] if event.kind == "valves" else None
        if not (way and valve and isinstance(ramp, Ramp) and ramp.final == 0 and ramp.exponent == 1):
            return None
        (outlet,) = set(valve.nodes) - {way.nodes[0]}
        pumped = any(leg.kind == "pumps" for leg in way.links)
        if outlet not in self.levels or pumped or valve.capacity_table() or valve.loss_curve:
            return None
        state = self.state
        static, flow = state.head[way.nodes[-1]] - state.head[outlet], state.flow[event.id]
        if not (static and flow):
            return None
        # Friction dies away with the flow, so only the discharge under the whole static head counts.
        if valve.loss_coefficient == 0:
            free = (
                state.opening[event.id]
                * np.pi
                / 4
                * valve.diameter**2
                * np.sqrt(2 * self.gravity * abs(static))
            )
        else:
            free = abs(flow) * np.sqrt(abs(static) / max(abs(self.drop(event.id)), 1e-12))
        rise = surges.mass_surge(self.length(way), free, abs(static), ramp.duration, gravity=self.gravity)
        return float(np.sign(static) * rise)

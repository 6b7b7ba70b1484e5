"""The period, swing and stability of each surge tank and air vessel."""

from __future__ import annotations

from typing import Any

import numpy as np

from hammer.model import format_path, value_at
from hammer.model.routes import Graph, Route
from hammer.theory import surge_tanks
from hammer.theory._devices import swinging_kinds
from hammer.theory._hand import Hand


class TankEstimates(Hand):
    def tanks(self) -> list[dict[str, Any]]:
        # The column that swings ends at a reservoir or tank, and not beyond a machine or an outlet's valve.
        costs = {
            name: self.inertia[name] if name in self.inertia else 1e9 * abs(self.drop(name))
            for name in self.open
            if name not in self.case.pumps and name not in self.case.turbines
        }
        graph, entries = Graph(self.case, costs), []
        for kind in swinging_kinds(self.case):
            for index, (name, device) in enumerate(getattr(self.case, kind).items()):
                way = graph.nearest(device.node, self.levels | set(self.vents.values()))
                if (path := format_path((kind, name))) in self.cushions and way and way.distances[-1]:
                    area = float(self.devices.storage(kind)[0][index])
                    entries.append(
                        {"device": path, "node": device.node} | self.swing(way, area, device, kind)
                    )
        return entries

    def swing(self, way: Route, area: float, device: Any, kind: str) -> dict[str, Any]:
        state, leg, options = self.state, way.links[0], {"gravity": self.gravity}
        inflow = state.flow[leg.id] * (-1 if leg.forward else 1)
        loss, length = abs(state.head[way.nodes[-1]] - state.head[device.node]), self.length(way)
        period = float(surge_tanks.surge_tank_period(length, 1, area, **options))
        entry = {"surface": way.nodes[-1], "length": way.distances[-1], "area": area, "period": period}
        entry |= dict.fromkeys(("amplitude", "thoma_area", "thoma_margin"))
        entry["caveat"] = self.caveat(way, device)
        if kind != "surge_tanks" or abs(inflow) < 1e-9:
            return entry
        coefficient = device.inflow_loss if inflow > 0 else device.outflow_loss
        throttle = coefficient and coefficient * (inflow / (np.pi / 4 * device.connection_diameter**2)) ** 2
        amplitude = surge_tanks.surge_tank_amplitude(
            length,
            1,
            area,
            abs(inflow),
            tunnel_loss=loss,
            shaft_loss=throttle / (2 * self.gravity),
            **options,
        )
        entry["amplitude"] = float(np.sign(inflow) * amplitude)
        if inflow > 0 and (tailwater := self.tailwater(way)) is not None:
            entry["thoma_margin"] = 0.0  # unless some area is stable
            if 1e-9 < loss < (gross := state.head[way.nodes[-1]] - tailwater) / 3:
                least = float(surge_tanks.thoma_area(length, 1, inflow, loss, gross, **options))
                entry |= {"thoma_area": least, "thoma_margin": area / least}
        return entry

    def caveat(self, way: Route, device: Any) -> str | None:
        """Why the device and its way are not one column between a fixed level and a prismatic shaft."""
        taken, inner = {leg.id for leg in way.links}, set(way.nodes[1:-1])
        others = [name for name in self.open if name not in taken]
        if sum(node in (*inner, device.node) for node in self.cushions.values()) > 1:
            return "Another tank or vessel shares its column."
        forks = any(inner.intersection(self.ends[name]) for name in others)
        if forks or sum(device.node in self.ends[name] and name in self.time for name in others) > 1:
            return "The pipes branch, and the formulas follow only one way."
        flows = [abs(self.state.flow[leg.id]) for leg in way.links]
        if max(flows) > 1.1 * min(flows):
            return "Much of the flow leaves along its column."
        if way.nodes[-1] in self.vents.values():
            return "Its column ends at an open air valve, whose level the formulas take to be fixed."
        if getattr(device, "area_table", None):
            return "Its area changes with the level, and the formulas take the area at the start."
        return None

    def tailwater(self, tunnel: Route) -> float | None:
        """The level at which the flow beyond a tank leaves: a reservoir's, or an outlet's elevation."""
        case, state = self.case, self.state
        outlets = {name: state.head[name] for name in self.levels} | {
            name: state.elevation[name]
            for name, junction in case.junctions.items()
            if (value_at(junction.demand, 0.0) or 0) > 0 or value_at(junction.emitter, 0.0)
        }
        costs = {name: self.inertia.get(name, 0.0) for name in self.open}
        way = Graph(case, costs).nearest(tunnel.nodes[0], outlets, tunnel.nodes)
        return outlets[way.nodes[-1]] if way else None

"""What the hand estimates of events and of tanks both read from a case."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hammer.engine.inputs import Inputs
from hammer.engine.network import Network
from hammer.engine.pipes import Pipes
from hammer.engine.steady.solve import Solution
from hammer.formulas.ranges import Array
from hammer.model import LINK_KINDS, Case, format_path
from hammer.model.routes import Route
from hammer.runs.steady_state import SteadyState
from hammer.theory._devices import Devices, swinging_kinds

OPEN_BELOW = 1e-6  # m of pressure head


class NotApplicable(Exception):
    """A hand method does not hold for this case. The message is a sentence that says why."""


class Hand:
    def __init__(self, case: Case, state: SteadyState, written: Case | None = None) -> None:
        """`case` has a node at every device, and `written` is the one that it was divided from."""
        self.written = written or case
        self.case, self.state, self.gravity = case, state, case.fluid.gravity
        self._pipes = pipes = Pipes(Inputs(case))
        self.inertia, self.time, self.admittance = (
            dict(zip(case.pipes, values[0].tolist(), strict=True))
            for values in (
                pipes.inertia,
                pipes.length / pipes.wave_speed,
                self.gravity * pipes.area / pipes.wave_speed,
            )
        )
        self.timed = not np.isnan(list(self.time.values())).any()  # every pipe has a wave speed
        self.ends = {name: link.nodes for kind in LINK_KINDS for name, link in getattr(case, kind).items()}
        self.open = dict.fromkeys(name for name in self.ends if np.isfinite(state.slope[name]))
        self.levels = {*case.reservoirs, *case.tanks}
        self.cushions = {
            format_path((kind, name)): device.node
            for kind in swinging_kinds(case)
            for name, device in getattr(case, kind).items()
            if not getattr(device, "one_way", False)
        }
        # An open air valve is a free surface too, and parts the water on its two sides.
        beside_air = {node for pipe in state.drained for node in self.ends[pipe]}
        self.vents = {
            format_path(("air_valves", name)): node
            for name, valve in case.air_valves.items()
            if (node := valve.node_in(case)) in beside_air and state.pressure_head[node] < OPEN_BELOW
        }
        self.cushions |= self.vents

    @cached_property
    def devices(self) -> Devices:
        return Devices(Solution(Network(Inputs(self.case))))

    @cached_property
    def friction(self) -> dict[str, tuple[float, float]]:
        """The linear and the quadratic coefficient of each pipe's loss."""
        laws = self._pipes.frozen_laws(np.array([[self.state.flow[name] for name in self.case.pipes]]))[0]
        return dict(zip(self.case.pipes, laws[["linear", "quadratic"]].tolist(), strict=True))

    def resistance(self, kind: str, name: str, opening: Array) -> Array:
        """Head loss / Q² of a valve, or of a pipe's gate, at these openings."""
        index = list(getattr(self.case, kind)).index(name)
        if kind == "pipes":
            return (1 / opening**2 - 1) / (2 * self.gravity * self._pipes.area[0, index] ** 2)
        if table := self.case.valves[name].capacity_table():
            opening = np.interp(opening, *np.transpose(table))
        if resistance := self.devices.part(kind, "open_resistance")[index]:
            return resistance / opening**2
        return (1 / opening**2 - 1) * self.devices.part(kind, "velocity_head")[index]

    def length(self, way: Route) -> float:
        """Of a pipe of unit section with the same inertia, Σ L/A. Its velocity is the flow."""
        return self.gravity * along(way, self.inertia)

    def drop(self, link: str) -> float:
        first, second = self.ends[link]
        return self.state.head[first] - self.state.head[second]


def along(way: Route, values: dict[str, float]) -> float:
    return sum(values.get(leg.id, 0.0) for leg in way.links)

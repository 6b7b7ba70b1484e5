"""A case's circuit: the slopes of the solver's own laws at the steady state."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hammer.engine import damping
from hammer.engine.clusters import LEAST_SLOPE
from hammer.engine.elements import air_vessel, kinds_in
from hammer.engine.friction import friction_losses
from hammer.engine.inputs import Inputs
from hammer.engine.network import Network
from hammer.engine.steady.solve import Solution, link_slopes
from hammer.errors import Notice
from hammer.frequency.circuit import NO_TERMS, Branch, Circuit, Rational
from hammer.model import LINK_KINDS, Case, format_path, parse_path
from hammer.model.division import Part
from hammer.model.faults import suggestion
from hammer.model.graphs import reachable
from hammer.theory._devices import Devices

OF_THE_STATE = ("load-unbalanced",)  # the warnings of a run that also hold for small motions
SOURCES = {
    "junctions": ("demand", "emitter"),
    "leaks": ("emitter", "area"),
    "reservoirs": ("head",),
    "valves": ("opening",),
    "pumps": ("speed",),
    "turbines": ("opening", "load"),
}


class Source(NamedTuple):
    """What a unit of an input does: a flow drawn from a node (or a fixed head), or a loss in a branch."""

    number: int
    on_branch: bool
    gain: float
    dynamics: Rational | None = None  # which multiplies the gain


class Linearisation:
    """The `circuit` of a case, the approximations made in it, and its sources."""

    def __init__(self, case: Case) -> None:
        self.inputs = inputs = Inputs(case)
        legs = {name: (leg.pipe, *leg.bends_in(case)) for name, leg in case.forces.items()}
        self.circuit = Circuit(legs=legs, density=case.fluid.density)
        with np.errstate(all="ignore"):
            self.network = Network(inputs)
            self.steady = Solution(self.network)
            self._refuse_open_air_valves()
            self.heads = self.steady.heads[0]
            self.pressures = self.heads - self.network.topology.elevation[0]
            self.slopes = link_slopes(self.steady)
            self.devices = Devices(self.steady)
            inputs.notices[:] = [x for x in inputs.notices if x.code in OF_THE_STATE]
            self._add_nodes()
            if case.pipes:
                self._add_pipes()
            self._add_lumped_links()
            self._turbine_gains = {name: self._add_rotor(name) for name in case.turbines}
            self._add_storage()
        self._hold_isolated_nodes()
        self.notices: tuple[Notice, ...] = tuple(inputs.notices)

    def source(self, path: str) -> Source:
        parts, case = parse_path(path), self.inputs.written
        if len(parts) != 3 or parts[2] not in SOURCES.get(parts[0], ()):
            forms = ", ".join(f"{kind}.ID.{key}" for kind, keys in SOURCES.items() for key in keys)
            raise self.inputs.error(path, f"cannot oscillate. A source is one of {forms}.")
        kind, name, key = parts
        if name not in getattr(case, kind):
            raise self.inputs.error(
                path, f"is not in the case. {suggestion(name, getattr(case, kind), kind)}"
            )
        if kind in LINK_KINDS:
            branch = self.circuit.links[name]
            if np.isinf(self.circuit.branches[branch].resistance):
                raise self.inputs.error(
                    path, "belongs to a shut link, which has no linear response. Open it."
                )
            if kind == "turbines":
                if key not in self._turbine_gains[name]:
                    why = "the governor moves it" if key == "opening" else "the turbine is on a stiff grid"
                    raise self.inputs.error(path, f"cannot oscillate, since {why}. Choose another source.")
                return Source(branch, True, 1.0, self._turbine_gains[name][key])
            gain = self._valve_gain if kind == "valves" else self._pump_gain
            return Source(branch, True, gain(self.inputs.ids(kind).index(name)))
        if kind == "leaks":
            return self._leak_source(name, key)
        node = self.circuit.nodes[name]
        if kind == "junctions" and self.circuit.fixed[node]:
            raise self.inputs.error(path, "is shut in between valves, where no flow can be drawn.")
        if key == "emitter":
            return Source(node, False, max(self.pressures[node], 0) ** case.junctions[name].emitter_exponent)
        return Source(node, False, 1.0)

    def _leak_source(self, name: str, key: str) -> Source:
        leak = self.inputs.case.leaks[name]
        node = self.network.topology.node_index[str(leak.node)]
        per_area = leak.discharge_coefficient * np.sqrt(2 * self.inputs.case.fluid.gravity)
        gain = max(self.pressures[node], 0) ** leak.emitter_exponent
        return Source(node, False, gain * (per_area if key == "area" else 1.0))

    def _refuse_open_air_valves(self) -> None:
        drained, legs = self.steady.drained, self.network.legs
        if drained and legs:
            raise self.inputs.error(
                self.inputs.namer("air_valves")(legs.valves[drained.volumes[0].argmax()]),
                "stands above the steady grade line with a drained leg, which the frequency domain does not "
                "model. The two sides do not share small waves: end the case there, with a reservoir at its "
                "elevation.",
            )

    def _add_nodes(self) -> None:
        network, topology, circuit = self.network, self.network.topology, self.circuit
        for node in range(topology.datum):
            circuit.add_node(fixed=node < topology.reservoirs.stop)
        cuts = self.inputs.division.cuts if self.inputs.division else {}
        circuit.nodes = {name: node for name, node in topology.node_index.items() if name not in cuts}
        for index, junction in enumerate(self.inputs.elements("junctions")):
            node = topology.junctions.start + index
            if (pressure := self.pressures[node]) > 0:
                demand = max(network.demands.initial[0, index], 0) * (junction.demand_model == "orifice")
                leak = network.emitters.initial[0, index] * pressure**junction.emitter_exponent
                circuit.leakage[node] = (demand / 2 + junction.emitter_exponent * leak) / pressure
        for group in filter(None, map(self.steady.packed.groups.get, ("driven_demands", "leaks"))):
            for node, link in zip(group.up.tolist(), group.links[0], strict=True):
                if not link["bound"]:
                    circuit.leakage[node] += 1 / link["slope"]

    def _add_pipes(self) -> None:
        pipes, topology, flow = self.network.pipes, self.network.topology, self.steady.flow("pipes")
        case, circuit = self.inputs.case, self.circuit
        friction = case.simulation.friction
        laws = pipes.frozen_laws(flow) if friction == "steady" else pipes.laws
        resistance, capacity = friction_losses(laws, flow)[1][0], (pipes.travel_time / pipes.impedance)[0]
        shear: Any = [NO_TERMS] * pipes.count
        if friction in ("convolution", "brunone"):
            weights, exponents = damping.weighting_function(pipes, flow)
            rate = (4 * case.fluid.viscosity / pipes.diameter**2)[..., None]
            shear = np.stack([4 * weights * rate, exponents * rate], axis=2)[0]
        if friction == "brunone":
            message = "Brunone's friction has no linear form, so the convolution model stands in for it."
            self.inputs.notice("friction-replaced", "simulation.friction", message)
        divided = self.inputs.division.parts if self.inputs.division else {}
        softening, time = damping.creep_elements(pipes)
        for i, name in enumerate(case.pipes):
            creep = np.stack([softening[0, i] / time[0, i], 1 / time[0, i]])[:, softening[0, i] > 0]
            ends = int(topology.pipe_up[i]), int(topology.pipe_down[i])
            branch = Branch(*ends, resistance[i], pipes.inertia[0, i], capacity[i], shear[i], creep)
            number = circuit.add_branch(branch)
            if name in self.inputs.written.pipes:
                circuit.links[name] = number
                circuit.parts[name] = divided.get(name, [Part(name, 0.0, float(pipes.length[0, i]))])

    def _add_lumped_links(self) -> None:
        inputs, circuit, groups = self.inputs, self.circuit, self.steady.packed.groups
        for i in np.flatnonzero(inputs.flags("pumps", "power")).tolist():
            if np.isfinite(self.slopes["pumps"][i]):
                self.slopes["pumps"][i] *= 2 / 3  # the slope of H = P/Q is H/Q; the parabola's is 2H/3Q
        for code, kind, key, message in (
            ("constant-power", "pumps", "power", "It follows the usual parabola through its duty point."),
            ("regulation-ignored", "valves", "regulate", "It is held at its steady opening."),
        ):
            inputs.warn(code, inputs.flags(kind, key), inputs.namer(kind), message)
        gated = [inputs.ids("pipes")[i] for i in self.network.topology.gated]
        for kind, numbers, names in (
            ("gates", circuit.gates, gated),
            ("end_gates", {}, [inputs.ids("pipes")[i] for i in self.network.topology.end_gated]),
            *(
                (each.name, circuit.links if each.section == "links" else {}, inputs.ids(each.name))
                for each in kinds_in(inputs.case)
                if each.in_steady_state and each.name != "pipes"
            ),
        ):
            for i, name in enumerate(names):
                slope = self.slopes[kind][i] if abs(self.slopes[kind][i]) > LEAST_SLOPE else LEAST_SLOPE
                numbers[name] = circuit.add_branch(
                    Branch(int(groups[kind].up[i]), int(groups[kind].down[i]), slope)
                )

    def _add_rotor(self, name: str) -> dict[str, Rational]:
        """Give a turbine's branch its dynamics, and return the gains of its sources."""
        from hammer.frequency.turbines import linear_turbine

        branches, number = self.circuit.branches, self.circuit.links[name]
        if np.isinf(branches[number].resistance):
            return {}
        index, parts = self.inputs.ids("turbines").index(name), self.steady.packed.groups["turbines"].parts
        impedance, gains = linear_turbine(self.steady, index)
        if parts["isolated"][0, index]:
            branches[number] = branches[number]._replace(dynamics=impedance)
        turbine, where = self.inputs.case.turbines[name], self.inputs.namer("turbines")(index)
        if turbine.load is not None and turbine.inertia is None:
            message = (
                f"It has no inertia, so a starting time of {parts['starting_time'][0, index]:g} s is assumed."
            )
            self.inputs.notice("starting-time-assumed", where, message)
        return gains

    def _add_storage(self) -> None:
        """A throttle's loss is quadratic and carries no steady flow, so it has no part in small motions."""
        circuit = self.circuit
        for kind in (each.name for each in kinds_in(self.inputs.case) if each.storage):
            if group := self.devices.groups.get(kind):
                shut = np.broadcast_to(group.link_fields.get("bound", False), (1, len(group)))[0]
                for node, area, inertance, idle in zip(
                    group.up, *self.devices.storage(kind), shut, strict=True
                ):
                    if inertance > 0 and not idle:
                        circuit.add_branch(Branch(int(node), circuit.add_node(storage=area), 0.0, inertance))
                    elif not idle:
                        circuit.storage[node] += area
                for i, area, resistance in air_vessel.thermal_lags(group) if kind == air_vessel.NAME else ():
                    if not shut[i]:
                        circuit.add_branch(
                            Branch(int(group.up[i]), circuit.add_node(storage=area), resistance)
                        )

    def _hold_isolated_nodes(self) -> None:
        """Nothing sets the head between shut valves, where there is no pipe. It is taken not to move."""
        circuit: Any = self.circuit
        links = [branch[:2] for branch in circuit.branches if np.isfinite(branch.resistance)]
        anchors: list[Any] = np.flatnonzero(
            np.any([circuit.fixed, circuit.storage, circuit.leakage], axis=0)
        ).tolist()
        anchors += [branch.first for branch in circuit.branches if branch.capacity]
        anchored: set[Any] = reachable(anchors, links)
        for node in set(range(len(circuit.fixed))) - anchored:
            circuit.fixed[node] = True

    def _valve_gain(self, index: int) -> float:
        """d loss / d opening. The loss is r Q|Q| / τ², plus a part that does not depend on τ."""
        opening = self.devices.groups["valves"].link_fields["setting"][0, index]
        table = np.transpose(self.inputs.elements("valves")[index].capacity_table() or ((0, 0), (1, 1)))
        around = np.clip([opening - 1e-6, opening, opening + 1e-6], 0, 1)
        below, capacity, above = np.interp(around, *table)
        resistance = (
            self.devices.part("valves", "open_resistance")[index]
            or self.devices.part("valves", "velocity_head")[index]
        )
        flow = self.steady.flow("valves")[0, index]
        return -2 * resistance * flow * abs(flow) / capacity**3 * (above - below) / (around[2] - around[0])

    def _pump_gain(self, index: int) -> float:
        """d loss / d speed. By the affinity laws, N ∂H/∂N + Q ∂H/∂Q = 2H."""
        speed = self.network.speeds.initial[0, index]
        if speed == 0:
            path = format_path(("pumps", self.inputs.ids("pumps")[index], "speed"))
            raise self.inputs.error(path, "is 0, about which it cannot oscillate. Start the pump.")
        flow, loss = self.steady.flow("pumps")[0, index], self.steady.drop("pumps")[0, index]
        return (2 * loss - flow * self.slopes["pumps"][index]) / speed

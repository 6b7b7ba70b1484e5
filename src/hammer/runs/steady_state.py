"""The steady state of one case, by id."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from hammer.engine.elements import leak
from hammer.engine.inputs import Array, Inputs
from hammer.engine.network import Network
from hammer.engine.steady.solve import Solution, link_slopes
from hammer.errors import Notice
from hammer.model import LINK_KINDS, Case
from hammer.model.division import Division, on_pipes
from hammer.model.link import SAME_PLACE
from hammer.results.joining import part_starts


@dataclass(frozen=True, repr=False)
class SteadyState:
    """The heads and flows before any event, as `hammer.steady` gives them. Each dict is keyed by id.

    Attributes
    ----------
    head : dict of str to float
        The piezometric head at each node, in m above the datum.
    flow : dict of str to float
        The flow in each link, in m³/s, positive from its first node to its second.
    elevation : dict of str to float
        The elevation of each node, in m above the datum.
    pressure_head : dict of str to float
        The head at each node above its elevation, in m.
    slope : dict of str to float
        The derivative of each link's head loss by its flow, in s/m². It is infinite for a shut link.
    opening : dict of str to float
        The opening of each valve, where 0 is shut and 1 fully open.
    wave_speed : dict of str to float
        The wave speed of each pipe that has one, in m/s.
    warnings : tuple of Notice
        What was approximated or looks doubtful.
    device_head, device_pressure_head : dict of str to float
        The head and the pressure head at each device that stands along a pipe, in m.
    drained : dict of str to list of (float, float)
        For each pipe that holds air from an open air valve, the distances from its first node between
        which it does, in m.
    leak_flow : dict of str to float
        What each leak lets out, in m³/s.
    """

    head: dict[str, float]
    flow: dict[str, float]
    elevation: dict[str, float]
    pressure_head: dict[str, float]
    slope: dict[str, float]
    opening: dict[str, float]
    wave_speed: dict[str, float]
    warnings: tuple[Notice, ...]
    device_head: dict[str, float] = field(default_factory=dict)
    device_pressure_head: dict[str, float] = field(default_factory=dict)
    drained: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    leak_flow: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        low, high = min(self.head.values()), max(self.head.values())
        return (
            f"<SteadyState: {len(self.head)} nodes, {len(self.flow)} links, heads {low:.6g} to {high:.6g} m>"
        )


def steady(case: Case) -> SteadyState:
    """Solve the network in steady flow, with every schedule at its initial value.

    This is the state from which `simulate` starts. The case needs no duration and no wave speeds.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.

    Returns
    -------
    SteadyState
        The heads, in m, and the flows, in m³/s.

    Raises
    ------
    CaseError
        If the case is invalid or has no steady state.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> state = hammer.steady(case)
    >>> round(state.head["end"], 1), round(state.flow["main"], 3)
    (334.7, 2.0)
    """
    with np.errstate(all="ignore"):
        inputs = Inputs(case)
        network = Network(inputs)
        solution = Solution(network)
        by_group = link_slopes(solution)
        if "gates" in by_group:
            by_group["pipes"][network.topology.gated] += by_group["gates"]
        if "end_gates" in by_group:
            by_group["pipes"][network.topology.end_gated] += by_group["end_gates"]
        slopes = np.concatenate([by_group[kind] for kind in LINK_KINDS if kind in by_group])
        speeds = network.pipes.wave_speed[0]
    nodes = network.topology.node_ids
    links = [name for kind in LINK_KINDS for name in inputs.ids(kind)]
    head, elevation = solution.heads[0, : len(nodes)], network.topology.elevation[0, : len(nodes)]
    openings = {
        name: opening
        for kind in ("valves", "turbines")
        if (group := solution.packed.groups.get(kind))
        for name, opening in _by_id(inputs.ids(kind), group.links["setting"][0]).items()
    }
    state = SteadyState(
        head=_by_id(nodes, head),
        flow=_by_id(links, np.concatenate([solution.flow(kind)[0] for kind in LINK_KINDS])),
        elevation=_by_id(nodes, elevation),
        pressure_head=_by_id(nodes, head - elevation),
        slope=_by_id(links, slopes),
        opening=openings,
        wave_speed={name: a for name, a in _by_id(inputs.ids("pipes"), speeds).items() if not np.isnan(a)},
        warnings=tuple(inputs.notices),
        drained=_drained(inputs, solution.drained.dry[0], network.pipes.length[0])
        if solution.drained
        else {},
        leak_flow=_by_id(inputs.ids("leaks"), leak.steady_flows(solution.packed)),
    )
    return _joined(inputs.division, state) if inputs.division else state


def _drained(inputs: Inputs, dry: Array, lengths: Array) -> dict[str, list[tuple[float, float]]]:
    """From the dry length at each end of each pipe or part, to the stretches of the pipes as written."""
    division = inputs.division
    starts = part_starts(division) if division else np.zeros(len(lengths))
    found: dict[str, list[tuple[float, float]]] = {}
    for name, start, length, first, second in zip(
        inputs.ids("pipes"), starts.tolist(), lengths.tolist(), *dry.tolist(), strict=True
    ):
        for low, high in ((start, start + first), (start + length - second, start + length)):
            if high > low:
                stretches = found.setdefault(division.whole.get(name, name) if division else name, [])
                if stretches and low <= stretches[-1][1] + SAME_PLACE:
                    low, high = stretches[-1][0], max(stretches.pop()[1], high)
                stretches.append((low, high))
    return found


def _joined(division: Division, state: SteadyState) -> SteadyState:
    """With each divided pipe as one, which has the flow of its first part."""

    def own(values: dict[str, float]) -> dict[str, float]:
        return {x: value for x, value in values.items() if division.whole.get(x, x) == x}

    def named(values: dict[str, float]) -> dict[str, float]:
        return {node: value for node, value in values.items() if node not in division.cuts}

    nodes = {name: getattr(division.case, kind)[name].node for kind, name in on_pipes(division.written)}
    return replace(
        state,
        head=named(state.head),
        flow=own(state.flow),
        elevation=named(state.elevation),
        pressure_head=named(state.pressure_head),
        slope={link: sum(state.slope[part] for part in division.ids_in(link)) for link in own(state.slope)},
        wave_speed=own(state.wave_speed),
        device_head={name: state.head[node] for name, node in nodes.items()},
        device_pressure_head={name: state.pressure_head[node] for name, node in nodes.items()},
    )


def _by_id(ids: list[str], values: Array) -> dict[str, float]:
    return dict(zip(ids, (values + 0.0).tolist(), strict=True))

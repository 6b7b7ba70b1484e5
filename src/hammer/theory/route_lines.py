"""The steady state along a route: grade lines, and the onset of cavitation if its ends were disturbed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.friction import friction_losses
from hammer.engine.inputs import Inputs
from hammer.engine.pipes import Pipes
from hammer.errors import CaseError
from hammer.formulas.ranges import Array
from hammer.model import Case
from hammer.model.division import on_pipes
from hammer.model.link import SAME_PLACE
from hammer.model.routes import Route, RouteChoice, find_route
from hammer.runs.steady_state import SteadyState, steady
from hammer.theory.moreau import CavitationOnset, release_column


@dataclass(frozen=True)
class GradeLines:
    """Points at each pipe's ends, vertices, devices and water surfaces, and at nodes between other links.

    Lengths and heads are in m. `hydraulic` is the solver's piezometric head, and `energy` adds the pipe's
    V²/2g. `node` is None within a pipe; outside pipes, `pipe` is None, and `area` and `velocity` are 0.
    `distance` is along the route, and `chainage` is the project's, or None where the pipe has none.
    Along a drained stretch, the hydraulic grade line follows the pipe.
    """

    route: Route
    node: tuple[str | None, ...]
    pipe: tuple[str | None, ...]
    distance: Array
    elevation: Array
    hydraulic: Array
    energy: Array
    velocity: Array
    area: Array
    chainage: tuple[float | None, ...] = ()

    @property
    def pressure_head(self) -> Array:
        return self.hydraulic - self.elevation


def grade_lines(case: Case, route: RouteChoice = None, state: SteadyState | None = None) -> GradeLines:
    """The steady grade lines along a profile, a list of nodes, or by default the main line.

    Parameters
    ----------
    case : Case
        The network and its events.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes; by default the main line.
    state : SteadyState, optional
        The steady state of the case, if it is already known.

    Returns
    -------
    GradeLines
        The distances and heads, in m.
    """
    route, state = find_route(case, route), state or steady(case)
    pipes, number = (
        Pipes(Inputs(CaseColumns(case, whole=True))),
        {name: index for index, name in enumerate(case.pipes)},
    )
    flows = np.array([[state.flow[name] for name in case.pipes]])
    losses = friction_losses(pipes.laws, flows)[0][0] if case.pipes else flows
    piped = [False, *(leg.kind == "pipes" for leg in route.links), False]
    rows: list[tuple] = []
    devices = on_pipes(case)
    for place, (node, start) in enumerate(zip(route.nodes, route.distances, strict=True)):
        if not piped[place] and not piped[place + 1]:
            rows.append((node, None, None, start, state.elevation[node], state.head[node], 0.0, 0.0))
        if not piped[place + 1]:
            continue
        leg = route.links[place]
        pipe, index, sign = case.pipes[leg.id], number[leg.id], 1 if leg.forward else -1
        heights = {0.0: state.elevation[pipe.nodes[0]], leg.length: state.elevation[pipe.nodes[1]]}
        heights |= {x if x < leg.length * (1 - 1e-6) else leg.length: z for x, z in pipe.profile or ()}
        ends, area = dict(zip((0.0, leg.length), pipe.nodes, strict=True)), pipes.area[0, index]
        known = {leg.length: state.head[pipe.nodes[1]]}
        for (_, name), device in devices.items():
            if (
                device.pipe == leg.id
                and SAME_PLACE <= (x := device.distance_in(case)) <= leg.length - SAME_PLACE
            ):
                x = next((vertex for vertex in heights if abs(vertex - x) < SAME_PLACE), x)
                known[x] = state.device_head[name]
                heights.setdefault(x, known[x] - state.device_pressure_head[name])
        drained, centre_line = state.drained.get(leg.id, ()), np.transpose(sorted(heights.items()))
        for surface in (end for stretch in drained for end in stretch):
            x = next((vertex for vertex in heights if abs(vertex - surface) < SAME_PLACE), surface)
            known.setdefault(x, heights.setdefault(x, float(np.interp(x, *centre_line))))
        for x, z in sorted(heights.items(), reverse=not leg.forward):
            # Measured back from the next device or the second node, as a gate may stand at the first.
            ahead = min(stop for stop in known if stop >= x)
            head = known[ahead] + losses[index] * (ahead / leg.length - x / leg.length)
            if any(low - SAME_PLACE < x < high + SAME_PLACE for low, high in drained):
                head = max(z, known.get(x, z))
            distance = start + (x if leg.forward else leg.length - x)
            chainage, velocity = None if pipe.chainage is None else pipe.chainage + x, flows[0, index] / area
            rows.append((ends.get(x), leg.id, chainage, distance, z, head, sign * velocity, area))
    nodes, names, chainages, *columns = zip(*rows, strict=True)
    distances, elevation, hydraulic, velocity, areas = np.array(columns)
    energy = hydraulic + velocity**2 / (2 * case.fluid.gravity)
    return GradeLines(
        route, nodes, names, distances, elevation, hydraulic, energy, velocity, areas, chainages
    )


def cavitation_onset_along(
    case: Case,
    route: RouteChoice = None,
    start_pressure: float | None = None,
    end_pressure: float | None = None,
    *,
    start_acceleration: float | None = None,
    end_acceleration: float | None = None,
) -> CavitationOnset:
    """`cavitation_onset` for the pipes of a route, at the instant its ends leave the steady state.

    The ends are those of its first and last pipes. One that is given neither a pressure above vapour nor an
    acceleration keeps its steady pressure. Friction, and the valves and pumps on the way, act as in the
    steady state, and side branches keep their flows.

    Parameters
    ----------
    case : Case
        The network and its events.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes; by default the main line.
    start_pressure : float, optional
        The pressure at the first end, in Pa above vapour.
    end_pressure : float, optional
        The pressure at the last end, in Pa above vapour.
    start_acceleration : float, optional
        The acceleration of a piston at the first end, in m/s².
    end_acceleration : float, optional
        The acceleration of a piston at the last end, in m/s².

    Returns
    -------
    CavitationOnset
        The pressures in Pa above vapour, and the regions where cavities open.
    """
    state, fluid = steady(case), case.fluid
    lines = grade_lines(case, route, state)
    piped = lines.area > 0
    if not piped.any():
        raise CaseError("the route has no pipe. Choose another.")
    names = [leg.id for leg in lines.route.links]
    inner = [place for place, leg in enumerate(lines.route.links) if leg.kind == "pipes"]
    for name in names[inner[0] : inner[-1] + 1]:
        if np.isinf(state.slope[name]):
            raise CaseError(f"{name!r} is shut, so the route is not one column. End the route there.")
        if name in state.drained:
            raise CaseError(
                f"{name!r} is partly drained, so the route is not one column. End it before that."
            )
    # Without acceleration the pressure is the steady one, so that is Moreau's U.
    potential = fluid.density * fluid.gravity * lines.pressure_head[piped]
    potential += fluid.atmospheric_pressure - fluid.vapour_pressure
    pressures, pistons = [start_pressure, end_pressure], (start_acceleration, end_acceleration)
    for end, name in ((0, "start"), (-1, "end")):
        if pressures[end] is None and pistons[end] is None:
            if potential[end] < 0:
                raise CaseError(
                    f"the steady pressure at the route's {name} is below vapour. Give {name}_pressure."
                )
            pressures[end] = potential[end]
    x, area = lines.distance[piped], lines.area[piped]
    return release_column(x, potential, area, fluid.density, (pressures[0], pressures[1]), pistons)

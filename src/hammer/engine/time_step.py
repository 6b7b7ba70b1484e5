"""The first estimate of the time step. `results.resolution` refines it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.elements import turbine
from hammer.engine.friction import friction_losses
from hammer.engine.fronts import REACHES_BESIDE_FRONT, beside_sources, bite_limits, front_limits
from hammer.engine.inputs import Array, otherwise

if TYPE_CHECKING:
    from hammer.engine.packed import Packed

NEGLIGIBLE_TRAVEL = 1e-3  # of the longest pipe's travel time: `reaches` passes over such pipes
STEPS_IN_EVENT = 100
REACHES_IN_LONGEST = 40
REACHES_IN_PROFILE = 100
LUMPED_SHARE = 0.002  # of the total length
FRICTION_PER_STEP = 0.05  # the largest share of a 1 m/s flow that friction may take in a step
STEPS_IN_RUN = {"elastic": 200, "rigid": 2000, "quasi-steady": 2000}
STEPS_IN_OSCILLATION = 200
AFFORDABLE_UPDATES = 5e9  # cell updates, beyond which a brief event no longer shortens the step
AFFORDABLE_SLOW_STEPS = 2e5
FRONT_UPDATES, FRONT_STEPS = 5e7, 2e5  # all that fronts may ask for, which leaves room to refine
NEARBY, NEARBY_STEPS = 0.25, 64  # how many more reaches `fit_to_pipes` may take, and how many it tries


def event_scales(packed: Packed) -> dict[str, Array]:
    """How long each scheduled change and each pump's run-down and run-up takes, by path; 0 for a step."""
    scales = {event.where: event.time_scale[:, None] for _, _, event in packed.flow_events()}
    if pumps := packed.groups.get("pumps"):
        fields = pumps.part_fields
        for key, scale in (("trip_time", "run_down_time"), ("restart_time", "run_up_time")):
            for index, time in enumerate(packed.inputs.values("pumps", key)):
                if time is not None and packed.steady:
                    scales[packed.inputs.namer("pumps", key)(index)] = fields[scale][:, [index]]
    return scales


def choose_time_step(packed: Packed, duration: Array, plain: bool = False) -> tuple[Array, str]:
    """The step of each scenario, and the reason for that of the first.

    A `plain` one ignores fronts and is not fitted to the pipes. The stores of release 0.1.0 are on that grid.
    """
    inputs, pipes = packed.inputs, packed.network.pipes
    settings = inputs.case.simulation
    if settings.time_step is not None:
        return inputs.scalar("simulation", "time_step"), "as given"
    if settings.reaches is not None and pipes.count:
        travel = pipes.travel_time
        if pipes.count > 1:
            longest = travel.max(axis=1, keepdims=True)
            real = (travel >= NEGLIGIBLE_TRAVEL * longest) & (pipes.length >= pipes.diameter)
            travel = np.where(real | (travel == longest), travel, np.inf)
        step = travel.min(axis=1, keepdims=True) / inputs.scalar("simulation", "reaches")
        return step, f"{settings.reaches} reaches in {pipes.path(int(travel[0].argmin()))}"
    elastic = settings.model == "elastic" and pipes.count > 0
    limits = {f"{STEPS_IN_RUN[settings.model]} steps in the run": duration / STEPS_IN_RUN[settings.model]}
    if elastic:
        limits |= _wave_limits(packed)
        affordable = np.sqrt(pipes.travel_time.sum(axis=1, keepdims=True) * duration / AFFORDABLE_UPDATES)
    else:
        affordable = duration / AFFORDABLE_SLOW_STEPS
    events = {
        f"{STEPS_IN_EVENT} steps in {where}": np.where(scale > 0, scale / STEPS_IN_EVENT, np.inf)
        for where, scale in event_scales(packed).items()
    }
    if elastic:
        events |= bite_limits(packed)
    if "turbines" in packed.groups:
        events |= turbine.step_limits(packed)
    swings = {
        f"{STEPS_IN_OSCILLATION} steps in a swing of {where}": period / STEPS_IN_OSCILLATION
        for where, period in swing_periods(packed).items()
    }
    limits |= {why: np.maximum(step, affordable) for why, step in (events | swings).items()}
    if elastic and not plain:
        least = np.maximum(affordable * np.sqrt(AFFORDABLE_UPDATES / FRONT_UPDATES), duration / FRONT_STEPS)
        limits |= {why: np.maximum(step, least) for why, step in front_limits(packed).items()}
    steps = np.stack(np.broadcast_arrays(*limits.values()))
    # A round number of reaches in the longest pipe, or of steps in the run, keeps the step the same
    # under small changes, and that pipe at a Courant number of 1.
    span = pipes.travel_time.max(axis=1, keepdims=True) if elastic else duration
    step, reason = span / _round_up(span / steps.min(axis=0)), list(limits)[int(steps[:, 0, 0].argmin())]
    if elastic and not plain:
        step = fit_to_pipes(step, pipes.travel_time, beside_sources(packed))
    return step, reason


def fit_to_pipes(step: Array, travel: Array, at_source: Array) -> Array:
    """Of this step and a few shorter ones, the one that leaves the pipes nearest a Courant number of 1.

    A pipe of N + f steps' travel spreads a front by a variance of f·(N + f)/N steps² at each crossing, and
    a short one is crossed thousands of times. So the step divides the shortest pipe at a source exactly.
    """
    near = np.where(at_source & (travel >= (REACHES_BESIDE_FRONT - 1) * step), travel, np.inf)
    exact = np.minimum(near.min(axis=1, keepdims=True), travel.max(axis=1, keepdims=True))
    fewest = np.ceil(exact / step * (1 - 1e-9))
    if travel.shape[1] > 1:
        counts = fewest + np.floor(fewest * (np.arange(NEARBY_STEPS) * NEARBY / NEARBY_STEPS))
        fit = counts[:, :, None] * (travel / exact)[:, None, :]
        reaches = np.floor(fit * (1 + 1e-12))
        variance = np.abs(fit - reaches) * np.maximum(fit, 1) / np.maximum(reaches, 1)
        spread = (variance / np.sqrt(np.maximum(fit[:, :1], 1))).sum(axis=2)
        fewest = np.take_along_axis(counts, spread.round(8).argmin(axis=1, keepdims=True), axis=1)
    return exact / fewest


def _round_up(count: Array) -> Array:
    series = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
    decade = 10 ** np.floor(np.log10(count))
    place = np.searchsorted(series, count / decade * (1 - 1e-9))
    return np.round(series[np.minimum(place, len(series) - 1)] * decade)


def _weighted_quantile(values: Array, length: Array) -> Array:
    """The value that pipes with `LUMPED_SHARE` of the length fall short of."""
    values, length = np.broadcast_arrays(values, length)
    order = np.argsort(values, axis=1)
    share = np.cumsum(np.take_along_axis(length, order, axis=1), axis=1) / length.sum(axis=1, keepdims=True)
    first = (share > LUMPED_SHARE).argmax(axis=1, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, first, axis=1), axis=1)


def _wave_limits(packed: Packed) -> dict[str, Array]:
    pipes = packed.network.pipes
    travel = pipes.travel_time
    real = pipes.length * (pipes.length >= pipes.diameter) + 1e-12
    longest = travel.max(axis=1, keepdims=True)
    # Friction halves a flow of 1 m/s in about this time. Placeholder pipes of no bore do not count.
    braking = pipes.inertia * pipes.area / friction_losses(pipes.laws, pipes.area)[0]
    limits = {
        f"{REACHES_IN_LONGEST} reaches in the longest pipe": longest / REACHES_IN_LONGEST,
        f"at most {LUMPED_SHARE:.1%} of the length lumped": _weighted_quantile(travel, real),
        "friction in narrow pipes": np.maximum(
            FRICTION_PER_STEP * _weighted_quantile(braking, real * pipes.area), longest / 1e4
        ),
    }
    if profiled := packed.topology.profiled:
        reach = travel[:, profiled].max(axis=1, keepdims=True) / REACHES_IN_PROFILE
        limits[f"{REACHES_IN_PROFILE} reaches in the longest profile"] = reach
    return limits


def swing_periods(packed: Packed) -> dict[str, Array]:
    """Each vessel and surge tank swings against the water in the longest pipe beside it."""
    inputs, pipes = packed.inputs, packed.network.pipes
    periods: dict[str, Array] = {}
    if not pipes.count or inputs.case.simulation.model == "quasi-steady":
        return periods
    for kind in packed.network.kinds:
        if kind.swing:
            area = kind.swing.area(packed, kind.name)
            for index, nodes in enumerate(np.atleast_2d(packed.groups[kind.name].nodes).T):
                beside = (packed.topology.ends["pipes"] == nodes[:, None, None]).any(axis=1)
                beside |= ~beside.any(axis=1, keepdims=True)
                inertia = np.where(beside, pipes.inertia, 0.0).max(axis=1, keepdims=True)
                period = 2 * np.pi * np.sqrt(inertia * otherwise(area[:, [index]], np.inf))
                periods[inputs.namer(kind.name)(index)] = period
    return periods

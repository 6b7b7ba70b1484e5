"""Pumps: driven, tripped or restarted."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer._kernels.layout import CURVE
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import check_valve, four_quadrants
from hammer.engine.elements.common import guessed_flows, timed_notices
from hammer.engine.elements.four_quadrants import NO_CURVES, RADIAL, USUAL_RPM
from hammer.engine.elements.pump_curve import HeadCurve, closed_suter_table, head_curves, through_duty
from hammer.engine.inputs import Array, Inputs, otherwise, places, side_by_side, some
from hammer.engine.packed import Group, Packed, Waiting
from hammer.engine.quantity import (
    FLOW_EXTREMES,
    LINK_FLOW,
    Quantity,
    Setting,
    address,
    extremes_of,
    part,
)
from hammer.engine.schedules import Condition
from hammer.engine.unlikely import PUMP_FLOW
from hammer.errors import Notice
from hammer.model import Pump
from hammer.model.suter import PUMP_TYPES
from hammer.model.trigger import Trigger

if TYPE_CHECKING:
    from hammer.engine.steady.solve import Solution

USUAL_EFFICIENCY = 0.8
USUAL_HEAD = 30.0  # m: the duty of a constant-power pump that gives no hint of one
SLIGHT = 0.1  # of the rated flow or speed
WINDMILL_SPEED = 0.3  # of the rated: below it, the flow may have held the rotor's speed up
HIGHEST_HEAD = 1e5  # m: a constant-power pump's head at shut-off


def pack(packed: Packed) -> None:
    inputs, steady = packed.inputs, packed.steady
    pumps = inputs.elements("pumps")
    speed = packed.network.speeds.initial
    guess = guessed_flows(inputs, "pumps")
    columns = [_part(packed, steady, index, pump, guess[0, index]) for index, pump in enumerate(pumps)]
    parts: dict[str, Any] = {name: np.zeros((packed.scenarios, len(pumps))) for name in _NAMES}
    for index, fields in enumerate(columns):
        for name, values in fields.items():
            parts[name][:, index] = values
    parts |= dict.fromkeys(("speed", "committed_speed", "speed_max", "speed_min"), speed)
    parts["closed"] = inputs.flags("pumps", "closed") & (speed == 0)
    flow = steady.flow("pumps") if steady else otherwise(guess, parts["rated_flow"] * speed)
    parts["built_in"] = NO_CURVES
    if steady:
        efficiency = otherwise(inputs.number("pumps", "efficiency"), USUAL_EFFICIENCY)
        parts["per_rated_flow"], head = 1 / parts["rated_flow"], parts["rated_head"]
        parts["per_rated_power"] = np.where(head > 0, efficiency / (parts["rated_flow"] * head), 0.0)
        parts |= four_quadrants.built_in_fields(packed, parts, flow)
    links = {
        "flow": flow,
        "setting": speed,
        "check_valve": check_valve.pack(packed, "pumps", range(len(pumps)), _bores(packed), flow),
        "bound": flow == 0,
        "first_slope": np.isnan(guess) * 0.1 * parts["tail"] * parts["rated_flow"],
    }
    up, down = packed.topology.ends["pumps"]
    group = packed.add("pumps", "pump", up, down, links, parts)
    packed.add_signals(packed.network.speeds, "setting", lambda index: group.first + index)


_NAMES = (
    *("curve", "table", "points", "shutoff", "linear", "coefficient", "exponent"),
    *("knee_flow", "knee_head", "tail", "rated_flow", "rated_head"),
    *("run_down_time", "run_up_time", "trip_time", "restart_time", "triggered"),
)


def _bores(packed: Packed) -> Array:
    """The diameter of a pipe at each pump's outlet, or else at its inlet; NaN if there is none."""
    diameter, pipe_ends = packed.network.pipes.diameter, packed.topology.ends["pipes"]
    checks = packed.inputs.values("pumps", "check_valve")
    bores = np.full((len(diameter), len(checks)), np.nan)
    for nodes in packed.topology.ends["pumps"]:
        for index, node in enumerate(nodes):
            # Only a check valve with a disc has a use for it.
            if not isinstance(checks[index], bool) and len(beside := (pipe_ends == node).nonzero()[1]):
                bores[:, index] = diameter[:, beside].max(axis=1)
    return bores


def _part(packed: Packed, steady: Solution | None, index: int, pump: Pump, guess: float) -> dict[str, Any]:
    inputs = packed.inputs
    rated_flow, rated_head = (inputs.number("pumps", key)[:, index] for key in ("rated_flow", "rated_head"))
    speed = packed.network.speeds.initial[:, index]
    duty_flow = duty_head = np.array([np.nan])
    if steady:
        flow, head = steady.flow("pumps")[:, index], -steady.drop("pumps")[:, index]
        pumping = (flow > 1e-9) & (head > 0) & (speed > 0)
        duty_flow, duty_head = (
            np.where(pumping, flow / speed, np.nan),
            np.where(pumping, head / speed**2, np.nan),
        )
    if isinstance(pump.suter, tuple):
        rows = inputs.table(pump.suter, "pumps", inputs.ids("pumps")[index], "suter")
        table, points = packed.add_table(closed_suter_table(rows))
        four_quadrants.check_table(inputs, index, pump, rows)
        fields = {
            "curve": CURVE["suter"],
            "table": table,
            "points": points,
            "tail": 0.1 * rated_head / rated_flow**2,
        }
    elif pump.power and not steady:
        product = inputs.number("pumps", "power")[:, index] / inputs.specific_weight[:, 0]
        fields = {
            "curve": CURVE["constant-power"],
            "coefficient": product,
            "shutoff": HIGHEST_HEAD,
            "knee_flow": 1e9,
        }
        rated_flow = product / USUAL_HEAD
    else:
        if pump.power:
            lift = head if steady else duty_head
            curves = [(np.ones(1, dtype=bool), _instead_of_power(packed, index, duty_head, lift))]
        else:
            curves = head_curves(inputs, index, rated_flow, rated_head)
        near_best = steady and pump.curve and four_quadrants.takes_built_in(pump)
        fields = {}
        for taken, curve in curves:
            own = _curve_fields(packed, curve, otherwise(np.where(speed > 0, guess / speed, 0.0), 0.0))
            usual = otherwise(curve.near_best(duty_flow) if near_best else duty_flow, curve.design_flow)
            own["rated_flow"] = otherwise(rated_flow, usual)
            own["rated_head"] = otherwise(rated_head, curve.head_and_slope(own["rated_flow"])[0])
            fields = {key: np.where(taken, own[key], other) for key, other in fields.items()} or own
        rated_flow, rated_head = fields["rated_flow"], fields["rated_head"]
    fields |= {
        "rated_flow": rated_flow,
        "rated_head": rated_head,
        "trip_time": np.inf,
        "restart_time": np.inf,
    }
    if steady and pump.trip_time is not None:
        fields |= rotor(packed, index, rated_flow, rated_head) | _outage(packed, index, pump)
    return fields


def _outage(packed: Packed, index: int, pump: Pump) -> dict[str, Any]:
    """The times of a pump's trip and restart. One that waits for a condition stays infinite until then."""
    fields: dict[str, Any] = {"triggered": isinstance(pump.trip_time, Trigger)}
    for key, awaited in (("trip_time", None), ("restart_time", partial(_time, "trip_time", index))):
        if isinstance(time := getattr(pump, key), Trigger):
            condition = Condition(("pumps", packed.inputs.ids("pumps")[index], key), time)
            packed.waiting.append(Waiting(condition, partial(_time, key, index), awaited))
        elif time is not None:
            fields[key] = packed.inputs.number("pumps", key)[:, index]
    return fields


def _time(key: str, index: int, packed: Packed) -> Array:
    return packed.groups["pumps"].parts[key][:, index : index + 1]


def unpowered(packed: Packed) -> Array:
    """Whether each pump has tripped by now, and has not restarted."""
    parts, now = packed.groups["pumps"].parts, packed.time()
    trip, restart = parts["trip_time"], parts["restart_time"]
    return (trip < now) & ~((trip <= restart) & (restart < now))


def _curve_fields(packed: Packed, curve: HeadCurve, guessed_flow: Array) -> dict[str, Any]:
    # Past the knee the pump is a plain resistance, which stays meaningful as its speed falls to zero.
    knee = np.maximum(curve.runout(), 1.05 * guessed_flow)
    head, slope = curve.head_and_slope(knee)
    table, points = packed.add_table(curve.points)
    return {
        "curve": CURVE[curve.shape],
        "table": table,
        "points": points,
        "shutoff": curve.shutoff,
        "linear": curve.linear,
        "coefficient": curve.coefficient,
        "exponent": curve.exponent,
        "knee_flow": knee,
        "knee_head": head,
        "tail": np.maximum(-slope / (2 * knee), 0.25 * np.abs(curve.shutoff) / knee**2),
    }


def _instead_of_power(packed: Packed, index: int, duty_head: Array, lift: Array) -> HeadCurve:
    inputs = packed.inputs
    inputs.warn(
        "constant-power",
        ~np.isnan(inputs.number("pumps", "power")),
        inputs.namer("pumps"),
        "No pump keeps a constant power in a surge, so it follows the usual parabola through its duty point.",
    )
    head = otherwise(duty_head, np.maximum(lift, USUAL_HEAD))
    return through_duty(inputs.number("pumps", "power")[:, index] / inputs.specific_weight[:, 0] / head, head)


def rotor(packed: Packed, index: int, rated_flow: Array, rated_head: Array) -> dict[str, Array]:
    from hammer.formulas.pumps import pump_inertia

    inputs, where = packed.inputs, packed.inputs.namer("pumps")(index)
    inputs.reject(~(rated_head > 0)[:, None], where, "gives no head at its rated flow. Lower rated_flow.")

    def given(key: str, usual: Any, message: str, shown: Callable[[float], str] = "{:g}".format) -> Array:
        values = inputs.number("pumps", key)[:, index]
        if np.isnan(values).any():
            values = otherwise(values, usual)
            inputs.notice(f"{key.replace('_', '-')}-assumed", where, message.format(shown(values[0])))
        return values

    efficiency = given("efficiency", USUAL_EFFICIENCY, "It has no efficiency, so {} is assumed.")
    rpm = given(
        "rated_rpm", USUAL_RPM, "It has no rated_rpm, so {} is assumed. The run-down time depends on it."
    )
    power = inputs.specific_weight[:, 0] * rated_flow * rated_head / efficiency
    inertia = given(
        "inertia",
        pump_inertia(np.where(power > 0, power, 1.0), rpm),
        "It has no inertia, so Thorley's estimate of {} is used. Real sets scatter widely about it.",
        lambda inertia: inputs.units("kg*m2").text(inertia, 3),
    )
    run_down_time = inertia * (rpm * np.pi / 30) ** 2 / power
    return {
        "run_down_time": run_down_time,
        "run_up_time": otherwise(inputs.number("pumps", "run_up_time")[:, index], run_down_time),
    }


def last_flows(inputs: Inputs) -> Array:
    """The flow at the last point of each pump's curve; NaN if it has none."""
    none = np.full((1, 1), np.nan)
    return side_by_side([none if x is None else x[:, -1, :1] for x in inputs.tables("pumps", "curve")])


def check_duties(packed: Packed) -> None:
    """After a steady solve: warn of pumps that start past the last point of their curve, or zero head."""
    inputs, group = packed.inputs, packed.groups["pumps"]
    flow, speed = group.links["flow"], group.links["setting"]
    lift = packed.heads[:, group.down] - packed.heads[:, group.up]
    # A fitted curve holds down to zero head.
    last = np.where(group.parts["curve"] == CURVE["polyline"], last_flows(inputs), np.inf)
    beyond = (lift < -1e-6) | (flow > 1.001 * speed * last)
    inputs.warn(
        "pump-outside-curve",
        beyond
        & (flow > 1e-9)
        & (speed > 0)
        & (group.parts["curve"] != CURVE["suter"])
        & inputs.valid()[:, None],
        inputs.namer("pumps"),
        "It starts beyond the end of its curve, with more flow than that covers, so its head is only "
        "extrapolated. Check the curve, and the heads and demands around it.",
    )


def notices(packed: Packed) -> Iterator[Notice]:
    yield from _curve_notices(packed)
    if some(packed.groups["pumps"].parts["restart_time"] < np.inf):
        yield from _restart_notices(packed)


def follows_built_in(pumps: Group) -> Array:
    """One that starts in reverse flow, or at rest with flow through it, keeps the law of that state."""
    flow = pumps.link_fields["flow"] * pumps.parts["per_rated_flow"]
    starts_normally = (flow > -SLIGHT) & ((flow < SLIGHT) | (pumps.part_fields["speed"] > 0))
    return four_quadrants.has_built_in(pumps.parts) & starts_normally


def _curve_notices(packed: Packed) -> Iterator[Notice]:
    """Of the pumps whose surge depends on what they do beyond their own curves."""
    inputs, group = packed.inputs, packed.groups["pumps"]
    parts, links = group.parts, group.links
    left = parts["left_curve"] > 0
    built_in = follows_built_in(group)
    if some(extrapolated := left & ~built_in):
        yield from timed_notices(
            packed,
            "pumps",
            extrapolated,
            "pump-outside-curve",
            "From {left_curve:.4g} s it runs beyond its curve (in reverse, or with more flow than it can "
            "lift), where its head and torque are only extrapolated. Give a `suter` table of all four "
            "quadrants.",
        )
    types = four_quadrants.types_of(inputs, parts)
    moved = links["flow_max"] - links["flow_min"] > SLIGHT * parts["rated_flow"]
    tripped = parts["trip_time"] < packed.time()
    # Only a radial pump keeps its own head and torque all along its curve.
    assumed = left | ((types > RADIAL) & (tripped | (four_quadrants.lacks_curve(inputs) & moved)))
    restarted = (
        tripped & (parts["trip_time"] <= parts["restart_time"]) & (parts["restart_time"] < packed.time())
    )
    assumed |= (from_low_speed := restarted & (parts["speed_min"] < WINDMILL_SPEED))
    assumed &= built_in & ~inputs.flags("pumps", "suter")
    inputs.flag("suter-assumed", assumed)
    for index in places(assumed[0]):
        reason = "It trips, and has no torque curve" if tripped[0, index] else "It has only a rated point"
        if from_low_speed[0, index]:
            reason = "It restarts from a low speed"
        if left[0, index]:
            reason = f"From {parts['left_curve'][0, index]:.4g} s it runs well beyond its own curve"
        rpm = f", at an assumed {USUAL_RPM:g} rpm" * (inputs.values("pumps", "rated_rpm")[index] is None)
        yield Notice(
            "suter-assumed",
            inputs.namer("pumps")(index),
            f"{reason}, so the surge depends on the built-in {PUMP_TYPES[types[0, index]]} curves. They were "
            f"chosen for its specific speed of {four_quadrants.specific_speeds(inputs, parts)[0, index]:.0f} "
            f"in metric units{rpm}. Set `suter` to the pump's type or its maker's table, or try each type.",
        )


def _restart_notices(packed: Packed) -> Iterator[Notice]:
    inputs, parts, now = packed.inputs, packed.groups["pumps"].parts, packed.time()
    trip, restart = parts["trip_time"], parts["restart_time"]
    timed = ~np.isnan(inputs.number("pumps", "restart_time"))
    findings = (
        (
            "event-idle",
            timed & (trip < now) & (restart < trip),
            "It comes before the trip at {trip_time:.6g} s, so the pump stays off. "
            "Make it later, or make it a condition.",
        ),
        (
            "event-idle",
            timed & (trip < now) & (restart >= inputs.scalar("simulation", "duration")),
            "It comes only when the run has ended. Lengthen simulation.duration, or restart earlier.",
        ),
        (
            "run-up-assumed",
            (trip <= restart) & (restart < now) & np.isnan(inputs.number("pumps", "run_up_time")),
            "The pump has no run_up_time, so {run_up_time:.3g} s is assumed, as for a motor that starts "
            "direct on line. A soft starter or a drive takes longer.",
        ),
    )
    for code, affected, message in findings:
        inputs.flag(code, affected)
        for index in places(affected[0]):
            values = {key: parts[key][0, index] for key in ("trip_time", "run_up_time")}
            yield Notice(code, inputs.namer("pumps", "restart_time")(index), message.format(**values))


def _speed_setting(packed: Packed, index: int) -> Setting:
    group = packed.groups["pumps"]
    return Setting(
        address(group.links["setting"], index),
        low=0.0,
        rule="while-driven",
        subject=address(group.parts, index),
        refusal="would have no effect, since the pump has tripped and its rotor is running down.",
    )


def _outage_setting(key: str, packed: Packed, index: int) -> Setting:
    parts = packed.groups["pumps"].parts
    if not parts["run_down_time"][0, index] > 0:
        return Setting(
            refusal="needs the pump's rotor. Give it inertia, rated_rpm and efficiency in the case."
        )
    setting = replace(_speed_setting(packed, index), target=address(parts[key], index))
    if key == "trip_time":
        return replace(setting, rule="before-trip")
    refusal = "would have no effect, since no trip comes before it. Set trip_time first."
    return replace(setting, rule="before-restart", refusal=refusal)


SPEED = Quantity(
    "speed", "speed", "Relative speed", part("speed"), _speed_setting, standard_name="pump__relative_speed"
)

KIND = ElementKind(
    name="pumps",
    singular="pump",
    section="links",
    model=Pump,
    law="pump",
    pack=pack,
    in_steady_state=True,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(
        LINK_FLOW,
        SPEED,
        Quantity("torque", "speed", "Relative torque", part("torque"), standard_name="pump__relative_torque"),
        *(
            Quantity(key, "time", label, part(key), partial(_outage_setting, key), by_default=False)
            for key, label in (("trip_time", "Trip time"), ("restart_time", "Restart time"))
        ),
    ),
    extremes=(*FLOW_EXTREMES, *extremes_of(SPEED)[::-1]),
    whole_state=("extrapolates",),
    unlikely={"rated_flow": PUMP_FLOW},
    notices=notices,
    symbol="Pump",
)

"""The fields of a turbine's runner, from its rated data or its maker's table. See turbine_runner.pxd."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array, otherwise
from hammer.engine.packed import Packed
from hammer.formulas.turbines import (
    PELTON_RUNAWAY_SPEED,
    euler_runner,
    francis_runaway_flow,
    francis_runaway_speed,
)
from hammer.model import Turbine
from hammer.model.turbine_table import curves_of

USUAL_EFFICIENCY = 0.9
LIKELY_EFFICIENCY = (0.5, 1.0)  # of a table, at the rated point
LIKELY_FLOW = (0.5, 1.1)  # the rated flow, over the table's at its widest opening


class Chart(NamedTuple):
    """A table with every curve on the same unit speeds. `flows` and `torques` are opening × speed."""

    openings: Array
    slowest: Array
    fastest: Array
    speeds: Array
    flows: Array
    torques: Array


def runner_fields(packed: Packed, index: int, turbine: Turbine) -> dict[str, Any]:
    def number(key: str) -> Array:
        return packed.inputs.number("turbines", key)[:, [index]]

    fields = (_from_table if turbine.table else _from_rated_data)(packed, index, turbine, number)
    return {name: np.ravel(values) for name, values in fields.items()}


def _from_rated_data(packed: Packed, index: int, turbine: Turbine, number: Any) -> dict[str, Any]:
    inputs, pelton = packed.inputs, turbine.type == "pelton"
    where = inputs.namer("turbines")(index)
    usual = PELTON_RUNAWAY_SPEED if pelton else francis_runaway_speed(number("rated_head"))
    speed = otherwise(number("runaway_speed"), usual)
    flow = otherwise(number("runaway_flow"), 1.0 if pelton else francis_runaway_flow(speed))
    message = "is not below the runaway speed of {:.3g}, and no runner passes so much. Lower it."
    inputs.reject(flow >= speed, f"{where}.runaway_flow", message, speed)
    runner = euler_runner(speed, flow, otherwise(number("no_load_opening"), 0.0))
    inputs.reject(
        ~(runner.inlet_swirl > 0),
        f"{where}.no_load_opening",
        "makes so much drag that no runner could reach the runaway speed of {:.3g}. Lower one of the two.",
        speed,
    )
    if packed.steady:
        assumed = {
            "runaway_speed": f"a runaway_speed of {speed[0, 0]:.3g}",
            "runaway_flow": "" if pelton else f"a runaway_flow of {flow[0, 0]:.3g}",
            "efficiency": f"an efficiency of {USUAL_EFFICIENCY:g}",
            "no_load_opening": "no drag (no_load_opening)",
        }
        missing = ", ".join(text for key, text in assumed.items() if text and getattr(turbine, key) is None)
        inputs.notice(
            "turbine-assumed",
            where,
            "It has no table, so it follows Euler's equation, with a flow in proportion to its opening."
            + f" These are assumed: {missing}." * bool(missing)
            + " For a final design, give the maker's table.",
        )
    return runner._asdict() | {"efficiency": otherwise(number("efficiency"), USUAL_EFFICIENCY)}


def _from_table(packed: Packed, index: int, turbine: Turbine, number: Any) -> dict[str, Any]:
    inputs, chart = packed.inputs, chart_of(turbine.table)
    where = inputs.namer("turbines", "table")(index)
    diameter, head = number("runner_diameter"), number("rated_head")
    speed, flow = np.broadcast_arrays(
        number("rated_rpm") * diameter / np.sqrt(head), number("rated_flow") / (diameter**2 * np.sqrt(head))
    )
    inputs.reject(
        (speed < chart.speeds[0]) | (speed > chart.speeds[-1]),
        where,
        f"has unit speeds from {chart.speeds[0]:g} to {chart.speeds[-1]:g}, but that of the rated point is "
        "{:.4g}. Check rated_rpm, runner_diameter and rated_head, and that n·D/√H is in rpm and metres.",
        speed,
    )
    widest, torque_by_flow = np.transpose(
        [_at_duty(chart, *duty) for duty in zip(speed.flat, flow.flat, strict=True)]
    )[..., None]
    power_by_torque = speed * np.pi / 30 / inputs.specific_weight
    efficiency = torque_by_flow * power_by_torque
    inputs.reject(
        ~((efficiency > LIKELY_EFFICIENCY[0]) & (efficiency <= LIKELY_EFFICIENCY[1] + 1e-9)),
        where,
        "gives an efficiency of {:.3g} at the rated point. Check that its unit flows are in m3/s and its "
        "unit torques in N*m, or give their units in its headings.",
        efficiency,
    )
    if (unlikely := (flow < LIKELY_FLOW[0] * widest) | (flow > LIKELY_FLOW[1] * widest)).any():
        message = (
            f"At its widest opening it passes {(widest / flow)[unlikely][0]:.3g} times the rated flow. "
            "Check runner_diameter and rated_flow."
        )
        inputs.notice("unlikely-value", where, message, unlikely)
    efficiency = otherwise(number("efficiency"), efficiency)
    return {
        "table": packed.add_numbers(np.concatenate([values.ravel() for values in chart]).tolist()),
        "openings": len(chart.openings),
        "speeds": len(chart.speeds),
        "unit_speed": speed,
        "unit_flow": flow,
        "unit_torque": efficiency * flow / power_by_torque,
        "efficiency": efficiency,
    }


def _at_duty(chart: Chart, speed: float, flow: float) -> tuple[float, float]:
    """At a unit speed: the greatest unit flow, and the torque over the flow as near to `flow` as it comes."""
    flows, torques = ([np.interp(speed, chart.speeds, row) for row in rows] for rows in chart[-2:])
    flow = min(flow, max(flows))
    return max(flows), np.interp(flow, np.maximum.accumulate(flows), torques) / flow


@lru_cache(maxsize=8)
def chart_of(rows: tuple[tuple[float, ...], ...]) -> Chart:
    """Each curve goes on straight beyond its ends. A table with no shut curve gains one."""
    curves = {opening: np.array(sorted(points)).T for opening, points in curves_of(rows).items()}
    speeds = np.unique([row[1] for row in rows])
    flows, torques = (
        np.array([_extended(speeds, x[0], x[column]) for x in curves.values()]) for column in (1, 2)
    )
    openings = np.array(list(curves))
    slowest, fastest = (np.array([x[0, end] for x in curves.values()]) for end in (0, -1))
    if openings[0] > 0:
        shut = torques[0] - (torques[1] - torques[0]) * openings[0] / (openings[1] - openings[0])
        flows, torques = np.vstack([0 * shut, flows]), np.vstack([np.minimum(shut, 0.0), torques])
        openings, slowest, fastest = (
            np.r_[0.0, openings],
            np.r_[slowest[0], slowest],
            np.r_[fastest[0], fastest],
        )
    return Chart(openings, slowest, fastest, speeds, flows, torques)


def _extended(x: Array, xs: Array, ys: Array) -> Array:
    first = np.clip(np.searchsorted(xs, x, side="right") - 1, 0, len(xs) - 2)
    return ys[first] + (np.diff(ys) / np.diff(xs))[first] * (x - xs[first])

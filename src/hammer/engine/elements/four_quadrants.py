"""A pump beyond its own curve: which built-in curves it takes, their join, and checks of a table."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from hammer._kernels.layout import PUMP_SEGMENTS
from hammer.engine.inputs import Array, Inputs, otherwise, some
from hammer.engine.packed import Packed
from hammer.engine.tables import interpolated
from hammer.formulas.pumps import suter_curves
from hammer.model import Pump
from hammer.model.suter import PUMP_TYPES

USUAL_RPM = 1450.0
# In rpm, m³/s and m. The curves are usually credited to 25, 147 and 261, and a pump takes the nearest.
TYPE_BOUNDS = np.array([86.0, 204.0])
SHUTOFF_HEADS = np.array([suter_curves(name, np.pi)[0] for name in PUMP_TYPES])
NO_CURVES, RADIAL = -1, 0
SUTER_TOLERANCE = 0.05
RATED_X, RATED_THETA = 1.25 * np.pi, 0.25 * np.pi

# Bearings, as in four_quadrants.pxd.
RATED, AT_REST = 0.5, 1.0
SHORT_FADE, FORWARD_FADE, REVERSE_FADE = 0.05, 0.15, 0.2  # the least widths


def bearing(flow: Array, speed: Array | float) -> Array:
    """Of a relative flow and a speed that is not negative."""
    return flow / (speed + np.abs(flow))


@cache
def _cubics(pump_type: str) -> list[float]:
    """Hermite's cubics through the curves, row by row."""
    ends = np.linspace(-2, 2, PUMP_SEGMENTS + 1)
    speed = 1 - np.abs(ends)
    flow = np.sign(ends) * (1 - np.abs(speed))
    x = np.pi + np.arctan2(flow, speed)
    values = suter_curves(pump_type, x)
    slopes = suter_curves(pump_type, x, 1) / (speed**2 + flow**2) * (ends[1] - ends[0])
    rise, first, last = np.diff(values), slopes[:, :-1], slopes[:, 1:]
    terms = np.array([values[:, :-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
    return terms.T.ravel().tolist()


def specific_speeds(inputs: Inputs, parts: Mapping[str, Any] | Array) -> Array:
    rpm = otherwise(inputs.number("pumps", "rated_rpm"), USUAL_RPM)
    return rpm * np.sqrt(parts["rated_flow"]) / np.maximum(parts["rated_head"], 1e-9) ** 0.75


def types_of(inputs: Inputs, parts: Mapping[str, Any] | Array) -> Array:
    """Each pump's place in PUMP_TYPES, or NO_CURVES."""
    types = TYPE_BOUNDS.searchsorted(specific_speeds(inputs, parts))
    for index, given in enumerate(inputs.values("pumps", "suter")):
        if given is not None:
            types[:, index] = PUMP_TYPES.index(given) if given in PUMP_TYPES else NO_CURVES
    return np.where(parts["rated_head"] > 0, types, NO_CURVES)


def takes_built_in(pump: Pump) -> bool:
    return pump.suter is None or pump.suter in PUMP_TYPES


def _has_curve(pump: Pump) -> bool:
    return bool(pump.curve or pump.coefficients or pump.power)


def lacks_curve(inputs: Inputs) -> Array:
    return np.array([not _has_curve(pump) for pump in inputs.elements("pumps")])


def has_built_in(parts: Array) -> Array:
    """Of packed pumps, as in pump_curve.pxd."""
    return (parts["built_in"] != NO_CURVES) & (parts["extrapolates"] == 0)


def built_in_fields(packed: Packed, parts: Mapping[str, Any], flow: Array) -> dict[str, Array]:
    """The table of each pump, and the bearings between which it keeps its own curve.

    Those always take in the steady state, which is found on that curve alone, and so does not move.
    """
    types = types_of(packed.inputs, parts)
    tables = np.full(types.shape, NO_CURVES)
    for place, name in enumerate(PUMP_TYPES):
        if some(chosen := types == place):
            tables[chosen] = packed.add_numbers(_cubics(name))
    speed, per_flow = parts["speed"], parts["per_rated_flow"]
    duty = np.where((speed > 0) | (np.abs(flow) > 1e-9), bearing(flow * per_flow, speed), RATED)
    low, high = np.minimum(duty, 0.0), np.maximum(duty, bearing(parts["knee_flow"] * per_flow, 1.0))
    # The more the two curves differ, the longer the fade, so that it makes no hump between them.
    gap = np.abs(parts["shutoff"] / parts["rated_head"] - SHUTOFF_HEADS[types])
    below, above = np.fmin(REVERSE_FADE + gap, 1.0), np.maximum(AT_REST - high, FORWARD_FADE)
    # The usual parabola through a rated point has a radial pump's shape, so other types leave it at once.
    if some(bare := lacks_curve(packed.inputs) & (types > RADIAL)):
        width = np.minimum(SHORT_FADE + 2 * np.abs(duty - RATED), 0.5)
        low, high = (
            np.where(bare, np.minimum(duty, RATED), low),
            np.where(bare, np.maximum(duty, RATED), high),
        )
        below = np.where(bare, np.where(duty < RATED, width, SHORT_FADE), below)
        above = np.where(bare, np.where(duty > RATED, width, SHORT_FADE), above)
    join = {"own_low": low, "own_high": high, "low_fade": 1 / below, "high_fade": 1 / above}
    return {"built_in": tables, "own_torque": types == RADIAL, **join}


def assumed_types(packed: Packed) -> dict[str, str]:
    """By id, the type that each pump of the first scenario was given for want of `suter`."""
    inputs, parts = packed.inputs, packed.groups["pumps"].parts
    used = has_built_in(parts[0]) & ~inputs.flags("pumps", "suter")
    types = types_of(inputs, parts)[0].tolist()
    return {name: PUMP_TYPES[types[i]] for i, name in enumerate(inputs.ids("pumps")) if used[i]}


def check_table(inputs: Inputs, index: int, pump: Pump, table: Array) -> None:
    """The rated point shows which angle a table really has, whatever its heading says."""
    where = inputs.namer("pumps", "suter")(index)

    def at(x: float) -> Array:
        """WH and WB, by scenario."""
        return np.array([interpolated(table[..., [0, column]], np.array([x])) for column in (1, 2)])

    miss, other_miss = (np.abs(at(x) - 0.5).max(axis=0) for x in (RATED_X, RATED_THETA))
    mirrored = (miss < SUTER_TOLERANCE) & (at(RATED_X + 0.2)[0] - at(RATED_X - 0.2)[0] > SUTER_TOLERANCE)
    turned = (other_miss < 2 * SUTER_TOLERANCE) & (miss > 2 * SUTER_TOLERANCE)
    for wrong, why in (
        (mirrored, "its head rises with the flow"),
        (turned, "its rated point is half a turn out"),
    ):
        inputs.reject(
            wrong[:, None],
            where,
            f"does not have the angle that its heading names, since {why}. "
            'Name the column "x" for π + atan2(v, α), with WH = WB = 0.5 at 225°, or "theta" for '
            "atan2(α, v), with them at 45°. Convert any other angle to one of these.",
        )
    if (off := miss > SUTER_TOLERANCE).any():
        head, torque = at(RATED_X)[:, off.argmax()]
        inputs.notice(
            "suter-convention",
            where,
            f"At the rated point, x = 5π/4, it has WH = {head:.3g} and WB = {torque:.3g} instead of 0.5. "
            "Check that x = π + atan2(v, α), WH = h/(α² + v²) and WB = β/(α² + v²).",
            off[:, None],
        )
    if _has_curve(pump):
        inputs.notice(
            "curve-replaced", where, "It replaces the pump's own curve, so the steady duty point may move."
        )

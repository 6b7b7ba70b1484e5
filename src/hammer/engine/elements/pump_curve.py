"""A pump's head curve at speed 1, in the kernel's terms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hammer.engine.inputs import Array
from hammer.model import Pump

WIDEST_GAP = 0.3  # rad: a Suter table that lacks less than this covers the whole circle
STEEPEST_POWER = 20  # EPANET's limit on the exponent of a fitted curve


@dataclass
class HeadCurve:
    """shutoff + linear·Q + coefficient·Q^exponent, or straight lines through `points`."""

    shape: str
    shutoff: Array
    design_flow: Array
    linear: float = 0.0
    coefficient: Array | float = 0.0
    exponent: float = 2.0
    points: tuple[tuple[float, float], ...] | None = None

    def head_and_slope(self, flow: Array) -> tuple[Array, Array]:
        if self.points:
            flows, heads = np.transpose(self.points)
            i = np.clip(np.searchsorted(flows, flow) - 1, 0, len(flows) - 2)
            slope = (heads[i + 1] - heads[i]) / (flows[i + 1] - flows[i])
            return heads[i] + slope * (flow - flows[i]), slope
        term = self.coefficient * flow ** (self.exponent - 1)
        return self.shutoff + (self.linear + term) * flow, self.linear + self.exponent * term

    def runout(self) -> Array:
        """The flow at which the head falls to zero, or a few times the design flow if it never does."""
        if self.points:
            flows, heads = np.transpose(self.points)
            slope = (heads[-1] - heads[-2]) / (flows[-1] - flows[-2])
            beyond = max(-heads[-1] / slope, 0.0) if slope < 0 else np.inf
            return np.array([flows[-1] + min(beyond, 2 * flows[-1])])
        if self.shape == "power-law":
            return (-self.shutoff / self.coefficient) ** (1 / self.exponent)
        root = np.sqrt(self.linear**2 - 4 * self.coefficient * self.shutoff) - self.linear
        return np.where(root > 0, 2 * self.shutoff / root, 1e3)

    def near_best(self, flow: Array) -> Array:
        """The nearest flow that could be that of best efficiency: not close to shut-off or zero head."""
        return np.clip(flow, 0.5 * self.design_flow, np.maximum(self.design_flow, 0.75 * self.runout()))


def through_duty(flow: Array, head: Array) -> HeadCurve:
    """The customary parabola through one point: 4/3 of its head at shut-off, none at twice its flow."""
    return HeadCurve("parabola", 4 / 3 * head, flow, coefficient=-head / (3 * flow**2))


def closed_suter_table(rows: Sequence[Sequence[float]]) -> Sequence[Sequence[float]]:
    """A table of the whole circle, joined where x passes from 2π to 0 so that it has no jump there."""
    first = rows[0]
    if first[0] + math.tau - rows[-1][0] > WIDEST_GAP:
        return rows
    kept = [row for row in rows if row[0] < first[0] + math.tau - 0.01]
    return [(kept[-1][0] - math.tau, *kept[-1][1:]), *kept, (first[0] + math.tau, *first[1:])]


def head_curve(pump: Pump, rated_flow: Array, rated_head: Array) -> HeadCurve:
    if pump.coefficients:
        shutoff, linear, quadratic = pump.coefficients
        curve = HeadCurve("parabola", np.array([shutoff]), rated_flow, linear, quadratic)
        curve.design_flow = 0.6 * curve.runout()
        return curve
    if not pump.curve:
        return through_duty(rated_flow, rated_head)
    flows, heads = np.transpose(pump.curve)
    if len(flows) == 1:
        return through_duty(flows, heads)
    if len(flows) == 3 and flows[0] == 0 and heads[0] > heads[1] > heads[2] and pump.curve_fit != "linear":
        exponent = math.log((heads[0] - heads[2]) / (heads[0] - heads[1])) / math.log(flows[2] / flows[1])
        if exponent <= STEEPEST_POWER:
            coefficient = (heads[1] - heads[0]) / flows[1] ** exponent
            return HeadCurve("power-law", heads[:1], flows[1:2], 0.0, coefficient, exponent)
    curve = HeadCurve("polyline", heads[:1], np.array([0.5 * (flows[0] + flows[-1])]), points=pump.curve)
    curve.shutoff = curve.head_and_slope(np.zeros(1))[0]
    return curve

"""A pump's head curve at speed 1, in the kernel's terms."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hammer.engine.inputs import Array, Inputs
from hammer.engine.tables import segment_at
from hammer.model import Pump

WIDEST_GAP = 0.3  # rad: a Suter table that lacks less than this covers the whole circle
STEEPEST_POWER = 20  # EPANET's limit on the exponent of a fitted curve


@dataclass
class HeadCurve:
    """shutoff + linear·Q + coefficient·Q^exponent, or straight lines through `points`."""

    shape: str
    shutoff: Array
    design_flow: Array
    linear: Array | float = 0.0
    coefficient: Array | float = 0.0
    exponent: Array | float = 2.0
    points: Array | None = None  # scenario × point × (flow, head)

    def head_and_slope(self, flow: Array) -> tuple[Array, Array]:
        if self.points is not None:
            (flow_before, head_before), (flow_after, head_after) = segment_at(self.points, flow)
            slope = (head_after - head_before) / (flow_after - flow_before)
            return head_before + slope * (flow - flow_before), slope
        term = self.coefficient * _power(flow, self.exponent - 1)
        return self.shutoff + (self.linear + term) * flow, self.linear + self.exponent * term

    def runout(self) -> Array:
        """The flow at which the head falls to zero, or a few times the design flow if it never does."""
        if self.points is not None:
            flows, heads = self.points.T
            slope = (heads[-1] - heads[-2]) / (flows[-1] - flows[-2])
            beyond = np.where(slope < 0, np.maximum(-heads[-1] / slope, 0.0), np.inf)
            return flows[-1] + np.minimum(beyond, 2 * flows[-1])
        if self.shape == "power-law":
            return _power(-self.shutoff / self.coefficient, 1 / self.exponent)
        root = np.sqrt(self.linear**2 - 4 * self.coefficient * self.shutoff) - self.linear
        return np.where(root > 0, 2 * self.shutoff / root, 1e3)

    def near_best(self, flow: Array) -> Array:
        """The nearest flow that could be that of best efficiency: not close to shut-off or zero head."""
        return np.clip(flow, 0.5 * self.design_flow, np.maximum(self.design_flow, 0.75 * self.runout()))


def through_duty(flow: Array, head: Array) -> HeadCurve:
    """The customary parabola through one point: 4/3 of its head at shut-off, none at twice its flow."""
    return HeadCurve("parabola", 4 / 3 * head, flow, coefficient=-head / (3 * flow**2))


def closed_suter_table(table: Array) -> Array:
    """A table of the whole circle, joined where x passes from 2π to 0 so that it has no jump there."""
    angles = table[0, :, 0]  # a batch varies only the other columns
    if angles[0] + math.tau - angles[-1] > WIDEST_GAP:
        return table
    kept = np.flatnonzero(angles < angles[0] + math.tau - 0.01)
    closed = table[:, [kept[-1], *kept, 0]]
    closed[:, [0, -1], 0] += -math.tau, math.tau
    return closed


def head_curves(
    inputs: Inputs, index: int, rated_flow: Array, rated_head: Array
) -> list[tuple[Array, HeadCurve]]:
    """A pump's curves, each with the scenarios that take it: three points may fit a power law or not."""
    pump: Pump = inputs.elements("pumps")[index]
    path, always = ("pumps", inputs.ids("pumps")[index]), np.ones(1, dtype=bool)
    if pump.coefficients:
        shutoff, linear, quadratic = inputs.table(pump.coefficients, *path, "coefficients").T
        curve = HeadCurve("parabola", shutoff, rated_flow, linear, quadratic)
        curve.design_flow = 0.6 * curve.runout()
        return [(always, curve)]
    if not pump.curve:
        return [(always, through_duty(rated_flow, rated_head))]
    points = inputs.table(pump.curve, *path, "curve")
    flows, heads = points.T
    if len(flows) == 1:
        return [(always, through_duty(flows[0], heads[0]))]
    curves, fits = [], ~always
    if len(flows) == 3 and pump.curve_fit != "linear":
        exponent = np.log((heads[0] - heads[2]) / (heads[0] - heads[1])) / np.log(flows[2] / flows[1])
        fits = (flows[0] == 0) & (heads[0] > heads[1]) & (heads[1] > heads[2]) & (exponent <= STEEPEST_POWER)
        coefficient = (heads[1] - heads[0]) / _power(flows[1], exponent)
        curves.append((fits, HeadCurve("power-law", heads[0], flows[1], 0.0, coefficient, exponent)))
    lines = HeadCurve("polyline", heads[0], 0.5 * (flows[0] + flows[-1]), points=points)
    lines.shutoff = lines.head_and_slope(np.zeros(1))[0]
    return [(taken, curve) for taken, curve in (*curves, (~fits, lines)) if taken.any()]


def _power(base: Array, exponent: Array | float) -> Array:
    """`**` has short cuts for a lone exponent, which would round a scenario otherwise than its batch."""
    return np.asarray(np.float_power(base, exponent))

"""A turbine's small motions about its steady state, with its rotor and its governor.

With relative departures, and subscripts for the partial derivatives of the kernel's own laws,

    q = q_y·y + q_h·h + q_n·n        (T·s − m_n + l_n)·n = m_y·y + m_h·h − l_p·p        y = −G(s)·n

where m is the runner's torque, l that of the load p, and G the governor. A grid holds n at 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from hammer.engine.kernel import load_kernel
from hammer.engine.steady.solve import Solution
from hammer.frequency.circuit import Rational

NUDGE = 1e-6
ONE, S = Polynomial([1.0]), Polynomial([0.0, 1.0])


class LinearTurbine(NamedTuple):
    """The head lost for each unit of flow, and for each unit of the inputs that can oscillate, by key."""

    impedance: Rational
    gains: dict[str, Rational]


def linear_turbine(steady: Solution, index: int) -> LinearTurbine:
    packed, group = steady.packed, steady.packed.groups["turbines"]
    record = group.parts[0, index : index + 1].copy()
    turbine, duty = record[0], load_kernel(packed.kernel).turbine_duty
    head, flow, speed = turbine["rated_head"], turbine["rated_flow"], turbine["speed"]
    point = np.array([group.links["setting"][0, index], steady.drop("turbines")[0, index] / head, speed])
    if steady.network.inputs.elements("turbines")[index].load is not None and not turbine["load"]:
        turbine["load"] = max(turbine["torque"] * speed, 0.0)  # a ramp with no initial value starts from this

    def slopes(nudge: np.ndarray) -> np.ndarray:
        return np.subtract(*(duty(record, packed.tables, *(point + x)) for x in (nudge, -nudge))) / (
            2 * NUDGE
        )

    (q_y, m_y, _), (q_h, m_h, _), (q_n, m_n, l_n) = map(slopes, NUDGE * np.eye(3))
    if not turbine["isolated"]:
        gains = {} if turbine["governed"] else {"opening": Rational(-head * q_y * ONE, q_h * ONE)}
        return LinearTurbine(Rational(head / flow * ONE, q_h * ONE), gains)
    turbine["load"] = 1.0
    l_p = duty(record, packed.tables, *point)[2]
    above, below = _governor(turbine["governor"]) if turbine["governed"] else (0 * ONE, ONE)
    rotor = (turbine["starting_time"] * S - m_n + l_n) * below + m_y * above
    flow_by_torque = q_n * below - q_y * above  # over `rotor`
    admittance = q_h * rotor + m_h * flow_by_torque
    gains = {"load": Rational(head * l_p * flow_by_torque, admittance)}
    if not turbine["governed"]:
        gains["opening"] = Rational(-head * (q_y * rotor + m_y * flow_by_torque), admittance)
    return LinearTurbine(Rational(head / flow * rotor, admittance), gains)


def _governor(governor: np.void) -> tuple[Polynomial, Polynomial]:
    """The numerator and the denominator of G."""
    kp, ki, kd, droop, lag = (governor[key] for key in ("kp", "ki", "kd", "droop", "servo_time"))
    return ki + kp * S + kd * S**2, S * (1 + lag * S) + droop * (ki + kp * S)

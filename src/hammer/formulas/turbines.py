"""A turbine's runner from its rated data. Speeds, flows and torques are relative to the rated point."""

from typing import NamedTuple

import numpy as np

from hammer.formulas.ranges import Array

PELTON_RUNAWAY_SPEED = 1.8


class EulerRunner(NamedTuple):
    """σ, ξ, ψ and k of h = (1 − σ)c² + σn², q = yc and m = yc(ξc − ψn) − kn²."""

    centrifugal: Array
    inlet_swirl: Array
    outlet_swirl: Array
    drag: Array


def francis_runaway_speed(rated_head: Array) -> Array:
    """The default of the OpenHPL library, from the specific speed that is usual at this head in m."""
    return np.minimum(1.5 + 20 * rated_head ** (-2 / 3), 2.6)


def francis_runaway_flow(runaway_speed: Array) -> Array:
    """The flow that puts the best efficiency at the rated speed, kept within what real runners do."""
    return np.clip(runaway_speed - 2 / runaway_speed, 0.5, 1.1)


def euler_runner(runaway_speed: Array, runaway_flow: Array, no_load_opening: Array) -> EulerRunner:
    """At the rated head its torque is 1 at the rated point, and 0 at runaway and at the no-load opening."""
    drag = no_load_opening / (1 - no_load_opening)
    outlet = ((1 + drag) * runaway_flow - drag * runaway_speed**2 / runaway_flow) / (
        runaway_speed - runaway_flow
    )
    centrifugal = (1 - runaway_flow**2) / (runaway_speed**2 - runaway_flow**2)
    return EulerRunner(centrifugal, 1 + drag + outlet, outlet, drag)

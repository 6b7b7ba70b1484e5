"""EPANET's units and built-in constants, in SI."""

import math
from typing import NamedTuple

from hammer.formulas.liquids import EPANET_WATER
from hammer.io.epanet.project import Option, Project

FOOT = 0.3048
GRAVITY = 32.2 * FOOT
DENSITY, VISCOSITY = EPANET_WATER["density"], EPANET_WATER["viscosity"]
PSI_PER_FOOT = 0.4333

# EPANET rounds the constants of these two laws. Scaling K and n makes the exact laws give its losses.
LOSS_SCALE = 0.02517 / (8 / (math.pi**2 * 32.2))


def manning_scale(diameter: float) -> float:
    return (diameter / 4 / FOOT) ** ((4 / 3 - 1.333) / 2) / (1.49 * FOOT ** (1 / 3))


_CFS, _GALLON = FOOT**3, 231 * 0.0254**3
# CFS, GPM, MGD, IMGD and AFD, the last two as EPANET rounds them; then LPS, LPM, MLD, CMH, CMD and CMS.
_US_FLOWS = (_CFS, _GALLON / 60, _GALLON * 1e6 / 86400, _CFS / 0.5382, _CFS / 1.9837)
_SI_FLOWS = (1e-3, 1e-3 / 60, 1e3 / 86400, 1 / 3600, 1 / 86400, 1.0)


class FileUnits(NamedTuple):
    """What one of each of the file's units is in SI. Pressures become metres of head."""

    flow: float
    length: float
    diameter: float
    pressure: float
    emitter_pressure: float
    horsepower: float  # as head × flow
    density: float

    @classmethod
    def of(cls, project: Project) -> "FileUnits":
        code = project.call("getflowunits")
        specific_gravity = project.option(Option.SPECIFIC_GRAVITY)
        psi = FOOT / (PSI_PER_FOOT * specific_gravity)
        pressure = (psi, psi / 6.895, 1.0, psi / 0.068948, FOOT)[int(project.option(Option.PRESSURE_UNITS))]
        shared = (8.814 * FOOT**4, DENSITY * specific_gravity)
        if code < len(_US_FLOWS):
            return cls(_US_FLOWS[code], FOOT, 0.0254, pressure, psi, *shared)
        return cls(_SI_FLOWS[code - len(_US_FLOWS)], 1.0, 1e-3, pressure, 1.0, *shared)


def tidy(value: float) -> float:
    """Without the last digits, which are noise from EPANET's conversion to feet and back."""
    return float(f"{value:.13g}")

"""Estimates for pumps whose maker's data are missing."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hammer.formulas.ranges import Array, positive
from hammer.formulas.suter_harmonics import HARMONICS


def pump_inertia(shaft_power_watts: ArrayLike, rpm: ArrayLike) -> Array:
    """Thorley's regression for the moment of inertia of a pump and its motor together, in kg·m².

    Real sets scatter widely about it: try half and twice the value.

    Parameters
    ----------
    shaft_power_watts : array_like
        The shaft power, in W.
    rpm : array_like
        The speed, in revolutions per minute.

    Returns
    -------
    float or numpy.ndarray
        The moment of inertia, in kg·m².
    """
    power = positive("shaft_power_watts", shaft_power_watts) / 1000  # kW
    speed = positive("rpm", rpm) / 1000
    return 0.03768 * (power / speed**3) ** 0.9556 + 0.0043 * (power / speed) ** 1.48


def suter_curves(pump_type: str, x: ArrayLike, derivative: int = 0) -> Array:
    """The built-in four-quadrant curves of a type of pump.

    Parameters
    ----------
    pump_type : {"radial", "mixed", "axial"}
        The type of impeller.
    x : array_like
        Suter's angle π + atan2(v, α) in radians, where v and α are the relative flow and speed.
    derivative : int, optional
        How many times to differentiate by x.

    Returns
    -------
    numpy.ndarray
        WH and WB, along the first axis: the relative head and torque, each over α² + v².
    """
    cosines, sines = np.split(np.transpose(HARMONICS[pump_type]), 2)
    orders = 1j * np.arange(len(cosines))
    waves = orders**derivative * np.exp(np.multiply.outer(x, orders))
    return np.moveaxis((waves @ (cosines - 1j * sines)).real, -1, 0)

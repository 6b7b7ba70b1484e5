"""Rigs for testing devices, and independent ways to solve them.

Until its first reflection returns, a frictionless pipe is just the impedance B: H − H₀ = B·(Q₀ − Q).
A device at its end, or on a rigid column, then obeys an ordinary differential equation.
"""

import math

import numpy as np
from scipy.integrate import solve_ivp

import hammer

G = 9.81
WEIGHT = 1000 * G
ATMOSPHERE = 101325 / WEIGHT
VAPOUR = 2339 / WEIGHT - ATMOSPHERE
GAS = 287.05 * 293.15  # RT of air
BORE = 0.3
AREA = math.pi / 4 * BORE**2
VELOCITY_HEAD = 1 / (2 * G * AREA**2)  # for each Q²
B = 1000 / (G * AREA)
INERTIA = 1000 / (G * AREA)  # L/gA


def pipe(up, down, **keys):
    return {"nodes": [up, down], "length": 1000, "diameter": BORE, "wave_speed": 1000, **keys}


def rig(changes=None, **tables):
    """A case of frictionless pipes, run for just under the 2 s that a reflection takes."""
    case = hammer.Case(
        simulation={"duration": 1.9, "time_step": 0.002},
        fluid={"density": 1000},
        defaults={"friction_factor": 0},
        **tables,
    )
    return case.replace(changes or {})


def line(changes=None):
    """A `lake` at 50 m, the pipe `main` and the junction `end`."""
    return rig(
        changes, reservoirs={"lake": {"head": 50}}, junctions={"end": {}}, pipes={"main": pipe("lake", "end")}
    )


def rising_main(changes=None, **pump):
    """A `sump` at 0 m, the `pump`, its `outlet`, the pipe `main` and a `basin` at 50 m."""
    return rig(
        changes,
        reservoirs={"sump": {"head": 0}, "basin": {"head": 50}},
        junctions={"outlet": {}},
        pumps={"pump": {"nodes": ["sump", "outlet"], **pump}},
        pipes={"main": pipe("outlet", "basin")},
    )


def ramp(initial, final, duration, start=0.0):
    return {"initial": initial, "final": final, "duration": duration, "start": start}


def ramped(time, initial, final, duration, start=0.0):
    return np.interp(time, [start, start + duration], [initial, final])


def settings(**keys):
    return {f"simulation.{key}": value for key, value in keys.items()}


def run(case, changes=None):
    return hammer.simulate(case.replace(changes or {}))


def integrate(rates, initial, time, method="LSODA", **options):
    options = {"rtol": 1e-9, "atol": 1e-12, "max_step": time[-1] / 50} | options
    solution = solve_ivp(rates, (time[0], time[-1]), initial, method, time, **options)
    assert solution.success
    return solution.y


def signed_root(value):
    return np.sign(value) * np.sqrt(np.abs(value))


def quadratic_flow(drive, linear, quadratic):
    """The Q of drive = linear·Q + quadratic·Q|Q|."""
    return 2 * drive / (linear + np.sqrt(linear**2 + 4 * quadratic * np.abs(drive)))


def mass_inflow(pressure, inlet, outlet):
    """The isentropic nozzle, in kg/s, for a pocket at this absolute pressure in Pa."""
    high, low = max(pressure, 101325), min(pressure, 101325)
    ratio = max(low / high, (2 / 2.4) ** 3.5)
    flux = high * np.sqrt(7 / GAS * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4)))
    return 0.6 * np.pi / 4 * flux * (inlet**2 if pressure < 101325 else -(outlet**2))


def error(found, expected):
    return np.abs(found - expected).max()


def codes(result):
    return {warning.code for warning in result.warnings}


def warning(result, code):
    (found,) = (warning for warning in result.warnings if warning.code == code)
    return found


def device(result, name):
    return result.summary()["devices"][name]

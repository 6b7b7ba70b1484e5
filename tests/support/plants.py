"""Hydro plants for the tests of turbines, and their equations written out again."""

import numpy as np

import hammer

GRAVITY, DENSITY = 9.81, 1000.0
FLOW, HEAD, RPM, EFFICIENCY, STARTING_TIME = 10.0, 100.0, 375.0, 0.9, 8.0
RUNAWAY_SPEED, RUNAWAY_FLOW = 1.8, 0.7
LENGTH, BORE, RUNNER = 200.0, 2.0, 1.6
POWER, OMEGA = EFFICIENCY * DENSITY * GRAVITY * FLOW * HEAD, RPM * np.pi / 30
WATER_TIME = LENGTH * FLOW / (GRAVITY * np.pi / 4 * BORE**2 * HEAD)
RATED = {"rated_flow": FLOW, "rated_head": HEAD, "rated_rpm": RPM, "efficiency": EFFICIENCY}
RATED |= {"inertia": STARTING_TIME * POWER / OMEGA**2}
GOVERNOR = {"kp": 2.0, "ki": 0.4, "stroke_time": 6.0}


def plant(kind="francis", changes=None, simulation=None, **unit):
    """A frictionless penstock under the rated head. `kind` may also be "table"."""
    runner = {
        "francis": {"runaway_speed": RUNAWAY_SPEED, "runaway_flow": RUNAWAY_FLOW},
        "pelton": {"type": "pelton", "runaway_speed": RUNAWAY_SPEED},
        "table": {"table": TABLE, "runner_diameter": RUNNER},
    }[kind]
    penstock = {"length": LENGTH, "diameter": BORE, "wave_speed": 1000, "friction_factor": 0}
    return hammer.Case(
        simulation={"duration": 20, "time_step": 0.02, "cavitation": "none"} | (simulation or {}),
        fluid={"gravity": GRAVITY, "density": DENSITY},
        reservoirs={"lake": {"head": HEAD}, "tail": {"head": 0}},
        junctions={"spiral": {}},
        pipes={"penstock": {"nodes": ["lake", "spiral"], **penstock}},
        turbines={"unit": {"nodes": ["spiral", "tail"], **RATED, **runner, **unit}},
    ).replace(changes or {})


def euler(kind):
    """σ, and the relative torque at a vane velocity c, solved from the rated and the runaway point."""
    flow = 1.0 if kind == "pelton" else RUNAWAY_FLOW
    _, sigma = np.linalg.solve([[1, 1], [flow**2, RUNAWAY_SPEED**2]], [1, 1])
    by_velocity, by_speed = np.linalg.solve([[1, 1], [flow, RUNAWAY_SPEED]], [1, 0])
    return sigma, lambda opening, c, speed: opening * c * (by_velocity * c + by_speed * speed)


def table_rows(openings=(0.25, 0.5, 0.75, 1), speeds=None):
    """The Francis unit, as a maker would give it."""
    (sigma, torque), rows = euler("francis"), []
    for opening in openings:
        for speed in np.linspace(0, 1.9, 39) if speeds is None else speeds:
            c = np.sqrt((1 - sigma * speed**2) / (1 - sigma))
            row = (
                opening,
                speed * RPM * RUNNER / HEAD**0.5,
                opening * c * FLOW / (RUNNER**2 * HEAD**0.5),
                torque(opening, c, speed) * POWER / OMEGA / (RUNNER**3 * HEAD),
            )
            rows.append([float(x) for x in row])
    return rows


TABLE = table_rows()


def codes(result):
    return {warning.code for warning in result.warnings} - {"turbine-assumed"}


def random_plant(seed):
    """A unit on its defaults, with a rejection, an acceptance or a change of load, on the automatic step."""
    rng = np.random.default_rng(seed)
    pelton, event = rng.random() < 0.35, rng.choice(["closure", "two-stage", "governed", "opening", "load"])
    head, flow = rng.uniform(200, 900) if pelton else rng.uniform(40, 500), 10 ** rng.uniform(0, 2)
    velocity, water_time, starting_time = rng.uniform(2, 5), rng.uniform(0.3, 1.8), rng.uniform(5, 11)
    pipe = {"diameter": (4 * flow / np.pi / velocity) ** 0.5, "wave_speed": rng.uniform(900, 1300)}
    length, stroke = water_time * GRAVITY * head / velocity, water_time * rng.uniform(4, 10) + 2
    unit = {
        "type": "pelton" if pelton else "francis",
        "rated_flow": flow,
        "rated_head": head,
        "rated_rpm": 500,
    }
    unit["inertia"] = starting_time * 0.9 * 9800 * flow * head / (500 * np.pi / 30) ** 2
    gain = min(0.3 * starting_time / water_time, 4)
    governor = {"kp": gain, "ki": gain / (8 * water_time + 3), "stroke_time": stroke, "droop": 0.03}
    unit |= {
        "closure": {"trip_time": 1, "opening": {"final": 0, "start": 1, "duration": stroke}},
        "two-stage": {
            "trip_time": 1,
            "opening": {"times": [1, 1 + 0.5 * stroke, 1 + 1.5 * stroke], "values": [1, 0.3, 0]},
        },
        "governed": {"trip_time": 1, "governor": governor, "no_load_opening": 0.05},
        "opening": {"opening": {"initial": 0, "final": 1, "start": 1, "duration": 2 * stroke}},
        "load": {"load": {"initial": 0.7, "final": 0.55, "start": 1, "duration": 0}, "governor": governor},
    }[event]
    case = {
        "simulation": {"duration": 2 * stroke + 15},
        "defaults": {"roughness": 1e-4, **pipe},
        "reservoirs": {"lake": {"head": 1.03 * head, "elevation": 0.9 * head}, "tail": {"head": 0}},
        "junctions": {"spiral": {"elevation": -10}},
        "pipes": {"penstock": {"nodes": ["lake", "spiral"], "length": length}},
        "turbines": {"unit": {"nodes": ["spiral", "tail" if pelton else "draft"], **unit}},
    }
    if not pelton:
        case["junctions"]["draft"] = {"elevation": -10}
        case["pipes"]["tailrace"] = {"nodes": ["draft", "tail"], "length": rng.uniform(10, 60)}
    return hammer.Case.from_dict(case)

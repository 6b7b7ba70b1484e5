"""A case with every kind of element, and the comparison of a sweep with single runs."""

import warnings

import numpy as np
import pytest
from support.systems import main_line

import hammer
from hammer.model import describe_path, format_path
from hammer.model.base import Model
from hammer.model.kinds import element_kinds
from hammer.studies import SweepWarning
from hammer.studies.parameters import SETTING_TABLES

# The sample store's list. Its release refused the second and the fourth row because of the others.
RAGGED_ROWS = [
    {"name": "as built"},
    {"name": "rough", "pipes.main.roughness": "1 mm"},
    {"name": "smooth", "pipes.main.friction_factor": 0.01, "pipes.main.diameter": 0.9},
    {"name": "table", "junctions.end.demand.times": [0, 9], "junctions.end.demand.values": [2, 0]},
    {"name": "protected", "air_vessels.new": {"node": "end", "gas_volume": 40, "volume": 120}},
    {"name": "fast", "junctions.end.demand.duration": 8, "simulation.scheme": "moc"},
]
RAGGED_OUTPUTS = ["nodes.end.head_max", "envelopes.main.head_min"]


def ragged_line():
    return main_line().replace({"simulation.time_step": 0.5})


def everything(**simulation):
    """A pumped main over a hill, and a gravity branch. Between them its elements give every numeric key."""
    throttle = {"connection_diameter": 0.1, "inflow_loss": 8, "outflow_loss": 2}
    ramp = {"start": 0.1, "duration": 0.4, "exponent": 1.5}
    swing = {"closing_time": 0.1, "diameter": 0.25}
    return hammer.Case(
        simulation={"duration": 2.5, "time_step": 0.02} | simulation,
        defaults={
            **{"length": 150, "diameter": 0.25, "wave_speed": 1000, "roughness": 1e-4, "minor_loss": 0.5},
            **{"wall_thickness": 0.01, "poisson_ratio": 0.3, "rating": 8e5},
        },
        limits={"min_pressure": -5e4},
        reservoirs={
            "sump": {"head": 5, "elevation": 1},
            "lake": {"head": {"mean": 62, "amplitude": 0.5, "period": 1}, "elevation": 30},
        },
        tanks={
            "tower": {"elevation": 30, "head": 45, "area": 2, "top": 46, "bottom": 44},
            "basin": {"elevation": 20, "head": 30, "diameter": 3},
        },
        junctions={
            "station": {"elevation": 2},
            "foot": {"elevation": 5, "demand": 0.005, "emitter": 2e-4},
            "hill": {"elevation": 36, "emitter": 1e-4, "emitter_exponent": 0.8},
            "tap": {"elevation": 10, "demand": {"initial": 0.03, "final": 0.002, **ramp}},
            "fork": {"elevation": 12, "demand": 0.004, "demand_model": "orifice"},
            "gate": {"elevation": 11, "emitter": {"initial": 1e-4, "final": 4e-4, **ramp}},
            "zone": {"elevation": 3, "demand": 0.01, "demand_model": "orifice"},
            "spur": {
                "elevation": 4,
                "demand": 0.001,
                "demand_model": "pressure-driven",
                "zero_demand_pressure": 2e4,
                "full_demand_pressure": 9e5,
                "demand_exponent": 0.6,
            },
            "shut": {"elevation": 3, "initial_head": 20},
        },
        pipes={
            "rise": {
                "nodes": ["station", "foot"],
                "friction_factor": 0.02,
                "wave_speed": 1100,
                "rating": 7e5,
            },
            "climb": {
                **{"nodes": ["foot", "hill"], "length": 300, "diameter": 0.3, "roughness": 2e-4},
                "profile": [[0, 5], [100, 38], [200, 25], [300, 36]],
            },
            "drop": {"nodes": ["hill", "tower"], "hazen_williams": 120, "minor_loss": 2},
            "feed": {"nodes": ["lake", "fork"], "manning": 0.011, "check_valve": swing},
            "branch": {
                **{"nodes": ["fork", "tap"], "young_modulus": 2e9, "wall_thickness": 0.02},
                **{"poisson_ratio": 0.4, "restraint": "anchored", "creep": [[1e-10, 0.1]]},
            },
            "stub": {"nodes": ["fork", "gate"], "length": 14, "opening": 0.9},
            "side": {"nodes": ["zone", "spur"], "opening": {"initial": 0.9, "final": 0.3, **ramp}},
            "blind": {"nodes": ["tap", "shut"], "opening": 0.0},
        },
        valves={
            "outfall": {
                **{"nodes": ["gate", "basin"], "diameter": 0.1, "loss_coefficient": 30, "check_valve": swing},
                "opening": {"initial": 0.9, "final": 0.1, **ramp},
            },
            "metric": {"nodes": ["tap", "basin"], "diameter": 0.1, "kv": 12, "opening": 0.7},
            "customary": {"nodes": ["spur", "sump"], "diameter": 0.1, "cv": 12},
            "metered": {"nodes": ["foot", "basin"], "diameter": 0.1, "initial_flow": 0.004},
            "reducer": {
                **{"nodes": ["fork", "zone"], "diameter": 0.1, "loss_coefficient": 2, "control": "prv"},
                **{"set_pressure": 2.5e5, "regulate": True, "stroke_time": 2},
            },
            "limiter": {
                **{"nodes": ["fork", "basin"], "diameter": 0.1, "loss_coefficient": 2},
                **{"control": "fcv", "set_flow": 0.005},
            },
        },
        pumps={
            "duty": {
                **{"nodes": ["sump", "station"], "rated_flow": 0.06, "rated_head": 45, "rated_rpm": 1450},
                **{"efficiency": 0.8, "inertia": 0.2, "trip_time": 0.1, "speed": 1.0, "check_valve": swing},
            },
            "jockey": {
                "nodes": ["sump", "station"],
                "power": 2000,
                "speed": {"initial": 1, "final": 0.5, **ramp},
            },
        },
        turbines={
            "francis": {
                **{"nodes": ["lake", "sump"], "rated_flow": 0.5, "rated_head": 55, "rated_rpm": 1000},
                **{"efficiency": 0.88, "inertia": 120, "runaway_speed": 1.9, "runaway_flow": 0.8},
                **{"no_load_opening": 0.07, "trip_time": 1.3, "load_damping": 1.5, "initial_speed": 0.97},
                "load": {"initial": 0.8, "final": 0.6, **ramp},
                "governor": {"kp": 2, "ki": 0.4, "kd": 0.3, "droop": 0.04, "stroke_time": 6}
                | {"servo_time": 0.2, "max_opening": 0.95},
            },
            "pelton": {
                **{"nodes": ["lake", "sump"], "type": "pelton", "rated_flow": 0.1, "rated_head": 55},
                **{"trip_time": 0.2, "opening": 0.9, "max_speed": 1.7},
                "deflector": {"initial": 0.1, "final": 0.9, **ramp},
            },
            "deflected": {
                **{"nodes": ["lake", "sump"], "type": "pelton", "rated_flow": 0.1, "rated_head": 55},
                **{"load": 0.5, "deflector": 0.2},
            },
            "tested": {
                **{"nodes": ["lake", "sump"], "rated_flow": 1, "rated_head": 55, "rated_rpm": 1000},
                "runner_diameter": 0.45,
                "table": [[0, 0, 0, 0], [0, 120, 0, -40], [1, 0, 0.8, 1800], [1, 120, 0.6, 0]],
            },
        },
        air_vessels={
            "vessel": {"node": "foot", "gas_volume": 0.02, "volume": 0.04, "area": 0.1, "water_depth": 0.3}
            | throttle,
            "bladder": {"node": "tap", "precharge": 2e5, "volume": 0.01},
            "cooled": {
                "node": "zone",
                "gas_volume": 0.01,
                "volume": 0.03,
                "heat_transfer": 40,
                "wall_area": 0.3,
            },
        },
        surge_tanks={
            "shaft": {"node": "gate", "area": 0.01, "top": 63, "bottom": 40, "shaft_friction_factor": 0.02}
            | throttle
            | {"connection_length": 3},
            "feeder": {"node": "station", "diameter": 0.3, "one_way": True, "level": 12},
        },
        air_valves={
            "vent": {
                "node": "hill",
                "inflow_diameter": 0.03,
                "outflow_diameter": 0.005,
                "anti_slam_diameter": 0.002,
                "switch_pressure": 5000,
                "switch_volume": 1e-4,
            }
        },
        relief_valves={
            "relief": {
                "node": "tap",
                "set_pressure": 5.5e5,
                "diameter": 0.03,
                "opening_time": 0.1,
                "closing_time": 0.3,
            }
        },
        leaks={
            "crack": {"node": "hill", "emitter": 1e-4, "emitter_exponent": 0.9},
            "burst": {"node": "fork", "emitter": {"initial": 1e-5, "final": 3e-4, **ramp}},
            "hole": {"node": "tap", "area": 2e-5, "discharge_coefficient": 0.7},
            "hydrant": {"node": "zone", "area": {"initial": 1e-5, "final": 8e-5, **ramp}},
        },
        bypasses={"around": {"pump": "duty", "diameter": 0.1}},
        forces={
            "span": {"pipe": "climb", "from": 35, "to": 110},
            "run": {"pipe": "branch", "from_chainage": 12, "to_chainage": 90},
            "spool": {"pipe": "stub"},
        },
    )


def surveyed_main():
    """A main with devices along it, limits by place and a restart: the keys that `everything` lacks."""
    main = {"nodes": ["station", "end"], "chainage": 1000, "length": 600, "min_pressure": 2e5}
    vessel = {"pipe": "main", "gas_volume": 0.02, "volume": 0.05}
    on_main = {"pipe": "main", "diameter": 0.03}
    return hammer.Case(
        simulation={"duration": 1.5, "time_step": 0.02},
        defaults={
            "length": 100,
            "diameter": 0.25,
            "wave_speed": 1000,
            "roughness": 1e-4,
            "min_pressure": 1e5,
        },
        reservoirs={"sump": {"head": 5}, "basin": {"head": 40}},
        junctions={"station": {"min_pressure": 2.5e5, "rating": 4.5e5}, "end": {}},
        pipes={"main": main, "tail": {"nodes": ["end", "basin"]}},
        pumps={
            "duty": {
                **{"nodes": ["sump", "station"], "rated_flow": 0.06, "rated_head": 40, "inertia": 0.2},
                **{"trip_time": 0.1, "restart_time": 0.6, "run_up_time": 1.0},
            }
        },
        air_vessels={
            "vessel1": vessel | {"distance": 50, "charge_pressure": 3e5, "reserve": 0.01},
            "vessel2": vessel | {"chainage": 1100, "reserve_share": 0.2},
        },
        surge_tanks={
            "tank1": on_main | {"distance": 200},
            "tank2": on_main | {"chainage": 1250},
        },
        air_valves={
            "vent1": {"pipe": "main", "inflow_diameter": 0.03, "outflow_diameter": 0.005, "distance": 300},
            "vent2": {"pipe": "main", "inflow_diameter": 0.03, "outflow_diameter": 0.005, "chainage": 1400},
        },
        relief_valves={
            "relief1": on_main | {"set_pressure": 5e5, "distance": 450},
            "relief2": on_main | {"set_pressure": 5e5, "chainage": 1520},
        },
        leaks={
            "leak1": {"pipe": "main", "emitter": 1e-4, "distance": 20},
            "leak2": {"pipe": "main", "area": 1e-5, "chainage": 1570},
        },
    )


def numbers_of(case):
    """Every number that the case gives or takes by default, by path. Lists are left out."""

    def walk(model, *keys):
        for key, value in model.__dict__.items():
            if key == "polytropic_exponent" and model.heat_transfer is not None:
                continue
            if key == "emitter_exponent" and getattr(model, "area", None) is not None:
                continue
            if isinstance(value, Model):
                yield from walk(value, *keys, key)
            elif type(value) in (float, int):
                yield format_path([*keys, key]), value

    tables = [(getattr(case, table), table) for table in SETTING_TABLES]
    tables += [(item, kind, name) for kind in element_kinds() for name, item in getattr(case, kind).items()]
    return dict(pair for table in tables for pair in walk(*table))


def beyond_range(case, path):
    info = describe_path(case, path)
    return info.le + 1 if info.le is not None else info.gt if info.gt is not None else (info.ge or 0) - 1


def quiet_sweep(*arguments, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SweepWarning)
        return hammer.sweep(*arguments, **keys)


def every_output(case):
    """Each column of the summary for every element, less the times of extremes, which jump between ties."""
    tables = hammer.simulate(case).tables.values()
    names = {f"{table.section}.*.{key}" for table in tables for key in table.columns if "time" not in key}
    return [*sorted(names), "run.time_step", "run.steps", "run.cells"]


def assert_equals_single_runs(case, scenarios, table):
    """Status, reason, warnings and outputs of a list of scenarios. Returns the statuses."""
    columns = {name: values.values for name, values in table.variables.items()}
    flags = [name for name in columns if name.startswith("warnings.")]
    for row, changes in enumerate(scenarios):
        status, reason = columns["status"][row], columns["reason"][row]
        try:
            result = hammer.simulate(case.replace(changes))
        except hammer.HammerError as error:
            assert status == ("invalid" if isinstance(error, hammer.CaseError) else "failed"), changes
            assert columns["verdict"][row] == "failed"
            assert reason.split(":")[0] in str(error), changes
            assert all(np.isnan(x.values[row]).all() for x in table.data_vars.values() if "units" in x.attrs)
            continue
        summary = result.summary()
        assert status == summary["run"]["status"], (changes, reason)
        assert columns["verdict"][row] == summary["verdict"], changes
        codes = {notice.code for notice in result.warnings if notice not in case.notices}
        assert {name.removeprefix("warnings.") for name in flags if columns[name][row]} == codes, changes
        for name in table.data_vars:
            section, *keys = name.split(".")
            if section == "run":
                expected = np.array(summary["run"][keys[0]], dtype=float)
            elif not keys:
                continue
            elif section in summary and keys[0] == "*":
                expected = [summary[section].get(x, {}).get(keys[1], np.nan) for x in columns[section[:-1]]]
            elif section in summary and section != "warnings":
                expected = summary[section][keys[0]][keys[1]]
            else:
                continue
            if not np.allclose(columns[name][row], expected, rtol=1e-9, atol=1e-9, equal_nan=True):
                pytest.fail(f"{name} with {changes}: {columns[name][row] - np.array(expected)} off")
    return columns["status"].tolist()


def assert_rows_are_single_runs(case, scenarios, to_the_bit=True):
    """A list of scenarios, run as a sweep on one thread. Returns their statuses."""
    first = next(row for row in scenarios if is_valid(case, row))
    table = quiet_sweep(case, scenarios, every_output(case.replace(first)), threads=1)
    statuses = assert_equals_single_runs(case, scenarios, table)
    for row in [i for i, status in enumerate(statuses) if status == "ok"] * to_the_bit:
        nodes = hammer.simulate(case.replace(scenarios[row])).summary()["nodes"]
        for key in ("head_max", "head_min", "head_final"):
            expected = [nodes[name][key] for name in table["node"].values]
            assert table[f"nodes.*.{key}"].values[row].tolist() == expected, scenarios[row]
    return statuses


def is_valid(case, changes):
    try:
        hammer.simulate(case.replace(changes))
    except hammer.HammerError:
        return False
    return True

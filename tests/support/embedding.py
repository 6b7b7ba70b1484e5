"""Cases and comparisons for the tests of embedding."""

import runpy
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import hammer

EXAMPLES = Path(__file__).parents[2] / "examples"


@cache
def example(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py")))


def station(changes=None, **simulation):
    """A pump, a gate, a valve, a short pipe and a tank, with no event."""
    case = hammer.Case(
        simulation={"duration": 3, "time_step": 0.02},
        defaults={"diameter": 0.3, "wave_speed": 1000, "roughness": 1e-4},
        reservoirs={"sump": {"head": 5}, "upper": {"head": 40, "elevation": 20}},
        tanks={"tower": {"head": 38, "elevation": 10, "area": 2}},
        junctions={
            "outlet": {},
            "hill": {"elevation": 30},
            "fork": {"elevation": 5, "demand": 0.01},
            "before": {"elevation": 5, "demand": 0.005, "demand_model": "orifice"},
            "after": {"elevation": 5},
            "end": {"elevation": 5, "demand": 0.02},
        },
        pumps={
            "pump": {"nodes": ["sump", "outlet"], "curve": [[0.12, 42]], "inertia": 0.3, "rated_rpm": 1480}
        },
        pipes={
            "rise": {"nodes": ["outlet", "hill"], "length": 310},
            "fall": {"nodes": ["hill", "fork"], "length": 240},
            "feed": {"nodes": ["fork", "before"], "length": 130, "opening": 1},
            "stub": {"nodes": ["after", "upper"], "length": 8},
            "riser": {"nodes": ["fork", "tower"], "length": 400, "diameter": 0.1},
            "spur": {"nodes": ["fork", "end"], "length": 200, "diameter": 0.15},
        },
        valves={"gate": {"nodes": ["before", "after"], "diameter": 0.2, "loss_coefficient": 2}},
    )
    return case.replace({f"simulation.{key}": value for key, value in simulation.items()} | (changes or {}))


def protected_station(**simulation):
    """A trip, a burst and a closure that put every kind of device, and cavities, to work."""
    changes = {
        "pumps.pump.trip_time": 0.05,
        "pumps.pump.check_valve": {"closing_time": 0.3},
        "junctions.end.emitter": {"final": 0.02, "start": 0.1, "duration": 0.1},
        "valves.gate.opening": {"final": 0, "start": 0.2, "duration": 0.5},
        "junctions.dead": {"elevation": 33},
        "pipes.blind": {"nodes": ["fork", "dead"], "length": 150, "diameter": 0.1},
        "pipes.fall.wall_thickness": 0.02,
        "pipes.fall.creep": [[1e-10, 0.05], [2e-10, 0.5]],
        "air_vessels.vessel": {"node": "outlet", "gas_volume": 0.002, "area": 0.5, "water_depth": 1},
        "surge_tanks.shaft": {"node": "after", "area": 0.5},
        "air_valves.vent": {"node": "hill", "inflow_diameter": 0.02, "outflow_diameter": 0.01},
        "relief_valves.relief": {
            "node": "before",
            "set_pressure": 3.8e5,
            "diameter": 0.05,
            "closing_time": 1,
        },
        "bypasses.around": {"pump": "pump", "diameter": 0.1},
    }
    return station(changes, **simulation)


def assert_identical(result, expected):
    """Bit for bit: every series, envelope, extreme and warning."""
    assert np.array_equal(result.time, expected.time)
    assert result.series.keys() == expected.series.keys()
    for name, series in expected.series.items():
        assert np.array_equal(result.series[name].values, series.values), name
    for name, values in expected.cells.items():
        assert np.array_equal(result.cells[name], values), name
    first, second = result.summary(), expected.summary()
    first["run"]["loop_seconds"] = second["run"]["loop_seconds"]
    assert first == second


def assert_series_close(result, expected, tolerance=1e-9):
    for name in result.series.keys() & expected.series.keys():
        np.testing.assert_allclose(
            result.series[name].values, expected.series[name].values, rtol=0, atol=tolerance, err_msg=name
        )


def finish(sim):
    sim.advance_to(sim.case.simulation.duration)
    return sim.result()


def standpipe(node, area):
    """An open tank by the trapezoidal rule. Its state is its area, level, flow and time."""

    def residual(head, _, flow, time, state):
        rise = 0.5 * (time - state[3]) / state[0]
        return head - state[1] - rise * (state[2] + flow), 1.0, 0.0, -rise

    def keep(head, _, flow, time, state):
        state[1:] = head, flow, time

    return hammer.Device(node, residual, commit=keep, start=keep, state=[area, 0, 0, 0], initial_flow=0)


class Tank:
    """A leaking tank that keeps its level in itself, and whose steady flow depends on that level."""

    def __init__(self):
        self.level, self.time = 37.0, 0.0

    def residual(self, head, _, flow, time, state):
        return head - self.level - 500 * flow, 1.0, 0.0, -500.0

    def keep(self, head, _, flow, time, state):
        self.level += 100 * flow * (time - self.time)
        self.time = time

"""Random problems for `hammer.fit`: a case with a poor first guess, and noisy records of a hidden truth.

The truth runs on a grid of its own, with thousands of cells, so no fit meets the discretisation that made
its data.
"""

from typing import NamedTuple

import numpy as np

import hammer

TRUTH_CELLS = 3000


class Problem(NamedTuple):
    case: hammer.Case
    bounds: dict
    truth: dict
    clean: dict  # the time, and each output without noise
    noise: dict  # by output

    def measured(self, random, correlation=0.0):
        """With a `correlation` between successive samples, the noise is autoregressive."""
        from scipy.signal import lfilter

        table = dict(self.clean)
        for output, size in self.noise.items():
            shocks = random.standard_normal(len(table["time"]))
            shocks[1:] *= np.sqrt(1 - correlation**2)
            table[output] = table[output] + size * lfilter([1], [1, -correlation], shocks)
        return table


def record(case, outputs, times, step):
    """The outputs of a case at some times, from a run on this step."""
    table = hammer.sweep(case, {"simulation.time_step": [step]}, outputs, times=times, threads=1)
    return {"time": times} | {output: table[output].values[0] for output in outputs}


def posed(case, bounds, truth, outputs, share, count, step=None):
    """The noise of each output is a `share` of its standard deviation."""
    true = case.replace({path: value for path, value in truth.items() if path != "clock_offset"})
    step = step or sum(pipe.length / pipe.wave_speed for pipe in true.pipes.values()) / TRUTH_CELLS
    clean = record(true, outputs, np.linspace(0, case.simulation.duration, count), step)
    clean["time"] = clean["time"] + truth.get("clock_offset", 0)
    return Problem(case, bounds, truth, clean, {x: share * clean[x].std() for x in outputs})


def main_line(length=10_000, closure=1.0, trips=3, **pipe):
    """A gravity main whose outflow is cut by two thirds."""
    pipe = {"length": length, "diameter": 0.5, "wave_speed": 1000, "roughness": 2e-4} | pipe
    demand = {"initial": 0.15, "final": 0.05, "start": 0.05 * length / 1000, "duration": closure}
    return hammer.Case(
        simulation={"duration": trips * 2 * length / pipe["wave_speed"]},
        reservoirs={"basin": {"head": 100}},
        junctions={"end": {"demand": demand}},
        pipes={"main": {"nodes": ["basin", "end"], **pipe}},
    )


def _log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _within(random, bounds):
    return {
        path: float(low + (high - low) * random.uniform(0.05, 0.95)) for path, (low, high) in bounds.items()
    }


def _posed_at_random(random, case, bounds, truth, outputs, step=None):
    share, count = _log_uniform(random, 0.005, 0.08), int(_log_uniform(random, 400, 4000))
    return posed(case, bounds, truth, outputs, share, count, step)


def closure(random):
    """The wave speed and roughness of a main, and the time in which its flow is cut."""
    length = _log_uniform(random, 500, 10_000)
    case, trip = main_line(length, trips=random.uniform(3, 20)), 2 * length / 1000
    bounds = {
        "pipes.main.wave_speed": (600, 1400),
        "pipes.main.roughness": (1e-5, 5e-3),
        "junctions.end.demand.duration": (0, 2 * trip),
    }
    truth = _within(random, bounds) | {
        "junctions.end.demand.duration": trip * _log_uniform(random, 0.02, 1.5)
    }
    return _posed_at_random(random, case, bounds, truth, ["nodes.end.head"])


def wave_speeds(random):
    """Those of three pipes in series, from one logger."""
    case, nodes = (
        main_line(3000, _log_uniform(random, 0.1, 2), random.uniform(3, 8)),
        ["basin", "j1", "j2", "end"],
    )
    changes = {"junctions.j1": {}, "junctions.j2": {}, "pipes.main": None}
    for index in range(3):
        pipe = {"length": random.uniform(500, 1500), "diameter": random.uniform(0.4, 0.7), "wave_speed": 1000}
        changes[f"pipes.p{index}"] = pipe | {"nodes": nodes[index : index + 2], "roughness": 2e-4}
    bounds = {f"pipes.p{index}.wave_speed": (700, 1300) for index in range(3)}
    return _posed_at_random(
        random, case.replace(changes), bounds, _within(random, bounds), ["nodes.end.head"]
    )


def creep(random):
    """The wave speed of a plastic pipe, and the compliance and retardation time of its wall."""
    wall = {"wave_speed": 400, "wall_thickness": 0.045, "creep": [[1e-11, 1.0]]}
    case = main_line(300, _log_uniform(random, 0.05, 0.5), random.uniform(4, 10), **wall)
    bounds = {
        "pipes.main.wave_speed": (250, 550),
        "pipes.main.creep.0.0": (1e-11, 5e-10),
        "pipes.main.creep.0.1": (0.02, 1),
    }
    return _posed_at_random(random, case, bounds, _within(random, bounds), ["nodes.end.head"], 5e-4)


def inertia(random):
    """That of a pump which trips, the moment at which it does, and the wave speed."""
    case = hammer.load(hammer.examples.path("power-failure")).replace(
        {"simulation.reaches": None, "simulation.duration": 25, "pipes.main.wave_speed": 1000}
        | {"reservoirs.basin.head": 140, "reservoirs.basin.elevation": 0, "pumps.pump.rated_head": 145}
        | {"pumps.pump.rated_flow": 0.1}
    )
    bounds = {
        "pumps.pump.inertia": (0.5, 40),
        "pumps.pump.trip_time": (0, 4),
        "pipes.main.wave_speed": (800, 1300),
    }
    truth = _within(random, bounds) | {"pumps.pump.inertia": _log_uniform(random, 1, 30)}
    return _posed_at_random(random, case, bounds, truth, ["nodes.station.head", "links.pump.flow"])


def clock(random):
    """The offset of a logger's clock, with the wave speed."""
    case = main_line(2000, _log_uniform(random, 0.1, 3), random.uniform(4, 12))
    bounds = {"pipes.main.wave_speed": (700, 1300), "clock_offset": (-10, 10)}
    return _posed_at_random(random, case, bounds, _within(random, bounds), ["nodes.end.head"])


def leak(random, closure=None):
    """The place and size of a standing leak of 2 to 20% of the flow in a 10 km main, and the wave speed."""
    drawn = _log_uniform(random, 0.2, 3)
    case = main_line(10_000, drawn if closure is None else closure, random.uniform(2, 5))
    case = case.replace({"leaks.hole": {"pipe": "main", "distance": 500, "emitter": 1e-5}})
    bounds = {
        "leaks.hole.distance": (0, 10_000),
        "leaks.hole.emitter": (0, 0.01),
        "pipes.main.wave_speed": (800, 1200),
    }
    truth = _within(random, bounds) | {"leaks.hole.emitter": _log_uniform(random, 3e-4, 3e-3)}
    return _posed_at_random(random, case, bounds, truth, ["nodes.end.head"])


def sharp_leak(random):
    """The same after a cut in 50 ms, whose fronts no affordable grid resolves."""
    return leak(random, 0.05)


def burst_in(network, duration=20):
    """An EPANET model with a burst at its first junction."""
    case = hammer.load(network, {"defaults.wave_speed": 1000, "simulation.duration": duration})
    emitter = {"initial": 0, "final": 1e-3, "start": 1, "duration": 0.5}
    return case.replace({"leaks.burst": {"node": next(iter(case.junctions)), "emitter": emitter}})


def burst(random, network=None):
    """The junction, size and moment of a burst in a network, from three loggers."""
    case = burst_in(network or hammer.examples.path("hill-town").with_suffix(".inp"))
    junctions = list(case.junctions)
    bounds = {"leaks.burst.emitter.final": (0, 0.02), "leaks.burst.emitter.start": (0, 3)}
    truth = _within(random, bounds) | {"leaks.burst.emitter.final": _log_uniform(random, 1e-3, 1e-2)}
    truth["leaks.burst.node"] = str(random.choice(junctions))
    outputs = [f"nodes.{name}.head" for name in random.choice(junctions, 3, replace=False)]
    problem = posed(case, bounds | {"leaks.burst.node": junctions}, truth, outputs, 0, 1001, 1e-3)
    return problem._replace(noise=dict.fromkeys(outputs, _log_uniform(random, 0.02, 0.2)))


KINDS = {
    kind.__name__: kind for kind in (closure, wave_speeds, creep, inertia, clock, leak, sharp_leak, burst)
}

"""A frictionless line whose flow is cut, and what a logger at its end reads, by d'Alembert's solution."""

import numpy as np

import hammer

HEAD, SPEED, CLOSURE = "nodes.end.head", "pipes.main.wave_speed", "junctions.end.demand.duration"
LENGTH, DIAMETER, FLOW, START = 1000.0, 0.5, 0.05, 0.3
TIMES = np.linspace(0, 6, 601)


def logged_line(changes=None):
    """With a poor guess of the wave speed and the closure."""
    pipe = {"length": LENGTH, "diameter": DIAMETER, "wave_speed": 750, "friction_factor": 0}
    return hammer.Case(
        simulation={"duration": 6},
        reservoirs={"basin": {"head": 100}},
        junctions={"end": {"demand": {"initial": FLOW, "final": 0, "start": START, "duration": 0.8}}},
        pipes={"main": {"nodes": ["basin", "end"], **pipe}},
    ).replace(changes or {})


def exact_head(time, speed=1130.0, closure=0.8):
    """Each echo from the reservoir comes back with the other sign, and doubles at the shut end."""
    since = np.asarray(time)[:, None] - START - 2 * LENGTH / speed * np.arange(20)
    cut = np.clip(since / closure, 0, 1)
    echoes = np.append(1, 2 * (-1.0) ** np.arange(1, 20))
    return 100 + speed * FLOW / (9.81 * np.pi * DIAMETER**2 / 4) * cut @ echoes


def logged(noise=0.3, seed=0, time=TIMES, **truth):
    values = exact_head(time, **truth) + noise * np.random.default_rng(seed).standard_normal(len(time))
    return {"time": time, HEAD: values}


def quick_fit(measured=None, bounds=None, settings=None, **keys):
    """Of the wave speed, unless other bounds are given."""
    measured = logged() if measured is None else measured
    keys = {"threads": 1, "samples": 32} | keys
    return hammer.fit(logged_line(settings), measured, bounds or {SPEED: (700, 1400)}, **keys)


def codes(found):
    return [notice.code for notice in found.warnings]

"""A town of streets with pipes of many lengths, large enough to be bundled and to sleep."""

from itertools import pairwise

import numpy as np

import hammer


def streets(seed=0, columns=14, rows=4, **simulation):
    """A pump feeds one end and a tank floats on the other. The pump's trip makes the column part."""
    random = np.random.default_rng(seed)
    names = [[f"{x}-{y}" for y in range(rows)] for x in range(columns)]
    lines = (*names, *zip(*names, strict=True))
    pairs = [pair for line in lines for pair in pairwise(line)]
    pairs += [("station", "0-0"), (names[-1][-1], "tower")]
    lengths = random.choice([3.0, 8.0, 40.0, 90.0, 90.0, 150.0, 150.0, 420.0], len(pairs))
    lengths[-2:] = 200.0
    junctions = {
        name: {
            "elevation": random.uniform(0, 25),
            "demand": random.choice([0.0, 0.002]),
            "demand_model": str(random.choice(["fixed", "orifice"])),
        }
        for line in names
        for name in line
    }
    return hammer.Case(
        simulation={"duration": 2.5, "time_step": 0.005, **simulation},
        defaults={"diameter": 0.2, "wave_speed": 1000, "roughness": 1e-4},
        reservoirs={"sump": {"head": -8, "elevation": -12}},
        tanks={"tower": {"head": 35, "elevation": 30, "area": 20, "hold_level": True}},
        junctions={"station": {"elevation": -12}, **junctions},
        pipes={
            f"p{i}": {"nodes": pair, "length": length * random.uniform(1, 1.3)}
            for i, (pair, length) in enumerate(zip(pairs, lengths, strict=True))
        },
        pumps={
            "pump": {
                "nodes": ["sump", "station"],
                "rated_flow": 0.09,
                "rated_head": 55,
                "rated_rpm": 1480,
                "efficiency": 0.8,
                "inertia": 0.05,
                "trip_time": 0.2,
            }
        },
    )

"""Random rising mains over rolling ground, with air valves on their summits."""

import numpy as np

import hammer

EVENTS = ("trip", "start", "stop", "none", "rest")


def surveyed_main(seed, event, points=200, **simulation):
    """Some summits stand above the outfall, and in some mains above the grade line too."""
    random = np.random.default_rng(seed)
    length, bore = random.uniform(2000, 8000), random.choice([0.25, 0.4, 0.6])
    distance = np.linspace(0, length, points)
    ground = random.uniform(15, 60) * distance / length + random.normal(0, 0.1, points)
    for waves in random.uniform(1, 6, 3):
        ground += random.uniform(2, 9) * np.sin(2 * np.pi * (waves * distance / length + random.random()))
    ground -= ground[0]
    reach = points // 20
    summits = [i for i in range(reach, points - 2) if ground[i] == ground[i - reach : i + reach + 1].max()]
    places = {*summits, *random.integers(reach, points - reach, 2).tolist()}
    flow, count = random.uniform(0.8, 1.6) * np.pi / 4 * bore**2, int(random.integers(1, 4))
    outfall = ground[-1] + 2
    loss = 0.018 * length / bore * (flow / (np.pi / 4 * bore**2)) ** 2 / 19.62
    pump = {
        "nodes": ["well", "station"],
        "rated_flow": flow / count,
        "rated_head": max(outfall + loss, (ground + loss * distance / length).max(), 10) - 2,
        "rated_rpm": 1480,
        "efficiency": 0.8,
    }
    pump |= {
        "trip": {"trip_time": 1},
        "start": {"speed": {"initial": 0, "final": 1, "start": 1, "duration": 10}},
        "stop": {"speed": {"final": 0, "start": 1, "duration": 30}},
        "none": {},
        "rest": {"speed": 0},
    }[event]
    valve = {
        "pipe": "main",
        "inflow_diameter": bore / 4,
        "outflow_diameter": bore / random.choice([8, 20, 50]),
    }
    vessel = {"node": "station", "gas_volume": flow * 15}
    return hammer.Case(
        simulation={"duration": 120} | simulation,
        reservoirs={"well": {"head": 2, "elevation": 0}, "outfall": {"head": outfall}},
        junctions={"station": {}},
        pumps={f"P{number}": pump for number in range(count)},
        pipes={
            "main": {
                "nodes": ["station", "outfall"],
                "profile": {"chainage": distance.tolist(), "elevation": ground.tolist()},
                "diameter": bore,
                "wave_speed": random.choice([400, 1000]),
                "roughness": 2e-4,
            }
        },
        air_valves={f"AV{i}": valve | {"chainage": distance[i]} for i in sorted(places)},
        air_vessels={"vessel": vessel} if random.random() < 0.5 else {},
    )

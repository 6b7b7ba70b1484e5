"""The cases that the benchmarks time."""

import os
from importlib.resources import files
from pathlib import Path

import hammer

# Public EPANET models, which are not part of the project. Jobs that need them are skipped without.
NETWORKS = Path(os.environ.get("HAMMER_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "networks"
PUMP_STOPS = {"tnet2": ("Tnet2", "PUMP2", 20.0, 0.01351), "city": ("BWSN2", "PUMP-14825", 10.0, 0.005)}

MODELS = {
    "godunov": {},
    "godunov, Cr < 1": {"simulation.time_step": 10 / 1000.5},
    "richtmyer, Cr < 1": {"simulation.time_step": 10 / 1000.5, "simulation.scheme": "richtmyer"},
    "muscl, Cr < 1": {"simulation.time_step": 10 / 1000.5, "simulation.scheme": "muscl"},
    "moc": {"simulation.scheme": "moc"},
    "maccormack": {"simulation.scheme": "maccormack"},
    "vapour, no cavity": {"simulation.cavitation": "vapour"},
    "vapour, cavitating": {"simulation.cavitation": "vapour", "reservoirs.basin.head": 100},
    "gas": {"simulation.cavitation": "gas"},
    "quasi-steady, Hazen-Williams": {"simulation.friction": "quasi-steady", "pipes.main.hazen_williams": 110},
    "quasi-steady, Colebrook": {"simulation.friction": "quasi-steady", "pipes.main.roughness": 1e-3},
    "brunone": {"simulation.friction": "brunone"},
    "convolution": {"simulation.friction": "convolution"},
    "creep, 3 elements": {
        "pipes.main.wall_thickness": 0.1,
        "pipes.main.creep": [[1e-11, 0.05], [1e-11, 0.5], [1e-11, 5]],
    },
}


def example(name: str) -> hammer.Case:
    return hammer.load(str(files("hammer") / "examples" / f"{name}.toml"))


def pipe(reaches: int) -> hammer.Case:
    """Instant closure of a 10 km main, for 120 s."""
    return example("valve-instant").replace({"simulation.reaches": reaches})


def pump_stop(job: str) -> hammer.Case:
    """A pump runs down between 1 s and 2 s in a public network."""
    network, pump, duration, step = PUMP_STOPS[job]
    changes = {
        "defaults.wave_speed": 1219.2,
        "simulation.duration": duration,
        "simulation.time_step": step,
        f"pumps.{pump}.speed": {"final": 0, "start": 1, "duration": 1},
    }
    return hammer.load(NETWORKS / f"{network}.inp", changes)


def disturbed_city() -> hammer.Case:
    """Every twentieth demand stops as well, so that all of it is awake within a second or so."""
    city = pump_stop("city").replace({"simulation.duration": 3})
    drawing = [
        name for name, node in city.junctions.items() if isinstance(node.demand, float) and node.demand > 0
    ]
    return city.replace(
        {f'junctions."{name}".demand': {"final": 0, "duration": 0.5} for name in drawing[::20]}
    )


def street_grid(side: int, crossing: int = 1) -> hammer.Case:
    """A square of streets with orifice demands, some short pipes and a burst. It needs no files.

    Only every `crossing`-th cross street is built.
    """
    names = [[f"{x}-{y}" for y in range(side)] for x in range(side)]
    pairs = [
        (line[i], line[i + 1])
        for line in (*names, *list(zip(*names, strict=True))[::crossing])
        for i in range(side - 1)
    ]
    pipes = {
        f"p{i}": {"nodes": pair, "length": 3.0 if i % 20 == 0 else 60.0 + 37 * i % 140}
        for i, pair in enumerate([*pairs, ("source", "0-0")])
    }
    junctions = {
        name: {"demand": 0.1 / side**2, "demand_model": "orifice"} for line in names for name in line
    }
    junctions[names[side // 2][side // 2]]["emitter"] = {"final": 0.01, "duration": 0.1}
    return hammer.Case(
        simulation={"duration": 2, "time_step": 0.005},
        defaults={"diameter": 0.3, "wave_speed": 1200, "hazen_williams": 120},
        reservoirs={"source": {"head": 60}},
        junctions=junctions,
        pipes=pipes,
    )

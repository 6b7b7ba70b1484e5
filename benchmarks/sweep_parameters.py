"""What it costs to sweep places, points of tables and parameters of many elements.

Usage: python benchmarks/sweep_parameters.py [PYTHON OF RELEASE 0.1.0]

Times are processor times on one thread, and the best of runs taken in turn.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from jobs import NETWORKS, example

import hammer
from hammer.studies.plans import design_for
from hammer.studies.study import Study

SETTINGS = {"simulation.duration": 1, "simulation.time_step": 0.01, "defaults.wave_speed": 1000}
BURST = {"initial": 0, "final": 0.01, "start": 0.1, "duration": 0.1}
NODE = "leaks.burst.node"
LOOP = f"""
import sys, time, hammer
case = hammer.load(sys.argv[1], {SETTINGS})
hammer.simulate(case)
nodes, start = list(case.junctions)[::20], time.process_time()
for node in nodes:
    hammer.simulate(case.replace({{f'junctions."{{node}}".emitter': {BURST}}}))
print((time.process_time() - start) / len(nodes))
"""


def timed(job, *arguments, **keys):
    start = time.process_time()
    job(*arguments, **keys)
    return time.process_time() - start


def each(case, parameters):
    """The seconds that a scenario of a grid takes."""
    return timed(hammer.sweep, case, parameters, threads=1) / design_for(case, parameters).count


def with_burst(name):
    case = hammer.load(NETWORKS / f"{name}.inp", SETTINGS)
    return case.replace({"leaks.burst": {"node": next(iter(case.junctions)), "emitter": BURST}})


def bursts(release):
    case, command = with_burst("ky4"), [release, "-I", "-c", LOOP, NETWORKS / "ky4.inp"]
    ours, theirs = np.min(
        [(each(case, {NODE: "*"}), float(subprocess.check_output(command))) for _ in range(4)], axis=0
    )
    print(
        f"A burst at each junction of ky4: {1e3 * ours:.2f} ms each, {theirs / ours:.1f}× the release's loop"
    )


def set_up():
    case = with_burst("Net6")
    for count in (1, 333, len(case.junctions), 10 * len(case.junctions)):
        rows = hammer.studies.Scenarios({NODE: np.resize(list(case.junctions), count).tolist()})
        seconds = min(timed(lambda: Study(case, design_for(case, rows))) for _ in range(3))  # noqa: B023
        print(f"Setting up {count:,} bursts in Net6: {seconds:.3f} s")
    for nodes in (list(case.junctions)[::10], "*"):
        count = design_for(case, {NODE: nodes}).count
        print(f"Running {count:,} of them: {1e3 * each(case, {NODE: nodes}):.2f} ms each")


def beside_plain_numbers():
    line, pump = example("valve-slow"), example("power-failure").replace({"simulation.reaches": 10})
    share = np.linspace(0, 1, 4000)
    stroke = line.replace({"junctions.end.demand": {"times": [0, 20, 40], "values": [2, 1, 0]}})
    curved = pump.replace({"pumps.pump.curve": [[0, 90], [0.1, 85], [0.2, 70], [0.4, 20]]})
    leaking = line.replace({"leaks.burst": {"pipe": "main", "distance": 100, "emitter": BURST}})
    leaking = leaking.replace({"simulation.time_step": line.pipes["main"].length / 30_000})
    ramp = line, {"junctions.end.demand.duration": 20 + 20 * share}
    pairs = {
        "A value of a table, beside a ramp's duration": (
            (stroke, {"junctions.end.demand.values.1": 0.5 + share}),
            ramp,
        ),
        "A time of a table, beside a ramp's duration": (
            (stroke, {"junctions.end.demand.times.1": 10 + 20 * share}),
            ramp,
        ),
        "A point of a pump's curve, beside a reservoir's head": (
            (curved, {"pumps.pump.curve.2.1": 65 + 10 * share}),
            (curved, {f"reservoirs.{next(iter(pump.reservoirs))}.head": share}),
        ),
        "A leak's distance, beside its size": (
            (leaking, {"leaks.burst.distance": (0.1 + 0.8 * share) * line.pipes["main"].length}),
            (leaking, {"leaks.burst.emitter.final": 0.01 * (1 + share)}),
        ),
    }
    for label, jobs in pairs.items():
        first, second = np.min([[each(*job) for job in jobs] for _ in range(7)], axis=0)
        print(f"{label}: {1e6 * first:.1f} µs each, {first / second:.2f}×")


def wide_table():
    table = hammer.sweep(with_burst("ky4"), {"pipes.*.wave_speed": {"from": 900, "to": 1100}}, samples=4)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "wide.nc"
        seconds = min(timed(hammer.studies.save_table, table, path) for _ in range(3))
        print(f"Saving 4 scenarios of 1,156 parameters: {seconds:.2f} s, {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        bursts(sys.argv[1])
    set_up()
    beside_plain_numbers()
    wide_table()

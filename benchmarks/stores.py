"""What a store costs: its time beside a sweep with none, and the memory of a table that stays on the disk.

Usage: python benchmarks/stores.py [SCENARIOS [GIGABYTES]]. It needs twice that much temporary disk space.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import hammer
from hammer.studies import open_table, save_table
from hammer.studies.table import STORE_USE

DIAMETER, CLOSURE, SERIES = "pipes.main.diameter", "junctions.end.demand.duration", "nodes.end.head"
CASE = hammer.load(hammer.examples.path("valve-slow"), {"simulation.time_step": 0.5})
TIMES = np.linspace(0, CASE.simulation.duration, 25_000)


def grid(closures, diameters):
    return {DIAMETER: np.linspace(0.8, 1.2, diameters), CLOSURE: 5 + 0.05 * np.arange(closures)}


def cheap(closures, diameters, store):
    table = hammer.sweep(CASE, grid(closures, diameters), "nodes.end.head_max", store=store, threads=1)
    return f"ran {table.encoding[STORE_USE].ran:,}" if store else ""


def long(scenarios, store):
    table = hammer.sweep(CASE, grid(scenarios // 10, 10), SERIES, times=TIMES, store=store, threads=1)
    return f"{table[SERIES].nbytes / 1e9:.3g} GB"


def one_time(path):
    return f"highest {float(open_table(path)[SERIES].isel(time=5_000).max()):.2f} m"


def saved(store, path):
    save_table(open_table(store), path)
    return f"{path.stat().st_size / 1e9:.3g} GB"


def measured(job, *arguments):
    hammer.sweep(CASE, grid(1, 1))  # imports are no part of it
    started, used = time.perf_counter(), time.process_time()
    outcome = job(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    seconds, used = time.perf_counter() - started, time.process_time() - used
    return f"{seconds:7.2f} s {used:7.2f} s CPU {peak:5.0f} MB  {outcome}"


def show(label, *job, processes=1):
    """Each in a new process, so that the peak of memory is its own."""
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        for future in [pool.submit(measured, *job) for _ in range(processes)]:
            print(f"{label:28}{future.result()}", flush=True)


def main(scenarios=1e6, gigabytes=10):
    diameters = int(scenarios) // 1000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        show("No store", cheap, 1000, diameters, None)
        show("A new store", cheap, 1000, diameters, folder / "cheap")
        show("The same again", cheap, 1000, diameters, folder / "cheap")
        show("1% more, on the last axis", cheap, 1010, diameters, folder / "cheap")
        show("One of two processes", cheap, 1000, diameters, folder / "shared", processes=2)
        show("Long series", long, int(gigabytes * 1e9 / TIMES.nbytes), folder / "long")
        show("The same again", long, int(gigabytes * 1e9 / TIMES.nbytes), folder / "long")
        show("One time of them all", one_time, folder / "long")
        show("Saved as NetCDF", saved, folder / "long", folder / "long.nc")
        show("One time of that file", one_time, folder / "long.nc")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

"""Print hammer's speed as ratios, measured side by side. Run it while the machine is otherwise idle.

Usage: python benchmarks/report.py [--peer PYTHON] [--release PYTHON] [--ptsnet PYTHON] [SECTION ...]

The interpreters have rthym-moc 0.4.1, hammer 0.1.0 and PTSNet 0.1.10.
Competitors take turns, and each keeps its best time.
"""

import argparse
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import beside_release
import jobs
import numpy as np
import sweep_jobs

import hammer
from hammer.engine.kernel import kernel_name

HERE = Path(__file__).resolve().parent
Job = Callable[[], float]


def timed(call: Callable[..., object], *arguments: object, **keys: object) -> float:
    start = time.perf_counter()
    call(*arguments, **keys)
    return time.perf_counter() - start


def best(runs: int, job: Job) -> Job:
    return lambda: min(job() for _ in range(runs))


def in_turn(rounds: int, *competitors: Job) -> list[float]:
    return np.min([[job() for job in competitors] for _ in range(rounds)], axis=0).tolist()


def loop(case: hammer.Case, threads: int = 1) -> Job:
    return lambda: hammer.simulate(case, threads=threads).run["loop_seconds"]


def updates(case: hammer.Case) -> int:
    forecast = hammer.forecast(case)
    return forecast.cells * forecast.steps


def row(job: str, seconds: float, *remarks: str) -> None:
    print(f"  {job:46} {seconds * 1e3:11.4g} ms   {'; '.join(filter(None, remarks))}", flush=True)


class Report:
    def __init__(self, peer: Path | None, release: Path | None, ptsnet: Path | None) -> None:
        self.earlier, self.ptsnet = release, ptsnet
        probe = [str(peer), "-c", "import rthym_moc"]
        self.python = peer if peer and peer.exists() and not subprocess.run(probe).returncode else None
        if not self.python:
            print("rthym-moc is not installed, so there are no ratios to it.")

    def peer(self, *job: object) -> Job:
        if not self.python:
            return lambda: np.nan
        command = [str(word) for word in (self.python, HERE / "peer.py", *job)]
        return lambda: float(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1])

    def ratio(self, theirs: float, ours: float) -> str:
        return f"{theirs / ours:.1f}× rthym-moc ({theirs * 1e3:.4g} ms)" if self.python else ""

    def release(self) -> None:
        """Beside release 0.1.0: best times, and the median of the ratios of runs taken in turn"""
        if not (self.earlier and beside_release.JOBS.exists()):
            print(f"  skipped: it needs --release, and {beside_release.JOBS}")
            return
        for job, target, theirs, ours in beside_release.timings(self.earlier):
            gain = float(np.median(theirs / ours))
            row(
                job,
                ours.min(),
                f"{gain:.2f}× the release ({theirs.min() * 1e3:.4g} ms)",
                f"target {target:g}×",
            )

    def pipe(self) -> None:
        """One pipe: the whole simulate call"""
        for reaches, runs in ((1000, 15), (10_000, 1)):
            case = jobs.pipe(reaches)
            ours, theirs = in_turn(
                3, best(2 * runs, partial(timed, hammer.simulate, case)), self.peer("pipe", reaches, runs)
            )
            row(
                f"{reaches:,} reaches",
                ours,
                self.ratio(theirs, ours),
                f"{ours / updates(case) * 1e9:.2f} ns a cell",
            )
        sys.path.insert(0, str(HERE.parent / "tests"))
        from support import twins

        line = twins.Line(400.0, np.append(2.0, np.zeros(12_000)), 1000, 1.0, 129.8, 1.26e-4)
        ours, theirs = in_turn(
            3,
            best(5, partial(timed, hammer.simulate, jobs.pipe(1000))),
            partial(timed, twins.balanced_rk2, line),
        )
        row("1,000 reaches", ours, f"{theirs / ours:.0f}× its NumPy twin ({theirs * 1e3:.4g} ms)")

    def networks(self) -> None:
        """Networks: the time loop"""
        if not jobs.NETWORKS.is_dir():
            print(f"  skipped: there is no {jobs.NETWORKS}")
            return
        for job, runs, rounds in (("tnet2", 10, 3), ("city", 1, 1)):
            network, *event = jobs.PUMP_STOPS[job]
            start = timed(lambda job=job: hammer.forecast(jobs.pump_stop(job)))
            case, peer = (
                jobs.pump_stop(job),
                self.peer("network", jobs.NETWORKS / f"{network}.inp", *event, runs),
            )
            one, two = best(3 * runs, loop(case)), best(3 * runs, loop(case, threads=2))
            ours, shared, theirs = in_turn(rounds, one, two, peer)
            cost = f"{ours / updates(case) * 1e9:.2f} ns a cell"
            row(
                job,
                ours,
                self.ratio(theirs, ours),
                cost,
                f"two threads {ours / shared:.2f}×",
                f"starts in {start:.1f} s",
            )
        self.disturbed_city(ours, theirs)

    def disturbed_city(self, asleep: float, rthym: float) -> None:
        """The city's loops take `asleep` and `rthym` seconds. The peers' do not depend on the event."""
        case = jobs.disturbed_city()
        ours, shared = in_turn(3, loop(case), loop(case, threads=2))
        whole = ours * jobs.PUMP_STOPS["city"][2] / case.simulation.duration
        cost = f"{ours / updates(case) * 1e9:.2f} ns a cell"
        row(
            "city, disturbed everywhere",
            whole,
            self.ratio(rthym, whole),
            cost,
            f"two threads {ours / shared:.2f}×",
        )
        if self.ptsnet:
            command = [
                self.ptsnet,
                jobs.NETWORKS.parent / "ptsnet_timing.py",
                str(jobs.PUMP_STOPS["city"][2]),
            ]
            theirs = float(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1])
            row(
                "city in PTSNet", theirs, f"hammer {theirs / asleep:.0f}×", f"disturbed {theirs / whole:.1f}×"
            )

    def sweeps(self) -> None:
        """Sweeps: the whole call, for each scenario"""

        def each(job: Callable[..., object], *arguments: object, **keys: object) -> Job:
            return lambda: sweep_jobs.measure(job, *arguments, **keys)["seconds_each"]

        ours, theirs = in_turn(3, best(3, each(sweep_jobs.valve_slow)), self.peer("pipe", 30, 1000))
        row("valve-slow, 10,000 scenarios", ours, self.ratio(theirs, ours))
        for name, job, count in (
            ("valve-slow", sweep_jobs.valve_slow, 200_000),
            ("dublin-vessel", sweep_jobs.dublin, 40_000),
        ):
            ours, shared = in_turn(3, *(each(job, scenarios=count, threads=threads) for threads in (1, 2)))
            row(f"{name}, {count:,} scenarios", ours, f"two threads {ours / shared:.2f}×")
        if jobs.NETWORKS.is_dir():
            row("Tnet3", each(sweep_jobs.tnet3, jobs.NETWORKS)())
        for scenarios in (100_000, 1_000_000):
            figures = sweep_jobs.at_scale(scenarios)
            row(
                f"valve-slow, {scenarios:,} scenarios",
                figures["seconds_each"],
                f"peak {figures['peak_bytes'] / 1e6:.0f} MB",
            )

    def models(self) -> None:
        """Schemes and physics: the time loop on 1,000 reaches"""
        cases = [jobs.pipe(1000).replace(changes) for changes in jobs.MODELS.values()]
        times = in_turn(7, *map(loop, cases))
        for name, case, seconds in zip(jobs.MODELS, cases, times, strict=True):
            row(
                name,
                seconds,
                f"{seconds / updates(case) * 1e9:.2f} ns a cell",
                f"{seconds / times[0]:.2f}× godunov",
            )

    def scale(self) -> None:
        """Growth with size, and the machine's memory: the time loop"""
        cases = {
            f"pipe of {reaches:,} reaches": jobs.pipe(reaches).replace(
                {"simulation.duration": 4e9 / reaches**2}
            )
            for reaches in (100_000, 1_000_000)
        }
        grids = (jobs.street_grid(*size) for size in ((8, 1), (25, 1), (86, 1), (375, 25)))
        cases |= {f"grid of {len(grid.pipes):,} pipes": grid for grid in grids}
        for name, case in cases.items():
            runs = [hammer.simulate(case).run for _ in range(3 if len(case.pipes) < 1e5 else 1)]
            seconds = min(run["loop_seconds"] for run in runs)
            row(name, seconds, f"{seconds / runs[0]['cells'] / runs[0]['steps'] * 1e9:.2f} ns a cell")
        for megabytes in (16, 160):
            # Like a step, this reads two arrays for each one that it writes back.
            first, second = np.ones((2, megabytes * 62_500))
            seconds = best(20, partial(timed, np.add, first, second, out=first))()
            row(f"NumPy's a += b over {megabytes} MB", seconds, f"{1.5e-3 * megabytes / seconds:.1f} GB/s")

    def latency(self) -> None:
        """Embedding and start-up"""
        case, calls, vector = jobs.example("valve-slow"), range(10_000), np.ones(31)
        simulation = hammer.Simulation(case, record=False)
        step, add = simulation.step, np.add
        ours, theirs = in_turn(
            20,
            partial(timed, lambda: [step() for _ in calls]),
            partial(
                timed,
                lambda: [(add(vector, vector), add(vector, vector), add(vector, vector)) for _ in calls],
            ),
        )
        row("step() on 30 reaches", ours / len(calls), f"{ours / theirs:.2f}× three small NumPy calls")
        case = jobs.pipe(1000)
        ours, theirs = in_turn(
            40,
            partial(timed, lambda: hammer.Simulation(case).advance_to(120)),
            partial(timed, hammer.simulate, case),
        )
        row("Simulation and advance_to, 1,000 reaches", ours, f"{ours / theirs:.2f}× simulate")
        with tempfile.TemporaryDirectory() as folder:
            run = partial(timed, subprocess.run, cwd=folder, capture_output=True, check=True)
            command = [sys.executable, "-m", "hammer", "run", hammer.examples.path("dublin-vessel")]
            ours, theirs = in_turn(
                7, partial(run, command), partial(run, [sys.executable, "-c", "import numpy"])
            )
        row("hammer run dublin-vessel.toml, whole process", ours, f"{ours / theirs:.1f}× importing NumPy")


SECTIONS = ("release", "pipe", "networks", "sweeps", "models", "scale", "latency")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for program in ("peer", "release", "ptsnet"):
        parser.add_argument(f"--{program}", type=lambda text: Path(text).absolute())
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    options = parser.parse_args()
    if not set(options.sections) <= set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    print(f"hammer {hammer.__version__}, {kernel_name()} kernel, {platform.machine()}")
    report = Report(options.peer, options.release, options.ptsnet)
    for section in options.sections or SECTIONS:
        print(getattr(Report, section).__doc__)
        getattr(report, section)()

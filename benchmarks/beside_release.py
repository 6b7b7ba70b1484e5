"""The jobs of `shared/speed_jobs.py`, timed in turn with this hammer and with an earlier release.

Each runs in a process that lasts, so that neighbouring runs meet the machine in the same state.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from jobs import NETWORKS

JOBS = NETWORKS.parent / "speed_jobs.py"
LEAST_ROUNDS, SECONDS_EACH = 3, 6.0
SERVER = """
import json, runpy, sys, time
script = runpy.run_path(sys.argv[1])
builders, built = script["jobs"](), {}
print(json.dumps(script["TARGETS"]), flush=True)
for name in map(str.strip, sys.stdin):
    built = {name: built.get(name) or builders[name]()}
    start = time.process_time()
    outcome = built[name]()
    print(outcome if isinstance(outcome, float) else time.process_time() - start, flush=True)
"""


def timings(release: Path) -> Iterator[tuple[str, float, np.ndarray, np.ndarray]]:
    """For each job: its target, and the seconds of each run of the release and of this hammer."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([release, "-I", "-c", SERVER, JOBS], **pipes) as theirs,
        subprocess.Popen([sys.executable, "-c", SERVER, JOBS], **pipes) as ours,
    ):
        targets, _ = (json.loads(server.stdout.readline()) for server in (theirs, ours))
        for job, target in targets.items():
            rounds, began = [], time.perf_counter()
            while len(rounds) < LEAST_ROUNDS or time.perf_counter() - began < SECONDS_EACH:
                rounds.append([_run(server, job) for server in (theirs, ours)])
            yield job, target, *np.transpose(rounds)


def _run(server: subprocess.Popen, job: str) -> float:
    print(job, file=server.stdin, flush=True)
    return float(server.stdout.readline())

"""The cost of a job as a ratio to that of a reference job. Timed in turns, both feel the same machine."""

from __future__ import annotations

import json
import math
import platform
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hammer.engine.kernel import choose_kernel
from hammer.errors import CaseError, printable
from hammer.io.atomic import atomic_write
from hammer.io.text import read_text
from hammer.model import Case
from hammer.runs.simulate import simulate

FORMAT = 1
FORMAT_KEY = "hammer_cost_format"
ROUNDS, MOST_ROUNDS = 7, 28  # a ratio that looks too high gets more, since noise only ever adds time
LEAST_SECONDS = 0.04  # of one timing: a quicker job is repeated
MOST_REPEATS = 1024

Job = Case | Callable[[], Any]


def yardstick() -> float:
    """The method of characteristics on one pipe. Stored ratios rest on it: to change it, rename it too."""
    head, flow = np.full(2001, 100.0), np.full(2001, 1.0)
    for _ in range(1000):
        drive = 50.0 * flow - 1e-3 * flow * np.abs(flow)
        forward, backward = (head + drive)[:-1], (head - drive)[1:]
        head[1:-1], flow[1:-1] = (forward[:-1] + backward[1:]) / 2, (forward[:-1] - backward[1:]) / 100.0
        flow[0], head[-1], flow[-1] = (head[0] - backward[0]) / 50.0, forward[-1], 0.0
    return float(head.max())


def name_of(against: Job | None) -> str:
    """What tells one reference job from another."""
    if against is None:
        return "yardstick 1"
    if isinstance(against, Case):
        return f"case {against.digest()[:16]}"
    return f"function {getattr(against, '__qualname__', type(against).__name__)}"


def platform_name() -> str:
    """A ratio holds between like machines, but not from one instruction set to another."""
    machine = platform.machine().lower()
    return f"{ {'amd64': 'x86_64', 'arm64': 'aarch64'}.get(machine, machine) } {choose_kernel()[0]}"


def measure_ratio(
    job: Job, against: Job | None, clock: Callable[[], float], doubtful_above: float = math.inf
) -> float:
    """Of the best times of each."""
    jobs = [_callable(job), _callable(yardstick if against is None else against)]
    repeats, best = [_repeats(each, clock) for each in jobs], [math.inf, math.inf]
    for done in range(1, MOST_ROUNDS + 1):
        for side in (0, 1) if done % 2 else (1, 0):
            best[side] = min(best[side], _timed(jobs[side], repeats[side], clock) / repeats[side])
        if not min(best) > 0:
            raise CaseError("The clock did not move while a job ran. Give one that counts the job's work.")
        if done >= ROUNDS and best[0] / best[1] <= doubtful_above:
            break
    return best[0] / best[1]


def _callable(job: Job) -> Callable[[], Any]:
    if isinstance(job, Case):
        return partial(simulate, job)
    if not callable(job):
        raise CaseError(
            f"A {type(job).__name__} cannot be timed. Give a case, or a function of no arguments."
        )
    return job


def _timed(job: Callable[[], Any], repeats: int, clock: Callable[[], float]) -> float:
    began = clock()
    for _ in range(repeats):
        job()
    return clock() - began


def _repeats(job: Callable[[], Any], clock: Callable[[], float]) -> int:
    job()  # the first call also imports and fills caches
    repeats = 1
    while _timed(job, repeats, clock) < LEAST_SECONDS and repeats < MOST_REPEATS:
        repeats *= 2
    return repeats


def stored_ratios(path: Path, reference: str) -> dict[str, float]:
    """By platform; none if there is no file, or if it was measured against another job."""
    if not path.is_file():
        return {}
    text = read_text(path, 1_000_000).text
    try:
        stored = json.loads(text)
        later = stored[FORMAT_KEY] > FORMAT
        ratios = {} if later else {str(name): float(ratio) for name, ratio in stored["ratios"].items()}
        if not later and all(0 < ratio < math.inf for ratio in ratios.values()):
            return ratios if stored["against"] == reference else {}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        later = False
    problem = (
        "was written by a later release. Upgrade hammer"
        if later
        else "is damaged. Delete it, and store it again"
    )
    raise CaseError(f"{printable(path)}: {problem}.")


def store_ratio(path: Path, reference: str, platform: str, ratio: float) -> None:
    ratios = stored_ratios(path, reference) | {platform: float(f"{ratio:.4g}")}
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        stored = {FORMAT_KEY: FORMAT, "against": reference, "ratios": dict(sorted(ratios.items()))}
        file.write(json.dumps(stored, indent=2) + "\n")

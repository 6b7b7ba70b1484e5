"""The trial of a kernel build against `baseline`, on a few tiny cases.

It runs in a process of its own, since an illegal instruction cannot be caught. A pass is remembered
for that build and processor, so only the first use pays for it.
"""

from __future__ import annotations

import hashlib
import os
import platform
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from platformdirs import user_cache_dir

from hammer.engine.inputs import Array
from hammer.engine.kernel import forced_kernel
from hammer.model import Case
from hammer.runs.simulate import simulate

TOLERANCE = 1e-6  # m; sound builds differ only by their fused multiply-adds
MOST_SECONDS = 120
PASSED = "passed"


def objection_to(name: str) -> str | None:
    """Why a build cannot be trusted on this machine; None if it can."""
    record = _record_of(name)
    with suppress(OSError):
        if record.exists():
            return None
    objection = _try_apart(name)
    if objection is None:
        with suppress(OSError):  # with no cache to write to, each process holds its own trial
            record.parent.mkdir(parents=True, exist_ok=True)
            record.touch()
    return objection


def _record_of(name: str) -> Path:
    """The empty file that stands for a pass. Its folder may be shared by the machines of a cluster."""
    facts: list[object] = [platform.node()]
    with suppress(OSError), Path("/proc/cpuinfo").open() as file:
        lines = file.read(8192).partition("\n\n")[0].splitlines()
        facts = [line for line in lines if line.startswith(("model", "stepping", "flags"))]
    spec = find_spec(f"hammer._kernels.stepper_{name}")
    with suppress(OSError):
        status = Path((spec and spec.origin) or "").stat()
        facts += [spec and spec.origin, status.st_size, status.st_mtime_ns]
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
    return Path(user_cache_dir("hammer", appauthor=False), f"{name}-{digest}.passed")


def _try_apart(name: str) -> str | None:
    # Where Python is embedded in a host, sys.executable may be that host.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return _try_here(name)
    paths = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, name],
            env=os.environ | {"PYTHONPATH": paths},
            cwd=tempfile.gettempdir(),  # for a core dump
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"it did not finish in {MOST_SECONDS} s"
    except OSError:
        return _try_here(name)
    if done.returncode < 0:
        return f"it crashed ({signal.strsignal(-done.returncode)})"
    said = done.stdout.decode(errors="replace").strip().rpartition("\n")[2]
    if done.returncode or not said:
        return f"it ended with status {done.returncode}"
    return None if said == PASSED else said


def _try_here(name: str) -> str | None:
    try:
        gap = np.abs(_heads(name) - _heads("baseline")).max()
    except Exception as error:
        return f"{type(error).__name__}: {' '.join(str(error).split())[:200].rstrip('.')}"
    return None if gap <= TOLERANCE else f"its heads differ from the baseline kernel's by {gap:.3g} m"


def _heads(name: str) -> Array:
    token = forced_kernel.set(name)
    try:
        results = [simulate(case) for case in _cases()]
    finally:
        forced_kernel.reset(token)
    heads = [(x.head("fork"), x.head("end"), x.cells["head_max"], x.cells["head_min"]) for x in results]
    return np.concatenate([values for arrays in heads for values in arrays])


def _cases() -> Iterator[Case]:
    """A long, a short and a recorded pipe, with cavities, and enough others to bundle."""
    case = Case(
        simulation={"duration": 0.3, "time_step": 0.002},
        defaults={"diameter": 0.3, "wave_speed": 1000, "roughness": 1e-4},
        record={"pipes": ["spur"]},
        reservoirs={"lake": {"head": 30}},
        junctions={
            "fork": {},
            "blind": {"elevation": 15},
            "end": {"demand": {"initial": 0.05, "final": 0.1, "duration": 0.05}},
        },
        pipes={
            "main": {"nodes": ["lake", "fork"], "length": 601},
            "spur": {"nodes": ["fork", "blind"], "length": 27},
            "tail": {"nodes": ["fork", "end"], "length": 75},
        },
    )
    yield case
    taps: dict[str, object] = {f"junctions.tap{i}": {} for i in range(16)}
    yield case.replace(
        taps | {f"pipes.to{i}": {"nodes": ["fork", f"tap{i}"], "length": 9 + i} for i in range(16)}
    )
    for scheme, friction, cavitation in (("muscl", "convolution", "gas"), ("moc", "brunone", "none")):
        settings = {"scheme": scheme, "friction": friction, "cavitation": cavitation}
        yield case.replace({f"simulation.{key}": value for key, value in settings.items()})


if __name__ == "__main__":
    print(_try_here(sys.argv[1]) or PASSED)

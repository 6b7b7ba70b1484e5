"""A build on trial proves itself against `baseline`, or gives way to the next with a warning."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.systems import main_line

import hammer
from hammer.engine import kernel
from hammer.runs import kernel_trial

# A stand-in for the avx512 build, so that any machine can hold its trial.
HOOK = """
import importlib.util, pathlib, sys

class Finder:
    def find_spec(self, name, *_):
        if name == "hammer._kernels.stepper_avx512":
            return importlib.util.spec_from_file_location(name, pathlib.Path(__file__).with_name("build.py"))

sys.meta_path.insert(0, Finder())
"""
BUILD = """
import os, signal
from hammer._kernels import stepper_baseline
from hammer._kernels.stepper_baseline import fit_laws, friction_losses, lanes, least_bundled

class Stepper:
    def __init__(self, packed):
        self.packed, self.inner = packed, stepper_baseline.Stepper(packed)

    def __getattr__(self, name):
        return getattr(self.inner, name)

    def advance(self, steps):
        {fault}
        self.inner.advance(steps)
"""
USER = """
import json, hammer, hammer.engine.kernel as kernel
kernel.INSTRUCTION_SETS = ("avx512", "baseline")
result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow"), {"simulation.reaches": 4}))
print(json.dumps([result.run["kernel"], {x.code: x.message for x in result.warnings}.get("kernel-fallback")]))
"""
pytestmark = pytest.mark.skipif(
    "baseline" not in kernel.available_kernels(), reason="needs the baseline build"
)


def run_with(folder, fault=None):
    (folder / "sitecustomize.py").write_text(HOOK)
    if fault:
        (folder / "build.py").write_text(BUILD.format(fault=fault))
    environment = {name: value for name, value in os.environ.items() if name != "HAMMER_KERNEL"}
    environment |= {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
    environment |= {"HOME": str(folder), "XDG_CACHE_HOME": str(folder / "cache")}
    done = subprocess.run([sys.executable, "-c", USER], env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)


@pytest.fixture
def undecided(monkeypatch, tmp_path):
    monkeypatch.delenv("HAMMER_KERNEL", raising=False)
    monkeypatch.setattr(kernel_trial, "user_cache_dir", lambda *_, **__: tmp_path)
    kernel._fastest_proven.cache_clear()
    yield
    kernel._fastest_proven.cache_clear()


@pytest.mark.parametrize("name", kernel.available_kernels())
def test_every_build_of_this_machine_passes(name):
    assert kernel_trial._try_here(name) is None


@pytest.mark.skipif(sys.platform != "linux", reason="uses signals and XDG_CACHE_HOME")
def test_a_pass_is_remembered_until_the_build_changes_and_then_a_crash_is_survived(tmp_path):
    count = f"open({str(tmp_path / 'processes')!r}, 'a').write(f'{{os.getpid()}} ')"
    for processes in (2, 3):  # the first run and its trial, then the second run alone
        assert run_with(tmp_path, count if processes == 2 else None) == ["avx512", None]
        assert len(set((tmp_path / "processes").read_text().split())) == processes
    name, message = run_with(tmp_path, "os.kill(os.getpid(), signal.SIGILL)")
    assert name == "baseline" and "it crashed (Illegal instruction)" in message


def test_a_build_that_is_slightly_wrong_gives_way(tmp_path):
    name, message = run_with(tmp_path, "self.packed.cells[0, 7::8] *= 1 + 1e-6")
    assert name == "baseline" and "differ from the baseline kernel's" in message
    assert not list(tmp_path.rglob("*.passed"))


def test_threads_share_one_trial_whose_warning_reaches_runs_and_sweeps(undecided, monkeypatch):
    trials = []
    monkeypatch.setattr(kernel, "available_kernels", lambda: ("avx512", "baseline"))
    monkeypatch.setattr(kernel_trial, "_try_apart", lambda name: trials.append(name) or "it crashed")
    monkeypatch.setenv("HAMMER_KERNEL", "baseline")
    assert "kernel-fallback" not in {x.code for x in hammer.simulate(main_line()).warnings} and not trials
    monkeypatch.delenv("HAMMER_KERNEL")
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(hammer.simulate, [main_line()] * 4):
            assert [x.code for x in result.warnings].count("kernel-fallback") == 1
    assert hammer.sweep(main_line(), {"pipes.main.diameter": [1, 2]})["warnings.kernel-fallback"].all()
    assert trials == ["avx512"]


def test_a_host_without_python_or_a_cache_holds_the_trial_itself(undecided, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(kernel_trial, "user_cache_dir", lambda *_, **__: tmp_path / "file" / "cache")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "host"))
    monkeypatch.setattr(subprocess, "run", None)
    monkeypatch.setattr(kernel, "ON_TRIAL", kernel.available_kernels())
    assert kernel.choose_kernel() == (kernel.available_kernels()[0], None)

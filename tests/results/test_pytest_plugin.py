"""The fixture `hammer_regression`. Costs come from a clock that the jobs move, never from real time."""

import dataclasses
import importlib.metadata
import json
import os
import pickle
import shutil
import tomllib
from pathlib import Path

# Imported before any inner run, which unloads what it imports itself.
import h5netcdf  # noqa: F401
import numpy as np
import pytest

import hammer
from hammer.regression import cost
from hammer.regression.references import file_stem
from hammer.testing import References

PLUGIN = "hammer.pytest_plugin"
ROOT = Path(__file__).parents[2]
CASE = hammer.load(hammer.examples.path("valve-slow"), {"simulation.reaches": 5})
SUITE = """
import os
import pytest
import hammer

def run(diameter):
    changes = {"simulation.reaches": 5, "pipes.main.diameter": diameter * float(os.environ.get("WIDER", 1))}
    return hammer.simulate(hammer.load(hammer.examples.path("valve-slow"), changes))

def test_several(hammer_regression):
    hammer_regression.check(run(1.0))
    hammer_regression.check(run(1.1))
    hammer_regression.check(run(1.2), "a/b", head="1 cm")

@pytest.mark.parametrize("diameter", [0.7, 0.8, 0.9], ids=["../a:b", "../A:B", "é" * 99])
def test_odd(hammer_regression, diameter):
    hammer_regression.check(run(diameter))

class TestOne:
    diameter = 1.3
    def test_same(self, hammer_regression):
        hammer_regression.check(run(self.diameter))

class TestTwo(TestOne):
    diameter = 1.4
"""


@pytest.fixture
def suite(pytester, monkeypatch):
    """Run pytest with this plugin and no other, whether or not hammer is installed."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTHONPATH", os.environ.get("PYTHONPATH", ""))
    pytester.makepyfile(test_line=SUITE)
    return lambda *words, run=pytester.runpytest: run("-p", PLUGIN, *words)


def test_references_are_kept_checked_and_updated(suite, pytester, monkeypatch):
    missing = suite()
    missing.assert_outcomes(failed=6)
    missing.stdout.fnmatch_lines(["*no reference*--hammer-update*"])
    assert not list(pytester.path.rglob("*.nc"))
    stored = suite("--hammer-update")
    stored.assert_outcomes(passed=6)
    stored.stdout.fnmatch_lines(["*test_several: Stored test_several.2.nc."])
    names = {file.name.lower() for file in (pytester.path / "test_line.references").iterdir()}
    assert len(names) == len(list(pytester.path.rglob("*.nc"))) == 8
    suite().assert_outcomes(passed=6)
    monkeypatch.setenv("WIDER", "1.001")
    differing = suite("-k", "several or TestTwo")
    differing.assert_outcomes(failed=2)
    differing.stdout.fnmatch_lines(["*Beyond tolerance*"])
    suite("-k", "TestTwo", "--hammer-update").stdout.fnmatch_lines(
        ["*Replaced TestTwo-test_same-*.nc, which differed."]
    )
    suite("-k", "same").assert_outcomes(passed=1, failed=1)


def test_workers_store_and_report(suite, pytester):
    pytest.importorskip("xdist")
    stored = suite(
        "-p", "xdist.plugin", "-n", "2", "-k", "same", "--hammer-update", run=pytester.runpytest_subprocess
    )
    stored.stdout.fnmatch_lines(["*Stored TestOne-*", "*Stored TestTwo-*"])
    suite("-k", "same").assert_outcomes(passed=2)


def test_nothing_heavy_is_imported_until_the_fixture_is_used(suite, pytester):
    pytester.makepyfile(
        test_other="""
        import sys

        def test_light(pytestconfig):
            assert pytestconfig.getoption("hammer_update") is False
            assert not {"numpy", "pydantic", "scipy", "xarray", "h5py", "hammer.model"} & set(sys.modules)
            assert len([name for name in sys.modules if name.startswith("hammer")]) <= 6
        """
    )
    suite("test_other.py", run=pytester.runpytest_subprocess).assert_outcomes(passed=1)


def test_the_installed_entry_point(pytester):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["entry-points"]
    assert declared["pytest11"] == {PLUGIN: PLUGIN}
    try:
        installed = importlib.metadata.distribution("hammer-transient")
    except importlib.metadata.PackageNotFoundError:
        pytest.skip("hammer is not installed")
    editable = "editable" in (installed.read_text("direct_url.json") or "")
    if not editable and not Path(hammer.__file__).samefile(installed.locate_file("hammer/__init__.py")):
        pytest.skip("the hammer under test is not the one that is installed")
    assert [(x.name, x.value) for x in installed.entry_points.select(group="pytest11")] == [(PLUGIN, PLUGIN)]
    pytester.makepyfile("def test_it(hammer_regression): assert hammer_regression.update")
    for words in ((), ("-p", PLUGIN)):
        pytester.runpytest_subprocess("--hammer-update", *words).assert_outcomes(passed=1)


def test_names_of_files_stay_apart():
    texts = [
        "test_a",
        "test_A",
        "test_a[1]",
        "test_a[1 ]",
        "test_a.2",
        "test_a\0" + "2",
        "nul",
        "x" * 300,
        "x" * 301,
    ]
    stems = [file_stem(text) for text in texts]
    assert len({stem.lower() for stem in stems}) == len(texts) and max(map(len, stems)) < 100
    assert all(stem.isascii() and "." not in stem for stem in stems)
    assert stems[2] == "test_a-1-1dfb07cc"  # stored references are found by it


@pytest.fixture
def kept(tmp_path):
    """The references of one test, as each new run of pytest would have them."""

    def references(update=False):
        return References(tmp_path, "test_it", update=update, tell=references.told.append)

    references.told = []
    return references


def test_a_case_and_a_sweep_can_be_kept(kept):
    table = hammer.sweep(CASE, {"pipes.main.diameter": [0.9, 1]})
    for references in (kept(update=True), kept()):
        assert references.check(CASE) and references.check(table)
    with pytest.raises(AssertionError, match="diameter=0.9"):
        references = kept()
        references.check(CASE)
        references.check(
            hammer.sweep(CASE.replace({"reservoirs.basin.head": 401}), {"pipes.main.diameter": [0.9, 1]})
        )


def test_what_cannot_be_a_reference(kept, tmp_path):
    result = hammer.simulate(CASE)
    references = kept(update=True)
    with pytest.raises(hammer.CaseError, match="cannot be kept"):
        references.check([1, 2])
    with pytest.raises(hammer.CaseError, match="no tolerance 'haed'"):
        references.check(result, "once", haed=1)
    with pytest.raises(hammer.CaseError, match="its own name"):
        references.check(result, "once")
    result.run["status"] = "failed"
    with pytest.raises(AssertionError, match="run failed"):
        references.check(result)
    assert not list(tmp_path.iterdir())


def test_a_chaotic_run_is_held_to_its_stated_error(kept, town):
    """Real scatter depends on the processor, so it is put in by hand. The benchmarks measure the real one."""
    reference = dataclasses.replace(town, run=town.run | {"error": 1.0})
    kept(update=True).check(reference)
    onset = np.searchsorted(town.time, min(cavity["open_time"] for cavity in town.cavities))

    def moved(row, extreme):
        other = pickle.loads(pickle.dumps(reference))
        other.series["head"].values[row:] += 20
        other.tables["node"].columns["head_max"] += extreme
        other.run["error"] = 1000.0  # a new run cannot excuse itself
        return other

    assert kept().check(moved(onset, 1.9)) and "only within the scatter" in kept.told[-1]
    for other, options in (
        (moved(onset, 2.1), {}),
        (moved(onset - 1, 0), {}),
        (moved(onset, 0), {"scatter": False}),
    ):
        with pytest.raises(AssertionError, match="Beyond tolerance"):
            kept().check(other, **options)
    kept(update=True).check(town)
    with pytest.raises(AssertionError, match="states no error"):
        kept().check(dataclasses.replace(moved(onset, 1.9), run=town.run))
    assert kept().check(moved(onset, 1.9), scatter="1 m")


def test_the_stated_error_excuses_nothing_without_cavities(kept):
    case = CASE.replace({"simulation.reaches": None})
    reference = hammer.simulate(case)
    kept(update=True).check(reference)
    assert reference.run["error"] > 0.005
    with pytest.raises(AssertionError):
        kept().check(case.replace({"reservoirs.basin.head": 400.005}))


def test_a_chaotic_scenario_of_a_sweep_is_held_to_its_error():
    table = hammer.sweep(CASE, {"pipes.main.diameter": [0.9, 1]}, outputs=["nodes.end.head_max"])
    table["run.error"] = "pipes.main.diameter", [1.0, 1.0]
    table["warnings.cavitation"][0] = True
    for rises, passes in (([1.9, 0], True), ([2.1, 0], False), ([0, 0.1], False)):
        other = table.assign(
            {
                "nodes.end.head_max": table["nodes.end.head_max"].copy(
                    data=table["nodes.end.head_max"].values + rises
                )
            }
        )
        assert hammer.compare(other, table, scatter=True).passed == passes


class Machine:
    """Its clock moves only while one of its jobs runs."""

    def __init__(self, slowness=1.0, noisy_calls=0):
        self.now, self.slowness, self.noisy_calls = 0.0, slowness, noisy_calls

    def work(self, seconds):
        self.now += seconds * self.slowness

    def reference(self):
        self.work(0.01)

    def check(self, references, seconds, **keys):
        def job():
            self.noisy_calls -= 1
            self.work(seconds * (3 if self.noisy_calls >= 0 else 1))

        return references.check_cost(job, against=self.reference, clock=lambda: self.now, **keys)


def test_a_cost_is_held_as_a_ratio(kept):
    with pytest.raises(AssertionError, match="holds no cost"):
        Machine().check(kept(), 0.05)
    assert Machine().check(kept(update=True), 0.05) == pytest.approx(5)
    assert Machine(slowness=7).check(kept(), 0.06) == pytest.approx(6)
    assert Machine(noisy_calls=12).check(kept(), 0.05) == pytest.approx(5)
    with pytest.raises(AssertionError, match=r"6.5 reference jobs, \+30%"):
        Machine(slowness=0.1).check(kept(), 0.065)
    assert Machine().check(kept(), 0.065, slower="40%") and len(kept.told) == 1
    assert Machine().check(kept(), 0.02) and "hold the gain" in kept.told[-1]
    with pytest.raises(hammer.CaseError, match="did not move"):
        Machine(slowness=0).check(kept(), 1)


def test_a_case_is_timed_beside_the_yardstick(kept, monkeypatch):
    machine = Machine()
    monkeypatch.setattr(cost, "simulate", lambda case: machine.work(0.1 * case.simulation.reaches))
    monkeypatch.setattr(cost, "yardstick", lambda: machine.work(0.25))
    assert kept(update=True).check_cost(CASE, clock=lambda: machine.now) == pytest.approx(2)
    with pytest.raises(AssertionError, match=r"\+100%"):
        kept().check_cost(CASE.replace({"simulation.reaches": 10}), clock=lambda: machine.now)
    with pytest.raises(AssertionError, match="against this reference job"):
        kept().check_cost(CASE, against=CASE, clock=lambda: machine.now)


def test_the_yardstick_is_the_job_that_costs_were_stored_against():
    # Joukowsky's 50 m, and the line packing that friction adds in 1000 steps.
    assert cost.yardstick() == pytest.approx(150, abs=1)


def test_each_kind_of_processor_keeps_its_own_cost(kept, tmp_path, monkeypatch):
    file = tmp_path / "test_it.cost.json"
    shutil.copy(Path(__file__).parent / "samples" / "format-1.cost.json", file)
    monkeypatch.setattr(cost, "platform_name", lambda: "x86_64 avx2")
    assert Machine().check(kept(), 0.05)
    monkeypatch.setattr(cost, "platform_name", lambda: "aarch64 baseline")
    with pytest.raises(AssertionError, match="no cost for aarch64"):
        Machine().check(kept(), 0.05)
    Machine().check(kept(update=True), 0.08)
    assert json.loads(file.read_text())["ratios"] == {"aarch64 baseline": 8, "x86_64 avx2": 5}
    for text, message in (
        ('{"hammer_cost_format": 2}', "later release"),
        ("[", "damaged"),
        ("{}", "damaged"),
    ):
        file.write_text(text)
        with pytest.raises(hammer.CaseError, match=message):
            Machine().check(kept(), 0.05)

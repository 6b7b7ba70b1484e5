"""Release 0.1.0 wrote the files in samples/, from models that it imported otherwise."""

import json
import platform
import shutil
import warnings
from pathlib import Path

import pytest

import hammer
from hammer.errors import CaseError
from hammer.io.earlier_import import earlier_import

MODELS, SAMPLES = Path(__file__).parent / "models", Path(__file__).parent / "samples"
RESUMED = json.loads((SAMPLES / "resumed.json").read_text())  # where that release came to from each snapshot
SHORT = {"simulation.duration": 10, "simulation.time_step": 0.1, "record.interval": 5}

same_arithmetic = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"),
    reason="an imported case's digest holds the last digits of EPANET's solution",
)


def changes(found):
    return [notice.message for notice in found if notice.code == "import-changed"]


@same_arithmetic
@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("full-tank", "tanks.T.shuts_when_full"),
        ("pressure-driven-cap", "junctions.A.demand_model"),
        ("closed-tcv", "valves.v.loss_coefficient"),
        ("prv-backflow", None),
    ],
)
def test_a_snapshot_goes_on_as_it_would_have_and_says_what_differs(name, path):
    node, time, head = RESUMED[name].values()
    simulation = hammer.Simulation(hammer.load(MODELS / f"{name}.toml"), record=False)
    handle = simulation.handle(f"junctions.{node}.head")
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        simulation.restore(SAMPLES / f"{name}.npz")
    simulation.advance_to(time)
    assert handle.get() == pytest.approx(head, abs=1e-6)
    said = changes(simulation.result().warnings)
    assert [str(warning.message) for warning in heard] == said
    assert [path in message for message in said] == [True] * bool(path)


@same_arithmetic
@pytest.mark.filterwarnings("ignore:hammer 0.1.0 imported")
def test_a_simulation_moves_between_the_two_imports(tmp_path):
    case = hammer.load(MODELS / "full-tank.toml")
    simulation, other = (hammer.Simulation(case, record=False) for _ in range(2))
    start = simulation.snapshot()
    simulation.restore(SAMPLES / "full-tank.npz")
    simulation.advance_to(3)
    simulation.snapshot().save(tmp_path / "later.npz")
    other.restore(tmp_path / "later.npz")
    other.advance_to(4)
    assert other.head("B") == pytest.approx(RESUMED["full-tank"]["head"], abs=1e-6)
    simulation.restore(start)
    simulation.advance_to(60)
    assert simulation.case == case and simulation.head("B") > 35
    assert not changes(simulation.result().warnings)
    with pytest.raises(CaseError, match="is of another case"):
        hammer.Simulation(case.replace({"pipes.p1.length": 700})).restore(SAMPLES / "full-tank.npz")


@same_arithmetic
def test_a_store_keeps_and_flags_its_scenarios_and_runs_the_rest(tmp_path):
    store = shutil.copytree(SAMPLES / "full-tank-store", tmp_path / "store")
    case = hammer.load(MODELS / "full-tank.toml", SHORT)
    study = {"pumps.P.trip_time": [1, 2, 3, 4]}, ["nodes.B.head_final"]
    fresh = hammer.sweep(case, *study)["nodes.B.head_final"].values
    for _ in range(2):  # the second time, it reads the new scenarios back too
        table = hammer.sweep(case, *study, store=store)
        assert table["nodes.B.head_final"].values == pytest.approx([7.28776262, 6.75244124, *fresh[2:]])
        assert table["warnings.import-changed"].values.tolist() == [True, True, False, False]
        assert "tanks.T.shuts_when_full" in table.attrs["warnings"]
    with pytest.raises(CaseError, match="a different case"):
        hammer.sweep(case.replace({"pipes.p1.length": 700}), *study, store=store)


def test_a_result_opens_with_the_case_that_gave_it():
    result = hammer.open_result(SAMPLES / "full-tank.nc")
    assert result.case.pipes["p2"].opening == 0
    again = hammer.simulate(result.case.replace({"pumps.*.suter": "none"}))  # as its pumps were then
    assert again.head("B") == pytest.approx(result.head("B"), abs=1e-6)


def test_a_valve_that_is_now_marked_manual_is_no_change(tmp_path):
    (tmp_path / "a.inp").write_text((MODELS / "prv-backflow.inp").read_text() + "[STATUS]\nv Open")
    earlier = earlier_import(hammer.load(tmp_path / "a.inp"))
    assert earlier.runnable.valves["v"].manual and not earlier.as_stored.valves["v"].manual
    assert earlier.notices("") == []
    assert earlier_import(hammer.load(MODELS / "prv-backflow.inp")) is None

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.embedding import protected_station

import hammer

pytest.importorskip("bmipy")
from hammer.bmi import VARIABLES, HammerBmi


def station_with_a_turbine():
    unit = {"nodes": ["upper", "sump"], "rated_flow": 0.2, "rated_head": 35, "trip_time": 1}
    return protected_station().replace({"turbines.unit": unit, "leaks.old": {"node": "hill", "area": 1e-5}})


@pytest.fixture
def case_file(tmp_path):
    # With `=` for `:`, JSON objects are TOML's inline tables.
    case = station_with_a_turbine()
    tables = case.replace({"forces.leg.pipe": next(iter(case.pipes))}).to_dict()
    lines = [f"{key} = {json.dumps(value, separators=(', ', ' = '))}" for key, value in tables.items()]
    (tmp_path / "case.toml").write_text("\n".join(lines))
    return tmp_path / "case.toml"


@pytest.fixture
def model(case_file):
    model = HammerBmi()
    model.initialize(str(case_file))
    return model


def test_it_passes_bmi_tester(case_file):
    tester = Path(pytest.importorskip("bmi_tester").__file__).parent
    # Its stages share a conftest.py above them, which pytest must find wherever the package is installed.
    options = f"--confcutdir={tester} -p no:cacheprovider -p pytest_dependency -q"
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "bmi_tester",
            "hammer.bmi:HammerBmi",
            "--root-dir=.",
            "--config-file=case.toml",
        ],
        cwd=case_file.parent,
        env=os.environ | {"PYTEST_ADDOPTS": options, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(re.findall(r"\d+ passed", done.stdout)) == 4
    assert "not a valid standard name" not in done.stdout


def test_values_equal_those_of_a_simulation(model):
    sim = hammer.Simulation(model.simulation.case)
    assert model.get_output_var_names() == tuple(VARIABLES)
    views = {name: model.get_value_ptr(name) for name in VARIABLES}
    model.set_value("reservoir_water_surface__elevation", np.array([6.0, 41.0]))
    model.set_value_at_indices("junction_water_demand__volume_flow_rate", np.array([2]), np.array([0.03]))
    sim.handles(["reservoirs.sump.head", "reservoirs.upper.head", "junctions.fork.demand"]).set([6, 41, 0.03])
    model.update()
    model.update_until(4)
    sim.advance_to(4)
    assert (model.get_current_time(), model.get_end_time()) == (4, 3)
    assert np.array_equal(views["node_water__hydraulic_head"], sim.heads)
    assert np.array_equal(views["link_water__volume_flow_rate"], sim.flows)
    for name, view in views.items():
        expected = [sim.get(path) for path in model.get_var_paths(name)]
        assert (
            model.get_value(name, np.empty(model.get_var_nbytes(name) // 8)).tolist()
            == view.tolist()
            == expected
        )
        assert model.get_value_at_indices(name, np.empty(1), np.array([0])) == expected[0]


def test_grids_describe_the_network(model):
    nodes = model.simulation.node_ids
    grid = model.get_var_grid("valve__opening_fraction")
    assert [nodes[i] for i in model.get_grid_edge_nodes(grid, np.empty(2, int))] == ["before", "after"]
    assert model.get_grid_z(model.get_var_grid("surge-tank_water_surface__elevation"), np.empty(1)) == 5
    for name, variable in VARIABLES.items():
        count = model.get_grid_edge_count if variable.location == "edge" else model.get_grid_node_count
        assert count(variable.grid) == len(model.get_var_paths(name))


def test_misuse_is_explained(model):
    with pytest.raises(hammer.CaseError, match="Did you mean 'pump__relative_speed'"):
        model.get_var_units("pump_speed")
    with pytest.raises(hammer.CaseError, match="is a result"):
        model.set_value("air-vessel_gas__volume", np.ones(1))
    model.finalize()
    with pytest.raises(hammer.CaseError, match="Call initialize"):
        model.update()


def test_update_until_lands_on_the_time_given():
    model, path = HammerBmi(), hammer.examples.path("valve-slow")
    model.initialize(str(path))
    truth = hammer.Simulation(hammer.load(path))
    truth.advance_to(20)
    heads, result = model.get_value_ptr("node_water__hydraulic_head"), truth.result()
    for count in range(1, 11):
        model.update_until(model.get_current_time() + 0.5)
        assert model.get_current_time() == count / 2
        assert heads[1] == pytest.approx(np.interp(count / 2, result.time, result.head("end")), abs=1e-10)
    model.update_until(5.3)
    model.update()
    assert model.get_current_time() == 5.3 + model.get_time_step()


@pytest.mark.parametrize("time", [0, 0.013])
def test_what_is_set_reads_back_at_once(model, time):
    model.update_until(time)
    for name in model.get_input_var_names():
        if name.startswith("turbine") and "opening" not in name:
            continue  # this turbine has no load or deflector to set
        view = model.get_value_ptr(name)
        wanted = 0.9 * view + 0.001
        model.set_value(name, wanted)
        assert model.get_value(name, np.empty_like(wanted)).tolist() == view.tolist() == wanted.tolist()
        model.set_value_at_indices(name, np.array([0]), np.array([0.5]))
        assert model.get_value_at_indices(name, np.empty(1), np.array([0])) == view[0] == 0.5

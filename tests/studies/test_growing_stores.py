"""A store runs only the scenarios that it lacks, and gives the table of a fresh sweep."""

import json
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.sweeps import RAGGED_OUTPUTS, RAGGED_ROWS, quiet_sweep, ragged_line

import hammer
from hammer.studies import StoreWarning, SweepWarning, open_table
from hammer.studies.plans import design_for
from hammer.studies.stores.identity import KeyIndex, scenario_keys
from hammer.studies.worker import Worker

SAMPLES = Path(__file__).parent / "samples"
DIAMETER, DURATION, SCHEME = "pipes.main.diameter", "junctions.end.demand.duration", "simulation.scheme"
OUTPUTS = ["nodes.end.head_max", "nodes.*.head_min", "nodes.end.head", "envelopes.main.head_max"]
CASE = ragged_line()
VESSEL = {"node": "end", "gas_volume": 40, "volume": 120}


@pytest.fixture
def grow(tmp_path, ran):
    """Sweep into one store, check the table against a fresh one, and say how many scenarios ran."""

    def grown(parameters, outputs=OUTPUTS, store=tmp_path, **keys):
        ran.clear()
        table = quiet_sweep(CASE, parameters, outputs, store=store, **keys)
        assert table.identical(quiet_sweep(CASE, parameters, outputs, **keys))
        assert table.identical(open_table(store))
        return len(ran)

    return grown


AXES = {DIAMETER: [-1, 0.8, 0.9, 1.1], DURATION: [3, 12, 40], SCHEME: ["moc", "godunov", "muscl"]}


@st.composite
def grids(draw):
    lists = {
        x: st.lists(st.sampled_from(AXES[x]), min_size=1, max_size=3) for x in draw(st.permutations([*AXES]))
    }
    return {path: draw(values) for path, values in lists.items()}


@settings(max_examples=8, deadline=None, derandomize=True, suppress_health_check=[*HealthCheck])
@given(st.lists(grids(), min_size=2, max_size=3))
def test_grids_in_any_order_run_each_scenario_once(grow, calls):
    seen = set()
    with tempfile.TemporaryDirectory() as store:
        for grid in calls:
            grid[DIAMETER].append(0.9)
            wanted = {(a, b, c) for a in grid[DIAMETER] for b in grid[DURATION] for c in grid[SCHEME]}
            assert (
                len(wanted - seen) <= grow(grid, store=store) <= len(wanted - {x for x in seen if x[0] > 0})
            )
            seen |= wanted


def test_more_values_a_new_axis_and_a_subset(grow):
    assert grow({DIAMETER: [-1, 0.9], DURATION: [3, 12]}) == 4
    assert grow({DURATION: [40, 12, 3], DIAMETER: ["1100 mm", "900 mm", -1]}) == 5
    assert grow({DURATION: [12], DIAMETER: [1.1, 0.9]}) == 0
    assert grow({DURATION: [12], DIAMETER: [1.1, 0.9], "fluid.gravity": [9.7, CASE.fluid.gravity]}) == 2
    assert grow([{DIAMETER: 0.9, DURATION: 40}, {DURATION: 40, DIAMETER: 0.9 + 1e-15}]) == 1


def test_scattered_scenarios_still_run_in_one_batch(grow, monkeypatch, tmp_path):
    grid, sizes, run = {DIAMETER: np.linspace(0.8, 1.2, 20), DURATION: [3, 12]}, [], Worker.run
    grow(grid)
    monkeypatch.setattr(Worker, "run", lambda *given: sizes.append(len(given[2])) or run(*given))
    quiet_sweep(CASE, grid | {DURATION: [3, 7, 12]}, OUTPUTS, store=tmp_path, threads=1)
    assert sizes == [20]


def test_more_rows_may_name_other_paths(grow):
    assert [grow(RAGGED_ROWS[:count], RAGGED_OUTPUTS) for count in (2, 3, 6, 4)] == [2, 1, 3, 0]
    assert grow([RAGGED_ROWS[0], *RAGGED_ROWS[:0:-1]], RAGGED_OUTPUTS) == 0


def test_more_sobol_samples_keep_the_earlier_ones(grow):
    draws = {DIAMETER: {"distribution": "norm", "loc": 1, "scale": 0.05}, SCHEME: ["moc", "godunov"]}
    assert [grow(draws, samples=count, method="sobol") for count in (16, 32, 37, 8)] == [16, 16, 5, 0]


def test_a_larger_hypercube_says_that_it_runs_anew(grow):
    draws = {DIAMETER: {"from": 0.8, "to": 1.2}}
    with warnings.catch_warnings(action="error"):
        assert [grow(draws, samples=4), grow(draws, samples=4)] == [4, 0]
    with pytest.warns(StoreWarning, match="Latin hypercube.*sobol"):
        assert grow(draws, samples=8) == 8


def test_an_edited_file_is_another_scenario(grow, tmp_path_factory):
    schedule = tmp_path_factory.mktemp("files") / "cut.csv"
    for end, runs in ((10, 1), (11, 1), (10, 0)):
        schedule.write_text(f"0,2\n{end},0\n")
        assert grow({"junctions.end.demand": [{"file": str(schedule)}]}) == runs


OWN = CASE.pipes["main"].friction_factor
DIFFERENT = [
    *({}, {DIAMETER: 3}, {DURATION: 3}, {DIAMETER: 3, DURATION: 4}, {DIAMETER: 4, DURATION: 3}),
    *({"pipes.main.roughness": 1e-3}, {"pipes.main.roughness": 1e-3, "pipes.main.friction_factor": OWN}),
    {"air_vessels.a": VESSEL, "air_vessels.a.gas_volume": 30},
    {"air_vessels.a.gas_volume": 30, "air_vessels.a": VESSEL},
    {"air_vessels.a": VESSEL, "air_vessels.b": VESSEL},
    {"air_vessels.b": VESSEL, "air_vessels.a": VESSEL},
    *({"defaults.diameter": 2}, {"defaults.diameter": 2, DIAMETER: CASE.get(DIAMETER)}),
]


def test_keys_tell_apart_all_that_may_differ():
    together = scenario_keys(CASE, design_for(CASE, DIFFERENT))
    assert KeyIndex(together).distinct[:-1].all()
    alone = np.vstack([scenario_keys(CASE, design_for(CASE, [row])) for row in DIFFERENT[1:]])
    assert KeyIndex(alone).distinct.all()
    assert not (together[1:, None] == alone).all(axis=2)[~np.eye(len(alone), dtype=bool)][:-2].any()
    many = scenario_keys(CASE, design_for(CASE, {DIAMETER: range(1, 500), DURATION: range(1, 500)}))
    assert [len(np.unique(half)) for half in many.T] == [499**2] * 2


def test_a_default_that_clears_another_key_is_a_change():
    case = CASE.replace({"air_vessels.a": VESSEL | {"heat_transfer": 40, "wall_area": 30}})
    own = {path: [case.get(path)] for path in ("air_vessels.a.polytropic_exponent", "fluid.gravity")}
    grids = [{DURATION: [3]} | dict([each]) for each in own.items()] + [{DURATION: [3]}]
    cleared, kept, plain = (scenario_keys(case, design_for(case, grid)).tolist() for grid in grids)
    assert cleared != kept == plain


def test_keys_that_share_a_half_are_not_confused():
    index = KeyIndex(np.array([[5, 2], [5, 1], [3, 1], [5, 2]], np.uint64))
    assert index.distinct.tolist() == [True, True, True, False]
    found = index.find(np.array([[5, 2], [4, 1], [5, 3], [3, 1]], np.uint64))
    assert [part.tolist() for part in found] == [[0, 0, 3], [0, 3, 2]]


def test_a_new_first_scenario_takes_the_times_and_cells_of_the_store(tmp_path, ran):
    steps, outputs = "simulation.time_step", OUTPUTS[2:]
    first = hammer.sweep(CASE, {steps: [0.5]}, outputs, store=tmp_path)
    table = hammer.sweep(CASE, {steps: [0.2, 0.5]}, outputs, store=tmp_path)
    assert len(ran) == 2 and table["time"].equals(first["time"])
    assert table.identical(hammer.sweep(CASE, {steps: [0.5, 0.2]}, outputs).isel({steps: [1, 0]}))


@pytest.mark.parametrize(
    ("before", "after", "output"),
    [
        ({"simulation.duration": [20]}, {"simulation.duration": [20, 30]}, "nodes.end.head"),
        (
            [{"air_vessels.a": VESSEL}],
            [{"air_vessels.a": VESSEL, "air_vessels.b": VESSEL}, {"air_vessels.a": VESSEL}],
            "devices.*.flow_max",
        ),
        ({DIAMETER: [0.9]}, [{DIAMETER: 0.9}, {"pipes.main.length": 5e3}], "envelopes.main.head_max"),
    ],
)
def test_a_sweep_that_outgrows_the_axes_of_its_store_runs_again(grow, before, after, output):
    assert grow(before, output) == 1
    with pytest.warns(StoreWarning, match="run again"):
        assert grow(after, output) == 2
    assert [grow(after, output), grow(before, output)] == [0, 0]


def test_a_batch_with_no_valid_row_does_not_set_the_axes(grow):
    assert grow({DIAMETER: [-1]}, all_invalid="nan") == 1
    assert grow({"simulation.time_step": [0.25]}) == 1


def test_a_function_is_reused_until_it_or_its_data_change(grow, tmp_path, tmp_path_factory):
    file = tmp_path_factory.mktemp("files") / "limit.txt"
    file.write_text("400")

    def above(power):
        return {
            "excess": lambda run: (
                (run.head("end").max() - float(file.read_text())) ** power + CASE.fluid.gravity
            )
        }

    assert [grow({DURATION: values}, above(2)) for values in ([3], [3, 12], [12])] == [1, 1, 0]
    with pytest.raises(hammer.CaseError, match="a function has been edited"):
        grow({DURATION: [3]}, above(3))
    file.write_text("410")
    with pytest.raises(hammer.CaseError, match="'excess' no longer gives"):
        grow({DURATION: [3]}, above(2))


def test_format_2_still_opens_and_grows(tmp_path, ran):
    store = shutil.copytree(SAMPLES / "store-format-2", tmp_path / "store")
    kept, rows = open_table(store), [*RAGGED_ROWS, {"name": "wide", DIAMETER: 1.3}]
    table = quiet_sweep(CASE, rows, RAGGED_OUTPUTS, store=store)
    assert ran == [6]
    for name in RAGGED_OUTPUTS:
        assert np.array_equal(table[name][:6], kept[name])
        assert table[name].values == pytest.approx(quiet_sweep(CASE, rows, name)[name].values, rel=1e-6)


FIRST_GRID = {DIAMETER: [-1, 0.5, 1, 1.2], DURATION: [1, 10, 40]}  # of which the sample has the first 8


@pytest.mark.parametrize(
    "grown",
    [{DIAMETER: [-1, 0.5, 1, 1.2, 1.3]}, {DIAMETER: [0.7, -1, 0.5, 1, 1.2], DURATION: [1, 5, 10, 40, 50]}],
)
def test_format_1_grows_if_it_is_found_within_the_sweep(line, tmp_path, ran, grown):
    store, outputs = shutil.copytree(SAMPLES / "store-format-1", tmp_path / "store"), OUTPUTS[:2]
    before = {file.name: file.read_bytes() for file in store.glob("chunk-*")}
    with pytest.warns(SweepWarning, match=r"8 of \d+ scenarios come from hammer 0.1.0"):
        table = hammer.sweep(line, FIRST_GRID | grown, outputs, store=store)
    assert len(ran) == table["status"].size - 8
    fresh = quiet_sweep(line, FIRST_GRID | grown, outputs)
    assert table[outputs[1]].values == pytest.approx(fresh[outputs[1]].values, rel=1e-6, nan_ok=True)
    assert all((store / name).read_bytes() == content for name, content in before.items())


@pytest.mark.parametrize("more", [[], [1.2], [1.2, 1.3], [1.2, 1.3, 1.4]])
def test_format_1_may_hold_a_scenario_twice(tmp_path, ran, more):
    case = hammer.load(hammer.examples.path("valve-slow"), {"simulation.time_step": 0.5})
    store, grid = (
        shutil.copytree(SAMPLES / "repeated-store", tmp_path / "store"),
        {DIAMETER: [1, 1, 1.1, *more]},
    )
    table = quiet_sweep(case, grid, OUTPUTS[0], store=store)
    assert len(ran) == len(more)
    assert table[OUTPUTS[0]].values == pytest.approx(quiet_sweep(case, grid, OUTPUTS[0])[OUTPUTS[0]].values)


def test_format_1_grows_in_any_way_once_it_has_been_resumed(line, tmp_path, ran):
    store, other = (
        shutil.copytree(SAMPLES / "store-format-1", tmp_path / "store"),
        {DURATION: [10, 7], DIAMETER: [0.5]},
    )
    with pytest.raises(hammer.CaseError, match="different scenarios.*once more as it was"):
        hammer.sweep(line, other, OUTPUTS[:2], store=store)
    assert json.loads((store / "sweep.json").read_text())["hammer_sweep_store"] == 1
    quiet_sweep(line, FIRST_GRID, OUTPUTS[:2], store=store)
    ran.clear()
    quiet_sweep(line, other, OUTPUTS[:2], store=store)
    assert ran == [1]


def test_the_rows_that_an_earlier_pump_law_gave_are_announced(tmp_path):
    networks = SAMPLES.parents[1] / "networks"
    store = shutil.copytree(networks / "samples" / "full-tank-store", tmp_path / "store")
    case = hammer.load(
        networks / "models" / "full-tank.toml",
        {"simulation.duration": 10, "simulation.time_step": 0.1, "record.interval": 5},
    )
    for times in ([1, 2, 3, 4], [2, 5]):
        with pytest.warns(SweepWarning, match="extrapolated a pump's curve"):
            table = hammer.sweep(case, {"pumps.P.trip_time": times}, "nodes.B.head_final", store=store)
        assert table["warnings.pump-law-changed"].values.tolist() == [time <= 2 for time in times]

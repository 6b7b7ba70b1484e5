"""Comparing the tables of two sweeps."""

import warnings

import numpy as np
import pytest
import xarray

import hammer
from hammer.studies import save_table
from hammer.testing import ComparisonWarning

pytestmark = pytest.mark.filterwarnings("error::hammer.testing.ComparisonWarning", "error::RuntimeWarning")
CASE = hammer.load(
    hammer.examples.path("valve-slow"),
    {"simulation.reaches": None, "simulation.time_step": 0.5, "record.interval": 2},
)
BORE, SPEED = "pipes.main.diameter", "pipes.main.wave_speed"
OUTPUTS = ["nodes.*.head_max", "nodes.end.head", "network.pressure_head_min", "envelopes.main.head_max"]
GRID = {BORE: [0.9, 1.0, 1.1], SPEED: [1000, 1100]}


def sweep(parameters=GRID, case=CASE, outputs=OUTPUTS):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return hammer.sweep(case, parameters, outputs=outputs, threads=1)


@pytest.fixture(scope="module")
def table():
    return sweep()


def raised(table, name, by, **where):
    other = table.copy(deep=True)
    other[name].loc[where] += by
    return other


def test_scenarios_pair_up_by_their_coordinates(table):
    turned = sweep({SPEED: [1100, 1000], BORE: [1.1, 0.9, 1.0]}).isel(node=[1, 0])
    listed = sweep([{BORE: bore, SPEED: speed} for speed in (1100, 1000) for bore in GRID[BORE]])
    for other in (turned, listed):
        # A table's envelopes lie on the cells of its first scenario.
        assert hammer.compare(other, table, head=0, only=["nodes", "network.pressure_head_min"])
        assert hammer.compare(table, other, head=0, only=["nodes"])


def test_a_difference_is_placed(table):
    other = raised(table, "nodes.*.head_max", 0.5, **{BORE: 1.1, SPEED: 1000, "node": "end"})
    other = raised(other, "nodes.end.head", 0.2, **{BORE: 0.9, SPEED: 1100, "time": table["time"][3]})
    first, second = hammer.compare(other.transpose(), table).failures
    assert (first.quantity, first.element) == ("nodes.*.head_max", f"{BORE}=1.1, {SPEED}=1000, end")
    assert (first.size, second.size, second.time) == pytest.approx((0.5, 0.2, table["time"][3].item()))
    assert hammer.compare(other, table, head=0.51) and hammer.compare(other, table, relative="0.1%")
    assert hammer.compare(other, table, only=["basin", "network.pressure_head_min"])
    assert len(hammer.compare(other, table, only=["nodes.end"]).failures) == 2
    assert hammer.compare(other, table, series=False).failures == [first]
    assert "0.5" in hammer.compare(other, table).report()


@pytest.mark.parametrize(("name", "units"), [("table.nc", None), ("table.csv", "si"), ("table.csv", "us")])
def test_saved_tables(table, tmp_path, name, units):
    other = raised(table, "network.pressure_head_min", 0.01, **{BORE: 1.0, SPEED: 1100})
    save_table(table, tmp_path / name, units)
    save_table(other, tmp_path / f"other-{name}", units)
    assert hammer.compare(table, tmp_path / name) and hammer.compare(tmp_path / name, table)
    assert hammer.compare(tmp_path / f"other-{name}", tmp_path / name, only=["nodes.end.head"])
    for actual in (other, tmp_path / f"other-{name}"):
        comparison = hammer.compare(actual, tmp_path / name)
        assert not comparison.mismatches and [x.size for x in comparison.failures] == pytest.approx([0.01])


def test_a_store(table, tmp_path):
    hammer.sweep(CASE, GRID, outputs=OUTPUTS, threads=1, store=tmp_path / "store")
    assert hammer.compare(table, tmp_path / "store", head=0)
    assert not hammer.compare(raised(table, "nodes.end.head", 1, time=0), tmp_path / "store")


def test_what_one_table_lacks_fails(table):
    for other, words in (
        (table.isel({BORE: [0, 1]}), f"lacks the scenario '{BORE}=1.1"),
        (table.isel({BORE: 0}), f"lacks the scenario '{BORE}=1,"),
        (table.drop_vars("nodes.end.head"), "lacks the output 'nodes.end.head'"),
        (table.isel(node=[0]), "node=end"),
        (table.isel(time=slice(-3)), "other ranges of 'time'"),
        (sweep({BORE: GRID[BORE]}), f"lacks the parameter '{SPEED}'"),
        (raised(table, "nodes.end.head", np.nan, time=0), "finite value"),
    ):
        assert words in hammer.compare(other, table, head=1e6).mismatches[0]


def test_statuses(table):
    some = sweep({"junctions.end.elevation": [0], BORE: [1.0, -1.0]}, outputs=OUTPUTS[:1])
    with pytest.warns(ComparisonWarning, match="1 of 2 scenarios are invalid"):
        assert hammer.compare(some, some)
    assert "Nothing was compared" in hammer.compare(*[some.isel({BORE: [1]})] * 2).mismatches[0]
    other = table.copy(deep=True)
    other["status"][0, 1] = "failed"
    assert hammer.compare(other, table).mismatches == [
        f"The status of '{BORE}=0.9, {SPEED}=1100' is failed, and ok was expected."
    ]


def test_other_grids_are_interpolated():
    outputs = ["envelopes.main.head_max", "envelopes.*.head_min", "nodes.end.head"]
    coarse, fine = (
        sweep({BORE: [1.0]}, CASE.replace({"simulation.time_step": 10 / n, "record.interval": None}), outputs)
        for n in (40, 70)
    )
    comparison = hammer.compare(coarse, fine, head=2)
    assert comparison and len(comparison.differences) == 3 and not hammer.compare(coarse, fine)


def test_wide_coordinates_and_outputs_of_no_known_kind():
    speeds = [[1000.0, 1100], [1000, 1200], [1000, 1200]]
    table = xarray.Dataset(
        {"cost": (("case", "scenario"), [[1e6, 2e6, 3e6]]), "status": (("case", "scenario"), [["ok"] * 3])},
        {"case": ["trip"], "pipe": ["a", "b"], "pipes.*.wave_speed": (("scenario", "pipe"), speeds)},
    )
    assert hammer.compare(table.isel(scenario=[1, 0, 2], pipe=[1, 0]), table)
    assert hammer.compare(table.assign(cost=table["cost"] + 1), table)
    assert not hammer.compare(table.assign(cost=table["cost"] + 10), table)
    assert not hammer.compare(table.assign_coords(pipe=["b", "a"]), table)
    assert not hammer.compare(table.assign_coords(pipe=["a", "c"]), table)


def test_samples_pair_up_by_their_values_and_not_their_numbers():
    table = xarray.Dataset(
        {"nodes.end.head_max": ("sample", [5.0, 6]), "status": ("sample", ["ok"] * 2)},
        {"sample": [0, 1], BORE: ("sample", [0.9, 1])},
    )
    assert hammer.compare(table.isel(sample=[1, 0]).assign_coords(sample=[0, 1]), table)


def test_one_scenario_goes_with_a_run(table):
    result = hammer.simulate(CASE.replace({BORE: 1.0, SPEED: 1000}))
    assert list(hammer.compare(result, table.sel({BORE: 1.0, SPEED: 1000})).errors) == ["nodes.end.head"]
    with pytest.raises(hammer.CaseError, match="select it first"):
        hammer.compare(result, table)
    with pytest.raises(hammer.CaseError, match="do not apply"):
        hammer.compare(table, table, rms=1)


@pytest.mark.parametrize("name", ["table.nc", "table.csv"])
def test_parameters_that_are_gathered_by_element_pair_with_those_that_are_not(name, tmp_path):
    case = hammer.load(hammer.examples.path("two-pipes"))
    draws = {"pipes.*.wave_speed": {"from": 900, "to": 1100}}
    table, other = (hammer.sweep(case, draws, samples=3, seed=seed) for seed in (0, 1))
    hammer.studies.save_table(table, tmp_path / name)
    gathered = hammer.studies.by_element(table)
    assert hammer.compare(gathered, tmp_path / name)
    assert hammer.compare(table, gathered)
    assert hammer.compare(gathered.isel(scenario=0), gathered.isel(scenario=0))
    assert not hammer.compare(hammer.studies.by_element(other), tmp_path / name)

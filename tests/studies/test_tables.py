"""The scenarios that a call asks for, and the table that it returns."""

import csv
import json

import numpy as np
import pytest
import xarray
from scipy import stats
from support.sweeps import everything, quiet_sweep

import hammer
from hammer.studies import Scenarios, save_table

DIAMETER, CLOSURE, PEAK = "pipes.main.diameter", "junctions.end.demand.duration", "nodes.end.head_max"


def test_a_grid_gives_joukowsky_and_michaud(line):
    case = line.replace({"pipes.main.friction_factor": 0})
    table = hammer.sweep(case, {DIAMETER: ["800 mm", 1.0, 1.5], CLOSURE: [5, 20, 60]}, PEAK)
    speed = 2.0 / (np.pi / 4 * table[DIAMETER] ** 2)
    exact = 400 + speed / 9.81 * np.minimum(1000, 2 * 1e4 / table[CLOSURE])
    assert table[PEAK].dims == (DIAMETER, CLOSURE)
    assert table[PEAK].values == pytest.approx(exact.values, rel=1e-10)
    assert [table[name].units for name in (DIAMETER, CLOSURE, PEAK)] == ["m", "s", "m"]
    assert table.attrs["failures"] == 0


def test_every_way_to_give_a_list_gives_one_table(line, tmp_path):
    rows = [{"name": "a", DIAMETER: 0.9, CLOSURE: 10}, {"name": "b", DIAMETER: "1.1 m"}]
    table = hammer.sweep(line, rows, PEAK)
    assert table[CLOSURE].sel(scenario="b") == 30
    file = tmp_path / "list.csv"
    file.write_text(
        f"Load cases\nname;{DIAMETER} (mm);{CLOSURE};Notes\r\na;900;10,0;x\r\nb;1100;30;y\r\n",
        encoding="utf-16",
    )
    columns = {"name": ["a", "b"], DIAMETER: [0.9, 1.1], CLOSURE: np.array([10, 30])}
    frame = xarray.Dataset({key: ("row", x) for key, x in columns.items()}).to_dataframe()
    for given in (file, Scenarios(columns), frame):
        assert hammer.sweep(line, given, PEAK).identical(table)


def test_ranges_have_the_labels_that_a_user_would_type(line):
    grid = {
        DIAMETER: {"from": "700 mm", "to": 1, "step": 0.1},
        CLOSURE: {"from": 1, "to": 100, "count": 3, "log": True},
    }
    table = hammer.sweep(line, grid)
    assert table[DIAMETER].values.tolist() == [0.7, 0.8, 0.9, 1.0]
    assert table[CLOSURE].values.tolist() == [1, 10, 100]


@pytest.mark.parametrize("method", ["latin-hypercube", "sobol"])
def test_samples_are_seeded_and_fill_every_stratum(line, method):
    spread = stats.norm(1, 0.05)
    draws = {DIAMETER: spread, CLOSURE: {"from": 0, "to": 16}, "simulation.scheme": ["godunov", "moc"]}
    table = hammer.sweep(line, draws, samples=16, method=method, seed=3)
    assert sorted((spread.cdf(table[DIAMETER]) * 16).astype(int)) == list(range(16))
    assert sorted(table[CLOSURE].values.astype(int)) == list(range(16))
    assert (table["simulation.scheme"] == "moc").sum() == 8
    named = draws | {DIAMETER: {"distribution": "norm", "loc": "1 m", "scale": "50 mm"}}
    assert hammer.sweep(line, named, samples=16, method=method, seed=3).identical(table)
    assert not hammer.sweep(line, draws, samples=16, method=method, seed=4).equals(table)


def test_series_and_envelopes_are_those_of_single_runs():
    case = everything()
    outputs = ["nodes.*.head", "nodes.hill.pressure_head", "links.duty.speed", "links.outfall.opening"]
    outputs += [
        "links.stub.flow",
        "devices.vessel.gas_volume",
        "devices.*.flow",
        "envelopes.climb.pressure_head_min",
    ]
    outputs += ["envelopes.*.head_max", "network.pressure_head_min", "network.head_max", "network.margin"]
    table = hammer.sweep(case, {"pumps.duty.inertia": [0.1, 0.6]}, outputs)
    for inertia in (0.1, 0.6):
        row, run = (
            table.sel({"pumps.duty.inertia": inertia}),
            hammer.simulate(case.replace({"pumps.duty.inertia": inertia})),
        )
        expected = {
            "time": run.time,
            "nodes.*.head": np.array([run.head(node) for node in table["node"].values]),
            "nodes.hill.pressure_head": run.pressure_head("hill"),
            "links.duty.speed": run.speed("duty"),
            "links.outfall.opening": run.opening("outfall"),
            "links.stub.flow": run.flow("stub"),
            "devices.vessel.gas_volume": run.device("vessel")["gas_volume"],
            "devices.*.flow": np.array([run.device(name)["flow"] for name in table["device"].values]),
            "distance.climb": run.envelope("climb").distance,
            "envelopes.climb.pressure_head_min": run.envelope("climb").pressure_head_min,
            "envelopes.*.head_max": run.cells["head_max"],
            "network.pressure_head_min": (run.cells["head_min"] - run.cells["elevation"]).min(),
            "network.head_max": run.cells["head_max"].max(),
            "network.margin": min(breach["margin"] for breach in run.breaches),
        }
        for name, values in expected.items():
            np.testing.assert_allclose(row[name], values, rtol=1e-9, atol=1e-9, err_msg=name)
    assert "warnings.interpolated" not in table


def test_other_grids_are_interpolated_flagged_and_keep_their_peaks(line):
    case = line.replace({"pipes.main.profile": [[0, 0], [4100, 200], [10000, 0]]})
    rows = [{"simulation.reaches": 4}, {"simulation.reaches": 47, "simulation.duration": 50}]
    outputs = ["nodes.end.head", "envelopes.main.pressure_head_min", "links.main.pressure_head_min"]
    table = hammer.sweep(case, rows, outputs, times=[0, 7.5, "0.5 min", 100])
    run = hammer.simulate(case.replace(rows[1]))
    expected = np.interp(table["time"], run.time, run.head("end"), right=np.nan)
    np.testing.assert_allclose(table["nodes.end.head"][1], expected, rtol=1e-12)
    assert table["warnings.interpolated"].values.tolist() == [False, True]
    assert table[outputs[1]].min("distance.main").values == pytest.approx(table[outputs[2]].values, rel=1e-12)
    assert "fraction.main" in hammer.sweep(line, {"pipes.main.length": [1e3, 2e3]}, outputs[1]).dims


def test_an_element_that_only_some_scenarios_hold(line):
    vessels = [None, {"node": "end", "gas_volume": "20 m3", "volume": 90}]
    table = hammer.sweep(
        line, {"air_vessels.new": vessels}, ["devices.new.gas_volume_min", "devices.new.flow"]
    )
    without, beside = table["devices.new.gas_volume_min"].values
    assert table.attrs["failures"] == 0
    assert np.isnan(without) and 0 < beside < 20


def test_a_path_that_changes_nothing_is_reported(line):
    table = hammer.sweep(line, {"defaults.wave_speed": [900, 1200], DIAMETER: [1, 2]})
    assert [(w["code"], w["where"]) for w in json.loads(table.attrs["warnings"])] == [
        ("no-effect", "defaults.wave_speed")
    ]


def test_the_worst_envelope_is_that_of_single_runs(line, small_chunks):
    rows = [{CLOSURE: 40}, {DIAMETER: -1}, {CLOSURE: 8}, {CLOSURE: 0, "junctions.end.demand.final": 3}]
    with pytest.warns(hammer.studies.SweepWarning, match="1 of 4"):
        worst = hammer.worst_envelope(line, rows, threads=2)
    runs = [hammer.simulate(line.replace(rows[i])).envelope("main") for i in (0, 2, 3)]
    assert worst["head_max"].values == pytest.approx(
        np.max([run.head_max for run in runs], axis=0), rel=1e-12
    )
    assert worst["head_min"].values == pytest.approx(
        np.min([run.head_min for run in runs], axis=0), rel=1e-12
    )
    assert worst["distance"].values == pytest.approx(runs[0].distance)
    assert (worst["head_max_scenario"][-1], worst["head_min_scenario"][-1]) == (2, 3)


def test_files_hold_the_table_and_keep_text_as_text(line, tmp_path):
    case = line.replace(
        {"junctions.é/1": {}, "pipes.spur": line.pipes["main"].given() | {"nodes": ["end", "é/1"]}}
    )
    rows = [
        {"name": "=1+1", DIAMETER: 1, "simulation.balanced": True},
        {"name": "x", DIAMETER: 0, "simulation.balanced": False},
    ]
    table = quiet_sweep(case, rows, ["nodes.é/1.head_max", "nodes.*.head"], times=[0, 20])
    save_table(table, tmp_path / "table.nc")
    saved = xarray.load_dataset(tmp_path / "table.nc")
    assert saved.rename({"nodes.é∕1.head_max": "nodes.é/1.head_max"}).identical(table)
    save_table(table, tmp_path / "table.csv")
    first, second = csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
    assert first["scenario"] == "'=1+1"
    assert float(first["nodes.*.head node=end time=20 (m)"]) == table["nodes.*.head"].sel(node="end")[0, 1]
    assert (second["nodes.é/1.head_max (m)"], second["status"]) == ("", "invalid")
    assert "must be above 0" in second["reason"]


def test_the_sweep_table_of_a_case_file(tmp_path):
    (tmp_path / "cut.csv").write_text("time,value\n0,2\n10,0\n")
    (tmp_path / "list.csv").write_text(f"{DIAMETER}\n0.9\n1.0\n")
    text = hammer.examples.path("valve-slow").read_text() + f'\n[sweep]\noutputs = ["{PEAK}"]\n'
    plans = [
        f"[sweep.vary]\n{DIAMETER} = [0.9, 1]",
        f'[sweep.vary]\n"{DIAMETER}" = {{ from = 0.9, to = 1, count = 2 }}',
        'scenarios = "list.csv"',
        f"[[sweep.scenarios]]\n{DIAMETER} = 0.9\n[[sweep.scenarios]]",
        f'vary = {{ {DIAMETER} = [0.9, 1], junctions.end.demand = [{{ file = "cut.csv" }}] }}',
    ]
    peaks = []
    for plan in plans:
        (tmp_path / "case.toml").write_text(text + plan)
        case = hammer.load(tmp_path / "case.toml")
        peaks.append(hammer.sweep(case)[PEAK].values.ravel().tolist())
    assert peaks[:4] == [hammer.sweep(case, {DIAMETER: [0.9, 1]}, PEAK)[PEAK].values.tolist()] * 4
    assert peaks[4] == pytest.approx(
        hammer.sweep(case, {DIAMETER: [0.9, 1], CLOSURE: [10]}, PEAK)[PEAK].values.ravel()
    )


ONE = {DIAMETER: [1]}


@pytest.mark.parametrize(
    ("parameters", "keys", "message"),
    [
        ({"pipes.main.diamter": [1]}, {}, "Did you mean 'diameter'"),
        ({"pipes.mian.diameter": [1]}, {}, "Did you mean 'main'"),
        ({"record.interval": [1]}, {}, "cannot be varied"),
        ({"pumps.*.speed": [1]}, {}, "has no pumps"),
        ({DIAMETER: 1}, {}, "needs a list"),
        ({DIAMETER: []}, {}, "has no values"),
        ({DIAMETER: ["3 bar"]}, {}, "wrong kind of unit"),
        ({DIAMETER: [-1, 0]}, {}, "must be above 0.*No scenario is valid"),
        ({DIAMETER: {"from": 1, "to": 2}}, {}, "needs count"),
        ({DIAMETER: {"from": 1, "to": 2, "step": -1}}, {}, "does not lead"),
        ({DIAMETER: {"from": 1, "to": 2, "step": 1e-12}}, {}, "the limit is 100,000,000"),
        ({DIAMETER: np.ones(20_000), CLOSURE: np.ones(20_000)}, {}, "the limit is 100,000,000"),
        (
            {DIAMETER: np.ones(3000), CLOSURE: np.ones(3000)},
            {"outputs": ["envelopes.*.head_max", "nodes.*.head"], "times": range(99)},
            "GB",
        ),
        (ONE | {'pipes."main".diameter': [2]}, {}, "set the same value"),
        ({CLOSURE: [1], "junctions.end.demand": [1]}, {}, "set the same value"),
        ({DIAMETER: stats.norm()}, {}, "how many samples"),
        ({DIAMETER: stats.norm(1, -1)}, {"samples": 2}, "no median"),
        ({DIAMETER: {"distribution": "nomr"}}, {"samples": 2}, "Did you mean 'norm'"),
        ({DIAMETER: {"distribution": "triang"}}, {"samples": 2}, "needs c"),
        (ONE, {"samples": 2, "method": "sobel"}, "Did you mean 'sobol'"),
        (ONE, {"seed": 1}, "are for samples"),
        ({}, {}, "nothing to vary"),
        (None, {}, "needs vary or scenarios"),
        ([1, 2], {}, "gives no scenarios"),
        (Scenarios({DIAMETER: [1, 2], CLOSURE: [1]}), {}, "one for each scenario"),
        (ONE, {"outputs": ["nodes.edn.head_max"]}, "Did you mean 'end'"),
        (ONE, {"outputs": ["nodes.end.head_mx"]}, "Did you mean 'head_max'"),
        (ONE, {"outputs": ["network.margin"]}, "there are no limits"),
        (ONE, {"times": [1]}, "is for time series"),
        (ONE, {"outputs": "nodes.end.head", "times": [2, 1]}, "must rise"),
        (ONE, {"threads": 0}, "threads must be"),
        (ONE, {"executor": "cluster"}, "executor must be"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(line, parameters, keys, message):
    with pytest.raises(hammer.CaseError, match=message):
        hammer.sweep(line, parameters, **keys)


def test_a_case_that_cannot_run_says_what_it_lacks(line):
    with pytest.raises(hammer.CaseError, match="simulation.duration: is missing"):
        hammer.sweep(line.replace({"simulation.duration": None}), {DIAMETER: np.linspace(1, 2, 99)})

"""Paths with a `*`, factors on own values, the case's scenarios as an axis, and products of designs."""

import numpy as np
import pytest
from scipy import stats
from support import sweeps
from support.sweeps import quiet_sweep

import hammer
from hammer.cli import main
from hammer.studies import Product, Scenarios

CASE = sweeps.everything(duration=0.6)
OUTPUT = "nodes.*.head_max"
SPEEDS = hammer.steady(CASE).wave_speed
VESSEL, INERTIA = "air_vessels.vessel.gas_volume", "pumps.duty.inertia"


def single(changes, case=CASE):
    return [node["head_max"] for node in hammer.simulate(case.replace(changes)).summary()["nodes"].values()]


def swept(parameters, case=CASE, **keys):
    return quiet_sweep(case, parameters, OUTPUT, threads=1, **keys)


def scaled_speeds(factor):
    return {f"pipes.{name}.wave_speed": speed * factor for name, speed in SPEEDS.items()}


def test_a_factor_multiplies_each_pipes_own_default_or_wall_speed(work):
    assert len(set(SPEEDS.values())) == 3
    table = swept({"pipes.*.wave_speed": {"factors": [0.9, 1, "110 %"]}})
    assert table["pipes.*.wave_speed"].values == pytest.approx([0.9, 1, 1.1])
    assert table["pipes.*.wave_speed"].attrs["units"] == "1"
    assert table[OUTPUT].values[1].tolist() == single({})
    assert table[OUTPUT].values[0].tolist() == single(scaled_speeds(0.9))
    assert sum(work.solved) == 2


def test_a_factor_of_one_keeps_the_creep_that_a_material_gave():
    case = CASE.replace(
        {
            "pipes.branch.young_modulus": None,
            "pipes.branch.poisson_ratio": None,
            "pipes.branch.material": "pvc",
        }
    )
    assert swept({"pipes.*.wave_speed": {"factors": [1]}}, case)[OUTPUT].values[0].tolist() == single(
        {}, case
    )


def test_a_factor_passes_over_pipes_with_another_friction_law():
    rough = [
        name
        for name, pipe in CASE.pipes.items()
        if not (pipe.friction_factor or pipe.hazen_williams or pipe.manning)
    ]
    expected = single({f"pipes.{name}.roughness": 3 * (CASE.pipes[name].roughness or 1e-4) for name in rough})
    assert swept({"pipes.*.roughness": {"factors": [1, 3]}})[OUTPUT].values[1].tolist() == expected


def test_a_factor_scales_the_values_of_a_schedule_or_the_entries_of_a_list():
    demands = {
        f"junctions.{x}.demand": 0.5 * CASE.junctions[x].demand for x in ("foot", "fork", "zone", "spur")
    }
    demands |= {"junctions.tap.demand.initial": 0.015, "junctions.tap.demand.final": 0.001}
    table = swept({"junctions.*.demand": {"factors": {"from": 0.5, "to": 1, "count": 2}}})
    assert table[OUTPUT].values[0].tolist() == single(demands)
    stroke = CASE.replace({"valves.outfall.opening": {"times": [0.1, 0.3], "values": [0.9, 0]}})
    table = swept({"valves.outfall.opening.times": {"factors": [1, 2]}}, stroke)
    assert table[OUTPUT].values[1].tolist() == single({"valves.outfall.opening.times": [0.2, 0.6]}, stroke)


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("defaults.wave_speed", [900.0, 1200.0]),
        ("pipes.rise.wave_speed", [900.0, 1200.0]),
        ("pipes.branch.diameter", [0.2, 0.3]),
    ],
)
def test_a_factor_comes_after_the_other_changes(path, values):
    table = swept({"pipes.*.wave_speed": {"factors": [0.9, 1.1]}, path: values})
    changed = CASE.replace({path: values[1]})
    speeds = {f"pipes.{name}.wave_speed": x * 1.1 for name, x in hammer.steady(changed).wave_speed.items()}
    assert table[OUTPUT].values[1, 1].tolist() == single(speeds, changed)


def test_a_factor_that_leaves_the_range_of_a_key_makes_its_scenario_invalid():
    table = swept({"valves.*.opening": {"factors": [-1, 1, 1.2]}})
    assert table["status"].values.tolist() == ["invalid", "ok", "invalid"]
    assert "valves.outfall.opening" in table["reason"].values[2]


def test_a_star_gives_every_match_one_value():
    table = swept({"pipes.s*.wave_speed": [900, "1.1 km/s"]})
    assert table[OUTPUT].values[1].tolist() == single(
        {"pipes.stub.wave_speed": 1100, "pipes.side.wave_speed": 1100}
    )


def test_rows_may_have_stars_and_factors_beside_single_paths():
    rows = [
        {"pipes.*.wave_speed": 950},
        {"pipes.rise.wave_speed": 800},
        {},
        {"pipes.rise.wave_speed": 800, "pipes.*.wave_speed": 950},
    ]
    assert swept(rows)[OUTPUT].values.tolist() == [*map(single, rows)]
    table = swept([{"pipes.*.wave_speed": {"factor": 0.9}}, {INERTIA: 0.3}])
    assert table[OUTPUT].values.tolist() == [single(scaled_speeds(0.9)), single({INERTIA: 0.3})]
    assert swept(Scenarios({"pipes.*.wave_speed": {"factors": np.array([0.9])}}))[OUTPUT].values[
        0
    ].tolist() == single(scaled_speeds(0.9))


def test_sampled_factors_are_drawn_for_each_element_or_together():
    table = swept({"pipes.*.wave_speed": {"factors": stats.uniform(0.9, 0.2)}}, samples=3)
    factors = {name: table[f"pipes.{name}.wave_speed"].values[2] for name in SPEEDS}
    assert len(set(factors.values())) == len(SPEEDS)
    assert table[OUTPUT].values[2].tolist() == single(
        {f"pipes.{x}.wave_speed": SPEEDS[x] * factors[x] for x in SPEEDS}
    )
    table = swept({"pipes.*.wave_speed": {"factors": {"from": 0.9, "to": 1.1}, "together": True}}, samples=3)
    assert table[OUTPUT].values[2].tolist() == single(scaled_speeds(table["pipes.*.wave_speed"].values[2]))


LOADS = [
    {"name": "as built"},
    {"name": "rough", "pipes.rise.roughness": 1e-3},
    {"name": "light", INERTIA: 0.05},
]


def test_a_list_times_a_grid():
    table = swept(Product(LOADS, {VESSEL: [0.01, 0.03], "leaks.burst.node": ["fork", "spur"]}))
    assert table[OUTPUT].dims == ("scenario", VESSEL, "leaks.burst.node", "node")
    for load in LOADS:
        changes = {path: x for path, x in load.items() if path != "name"} | {
            VESSEL: 0.03,
            "leaks.burst.node": "spur",
        }
        assert table[OUTPUT].sel(scenario=load["name"]).values[1, 1].tolist() == single(changes)
    turned = swept(Product({VESSEL: [0.01, 0.03], "leaks.burst.node": ["fork", "spur"]}, LOADS))
    assert turned[OUTPUT].transpose(*table[OUTPUT].dims).equals(table[OUTPUT])


def test_places_times_samples_grow_in_a_store(tmp_path, work):
    def run(nodes, count):
        product = Product(
            {"leaks.burst.node": nodes}, {"leaks.burst.emitter.final": stats.loguniform(1e-4, 1e-2)}
        )
        return swept(product, samples=count, method="sobol", store=tmp_path / "store")

    run(["fork", "spur"], 4)
    table = run(["tap", "fork", "spur"], 8)
    assert sum(work.batches) == 24
    assert table[OUTPUT].dims == ("leaks.burst.node", "sample", "node")
    size = table["leaks.burst.emitter.final"].values[2]
    assert table[OUTPUT].values[2, 2].tolist() == single(
        {"leaks.burst.node": "spur", "leaks.burst.emitter.final": size}
    )


NAMED = CASE.replace(
    {
        "scenarios.normal": {"pumps.duty.trip_time": None},
        "scenarios.heavy": {
            "pipes.*.wave_speed": 800,
            VESSEL: 0.015,
            "leaks.extra": {"node": "tap", "area": 1e-4},
        },
    }
)


def test_the_cases_own_scenarios_are_an_axis():
    grid = {VESSEL: [0.02, 0.03], "pipes.*.wave_speed": {"factors": [1.1]}}
    table = hammer.sweep(NAMED, Product(NAMED.scenarios, grid), [OUTPUT, "devices.extra.flow_max"])
    assert table["scenarios"].values.tolist() == ["normal", "heavy"]
    assert "scenarios-not-run" not in table.attrs["warnings"]
    heavy = single({VESSEL: 0.02, "pipes.*.wave_speed": 800 * 1.1}, NAMED.scenario("heavy"))
    assert table[OUTPUT].values[1, 0, 0].tolist() == heavy
    assert np.isnan(table["devices.extra.flow_max"].values[:, 0, 0]).tolist() == [True, False]
    rows = [{"scenarios": "heavy"}, {"scenarios": "normal", VESSEL: 0.03}]
    expected = [single({}, NAMED.scenario("heavy")), single({VESSEL: 0.03}, NAMED.scenario("normal"))]
    assert swept(rows, NAMED)[OUTPUT].values.tolist() == expected


def test_a_store_notices_that_a_named_scenario_was_edited(tmp_path, work):
    swept({"scenarios": "*", VESSEL: [0.02]}, NAMED, store=tmp_path / "store")
    edited = NAMED.replace({"scenarios.normal": {"pumps.duty.trip_time": 0.3}})
    table = swept({"scenarios": "*", VESSEL: [0.02]}, edited, store=tmp_path / "store")
    assert sum(work.batches) == 3
    assert table[OUTPUT].values[0, 0].tolist() == single({}, edited.scenario("normal"))


def test_the_command_and_the_case_file_take_a_product(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loads.csv").write_text("name,reservoirs.basin.head\nlow,380\nhigh,420\n")
    text = hammer.examples.path("valve-slow").read_text()
    (tmp_path / "plain.toml").write_text(text)
    vary = "pipes.*.diameter={factors=[1, 1.5, 2]}"
    assert main(["sweep", "plain.toml", "--scenarios", "loads.csv", "--vary", vary, "-o", "one.csv"]) == 0
    plan = '\n[sweep]\nscenarios = "loads.csv"\n[sweep.vary]\npipes."*".diameter.factors = [1, 1.5, 2]\n'
    (tmp_path / "planned.toml").write_text(text + plan)
    assert main(["sweep", "planned.toml", "-o", "other.csv"]) == 0
    rows = (tmp_path / "one.csv").read_text().splitlines()
    assert rows == (tmp_path / "other.csv").read_text().splitlines()
    assert len(rows) == 7
    assert rows[-1].startswith("high,")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"pipes.*.restraint": {"factors": [1]}}, "takes no factor"),
        ({"junctions.*.initial_head": {"factors": 2}}, "list of factors"),
        ({"tanks.*.bottom": {"factors": ["3 m"]}}, "tanks"),
        ({"pumps.*.run_up_time": {"factors": [2]}}, "no value there"),
        ({"pipes.*.length": {"factors": [2], "count": 2}}, "not a known key"),
        ({"pipes.*.length": [100], "pipes.rise.length": [200]}, "set the same value"),
        ({"pipes.*.length": {"factors": [2]}, "pipes.rise.length": {"factors": [2]}}, "set the same value"),
        ([{"pipes.*.length": {"factor": 2}}, {"pipes.*.length": 100}], "only one kind"),
        ({"scenarios": ["heavy"]}, "has none"),
        (Product(), "needs parts"),
        (Product(LOADS, LOADS), "one list"),
        (Product(LOADS, {INERTIA: [1]}), "two parts"),
        (Product(LOADS, {"pipes.rise.manning": [0.01]}), "clears the other"),
        (Product([{"name": "only"}], {VESSEL: [0.01]}), "changes anything"),
    ],
)
def test_bad_plans_are_refused(parameters, message):
    with pytest.raises(hammer.CaseError, match=message):
        hammer.sweep(CASE, parameters)

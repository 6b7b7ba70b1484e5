"""Scenarios in a case file, and `*` for ids."""

import json
import pickle

import pytest

import hammer
from hammer import Case, CaseError
from hammer.model import Ramp, scenarios_setting

STATION = """
title = "Station"
simulation = { duration = 1, time_step = 0.05 }
reservoirs = { sump = { head = 0 }, top = { head = 40 } }
junctions = { out = {}, end = {} }
pipes.main = { nodes = ["out", "end"], length = 900, diameter = 0.4, wave_speed = 1000, roughness = 1e-4 }
valves.gate = { nodes = ["end", "top"], diameter = 0.4, kv = 4000, opening = { final = 0.9, duration = 9 } }
air_vessels.V = { node = "out", gas_volume = 1 }
[pumps]
P1 = { nodes = ["sump", "out"], curve = [[0.1, 50]], inertia = 2, rated_rpm = 1480, efficiency = 0.8 }
P2 = { nodes = ["sump", "out"], curve = [[0.1, 50]], inertia = 2, rated_rpm = 1480, efficiency = 0.8 }
"""


@pytest.fixture
def load(tmp_path):
    def load(scenarios="", overrides=None):
        (tmp_path / "case.toml").write_text(STATION + scenarios)
        return hammer.load(tmp_path / "case.toml", overrides)

    return load


def trips(case):
    return [pump.trip_time for pump in case.pumps.values()]


def test_a_scenario_is_the_case_with_its_changes(load):
    case = load('[scenarios.trip]\n"pumps.*.trip_time" = "0.5 min"\n[scenarios.as-built]\ntitle = "Today"')
    assert list(case.scenarios) == ["trip", "as-built"]
    by_hand = {"pumps.P1.trip_time": 30, "pumps.P2.trip_time": 30, "title": "trip"}
    assert case.scenario("trip") == load().replace(by_hand)
    assert case.scenario("as-built") == load().replace({"title": "Today"})
    assert trips(case) == [None, None]


def test_paths_without_quotes_change_only_what_they_name(load):
    case = load(
        "[scenarios.s]\npumps.P2.trip_time = 1\nsimulation.duration = 5\nvalves.gate.opening.duration = 2"
    )
    changes = {"pumps.P2.trip_time": 1, "simulation.duration": 5, "valves.gate.opening.duration": 2}
    assert case.scenario("s") == load().replace(changes | {"title": "s"})


def test_a_scenario_removes(load):
    assert not load('[scenarios.bare]\nremove = ["air_vessels.*"]').scenario("bare").air_vessels


@pytest.mark.parametrize("order", [1, -1])
def test_an_id_wins_over_a_pattern(load, order):
    changes = dict([("pumps.*.trip_time", 1), ("pumps.P2.trip_time", 5)][::order])
    assert trips(load().replace(changes)) == trips(load("", changes)) == [1, 5]


def test_a_pattern_matches_part_of_an_id_and_passes_over_what_is_removed(load):
    assert trips(load().replace({"pumps.*2.trip_time": 1})) == [None, 1]
    assert trips(load().replace({"pumps.P1": None, "pumps.P*.trip_time": 1})) == [1]


def test_an_id_that_is_a_star_stands_for_itself(load):
    case = load()
    case = case.replace({"pumps.*": case.pumps["P1"]})
    assert trips(case.replace({"pumps.*.trip_time": 1})) == [None, None, 1]
    assert list(case.replace({"pumps.*": None}).pumps) == ["P1", "P2"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('"air_valves.*.inflow_diameter" = 1', "air_valves.*matches nothing"),
        ('"pumps.*.triptime" = 1', "Did you mean 'trip_time'"),
        ('"pumps.P3.trip_time" = 1', "pumps.P3"),
        ('"pumps.*.trip_time" = -1', "at least 0"),
        ('"pipes.main.nodes" = ["out", "nowhere"]', "nowhere"),
        ('"valves.gate.opening" = { file = "lost.csv" }', "lost.csv"),
        ('network = "other.inp"', "same for every scenario"),
        ("duration = 5", "not a known key"),
        ('remove = "pumps.P1"', "list of paths"),
        ('"pumps..x" = 1', "not a path"),
    ],
)
def test_a_bad_scenario_is_named_on_loading(load, line, message):
    with pytest.raises(CaseError, match=f'case.toml: scenarios."the worst".*{message}'):
        load(f'[scenarios."the worst"]\n{line}')


def test_an_unknown_scenario(load):
    with pytest.raises(CaseError, match="'trap' is not a scenario. Did you mean 'trip'"):
        load("[scenarios.trip]").scenario("trap")


def test_scenarios_hold_their_files_and_survive_every_copy(load, tmp_path):
    (tmp_path / "shut.csv").write_text("time (min),opening (%)\n0,100\n1,0\n")
    case = load(
        '[scenarios.z]\n"valves.*.opening" = { file = "shut.csv" }\n[scenarios.a]\nremove = ["pumps.P1"]'
    )
    (tmp_path / "shut.csv").unlink()
    assert case.scenario("z").valves["gate"].opening.times == (0, 60)
    hammer.simulate(case).save(tmp_path / "result.nc")
    for copy in (
        Case.from_dict(json.loads(json.dumps(case.to_dict()))),
        pickle.loads(pickle.dumps(case)),
        hammer.open_result(tmp_path / "result.nc").case,
    ):
        assert list(copy.scenarios) == ["z", "a"]
        assert copy.digest() == case.digest()
        assert [copy.scenario(name) for name in "za"] == [case.scenario(name) for name in "za"]


def test_replace_reaches_each_scenario_that_does_not_set_the_path(load):
    case = load('[scenarios.low]\n"air_vessels.*.gas_volume" = 0.2\n[scenarios.usual]')
    larger = case.replace({"air_vessels.V.gas_volume": 3})
    assert [larger.scenario(name).air_vessels["V"].gas_volume for name in case.scenarios] == [0.2, 3]
    assert scenarios_setting(case, "air_vessels.V.gas_volume") == ["low"]
    assert scenarios_setting(case, "air_vessels.V.node") == []
    assert not case.replace({"air_vessels.V": None}).scenario("low").air_vessels


def test_a_scenario_from_python_keeps_its_units_for_its_own_liquid(load):
    changes = {"fluid.density": 800, "junctions.end.demand": Ramp(final="2.88 t/h", duration=1)}
    demand = load().replace({"scenarios.oil": changes}).scenario("oil").junctions["end"].demand
    assert (demand.initial, demand.final) == (0, pytest.approx(0.001))


def test_a_table_with_a_pattern_gives_way_to_an_elements_own_keys(load):
    case = load(
        '[pumps."P*"]\ninertia = 9\npower = 1e5\ntrip_time = 3\n[pumps.spare]\nlike = "P1"\ntrip_time = 5'
    )
    assert trips(case) == [3, 3, 5]
    assert [(pump.inertia, pump.power) for pump in case.pumps.values()] == [(2, None)] * 3
    with pytest.raises(CaseError, match='pumps."Q\\*": matches nothing'):
        load('[pumps."Q*"]\ninertia = 9')


def test_a_star_in_the_id_of_a_real_element_is_no_pattern(tmp_path):
    text = STATION.replace("out = {}", '"e*" = { elevation = 3 }').replace('"out"', '"e*"')
    (tmp_path / "case.toml").write_text(text.replace("pipes.main", 'pipes."*"'))
    case = hammer.load(tmp_path / "case.toml")
    assert {name: junction.elevation for name, junction in case.junctions.items()} == {"e*": 3, "end": 0}
    assert list(case.pipes) == ["*"]

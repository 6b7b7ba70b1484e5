"""Pipe classes, `pipe_data` and `like`, against the same cases written out in full."""

import json
import pickle
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hammer
from hammer import Case, CaseError

STATION = """
simulation = { duration = 3, time_step = 0.02 }
defaults = { roughness = 1e-4, wave_speed = 900, rating = "10 bar" }
reservoirs = { sump = { head = 0 }, top = { head = 40 } }
junctions = { out = {}, a = {}, b = {} }
pipe_classes.DI = { diameter = 0.4, material = "ductile iron", wall_thickness = 0.008, rating = "25 bar" }
pipe_classes.PE = { diameter = 0.35, wave_speed = 300, hazen_williams = 150 }
[pipes]
first = { nodes = ["out", "a"], length = 400, class = "DI" }
second = { nodes = ["a", "b"], like = "first" }
third = { nodes = ["b", "top"], length = 200, class = "DI", diameter = 0.3, wave_speed = 1000 }
[pumps]
P3 = { like = "P2" }
P2 = { like = "P1" }
[pumps.P1]
nodes = ["sump", "out"]
curve = [[0.05, 50]]
inertia = 1
rated_rpm = 1480
efficiency = 0.8
trip_time = 0.5
"""


@pytest.fixture(scope="module")
def case():
    return Case.from_dict(tomllib.loads(STATION))


def of(table, key):
    return [getattr(table[name], key) for name in sorted(table)]


def test_own_keys_come_before_the_class(case):
    assert of(case.pipes, "diameter") == [0.4, 0.4, 0.3]
    assert of(case.pipes, "material") == ["ductile-iron", "ductile-iron", None]
    assert of(case.pipes, "rating") == [25e5] * 3
    assert of(case.pipes, "roughness") == [None] * 3
    assert case.pumps["P3"] == case.pumps["P1"]
    assert list(case.pumps) == ["P3", "P2", "P1"]
    assert (case.get("pipes.first.class"), case.get("pumps.P3.like"), case.get("pumps.P1.like")) == (
        "DI",
        "P2",
        None,
    )


@pytest.mark.parametrize(
    "copy",
    [
        lambda x: x,
        lambda x: pickle.loads(pickle.dumps(x)),
        lambda x: Case.from_dict(json.loads(json.dumps(x.to_dict()))),
    ],
)
def test_a_change_reaches_those_that_take_the_key(case, copy):
    assert copy(case) == case
    changed = copy(case).replace({"pipe_classes.DI.diameter": 0.5, "pumps.P1.inertia": 4})
    assert of(changed.pipes, "diameter") == [0.5, 0.5, 0.3]
    assert of(changed.pumps, "inertia") == [4, 4, 4]


def test_another_class_leaves_nothing_of_the_first(case):
    pipe = case.replace({"pipes.second.class": "PE"}).pipes["second"]
    assert pipe.given() == {
        "nodes": ("a", "b"),
        "length": 400,
        "diameter": 0.35,
        "wave_speed": 300,
        "hazen_williams": 150,
    }


@pytest.mark.parametrize(
    ("changes", "times"),
    [
        ({"pumps.P1.trip_time": 2}, [2, 0.5, 0.5]),
        ({"pumps.P2.trip_time": None}, [0.5, None, 0.5]),
        ({"pumps.P1.trip_time": None}, [None, 0.5, 0.5]),
        ({"pumps.*.trip_time": None}, [None, None, None]),
        ({"pumps.*.trip_time": 2, "pumps.P2.trip_time": 1}, [2, 1, 2]),
        ({"pumps.P1": None}, [0.5, 0.5]),
    ],
)
def test_like_pumps_are_run_apart(case, changes, times, tmp_path):
    changed = case.replace(changes)
    assert of(changed.pumps, "trip_time") == times
    assert Case.from_dict(changed.to_dict()) == changed
    if len(times) == 3:
        (tmp_path / "case.toml").write_text(STATION)
        assert hammer.load(tmp_path / "case.toml", changes) == changed


def test_a_part_of_a_taken_value_is_changed_for_that_element_alone(case):
    changed = case.replace({"pumps.P3.curve.0.1": 60})
    assert of(changed.pumps, "curve") == [((0.05, 50),), ((0.05, 50),), ((0.05, 60),)]
    slowed = case.replace({"pumps.*.speed": 0.9}).replace({"pumps.P3.speed": None}).to_dict()
    del slowed["pumps"]["P3"]["speed"]
    assert (
        Case.from_dict(slowed)
        .replace({"pumps.P3.speed": {"final": 0, "duration": 1}})
        .pumps["P3"]
        .speed.initial
        == 0.9
    )


def test_a_device_takes_the_pipe_but_not_the_place(case):
    valves = {
        "A": {"pipe": "first", "distance": 50, "inflow_diameter": 0.1, "outflow_diameter": 0.01},
        "B": {"like": "A", "chainage": "0+300"},
    }
    found = case.replace({"air_valves": valves | {"C": {"like": "B", "node": "b"}}}).air_valves
    assert [(x.node, x.pipe, x.distance, x.chainage) for x in found.values()] == [
        (None, "first", 50, None),
        (None, "first", None, 300),
        ("b", None, None, None),
    ]


def test_a_profile_is_taken_only_between_the_same_nodes(case):
    twin = case.replace({"pipes.first.profile": [[100, 5]], "pipes.twin": {"like": "first"}})
    assert of(twin.pipes, "profile") == [((100, 5),), None, None, ((100, 5),)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipes.first.class": "D1"}, "pipes.first.class: 'D1' is not one of the pipe_classes"),
        ({"pipe_classes.DI": None}, "'DI' is not one of the pipe_classes"),
        ({"pumps.P2.like": "first"}, "pumps.P2.like: 'first' is not one of the pumps"),
        ({"pumps.P1.like": "P3"}, "goes in a circle"),
        ({"pumps.P1.like": "P1"}, "goes in a circle"),
        ({"pumps.P1.class": "DI"}, "pumps.P1.class: is not a known key"),
        ({"pumps.P4": {"class": "DI", "like": "P1"}}, "pumps.P4.class: is not a known key"),
        ({"pumps.P4": {"like": "P1", "inertai": 1}}, "Did you mean 'inertia'"),
        ({"pipe_classes.DI.diameter": -1}, "pipe_classes.DI.diameter: must be above 0"),
    ],
)
def test_bad_links(case, changes, message):
    with pytest.raises(CaseError, match=message):
        case.replace(changes)


EDITS = [
    {"pipe_classes.DI.diameter": 0.45},
    {"pipe_classes.DI.wave_speed": 1100},
    {"pipe_classes.*.manning": 0.01},
    {"pipes.first.class": "PE"},
    {"pipes.first.friction_factor": 0.02},
    {"pipes.first.length": 350},
    {"pipes.second.class": "DI"},
    {"pipes.second.rating": None},
    {"pipes.third.like": "second"},
    {"pipes.third.diameter": 0.2},
    {"pumps.P1.efficiency": 0.7},
    {"pumps.P2.power": 1e4},
    {"pumps.P1.speed": 0.9},
]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(EDITS), max_size=6))
def test_an_edited_case_is_that_which_its_keys_give_afresh(case, edits):
    for changes in edits:
        case = case.replace(changes)
    assert Case.from_dict(case.to_dict()) == case


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("pipe_classes.DI.diameter", [0.3, 0.5]),
        ("pipe_classes.DI.wave_speed", [500, 1100]),
        ("pipes.first.length", [300, 500]),
        ("pipes.first.class", ["DI", "PE"]),
        ("pumps.P1.inertia", [0.3, 3]),
        ("pumps.P1.trip_time", [0.2, 2]),
        ("air_vessels.V.distance", [20, 250]),
        ("fluid.temperature", ["5 degC", "90 degC"]),
    ],
)
def test_each_row_of_a_sweep_is_its_single_run(case, path, values):
    if "vessels" in path:
        case = case.replace({"air_vessels.V": {"pipe": "first", "distance": 100, "gas_volume": 0.1}})
    swept = hammer.sweep(case, {path: values}, outputs=["nodes.out.head_min"])["nodes.out.head_min"].values
    single = [hammer.simulate(case.replace({path: x})).summary()["nodes"]["out"]["head_min"] for x in values]
    np.testing.assert_allclose(swept, single, rtol=1e-9)
    assert abs(single[0] - single[1]) > 1e-3


def test_a_sweep_that_would_reach_no_pipe_is_refused(case):
    with pytest.raises(CaseError, match="reaches no pipe"):
        hammer.sweep(case, {"pipe_classes.PE.diameter": [0.3, 0.4]})


NETWORK = """[JUNCTIONS]
J 0 5
K 0 5
[RESERVOIRS]
R 50
[PIPES]
1 R J 100 300 120
2 J K 100 200 120
3 R K 100 150 120
[OPTIONS]
UNITS LPS
"""
PATCH = """network = "net.inp"
pipe_data = "pipes.csv"
pipe_classes.DI = { wave_speed = 1100, rating = "16 bar", diameter = 1 }
pipes.3.material = "steel"
"""


def imported(folder, table, patch=PATCH):
    for name, text in (("net.inp", NETWORK), ("pipes.csv", table), ("case.toml", patch)):
        (folder / name).write_text(text, encoding="utf-8")
    return hammer.load(folder / "case.toml")


@pytest.mark.parametrize(
    "table",
    [
        "pipe,class,wave_speed,rating (bar),hazen_williams\n1,DI,,,\n2,DI,400.5,6,90\n3,,500\n",
        "pipe,class,wave_speed,rating (bar),hazen_williams\n,-,m/s,-,-\n1,DI\n2,DI,400.5,6,90\n3,,500\n",
        "Register, 2024\nID;Class;Wave speed;Rating;Hazen-Williams;Notes\n"
        ";;m/s;kPa\n1;DI;-;;;old\n2;DI;400,5;600;90\n3;;500\n",
    ],
)
def test_pipe_data_comes_between_the_file_and_the_class(tmp_path, table):
    case = imported(tmp_path, table)
    assert of(case.pipes, "wave_speed") == [1100, 400.5, None]
    assert of(case.pipes, "rating") == [16e5, 6e5, None]
    assert of(case.pipes, "hazen_williams") == [120, 90, 120]
    assert of(case.pipes, "diameter") == [0.3, 0.2, 0.15]
    assert of(case.replace({"pipe_classes.DI.rating": 1e6}).pipes, "rating") == [1e6, 6e5, None]


def test_pipe_data_by_named_columns_or_in_the_file(tmp_path):
    named = '{ file = "pipes.csv", columns = { pipe = "Asset", rating = "PN (bar)", material = "Mat" } }'
    by_id = '{ 1 = { rating = "10 bar", material = "ductile iron" } }'
    table = "Asset,Laid,PN,Mat\n1,1962,10,Ductile Iron\n"
    first, second = (imported(tmp_path, table, PATCH.replace('"pipes.csv"', x, 1)) for x in (named, by_id))
    assert first == second
    assert first.pipes["1"].rating == 1e6


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("pipe,ratting\n1,5", "Did you mean 'rating'"),
        ("pipe,class\n9,DI", "'9' is not a pipe"),
        ("pipe,class\n1,PVC", "'PVC' is not one of the pipe_classes"),
        ("pipe,rating\n1,5\n1,6", "line 3: gives pipe '1' again"),
        ("pipe,rating\n1,high", "line 2: 'high' is not a number"),
        ("pipe,rating\n1,5,6", "line 2"),
        ("Ratings in bar\npipe,rating\n1,16", "mentions the unit bar"),
        ("1,5\n2,6", "needs a header"),
    ],
)
def test_bad_pipe_data(tmp_path, table, message):
    with pytest.raises(CaseError, match=message):
        imported(tmp_path, table)


def test_files_are_still_found_when_the_network_is_imported_again(tmp_path):
    (tmp_path / "draw.csv").write_text("0,0.01\n1,0\n")
    case = imported(tmp_path, "pipe,class\n1,DI", PATCH + 'junctions.J.demand = { file = "draw.csv" }')
    later = case.replace({"simulation.start_time": 3600})
    assert (later.junctions["J"].demand, later.pipes) == (case.junctions["J"].demand, case.pipes)

"""The bounds and choices that `fit` and `optimise` take."""

import numpy as np
import pytest
from support.systems import main_line

import hammer
from hammer.cli.bounds import parse_bounds
from hammer.studies.bounds import changes_at, design_at, read_bounds


@pytest.fixture(scope="module")
def main():
    return hammer.load(hammer.examples.path("rising-main")).replace({"pumps.P3.inertia": 2})


def test_bounds_are_read_in_si_and_whole_numbers_stay_whole(line):
    diameter, reaches = read_bounds(
        line, {"pipes.main.diameter": ("800 mm", 1.2), "simulation.reaches": (9.5, 20)}
    )
    assert (diameter.low, diameter.high, diameter.unit) == (0.8, 1.2, "m")
    assert (reaches.low, reaches.high) == (10, 20)
    assert repr(reaches.value(12.4)) == "12"
    assert (diameter.start(line), reaches.start(line)) == (1, None)


def test_a_list_is_a_choice(line):
    bounds = {"pipes.main.diameter": [1.2, "800 mm", 1, 1.2], "simulation.cavitation": ["none", "vapour"]}
    unknowns = read_bounds(line, bounds)
    assert unknowns[0].choices == (0.8, 1, 1.2)
    assert changes_at(unknowns, [0.2, 1]) == {"pipes.main.diameter": 0.8, "simulation.cavitation": "vapour"}


def test_a_pattern_takes_one_value_or_one_factor(main):
    equal = read_bounds(main, {"pumps.*.inertia": (1, 5)})
    assert changes_at(equal, [3]) == {f"pumps.P{n}.inertia": 3 for n in (1, 2, 3)}
    scaled = read_bounds(main, {"pumps.*.inertia": {"factors": (1, 5)}})
    assert list(changes_at(scaled, [2]).values()) == [1.8, 1.8, 4]


def test_a_factor_means_what_it_does_in_a_sweep():
    pipe = {"material": "hdpe", "wall_thickness": 0.1, "creep": [[1e-10, 0.5]]}
    case = main_line({f"pipes.main.{key}": value for key, value in pipe.items()})
    paths, output = ("pipes.*.wave_speed", "junctions.end.demand"), "nodes.end.head_min"
    unknowns = read_bounds(case, {path: {"factors": (0.5, 2)} for path in paths})
    swept = hammer.sweep(case, {path: {"factors": [0.9]} for path in paths}, output)[output].item()
    assert hammer.sweep(case, design_at(case, unknowns, [[0.9, 0.9]]), output)[output].item() == swept
    assert hammer.simulate(case.replace(changes_at(unknowns, [0.9, 0.9]))).head("end").min() == swept


def test_a_star_is_every_junction(main):
    assert read_bounds(main, {"air_vessels.vessel.node": "*"})[0].choices == ("station",)


def test_each_row_of_a_design_is_its_own_case(line):
    bounds = {"pipes.*.wave_speed": {"factors": (0.8, 1.2)}, "pipes.main.diameter": [0.9, 1.1]}
    unknowns, points = read_bounds(line, bounds), np.array([[0.9, 0], [1.15, 1]])
    table = hammer.sweep(line, design_at(line, unknowns, points), ["nodes.end.head_max"])
    alone = [hammer.simulate(line.replace(changes_at(unknowns, x))).summary() for x in points]
    assert table["nodes.end.head_max"].values.tolist() == [x["nodes"]["end"]["head_max"] for x in alone]


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ({}, "at least one path"),
        ({"pipes.main.diameter": (2, 1)}, "Swap them"),
        ({"pipes.main.diameter": (1, 1)}, "set it in the case"),
        ({"pipes.main.diameter": (-1, 1)}, "must be above 0"),
        ({"pipes.main.diameter": (1, np.inf)}, "finite"),
        ({"pipes.main.diameter": (np.nan, 1)}, "finite"),
        ({"pipes.main.diameter": (None, 1)}, "both bounds"),
        ({"pipes.main.diameter": (1, 2, 3)}, "list of choices"),
        ({"pipes.main.diameter": 1}, "both bounds"),
        ({"pipes.main.diameter": ("1 kg", "2 kg")}, "kg"),
        ({"pipes.main.diameter": []}, "is empty"),
        ({"pipes.main.diameter": [1, -1]}, "not a choice"),
        ({"pipes.main.diameter": "*"}, "needs both bounds"),
        ({"pipes.main.diameter": {"factors": (1, 2, 3)}}, r"as \(low, high\)"),
        ({"pipes.main.diameter": {"factors": (-1, 2)}}, r"as \(low, high\)"),
        ({"pipes.main.diametre": (1, 2)}, "diameter"),
        ({"pipes.mian.diameter": (1, 2)}, "main"),
        ({"pipes.main.diameter": (1, 2), "pipes.*.diameter": (1, 2)}, "same value"),
        ({"simulation.cavitation": ("none", "vapour")}, "list of its choices"),
        ({"simulation.reaches": (3.2, 4.5)}, "whole number"),
        ({"air_valves.AV1.distance": (0, 1e5)}, "m long"),
    ],
)
def test_bad_bounds_are_refused(main, bounds, words):
    with pytest.raises(hammer.CaseError, match=words):
        read_bounds(main, bounds)


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("0.5:1.2", (0.5, 1.2)),
        ("300mm:400 mm", ("300mm", "400 mm")),
        ("1,2,5", [1, 2, 5]),
        ("J1, J2", ["J1", "J2"]),
        ("*", "*"),
        ("x0.8:1.2", {"factors": (0.8, 1.2)}),
        ("{from=1, to=9, log=true}", {"from": 1, "to": 9, "log": True}),
    ],
)
def test_the_command_line_form(text, bounds):
    assert parse_bounds([f"a.b.c={text}"]) == {"a.b.c": bounds}


@pytest.mark.parametrize("text", ["1", "1:", "1:2:3", "0,5:1,2", "300:400mm", "[300 mm]"])
def test_a_slip_on_the_command_line_is_refused(text):
    with pytest.raises(hammer.CaseError, match="--vary"):
        parse_bounds([f"a.b.c={text}"])

"""An exported model warns of what the result of the same run warns of."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest
from support.embedding import protected_station, station
from support.libhammer import Model, Refusal, needs_library, packed
from support.random_systems import random_system
from support.streets import streets
from support.systems import GRAVITY, main_line

import hammer
from hammer.codes import Severity, severity_of

pytestmark = needs_library
WATCHED = {
    *("cavitation", "below-vapour", "cavitation-exempt", "limit-breached", "steady-breach", "drained"),
    *("overflow", "tank-filled", "low-reserve", "reserve-breached", "speed-breached", "turbine-stalled"),
    *("turbine-outside-table", "pump-outside-curve", "check-valve-chatter", "check-valve-outside-curve"),
}


def example(name, changes=None):
    return hammer.load(hammer.examples.path(name), {"simulation.refine": False} | (changes or {}))


def both(case, folder):
    """The model and the result at the end of a run."""
    model, sim = Model(packed(case, folder)), hammer.Simulation(case, record=False)
    for host in (sim, model):
        with suppress(hammer.SolverError, Refusal):  # a tank may run empty
            host.advance_to(float(case.simulation.duration))
    assert model.time == sim.time > 0
    notes = [
        x for x in sim._run.inputs.notices if severity_of(x.code) == Severity.NOTE
    ]  # the export gives those
    return model, replace(result := sim.result(), warnings=[x for x in result.warnings if x not in notes])


def assert_same_codes(model, result):
    expected = {notice.code for notice in result.warnings} & WATCHED
    codes = [code for code, _ in model.warned()]
    on_the_way = {"low-reserve"} if "drained" in expected else set()  # a result leaves that out
    assert set(codes) & WATCHED - on_the_way == expected - on_the_way
    model.close()
    assert sorted(code for code, _ in model.logged) == sorted(codes)
    return expected


SUMMIT = {"pipes.main.profile": [[0, 0], [5000, 360], [1e4, 0]]}
CASES = {
    "below-vapour": lambda: main_line(SUMMIT),
    "cavitation": lambda: main_line(SUMMIT, cavitation="vapour"),
    "cavitation gas": lambda: main_line(SUMMIT, cavitation="gas"),
    "cavitation streets": lambda: streets(),
    "cavitation devices": lambda: protected_station(cavitation="vapour"),
    "cavitation-exempt": lambda: main_line(
        {"pipes.main.profile": [[0, 0], [5e3, 420], [1e4, 0]]}, cavitation="vapour"
    ),
    "limit-breached": lambda: main_line({"pipes.main.rating": "50 bar"}),
    "limit-breached low": lambda: main_line({"limits.min_pressure": "30 bar"}),
    "limit-breached rigid": lambda: main_line(
        SUMMIT | {"junctions.end.demand.final": 4, "limits.min_pressure": 0},
        model="rigid",
        reaches=None,
        time_step=0.5,
    ),
    "steady-breach": lambda: main_line({"limits.min_pressure": "36 bar", "junctions.end.demand.final": 1.99}),
    "drained": lambda: main_line(
        {"surge_tanks.s": {"node": "end", "area": 1, "bottom": 330}, "junctions.end.demand.final": 3}
    ),
    "overflow": lambda: main_line({"surge_tanks.s": {"node": "end", "area": 1, "top": 410}}),
    "low-reserve": lambda: example("dublin-vessel", {"air_vessels.vessel.volume": 0.7}),
    "reserve-breached": lambda: example(
        "dublin-vessel", {"air_vessels.vessel.volume": 1, "air_vessels.vessel.reserve": 0.6}
    ),
    "speed-breached": lambda: example("francis-rejection", {"turbines.*.max_speed": 1.1}),
    "pump-outside-curve": lambda: example("reverse-runaway", {"pumps.*.suter": "none"}),
}


@pytest.mark.parametrize("name", CASES)
def test_a_warning_of_a_result_reaches_the_host(name, tmp_path):
    assert name.split()[0] in assert_same_codes(*both(CASES[name](), tmp_path))


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_warn_alike(seed, tmp_path):
    case = random_system(Random(seed)).replace({"limits.min_pressure": 0})
    assert_same_codes(*both(case, tmp_path))


@pytest.mark.parametrize("margin", [-1e-6, 1e-6])
def test_a_limit_is_watched_at_its_very_value(margin, tmp_path):
    highest, weight = hammer.simulate(main_line()).head("end").max(), main_line().fluid.density * GRAVITY
    model, _ = both(main_line({"pipes.main.rating": (highest + margin) * weight}), tmp_path)
    assert len(model.warned()) == (margin < 0)


def test_a_warning_names_the_place_and_time_and_comes_promptly(tmp_path):
    case = main_line(SUMMIT, cavitation="vapour")
    first = min(hammer.simulate(case).cavities, key=lambda cavity: cavity["open_time"])
    model = Model(packed(case, tmp_path))
    model.checkpoint()
    while not model.logged:
        model.step()
    place = f"pipes.main, {first['distance']:g} m along it, at {first['open_time']:.6g} s: The column parts."
    assert model.logged[0][0] == "cavitation"
    assert model.logged[0][1].startswith(place)
    assert 0 <= model.time - first["open_time"] <= 5 * model.fact("time_step")
    model.rollback()
    assert model.warned() == []


def test_what_the_export_doubted_and_an_overrun_are_told(tmp_path):
    model = Model(packed(main_line(reaches=None), tmp_path))
    model.advance_to(120.0)
    assert [code for code, _ in model.logged] == ["step-unrefined"]
    model.advance_to(130.0)
    assert [code for code, _ in model.logged] == ["step-unrefined", "past-duration"]


def test_what_is_assumed_of_a_rotor_is_told_only_if_the_host_trips_it(tmp_path):
    model = Model(packed(station(), tmp_path))
    model.advance_to(1.0)
    assert model.warned() == []
    model.set("pumps.pump.trip_time", 1)
    assert [code for code, _ in model.warned()] == ["efficiency-assumed"]


def test_air_that_is_admitted_is_told(tmp_path):
    model, result = both(example("air-valve"), tmp_path)
    assert result.tables["air_valve"].columns["gas_volume_max"].max() > 0
    assert "air-admitted" in dict(model.warned())

"""What `fit` finds. The truth is exact, or comes from a far finer grid than the fit's."""

import numpy as np
import pytest
from fit_problems import burst_in, main_line, posed
from hypothesis import given, settings
from hypothesis import strategies as st
from support.logged_line import CLOSURE, HEAD, SPEED, TIMES, codes, logged, logged_line, quick_fit
from support.public_networks import network_file

import hammer

DISTANCE, EMITTER = "leaks.hole.distance", "leaks.hole.emitter"


def fitted(problem, **keys):
    measured = problem.measured(np.random.default_rng(1))
    return hammer.fit(problem.case, measured, problem.bounds, threads=1, **keys)


def assert_found(found, truth, share):
    """Each value is close, and its error says so."""
    assert found.doubts == []
    for path, value in truth.items():
        assert found.values[path] == pytest.approx(value, rel=share), path
        assert abs(found.values[path] - value) < 4 * found.errors[path] < 4 * share * value, path


@settings(max_examples=2)
@given(st.floats(720, 1380), st.floats(0.1, 2.5))
def test_a_wave_speed_and_a_closure_time(speed, closure):
    bounds = {SPEED: ("0.7 km/s", "1.4 km/s"), CLOSURE: (0, 3)}
    found = quick_fit(logged(0.1, speed=speed, closure=closure), bounds, samples=128)
    assert_found(found, {SPEED: speed, CLOSURE: closure}, 0.02)
    assert found.case == logged_line(found.values) == logged_line(found.changes)


def test_the_rms_is_that_of_the_fitted_case():
    found = quick_fit(measured := logged())
    run = hammer.simulate(found.case.replace({"simulation.time_step": found.time_step}))
    readings = np.interp(TIMES, run.time, run.head("end"))
    assert found.traces[HEAD].fitted == pytest.approx(readings)
    assert found.rms == pytest.approx(np.sqrt(np.mean((readings - measured[HEAD]) ** 2)))
    assert (found.rms, found.traces[HEAD].noise) == pytest.approx((0.3, 0.3), rel=0.1)


def leaking_main(closure, changes):
    case = main_line(closure=closure).replace(
        {"leaks.hole": {"pipe": "main", "distance": 500, "emitter": 1e-5}} | changes
    )
    bounds, truth = {DISTANCE: (0, "10 km"), EMITTER: (0, 0.01)}, {DISTANCE: 6543.0, EMITTER: 1e-3}
    return posed(case, bounds, truth, [HEAD], 0.02, 1000)


def test_a_leak_in_a_10_km_main_is_placed_to_a_hundredth():
    problem = leaking_main(0.5, {})
    found = fitted(problem)
    assert_found(found, problem.truth, 0.04)
    assert found.values[DISTANCE] == pytest.approx(6543, rel=0.01)


def test_the_blur_of_sharp_fronts_does_not_draw_a_leak_to_the_end_of_its_pipe():
    """There the leak leaves the pipe whole, at a Courant number of 1, and the fronts match best."""
    found = fitted(leaking_main(0.0, {"simulation.time_step": 0.1}), samples=64)
    assert found.values[DISTANCE] == pytest.approx(6543, rel=0.01)
    assert codes(found) == ["fronts-blurred"] and found.time_step == 0.1


def test_a_leak_on_any_of_several_pipes():
    """Its distance is searched only as far as each pipe goes."""
    spur = {"nodes": ["end", "tap"], "length": 300, "diameter": 0.3, "wave_speed": 1000, "roughness": 2e-4}
    hole = {"pipe": "main", "distance": 100, "emitter": 2e-3}
    case = main_line(3000, 0.2).replace({"junctions.tap": {}, "pipes.spur": spur, "leaks.hole": hole})
    bounds = {"leaks.hole.pipe": "*", DISTANCE: (0, 3000)}
    problem = posed(case, bounds, {"leaks.hole.pipe": "spur", DISTANCE: 170.0}, [HEAD], 0.01, 1000)
    found = fitted(problem._replace(case=case.replace({"simulation.time_step": 0.01})), samples=32)
    assert found.values == {"leaks.hole.pipe": "spur", DISTANCE: pytest.approx(170, abs=15)}
    assert "trials-failed" not in codes(found)


def test_three_loggers_name_the_junction_of_a_burst_in_net3():
    case = burst_in(network_file("Net3"), duration=10)
    size, truth = "leaks.burst.emitter.final", {"leaks.burst.node": "197"}
    outputs = [f"nodes.{name}.head" for name in ("111", "171", "123")]
    problem = posed(
        case, {"leaks.burst.node": "*", size: (0, 0.02)}, truth | {size: 4e-3}, outputs, 0, 501, 1e-3
    )
    found = fitted(problem._replace(noise=dict.fromkeys(outputs, 0.2)), samples=184)
    assert found.values == truth | {size: pytest.approx(4e-3, rel=0.03)}
    assert found.doubts == [], found.warnings
    assert found.errors["leaks.burst.node"] == 0


def test_roughness_and_a_factor_on_every_wave_speed():
    case, roughness = main_line(2000, 0.5), "pipes.main.roughness"
    bounds = {
        "pipes.*.wave_speed": {"factors": (0.7, 1.3)},
        roughness: {"from": 1e-5, "to": 0.01, "log": True},
    }
    problem = posed(case, bounds, {SPEED: 880, roughness: 1.5e-3}, [HEAD, "points.main.700.flow"], 0.005, 600)
    found = fitted(problem, samples=64)
    assert_found(found, {"pipes.*.wave_speed": 0.88, roughness: 1.5e-3}, 0.03)
    assert found.case.pipes["main"].wave_speed == pytest.approx(880, rel=1e-3)


def test_creep():
    case = main_line(300, 0.3, wave_speed=400, wall_thickness=0.045, creep=[[1e-11, 1.0]])
    bounds = {"pipes.main.creep.0.0": (0, 5e-10), "pipes.main.creep.0.1": (0.02, 2)}
    problem = posed(case, bounds, dict(zip(bounds, (2e-10, 0.4), strict=True)), [HEAD], 0.01, 500, 1e-3)
    assert_found(fitted(problem, samples=32), problem.truth, 0.03)


def test_the_inertia_of_a_pump():
    case = hammer.load(hammer.examples.path("power-failure"), {"simulation.duration": 8})
    truth = {"pumps.pump.inertia": 14.0}
    problem = posed(case, {"pumps.pump.inertia": (0.5, 50)}, truth, ["nodes.station.head"], 0.02, 400, 2e-3)
    assert_found(fitted(problem, samples=16), truth, 0.01)


def test_a_choice_alone():
    found = quick_fit(bounds={SPEED: [900, 1000, "1130 m/s", 1200]})
    assert (found.values, found.errors, found.warnings) == ({SPEED: 1130}, {SPEED: 0}, [])


def test_the_ramp_of_bentley_hammer(shared):
    """Its length is not known, so the fit must agree with a plain search over it."""
    ramp, file = "pumps.PUMP-172.speed.duration", shared / "data" / "bentley-tnet3-traces.csv"
    changes = {"defaults.wave_speed": 1200, "simulation.duration": 20, "simulation.time_step": 0.04}
    case = hammer.load(shared / "networks" / "Tnet3.inp", changes)
    case = case.replace({"pumps.PUMP-172.speed": {"final": 0, "duration": 8}})
    columns = {"bentley_*": "nodes.*.head", "tsnet_*": None}
    found = hammer.fit(case, file, {ramp: (0.1, 10)}, columns=columns, changes=True, samples=16, threads=1)
    traces = np.genfromtxt(file, delimiter=",", names=True, deletechars="")
    ramps = np.arange(1.5, 3.5, 0.1)
    table = hammer.sweep(case, {ramp: ramps}, list(found.traces), times=traces["t_s"], threads=1)
    heads = np.array([table[output].values for output in found.traces])
    theirs = np.array([traces[f"bentley_{output.split('.')[1]}"] for output in found.traces])
    rms = np.sqrt(((heads - heads[..., :1] - theirs[:, None]) ** 2).mean(axis=(0, 2)))
    assert abs(found.values[ramp] - ramps[rms.argmin()]) < 2 * found.errors[ramp] < 0.5
    assert found.rms == pytest.approx(rms.min(), rel=0.02)
    assert found.doubts == ["misfit"]

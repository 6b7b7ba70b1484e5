import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from random_designs import random_design
from support.faults import fault
from support.rigs import codes, warning
from support.sweeps import assert_equals_single_runs, quiet_sweep

import hammer
from hammer.engine.inputs import Inputs
from hammer.engine.plan import Plan
from hammer.engine.time_step import fit_to_pipes
from hammer.runs import refinement
from hammer.runs.simulate import run_once

SHORT = {"simulation.duration": 4}


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(refinement, "BUDGET", 4e7)


def extremes(result, node):
    found = result.summary()["nodes"][node]
    return np.array([found["head_max"], found["head_min"]])


def test_an_instant_closure_gives_the_extremes_of_exact_transport():
    result = hammer.simulate(fault("instant-closure"))
    exact = hammer.simulate(fault("instant-closure", {"simulation.time_step": 0.001}))  # Cr = 1 in every pipe
    assert extremes(exact, "j4") == pytest.approx([293.34, 18.8], abs=0.05)
    assert extremes(result, "j4") == pytest.approx(extremes(exact, "j4"), abs=result.run["error"] + 0.1)
    assert result.run["error"] < 0.02 * (293.34 - 150)
    assert "unresolved" not in codes(result)


def test_a_slam_in_a_short_spool_is_seen_even_by_the_first_estimate():
    case = fault("slam-in-spool", {"simulation.duration": 1.5})
    fine = extremes(hammer.simulate(case.replace({"simulation.time_step": 1.5e-4})), "out")[0]
    assert fine == pytest.approx(144.5, abs=8)
    for refine in (True, False):
        result = hammer.simulate(case.replace({"simulation.refine": refine}))
        assert extremes(result, "out")[0] == pytest.approx(fine, abs=1)
        assert "lumped" not in codes(result)


def test_ringing_behind_an_ideal_check_valve_is_not_smeared_away():
    # Below Cr = 1 the spool's ringing dies on every coarse grid alike, and the peak comes out 18% low.
    case = hammer.Case(
        simulation={"duration": 20},
        defaults={"diameter": 0.6, "roughness": 1e-4},
        reservoirs={"sump": {"head": 3}, "top": {"head": 25}},
        junctions={"outlet": {}, "station": {}},
        pumps={"p": {"nodes": ["sump", "outlet"], "rated_flow": 0.31, "rated_head": 26.5}},
        pipes={
            "spool": {"nodes": ["outlet", "station"], "length": 14.86, "wave_speed": 1009},
            "main": {"nodes": ["station", "top"], "length": 444, "wave_speed": 1040},
        },
        air_vessels={"v": {"node": "station", "gas_volume": 0.86, "volume": 4}},
    ).replace({"pumps.p.speed": {"final": 0, "duration": 0.69}})
    fine = hammer.simulate(case.replace({"simulation.time_step": 14.86 / 1009 / 40}))
    assert extremes(fine, "outlet")[0] > extremes(fine, "station")[0] + 3
    assert extremes(hammer.simulate(case), "outlet") == pytest.approx(extremes(fine, "outlet"), abs=0.6)


def test_the_result_is_the_run_at_its_own_step():
    result = hammer.simulate(fault("instant-closure", SHORT))
    again = hammer.simulate(
        fault("instant-closure", SHORT | {"simulation.time_step": result.run["time_step"]})
    )
    assert np.array_equal(result.head("j4"), again.head("j4"))
    assert again.summary()["run"]["error"] is None


@pytest.mark.parametrize("changes", [{"simulation.refine": False}, {"simulation.reaches": 3}])
def test_an_unrefined_run_takes_the_forecast_step_and_states_no_error(changes):
    case = fault("instant-closure", SHORT | changes)
    forecast, run = hammer.forecast(case), hammer.simulate(case).summary()["run"]
    assert (run["time_step"], run["error"], forecast.shortest_step) == (forecast.time_step, None, None)


def test_a_tighter_tolerance_takes_a_shorter_step_and_leaves_a_smaller_error():
    case = hammer.load(hammer.examples.path("textbook-valve")).replace({"simulation.reaches": None})
    loose, tight = (hammer.simulate(case.replace({"simulation.tolerance": x})) for x in (0.02, 2e-6))
    assert hammer.forecast(case).shortest_step <= tight.run["time_step"] < loose.run["time_step"]
    assert tight.run["error"] < loose.run["error"]
    assert extremes(loose, "end") == pytest.approx(extremes(tight, "end"), abs=loose.run["error"])


def test_chaotic_peaks_are_unresolved_and_their_scatter_is_the_error(small_budget):
    result = hammer.simulate(fault("cavity-scatter"))
    assert result.run["error"] > 5
    assert f"differs by {result.run['error']:.3g} m" in warning(result, "unresolved").message


def test_a_spike_that_three_runs_agree_in_missing_is_found():
    # Two short pipes of nearly equal length make a pulse 1 ms wide, and the column parts later.
    case = random_design(2173).replace({"simulation.duration": 5})
    first = hammer.forecast(case).time_step
    coarse = [hammer.simulate(case.replace({"simulation.time_step": first / x})) for x in (1, 2, 4)]
    peaks = [extremes(run, "junction3")[0] for run in (*coarse, hammer.simulate(case))]
    assert np.ptp(peaks[:3]) < 0.02 * 150 and peaks[3] > peaks[2] + 0.04 * 150


def test_a_finer_run_that_fails_leaves_the_last_one_standing(monkeypatch):
    case = fault("instant-closure", SHORT | {"simulation.tolerance": 1e-9})
    first, start = hammer.forecast(case).time_step, hammer.engine.packed.Packed.start

    def failing(packed):
        stepper = start(packed)
        too_fine = (packed.run["time_step"] < first / 3) & (packed.model_name == "elastic")
        packed.run["status"][too_fine] = hammer._kernels.layout.STATUS["not-converged"]
        return stepper

    monkeypatch.setattr(hammer.engine.packed.Packed, "start", failing)
    result = hammer.simulate(case)
    assert first / 3 < result.run["time_step"] < first and "unresolved" in codes(result)
    rows = [{"valves.v.initial_flow": 0.0393}]
    assert assert_equals_single_runs(case, rows, quiet_sweep(case, rows, ["nodes.j4.head_max"])) == ["ok"]


def test_progress_rises_once_over_all_the_runs():
    told = []
    hammer.simulate(fault("instant-closure", SHORT), progress=told.append)
    assert len(told) > 3 and told == sorted(told) and told[-2] < told[-1] == 1


@settings(max_examples=6, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_each_scenario_of_a_sweep_climbs_its_own_ladder(seed):
    limits = {"defaults.rating": "14 bar", "limits.min_pressure": "-1.5 bar", "simulation.duration": 5}
    case = random_design(seed).replace(limits)
    length = case.pipes["pipe0"].length
    rows = [
        {"pipes.pipe0.length": length * share, "simulation.tolerance": tolerance, "defaults.rating": rating}
        for share, tolerance, rating in ((1, 0.02, 14e5), (0.31, 0.2, 40e5), (1.7, 0.002, 25e5))
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(refinement, "BUDGET", 3e7)
        outputs = ["nodes.*.head_max", "links.*.flow_min", "run.time_step", "run.error"]
        assert_equals_single_runs(case, rows, quiet_sweep(case, rows, outputs, threads=1))


def test_a_sweep_that_runs_out_of_time_hands_back_whole_scenarios(monkeypatch, small_budget):
    monkeypatch.setattr("hammer.studies.worker.WORK_SECONDS", 1.0)
    case = fault("instant-closure", SHORT | {"simulation.tolerance": 1e-4})
    rows = [{"pipes.p1.length": length} for length in (250.3, 283, 310.7, 333.1)]
    table = quiet_sweep(case, rows, ["nodes.j4.head_max", "run.time_step"], threads=1)
    assert assert_equals_single_runs(case, rows, table) == ["ok"] * 4


def test_series_and_envelopes_of_a_sweep_are_on_the_refined_grid():
    case = fault("instant-closure", SHORT | {"record.interval": None})
    result = hammer.simulate(case)
    assert result.run["time_step"] < hammer.forecast(case).time_step
    table = hammer.sweep(
        case, {"valves.v.initial_flow": [0.0393]}, ["nodes.j4.head", "envelopes.p1.head_max"]
    )
    np.testing.assert_allclose(table["nodes.j4.head"][0], result.head("j4"), rtol=1e-12)
    np.testing.assert_allclose(table["envelopes.p1.head_max"][0], result.envelope("p1").head_max, rtol=1e-12)


@given(
    travel=st.lists(st.floats(1e-3, 10), min_size=1, max_size=8),
    reaches=st.floats(10, 5000),
    source=st.integers(0, 7),
)
def test_a_fitted_step_is_a_little_shorter_and_divides_the_pipe_at_the_source(travel, reaches, source):
    travel, source = np.array([travel]), source % len(travel)
    step = travel.max(keepdims=True) / reaches
    fitted = fit_to_pipes(step, travel, np.arange(travel.size) == source)
    assert step / 1.6 < fitted <= step * (1 + 1e-8)
    fit = (travel[0, source] if travel[0, source] >= 3 * step else travel.max()) / fitted.item()
    assert fit == pytest.approx(round(fit), abs=1e-6)


@pytest.mark.parametrize("name", ["hill-town", "plastic-pipe", "power-failure", "reducing-valve"])
def test_a_rung_that_shares_the_steady_state_equals_a_plan_of_its_own(name):
    case = hammer.load(hammer.examples.path(name)).replace(SHORT)
    first = Plan(Inputs(case))
    run_once(first)
    given = list(first.inputs.notices)
    for factor in (100, 0.5):  # the warnings of the coarse rung must not reach the others
        step = factor * first.grid.time_step
        shared, alone = first.on_step(step), Plan(Inputs(case), time_step=step)
        run_once(shared), run_once(alone)
        assert shared.inputs.notices == alone.inputs.notices
        np.testing.assert_array_equal(shared.packed.heads, alone.packed.heads)
    assert first.inputs.notices == given

"""The standard errors of `fit`, and what it says the data do not determine."""

import math

import numpy as np
import pytest
from fit_problems import main_line, posed
from scipy.linalg import toeplitz
from scipy.optimize import curve_fit
from scipy.signal import lfilter
from support.logged_line import CLOSURE, HEAD, SPEED, TIMES, codes, exact_head, logged, logged_line, quick_fit

import hammer
from hammer.studies.bounds import read_bounds
from hammer.studies.calibration.descent import Minimum, _tuned
from hammer.studies.calibration.logger import Logger, scatter
from hammer.studies.calibration.misfit import Misfit
from hammer.studies.calibration.residuals import Noise
from hammer.studies.calibration.space import Space
from hammer.studies.calibration.trials import Trials
from hammer.studies.calibration.uncertainty import uncertainty

BOTH = {SPEED: (700, 1400), CLOSURE: (0.1, 3)}


def autoregressive(random, correlation, count):
    shocks = random.standard_normal(count)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks)


def exact_slopes():
    steps = ((1e-3, 0), (0, 1e-6))
    return np.column_stack(
        [(exact_head(TIMES, 1130 + a, 0.8 + b) - exact_head(TIMES)) / (a + b) for a, b in steps]
    )


def test_they_are_those_of_a_fit_of_the_exact_solution():
    found = quick_fit(measured := logged(), BOTH, samples=32)
    values, covariance = curve_fit(exact_head, TIMES, measured[HEAD], (1130, 0.8))
    errors = np.sqrt(covariance.diagonal())
    assert list(found.errors.values()) == pytest.approx(errors, rel=0.15)
    assert (np.abs(list(found.values.values()) - values) < 0.5 * errors).all()
    assert found.correlations[SPEED][CLOSURE] == pytest.approx(covariance[0, 1] / errors.prod(), abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_they_cover_the_truth_whenever_those_of_the_exact_solution_do(seed):
    found = quick_fit(measured := logged(1.0, seed), {SPEED: (1050, 1250)}, samples=2)
    (speed,), ((variance,),) = curve_fit(exact_head, TIMES, measured[HEAD], [1130])
    miss = (found.values[SPEED] - 1130) / found.errors[SPEED]
    assert miss == pytest.approx((speed - 1130) / math.sqrt(variance), abs=0.3)  # the grid may move it so far
    assert found.warnings == []


@pytest.mark.parametrize("correlation", [0.0, 0.9])
def test_they_cover_the_truth_of_a_linear_model_in_any_noise(correlation):
    """Errors that take correlated noise for white would cover it only a third of the time."""
    case, random, slopes = logged_line(), np.random.default_rng(0), exact_slopes() * [700, 2.9]
    space = Space(case, read_bounds(case, BOTH), [], BOTH)
    misfit = Misfit(Trials(space, [Logger(HEAD, TIMES, 0 * TIMES)], 1, None), 0.01, np.ones(1), 4000)
    jacobian, gaps = misfit.windows[0] @ slopes, []
    for _ in range(300):
        noise = autoregressive(random, correlation, len(TIMES))
        miss = np.linalg.lstsq(jacobian, misfit.windows[0] @ noise)[0]
        left = slopes @ miss - noise
        minimum = Minimum(miss, misfit.windows[0] @ left, jacobian, 0 * jacobian, miss, np.zeros(2))
        gaps.append(miss / uncertainty(minimum, Noise(misfit, [left], jacobian)).errors)
    assert np.mean(np.abs(gaps) < 1) == pytest.approx(0.683, abs=0.06)
    assert np.mean(np.abs(gaps) < 2) == pytest.approx(0.954, abs=0.03)


def test_correlated_noise_widens_them_and_is_no_misfit_once_it_is_stated():
    measured = {"time": TIMES, HEAD: exact_head(TIMES) + autoregressive(np.random.default_rng(2), 0.9, 601)}
    slope = exact_slopes()[:, 0]
    true_error = math.sqrt(slope @ toeplitz(0.9 ** np.arange(601)) @ slope) / (slope @ slope)
    found = quick_fit(measured, settings={"simulation.time_step": 0.005}, noise="1 m")
    assert found.errors[SPEED] == pytest.approx(true_error, rel=0.4)
    assert true_error > 3 / np.linalg.norm(slope) and found.warnings == []


def test_noise_is_measured_across_gaps_fronts_and_uneven_rates():
    random = np.random.default_rng(0)
    time = np.sort(np.append(random.uniform(0, 2, 1500), random.uniform(3, 6, 500)))
    values = exact_head(time, closure=1e-3) + 0.2 * random.standard_normal(2000)
    assert scatter(time, values) == pytest.approx(0.2, rel=0.06)


def test_a_number_with_no_effect_keeps_its_value_and_spoils_no_other():
    found = quick_fit(bounds={SPEED: (700, 1400), "fluid.vapour_pressure": (1000, 4000)})
    assert [notice[:2] for notice in found.warnings] == [("undetermined", "fluid.vapour_pressure")]
    assert found.values["fluid.vapour_pressure"] == pytest.approx(logged_line().fluid.vapour_pressure)
    assert found.errors["fluid.vapour_pressure"] == math.inf and found.errors[SPEED] < 0.2


def test_numbers_that_trade_off_exactly():
    """Without friction, only the velocity counts, so the flow and the bore cannot be told apart."""
    bounds = {"pipes.main.diameter": (0.3, 0.8), "junctions.end.demand.initial": (0.01, 0.2)}
    found = quick_fit(bounds=bounds, settings={SPEED: 1130, "simulation.time_step": 0.01})
    assert "trade-off" in codes(found) and "misfit" not in codes(found)
    assert found.errors["pipes.main.diameter"] > 0.1 and found.errors["junctions.end.demand.initial"] > 0.04


def test_a_truth_beyond_the_bounds():
    found = quick_fit(bounds={SPEED: (700, 1100)}, settings={"simulation.time_step": 0.01})
    assert found.doubts == ["misfit", "on-bound"] and found.values[SPEED] == pytest.approx(1100)
    assert "upper bound, 1100 m/s" in found.warnings[1].message


def test_rival_minima():
    """A record of the steady swing alone fixes the clock only to a period."""
    found = quick_fit(
        logged(time=np.linspace(0, 5, 500) + 8),
        {"junctions.end.demand.start": (0, 5)},
        {SPEED: 1130, "simulation.duration": 13, "simulation.time_step": 0.01},
        samples=64,
    )
    starts = sorted(x["junctions.end.demand.start"] for x in (found.values, *found.rivals))
    assert starts == pytest.approx([0.3, 0.3 + 4000 / 1130], abs=0.005) and found.doubts == ["rival-fit"]


def test_rival_choices():
    """The head at the end cannot tell which way the pipe is drawn, but it can tell its bore."""
    ends = [["basin", "end"], ["end", "basin"]]
    found = quick_fit(
        bounds={"pipes.main.nodes": ends, "pipes.main.diameter": [0.4, 0.5]}, settings={SPEED: 1130}
    )
    assert found.doubts == ["rival-fit"] and len(found.rivals) == 1
    assert found.errors == {"pipes.main.nodes": math.inf, "pipes.main.diameter": 0}


def test_a_pattern_that_hides_in_the_noise():
    measured = logged(1.0)
    measured[HEAD] += 0.6 * np.sin(TIMES * 7)
    (notice,) = quick_fit(measured, settings={"simulation.time_step": 0.01}).warnings
    assert notice.code == "misfit" and "pattern" in notice.message


def test_a_coarse_step_is_kept_and_its_effect_is_told():
    """A run places an instant event only to within a step."""
    start, changes = "junctions.end.demand.start", {SPEED: 1130, CLOSURE: 0, "simulation.time_step": 0.07}
    found = quick_fit(logged(0.05, closure=1e-6), {start: (0, 1)}, changes)
    assert found.time_step == 0.07 and abs(found.values[start] - 0.3) < 2 * found.errors[start] < 0.3


def test_the_shift_is_how_far_a_finer_grid_moves_the_answer():
    case = hammer.load(hammer.examples.path("power-failure"), {"simulation.duration": 4.5})
    inertia = "pumps.pump.inertia"
    problem = posed(case, {inertia: (2, 10)}, {inertia: 5.0}, ["nodes.station.head"], 0.001, 400, 1e-3)
    measured = problem.measured(np.random.default_rng(0))
    coarse, fine = (
        hammer.fit(
            case.replace({"simulation.time_step": step}), measured, problem.bounds, samples=4, threads=1
        )
        for step in (0.2, 0.05)
    )
    assert coarse.grid_shifts[inertia] == pytest.approx(
        fine.values[inertia] - coarse.values[inertia], rel=0.3
    )
    assert abs(coarse.values[inertia] - 5) < 2 * coarse.errors[inertia]
    assert ("grid-sensitive", inertia) in [notice[:2] for notice in coarse.warnings]


def test_a_jump_of_the_grid_is_not_taken_for_a_slope():
    """A shut leak has no effect. But here the pipe has one more reach than it has a metre to either side."""
    hole, distance = {"pipe": "main", "distance": 7948.3, "emitter": 0}, "leaks.hole.distance"
    case, time = main_line(wave_speed=1066.58).replace({"leaks.hole": hole}), np.linspace(0, 50, 500)
    space = Space(case, read_bounds(case, {distance: (7000, 9000)}), [], [distance])
    misfit = Misfit(Trials(space, [Logger(HEAD, time, 0 * time)], 1, None), 0.0801239, np.ones(1), 4000)
    point = space.first_guess()
    residuals = misfit(np.array([point, point + 0.006]))
    assert np.linalg.norm(residuals[1] - residuals[0]) > 3
    assert np.linalg.norm(_tuned(misfit, point, residuals[0], np.array([1e3])).jacobian) < 1


def test_trials_that_cannot_run_are_passed_over_and_told():
    found = quick_fit(
        bounds={SPEED: (700, 1400), "pipes.main.roughness": (0, 2)},
        settings={"simulation.time_step": 0.02},
        samples=64,
    )
    assert found.values[SPEED] == pytest.approx(1130, abs=3)
    assert "as large as the bore" in next(x.message for x in found.warnings if x.code == "trials-failed")


def test_a_fitted_run_that_cavitates_says_so():
    changes = {"reservoirs.basin.head": 10, "simulation.time_step": 0.02}
    assert "cavitation" in quick_fit(settings=changes, bounds={SPEED: [1100, 1130]}).doubts

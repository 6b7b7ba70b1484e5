"""hammer.optimise, against exact optima, a full grid, and sizing."""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.systems import main_line

import hammer
from hammer.cli import main
from hammer.studies.bounds import read_bounds
from hammer.studies.optimisation.space import Space

CLOSURE, PEAK = "junctions.end.demand.duration", "nodes.end.head_max"
GAS, LOSS = "air_vessels.vessel.gas_volume", "air_vessels.vessel.inflow_loss"
JOUKOWSKY = 1000 * 2 / (math.pi / 4) / 9.80665
MICHAUD = 20 * JOUKOWSKY  # m·s: the rise times the closure's duration


def frictionless(changes=None, **simulation):
    return main_line(
        {"pipes.main.friction_factor": 0, "fluid.gravity": 9.80665} | (changes or {}), **simulation
    )


def quickest(case, rise=150, bounds=(5, 100), **options):
    """The truth is MICHAUD / rise."""
    return hammer.optimise(case, {CLOSURE: bounds}, CLOSURE, limits={PEAK: (None, 400 + rise)}, **options)


def codes(best):
    return [notice.code for notice in best.warnings]


@pytest.mark.parametrize(("points", "reaches"), [(1, None), (3, 10)])
def test_a_stop_in_two_round_trips_needs_a_third_of_joukowskys_head(points, reaches):
    times = np.linspace(0, 40, points + 2)
    law = {"times": times.tolist(), "values": (2 - times / 20).tolist()}
    case = frictionless({"junctions.end.demand": law}, reaches=reaches)
    assert hammer.simulate(case).head("end").max() == pytest.approx(400 + JOUKOWSKY / 2)
    paths = [f"junctions.end.demand.values.{index + 1}" for index in range(points)]
    best = hammer.optimise(case, dict.fromkeys(paths, (0, 2)), minimise=PEAK)
    assert best.objective - 400 == pytest.approx(JOUKOWSKY / 3, rel=5e-4)
    assert best.values[paths[points // 2]] == pytest.approx(4 / 3, rel=1e-3)
    assert hammer.simulate(best.case).head("end").max() == pytest.approx(best.objective)
    assert best.case == case.replace(best.values) and not best.warnings


def test_the_cheapest_protection_is_as_cheap_as_that_of_a_full_grid(dublin):
    scenarios = {"as built": {}, "stiff": {"pipes.*.wave_speed": 1300, "pipes.*.rating": "3.2 bar"}}
    case = dublin.replace({"scenarios": scenarios, "defaults.rating": "3.5 bar", "limits.min_pressure": 0})
    case = case.replace({"simulation.reaches": None})
    best = hammer.optimise(case, {GAS: ("50 L", "600 L"), LOSS: (0, 400)}, lambda c: c[GAS] + 4e-4 * c[LOSS])
    grid = {GAS: np.linspace(0.05, 0.6, 23), LOSS: np.linspace(0, 400, 11)}
    tables = [hammer.sweep(case.scenario(name), grid, "network.margin") for name in scenarios]
    first, second = (table["network.margin"] >= table["run.error"] for table in tables)
    cheapest = float((first[GAS] + 4e-4 * first[LOSS]).where(first & second).min())
    assert cheapest - 0.025 - 0.016 < best.objective <= cheapest * 1.005  # within a cell of the grid
    spare = {}
    for name, rating in zip(scenarios, (3.5e5, 3.2e5), strict=True):
        summary = hammer.simulate(best.case.scenario(name)).summary()
        pipe, error = summary["links"]["main"], summary["run"]["error"]
        spare[name] = min(rating / 9806.65 - pipe["pressure_head_max"], pipe["pressure_head_min"]) - error
    assert 0 <= min(spare.values()) == spare[best.governing] < 0.1 and list(best.results) == list(scenarios)


def test_a_coarse_grid_does_not_flatter_the_answer():
    case = frictionless(time_step=6.5)
    flattered = hammer.size(case, CLOSURE, 5, 100, limits={PEAK: (None, 600)}).value
    best = quickest(case, rise=200)
    assert flattered < 0.95 * MICHAUD / 200
    assert 1 <= best.objective / (MICHAUD / 200) < 1.01


def test_a_coarse_grid_does_not_flatter_the_objective():
    best = hammer.optimise(
        frictionless(time_step=6.5), {CLOSURE: (21, 39)}, lambda c: c[PEAK] + 6 * c[CLOSURE]
    )
    assert best.values[CLOSURE] == pytest.approx(math.sqrt(MICHAUD / 6), rel=0.03)
    assert best.objective == pytest.approx(400 + 2 * math.sqrt(6 * MICHAUD), abs=0.2)


@pytest.mark.parametrize("duration", [10, 1])
def test_a_short_run_does_not_flatter_the_answer(duration):
    case = frictionless(duration=duration)
    best = quickest(case)
    assert 1 <= best.objective / (MICHAUD / 150) < 1.005
    assert "run-lengthened" in codes(best) and "longer than the case's own" in best.message
    kept = quickest(case, lengthen=False)
    assert kept.objective < 20 and "run-too-short" in codes(kept)


def test_a_slow_drift_neither_hides_a_peak_nor_lengthens_the_runs_without_end():
    rising = {"reservoirs.basin.head": {"initial": 400, "final": 1400, "duration": 10_000}}
    best = hammer.optimise(frictionless(rising, duration=10), {CLOSURE: [15, 20]}, PEAK)
    assert best.objective == pytest.approx(400 + JOUKOWSKY, abs=5)
    assert best.result.time[-1] == pytest.approx(20) and {"run-lengthened", "run-too-short"} <= set(
        codes(best)
    )


def test_an_event_cannot_be_put_off_beyond_the_end():
    best = hammer.optimise(frictionless(), {"junctions.end.demand.start": (0, 300)}, PEAK)
    assert best.objective == pytest.approx(400 + MICHAUD / 30, abs=1)


def test_a_warning_that_only_resolved_runs_give_is_kept_out(monkeypatch):
    # The first downsurge is to 400 − JOUKOWSKY·(40/T − 1), and reaches vapour pressure for T below 28.6 s.
    monkeypatch.setattr("hammer.studies.optimisation.surrogate.MOST_WORK", 0)
    case = frictionless({"junctions.end.elevation": 306.5, "reservoirs.basin.elevation": 0}, time_step=6.5)
    best = hammer.optimise(case, {CLOSURE: (20, 39)}, CLOSURE, forbid="below-vapour")
    fine = hammer.size(case.replace({"simulation.reaches": 200}), CLOSURE, 20, 39, forbid="below-vapour")
    assert best.objective == pytest.approx(fine.value, rel=0.01)
    assert best.scan["objective"].where(best.scan["status"] == "feasible").min() < 0.95 * fine.value


def test_nothing_feasible_is_said_plainly():
    best = quickest(frictionless(), bounds=(5, 30))
    assert not best.found and best.values is best.objective is best.case is None
    assert best.closest == {CLOSURE: 30} and codes(best) == ["infeasible", "on-bound"]
    assert "Nothing is feasible" in best.message and "23.1 m above its limit of 550 m" in best.message


def test_an_optimum_on_a_bound_is_that_bound_and_says_so():
    best = hammer.optimise(frictionless(), {CLOSURE: ("0.4 min", "0.6 min")}, maximise=PEAK)
    assert best.values == {CLOSURE: 24} and best.objective == pytest.approx(400 + MICHAUD / 24)
    assert codes(best) == ["on-bound"] and f"on a bound of {CLOSURE}" in best.message


def test_choices_factors_and_whole_numbers():
    bore, speed = "pipes.main.diameter", "pipes.*.wave_speed"
    bounds = {bore: [1.5, "1200 mm", 1], speed: {"factors": (0.5, 1.25)}, "simulation.reaches": (4, 12)}

    def cost(candidate):
        assert type(candidate["simulation.reaches"]) is int
        assert candidate["pipes.main.wave_speed"] == pytest.approx(1000 * candidate[speed])
        return candidate[bore] + (candidate[speed] - 0.8) ** 2 + abs(candidate["simulation.reaches"] - 7.2)

    best = hammer.optimise(frictionless(), bounds, cost, limits={PEAK: (None, 550)}, population=20)
    assert best.values == {bore: 1.2, speed: pytest.approx(0.8, abs=0.03), "simulation.reaches": 7}
    assert best.case.get("pipes.main.wave_speed") == 1000 * best.values[speed]


def test_a_few_choices_are_all_tried_and_a_device_may_be_one():
    tanks = [None, *({"node": "end", "area": area} for area in (0.01, 5, 50))]
    best = hammer.optimise(
        frictionless(duration=2000, reaches=4),
        {"surge_tanks.shaft": tanks},
        lambda candidate: (candidate["surge_tanks.shaft"] or {"area": 0})["area"],
        limits={PEAK: (None, 440)},
    )
    assert best.objective == 5 and best.case.surge_tanks["shaft"].area == 5
    assert best.scan["status"].values.tolist()[:4] == ["infeasible", "infeasible", "feasible", "feasible"]


def test_the_worst_scenario_counts_and_one_that_sets_a_value_keeps_it():
    scenarios = {"own": {}, "more": {"junctions.end.demand.initial": 2.2}, "fixed": {CLOSURE: 1}}
    case = frictionless({"scenarios": scenarios})
    best = hammer.optimise(case, {CLOSURE: (20, 30)}, PEAK, across={"pipes.main.diameter": [2, 1]})
    assert best.objective == pytest.approx(400 + 1.1 * MICHAUD / 30)
    assert best.governing == "more" and "scenario-left-out" in codes(best)
    both = hammer.optimise(case, {CLOSURE: (20, 30), "pipes.main.diameter": [1, 2]}, PEAK)
    assert both.governing == "fixed" and both.objective == pytest.approx(400 + JOUKOWSKY / 4)


@pytest.mark.parametrize("where", ["scenarios", "across"])
def test_a_factor_may_not_undo_a_default_that_a_scenario_sets(where):
    case = frictionless({"pipes.main.wave_speed": None, "defaults.wave_speed": 1000})
    bounds, stiff = {"pipes.*.wave_speed": {"factors": (0.5, 1)}}, {"defaults.wave_speed": 1300}
    options = {"across": [stiff]} if where == "across" else {}
    case = case if options else case.replace({"scenarios.stiff": stiff})
    with pytest.raises(hammer.CaseError, match="pipes.main.wave_speed follows another change"):
        hammer.optimise(case, bounds, PEAK, **options)


def test_a_factor_is_searched_in_scenarios_that_leave_its_values_alone():
    case = frictionless({"pipes.main.wave_speed": None, "defaults.wave_speed": 1000})
    case = case.replace({"scenarios.sudden": {CLOSURE: 1}})
    best = hammer.optimise(case, {"pipes.*.wave_speed": {"factors": (0.5, 1)}}, PEAK)
    assert best.objective == pytest.approx(400 + JOUKOWSKY / 2, rel=1e-3)


def test_the_confirming_run_has_the_factors_of_across():
    across = {"junctions.end.demand": {"factors": [1, 1.2]}}
    best = hammer.optimise(frictionless(), {CLOSURE: [20, 30]}, PEAK, across=across)
    assert best.objective == best.result.head("end").max() == pytest.approx(400 + 1.2 * MICHAUD / 30)


def test_a_cost_may_read_series():
    def peak(run):
        return run.head("end").max()

    case, bounds = frictionless(), {CLOSURE: [22, 30, 38]}
    batched = hammer.optimise(case, bounds, lambda c: c["peak"] + 6 * c[CLOSURE], outputs={"peak": peak})
    alone = hammer.optimise(case, bounds, lambda c: peak(c) + 6 * c.parameters[CLOSURE])
    assert batched.values == alone.values == {CLOSURE: 30}
    assert batched.objective == alone.objective == pytest.approx(580 + MICHAUD / 30)


def test_invalid_candidates_and_nan_are_infeasible(dublin):
    case = dublin.replace({"air_vessels.vessel.volume": 0.5, GAS: 0.2})
    best = hammer.optimise(
        case, {GAS: (0.1, 30)}, lambda c: math.nan if c[GAS] < 0.15 else -c[GAS], population=8
    )
    assert 0.15 < best.values[GAS] < 0.5
    none = hammer.optimise(case, {GAS: (1, 3)}, GAS, generations=2)
    assert not none.found and "volume" in none.message


def test_a_bore_cannot_be_excused_by_breaking_a_limit_in_the_steady_state():
    case = main_line({"limits.min_pressure": "300 mH2O", "reservoirs.basin.elevation": 0}, duration=20)
    best = hammer.optimise(case, {"pipes.main.diameter": (0.8, 1.2)}, "pipes.main.diameter", lengthen=False)
    assert hammer.steady(best.case).pressure_head["end"] == pytest.approx(300, abs=1.5)


def test_one_seed_gives_one_answer_anywhere(small_chunks):
    def scan(**options):
        return quickest(main_line(), population=8, generations=3, **options).scan

    alone = scan(threads=1)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert alone.identical(scan(threads=3)) and alone.identical(scan(executor=pool))
    assert not alone.identical(scan(seed=1))


def test_too_few_generations_are_warned_of_and_progress_rises():
    told = []
    best = quickest(frictionless(), generations=1, progress=told.append)
    assert "search-unsettled" in codes(best) and told == sorted(told) and told[-1] == 1


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(1e-4, 1e4), st.floats(1e-6, 1e3), st.booleans(), st.floats(0, 1))
def test_a_candidate_lies_within_its_bounds_and_keeps_its_place(line, low, width, log, share):
    high = low * (1 + width)
    space = Space(read_bounds(line, {CLOSURE: {"from": low, "to": high, "log": log}}))
    points = space.points(np.array([[0], [share], [1]]))
    assert low == points[0, 0] <= points[1, 0] <= points[2, 0] == high
    assert space.shares(points)[1, 0] == pytest.approx(np.clip(share, 0.04, 0.96), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": {CLOSURE: (50, 5)}}, "from low to high"),
        ({"minimise": None}, "either minimise or maximise"),
        ({"maximise": PEAK}, "either minimise or maximise"),
        ({"minimise": 3}, "or a function"),
        ({"minimise": "nodes.ned.head_max"}, "Did you mean 'end'"),
        ({"minimise": "nodes.end.head"}, "many values"),
        ({"minimise": "pipes.main.diameter"}, "neither an output nor"),
        ({"minimise": lambda c: c["nodes.ned.head_max"]}, "Did you mean 'end'"),
        ({"minimise": lambda c: 1 / 0}, "raised ZeroDivisionError"),
        ({"minimise": lambda c: "cheap"}, "one real number"),
        ({"case": main_line(duration=None)}, "duration: it is missing"),
        ({"population": 2}, "at least 5"),
        ({"tolerance": 0}, "tolerance"),
        ({"seed": -1}, "seed"),
        ({"across": {CLOSURE: [1, 2]}}, "same value"),
        ({"across": {"simulation.reaches": [1, 2]}}, "search's to choose"),
        ({"across": {"fluid.density": [900]}, "max_pressure": "60 bar"}, "one liquid"),
    ],
)
def test_bad_input_is_refused(line, options, words):
    with pytest.raises(hammer.CaseError, match=words):
        hammer.optimise(**{"case": line, "bounds": {CLOSURE: (5, 50)}, "minimise": PEAK} | options)


def test_the_command(tmp_path, capsys):
    start = ["optimise", str(hammer.examples.path("valve-slow")), "--set", "pipes.main.friction_factor=0"]
    start += ["--vary", f"{CLOSURE}=21s:39s"]
    scan = tmp_path / "scan.csv"
    assert main([*start, "--cost", f"{PEAK}=1", "--cost", f"{CLOSURE}=6", "--json", "-o", str(scan)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["values"][CLOSURE] == pytest.approx(math.sqrt(MICHAUD / 6), rel=0.01)
    assert f"{CLOSURE} (s)" in scan.read_text().splitlines()[0]
    assert main([*start, "--minimise", CLOSURE, "--limit", f"{PEAK}=:450"]) == 1
    assert "Nothing is feasible" in capsys.readouterr().out
    for slip in ([], ["--cost", f"{PEAK}=dear"], ["--cost", "pipes.main.length=1"]):
        assert main([*start, *slip]) == 2

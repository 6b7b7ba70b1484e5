"""Outputs that are functions of a scenario's series, and sweeps in which nothing is valid."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial

import numpy as np
import pytest
from support.faults import fault
from support.sweeps import everything, quiet_sweep, ragged_line, surveyed_main

import hammer
from hammer.studies import SweepWarning, scenario_run, worker
from hammer.studies.function_digest import function_digest

DURATION = "junctions.end.demand.duration"
GRID = {DURATION: [3, 12, 40], "pipes.main.diameter": [-1, 0.9, 1.1]}


def impulse(run):
    head = run.head("end")
    return np.trapezoid(np.abs(head - head[0]), run.time)


def at_times(run):
    return [np.interp([1, 7, 20], run.time, series) for series in (run.head("end"), run.flow("main"))]


@pytest.mark.parametrize("changes", [{}, {"simulation.time_step": None}], ids=["fixed step", "refined"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_function_gives_what_it_gives_for_a_single_run(changes, threads):
    case = ragged_line().replace(changes)
    outputs = ["nodes.end.head_max", impulse, at_times, lambda run: len(run.time)]
    table = quiet_sweep(case, GRID, outputs, threads=threads)
    assert table["at_times"].dims[2:] == ("at_times_dim_0", "at_times_dim_1")
    assert table["impulse"][:, 0].isnull().all()
    for duration in GRID[DURATION]:
        row = {DURATION: duration, "pipes.main.diameter": 1.1}
        single = hammer.simulate(case.replace(row))
        for name, function in zip(("impulse", "at_times", "output_3"), outputs[1:], strict=True):
            assert np.array_equal(table[name].sel(row), function(single))


def test_a_dict_names_paths_and_functions(line):
    outputs = {
        "peak": "nodes.end.head_max",
        "own": lambda run: run.head("end").max(),
        "mid": "points.main.50.head",
    }
    table = hammer.sweep(line, {DURATION: [3, 12]}, outputs, times=[0, 1])
    assert table["peak"].attrs["units"] == "m" and table["mid"].shape == (2, 2)
    assert table["own"].values == pytest.approx(table["peak"].values, abs=1e-4)
    for name in ("status", DURATION, "warnings.drained"):
        with pytest.raises(hammer.CaseError, match="cannot be named"):
            hammer.sweep(line, {DURATION: [3]}, {name: impulse})


def of_plant(run):
    return [
        *(run.pressure_head("hill"), run.speed("duty"), run.torque("duty"), run.speed("francis")),
        *(run.opening("outfall"), run.power("pelton"), run.force("span"), run.device("vessel")["gas_volume"]),
        *(run.get("junctions.hill.cavity_volume"), run.point("climb", 35.5)["flow"], run.flow("stub")),
        run.field("climb").head[:, 2],
    ]


def of_divided_main(run):
    level = np.full(len(run.time), run.envelope("main").head_max.sum())
    return [run.flow("main"), run.device("vessel1")["head"], run.point("main", 333)["head"], level]


@pytest.mark.parametrize(
    ("case", "read", "pipe", "distance"),
    [(everything(), of_plant, "climb", 35.5), (surveyed_main(), of_divided_main, "main", 333)],
)
def test_every_kind_of_series_is_that_of_a_result(case, read, pipe, distance):
    table = quiet_sweep(case, {"pumps.duty.inertia": [0.2, 0.3]}, {"read": read})
    record = {"points": [[pipe, distance]], "pipes": [pipe], "quantities": ["cavity_volume"]}
    single = hammer.simulate(case.replace({"pumps.duty.inertia": 0.3, "record": record}))
    assert np.array_equal(table["read"][1], read(single))


def test_only_what_is_read_is_recorded_and_scenarios_may_differ_in_that(monkeypatch):
    case, inertias = everything(), np.linspace(0.2, 0.3, 12)
    nodes = dict(zip(inertias.tolist(), [*case.junctions, "lake", "hill", "tower"], strict=True))
    channels, recorder_for = [], worker.recorder_for

    def counted(plan, series):
        channels.append((recorder := recorder_for(plan, series)).count)
        return recorder

    monkeypatch.setattr(worker, "recorder_for", counted)
    monkeypatch.setattr(scenario_run, "REPLAY_BYTES", 20_000)
    every = quiet_sweep(case, {"pumps.duty.inertia": inertias}, "nodes.*.head", threads=1)["nodes.*.head"]
    channels.clear()
    outputs = {"own": lambda run: run.head(nodes[run.parameters["pumps.duty.inertia"]])}
    table = quiet_sweep(case, {"pumps.duty.inertia": inertias}, outputs, threads=1)
    assert channels[0] == 1
    for row, node in enumerate(nodes.values()):
        assert np.array_equal(table["own"][row], every[row].sel(node=node))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda run: 1 / (run.case.get(DURATION) - 12),
            r"ZeroDivisionError at line \d+ of test_.*duration = 12",
        ),
        (lambda run: run.head("ned"), "There is no node 'ned'.*end"),
        (lambda run: run.speed("main"), "There is no series of 'main' named 'speed'"),
        (lambda run: None, "returned None"),
        (lambda run: run.time[run.time < run.parameters[DURATION]], "shape.*numpy.interp"),
    ],
)
def test_a_faulty_function_is_named_with_its_scenario(line, function, message):
    with pytest.raises(hammer.CaseError, match=f"output 'mine'.*{message}"):
        hammer.sweep(line, {DURATION: [3, 12]}, {"mine": function})


def test_a_function_need_not_work_on_the_runs_that_refinement_discards():
    case = fault("instant-closure", {"simulation.duration": 2})
    steps = [hammer.simulate(case.replace({"simulation.refine": x})).run["steps"] for x in (False, True)]
    assert steps[0] < steps[1]
    table = hammer.sweep(case, {"simulation.duration": [2]}, lambda run: run.time[steps[1]])
    assert table["output_0"][0] == pytest.approx(2, abs=0.01)


def test_processes_take_a_lambda_and_report_its_fault(line):
    outputs = {"scaled": lambda run: 2 * run.head("end").max()}
    lock = threading.Lock()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert quiet_sweep(line, GRID, outputs, executor=pool).identical(quiet_sweep(line, GRID, outputs))
        with pytest.raises(hammer.CaseError, match="ZeroDivisionError"):
            quiet_sweep(line, GRID, lambda run: 1 / (run.parameters[DURATION] - 12), executor=pool)
        with pytest.raises(hammer.CaseError, match="cannot be sent"):
            quiet_sweep(line, GRID, lambda run: lock.locked(), executor=pool)


def test_dask_takes_a_lambda_and_fills_a_store(line, tmp_path):
    distributed = pytest.importorskip("distributed")
    outputs = {"start": lambda run: run.head("end")[:3]}
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        table = quiet_sweep(line, GRID, outputs, executor=client, store=tmp_path)
    assert table.identical(quiet_sweep(line, GRID, outputs))


SOURCE = """
import functools, numpy as np, pandas, scipy.interpolate
LIMIT, WEIGHTS, NAMES = 400, np.array([1.0, 2.0]), {"end", "basin", "other"}
FRAME, CURVE = pandas.DataFrame({"a": [1.5]}), scipy.interpolate.CubicSpline([0, 1], [0, 7])
@functools.cache
def helper(x, power=2):
    return x ** power
class Cost:
    rate = 5
    def __init__(self, price):
        self.price = price
    def __call__(self, x):
        return self.price * x + 6
def make(offset):
    def output(run):
        "Its docstring."  # a comment
        return [COST(helper(x)) + offset for x in (LIMIT, *WEIGHTS, len(NAMES), FRAME.a[0], CURVE(0))]
    return output
COST, output = Cost(11), make(13)
"""


def digest_of(source):
    exec(source, scope := {"__name__": "__main__"})
    return function_digest(scope["output"])


def test_the_digest_of_a_function_follows_all_that_it_uses():
    edits = ["400", "2.0]", "other", "1.5", "7]", "=2", "= 5", "+ 6", "11", "13"]
    edited = [SOURCE.replace(text, text.replace(text.strip("=+ ]"), "9")) for text in edits]
    assert (
        len({digest_of(source) for source in [SOURCE, SOURCE.replace("+ offset", "- offset"), *edited]}) == 12
    )
    assert digest_of("\n\n" + SOURCE.replace("Its", "A").replace("a comment", "")) == digest_of(SOURCE)
    assert digest_of(SOURCE + "a = 'only the name of an attribute'") == digest_of(SOURCE)
    assert function_digest(partial(np.interp, 1)) != function_digest(partial(np.interp, 2))
    assert function_digest(lru_cache(impulse)) != function_digest(lru_cache(at_times))
    script = SOURCE + "from hammer.studies.function_digest import *; print(function_digest(output))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == digest_of(SOURCE)


@pytest.mark.parametrize(
    "source",
    [
        "import costs\ndef output(run): return costs.of(run)",
        "from costs import of\ndef output(run): return of(run)",
        "def output(run):\n from costs import of\n return of(run)",
    ],
)
def test_the_digest_follows_a_function_into_the_users_modules(tmp_path, monkeypatch, source):
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for rate, unused in (("1", "0"), ("1", "000"), ("22222", "0")):
        (tmp_path / "costs.py").write_text(
            f"RATE, UNUSED = {rate}, {unused} + {len(unused)}\ndef of(run): return RATE"
        )
        digests.append(digest_of(source))
        del sys.modules["costs"]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize("path", ["pipes.main.diameter", "air_vessels.new.gas_volume"])
def test_a_batch_with_no_valid_row_may_give_nan(line, path):
    vessel = {"air_vessels.new.node": "end"} if "new" in path else {}
    outputs = ["nodes.end.head_max", "nodes.*.head", "envelopes.main.head_max", at_times, "network.head_min"]
    outputs += ["devices.new.gas_volume_max", "devices.new.gas_volume"] * bool(vessel)
    valid, invalid = ([vessel | {path: sign * x} for x in (0.9, 1.1)] for sign in (1, -1))
    with pytest.raises(hammer.CaseError, match="No scenario is valid"):
        hammer.sweep(line, invalid, outputs)
    with pytest.warns(SweepWarning, match="2 of 2 scenarios invalid"):
        table = hammer.sweep(line, invalid, outputs, times=[0, 1, 2], all_invalid="nan")
    model = hammer.sweep(line, valid, outputs, times=[0, 1, 2])
    for name in (getattr(x, "__name__", x) for x in outputs):
        assert table[name].dims == model[name].dims and table[name].isnull().all()
        assert table[name].shape == model[name].shape or (vessel and "envelopes" in name)
    assert all(
        path in reason and value in reason
        for reason, value in zip(table["reason"].values, ("0.9", "1.1"), strict=True)
    )
    with pytest.raises(hammer.CaseError, match="'ned'"):
        hammer.sweep(line, invalid, "nodes.ned.head_max", all_invalid="nan")


def test_nan_needs_no_valid_case_either(line):
    case = line.replace({"simulation.time_step": 1e-12})
    table = quiet_sweep(case, {DURATION: [1, 2]}, ["nodes.end.head", impulse], times=[0], all_invalid="nan")
    assert (table["status"] == "invalid").all() and table["nodes.end.head"].shape == (2, 1)


def test_a_field_that_is_too_large_says_so(line, monkeypatch):
    monkeypatch.setattr("hammer.engine.recorder.MOST_BYTES", 10_000)
    with pytest.raises(hammer.CaseError, match="record: needs .* GB"):
        hammer.sweep(line, {"pipes.main.diameter": [1]}, lambda run: run.field("main").head.max())

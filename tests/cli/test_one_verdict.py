"""`run`, `sweep`, `size` and the report judge a design alike."""

import ast
from pathlib import Path

import pytest
from support.faults import FOLDER, fault
from support.rigs import codes, warning
from support.sweeps import assert_equals_single_runs

import hammer
from hammer.codes import CODES

LIMITS = {"defaults.rating": "10 bar", "limits.min_pressure": "-0.9 bar"}
VESSEL = "air_vessels.vessel"


def dublin(changes=None):
    sized = {f"{VESSEL}.area": None, f"{VESSEL}.water_depth": 0, f"{VESSEL}.volume": 2}
    return hammer.load(hammer.examples.path("dublin-vessel")).replace(LIMITS | sized | (changes or {}))


def as_settings(changes):
    return [word for path, value in changes.items() for word in ("--set", f"{path}={value}")]


@pytest.fixture(scope="module")
def closure():
    """A case with an automatic step, the highest pressure in it, and the error of that, in Pa."""
    changes = {"simulation.duration": 3, "valves.v.opening.duration": 0.1, "limits.min_pressure": "-0.9 bar"}
    result = hammer.simulate(fault("instant-closure", changes))
    weight = result.case.fluid.density * result.case.fluid.gravity
    assert result.run["error"] > 1e-3
    return changes, hammer.viz.verdict(result).highest.pressure_head * weight, result.run["error"] * weight


@pytest.mark.parametrize(
    ("share", "status", "exit_status"), [(-0.5, "breached", 1), (0.5, "doubtful", 1), (1.5, "passed", 0)]
)
def test_a_margin_must_exceed_the_error(cli, closure, share, status, exit_status):
    changes, highest, error = closure
    case, rating = [FOLDER / "instant-closure.toml", *as_settings(changes)], highest + share * error
    run = cli("run", *case, "--set", f"defaults.rating={rating}", "--strict", "--json")
    sweep = cli("sweep", *case, "--vary", f"defaults.rating={rating}", "--strict", "--json")
    assert (run.status, run.json["verdict"]) == (sweep.status, sweep.json["rows"][0]["verdict"])
    assert (run.status, run.json["verdict"]) == (exit_status, status)
    assert ("[limit-within-error]" in run.err) == ("[limit-within-error]" in sweep.err) == (share == 0.5)


def test_sizing_takes_the_error_off_the_margin(closure):
    changes, highest, error = closure
    case = fault("instant-closure", changes | {"defaults.rating": 1e6})
    found = hammer.size(
        case, "defaults.rating", highest - error, highest + 3 * error, points=3, tolerance=1e-6
    )
    assert found.value == pytest.approx(highest + error, rel=2e-6)
    assert "less than the error" in found.message


def test_the_command_and_the_report_show_the_error_beside_the_peaks(cli, closure):
    shown = cli("run", FOLDER / "instant-closure.toml", *as_settings(closure[0]), "--report", "r.html").out
    assert all(" ± " in line for line in shown.splitlines() if line.startswith(("Highest", "Lowest")))
    assert "Verdict: Partly checked." in shown
    assert Path("r.html").read_text(encoding="utf-8").count("<dd>± ") == 2
    assert "±" not in cli("run", "@dublin-vessel").out


@pytest.mark.parametrize(
    ("volume", "code", "status", "exit_status"),
    [(0.6, "drained", "doubtful", 1), (0.72, "low-reserve", "doubtful", 0), (0.8, None, "passed", 0)],
)
def test_a_vessel_must_keep_some_water(cli, volume, code, status, exit_status):
    result = hammer.simulate(dublin({f"{VESSEL}.volume": volume}))
    left = 1 - result.device("vessel")["gas_volume"].max() / volume
    assert code == ("drained" if left < 0 else "low-reserve" if left < 0.1 else None)
    assert codes(result) & {"drained", "low-reserve"} == {code} - {None}
    assert result.summary()["verdict"] == status
    settings = as_settings(LIMITS | {f"{VESSEL}.water_depth": 0, f"{VESSEL}.volume": volume})
    assert cli("run", "@dublin-vessel", *settings, "--strict").status == exit_status
    vary = ["--vary", f"{VESSEL}.volume={volume}"]
    assert cli("sweep", "@dublin-vessel", *settings, *vary, "--strict").status == exit_status


def test_a_sweep_gives_every_kind_of_verdict_as_single_runs_do():
    rows = [
        *({"simulation.duration": duration} for duration in (2, 10, 20, 30, 45, 60, 120)),
        {"defaults.rating": "2 bar"},
        {"defaults.rating": None},
        {"defaults.rating": None, "limits.min_pressure": None},
        {f"{VESSEL}.gas_volume": -1},
        {"junctions.station.demand": -0.04},
    ]
    with pytest.warns(hammer.studies.SweepWarning):
        table = hammer.sweep(dublin(), rows, ["nodes.station.head_max"])
    assert_equals_single_runs(dublin(), rows, table)
    assert set(table["verdict"].values) == {"passed", "doubtful", "breached", "partly checked"} | {
        "not checked",
        "failed",
    }


@pytest.mark.parametrize("duration", [10, 20, 30, 45, 60])
def test_a_stored_result_without_swings_gets_the_same_verdict_from_its_series(duration):
    result = hammer.simulate(dublin({"simulation.duration": duration}))
    judged = hammer.viz.verdict(result)
    del result.run["unfinished_swings"], result.run["error"]
    assert hammer.viz.verdict(result) == judged
    assert result.summary()["run"]["error"] is None


def test_a_pocket_that_empties_its_pipes_is_a_doubt():
    result = hammer.simulate(fault("draining-leg", {"simulation.duration": 6000}))
    assert "along pipes.down" in warning(result, "pipe-draining").message
    assert result.summary()["verdict"] == "doubtful"
    assert "pipe-draining" not in codes(hammer.simulate(fault("draining-leg", {"simulation.duration": 60})))


def test_a_schedule_that_a_trip_overrides_is_a_doubt():
    case = fault("restart", {"simulation.time_step": 0.1})
    assert warning(hammer.simulate(case), "event-idle").where == "pumps.P.speed"
    start = {"initial": 0, "final": 1, "start": 0, "duration": 5}
    rows = [{"pumps.P.speed.duration": 5}, {"pumps.P.speed.duration": 50}]
    case = case.replace({"pumps.P.speed": start, "pumps.P.trip_time": 20})
    table = hammer.sweep(case, rows)
    assert table["warnings.event-idle"].values.tolist() == [False, True]
    assert_equals_single_runs(case, rows, table)


def test_every_code_in_the_source_has_a_severity():
    given = set()
    for file in Path(hammer.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call):
                name = getattr(call.func, "attr", getattr(call.func, "id", ""))
                place = {"Notice": 0, "notice": 0, "warn": 0, "timed_notices": 3}.get(name)
                if place is not None and len(call.args) > 2 and isinstance(call.args[place], ast.Constant):
                    given.add(call.args[place].value)
    assert len(given) > 40
    assert given <= set(CODES), given - set(CODES)

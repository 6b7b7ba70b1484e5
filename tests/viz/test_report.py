import re

import numpy as np
import pytest
from support.drawings import (
    JOUKOWSKY,
    LEVEL,
    LIMITS,
    VESSEL,
    failed_result,
    floats,
    line,
    report_data,
    text_of,
)
from support.public_networks import network_file

import hammer
from hammer.viz import with_route_recorded, write_report
from hammer.viz.report import charts, routes

ROUTE = ["lake", "end"]


def test_the_verdict_comes_first(result, tmp_path):
    text = text_of(write_report(result, tmp_path / "report.html"))
    assert text.startswith("Not checked The case sets no limits.")
    assert "Highest pressure 14.9 bar 151.9 m of head, at 0.05 s Junction end" in text
    assert "Largest swing 10.19 bar 103.8 m of head" in text
    assert "Passed" not in text
    assert result.case.digest() in text
    assert "upper 600 1000 12 1.000" in text


def test_a_failed_run_leads_a_comparison(tmp_path):
    runs = {"sound": hammer.simulate(line(LIMITS)), "broken": failed_result()}
    text = text_of(write_report(runs, tmp_path / "report.html", units="us"))
    assert text.startswith("Run failed: 1 of 2 runs Passed: 1.")
    assert "broken simulation.cavitation none vapour" in text
    assert "216.1 psi" in text


def test_each_frame_is_a_recorded_step(result, tmp_path):
    (run,) = report_data(write_report(result, tmp_path / "report.html", route=ROUTE))["routes"][0]["runs"]
    heads = np.hstack([result.field("upper").head, result.field("lower").head[:, ::-1]])
    assert [frame["time"] for frame in run["frames"]] == result.time.tolist()
    np.testing.assert_allclose([floats(frame["line"]) for frame in run["frames"]], heads, rtol=1e-7)
    assert not run["dotsAt"]


def test_without_recorded_pipes_only_nodes_move(tmp_path):
    plain = hammer.simulate(line({"record.nodes": ["hill", "end"]}))
    (route,) = report_data(write_report(plain, tmp_path / "report.html", route=ROUTE))["routes"]
    (run,) = route["runs"]
    assert "only the dots are known" in route["remark"]
    assert floats(run["dotsAt"]).tolist() == [600, 1000]
    assert not any(frame["line"] for frame in run["frames"])
    np.testing.assert_allclose([floats(frame["dots"])[0] for frame in run["frames"]], plain.head("hill"))


def test_no_line_bridges_a_pipe_that_was_not_recorded(tmp_path):
    case = line({"record.pipes": ["upper"]})
    path = write_report(hammer.simulate(case), tmp_path / "report.html", route=["lake", "end", "lake"])
    (run,) = report_data(path)["routes"][0]["runs"]
    drawn, x = np.isfinite(floats(run["frames"][0]["line"])), floats(run["lineAt"])
    assert np.diff(x)[drawn[1:] & drawn[:-1]].max() == 50
    assert x[-1] == 2000


def test_a_tight_budget_loses_no_peak(tmp_path, monkeypatch):
    for name, points in (("ENVELOPE_POINTS", 30), ("ANIMATION_POINTS", 1500)):
        monkeypatch.setattr(routes, name, points)
    monkeypatch.setattr(charts, "MOST_POINTS", 20)
    summit = {"pipes.upper.profile": [[0, 20], [290, 20], [300, 45], [310, 20], [600, 30]]}
    case = line(VESSEL | summit | {"simulation.time_step": 0.004, "air_vessels.vessel.gas_volume": 0.05})
    result = hammer.simulate(with_route_recorded(case))
    data = report_data(write_report(result, tmp_path / "report.html", route=ROUTE))
    (run,), cells = data["routes"][0]["runs"], result.cells
    assert len(floats(run["distance"])) <= 30
    lowest = (floats(run["head_min"]) - floats(run["elevation"])).min()
    assert lowest == pytest.approx((cells["head_min"] - cells["elevation"]).min())
    assert len(run["frames"]) < 70
    assert max(floats(frame["line"]).max() for frame in run["frames"]) == np.float32(cells["head_max"].max())
    for item in data["histories"]["nodes"]["items"]:
        heads, whole = floats(item["runs"][0][0]["values"]), result.head(item["name"]).astype("f4")
        assert len(heads) <= 20
        assert (heads.min(), heads.max()) == (whole.min(), whole.max())


def test_a_route_leads_to_an_extreme_off_the_main_line(tmp_path):
    spur = {"nodes": ["top", "hill"], "length": 100, "diameter": 0.05, "wave_speed": 1000, "roughness": 0}
    result = hammer.simulate(
        line(
            {
                "junctions.top": {"elevation": 60},
                "junctions.end.demand.duration": 6,
                "pipes.spur": spur,
                "profiles.main.nodes": ["lake", "hill", "end"],
            }
        )
    )
    data = report_data(write_report(result, tmp_path / "report.html"))
    assert [route["name"] for route in data["routes"]] == [
        "main: lake to end",
        "To the lowest pressure: end to top",
    ]
    assert data["maps"]["plans"][0]["schematic"]


@pytest.mark.parametrize(
    "changes",
    [
        {"record.nodes": [], "record.links": []},
        {"simulation.model": "rigid", "junctions.end.demand.duration": 5},
        {"simulation.time_step": 0.5},
        {"record.points": [["lower", 125]], "record.interval": 100},
    ],
)
def test_unusual_runs_are_reported(changes, tmp_path):
    result = hammer.simulate(line(changes))
    (run,) = report_data(write_report(result, tmp_path / "report.html"))["routes"][0]["runs"]
    assert floats(run["head_max"]).max() == np.float32(result.cells["head_max"].max())


@pytest.mark.parametrize(
    ("settings", "grid"), [({"model": "rigid"}, "rigid –"), ({"time_step": 0.5}, "1 0.833")]
)
@pytest.mark.parametrize(
    ("summit", "verdict", "listed"),
    [
        (99.8, "Limits breached", "Limits breached 1 Worst at"),
        (105, "Within limits, with doubts", "Already in breach in the steady state 1 Worst at"),
    ],
)
def test_a_summit_between_the_cells_is_reported(settings, grid, summit, verdict, listed, tmp_path):
    # Speeding the column up lowers the head at the summit from 100 m by ℓ/g·dV/dt = 0.39 m.
    changes = {
        "junctions.end.demand": {"initial": 0.1, "final": 0.15, "duration": 20},
        "pipes.upper.profile": [[0, 20], [300, summit], [600, 30]],
    }
    case = line(LIMITS | changes | {f"simulation.{key}": value for key, value in settings.items()})
    text = text_of(write_report(hammer.simulate(with_route_recorded(case)), tmp_path / "report.html"))
    assert text.startswith(verdict)
    assert re.search(f"{listed} .*? Pipe upper, 300 m along Lowest allowed", text)
    assert f"upper 600 1000 {grid}" in text


@pytest.mark.parametrize("units", ["si", "us"])
def test_round_off_is_not_shown_as_a_pressure(units, tmp_path):
    case = hammer.load(hammer.examples.path("drained-leg"), {"pumps.*.speed": 0, "simulation.duration": 5})
    write_report(hammer.simulate(case), tmp_path / "still.html", units=units)
    page = (tmp_path / "still.html").read_text(encoding="utf-8")
    assert "Largest swing" in page
    assert re.findall(r"\de(?:−|\\u2212)1\d (?:m|ft|bar|psi)\b", page) == []


def test_a_saved_result_gives_the_same_report(result, tmp_path):
    result.save(tmp_path / "run.nc")
    pages = [
        write_report(one, tmp_path / "a.html").read_bytes()
        for one in (result, hammer.open_result(tmp_path / "run.nc"))
    ]
    assert pages[0] == pages[1]
    assert floats(
        report_data(tmp_path / "a.html")["routes"][0]["runs"][0]["head_max"]
    ).max() == pytest.approx(LEVEL + JOUKOWSKY)


def test_bad_input_leaves_the_old_report(result, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    for results, options in (([], {}), (result.case, {}), ([result] * 51, {}), (result, {"route": "x"})):
        with pytest.raises(hammer.CaseError):
            write_report(results, path, **options)
    assert path.read_text() == "old"


def test_the_city_stays_under_20_mb(tmp_path):
    # A coarse step keeps the run short, and its 134 steps still fill the report's list of histories.
    settings = {"simulation.time_step": 0.03, "simulation.duration": 4, "defaults.wave_speed": 1219.2}
    stop = {"pumps.PUMP-14825.speed": {"final": 0, "start": 1, "duration": 1}}
    case = hammer.load(network_file("BWSN2"), settings | stop)
    path = write_report(hammer.simulate(case), tmp_path / "city.html", route=["TANK-12526", "TANK-12525"])
    assert path.stat().st_size < 20e6
    assert len(floats(report_data(path)["maps"]["runs"][0]["min"])) == 14_822

"""The report of a case's scenarios, in project chainage and in the case's units."""

import re

import numpy as np
import pytest
from support.drawings import JOUKOWSKY, LEVEL, WEIGHT, floats, line, report_data, surveyed_main, text_of

import hammer
from hammer.model.display import Units
from hammer.viz import simulate_scenarios, write_report
from hammer.viz.report.rewording import reworded

FOOT, PSI = 0.3048, 6894.757
SI_UNIT = re.compile(r"(?:\d |\()(?:m|mm|km|bar|[kMG]?Pa|kg|k?W|k?N|L/s|°C)(?![A-Za-z])")


@pytest.fixture(scope="module")
def runs():
    return simulate_scenarios(surveyed_main())


@pytest.fixture(scope="module")
def report(runs, tmp_path_factory):
    return write_report(runs, tmp_path_factory.mktemp("report") / "main.html")


def test_one_table_of_scenarios_leads(report):
    text = text_of(report, "verdict")
    assert text.startswith("Limits breached: 1 of 3 scenarios")
    assert re.search("1 Sudden stop .* 2 With a vessel .* 3 Shut-down .* 1 trigger never fired", text)
    assert f"{(LEVEL + JOUKOWSKY) * WEIGHT / 1e5:.3g} bar Junction end at 2+200" in text
    assert text_of(report).startswith(f"{text} The charts need JavaScript. Worst envelope of all scenarios")


def test_a_breach_gives_its_extent_in_chainage(report):
    assert "Pipe main at 2+200 Rating 1+700 to 2+200" in text_of(report, "findings")


def test_the_worst_envelope_bounds_every_run(runs, report):
    (route,) = report_data(report)["routes"]
    for side, pick in (("max", np.max), ("min", np.min)):
        x, y = (floats(route["worst"]["head"][side][key]) for key in "xy")
        cells = [result.envelope("main") for result in runs.values()]
        each = [np.interp(x - 1200, one.distance, one[f"head_{side}"]) for one in cells]
        np.testing.assert_allclose(y, pick(each, axis=0), rtol=1e-6)
    assert "at 2+200, in “Sudden stop”, which governs throughout" in route["note"]


def test_the_devices_of_any_scenario_are_marked_on_the_pipe(report):
    marks = {mark["text"]: (mark["x"], mark["y"]) for mark in report_data(report)["routes"][0]["marks"]}
    assert marks == {
        "lake at 1+200": (1200, 20),
        "AV1 at 1+800": pytest.approx((1800, 8)),
        "vessel at 2+200": (2200, 0),
    }


def test_a_pressure_history_has_its_rating(report):
    items = {item["caption"]: item for item in report_data(report)["histories"]["nodes"]["items"]}
    for caption, elevation in (("Junction end at 2+200", 0), ("Air valve AV1, on main at 1+800", 8)):
        for (curve,) in items[caption]["runs"]:
            assert curve["levels"]["rating"] == pytest.approx(LEVEL + JOUKOWSKY - 10.1 + elevation)


def test_no_run_has_the_colour_of_the_steady_line(runs, tmp_path):
    data = report_data(write_report([runs["Shut-down"]] * 9, tmp_path / "nine.html"))
    assert not {run["colour"] for run in data["runs"]} & {data["colours"][x] for x in ("steady", "rating")}
    assert len({(run["colour"], run["lap"]) for run in data["runs"]}) == 9


def test_a_survey_is_listed_once_and_folded(report):
    text = text_of(report, "inputs")
    assert "200 points, elevation 0 to 20 m" in text
    assert len(re.findall(r"\d\+\d{3}", text.partition("Profile of main")[2])) == 200
    (table,) = re.findall(
        r"<details([^>]*)><summary>Profile of main(.*?)</details>", report.read_text("utf-8"), re.S
    )
    assert "open" not in table[0]
    assert table[1].count("<tr") <= 35


def test_a_trigger_gives_its_time(tmp_path):
    # The front leaves the end at once, and is at the hill after 0.4 s.
    start = {"when": "nodes.hill.pressure", "above": "10 bar", "delay": 2}
    case = line({"junctions.hill.demand": {"initial": 0, "final": 0.01, "duration": 1, "start": start}})
    text = text_of(write_report(hammer.simulate(case), tmp_path / "a.html"), "findings")
    fired, starts = map(float, re.search(r"goes above 10 bar (\S+) (\S+)", text).groups())
    assert 0.4 <= fired <= 0.45
    assert starts == pytest.approx(fired + 2, abs=5e-4)  # four digits are shown


def test_limits_follow_their_places(tmp_path):
    limits = {
        "pipes.upper.rating": "20 bar",
        "pipes.lower.rating": "30 bar",
        "junctions.hill.min_pressure": "8 bar",
    }
    path = write_report(hammer.simulate(line(limits)), tmp_path / "a.html", route=["lake", "end"])
    lines = {one["role"]: one for one in report_data(path)["routes"][0]["lines"]}
    np.testing.assert_allclose(floats(lines["rating"]["pressure"]), [20, 20, 30, 30], rtol=1e-6)
    assert (floats(lines["own_least"]["x"]), floats(lines["own_least"]["pressure"])) == (600, 8)
    assert re.search("in the steady state 1 .*? Junction hill Lowest allowed 8 6.867", text_of(path))


def test_a_pipe_whose_lowest_point_is_exempt_says_so(tmp_path):
    case = line({"limits.min_pressure": 0, "junctions.hill.min_pressure": "none"})
    assert "exempt there 1.774 600 m" in text_of(write_report(hammer.simulate(case), tmp_path / "a.html"))


def test_cavities_are_listed_by_stretch_and_not_by_cell(tmp_path):
    hills = [
        [0, 20],
        [100, 20],
        [110, 70],
        [160, 70],
        [170, 20],
        [400, 20],
        [410, 65],
        [460, 65],
        [470, 20],
        [600, 30],
    ]
    result = hammer.simulate(line({"pipes.upper.profile": hills, "simulation.time_step": 0.005}))
    text = text_of(write_report(result, tmp_path / "a.html"), "findings")
    extents = [(float(a), float(b or a)) for a, b in re.findall(r"m along (\d+) m(?: to (\d+) m)?", text)]
    assert 2 <= len(extents) < len(result.cavities) / 4
    for cavity in result.cavities:
        assert cavity["distance"] is None or any(a <= round(cavity["distance"]) <= b for a, b in extents)
    assert not any(start < 300 < end for start, end in extents)


def test_a_sump_is_not_the_lowest_pressure_of_a_main(tmp_path):
    changes = {"reservoirs.sump.elevation": 2, "pumps.pump.trip_time": None, "simulation.duration": 1}
    result = hammer.simulate(hammer.load(hammer.examples.path("surge-anticipator"), changes))
    assert hammer.viz.verdict(result).lowest.where == "reservoirs.sump"
    path = write_report(result, tmp_path / "a.html")
    assert re.search("Lowest pressure .*? 90 m of head, steady Reservoir basin", text_of(path, "verdict"))
    assert "The lowest pressure on this route is 8.813 bar" in report_data(path)["routes"][0]["note"]


@pytest.mark.parametrize("asked_by", ["case", "report"])
def test_nothing_is_in_si_in_a_us_report(asked_by, runs, tmp_path):
    runs = simulate_scenarios(surveyed_main({"report.units": "us"})) if asked_by == "case" else runs
    path = write_report(runs, tmp_path / "us.html", units="us" if asked_by == "report" else None)
    text, data = text_of(path), report_data(path)
    assert not SI_UNIT.findall(text + str(data))
    assert f"rating {(LEVEL + JOUKOWSKY - 10.1) * WEIGHT / PSI:.6g} psi" in text
    assert "Pipe main at 72+18 Rating 55+77 to 72+18" in text
    assert floats(data["routes"][0]["runs"][0]["head_max"]).max() == pytest.approx((LEVEL + JOUKOWSKY) / FOOT)


def test_the_search_for_si_finds_it(report):
    assert len(SI_UNIT.findall(text_of(report))) > 50


@pytest.mark.parametrize(
    ("si", "us"),
    [
        ("It is 3.048 m above at chainage 0+305 at 2 s.", "It is 10 ft above at chainage 10+01 at 2 s."),
        ("From 0.3048 to 0.6096 m/s in 3 steps.", "From 1 to 2 ft/s in 3 steps."),
        ("The pipe '3 m' holds 28.32 m³.", "The pipe '3 m' holds 1000 ft³."),
    ],
)
def test_the_warnings_of_a_finished_run_change_units(si, us):
    assert reworded(si, Units("si"), Units("us")) == us
    assert reworded(us, Units("us"), Units("si")) == si


def test_a_scenario_that_cannot_run_is_not_lost(tmp_path):
    runs = simulate_scenarios(surveyed_main({"scenarios.endless": {"simulation.duration": None}}))
    assert list(runs.errors) == ["endless"]
    path = write_report(runs, tmp_path / "a.html")
    assert text_of(path).startswith("Could not be run: 1 of 4 scenarios")
    assert "endless could not be run" in report_data(path)["routes"][0]["note"]


def test_a_case_with_its_own_event_is_run_first(tmp_path):
    case = line({"scenarios.slow": {"junctions.end.demand.duration": 4}})
    assert list(simulate_scenarios(case)) == ["Base case", "slow"]
    assert list(simulate_scenarios(case, "slow")) == ["slow"]
    with pytest.raises(hammer.CaseError, match="slow"):
        simulate_scenarios(case, "slwo")
    assert "scenario" not in text_of(write_report(simulate_scenarios(line()), tmp_path / "a.html"))

import json
from pathlib import Path

import pytest
from support.drawings import failed_result, line, report_data

import hammer
from hammer.studies.files import save_table

CASE = "@dublin-vessel"
MARKS = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF"}


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ([], "dublin-vessel-envelope.png"),
        (["-k", "field", "--quantity", "flow", "-o", "a.PDF"], "a.PDF"),
        (["-k", "history", "--at", "station", "--at", "basin", "--units", "us", "-o", "a.svg"], "a.svg"),
        (["-k", "onset", "--start-pressure", "-0.5 bar", "-o", "a.svg"], "a.svg"),
    ],
)
def test_plot_writes_the_format_of_the_name(cli, options, name):
    assert cli("plot", CASE, *options) == (0, "", f"Wrote {name}\n")
    assert Path(name).read_bytes().startswith(MARKS[Path(name).suffix.lower()])


def test_plot_reads_a_sweep(cli):
    parameters = {"pipes.upper.diameter": [0.4, 0.5], "reservoirs.lake.head": [100, 120]}
    save_table(hammer.sweep(line(), parameters, "nodes.end.head_max"), "table.nc")
    assert cli("plot", "table.nc", "--select", "pipes.upper.diameter=400 mm", "-o", "a.svg").status == 0
    assert "reservoirs.lake.head (m)" in Path("a.svg").read_text()
    assert "never 3" in cli("plot", "table.nc", "--select", "pipes.upper.diameter=3").err
    assert "holds a sweep" in cli("report", "table.nc").err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plot", CASE, "-o", "a.jpg"], ".png, .svg or .pdf"),
        (["plot", CASE, "--at", "station"], "--at does not apply"),
        (["plot", CASE, CASE, "-k", "map"], "one file"),
        (["plot", CASE, "-k", "heatmap"], "not the table of a sweep"),
        (["plot", CASE, "-k", "onset", "--end-pressure", "2 kg"], "wrong kind of unit"),
        (["plot", "missing.nc"], "missing.nc"),
        (["report", CASE, "--route", "station,basn"], "basin"),
        (["report", CASE, CASE, "--label", "one"], "--label"),
        (["report", "run.nc", "--set", "simulation.duration=1"], "saved result"),
    ],
)
def test_bad_requests_write_nothing(cli, arguments, words):
    status, _, message = cli(*arguments)
    assert status == 2
    assert words in message
    assert not list(Path().iterdir())


def test_a_report_leaves_the_runs_figures_alone(cli):
    plain, reported = (cli("run", CASE, "--json", *more).out for more in ([], ["--report", "run.html"]))
    assert json.loads(plain)["nodes"] == json.loads(reported)["nodes"]
    (route,) = report_data(Path("run.html"))["routes"]
    assert route["runs"][0]["frames"][0]["line"]
    assert not route["remark"]


def test_report_compares_a_result_with_a_case(cli):
    cli("run", CASE, "--set", "defaults.rating=2 bar", "-o", "rated.nc")
    status, out, _ = cli("report", "rated.nc", CASE)
    assert status == 0
    assert [text.split(".")[0] for text in out.splitlines()] == [
        "rated: Limits breached",
        "dublin-vessel: Not checked",
    ]
    assert [run["name"] for run in report_data(Path("rated.html"))["runs"]] == ["rated", "dublin-vessel"]


def test_a_failed_run_is_drawn_but_exits_as_one(cli):
    failed_result().save("failed.nc")
    assert cli("report", "failed.nc").status == 3
    assert "Run failed" in Path("failed.html").read_text(encoding="utf-8")
    assert cli("plot", "failed.nc", "--title", "All is well", "-o", "a.svg").status == 3
    assert all(
        text in Path("a.svg").read_text(encoding="utf-8") for text in ("The run failed", "All is well")
    )


@pytest.mark.parametrize("record", ["record.pipes=[]", "record.points=[['main', 100]]"])
def test_a_report_leaves_the_saved_result_as_it_is_without_one(cli, record):
    run = ["run", CASE, "--set", record, "-o"]
    assert cli(*run, "plain.nc")[0] == 0
    assert cli(*run, "reported.nc", "--report", "run.html")[0] == 0
    plain, reported = (hammer.open_result(f"{name}.nc") for name in ("plain", "reported"))
    assert (reported.case, reported.series.keys()) == (plain.case, plain.series.keys())
    hammer.testing.assert_results_close(reported, plain)


def write_scenarios(more=""):
    Path("main.toml").write_text(
        Path(hammer.examples.path("dublin-vessel")).read_text(encoding="utf-8")
        + '[scenarios.small]\ntitle = "A small vessel"\n"air_vessels.vessel.gas_volume" = 0.3\n'
        + f'[scenarios.large]\n"air_vessels.vessel.gas_volume" = 2\n{more}',
        encoding="utf-8",
    )


def test_report_and_plot_run_the_scenarios_of_a_case(cli):
    write_scenarios()
    status, out, _ = cli("report", "main.toml")
    assert status == 0
    assert [text.split(":")[0] for text in out.splitlines()] == ["Base case", "A small vessel", "large"]
    assert cli("report", "main.toml", "--scenario", "large", "--scenario", "small").status == 0
    assert [run["name"] for run in report_data(Path("main.html"))["runs"]] == ["large", "A small vessel"]
    assert cli("plot", "main.toml", "--worst", "--title", "Worst", "-o", "a.svg").status == 0
    assert "A small vessel" in Path("a.svg").read_text(encoding="utf-8")
    assert "small" in cli("report", "main.toml", "--scenario", "smal").err


def test_a_scenario_that_cannot_run_is_reported_and_exits_as_bad_input(cli):
    write_scenarios('[scenarios.endless]\nremove = ["simulation.duration"]\n')
    status, _, message = cli("report", "main.toml")
    assert status == 2
    assert "'endless' could not be run" in message
    assert len(report_data(Path("main.html"))["runs"]) == 3

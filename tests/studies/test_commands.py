"""hammer sweep and hammer size, and the examples."""

import csv
import json
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray

import hammer
from hammer.cli import console, main

EXAMPLES = Path(__file__).parents[2] / "examples"
LINE = str(hammer.examples.path("valve-slow"))
CLOSURE = "junctions.end.demand.duration"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_shaft_study_gives_the_levels_of_the_thesis(capsys):
    assert main(["sweep", str(hammer.examples.path("shaft-diameter")), "-o", "levels.nc"]) == 0
    levels = xarray.load_dataset("levels.nc")["devices.shaft.level_max"]
    assert levels.loc[[2, 3, 6, 14]].values == pytest.approx([272, 247, 222.6, 208.6], abs=0.5)
    assert "14 scenarios, 0 invalid or failed" in capsys.readouterr().out


def test_flags_failures_and_files(capsys):
    words = ["sweep", LINE, "--vary", "pipes.main.diameter=0,900mm", "--vary", f"{CLOSURE}=10:30:3"]
    words += ["--keep", "nodes.end.head_max", "--set", "reservoirs.basin.head=500", "--store", "work"]
    assert main([*words, "--json", "-o", "table.csv"]) == 0
    out, err = capsys.readouterr()
    changes = {"pipes.main.diameter": 0.9, CLOSURE: 20, "reservoirs.basin.head": 500}
    peak = hammer.simulate(hammer.load(LINE, changes)).head("end").max()
    report, rows = json.loads(out), list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert (
        report["rows"][4]["nodes.end.head_max"]
        == float(rows[4]["nodes.end.head_max (m)"])
        == pytest.approx(peak)
    )
    assert report["failures"] == 3 and report["rows"][0]["nodes.end.head_max"] is None
    assert "3 of 6 scenarios invalid" in err
    assert main([*words, "--strict"]) == 1


def test_the_worst_envelope_of_samples():
    example = str(hammer.examples.path("wave-speed-uncertainty"))
    assert (
        main(
            [
                "sweep",
                example,
                "--samples",
                "4",
                "--set",
                "simulation.duration=3",
                "--envelope",
                "-o",
                "e.csv",
            ]
        )
        == 0
    )
    rows = list(csv.DictReader(Path("e.csv").read_text().splitlines()))
    assert {row["pipe"] for row in rows} == set(hammer.load(example).pipes)
    assert all(float(row["head_max (m)"]) >= float(row["head_min (m)"]) for row in rows)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "needs vary or scenarios"),
        (["--vary", "pipes.main.diameter=300,400 mm"], "only some values have a unit"),
        (["--vary", "pipes.main.diameter=300:400mm:3"], "only some values have a unit"),
        (["--vary", "pipes.main.diameter=[1 m]"], "is not TOML"),
        (["--vary", f"{CLOSURE}=1", "--vary", f"{CLOSURE}=2"], "twice"),
        (["--vary", f"{CLOSURE}=1", "-o", "table.xlsx"], ".nc or .csv"),
        (["--vary", f"{CLOSURE}=1", "--scheduler", "none.json"], "Start the scheduler"),
        (["--scenarios", "none.csv"], "cannot be read"),
        (["--set", "sweep.sample=3"], "Did you mean 'samples'"),
    ],
)
def test_bad_input_exits_with_2(words, message, capsys):
    assert main(["sweep", LINE, *words]) == 2
    assert message in capsys.readouterr().err


def test_a_disk_that_fills_under_the_table_is_an_ordinary_error(tmp_path):
    script = "import resource, sys, hammer.cli; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    words = ["sweep", LINE, "--vary", f"{CLOSURE}=1:60:500", "-o", "table.nc"]
    command = [sys.executable, "-B", "-c", f"{script}; sys.exit(hammer.cli.main())", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "table.nc: File too large" in done.stderr


def test_size(capsys):
    words = [
        "size",
        LINE,
        CLOSURE,
        "--from",
        "1",
        "--limit",
        "nodes.end.head_max=:500m",
        "--min-pressure",
        "-0.5bar",
    ]
    assert main([*words, "--to", "1min", "--json", "-o", "scan.nc"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert 499.8 < report["summary"]["nodes"]["end"]["head_max"] <= 500
    assert xarray.load_dataset("scan.nc")["passes"].sel({CLOSURE: report["value"]})
    assert main([*words, "--to", "5"]) == 1
    assert "is enough" in capsys.readouterr().out


def test_the_dublin_example():
    script = runpy.run_path(str(EXAMPLES / "size_dublin_vessel.py"))
    assert 0.05 < script["sizing"].value < script["robust"].value < 2
    assert 0 <= script["worst"]["pressure_head_min"].min() < 0.01


def test_the_uncertainty_example():
    script = runpy.run_path(str(EXAMPLES / "wave_speed_uncertainty.py"))
    table, case = script["table"], script["case"]
    last = table.isel(scenario=-1)
    run = hammer.simulate(
        case.replace({f"pipes.{p}.wave_speed": float(last[f"pipes.{p}.wave_speed"]) for p in case.pipes})
    )
    assert last["nodes.*.head_max"].sel(node="hill") == pytest.approx(run.head("hill").max(), rel=1e-9)
    assert table["pipes.main.wave_speed"].std() == pytest.approx(80, rel=0.05)


def test_a_log_shows_the_time_left_of_resumed_work(monkeypatch, capsys):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with console.progress("Sweeping") as progress:
        progress(0.5)
        clock.now = 60.0
        progress(0.6)
    assert capsys.readouterr().err == "Sweeping: 60%, 0:04:00 left\n"

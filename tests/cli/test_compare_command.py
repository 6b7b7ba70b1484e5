from pathlib import Path

import numpy as np
import pytest

import hammer

COLUMN = ("--column", "PT1=nodes.end.pressure", "--start", "2024-02-01 23:59:50", "--dates", "day-first")


@pytest.fixture
def files(cli):
    """A run, and a logger's file of it that reads 0.1 bar high."""
    result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    result.save("run.nc")
    bar = result.pressure_head("end") * result.case.fluid.density * result.case.fluid.gravity / 1e5 + 1.11325
    stamps = (np.datetime64("2024-02-01T23:59:50") + np.rint(result.time * 1e6).astype("m8[us]")).tolist()
    rows = [f"{x:%d/%m/%Y;%H:%M:%S,%f};{p:.6f}".replace(".", ",") for x, p in zip(stamps, bar, strict=True)]
    Path("log.csv").write_text("\n".join(["Logger 4", "Date;Time;PT1", ";;bara", *rows]))
    return "run.nc", "log.csv"


def test_a_loggers_file(cli, files):
    done = cli("compare", *files, *COLUMN, "--rms", "0.11 bar", "--plot", "overlay.svg", "--json")
    assert done.status == 0 and "log.csv" in Path("overlay.svg").read_text()
    assert done.json["errors"]["nodes.end.pressure"]["rms"] == pytest.approx(1e4, rel=1e-4)
    done = cli(
        "compare", *files, *COLUMN, "--rms", "0.09 bar", "--units", "us", "--from", "5", "--only", "end"
    )
    assert done.status == 1 and "1.45" in done.out and "psi" in done.out
    assert cli("compare", *files, *COLUMN, "--changes").status == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "'PT1' matches no output"),
        (COLUMN[:4], "ambiguous"),
        (("--column", "PT1"), "HEADING=PATH"),
        ((*COLUMN, "--only", "basin"), "matches nothing"),
        ((*COLUMN, "--plot", "overlay.gif"), ".png"),
        ((*COLUMN, "--sheet", "Log"), "workbook"),
    ],
)
def test_bad_input(cli, files, arguments, words):
    done = cli("compare", *files, *arguments)
    assert done.status == 2 and words in done.err


def test_two_sweeps(cli):
    for name, bore in (("a.nc", 1), ("b.csv", 1), ("c.nc", 0.9)):
        vary = ("--vary", "pipes.main.wave_speed=1000,1100", "--set", f"pipes.main.diameter={bore}")
        assert cli("sweep", "@valve-slow", *vary, "-o", name).status == 0
    assert [cli("compare", "a.nc", name).status for name in ("a.nc", "b.csv", "c.nc")] == [0, 0, 1]

import csv

import numpy as np
import pytest

import hammer
from hammer.model.display import figures
from hammer.results import overview

SPUR = {"length": 600, "diameter": 0.1, "friction_factor": 0.02}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_files_hold_the_result(town, tmp_path):
    paths = town.to_csv(tmp_path / "new" / "folder")
    files = {path.stem: rows(path) for path in paths}
    assert sorted(paths) == sorted(paths[0].parent.iterdir())
    np.testing.assert_allclose([float(row["hill"]) for row in files["head"]], town.head("hill"), rtol=1e-14)
    assert float(files["point_head"][9]["climb at 450 m"]) == pytest.approx(
        town.point("climb", 450)["head"][9]
    )
    links = {row["id"]: row for row in files["links"]}
    assert float(links["duty"]["speed_min"]) == pytest.approx(town.speed("duty").min())
    assert links["main"]["speed_min"] == ""
    lane = [float(row["head_max (m)"]) for row in files["envelopes"] if row["pipe"] == "lane"]
    np.testing.assert_allclose(lane, town.envelope("lane").head_max)
    assert (len(files["cavities"]), len(files["warnings"])) == (len(town.cavities), len(town.warnings))


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("-2", "'-2"),
        ("'=1", "''=1"),
        ('a,"b";=c', 'a,"b";=c'),
        ("Ж", "Ж"),
    ],
)
def test_ids_stay_text(named, name, cell, tmp_path):
    named("tank", name, name).to_csv(tmp_path)
    assert list(rows(tmp_path / "head.csv")[0]) == ["time (s)", "tank", cell]
    assert rows(tmp_path / "nodes.csv")[1]["id"] == rows(tmp_path / "envelopes.csv")[0]["pipe"] == cell
    assert (tmp_path / "head.csv").read_bytes().startswith(b"\xef\xbb\xbf") != name.isascii()


def test_a_failure_leaves_no_mixture_of_runs(town, tmp_path, monkeypatch):
    (tmp_path / "head.csv").write_text("old")
    monkeypatch.setattr("hammer.io.result_csv._envelopes", lambda *arguments: (1 / 0 for _ in "x"))
    with pytest.raises(ZeroDivisionError):
        town.to_csv(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_notebook_view_keeps_text_as_text(named):
    page = named("<b>a", "<script>x", "<img>", title="<iframe>")._repr_html_()
    assert "&lt;script&gt;x" in page and "Limits breached" in page
    assert not any(tag in page for tag in ("<b>a", "<script", "<img", "<iframe"))


def test_shortened_tables_keep_the_worst_rows(town):
    nodes = next(overview.listings(town, limit=4))
    summary = town.summary()["nodes"]
    highest = max(summary, key=lambda node: summary[node]["pressure_head_max"])
    assert {highest, "hill"} <= {row[0] for row in nodes.rows}
    assert "of 11" in nodes.note


def test_shortened_tables_keep_the_largest_surge(run):
    # The reservoir has the lowest pressure and the joint the highest, but the end swings most.
    result = run("two-pipes", {"reservoirs.upper.elevation": 745, "junctions.joint.elevation": -100})
    case = result.case.replace({"junctions.spur": {}, "pipes.spur": {"nodes": ["upper", "spur"], **SPUR}})
    nodes = next(overview.listings(hammer.simulate(case), limit=3))
    assert [row[0] for row in nodes.rows] == ["joint", "upper", "end"]


def test_the_peak_may_lie_inside_a_pipe(run):
    result = run("valve-slow", {"pipes.main.profile": [[0, 0], [5000, -200], [10000, 0]]})
    peak = overview.peak(result, "max")
    assert (peak.where, peak.distance) == ("pipes.main", pytest.approx(5000))
    assert peak.pressure_head == result.summary()["links"]["main"]["pressure_head_max"]


def test_figures_line_up_without_negative_zeros():
    assert figures([123.456, -1e-9, None]) == ["123.46", "0.00", "-"]
    assert figures([2.5e-7]) == ["2.5e-07"]

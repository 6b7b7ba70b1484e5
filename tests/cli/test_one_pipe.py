"""The commands show a pipe with devices along it as one pipe."""

import csv
import re

import pytest
from support.placed import INTERNAL, ORIGIN, USUAL, write


@pytest.mark.parametrize(
    "command",
    [["run"], ["check", "--convergence"], ["steady", "--route", "auto"], ["modes", "--shape", "1"]],
)
@pytest.mark.parametrize("form", [["--all"], ["--json"]])
def test_no_command_prints_the_id_of_a_part_or_a_cut(cli, tmp_path, command, form):
    path = write(USUAL.placed(), tmp_path)
    found = cli(command[0], path, *command[1:], *form[command[0] == "modes" :])
    assert found.status == 0
    assert not INTERNAL.search(found.out + found.err)


def test_steady_gives_the_pressure_at_each_device(cli, tmp_path):
    path = write(USUAL.placed(), tmp_path)
    assert "Devices along pipes" in cli("steady", path).out
    assert cli("steady", path, "--json").json["devices"]["vent"]["elevation"] == pytest.approx(33)


def test_steady_lists_what_is_drained(cli, tmp_path):
    path = write(
        USUAL.placed().replace({"reservoirs.top.head": 30.5, "junctions.station.demand": 0}), tmp_path
    )
    assert re.search(r"Drained.*\n.*\n.*\n  main .* 5\+700 +5\+748\n", cli("steady", path).out)
    assert cli("steady", path, "--json").json["drained"] == {
        "main": [pytest.approx([700, 700 + 250 * 2.5 / 13])]
    }


def test_tables_and_files_give_the_chainage(cli, tmp_path):
    path = write(USUAL.placed(), tmp_path)
    for command in ("steady", "run"):
        assert re.search(r"\n  vent +main +700\.0+ +5\+700 ", cli(command, path).out)
    points = cli("steady", path, "--route", "station,end", "--json").json["grade_lines"]
    assert [x["chainage"] for x in points] == [ORIGIN + x["distance"] for x in points]
    cli("run", path, "--csv", tmp_path)
    cli("sweep", path, "--vary", "pipes.main.diameter=0.3,0.4", "--envelope", "-o", tmp_path / "worst.csv")
    for name in ("envelopes.csv", "worst.csv"):
        with (tmp_path / name).open(encoding="utf-8-sig") as file:
            cells = [row for row in csv.DictReader(file) if row["pipe"] == "main"]
        starts = [float(row["chainage (m)"]) - float(row["distance (m)"]) for row in cells]
        assert starts == pytest.approx([ORIGIN] * max(len(cells), 1))

"""The commands show a pipe with devices along it as one pipe."""

import pytest
from support.placed import INTERNAL, USUAL, write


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

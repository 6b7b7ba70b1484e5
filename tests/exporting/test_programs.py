"""Programs in C, C++ and Fortran, built beside an export as a user would build them."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from support.embedding import protected_station
from support.libhammer import SANITISERS, compile_in, needs_library, packed, run_program
from support.systems import main_line

import hammer
from hammer.exporting.library import packaged

pytestmark = needs_library
STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic")


def table(done):
    assert (done.returncode, done.stderr) == (0, "")
    return np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)


def line_with_a_branch(changes=None):
    branch = {"length": 900, "diameter": 1, "wave_speed": 1100, "friction_factor": 0.02}
    return main_line(
        {
            "junctions.shaft": {"demand": 0.3},
            "pipes.main.nodes": ["basin", "shaft"],
            "pipes.penstock": {"nodes": ["shaft", "end"], **branch},
        }
        | (changes or {}),
        reaches=None,
        time_step=0.1,
    )


@pytest.mark.parametrize(
    ("compiler", "arguments"),
    [
        ("cc", ("-std=c99", *STRICT, *SANITISERS, "tank.c")),
        ("c++", ("-x", "c++", *STRICT, "tank.c")),
        (
            "gfortran",
            (
                "-std=f2008",
                "-Wall",
                "-Werror",
                "-fcheck=all",
                "-ffpe-trap=invalid,zero,overflow",
                "libhammer.f90",
                "tank.f90",
            ),
        ),
    ],
    ids=["c", "c++", "fortran"],
)
def test_a_hosts_own_tank_at_a_port_matches_the_built_in_one(compiler, arguments, tmp_path):
    packed(line_with_a_branch(), tmp_path)
    compile_in(tmp_path, *arguments, compiler=compiler)
    time, level, inflow = table(run_program(tmp_path, "model.hammer", "shaft", 5)).T
    built_in = hammer.simulate(line_with_a_branch({"surge_tanks.tank": {"node": "shaft", "area": 5}}))
    assert np.ptp(level) > 10
    np.testing.assert_allclose(time, built_in.time, rtol=0, atol=1e-9)
    np.testing.assert_allclose(level, built_in.device("tank")["level"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(inflow, built_in.device("tank")["flow"], rtol=0, atol=1e-9)

    for arguments, message in (
        (("model.hammer", "none"), 'There is no node "none"'),
        (("none", "x"), "none: cannot be read"),
    ):
        done = run_program(tmp_path, *arguments, 5)
        assert done.returncode in (1, 2)
        assert done.stderr.startswith(message)


def test_the_example_runs_any_model_and_warns_on_standard_error(tmp_path):
    case = protected_station(cavitation="vapour")
    packed(case, tmp_path)
    compile_in(tmp_path, "-std=c99", *STRICT, *SANITISERS, "example.c")
    done = run_program(tmp_path, "model.hammer", "nodes.dead.head", "devices.vent.air")
    assert "hammer: warning [cavitation] " in done.stderr
    done.stderr = re.sub("hammer: warning .*\n", "", done.stderr)
    result = hammer.simulate(case)
    np.testing.assert_array_equal(table(done)[:, 1:].T, [result.head("dead"), result.get("devices.vent.air")])
    assert run_program(tmp_path).stdout.startswith("time (s),junctions.after.head (m),")


def test_the_manuals_program_runs(tmp_path):
    page = (Path(__file__).parents[2] / "docs/export.md").read_text("utf-8")
    (tmp_path / "host.c").write_text(re.search(r"```c\n(.*?)```", page, re.DOTALL)[1])
    packed(main_line(), tmp_path)
    compile_in(tmp_path, *STRICT, "host.c")
    sim = hammer.Simulation(main_line())
    sim.set("junctions.end.demand", 1.5)
    sim.advance_by(2.5)
    assert run_program(tmp_path).stdout == f"{sim.head('end'):.3f} m at 2.5 s\n"


def test_the_fortran_module_has_the_functions_and_statuses_of_the_header():
    header, module = (packaged("include", f"libhammer.{suffix}").read_text() for suffix in ("h", "f90"))
    declared = re.findall(r"^(?!typedef)\w[\w *]+?(hammer_\w+)\((.*?)\);", header, re.MULTILINE | re.DOTALL)
    counts = {name: 0 if given == "void" else given.count(",") + 1 for name, given in declared}
    bound = {name: len(given.split()) for name, given in re.findall(r"(hammer_\w+)\((.*)\) bind", module)}
    assert len(bound) > 30
    assert bound == {
        name: x for name, x in counts.items() if name not in ("hammer_layout", "hammer_processor")
    }
    statuses = re.findall(r"(HAMMER_\w+) = (\d+)", header)
    assert statuses == [
        (name, str(code)) for code, name in enumerate(dict.fromkeys(re.findall(r"HAMMER_\w+", module)))
    ]


def test_the_statuses_are_those_of_the_header_for_extensions():
    ours, theirs = (
        re.findall(r"HAMMER_\w+ = \d+", packaged("include", name).read_text())
        for name in ("libhammer.h", "hammer.h")
    )
    assert ours[: len(theirs)] == theirs != []

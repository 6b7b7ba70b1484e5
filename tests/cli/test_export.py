from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from support.libhammer import Model, needs_library

import hammer
from hammer.exporting import library


@needs_library
@pytest.mark.parametrize(
    "words",
    [
        "@valve-slow -o a.fmu --fmi 3 --input nodes.end.demand --output nodes.end.head links.*.flow",
        "--output nodes.end.head --output=links.*.flow --input nodes.end.demand @valve-slow -o a.fmu --fmi 3",
    ],
)
def test_an_fmu_with_chosen_variables(cli, words):
    done = cli("export", *words.split(), "--set", "simulation.duration=7")
    with ZipFile("a.fmu") as unit:
        description = ElementTree.fromstring(unit.read("modelDescription.xml"))
    assert (done.status, description.get("fmiVersion")) == (0, "3.0")
    assert description.find("DefaultExperiment").get("stopTime") == "7.0"
    names = ["nodes.end.demand", "nodes.end.head", "links.main.flow"]
    assert [x.get("name") for x in description.find("ModelVariables")] == ["time", *names]
    assert "Inputs: 1\n  nodes.end.demand\nOutputs: 2\n" in done.out
    assert "warning [schedule-replaced] junctions.end.demand" in done.err


@needs_library
def test_a_folder_keeps_the_users_own_programs(cli):
    assert cli("export", "@valve-slow", "-o", "out/c", "--c").status == 0
    assert "junctions.end.demand,m3/s,Demand as set,yes\n" in Path("out/c/paths.csv").read_text()
    Path("out/c/example.c").write_text("mine")
    assert cli("export", "@valve-slow", "-o", "out/c", "--c", "--device", "draw=end@100 L/s").status == 0
    assert Path("out/c/example.c").read_text() == "mine"
    model = Model(Path("out/c/model.hammer"))
    assert model.read(["devices.draw.flow", "pipes.main.flow"]) == pytest.approx([0.1, 2.1])


@needs_library
def test_an_automatic_step_is_announced(cli):
    done = cli("export", "@rising-main", "-o", "a.fmu")
    assert "warning [step-unrefined] simulation.time_step" in done.err
    assert "warning [scenarios-not-run]" in done.err
    with pytest.warns(UserWarning, match="simulation.time_step: The step of .* comes from a run of"):
        hammer.export(hammer.load(hammer.examples.path("rising-main")), "b.fmu")


@needs_library
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o a.zip", "must end in .fmu. For a folder with the C library, add --c"),
        ("-o a.fmu --c", "either an FMU or a folder"),
        ("-o a --c --fmi 3", "either an FMU or a folder"),
        ("-o none/a.fmu", "is in a folder that does not exist"),
        ("-o a.fmu --input nodes.end.head", "junctions.end.head: cannot be an input: it is a result"),
        ("-o a.fmu --input pipes.*.opening", "pipes.main.opening: cannot be an input: it has no gate"),
        ("-o a.fmu --output nodes.ned.head", "there is no 'ned'"),
        ("-o a.fmu --output nodes.end.hed", "has no 'hed' that a host can read. Did you mean 'head'"),
        ("-o a.fmu --output nodes.x*.head", "matches nothing"),
        ("-o a.fmu --output valves.*.flow", "valves: "),
        ("-o a.fmu --output node.end.head", "is not a table of elements"),
        ("-o a.fmu --output end", "names no value"),
        ("-o a.fmu --device a=end", "An FMU cannot take user devices"),
        ("-o a --c --device end", "is not ID=NODE"),
        ("-o a --c --device a=ned", "there is no node 'ned'"),
        ("-o a --c --device a=end@fast", "initial_flow"),
    ],
)
def test_bad_requests_write_nothing(cli, words, message):
    done = cli("export", "@valve-slow", *words.split())
    assert done.status == 2
    assert message in done.err
    assert list(Path().iterdir()) == []


@needs_library
def test_an_input_is_not_written_over(cli):
    Path("paths.csv").write_text("time,value\n0,2\n10,0\n")
    text = hammer.examples.path("valve-slow").read_text("utf-8")
    Path("case.toml").write_text(text, "utf-8")
    done = cli("export", "case.toml", "-o", ".", "--c", "--set", 'junctions.end.demand={file="paths.csv"}')
    assert (done.status, "paths.csv: cannot be written: it is also an input" in done.err) == (2, True)
    assert sorted(path.name for path in Path().iterdir()) == ["case.toml", "paths.csv"]


def test_a_build_without_the_library_says_so(cli, monkeypatch):
    monkeypatch.setattr(library, "LIBRARY", "none.so")
    library.stamps.cache_clear()
    done = cli("export", "@valve-slow", "-o", "a.fmu")
    assert (done.status, "This build of hammer has no libhammer" in done.err) == (2, True)

"""FMUs, as FMPy imports them."""

import ctypes
import doctest
import re
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from support.embedding import protected_station, station
from support.libhammer import needs_library
from support.systems import main_line

import hammer
from hammer.exporting import library as built

pytestmark = [needs_library, pytest.mark.filterwarnings("ignore::UserWarning")]
both_versions = pytest.mark.parametrize("fmi", [2, 3])
ROOT = Path(__file__).parents[2]


def series(result, paths):
    return np.column_stack([result.get(path) for path in paths])


@both_versions
def test_fmpy_matches_simulate_in_a_process_without_hammer(fmi, tmp_path):
    case = protected_station(cavitation="vapour")
    other_case = case.replace({"pipes.rise.length": 400})
    paths, _ = [
        hammer.export(each, tmp_path / name, fmi=fmi, inputs="junctions.fork.demand").outputs
        for each, name in ((case, "plant.fmu"), (other_case, "other.fmu"))
    ]
    script = Path(__file__).with_name("fmpy_host.py")
    command = [sys.executable, "-I", script, tmp_path / "plant.fmu", tmp_path / "other.fmu", "report.npz"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "[cavitation] " in done.stdout

    result, report = hammer.simulate(case), np.load(tmp_path / "report.npz")
    stepped = case.replace({"junctions.fork.demand": {"initial": 0.01, "final": 0.03, "duration": 0}})
    expected = series(result, paths)
    assert len(paths) > 30
    assert abs(report["strayed"] - expected[41:66]).max() > 1
    for name, values in {
        "time": result.time,
        "whole": expected,
        "first": expected[1:41],
        "twin": series(hammer.simulate(stepped), paths)[1:41],
        "other": series(hammer.simulate(other_case), paths)[1:41],
        "rolled_back": expected[41:101],
        "handed_over": expected[41:101],
    }.items():
        np.testing.assert_allclose(report[name], values, rtol=0, atol=1e-9, err_msg=name)


@both_versions
@pytest.mark.parametrize("interval", [0.07, 0.5, 7])
def test_any_communication_step_is_interpolated(fmi, interval, tmp_path):
    hammer.export(main_line(), path := tmp_path / "main.fmu", fmi=fmi)
    found, result = (
        fmpy.simulate_fmu(str(path), output_interval=interval, stop_time=70),
        hammer.simulate(main_line()),
    )
    assert found["time"][-1] == pytest.approx(70)
    expected = np.interp(found["time"], result.time, result.head("end"))
    np.testing.assert_allclose(found["junctions.end.head"], expected, rtol=0, atol=1e-9)


class Unit:
    """An instance in initialization mode, with what it logs."""

    def __init__(self, case, folder, fmi, start=0.0, **options):
        hammer.export(case, path := folder / "unit.fmu", fmi=fmi, **options)
        self.description, self.log, self.fmi = fmpy.read_model_description(str(path)), [], fmi
        self.references = {x.name: x.valueReference for x in self.description.modelVariables}
        self.folder = fmpy.extract(str(path), str(folder / "a folder %41 é"))
        log = self.log
        self.unit = fmpy.instantiate_fmu(
            self.folder, self.description, logger=lambda *said: log.append(said[-1].decode())
        )
        self.initialise(start)

    def initialise(self, start):
        if self.fmi == 2:
            self.unit.setupExperiment(startTime=start)
        self.unit.enterInitializationMode(**({} if self.fmi == 2 else {"startTime": start}))

    def __getitem__(self, name):
        return getattr(self.unit, "getReal" if self.fmi == 2 else "getFloat64")([self.references[name]])[0]

    def __setitem__(self, name, value):
        getattr(self.unit, "setReal" if self.fmi == 2 else "setFloat64")([self.references[name]], [value])

    def step(self, seconds):
        self.unit.doStep(self["time"], seconds)

    def refuses(self, message, function, *arguments):
        with pytest.raises(FMICallException):
            function(*arguments)
        assert re.search(message, self.log[-1]), self.log


@both_versions
def test_inputs_act_as_they_do_in_a_simulation(fmi, tmp_path):
    inputs = ["valves.gate.opening", "reservoirs.upper.head", "pumps.pump.trip_time", "links.pump.speed"]
    unit, sim = Unit(station(), tmp_path, fmi, start=100.0, inputs=inputs), hammer.Simulation(station())
    assert [unit[name] for name in inputs] == [1, 40, np.inf, 1]
    unit.unit.exitInitializationMode()
    for count in range(60):
        values = [1 - count / 80, 40 + count / 50, 0.395 if count >= 30 else np.inf, 1]
        for name, value in zip(inputs, values, strict=True):
            unit[name] = value
            assert unit[name] == value
        for name, value in zip(inputs[: 3 if count == 30 else 2], values, strict=False):
            sim.set(name, value)
        unit.step(0.013)
        sim.advance_by(0.013)
        assert unit["time"] == pytest.approx(100 + sim.time, abs=1e-12)
        assert unit["junctions.before.head"] == sim.head("before")
    assert unit["pumps.pump.torque"] < 0.5
    assert not [line for line in unit.log if "input-" in line]
    for _ in range(2):
        unit["links.pump.speed"] = 0.9
    assert (
        len([line for line in unit.log if line.startswith("[input-idle] pumps.pump.speed: would have")]) == 1
    )


@pytest.mark.parametrize(
    "name", ["cedar-ridge", "hill-town", "power-failure", "pelton-governor", "check-valve"]
)
def test_an_importer_that_holds_the_default_inputs_runs_the_case(name, tmp_path):
    case = hammer.load(hammer.examples.path(name), {"simulation.refine": False})
    unit, sim = Unit(case, tmp_path, 2), hammer.Simulation(case)
    variables = unit.description.modelVariables
    starts = {x.name: float(x.start) for x in variables if x.causality == "input"}
    for count in range(10):
        for path, start in starts.items():
            unit[path] = start
        if not count:
            unit.unit.exitInitializationMode()
        unit.step(case.simulation.duration / 10)
        sim.advance_by(case.simulation.duration / 10)
    outputs = [x.name for x in variables if x.causality == "output"]
    assert starts
    assert [unit[path] for path in outputs] == list(sim.handles(outputs).get())
    assert not [line for line in unit.log if "input-" in line or "schedule" in line]


@both_versions
def test_what_an_importer_does_wrong_is_refused_and_logged(fmi, tmp_path):
    unit = Unit(station(), tmp_path, fmi)
    unit.refuses("only between initialization and termination", unit.step, 0.1)
    unit.unit.exitInitializationMode()
    unit.refuses("valves.gate.opening: must be finite", unit.__setitem__, "valves.gate.opening", np.nan)
    unit.refuses("must be at most 1, not 2", unit.__setitem__, "valves.gate.opening", 2)
    unit.refuses("junctions.end.head .* is not an input", unit.__setitem__, "junctions.end.head", 2)
    unit.refuses("is not an input", unit.__setitem__, "time", 2)
    unit.references["none"] = 10**6
    unit.refuses("No variable has the value reference 1000000", unit.__getitem__, "none")
    unit.refuses("starts at 1 s, but the unit is at 0 s", unit.unit.doStep, 1.0, 0.1)
    unit.refuses("Cannot advance by -0.1 s", unit.step, -0.1)
    unit.refuses("64-bit reals", unit.unit.getBoolean, [1])
    assert unit["valves.gate.opening"] == 1
    unit["reservoirs.upper.head"] = 1e12
    unit.refuses("reservoirs.upper at 0.02 s: the head at this node grew", unit.step, 0.1)
    unit.refuses("reservoirs.upper at 0.02 s", unit.__getitem__, "junctions.end.head")
    unit.unit.reset()
    unit.initialise(0.0)
    unit.unit.exitInitializationMode()
    unit.step(1.0)
    assert unit["reservoirs.upper.head"] == 40


@both_versions
def test_an_input_that_cancels_an_event_or_starts_a_surge_is_told(fmi, tmp_path):
    with pytest.warns(UserWarning, match="junctions.end.demand: It is an input, so the case's schedule"):
        unit = Unit(main_line(), tmp_path, fmi, inputs=["junctions.end.demand", "reservoirs.basin.head"])
    unit["junctions.end.demand"], unit["reservoirs.basin.head"] = 2, 0
    codes = [line.partition(": ")[0] for line in unit.log]
    assert codes == ["[schedule-replaced] junctions.end.demand", "[input-jumps] reservoirs.basin.head"]
    unit["reservoirs.basin.head"] = 400
    unit.unit.exitInitializationMode()
    unit.step(50)
    assert unit["pipes.main.flow"] == pytest.approx(2)


@both_versions
def test_a_late_start_allows_for_the_importers_drift_but_not_for_a_repeated_step(fmi, tmp_path):
    unit, time = Unit(main_line(), tmp_path, fmi, start=1.7e9), 1.7e9
    unit.unit.exitInitializationMode()
    for _ in range(10_000):
        unit.unit.doStep(time, 0.001)
        time += 0.001
    assert abs(time - unit["time"]) > 5e-4
    unit.refuses("set an earlier state", unit.unit.doStep, time - 0.5, 0.5)
    unit.step(0.5)  # from the unit's own time


@both_versions
def test_an_empty_tank_ends_the_run(fmi, tmp_path, capsys):
    case = hammer.load(hammer.examples.path("draining-tank"), {"simulation.refine": False})
    hammer.export(case, path := tmp_path / "tank.fmu", fmi=fmi)
    log, end = [], hammer.simulate(case).time[-1]
    unit = Unit(case, tmp_path, fmi)
    unit.unit.exitInitializationMode()
    if fmi == 2:
        unit.refuses("The run stops there", unit.step, 2 * end)
        assert unit.unit.getBooleanStatus(fmpy.fmi2.fmi2Terminated)
    else:
        _, has_ended, _, reached = unit.unit.doStep(0, 2 * end)
        assert (has_ended, reached) == (True, end)
    assert unit["time"] == end
    found = fmpy.simulate_fmu(
        str(path), stop_time=2 * end, output_interval=1, logger=lambda *said: log.append(said[-1].decode())
    )
    assert found["time"][-1] == pytest.approx(end, abs=1)
    assert "The run stops there" in log[-1]


@pytest.mark.parametrize(
    ("name", "refine"), [("pipe-forces", True), ("pipe-forces", False), ("hill-town", True)]
)
def test_an_automatic_step_is_the_one_that_simulate_takes(name, refine, tmp_path):
    case = hammer.load(hammer.examples.path(name), {"simulation.refine": refine, "simulation.duration": 3})
    result, unit = hammer.simulate(case), hammer.export(case, path := tmp_path / "unit.fmu")
    assert unit.time_step == result.run["time_step"]
    assert (unit.time_step < hammer.Simulation(case).time_step) == refine
    found = fmpy.simulate_fmu(
        str(path), output_interval=result.time[1], stop_time=result.time[-1], logger=print
    )
    for output in unit.outputs:
        np.testing.assert_allclose(found[output], result.get(output), rtol=1e-12, atol=1e-9, err_msg=output)


@both_versions
def test_the_state_or_the_description_of_another_model_is_refused(fmi, tmp_path):
    units = []
    for length in (310, 311):
        (folder := tmp_path / str(length)).mkdir()
        units.append(Unit(station({"pipes.rise.length": length}), folder, fmi))
    get, put, serialise, read = (
        f"{verb}FMU{'state' if fmi == 2 else 'State'}"
        for verb in ("get", "set", "serialize", "deSerialize" if fmi == 2 else "deserialize")
    )
    state = getattr(units[0].unit, get)()
    units[1].refuses("not a state of this model", getattr(units[1].unit, put), state)
    units[1].refuses(
        "another packed model", getattr(units[1].unit, read), getattr(units[0].unit, serialise)(state)
    )
    log = []
    with pytest.raises(Exception, match="nstantiate"):
        fmpy.instantiate_fmu(units[0].folder, units[1].description, logger=lambda *said: log.append(said[-1]))
    assert b"not from one export" in log[0]


@both_versions
def test_the_description(fmi, tmp_path):
    odd = '<a href="x">& %s#1 \\é]]>'
    changes = {
        "title": f"Title {odd}\x01\ufffe",
        hammer.model.format_path(["junctions", odd]): {},
        "pipes.odd": {"nodes": ["end", odd], "length": 100},
        "valves.gate.opening": {"final": 0, "duration": 1},
    }
    written = hammer.export(station(changes), path := tmp_path / "2 odd é.fmu", fmi=fmi)
    assert validate_fmu(str(path)) == []
    description = fmpy.read_model_description(str(path))
    variables = {x.name: x for x in description.modelVariables}
    assert list(variables) == ["time", *written.inputs, *written.outputs]
    assert written.inputs == [
        "reservoirs.sump.head",
        "reservoirs.upper.head",
        "pipes.feed.opening",
        "pumps.pump.speed",
    ]
    assert ("junctions", odd, "head") in map(hammer.model.parse_path, written.outputs)
    gate, flow = variables["pipes.feed.opening"], variables["pumps.pump.flow"]
    assert (gate.unit, float(gate.start), float(gate.min), float(gate.max)) == ("1", 1, 0, 1)
    assert (flow.unit, flow.causality, flow.description) == ("m3/s", "output", "Flow: pump pump")
    unit = next(x for x in description.unitDefinitions if x.name == "m3/s")
    assert (unit.baseUnit.m, unit.baseUnit.s) == (3, -1)
    experiment = description.defaultExperiment
    assert (float(experiment.stopTime), float(experiment.stepSize)) == (3, 0.02)
    assert len(fmpy.simulate_fmu(str(path), stop_time=0.1, output_interval=0.02)) == 6


@both_versions
def test_every_kind_of_unit_validates(fmi, tmp_path):
    inputs = ["junctions.end.emitter", "pumps.pump.trip_time"]
    for name, case, options in (
        ("a", station(), {"inputs": inputs, "outputs": []}),
        ("b", hammer.load(hammer.examples.path("francis-rejection")), {"inputs": []}),
        (
            "c",
            hammer.load(hammer.examples.path("pipe-forces")),
            {"outputs": ["forces.*.force", "nodes.*.head_max"]},
        ),
    ):
        hammer.export(case, path := tmp_path / f"{name}.fmu", fmi=fmi, **options)
        assert validate_fmu(str(path)) == []


def test_every_function_of_both_standards_is_there():
    library = ctypes.CDLL(str(built.binary(built.UNIT_LIBRARY)))
    headers = (built.packaged("_kernels", "library", "fmi", f"fmi{n}Functions.h").read_text() for n in (2, 3))
    names = [name for text in headers for name in re.findall(r"FMI\d_Export +\w+TYPE +(\w+);", text)]
    assert len(names) > 110
    assert [name for name in names if not hasattr(library, name)] == []


def test_an_export_is_reproducible_and_carries_its_licences(tmp_path):
    case = hammer.examples.path("surge-anticipator")
    hammer.export(hammer.load(case), path := tmp_path / "unit.fmu")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "case.toml").write_bytes(case.read_bytes())
    command = [sys.executable, "-m", "hammer", "export", "case.toml", "-o", "unit.fmu"]
    subprocess.run(command, cwd=elsewhere, check=True, capture_output=True)
    assert (elsewhere / "unit.fmu").read_bytes() == path.read_bytes()
    with ZipFile(path) as archive:
        assert archive.read("documentation/licenses/license.txt") == (ROOT / "LICENSE").read_bytes()
        notice = archive.read("documentation/licenses/fmi-headers.txt").decode()
    assert notice.count("Redistributions in binary form must reproduce") == notice.count("MODELISAR") == 2


def test_the_examples_of_the_docstring_and_the_manual_run(tmp_path, monkeypatch):
    """They are kept out of the other tests of the docs, which also run where there is no library."""
    monkeypatch.chdir(tmp_path)
    page = "\n".join(
        re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/export.md").read_text("utf-8"), re.DOTALL)
    )
    for text in (hammer.export.__doc__.replace("# doctest: +SKIP", ""), page):
        example = doctest.DocTestParser().get_doctest(text, {"hammer": hammer}, "export", None, 0)
        outcome = doctest.DocTestRunner(verbose=False).run(example)
        assert outcome.attempted > 2
        assert not outcome.failed

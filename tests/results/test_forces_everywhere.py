"""Forces in case files, sweeps, hosts, files, figures and the frequency domain."""

import numpy as np
import pytest
from support.rigs import error, line, ramp, run, settings

import hammer
from hammer.cli import main
from hammer.embedding import open_snapshot
from hammer.runs.simulate import Runner

EXAMPLE = hammer.examples.path("pipe-forces")
CASE = hammer.load(EXAMPLE, settings(time_step=0.001, duration=1.5))
VESSEL = {"air_vessels.vessel": {"pipe": "line", "distance": 300, "gas_volume": 0.01, "volume": 1}}
STUB = {
    "junctions.tap": {"demand": ramp(0.01, 0, 0.5)},
    "pipes.stub": {
        "nodes": ["berth", "tap"],
        "length": 1,
        "diameter": 0.1,
        "wave_speed": 1200,
        "roughness": 0,
    },
    "forces.stub": {"pipe": "stub"},
}


@pytest.fixture(scope="module")
def result():
    return hammer.simulate(CASE)


def test_bends_may_be_chainages(result):
    case = CASE.replace(
        {"pipes.line.chainage": "4+000", "forces.jetty.from": "4+200", "forces.jetty.to_chainage": 4540}
    )
    assert hammer.Case.from_dict(case.to_dict()) == case
    assert error(hammer.simulate(case).force("jetty"), result.force("jetty")) == 0
    moved = case.replace({"scenarios.moved": {"forces.jetty.from": "4+100"}})
    assert hammer.Case.from_dict(moved.to_dict()).scenario("moved").forces["jetty"].bends_in(case) == (
        100,
        540,
    )
    table = hammer.sweep(
        moved.scenario("moved"), {"forces.jetty.from_chainage": ["4+200"]}, "forces.jetty.force_max"
    )
    assert table["forces.jetty.force_max"].item() == result.force("jetty").max()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"forces.loop.pipe": "lime"}, "forces.loop.pipe.*Did you mean 'line'"),
        ({"forces.loop.to": 601}, "forces.loop.to: 601 m is off pipe"),
        ({"pipes.line.length": 500}, "forces.jetty.to: 540 m is off pipe"),
        ({"forces.loop.from": "4+200"}, "from_chainage: 4200 m is off pipe"),
        ({"forces.loop.to": 540}, "forces.loop: has no length"),
        ({"forces.header.from": 600}, "forces.header: has no length"),
        ({"forces.loop.from": -1}, "forces.loop.from: must be at least 0"),
        ({"forces.loop.form": 1}, "Did you mean 'from'"),
        ({"forces.new": {"from": 3}}, "forces.new.pipe: is missing"),
    ],
)
def test_a_bad_leg_is_refused(changes, words):
    with pytest.raises(hammer.CaseError, match=words):
        CASE.replace(changes)


@pytest.mark.parametrize(
    "changes", [{}, VESSEL | STUB, settings(time_step=None)], ids=["plain", "parts", "refined"]
)
def test_scenarios_in_lanes_equal_their_single_runs(changes, monkeypatch):
    case = CASE.replace(settings(time_step=0.005) | changes)
    scenarios = [{"forces.jetty.from": 37.7 * n, "pipes.line.wave_speed": 900 + 30 * n} for n in range(9)]
    in_lanes, steps = Runner._in_lanes, []
    monkeypatch.setattr(Runner, "_in_lanes", lambda self: (steps.append(n) or n for n in in_lanes(self)))
    table = hammer.sweep(case, scenarios, ["forces.*.force_max", "forces.*.force_min"], threads=1)
    assert steps
    for row, scenario in enumerate(scenarios):
        alone = run(case, scenario).tables["leg"].columns
        for key in ("force_max", "force_min"):
            assert table[f"forces.*.{key}"][row].values.tolist() == alone[key].tolist()


def test_a_sweep_refuses_each_leg_that_is_off_its_pipe():
    with pytest.warns(hammer.studies.SweepWarning):
        table = hammer.sweep(CASE, {"pipes.line.length": [560, 600], "forces.loop.to": [550, 590]})
    assert table["status"].values.tolist() == [["ok", "invalid"], ["ok", "ok"]]


def test_bundles_threads_and_sleep_change_no_force(monkeypatch):
    ends = [f"n{n}" for n in range(121)]
    pipes = {f"p{n}": {"nodes": ends[n : n + 2], "length": 400 + n} for n in range(120)}
    case = hammer.Case(
        simulation={"duration": 1.5, "time_step": 0.001},
        defaults={"diameter": 0.3, "wave_speed": 1000, "friction_factor": 0.001},
        reservoirs={"n0": {"head": 100}},
        junctions={name: {} for name in ends[1:]} | {"n120": {"demand": ramp(0.05, 0, 0.1)}},
        pipes=pipes,
        forces={name: {"pipe": name, "from": 20} for name in ("p119", "p117", "p3")},
    )
    found = [hammer.simulate(case, threads=threads).series["force"].values for threads in (1, 2)]
    monkeypatch.setenv("HAMMER_AWAKE", "1")
    sim = hammer.Simulation(case)
    handles = sim.handles(f"forces.{name}.force" for name in case.forces)
    stepped = np.array([handles.get()] + [sim.step() or handles.get() for _ in range(1500)])
    assert stepped.max(axis=0) == pytest.approx([5e4, 5e4, 0], rel=0.01, abs=1e-3)
    assert error(found[0], found[1]) == 0 and error(found[0], stepped) < 1e-3


def test_a_snapshot_keeps_the_force_and_its_extremes(result, tmp_path):
    first, second = hammer.Simulation(CASE), hammer.Simulation(CASE)
    first.advance_to(0.7)
    first.snapshot().save(tmp_path / "state.npz")
    second.restore(open_snapshot(tmp_path / "state.npz"))
    second.step()
    assert second.get("forces.jetty.force") == result.force("jetty")[701]
    second.advance_to(1.5)
    assert second.result().summary()["forces"] == result.summary()["forces"]


def test_the_model_interface_has_them():
    from hammer.bmi import HammerBmi

    model, name = HammerBmi(), "pipe-leg_water__unbalanced_force"
    model.initialize(str(EXAMPLE))
    model.update_until(0.6)
    assert model.get_var_units(name) == "N"
    assert model.get_value(name, np.empty(3))[0] == model.simulation.get("forces.jetty.force") > 1e4
    assert model.get_grid_size(model.get_var_grid(name)) == 3


def test_a_force_can_start_an_event(result):
    when = {"when": "forces.jetty.force", "above": "50 kN"}
    found = run(
        CASE, {"junctions.berth.emitter": {"initial": 0, "final": 0.01, "duration": 0, "start": when}}
    )
    started = found.summary()["nodes"]["berth"]["emitter_trigger_time"]
    assert started == pytest.approx(result.time[result.force("jetty") > 5e4][0], abs=0.001)


def test_a_closure_can_be_sized_for_a_force():
    limits = {"forces.header.force_max": (None, "10 kN")}
    found = hammer.size(
        CASE.replace(settings(duration=4)), "valves.shutdown.opening.duration", 0.2, 3, limits=limits
    )
    assert 9.5e3 < found.result.force("header").max() <= 1e4


def test_files_and_comparisons_hold_them(result, tmp_path):
    result.save(tmp_path / "run.nc")
    stored = hammer.open_result(tmp_path / "run.nc")
    assert stored.summary() == result.summary() and hammer.compare(stored, result)
    assert (
        stored.to_xarray()["force"].sel(leg="loop").max() == result.summary()["forces"]["loop"]["force_max"]
    )
    longer = run(CASE, {"forces.loop.to": 546.1})
    assert {found.element for found in hammer.compare(longer, result).failures} == {"loop"}
    assert hammer.compare(longer, result, force="1 kN")
    result.to_csv(tmp_path, "us")
    assert (tmp_path / "forces.csv").read_text().startswith("id,force_max (lbf),")
    history = np.loadtxt(tmp_path / "force.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(history[:, 1] * 4.4482216152605, result.force("jetty"), atol=1e-6)


def test_figures_and_the_report_show_them(result, tmp_path):
    for ax in (hammer.viz.plot_history(result, "jetty", "force"), hammer.viz.plot_device(result, "jetty")):
        assert ax.get_ylabel() == "Force (kN)"
        assert ax.lines[0].get_ydata().max() == pytest.approx(result.force("jetty").max() / 1000)
    page = hammer.viz.write_report(result, tmp_path / "report.html", units="us").read_text(encoding="utf-8")
    for words in ("Highest force (lbf)", "jetty (leg)", "line, 656.2 ft to 1772 ft"):
        assert words in page


@pytest.mark.parametrize(("unit", "newtons"), [(None, 1000), ("N", 1), ("kip", 4448.2216152605)])
def test_each_leg_is_exported_as_two_columns(result, tmp_path, unit, newtons):
    paths = result.export_forces(tmp_path / "new", unit, header=unit != "N")
    assert [path.name for path in paths.values()] == [f"force-{name}.txt" for name in CASE.forces]
    assert paths["loop"].read_text().startswith("0 0" if unit == "N" else "# forces.loop: time (s), force (k")
    time, force = np.loadtxt(paths["loop"], unpack=True)
    np.testing.assert_allclose([time, force * newtons], [result.time, result.force("loop")], rtol=1e-7)


def test_any_id_gets_a_file_of_its_own_inside_the_folder(tmp_path):
    names = ["../up", "a/b", "a_b", "A_B", "a_b-2", "CON", "x" * 300, "x" * 301, "配管"]
    paths = run(CASE, {"forces": {name: {"pipe": "line"} for name in names}}).export_forces(tmp_path)
    assert sorted(tmp_path.iterdir()) == sorted(paths.values())
    assert len({path.name.lower() for path in paths.values()}) == len(names)


def test_an_export_that_misses_a_peak_says_so(tmp_path):
    with pytest.warns(UserWarning, match="fell between records"):
        run(CASE, {"record.interval": 0.25}).export_forces(tmp_path)


def test_the_command_exports_a_case_or_a_result(result, tmp_path, capsys):
    result.save(tmp_path / "run.nc")
    for source in (EXAMPLE, tmp_path / "run.nc"):
        assert main(["forces", str(source), "-o", str(tmp_path / source.stem), "--unit", "N"]) == 0
        peak = np.loadtxt(tmp_path / source.stem / "force-jetty.txt")[:, 1].max()
        assert peak == pytest.approx(result.force("jetty").max(), rel=0.01)
    for source, unit, words in (
        (EXAMPLE, "bar", "wrong kind"),
        (hammer.examples.path("valve-slow"), "N", "no forces"),
    ):
        assert main(["forces", str(source), "-o", str(tmp_path / "no"), "--unit", unit]) == 2
        assert words in capsys.readouterr().err and not (tmp_path / "no").exists()


def test_the_frequency_domain_gives_the_force_of_a_standing_wave():
    case, hertz = line({"forces.leg": {"pipe": "main", "from": 200, "to": 700}}), np.array([0, 0.1, 0.6])
    found = hammer.frequency.response(case, "junctions.end.demand", hertz, 0.01).force("leg")
    turn = 2 * np.pi * hertz  # q = 0.01·cos(ωx/a)/cos(ωL/a)
    exact = -1j * 1000 * 1000 * 0.01 * (np.sin(0.7 * turn) - np.sin(0.2 * turn)) / np.cos(turn)
    np.testing.assert_allclose(found, exact, rtol=1e-9)


def test_the_frequency_domain_agrees_with_a_run_across_a_device():
    changes = {"air_vessels.vessel": {"pipe": "main", "distance": 450, "gas_volume": 0.002, "volume": 1}}
    changes |= {"forces.leg": {"pipe": "main", "from": 200, "to": 700}, "pipes.main.friction_factor": 0.05}
    changes["junctions.end.demand"] = {"mean": 0.1, "amplitude": 1e-5, "period": 2.5}
    case = line(changes | settings(duration=150, time_step=0.01))
    amplitude = abs(hammer.frequency.response(case, "junctions.end.demand", 0.4, 1e-5).force("leg"))
    last_periods = run(case).force("leg")[-2500:]
    assert abs(np.fft.rfft(last_periods)[10]) / 1250 == pytest.approx(amplitude, rel=0.002)

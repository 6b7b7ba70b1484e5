"""Turbines in tables from files, triggers, sweeps, sizing, hosts, the frequency domain and the report."""

import numpy as np
import openpyxl
import pytest
from support import plants
from support.plants import GOVERNOR, POWER, codes, plant
from support.sweeps import assert_equals_single_runs, every_output, quiet_sweep

import hammer
from hammer.cli import main

CLOSURE = {"final": 0, "start": 1, "duration": 8}
PID = GOVERNOR | {"kd": 0.5, "droop": 0.04, "servo_time": 0.2}
DROP = {"initial": 0.8, "final": 0.5, "start": 1, "duration": 0.5}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_may_come_from_a_file_in_other_units_and_order(suffix, tmp_path):
    rows = [["n11 (rpm)", "Guide vane opening (%)", "Q11 (L/s)", "M11 (kN m)"]]
    rows += [[n, 100 * y, 1000 * q, t / 1000] for y, n, q, t in plants.TABLE[::-1]]
    file = tmp_path / f"hill.{suffix}"
    if suffix == "csv":
        file.write_text("\n".join(";".join(map(str, row)) for row in rows).replace(".", ","), "utf-8-sig")
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file)
    inline = plant("table", trip_time=1, opening=CLOSURE)
    read = inline.replace({"turbines.unit.table": {"file": str(file)}})
    assert hammer.compare(hammer.simulate(read), hammer.simulate(inline), head=1e-9, speed=1e-12)
    assert hammer.Case.from_dict(read.to_dict()) == read


def test_a_table_gives_the_efficiency_and_may_have_its_own_speeds_at_each_opening():
    rows = plants.table_rows([0.4], np.linspace(0.5, 1.5, 21)) + plants.table_rows(
        [1], np.linspace(0, 1.9, 20)
    )
    case = plant("table", table=rows, efficiency=None, load=0.7)
    np.testing.assert_allclose(hammer.simulate(case).power("unit"), 0.7 * POWER, rtol=1e-9)
    tripped = case.replace({"turbines.unit.trip_time": 0, "simulation.duration": 80})
    assert codes(hammer.simulate(tripped)) == {"turbine-outside-table"}


def test_a_triggered_trip_equals_one_at_the_time_that_it_fired():
    falling = {"reservoirs.lake.head": {"initial": 100, "final": 90, "duration": 7}}
    result = hammer.simulate(plant("francis", falling, trip_time={"when": "nodes.lake.head", "below": 96.1}))
    timed = hammer.simulate(plant("francis", falling, trip_time=0.39 * 7))
    np.testing.assert_allclose(result.speed("unit")[140:], timed.speed("unit")[140:], atol=1e-5)


def test_the_summary_has_the_speed_rise_and_the_pressures_on_both_sides(tmp_path):
    result = hammer.simulate(hammer.load(hammer.examples.path("francis-rejection")))
    result.save(tmp_path / "run.nc")
    result = hammer.open_result(tmp_path / "run.nc")
    unit, speed = result.summary()["links"]["unit"], result.speed("unit")
    assert (unit["speed_min"], unit["speed_max"], unit["speed_rise"]) == (
        min(speed),
        max(speed),
        max(speed) - 1,
    )
    assert unit["spiral_case_pressure_head_max"] == result.pressure_head("spiral").max()
    assert unit["draft_tube_pressure_head_min"] == result.pressure_head("draft").min()
    result.to_csv(tmp_path, "us")
    assert "spiral_case_pressure_head_max (psi)" in (tmp_path / "links.csv").read_text()
    assert "unit (hp)" in (tmp_path / "turbine_power.csv").read_text()


@pytest.mark.parametrize(
    ("kind", "keys", "path", "low", "high"),
    [
        ("francis", {"trip_time": 1, "opening": CLOSURE, "max_speed": 1.3}, "opening.duration", 3, 12),
        ("table", {"load": DROP, "governor": PID}, "load.initial", 0, 1.1),
        ("table", {"trip_time": 1, "opening": CLOSURE, "efficiency": None}, "runner_diameter", 1.5, 1.7),
        ("pelton", {"trip_time": 1, "deflector": CLOSURE | {"final": 1}}, "deflector.duration", 0, 4),
        ("francis", {"trip_time": 1, "governor": PID}, "governor.stroke_time", 2, 12),
    ],
)
def test_a_sweep_equals_its_single_runs(kind, keys, path, low, high):
    case = plant(kind, {"pipes.penstock.friction_factor": 0.02}, {"duration": 10}, **keys)
    scenarios = [{f"turbines.unit.{path}": float(value)} for value in np.linspace(low, high, 9)]
    table = quiet_sweep(case, scenarios, every_output(case), threads=1)
    assert set(assert_equals_single_runs(case, scenarios, table)) == {"ok"}


def test_a_speed_limit_is_a_breach_and_can_be_sized_for():
    case = plant(trip_time=1, opening=CLOSURE, max_speed="125 %")
    verdict = hammer.viz.verdict(hammer.simulate(case))
    assert verdict.status == "breached" and "'unit' exceeds its speed limit" in verdict.reason
    found = hammer.size(case, "turbines.unit.inertia", 2e4, 4e5)
    sized = case.replace({"turbines.unit.inertia": found.value})
    assert 1.24 < hammer.simulate(sized).speed("unit").max() <= 1.25


def test_a_host_trips_loads_and_moves_turbines():
    simulation = hammer.Simulation(plant())
    simulation.advance_to(1)
    with pytest.raises(hammer.CaseError, match="stiff grid"):
        simulation.set("turbines.unit.load", 0.5)
    with pytest.raises(hammer.CaseError, match="at least 1"):
        simulation.set("turbines.unit.trip_time", 0.5)
    simulation.trip("unit")
    simulation.set("turbines.unit.opening", 0.9)
    simulation.advance_to(20)
    with pytest.raises(hammer.CaseError, match="tripped already"):
        simulation.trip("unit")
    expected = hammer.simulate(plant(trip_time=1, opening=CLOSURE | {"final": 0.9, "duration": 0}))
    np.testing.assert_allclose(simulation.result().speed("unit"), expected.speed("unit"), rtol=1e-12)

    simulation = hammer.Simulation(plant(load=DROP, governor=PID))
    simulation.set("turbines.unit.load", 0.8)  # which ends its schedule
    simulation.advance_to(10)
    assert simulation.get("turbines.unit.speed") == pytest.approx(1, abs=1e-10)
    with pytest.raises(hammer.CaseError, match="governor moves it"):
        simulation.set("turbines.unit.opening", 0.5)


@pytest.mark.parametrize("model", ["elastic", "rigid"])
def test_a_snapshot_holds_the_rotor_and_the_governor(model, tmp_path):
    case = plant("table", None, {"model": model}, load=DROP, governor=PID, trip_time=5)
    first, second = hammer.Simulation(case), hammer.Simulation(case)
    first.advance_to(6)
    first.snapshot().save(tmp_path / "state.npz")
    second.restore(hammer.open_snapshot(tmp_path / "state.npz"))
    for simulation in (first, second):
        simulation.advance_to(9)
    for path in ("turbines.unit.speed", "turbines.unit.opening", "nodes.spiral.head"):
        assert first.get(path) == second.get(path)


@pytest.mark.parametrize(
    ("kind", "source", "keys"),
    [
        ("francis", "load", {"governor": PID, "load_damping": 1}),
        ("pelton", "load", {"governor": GOVERNOR}),
        ("francis", "opening", {"load": 0.7, "load_damping": 2}),
        ("francis", "opening", {}),
    ],
)
def test_the_response_to_a_small_sine_is_that_of_a_run(kind, source, keys):
    sine = {"mean": 0.7, "amplitude": 1e-4, "period": 10}
    case = plant(kind, simulation={"duration": 150, "time_step": 0.01}, **keys | {source: sine})
    result = hammer.simulate(case)
    wave = hammer.frequency.response(case, f"turbines.unit.{source}", 0.1, amplitude=1e-4)
    time, head = result.time[-1000:], result.head("spiral")[-1000:]
    assert 2j * np.mean(head * np.exp(-0.2j * np.pi * time)) == pytest.approx(wave.head("spiral"), rel=2e-3)


@pytest.mark.parametrize("kp", [1.0, 12.0])
def test_the_governors_mode_is_a_root_of_the_classical_cubic(kp):
    """At its best speed a Pelton's power is (1 − T_w·s)/(1 + T_w·s/2) of its opening, times any load."""
    governor, water = {"kp": kp, "ki": 0.4, "max_opening": 1.2}, plants.WATER_TIME
    case = plant("pelton", {"pipes.penstock.wave_speed": 1e5}, load=1, governor=governor, runaway_speed=2)
    rotor = np.polymul([plants.STARTING_TIME, 0, 0], [water / 2, 1])
    roots = np.roots(np.polyadd(rotor, np.polymul([kp, 0.4], [-water, 1])))
    (mode,) = hammer.frequency.modes(case, 1.0)
    assert mode.s == pytest.approx(max(roots, key=np.imag), rel=1e-4)


def test_a_load_that_no_opening_carries_is_reported_without_a_run():
    case = plant(load=1.1, governor=GOVERNOR)
    for found in (hammer.steady(case), hammer.frequency.LinearModel(case)):
        assert codes(found) == {"load-unbalanced"}
    assert not codes(hammer.simulate(plant(load={"final": 0.9, "duration": 5}, governor=GOVERNOR)))


def test_a_source_that_cannot_oscillate_is_explained():
    with pytest.raises(hammer.CaseError, match="stiff grid"):
        hammer.frequency.response(plant(), "turbines.unit.load", 0.1)


@pytest.mark.parametrize("example", ["francis-rejection", "pelton-governor"])
def test_the_report_and_the_figures_show_it(example, tmp_path):
    file = hammer.examples.path(example)
    assert main(["report", str(file), "-o", str(tmp_path / "report.html"), "--units", "us"]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Highest spiral-case pressure (psi)" in page and "Speed rise" in page and "unit (turbine)" in page
    result = hammer.simulate(hammer.load(file))
    assert "Turbine" in hammer.viz.plot_map(result).get_legend_handles_labels()[1]
    for quantity in ("speed", "opening"):
        (line,) = hammer.viz.plot_history(result, quantity=quantity).lines
        assert line.get_ydata().max() == getattr(result, quantity)("unit").max()
    assert hammer.viz.plot_device(result, "unit", "power").get_ylabel() == "Shaft power (kW)"

"""A device's node, or its place along a pipe, as a parameter."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import sweeps
from support.public_networks import network_file
from support.random_systems import random_system
from support.rigs import line, ramp
from support.streets import streets
from support.surveyed_mains import surveyed_main
from support.sweeps import assert_rows_are_single_runs, quiet_sweep
from support.systems import random_network, seeds

import hammer
from hammer.cli import main
from hammer.model.kinds import device_kinds

NODE, DISTANCE = "leaks.burst.node", "leaks.burst.distance"
BURST = ramp(0, 0.004, 0.1, start=0.05)
DEVICES = {
    "leaks.burst": {"emitter": BURST},
    "leaks.old": {"emitter": 0.001},
    "air_vessels.vessel": {"gas_volume": 0.05, "volume": 0.2},
    "surge_tanks.shaft": {"area": 0.02},
    "relief_valves.relief": {"set_pressure": "9 bar", "diameter": 0.05},
    "air_valves.vent": {"inflow_diameter": 0.03, "outflow_diameter": 0.005},
}


def town(**simulation):
    return streets(duration=0.8, **simulation).replace({"leaks.burst": {"node": "3-1", "emitter": BURST}})


def sloping_main(changes=None):
    keys = {"friction_factor": 0.02, "minor_loss": 3}
    case = line(
        {f"pipes.main.{key}": value for key, value in keys.items()} | {"reservoirs.lake.elevation": 20}
    )
    case = case.replace(
        {"junctions.end": {"elevation": 3, "demand": ramp(0.03, 0, 0.3)}, "simulation.time_step": 0.01}
    )
    return case.replace(
        {"leaks.burst": {"pipe": "main", "distance": 300, "emitter": BURST}} | (changes or {})
    )


@pytest.mark.parametrize("device", DEVICES)
def test_any_device_at_any_node_equals_its_single_run(device):
    case = streets(duration=0.8).replace({device: {"node": "0-0"} | DEVICES[device]})
    nodes = ["tower", "sump", "nowhere", *list(case.junctions)[::6]]
    statuses = assert_rows_are_single_runs(case, [{f"{device}.node": node} for node in nodes])
    assert statuses[1:3] == ["invalid"] * 2
    assert statuses.count("ok") >= 8


@pytest.mark.parametrize(
    "simulation",
    [{"cavitation": "gas"}, {"model": "rigid"}, {"time_step": None, "refine": False, "duration": 0.1}],
)
def test_devices_that_move_together_may_meet(simulation):
    case = sweeps.everything(**{"duration": 0.5} | simulation).replace({"leaks.burst.emitter.initial": 0})
    paths = [NODE, "air_vessels.bladder.node", "relief_valves.relief.node", "surge_tanks.feeder.node"]
    nodes = np.random.default_rng(0).choice(["tap", "spur", "hill", "station", "tower", "zone"], (14, 4))
    statuses = assert_rows_are_single_runs(
        case, [dict(zip(paths, row.tolist(), strict=True)) for row in nodes]
    )
    assert statuses.count("ok") >= 5


@settings(max_examples=25, deadline=None, derandomize=True)
@given(seeds)
def test_the_devices_of_a_random_system_can_go_anywhere(seed):
    draw = random.Random(seed)
    case = random_system(draw).replace({})
    case = case.replace({"leaks.burst": {"node": next(iter(case.junctions)), "emitter": BURST}})
    kinds = [kind for kind in device_kinds() if kind != "bypasses"]
    paths = [f"{kind}.{name}.node" for kind in kinds for name in getattr(case, kind)]
    rows = [{path: draw.choice([*case.junctions, *case.tanks]) for path in paths} for _ in range(5)]
    if any(sweeps.is_valid(case, row) for row in rows):
        assert_rows_are_single_runs(case, rows)


def test_a_refined_row_equals_its_single_run():
    case = random_network(3).replace(
        {
            "simulation": {"duration": 0.5, "tolerance": 0.1},
            "leaks.burst": {"node": "j0", "emitter": ramp(0, 0.001, 0)},
        }
    )
    assert (
        assert_rows_are_single_runs(case, [{NODE: node} for node in list(case.junctions)[:4]]) == ["ok"] * 4
    )


def test_bursts_in_a_public_network_equal_their_single_runs():
    settings = {"simulation.duration": 1, "simulation.time_step": 0.01, "defaults.wave_speed": 1000}
    case = hammer.load(network_file("ky4"), settings)
    case = case.replace({"leaks.burst": {"node": "J-1", "emitter": BURST}})
    assert set(assert_rows_are_single_runs(case, [{NODE: x} for x in list(case.junctions)[::120]])) == {"ok"}


def test_places_run_in_batches_on_one_case_and_one_steady_state(work):
    table = quiet_sweep(town(), {NODE: "*", "leaks.burst.emitter.final": [0.002, 0.004]}, threads=1)
    assert table[NODE].values.tolist() == list(town().junctions)
    assert (table["status"] == "ok").all()
    assert min(work.batches) > 10
    assert work.solved == [1, 1]  # one to find the outputs, and one for the sweep
    assert len(work.cases) < 10


def test_scenarios_share_the_steady_states_that_they_have_in_common(work):
    grid = {"defaults.diameter": [0.2, 0.25, 0.3], "pumps.pump.inertia": np.linspace(0.05, 0.5, 8)}
    quiet_sweep(town(), grid, threads=1)
    assert sum(work.solved) <= 1 + 1 + 3


def test_a_fault_or_a_warning_of_a_shared_steady_state_reaches_all_its_scenarios():
    case = sweeps.everything(duration=0.1)
    grid = [("valves.metered.initial_flow", (0.004, 5.0)), ("junctions.fork.elevation", (12.0, 70.0))]
    rows = [
        {path: value, "pumps.duty.inertia": x}
        for x in (0.1, 0.2, 0.3)
        for path, values in grid
        for value in values
    ]
    assert assert_rows_are_single_runs(case, rows)[:3] == ["ok", "invalid", "ok"]


def test_each_place_of_a_small_network_has_its_own_lanes():
    case = random_network(1).replace({"leaks.burst": {"node": "j0", "emitter": BURST}})
    rows = [
        {NODE: node, "leaks.burst.emitter.final": x}
        for x in np.linspace(0.001, 0.01, 9)
        for node in ("j1", "j4")
    ]
    assert set(assert_rows_are_single_runs(case, rows)) == {"ok"}


def test_the_series_of_a_device_follow_it():
    nodes, times = ["0-1", "5-2", "9-3"], [0, 0.2, 0.5]
    outputs = {"at": "devices.burst.pressure_head", "own": lambda run: run.device("burst")["flow"].max()}
    table = quiet_sweep(town(), {NODE: nodes}, outputs, times=times)
    for row, node in enumerate(nodes):
        result = hammer.simulate(town().replace({NODE: node}))
        assert table["at"].values[row] == pytest.approx(
            np.interp(times, result.time, result.pressure_head(node))
        )
        assert table["own"].values[row] == result.device("burst")["flow"].max()


def test_a_trigger_watches_a_device_where_it_stands():
    when = {"when": "devices.burst.pressure_head", "below": 8}
    case = town().replace({"leaks.late": {"node": "13-0", "emitter": ramp(0, 0.01, 0.1, start=when)}})
    assert "ok" in assert_rows_are_single_runs(case, [{NODE: node} for node in list(case.junctions)[1:14:2]])


def test_what_was_to_sleep_through_the_run_still_wakes_for_an_unforeseen_event(monkeypatch):
    when = {"when": "devices.burst.flow", "above": 0.001}
    late = {"leaks.late": {"node": "13-0", "emitter": ramp(0, 0.01, 0.05, start=when)}}
    case = town().replace({"pumps.pump.trip_time": None, "simulation.duration": 0.4} | late)
    monkeypatch.setattr("hammer.engine.runner.CHUNK_SECONDS", 1e-4)
    asleep = hammer.simulate(case)
    monkeypatch.setenv("HAMMER_AWAKE", "1")
    assert np.ptp(asleep.head("13-1")) > 1
    assert asleep.head("13-1") == pytest.approx(hammer.simulate(case).head("13-1"), abs=1e-8)


def test_nodes_can_be_sampled_and_named_by_a_pattern(tmp_path, capsys):
    table = quiet_sweep(
        town(), {NODE: "3-*", "leaks.burst.emitter.final": stats.uniform(0.001, 0.003)}, samples=8
    )
    assert sorted(table[NODE].values) == ["3-0", "3-0", "3-1", "3-1", "3-2", "3-2", "3-3", "3-3"]
    with pytest.raises(hammer.CaseError, match="matches nothing"):
        hammer.sweep(town(), {NODE: ["north*"]})
    words = ["sweep", str(hammer.examples.path("two-pipes")), "--set", "leaks.burst={node='x', emitter=0.01}"]
    case = hammer.load(hammer.examples.path("two-pipes"))
    words[-1] = words[-1].replace("'x'", repr(next(iter(case.junctions))))
    assert main([*words, "--vary", f"{NODE}=*", "--set", "simulation.reaches=4"]) == 0
    assert f"{len(case.junctions)} scenarios, 0 invalid" in capsys.readouterr().out


@pytest.mark.parametrize("device", DEVICES)
def test_any_device_at_any_distance_equals_its_single_run(device):
    case = sloping_main({"forces.leg": {"pipe": "main", "from": 200, "to": 650}}).replace(
        {"leaks.burst": None}
    )
    case = case.replace(
        {"leaks.fixed": {"pipe": "main", "distance": 500, "area": 1e-5}, "limits.min_pressure": 2e5}
    )
    case = case.replace({device: {"pipe": "main", "distance": 300} | DEVICES[device]})
    distances = [100, 0, 3, 333.3, 499.9995, 500, 500.01, 701.7, 912.0, 997, 1000, 1001]
    statuses = assert_rows_are_single_runs(case, [{f"{device}.distance": x} for x in distances])
    assert statuses == ["ok", "invalid", *["ok"] * 9, "invalid"]


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from(["trip", "none"]))
def test_air_valves_move_along_a_survey(seed, event):
    case = surveyed_main(seed, event, points=40, duration=15, time_step=0.02)
    case = case.replace({"junctions.station.min_pressure": "-0.3 bar", "limits.min_pressure": 0})
    moved = {name: valve.chainage for name, valve in list(case.air_valves.items())[:2]}
    shifts = np.random.default_rng(seed).uniform(-90, 90, (6, 2))
    rows = [
        {f"air_valves.{name}.chainage": x + moved[name] for name, x in zip(moved, row, strict=False)}
        for row in shifts
    ]
    assert "ok" in assert_rows_are_single_runs(case, rows)


def test_a_leak_moves_along_a_pipe_of_an_imported_network():
    case = hammer.load(hammer.examples.path("hill-town"), {"simulation": {"duration": 2, "time_step": 0.01}})
    name, pipe = max(case.pipes.items(), key=lambda item: item[1].length)
    case = case.replace({"leaks.burst": {"pipe": name, "distance": 1, "emitter": BURST}})
    rows = [{DISTANCE: share * pipe.length} for share in (0.1, 0.45, 0.9)]
    assert assert_rows_are_single_runs(case, rows) == ["ok"] * 3


def test_points_and_envelopes_hold_their_places_while_a_device_moves_past(work, monkeypatch):
    distances, times = [150.0, 420.0, 425.0, 777.7], np.arange(0, 1.9, 0.05)
    outputs = ["points.main.420.head", "points.main.600.flow", "envelopes.main.head_max", "fields.main.head"]
    table = quiet_sweep(sloping_main(), {DISTANCE: distances}, outputs, times=times, threads=1)
    monkeypatch.setattr("hammer.studies.worker.BATCH_BYTES", 1)
    assert table.equals(quiet_sweep(sloping_main(), {DISTANCE: distances}, outputs, times=times, threads=1))
    assert work.batches == [4, 1, 1, 1, 1]
    for row, distance in enumerate(distances):
        result = hammer.simulate(
            sloping_main({DISTANCE: distance, "record.points": [["main", 420], ["main", 600]]})
        )
        for name, place, key in ((outputs[0], 420, "head"), (outputs[1], 600, "flow")):
            expected = np.interp(times, result.time, result.point("main", place)[key])
            assert table[name].values[row] == pytest.approx(expected, abs=1e-9)
        along, envelope = table["distance.main"].values, result.envelope("main")
        assert table[outputs[2]].values[row].max() == envelope["head_max"].max()
        between = np.interp(along, envelope["distance"], envelope["head_max"])
        assert (table[outputs[2]].values[row] >= between - 1e-9).all()
        assert table[outputs[3]].sel({"distance.main": 420}, method="nearest").values[row] == pytest.approx(
            table[outputs[0]].values[row]
        )


def test_sampled_distances_run_in_one_batch(work):
    table = quiet_sweep(sloping_main(), {DISTANCE: stats.uniform(20, 960)}, samples=64, threads=1)
    assert (table["status"] == "ok").all()
    assert work.batches == [64]
    assert len(work.cases) < 10


def test_a_pipes_own_numbers_vary_while_its_parts_come_and_go():
    case = sloping_main({"leaks.fixed": {"pipe": "main", "distance": 500, "area": 1e-5}})
    rows = [
        {DISTANCE: distance, "pipes.main.diameter": bore, "pipes.main.wave_speed": speed}
        for distance in (200.0, 500.0, 800.0, 1000.0)
        for bore in (0.3, 0.35)
        for speed in (900.0, 1000.0, 1100.0)
    ]
    assert set(assert_rows_are_single_runs(case, rows)) == {"ok"}

"""A batch gives what single runs give: values, statuses, reasons and warnings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import sweeps
from support.public_networks import network_file
from support.sweeps import assert_equals_single_runs, beyond_range, every_output, numbers_of, quiet_sweep
from support.systems import random_network, seeds

import hammer
from hammer.engine.inputs import Inputs, side_by_side
from hammer.engine.plan import Plan
from hammer.model import parse_path
from hammer.model.base import forms
from hammer.model.kinds import element_kinds
from hammer.studies.parameters import READ_WITH_THE_CASE, SETTING_TABLES, number_form
from hammer.studies.variants import corners

CASE = sweeps.everything()
NUMBERS = numbers_of(CASE)
# Keys that exclude one which the case gives.
RIVALS = {
    "simulation.reaches": 3,
    "defaults.young_modulus": 5e10,
    "defaults.friction_factor": 0.03,
    "defaults.hazen_williams": 100.0,
    "defaults.manning": 0.012,
}


UNPACKED = "simulation.tolerance"  # it steers the refinement, and never reaches a kernel


def kind_of_key(path):
    keys = path.split(".")
    return (keys[0], *keys[1 + (keys[0] in element_kinds()) :])


# One element for each key of each kind, with a value that is not a default where there is one.
ONE_OF_EACH = {kind_of_key(p): p for p in sorted(NUMBERS, key=lambda p: NUMBERS[p] not in (0, 0.5, 1))}
SURVEYED = sweeps.surveyed_main()
OF_A_SURVEY = {p: x for p, x in numbers_of(SURVEYED).items() if kind_of_key(p) not in ONE_OF_EACH}


def compare(case, scenarios, outputs=None, **keys):
    table = quiet_sweep(case, scenarios, outputs or every_output(case), **keys)
    return assert_equals_single_runs(case, scenarios, table)


@pytest.fixture(scope="module")
def outputs():
    return every_output(CASE)


def test_the_case_holds_every_numeric_key():
    covered = {*ONE_OF_EACH, *map(kind_of_key, RIVALS | OF_A_SURVEY), *READ_WITH_THE_CASE}
    for table in (*SETTING_TABLES, *element_kinds()):
        form = forms(hammer.Case)[table]
        for key, part in forms(getattr(form, "item", form).model).items():
            assert number_form(part) is None or (table, key) in covered, f"add {table}.{key} to the case"


@pytest.mark.parametrize("path", [*ONE_OF_EACH.values(), *RIVALS])
def test_each_key_varied_alone(path, outputs):
    # Alone, so that every array that it does not touch has one row for all scenarios.
    value = (NUMBERS | RIVALS)[path]
    other = 2 * value if path == "simulation.reaches" else 0.98 * value if value else 0.004
    table = quiet_sweep(
        CASE, [{path: x} for x in (value, other, beyond_range(CASE, path))], outputs, threads=1
    )
    scenarios = [{path: other}, {path: beyond_range(CASE, path)}]
    assert_equals_single_runs(CASE, scenarios, table.isel(scenario=[1, 2]))
    assert table["status"][0] == "ok"


def test_each_key_of_a_surveyed_main_varied_alone():
    outputs = ["devices.*.flow_max", "nodes.station.head_min", "nodes.end.head_max", "links.duty.flow_min"]
    for path, value in (OF_A_SURVEY | {"fluid.temperature": 320.0}).items():
        assert compare(SURVEYED, [{path: value}, {path: 0.98 * value}], outputs, threads=1) == ["ok", "ok"]


def fields_of(records):
    if not records.dtype.names:
        return [records]
    return [field for name in records.dtype.names for field in fields_of(records[name])]


def packed_numbers(case, varied=None):
    """Every real number that the kernel or a limit check gets, with a row for each scenario."""
    plan = Plan(Inputs(case, varied))
    packed, least = plan.pack(), plan.inputs.scalar("limits", "min_pressure")
    tables = [
        packed.nodes,
        packed.links,
        packed.check_valves,
        packed.signals,
        packed.pipes,
        packed.pipe_models,
    ]
    fields = [field for table in (*tables, *packed.parts, packed.run) for field in fields_of(table)]
    fields += [plan.inputs.number("turbines", "max_speed")]
    fields += [plan.network.pipes.number("rating"), least, packed.run["last_step"] * 1.0]
    vessels = packed.groups["air_vessels"].parts
    fields.append(vessels["heat"]["cooling_rate"])
    return side_by_side([field for field in fields if field.dtype == float])


def test_each_key_reaches_the_kernel_even_if_this_event_never_uses_it():
    case = CASE.replace({"simulation.cavitation": "gas", "defaults.young_modulus": 5e10})
    case = case.replace({"defaults.restraint": "anchored", "bypasses.around.loss_coefficient": 2})
    for path in sorted({*ONE_OF_EACH.values(), "defaults.young_modulus"} - {"defaults.wave_speed", UNPACKED}):
        values = np.array([case.get(path), 0.98 * case.get(path) or 0.004])
        first, second = packed_numbers(case, {parse_path(path): values})
        single = packed_numbers(case.replace({path: values[1]}))[0]
        assert not np.array_equal(first, second, equal_nan=True), path
        np.testing.assert_allclose(second, single, rtol=1e-9, atol=1e-12, err_msg=path)


@pytest.mark.parametrize(
    "simulation",
    [
        {},
        {"time_step": None, "cavitation": "gas", "friction": "convolution", "scheme": "muscl"},
        {"time_step": None, "reaches": 2, "cavitation": "none", "friction": "brunone"},
        {"model": "rigid", "friction": "quasi-steady"},
        {"model": "quasi-steady"},
    ],
    ids=["plain", "gas", "brunone", "rigid", "quasi-steady"],
)
def test_all_keys_varied_together(simulation):
    case = sweeps.everything(**{"duration": 0.8} | simulation)
    random = np.random.default_rng(1)
    numbers = {path: x for path, x in numbers_of(case).items() if isinstance(x, float)}
    scenarios = [{path: x * random.uniform(0.993, 1) for path, x in numbers.items()} for _ in range(3)]
    for scenario in scenarios:
        scenario["pipes.climb.length"] = random.choice([300, 310])
    assert set(compare(case, scenarios, threads=1)) == {"ok"}


FAULTS = [
    {"reservoirs.lake.head.amplitude": np.nan},
    {"pipes.climb.length": 250},  # the profile is longer
    {"pipes.climb.roughness": 0.31},
    {"defaults.roughness": 0.3},
    {"tanks.tower.head": 47},
    {"tanks.tower.top": 43},
    {"tanks.basin.elevation": 31},
    {"air_vessels.vessel.gas_volume": 0.05},
    {"air_vessels.bladder.inflow_loss": 1},
    {"surge_tanks.feeder.connection_length": 1},
    {"surge_tanks.shaft.top": 45},
    {"surge_tanks.feeder.level": 60},
    {"air_vessels.vessel.water_depth": 80},
    {"relief_valves.relief.set_pressure": 1e5},
    {"junctions.shut.demand": 0.01},
    {"valves.metered.initial_flow": 0},
    {"simulation.time_step": 1e-9},
]


def test_faults_between_keys_and_in_the_steady_state(outputs):
    scenarios = [
        *FAULTS[:9],
        {"junctions.foot.emitter": 0},
        *FAULTS[9:],
        {"junctions.hill.emitter_exponent": 0.5},
        {"junctions.hill.elevation": 50},  # its air valve is then open
    ]
    statuses = compare(CASE, scenarios, outputs, threads=1)
    assert statuses.count("invalid") == len(FAULTS) == len(statuses) - 3


def test_rules_that_only_the_model_knows(line):
    case = line.replace(
        {
            "junctions.end.emitter": {"mean": 0.01, "amplitude": 0.001, "period": 9},
            "record.points": [["main", 9000]],
            "simulation.duration": 5,
        }
    )
    grid = {
        "junctions.end.emitter.mean": np.linspace(0.001, 0.02, 7),
        "junctions.end.emitter.amplitude": np.linspace(-0.015, 0.015, 8),
        "pipes.main.length": [8000, 9000, 12000],
    }
    mean, amplitude, length = np.meshgrid(*grid.values(), indexing="ij")
    status = quiet_sweep(case, grid)["status"]
    assert np.array_equal(status == "ok", (mean >= abs(amplitude)) & (length >= 9000))


def test_a_rule_between_a_default_and_one_of_many_elements():
    case = random_network(1, 4).replace({"simulation.duration": 0.1, "pipes.p2.roughness": 1e-4})
    case = case.replace({"pipes.p2.roughness": None})
    draws = {"pipes.*.diameter": {"from": 0.3, "to": 0.6}, "defaults.roughness": {"from": 0, "to": 0.5}}
    table = quiet_sweep(case, draws, samples=60, threads=1)
    too_rough = (table["defaults.roughness"] >= table["pipes.p2.diameter"]).values
    assert 0 < too_rough.sum() < 30
    assert ["A bare number" in reason for reason in table["reason"].values] == too_rough.tolist()


@pytest.mark.parametrize(("name", "node"), [("Tnet3", "JUNCTION-20"), ("Net3", "123")])
def test_a_public_network(name, node):
    burst = f"junctions.{node}.emitter"
    event = {"simulation.duration": 2, "simulation.time_step": 0.01, burst: {"final": 0.01, "duration": 1}}
    case = hammer.load(network_file(name), event | {"defaults.wave_speed": 1200})
    scenarios = [{"defaults.wave_speed": a, f"{burst}.final": e} for a, e in ((1000, 0.01), (1001, 0.02))]
    assert compare(case, scenarios, threads=1) == ["ok", "ok"]


@pytest.mark.parametrize("count", [2, 3, 8, 9, 100])
def test_corners_show_every_pair_in_all_four_ways(count):
    points = corners(count)
    for way in ((0, 0), (0, 1), (1, 0), (1, 1)):
        met = (points == way[0]).T.astype(int) @ (points == way[1]).astype(int)
        assert (met + np.eye(count)).all()


@settings(max_examples=5)
@given(seeds, st.sampled_from(["elastic", "rigid", "quasi-steady"]))
def test_random_networks_whose_lumped_pipes_differ(seed, model):
    case = random_network(seed, 4).replace(
        {
            "valves.v.opening": {"final": 0.05, "duration": 0.5},
            "simulation.duration": 2,
            "simulation.model": model,
        }
    )
    random = np.random.default_rng(seed)
    spans = {
        "pipes.p0.length": (1, 80),
        "pipes.p1.wave_speed": (300, 1400),
        "simulation.time_step": (0.005, 0.08),
    }
    compare(
        case, [{path: random.uniform(*span) for path, span in spans.items()} for _ in range(4)], threads=1
    )


def test_warnings_follow_each_scenario(line):
    case = line.replace({"pipes.main.rating": "55 bar", "simulation.cavitation": "vapour"})
    scenarios = [
        {
            "simulation.cavitation": cavitation,
            "reservoirs.basin.head": head,
            "junctions.end.demand.duration": time,
        }
        for cavitation in ("vapour", "none")
        for head in (100, 400)
        for time in (0.5, 100)
    ]
    table = quiet_sweep(case, scenarios, every_output(case))
    assert_equals_single_runs(case, scenarios, table)
    for code in ("cavitation", "below-vapour", "limit-breached", "event-unresolved"):
        assert 0 < table[f"warnings.{code}"].sum() < len(scenarios)


def test_a_slow_model_warns_only_of_the_scenarios_that_are_too_fast(line):
    case = line.replace({"simulation.model": "rigid"})
    scenarios = [{"pipes.main.length": length} for length in (1000, 2900, 3100, 9000)]
    table = quiet_sweep(case, scenarios, threads=1)
    assert table["warnings.too-fast-for-model"].values.tolist() == [False, False, True, True]
    assert_equals_single_runs(case, scenarios, table)


def test_failed_and_stopped_runs_leave_the_others_alone():
    case = hammer.Case(
        simulation={"duration": 200, "model": "rigid", "cavitation": "none"},
        tanks={"tank": {"head": 2, "area": 100}},
        junctions={"middle": {"elevation": -50}, "end": {"elevation": -50, "demand": 0.1}},
        pipes={
            "main": {"nodes": ["tank", "middle"], "length": 100, "diameter": 0.3, "friction_factor": 0.02}
        },
        valves={"gate": {"nodes": ["middle", "end"], "diameter": 0.3, "loss_coefficient": 1}},
    ).replace({"valves.gate.opening": {"initial": 1, "final": 0.5, "duration": 0, "start": 50}})
    scenarios = [{"tanks.tank.area": 1}, {"valves.gate.opening.final": 0}, {}, {"tanks.tank.area": -1}]
    assert compare(case, scenarios) == ["stopped", "failed", "ok", "invalid"]
    with pytest.warns(hammer.studies.SweepWarning, match="1 of 4 scenarios invalid.*1 of 4 scenarios failed"):
        assert hammer.sweep(case, scenarios).attrs["failures"] == 2


def test_choices_curve_points_schedules_and_whole_elements(dublin):
    case = dublin.replace({"simulation.duration": 10, "pipes.main.profile": [[0, 0], [700, 5], [1500, 0]]})
    scenarios = [
        {"air_vessels.vessel": None},
        {"simulation.scheme": "moc", "simulation.reaches": 7},
        {"simulation.scheme": "godnuv"},
        {"simulation.balanced": False, "simulation.reaches": 2.5},
        {"pipes.main.profile.1.1": "12 m"},
        {"junctions.station.demand": {"times": [0, 3], "values": ["-60 L/s", 0]}},
        {"junctions.station.demand": {"final": 0, "duration": 2}},
        {},
    ]
    assert compare(case, scenarios).count("invalid") == 2


def test_an_imported_network_at_other_times_of_day():
    case = hammer.load(hammer.examples.path("hill-town"), {"simulation.duration": 3})
    scenarios = [
        {"simulation.start_time": clock, "defaults.wave_speed": speed, "pumps.duty.inertia": inertia}
        for clock, speed, inertia in (("0:00", 900, 1), ("0:00", 1200, 3), ("7:30", 1000, 2))
    ]
    assert set(compare(case, scenarios)) == {"ok"}


def test_batch_size_and_threads_change_nothing(dublin, monkeypatch):
    grid = {
        "air_vessels.vessel.gas_volume": [-1, 0.05, 0.4, 1],
        "simulation.reaches": [3, 40],
        "pipes.main.diameter": [0.2, 0.3],
    }
    case = dublin.replace({"simulation.duration": 20})
    outputs = [
        "nodes.station.head_max",
        "links.main.pressure_head_min",
        "nodes.station.head",
        "envelopes.main.head_max",
    ]
    whole = quiet_sweep(case, grid, outputs, threads=1)
    monkeypatch.setattr("hammer.studies.dispatch.LEAST_SECONDS", 1e-9)
    assert quiet_sweep(case, grid, outputs, threads=3).identical(whole)
    monkeypatch.setattr("hammer.studies.worker.BATCH_BYTES", 10_000)
    assert quiet_sweep(case, grid, outputs, threads=1).identical(whole)
    monkeypatch.setattr("hammer.studies.pools.OVERRUN", 1e-3)  # every chunk is cut short
    assert quiet_sweep(case, grid, outputs, threads=2).identical(whole)


def test_batches_are_sized_for_their_cells_before_they_are_planned(monkeypatch):
    planned = []
    monkeypatch.setattr(
        "hammer.studies.worker.Plan", lambda x, **keys: planned.append(x.scenarios) or Plan(x, **keys)
    )
    monkeypatch.setattr("hammer.studies.worker.BATCH_BYTES", 200_000)
    case = hammer.load(hammer.examples.path("valve-slow")).replace({"simulation.reaches": 100})
    quiet_sweep(case, {"pipes.main.diameter": np.linspace(1, 2, 100)}, "nodes.end.head_max", threads=1)
    assert sum(planned) == 1 + 100  # the first scenario is also a probe


@pytest.mark.parametrize("foot", [0, 9])
def test_the_air_in_a_lumped_pipe_counts_in_its_extremes(foot):
    draw = {"times": [0, 0.05, 0.3, 0.35], "values": [0, 0.05, 0.05, 0]}
    case = hammer.Case(
        simulation={"duration": 2, "time_step": 0.02},
        defaults={"diameter": 0.3, "wave_speed": 1000, "friction_factor": 0.02},
        reservoirs={"lake": {"head": 11, "elevation": foot}},
        junctions={"top": {"elevation": 9, "demand": draw}, "foot": {"elevation": foot}},
        pipes={
            "riser": {"nodes": ["top", "foot"], "length": 9},
            "main": {"nodes": ["foot", "lake"], "length": 400},
        },
        air_valves={"vent": {"node": "top", "inflow_diameter": 0.1, "outflow_diameter": 0.005}},
    )
    rows = [{"air_valves.vent.inflow_diameter": bore} for bore in (0.05, 0.1)]
    assert sweeps.assert_rows_are_single_runs(case, rows) == ["ok", "ok"]

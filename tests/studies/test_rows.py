"""Each row of a list is `simulate(case.replace(row))`, whatever the other rows hold."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.sweeps import assert_equals_single_runs, assert_rows_are_single_runs, quiet_sweep, ragged_line
from support.systems import random_network

import hammer
from hammer.studies import Scenarios
from hammer.studies.parameters import KEEP
from hammer.studies.worker import Worker

OUTPUTS = ["nodes.*.head_max", "nodes.*.head_min", "links.*.flow_max", "run.time_step"]
RAMP = {"initial": 0.05, "final": 0.0, "start": 0.1, "duration": 0.5}
PIPE = {"nodes": ["fork", "end"], "length": 200, "friction_factor": 0.02}
VESSEL = {"node": "end", "gas_volume": 0.2, "volume": 0.5}
BUILT = hammer.Case(
    simulation={"duration": 1.5, "time_step": 0.02},
    defaults={"diameter": 0.3, "wave_speed": 1000, "roughness": 1e-4},
    reservoirs={"sump": {"head": 10}},
    junctions={"station": {}, "fork": {"demand": 0.01}, "end": {"demand": RAMP}},
    pumps={"duty": {"nodes": ["sump", "station"], "curve": [[0, 90], [0.05, 80], [0.1, 60], [0.2, 5]]}},
    pipes={"rise": {"nodes": ["station", "fork"], "length": 300, "wave_speed": 1100}, "main": PIPE},
    air_vessels={"vessel": VESSEL | {"node": "fork"}},
)
# Each entry is some changes that a row takes together.
BUILT_CHANGES = [
    *({"pipes.main.diameter": x} for x in (0.25, "350 mm", None, -1)),
    {'pipes."main".diameter': 0.28},
    *({"pipes.main.roughness": x} for x in (1e-3, "2 mm")),
    *({"pipes.main.friction_factor": x} for x in (0.01, 0.03, None)),
    {"pipes.main": PIPE | {"length": 260}},
    {"pipes.main.length": 140},
    {"pipes.rise.wave_speed": 900},
    {"pipes.rise.material": "steel", "pipes.rise.wall_thickness": 0.01},
    {"defaults.roughness": 5e-4},
    {"defaults.hazen_williams": 110},
    {"defaults": {"diameter": 0.4, "wave_speed": 800, "manning": 0.01}},
    {"simulation.time_step": 0.01},
    {"simulation.reaches": 4},
    {"fluid.density": 850},
    {"junctions.fork.demand": "60 t/h"},
    *({"junctions.end.demand": x} for x in (0.03, None, {"final": 0.01, "duration": 0.2})),
    {"junctions.end.demand.duration": 0.1},
    {"junctions.end.demand.initial": 0.02},
    {"junctions.end.demand.times": [0, 0.4], "junctions.end.demand.values": [0.04, 0]},
    *({"junctions.fork.demand": x} for x in (0.02, 0.03)),
    {"junctions.fork.demand.final": 0, "junctions.fork.demand.duration": 0.3},
    {"pumps.duty.curve.1": None},
    {"pumps.duty.curve.2.1": 50},
    {"pumps.duty.curve[-2][1]": 55},
    {"pumps.duty.power": 4e4},
    *({"air_vessels.vessel": x} for x in (None, VESSEL)),
    *({"air_vessels.vessel.gas_volume": x} for x in (0.1, 0.3)),
    {"air_vessels.new": VESSEL},
    {"air_vessels.new.node": "station", "air_vessels.new.gas_volume": 0.1},
    {"surge_tanks.shaft": {"node": "end", "area": 0.1}},
    {"junctions.tap.demand": 0.01, "pipes.spur": PIPE | {"nodes": ["fork", "tap"]}},
]
TOWN_CHANGES = [
    *({"simulation.start_time": x} for x in ("7:30", "18:00")),
    {"simulation": {"duration": 1, "time_step": 0.02, "start_time": "12:00"}},
    *({"tanks.tower.head": x} for x in (71, None)),
    {"junctions.market.demand": 0.002},
    {"pipes.cross.diameter": 0.35},
    {"pipes.cross.friction_factor": 0.02},
    {"pipes.cross.hazen_williams": 90},
    {"pumps.duty.inertia": 3},
    {"pumps.duty.speed": 0.97},
    {"defaults.wave_speed": 900},
    {"fluid.density": 1030},
    {"defaults.rating": "80 m"},
]


def lists_of(changes):
    rows = st.lists(st.sampled_from(changes), max_size=4).map(
        lambda parts: {k: x[k] for x in parts for k in x}
    )
    return st.lists(rows, min_size=2, max_size=6).filter(any).map(lambda rows: [{}, *rows])


def compare(case, rows, given=None):
    table = quiet_sweep(case, rows if given is None else given, OUTPUTS, threads=1)
    return assert_equals_single_runs(case, rows, table)


@pytest.fixture(scope="module")
def town():
    return hammer.load(
        hammer.examples.path("hill-town"), {"simulation.duration": 1, "simulation.time_step": 0.02}
    )


@settings(max_examples=80)
@given(lists_of(BUILT_CHANGES))
def test_ragged_rows(rows):
    compare(BUILT, rows)


@settings(max_examples=15)
@given(lists_of(TOWN_CHANGES))
def test_ragged_rows_of_an_imported_network(town, rows):
    compare(town, rows)


@settings(max_examples=15)
@given(lists_of([x for x in BUILT_CHANGES if all(type(value) in (int, float, str) for value in x.values())]))
def test_ragged_columns_and_files(tmp_path_factory, rows):
    paths = sorted({path for row in rows for path in row if '"' not in path and "[" not in path}) or [
        "fluid.gravity"
    ]
    rows = [{path: row[path] for path in paths if path in row} for row in rows]
    file = tmp_path_factory.mktemp("lists") / "rows.csv"
    with file.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, ["name", *paths], restval=KEEP)
        writer.writeheader()
        writer.writerows({"name": f"row{number}"} | row for number, row in enumerate(rows))
    columns = Scenarios({path: [row.get(path, KEEP) for row in rows] for path in paths})
    assert compare(BUILT, rows, file) == compare(BUILT, rows, columns)


def test_samples_drawn_for_every_element():
    draws = {"pipes.*.roughness": {"from": 1e-5, "to": 1e-3}, "junctions.*.elevation": [0, None, "2 m"]}
    table = hammer.sweep(BUILT, draws, OUTPUTS, samples=4)
    drawn = {path: x.values for path, x in table.coords.items() if path.startswith(("pipes.", "junctions."))}
    rows = [
        {path: None if x[row] == "null" else float(x[row]) for path, x in drawn.items()} for row in range(4)
    ]
    assert len(drawn) == 5 and assert_equals_single_runs(BUILT, rows, table) == ["ok"] * 4


def test_a_start_time_beside_a_tank_level(town):
    rows = [{"simulation.start_time": "7:30"}, {"tanks.tower.head": 71}]
    assert town.replace(rows[0]).tanks["tower"].head != town.tanks["tower"].head
    table = hammer.sweep(town, rows, OUTPUTS)
    assert assert_equals_single_runs(town, rows, table) == ["ok", "ok"]
    assert np.isnan(table["tanks.tower.head"][0])  # not the level at midnight, which that row did not have


def test_exclusive_keys_and_the_order_within_a_row():
    whole, length = {"pipes.main": PIPE | {"length": 260}}, {"pipes.main.length": 140}
    rows = [
        {"pipes.main.roughness": 1e-3},
        {"pipes.main.friction_factor": 0.03},
        whole | length,
        length | whole,
    ]
    ramp = {"junctions.fork.demand.final": 0, "junctions.fork.demand.duration": 0.3}
    rows += [{"junctions.fork.demand": x} | ramp for x in (0.02, 0.03)]
    assert set(compare(BUILT, rows)) == {"ok"}
    with pytest.raises(hammer.CaseError, match="set the same value"):
        hammer.sweep(BUILT, Scenarios({path: [value] for path, value in (length | whole).items()}))


def test_the_file_of_a_schedule_is_a_path(tmp_path):
    (tmp_path / "cut.csv").write_text("time,value\n0,0.04\n0.3,0\n")
    rows = [{"junctions.end.demand.file": str(tmp_path / "cut.csv")}, {"junctions.end.demand.duration": 0.1}]
    assert compare(BUILT, rows) == ["ok", "ok"]


def test_sizing_across_ragged_loads():
    loads = [{"pipes.main.roughness": 1e-3}, {"pipes.main.friction_factor": 0.03}]
    search = (BUILT, "junctions.end.demand.duration", 0.05, 1.2)
    each = [
        hammer.size(BUILT.replace(load), *search[1:], max_pressure="12.5 bar", points=9) for load in loads
    ]
    together = hammer.size(*search, max_pressure="12.5 bar", points=9, across=loads)
    assert 0.05 < together.value == pytest.approx(max(found.value for found in each), rel=2e-3)


def test_rows_that_name_different_numbers_share_a_batch(town, monkeypatch):
    batches, plans = [], Worker.plans

    def counted(*arguments):
        for chosen, plan in plans(*arguments):
            batches.append(len(chosen))
            yield chosen, plan

    monkeypatch.setattr(Worker, "plans", counted)
    monkeypatch.setattr("hammer.studies.pools.OVERRUN", 1e9)
    network = random_network(1, 4).replace({"simulation.duration": 0.1, "simulation.time_step": 0.005})
    for case, shared in ((network, {}), (town, {"simulation.start_time": "7:30"})):
        rows = [shared | {f"pipes.{name}.diameter": 1.01 * x.diameter} for name, x in case.pipes.items()]
        batches.clear()
        compare(case, rows)
        assert max(batches) == len(rows) > 3


def test_a_gap_is_not_filled_with_a_default_that_would_clear_a_rival_key():
    vessel = {"node": "end", "gas_volume": 4, "volume": 20, "heat_transfer": 4000, "wall_area": 30}
    case = ragged_line().replace({"air_vessels.cooled": vessel})
    rows = [{"pipes.main.diameter": 1.0}, {"air_vessels.cooled.polytropic_exponent": 1.3}]
    assert assert_rows_are_single_runs(case, rows) == ["ok", "ok"]

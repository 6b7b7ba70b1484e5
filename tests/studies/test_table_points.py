"""The points of schedules, tables and curves as parameters."""

import numpy as np
import pytest
from support import sweeps
from support.surveyed_mains import surveyed_main
from support.sweeps import assert_rows_are_single_runs, quiet_sweep

import hammer

STROKE = {"times": [0.1, 0.4, 0.7], "values": [0.9, 0.3, 0.1]}
CURVE = [[0, 60], [0.03, 56], [0.06, 45], [0.09, 25]]
TABLES = {
    "valves.outfall.opening": STROKE,
    "valves.outfall.characteristic": [[0.1, 0.05], [0.5, 0.3], [1, 1]],
    "valves.metered.characteristic": [[0, 0], [0.5, 0.3], [1, 0.9]],
    "valves.reducer.characteristic": [[0, 0], [0.5, 0.3], [1, 1]],
    "valves.metric.loss_curve": [[0, 0], [0.002, 8], [0.005, 40]],
    "reservoirs.lake.head": {"times": [-0.5, 0.5], "values": [61, 63]},
    "junctions.tap.demand": {
        "times": [0, 0.3],
        "values": [0.03, 0.002],
        "after": {"when": "nodes.station.head", "below": 30},
    },
    "leaks.hydrant.area": {"times": [0.1, 0.3], "values": [1e-5, 8e-5]},
    "pumps.duty.curve": CURVE,
    "pumps.duty.check_valve": {"reverse_velocity": [[1, 0.05], [5, 0.3]], "diameter": 0.25},
    "pumps.jockey.curve": [[0, 55], [0.004, 48], [0.008, 30]],
    "pumps.jockey.speed": {"times": [0.1, 0.5], "values": [1, 0.5]},
    "pumps.small": {"nodes": ["sump", "station"], "coefficients": [55, -100, -2e5]},
    "pumps.plain": {"nodes": ["sump", "station"], "curve": [[0.004, 44]]},
    "turbines.francis.load": {"times": [0.1, 0.5], "values": [0.8, 0.6]},
    "surge_tanks.shaft.area_table": [[40, 0.01], [55, 0.02], [70, 0.015]],
    "tanks.tower.area_table": [[40, 2], [50, 3]],
    "air_valves.vent.inflow_curve": [[2e3, 0.01], [1e4, 0.03], [4e4, 0.05]],
    "pipes.branch.creep": [[1e-10, 0.1], [2e-10, 0.102]],
    "defaults.creep": [[1e-12, 0.2]],
}
CASE = sweeps.everything(duration=0.8).replace(TABLES)


def points_of(path):
    def walk(value, at):
        if isinstance(value, float):
            yield at, value
        elif isinstance(value, tuple):
            for index, item in enumerate(value):
                yield from walk(item, f"{at}.{index}")
        else:
            for key in ("times", "values", "reverse_velocity", "coefficients", "curve"):
                if getattr(value, key, None):
                    yield from walk(getattr(value, key), f"{at}.{key}")

    return dict(walk(CASE.get(path), path))


@pytest.mark.parametrize("table", TABLES)
def test_each_point_varied_alone_equals_its_single_run(table):
    points = points_of(table)
    rows = [{path: 0.97 * value if value else 0.001} for path, value in points.items()]
    assert assert_rows_are_single_runs(CASE, rows).count("ok") >= len(rows) / 2


def test_all_points_run_as_one_batch(work):
    points = {path: x for table in TABLES for path, x in points_of(table).items() if x not in (0, 1)}
    points = {path: x for path, x in points.items() if not ("inflow_curve" in path and path.endswith("0"))}
    del points["valves.outfall.characteristic.0.0"]
    draws = np.random.default_rng(0).uniform(0.99, 1, (5, len(points)))
    rows = [dict(zip(points, row * [*points.values()], strict=True)) for row in draws]
    assert assert_rows_are_single_runs(CASE, rows) == ["ok"] * 5
    assert work.batches == [5]


@pytest.mark.parametrize(
    ("example", "changes", "path", "low", "high"),
    [
        (
            "valve-slow",
            {"junctions.end.demand": {"times": [0, 10, 30], "values": [2, 1, 0]}},
            "junctions.end.demand.times.1",
            2,
            28,
        ),
        (
            "power-failure",
            {"pumps.pump.curve": [[0, 90], [0.1, 85], [0.2, 70], [0.4, 20]]},
            "pumps.pump.curve.-2.1",
            60,
            80,
        ),
    ],
)
def test_lanes_read_their_own_tables(example, changes, path, low, high):
    case = hammer.load(hammer.examples.path(example), changes | {"simulation.reaches": 8})
    assert set(assert_rows_are_single_runs(case, [{path: x} for x in np.linspace(low, high, 19)])) == {"ok"}


def test_three_points_may_fit_a_power_law_in_some_scenarios_only():
    rows = [{"pumps.jockey.curve.1.1": head} for head in (48.0, 56.0, 30.0, 54.99999, 40.0)]
    assert assert_rows_are_single_runs(CASE, rows) == ["ok"] * 5


def test_points_out_of_order_are_invalid():
    rows = [{"valves.outfall.opening.times.1": time} for time in np.linspace(0, 0.8, 17)]
    statuses = assert_rows_are_single_runs(CASE, rows)
    assert statuses == ["invalid"] * 3 + ["ok"] * 11 + ["invalid"] * 3


@pytest.mark.parametrize(
    "rows",
    [
        [{"pumps.duty.curve.2.1": head, "pumps.duty.curve.1": None} for head in (40.0, 44.0)],
        [{"pumps.duty.curve": CURVE[:3], "pumps.duty.curve.-1.1": head} for head in (40.0, 44.0)],
        [
            {"air_valves.vent.inflow_curve.0.0": x, "air_valves.vent.inflow_curve.0.1": y}
            for x, y in ((2e3, 0.01), (2e4, 0.04))
        ],
        [
            {"valves.outfall.characteristic.0.0": x, "valves.outfall.characteristic.0.1": 0.0}
            for x in (0.0, 0.1)
        ],
        [{"pipes.branch.creep.0.0": x, "pipes.branch.creep.0.1": 0.5} for x in (0.0, 1e-10)],
        [{"pipes.climb.profile.1.1": height} for height in (30.0, 38.0)],
    ],
)
def test_changes_that_renumber_a_table_keep_their_meaning(rows):
    assert assert_rows_are_single_runs(CASE, rows, to_the_bit="creep" not in str(rows)) == ["ok", "ok"]


def test_later_points_of_a_stroke_share_a_steady_state(work):
    quiet_sweep(
        CASE,
        {"valves.outfall.opening.values.1": [0.2, 0.3, 0.4], "valves.outfall.opening.times.2": [0.6, 0.7]},
        threads=1,
    )
    assert work.solved == [1, 1]


@pytest.mark.parametrize("divided", [False, True])
def test_the_elevations_of_a_survey_run_as_one_batch(divided, work):
    case = surveyed_main(5, "trip", points=40, duration=15, time_step=0.02).replace(
        {"limits.min_pressure": 0}
    )
    case = case if divided else case.replace({"air_valves": None})
    heights = {f"pipes.main.profile.{i}.1": case.pipes["main"].profile[i][1] for i in range(1, 39)}
    shifts = np.random.default_rng(0).normal(0, 1.5, (5, len(heights)))
    rows = [dict(zip(heights, row + np.array([*heights.values()]), strict=True)) for row in shifts]
    assert assert_rows_are_single_runs(case, rows) == ["ok"] * 5
    assert work.batches == [5]
    if divided:
        name, valve = next(iter(case.air_valves.items()))
        rows = [row | {f"air_valves.{name}.chainage": valve.chainage + 9 * i} for i, row in enumerate(rows)]
        assert assert_rows_are_single_runs(case, rows) == ["ok"] * 5


def test_the_values_of_a_suter_table_run_as_one_batch(work):
    angles = np.linspace(0, 2 * np.pi, 25)
    head = np.interp(angles, np.pi * np.array([0, 0.5, 1, 1.25, 1.5, 2]), [0.65, 0.7, 1.3, 0.5, -0.5, 0.65])
    torque = np.interp(
        angles, np.pi * np.array([0, 0.5, 1, 1.25, 1.5, 2]), [-0.7, 0.85, 0.45, 0.5, -0.4, -0.7]
    )
    suter = {
        "pumps.pump.suter": np.transpose([angles, head, torque]).tolist(),
        "pumps.pump.check_valve": False,
    }
    case = hammer.load(hammer.examples.path("power-failure"), suter | {"simulation.reaches": 8})
    rows = [{"pumps.pump.suter.15.1": x, "pumps.pump.suter.0.2": -x} for x in np.linspace(0.35, 0.55, 9)]
    assert assert_rows_are_single_runs(case, rows) == ["ok"] * 9
    assert work.batches == [9]

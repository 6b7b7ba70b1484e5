"""Sweeps and sizing of a main with devices along it. Each row equals its single run."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from support.placed import MAINS, USUAL, Main
from support.sweeps import assert_equals_single_runs, every_output, quiet_sweep

import hammer

ALONG = ["envelopes.*.head_max", "envelopes.main.pressure_head_min", "fields.main.head", "fields.main.flow"]
ALONG += ["points.main.700.flow", "points.main.1111.head", "points.outfall.50.head"]
NETWORK = ["network.margin", "network.head_max", "network.pressure_head_min"]


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)


@settings(max_examples=5)
@example(Main({"vessel": 700.0, "vent": 700.0, "relief": 0.0, "shaft": 703.0}, backward=True))
@given(MAINS)
def test_every_output_of_a_batch_equals_its_single_run(main):
    case, device = main.placed(), next(iter(main.places))
    rows = [{"pipes.main.diameter": bore, "pipes.main.rating": bore * 3e6} for bore in (0.3, 0.25, 0.5)]
    outputs = [*every_output(case), *NETWORK, *ALONG, f"devices.{device}.pressure_head"]
    table = quiet_sweep(case, rows, outputs)
    assert_equals_single_runs(case, rows, table[[x for x in table if x != outputs[-1]]])
    record = {"record.pipes": ["main"], "record.points": [["main", 700], ["main", 1111], ["outfall", 50]]}
    for index, changes in enumerate(rows):
        row, result = table.isel(scenario=index), hammer.simulate(case.replace(changes | record))
        envelope, field = result.envelope("main"), result.field("main")
        close(row["distance.main"], envelope.distance)
        close(row[ALONG[0]], result.cells["head_max"])
        close(row[ALONG[1]], envelope.pressure_head_min)
        found = np.abs(envelope.distance[:, None] - field.distance) < 1e-9
        shared, cells = found.any(axis=1), found.argmax(axis=1)
        close(row[ALONG[2]][shared], field.head.T[cells[shared]])
        close(row[ALONG[3]][shared], field.flow.T[cells[shared]])
        for name in ALONG[4:]:
            _, pipe, distance, key = name.split(".")
            close(row[name], result.point(pipe, float(distance))[key])
        close(row[outputs[-1]], result.get(outputs[-1]))
        close(row["network.head_max"], result.cells["head_max"].max())
        if result.breaches:
            close(row["network.margin"], min(breach["margin"] for breach in result.breaches))


@pytest.mark.parametrize(
    "rows",
    [
        [{"air_valves.vent.chainage": x} for x in (5700, "5+250", 5008, 5000, 6300)],
        [{"air_vessels.vessel.distance": x} for x in (0, 300, 1200)],
        [{"pipes.main.minor_loss": x, "junctions.end.elevation": 30 - x / 100} for x in (0, 9)],
        [{"pipes.main.chainage": x} for x in (5000, 4900)],
        [{"pipes.main.wave_speed": x, "pipes.main.min_pressure": -x * 50} for x in (300, 1000, 1200)],
        [{"air_valves.vent": None, "air_vessels.vessel.node": "station"}, {}],
        [{}, {"air_valves.vent": None, "air_vessels.vessel.node": "station"}],
    ],
    ids=lambda rows: next(iter(rows[0]), "nothing"),
)
def test_what_moves_a_device_or_its_grid_can_be_swept(rows):
    case = USUAL.placed()
    table = quiet_sweep(case, rows, every_output(case))
    assert "ok" in assert_equals_single_runs(case, rows, table)
    outputs = ["envelopes.main.head_max", "envelopes.main.pressure_head_min", "points.main.500.head"]
    table = quiet_sweep(case, rows, outputs)
    for index in np.flatnonzero(table["status"] == "ok"):
        result = hammer.simulate(case.replace(rows[index] | {"record.points": [["main", 500]]}))
        row, envelope = table.isel(scenario=index), result.envelope("main")
        close(row[outputs[0]].max(), envelope.head_max.max())
        close(row[outputs[1]].min(), envelope.pressure_head_min.min())
        assert (
            row[outputs[0]] >= np.interp(row["distance.main"], envelope.distance, envelope.head_max) - 1e-9
        ).all()
        close(row[outputs[2]], result.point("main", 500)["head"])


def test_an_automatic_step_refines_each_row_as_its_single_run():
    case = Main({"vessel": 200.0}).placed().replace({"simulation.time_step": None})
    rows = [
        {"air_vessels.vessel.gas_volume": gas, "junctions.station.demand.initial": -0.01}
        for gas in (0.1, 0.3)
    ]
    assert_equals_single_runs(case, rows, quiet_sweep(case, rows, [*every_output(case), "run.error"]))


def test_a_vessel_along_a_pipe_is_sized_as_on_the_pipe_split_by_hand():
    sizes = [
        hammer.size(case, "air_vessels.vessel.gas_volume", 0.01, 0.9, points=5, tolerance=0.01)
        for case in (USUAL.placed(), USUAL.by_hand())
    ]
    assert 0.01 < sizes[0].value == sizes[1].value


def test_the_place_of_a_device_can_be_sized():
    case, limits = (
        USUAL.placed().replace({"pipes.main.rating": "30 bar"}),
        {"devices.vent.head_max": (None, 900)},
    )
    found = hammer.size(
        case.replace({"limits.min_pressure": None}),
        "air_valves.vent.chainage",
        "5+100",
        "5+900",
        limits=limits,
        points=3,
    )
    assert found.result.case.air_valves["vent"].chainage == found.value == 5100

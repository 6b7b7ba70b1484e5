"""Devices placed by distance or chainage, beside the same pipe split by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hammer
from hammer import CaseError

SURVEY = [(0, 5), (600, 22), (1000, 14), (1700, 33), (2400, 20), (3000, 30)]
AIR_VALVE = {"inflow_diameter": 0.08, "outflow_diameter": 0.01}
VESSEL = {"gas_volume": 0.05, "volume": 1}
WALL = {"diameter": 0.3, "wave_speed": 1000, "roughness": 2e-4, "rating": "7 bar"}


def rising_main(**tables):
    pump = {"rated_flow": 0.07, "rated_head": 55, "inertia": 0.5, "rated_rpm": 1480, "efficiency": 0.8}
    return {
        "simulation": {"duration": 20, "time_step": 0.02},
        "limits": {"min_pressure": "-0.3 bar"},
        "reservoirs": {"well": {"head": 6, "elevation": 5}, "top": {"head": 50, "elevation": 30}},
        "junctions": {"station": {"elevation": 5}},
        "pumps": {"pump": {"nodes": ["well", "station"], "trip_time": 0.5, **pump}},
    } | tables


def placed(vessel_at=40.0, valve_at=1700.0, **keys):
    main = {"nodes": ["station", "top"], "length": 3000, "profile": SURVEY, "minor_loss": 6, "chainage": 1200}
    data = rising_main(
        pipes={"main": main | WALL | keys},
        air_vessels={"vessel": {"pipe": "main", "distance": vessel_at, **VESSEL}},
        air_valves={"summit": {"pipe": "main", "chainage": 1200 + valve_at, **AIR_VALVE}},
    )
    return hammer.Case.from_dict(data)


def by_hand(vessel_at=40.0, valve_at=1700.0):
    def height(x):
        return float(np.interp(x, *np.transpose(SURVEY)))

    data = rising_main(
        pipes={},
        air_vessels={"vessel": {"node": "a", **VESSEL}},
        air_valves={"summit": {"node": "b", **AIR_VALVE}},
    )
    data["junctions"] |= {"a": {"elevation": height(vessel_at)}, "b": {"elevation": height(valve_at)}}
    nodes, stops = ["station", "a", "b", "top"], [0, vessel_at, valve_at, 3000]
    for index, name in enumerate(("one", "two", "three")):
        start, end = stops[index : index + 2]
        points = [start, *(x for x, _ in SURVEY if start < x < end), end]
        data["pipes"][name] = WALL | {
            "nodes": nodes[index : index + 2],
            "length": end - start,
            "minor_loss": 6 * (end - start) / 3000,
            "profile": [(x - start, height(x)) for x in points],
        }
    return hammer.Case.from_dict(data)


def joined(result, key, starts=(0, 40, 1700)):
    parts = [result.envelope(name)[key] for name in ("one", "two", "three")]
    parts = [values + start * (key == "distance") for values, start in zip(parts, starts, strict=True)]
    return np.concatenate([parts[0], parts[1][1:], parts[2][1:]])


@settings(max_examples=8)
@given(vessel_at=st.integers(3, 500), valve_at=st.integers(700, 2900))
def test_a_device_by_chainage_gives_the_result_of_the_pipe_split_by_hand(vessel_at, valve_at):
    ours, theirs = (hammer.simulate(case(vessel_at, valve_at)) for case in (placed, by_hand))
    np.testing.assert_allclose(ours.head("station"), theirs.head("station"), atol=1e-6)
    np.testing.assert_allclose(ours.flow("main"), theirs.flow("one"), atol=1e-9)
    for key in ("distance", "elevation", "head_initial", "head_max", "head_min"):
        expected = joined(theirs, key, (0, vessel_at, valve_at))
        np.testing.assert_allclose(ours.envelope("main")[key], expected, atol=1e-6)
    summary, split = ours.summary(), theirs.summary()
    parts = [split["links"][name] for name in ("one", "two", "three")]
    for key, value in summary["links"]["main"].items():
        pick = {"max": max, "min": min}.get(key[-3:], lambda values: values[0])
        assert value == pytest.approx(pick([part[key] for part in parts]), abs=1e-6), key
    assert summary["devices"]["summit"]["head_min"] == pytest.approx(
        split["nodes"]["b"]["head_min"], abs=1e-6
    )


def test_the_pipe_stays_one_pipe_in_the_result(tmp_path):
    case = placed()
    result = hammer.simulate(case)
    result.save(tmp_path / "main.nc")
    for each in (result, hammer.open_result(tmp_path / "main.nc")):
        assert each.case == case
        assert list(each.summary()["nodes"]) == each.series["head"].ids == ["well", "top", "station"]
        assert list(each.summary()["links"]) == each.series["flow"].ids == ["main", "pump"]
        assert (np.diff(each.envelope("main").distance) > 0).all()
    assert "after" not in str([notice.where for notice in result.warnings])


def test_points_and_fields_keep_their_distances():
    record = {"record.points": [["main", 20], ["main", 2500]], "record.pipes": ["main"]}
    ours = hammer.simulate(placed().replace(record))
    record = {"record.points": [["one", 20], ["three", 800]], "record.pipes": ["three"]}
    theirs = hammer.simulate(by_hand().replace(record))
    np.testing.assert_allclose(
        ours.point("main", 2500)["head"], theirs.point("three", 800)["head"], atol=1e-6
    )
    np.testing.assert_allclose(ours.point("main", 20)["flow"], theirs.point("one", 20)["flow"], atol=1e-9)
    field, last = ours.field("main"), theirs.field("three")
    np.testing.assert_allclose(field.distance[-len(last.distance) :], 1700 + last.distance)
    np.testing.assert_allclose(field.head[:, -len(last.distance) :], last.head, atol=1e-6)


def test_a_pipe_without_a_profile_runs_straight_through_its_devices():
    envelope = hammer.simulate(placed(profile=None)).envelope("main")
    np.testing.assert_allclose(envelope.elevation, 5 + 25 * envelope.distance / 3000)


def test_a_device_at_an_end_stands_on_the_node():
    case = placed(vessel_at=0.0)
    on_node = case.replace({"air_vessels.vessel.node": "station"})
    assert on_node.air_vessels["vessel"].pipe is None
    np.testing.assert_array_equal(
        hammer.simulate(case).head("station"), hammer.simulate(on_node).head("station")
    )


def test_a_device_at_a_pipes_own_check_valve_stands_behind_it():
    result = hammer.simulate(placed(vessel_at=0.0, check_valve=True))
    assert result.flow("main").min() > -1e-9  # the water that comes back fills the vessel without passing it
    assert result.device("vessel")["flow"].max() > 0.01


def test_devices_at_one_place_share_a_node():
    devices = hammer.simulate(placed(vessel_at=1700.0)).summary()["devices"]
    assert devices["vessel"]["head_max"] == devices["summit"]["head_max"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"air_valves.summit.chainage": "4+201"},
            r"summit.chainage: 4201 m is off pipe 'main'.*1200 m and 4200 m",
        ),
        ({"air_valves.summit.chainage": 1100}, "is off pipe"),
        ({"air_valves.summit.distance": 3001}, "summit.distance: 3001 m is off pipe"),
        ({"air_valves.summit.distance": 3000}, "at the reservoir 'top'"),
        ({"air_valves.summit.pipe": "mian"}, "'mian' is not one of the pipes"),
        ({"air_valves.summit.chainage": None}, "needs distance or chainage"),
        ({"air_valves.summit.pipe": None}, "needs node or pipe"),
        ({"pipes.main.chainage": 3000}, "is off pipe"),
    ],
)
def test_a_place_that_does_not_exist_is_refused(changes, message):
    with pytest.raises(CaseError, match=message):
        placed().replace(changes)

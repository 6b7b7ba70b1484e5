import numpy as np
import pytest
from support.rigs import WEIGHT, B, G, device, error, line, quadratic_flow, ramp, ramped, run

import hammer


def with_valve(demand, diameter=0.1, **keys):
    valve = {"node": "end", "set_pressure": 60 * WEIGHT, "diameter": diameter} | keys
    return line({"relief_valves.valve": valve, "junctions.end": {"elevation": 5, "demand": demand}})


def head_at(opening, unrelieved, diameter):
    capacity = 0.6 * np.pi / 4 * diameter**2 * np.sqrt(2 * G) * np.maximum(opening, 1e-30)
    return unrelieved - B * quadratic_flow(unrelieved - 5, B, capacity**-2)


@pytest.mark.parametrize("diameter", [0.1, 0.02])
def test_it_holds_its_set_pressure_until_it_is_wide_open(diameter):
    result = run(with_valve(ramp(0.05, 0, 1), diameter))
    unrelieved = 50 + B * (0.05 - ramped(result.time, 0.05, 0, 1))
    expected = np.minimum(unrelieved, np.maximum(65, head_at(1, unrelieved, diameter)))
    assert error(result.head("end"), expected) < 1e-8
    spilled = np.trapezoid((unrelieved - expected) / B, result.time)
    assert device(result, "valve")["spilled_volume"] == pytest.approx(spilled, rel=2e-3)


def test_it_opens_and_closes_at_its_own_rates():
    demand = {"times": [0, 1e-9, 1, 1 + 1e-9], "values": [0.05, 0, 0, 0.05]}
    result = run(with_valve(demand, opening_time=1.5, closing_time=2))
    time = result.time[1:]
    needed = (0.05 - 15 / B) / (0.6 * np.pi / 4 * 0.1**2 * np.sqrt(2 * G * 60))
    opening = np.clip(np.minimum(time / 1.5, needed - np.maximum(time - 1, 0) / 2), 0, 1)
    assert error(result.device("valve")["opening"][1:], opening) < 1e-8
    assert error(result.head("end")[1:], head_at(opening, 50 + B * 0.05 * (time < 1.001), 0.1)) < 1e-6


def test_a_setting_below_the_steady_pressure_is_refused():
    with pytest.raises(hammer.CaseError, match=r"relief_valves\.valve\.set_pressure.*never shut"):
        run(with_valve(0, set_pressure=12))


def test_a_back_pressure_lessens_the_flow_but_leaves_the_setting():
    result = run(with_valve(ramp(0.05, 0, 1), 0.03, back_pressure=40 * WEIGHT))
    unrelieved = 50 + B * (0.05 - ramped(result.time, 0.05, 0, 1))
    wide_open = 40 + head_at(1, unrelieved - 40, 0.03)
    assert wide_open[-1] > head_at(1, unrelieved[-1], 0.03) + 1
    assert error(result.head("end"), np.minimum(unrelieved, np.maximum(65, wide_open))) < 1e-8


@pytest.mark.parametrize("back", [0, 30])
def test_with_blowdown_it_stays_open_down_to_its_reseating_pressure(back):
    demand = {"times": [0, 0.5, 1.5], "values": [0.05, 0, 0.05]}
    result = run(with_valve(demand, blowdown="20 %", back_pressure=back * WEIGHT))
    unrelieved = 50 + B * (0.05 - np.interp(result.time, demand["times"], demand["values"]))
    widest = (0.05 - 15 / B) / (0.6 * np.pi / 4 * 0.1**2 * np.sqrt(2 * G * (60 - back)))
    falling = np.maximum(back + head_at(widest, unrelieved - back, 0.1), 5 + 48)
    assert error(result.head("end"), np.minimum(unrelieved, np.where(result.time <= 0.5, 65, falling))) < 1e-8
    shut = result.device("valve")["opening"] == 0
    assert (shut == (unrelieved < 53))[result.time > 0.5].all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"back_pressure": "7 bar"}, "back_pressure: must be below set_pressure"),
        ({"back_pressure": "5 bar", "blowdown": 0.2}, r"blowdown: would reseat it at 4\.709 bar"),
        ({"blowdown": 10}, "blowdown: must be at least 0 and at most 0.9"),
    ],
)
def test_a_valve_that_could_not_spill_or_reseat_is_refused(keys, message):
    with pytest.raises(hammer.CaseError, match=message):
        run(with_valve(0, **keys))

"""A smooth peak of a device's inflow is not ringing, and must not be damped as if it were."""

import numpy as np
import pytest
from support.rigs import line, ramp, run, settings

DEVICES = {
    "surge_tanks": {"node": "end", "area": 0.05},
    "air_vessels": {"node": "end", "gas_volume": 3.0, "volume": 20},
}


@pytest.mark.parametrize("kind", DEVICES)
def test_every_step_of_a_swing_is_trapezoidal(kind):
    changes = {f"{kind}.store": DEVICES[kind], "junctions.end.demand": ramp(0.01, 0, 2)}
    result = run(line(changes | settings(duration=300, time_step=0.05)))
    store = result.device("store")
    water = 0.05 * store["level"] if kind == "surge_tanks" else -store["gas_volume"]
    trapezoid = 0.05 * (store["flow"][1:] + store["flow"][:-1]) / 2
    swinging = result.time[1:] > 10
    assert np.count_nonzero(np.diff(np.sign(trapezoid[swinging]))) > 8
    assert np.abs(np.diff(water) - trapezoid)[swinging].max() < 1e-3 * np.abs(trapezoid).max()

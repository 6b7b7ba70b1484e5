"""Round-off in a flow at rest decides nothing that a later event would feel."""

import random

import pytest
from support.random_systems import random_system

import hammer

ELASTIC = {"simulation.model": "elastic", "simulation.duration": 6, "simulation.time_step": 0.02}


def steps_of(seed, count):
    simulation = hammer.Simulation(random_system(random.Random(seed)).replace(ELASTIC))
    for _ in range(count):
        simulation.step()
        yield simulation._state.packed


@pytest.mark.parametrize("seed", [411, 847])
def test_a_vessel_that_has_come_to_rest_does_not_count_as_ringing(seed):
    # If it did, it would meet the event of the next step by backward Euler.
    *_, packed = steps_of(seed, 25)
    inflow = packed.groups["air_vessels"].parts["inflow"][0, 0]
    assert 0 < abs(inflow["change"]) < 1e-10
    assert not inflow["ringing"]


def test_a_check_valve_with_no_flow_stays_on_its_seat():
    for packed in steps_of(789, 12):
        assert abs(packed.groups["pumps"].links["flow"][0, 0]) < 1e-12
        assert packed.check_valves["opening"][0, 0] == 0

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
def test_a_vessel_at_rest_does_not_count_as_ringing(seed):
    # If it did, it would meet the event at 0.5 s by backward Euler.
    for packed in steps_of(seed, 25):
        assert not packed.groups["air_vessels"].parts["inflow"]["ringing"].any()


def test_a_check_valve_with_no_flow_stays_on_its_seat():
    for packed in steps_of(789, 12):
        assert abs(packed.groups["pumps"].links["flow"][0, 0]) < 1e-12
        assert packed.check_valves["opening"][0, 0] == 0

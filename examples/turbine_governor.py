"""A turbine with rotor inertia and a governor loses a fifth of its load, on the hydro plant.

The nozzle is a user device, solved with the penstock at each step. SciPy integrates the rotor, the
governor and the gate's servomotor from one step to the next.

It shows how to write a law of your own. For an ordinary unit, use a `turbines` table in the case, which also
runs in sweeps: see docs/turbines.md, and the example "pelton-governor".
"""

import numpy as np
from scipy.integrate import solve_ivp

import hammer

RATED_FLOW = 20.0  # m³/s
STARTING_TIME = 10.0  # s: Iω²/P
GAIN, RESET_TIME = 2.0, 8.0  # of the proportional-integral governor
SERVO_TIME, STROKE_TIME = 0.5, 10.0  # s
REJECTION_TIME, REMAINING_LOAD = 5.0, 0.8

# The device's state. Speed, gate and power are relative to their first values.
SPEED, RESET, GATE, GATE_RATE, POWER, TIME, RATED_HEAD = range(7)

CASE = hammer.load(hammer.examples.path("hydro-surge-tank")).replace(
    {"junctions.turbine.demand": 0, "simulation.time_step": 0.25, "simulation.duration": 200}
)


def nozzle(head, _, flow, time, state):
    """Q = gate·Q₀·√(H/H₀), squared so that its derivatives stay finite."""
    gate = max(state[GATE] + state[GATE_RATE] * (time - state[TIME]), 1e-6)
    capacity = (gate * RATED_FLOW) ** 2 / state[RATED_HEAD]
    return capacity * head - flow * abs(flow), capacity, 0.0, -2 * abs(flow)


def rate_turbine(head, _, flow, time, state):
    state[RATED_HEAD] = head


def advance_machine(head, _, flow, time, state):
    times, powers = (state[TIME], time), (state[POWER], head * flow / (state[RATED_HEAD] * RATED_FLOW))
    load = REMAINING_LOAD if time > REJECTION_TIME else 1.0

    def rates(now, machine):
        speed, reset, gate = machine
        wanted = min(max(reset + GAIN * (1 - speed), 0.0), 1.2)
        return (
            (np.interp(now, times, powers) - load) / (STARTING_TIME * speed),
            GAIN * (1 - speed) / RESET_TIME,
            min(max((wanted - gate) / SERVO_TIME, -1 / STROKE_TIME), 1 / STROKE_TIME),
        )

    machine = solve_ivp(rates, times, state[:3], rtol=1e-8, atol=1e-10, first_step=time - times[0]).y[:, -1]
    state[:RATED_HEAD] = *machine, rates(time, machine)[GATE], powers[1], time


TURBINE = hammer.Device(
    "turbine",
    nozzle,
    commit=advance_machine,
    start=rate_turbine,
    state=[1, 1, 1, 0, 1, 0, 0],
    initial_flow=RATED_FLOW,
)


def run(case=CASE):
    """The result, and the relative speed at each of its times."""
    sim = hammer.Simulation(case, devices={"unit": TURBINE})
    speed = sim.handle(f"devices.unit.state.{SPEED}")
    speeds = [speed.get()]
    for _ in range(round(case.simulation.duration / sim.time_step)):
        sim.step()
        speeds.append(speed.get())
    return sim.result(), np.array(speeds)


if __name__ == "__main__":
    result, speed = run()
    print(
        f"Overspeed {speed.max() - 1:.1%} at {result.time[speed.argmax()]:.1f} s; final speed {speed[-1]:.4f}"
    )
    print(f"Highest head at the turbine {result.head('turbine').max():.2f} m")
    print(f"Highest level in the surge tank {result.device('shaft')['level'].max():.2f} m")

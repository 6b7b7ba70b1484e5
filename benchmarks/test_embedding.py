"""What a host pays: `step` beside three small NumPy calls, and `advance_to` beside `simulate`."""

import numpy as np
import pytest

import hammer

CALLS = 1000  # in each round, so that the timer's own cost does not count
PIPE = hammer.load(hammer.examples.path("valve-slow"))  # 30 reaches
LONG_RUNS = {
    "30-reaches": PIPE.replace({"simulation.duration": 200_000}),
    "3000-reaches": PIPE.replace({"simulation.reaches": 3000}),
}


@pytest.mark.benchmark(group="1000 steps")
def test_three_numpy_calls(benchmark):
    first, second, out = np.ones((3, 31))

    def calls():
        for _ in range(CALLS):
            np.add(first, second, out)
            np.subtract(first, second, out)
            np.multiply(first, second, out)

    benchmark(calls)


@pytest.mark.benchmark(group="1000 steps")
def test_step(benchmark):
    sim = hammer.Simulation(PIPE.replace({"simulation.duration": 400}))
    start = sim.snapshot()

    def steps():
        sim.restore(start)
        for _ in range(CALLS):
            sim.step()

    benchmark(steps)


@pytest.mark.benchmark(group="1000 steps")
def test_advance_by(benchmark):
    sim = hammer.Simulation(PIPE, record=False)
    seconds = 0.999 * sim.time_step

    def steps():
        for _ in range(CALLS):
            sim.advance_by(seconds)

    benchmark(steps)


@pytest.mark.benchmark(group="1000 steps")
def test_set_step_get(benchmark):
    sim = hammer.Simulation(PIPE, record=False)
    demand, head = sim.handle("junctions.end.demand"), sim.handle("junctions.end.head")

    def steps():
        for _ in range(CALLS):
            demand.set(head.get() / 170)
            sim.step()

    benchmark(steps)


@pytest.mark.parametrize("name", LONG_RUNS)
def test_simulate(benchmark, name):
    benchmark.group = name
    benchmark(hammer.simulate, LONG_RUNS[name])


@pytest.mark.parametrize("then", ["nothing", "result"])
@pytest.mark.parametrize("name", LONG_RUNS)
def test_advance_to(benchmark, name, then):
    def run(case):
        sim = hammer.Simulation(case)
        sim.advance_to(case.simulation.duration)
        return sim.result() if then == "result" else None  # unlike simulate, it must copy the record

    benchmark.group = name
    benchmark(run, LONG_RUNS[name])

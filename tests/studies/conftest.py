from types import SimpleNamespace

import pytest
from support.systems import main_line

import hammer
from hammer.engine.steady.solve import Solution
from hammer.studies.stores.gathering import SharedBacklog
from hammer.studies.variants import Variant
from hammer.studies.worker import Worker


@pytest.fixture(scope="session")
def line():
    return main_line()


@pytest.fixture(scope="session")
def dublin():
    return hammer.load(hammer.examples.path("dublin-vessel"))


@pytest.fixture
def small_chunks(monkeypatch):
    """Chunks of a few scenarios each."""
    monkeypatch.setattr("hammer.studies.dispatch.CHUNK_BYTES", 500)


@pytest.fixture
def ran(monkeypatch):
    """The numbers of the scenarios that sweeps with a store run."""
    numbers, settle = [], SharedBacklog.settle

    def counted(backlog, taken, done):
        numbers.extend(taken[:done].tolist())
        settle(backlog, taken, done)

    monkeypatch.setattr(SharedBacklog, "settle", counted)
    return numbers


@pytest.fixture
def work(monkeypatch):
    """The scenarios in each batch and in each steady solve of a sweep, and the cases that it builds."""
    found = SimpleNamespace(batches=[], solved=[], cases=[])
    run, solve, fault = Worker._run_batch, Solution.__init__, Variant._fault

    def counted_run(self, plan, *others):
        found.batches.append(plan.inputs.scenarios)
        return run(self, plan, *others)

    def counted_solve(self, network, *others):
        found.solved += [network.inputs.scenarios] * network.inputs.batch
        solve(self, network, *others)

    monkeypatch.setattr(Worker, "_run_batch", counted_run)
    monkeypatch.setattr(Solution, "__init__", counted_solve)
    monkeypatch.setattr(Variant, "_fault", lambda self, row: found.cases.append(row) or fault(self, row))
    monkeypatch.setattr(
        "hammer.studies.dispatch.Cutter.learn", lambda *_: None
    )  # chunks must not follow the clock
    monkeypatch.setattr("hammer.studies.pools.Pool.chunk_seconds", 1e6)
    return found

import pytest
from support.systems import main_line

import hammer
from hammer.studies.stores.gathering import SharedBacklog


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

"""Outputs that stay in a store, and tables that are opened without running anything."""

import json
import pickle
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from support.sweeps import quiet_sweep, ragged_line

import hammer
from hammer.cli import main
from hammer.studies import large_variables, open_table, save_table

CASE = ragged_line()
DIAMETER, DURATION, SERIES = "pipes.main.diameter", "junctions.end.demand.duration", "nodes.*.head"
GRID = {DIAMETER: [0.9, -1, 1.1, 1.2], DURATION: [3, 12, 40]}
OUTPUTS = {SERIES: SERIES, "peak": "nodes.end.head_max", "in m/s": lambda run: run.flow("main")[:5]}


def is_lazy(values):
    return not values.variable._in_memory


@pytest.fixture
def tight(monkeypatch):
    """Room for one number of each scenario."""
    monkeypatch.setattr(large_variables, "HELD_BYTES", 100)
    monkeypatch.setattr(large_variables, "BLOCK_VALUES", 50)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """A lazy one, whose rows lie in several chunks and out of order, and the same in memory."""
    store = tmp_path_factory.mktemp("store")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large_variables, "HELD_BYTES", 100)
        for grid in ({DURATION: [40, 3], DIAMETER: [1.2, 0.9]}, GRID):
            lazy = quiet_sweep(CASE, grid, OUTPUTS, times=range(9), store=store)
    return lazy, quiet_sweep(CASE, GRID, OUTPUTS, times=range(9))


def indexers(size):
    index = st.integers(-size, size - 1)
    return index | st.slices(size).filter(lambda x: range(size)[x]) | st.lists(index, max_size=4)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.tuples(*map(indexers, (4, 3, 2, 9))))
def test_any_part_of_a_lazy_variable_is_that_of_the_table_in_memory(tables, key):
    lazy, held = (table[SERIES] for table in tables)
    assert lazy[key].identical(held[key]) and is_lazy(lazy)


def test_a_lazy_table_behaves_as_any_other(tables):
    lazy, held = tables
    assert [is_lazy(lazy[name]) for name in OUTPUTS] == [True, False, True]
    points = {DIAMETER: xarray.Variable("point", [0, 3]), "time": xarray.Variable("point", [8, 2])}
    for use in (
        lambda table: table.isel(points),
        lambda table: table.transpose(),
        lambda table: table[SERIES].max("time"),
        lambda table: table.where(table["status"] == "ok"),
        lambda table: pickle.loads(pickle.dumps(table)),
    ):
        assert use(lazy).identical(use(held))
    assert "..." in repr(lazy) and is_lazy(lazy[SERIES])


def test_dask_reduces_a_lazy_variable(tables):
    pytest.importorskip("dask.array")
    lazy, held = (table[SERIES] for table in tables)
    assert lazy.chunk({DIAMETER: 1}).max("time").compute(scheduler="sync").identical(held.max("time"))


def test_a_path_without_effect_is_found_in_a_lazy_variable_too(tight, tmp_path):
    grid = {DURATION: [3, 12], "defaults.diameter": [1, 2]}
    table = hammer.sweep(CASE, grid, SERIES, store=tmp_path)
    assert [x["where"] for x in json.loads(table.attrs["warnings"]) if x["code"] == "no-effect"] == [*grid][
        1:
    ]


def test_a_lazy_table_is_saved_and_opened_lazily(tables, tight, tmp_path):
    lazy, held = tables
    save_table(lazy, tmp_path / "table.nc")
    with open_table(tmp_path / "table.nc") as again:
        assert is_lazy(lazy[SERIES]) and is_lazy(again[SERIES]) and again.identical(held)
        save_table(again.isel({DIAMETER: [2]}), tmp_path / "part.nc")
        with pytest.raises(hammer.CaseError, match="is also an input"):
            save_table(again, tmp_path / "table.nc")
    assert xarray.load_dataset(tmp_path / "part.nc")[SERIES].identical(held[SERIES][[2]])


def test_memory_does_not_grow_with_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr(large_variables, "HELD_BYTES", 1e6)
    monkeypatch.setattr(large_variables, "BLOCK_VALUES", 100_000)
    monkeypatch.setattr("hammer.studies.study.MOST_BYTES", 10e6)
    monkeypatch.setattr("hammer.studies.dispatch.CHUNK_BYTES", 1e6)
    sweep = CASE, {DURATION: np.linspace(3, 40, 3000)}, "nodes.end.head"
    keys = {"times": np.linspace(0, 20, 2500), "threads": 1}
    with pytest.raises(hammer.CaseError, match="0.06.* GB.*Give a store"):
        hammer.sweep(*sweep, **keys)
    save_table(hammer.sweep(CASE, {DURATION: [3]}, store=tmp_path / "imports"), tmp_path / "imports.nc")
    tracemalloc.start()
    try:
        table = hammer.sweep(*sweep, **keys, store=tmp_path / "store")
        save_table(open_table(tmp_path / "store"), tmp_path / "table.nc")
        last = open_table(tmp_path / "table.nc")["nodes.end.head"][:, -1].values
        assert tracemalloc.get_traced_memory()[1] < table.nbytes / 3
    finally:
        tracemalloc.stop()
    assert np.array_equal(last, hammer.sweep(*sweep, times=[20])["nodes.end.head"][:, 0])
    with pytest.raises(hammer.CaseError, match="in .nc"):
        save_table(table, tmp_path / "table.csv")


def test_a_table_too_large_for_the_disk_is_refused_at_once(tight, tmp_path, monkeypatch, ran):
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=1000))
    with pytest.raises(hammer.CaseError, match="its disk has"):
        hammer.sweep(CASE, GRID, SERIES, store=tmp_path)
    assert not ran


def test_a_lost_chunk_is_named_and_runs_again(tight, tmp_path):
    table = quiet_sweep(CASE, GRID, SERIES, store=tmp_path)
    chunk = next(tmp_path.glob("chunk-*"))
    chunk.write_bytes(chunk.read_bytes()[:300])
    with pytest.raises(hammer.CaseError, match=f"{chunk.name}: is missing or damaged"):
        table[SERIES].load()
    assert quiet_sweep(CASE, GRID, SERIES, store=tmp_path).identical(quiet_sweep(CASE, GRID, SERIES))


def test_a_changed_bit_is_never_read_as_a_result(tmp_path):
    table = hammer.sweep(CASE, {DURATION: [3, 12]}, "nodes.end.head", store=tmp_path, threads=1)
    (chunk,) = tmp_path.glob("chunk-*")
    sound = chunk.read_bytes()
    for place in (sound.index(table["nodes.end.head"].values.tobytes()) + 6, sound.rindex(b"<f8") + 2):
        chunk.write_bytes(sound[:place] + bytes([sound[place] ^ 12]) + sound[place + 1 :])
        with pytest.raises(hammer.CaseError, match="missing or damaged"):
            open_table(tmp_path)
    chunk.write_bytes(b"vardicts".join(sound.rsplit(b"verdicts", 1)))
    assert hammer.sweep(CASE, {DURATION: [3, 12]}, "nodes.end.head", store=tmp_path).identical(table)


def test_what_is_no_table_is_refused(tmp_path):
    samples = Path(__file__).parent / "samples"
    assert open_table(samples / "ragged-table.nc").identical(xarray.load_dataset(samples / "ragged-table.nc"))
    xarray.Dataset(attrs={"hammer_sweep_format": 99}).to_netcdf(tmp_path / "later.nc", engine="h5netcdf")
    hammer.simulate(CASE).save(tmp_path / "result.nc")
    for path, message in (
        (tmp_path / "none", "no such store or file"),
        (tmp_path, "not the store of a sweep"),
        (samples / "store-format-1", "has no table"),
        (tmp_path / "later.nc", "Upgrade hammer"),
        (tmp_path / "result.nc", "not a table of a sweep"),
        (__file__, "not a table of a sweep"),
    ):
        with pytest.raises(hammer.CaseError, match=message):
            open_table(path)


def test_the_command_grows_a_store_and_leaves_large_series_in_it(tight, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = ["sweep", str(hammer.examples.path("valve-slow")), "--store", "work", "--units", "us"]
    words += ["--keep", "nodes.end.head", "--keep", "nodes.end.head_max", "--set", "simulation.time_step=0.5"]
    assert main([*words, "--vary", f"{DURATION}=10,20", "--json"]) == 0
    assert "nodes.end.head_max" in json.loads(capsys.readouterr().out)["rows"][1]
    assert main([*words, "--vary", f"{DURATION}=10:40:31", "-o", "table.nc"]) == 0
    out, err = capsys.readouterr()
    assert "Ran 29 of 31 scenarios" in err and "Too large for rows: nodes.end.head" in err
    table = open_table("table.nc")
    assert table.identical(open_table("work"))
    assert f"{float(table['nodes.end.head'].min()) / 0.3048:.6g}" in out


FULL_DISK = """
import resource, signal, sys, numpy, xarray, hammer.studies
hammer.studies.large_variables.HELD_BYTES, hammer.studies.large_variables.BLOCK_VALUES = 100, 10_000
table = xarray.Dataset({"a": (("x", "y"), numpy.ones((50, 5000))), "b": ("x", numpy.ones(50))})
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for limit in (100, 7000, 10_000, 1_000_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        hammer.studies.save_table(table, sys.argv[1])
    except OSError as error:
        print(error.filename)
"""


def test_a_disk_that_fills_under_a_large_variable_is_an_ordinary_error(tmp_path):
    (path := tmp_path / "table.nc").write_text("as it was")
    said = subprocess.check_output([sys.executable, "-c", FULL_DISK, path], text=True)
    assert said.split() == [str(path)] * 4
    assert [file.read_text() for file in tmp_path.iterdir()] == ["as it was"]

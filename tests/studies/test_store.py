"""Stores: resuming after any kind of stop, and refusing another sweep's."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray
from support.sweeps import RAGGED_OUTPUTS, RAGGED_ROWS, assert_equals_single_runs, quiet_sweep, ragged_line

import hammer

GRID = {"pipes.main.diameter": [-1, 0.5, 1, 1.2], "junctions.end.demand.duration": [1, 10, 40]}
OUTPUTS = ["nodes.end.head_max", "nodes.*.head_min"]
SAMPLE = Path(__file__).parent / "samples" / "store-format-1"


def stored(*files):
    """The number of scenarios in these chunks."""
    count = 0
    for file in files:
        with np.load(file) as arrays:
            count += len(arrays["keys"])
    return count


@pytest.mark.parametrize("threads", [1, 2])
def test_after_ctrl_c_only_the_rest_runs(line, tmp_path, small_chunks, ran, threads):
    def interrupt(done):
        if done > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hammer.sweep(line, GRID, OUTPUTS, store=tmp_path, threads=threads, progress=interrupt)
    kept, shares = stored(*tmp_path.glob("chunk-*")), []
    ran.clear()
    table = quiet_sweep(line, GRID, OUTPUTS, store=tmp_path, threads=3 - threads, progress=shares.append)
    assert 0 < kept < 12 and len(set(ran)) == len(ran) == 12 - kept
    assert (shares[0], shares[-1]) == (kept / 12, 1)
    assert table.identical(quiet_sweep(line, GRID, OUTPUTS))


def test_a_full_disk_leaves_only_whole_chunks(line, tmp_path, small_chunks, monkeypatch):
    save = np.savez

    def filling(file, **arrays):
        if any(tmp_path.glob("chunk-*")):
            file.write(b"PK half a chunk")
            raise OSError(errno.ENOSPC, "No space left on device")
        save(file, **arrays)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space.*chunk-"):
        patch.setattr(np, "savez", filling)
        hammer.sweep(line, GRID, OUTPUTS, store=tmp_path)
    assert sorted(file.name[:5] for file in tmp_path.iterdir()) == ["axes-", "chunk", "sweep"]
    assert quiet_sweep(line, GRID, OUTPUTS, store=tmp_path).identical(quiet_sweep(line, GRID, OUTPUTS))


def test_damaged_and_foreign_chunks_run_again(line, tmp_path, small_chunks, ran):
    table = quiet_sweep(line, GRID, OUTPUTS, store=tmp_path / "a", threads=1)
    quiet_sweep(line.replace({"pipes.main.length": 5e3}), GRID, OUTPUTS, store=tmp_path / "b", threads=1)
    first, second, third = sorted((tmp_path / "a").glob("chunk-*"))[:3]
    lost = stored(first, second, third)
    shutil.copy(next((tmp_path / "b").glob("chunk-*")), first)
    second.write_bytes(second.read_bytes()[:-40])
    with np.load(third) as arrays:
        heads = arrays["output.1"]
    third.write_bytes(third.read_bytes().replace(heads.tobytes(), np.ones_like(heads).tobytes()))
    ran.clear()
    assert quiet_sweep(line, GRID, OUTPUTS, store=tmp_path / "a").identical(table)
    assert len(ran) == lost


def test_the_store_of_another_sweep_is_refused(line, tmp_path):
    schedule = tmp_path / "cut.csv"
    schedule.write_text("0,2\n10,0\n")
    grid, store = (
        {"junctions.end.demand": [{"file": str(schedule)}], "pipes.main.length": [1e4]},
        tmp_path / "store",
    )
    hammer.sweep(line, grid, store=store)
    before = {file: file.read_bytes() for file in store.iterdir()}
    for arguments, message in (
        ((line.replace({"fluid.gravity": 9.8}), grid), "a different case"),
        ((line, grid, OUTPUTS), "different outputs"),
    ):
        with pytest.raises(hammer.CaseError, match=message):
            hammer.sweep(*arguments, store=store)
    for folder, message in ((tmp_path, "holds other files"), (schedule, "is a file")):
        with pytest.raises(hammer.CaseError, match=message):
            hammer.sweep(line, grid, store=folder)
    assert before == {file: file.read_bytes() for file in store.iterdir()}
    for text, message in ((json.dumps({"hammer_sweep_store": 3}), "Upgrade hammer"), ("{", "is damaged")):
        (store / "sweep.json").write_text(text)
        with pytest.raises(hammer.CaseError, match=message):
            hammer.sweep(line, grid, store=store)


def test_format_1_still_resumes(line, tmp_path, ran):
    shutil.copytree(SAMPLE, tmp_path / "store")
    table = quiet_sweep(line, GRID, OUTPUTS, store=tmp_path / "store")
    assert sorted(ran) == list(range(8, 12))
    fresh = quiet_sweep(line, GRID, OUTPUTS)
    assert table[OUTPUTS[1]].values == pytest.approx(fresh[OUTPUTS[1]].values, rel=1e-6, nan_ok=True)
    for name in ("status", "warnings.below-vapour"):
        assert table[name].equals(fresh[name])


def test_an_earlier_store_of_a_ragged_list_runs_only_what_was_missing_or_wrong(tmp_path, ran):
    case, store = ragged_line(), shutil.copytree(SAMPLE.with_name("ragged-store"), tmp_path / "store")
    table = quiet_sweep(case, RAGGED_ROWS, RAGGED_OUTPUTS, store=store)
    assert sorted(ran) == [1, 3, 5]
    ran.clear()
    assert quiet_sweep(case, RAGGED_ROWS, RAGGED_OUTPUTS, store=store).identical(table) and not ran
    rows = [{path: x for path, x in row.items() if path != "name"} for row in RAGGED_ROWS]
    assert_equals_single_runs(case, rows[1::2], table.isel(scenario=[1, 3, 5]))

    earlier = xarray.load_dataset(SAMPLE.with_name("ragged-table.nc"))
    sound = {"scenario": earlier["status"].values == "ok"}
    assert sound["scenario"].sum() == 4
    for name in RAGGED_OUTPUTS:
        xarray.testing.assert_allclose(earlier[name].isel(sound), table[name].isel(sound), rtol=1e-6)


def test_lists_with_equal_columns_do_not_share_results(line, tmp_path):
    rough, own = {"pipes.main.roughness": 1e-3}, line.pipes["main"].friction_factor
    apart = [rough, {"pipes.main.friction_factor": 0.01}]
    together = [rough | {"pipes.main.friction_factor": own}, apart[1]]
    for rows, first in ((apart, "ok"), (together, "invalid"), (apart, "ok")):
        assert quiet_sweep(line, rows, store=tmp_path)["status"][0] == first


@pytest.mark.parametrize("age", [0, 1e6], ids=["at once", "after a long pause"])
def test_a_second_process_leaves_the_first_running(line, tmp_path, small_chunks, monkeypatch, age):
    alone, save, drafts = quiet_sweep(line, GRID, OUTPUTS), np.savez, []

    def interrupted(file, **arrays):
        save(file, **arrays)
        if not drafts and "keys" in arrays:
            drafts.extend(tmp_path.glob(".chunk-*"))
            file.flush()
            os.utime(drafts[0], (time.time() - age,) * 2)
            assert quiet_sweep(line, GRID, OUTPUTS, store=tmp_path).identical(alone)
            assert drafts[0].exists() == (not age)

    monkeypatch.setattr(np, "savez", interrupted)
    assert quiet_sweep(line, GRID, OUTPUTS, store=tmp_path).identical(alone)
    assert len(drafts) == 1 and not list(tmp_path.glob(".*"))


SCRIPT = """
import signal, sys, hammer, hammer.studies.dispatch
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
hammer.studies.dispatch.CHUNK_BYTES = 1
case = hammer.load(hammer.examples.path("valve-slow"))
hammer.sweep(case, {"simulation.duration": [10, 20, 5e8, 4e8]}, store=sys.argv[1], threads=2)
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_long_scenarios_and_keeps_the_finished_ones(tmp_path, stop, ran):
    # The last two scenarios would take minutes.
    with subprocess.Popen([sys.executable, "-c", SCRIPT, tmp_path], stderr=subprocess.DEVNULL) as process:
        try:
            while len(list(tmp_path.glob("chunk-*"))) < 2 and process.poll() is None:
                time.sleep(0.02)
            process.send_signal(stop)
            assert process.wait(20) == -stop
        finally:
            process.kill()

    def check(done):
        raise InterruptedError(done)

    case = hammer.load(hammer.examples.path("valve-slow"))
    with pytest.raises(InterruptedError, match=r"^0\.5$"):
        hammer.sweep(case, {"simulation.duration": [10, 20, 5e8, 4e8]}, store=tmp_path, progress=check)

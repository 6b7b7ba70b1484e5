"""Sweeps that use one store at once divide the work."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.sweeps import quiet_sweep, ragged_line

import hammer
from hammer.studies.stores import claims
from hammer.studies.worker import Worker

CASE = ragged_line()
DIAMETER = "pipes.main.diameter"
GRID = {DIAMETER: np.linspace(0.8, 1.2, 24)}


@pytest.mark.parametrize("second", [GRID, {DIAMETER: GRID[DIAMETER][:5:-1]}], ids=["the same", "overlapping"])
def test_no_scenario_runs_twice_and_both_get_their_whole_table(
    tmp_path, small_chunks, ran, monkeypatch, second
):
    together, run, runners = threading.Barrier(2, timeout=30), Worker.run, set()

    def meeting(*given):
        if threading.get_ident() not in runners:  # neither goes on until both have some work
            runners.add(threading.get_ident())
            together.wait()
        return run(*given)

    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(Worker, "run", meeting)
        tables = list(
            pool.map(lambda grid: hammer.sweep(CASE, grid, store=tmp_path, threads=1), [GRID, second])
        )
    assert len(ran) == 24 and not list(tmp_path.glob(".*"))
    for table, grid in zip(tables, [GRID, second], strict=True):
        assert table.identical(hammer.sweep(CASE, grid))


HOLDER = """
import sys, numpy, hammer, hammer.studies.dispatch, hammer.studies.worker
from support.sweeps import ragged_line
def hold(self, start, rows, *_):
    print(len(rows), flush=True)
    sys.stdin.read()
hammer.studies.worker.Worker.run, hammer.studies.dispatch.CHUNK_BYTES = hold, 500
grid = {"pipes.main.diameter": numpy.linspace(0.8, 1.2, 24)}
hammer.sweep(ragged_line(), grid, store=sys.argv[1], threads=1)
"""


def test_the_scenarios_of_a_killed_process_are_taken_over(tmp_path, ran, monkeypatch):
    monkeypatch.setattr(claims, "LAPSE_SECONDS", np.inf)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], env=environment, **pipes) as holder:
        held, before = int(holder.stdout.readline()), []

        def kill(done):
            if done >= (24 - held) / 24 and not before:
                before.extend(ran)
                holder.kill()
                holder.wait()

        table = hammer.sweep(CASE, GRID, store=tmp_path, progress=kill)
    assert sorted(before) == list(range(held, 24)) and sorted(ran) == list(range(24))
    assert table.identical(hammer.sweep(CASE, GRID))


def test_a_claim_from_another_machine_holds_only_while_it_is_touched(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "BEAT_SECONDS", 0.001)
    mine, keys = claims.Claim(tmp_path, "ab"), np.array([[1, 2]], np.uint64)
    monkeypatch.setattr("socket.gethostname", lambda: "another")
    theirs = claims.Claim(tmp_path, "ab")
    theirs.hold(keys)
    (file,) = tmp_path.iterdir()
    os.utime(file, (0, 0))
    while not list(mine.of_others([file.name])):  # until its next beat
        assert theirs._heart.is_alive()
    content = file.read_bytes()
    theirs.close()
    file.write_bytes(content)
    assert np.array_equal(next(mine.of_others([file.name])), keys)
    os.utime(file, (file.stat().st_mtime - claims.LAPSE_SECONDS - 1,) * 2)
    assert not list(mine.of_others([file.name]))


def test_chunks_that_are_cut_short_are_claimed_again(tmp_path, ran, monkeypatch):
    run = Worker.run
    monkeypatch.setattr(Worker, "run", lambda self, start, rows, *rest: run(self, start, rows[:5], *rest))
    table = quiet_sweep(CASE, GRID, store=tmp_path, threads=2)
    assert sorted(ran) == list(range(24)) and table.identical(quiet_sweep(CASE, GRID))

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.faults import fault
from support.sweeps import quiet_sweep

import hammer

# Release 0.1.0 wrote the first two scenarios, on its automatic step and with no verdicts.
SAMPLE = Path(__file__).parent / "samples" / "automatic-store"
LIMITS = {"defaults.rating": "40 bar", "limits.min_pressure": "-0.9 bar"}
CASE = fault("instant-closure", LIMITS | {"simulation.duration": 2, "record.interval": 0.1})
FLOWS = [0.01, 0.02, 0.03]
OUTPUTS = ["nodes.j4.head_max", "nodes.j4.head", "envelopes.p1.head_max"]


def swept(store):
    return quiet_sweep(CASE, {"valves.v.initial_flow": FLOWS}, OUTPUTS, store=store)


def test_a_store_of_the_first_release_keeps_its_rows_and_refines_the_rest(tmp_path):
    table = swept(shutil.copytree(SAMPLE, tmp_path / "store"))
    with np.load(next(SAMPLE.glob("chunk-*.npz"))) as stored:
        for index, name in enumerate(OUTPUTS):
            assert np.array_equal(table[name][:2], stored[f"output.{index}"])
    single = hammer.simulate(CASE.replace({"valves.v.initial_flow": FLOWS[2]})).summary()
    assert table[OUTPUTS[0]][2] == single["nodes"]["j4"]["head_max"]
    assert table["warnings.unassessed"].values.tolist() == np.isnan(table["run.error"]).values.tolist()
    assert table["verdict"].values.tolist() == ["doubtful", "doubtful", single["verdict"]]
    assert "other-release" in {notice["code"] for notice in json.loads(table.attrs["warnings"])}


def test_a_store_keeps_errors_and_verdicts_and_its_own_grid(tmp_path, monkeypatch):
    first = swept(tmp_path)
    monkeypatch.setattr("hammer.runs.refinement.BUDGET", 0)  # as if refinement now ended elsewhere
    assert swept(tmp_path).identical(first)


def test_a_store_of_the_first_release_is_read_where_it_cannot_be_written(tmp_path, monkeypatch):
    def interrupt(done):
        raise InterruptedError(done)

    store = shutil.copytree(SAMPLE, tmp_path / "store")
    monkeypatch.setattr("os.access", lambda *_: False)
    with pytest.raises(InterruptedError, match="0.66"):
        hammer.sweep(CASE, {"valves.v.initial_flow": FLOWS}, OUTPUTS, store=store, progress=interrupt)
    assert len(list(store.iterdir())) == 2

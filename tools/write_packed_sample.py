"""Write the samples of a packed model and of a saved state that the tests keep.

Run it on a machine with AVX-512: the sample's pipes are then padded for every kernel build.
"""

import runpy
import tempfile
from pathlib import Path

import hammer

TESTS = Path(__file__).parents[1] / "tests"
SAMPLE, STATE = (TESTS / "exporting/samples" / f"format-1.{suffix}" for suffix in ("hammer", "state"))
STATE_TIME = 10.01  # s, between two steps


def case() -> hammer.Case:
    return hammer.load(hammer.examples.path("dublin-vessel"))


if __name__ == "__main__":
    support = runpy.run_path(str(TESTS / "support/libhammer.py"))
    with tempfile.TemporaryDirectory() as folder:
        SAMPLE.write_bytes(support["packed"](case(), folder))
    model = support["Model"](SAMPLE)
    model.advance_by(STATE_TIME)
    STATE.write_bytes(model.saved())
    del model

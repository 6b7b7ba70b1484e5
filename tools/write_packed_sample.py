"""Write the sample of a packed model that the tests keep. Run it on a machine with AVX-512, if you can:
the sample's pipes are then padded for every kernel build."""

import shutil
import tempfile
from pathlib import Path

import hammer

SAMPLE = Path(__file__).parents[1] / "tests/exporting/samples/format-1.hammer"


def case() -> hammer.Case:
    return hammer.load(hammer.examples.path("dublin-vessel"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        hammer.export(case(), folder, c=True)
        shutil.copy(Path(folder, "model.hammer"), SAMPLE)

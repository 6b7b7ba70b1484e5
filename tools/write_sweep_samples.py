"""Write a half-finished store, a whole one and the table of a ragged list, for later releases to read.

Usage: python tools/write_sweep_samples.py FOLDER, with the release whose files are wanted.
"""

import sys
from pathlib import Path

import hammer.studies.dispatch

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.sweeps import RAGGED_OUTPUTS, RAGGED_ROWS, quiet_sweep, ragged_line

folder = Path(sys.argv[1])
hammer.studies.dispatch.CHUNK_BYTES = 1  # a chunk for each scenario
table = quiet_sweep(ragged_line(), RAGGED_ROWS, RAGGED_OUTPUTS, store=folder / "ragged-store", threads=1)
hammer.studies.save_table(table, folder / "ragged-table.nc")
quiet_sweep(ragged_line(), RAGGED_ROWS, RAGGED_OUTPUTS, store=folder / "whole-store", threads=1)
max((folder / "ragged-store").glob("chunk-*")).unlink()

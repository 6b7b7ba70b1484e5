"""Measured tables: a logger's file, a data frame, another program's trace, or hammer's own CSV."""

from hammer.io.measured.paths import simulated
from hammer.io.measured.reader import read_measured
from hammer.io.measured.traces import Measured, Trace, datum_notice

__all__ = ["Measured", "Trace", "datum_notice", "read_measured", "simulated"]

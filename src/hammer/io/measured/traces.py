"""What a measured table holds, once it is read."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from hammer.errors import Notice
from hammer.io.measured.paths import PRESSURES, output_of
from hammer.model import Case
from hammer.model.pressures import specific_weight
from hammer.results.result import Array

NEAR_ATMOSPHERE = 0.25  # the share of an atmosphere by which an offset may miss it, and still be suspect


@dataclass(frozen=True, eq=False)
class Trace:
    """The readings of one output.

    Attributes
    ----------
    time : numpy.ndarray
        In s, rising. Times with no reading are left out.
    values : numpy.ndarray
        In SI. A `pressure` is gauge, in Pa.
    gauge_assumed : bool
        Whether it is a pressure that nothing called gauge or absolute.
    """

    time: Array
    values: Array
    gauge_assumed: bool = False


@dataclass(frozen=True, eq=False)
class Measured:
    """The traces of a measured table.

    Attributes
    ----------
    traces : dict of str to Trace
        By the path of each output, which begins with its section, as `nodes.end.head` does.
    notices : list of Notice
        What was assumed, or left out, in reading them.
    name : str
        The file, or what else they came from.
    from_hammer : bool
        Whether they are laid out as hammer's own series, and so are a whole run.
    """

    traces: dict[str, Trace]
    notices: list[Notice] = field(default_factory=list)
    name: str = "the table"
    from_hammer: bool = False


def datum_notice(path: str, measured: Array, computed: Array, case: Case) -> Notice | None:
    """A warning if readings lie an atmosphere from the values computed for their times.

    An absolute gauge reads so, whatever its column is called. The start counts as well as the whole, since
    the rest may be out of phase.
    """
    key = output_of(path).key
    if key not in (*PRESSURES, "head") or len(measured) < 3:
        return None
    atmosphere = case.fluid.atmospheric_pressure / (1.0 if key == "pressure" else specific_weight(case))
    offsets = (measured - computed) / atmosphere
    start = float(np.median(offsets[: max(len(offsets) // 50, 3)]))
    if abs(abs(start) - 1) > NEAR_ATMOSPHERE or np.median(offsets) * start <= 0:
        return None
    if start > 0:
        advice = "If the readings are absolute, say so in their unit, as bara or kPa abs."
    else:
        advice = "If the readings are gauge, their unit must not call them absolute."
    side = "above" if start > 0 else "below"
    return Notice(
        "pressure-datum", path, f"The readings of {path} start about an atmosphere {side} the run. {advice}"
    )

"""What can still be compared once cavities have made a run chaotic.

Their collapses amplify round-off, so later values depend on the processor. The stated error is how far the
extreme heads at nodes and in pipes scatter, and other extremes scatter by a like share of their swing.
Nothing bounds the rest. `benchmarks/regression_scatter.py` measures how often these rules fail a sound run.
"""

from __future__ import annotations

from typing import NamedTuple

from hammer.results.result import Result

ALLOWANCE = 2.0  # times the stated error: each of two runs may be off by it
OTHERS = 3.0  # times the share of the heads' swing that is allowed, for the extremes of other quantities


class Scatter(NamedTuple):
    onset: float  # when the first cavity of the reference opens, in s
    error: float  # of its extreme heads, in m


def scatter_of(expected: Result, asked: bool | float) -> Scatter | None:
    error = expected.run.get("error") if asked is True else asked
    if not error or not expected.cavities:
        return None
    return Scatter(min(cavity["open_time"] for cavity in expected.cavities), float(error))


def is_bounded(key: str) -> bool:
    """Whether the stated error covers this value of a summary."""
    return key.endswith(("head_max", "head_min", "margin"))


def is_other_extreme(key: str) -> bool:
    return key.endswith(("_max", "_min")) and "cavity" not in key


def is_before_events(key: str) -> bool:
    return key.endswith(("_initial", "elevation"))

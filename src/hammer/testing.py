"""Regression checks for your own test suites."""

from typing import Any

from hammer.regression.compare import compare
from hammer.regression.comparison import ComparisonWarning
from hammer.regression.references import References

__all__ = ["ComparisonWarning", "References", "assert_results_close"]


def assert_results_close(actual: Any, expected: Any, *, series: bool = True, **tolerances: Any) -> None:
    """Fail a test if two results differ.

    Parameters
    ----------
    actual, expected : Result, file or table
        Whatever `hammer.compare` takes, with the reference second.
    series : bool
        Whether to compare the time series as well as the extremes and envelopes.
    **tolerances : float or str
        As for `hammer.compare`: SI numbers, or strings such as "5 cm". Its other options pass too.

    Raises
    ------
    AssertionError
        If they differ. The message lists the worst differences.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> hammer.simulate(case).save("reference.nc")
    >>> hammer.testing.assert_results_close(hammer.simulate(case), "reference.nc", head="1 mm")
    """
    __tracebackhide__ = True  # pytest then points at the caller
    comparison = compare(actual, expected, series=series, **tolerances)
    if not comparison.passed:
        raise AssertionError(comparison.report())

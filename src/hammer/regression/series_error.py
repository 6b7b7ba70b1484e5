"""How far one series lies from another: in the mean, at its peaks and in time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hammer.io.measured import Trace
from hammer.results.result import Array

MOST_POINTS = 1 << 16  # of the even grid on which a lag is looked for
LEAST_LIKENESS = 0.5  # the correlation below which two series have no lag between them
AS_GOOD = 0.05  # of correlation: a surge repeats, so the least lag that fits this nearly as well is taken
FLAT = 1e-9  # the swing of round-off, as a share of the values


@dataclass(frozen=True, eq=False, repr=False)
class SeriesError:
    """The errors of one series, as the actual less the expected, at the times of the readings.

    Attributes
    ----------
    path : str
        The output, such as `nodes.end.head`.
    unit : str
        The SI unit of the values, and of every error but `timing`.
    actual, expected : Trace
        The two series, each at its own times.
    time : numpy.ndarray
        The times at which they are compared, in s.
    """

    path: str
    unit: str
    actual: Trace
    expected: Trace
    time: Array

    @cached_property
    def values(self) -> tuple[Array, Array]:
        """The actual and the expected values at `time`."""
        actual, expected = (np.interp(self.time, x.time, x.values) for x in (self.actual, self.expected))
        return actual, expected

    @property
    def swing(self) -> float:
        """The range of the expected values."""
        return float(np.ptp(self.values[1]))

    @property
    def rms(self) -> float:
        """The root of the mean square of the differences. Each reading counts alike."""
        return float(np.sqrt(np.mean(np.subtract(*self.values) ** 2)))

    @property
    def bias(self) -> float:
        """The mean difference."""
        return float(np.mean(np.subtract(*self.values)))

    @property
    def peak(self) -> float:
        """The difference between the highest values."""
        return float(self.values[0].max() - self.values[1].max())

    @property
    def trough(self) -> float:
        """The difference between the lowest values."""
        return float(self.values[0].min() - self.values[1].min())

    @cached_property
    def timing(self) -> float | None:
        """How late the actual series comes, in s: the lag at which it is most like the expected one.

        It is None if either is flat, or if they are alike at no lag within a quarter of the time compared.
        """
        if len(self.time) < 4 or any(map(is_flat, self.values)):
            return None
        if np.allclose(*self.values, rtol=0, atol=FLAT * self.swing):
            return 0.0
        if self.time[0] in self.expected.time and self.time[-1] in self.expected.time:
            return _lag(self.actual, self.time, self.values[1])
        lag = _lag(self.expected, self.time, self.values[0])
        return None if lag is None else -lag

    def summary(self) -> dict[str, Any]:
        """Plain JSON data."""
        span = {"readings": len(self.time), "start": float(self.time[0]), "end": float(self.time[-1])}
        errors = ("swing", "rms", "bias", "peak", "trough", "timing")
        return {"unit": self.unit} | span | {name: getattr(self, name) for name in errors}

    def __repr__(self) -> str:
        timing = "none" if self.timing is None else f"{self.timing:+.3g} s"
        rms, peak = f"{self.rms:.3g} {self.unit}".strip(), f"{self.peak:+.3g} {self.unit}".strip()
        return f"<SeriesError {self.path}: RMS {rms}, peak {peak}, timing {timing}>"


def is_flat(values: Array) -> bool:
    return bool(np.ptp(values) <= FLAT * np.abs(values).max() + 1e-14)


def _lag(curve: Trace, time: Array, readings: Array) -> float | None:
    """By correlation, so that neither an offset nor a gain passes for a delay."""
    from scipy.optimize import minimize_scalar

    readings = readings - readings.mean()
    usual = min(np.median(np.diff(time)), np.median(np.diff(curve.time)))
    step = max(usual, (time[-1] - time[0]) / MOST_POINTS)
    likeness = _correlations(curve, time, readings, step)
    if not (best := likeness.max()) >= LEAST_LIKENESS:
        return None
    lags = np.arange(len(likeness)) - len(likeness) // 2
    # Noise makes many small summits, so take the best of the stretch of good lags that is nearest to none.
    good = np.flatnonzero(likeness >= best - AS_GOOD)
    stretch = min(np.split(good, np.flatnonzero(np.diff(good) > 1) + 1), key=lambda x: np.abs(lags[x]).min())
    tied = stretch[likeness[stretch] >= likeness[stretch].max() - 1e-9]
    if (found := min(tied, key=lambda place: abs(lags[place]))) in (0, len(lags) - 1):
        return None  # it may be larger still

    def unlikeness(lag: float) -> float:
        inside = (time + lag >= curve.time[0]) & (time + lag <= curve.time[-1])
        if np.count_nonzero(inside) < 3:
            return 1.0
        shifted = np.interp(time[inside] + lag, curve.time, curve.values)
        if is_flat(shifted) or is_flat(readings[inside]):
            return 1.0
        return -float(np.corrcoef(shifted, readings[inside])[0, 1])

    coarse = float(lags[found] * step)
    fine = minimize_scalar(
        unlikeness, bounds=(coarse - step, coarse + step), method="bounded", options={"xatol": 1e-4 * step}
    )
    return float(fine.x) if fine.fun < unlikeness(coarse) - 1e-12 else coarse


def _correlations(curve: Trace, time: Array, readings: Array, step: float) -> Array:
    """Pearson's coefficient of the readings with the curve, where both are known, at each lag in steps."""
    places = np.rint((time - time[0]) / step).astype(np.intp)
    most = max(int(places[-1]) // 4, 1)
    grid = time[0] + step * np.arange(-most, places[-1] + most + 1)
    known = ((grid > curve.time[0] - step / 2) & (grid < curve.time[-1] + step / 2)).astype(float)
    values = np.interp(grid, curve.time, curve.values)
    values = (values - values.mean()) * known

    def total(of_curve: Array, of_readings: Array | None) -> Array:
        size = 1 << len(grid).bit_length()
        spectrum = np.fft.rfft(of_curve, size) * np.fft.rfft(np.bincount(places, of_readings), size).conj()
        return np.fft.irfft(spectrum, size)[: 2 * most + 1]

    count = np.maximum(total(known, None), 1)
    x, y = total(values, None), total(known, readings)
    spreads = total(values**2, None) - x**2 / count, total(known, readings**2) - y**2 / count
    moving = (spreads[0] > 1e-6 * spreads[0].max()) & (spreads[1] > 1e-6 * spreads[1].max())
    scale = np.sqrt(np.where(moving, spreads[0] * spreads[1], np.inf))
    return np.asarray((total(values, readings) - x * y / count) / scale)

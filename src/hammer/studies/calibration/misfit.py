"""The weighted residuals of trial points, on one time step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy import fft, sparse

from hammer.engine.inputs import Array
from hammer.studies.calibration.trials import Trials

STEPS_IN_WINDOW = 3  # the grid blurs a front over about as many, and by an amount that jumps with its reaches


class Misfit:
    """Run less data, averaged in `count` windows at most, and divided by each logger's scale of noise.

    `trust` has a weight for each sample. With a `horizon`, the weight fades over that share of the record
    after the onset. Early waves have travelled little, so they match over a wide range of wave speeds.
    """

    def __init__(
        self,
        trials: Trials,
        step: float,
        scales: Array,
        count: int,
        horizon: float = math.inf,
        trust: Sequence[Array] | None = None,
    ) -> None:
        self.trials, self.space, self.loggers = trials, trials.space, trials.loggers
        self.scales = scales
        self.trust = trust or [np.ones(len(logger.time)) for logger in self.loggers]
        self.windows: list[sparse.csr_array] = []  # window × sample, for residuals that are times their trust
        for logger, scale in zip(self.loggers, scales, strict=True):
            windows = logger.windows(max(STEPS_IN_WINDOW * step, logger.span / count))
            fading = np.exp(-np.maximum(logger.time - logger.onset, 0) / (horizon * logger.span))
            self.windows.append(windows @ sparse.diags_array(fading / scale))
        self._weights = [x @ sparse.diags_array(y) for x, y in zip(self.windows, self.trust, strict=True)]
        self._data = np.concatenate([x @ y.values for x, y in zip(self._weights, self.loggers, strict=True)])
        ends = np.cumsum([0, *(windows.shape[0] for windows in self.windows)]).tolist()
        self.parts = [slice(*ends[index : index + 2]) for index in range(len(self.loggers))]
        self._read_on(step)

    def _read_on(self, step: float) -> None:
        self.step, self._readings = step, [logger.reading(step) for logger in self.loggers]
        self._maps = [x @ reading for x, (_, reading) in zip(self._weights, self._readings, strict=True)]

    def on_step(self, step: float) -> Misfit:
        """With the same windows, so that the residuals can be compared."""
        other = copy(self)
        other._read_on(step)
        return other

    def __call__(self, points: Array) -> Array:
        """Point × residual; NaN where a point cannot be run."""
        residuals = np.empty((len(points), len(self._data)))
        for rows, series in self.trials.run(points, self.step):
            residuals[rows] = self.of_series(points[rows], series)
        return residuals

    def of_series(self, points: Array, series: Sequence[Array]) -> Array:
        shown = self._on_clocks(points, series)
        return np.hstack([(x @ y.T).T for x, y in zip(self._maps, shown, strict=True)]) - self._data

    def at_samples(self, point: Array) -> tuple[Array, list[Array]]:
        """The residuals of one point, and what each logger would have read at its own times."""
        ((_, series),) = self.trials.run(point[None], self.step)
        shown = self._on_clocks(point[None], series)
        readings = [reading @ x[0] for (_, reading), x in zip(self._readings, shown, strict=True)]
        return self.of_series(point[None], series)[0], readings

    def _on_clocks(self, points: Array, series: Sequence[Array]) -> list[Array]:
        """Each series on the steps of its logger's clock. Before the run, the steady state holds."""
        values, shown = self.space.values(points), []
        for logger, (first, reading), run in zip(self.loggers, self._readings, series, strict=True):
            steps = first + np.arange(reading.shape[1])
            if logger.clock is None:
                run = run[:, np.clip(steps, 0, run.shape[1] - 1)]
            else:
                own = np.arange(run.shape[1])
                delays = values[:, logger.clock] / self.step
                run = np.array([np.interp(steps - x, own, y) for x, y in zip(delays, run, strict=True)])
            shown.append(run if logger.zero is None else run + values[:, [logger.zero]])
        return shown

    def aligned(self, points: Array, series: Sequence[Array]) -> Array:
        """The points with the offsets that suit their runs best, clocks to the nearest step."""
        points, space = points.copy(), self.space
        series = [np.nan_to_num(run) for run in series]
        for clock in {logger.clock for logger in self.loggers if logger.clock is not None}:
            low, high = space.low[clock], space.high[clock]
            delays = np.arange(math.ceil(high / self.step), math.floor(low / self.step) - 1, -1)
            squares = np.sum(
                [
                    self._squares_by_delay(index, run, delays)
                    for index, run in enumerate(series)
                    if self.loggers[index].clock == clock
                ],
                axis=0,
            )
            points[:, clock] = np.clip(
                (delays[squares.argmin(axis=1)] * self.step - low) / (high - low), 0, 1
            )
        for zero in {logger.zero for logger in self.loggers if logger.zero is not None}:
            slope = self._zero_slope(zero)
            moved = points[:, zero] - self.of_series(points, series) @ slope / (slope @ slope)
            points[:, zero] = np.clip(moved, 0, 1)
        return points

    def _zero_slope(self, zero: int) -> Array:
        pairs = zip(self._weights, self.loggers, strict=True)
        slope = np.concatenate([windows.sum(axis=1) * (logger.zero == zero) for windows, logger in pairs])
        return slope * (self.space.high[zero] - self.space.low[zero])

    def _squares_by_delay(self, index: int, run: Array, delays: Array) -> Array:
        """Run × delay: a logger's sum of squares, but for a constant. The `delays` fall by one step."""
        logger, (first, reading) = self.loggers[index], self._readings[index]
        counts, sums = reading.sum(axis=0), (logger.values - logger.values.mean()) @ reading
        steps = np.arange(first - delays[0], first + len(counts) - delays[-1])
        run = run[:, np.clip(steps, 0, run.shape[1] - 1)] - logger.values.mean()
        size = fft.next_fast_len(len(steps), real=True)

        def correlated(values: Array, weights: Array) -> Array:
            return fft.irfft(fft.rfft(values, size) * fft.rfft(weights, size).conj(), size)[:, : len(delays)]

        squares = correlated(run**2, counts) - 2 * correlated(run, sums)
        if logger.zero is not None:
            squares -= correlated(run, counts) ** 2 / len(logger.time)
        return squares / self.scales[index] ** 2


def cost_of(residuals: Array) -> Array:
    """The sum of squares along the last axis; infinite for a point that could not be run."""
    return np.nan_to_num(np.einsum("...i,...i", residuals, residuals), nan=np.inf, posinf=np.inf)

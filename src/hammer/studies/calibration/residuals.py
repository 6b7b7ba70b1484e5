"""What is left of each logger's series after a fit: how large it is, and how it is correlated in time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.special import chdtrc

from hammer.engine.inputs import Array
from hammer.studies.calibration.logger import LEAST_NOISE, Logger, scatter
from hammer.studies.calibration.misfit import Misfit, cost_of

COLOURED_CHANCE = 0.01  # that white noise would look less white, below which its spectrum is used
PATTERN_CHANCE = 1e-4  # the same, below which the user is told
NOISE_RATIO = 1.25  # of the misfit to the noise, above which the user is told
NEGLIGIBLE = 2e-3  # of a logger's swing
FEWEST_LINES = 4  # of a periodogram, on either side, in a smoothed value
BLOCKS = 8


class Leftover:
    """The residual of one logger, sample by sample, times the `trust` in each. It bears `fitted` unknowns."""

    def __init__(self, logger: Logger, reading: Array, trust: Array, fitted: float = 0.0) -> None:
        self.logger, self.values, self.spikes = logger, trust * (reading - logger.values), trust == 0
        count = len(self.values)
        self.rms = float(np.sqrt(np.mean(self.values**2)))
        self.whole_rms = float(np.sqrt(np.mean((reading - logger.values)[~self.spikes] ** 2)))
        self.variance = max(self.rms**2 * count / max(count - fitted, 1), (LEAST_NOISE * logger.swing) ** 2)
        seen = min(logger.noise, scatter(logger.time, reading - logger.values))
        self.noise = logger.stated_noise or max(seen, logger.least_noise)

    @cached_property
    def periodogram(self) -> Array:
        return np.abs(fft.rfft(self.values)) ** 2 / len(self.values)

    @cached_property
    def chance_if_white(self) -> float:
        """That white noise would put as much power in any one octave."""
        starts = np.append(0, 2 ** np.arange(2, max(len(self.periodogram).bit_length() - 1, 3)))
        starts = starts[starts < len(self.periodogram)]
        freedom = 2 * np.diff(starts, append=len(self.periodogram))
        freedom[0] -= 1
        powers = 2 * np.add.reduceat(self.periodogram, starts)
        powers[0] -= self.periodogram[0]
        return min(float(chdtrc(freedom, powers / self.variance).min()) * len(starts), 1.0)

    @property
    def is_above_noise(self) -> bool:
        allowed = NOISE_RATIO + 3 / math.sqrt(len(self.values))
        return self.rms > max(allowed * self.noise, NEGLIGIBLE * self.logger.swing)

    @property
    def has_pattern(self) -> bool:
        least = max(NEGLIGIBLE * self.logger.swing, NOISE_RATIO * self.logger.least_noise)
        return self.chance_if_white < PATTERN_CHANCE and self.rms > least


class Noise:
    """The noise in the weighted residuals of a misfit, judged from what a fit with this `jacobian` left."""

    def __init__(self, misfit: Misfit, readings: Sequence[Array], jacobian: Array) -> None:
        self.misfit, self.jacobian = misfit, jacobian
        self._basis = np.linalg.qr(np.vstack([jacobian, np.eye(jacobian.shape[1])]))[0]
        self.leftovers = [
            Leftover(logger, reading, trust, float((self._basis[part] ** 2).sum()))
            for logger, reading, trust, part in zip(
                misfit.loggers, readings, misfit.trust, misfit.parts, strict=True
            )
        ]
        self._spectra = [self._spectrum(index) for index in range(len(readings))]

    def _on_samples(self, index: int, columns: Array) -> Array:
        """The weight that each sample of a logger has in the products of the residuals with some columns."""
        return self.misfit.windows[index].T @ columns[self.misfit.parts[index]]

    def _spectrum(self, index: int) -> Array | None:
        """None for white noise. The fit has taken out what lay along its Jacobian, and that is put back."""
        left = self.leftovers[index]
        if left.chance_if_white > COLOURED_CHANCE:
            return None
        lines = fft.rfft(self._on_samples(index, self._basis) * self.misfit.scales[index], axis=0)
        taken = (np.abs(lines) ** 2).sum(axis=1) / len(left.values)
        return _smoothed(left.periodogram) / np.maximum(1 - _smoothed(taken), 0.2)

    def _covariance_in(self, index: int, columns: Array) -> tuple[Array, Array]:
        """If the logger's noise is white, and as its spectrum has it."""
        weights, spectrum = self._on_samples(index, columns), self._spectra[index]
        white = self.leftovers[index].variance * weights.T @ weights
        if spectrum is None:
            return white, white
        lines, count = fft.rfft(weights, axis=0), len(weights)
        twice = np.where((2 * np.arange(len(lines))) % count, 2, 1)  # for the negative frequencies
        return white, ((lines.conj().T * spectrum * twice) @ lines).real / count

    def variances(self, columns: Array) -> Array:
        """Of the product of the residuals with each column; never less than white noise would give."""
        both = np.sum([self._covariance_in(index, columns) for index in range(len(self.leftovers))], axis=0)
        return np.maximum(both[0].diagonal(), both[1].diagonal())

    def excess(self, best: Array, other: Array) -> float:
        """How much worse the `other` residuals are, as χ² for the noise that could confuse the two."""
        gap = other - best
        variance = float(self.variances(gap[:, None])[0])
        return float((cost_of(other) - cost_of(best)) * cost_of(gap) / variance) if variance > 0 else 0.0

    def scales(self) -> Array:
        """Each logger's noise at the frequencies that decide the fit. Its weight is the inverse.

        So a fast logger whose errors are slow counts for no more than a slow one.
        """
        scales = []
        for index, left in enumerate(self.leftovers):
            white, coloured = map(np.trace, self._covariance_in(index, self._basis))
            variance = left.variance * (max(coloured / white, 1) if white > 0 else 1)
            scales.append(max(math.sqrt(variance), left.logger.stated_noise or 0))
        return np.array(scales)

    def jackknife(self, residuals: Array) -> Array:
        """The variance of each number, from leaving out one stretch of time after another.

        An error of the model is not stationary, and all the loggers share it. No spectrum shows that.
        """
        shares = np.concatenate(
            [
                (windows @ (logger.time - logger.time[0])) / windows.sum(axis=1) / logger.span
                for windows, logger in zip(self.misfit.windows, self.misfit.loggers, strict=True)
            ]
        )
        blocks, jacobian = np.minimum(shares * BLOCKS // 1, BLOCKS - 1), self.jacobian
        normal, variances = jacobian.T @ jacobian + np.eye(jacobian.shape[1]), np.zeros(jacobian.shape[1])
        for block in range(BLOCKS):
            rows = jacobian[blocks == block]
            # A tenth of the stretch stays, since it may hold all that is known of a number.
            variances += np.linalg.solve(normal - 0.9 * rows.T @ rows, residuals[blocks == block] @ rows) ** 2
        return variances * (BLOCKS - 1) / BLOCKS


def _smoothed(lines: Array) -> Array:
    """A running mean whose width grows with the frequency."""
    places = np.arange(len(lines))
    half = np.maximum(places // 3, FEWEST_LINES)
    first, end = np.maximum(places - half, 0), np.minimum(places + half + 1, len(lines))
    sums = np.append(np.cumsum(lines[::-1])[::-1], 0)  # from the small end, which keeps its digits
    return (sums[first] - sums[end]) / (end - first)

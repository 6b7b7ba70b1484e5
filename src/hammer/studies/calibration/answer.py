"""The minima on one grid, each checked on a finer one, and how far the data tell them apart."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hammer.engine.inputs import Array
from hammer.studies.calibration.descent import Minimum, newton_step
from hammer.studies.calibration.misfit import Misfit
from hammer.studies.calibration.residuals import Leftover, Noise
from hammer.studies.calibration.uncertainty import Uncertainty, uncertainty

CHECK_RATIO = 4  # of the step to that of the check
RIVAL_SQUARES = 10.0  # the rise of χ² within which the data cannot reject a minimum: a likelihood of 1 in 150
SAME_ERRORS, SAME_RANGE = 3.0, 1e-3  # within either, two minima are one


class Answer:
    """The `best` minimum, and the `others` with how much worse each is, here or in the check.

    The `shifts` are the step that the numbers would take on the grid of the check.
    """

    def __init__(self, misfit: Misfit, minima: Sequence[Minimum]) -> None:
        self.misfit, (self.best, *rest) = misfit, sorted(minima, key=lambda each: each.cost)
        self.readings = misfit.at_samples(self.best.point)[1]
        self.noise = Noise(misfit, self.readings, self.best.jacobian)
        finer = misfit.on_step(misfit.step / CHECK_RATIO)
        residuals, readings = finer.at_samples(self.best.point)
        self.is_checked = not np.isnan(residuals).any()
        self.finer_readings = readings if self.is_checked else self.readings
        self.shifts, lowest = self._moved(self.best, residuals)
        self.roughness = float(np.linalg.norm(residuals - self.best.residuals))  # in standard errors
        self.others: dict[Minimum, float] = {}
        for other in rest:
            if all(self._is_apart(lower, other) for lower in (self.best, *self.others)):
                checked = self._moved(other, finer(other.point[None])[0])[1]
                excesses = (
                    self.noise.excess(self.best.residuals, other.residuals),
                    self.noise.excess(lowest, checked),
                )
                self.others[other] = min(excesses)

    def _moved(self, minimum: Minimum, residuals: Array) -> tuple[Array, Array]:
        """The step of a minimum towards the bottom for other residuals, and what it leaves of them."""
        residuals = minimum.residuals if np.isnan(residuals).any() else residuals
        step = newton_step(minimum.jacobian, residuals, minimum.point[self.misfit.space.numbers])
        return step, residuals + minimum.jacobian @ step

    def _is_apart(self, lower: Minimum, other: Minimum) -> bool:
        space, gaps = self.misfit.space, np.abs(lower.point - other.point)
        beyond = gaps[space.numbers] > np.maximum(SAME_ERRORS * self.errors, SAME_RANGE)
        return bool(gaps[space.is_choice].any() or beyond[space.is_asked[space.numbers]].any())

    @property
    def rivals(self) -> list[Minimum]:
        return [other for other, excess in self.others.items() if excess < RIVAL_SQUARES]

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return uncertainty(self.best, self.noise)

    @property
    def errors(self) -> Array:
        """From the noise and the grid together."""
        return np.hypot(self.uncertainty.errors, self.shifts)

    @cached_property
    def finer_leftovers(self) -> list[Leftover]:
        return list(map(Leftover, self.misfit.loggers, self.finer_readings, self.misfit.trust))

    @property
    def blurs(self) -> Array:
        """For each logger, the RMS difference between the run and its check."""
        pairs = zip(self.readings, self.finer_readings, strict=True)
        return np.array([np.sqrt(np.mean((ours - finer) ** 2)) for ours, finer in pairs])

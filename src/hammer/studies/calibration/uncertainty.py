"""The standard errors of a minimum, as shares of each number's range, and what the data leave open."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.studies.calibration.descent import Minimum
from hammer.studies.calibration.residuals import Noise

MOST_DOUBT = 0.5  # of the Jacobian along a direction, beyond which its slope there is the grid's or round-off


class Uncertainty(NamedTuple):
    """`alone` are the errors that each number would have if the others were known.

    `doubt` is the largest share of a slope, in any direction, that depends on how it was differenced.
    """

    errors: Array
    alone: Array
    correlations: Array
    doubt: float


def uncertainty(minimum: Minimum, noise: Noise) -> Uncertainty:
    """The sandwich (JᵀJ)⁻¹ cov(Jᵀr) (JᵀJ)⁻¹. A number of which nothing is known gets its whole range."""
    jacobian, prior = minimum.jacobian, np.eye(minimum.jacobian.shape[1])
    values, axes = _eigen(jacobian)
    root = axes / np.sqrt(1 + values)  # root·rootᵀ = (JᵀJ + I)⁻¹
    plain = root @ root.T
    variances = noise.variances(jacobian @ plain) + (plain**2).sum(axis=0)
    if any(left.has_pattern for left in noise.leftovers):
        variances = np.maximum(variances, noise.jackknife(minimum.residuals))
    # Differences are never exact, so numbers that trade off exactly would seem to be known, though badly.
    doubts, directions = _eigen(minimum.doubt @ root)
    trust = np.where(doubts < MOST_DOUBT**2, np.sqrt(1 - np.minimum(doubts, 1)), 0)
    trusted = jacobian @ root @ (directions * trust) @ directions.T @ (np.sqrt(1 + values) * axes).T
    values, axes = _eigen(trusted)
    covariance = (axes / (1 + values)) @ axes.T
    spread, scale = np.sqrt(covariance.diagonal()), np.sqrt(variances / plain.diagonal())
    alone = scale / np.sqrt((jacobian.T @ jacobian + prior).diagonal())
    # What a floor adds to one number passes to those that are tied to it, unless it has no effect at all.
    ties = np.where(minimum.floors < 1, covariance / covariance.diagonal(), prior)
    added = ties**2 @ np.maximum(minimum.floors**2 - (spread * scale) ** 2, 0)
    errors, alone = (
        np.sqrt((spread * scale) ** 2 + added),
        np.maximum(np.sqrt(alone**2 + added), minimum.floors),
    )
    return Uncertainty(errors, alone, covariance / np.outer(spread, spread), doubts.max(initial=0) ** 0.5)


def _eigen(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of its transpose times itself, without squaring its condition."""
    square = np.linalg.qr(np.vstack([matrix, np.zeros((matrix.shape[1],) * 2)]), mode="r")
    _, singular, axes = np.linalg.svd(square)
    return singular**2, axes.T

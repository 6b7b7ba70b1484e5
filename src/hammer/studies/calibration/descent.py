"""Down to the bottom of one basin, by SciPy's least squares.

On a fixed step, a run jumps a little wherever a pipe gains a reach or an event slips past a step. The
differences and the last steps here are made so that those jumps do not mislead.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from hammer.engine.inputs import Array
from hammer.studies.calibration.misfit import Misfit, cost_of
from hammer.studies.calibration.periods import Periods

NUDGE_ERRORS = 2.0  # the shortest nudge, in standard errors of the number alone
LEAST_NUDGE, MOST_NUDGE = 1e-7, 0.1  # of a range
NUDGE_RATIOS = np.array([1, 2, 5, 14])
KINK = 0.5  # the slopes on either side of a point differ by this share of their mean
ROUGH = 0.35  # the share of a slope that depends on its nudge, beyond which it is no guide to the error
BRACKETS = np.geomspace(1e-4, 0.4, 10)  # of a range
CLEAR_RISE = 9.0  # of χ²
MOST_EVALUATIONS = 20
SETTLED = 0.05  # standard errors


@dataclass(eq=False)
class Minimum:
    """`doubt` is how the `jacobian` changes with the length of its `nudges`.

    Where the run has no clear slope in a number, its `floors` say how closely it is bracketed.
    """

    point: Array
    residuals: Array
    jacobian: Array
    doubt: Array
    nudges: Array
    floors: Array

    @property
    def cost(self) -> float:
        return float(cost_of(self.residuals))


def descend(misfit: Misfit, point: Array, nudges: Array) -> Minimum | None:
    """None if the point cannot be run on this step."""
    numbers, residuals = misfit.space.numbers, misfit(point[None])[0]
    if np.isnan(residuals).any():
        return None
    if not len(numbers):
        none = np.empty((len(residuals), 0))
        return Minimum(point, residuals, none, none, nudges, nudges)
    periods = Periods(misfit, point)
    point, residuals, jacobian = _least_squares(misfit, point, residuals, periods.whole(nudges))
    found = _tuned(misfit, point, residuals, np.linalg.norm(jacobian, axis=0))
    _settle(misfit, found)
    return found


def newton_step(jacobian: Array, residuals: Array, place: Array) -> Array:
    """The step of the numbers, within their bounds, that cancels most of the residuals.

    A move across a whole range costs as much as one standard error, which holds an idle number still.
    """
    if not len(place):
        return place
    scales = np.sqrt(1 + cost_of(jacobian.T))
    basis, triangle = np.linalg.qr(np.vstack([jacobian, np.eye(len(place))]) / scales)
    bounds = (-place * scales, (1 - place) * scales)
    return lsq_linear(triangle, -residuals @ basis[: len(residuals)], bounds, method="bvls").x / scales


def _least_squares(misfit: Misfit, point: Array, residuals: Array, nudges: Array) -> tuple[Array, ...]:
    numbers = misfit.space.numbers
    # SciPy's tolerance on a step is relative to the point, so its numbers run from 1 to 2.
    start = 1 + point[numbers]
    known = {start.tobytes(): residuals}

    def whole(x: Array) -> Array:
        moved = point.copy()
        moved[numbers] = x - 1
        return moved

    def residuals_at(x: Array) -> Array:
        if x.tobytes() not in known:
            known[x.tobytes()] = misfit(whole(x)[None])[0]
        return known[x.tobytes()]

    def jacobian_at(x: Array) -> Array:
        return _differences(misfit, whole(x), residuals_at(x), nudges[None])[0][0]

    found = least_squares(
        residuals_at,
        start,
        jacobian_at,
        bounds=(1, 2),
        x_scale=nudges,
        ftol=0.5 / len(residuals),
        xtol=max(0.02 * nudges.min(), 1e-10),
        gtol=1e-12,
        max_nfev=MOST_EVALUATIONS,
    )
    return whole(found.x), found.fun, found.jac


def _nudged(misfit: Misfit, point: Array, nudges: Array, numbers: Array) -> tuple[Array, Array, Array]:
    """By side, row of `nudges` and number: the move, its residuals, and whether it is usable. One batch."""
    place = point[numbers]
    moves = np.clip(place + np.array([nudges, -nudges]), 0, 1) - place
    points = np.tile(point, (*moves.shape, 1))
    points[..., np.arange(len(numbers)), numbers] += moves
    residuals = misfit(points.reshape(-1, len(point))).reshape(*moves.shape, -1)
    return moves, residuals, (np.abs(moves) > 0.3 * nudges) & ~np.isnan(residuals[..., 0])


def _differences(misfit: Misfit, point: Array, residuals: Array, nudges: Array) -> tuple[Array, Array]:
    """For each row of `nudges`: the Jacobian, and how much each number's two sides differ.

    Differences are central. Beside a bound, a point that cannot be run or a jump, they take the other side.
    """
    moves, nudged, usable = _nudged(misfit, point, nudges, misfit.space.numbers)
    changes = nudged - residuals
    slopes = np.where(usable[..., None], changes / np.where(usable, moves, 1)[..., None], 0)
    slopes = np.where(usable[..., None], slopes, slopes[::-1])
    central, sizes = slopes.mean(axis=0), cost_of(slopes)
    bends = np.sqrt(cost_of(slopes[0] - slopes[1]) / np.maximum(cost_of(central), 1e-100))
    # A jump adds to the slope on its side. But a side with no slope at all is the tread of a staircase.
    jumps = (bends > KINK) & (sizes.min(axis=0) > 0)
    gentler = np.where((sizes[0] < sizes[1])[..., None], *slopes)
    return np.where(jumps[..., None], gentler, central).transpose(0, 2, 1), bends


def _tuned(misfit: Misfit, point: Array, residuals: Array, slopes: Array) -> Minimum:
    """With each number's slope from the nudge at which it is straightest and steadiest."""
    shortest = np.clip(NUDGE_ERRORS / np.maximum(slopes, 1e-100), LEAST_NUDGE, MOST_NUDGE / NUDGE_RATIOS[2])
    periods = Periods(misfit, point)
    nudges = periods.whole(NUDGE_RATIOS[:, None] * periods.whole(shortest))
    nudges[1:] = np.maximum(nudges[1:], 2 * nudges[:-1])
    jacobians, bends = _differences(misfit, point, residuals, nudges)
    doubts, sizes = np.diff(jacobians, axis=0), np.linalg.norm(jacobians[:-1], axis=1)
    shares = np.divide(
        np.linalg.norm(doubts, axis=1), sizes, out=np.full_like(sizes, np.inf), where=sizes > 0
    )
    rows, columns = (shares + bends[:-1] / 4).argmin(axis=0), np.arange(len(slopes))
    rough = shares[rows, columns] > ROUGH
    floors = _treads(misfit, point, residuals, periods)
    if rough.any():
        tried = periods.whole(BRACKETS[:, None].repeat(len(rough), axis=1))[:, rough]
        floors[rough] = _brackets(misfit, point, residuals, tried, misfit.space.numbers[rough])
    return Minimum(
        point,
        residuals,
        jacobians[rows, :, columns].T,
        doubts[rows, :, columns].T * ~rough,
        nudges[rows, columns],
        floors,
    )


def _brackets(misfit: Misfit, point: Array, residuals: Array, nudges: Array, numbers: Array) -> Array:
    """The shortest nudge beyond which the cost is clearly higher on both sides counts as two errors."""
    _, nudged, usable = _nudged(misfit, point, nudges, numbers)
    rises = np.where(usable, cost_of(nudged) - cost_of(residuals), np.inf).min(axis=0)
    clear = np.logical_and.accumulate(rises[::-1] > CLEAR_RISE)[::-1]
    return np.where(clear, nudges / 2, 1).min(axis=0)


def _treads(misfit: Misfit, point: Array, residuals: Array, periods: Periods) -> Array:
    """Half a step for the moment of an instant event, of which the run sees only the step."""
    treads, columns = np.zeros(len(periods.lengths)), np.flatnonzero(periods.is_moment)
    if len(columns):
        points, places = np.tile(point, (len(columns), 1)), misfit.space.numbers[columns]
        points[np.arange(len(columns)), places] += (
            np.where(point[places] > 0.5, -1e-3, 1e-3) * periods.lengths[columns]
        )
        treads[columns] = (cost_of(misfit(points) - residuals) < 1e-12) * periods.lengths[columns] / 2
    return treads


def _settle(misfit: Misfit, found: Minimum) -> None:
    """Take Gauss-Newton steps for as long as they shrink, even if the cost rises a little.

    A descent can stop at the foot of a jump. The jump is a change of blur, which is all but orthogonal to the
    Jacobian, so it hardly moves the point at which the gradient is zero.
    """
    numbers, ceiling = misfit.space.numbers, 1.05 * found.cost
    step = newton_step(found.jacobian, found.residuals, found.point[numbers])
    for _ in range(3):
        if (length := np.linalg.norm(found.jacobian @ step)) < SETTLED:
            return
        point = found.point.copy()
        point[numbers] = np.clip(point[numbers] + step, 0, 1)
        residuals = misfit(point[None])[0]
        if not cost_of(residuals) < ceiling:
            return
        step = newton_step(found.jacobian, residuals, point[numbers])
        if not np.linalg.norm(found.jacobian @ step) < length:
            return
        found.point, found.residuals = point, residuals

"""Finding the basins: a scan of the bounds, a race down from its best points, and scans about the winner."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hammer.engine.inputs import Array
from hammer.studies.calibration.misfit import Misfit, cost_of
from hammer.studies.calibration.residuals import Leftover
from hammer.studies.calibration.space import Space
from hammer.studies.calibration.trials import Trials
from hammer.studies.calibration.trust import trust_near

# The windows in a record and the horizon of each stage: first the early waves, at last all of them.
STAGES = ((200, 0.05), (200, 0.2), (400, math.inf))
MODEL_ERROR = 0.05  # of a logger's swing: until the fit is close, that outweighs its noise
FIRST_NUDGE, LEAST_NUDGE, MOST_NUDGE = 3e-3, 1e-7, 0.03  # of a range, for finite differences
NUDGE_SHARE = 0.1  # of the misfit, by which a nudge is to change the residuals
DAMPINGS = ((1e-5, 1e-4), (0.02, 0.02), (0.5, 1.0))  # on the diagonal, and on the length of the step
LEAST_GAIN = 2e-3  # the share of the cost that counts as progress
MOST_ROUNDS = 4


@dataclass(eq=False)
class Candidate:
    """A point on its way down. Within `reach` of each number, another point is in the same basin."""

    point: Array
    nudges: Array
    reach: Array
    residuals: Array
    jacobian: Array
    cost: float = math.inf
    stalled: bool = False

    @classmethod
    def at(cls, point: Array, space: Space) -> Candidate:
        count = len(space.numbers)
        return cls(point, np.full(count, FIRST_NUDGE), np.zeros(count), np.empty(0), np.empty(0))


def search(trials: Trials, step: float, samples: int, seed: int) -> tuple[Misfit, list[Candidate]]:
    """The minima that were found, the lowest first, and the misfit by which they were judged."""
    space, random = trials.space, np.random.default_rng(seed)
    scales = np.array([math.hypot(logger.noise, MODEL_ERROR * logger.swing) for logger in trials.loggers])
    stages = [Misfit(trials, step, scales, *stage) for stage in STAGES]
    entrants = int(np.clip(samples // (8 * (space.needs_run[space.numbers].sum() + 3)), 2, 24))
    field: list[Candidate] = []
    # If the first pass does not fit, it may have missed a narrow basin.
    for points, size in ((samples, entrants), (2 * samples, 3 * entrants)):
        field = _down_from(
            stages, np.vstack([space.first_guess(), _cover(space, points, random)]), size, field
        )
        if field:
            trust = trust_near(trials, field[0].point[None], step)
            whole = Misfit(trials, step, scales, *STAGES[-1], trust)
            field = _about_winner(whole, _race(whole, field, 4), points // 2, size, random)
            if _fits(whole, field[0].point):
                break
    if not field:
        raise trials.none_ran()
    return whole, field


def _down_from(
    stages: Sequence[Misfit], points: Array, entrants: int, earlier: list[Candidate]
) -> list[Candidate]:
    """At each stage, the better half of the field is joined by the points of the scan that lead there."""
    points, costs = _scan(stages, points)
    field: list[Candidate] = []
    for stage, stage_costs in zip(stages, costs, strict=True):
        fresh = _apart(stage.space, points, stage_costs, entrants - len(field) // 2, 0.05)
        field = _race(stage, field + fresh, 3 if stage is not stages[-1] else 2)[: max(entrants // 2, 2)]
    return _race(stages[-1], field + earlier, 6)


def _about_winner(
    misfit: Misfit, field: list[Candidate], samples: int, entrants: int, random: np.random.Generator
) -> list[Candidate]:
    space = misfit.space
    for _ in range(MOST_ROUNDS):
        best = field[0]
        points, costs = _scan_about(misfit, best, samples, random)
        fresh = _apart(space, points, costs, max(entrants // 2, 2), 0.03, best.point)
        fresh = _race(misfit, _race(misfit, fresh, 2)[: max(entrants // 4, 2)], 6)
        field = _distinct(space, field + fresh)
        if field[0].cost > (1 - LEAST_GAIN) * best.cost or _same_basin(space, best, field[0]):
            break
    return field


def _fits(misfit: Misfit, point: Array) -> bool:
    """Whether a point is as close as the noise and the blur of this grid allow."""
    readings = (each.at_samples(point)[1] for each in (misfit, misfit.on_step(misfit.step / 2)))
    for logger, trust, ours, finer in zip(misfit.loggers, misfit.trust, *readings, strict=True):
        left = Leftover(logger, ours if np.isnan(finer).any() else finer, trust)
        is_blur = left.rms**2 < left.noise**2 + 2 * np.mean((trust * (ours - finer)) ** 2)
        if (left.is_above_noise or left.has_pattern) and not is_blur:
            return False
    return True


def _sobol(space: Space, count: int, random: np.random.Generator) -> Array:
    from scipy.stats import qmc

    power = max(count - 1, 1).bit_length()
    return space.spread(qmc.Sobol(len(space.unknowns), rng=random).random_base2(power)[:count])


def _cover(space: Space, count: int, random: np.random.Generator) -> Array:
    """If there are enough points, each combination of the choices gets as many, spread over the numbers."""
    each = count // space.combinations
    if not each or not space.is_choice.any():
        return _sobol(space, count, random)
    points = _sobol(space, each * space.combinations, random)
    combinations = np.arange(space.combinations).repeat(each)
    points[:, space.is_choice] = np.transpose(np.unravel_index(combinations, space.counts[space.is_choice]))
    return points


def _scan(stages: Sequence[Misfit], points: Array) -> tuple[Array, Array]:
    """The points with their best offsets, and stage × point, their costs."""
    costs = np.empty((len(stages), len(points)))
    for rows, series in stages[-1].trials.run(points, stages[-1].step):
        points[rows] = stages[-1].aligned(points[rows], series)
        costs[:, rows] = [cost_of(stage.of_series(points[rows], series)) for stage in stages]
    return points, costs


def _scan_about(
    misfit: Misfit, best: Candidate, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Points that differ from the best in one to three unknowns, and the costs that they promise.

    A faint feature, such as a leak's echo, shows only once the strong ones are right. What a small move
    from the best point could mend is not held against a trial.
    """
    space, size = misfit.space, len(misfit.space.unknowns)
    keys = random.random((count, size))
    keys[:, [logger.zero for logger in misfit.loggers if logger.zero is not None]] = (
        1  # they have one minimum
    )
    ranks = np.where(keys < 1, keys.argsort(axis=1).argsort(axis=1), np.inf)
    points = [np.where(ranks < random.integers(1, 4, (count, 1)), _sobol(space, count, random), best.point)]
    for column in np.flatnonzero(space.is_choice):
        points.append(np.tile(best.point, (space.counts[column], 1)))
        points[-1][:, column] = np.arange(space.counts[column])
    trial = np.unique(np.vstack(points), axis=0)
    residuals = misfit(trial)
    if best.jacobian.any():
        basis = np.linalg.qr(best.jacobian[:, best.jacobian.any(axis=0)])[0]
        residuals -= residuals @ basis @ basis.T
    return trial, cost_of(residuals)


def _apart(
    space: Space, points: Array, costs: Array, count: int, gap: float, *taken: Array
) -> list[Candidate]:
    """The lowest points, of which each differs by the `gap` from all before it, and from those `taken`."""
    chosen: list[Array] = []
    costs = costs.copy()
    for point in taken:
        costs[np.abs(points - point).max(axis=1) < gap] = np.inf
    while len(chosen) < count and np.isfinite(costs).any():
        chosen.append(points[costs.argmin()])
        costs[np.abs(points - chosen[-1]).max(axis=1) < gap] = np.inf
    return [Candidate.at(point, space) for point in chosen]


def _race(misfit: Misfit, field: list[Candidate], rounds: int) -> list[Candidate]:
    """Damped Gauss-Newton steps of all the candidates at once. Returns the distinct ones, lowest first."""
    space = misfit.space
    if not field:
        return field
    for each, residuals in zip(field, misfit(np.array([each.point for each in field])), strict=True):
        each.residuals, each.cost, each.stalled = residuals, float(cost_of(residuals)), False
        each.jacobian = np.zeros((len(residuals), len(space.numbers)))
    for _ in range(rounds if len(space.numbers) else 0):
        if not (moving := [each for each in field if not each.stalled and 0 < each.cost < math.inf]):
            break
        _differentiate(misfit, moving)
        steps = np.array([[_step(space, each, *damping) for damping in DAMPINGS] for each in moving])
        tried = misfit(steps.reshape(-1, steps.shape[2])).reshape(*steps.shape[:2], -1)
        for each, points, residuals, costs in zip(moving, steps, tried, cost_of(tried), strict=True):
            lowest = costs.argmin()
            each.stalled = costs[lowest] > (1 - LEAST_GAIN) * each.cost
            if costs[lowest] < each.cost:
                each.point, each.residuals, each.cost = points[lowest], residuals[lowest], costs[lowest]
        field = _distinct(space, field)
    return _distinct(space, field)


def _differentiate(misfit: Misfit, field: Sequence[Candidate]) -> None:
    """One-sided differences, each over a nudge that is sized to the misfit that remains."""
    numbers = misfit.space.numbers
    points = np.array([np.tile(each.point, (len(numbers), 1)) for each in field])
    nudges = np.array([np.where(each.point[numbers] > 0.5, -1, 1) * each.nudges for each in field])
    points[:, np.arange(len(numbers)), numbers] += nudges
    nudged = misfit(points.reshape(-1, points.shape[2])).reshape(*nudges.shape, -1)
    for each, residuals, nudge in zip(field, nudged, nudges, strict=True):
        each.jacobian = np.nan_to_num((residuals - each.residuals).T / nudge)
        wanted = (
            NUDGE_SHARE * math.sqrt(each.cost) / np.maximum(np.linalg.norm(each.jacobian, axis=0), 1e-100)
        )
        each.nudges = np.clip(wanted, LEAST_NUDGE, MOST_NUDGE)
        each.reach = np.where(wanted > 1, 1, np.clip(2 * wanted, 1e-3, 0.02))


def _step(space: Space, candidate: Candidate, on_diagonal: float, on_length: float) -> Array:
    """Levenberg and Marquardt's step. A number that presses on its bound stays there."""
    point, place = candidate.point.copy(), candidate.point[space.numbers]
    downhill = -candidate.residuals @ candidate.jacobian
    free = ~(((place <= 0) & (downhill < 0)) | ((place >= 1) & (downhill > 0)))
    normal = candidate.jacobian[:, free].T @ candidate.jacobian[:, free]
    normal += np.diag(on_diagonal * normal.diagonal() + on_length * candidate.cost)
    point[space.numbers[free]] = np.clip(place[free] + np.linalg.solve(normal, downhill[free]), 0, 1)
    return point


def _same_basin(space: Space, lower: Candidate, other: Candidate) -> bool:
    gaps = np.abs(lower.point - other.point)
    return not gaps[space.is_choice].any() and bool((gaps[space.numbers] <= lower.reach).all())


def _distinct(space: Space, field: Sequence[Candidate]) -> list[Candidate]:
    kept: list[Candidate] = []
    for each in sorted(field, key=lambda each: each.cost):
        if each.cost < math.inf and not any(_same_basin(space, lower, each) for lower in kept):
            kept.append(each)
    return kept

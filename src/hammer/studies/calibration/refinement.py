"""From the basins to the answer: descents on finer and finer grids, until a finer one would not move it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError
from hammer.studies.calibration.answer import CHECK_RATIO, Answer
from hammer.studies.calibration.descent import descend
from hammer.studies.calibration.effort import forecast_at
from hammer.studies.calibration.misfit import Misfit, cost_of
from hammer.studies.calibration.residuals import NEGLIGIBLE, Noise
from hammer.studies.calibration.scan import Candidate
from hammer.studies.calibration.trials import Trials
from hammer.studies.calibration.trust import trust_near

WINDOWS = 4000  # at most, in one record
SETTLED_ERRORS, SETTLED_RANGE = 0.3, 1e-4  # a shift within either share is small enough
SETTLED_BLUR = 0.3  # of the residual, by which the check may differ from the run
SETTLED_DOUBT, SETTLED_ROUGHNESS = 0.25, 0.5  # beyond both, the grid's jumps may be hiding a faint slope
SECONDS_FOR_VALUES, SECONDS_FOR_TRACES = 20.0, 3.0  # the most for one more grid, while those have not settled
CONTENDER_SQUARES = 30.0  # the rise of χ² within which a minimum goes on to the next grid
MOST_CONTENDERS = 6
REWEIGHT_RATIO = 1.3

Start = tuple[Array, Array]  # a point, and the nudges of its numbers


def refine(trials: Trials, rough: Misfit, field: Sequence[Candidate], on_grid: Callable[[], Any]) -> Answer:
    """A step that the case gives is kept. Any other is halved while that matters and is affordable."""
    given = rough.space.case.simulation.time_step
    starts, scales = _contenders(rough, field[: 2 * MOST_CONTENDERS])
    step, answer, repeated = given or rough.step, None, False
    while True:
        trust = trust_near(trials, np.array([point for point, _ in starts]), step)
        misfit = Misfit(trials, step, scales, WINDOWS, trust=trust)
        if not (minima := list(filter(None, (descend(misfit, *start) for start in starts)))):
            break
        answer = Answer(misfit, minima)
        kept = [
            answer.best,
            *(other for other, excess in answer.others.items() if excess < CONTENDER_SQUARES),
        ]
        starts, scales = [(each.point, each.nudges) for each in kept], answer.noise.scales()
        changes = scales / misfit.scales
        on_grid()
        if not given and _is_worth_halving(answer, len(starts)):
            step /= 2
        elif not repeated and (changes.max() > REWEIGHT_RATIO * changes.min() or changes.min() < 1 / 3):
            repeated = True
        else:
            break
    if answer is None:
        raise trials.none_ran()
    return answer


def _contenders(rough: Misfit, field: Sequence[Candidate]) -> tuple[list[Start], Array]:
    """The minima of the scan that may yet win, and the first scales of the loggers' noise.

    The grid of the scan may favour the wrong one, so each is judged on a finer grid as well.
    """
    leader = field[0]
    noise = Noise(rough, rough.at_samples(leader.point)[1], leader.jacobian)
    coarse = np.array([each.residuals for each in field])
    finer = rough.on_step(rough.step / 2)(np.array([each.point for each in field]))
    finer = np.where(np.isnan(finer), coarse, finer)
    # No descent has followed the finer grid yet, so allow for as much again as it changed.
    least = np.minimum(cost_of(coarse), cost_of(finer)) - 4 * cost_of(finer - coarse)
    starts = [
        (each.point, each.nudges)
        for each, cost in zip(field, least, strict=True)
        if cost < 1.2 * leader.cost or noise.excess(leader.residuals, each.residuals) < CONTENDER_SQUARES
    ]
    return starts[:MOST_CONTENDERS], noise.scales()


def _is_worth_halving(answer: Answer, contenders: int) -> bool:
    if not answer.is_checked:
        return False
    misfit, allowed = answer.misfit, np.maximum(SETTLED_ERRORS * answer.uncertainty.errors, SETTLED_RANGE)
    blurs = [max(SETTLED_BLUR * x.rms, NEGLIGIBLE * x.logger.swing / 2) for x in answer.finer_leftovers]
    is_unclear = answer.uncertainty.doubt > SETTLED_DOUBT or answer.best.floors.any() or answer.rivals
    is_rough = is_unclear and answer.roughness > SETTLED_ROUGHNESS
    if (np.abs(answer.shifts) > allowed).any() or min(answer.others.values(), default=0) < -1:
        budget = SECONDS_FOR_VALUES
    elif (
        is_rough
        or (answer.blurs > blurs).any()
        or any(left.is_above_noise for left in answer.noise.leftovers)
    ):
        budget = SECONDS_FOR_TRACES
    else:
        return False
    runs = contenders * (14 * len(answer.shifts) + 5 + CHECK_RATIO**2)
    try:
        return runs * forecast_at(misfit.trials, answer.best.point, misfit.step / 2).seconds < budget
    except CaseError:
        return False

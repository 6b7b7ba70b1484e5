"""What the user must be told of an answer: above all, what the data do not determine."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import Notice
from hammer.io.measured import datum_notice
from hammer.io.measured.paths import output_of
from hammer.model.display import Scale, Units
from hammer.studies.bounds import Unknown
from hammer.studies.calibration.answer import CHECK_RATIO, Answer
from hammer.studies.calibration.refinement import MOST_CONTENDERS
from hammer.studies.calibration.residuals import Leftover
from hammer.studies.calibration.trials import Trials
from hammer.studies.table_units import path_scale

DOUBTS = ("misfit", "rival-fit", "undetermined", "trade-off", "on-bound", "grid-sensitive", "trials-failed")
UNDETERMINED = 0.25  # a standard error of this share of the range says no more than the bounds do
TRADE_RATIO = 10.0  # of a number's error to that which it would have alone
NOTICEABLE = 2e-3  # of a range
BLURRED_RATIO, BLURRED_SHARE = 1.5, 0.01  # of the whole misfit: to its trusted part, and to the swing
FAILED_SHARE = 0.05


def scale_for(unknown: Unknown, units: Units) -> Scale:
    if unknown.is_factor:
        return Scale("", 1.0)
    return path_scale(units, unknown.targets[0] if unknown.targets else unknown.path, unknown.unit)


def reading_scale(output: str, units: Units) -> Scale:
    return units(output_of(output).unit)


def show(unknown: Unknown, value: float, units: Units) -> str:
    return unknown.show(value, units, 5) if unknown.targets else scale_for(unknown, units).brief(value, 7)


def findings(answer: Answer) -> Iterator[Notice]:
    units = Units.of(answer.misfit.space.case)
    yield from _misfits(answer, units)
    yield from _rivals(answer, units)
    space = answer.misfit.space
    unasked = {each.path for each, asked in zip(space.unknowns, space.is_asked, strict=True) if not asked}
    for notice in (
        *_undetermined(answer),
        *_trade_offs(answer),
        *_on_bounds(answer, units),
        *_grid(answer, units),
    ):
        if notice.where not in unasked:
            yield notice
    yield from _blurred(answer, units)
    yield from _spikes(answer)
    yield from _failed(answer.misfit.trials)


def _numbers(answer: Answer) -> list[Unknown]:
    space = answer.misfit.space
    return [space.unknowns[index] for index in space.numbers]


def _misfits(answer: Answer, units: Units) -> Iterator[Notice]:
    """One for each likely cause. What a finer step removes is the grid's, and the shifts allow for it."""
    causes: dict[str, list[Leftover]] = {}
    for left, finer, blur, reading in zip(
        answer.noise.leftovers, answer.finer_leftovers, answer.blurs, answer.readings, strict=True
    ):
        logger = left.logger
        has_pattern = left.has_pattern and finer.has_pattern and not logger.stated_noise
        if has_pattern or (left.is_above_noise and finer.is_above_noise):
            causes.setdefault(_likely_cause(left, blur), []).append(left)
            datum = datum_notice(logger.output, logger.values, reading, answer.misfit.space.case)
            yield from [datum] if datum and not logger.is_change else ()
    for cause, leftovers in causes.items():
        left = max(leftovers, key=lambda each: each.rms / each.noise)
        scale = reading_scale(left.logger.output, units)
        sizes = f"{scale.brief(left.rms, 3)} RMS, where the noise is {scale.brief(left.noise, 3)}."
        if left.is_above_noise:
            problem = f"The run misses it by {sizes}"
        else:
            problem = f"What the run misses has a pattern, though it is only {sizes}"
        others = f" It misses {len(leftovers) - 1} more of the series too." * (len(leftovers) > 1)
        yield Notice("misfit", left.logger.output, f"{problem}{others} {cause}")


def _likely_cause(left: Leftover, blur: float) -> str:
    logger = left.logger
    early = slice(max(len(left.values) // 50, 3))
    if not logger.is_change and abs(logger.values[early].mean()) < 0.2 * abs(left.values[early].mean()):
        return (
            "Its readings start near zero. If they are changes from the steady state, say so with `changes`."
        )
    if logger.zero is None and abs(left.values.mean()) > 0.8 * left.rms:
        return f"Most of that is constant. Check its datum, or fit zero_offset.{logger.output}."
    if blur > 2 * left.rms:
        return "The run depends on its grid by more than that. Give a shorter simulation.time_step."
    return (
        "The case may lack something, or the truth may lie outside the bounds, and the values may then be "
        "off by more than their errors. If the logger's noise is just correlated, give its size as `noise`."
    )


def _rivals(answer: Answer, units: Units) -> Iterator[Notice]:
    if not (rivals := answer.rivals):
        return
    space, places = answer.misfit.space, []
    allowed = np.full(len(space.unknowns), 0.5)
    allowed[space.numbers] = answer.errors
    for rival in rivals:
        values = space.values(rival.point[None])[0]
        differing = np.flatnonzero(space.is_asked & (np.abs(rival.point - answer.best.point) > allowed))
        parts = (f"{space.unknowns[i].path} = {show(space.unknowns[i], values[i], units)}" for i in differing)
        places.append(" with ".join(parts))
    more = " There may be more." * (len(rivals) == MOST_CONTENDERS - 1)
    yield Notice(
        "rival-fit",
        "",
        f"The data are matched about as well by {'; and by '.join(places)}.{more} The errors are those of "
        "the best fit alone. Another logger, or a longer record, may tell them apart.",
    )


def _undetermined(answer: Answer) -> Iterator[Notice]:
    for unknown, alone in zip(_numbers(answer), answer.uncertainty.alone, strict=True):
        if alone > UNDETERMINED:
            yield Notice(
                "undetermined",
                unknown.path,
                "Across its bounds it changes the measured outputs by little more than their noise, if at "
                "all, so its value means nothing. Hold it fixed, or measure something that it affects.",
            )


def _trade_offs(answer: Answer) -> Iterator[Notice]:
    errors, alone, correlations, _ = answer.uncertainty
    trading = (errors > TRADE_RATIO * alone) & (errors > NOTICEABLE)
    trading |= (errors > UNDETERMINED) & (alone <= UNDETERMINED)
    names, told = [unknown.path for unknown in _numbers(answer)], np.zeros(len(errors), dtype=bool)
    for index in np.flatnonzero(trading):
        if told[index]:
            continue
        ties = np.where(np.arange(len(errors)) == index, 0, np.abs(correlations[index]))
        partners = np.flatnonzero(ties > 0.7 * ties.max())
        told[partners] = True
        if not len(partners):  # its slope is the grid's alone
            yield Notice("undetermined", names[index], "It changes the run by no more than the grid does.")
            continue
        yield Notice(
            "trade-off",
            names[index],
            f"It trades off against {' and '.join(names[other] for other in partners)}: the data fix a "
            "combination of them far better than each. Hold one at a value that you know.",
        )


def _on_bounds(answer: Answer, units: Units) -> Iterator[Notice]:
    space, point = answer.misfit.space, answer.best.point
    values = space.values(np.rint(point[None]))[0]
    for index, error, alone in zip(space.numbers, *answer.uncertainty[:2], strict=True):
        if alone <= UNDETERMINED and min(point[index], 1 - point[index]) < max(min(0.1 * error, 1e-3), 1e-7):
            unknown, side = space.unknowns[index], "upper" if point[index] > 0.5 else "lower"
            yield Notice(
                "on-bound",
                unknown.path,
                f"It lies on its {side} bound, {show(unknown, values[index], units)}, so the data may ask "
                "for more, and its error is not to be trusted. Widen the bounds if you can.",
            )


def _grid(answer: Answer, units: Units) -> Iterator[Notice]:
    space, step = answer.misfit.space, answer.misfit.step
    if not answer.is_checked:
        yield Notice("grid-sensitive", "", "The check on a finer grid failed, so the errors lack the grid's.")
        return
    shifts: Array = answer.shifts * space.slopes(answer.best.point)[space.numbers]
    large = np.abs(answer.shifts) > np.maximum(answer.uncertainty.errors, NOTICEABLE / 2)
    for index in np.flatnonzero(large):
        unknown = _numbers(answer)[index]
        scale = scale_for(unknown, units)._replace(offset=0.0)
        yield Notice(
            "grid-sensitive",
            unknown.path,
            f"A step of {step / CHECK_RATIO:.3g} s in place of {step:.3g} s moves it by "
            f"{scale.brief(shifts[index], 2)}, which is more than the noise does. Its error includes that. "
            "For a closer value, give a shorter simulation.time_step.",
        )


def _blurred(answer: Answer, units: Units) -> Iterator[Notice]:
    for left in answer.noise.leftovers:
        if left.whole_rms > max(BLURRED_RATIO * max(left.rms, left.noise), BLURRED_SHARE * left.logger.swing):
            scale = reading_scale(left.logger.output, units)
            yield Notice(
                "fronts-blurred",
                left.logger.output,
                f"A step of {answer.misfit.step:.3g} s blurs its sharp fronts, so the samples there count "
                f"for little. They raise the RMS from {scale.brief(left.rms, 3)} to "
                f"{scale.brief(left.whole_rms, 3)}. A shorter simulation.time_step would make use of them.",
            )
            return


def _spikes(answer: Answer) -> Iterator[Notice]:
    for left in answer.noise.leftovers:
        if len(times := left.logger.time[left.spikes]):
            yield Notice(
                "spikes-ignored",
                left.logger.output,
                f"{len(times):,} of its samples are lone spikes that the run lacks, and are not fitted. "
                f"The first is at {times[0]:.10g} s.",
            )


def _failed(trials: Trials) -> Iterator[Notice]:
    if trials.failures > FAILED_SHARE * trials.runs:
        yield Notice(
            "trials-failed",
            "",
            f"{trials.failures:,} of {trials.runs:,} trials could not be run, so the fit has not looked "
            f"there. The first: {trials.first_reason}",
        )

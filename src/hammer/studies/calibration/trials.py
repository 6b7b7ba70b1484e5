"""Running trial points as the batches of a sweep."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError
from hammer.io.measured.paths import output_of
from hammer.model import Case, Record, parse_path
from hammer.model.pressures import specific_weight
from hammer.studies.bounds import changes_at, design_at
from hammer.studies.calibration.logger import Logger
from hammer.studies.calibration.space import Space
from hammer.studies.designs import Design, Scenarios
from hammer.studies.plans import design_for
from hammer.studies.study import Study
from hammer.studies.sweeping import run_study

LEAD = 0.25  # the share of a run's duration for which the steady state before it is fitted
BATCH_VALUES = 4_000_000  # in all the series of one batch


def _latest(loggers: Sequence[Logger], offsets: Array) -> float:
    return max(x.time[-1] - (0 if x.clock is None else offsets[x.clock]) for x in loggers)


class Trials:
    """Each run lasts for as long as any logger may need it. `on_batch` is called after each batch."""

    def __init__(self, space: Space, loggers: Sequence[Logger], threads: int | None, executor: Any) -> None:
        self.space, self.loggers, self._where = space, loggers, (threads, executor)
        self.duration = _latest(loggers, space.low)
        self._case = space.case.model_copy(update={"record": Record()})
        self._outputs = [output_of(logger.output) for logger in loggers]
        self.runs = self.failures = 0
        self.first_reason = ""
        self.on_batch: Callable[[], Any] = lambda: None

    def narrowed(self, best: Array) -> Trials:
        """Once the clocks are known: without the samples that only other offsets would put within the run."""
        values, duration = self.space.values(best[None])[0], self.space.case.simulation.duration
        if duration is None:
            return self
        other = copy(self)
        other.loggers = [
            x if x.clock is None else x.between(values[x.clock] - LEAD * duration, values[x.clock] + duration)
            for x in self.loggers
        ]
        other.duration = _latest(other.loggers, self.space.low)
        return other

    def case_at(self, point: Array) -> Case:
        """With the values of a point, and for the length of the trials."""
        changes = changes_at(self.space.in_case, self.space.values(point[None])[0, self.space.needs_run])
        return self._case.replace(changes | {"simulation.duration": self.duration})

    def settings(self, step: float) -> dict[str, Any]:
        return {"simulation.time_step": step, "simulation.duration": self.duration + step}

    def run(self, points: Array, step: float) -> Iterator[tuple[slice, list[Array]]]:
        """Some rows of the points at a time, with point × step for each logger; NaN where there is no run."""
        case = self._case.replace(self.settings(step))
        size = max(int(BATCH_VALUES * step / self.duration / len(self.loggers)), 1)
        for start in range(0, len(points), size):
            rows = slice(start, start + size)
            values = self.space.values(points[rows])[:, self.space.needs_run]
            values, copies = np.unique(values, axis=0, return_inverse=True)
            yield rows, [series[copies.ravel()] for series in self._batch(case, values, step)]
            self.on_batch()

    def none_ran(self) -> CaseError:
        source = f"{self._case.source}: " if self._case.source else ""
        return CaseError(f"{source}{self.first_reason} No trial within the bounds can be run.")

    def _design(self, case: Case, values: Array, step: float) -> Design:
        if self.space.in_case:
            return design_at(case, self.space.in_case, values)
        return design_for(case, Scenarios({"simulation.time_step": [step]}))

    def _batch(self, case: Case, values: Array, step: float) -> list[Array]:
        paths = [
            x._replace(key="pressure_head" if x.key == "pressure" else x.key).path for x in self._outputs
        ]
        study = Study(case, self._design(case, values, step), paths, all_invalid="nan")
        table = run_study(study, *self._where)
        ran = table["status"].values == "ok"
        self.runs, self.failures = self.runs + len(ran), self.failures + int((~ran).sum())
        if not ran.all():
            self.first_reason = self.first_reason or str(table["reason"].values[ran.argmin()])
        if not ran.any():
            return [np.full((len(ran), math.ceil(self.duration / step) + 1), np.nan) for _ in paths]
        found = []
        for logger, output, path in zip(self.loggers, self._outputs, paths, strict=True):
            series = np.where(ran[:, None], table[path].values, np.nan)
            if output.key == "pressure":
                series *= self._weights(case, values, ran)[:, None]
            found.append(series - series[:, :1] if logger.is_change else series)
        return found

    def _weights(self, case: Case, values: Array, ran: Array) -> Array:
        """The specific weight of each trial's liquid."""
        weights, unknowns = np.full(len(values), specific_weight(case)), self.space.in_case
        if columns := [index for index, each in enumerate(unknowns) if parse_path(each.path)[0] == "fluid"]:
            for row in np.flatnonzero(ran):
                changes = changes_at([unknowns[index] for index in columns], values[row, columns])
                weights[row] = specific_weight(case.replace(changes))
        return weights

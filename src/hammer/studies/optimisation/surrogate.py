"""The cheap runs that stand in for resolved ones during a search, and how they are held to the truth.

A search finds whatever flatters a candidate: a grid that smears its peak, or a run that ends before it.
So the best one is run again, longer and resolved. Each difference then lengthens the runs, shortens their
step, or moves the limits that they must keep.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError
from hammer.model import parse_path
from hammer.model.events import find_events
from hammer.studies.criteria import is_head
from hammer.studies.optimisation.loading import DURATION, Grid, Loading, Trial

# Work is counted in cell updates, never in seconds, so that every machine finds the same answer.
CHEAP_WORK = 2e6  # a dearer run is first searched at up to four times the first estimate of its step
MOST_WORK = 1e8  # the step of a search is not halved beyond this
MOST_STRETCH = 16  # or its square, while an event that is varied goes on
LULL = 0.25  # of what one doubling of a run adds: the most that the next adds, if that was a peak
# These three are shares of a quantity's scale, which is how far it varies among the first candidates.
AGREEMENT = 0.01  # within which two runs say the same
CORRECTABLE = 0.1  # the most by which a limit is moved, before the step is shortened instead
CAUTION = 1e-3  # by which a moved limit is moved further


class Scales(NamedTuple):
    objective: float
    bounds: Array


class Surrogate:
    def __init__(self, loading: Loading) -> None:
        self.loading, self.grid = loading, Grid()
        self.offsets = np.zeros((len(loading.rows), len(loading.criteria.bounds)))
        self.scales = Scales(1.0, np.ones(len(loading.criteria.bounds)))
        self.drifts = False  # whether longer runs find worse without end

    def choose_grid(self, probes: Array) -> None:
        if self._has_own_step():
            return
        trials = self.loading.trials(probes, self.grid)
        ran = [
            (x, work)
            for each in trials
            for x, work in zip(each.time_step, each.work, strict=True)
            if work > 0
        ]
        if ran:
            step, work = sorted(ran)[len(ran) // 2]
            if work > CHEAP_WORK:
                coarse = Grid(float(step) * (4 if work > 4 * CHEAP_WORK else 2))
                pairs = zip(trials, self.loading.trials(probes, coarse), strict=True)
                if all(np.array_equal(fine.work > 0, other.work > 0) for fine, other in pairs):
                    self.grid = coarse

    def choose_scales(self, points: Array) -> None:
        trials = self.trials(points)
        excess = np.concatenate([each.excess for each in trials])
        objective = np.array([each.objective.max() for each in trials])
        self.scales = Scales(spread(objective), np.array([spread(column) for column in excess.T]))

    def trials(self, points: Array, stretch: int | None = None) -> list[Trial]:
        grid = self.grid._replace(stretch=stretch or self.grid.stretch)
        if grid.is_resolved:
            return [trial for trial, _ in self._truths(points, grid.stretch)]
        return self.loading.trials(points, grid)

    def judge(self, points: Array) -> tuple[Array, Array]:
        """For each point, its objective in the worst row, and how far it is from feasible."""
        trials = self.trials(points)
        objective, excess, faults = (np.array(column) for column in list(zip(*trials, strict=True))[:3])
        beyond = np.nan_to_num(np.maximum(excess + self.offsets, 0) / self.scales.bounds).sum(axis=(1, 2))
        # A run that does not reach its end says nothing of the limits, and ranks behind all that do.
        return objective.max(axis=1), beyond + faults.sum(axis=1) + 1e3 * np.isnan(objective).sum(axis=1)

    def margins(self, points: Array) -> Array:
        """By how much each point keeps its tightest limit; minus infinity if this grid has not seen it."""
        trials = (self.loading.known(point, self.grid) for point in points)
        return np.array(
            [
                -np.nanmax((each.excess + self.offsets) / self.scales.bounds, initial=-np.inf)
                if each
                else -np.inf
                for each in trials
            ]
        )

    def resolve(self) -> None:
        """From now on it is the truth itself."""
        self.grid, self.offsets = Grid(None, True, self.grid.stretch), np.zeros_like(self.offsets)

    def truth(self, point: Array) -> tuple[Trial, Grid]:
        """The resolved run, and the grid from which its objective comes."""
        return self._truths(point[None], self.grid.stretch)[0]

    def _truths(self, points: Array, stretch: int) -> list[tuple[Trial, Grid]]:
        """A case with a step of its own must pass on that too, and the finer run gives the objective."""
        grid, own_grid = Grid(None, True, stretch), Grid(stretch=stretch)
        trials = self.loading.trials(points, grid)
        if not self._has_own_step():
            return [(each, grid) for each in trials]
        found = []
        for resolved, own in zip(trials, self.loading.trials(points, own_grid), strict=True):
            finer = own if (own.time_step < resolved.time_step).all() else resolved
            both = finer._replace(
                excess=np.maximum(resolved.excess, own.excess),
                faults=np.maximum(resolved.faults, own.faults),
                error=resolved.error,
                objection=resolved.objection or own.objection,
            )
            found.append((both, own_grid if finer is own else grid))
        return found

    def lengthen(self, point: Array) -> bool:
        """Make the runs long enough to show this candidate's worst. Returns whether they were short."""
        before, least = self.grid, self._stretch_for_events(point)
        stretch, (shorter,) = before.stretch, self.trials(point[None])
        losses: dict[int, float] = {}  # by stretch: how much worse a run twice as long is
        while stretch < min(max(4 * least, MOST_STRETCH), MOST_STRETCH**2):
            (longer,) = self.trials(point[None], 2 * stretch)
            if np.isnan(longer.objective).any():
                break
            losses[stretch] = self._worsening(longer, shorter)
            if stretch >= least and losses[stretch] <= CAUTION:
                break
            stretch, shorter = 2 * stretch, longer
        self.drifts = losses.get(stretch, math.inf) > CAUTION
        if not self.drifts:
            stretch = max((2 * x for x, loss in losses.items() if loss > CAUTION), default=before.stretch)
        else:  # as when a tank slowly empties: a hidden peak stands out from that by a lull after it
            peaks = [x for x in losses if losses.get(2 * x, math.inf) < LULL * losses[x]]
            stretch = 2 * max(peaks, key=losses.__getitem__) if peaks else before.stretch
        self.grid = before._replace(stretch=stretch)
        return self.grid != before

    def sharpen(self, point: Array, sets_objective: bool) -> bool:
        """Halve the step until this candidate's run says what the truth does. Returns whether it changed."""
        before, truth = self.grid, self.truth(point)[0]
        while self._misjudges_limits(point) or (sets_objective and self.misjudges(point)):
            (trial,) = self.trials(point[None])
            step, finest = np.fmin.reduce(trial.time_step), np.fmin.reduce(truth.time_step)
            if not step > finest or 4 * np.fmax.reduce(trial.work) > MOST_WORK:
                break
            self.grid = self.grid._replace(time_step=float(finest if step < 3 * finest else step / 2))
        return self.grid != before

    def _misjudges_limits(self, point: Array) -> bool:
        (trial,), truth = self.trials(point[None]), self.truth(point)[0]
        gaps = np.abs(truth.excess - trial.excess) - 2 * truth.error[:, None] * self._on_heads()
        near = np.fmax(truth.excess, trial.excess) > -CORRECTABLE * self.scales.bounds
        return bool(
            (near & (gaps > CORRECTABLE * self.scales.bounds)).any()
            or ((truth.faults > 0) != (trial.faults > 0)).any()
        )

    def misjudges(self, point: Array) -> bool:
        """Whether its objective differs from the truth by more than the error explains."""
        (trial,), truth = self.trials(point[None]), self.truth(point)[0]
        error = truth.error.max() * is_head(self.loading.problem.objective.path or "")
        gap = abs(truth.objective.max() - trial.objective.max())
        return bool(gap > max(AGREEMENT * self.scales.objective, error))

    def correct(self, point: Array, caution: float) -> bool:
        """Move the limits by what the truth adds here. Returns whether one that matters has moved much."""
        (trial,), truth = self.trials(point[None]), self.truth(point)[0]
        scales, before = self.scales.bounds, self.offsets
        gaps = truth.excess - trial.excess + caution * CAUTION * scales
        self.offsets = np.where(np.isnan(gaps), before, gaps)
        binding = trial.excess + np.maximum(before, self.offsets) > -AGREEMENT * scales
        return bool((binding & (np.abs(self.offsets - before) > AGREEMENT * scales)).any())

    def _has_own_step(self) -> bool:
        given = {"simulation.time_step", "simulation.reaches"} & self.loading.varied
        return bool(given) or not self.loading.case.simulation.automatic

    def _on_heads(self) -> Array:
        return np.array([bound.is_on_head for bound in self.loading.criteria.bounds], bool)

    def _worsening(self, longer: Trial, shorter: Trial) -> float:
        """In scales: of the objective, or of a limit that the longer run breaks."""
        beyond = ((longer.excess - shorter.excess) / self.scales.bounds)[longer.excess + self.offsets > 0]
        objective = (longer.objective.max() - shorter.objective.max()) / self.scales.objective
        return float(np.fmax.reduce([objective, *beyond, *(longer.faults - shorter.faults)]))

    def _stretch_for_events(self, point: Array) -> float:
        """In durations, when the last of the events that are varied ends."""
        try:
            case = self.loading.case_at(point, 0, self.grid._replace(stretch=1))
        except CaseError:
            return 1.0
        varied = {parse_path(path)[:2] for path in self.loading.varied}
        ends = [event.span()[1] for event in find_events(case) if (event.kind, event.id) in varied]
        return max(filter(math.isfinite, ends), default=0.0) / (case.simulation.duration or math.inf)

    def can_lengthen(self) -> bool:
        """Whether a longer run asks the same question. A spilled volume, for one, grows with it."""
        loading, problem = self.loading, self.loading.problem
        paths = [*problem.outputs.values(), *(bound.output for bound in loading.criteria.bounds)]
        extremes = all(
            isinstance(path, str) and path.endswith(("_max", "_min", "margin", "_rise")) for path in paths
        )
        return extremes and not problem.objective.reads_series and DURATION not in loading.varied


def spread(values: Array) -> float:
    """How far the values typically lie from the least, whatever a few wild ones do."""
    values = values[np.isfinite(values)]
    if not len(values):
        return 1.0
    least = values.min()
    above = values[values > least + 1e-9 * abs(least)] - least
    return float(np.median(above)) if len(above) else 1e-3 * float(abs(least)) or 1.0

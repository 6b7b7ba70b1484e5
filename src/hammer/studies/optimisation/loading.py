"""The runs of candidates in one of the case's scenarios, a batch at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, HammerError, Notice
from hammer.model import Case, parse_path
from hammer.model.scenarios import scenarios_setting
from hammer.runs.steady_state import steady
from hammer.studies.batching import listed_design
from hammer.studies.bounds import Unknown, changes_at, design_at, values_at
from hammer.studies.criteria import UNSAFE, Criteria
from hammer.studies.factors import OwnValues
from hammer.studies.load_cases import SAME_HEAD, within_run
from hammer.studies.optimisation.objective import Candidate, Objective, OutputNeeded
from hammer.studies.outputs import Wanted
from hammer.studies.parameters import changes_of, check_distinct
from hammer.studies.plans import design_for
from hammer.studies.scenario_cases import case_of, named_scenario, scaled
from hammer.studies.study import Study
from hammer.studies.sweeping import run_study
from hammer.studies.table import ERROR, FLAG_PREFIX

if TYPE_CHECKING:
    import xarray

GRID_PATHS = ("simulation.time_step", "simulation.reaches", "simulation.refine")
DURATION = "simulation.duration"
STEP_WORK = 200  # in cell updates: roughly what the nodes and devices of a step cost
_RUN = ("run.time_step", "run.steps", "run.cells")
_IN_MARGIN = ("limit-breached", "limit-within-error")  # the margin says the same, and by how much


class Grid(NamedTuple):
    """How candidates are run. By default it is on the case's own step, or the first estimate of one."""

    time_step: float | None = None
    is_resolved: bool = False
    stretch: int = 1  # times the case's duration


class Trial(NamedTuple):
    """One candidate on one grid. Each array has an entry for each row of `across`."""

    objective: Array  # NaN where it did not run to its end
    excess: Array  # row × bound: how far it is past each, with the run's error; NaN if unknown
    faults: Array  # how many other things make it infeasible
    error: Array  # of the extreme heads, in m; 0 if unknown
    time_step: Array
    work: Array  # cell updates
    objection: str  # the first reason why it is infeasible; empty if it is feasible


@dataclass(frozen=True)
class Problem:
    """What all scenarios share."""

    unknowns: Sequence[Unknown]
    objective: Objective
    outputs: dict[str, Wanted]  # beside those of the limits; it grows as a cost asks for more
    across: Any
    threads: int | None
    executor: Any


def cases_to_optimise(
    case: Case, unknowns: Sequence[Unknown]
) -> tuple[dict[str | None, tuple[Case, set[str]]], list[Notice]]:
    """Its scenarios, or else the case itself, each with the paths that it sets itself; and those left out."""
    if not case.scenarios:
        return {None: (case, set())}, []
    setting = {path: scenarios_setting(case, path) for each in unknowns for path in each.targets}
    for each in unknowns:
        if all(len(setting[path]) == len(case.scenarios) for path in each.targets):
            raise CaseError(
                f"{each.path}: every scenario sets it, so none would follow the search. Take it out of the "
                "scenarios, or optimise one alone with --scenario NAME, or case.scenario(name) in Python."
            )
    fixed = {name: {path for path, names in setting.items() if name in names} for name in case.scenarios}
    left_out = [name for name, paths in fixed.items() if len(paths) == len(setting)]
    message = (
        "The scenario {!r} sets all that is varied, or removes it, so the answer is not checked in that one."
    )
    return (
        {name: (case.scenario(name), paths) for name, paths in fixed.items() if name not in left_out},
        [Notice("scenario-left-out", "scenarios", message.format(name)) for name in left_out],
    )


class Loading:
    """A case or one of its scenarios, under each of the changes that the search is to go `across`."""

    def __init__(self, name: str | None, case: Case, fixed: set[str], criteria: Criteria, problem: Problem):
        self.name, self.case, self.criteria, self.problem, self._fixed = name, case, criteria, problem, fixed
        self.varied = {path for each in problem.unknowns for path in each.targets} - fixed
        self.across = None if problem.across is None else design_for(case, problem.across, beside=self.varied)
        self.others = self.across.parameters if self.across else []
        self.rows = self.across.rows(0, self.across.count) if self.across else np.zeros((1, 0))
        self.runs, self.work = 0, 0.0
        self._trials: dict[Grid, dict[bytes, Trial]] = {}
        self._first: Array | None = None  # the points of the first batch
        self._knows_steady_breaches = False
        for other in self.others:
            if other.name in GRID_PATHS:
                raise CaseError(f"across: {other.name} is the search's to choose. Leave it out.")
            self.varied.add(other.name)
        if case.simulation.duration is None and DURATION not in self.varied:
            raise CaseError(f"{DURATION}: {self.within()}it is missing. Add it, as in --set {DURATION}=20.")
        self._check_factors()

    def _check_factors(self) -> None:
        """An answer sets the base case's values times its factor, which would undo a row's own values."""
        given = self._fixed | {other.name for other in self.others}
        factors = [each.without(given) for each in self.problem.unknowns if each.is_factor]
        for row, values in enumerate(self.rows if factors else ()):
            try:
                here = OwnValues(case_of(self.case, self.others, values))
            except CaseError:  # the search reports it, unless its own changes mend it
                continue
            for each in factors:
                for path, own in zip(each.targets, each.own, strict=True):
                    if list(here.at(parse_path(path)).values()) != [own]:
                        raise CaseError(
                            f"{each.path}: {self.within(row)}{path} follows another change, which a factor "
                            "on the base case's value would undo. Give bounds instead of factors, or leave "
                            "that change out."
                        )

    def trials(self, points: Array, grid: Grid) -> list[Trial]:
        """Those that are new run as one batch."""
        known = self._trials.setdefault(grid, {})
        if new := {x.tobytes(): x for x in points if x.tobytes() not in known}:
            known |= zip(new, self._run(np.array(list(new.values())), grid), strict=True)
        return [known[x.tobytes()] for x in points]

    def known(self, point: Array, grid: Grid) -> Trial | None:
        return self._trials.get(grid, {}).get(point.tobytes())

    def case_at(self, point: Array, row: int, grid: Grid) -> Case:
        case, others = named_scenario(self.case, self.others, self.rows[row]), (self.others, self.rows[row])
        changes = changes_at(self._unknowns(grid), point) | changes_of(*others)
        return scaled(case.replace(self._settings(grid) | changes), *others)

    def within(self, row: int | None = None) -> str:
        """To begin a clause about one of its runs."""
        return within_run(self.name, self.across, row)

    def _settings(self, grid: Grid) -> dict[str, Any]:
        changes: dict[str, Any] = {"simulation.refine": grid.is_resolved}
        if grid.is_resolved or grid.time_step:
            changes |= {"simulation.reaches": None, "simulation.time_step": grid.time_step}
        if grid.stretch > 1:
            changes[DURATION] = grid.stretch * (self.case.simulation.duration or 0.0)
        return changes

    def _unknowns(self, grid: Grid) -> list[Unknown]:
        fixed = self._fixed.union(GRID_PATHS if grid.is_resolved or grid.time_step else ())
        return [each.without(fixed) for each in self.problem.unknowns]

    def _run(self, points: Array, grid: Grid) -> list[Trial]:
        while True:
            table = self._table(points, grid)
            try:
                return self._judged(table, points, grid)
            except OutputNeeded as needed:
                self.problem.outputs[needed.args[0]] = needed.args[0]

    def _table(self, points: Array, grid: Grid) -> xarray.Dataset:
        try:
            study = self._study(points, grid)
        except CaseError as error:
            if self._first is None:
                raise (
                    CaseError(f"{error} This is in the scenario {self.name!r}.") if self.name else error
                ) from None
            # An output may be of an element that only some choices have, and none of these.
            study = self._study(np.concatenate([points, self._first]), grid)
        self._first = points if self._first is None else self._first
        self.runs += study.design.count
        table = run_study(study, self.problem.threads, self.problem.executor)
        return table.isel(scenario=slice(len(points) * len(self.rows)))

    def _study(self, points: Array, grid: Grid) -> Study:
        case, unknowns = self.case.replace(self._settings(grid)), self._unknowns(grid)
        if any(each.targets for each in unknowns):
            own = design_at(case, unknowns, points)
        else:  # only the grid is varied, and this one is given
            own = design_for(case, [{"simulation.refine": grid.is_resolved}] * len(points))
        for other in self.others if self._first is None else ():
            check_distinct([*own.parameters, other])
        columns = [
            *(np.repeat(x, len(self.rows)) for x in own.columns),
            *np.tile(self.rows, (len(points), 1)).T,
        ]
        design = listed_design(case, [*own.parameters, *self.others], columns)
        outputs = {path: path for path in (*self.criteria.outputs, *_RUN)} | self.problem.outputs
        return Study(case, design, outputs, all_invalid="nan")

    def _judged(self, table: xarray.Dataset, points: Array, grid: Grid) -> list[Trial]:
        count, ran = len(self.rows), table["status"].values == "ok"
        self._count_steady_breaches(table, points, grid)
        objective, why = self._objectives(table, points, grid), self.criteria.objections(table)
        why[(why == "") & np.isnan(objective)] = "the objective has no value"
        error = np.nan_to_num(table[ERROR].values)
        excess = np.full((len(ran), len(self.criteria.bounds)), np.nan)
        for index, bound in enumerate(self.criteria.bounds):
            excess[ran, index] = bound.shortfall(table[bound.output].values, error)[ran]
        codes = [*self.criteria.forbidden, *(code for code in UNSAFE if code not in _IN_MARGIN)]
        flags = [table[FLAG_PREFIX + code].values for code in set(codes) if FLAG_PREFIX + code in table]
        faults = np.sum([np.isnan(objective), np.isnan(excess).any(axis=1), ~ran, *flags], axis=0)
        faults[(faults == 0) & (why != "") & ~(excess > 0).any(axis=1)] = 1
        step, steps, cells = (table[name].values for name in _RUN)
        columns = objective, excess, faults, error, step, steps * (cells + STEP_WORK)
        self.work += np.nansum(columns[-1])
        by_point = zip(*(x.reshape(len(points), count, *x.shape[1:]) for x in columns), strict=True)
        objections = [
            next((self.within(row) + text for row, text in enumerate(texts) if text), "")
            for texts in why.reshape(-1, count).tolist()
        ]
        return [Trial._make((*values, text)) for values, text in zip(by_point, objections, strict=True)]

    def _objectives(self, table: xarray.Dataset, points: Array, grid: Grid) -> Array:
        problem, found = self.problem, np.full(table.sizes["scenario"], math.nan)
        columns = {name: table[name].values for name in (*self.criteria.outputs, *_RUN, *problem.outputs)}
        for index in np.flatnonzero(table["status"].values == "ok").tolist():
            point, row = points[index // len(self.rows)], index % len(self.rows)
            outputs = {name: x[index].item() if x.ndim == 1 else x[index] for name, x in columns.items()}
            case = partial(self.case_at, point, row, grid)
            found[index] = problem.objective(
                Candidate(values_at(problem.unknowns, point), self.name, outputs, case)
            )
        return found

    def _count_steady_breaches(self, table: xarray.Dataset, points: Array, grid: Grid) -> None:
        """A place that starts below its limit is excused, unless what is varied has a part in that."""
        name = FLAG_PREFIX + "steady-breach"
        if self._knows_steady_breaches or name not in table or not table[name].values.any():
            return
        self._knows_steady_breaches = True
        index, row = divmod(int(table[name].values.argmax()), len(self.rows))
        moved = any({"min_pressure", "profile"} & set(parse_path(path)) for path in self.varied)
        ends = np.array([[each.low, each.high] for each in self.problem.unknowns]).T
        others = [*ends, *(self._first if self._first is not None else points)[:4]]
        heads = [self._steady_heads(point, row, grid) for point in (points[index], *others)]
        for other in filter(None, heads[1:]):
            moved |= any(abs(head - other.get(node, head)) > SAME_HEAD for node, head in heads[0].items())
        if moved:
            self.criteria.forbidden.append("steady-breach")

    def _steady_heads(self, point: Array, row: int, grid: Grid) -> Mapping[str, float]:
        try:
            return steady(self.case_at(point, row, grid)).pressure_head
        except HammerError:
            return {}

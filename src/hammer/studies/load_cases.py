"""The cases that a sized value must satisfy, and the runs that try values in each."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, HammerError, Notice, SolverError
from hammer.model import Case, parse_path
from hammer.model.scalars import Count
from hammer.model.scenarios import scenarios_setting
from hammer.results.result import Result
from hammer.runs.simulate import simulate
from hammer.runs.steady_state import steady
from hammer.studies.batching import listed_design
from hammer.studies.counts import check_count
from hammer.studies.criteria import Criteria
from hammer.studies.designs import Design
from hammer.studies.encoding import encode
from hammer.studies.parameters import (
    Parameter,
    check_distinct,
    expand_wildcard,
    own_number,
)
from hammer.studies.plans import design_for
from hammer.studies.scenario_cases import case_of
from hammer.studies.study import Study
from hammer.studies.sweeping import run_study
from hammer.studies.table import FLAG_PREFIX

if TYPE_CHECKING:
    import xarray

SAME_HEAD = 1e-4  # m
_LIQUID = (("fluid",), *(("fluid", key) for key in ("density", "gravity", "name", "temperature")))


class Sized(NamedTuple):
    """The `path` as it was given, the paths that take the value, and those in proportion to it."""

    path: str
    equal: list[str]
    in_proportion: list[str]

    @classmethod
    def of(cls, case: Case, path: str, in_proportion: Iterable[str]) -> Sized:
        others = [each for other in in_proportion for each in expand_wildcard(case, other)]
        return cls(path, expand_wildcard(case, path), others)

    def within(self, case: Case, scenario: str) -> Sized:
        """Without the elements whose value the scenario sets itself."""
        fixed = {_element(path) for path in self.equal if scenario in scenarios_setting(case, path)}
        equal, others = ([x for x in paths if _element(x) not in fixed] for paths in self[1:])
        return Sized(self.path, equal, others)

    def proportions(self, case: Case) -> list[tuple[Parameter, float]]:
        """Each number in proportion, with its ratio to the sized one: that of its own element, if any."""
        found, own = [], {_element(path): path for path in self.equal}
        for path in self.in_proportion:
            parameter, sized = _parameter(case, path), own.get(_element(path), self.equal[0])
            number, whole = own_number(case, path), own_number(case, sized)
            if number is None or not whole:
                raise CaseError(
                    f"{path if number is None else sized}: needs a number in the case, from which to take "
                    "the proportion. Give it one."
                )
            found.append((parameter, number / whole))
        return found


def _element(path: str) -> tuple[str, ...]:
    return tuple(parse_path(path)[:2])


def _parameter(case: Case, path: str) -> Parameter:
    return encode(case, path, np.zeros(1))[0]


def cases_to_size(case: Case, sized: Sized) -> tuple[dict[str | None, tuple[Case, Sized]], list[Notice]]:
    """Its scenarios by name, or the case itself if it has none; and a warning for each that is left out."""
    if not case.scenarios:
        return {None: (case, sized)}, []
    path, free = sized.path, {name: sized.within(case, name) for name in case.scenarios}
    fixed = [name for name, each in free.items() if not each.equal]
    if len(fixed) == len(case.scenarios):
        raise CaseError(
            f"{path}: every scenario sets it, so none would follow the sized value. Take it out of the "
            "scenarios, or size one of them alone with --scenario NAME, or case.scenario(name) in Python."
        )
    message = "The scenario {!r} sets it or removes its element, so the answer is not checked in that one."
    notices = [Notice("scenario-left-out", path, message.format(name)) for name in fixed]
    return {name: (case.scenario(name), each) for name, each in free.items() if each.equal}, notices


def highest_pressure(result: Result) -> float:
    return float(result.tables.get("pipe", result.tables["node"]).columns["pressure_head_max"].max())


class LoadCase:
    """A case or one of its scenarios, under each of the changes that sizing is to go `across`."""

    def __init__(
        self,
        name: str | None,
        case: Case,
        sized: Sized,
        across: Any,
        criteria: Criteria,
        pool: tuple[int | None, Any],
    ) -> None:
        self.name, self.case, self.criteria, self.pool = name, case, criteria, pool
        beside = [*sized.equal, *sized.in_proportion]
        self.across = None if across is None else design_for(case, across, beside=beside)
        self.parameter, *equal = (_parameter(case, path) for path in sized.equal)
        self.label = sized.path if "*" in sized.path else self.parameter.name
        self.equal = [parameter.name for parameter in equal]
        self.ratios = [*((parameter, 1.0) for parameter in equal), *sized.proportions(case)]
        self.sized = [self.parameter, *(other for other, _ in self.ratios)]
        self.others = self.across.parameters if self.across else []
        self.rows = self.across.rows(0, self.across.count) if self.across else np.zeros((1, 0))
        self.notices = self.across.notices if self.across else ()
        self.tables: list[xarray.Dataset] = []
        check_distinct(self.sized)
        for other in self.others:
            check_distinct([*self.sized, other])
        for parameter in self.sized:
            if isinstance(parameter.number, Count):
                raise CaseError(
                    f"{parameter.name}: is a whole number, which cannot be sized. Sweep it instead."
                )
        for parameter in (*self.sized, *self.others):
            if parameter.keys in _LIQUID:
                raise CaseError(
                    f"{parameter.name}: cannot vary in sizing, whose limits are heads of one liquid."
                )

    def objections(self, values: list[float], progress: Callable[[float], Any] | None) -> dict[float, str]:
        """Why each value does not pass; empty if it does."""
        count = len(self.rows)
        check_count(count * len(values))
        sized = np.repeat(values, count)
        columns = [
            sized,
            *(ratio * sized for _, ratio in self.ratios),
            *np.tile(self.rows, (len(values), 1)).T,
        ]
        try:
            study = Study(
                self.case,
                listed_design(self.case, [*self.sized, *self.others], columns),
                self.criteria.outputs,
            )
        except CaseError as error:
            if self.tables:  # all just below the first valid value
                return dict.fromkeys(values, self._within(None) + str(error))
            if self.name is None:
                raise
            raise CaseError(f"{error} This is in the scenario {self.name!r}.") from None
        table = run_study(study, self.pool[0], self.pool[1], progress)
        if not self.tables:
            self._count_steady_breaches(table, sized)
        why = self.criteria.objections(table)
        table = table.assign(passes=("scenario", why == ""), objection=("scenario", why))
        table = table.drop_vars(self.equal).rename({self.parameter.name: self.label})
        if self.name is not None:
            table = table.assign_coords(case_scenario=("scenario", np.full(len(why), self.name, object)))
        self.tables.append(table)
        return {
            value: next((self._within(row) + text for row, text in enumerate(texts) if text), "")
            for value, texts in zip(values, why.reshape(-1, count).tolist(), strict=True)
        }

    def confirm(self, value: float, shown: str) -> Result:
        """By single runs, of which it returns the one with the highest pressure."""

        def run(row: Array) -> Result:
            result = simulate(self._at(value, row))
            if objection := self.criteria.objection(result):
                raise SolverError(f"A single run does not confirm {shown}: {self._within(None)}{objection}.")
            return result

        return max(map(run, self.rows), key=highest_pressure)

    def breaching_run(self, value: float) -> Result | None:
        """The first run with this value that breached a limit on pressure, if any did."""
        for table in self.tables:
            rows = (table[self.label] == value) & table[FLAG_PREFIX + "limit-breached"]
            for row in np.flatnonzero(rows & (table["status"] == "ok")):
                return simulate(self._at(value, self.rows[row % len(self.rows)]))
        return None

    def _at(self, value: float, row: Array) -> Case:
        sized = [value, *(ratio * value for _, ratio in self.ratios)]
        return case_of(self.case, [*self.sized, *self.others], np.append(sized, row))

    def _within(self, row: int | None) -> str:
        return within_run(self.name, self.across, row)

    def _count_steady_breaches(self, table: xarray.Dataset, sized: Array) -> None:
        """A place that starts below its limit is excused, unless the sized value has a part in that."""
        if FLAG_PREFIX + "steady-breach" not in table:
            return
        flagged, ran = table[FLAG_PREFIX + "steady-breach"].values, table["status"].values == "ok"
        moved = any({"min_pressure", "profile"} & set(parameter.keys) for parameter in self.sized)
        for index, row in enumerate(self.rows):
            own = slice(index, None, len(self.rows))
            if not moved and flagged[own].any():
                moved = self._moves_steady_state(sized[own][ran[own] | flagged[own]], row)
        if moved:
            self.criteria.forbidden.append("steady-breach")

    def _moves_steady_state(self, values: Array, row: Array) -> bool:
        try:
            low, high = (steady(self._at(float(x), row)).pressure_head for x in (values.min(), values.max()))
        except HammerError:
            return True
        return any(abs(low[node] - high[node]) > SAME_HEAD for node in low)


def within_run(scenario: str | None, across: Design | None, row: int | None) -> str:
    """To begin a clause about a scenario of the case, under one row of `across`."""
    names = [] if scenario is None else [repr(scenario)]
    if across and row is not None:
        names.append(across.describe(row))
    return f"in {' with '.join(names)}, " if names else ""

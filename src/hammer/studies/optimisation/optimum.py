"""The answer of a search: its values, its confirming runs, and what to know about it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import Notice, SolverError, printable
from hammer.model import Case, parse_path
from hammer.model.display import Units
from hammer.results.quantities import unit_of
from hammer.results.result import Result
from hammer.runs.simulate import simulate
from hammer.studies.bounds import changes_at, values_at
from hammer.studies.load_cases import highest_pressure
from hammer.studies.optimisation.evolution import INFEASIBLE
from hammer.studies.optimisation.loading import DURATION
from hammer.studies.optimisation.objective import Objective
from hammer.studies.optimisation.search import Search, Tried, Verdict
from hammer.studies.optimisation.surrogate import Surrogate
from hammer.studies.sizing import notices_of_runs, tightest_place
from hammer.studies.table_units import path_scale, unit_attributes
from hammer.version import __version__

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, repr=False, eq=False)
class Optimum:
    """What `optimise` found. Values are in SI.

    If no candidate is feasible, `values`, `objective`, `case` and `result` are None.

    Attributes
    ----------
    values : dict or None
        The best number, factor or choice for each path as it was given.
    objective : float or None
        The objective of the confirming runs, in the scenario where it is worst.
    case : Case or None
        The case with these values, and with its own scenarios and settings.
    message : str
        The answer in words; or else the nearest miss, and why it fails.
    result : Result or None
        The confirming run of the `governing` scenario.
    results : dict of str to Result
        The confirming run of each of the case's scenarios.
    governing : str or None
        The scenario with the worst objective, or else the one that comes closest to a limit.
    changes : dict
        The answer as `Case.replace` takes it, with each pattern and factor worked out.
    closest : dict
        As `values`, but of the candidate that came nearest to feasible if none was.
    scan : xarray.Dataset
        Every candidate of each round, with its `objective` and `status` on the grid of the search.
    runs : int
        The number of runs in all batches.
    warnings : list of Notice
        Those of the search and of the confirming runs.
    """

    values: dict[str, Any] | None
    objective: float | None
    case: Case | None
    message: str
    result: Result | None
    results: dict[str, Result]
    governing: str | None
    changes: dict[str, Any]
    closest: dict[str, Any]
    scan: xarray.Dataset
    runs: int
    warnings: list[Notice]

    @property
    def found(self) -> bool:
        """Whether a candidate is feasible, and confirmed."""
        return self.values is not None

    def __repr__(self) -> str:
        return f"<Optimum: {self.message}>"

    def __str__(self) -> str:
        return self.message


class Account:
    """Puts a finished search into words."""

    def __init__(self, case: Case, search: Search, objective: Objective) -> None:
        self.case, self.search, self.objective = case, search, objective
        self.units, self.unknowns = Units.of(case), search.space.unknowns
        self.runs = sum(each.loading.runs for each in search.surrogates)

    def failure(self, nearest: Verdict, notices: list[Notice]) -> Optimum:
        point = nearest.point
        count = len({key for _, key in self.search.history})
        message = (
            f"Nothing is feasible: none of the {count:,} candidates tried keeps the limits. The nearest is "
            f"{self._values(point)}, where {nearest.objection.rstrip('.')}.{self._longer()}"
        )
        notices = [
            Notice("infeasible", "", message),
            *notices,
            *self._of_search(),
            *self._on_bounds(point),
        ]
        closest = values_at(self.unknowns, point)
        return Optimum(
            None, None, None, message, None, {}, None, {}, closest, self._scan(), self.runs, notices
        )

    def answer(self, best: Verdict, notices: list[Notice]) -> Optimum:
        point, surrogates = best.point, self.search.surrogates
        results = {each.loading.name: self._confirming_run(each, point) for each in surrogates}
        governing = _governing(surrogates, point)
        changes, values = changes_at(self.unknowns, point), values_at(self.unknowns, point)
        others = self._values(point, self.objective.path)
        objective = self.objective.sign * best.objective
        message = (
            f"The {'lowest' if self.objective.sign > 0 else 'highest'} {self.objective.path or 'objective'} "
            f"found is {self._shown(objective)}{f', with {others}' if others else ''}. "
            + _confirmation(results, governing)
            + self._longer()
            + tightest_place(results[governing])
        )
        bounds = list(self._on_bounds(point))
        if bounds:
            message += f" It lies on a bound of {' and '.join(each.where for each in bounds)}."
        notices = [*notices, *self._of_search(), *bounds, *notices_of_runs(results)]
        return Optimum(
            values,
            objective,
            self.case.replace(changes),
            message,
            results[governing],
            {name: result for name, result in results.items() if name is not None},
            governing,
            changes,
            values,
            self._scan(),
            self.runs,
            list(dict.fromkeys(notices)),
        )

    @staticmethod
    def _confirming_run(surrogate: Surrogate, point: Array) -> Result:
        """By single runs, which are judged apart from any batch. Returns that of the worst row."""
        loading, (truth, grid) = surrogate.loading, surrogate.truth(point)
        results = [simulate(loading.case_at(point, row, grid)) for row in range(len(loading.rows))]
        for row, result in enumerate(results):
            if objection := loading.criteria.objection(result):
                raise SolverError(
                    f"A single run does not confirm the answer: {loading.within(row)}{objection}."
                )
        worst = np.flatnonzero(truth.objective == truth.objective.max())
        return max((results[row] for row in worst), key=highest_pressure)

    def _values(self, point: Array, but: str | None = None) -> str:
        pairs = zip(self.unknowns, point.tolist(), strict=True)
        return ", ".join(
            f"{each.path} = {each.show(x, self.units, 8)}" for each, x in pairs if each.path != but
        )

    def _unit(self) -> str | None:
        path = self.objective.path
        if path and self.objective.is_output:
            return "1" if path.endswith((".steps", ".cells")) else unit_of(parse_path(path)[-1])
        return next((each.unit for each in self.unknowns if each.path == path), None)

    def _shown(self, objective: float) -> str:
        scale = path_scale(self.units, self.objective.path or "", self._unit())
        return f"{scale(objective):.{6 if self.objective.is_output else 8}g} {scale.unit}".strip()

    def _on_bounds(self, point: Array) -> Iterator[Notice]:
        for unknown, is_upper in self.search.space.on_bounds(point):
            side, bound = ("upper", unknown.high) if is_upper else ("lower", unknown.low)
            message = (
                f"It lies on its {side} bound, {unknown.show(bound, self.units)}. Beyond that may be better."
            )
            yield Notice("on-bound", unknown.path, message)

    def _of_search(self) -> Iterator[Notice]:
        search = self.search
        if not search.settled and search.is_resolved:
            message = (
                "Cheap runs did not agree with resolved ones, and a search on resolved runs had not settled "
                "when its budget ended. A somewhat better design may exist: narrow the bounds to look for it."
            )
            yield Notice("search-unsettled", "", message)
        elif not search.settled:
            message = (
                f"The search had not settled after {search.settings.generations} generations. Allow more."
            )
            yield Notice("search-unsettled", "", message)
        objectives = np.array([each.objective for each in search.history.values() if each.round == 1])
        objectives = objectives[np.isfinite(objectives)]
        if len(objectives) > 1 and np.ptp(objectives) <= 1e-9 * abs(objectives[0]):
            yield Notice("no-effect", self.objective.path or "", "No candidate changes the objective.")
        for each in search.surrogates:
            within, own = each.loading.within(), each.loading.case.simulation.duration or 0.0
            used = f"{each.grid.stretch * own:.6g} s"
            if each.grid.stretch > 1:
                message = (
                    f"{within}a run of {own:.6g} s hid the worst of a candidate, so the search went on with "
                    f"runs of {used}. Give the case that duration too."
                )
                yield Notice("run-lengthened", DURATION, message[0].upper() + message[1:])
            if each.drifts:
                message = f"{within}each longer run finds worse, or fails, so this holds for {used} only."
                yield Notice("run-too-short", DURATION, message[0].upper() + message[1:])

    def _longer(self) -> str:
        lengthened = any(each.grid.stretch > 1 for each in self.search.surrogates)
        return " That is in runs longer than the case's own, which ended too soon." * lengthened

    def _scan(self) -> xarray.Dataset:
        import xarray

        tried = list(self.search.history.values())
        coordinates: dict[str, Any] = {"candidate": np.arange(len(tried))}
        for index, each in enumerate(self.unknowns):
            column = [one.point[index] for one in tried]
            if each.unit:
                coordinates[each.path] = ("candidate", [each.value(x) for x in column], {"units": each.unit})
            else:
                coordinates[each.path] = (
                    "candidate",
                    np.array([each.show(x, self.units) for x in column], object),
                )
        reasons = [
            ""
            if x.energy < INFEASIBLE
            else x.objection or "it keeps a limit by too little for a resolved run"
            for x in tried
        ]
        unit = {"units": unit} if (unit := self._unit()) else {}
        variables = {
            "round": ("candidate", [each.round for each in tried]),
            "objective": ("candidate", [self.objective.sign * each.objective for each in tried], unit),
            "status": ("candidate", np.array([_status(each) for each in tried])),
            "reason": ("candidate", np.array(reasons, object)),
        }
        varied = [parse_path(each.path) for each in self.unknowns]
        attributes = {
            "hammer_scan_format": 1,
            "hammer_version": __version__,
            "title": printable(self.case.title),
        }
        return xarray.Dataset(variables, coordinates, attributes | unit_attributes(self.case, varied))


def _confirmation(results: dict[str | None, Result], governing: str | None) -> str:
    text = "A resolved run confirms it."
    if len(results) > 1:
        text = f"Resolved runs of its {len(results)} scenarios confirm it, and {governing!r} governs."
    if any(notice.code == "unresolved" for result in results.values() for notice in result.warnings):
        text = text.replace("resolved", "refined").replace("Resolved", "Refined")
        text += " But the extremes did not settle as the step was refined, so allow for the stated error."
    return text


def _status(tried: Tried) -> str:
    return "infeasible" if tried.energy >= INFEASIBLE else "feasible" if tried.is_whole else "outdone"


def _governing(surrogates: Sequence[Surrogate], point: Array) -> str | None:
    """The scenario with the worst objective; of those that tie, the one closest to a limit."""
    scales: dict[str, float] = {}  # one for each output, so that the margins of scenarios compare
    for each in surrogates:
        scales |= zip(
            (bound.output for bound in each.loading.criteria.bounds), each.scales.bounds, strict=True
        )

    def severity(surrogate: Surrogate) -> tuple[float, float]:
        truth, bounds = surrogate.truth(point)[0], surrogate.loading.criteria.bounds
        excess = truth.excess / np.array([scales[bound.output] for bound in bounds])
        return truth.objective.max(), excess.max(initial=-np.inf)

    return max(surrogates, key=severity).loading.name

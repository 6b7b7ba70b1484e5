"""hammer.size: the smallest value of a parameter that keeps the limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice, SolverError
from hammer.model import Case
from hammer.model.events import changing_span, find_events
from hammer.model.faults import shown
from hammer.model.liquid import units_for
from hammer.model.scalars import Count
from hammer.results.overview import peak
from hammer.results.result import Result
from hammer.results.verdict import end_time
from hammer.runs.simulate import simulate
from hammer.studies.counts import check_count
from hammer.studies.criteria import Criteria
from hammer.studies.designs import Design, whole_number
from hammer.studies.files import noting_inputs
from hammer.studies.parameters import changes_of, check_distinct, encode, read_number
from hammer.studies.plans import design_for
from hammer.studies.study import Study
from hammer.studies.sweeping import run_study
from hammer.studies.table import FLAG_PREFIX

if TYPE_CHECKING:
    import xarray

REFINE_POINTS = 7
LOGARITHMIC_RATIO = 20  # a range wider than this is scanned in equal ratios


@dataclass(frozen=True, repr=False, eq=False)
class Sizing:
    """What `size` found. Values are in SI.

    Attributes
    ----------
    path : str
        The path of the value that was sized.
    unit : str
        Its SI unit.
    value : float or None
        The smallest value that passes; None if none of those tried does.
    safe_from : float or None
        The value from which all larger ones tried pass too; None if the top of the range fails.
    message : str
        The answer in words, with what fails just below it.
    result : Result or None
        The run that confirms `value`. With several scenarios, it is the one with the highest pressure.
    scan : xarray.Dataset
        Every value tried, with its outputs, whether it `passes`, and the `objection` if not.
    warnings : list of Notice
        The warnings of the confirming run and of the search.
    """

    path: str
    unit: str
    value: float | None
    safe_from: float | None
    message: str
    result: Result | None
    scan: xarray.Dataset
    warnings: list[Notice]

    @property
    def found(self) -> bool:
        """Whether any value in the range passes."""
        return self.value is not None

    def __repr__(self) -> str:
        return f"<Sizing: {self.message}>"

    def __str__(self) -> str:
        return self.message


@noting_inputs
def size(
    case: Case,
    path: str,
    low: float | str,
    high: float | str,
    *,
    max_pressure: float | str | None = None,
    min_pressure: float | str | None = None,
    limits: Mapping[str, tuple[Any, Any]] | None = None,
    forbid: Iterable[str] = (),
    across: Any = None,
    points: int = 49,
    tolerance: float = 1e-3,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[float], Any] | None = None,
) -> Sizing:
    """Find the smallest value of one number with which a case keeps its limits.

    The case's own ratings and `limits.min_pressure` always count. A run that is invalid, fails, stops or
    drains a vessel does not pass. With an automatic step, each limit on a head must be kept by at least
    the run's stated error.

    Surge is not monotonic, so the search scans the range, narrows the gap below the first value that
    passes, and confirms the answer by a single run.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    path : str
        The number to size, such as "air_vessels.vessel.gas_volume".
    low, high : float or str
        The range to search, in SI or with units.
    max_pressure, min_pressure : float or str, optional
        Limits on the gauge pressure anywhere, in Pa or as a string such as "16 bar".
    limits : mapping, optional
        The (lowest, highest) value allowed for any output of `sweep`. None leaves a side open.
    forbid : iterable of str
        The codes of warnings that are to fail a run.
    across : optional
        Scenarios, in any form that `sweep` takes. A value must pass in all of them.
    points : int
        The number of values in the scan.
    tolerance : float
        The relative width to which the gap is narrowed.
    threads : int, optional
        The number of threads; by default, one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the scenarios in place of local threads.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Returns
    -------
    Sizing
        Its `value` is None if nothing in the range is enough.

    Raises
    ------
    CaseError
        If the path, the range or a limit is wrong, or there is no limit to keep.

    Examples
    --------
    The shortest closure, in s, that keeps the head at the valve below 500 m:

    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> limits = {"nodes.end.head_max": (None, 500)}
    >>> round(hammer.size(case, "junctions.end.demand.duration", 20, 100, limits=limits).value)
    38
    """
    loads = None if across is None else design_for(case, across)
    design_for(case, {path: [low, high]})
    with units_for(case.fluid):
        ends = read_number(case, path, low), read_number(case, path, high)
    if not -math.inf < ends[0] < ends[1] < math.inf:
        raise CaseError(f"{path}: the range must run from low to high, not {ends[0]:g} to {ends[1]:g}.")
    if not isinstance(tolerance, float) or not 1e-9 <= tolerance < 1:
        raise CaseError(f"tolerance must be a share from 1e-9 to below 1, not {shown(tolerance)}.")
    with units_for(case.fluid):
        criteria = Criteria(case, max_pressure, min_pressure, limits, forbid)
    check_count(whole_number("points", points, 2) * (loads.count if loads else 1))
    search = _SizeSearch(case, path, criteria, loads, (threads, executor), tolerance)
    spaced = np.geomspace if ends[1] > LOGARITHMIC_RATIO * ends[0] > 0 else np.linspace
    inner = spaced(*ends, int(points))[1:-1]
    search.try_values([ends[0], *search.rounded(inner, *ends), ends[1]], progress)
    floor = 1e-3 * (sorted(search.why)[1] - ends[0])  # an answer near 0 has no relative width
    while brackets := [(a, b) for a, b in search.brackets() if b - a > tolerance * max(abs(b), floor)]:
        values = [x for a, b in brackets for x in search.rounded(np.linspace(a, b, REFINE_POINTS + 2), a, b)]
        if not values:
            break
        search.try_values(values)
    return search.outcome()


class _SizeSearch:
    def __init__(
        self, case: Case, path: str, criteria: Criteria, loads: Design | None, pool: Any, tolerance: float
    ) -> None:
        self.case, self.criteria, self.loads, self.pool = case, criteria, loads, pool
        self.parameter = encode(case, path, np.zeros(1))[0]
        self.digits = 2 + math.ceil(-math.log10(tolerance))
        self.why: dict[float, str] = {}  # the objection to each value tried
        self.tables: list[xarray.Dataset] = []
        self.others = loads.parameters if loads else []
        self.rows = loads.rows(0, loads.count) if loads else np.zeros((1, 0))
        for other in self.others:
            check_distinct([self.parameter, other])
        if isinstance(self.parameter.number, Count):
            raise CaseError(f"{path}: is a whole number, which cannot be sized. Sweep it instead.")
        for parameter in (self.parameter, *self.others):
            if parameter.keys in (("fluid",), ("fluid", "density"), ("fluid", "gravity")):
                raise CaseError(
                    f"{parameter.name}: cannot vary in sizing, whose limits are heads of one liquid."
                )

    def rounded(self, values: Array, low: float, high: float) -> list[float]:
        """Few digits, so that the answer as printed is the very value that was run."""
        return sorted({x for x in (float(f"{x:.{self.digits}g}") for x in values.tolist()) if low < x < high})

    def try_values(self, values: list[float], progress: Callable[[float], Any] | None = None) -> None:
        count = len(self.rows)
        check_count(count * len(values))
        columns = [np.repeat(values, count), *np.tile(self.rows, (len(values), 1)).T]
        design = Design([self.parameter, *self.others], columns, grid=False)
        try:
            study = Study(self.case, design, self.criteria.outputs)
        except CaseError as error:
            if not self.tables:
                raise
            self.why |= dict.fromkeys(values, str(error))  # all just below the first valid value
            return
        table = run_study(study, self.pool[0], self.pool[1], None, progress)
        why = self.criteria.objections(table)
        self.tables.append(table.assign(passes=("scenario", why == ""), objection=("scenario", why)))
        for value, objections in zip(values, why.reshape(-1, count).tolist(), strict=True):
            worst = next((row for row, objection in enumerate(objections) if objection), None)
            self.why[value] = "" if worst is None else self._in_scenario(worst) + objections[worst]

    def _in_scenario(self, row: int) -> str:
        if self.loads is None:
            return ""
        return f"in scenario {self.loads.names[row] if self.loads.names else row}, "

    def thresholds(self) -> tuple[float | None, float | None]:
        """The first value that passes, and the first from which all do."""
        last_failure = max((value for value, why in self.why.items() if why), default=-math.inf)
        passing = sorted(value for value, why in self.why.items() if not why)
        return next(iter(passing), None), next((value for value in passing if value > last_failure), None)

    def brackets(self) -> list[tuple[float, float]]:
        """Each threshold that has a failure below it, and that failure."""
        values = sorted(self.why)
        tops = {top for top in self.thresholds() if top is not None and top > values[0]}
        return [(values[values.index(top) - 1], top) for top in sorted(tops)]

    def confirm(self, value: float) -> Result:
        def highest(result: Result) -> float:
            return float(result.tables.get("pipe", result.tables["node"]).columns["pressure_head_max"].max())

        def run(row: Array) -> Result:
            result = simulate(self.case.replace({self.parameter.name: value} | changes_of(self.others, row)))
            if objection := self.criteria.objection(result):
                raise SolverError(f"A single run does not confirm {self.show(value)}: {objection}.")
            return result

        return max(map(run, self.rows), key=highest)

    def show(self, value: float) -> str:
        unit = self.parameter.number.unit if self.parameter.number else ""
        return f"{value:.{max(self.digits, 10)}g} {unit or ''}".strip()

    def outcome(self) -> Sizing:
        path, values, show = self.parameter.name, sorted(self.why), self.show
        value, safe_from = self.thresholds()
        result, notices = None, list(self.loads.notices if self.loads else ())

        def objection(value: float) -> str:
            return f"At {show(value)}, {self.why[value].rstrip('.')}."

        if value is None:
            message = (
                f"None of the {len(values)} values of {path} tried from {show(values[0])} "
                f"to {show(values[-1])} is enough. {objection(values[-1])}"
            )
        else:
            result = self.confirm(value)
            message = f"The smallest {path} that keeps the limits is {show(value)}, confirmed by a run. "
            if value == values[0]:
                message += "That is the bottom of the range, so a smaller one may do."
            else:
                message += objection(values[values.index(value) - 1])
            if safe_from != value:
                failing = next(x for x in values if x > value and self.why[x])
                after = (
                    f"All values tried from {show(safe_from)} up pass."
                    if safe_from is not None
                    else ("The top of the range does not pass either.")
                )
                notices.append(
                    Notice("not-monotonic", path, f"Larger is not always safer. {objection(failing)} {after}")
                )
            notices += [*_signs_of_a_short_run(result), *result.warnings]
        return Sizing(
            path, self.parameter.unit or "1", value, safe_from, message, result, self._scan(), notices
        )

    def _scan(self) -> xarray.Dataset:
        import xarray

        flags = {
            name for table in self.tables for name in table.data_vars if str(name).startswith(FLAG_PREFIX)
        }
        tables = [
            table.assign(
                {name: xarray.zeros_like(table["passes"]) for name in flags - table.data_vars.keys()}
            )
            for table in self.tables
        ]
        scan = xarray.concat(tables, "scenario", data_vars="all", coords="all").sortby(self.parameter.name)
        scan.attrs = {key: scan.attrs[key] for key in ("hammer_sweep_format", "hammer_version", "title")}
        if self.loads is None:
            return scan.swap_dims(scenario=self.parameter.name).drop_vars("scenario")
        return scan.assign_coords(scenario=np.arange(scan.sizes["scenario"]))


def _signs_of_a_short_run(result: Result) -> Iterator[Notice]:
    """A slow closure or a large vessel can pass only because the run ends before its peak."""
    end = end_time(result)
    remedy = "so it may pass only because the run is short. Lengthen simulation.duration."
    for event in find_events(result.case):
        span = changing_span(event.schedule) or (event.start, event.start)
        if end <= span[1] < math.inf:
            yield Notice("run-too-short", event.path, f"It goes on until {span[1]:.6g} s, {remedy}")
            return
    for side, word in (("max", "highest"), ("min", "lowest")):
        extreme = peak(result, side)
        if extreme.time >= end - 2.5 * result.run["time_step"]:
            yield Notice(
                "run-too-short", extreme.where, f"The {word} pressure comes at the very end, {remedy}"
            )

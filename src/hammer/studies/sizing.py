"""hammer.size: the smallest value of a parameter that keeps the limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice, printable
from hammer.model import Case, format_path
from hammer.model.display import PRESSURE_HEAD, Units
from hammer.model.events import find_events
from hammer.model.faults import shown
from hammer.model.liquid import units_for
from hammer.results.limits import LIMIT_NAMES, closest_to_limit
from hammer.results.overview import peak
from hammer.results.points import describe
from hammer.results.result import Result
from hammer.results.trigger_times import time_met
from hammer.results.verdict import end_time
from hammer.studies.counts import check_count
from hammer.studies.criteria import Criteria
from hammer.studies.files import noting_inputs
from hammer.studies.load_cases import LoadCase, Sized, cases_to_size, highest_pressure
from hammer.studies.parameters import read_number
from hammer.studies.plans import design_for
from hammer.studies.ranges import whole_number
from hammer.studies.table import FLAG_PREFIX
from hammer.studies.table_units import UNIT_ATTRIBUTES, path_scale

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
        The answer in words, with what fails just below it and where the case's own limits are tightest.
    result : Result or None
        The run that confirms `value`: that of the `governing` scenario, or else the one with the highest
        pressure.
    scan : xarray.Dataset
        Every value tried, with its outputs, whether it `passes`, and the `objection` if not.
    warnings : list of Notice
        The warnings of the confirming runs and of the search.
    governing : str or None
        Of the case's scenarios, the one that fails just below `value`, or at the top of the range if no
        value passes.
    results : dict of str to Result
        The confirming run of each of the case's scenarios.
    changes : dict of str to float
        `value` and those in proportion to it, by path, as `Case.replace` takes them.
    """

    path: str
    unit: str
    value: float | None
    safe_from: float | None
    message: str
    result: Result | None
    scan: xarray.Dataset
    warnings: list[Notice]
    governing: str | None = None
    results: dict[str, Result] = field(default_factory=dict)
    changes: dict[str, float] = field(default_factory=dict)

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
    in_proportion: Iterable[str] | str = (),
    points: int = 49,
    tolerance: float = 1e-3,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[float], Any] | None = None,
) -> Sizing:
    """Find the smallest value of one number with which a case keeps its limits.

    The case's own pressure limits, reserves and speed limits always count, in every one of its `scenarios`.
    A run that is invalid, fails, stops or drains a vessel does not pass. With an automatic step, each limit
    on a head must be kept by at least the run's stated error.

    Surge is not monotonic, so the search scans the range, narrows the gap below the first value that
    passes, and confirms the answer by a single run.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    path : str
        The number to size, such as "air_vessels.vessel.gas_volume". With * for an id, as in
        "pumps.*.inertia", all the matches take the same value.
    low, high : float or str
        The range to search, in SI or with units.
    max_pressure, min_pressure : float or str, optional
        Limits on the gauge pressure anywhere, in Pa or as a string such as "16 bar".
    limits : mapping, optional
        The (lowest, highest) value allowed for any output of `sweep`. None leaves a side open.
    forbid : iterable of str
        The codes of warnings that are to fail a run.
    across : optional
        Scenarios, in any form that `sweep` takes. A value must pass in all of them, and each is applied to
        every one of the case's own.
    in_proportion : str or iterable of str
        Paths of numbers that keep the ratio to the sized one that they have in the case, such as a vessel's
        "air_vessels.vessel.gas_volume" while its volume is sized.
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
    sized = Sized.of(case, path, [in_proportion] if isinstance(in_proportion, str) else in_proportion)
    design_for(case, {sized.equal[0]: [low, high]})
    with units_for(case.fluid):
        ends = read_number(case, sized.equal[0], low), read_number(case, sized.equal[0], high)
    if not -math.inf < ends[0] < ends[1] < math.inf:
        raise CaseError(f"{path}: the range must run from low to high, not {ends[0]:g} to {ends[1]:g}.")
    if not isinstance(tolerance, float) or not 1e-9 <= tolerance < 1:
        raise CaseError(f"tolerance must be a share from 1e-9 to below 1, not {shown(tolerance)}.")
    forbid = [forbid] if isinstance(forbid, str) else list(forbid)
    (cases, notices), load_cases = cases_to_size(case, sized), []
    for name, (each, free) in cases.items():
        with units_for(each.fluid):
            criteria = Criteria(each, max_pressure, min_pressure, limits, forbid)
        load_cases.append(LoadCase(name, each, free, across, criteria, (threads, executor)))
    check_count(whole_number("points", points, 2) * sum(len(each.rows) for each in load_cases))
    search = _SizeSearch(case, sized, load_cases, tolerance)
    spaced = np.geomspace if ends[1] > LOGARITHMIC_RATIO * ends[0] > 0 else np.linspace
    inner = spaced(*ends, int(points))[1:-1]
    search.try_values([ends[0], *search.rounded(inner, *ends), ends[1]], progress)
    floor = 1e-3 * (sorted(search.why)[1] - ends[0])  # an answer near 0 has no relative width
    while brackets := [(a, b) for a, b in search.brackets() if b - a > tolerance * max(abs(b), floor)]:
        values = [x for a, b in brackets for x in search.rounded(np.linspace(a, b, REFINE_POINTS + 2), a, b)]
        if not values:
            break
        search.try_values(values)
    return search.outcome(notices)


class _SizeSearch:
    def __init__(self, case: Case, sized: Sized, load_cases: list[LoadCase], tolerance: float) -> None:
        self.units, self.title = Units.of(case), case.title
        self.load_cases, self.path, self.unit = load_cases, load_cases[0].label, load_cases[0].parameter.unit
        # A scenario that sets one of these numbers keeps a ratio of its own.
        self.ratios = sized.proportions(case)
        self.scale = path_scale(self.units, self.path, self.unit)
        self.digits = 2 + math.ceil(-math.log10(tolerance))
        self.why: dict[float, str] = {}  # the objection to each value tried
        self.objector: dict[float, str | None] = {}  # the scenario that raises it

    def rounded(self, values: Array, low: float, high: float) -> list[float]:
        """Few digits, so that the answer as printed is the very value that was run."""
        rounded = (self.scale.to_si(float(f"{x:.{self.digits}g}")) for x in self.scale(values).tolist())
        return sorted({x for x in rounded if low < x < high})

    def try_values(self, values: list[float], progress: Callable[[float], Any] | None = None) -> None:
        """A value that fails in one scenario is not run in the others."""
        self.why |= dict.fromkeys(values, "")
        for done, each in enumerate(self.load_cases):
            if values := [value for value in values if not self.why[value]]:
                share = progress and partial(_report_share, progress, done, len(self.load_cases))
                objections = each.objections(values, share)
                self.why |= objections
                self.objector |= {value: each.name for value, why in objections.items() if why}
        if progress:
            progress(1.0)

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

    def show(self, value: float) -> str:
        return f"{self.scale(value):.{max(self.digits, 10)}g} {self.scale.unit}".strip()

    def objection(self, value: float) -> str:
        return f"At {self.show(value)}, {self.why[value].rstrip('.')}."

    def outcome(self, notices: list[Notice]) -> Sizing:
        path, values, show = self.path, sorted(self.why), self.show
        value, safe_from = self.thresholds()
        unit, notices = self.unit or "1", [*notices, *self.load_cases[0].notices]
        if value is None:
            message = (
                f"None of the {len(values)} values of {path} tried from {show(values[0])} "
                f"to {show(values[-1])} is enough. {self.objection(values[-1])}"
            )
            objector = next(each for each in self.load_cases if each.name == self.objector[values[-1]])
            message += tightest_place(objector.breaching_run(values[-1]))
            return Sizing(path, unit, None, None, message, None, self._scan(), notices, objector.name)
        results = {each.name: each.confirm(value, show(value)) for each in self.load_cases}
        named = {name: result for name, result in results.items() if name is not None}
        below = values[values.index(value) - 1] if value > values[0] else None
        governing = None if below is None else self.objector[below]
        changes = {path: value} | {other.name: ratio * value for other, ratio in self.ratios}
        shown_run = results[governing] if governing else max(results.values(), key=highest_pressure)
        if safe_from != value:
            notices.append(self._not_monotonic(value, safe_from))
        notices += notices_of_runs(results)
        return Sizing(
            path,
            unit,
            value,
            safe_from,
            self._answer(value, below, len(named)) + tightest_place(shown_run),
            shown_run,
            self._scan(),
            list(dict.fromkeys(notices)),
            governing,
            named,
            changes,
        )

    def _answer(self, value: float, below: float | None, scenarios: int) -> str:
        within = (
            " in both scenarios" if scenarios == 2 else f" in all {scenarios} scenarios" * (scenarios > 2)
        )
        text = f"The smallest {self.path} that keeps the limits{within} is {self.show(value)}"
        for other, ratio in self.ratios:
            scale = path_scale(self.units, other.name, other.unit)
            text += f", with {other.name} at {scale(ratio * value):.10g} {scale.unit}".rstrip()
        text += ", confirmed by a run. "
        if below is None:
            return text + "That is the bottom of the range, so a smaller one may do."
        governs = f"The scenario {self.objector[below]!r} governs. " * (scenarios > 1)
        return text + governs + self.objection(below)

    def _not_monotonic(self, value: float, safe_from: float | None) -> Notice:
        failing = min(x for x, why in self.why.items() if x > value and why)
        after = (
            f"All values tried from {self.show(safe_from)} up pass."
            if safe_from is not None
            else "The top of the range does not pass either."
        )
        message = f"Larger is not always safer. {self.objection(failing)} {after}"
        return Notice("not-monotonic", self.path, message)

    def _scan(self) -> xarray.Dataset:
        import xarray

        tables = [table for each in self.load_cases for table in each.tables]
        tables = [_with_columns_of(tables, table) for table in tables]
        scan = xarray.concat(tables, "scenario", data_vars="all", coords="all").sortby(self.path)
        kept = ("hammer_sweep_format", "hammer_version", *UNIT_ATTRIBUTES)
        scan.attrs = {key: value for key, value in scan.attrs.items() if key in kept} | {
            "title": printable(self.title)
        }
        if self.load_cases[0].name is None and self.load_cases[0].across is None:
            return scan.swap_dims(scenario=self.path).drop_vars("scenario")
        return scan.assign_coords(scenario=np.arange(scan.sizes["scenario"]))


def notices_of_runs(results: Mapping[str | None, Result]) -> Iterator[Notice]:
    """Of the runs that confirm an answer, by scenario. A warning that only some give names its own."""
    for name, result in results.items():
        for notice in (*_signs_of_a_short_run(result), *result.warnings):
            own = name is not None and not all(notice in other.warnings for other in results.values())
            yield notice._replace(message=f"In {name!r}: {notice.message}") if own else notice


def tightest_place(result: Result | None) -> str:
    if result is None or (point := closest_to_limit(result)) is None:
        return ""
    units, limit = Units.of(result.case), LIMIT_NAMES[point["kind"]]
    place, margin = (
        point["where"] + describe(point, units),
        units(PRESSURE_HEAD).brief(abs(point["margin"]), 3),
    )
    if result.breaches:
        return f" The worst breach is in {place}: {margin} beyond {limit}."
    return f" At the answer, the pressure comes closest to a limit in {place}: {margin} from {limit}."


def _with_columns_of(tables: list[xarray.Dataset], table: xarray.Dataset) -> xarray.Dataset:
    """Add the warnings that it never gave, and the paths of elements that its scenario does not size."""
    blank = np.full(table.sizes["scenario"], np.nan)
    for other in tables:
        paths = [name for name in other.coords if name not in table.coords]
        flags = [name for name in other.data_vars if name not in table and str(name).startswith(FLAG_PREFIX)]
        table = table.assign_coords({name: ("scenario", blank, other[name].attrs) for name in paths})
        table = table.assign({name: ("scenario", np.zeros(len(blank), bool)) for name in flags})
    return table


def _report_share(progress: Callable[[float], Any], done: int, count: int, fraction: float) -> Any:
    return progress((done + fraction) / count)


def _signs_of_a_short_run(result: Result) -> Iterator[Notice]:
    """A slow closure or a large vessel can pass only because the run ends before its peak."""
    end = end_time(result)
    remedy = "so it may pass only because the run is short. Lengthen simulation.duration."
    for event in find_events(result.case):
        span = event.span(time_met(result, event))
        if end <= span[1] < math.inf:
            yield Notice("run-too-short", event.path, f"It goes on until {span[1]:.6g} s, {remedy}")
            return
    for name in result.run["unfinished_swings"]:
        kind = "air_vessels" if name in result.case.air_vessels else "surge_tanks"
        yield Notice("run-too-short", format_path((kind, name)), f"It has not finished its swing, {remedy}")
    for side, word in (("max", "highest"), ("min", "lowest")):
        extreme = peak(result, side)
        if extreme.time >= end - 2.5 * result.run["time_step"]:
            yield Notice(
                "run-too-short", extreme.where, f"The {word} pressure comes at the very end, {remedy}"
            )

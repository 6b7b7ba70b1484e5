"""What a design must keep to, judged from a sweep's table or from a single run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.codes import CODES, FINDINGS, Severity, clause
from hammer.engine.inputs import Array
from hammer.engine.unlikely import PRESSURE_LIMIT
from hammer.errors import CaseError
from hammer.model import Case, parse_path
from hammer.model.display import PRESSURE_HEAD, Scale, Units
from hammer.model.faults import reported, shown, suggestion, under
from hammer.model.pressures import specific_weight
from hammer.model.scalars import Number
from hammer.results.place_limits import ROUND_OFF, has_equipment_limits, has_limits
from hammer.results.quantities import unit_of
from hammer.studies.outputs import wants_series
from hammer.studies.table import ERROR, FLAG_PREFIX

if TYPE_CHECKING:
    import xarray

    from hammer.results.result import Result

FORBIDDABLE = [code for code in CODES if code not in FINDINGS]
UNSAFE = [code for code, (severity, _) in reversed(CODES.items()) if severity >= Severity.UNSAFE]


def is_head(output: str) -> bool:
    """Whether a run's stated error is that of this output."""
    return output.endswith((".margin", "head_max", "head_min"))


@dataclass(frozen=True)
class Bound:
    output: str
    sign: int  # 1 for an upper bound
    limit: float
    scale: Scale  # in which its figures are shown

    def excess(self, value: Any) -> Any:
        return self.sign * (value - self.limit)

    @property
    def is_on_head(self) -> bool:
        return is_head(self.output)

    def shortfall(self, value: Any, error: Any) -> Any:
        """Above 0 if it is not kept. A limit on a head must be kept by the error, where that is known."""
        return self.excess(value) + self.is_on_head * np.nan_to_num(error) - ROUND_OFF

    def kept(self, value: Any, error: Any) -> Any:
        return self.shortfall(value, error) <= 0

    def describe(self, value: float, error: float) -> str:
        side, shown = "above" if self.sign > 0 else "below", self.scale.brief
        if np.isnan(value):
            return f"{self.output} has no value"
        limit = f"its limit of {shown(self.limit, 6)}"
        if self.output == "network.margin" and self.limit == 0:
            if value < -ROUND_OFF:
                return f"a pressure is {shown(-value, 3)} beyond its rating or the least allowed"
            return (
                f"a pressure is {shown(abs(value), 3)} from its rating or the least allowed, "
                f"less than the error of {shown(error, 3)}"
            )
        if (excess := self.excess(value)) > ROUND_OFF:
            return f"{self.output} is {shown(excess, 3)} {side} {limit}"
        return (
            f"{self.output} is {shown(abs(excess), 3)} from {limit}, less than the error of {shown(error, 3)}"
        )


class Criteria:
    """A run passes if it reaches its end within every bound, and gives no unsafe or forbidden warning."""

    def __init__(
        self,
        case: Case,
        max_pressure: Any,
        min_pressure: Any,
        limits: Any,
        forbid: Iterable[str] | str,
        may_be_none: bool = False,
    ) -> None:
        units, weight = Units.of(case), specific_weight(case)
        self.bounds = [Bound("network.margin", -1, 0.0, units(PRESSURE_HEAD))] if has_limits(case) else []
        for side, sign, pressure in (("max", 1, max_pressure), ("min", -1, min_pressure)):
            if pressure is not None:
                head = _pressure(f"{side}_pressure", pressure) / weight
                self.bounds.append(Bound(f"network.pressure_head_{side}", sign, head, units(PRESSURE_HEAD)))
        if not isinstance(limits, Mapping | None):
            raise CaseError('limits must be a dict such as {"devices.shaft.level_max": (None, 230)}.')
        for output, pair in (limits or {}).items():
            self.bounds += _bounds(output, pair, units)
        forbid = [forbid] if isinstance(forbid, str) else list(forbid)
        for code in forbid:
            if code not in FORBIDDABLE:
                raise CaseError(f"forbid cannot hold {shown(code)}. {suggestion(code, FORBIDDABLE, 'codes')}")
        if not (may_be_none or self.bounds or forbid or has_equipment_limits(case)):
            raise CaseError(
                "There is no limit to size for. Give a highest or lowest pressure, or a limit on an output, "
                "or put a pipe rating, limits.min_pressure, a vessel's reserve or a turbine's max_speed in "
                "the case."
            )
        self.forbidden = list(dict.fromkeys(["drained", *forbid]))
        if "cavitation" in forbid:
            self.forbidden.append("below-vapour")  # the same event, where cavities are not modelled
        usual = ["network.pressure_head_max", "network.pressure_head_min", ERROR]
        self.outputs = list(dict.fromkeys([*usual, *(bound.output for bound in self.bounds)]))

    def objections(self, table: xarray.Dataset) -> Array:
        """For each scenario of a list, why it does not pass; empty if it does."""
        why = table["reason"].values.astype(object)

        def object_to(codes: Iterable[str]) -> None:
            for code in codes:
                if FLAG_PREFIX + code in table:
                    why[table[FLAG_PREFIX + code].values & (why == "")] = clause(code)

        object_to(self.forbidden)
        errors = table[ERROR].values
        for bound in self.bounds:
            values = table[bound.output].values
            for row in np.flatnonzero(~bound.kept(values, errors) & (why == "")).tolist():
                why[row] = bound.describe(values[row], errors[row])
        object_to(UNSAFE)
        return why

    def objection(self, result: Result) -> str:
        """The same verdict from a single run, by way of its summary and not of a batch."""
        summary = result.summary()
        if summary["run"]["status"] != "ok":
            return "the run does not reach its end"
        error = summary["run"]["error"] or 0.0
        for notice in result.warnings:
            if notice.code in (*self.forbidden, *UNSAFE):
                return f"{notice.where}: {notice.message}"
        for bound in self.bounds:
            value = _value(result, summary, bound.output)
            if value is not None and not bound.kept(value, error):
                return bound.describe(value, error)
        return ""


def _value(result: Result, summary: dict[str, Any], output: str) -> float | None:
    section, *keys = parse_path(output)
    if section != "network":
        return summary[section][keys[0]][keys[1]]
    if keys[0] == "margin":
        return None  # a single run reports breaches instead
    places = [summary["nodes"][name] for name in result.case.junctions]
    places += [summary["links"][name] for name in result.case.pipes]
    values = [place[keys[0]] for place in places or summary["nodes"].values()]
    return max(values) if keys[0].endswith("max") else min(values)


def _pressure(name: str, given: Any) -> float:
    """A limit of a few pascals is a number meant in bar, psi or metres, unless it has its unit."""
    value = _read(name, given, "Pa")
    has_unit = isinstance(given, str) and given.rstrip()[-1].isalpha()
    if not has_unit and PRESSURE_LIMIT.suspect(value):
        raise CaseError(f"{name}: {PRESSURE_LIMIT.message(value)}")
    return value


def _read(name: str, value: Any, unit: str) -> float:
    with reported(None), under(*parse_path(name)):
        return Number(unit, measure="head" if unit == "m" else None).read(value)


def _bounds(output: str, pair: Any, units: Units) -> list[Bound]:
    keys = parse_path(output)
    if keys[0] in ("envelopes", "run") or "*" in keys or wants_series(output):
        raise CaseError(f"{output}: a limit needs a single extreme, such as devices.shaft.level_max.")
    if not isinstance(pair, tuple | list) or len(pair) != 2 or all(end is None for end in pair):
        raise CaseError(f"{output}: give its limits as (lowest, highest), with None for a free side.")
    try:
        unit = unit_of(keys[-1]).replace("1", "")
    except KeyError:
        raise CaseError(f"{output}: is not an output. Write it as devices.shaft.level_max.") from None
    ends, scale = zip((-1, 1), pair, strict=True), units.of_data(keys[-1], unit)
    return [Bound(output, sign, _read(output, end, unit), scale) for sign, end in ends if end is not None]

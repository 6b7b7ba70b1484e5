"""Comparing single values, such as published extremes, with the summary of a result."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from hammer.errors import CaseError
from hammer.io.measured.paths import Output
from hammer.model.faults import shown, suggestion
from hammer.regression.findings import SIDES, Findings, listed
from hammer.regression.result_pair import swings_of
from hammer.results.quantities import kind_of
from hammer.results.result import Result

Values = dict[Output, float]


def summary_values(result: Result) -> Values:
    return {
        Output(table.section, name, key): value
        for table in result.tables.values()
        for key, column in table.columns.items()
        for name, value in zip(table.ids, column.tolist(), strict=True)
    }


def compare_values(
    sides: list[Result | Values], findings: Findings, whole: bool, finals: bool, own: bool
) -> None:
    """A table may name only some values of a run, unless it is the `whole` of hammer's own summary."""
    runs = [side for side in sides if isinstance(side, Result)]
    both = [summary_values(side) if isinstance(side, Result) else side for side in sides]
    for number, side in enumerate(sides):
        if isinstance(side, Result):
            if side.run["status"] == "failed":
                findings.mismatches.append(f"The {SIDES[number]} run failed at {side.time[-1]:.6g} s.")
            if not whole:
                both[1 - number] = _placed(both[1 - number], both[number])
                both[number] = {output: both[number][output] for output in both[1 - number]}
    keeps, tolerances = findings.selection.keeps, findings.tolerances
    both = [{x: value for x, value in side.items() if keeps(*x[:3], x.path)} for side in both]
    elements = [dict.fromkeys(output[:2] for output in side) for side in both]
    for name, kept, other in zip(SIDES, elements, elements[::-1], strict=True):
        if missing := [element for section, element in other if (section, element) not in kept]:
            findings.mismatches.append(f"The {name} result lacks {listed(missing)}.")
    if not whole and (unpaired := [x.path for x in both[1] if x not in both[0] and x[:2] in elements[0]]):
        findings.mismatches.append(f"The actual result lacks {listed(unpaired)}.")
    groups: dict[str, list[Output]] = defaultdict(list)
    for output in (output for output in both[1] if output in both[0]):
        findings.values[output.path] = both[0][output], both[1][output]
        groups[output.key].append(output)
    swings = swings_of(runs[0]) if runs else _ranges(both[1])
    for key, outputs in groups.items():
        kind = _kind(key)
        if (kind == "time" and tolerances.time is None) or (key.endswith("_final") and not finals):
            if not whole:  # hammer's own summary has such times, whether or not they are wanted
                level = findings.notes if own else findings.cautions
                level.append(f"{key} was not compared. Give a time tolerance for it.")
            continue
        actual, expected = (np.array([side[output] for output in outputs]) for side in both)
        if not np.isfinite(actual - expected).all():
            findings.mismatches.append(f"One result has no finite value of {key}.")
        findings.quantity_units[key] = "s" if kind == "time" else outputs[0].unit
        tolerance = getattr(tolerances, kind) + tolerances.relative * swings.get(kind, 0.0)
        findings.add(key, [(output.element, None) for output in outputs], actual, expected, tolerance)


def _kind(key: str) -> str:
    return "time" if key.endswith("_time") else kind_of(key)


def _placed(given: Values, known: Values) -> Values:
    """The values, each in the section of the run that has it."""
    sections, found = defaultdict(list), {}
    for output in known:
        sections[output[1:3]].append(output.section)
    for output, value in given.items():
        fitting = [each for each in sections[output[1:3]] if output.section in ("", each)]
        if len(fitting) > 1:
            raise CaseError(
                f"{shown(output.element)} is among both {' and '.join(fitting)}. "
                "Head the column of ids node, link or device."
            )
        if not fitting:
            nearby = [other for other in known if output.section in ("", other.section)]
            if keys := [other.key for other in nearby if other.element == output.element]:
                hint = suggestion(output.key, keys, "values")
                raise CaseError(f"The run has no {output.key} for {shown(output.element)}. {hint}")
            hint = suggestion(output.element, [other.element for other in nearby], "ids")
            raise CaseError(
                f"The run has no {shown(output.element)} among its {output.section or 'elements'}. {hint}"
            )
        found[output._replace(section=fitting[0])] = value
    return found


def _ranges(values: Values) -> dict[str, float]:
    """By kind, the largest range between the values of one element."""
    spans: dict[tuple[str, ...], list[float]] = defaultdict(list)
    for output, value in values.items():
        if output.key.endswith(("_max", "_min")) and math.isfinite(value):
            spans[_kind(output.key), *output[:2], output.key[:-4]].append(value)
    found: dict[str, float] = defaultdict(float)
    for (kind, *_), span in spans.items():
        found[kind] = max(found[kind], max(span) - min(span))
    return found

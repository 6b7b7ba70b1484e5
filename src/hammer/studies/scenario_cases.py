"""The case of one scenario of a sweep: its named scenario first, then its values, and last its factors."""

from __future__ import annotations

from collections.abc import Sequence

from hammer.engine.inputs import Array, Path
from hammer.model import Case, format_path
from hammer.studies.factors import OwnValues
from hammer.studies.parameters import Parameter, changes_of, matching


def case_of(case: Case, parameters: Sequence[Parameter], row: Array) -> Case:
    """Raises `CaseError` if it is invalid."""
    return scaled(unscaled(named_scenario(case, parameters, row), parameters, row), parameters, row)


def named_scenario(case: Case, parameters: Sequence[Parameter], row: Array) -> Case:
    for parameter, stored in zip(parameters, row, strict=True):
        if parameter.is_scenario:
            return case.scenario(parameter.value(stored)["name"])
    return case


def unscaled(case: Case, parameters: Sequence[Parameter], row: Array) -> Case:
    changes = changes_of(parameters, row)
    return case.replace(changes) if changes else case


def scaled(case: Case, parameters: Sequence[Parameter], row: Array) -> Case:
    own, changes = OwnValues(case), dict[Path, float]()
    for parameter, factor in zip(parameters, row.tolist(), strict=True):
        for path, number in multiplied_by(own, parameter).items() if parameter.is_factor else ():
            changes |= {path: number * factor} | own.kept_with(path)
    return case.replace({format_path(path): x for path, x in changes.items()}) if changes else case


def multiplied_by(own: OwnValues, factor: Parameter) -> dict[Path, float]:
    return {path: x for keys in matching(own.case, factor.keys) for path, x in own.at(keys).items()}

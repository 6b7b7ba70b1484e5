"""The case of one scenario of a sweep: its named scenario first, then its values, and last its factors."""

from __future__ import annotations

from collections.abc import Sequence

from hammer.engine.inputs import Array, Path
from hammer.model import Case, format_path
from hammer.model.kinds import element_kinds
from hammer.studies.factors import OwnValues
from hammer.studies.parameters import Parameter, changes_of, layout_of, matching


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
    return scaled_in_stages(case, parameters, row)[-1]


def scaled_in_stages(case: Case, parameters: Sequence[Parameter], row: Array) -> list[Case]:
    """The case before each stage of its factors, and after the last."""
    omitted, cases = set(layout_of(parameters, row).omitted), [case]
    pairs = zip(parameters, row.tolist(), strict=True)
    factors = [(each, value) for each, value in pairs if each.is_factor and each.name not in omitted]
    for stage in range(3):
        own, changes = OwnValues(case), dict[Path, float]()
        for parameter, factor in factors:
            for path, number in multiplied_by(own, parameter).items() if stage_of(parameter) == stage else ():
                changes |= {path: number * factor} | own.kept_with(path)
        case = case.replace({format_path(path): x for path, x in changes.items()}) if changes else case
        cases.append(case)
    return cases


def stage_of(factor: Parameter) -> int:
    """An element may take a value from a class or a setting, and a wave speed may follow from a wall."""
    kind = factor.keys[0]
    return (
        0 if kind not in element_kinds() else 2 if (kind, factor.keys[-1]) == ("pipes", "wave_speed") else 1
    )


def multiplied_by(own: OwnValues, factor: Parameter) -> dict[Path, float]:
    return {path: x for keys in matching(own.case, factor.keys) for path, x in own.at(keys).items()}

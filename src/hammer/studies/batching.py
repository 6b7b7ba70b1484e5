"""Which parameters the engine can take as columns of one batch, given what else varies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hammer.engine.inputs import Array, Path
from hammer.engine.moving_cuts import is_place_along
from hammer.model import NODE_KINDS, Case, parse_path
from hammer.model.inheritance import CLASSES
from hammer.model.kinds import device_kinds, element_kinds
from hammer.model.paths import split_point
from hammer.studies.designs import Design
from hammer.studies.factors import WALL_KEYS, OwnValues
from hammer.studies.parameters import PLACING_KEYS, Parameter, as_json


def listed_design(case: Case, parameters: Sequence[Parameter], columns: Sequence[Array]) -> Design:
    """A list of scenarios from parameters that were read apart."""
    return Design(with_own_cases(case, parameters), list(columns), grid=False)


def with_own_cases(case: Case, parameters: Sequence[Parameter]) -> list[Parameter]:
    """The parameters, of which some need a case for each value because of the others."""
    changes = [change for parameter in parameters for change in _structural(parameter)]
    replaced = {keys for keys, _ in changes}
    replaced |= {keys for each in parameters if each.needs_own_case for keys in each.targets if keys[3:]}
    holding = {keys[:end] for keys in replaced for end in range(2, len(keys))}
    places = any(_may_place_device(*change) for change in changes)
    loses_nodes = any(keys[0] in NODE_KINDS and len(keys) < 3 for keys in replaced)
    factors = _Factors(case, [parameter for parameter in parameters if parameter.is_factor])

    def needs_own_case(parameter: Parameter) -> bool:
        table, indices = split_point(parameter.keys)
        # Another change may renumber the rows, or bring a table that the model sorts.
        if indices and (table in holding or any(table[:end] in replaced for end in range(1, len(table) + 1))):
            return True
        if parameter.is_place:
            return loses_nodes
        if is_place_along(parameter.keys):
            return factors.depend_on(parameter)
        return (places and parameter.keys[-1] in PLACING_KEYS) or factors.depend_on(parameter)

    return [
        replace(each, needs_own_case=True) if each.vectorised and needs_own_case(each) else each
        for each in parameters
    ]


def _structural(parameter: Parameter) -> Iterator[tuple[Path, object]]:
    """The paths to which it gives anything but a number, with those values."""
    if parameter.is_scenario:
        for choice in parameter.choices:
            yield from ((parse_path(path), value) for path, value in choice["changes"].items())
    elif not (parameter.number or parameter.is_place or parameter.is_layout):
        yield from ((keys, parameter.choices) for keys in parameter.targets)


def _may_place_device(keys: Path, value: object) -> bool:
    """Whether a change may put a device along a pipe."""
    return keys[0] in device_kinds() and (
        keys[2:] in (("pipe",), ("like",)) or (len(keys) < 3 and '"pipe"' in as_json(value))
    )


class _Factors:
    def __init__(self, case: Case, factors: Iterable[Parameter]) -> None:
        self.case, self.elements = case, defaultdict[str, set[Path]](set)  # by the key that is multiplied
        for keys in (keys for factor in factors for keys in factor.targets):
            self.elements[_key(keys)].add(keys[:2])
        own, pipes = OwnValues(case), (x[1] for x in self.elements.get("wave_speed", ()) if x[0] == "pipes")
        self.on_walls = any(name not in case.pipes or own.from_wall(name) for name in pipes)

    def depend_on(self, parameter: Parameter) -> bool:
        """Whether it may change a value that a factor multiplies."""
        kind, key = parameter.keys[0], _key(parameter.keys)
        if self.on_walls and (
            kind == "fluid" or (key in WALL_KEYS and kind in ("pipes", "defaults", CLASSES))
        ):
            return True
        if parameter.is_factor or key not in self.elements:
            return False
        shared = kind not in element_kinds() or bool(self.case.inheritance.get(kind))
        return shared or any(keys[:2] in self.elements[key] for keys in parameter.targets)


def _key(keys: Path) -> str:
    return keys[min(2 if keys[0] in (*element_kinds(), CLASSES) else 1, len(keys) - 1)]

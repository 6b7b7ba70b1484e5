"""Which parameters the engine can take as columns of one batch, given what else varies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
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

_PIPE_TABLES = ("pipes", "defaults", CLASSES)


def listed_design(case: Case, parameters: Sequence[Parameter], columns: Sequence[Array]) -> Design:
    """A list of scenarios from parameters that were read apart."""
    return Design(with_own_cases(case, parameters), list(columns), grid=False)


def with_own_cases(case: Case, parameters: Sequence[Parameter]) -> list[Parameter]:
    """The parameters, of which some need a case for each value because of the others."""
    changes = [change for parameter in parameters for change in _structural(parameter)]
    replaced = {keys for keys, _ in changes}
    replaced |= {keys for each in parameters if each.needs_own_case for keys in each.targets if keys[3:]}
    holding = {keys[:end] for keys in replaced for end in range(2, len(keys))}
    places = any(_may_place_device(*change) or _may_bring_survey(*change) for change in changes)
    loses_nodes = any(keys[0] in NODE_KINDS and len(keys) < 3 for keys in replaced)
    factors = _Factors(case, parameters, {keys[0] for keys, _ in changes})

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


def _may_bring_survey(keys: Path, value: object) -> bool:
    """A survey is cut to its pipe's chainage and length, and gives levels to the ends that it reaches."""
    return keys[0] == "pipes" and (
        keys[2:3] == ("profile",) or (len(keys) < 3 and '"profile"' in as_json(value))
    )


class _Factors:
    def __init__(self, case: Case, parameters: Sequence[Parameter], rebuilt: set[str]) -> None:
        """In the `rebuilt` tables, scenarios change more than numbers: there the case is no guide."""
        self.case, self.elements = case, defaultdict[str, set[Path]](set)  # by the key that is multiplied
        for keys in (keys for each in parameters if each.is_factor for keys in each.targets):
            self.elements[_key(keys)].add(keys[:2])
        own, pipes = OwnValues(case), (x[1] for x in self.elements.get("wave_speed", ()) if x[0] == "pipes")
        may_get_walls = not rebuilt.isdisjoint(_PIPE_TABLES) or any(
            x.keys[-1] == "young_modulus" for x in parameters
        )
        self.on_walls = any(may_get_walls or name not in case.pipes or own.from_wall(name) for name in pipes)
        self.linked = rebuilt.union(case.inheritance)  # the tables whose elements may take keys from others

    def depend_on(self, parameter: Parameter) -> bool:
        """Whether it may change a value that a factor multiplies."""
        kind, key = parameter.keys[0], _key(parameter.keys)
        if self.on_walls and (kind == "fluid" or (key in WALL_KEYS and kind in _PIPE_TABLES)):
            return True
        if key not in self.elements:
            return False
        if parameter.is_factor:
            return kind not in element_kinds() and any(x[0] != kind for x in self.elements[key])
        if kind not in element_kinds() or kind in self.linked:
            return True
        return any(keys[:2] in self.elements[key] for keys in parameter.targets)


def _key(keys: Path) -> str:
    return keys[min(2 if keys[0] in (*element_kinds(), CLASSES) else 1, len(keys) - 1)]

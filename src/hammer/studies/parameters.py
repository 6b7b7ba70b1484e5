"""A varied path, and its values as floats: the numbers themselves, or indices into its choices."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.errors import CaseError
from hammer.model import LINK_KINDS, Case, format_path, parse_path
from hammer.model.base import Form, Model, forms, plain
from hammer.model.faults import Fault, reported, under
from hammer.model.inheritance import CLASSES
from hammer.model.junction import emitter_form
from hammer.model.kinds import element_kinds
from hammer.model.link import NodeDevice
from hammer.model.lookup import ROOT, child_form, model_of, no_such_id
from hammer.model.scalars import Count, Number, Text
from hammer.model.schedule import Scheduled
from hammer.model.trigger import Threshold, threshold_form
from hammer.model.valve import PRESSURE_DROP
from hammer.model.wildcards import is_pattern, matches
from hammer.studies.factors import FACTOR

SETTING_TABLES = ("simulation", "fluid", "defaults", "limits")
READ_WITH_THE_CASE = (("simulation", "start_time"), ("fluid", "temperature"))
PLACING_KEYS = ("length", "minor_loss", "chainage", "distance", "elevation")
SCENARIOS = ("scenarios",)
KEEP = "(as in the case)"  # the choice of a scenario that does not name the path


class Layout(NamedTuple):
    """How one row of a list departs from its columns. See `layouts`."""

    omitted: tuple[str, ...] = ()  # paths that it does not set, whatever their columns hold
    ordered: tuple[str, ...] = ()  # paths that it sets last, in this order

    def arrange(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        apart = {*self.omitted, *self.ordered}
        names = [*(name for name in changes if name not in apart), *self.ordered]
        return {name: changes[name] for name in names if name in changes}


@dataclass(frozen=True)
class Parameter:
    name: str
    keys: Path
    number: Number | None = None
    choices: tuple[Any, ...] = ()
    needs_own_case: bool = False
    is_factor: bool = False  # its values multiply the case's own
    members: tuple[Path, ...] = ()  # what the `*` in its id matches
    nodes: tuple[bool, ...] = ()  # of the place of a device: whether each choice is a node that can hold it

    @property
    def targets(self) -> tuple[Path, ...]:
        return self.members or (self.keys,)

    @property
    def changed(self) -> list[Path]:
        """Its path, or those of the scenarios that it picks from."""
        if self.is_scenario:
            return [parse_path(path) for choice in self.choices for path in choice["changes"]]
        return [self.keys]

    @property
    def is_place(self) -> bool:
        return bool(self.nodes)

    @property
    def is_scenario(self) -> bool:
        """Whether it picks one of the case's own scenarios. A choice has its `name` and its `changes`."""
        return self.keys == SCENARIOS

    @property
    def is_layout(self) -> bool:
        """Whether it is no path, but the column that gives each row of a list its `Layout`."""
        return not self.name

    @property
    def path(self) -> str:
        """Where its values go: for the file of a schedule, to the schedule."""
        return format_path(self.keys) if "file" in self.name else self.name

    @property
    def vectorised(self) -> bool:
        """Whether the engine takes it as a column. Any other path needs a case of its own for each value."""
        return bool(self.number or self.is_place) and not self.needs_own_case

    @property
    def unit(self) -> str | None:
        return None if self.number is None else self.number.unit or "1"

    def value(self, stored: float) -> Any:
        return stored if self.number else self.choices[int(stored)]

    def in_range(self, values: Array) -> Array:
        """Which values the key itself allows."""
        if self.is_place:
            return np.array(self.nodes)[values.astype(np.intp)]
        allowed = np.isfinite(values)
        if number := self.number:
            for name, holds in (("gt", np.greater), ("ge", np.greater_equal), ("le", np.less_equal)):
                if name in number.bounds:
                    allowed &= holds(values, number.bounds[name])
            if isinstance(number, Count):
                allowed &= values == np.rint(values)
        return allowed

    def labels(self, values: Array) -> Array:
        """The values as a coordinate of the table."""
        if self.number:
            whole = (
                isinstance(self.number, Count) and (np.abs(values) < 1e15).all() and not (values % 1).any()
            )
            return values.astype(np.int64) if whole else values
        if all(isinstance(choice, bool) for choice in self.choices):
            return np.array(self.choices)[values.astype(np.intp)]
        choices = [choice["name"] for choice in self.choices] if self.is_scenario else self.choices
        texts = [choice if isinstance(choice, str) else as_json(choice) for choice in choices]
        return np.array(texts, dtype=object)[values.astype(np.intp)]


def layout_parameter(layouts: Iterable[Layout]) -> Parameter:
    return Parameter("", ("",), None, tuple(layouts))


def layout_of(parameters: Sequence[Parameter], row: Array) -> Layout:
    return parameters[-1].value(row[-1]) if parameters and parameters[-1].is_layout else Layout()


def changes_of(parameters: Sequence[Parameter], row: Array) -> dict[str, Any]:
    """One scenario, as `Case.replace` takes it, but for its named scenario and its factors: see `case_of`.

    Vectorised numbers come last, unless its layout differs.
    """
    pairs = sorted(zip(parameters, row.tolist(), strict=True), key=lambda pair: pair[0].vectorised)
    plain = (pair for pair in pairs if not (pair[0].is_layout or pair[0].is_factor or pair[0].is_scenario))
    changes = {each.name: (each.path, each.value(stored)) for each, stored in plain}
    arranged = layout_of(parameters, row).arrange(changes).values()
    return {path: value for path, value in arranged if not is_keep(value)}


def values_of(parameters: Sequence[Parameter], row: Array) -> dict[str, Any]:
    """`changes_of`, with the name of the case's scenario and each factor."""
    values = {}
    for each, stored in zip(parameters, row.tolist(), strict=True):
        if each.is_factor or each.is_scenario:
            values[each.name] = stored if each.is_factor else each.value(stored)["name"]
    return values | changes_of(parameters, row)


def added_elements(case: Case, paths: Iterable[str]) -> set[Path]:
    """The elements that the case lacks and that these paths can add. Any other unknown id is a slip."""
    keys = {parse_path(path)[:3] for path in paths}
    rewired = any(each[0] in LINK_KINDS and each[2:] in ((), ("nodes",)) for each in keys)
    added = set[Path]()
    for element in {each[:2] for each in keys if len(each) == 3 and each[0] in element_kinds()}:
        if element[1] not in getattr(case, element[0]):
            model = model_of(child_form(forms(Case)[element[0]], element[1]))
            assert model
            needed = [(*element, key) for key, info in model.model_fields.items() if info.is_required()]
            if issubclass(model, NodeDevice):
                needed += [(*element, "pipe" if (*element, "pipe") in keys else "node")]
            whole = element in keys or element[:1] in keys or (*element, "like") in keys
            if whole or (keys.issuperset(needed) if needed else rewired):
                added.add(element)
    if any(each[0] == "pipes" and each[2:] in ((), ("class",)) for each in keys):
        added |= {(CLASSES, name) for name in case.pipe_classes}  # pipes may join any of them
    return added


def form_of(case: Case, path: str, added: Collection[Path] = ()) -> Form:
    """What may be put at a path. Raises `CaseError` if the path cannot be varied."""
    keys, form = parse_path(path), ROOT
    with reported(case.source):
        for depth, key in enumerate(keys):
            with under(*keys[:depth]):
                form = child_form(form, key)  # type: ignore[assignment]
        if keys[0] not in (*element_kinds(), *SETTING_TABLES, CLASSES):
            raise Fault("cannot be varied. Vary a key of an element, simulation, fluid or defaults.", *keys)
        unknown = keys[0] in element_kinds() and len(keys) > 2 and keys[1] not in getattr(case, keys[0])
        if unknown and keys[:2] not in added:
            raise no_such_id(keys[1], getattr(case, keys[0])).under(keys[0])
    if keys[2:3] == ("emitter",) and (element := getattr(case, keys[0]).get(keys[1])):
        form = emitter_form(element.emitter_exponent)  # type: ignore[assignment]
        for key in keys[3:]:
            form = child_form(form, key)  # type: ignore[assignment]
    if isinstance(form, Threshold):
        with suppress(CaseError):  # with no trigger there yet, each scenario's case reads its own threshold
            return threshold_form(case.get(format_path([*keys[:-1], "when"])))
    valve = case.valves.get(keys[1]) if keys[0] == "valves" and keys[2:] == ("set_pressure",) else None
    return PRESSURE_DROP if valve and valve.control == "pbv" else form


def takes_text(case: Case, path: str) -> bool:
    """Whether a path takes an id or a file name, which may look like a number."""
    try:
        keys = parse_path(path)
        return keys[-1] == "file" or isinstance(form_of(case, path, {keys[:2]}), Text)
    except CaseError:
        return False


def number_form(form: Form) -> Number | None:
    form = form.value if isinstance(form, Scheduled) else form
    return form if isinstance(form, Number) else None


def read_number(case: Case, path: str, value: Any, is_step: bool = False, is_factor: bool = False) -> float:
    """A number or unit string in the unit of a path. It may lie outside the range of the key."""
    number = FACTOR if is_factor else number_form(form_of(case, expand_wildcard(case, path)[0]))
    with reported(case.source), under(*parse_path(path)):
        if number is None:
            raise Fault("is not a number, so it has no range. List its values instead.")
        if is_step:  # a step of 1 bara is one of 1 bar
            number = Number(number.unit, measure=number.measure if number.measure == "head" else "step")
        return unbounded(number, value)


def unbounded(number: Number, value: Any) -> float:
    if isinstance(value, float):
        return value
    try:
        return float(number.read(value))
    except Fault:
        return Number(number.unit, measure=number.measure).read(value)


def check_distinct(parameters: Sequence[Parameter]) -> None:
    """Refuse a path that another would overwrite. A factor overwrites nothing, since it comes last."""
    seen: dict[tuple[bool, Path], Parameter] = {}
    for parameter in sorted(parameters, key=lambda each: len(each.keys)):
        for keys in parameter.targets:
            for end in range(1, len(keys) + 1):
                if other := seen.get((parameter.is_factor, keys[:end])):
                    raise CaseError(
                        f"{other.name} and {parameter.name} set the same value. Vary one of them."
                    )
            seen[parameter.is_factor, keys] = parameter


def expand_wildcard(case: Case, path: str) -> list[str]:
    """`pipes.*.length` as the path of every pipe."""
    keys = parse_path(path)
    if not (found := matching(case, keys)):
        raise CaseError(f"{path}: the case has no {keys[0]}{' that match' * (keys[1] != '*')}.")
    return [path] if found == [keys] else [*map(format_path, found)]


def matching(case: Case, keys: Path) -> list[Path]:
    """The paths that one with a `*` in its id stands for, or else itself."""
    if len(keys) < 3 or keys[0] not in (*element_kinds(), CLASSES):
        return [keys]
    ids = getattr(case, keys[0])
    return [(keys[0], name, *keys[2:]) for name in matches(keys[1], ids)] if is_pattern(keys, ids) else [keys]


def is_keep(value: Any) -> bool:
    return isinstance(value, str) and value == KEEP


def own_number(case: Case, path: str) -> float | None:
    """The case's value at a path, if that is a plain number."""
    try:
        value = case.get(path)
    except CaseError:
        return None
    return value if type(value) in (float, int) else None


def as_json(value: Any) -> str:
    def convert(item: Any) -> Any:
        return (
            plain(item)
            if isinstance(item, Model)
            else item.tolist()
            if hasattr(item, "tolist")
            else str(item)
        )

    return json.dumps(value, default=convert, ensure_ascii=False)

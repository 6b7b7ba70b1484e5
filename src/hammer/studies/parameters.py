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
from hammer.formulas.liquids import PROPERTIES
from hammer.model import LINK_KINDS, Case, format_path, parse_path
from hammer.model.base import Form, Model, forms, plain
from hammer.model.division import divide
from hammer.model.editing import takes_file
from hammer.model.faults import Fault, reported, under
from hammer.model.frozen import unboxed
from hammer.model.inheritance import CLASSES, heirs_of, is_open_to_class
from hammer.model.junction import emitter_form
from hammer.model.kinds import device_kinds, element_kinds
from hammer.model.link import NodeDevice
from hammer.model.lookup import ROOT, child_form, model_of, no_such_id
from hammer.model.scalars import Count, Number, Text
from hammer.model.schedule import TRIGGER_KEYS, Scheduled
from hammer.model.trigger import Threshold, threshold_form
from hammer.model.units import all_to_si
from hammer.model.valve import PRESSURE_DROP
from hammer.model.wildcards import is_pattern, matches

SETTING_TABLES = ("simulation", "fluid", "defaults", "limits")
READ_WITH_THE_CASE = (("simulation", "start_time"), ("fluid", "temperature"))
PLACING_KEYS = ("length", "minor_loss", "chainage", "distance", "elevation")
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
        if self.number is None or self.needs_own_case or self.keys in READ_WITH_THE_CASE:
            return False
        if self.keys[0] in SETTING_TABLES:
            return len(self.keys) == 2
        if len(self.keys) == 5:
            return self.keys[3] in TRIGGER_KEYS
        return len(self.keys) == 3 or (len(self.keys) == 4 and self.keys[3].isidentifier())

    @property
    def unit(self) -> str | None:
        return None if self.number is None else self.number.unit or "1"

    def value(self, stored: float) -> Any:
        return stored if self.number else self.choices[int(stored)]

    def in_range(self, values: Array) -> Array:
        """Which values the key itself allows."""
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
        texts = [choice if isinstance(choice, str) else _as_json(choice) for choice in self.choices]
        return np.array(texts, dtype=object)[values.astype(np.intp)]


def layout_parameter(layouts: Iterable[Layout]) -> Parameter:
    return Parameter("", ("",), None, tuple(layouts))


def layout_of(parameters: Sequence[Parameter], row: Array) -> Layout:
    return parameters[-1].value(row[-1]) if parameters and parameters[-1].is_layout else Layout()


def changes_of(parameters: Sequence[Parameter], row: Array) -> dict[str, Any]:
    """One scenario, as `Case.replace` takes it. Vectorised numbers come last, unless its layout differs."""
    pairs = sorted(zip(parameters, row.tolist(), strict=True), key=lambda pair: pair[0].vectorised)
    changes = {each.name: (each.path, each.value(stored)) for each, stored in pairs if not each.is_layout}
    arranged = layout_of(parameters, row).arrange(changes).values()
    return {path: value for path, value in arranged if not is_keep(value)}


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


def may_place_device(parameter: Parameter) -> bool:
    """Whether it may put a device along a pipe."""
    keys = parameter.keys
    return keys[0] in device_kinds() and (
        keys[2:] in (("pipe",), ("like",)) or (len(keys) < 3 and '"pipe"' in _as_json(parameter.choices))
    )


def _moves_device(case: Case, keys: Path) -> bool:
    """Whether the number changes how pipes are divided at the devices along them, which no batch can vary."""
    if keys[-1] not in PLACING_KEYS or not (division := divide(case)):
        return False
    return keys[0] == CLASSES or any(map(division.depends_on, (keys, *heirs_of(case, keys))))


def _check_has_effect(case: Case, keys: Path, added: Collection[Path]) -> None:
    if keys[0] == CLASSES and len(keys) > 2 and keys[:2] not in added:
        if keys[1] not in case.pipe_classes:
            raise no_such_id(keys[1], case.pipe_classes).under(CLASSES)
        if not is_open_to_class(case, keys[1], keys[2]):
            raise Fault(
                "reaches no pipe: none is of that class, or each has its own value. Vary theirs.", *keys
            )
    if keys in (("fluid", "name"), ("fluid", "temperature")) and case.fluid.written().keys() >= set(
        PROPERTIES
    ):
        raise Fault(f"changes nothing, since the case gives {', '.join(PROPERTIES)}. Leave them out.", *keys)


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


def read_number(case: Case, path: str, value: Any, is_step: bool = False) -> float:
    """A number or unit string in the unit of a path. It may lie outside the range of the key."""
    number = number_form(form_of(case, path))
    with reported(case.source), under(*parse_path(path)):
        if number is None:
            raise Fault("is not a number, so it has no range. List its values instead.")
        if is_step:  # a step of 1 bara is one of 1 bar
            number = Number(number.unit, measure=number.measure if number.measure == "head" else "step")
        return _unbounded(number, value)


def _unbounded(number: Number, value: Any) -> float:
    if isinstance(value, float):
        return value
    try:
        return float(number.read(value))
    except Fault:
        return Number(number.unit, measure=number.measure).read(value)


def _alike(number: Number, values: list[Any]) -> list[float] | None:
    """A long column is quick to read if it holds only floats, or only text in one unit."""
    kinds = set(map(type, values))
    return (
        values
        if kinds == {float}
        else all_to_si(values, number.unit, number.measure)
        if kinds == {str}
        else None
    )


def encode(case: Case, path: str, values: Any, added: Collection[Path] = ()) -> tuple[Parameter, Array]:
    """The parameter that takes these values, and the values as floats."""
    keys = parse_path(path)
    is_file = len(keys) > 3 and keys[-1] == "file"
    is_file = is_file and takes_file(form_of(case, format_path(keys[:-1]), added))
    keys = keys[:-1] if is_file else keys
    form = form_of(case, format_path(keys), added)
    with reported(case.source):
        _check_has_effect(case, keys, added)
    number = None if is_file else number_form(form)
    numeric = Parameter(path, keys, number, needs_own_case=_moves_device(case, keys))
    if number and isinstance(values, range):
        values = values.start + values.step * np.arange(len(values), dtype=float)
    if hasattr(values, "units") and hasattr(values, "magnitude"):
        raise CaseError(f'{path}: give SI numbers or unit strings such as "300 mm", not a pint quantity.')
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        if number and values.ndim == 1 and values.dtype.kind in "fiu":
            return numeric, values.astype(float)
    values = unboxed(values)
    if isinstance(values, str | bytes | Mapping | Model | set) or not isinstance(values, Iterable):
        raise CaseError(f"{path}: needs a list of values, such as [{values!r:.60}].")
    values = list(values)
    if number and (floats := _alike(number, values)):
        return numeric, np.array(floats)
    values = [unboxed(value) for value in values]
    if is_file:
        values = [KEEP if name is None or is_keep(name) else {"file": name} for name in values]
    if any(map(is_keep, values)) and (own := own_number(case, path)) is not None:
        values = [own if is_keep(value) else value for value in values]
    if number and not any(x is None or is_keep(x) or isinstance(x, Mapping | Model) for x in values):
        with reported(case.source), under(*keys):
            return numeric, np.array([_unbounded(number, x) for x in values], float)
    if len(keys) == 2 and keys[0] in element_kinds() and keys[1] not in getattr(case, keys[0]):
        values = [KEEP if value is None else value for value in values]  # there is nothing to remove
    choices: dict[str, tuple[int, Any]] = {}
    codes = []
    for value in values:
        if (text := _as_json(value)) not in choices:
            choices[text] = len(choices), _self_contained(form, value)
        codes.append(choices[text][0])
    return Parameter(path, keys, None, tuple(value for _, value in choices.values())), np.array(codes, float)


def check_distinct(parameters: Sequence[Parameter]) -> None:
    """Refuse a path that another would overwrite."""
    seen: dict[Path, Parameter] = {}
    for parameter in sorted(parameters, key=lambda each: len(each.keys)):
        for end in range(1, len(parameter.keys) + 1):
            if other := seen.get(parameter.keys[:end]):
                raise CaseError(f"{other.name} and {parameter.name} set the same value. Vary one of them.")
        seen[parameter.keys] = parameter


def expand_wildcard(case: Case, path: str) -> list[str]:
    """`pipes.*.length` as the path of every pipe."""
    keys = parse_path(path)
    if (
        len(keys) < 3
        or keys[0] not in (*element_kinds(), CLASSES)
        or not is_pattern(keys, getattr(case, keys[0]))
    ):
        return [path]
    if not (names := matches(keys[1], getattr(case, keys[0]))):
        raise CaseError(f"{path}: the case has no {keys[0]}{' that match' * (keys[1] != '*')}.")
    return [format_path([keys[0], name, *keys[2:]]) for name in names]


def is_keep(value: Any) -> bool:
    return isinstance(value, str) and value == KEEP


def own_number(case: Case, path: str) -> float | None:
    """The case's value at a path, if that is a plain number."""
    try:
        value = case.get(path)
    except CaseError:
        return None
    return value if type(value) in (float, int) else None


def _as_json(value: Any) -> str:
    def convert(item: Any) -> Any:
        return (
            plain(item)
            if isinstance(item, Model)
            else item.tolist()
            if hasattr(item, "tolist")
            else str(item)
        )

    return json.dumps(value, default=convert, ensure_ascii=False)


def _self_contained(form: Form, value: Any) -> Any:
    """Plain SI data, with any file read in: a worker need not see the file, and a store notices an edit."""
    try:
        return value if value is None or is_keep(value) else json.loads(_as_json(form.self_contained(value)))
    except Fault:
        return json.loads(_as_json(value))  # the scenarios that take it will be invalid, with the reason

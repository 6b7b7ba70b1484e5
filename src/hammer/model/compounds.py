"""The forms of lists and tables."""

import re
from collections.abc import Callable, Mapping
from operator import lt
from os import PathLike
from typing import Any

from hammer.files.readers import readers
from hammer.model.amounts import amount
from hammer.model.base import Form, Model, build, forms
from hammer.model.faults import Fault, shown, under
from hammer.model.frozen import FrozenMap, freeze, unboxed
from hammer.model.scalars import Id, Number

_EXTENSION = re.compile(r"\.[A-Za-z]{3,4}\Z")


def is_index(key: str) -> bool:
    return re.fullmatch(r"-?[0-9]{1,9}", key) is not None


def _read_at(form: Form, value: Any, key: str | int) -> Any:
    try:
        return form.read(value)
    except Fault as fault:
        raise fault.under(key) from None


class Row(Form):
    """A list with one named entry for each place, such as [flow, head]; or a table of those names."""

    def __init__(self, **columns: Form) -> None:
        self.columns = columns

    def read(self, value: Any) -> tuple[Any, ...]:
        if type(value) is not tuple:
            value = unboxed(value)
            if isinstance(value, Mapping) and value.keys() == self.columns.keys():
                value = [value[name] for name in self.columns]
        if not isinstance(value, list | tuple) or len(value) != len(self.columns):
            raise Fault(f"must be [{', '.join(self.columns)}], not {shown(value)}.")
        row: list[Any] = []
        try:
            for form in self.columns.values():
                row.append(form.read(value[len(row)]))
        except Fault as fault:
            raise fault.under(len(row)) from None
        return tuple(row)

    def child(self, key: str) -> Form | None:
        count = len(self.columns)
        return list(self.columns.values())[int(key)] if is_index(key) and -count <= int(key) < count else None

    def json_schema(self) -> dict[str, Any]:
        named = {name: form.json_schema() for name, form in self.columns.items()}
        return {
            "type": ["array", "object"],
            "prefixItems": list(named.values()),
            "minItems": len(named),
            "maxItems": len(named),
            "required": list(named),
        }

    def summary(self) -> str:
        names = (f"{name} ({form.unit})" if form.unit else name for name, form in self.columns.items())
        return f"[{', '.join(names)}]"


class Items(Form):
    """A list of at least `least` items. If `rising`, they, or their first entries, must increase."""

    def __init__(self, item: Form, least: int = 0, rising: bool = False) -> None:
        self.item, self.least, self.rising, self.unit = item, least, rising, item.unit

    def read(self, value: Any) -> tuple[Any, ...]:
        if not isinstance(value := unboxed(value), list | tuple) and self.names_file(value):
            value = self._rows_in(value)
        if not isinstance(value, list | tuple):
            raise Fault(f"must be a {self.summary()} in square brackets, not {shown(value)}.")
        if len(value) < self.least:
            raise Fault(f"has {len(value)} entries. Give at least {self.least}.")
        items: Any = self.item.read_floats(value) if type(self.item) is Number else None
        items = items or tuple(_read_at(self.item, item, i) for i, item in enumerate(value))
        if self.rising:
            keys = [item[0] for item in items] if isinstance(self.item, Row) else items
            for i in () if all(map(lt, keys, keys[1:])) else range(1, len(keys)):
                if keys[i] <= keys[i - 1]:
                    unit = getattr(self.item.child("0") or self.item, "unit", None)
                    later, earlier = amount(keys[i], unit), amount(keys[i - 1], unit)
                    raise Fault(f"{later} follows {earlier}. Give them in rising order, once each.", i)
        return items

    def names_file(self, value: Any) -> bool:
        if not isinstance(self.item, Row):
            return False
        if isinstance(value, str):
            return _EXTENSION.search(value) is not None
        return isinstance(value, PathLike) or (isinstance(value, Mapping) and "file" in value)

    def _rows_in(self, source: Any) -> list[tuple[Any, ...]]:
        assert isinstance(self.item, Row)
        columns = [(name, x.unit, (), getattr(x, "measure", None)) for name, x in self.item.columns.items()]
        with under():
            rows = list(zip(*readers().read_table(source, columns), strict=True))
        return rows[::-1] if self.rising and rows[0][0] > rows[-1][0] else rows

    def child(self, key: str) -> Form | None:
        return self.item if is_index(key) else None

    def json_schema(self) -> dict[str, Any]:
        kinds = ["array", "string", "object"] if isinstance(self.item, Row) else "array"  # or a file
        return {"type": kinds, "items": self.item.json_schema(), "minItems": self.least}

    def summary(self) -> str:
        return "list of " + re.sub(r"^(number|id)\b", r"\1s", self.item.summary())


def curve(least: int = 2, **columns: Number) -> Items:
    """Rows of numbers whose first column rises. They may come from a file, by the names of the columns."""
    return Items(Row(**columns), least, rising=True)


class ColumnTable(Items):
    """A curve that may also be given as named columns, which then imply other keys of its element."""

    def layouts(self) -> list[dict[str, Number]]:
        """Each set of columns that it takes."""
        raise NotImplementedError

    def from_file(self, source: Any) -> dict[str, list[float]]:
        raise NotImplementedError

    def completed(self, columns: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
        """The keys of an element, with the rows and the other keys that these columns make."""
        raise NotImplementedError

    def provisional(self, keys: Mapping[str, Any]) -> list[str]:
        """The keys of an element that give way to what a new table implies."""
        raise NotImplementedError

    def as_columns(self, value: Any) -> Mapping[str, Any] | None:
        """None if it is given as plain rows."""
        if self.names_file(value):
            with under():
                value = self.from_file(value)
        if not isinstance(value, Mapping):
            return None
        layout = next((layout for layout in self.layouts() if layout.keys() == value.keys()), None)
        if layout is None:
            example = ", ".join(f"{name} = […]" for name in self.layouts()[0])
            raise Fault(f'must be {{ file = "…" }}, or columns such as {{ {example} }}.')
        columns = {name: _read_at(Items(form, 2), value[name], name) for name, form in layout.items()}
        if len(set(map(len, columns.values()))) > 1:
            raise Fault("has columns of different lengths. Give each a value in every row.")
        return columns

    def self_contained(self, value: Any) -> Any:
        return self.as_columns(value) or self.read(value)

    def read_into(self, keys: Any) -> Any:
        """The keys of an element, with this one as plain rows."""
        if not isinstance(keys, dict) or keys.get(self.key) is None:
            return keys
        with under(self.key):
            columns = self.as_columns(keys[self.key])
        return self.completed(columns, keys) if columns else keys


class Nested(Form):
    """A table of the keys of one model."""

    def __init__(self, model: type[Model]) -> None:
        self.model = model

    def read(self, value: Any) -> Any:
        return build(self.model, value)

    def child(self, key: str) -> Form | None:
        return forms(self.model).get(key)

    def json_schema(self) -> dict[str, Any]:
        return {"$ref": f"#/$defs/{self.model.__name__}"}

    def summary(self) -> str:
        return f"{self.model.__name__} table"


class Keyed(Form):
    """A table of items by id."""

    def __init__(self, item: Form) -> None:
        self.item, self.unit = item, item.unit

    def read(self, value: Any) -> FrozenMap[Any]:
        if isinstance(value, Checked):
            return value.table
        if not isinstance(value, Mapping):
            raise Fault(f"must be a table with one entry for each id, as in [kind.id], not {shown(value)}.")
        read_id = Id().read
        return FrozenMap({read_id(key): _read_at(self.item, item, key) for key, item in value.items()})

    def child(self, key: str) -> Form:
        return self.item

    def json_schema(self) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": self.item.json_schema()}

    def summary(self) -> str:
        return f"{self.item.summary()} by id"


class Checked:
    """Marks a table by id as valid already, so that editing a large case does not read it again."""

    def __init__(self, table: FrozenMap[Any]) -> None:
        self.table = table


class Either(Form):
    """The `first` form for the values that `is_first` picks out, otherwise the `second`."""

    def __init__(self, is_first: Callable[[Any], bool], first: Form, second: Form) -> None:
        self.is_first, self.first, self.second = is_first, first, second

    def read(self, value: Any) -> Any:
        return (self.first if self.is_first(value) else self.second).read(value)

    def names_file(self, value: Any) -> bool:
        return not self.is_first(value) and self.second.names_file(value)

    def child(self, key: str) -> Form | None:
        return self.second.child(key)

    def json_schema(self) -> dict[str, Any]:
        return {"anyOf": [self.first.json_schema(), self.second.json_schema()]}

    def summary(self) -> str:
        return f"{self.first.summary()}; or a {self.second.summary()}"


class Opaque(Form):
    """A table whose keys are somebody else's to check."""

    def read(self, value: Any) -> Any:
        if not isinstance(value, Mapping):
            raise Fault(f"must be a table, not {shown(value)}.")
        return freeze(value)

    def names_file(self, value: Any) -> bool:
        return False

    def child(self, key: str) -> Form:
        return self

    def json_schema(self) -> dict[str, Any]:
        return {"type": "object"}

    def summary(self) -> str:
        return "table"

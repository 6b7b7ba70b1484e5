"""How a case names a table: a file, and perhaps its sheet and its columns."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hammer.errors import CaseError
from hammer.io.headings import Column
from hammer.model.faults import shown, suggestion

KEYS = ("file", "sheet", "columns")


class TableSource(NamedTuple):
    file: Any
    sheet: str | None = None
    columns: Any = None

    @classmethod
    def of(cls, given: Any) -> "TableSource":
        """From a file name, or a table of `file`, `sheet` and `columns`."""
        if not isinstance(given, Mapping):
            return given if isinstance(given, cls) else cls(given)
        for key in given:
            if key not in KEYS:
                raise CaseError(f"{shown(key)} is not a key of a file. {suggestion(key, KEYS, 'keys')}")
        sheet = given.get("sheet")
        if sheet is not None and type(sheet) not in (str, int):
            raise CaseError(f"sheet must be the name of a sheet, not {shown(sheet)}.")
        return cls(given.get("file"), None if sheet is None else str(sheet), given.get("columns"))

    def names(self, column: str) -> bool:
        """Whether `columns` picks one out under this very name."""
        return isinstance(self.columns, Mapping) and column in (str(key).lower() for key in self.columns)

    def chosen(self, columns: Sequence[Column]) -> list[str | None]:
        """The heading or letter by which the case picks out each column; None where it does not."""
        names = [column.name for column in columns]
        given = {} if self.columns is None else self.columns
        if isinstance(given, list | tuple) and len(given) == len(columns):
            given = dict(zip(names, given, strict=True))
        if not isinstance(given, Mapping) or not all(
            isinstance(x, str) and x.strip() for x in given.values()
        ):
            raise CaseError(
                f"columns must give a heading or a letter for each of {', '.join(names)}, "
                f'as in {{ {names[-1]} = "C" }}, not {shown(given)}.'
            )
        chosen: list[str | None] = [None] * len(columns)
        for key, heading in given.items():
            places = [i for i, x in enumerate(columns) if str(key).lower() in (x.name.lower(), *x.aliases)]
            if not places:
                raise CaseError(f"columns: {shown(key)} is not wanted. {suggestion(key, names, 'columns')}")
            chosen[places[0]] = heading
        return chosen

"""Which column holds the time, and which output each of the others measures."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.elements import KINDS
from hammer.errors import CaseError
from hammer.io.headings import key_of, split_unit
from hammer.io.measured.clock import holds_stamps
from hammer.io.measured.paths import Output, filled, looks_like_path, output_of
from hammer.io.measured.stamps import is_time_heading
from hammer.io.measured.table import RawColumn, Table, is_gap
from hammer.io.numerals import is_numeric
from hammer.io.result_csv import unescaped
from hammer.model import Case
from hammer.model.faults import Fault, shown, suggestion
from hammer.model.unit_syntax import parse_unit

_TIMES = ("time", "date")
_COUNTERS = re.compile(r"|unnamed_[0-9]+|id|index|record|row|sample|scan|n|no|nr|#")

Wanted = Callable[[Output], bool]


class Match(NamedTuple):
    column: RawColumn
    unit: str  # as `columns` gives it
    output: Output | None = None  # None for a time


def _spelling(text: str) -> str:
    return " ".join(text.casefold().split())


class Renaming:
    """The argument `columns`: headings, and the paths that they stand for."""

    def __init__(self, columns: Any) -> None:
        columns = {} if columns is None else columns
        if not isinstance(columns, Mapping) or not all(isinstance(x, str | None) for x in columns.values()):
            raise CaseError(
                f'columns must map headings to outputs, as {{"PT1": "nodes.end.pressure (bar)"}}, '
                f"not {shown(columns)}."
            )
        self.targets: dict[str, str | None] = {str(key): value for key, value in columns.items()}

    def key_for(self, heading: str) -> str | None:
        """The key that is spelt most like a heading. One with a * comes last."""
        name = split_unit(heading)[0]
        for same, text in ((str, heading), (str, name), (_spelling, heading), (_spelling, name)):
            if (key := next((key for key in self.targets if same(key) == same(text)), None)) is not None:
                return key
        if not (is_time_heading(heading) or looks_like_path(name) or not name):
            return next((key for key in self.targets if "*" in key and _starred(key, name)), None)
        return None

    def is_time(self, heading: str) -> bool:
        if (key := self.key_for(heading)) is None:
            return is_time_heading(heading) and not looks_like_path(split_unit(heading)[0])
        return split_unit(self.targets[key] or "")[0].lower() in _TIMES

    def target(self, heading: str) -> tuple[str, str] | None:
        """The path and the unit for a heading. The path is empty if the column is to be left out."""
        if (key := self.key_for(heading)) is None:
            return None
        path, unit = split_unit(self.targets[key] or "")
        label = _starred(key, split_unit(heading)[0]) if "*" in key else None
        return filled(path, label) if label else path, unit

    def refuse_unused(self, tables: list[Table]) -> None:
        headings = [column.heading for table in tables for column in table.columns]
        used = set(map(self.key_for, headings))
        for key in self.targets:
            if key not in used:
                hint = suggestion(key, headings, "headings")
                if looks_like_path(split_unit(key)[0]):
                    hint = "Give the heading first, and then the output."
                raise tables[0].error(f"has no column {shown(key)}, which `columns` names. {hint}")


def _starred(key: str, name: str) -> str | None:
    """What the * of a key stands for in a heading."""
    before, _, after = key.partition("*")
    fits = name.startswith(before) and name.endswith(after) and len(name) > len(before) + len(after)
    return name[len(before) : len(name) - len(after)] if fits else None


def match_columns(
    table: Table, renaming: Renaming, case: Case | None, wanted: Wanted | None = None
) -> tuple[list[Match], list[Match]]:
    """The columns of time, and those of readings."""
    named, timed, readings, unused = [], [], [], []
    for place, column in enumerate(table.columns):
        name, target = split_unit(column.heading)[0], renaming.target(column.heading)
        if target is not None and renaming.is_time(column.heading):
            named.append(Match(column, target[1]))
        elif target is not None:
            readings += [_match(table, column._replace(pattern=""), *target, case)] if target[0] else []
        elif column.pattern and not holds_stamps(column) and (own := _own(column, case)):
            readings.append(own)
        elif looks_like_path(name):
            try:
                readings.append(_match(table, column._replace(pattern=name), name, "", case))
            except CaseError:
                if not _is_unwanted(name, wanted):
                    raise
        elif column.pattern and not renaming.targets and not holds_stamps(column):
            _match(table, column, filled(column.pattern, name), "", case)  # which says what is wrong
        elif renaming.is_time(column.heading) or (place == 0 and _is_index_of_times(column)):
            timed.append(Match(column, ""))
        elif _holds_readings(column):
            unused.append(column.heading)
    if unused and not ((renaming.targets or wanted) and readings):
        name = split_unit(unused[0])[0]
        example = (
            '{"*": "nodes.*.head"}'
            if case and name in case.junctions
            else f'{{{shown(name)}: "nodes.ID.head"}}'.replace("'", '"')
        )
        raise table.error(
            f"the column {unused[0]!r:.60} matches no output. Head it with one, as nodes.end.head (m), or "
            f"map it, as with columns = {example}. To leave it out, map it to None."
        )
    if unused:
        listed = ", ".join(map(shown, unused[:8])) + ", …" * (len(unused) > 8)
        table.notice("column-unused", "", f"left out {listed}, which `columns` does not map to an output.")
    if not readings:
        raise table.error("has no column of readings. Head one with an output, as nodes.end.head (m).")
    if not named and not timed:
        raise table.error('has no column of times. Head one "time (s)", or map it to that in `columns`.')
    if len(named) == 1 and holds_stamps(named[0].column):  # a named time of day keeps its column of dates
        named += [match for match in timed if key_of(match.column.heading) in ("date", "datum", "fecha")]
    return named or timed, readings


def _is_unwanted(path: str, wanted: Wanted | None) -> bool:
    with suppress(Fault):
        return wanted is not None and not wanted(output_of(path))
    return False


def _match(table: Table, column: RawColumn, path: str, unit: str, case: Case | None) -> Match:
    try:
        return Match(column, unit, output_of(path, case))
    except Fault as fault:
        subject = shown(column.heading) + ("" if column.pattern else f", as {shown(path)}")
        raise table.error(f"the column {subject}: {fault.message}") from None


def _own(column: RawColumn, case: Case | None) -> Match | None:
    """Of one of hammer's own series, headed by an id. An id may end in brackets, or look like a path."""
    heading = unescaped(column.heading)
    name, unit = split_unit(heading)
    if case is None and looks_like_path(name):
        return None
    is_id = case is not None and any(heading in kind.elements(case) for kind in KINDS.values())
    if is_id or not (unit and parse_unit(unit, common=True)):
        with suppress(Fault):
            output = output_of(filled(column.pattern, heading), case)
            return Match(column._replace(heading=output.path), "", output)
    with suppress(Fault):
        return Match(column, "", output_of(filled(column.pattern, name), case))
    return None


def _is_index_of_times(column: RawColumn) -> bool:
    kind = "" if isinstance(column.cells, list) else column.cells.dtype.kind
    return holds_stamps(column) or kind == "m" or (kind == "f" and not column.heading)


def _holds_readings(column: RawColumn) -> bool:
    """Not an empty column, one of remarks, or one that counts the rows."""
    cells = column.cells
    if isinstance(cells, list):
        sample = [cell for cell in cells if cell and not is_gap(cell)][:100]
        if 2 * sum(map(is_numeric, sample)) <= len(sample):
            return False
        cells = np.array([float(cell) if cell.isdecimal() else np.nan for cell in sample])
    counts = cells.dtype.kind in "fiu" and bool((np.diff(cells) == 1).all())
    return not (counts and _COUNTERS.fullmatch(key_of(column.heading)))

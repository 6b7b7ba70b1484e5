"""`pipe_data` and `wave_speeds`: keys for the pipes of a case file or of an imported network, by id."""

from collections.abc import Mapping
from typing import Any

from hammer.errors import Notice
from hammer.model.base import forms
from hammer.model.case import Case
from hammer.model.editing import rivals_of
from hammer.model.faults import Fault, shown, suggestion, under
from hammer.model.lookup import child_form
from hammer.model.start import Change


def take_pipe_tables(
    keys: dict[str, Any], imported: Mapping[str, Any], notices: list[Notice]
) -> tuple[Change, ...]:
    """Take both out of the keys of a case file, as changes. The file's own keys come first."""
    own = keys["pipes"] if isinstance(keys.get("pipes"), dict) else {}
    form = child_form(forms(Case)["pipes"], "")
    changes: dict[tuple[str, ...], Any] = {}
    for table, read in (("pipe_data", _pipe_data), ("wave_speeds", _wave_speeds)):
        with under(table):
            for name, given in read(keys.pop(table), notices).items() if table in keys else ():
                if name not in own and name not in imported:
                    raise Fault(
                        f"{shown(name)} is not a pipe. {suggestion(name, [*own, *imported], 'pipes')}"
                    )
                stated = own[name] if isinstance(own.get(name), dict) else {}
                taken: dict[tuple[str, ...], Any] = {}
                for key, value in given.items():
                    with under(name):
                        child_form(form, key)
                    same = (key, *rivals_of(form, key))
                    if not any(other in stated or ("pipes", name, other) in changes for other in same):
                        taken["pipes", name, key] = value
                changes |= taken
    return tuple(changes.items())


def _pipe_data(given: Any, notices: list[Notice]) -> Mapping[str, Mapping[str, Any]]:
    if isinstance(given, Mapping) and all(isinstance(keys, Mapping) for keys in given.values()):
        return given
    from hammer.io.pipe_table import read_pipe_table

    return read_pipe_table(given, notices)


def _wave_speeds(source: Any, notices: list[Notice]) -> Mapping[str, Mapping[str, Any]]:
    from hammer.io.headings import Column
    from hammer.io.tables import read_rows

    columns = [Column("pipe", None, ("id", "pipe_id", "link")), Column("wave_speed", "m/s", ("speed",))]
    speeds: dict[str, float] = {}
    for name, speed in read_rows(source, columns, notices):
        if speeds.setdefault(name, speed) != speed:
            raise Fault(f"gives pipe {name!r} two speeds. Keep one row for it.")
    return {name: {"wave_speed": speed} for name, speed in speeds.items()}

"""Case files: TOML that describes a network, or patches an imported one."""

import re
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from hammer.errors import CaseError, Notice, printable
from hammer.files.context import files_encoded_as, files_relative_to, locate
from hammer.files.protection import files_read, note_inputs
from hammer.io.pattern_tables import take_pattern_tables
from hammer.io.pipe_data import take_pipe_tables
from hammer.io.text import encoding_notice, read_text
from hammer.model.base import forms, public_keys
from hammer.model.case import Case, check_format, with_input_files
from hammer.model.compounds import Keyed, Nested
from hammer.model.editing import START_TIME, Draft, as_patch, patched
from hammer.model.faults import Fault, reported, shown, suggestion, under
from hammer.model.kinds import element_kinds
from hammer.model.paths import parse_path, parse_toml
from hammer.model.scenarios import check_scenarios
from hammer.model.schema import FILE_KEYS
from hammer.model.settings import Settings
from hammer.model.start import Change, Origin, Patch
from hammer.model.wildcards import expanded

MAX_BYTES = 20_000_000
_FILE_NAME_KEYS = ("network", "wave_speeds", "pipe_data", "file", "suter", "scenarios")

# Read in the wrong code page, a case file may not even parse.
_DECLARED_ENCODING = re.compile(r"""^[ \t]*encoding[ \t]*=[ \t]*["']?([-\w]+)""", re.MULTILINE)


def read_case(path: str | PathLike[str], overrides: Mapping[str, Any]) -> Case:
    with files_read() as files:
        case = _read_case(path, overrides)
    return with_input_files(case, files)


def _read_case(path: str | PathLike[str], overrides: Mapping[str, Any]) -> Case:
    if not isinstance(path, str | PathLike):
        raise CaseError(f"{shown(path)} is not a file name. Give the path of a .toml or .inp file.")
    path = Path(path)
    notices = []
    if path.suffix.lower() == ".inp":
        keys: dict[str, Any] = {"network": path.name}
    else:
        text, guessed = read_text(path, MAX_BYTES)
        if guessed and (declared := _DECLARED_ENCODING.search(text)):
            with reported(printable(path)), files_encoded_as(_encoding(declared[1])):
                text, guessed = read_text(path, MAX_BYTES)
        keys = _parse(text, printable(path))
        notices += [encoding_notice("case file")] if guessed else []
    folder = path.parent.absolute()
    changes = as_patch(overrides, folder).changes
    with files_relative_to(path.parent):  # also those that only a sweep reads, or that an override displaces
        note_inputs(map(locate, _named_files(keys)))
    # These decide what is imported, so they cannot wait for their turn.
    early = {(key,) for key in ("network", "encoding", *FILE_KEYS)}
    keys |= {parts[0]: value for parts, value in changes if parts in early}
    late = Patch(tuple(change for change in changes if change[0] not in early), folder, None)
    with reported(printable(path)), files_relative_to(path.parent):
        check_format(keys)
        _check_top_level(keys)
        keys = {key: value for key, value in keys.items() if value is not None}
        read = _read_patches if "network" in keys else _read_whole
        with files_encoded_as(_encoding(keys.get("encoding"))):
            case = read(dict(keys), late, printable(path), notices)
        check_scenarios(case)
        if isinstance(report := keys.get("report"), dict) and report.get("units") == "us":
            from hammer.io.bare_numbers import bare_number_notices

            case = case.model_copy(update={"notices": (*case.notices, *bare_number_notices(keys, late))})
        return case


def import_again(case: Case, origin: Origin, legacy: bool = False) -> Case:
    """The imported case at its new `start_time`, with every patch made since it was loaded."""
    from hammer.io.epanet import import_network

    base = import_network(origin._replace(patches=()), case.simulation.start_time, legacy)
    kept = tuple(notice for notice in case.notices if notice.code in ("encoding", "bare-number"))
    labels: dict[str, Any] = {"network": case.network, "source": case.source, "notices": kept + base.notices}
    labels |= {"encoding": case.encoding, "input_files": case.input_files}
    return patched(base.model_copy(update=labels), *origin.patches)


def _named_files(keys: dict[str, Any]) -> Iterator[str]:
    """The text under each key that takes a file name, however deep."""
    pending = list(keys.items())
    while pending:
        key, value = pending.pop()
        if isinstance(value, dict):
            pending += value.items()
        elif isinstance(value, list):
            pending += ((key, item) for item in value if not isinstance(item, float | int))
        elif isinstance(value, str) and (
            str(key).rpartition(".")[2] in _FILE_NAME_KEYS or value.lower().endswith((".csv", ".xlsx"))
        ):
            yield value


def _encoding(name: Any) -> str | None:
    with under("encoding"):
        return forms(Case)["encoding"].validate(name)


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        return parse_toml(text)
    except (ValueError, RecursionError) as error:
        message = f"{name}: is not valid TOML: {printable(error)[:200]}."
    if place := re.search(r"at line (\d+)", message):
        line = text.split("\n")[int(place[1]) - 1].strip()
        message += f" The line is: {printable(line[:120])}"
        for pattern, hint in (
            (r"^\[(TITLE|JUNCTIONS)\]", "An EPANET model needs the extension .inp."),
            ("\u00a0", "Replace its no-break space with a plain one."),
            ("[“”‘’]", "Use straight quotes."),
            (r"=\s*-?\d+,\d", "Use a decimal point."),
            (r"\\", "Write file names with / instead of \\."),
            (r"=\s*(-?[\d.]+\s+)?[A-Za-z]", 'Text, and a number with a unit, need quotes: "300 mm".'),
        ):
            if re.search(pattern, text[:200] if pattern[0] == "^" else line[:500], re.MULTILINE):
                raise CaseError(f"{message}\n{hint}")
    raise CaseError(message)


def _check_top_level(keys: dict[str, Any]) -> None:
    known = [*public_keys(Case), *FILE_KEYS]
    for key in keys:
        if key in Settings.model_fields:
            raise Fault("belongs under [simulation]. Move it there.", key)
        if key not in known:
            raise Fault(f"is not a known key. {suggestion(key, known, 'keys')}", key)


def _read_whole(keys: dict[str, Any], overrides: Patch, source: str, notices: list[Notice]) -> Case:
    if "remove" in keys:
        raise Fault("is for the elements of an imported network. Delete the tables instead.", "remove")
    shared = take_pattern_tables(keys, {})
    tabled = take_pipe_tables(keys, {}, notices)
    draft = Draft(keys | {"source": source, "notices": notices})
    draft.apply(Patch(shared, overrides.folder))
    draft.apply(Patch(tabled, overrides.folder))
    draft.apply(overrides)
    return draft.finish()


def _read_patches(keys: dict[str, Any], overrides: Patch, source: str, notices: list[Notice]) -> Case:
    from hammer.io.epanet import import_network

    name = keys.pop("network")
    with under("network"):
        path = locate(name)
    start_time = _start_time(keys, overrides)
    with under(*(() if printable(path) == source else ("network",))):
        try:
            text, guessed = read_text(path)
            notices += [encoding_notice("EPANET model")] if guessed else []
            base = import_network(Origin(printable(path), text), start_time)
        except CaseError as error:
            raise Fault(str(error).removeprefix(source).lstrip(":, ")) from None
    removals = _removals(keys.pop("remove", []), base)
    gone = {path for path, _ in removals}
    kept = {kind: [x for x in getattr(base, kind) if (kind, x) not in gone] for kind in element_kinds()}
    shared = take_pattern_tables(keys, kept)
    tabled = take_pipe_tables(keys, base.pipes, notices)
    tabled = tuple(x for x in tabled if x[0][:2] not in gone or x[0][1] in keys.get("pipes", ()))
    labels: dict[str, Any] = {"network": str(name), "source": source, "notices": (*notices, *base.notices)}
    labels["encoding"] = _encoding(keys.pop("encoding", None))
    tables = tuple(_flattened(keys, base))
    patches = [Patch(changes, overrides.folder) for changes in (removals, shared, tables, tabled) if changes]
    return patched(base.model_copy(update=labels), *patches, overrides)


def _start_time(keys: dict[str, Any], overrides: Patch) -> float | None:
    draft = Draft({"simulation": keys.get("simulation", {})})
    draft.apply(overrides._replace(changes=tuple(c for c in overrides.changes if c[0][0] == "simulation")))
    settings = draft.keys.get("simulation")
    given = (
        settings.get("start_time") if isinstance(settings, Mapping) else getattr(settings, "start_time", None)
    )
    with under(*START_TIME):
        return forms(Settings)["start_time"].validate(given)


def _flattened(keys: dict[str, Any], base: Case) -> Iterator[Change]:
    """The tables of a file as changes to single keys of single elements."""
    for kind, table in keys.items():
        form = forms(Case)[kind]
        if not isinstance(form, Keyed | Nested) or not isinstance(table, dict):
            yield (kind,), table
            continue
        for name, item in table.items():
            if isinstance(form, Keyed) and isinstance(form.item, Nested) and isinstance(item, dict):
                if not item and name not in getattr(base, kind):
                    yield (kind, name), {}
                yield from (((kind, name, key), value) for key, value in item.items())
            else:
                yield (kind, name), item


def _removals(paths: Any, base: Case) -> tuple[Change, ...]:
    with under("remove"):
        if not isinstance(paths, list | tuple):
            raise Fault(f'must be a list of paths, such as ["pipes.P12"], not {shown(paths)}.')
        changes = [(parse_path(path), None) for path in paths]
        return tuple(expanded(changes, {kind: getattr(base, kind) for kind in element_kinds()}))

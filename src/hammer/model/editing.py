"""Changing a case by paths: `Case.replace`, `--set`, and the tables that patch an imported network."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

from hammer.errors import CaseError
from hammer.files.context import files_encoded_as, files_relative_to, locate
from hammer.files.protection import files_read
from hammer.files.readers import readers
from hammer.model.amounts import quoted_for
from hammer.model.base import Form, Model, Provisional, build, forms
from hammer.model.case import Case, with_input_files
from hammer.model.completion import Completion
from hammer.model.compounds import Checked, ColumnTable, Items, Keyed, Row
from hammer.model.faults import Fault, reported, shown, under
from hammer.model.fluid import Fluid, displaced_from_import
from hammer.model.frozen import FrozenMap, unboxed
from hammer.model.inheritance import CLASSES, LINKS, Element, is_linked
from hammer.model.kinds import LINK_KINDS, NODE_KINDS
from hammer.model.liquid import units_for
from hammer.model.lookup import ROOT, child_form, index_in, model_of, no_such_id
from hammer.model.paths import parse_path
from hammer.model.relatives import Relatives, operating_keys
from hammer.model.schedule import KIND_OF_KEY, Ramp, Scheduled, value_at
from hammer.model.start import Change, Patch, Start
from hammer.model.wildcards import expanded, is_pattern, matches

START_TIME = ("simulation", "start_time")
SOURCE_KEYS = ("file", "sheet", "columns")


def as_patch(changes: Mapping[str, Any], folder: Path) -> Patch:
    if not isinstance(changes, Mapping):
        raise CaseError(
            f'changes must be a dict such as {{"pipes.main.diameter": 0.8}}, not {shown(changes)}.'
        )
    return Patch(tuple((parse_path(path), value) for path, value in changes.items()), folder, None)


def rivals_of(form: Form, key: str) -> list[str]:
    """The keys that cannot stay in a table of this form once `key` is set."""
    if isinstance(form, Scheduled):
        return [
            other
            for other in (*KIND_OF_KEY, *SOURCE_KEYS)
            if KIND_OF_KEY.get(other) is not KIND_OF_KEY.get(key)
        ]
    model = model_of(form)
    groups = [group for group in (model.exclusive if model else ()) if key in group]
    return [other for group in groups for other in group if other != key]


class _Table(dict[str, Any]):
    """A table of the draft's own, which it may change."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        super().__init__(keys)
        self.copy_of = keys
        self.changed: set[str] = set()


class _List(list[Any]):
    """A list of the draft's own."""


class Draft:
    """A case, or the unchecked keys of one, being edited. Only the tables on a changed path are copied."""

    def __init__(self, base: Case | Mapping[str, Any]) -> None:
        self.previous = base if isinstance(base, Case) else None
        self.keys = _Table(base.__dict__ if isinstance(base, Case) else base)
        self._removed = False
        self._stated_levels: set[str] = set()
        self._relatives = Relatives(self.keys, self.previous)

    def apply(self, patch: Patch) -> None:
        if patch.most_matches != 0:
            tables = {
                kind: self.keys.get(kind) for kind, form in forms(Case).items() if isinstance(form, Keyed)
            }
            patch = patch._replace(changes=tuple(expanded(patch.changes, tables, patch.most_matches)))
            for kind, name, keys in list(self._relatives.kept_apart(patch.changes)):
                table = self.keys[kind] = _opened(self.keys[kind], forms(Case)[kind], kind)
                assert isinstance(table, _Table)
                table[name] = keys
                table.changed.add(name)
        self._given = {path[:end] for path, value in patch.changes if value is not None for end in (2, 3, 4)}
        self._replaced: dict[tuple[str, ...], tuple[_Table, Form, Any]] = {}
        for path, value in (*self._displaced_properties(patch), *patch.changes):
            self._assign(path, value)
            if path[0] == "junctions" and len(path) > 1 and path[2:] in ((), ("elevation",)):
                self._stated_levels.add(path[1])
        removed = {path for path, value in patch.changes if value is None}
        for path, (table, form, old) in self._replaced.items():
            if (*path, "initial") not in removed:
                with suppress(Fault), units_for(self._fluid()):
                    _fill_initial(table, path[-1], form, old)

    def _displaced_properties(self, patch: Patch) -> list[Change]:
        """The removal of what an EPANET model says of its liquid, where the patch describes another."""
        if self.previous is None or self.previous.network is None:
            return []
        given = {path[1]: value for path, value in patch.changes if len(path) == 2 and path[0] == "fluid"}
        return [(("fluid", key), None) for key in displaced_from_import(self.keys.get("fluid"), given)]

    def _fluid(self) -> Fluid:
        with under("fluid"):
            return build(Fluid, self.keys.get("fluid", {}))

    def _assign(self, path: tuple[str, ...], value: Any) -> None:
        node: Any = self.keys
        form: Form = ROOT
        for depth, name in enumerate(path):
            last = depth == len(path) - 1
            try:
                is_file = last and name in SOURCE_KEYS and takes_file(form)
                child = form if is_file else child_form(form, name, None if last else {})
                key: Any = index_in(node, name) if isinstance(node, list) else name
                if isinstance(node, _Table):
                    if isinstance(form, Keyed) and name not in node and value is None:
                        raise no_such_id(name, node)
                    self._prepare(node, form, child, path[: depth + 1], value)
                if not last:
                    old = node[key] if isinstance(node, list) else node.get(key)
                    if old is None and _is_linked(form, node) and key not in node:
                        old = self._relatives.value(*path[:3])
                    if old is None and value is None:
                        return
                    if depth == 1 and (record := self._relatives.record(path[0], name, old)):
                        old = record.written(old)
                    if path[depth + 1 :] == ("file",) and not isinstance(old, Mapping) and takes_file(child):
                        old = {}
                    node[key] = _opened(old, child, name)
                    node, form = node[key], child
                elif value is not None:
                    node[key] = value
                elif (
                    _is_linked(form, node)
                    and name not in LINKS
                    and (name not in node or name in operating_keys(path[0]))
                ):
                    node[key] = None  # so that it is not taken from another
                elif isinstance(node, list) or key in node:
                    self._removed |= depth < 2
                    del node[key]
            except Fault as fault:
                raise self._explained(fault.under(*path[:depth])) from None

    def _prepare(self, table: _Table, form: Form, child: Form, path: tuple[str, ...], value: Any) -> None:
        """Note the change to one key of a table, and clear the keys that cannot stay beside it."""
        key = path[-1]
        table.changed.add(key)
        model = model_of(form)
        if model and isinstance(child, Scheduled):
            old = self._relatives.value(*path) if _is_linked(form, table) else table.get(key)
            self._replaced.setdefault(
                path, (table, child, model.model_fields[key].default if old is None else old)
            )
        if value is None:
            return
        for other in child.provisional(table) if model and isinstance(child, ColumnTable) else ():
            if type(table.get(other)) in (float, int) and (*path[:-1], other) not in self._given:
                table[other] = Provisional(table[other])
        for other in rivals_of(form, key):
            if (*path[:-1], other) not in self._given:
                table.pop(other, None)

    def _explained(self, fault: Fault) -> Fault:
        """A fault in an element that the base lacks most likely comes from a mistyped id."""
        kind, name = (*fault.path, "", "")[:2]
        table = getattr(self.previous, kind, None) if kind in forms(Case) else None
        if not (name and table and isinstance(forms(Case)[kind], Keyed)) or name in table:
            return fault
        if kind == "scenarios" or "not in the case" in fault.message:
            return fault
        hint = no_such_id(name, table).message.removeprefix("is not in the case. ")
        hint = "" if hint.startswith("The ids") else f" {hint}"
        return Fault(f"{fault.message} ({name!r} is taken as a new element.{hint})", *fault.path)

    def finish(self) -> Case:
        """The checked case; raises `Fault`."""
        try:
            if self._removed:
                self._forget_removed()
            with under("encoding"):
                encoding = forms(Case)["encoding"].validate(self.keys.get("encoding"))
            with (
                quoted_for(self.keys.get("report")),
                files_encoded_as(encoding),
                units_for(self._fluid()),
                files_read() as files,
            ):
                self._complete()
                case = build(Case, {key: self._checked(key) for key in self.keys}, self.previous)
            return with_input_files(case, files)
        except Fault as fault:
            raise self._explained(fault) from None

    def _complete(self) -> None:
        changed = {
            kind: sorted(table.changed)
            for kind, table in self.keys.items()
            if isinstance(table, _Table) and table.copy_of is getattr(self.previous, kind, None)
        }
        completion = Completion(self.keys, forms(Case), self.previous, changed, self._stated_levels)
        for kind, built in completion.elements.items():
            table = self.keys[kind] = self.keys[kind] if kind in changed else _Table(self.keys[kind])
            table.update(built)
            table.changed.update(built)
        self.keys |= {CLASSES: Checked(completion.classes), "inheritance": completion.inheritance}

    def _checked(self, kind: str) -> Any:
        """Mark a table of the base as valid, after reading just the entries that changed."""
        form, value = forms(Case).get(kind), self.keys[kind]
        if not isinstance(form, Keyed) or self.previous is None:
            return value
        if value is getattr(self.previous, kind):
            return Checked(value)
        if not isinstance(value, _Table) or value.copy_of is not getattr(self.previous, kind):
            return value
        with under(kind):
            read = form.read({name: value[name] for name in sorted(value.changed) if name in value})
        return Checked(FrozenMap(value | read))

    def _forget_removed(self) -> None:
        def kept(table: Mapping[str, Any], kinds: tuple[str, ...]) -> dict[str, Any]:
            tables = [self.keys[kind] for kind in kinds if isinstance(self.keys.get(kind), Mapping)]
            return {name: item for name, item in table.items() if any(name in other for other in tables)}

        if (
            self.previous
            and self.previous.scenarios
            and self.keys.get("scenarios") is self.previous.scenarios
        ):
            self.keys["scenarios"] = {
                name: {
                    path: value for path, value in changes.items() if not self._is_orphan(parse_path(path))
                }
                for name, changes in self.previous.scenarios.items()
            }
        if isinstance(coordinates := self.keys.get("coordinates"), Mapping):
            self.keys["coordinates"] = kept(coordinates, NODE_KINDS)
        if isinstance(start := self.keys.get("start"), Start):
            self.keys["start"] = {"head": kept(start.head, NODE_KINDS), "flow": kept(start.flow, LINK_KINDS)}

    def _is_orphan(self, path: tuple[str, ...]) -> bool:
        """Whether a scenario's path names only elements that have been removed."""
        if len(path) < 2 or not isinstance(forms(Case)[path[0]], Keyed):
            return False
        before, now = getattr(self.previous, path[0]), self.keys.get(path[0]) or {}
        ids = matches(path[1], before) if is_pattern(path, before) else [path[1]]
        return bool(ids) and all(name in before and name not in now for name in ids)


def takes_file(form: Form) -> bool:
    """Whether a value of this form may be a table in a file."""
    return isinstance(form, Scheduled) or (isinstance(form, Items) and isinstance(form.item, Row))


def _is_linked(form: Form, keys: Any) -> bool:
    return isinstance(form, Element) and is_linked(keys)


def _opened(value: Any, form: Form, name: str) -> _Table | _List:
    """The value as a list or table that may be changed."""
    value = unboxed(value)
    if isinstance(value, _Table | _List):
        return value
    if isinstance(value, list | tuple):
        return _List(value)
    if isinstance(value, Model | Mapping):
        return _Table(value.written() if isinstance(value, Model) else value)
    if isinstance(getattr(form, "second", form), Items | Row):
        raise Fault("is not a list yet, so it has no entry to set. Give the whole list.", name)
    return _Table({})


def _fill_initial(table: _Table, key: str, form: Form, old: Any) -> None:
    new = table.get(key)
    with suppress(Fault):  # a bad value may be replaced; a bad replacement is reported later
        keys = form.read(new).given() if isinstance(new, Ramp) else new
        if old is not None and isinstance(keys, Mapping) and "final" in keys and keys.get("initial") is None:
            table[key] = {**keys, "initial": value_at(form.read(old), 0.0)}


def _anchored(path: tuple[str, ...], value: Any, folder: Path) -> Change:
    """A change whose file names no longer depend on the folder."""
    if isinstance(value, Mapping):
        return path, {key: _anchored((*path, str(key)), item, folder)[1] for key, item in value.items()}
    is_table = isinstance(value, str) and value.lower().endswith((".csv", ".xlsx")) and len(path) > 2
    if (
        isinstance(value, str | PathLike)
        and path[0] != "sweep"
        and (is_table or path[-1] in ("file", "suter"))
    ):
        with files_relative_to(folder):
            return path, str(file) if (file := locate(value)).is_file() else value
    return path, value


def patched(case: Case, *patches: Patch) -> Case:
    """The case after each patch in turn, checked once at the end; raises `Fault`."""
    draft = Draft(case)
    for patch in patches:
        if patch.folder != patches[-1].folder:  # its files are read with those of the last
            patch = patch._replace(
                changes=tuple(_anchored(*change, patch.folder) for change in patch.changes)
            )
        with files_relative_to(patch.folder), files_encoded_as(case.encoding):
            draft.apply(patch)
    if case.origin:
        draft.keys["origin"] = case.origin._replace(patches=case.origin.patches + deepcopy(patches))
    with files_relative_to(patches[-1].folder):
        return draft.finish()


def replaced(case: Case, patch: Patch) -> Case:
    """`patched`, and imported again if its start time has changed; raises `Fault`."""
    new = patched(case, patch)
    if new.network != case.network:
        raise Fault("cannot be replaced in a loaded case. Load the case again with it.", "network")
    if new.encoding != case.encoding and case.network is not None:
        raise Fault("cannot be replaced once the network is read. Load the case again with it.", "encoding")
    if new.simulation.start_time == case.simulation.start_time or case.network is None:
        return new
    if new.origin is None:
        raise Fault("needs the EPANET model, which this copy lacks. Load the case again.", *START_TIME)
    return readers().import_again(new, new.origin)


def replace(case: Case, changes: Mapping[str, Any]) -> Case:
    with reported(case.source):
        return replaced(case, as_patch(changes, Path.cwd()))

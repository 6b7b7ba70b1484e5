"""The folder of a store, in format 2.

`sweep.json` says whose store it is. Each `axes-A.npz` has one set of times, cells and ids, and each
`chunk-A-B.npz` some scenarios on those axes, with their keys. Every file is written whole or not at all, and
a chunk is named after its content, so several processes may use one store at once.
"""

from __future__ import annotations

import json
import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice, printable
from hammer.io.atomic import atomic_write
from hammer.model.faults import shown
from hammer.results import assessment
from hammer.studies.chunks import INVALID, OK, STATUSES, Chunk
from hammer.studies.stores.archives import DAMAGE, Arrays, digest_of, opened, with_notes
from hammer.studies.stores.axes import Axes
from hammer.studies.stores.identity import KEY, KeyIndex
from hammer.studies.study import Study
from hammer.version import __version__

FORMAT = 2
MANIFEST = "sweep.json"
STALE_SECONDS = 3600  # a younger draft may be one that another process is still writing
_LEFT_BEHIND = re.compile(r"\.(sweep|table|(axes|chunk)-[0-9a-f-]+)\.[0-9a-f]+\.part\.(json|npz)|\.claim-.*")
_MEMBER = re.compile(r"notes|keys|status|verdicts|errors|output\.[0-9]+|warning\..+")
_OTHER = {
    "case": "a different case",
    "outputs": "different outputs",
    "functions": "different outputs: a function has been edited, or data that it uses has changed",
}


class Stored(NamedTuple):
    """A chunk as its file has it."""

    chunk: Chunk
    keys: Array
    version: str = __version__  # of hammer, that computed it
    notices: Sequence[Notice] = ()  # that a table with any of its scenarios must give


class Store:
    """Nothing is written until `create`."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        if not isinstance(folder, str | PathLike):
            raise CaseError(f"store must be the name of a folder, not {shown(folder)}.")
        self.name, self.folder = printable(folder), Path(folder).absolute()
        if self.folder.exists() and not self.folder.is_dir():
            raise self.refusal("is a file, not a folder")
        names = self.names()
        self.manifest = self._read_manifest() if (self.folder / MANIFEST).exists() else {}
        if not self.manifest and any(not name.startswith(".") for name in names):
            raise self.refusal("holds other files, and is not the store of a sweep")

    def names(self) -> list[str]:
        return os.listdir(self.folder) if self.folder.exists() else []  # noqa: PTH208

    def refusal(self, problem: str) -> CaseError:
        return CaseError(f"{self.name}: {problem}. Give the store a new folder.")

    def _read_manifest(self) -> dict[str, Any]:
        try:
            manifest: dict[str, Any] = json.loads((self.folder / MANIFEST).read_bytes())
            later = manifest["hammer_sweep_store"] > FORMAT
            manifest["fingerprint"] = dict(manifest.get("fingerprint", {}))
        except PermissionError:
            raise
        except DAMAGE:
            raise self.refusal(f"its {MANIFEST} is damaged, or not hammer's") from None
        if later:
            raise CaseError(f"{self.name}: is a store of a later release. Upgrade hammer.")
        return manifest

    def check(self, fingerprint: dict[str, str]) -> None:
        for part, digest in fingerprint.items() if self.manifest else ():
            if self.manifest["fingerprint"].get(part) != digest:
                raise self.refusal(f"is the store of a sweep with {_OTHER[part]}")

    def create(self, study: Study, fingerprint: dict[str, str]) -> None:
        """Make it a store of this format, and clear away what killed processes left."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if not self.manifest and (self.folder / MANIFEST).exists():  # another process was quicker
            self.manifest = self._read_manifest()
            self.check(fingerprint)
        if self.manifest.get("hammer_sweep_store") != FORMAT:
            self.manifest = {
                "hammer_sweep_store": FORMAT,
                "fingerprint": fingerprint,
                "title": study.job.case.title,
                "outputs": [output.variable for output in study.outputs],
            }
            self._save(MANIFEST, lambda file: file.write(json.dumps(self.manifest, indent=2).encode()))
        for name in filter(_LEFT_BEHIND.fullmatch, self.names()):
            with suppress(OSError):
                if (self.folder / name).stat().st_mtime < time.time() - STALE_SECONDS:
                    (self.folder / name).unlink()

    def save(self, name: str, arrays: Arrays) -> None:
        self._save(name, lambda file: np.savez(file, **arrays))  # type: ignore[arg-type]

    def _save(self, name: str, write: Callable[[IO[bytes]], Any]) -> None:
        # Another process may yet clear the draft away: its clock may differ, or this one was suspended.
        for tries_left in (2, 1, 0):
            try:
                with atomic_write(self.folder / name, "wb") as file:
                    write(file)
                return
            except FileNotFoundError:
                if not tries_left:
                    raise

    def axes(self) -> list[Axes]:
        found = []
        for path in sorted(self.folder.glob("axes-*.npz")):
            with suppress(*DAMAGE):
                if path.stem == f"axes-{(axes := Axes.read(path)).name}":
                    found.append(axes)
        return found


class Shelf:
    """The chunks of one sweep's outputs that lie on one set of axes."""

    def __init__(self, store: Store, axes: Axes, fingerprint: dict[str, str]) -> None:
        self.store, self.axes, self._prefix = store, axes, f"chunk-{axes.name}-"
        self._owner = digest_of([fingerprint, axes.name])

    def create(self) -> None:
        if not any(axes.name == self.axes.name for axes in self.store.axes()):
            self.store.save(f"axes-{self.axes.name}.npz", self.axes.arrays())

    def among(self, names: Iterable[str]) -> list[str]:
        return sorted(name for name in names if name.startswith(self._prefix))

    def name_for(self, keys: Array) -> str:
        return f"{self._prefix}{digest_of(self._owner, keys)[:24]}.npz"

    def write(self, stored: Stored) -> str:
        chunk, name = stored.chunk, self.name_for(stored.keys)
        notes = {"version": stored.version, "reasons": chunk.reasons, "notices": stored.notices}
        arrays = {
            "keys": stored.keys,
            "status": chunk.status,
            "verdicts": chunk.verdicts,
            "errors": chunk.errors,
        }
        arrays |= {f"output.{index}": np.ascontiguousarray(x) for index, x in enumerate(chunk.values)}
        arrays |= {f"warning.{code}": flagged for code, flagged in chunk.flags.items()}
        self.store.save(name, with_notes(notes, arrays))
        return name

    def read(self, name: str, wanted: Callable[[Array], Any]) -> Stored | None:
        """None if its keys are not `wanted`, or if it is damaged: its scenarios then run again."""
        with suppress(*DAMAGE), opened(self.store.folder / name) as (notes, arrays):
            keys = self._keys(name, arrays)
            if wanted(keys):
                chunk = read_chunk(notes, arrays, len(keys), [x["shape"] for x in self.axes.outputs])
                return Stored(chunk, keys, str(notes["version"]), [Notice(*x) for x in notes["notices"]])
        return None

    def count(self, index: KeyIndex, most: float) -> int:
        """How many of these scenarios it has with results. The count may stop once it reaches `most`."""
        count = 0
        for name in self.among(self.store.names()):
            with suppress(*DAMAGE), opened(self.store.folder / name) as (_, arrays):
                count += len(index.find(self._keys(name, arrays)[arrays["status"] < INVALID])[0])
            if count >= most:
                break
        return count

    def _keys(self, name: str, arrays: Any) -> Array:
        keys: Array = arrays["keys"]
        if keys.dtype != KEY or keys.shape[1:] != (2,) or name != self.name_for(keys):
            raise ValueError("not a chunk of this sweep")
        return keys


def read_chunk(notes: dict[str, Any], arrays: Any, count: int, shapes: Sequence[tuple[int, ...]]) -> Chunk:
    """Of either format. Raises one of `DAMAGE` unless it has `count` scenarios of these shapes."""
    chunk = Chunk(
        0,
        arrays["status"],
        [arrays[f"output.{index}"] for index in range(len(shapes))],
        {int(row): str(reason) for row, reason in notes["reasons"].items()},
        {name.removeprefix("warning."): arrays[name] for name in arrays if name.startswith("warning.")},
    )
    if "verdicts" in arrays:
        chunk.verdicts, chunk.errors = arrays["verdicts"], arrays["errors"]
    columns = [chunk.status, chunk.verdicts, chunk.errors, *chunk.flags.values()]
    if (
        [values.shape for values in chunk.values] != [(count, *shape) for shape in shapes]
        or any(column.shape != (count,) for column in columns)
        or not all(map(_MEMBER.fullmatch, arrays))
        or chunk.status.max() >= len(STATUSES)
        or chunk.verdicts.max() >= len(assessment.STATUSES)
        or sorted(chunk.reasons) != np.flatnonzero(chunk.status != OK).tolist()
    ):
        raise ValueError("not a chunk of this sweep")
    return chunk

"""The files of a store: NumPy archives of plain arrays, never pickles, with their notes as JSON."""

from __future__ import annotations

import hashlib
import io
import json
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hammer.engine.inputs import Array

DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, EOFError, NotImplementedError, RuntimeError),
    *(
        OSError,
        OverflowError,
        MemoryError,
        SyntaxError,
        tokenize.TokenError,
        struct.error,
        zipfile.BadZipFile,
        zlib.error,
    ),
)
Arrays = dict[str, Array]
Variable = tuple[tuple[str, ...], Array, dict[str, Any]]  # dimensions, values and attributes


def with_notes(notes: Mapping[str, Any], arrays: Arrays) -> Arrays:
    return {"notes": np.frombuffer(json.dumps(notes).encode(), np.uint8), **arrays}


class _Members(Mapping[str, Array]):
    """Unlike `numpy.load`, this tests a checksum before it believes the array's header."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def __getitem__(self, name: str) -> Array:
        return np.lib.format.read_array(io.BytesIO(self._archive.read(f"{name}.npy")), allow_pickle=False)

    def __iter__(self) -> Iterator[str]:
        return (name.removesuffix(".npy") for name in self._archive.namelist())

    def __len__(self) -> int:
        return len(self._archive.namelist())


@contextmanager
def opened(path: Path) -> Iterator[tuple[dict[str, Any], Mapping[str, Array]]]:
    """The notes and the arrays. Each array is read, and its checksum tested, when it is asked for."""
    with zipfile.ZipFile(path) as archive:
        arrays = _Members(archive)
        yield json.loads(arrays["notes"].tobytes()), arrays


def mapped(path: Path, name: str) -> Array:
    """One array as a map of the file, of which only the pages that are used get read."""
    with path.open("rb") as file:
        member = zipfile.ZipFile(file).getinfo(f"{name}.npy")
        file.seek(member.header_offset + 26)  # the lengths of the name and the extra field, which come next
        file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
        if member.compress_type != zipfile.ZIP_STORED or np.lib.format.read_magic(file) != (1, 0):
            raise ValueError("not a plain array")
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
        if by_columns or dtype.kind != "f":
            raise ValueError("not an array of an output")
        return np.memmap(file, dtype, "r", file.tell(), shape)


def digest_of(data: Any, *arrays: Array) -> str:
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def pack_variables(variables: Mapping[str, Variable]) -> tuple[list[dict[str, Any]], Arrays]:
    """Notes and arrays. Text goes in the notes, each string once, and its array holds their indices."""
    notes, arrays = [], {}
    for index, (name, (dimensions, values, attributes)) in enumerate(variables.items()):
        notes.append({"name": name, "dimensions": dimensions, "attributes": attributes})
        if values.dtype.kind in "OU":
            flat = values.ravel().tolist()
            texts = {text: code for code, text in enumerate(dict.fromkeys(flat))}
            notes[-1] |= {"texts": list(texts), "type": values.dtype.str}
            codes = np.fromiter(map(texts.__getitem__, flat), np.min_scalar_type(len(texts)), len(flat))
            values = codes.reshape(values.shape)
        arrays[f"variable.{index}"] = values
    return notes, arrays


def unpack_variables(notes: list[dict[str, Any]], arrays: Mapping[str, Array]) -> dict[str, Variable]:
    variables = {}
    for index, note in enumerate(notes):
        values = arrays[f"variable.{index}"]
        if "texts" in note:
            values = np.array(note["texts"], dtype=note["type"])[values]
        variables[note["name"]] = tuple(note["dimensions"]), values, dict(note["attributes"])
    return variables

"""The folder for a host in C, C++ or Fortran."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from hammer.exporting.library import LIBRARY, binary, packaged
from hammer.exporting.packed_model import PackedModel
from hammer.exporting.variables import Variable
from hammer.files.protection import protect
from hammer.io.atomic import atomic_write

HEADERS = ("libhammer.h", "libhammer.f90")
# A user may have changed these, so one that is there already is left alone.
STARTERS = ("example.c", "tank.c", "tank.f90", "README.txt", "LICENSE.txt")


def _listing(variables: Iterable[Variable]) -> bytes:
    text = io.StringIO()
    rows = ((x.place.path, x.unit, x.quantity.label, "yes" if x.place.target else "no") for x in variables)
    csv.writer(text, lineterminator="\n").writerows([("path", "unit", "meaning", "can be set"), *rows])
    return text.getvalue().encode()


def write_folder(
    folder: Path, model: PackedModel, shown: Sequence[Variable], inputs: Iterable[str]
) -> list[Path]:
    files = {
        "model.hammer": model.content,
        "paths.csv": _listing(shown),
        LIBRARY: binary(LIBRARY).read_bytes(),
        **{name: packaged("include", name).read_bytes() for name in HEADERS},
    }
    for name in STARTERS:
        if not (folder / name).exists():
            files[name] = packaged("exporting", "files", name).read_bytes()
    protect([folder / name for name in files], inputs)
    folder.mkdir(parents=True, exist_ok=True)
    # No file takes its place until all are written: a model must not lie beside another release's library.
    with ExitStack() as stack:
        for name, content in files.items():
            file = stack.enter_context(atomic_write(folder / name, "wb"))
            file.write(content)
            file.flush()
    return [folder / name for name in files]

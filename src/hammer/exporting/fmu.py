"""The archive of an FMU. The same export gives the same bytes."""

from __future__ import annotations

import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from hammer.embedding.run import Run
from hammer.errors import Notice, printable
from hammer.exporting.description import describe
from hammer.exporting.library import UNIT_LIBRARY, binary, packaged
from hammer.exporting.packed_model import PackedModel
from hammer.exporting.variables import Variable
from hammer.io.atomic import atomic_write

FMI_HEADERS = ("fmi2Functions.h", "fmi3Functions.h")  # the binary is built with both
_NOTICE = re.compile(r"Copyright \(C\).*?SUCH DAMAGE\.", re.DOTALL)


def identifier_of(path: Path) -> str:
    """The standard asks for a name that C would take."""
    name = re.sub(r"[^A-Za-z0-9]", "_", path.stem)[:200]
    return name if name[:1].isalpha() else f"model_{name}"


def _fmi_licence() -> bytes:
    texts = (packaged("_kernels", "library", "fmi", name).read_text("utf-8") for name in FMI_HEADERS)
    notices = [notice for text in texts for notice in _NOTICE.findall(text)]
    return "\n\n".join(["The binary is built with the headers of FMI 2.0 and 3.0.", *notices, ""]).encode()


def write_fmu(
    path: Path, run: Run, model: PackedModel, shown: Sequence[Variable], fmi: int, notices: Iterable[Notice]
) -> None:
    identifier = identifier_of(path)
    folder = "linux64" if fmi == 2 else f"{platform.machine()}-linux"
    said = "".join(printable(f"[{code}] {where}: {message}") + "\n" for code, where, message in notices)
    files = {
        "modelDescription.xml": describe(run, model, shown, identifier, fmi),
        f"binaries/{folder}/{identifier}.so": binary(UNIT_LIBRARY).read_bytes(),
        "resources/model.hammer": model.content,
        "documentation/licenses/license.txt": packaged("exporting", "files", "LICENSE.txt").read_bytes(),
        "documentation/licenses/fmi-headers.txt": _fmi_licence(),
        **({"documentation/warnings.txt": said.encode()} if said else {}),
    }
    with atomic_write(path, "wb", run.inputs.written.input_files) as file, ZipFile(file, "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)  # dated 1980
            entry.external_attr = (0o100755 if name.endswith(".so") else 0o100644) << 16
            archive.writestr(entry, content, ZIP_DEFLATED)

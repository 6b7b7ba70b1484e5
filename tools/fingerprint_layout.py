"""Write a header with the release and a digest of the kernels' structs: fingerprint_layout.py KERNELS TARGET

For the build of libhammer. A packed model holds those structs as they lie in memory, so the library opens
only one that bears its own digest. Comments and the code of functions do not count.
"""

import hashlib
import re
import runpy
import sys
from pathlib import Path

DECLARATION = re.compile(r"^cdef (?:struct|enum)\b.*\n(?:(?: .*)?\n)+", re.MULTILINE)
IMPORT = re.compile(r"^from (?:hammer\._kernels)?\.(\w+) cimport", re.MULTILINE)
ROOTS = ("binding", "flux", "friction_fit", "pipe_model", "signal")  # they lead to all that is stored


def declarations(folder: Path) -> list[str]:
    texts, waiting = {}, list(ROOTS)
    while waiting:
        if (name := waiting.pop()) not in texts:
            texts[name] = (folder / f"{name}.pxd").read_text(encoding="utf-8")
            waiting += IMPORT.findall(texts[name])
    found = [block for text in texts.values() for block in DECLARATION.findall(text)]
    # A model also stores the rules for setting its values.
    access = DECLARATION.findall((folder / "access.pxd").read_text(encoding="utf-8"))
    found += [block for block in access if block.startswith("cdef enum Rule")]
    return sorted(" ".join(re.sub("#.*", "", block).split()) for block in found)


def digest(folder: Path) -> str:
    return hashlib.sha256("\n".join(declarations(folder)).encode()).hexdigest()[:16]


if __name__ == "__main__":
    kernels, target = map(Path, sys.argv[1:])
    release = runpy.run_path(str(kernels.parent / "version.py"))["__version__"]
    target.write_text(f'#define HM_RELEASE "{release}"\n#define HM_LAYOUT 0x{digest(kernels)}ULL\n', "utf-8")

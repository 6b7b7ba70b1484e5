"""The compiled library that an export carries, and what a packed model must bear for it."""

from __future__ import annotations

import ctypes
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from typing import NamedTuple

from hammer.errors import HammerError

LIBRARY, UNIT_LIBRARY = "libhammer.so", "libhammer_fmu.so"


class Stamps(NamedTuple):
    """The release, the digest of the kernels' structs, and the kind of this processor."""

    release: bytes
    layout: int
    processor: int


def packaged(*names: str) -> Traversable:
    """A file of the installed package. In an editable install, built files lie apart from the sources."""
    found = resources.files("hammer")
    for name in names:
        found = found / name
    return found


def binary(name: str) -> Traversable:
    found = packaged("_kernels", "library", name)
    if not found.is_file():
        raise HammerError(
            "This build of hammer has no libhammer, so it cannot export. The library is built on 64-bit "
            "Linux, with GCC or Clang and a linker that takes --gc-sections. Export on such a machine."
        )
    return found


@cache
def stamps() -> Stamps:
    with resources.as_file(binary(LIBRARY)) as path:
        library = ctypes.CDLL(str(path))
    library.hammer_version.restype = ctypes.c_char_p
    library.hammer_layout.restype = ctypes.c_uint64
    library.hammer_processor.restype = ctypes.c_uint32
    return Stamps(library.hammer_version(), library.hammer_layout(), library.hammer_processor())

"""Reading a text file however it was saved."""

import codecs
import re
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from hammer.errors import CaseError, Notice, printable
from hammer.files.context import declared_encoding
from hammer.files.protection import note_inputs

MAX_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with the mark of UTF-16, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252, with the five bytes that it leaves undefined kept as in Latin-1.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
# What Windows saves under each of these names has more characters than the standard.
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949", "big5": "cp950"}


class TextFile(NamedTuple):
    text: str  # with "\n" line ends
    guessed: bool  # it was not Unicode, and was read as Windows-1252


def encoding_notice(what: str) -> Notice:
    """The warning that goes with a guessed encoding."""
    advice = "If names look wrong, save it as UTF-8."  # a case's notices are part of its digest
    return Notice("encoding", "", f"The {what} is not Unicode, and was read as Windows-1252. {advice}")


def unreadable(name: str, error: Exception) -> CaseError:
    reason = getattr(error, "strerror", None) or error
    return CaseError(f"{name}: cannot be read ({reason}). Check the file name.")


def read_text(path: str | PathLike[str], limit: int = MAX_BYTES) -> TextFile:
    """Read Unicode, or else the case's code page or Windows-1252; any line ends; at most `limit` bytes."""
    return as_text(read_bytes(path, limit), printable(path))


def read_bytes(path: str | PathLike[str], limit: int) -> bytes:
    name = printable(path)
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise unreadable(name, error) from None
    note_inputs([path])
    if too_large or len(data) > limit:
        raise CaseError(f"{name}: is larger than the limit of {limit / 1e6:g} MB for such a file.")
    return data


def as_text(data: bytes, name: str) -> TextFile:
    try:
        text, guessed = _decode(data)
    except UnicodeDecodeError as error:
        remedy = "Save it as UTF-8" + (", or correct the case's encoding." if declared_encoding() else ".")
        encoding = declared_encoding() if error.encoding == "charmap" else error.encoding
        raise CaseError(f"{name}: is not valid {encoding} at byte {error.start}. {remedy}") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # old programs pad with NUL, or end with Ctrl-Z
    if "\0" in text:
        raise CaseError(f"{name}: is not a text file. Export it as text: TOML, EPANET .inp or CSV.")
    return TextFile(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _decode(data: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding), False
    head = data[:400].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):  # UTF-16 without a mark
        return data.decode("utf-16-be" if even > odd else "utf-16-le"), False
    if declared := declared_encoding():
        return _decode_declared(data, declared), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        mixed = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    if len(re.findall("[^\0-\x7f]", mixed)) >= 2 * strays:  # UTF-8, with a few bytes pasted in
        return mixed.translate({0xDC00 + byte: letter for byte, letter in _WINDOWS.items()}), True
    return data.decode("latin-1").translate(_WINDOWS), True


def _decode_declared(data: bytes, encoding: str) -> str:
    """UTF-8 comes first: a case may mix an old network with new tables, and it is rarely valid by chance."""
    if b"\x1b" not in data:  # ISO 2022 writes other scripts as ASCII, between escapes
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8")
    if wider := _SUPERSETS.get(codecs.lookup(encoding).name):
        with suppress(UnicodeDecodeError):
            return data.decode(wider)
    return data.decode(encoding)

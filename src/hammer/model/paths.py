"""Paths name one value of a case, with TOML's dotted-key rules: `pipes."1.2".length`."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from hammer.errors import CaseError

# Bare keys are taken more freely than in TOML, so that ids such as `J/1` need no quotes in a shell.
_PART = re.compile(r"""\s*+("(?:[^"\\]|\\.)*+"|'[^']*+'|[^."'\[\]]++)\s*+((?:\[-?[0-9]+\])*+)\s*+(\.|\Z)""")
_BARE = re.compile(r"[A-Za-z0-9_-]+")
MOST_KEYS = 50  # the deepest value of a case lies under ten

_KEY = r"""(?:[A-Za-z0-9_-]++|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)"""
_DOTTED = rf"[ \t]*+\.[ \t]*+{_KEY}"
# Comments and multi-line strings are matched only so that what they hold is passed over.
_TOML_TOKEN = re.compile(
    r"#[^\n]*+"
    r'''|"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}'''
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    rf"|{_KEY}(?:{_DOTTED}){{0,{MOST_KEYS - 1}}}+(?P<more>{_DOTTED})?"
)


def parse_path(path: str) -> tuple[str, ...]:
    """Split a path into its keys. A list index is a key too: `curve.0.1`, or `curve[0][1]`."""
    parts: list[str] = []
    position = 0
    while isinstance(path, str) and (match := _PART.match(path, position)):
        key, indices, dot = match.groups()
        try:
            parts.append(tomllib.loads(f"key = {key}")["key"] if key[0] in "\"'" else key.strip())
        except tomllib.TOMLDecodeError:
            break
        parts += re.findall(r"-?[0-9]+", indices)
        if len(parts) > MOST_KEYS:
            raise CaseError(
                f"{path[:60]!r}… has over {MOST_KEYS} parts, and no value lies so deep. Shorten it."
            )
        if not dot:
            return tuple(parts)
        position = match.end()
    raise CaseError(
        f"{path!r:.100} is not a path. Join keys with dots, and quote an id that holds a dot: "
        'pipes.main.diameter, pipes."1.2".length.'
    )


def parse_toml(text: str) -> dict[str, Any]:
    """`tomllib.loads`, whose time and memory grow with the square of the parts of a key."""
    for token in _TOML_TOKEN.finditer(text):
        if token.lastgroup:
            line = text.count("\n", 0, token.start()) + 1
            raise ValueError(f"a key has over {MOST_KEYS} parts, and no value lies so deep (at line {line})")
    return tomllib.loads(text)


def format_path(parts: Iterable[str | int]) -> str:
    """The path of these keys, valid as a TOML key; the inverse of `parse_path`."""
    return ".".join([key if _BARE.fullmatch(key) else _quoted(key) for key in map(str, parts)])


def _quoted(key: str) -> str:
    escaped = key.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def split_point(path: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The path of the list or table that holds a number, and its indices there; none if it is a key's own."""
    end, least = len(path), 2 if path[0] == "defaults" else 3  # an id may look like an index
    while end > least and path[end - 1].removeprefix("-").isdecimal():
        end -= 1
    return path[:end], tuple(map(int, path[end:]))

"""A key for each scenario: 128 bits that depend on what it changes, and not on its place in a sweep.

The key is a sum of one hash for each change, so it is worked out column by column, and the order of the
columns counts only between changes that can affect each other.
"""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, Path, equal_rows
from hammer.model import Case
from hammer.model.editing import START_TIME
from hammer.model.inheritance import CLASSES
from hammer.model.kinds import element_kinds
from hammer.studies.designs import Design
from hammer.studies.followers import owners_in
from hammer.studies.layouts import idle_numbers, related_parameters
from hammer.studies.parameters import PLACING_KEYS, SCENARIOS, Layout, Parameter, is_keep

BLOCK_VALUES = 200_000
KEY = np.dtype("<u8")  # two of them


def scenario_keys(case: Case, design: Design) -> Array:
    """Scenario × 2."""
    hasher, keys = _Hasher(case, design.parameters), np.empty((design.count, 2), KEY)
    block = max(BLOCK_VALUES // len(design.parameters), 16)
    for start in range(0, design.count, block):
        keys[start : start + block] = hasher.keys(design.rows(start, min(start + block, design.count)))
    return keys


class _Hasher:
    def __init__(self, case: Case, parameters: Sequence[Parameter]) -> None:
        self.layouts = parameters[-1] if parameters[-1].is_layout else None
        self.paths = paths = [parameter for parameter in parameters if not parameter.is_layout]
        self.salts = np.array([_words([x.keys, x.is_factor, _imported(case, x.keys)]) for x in paths])
        self.choices = {
            i: np.array([*map(_value_words, x.choices)]) for i, x in enumerate(paths) if x.choices
        }
        self.kept = {i: np.array([*map(is_keep, paths[i].choices)]) for i in self.choices}
        owners = owners_in(case)
        self.sweeping = np.array([_reaches_others(parameter, owners) for parameter in paths])
        if any(pipe.profile for pipe in case.pipes.values()):  # a survey gives lengths and elevations
            self.sweeping |= [parameter.keys[-1] in PLACING_KEYS for parameter in paths]
        self.own = idle_numbers(case, paths)
        related = related_parameters(paths)
        self.related = {index: sorted(others) for index, others in enumerate(related) if others}
        self.added = {i: x.keys[:2] for i, x in enumerate(paths) if _adds(case, x.keys)}

    def keys(self, rows: Array) -> Array:
        if self.layouts is None:
            return self._keys(rows, Layout())
        keys = np.empty((len(rows), 2), KEY)
        for group in equal_rows(rows[:, -1:]):
            keys[group] = self._keys(rows[group, :-1], self.layouts.value(rows[group[0], -1]))
        return keys

    def _keys(self, rows: Array, layout: Layout) -> Array:
        words = np.repeat(np.ascontiguousarray(rows, "<f8").view(KEY)[None], 2, axis=0)
        given = np.ones(rows.shape, dtype=bool)
        for index, table in self.choices.items():
            codes = rows[:, index].astype(np.intp)
            words[:, :, index], given[:, index] = table[codes].T, ~self.kept[index][codes]
        usual = sorted(range(len(self.paths)), key=lambda index: self.paths[index].vectorised)
        order = list(layout.arrange({self.paths[index].name: index for index in usual}).values())
        given[:, np.setdiff1d(usual, order)] = False
        # A list fills the gaps in its rows with the case's own numbers, which change nothing by themselves.
        idle = (words == self.own.astype("<f8").view(KEY)).all(axis=0) & ~np.isnan(self.own) & ~self.sweeping
        idle[given[:, self.sweeping].any(axis=1)] = False
        for index, others in self.related.items():
            idle[:, index] &= ~given[:, others].any(axis=1)
        given &= ~idle
        salts = self.salts.T[:, None]
        terms = _mixed(_mixed(words ^ salts) + salts[::-1] + self._ranks(given, order))
        return np.asarray((terms * given).sum(axis=2, dtype=KEY).T)

    def _ranks(self, given: Array, order: list[int]) -> Array:
        """For each change, how many come before it that it might override, or that add other elements."""
        ranks, place = np.zeros(given.shape, KEY), {index: at for at, index in enumerate(order)}
        adding, same = np.zeros(len(given), KEY), defaultdict[Path, Any](int)
        for index in order:
            if earlier := [i for i in self.related.get(index, ()) if place.get(i, np.inf) < place[index]]:
                ranks[:, index] = given[:, earlier].sum(axis=1)
            if element := self.added.get(index):
                ranks[:, index] += (adding - same[element]) << KEY.type(32)
                adding += given[:, index]
                same[element] = same[element] + given[:, index].astype(KEY)
        return ranks


class KeyIndex:
    """Finds scenarios by their keys. A sweep may hold one scenario several times."""

    def __init__(self, keys: Array) -> None:
        self.keys = keys
        self._order = np.lexsort(keys.T[::-1])
        self._sorted = keys[self._order, 0]
        self.distinct = np.ones(len(keys), dtype=bool)  # the first scenario with each key
        alike = np.flatnonzero(self._sorted[1:] == self._sorted[:-1])
        later, earlier = self._order[alike + 1], self._order[alike]
        self.distinct[later[keys[later, 1] == keys[earlier, 1]]] = False

    def find(self, keys: Array) -> tuple[Array, Array]:
        """For every match, the place among these keys and the number of the scenario."""
        low, high = (np.searchsorted(self._sorted, keys[:, 0], side) for side in ("left", "right"))  # type: ignore[call-overload]
        counts = high - low
        places = np.repeat(np.arange(len(keys)), counts)
        numbers = self._order[np.arange(len(places)) + (low + counts - counts.cumsum())[places]]
        equal = self.keys[numbers, 1] == keys[places, 1]
        return places[equal], numbers[equal]


def _mixed(words: Array) -> Array:
    """The finaliser of SplitMix64: one to one, and each bit of the input reaches every bit of the output."""
    words = (words ^ (words >> 30)) * KEY.type(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> 27)) * KEY.type(0x94D049BB133111EB)
    return words ^ (words >> 31)


def _words(data: Any) -> Array:
    return np.frombuffer(hashlib.sha256(json.dumps(data).encode()).digest()[:16], KEY)


def _value_words(value: Any) -> Array:
    """A number among choices counts as it would in a column of numbers."""
    if type(value) is float or (type(value) is int and abs(value) < 2**53):
        return np.full(2, value, "<f8").view(KEY)
    return _words(value)


def _is_clock(keys: Path) -> bool:
    return keys in (START_TIME, START_TIME[:1])


def _imported(case: Case, keys: Path) -> str:
    """Another time of day imports the network again, so the whole of its file counts."""
    return case.origin.text if case.origin and (_is_clock(keys) or keys == SCENARIOS) else ""


def _adds(case: Case, keys: Path) -> bool:
    return keys[0] in element_kinds() and len(keys) > 1 and keys[1] not in getattr(case, keys[0])


def _reaches_others(parameter: Parameter, owners: set[Path]) -> bool:
    """Whether it may move a number at another path, which is then no longer the case's own."""
    keys = parameter.keys
    return (
        parameter.is_factor
        or parameter.is_scenario
        or _is_clock(keys)
        or keys[0] in ("defaults", CLASSES)
        or keys[:2] in owners
        or keys in (("fluid", "name"), ("fluid", "temperature"))
        or keys[2:3] in (("like",), ("class",), ("profile",))
        or "*" in "".join(keys[1:2])
    )

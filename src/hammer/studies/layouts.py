"""Keeping the rows of a list of scenarios apart, although they are stored and run as columns.

Where a row leaves a number out, its column holds the case's own value, so that rows which name different
paths still run in one batch. That value must not be set where the row's own changes would move or clear it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, compress, product, starmap

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.compounds import is_index
from hammer.model.editing import START_TIME, rivals_of
from hammer.model.kinds import element_kinds
from hammer.model.lookup import ROOT, child_form
from hammer.studies.followers import Followers
from hammer.studies.parameters import SCENARIOS, Layout, Parameter, layout_parameter, own_number

Pattern = tuple[int, ...]  # the columns that a row names, in its own order
_CLOCKS = (START_TIME, START_TIME[:1], SCENARIOS)  # paths that may move any number of the case


def with_layouts(
    case: Case,
    parameters: Sequence[Parameter],
    columns: Sequence[Array],
    patterns: Sequence[Pattern],
    beside: Sequence[Path] = (),
) -> tuple[list[Parameter], list[Array]]:
    """The parameters and columns, and one more for the `Layout` of each row if any row needs one.

    `patterns` has an entry for each row, or one for all. The paths `beside` change in every row.
    """
    planner = _Planner(case, parameters, set(patterns), beside)
    clocks = [i for i, each in enumerate(parameters) if each.keys in _CLOCKS]
    codes: dict[Layout, int] = {Layout(): 0}
    known: dict[tuple[Pattern, tuple[float, ...]], int] = {}
    column = np.zeros(len(patterns))
    for row, pattern in enumerate(patterns):
        key = pattern, tuple(float(columns[i][row]) for i in clocks)
        if key not in known:
            clock = tuple((i, float(columns[i][row])) for i in pattern if i in clocks)
            known[key] = codes.setdefault(planner.layout(pattern, clock), len(codes))
        column[row] = known[key]
    if len(codes) == 1:
        return planner.parameters, list(columns)
    return [*planner.parameters, layout_parameter(codes)], [*columns, np.resize(column, len(columns[0]))]


def overwritten(parameters: Sequence[Parameter]) -> Iterator[tuple[int, int]]:
    """Each parameter that a later one would replace whole, and that one."""
    last = {parameter.keys: index for index, parameter in enumerate(parameters)}
    for index, parameter in enumerate(parameters):
        for end in range(1, len(parameter.keys) + 1):
            if last.get(parameter.keys[:end], 0) > index:
                yield index, last[parameter.keys[:end]]


class _Planner:
    def __init__(
        self, case: Case, parameters: Sequence[Parameter], patterns: set[Pattern], beside: Sequence[Path]
    ) -> None:
        self.case, self.parameters = case, list(parameters)
        self.related = related_parameters(parameters)
        everywhere = set.intersection(*map(set, patterns))
        gaps = [index for index in range(len(parameters)) if index not in everywhere]
        factors = [index for index in gaps if parameters[index].is_factor]
        numbers = {i: own_number(case, parameters[i].name) for i in gaps if not parameters[i].is_factor}
        self.filled = {index: number for index, number in numbers.items() if number is not None}
        idle = idle_numbers(case, [parameters[index] for index in self.filled])
        # Even a factor of 1 makes an inherited value the element's own.
        self._followers = Followers(
            case, [(i, x) for i in (*self.filled, *factors) for x in parameters[i].targets]
        )
        self._never_idle = set(compress(self.filled, np.isnan(idle))).union(*map(self._followers.of, beside))
        if not set(_CLOCKS).isdisjoint(beside):
            self._never_idle.update(self.filled)
        self._moved: dict[tuple[tuple[int, float], ...], set[int]] = {(): set()}
        for pattern in patterns:
            for first, second in combinations(self._entangled(pattern), 2):
                if any(starmap(_overlap, product(parameters[first].targets, parameters[second].targets))):
                    # The later change reads or replaces this number, so it may never reach the engine.
                    self.parameters[first] = replace(parameters[first], needs_own_case=True)
                    if parameters[second].members:  # a change by id wins over a pattern, also a later one
                        self.parameters[second] = replace(parameters[second], needs_own_case=True)

    def layout(self, pattern: Pattern, clock: tuple[tuple[int, float], ...]) -> Layout:
        disturbed = self._moved_by(clock).union(*(self.related[index] for index in pattern))
        following = (self._followers.of(keys) for index in pattern for keys in self.parameters[index].targets)
        omitted = sorted(
            (disturbed & self.filled.keys()).union(self._never_idle, *following).difference(pattern)
        )
        sensitive = set(self._entangled(pattern))
        added = {index: keys[:2] for index in pattern if self._adds(keys := self.parameters[index].keys)}
        if len(set(added.values())) > 1:  # elements are numbered, and sums taken, in the order they are added
            sensitive.update(added)
        ordered = [index for index in pattern if index in sensitive]
        if ordered == sorted(ordered, key=lambda index: (self.parameters[index].vectorised, index)):
            ordered = []
        return Layout(*(tuple(self.parameters[i].name for i in indices) for indices in (omitted, ordered)))

    def _entangled(self, pattern: Pattern) -> list[int]:
        named = set(pattern)
        return [index for index in pattern if not self.related[index].isdisjoint(named)]

    def _adds(self, keys: Path) -> bool:
        return keys[0] in element_kinds() and len(keys) > 1 and keys[1] not in getattr(self.case, keys[0])

    def _moved_by(self, clock: tuple[tuple[int, float], ...]) -> set[int]:
        """The filled columns whose own values may be others at this time of day, or in a named scenario."""
        if any(self.parameters[i].is_scenario for i, _ in clock):
            return set(self.filled)
        if self.case.network is None or not self.filled:
            return set()
        if clock not in self._moved:
            changes = {self.parameters[i].name: self.parameters[i].value(stored) for i, stored in clock}
            try:
                then = self.case.replace(changes)
            except CaseError:
                self._moved[clock] = set(self.filled)
            else:
                numbers = {i: own_number(then, self.parameters[i].name) for i in self.filled}
                self._moved[clock] = {i for i, number in numbers.items() if number != self.filled[i]}
        return self._moved[clock]


def idle_numbers(case: Case, paths: Sequence[Parameter]) -> Array:
    """For each path, the number that leaves the case as it is; NaN if there is none.

    A default is not always one: setting it clears any key that excludes it.
    """
    own = np.array([None if x.is_factor else own_number(case, x.name) for x in paths], float)
    waiting = [np.flatnonzero(~np.isnan(own))]
    while waiting:
        if len(some := waiting.pop()) and not _is_unchanged(
            case, {paths[i].name: own[i] for i in some.tolist()}
        ):
            if len(some) == 1:
                own[some] = np.nan
            else:
                waiting += np.array_split(some, 2)
    return own


def _is_unchanged(case: Case, changes: dict[str, float]) -> bool:
    try:
        return case.replace(changes).model_copy(update={"inheritance": case.inheritance}) == case
    except CaseError:
        return False


def _overlap(first: Path, second: Path) -> bool:
    return first[: len(second)] == second[: len(first)]


def related_parameters(parameters: Sequence[Parameter]) -> list[set[int]]:
    """For each parameter, the others that hold it, lie within it, exclude it, or may renumber its list."""
    at, below = defaultdict[Path, set[int]](set), defaultdict[Path, set[int]](set)
    renumbered = set()
    targets = [
        (i, each, keys) for i, each in enumerate(parameters) if not each.is_factor for keys in each.targets
    ]
    for index, parameter, keys in targets:
        at[keys].add(index)
        for depth, key in enumerate(keys):
            below[keys[: depth + 1]].add(index)
            removes = depth == len(keys) - 1 and None in parameter.choices
            if depth > 1 and is_index(key) and (removes or key[0] == "-"):
                renumbered.add(keys[:depth])
    related = [set[int]() for _ in parameters]
    for index, _, keys in targets:
        form, found = ROOT, set(below[keys])
        for depth, key in enumerate(keys):
            above = keys[:depth]
            found |= below[above] if above in renumbered else at[above]
            found.update(*(below[(*above, rival)] for rival in rivals_of(form, key)))
            form = child_form(form, key)  # type: ignore[assignment]
        related[index] |= found - {index}
    return related

"""Stores of format 1, whose chunks know their scenarios only by number.

Its `sweep.json` has a digest of the scenarios. Once a design with that digest is found, the numbers can be
turned into keys, and each `chunk-START-STOP.npz` copied to format 2.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice
from hammer.io.earlier_import import earlier_import
from hammer.model import Case
from hammer.model.editing import START_TIME
from hammer.results import assessment
from hammer.runs.refinement import refines
from hammer.studies.chunks import INVALID, STOPPED, Chunk
from hammer.studies.designs import Design
from hammer.studies.parameters import Parameter
from hammer.studies.stores.archives import DAMAGE, digest_of, opened
from hammer.studies.stores.folder import Store, Stored, read_chunk
from hammer.studies.stores.identity import scenario_keys
from hammer.studies.study import PLAIN_STEP, Study, content_of

MOST_GUESSES = 20_000  # at the part of a grown design that a store began with
_CHUNK = re.compile(r"chunk-([0-9]+)-([0-9]+)\.npz")
_OUTPUT = ("name", "section", "key", "ids", "shape", "dimensions", "cell_counts")

Prepare = Callable[[Case, Design, float | None], Study]


class EarlierStore:
    """`study` is the sweep that it was made for. Raises `CaseError` unless that is part of this design."""

    def __init__(self, store: Store, case: Case, design: Design, prepare: Prepare) -> None:
        self._store, self._theirs = store, store.manifest["fingerprint"]
        self._notices: list[Notice] = []
        earlier, digest = earlier_import(case), _case_digest(case, design)
        if earlier and self._theirs.get("case") != digest:
            digest = _case_digest(earlier.as_stored, design)
            self._notices = earlier.notices(
                "The scenarios that it stored are kept, and flagged. Use a new store to run them again."
            )
        store.check({"case": digest})
        design = self._own_design(design)
        step = store.manifest.get("label_step", PLAIN_STEP)
        step = step if isinstance(step, float) and 0 < step < math.inf else PLAIN_STEP
        if step == PLAIN_STEP and case.simulation.automatic and earlier:
            step = prepare(earlier.runnable, design, step).label_step
        self.study = prepare(case, design, step)
        store.check({"outputs": _outputs_digest(self.study)})

    def _own_design(self, design: Design) -> Design:
        count, columns = self._store.manifest.get("scenarios"), getattr(design, "columns", ())
        plain = design.shape == tuple(map(len, columns if design.grid else columns[:1]))
        if (
            plain
            and isinstance(count, int)
            and not any(parameter.is_factor for parameter in design.parameters)
        ):
            if _scenarios_digest(design.parameters, columns, design.grid) == self._theirs.get("scenarios"):
                return design
            for kept in islice(_parts(design.shape, count), MOST_GUESSES):
                kept = kept if design.grid else kept * len(columns)
                parameters, parts = zip(*map(_part, design.parameters, columns, kept), strict=True)
                if _scenarios_digest(parameters, parts, design.grid) == self._theirs.get("scenarios"):
                    return replace(design, parameters=list(parameters), columns=list(parts), names=None)
        raise CaseError(
            f"{self._store.name}: is the store of a sweep with different scenarios, in a format that does "
            "not say which. Call that sweep once more as it was, after which the store can grow. "
            "Or give the store a new folder."
        )

    def chunks(self) -> Iterator[Stored]:
        """Every sound chunk. A damaged one is passed over, so that its scenarios run again."""
        design = self.study.design
        keys = scenario_keys(self.study.job.case, design)
        owner = "".join(self._theirs[part][:16] for part in ("case", "scenarios", "outputs"))
        for match in filter(None, map(_CHUNK.fullmatch, sorted(self._store.names()))):
            rows, stored = slice(int(match[1]), int(match[2])), None
            with suppress(*DAMAGE), opened(self._store.folder / match[0]) as (notes, arrays):
                named = notes["owner"], notes["start"], notes.get("layouts", "")
                if rows.stop <= design.count and named == (owner, rows.start, design.layout_digest(rows)):
                    shapes = [output.shape for output in self.study.outputs]
                    chunk = read_chunk(notes, arrays, rows.stop - rows.start, shapes)
                    assessed = "verdicts" in arrays
                    stored = Stored(
                        chunk, keys[rows], str(notes["version"]), () if assessed else self._notices
                    )
            if stored:
                if not assessed:
                    self._assess(stored.chunk)
                yield stored

    def _assess(self, chunk: Chunk) -> None:
        """Release 0.1.0 kept no verdicts. The warnings give them, unless a scenario might simply pass."""
        case, limits = self.study.job.case, self.study.limits
        failed, stopped = chunk.status >= INVALID, chunk.status == STOPPED
        chunk.flag(slice(None), {notice.code: np.ones(len(chunk), dtype=bool) for notice in self._notices})
        verdicts = assessment.assess(failed, stopped, chunk.flags, limits)
        unknown = refines(case) | (verdicts == assessment.STATUSES.index("passed"))
        adds_pumps = any(x.keys[0] == "pumps" and len(x.keys) < 3 for x in self.study.design.parameters)
        other_law = adds_pumps or any(pump.suter is None for pump in case.pumps.values())
        chunk.flag(slice(None), {"unassessed": unknown & ~failed, "pump-law-changed": other_law & ~failed})
        chunk.verdicts = assessment.assess(failed, stopped, chunk.flags, limits)


def _case_digest(case: Case, design: Design) -> str:
    reimported = any(parameter.keys == START_TIME for parameter in design.parameters)
    return digest_of([content_of(case), case.origin.text if case.origin and reimported else ""])


def _scenarios_digest(parameters: Sequence[Parameter], columns: Sequence[Array], grid: bool) -> str:
    paths = [
        (x, np.asarray(column, "<f8"))
        for x, column in zip(parameters, columns, strict=True)
        if not x.is_layout
    ]
    shape = [len(column) for column in columns[: None if grid else 1]]
    return digest_of([[(x.keys, x.choices) for x, _ in paths], shape, grid], *(column for _, column in paths))


def _outputs_digest(study: Study) -> str:
    outputs = [
        {key: getattr(output, key) for key in (*_OUTPUT, *["shares"] * bool(output.shares))}
        for output in study.outputs
    ]
    return digest_of(outputs, *([] if study.times is None else [study.times.astype("<f8")]))


def _part(parameter: Parameter, column: Array, kept: Any) -> tuple[Parameter, Array]:
    """As they would be with only these values. Choices are numbered in the order of their first use."""
    column = column[kept]
    if not parameter.choices or parameter.is_layout:
        return parameter, column
    codes = {code: new for new, code in enumerate(dict.fromkeys(column.tolist()))}
    choices = tuple(map(parameter.value, codes))
    return replace(parameter, choices=choices), np.array([codes[code] for code in column.tolist()], float)


def _parts(shape: tuple[int, ...], count: int) -> Iterator[list[Any]]:
    """Ways to keep `count` scenarios, by some values of each axis: the ends first, and then any."""
    for choose in (_ends, _any):
        yield from _ways(shape, count, choose)


def _ways(
    shape: tuple[int, ...], count: int, choose: Callable[[int, int], Iterator[Any]]
) -> Iterator[list[Any]]:
    if not shape:
        yield []
        return
    for kept in range(min(shape[0], count), 0, -1):
        if count % kept == 0 and count // kept <= math.prod(shape[1:]):
            for rest in _ways(shape[1:], count // kept, choose):
                yield from ([chosen, *rest] for chosen in choose(shape[0], kept))


def _ends(size: int, kept: int) -> Iterator[Any]:
    yield slice(kept)
    if kept < size:
        yield slice(size - kept, size)
    if 1 < kept < size and (size - 1) % (kept - 1) == 0:  # a range that was made finer
        yield slice(None, None, (size - 1) // (kept - 1))


def _any(size: int, kept: int) -> Iterator[Any]:
    return map(list, combinations(range(size), kept)) if size <= 100 else _ends(size, kept)

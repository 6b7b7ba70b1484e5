"""Putting a sweep's table together from the chunks of a store, and sharing out what is missing."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterable
from contextlib import closing
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import Notice
from hammer.studies.chunks import Chunk
from hammer.studies.dispatch import NO_SCENARIOS, dispatch
from hammer.studies.large_variables import too_large
from hammer.studies.stores.claims import Claim
from hammer.studies.stores.folder import Shelf, Stored
from hammer.studies.stores.identity import KeyIndex
from hammer.studies.stores.lazy import Locations
from hammer.studies.study import SCENARIO_BYTES, Study, check_table_size

LOOKING_SHARE = 0.02  # of the time, that may go to listing a store of very many files
SCAN = 65_536  # scenarios


class Gathering:
    """`whole` has a checksum for each scenario in place of the values of a `lazy` output."""

    def __init__(self, study: Study, shelf: Shelf, index: KeyIndex, in_memory: bool = False) -> None:
        self.shelf, self.index, count = shelf, index, study.design.count
        shapes = [output.shape for output in study.outputs]
        self.lazy = [] if in_memory else too_large([count * math.prod(shape) for shape in shapes])
        held = [() if i in self.lazy else shape for i, shape in enumerate(shapes)]
        check_table_size(count * (SCENARIO_BYTES + 8 * sum(map(math.prod, held))), "Ask for fewer scenarios.")
        self.whole = Chunk.blank(0, count, held)
        self.where = Locations(shelf.store.folder, [], np.zeros(count, np.int32), np.zeros(count, np.int32))
        self.missing = np.ones(count, dtype=bool)
        self.done, self.distinct_missing = 0, int(index.distinct.sum())
        self.versions: list[str] = []  # of each chunk in `where`
        self.notices: dict[Notice, None] = {}
        self._seen: set[str] = set()

    def read(self, names: Iterable[str]) -> None:
        """Take what is missing from those of these files that it has not met before."""
        for name in self.shelf.among(set(names) - self._seen):
            self._seen.add(name)
            if stored := self.shelf.read(name, lambda keys: self.missing[self.index.find(keys)[1]].any()):
                self.take(name, stored)

    def forget_damaged(self) -> None:
        """Another process may be writing sound chunks in their place."""
        self._seen.intersection_update(self.where.names)

    def take(self, name: str, stored: Stored) -> None:
        rows, numbers = self.index.find(stored.keys)
        once = np.sort(np.unique(numbers, return_index=True)[1])  # a chunk of format 1 may repeat a scenario
        new = once[self.missing[numbers[once]]]
        rows, numbers, part = rows[new], numbers[new], stored.chunk
        values = [_checksums(x) if i in self.lazy else x for i, x in enumerate(part.values)]
        self.whole.take(part.select(rows, numbers, values))
        self.where.chunks[numbers], self.where.rows[numbers] = len(self.where.names), rows
        self.where.names.append(name)
        self.versions.append(stored.version)
        self.notices |= dict.fromkeys(stored.notices)
        self._seen.add(name)
        self.missing[numbers] = False
        self.done += len(numbers)
        self.distinct_missing -= int(self.index.distinct[numbers].sum())

    def complete(self, study: Study, threads: int | None, executor: Any, progress: Any) -> int:
        """Run what is missing, or wait for another process that is running it. Returns how many ran here."""
        ran = 0

        def accept(chunk: Chunk) -> None:
            nonlocal ran
            stored = Stored(chunk, self.index.keys[chunk.rows])
            self.take(self.shelf.write(stored), stored)
            ran += len(chunk)

        with closing(Claim(self.where.folder, self.shelf.axes.name)) as claim:
            dispatch(study, SharedBacklog(self, claim), accept, threads, executor, progress)
        return ran


class SharedBacklog:
    """A `Backlog` of the missing scenarios that no other process has claimed."""

    def __init__(self, gathering: Gathering, claim: Claim) -> None:
        self._gathering, self._claim = gathering, claim
        self._held = self._waiting = NO_SCENARIOS  # claimed, and those of them that are not yet running
        self._first = 0  # no scenario before it is missing
        self._look_seconds, self._next_look = 0.0, 0.0

    @property
    def share_done(self) -> float:
        return self._gathering.done / len(self._gathering.missing)

    @property
    def left(self) -> int:
        running = self._unfinished(self._held).size - self._unfinished(self._waiting).size
        return self._gathering.distinct_missing - running

    def take(self, count: int, pace: float) -> Array:
        self._waiting = self._unfinished(self._waiting)
        if len(self._waiting) < min(count, self.left) and time.monotonic() >= self._next_look:
            self._claim_more(max(count - len(self._waiting), int(pace * self._look_seconds / LOOKING_SHARE)))
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return taken

    def settle(self, numbers: Array, done: int) -> None:
        if done < len(numbers):  # cut short for being slow, so others had better take their share
            self._held = np.setdiff1d(self._held, numbers)

    def _unfinished(self, numbers: Array) -> Array:
        return np.asarray(numbers[self._gathering.missing[numbers]])

    def _claim_more(self, count: int) -> None:
        """Claim, and look again. Two that have claimed the same scenarios at once both let them go."""
        keys = self._gathering.index.keys
        while len(wanted := self._free(count, self._look())):
            self._claim.hold(keys[np.concatenate([self._held, wanted])])
            contested = np.isin(wanted, self._look())
            won = self._unfinished(wanted[~contested])
            self._held, self._waiting = (np.concatenate([x, won]) for x in (self._held, self._waiting))
            if contested.any():
                self._claim.hold(keys[self._held])
            if len(won):
                return
            time.sleep(random.SystemRandom().uniform(0, 0.01 + 4 * self._look_seconds))
        self._next_look = time.monotonic() + 10 * self._look_seconds
        self._gathering.forget_damaged()

    def _look(self) -> Array:
        """Take in the chunks of other processes, and return the scenarios that they hold."""
        gathering, started = self._gathering, time.thread_time()
        names = gathering.shelf.store.names()
        claimed = [gathering.index.find(keys)[1] for keys in self._claim.of_others(names)]
        self._look_seconds = time.thread_time() - started
        gathering.read(names)
        self._held, self._waiting = self._unfinished(self._held), self._unfinished(self._waiting)
        return np.concatenate([NO_SCENARIOS, *claimed])

    def _free(self, count: int, claimed: Array) -> Array:
        missing, distinct = self._gathering.missing, self._gathering.index.distinct
        taken, found = np.concatenate([claimed, self._held]), NO_SCENARIOS
        for start in range(self._first, len(missing), SCAN):
            numbers = start + np.flatnonzero(missing[start : start + SCAN] & distinct[start : start + SCAN])
            if start == self._first and not len(numbers):
                self._first += SCAN
            found = np.concatenate([found, numbers[~np.isin(numbers, taken)]])
            if len(found) >= count:
                break
        return found[:count]


def _checksums(values: Array) -> Array:
    """One number for each row, equal for equal rows. They tell whether a path of a grid has any effect."""
    bits = np.ascontiguousarray(values).reshape(len(values), -1).view(np.uint64)
    weights = np.arange(1, 2 * bits.shape[1], 2, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(((bits ^ (bits >> 29)) @ weights) >> 11, dtype=float)

"""A sweep with a store: take what the store has, run the rest, and keep that too."""

from __future__ import annotations

import math
import os
import shutil
from collections.abc import Callable, Iterator
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.errors import CaseError, Notice
from hammer.model import Case
from hammer.studies.designs import Design
from hammer.studies.stores.archives import digest_of
from hammer.studies.stores.axes import Axes
from hammer.studies.stores.folder import FORMAT, Shelf, Store
from hammer.studies.stores.format_1 import EarlierStore, Prepare
from hammer.studies.stores.gathering import Gathering
from hammer.studies.stores.identity import KeyIndex, scenario_keys
from hammer.studies.stores.last_table import keep_table
from hammer.studies.stores.lazy import StoredValues
from hammer.studies.study import SCENARIO_BYTES, Study, check_table_size, content_of
from hammer.studies.table import STORE_USE, StoreUse, to_dataset
from hammer.version import __version__

if TYPE_CHECKING:
    import xarray


class StoredSweep:
    """`outgrown` says that the store has some of its scenarios, but on axes that cannot serve it.

    `disjoint` says that the store has scenarios, but none of these.
    """

    def __init__(self, folder: str | PathLike[str], case: Case, design: Design, prepare: Prepare) -> None:
        """`prepare` makes the study of a case and a design, with its times and cells on a given step."""
        self.store = store = Store(folder)
        check_table_size(design.count * SCENARIO_BYTES, "Ask for fewer scenarios.")
        is_earlier = store.manifest.get("hammer_sweep_store", FORMAT) < FORMAT
        earlier = EarlierStore(store, case, design, prepare) if is_earlier else None
        known = [Axes.of(earlier.study)] if earlier else store.axes()
        self.study = prepare(case, design, known[0].label_step if known else None)
        fingerprint = _fingerprint(self.study)
        self.index = KeyIndex(scenario_keys(case, design))
        shelves = [Shelf(store, axes, fingerprint) for axes in known]
        self.outgrown = self.disjoint = False
        if earlier and not os.access(store.folder, os.W_OK) and known[0].serve(self.study):
            known[0].impose(self.study)
            self.gathering = Gathering(self.study, shelves[0], self.index, in_memory=True)
            for stored in earlier.chunks():
                self.gathering.take("", stored)
            return
        if earlier:
            shelves[0].create()
            for stored in earlier.chunks():
                shelves[0].write(stored)
        else:
            store.check(fingerprint)
        if shelf := self._fullest(shelves, self.study):
            shelf.axes.impose(self.study)
        else:
            if known and self.study.needs_label_step:
                self.study = prepare(case, design, None)
            shelf = Shelf(store, Axes.of(self.study), fingerprint)
            self.outgrown = any(x.count(self.index, 1) for x in shelves if x.axes.name != shelf.axes.name)
        self.gathering = Gathering(self.study, shelf, self.index)
        store.create(self.study, fingerprint)
        shelf.create()
        self.gathering.read(names := store.names())
        self.disjoint = not self.gathering.done and bool(shelf.among(names))
        self._check_functions()
        self._check_room()

    def _fullest(self, shelves: list[Shelf], study: Study) -> Shelf | None:
        """Of those that can serve, the one with the most results. Of equals, that of the study's own axes."""
        own = Axes.of(study).name
        serving = sorted((x for x in shelves if x.axes.serve(study)), key=lambda x: x.axes.name != own)
        counts = [shelf.count(self.index, 1 if len(serving) == 1 else math.inf) for shelf in serving]
        return serving[counts.index(max(counts))] if any(counts) else None

    def _check_functions(self) -> None:
        """No digest sees a file that a function reads, or a new release of a library that it calls."""
        gathering, (number, values) = self.gathering, self.study.tried
        if (
            not values
            or gathering.missing[number]
            or gathering.versions[gathering.where.chunks[number]] != __version__
        ):
            return
        for index, value in values.items():
            stored = gathering.where.read(index, value.shape, np.array([number]))[0]
            scale = np.abs(value[np.isfinite(value)]).max(initial=0)
            if not np.allclose(stored, value, rtol=0, atol=1e-6 * scale, equal_nan=True):
                name = self.study.outputs[index].name
                raise self.store.refusal(f"the function of {name!r} no longer gives the value that is stored")

    def _check_room(self) -> None:
        needed = self.gathering.distinct_missing * (self.study.row_bytes - SCENARIO_BYTES)
        if self.gathering.lazy and needed > (free := shutil.disk_usage(self.store.folder).free):
            raise CaseError(
                f"{self.store.name}: the missing scenarios would take {needed / 1e9:.3g} GB, and its disk "
                f"has {free / 1e9:.3g} free. Make room, or ask for fewer scenarios, outputs or times."
            )

    def run(
        self, threads: int | None, executor: Any, progress: Callable[[float], Any] | None
    ) -> xarray.Dataset:
        study, gathering = self.study, self.gathering
        ran = gathering.complete(study, threads, executor, progress)
        lazy = {
            index: StoredValues(
                gathering.where, index, study.design.shape, study.outputs[index].shape
            ).lazily()
            for index in gathering.lazy
        }
        table = to_dataset(study, gathering.whole, [*self._other_releases(), *gathering.notices], lazy)
        keep_table(self.store, table, [output.variable for output in study.outputs], gathering.where)
        table.encoding[STORE_USE] = StoreUse(ran, [study.outputs[index].variable for index in lazy])
        return table

    def _other_releases(self) -> Iterator[Notice]:
        versions, chunks = np.array(self.gathering.versions), self.gathering.where.chunks
        for version in sorted({*self.gathering.versions} - {__version__}):
            if count := np.count_nonzero((versions == version)[chunks]):
                yield Notice(
                    "other-release",
                    "",
                    f"{count:,} of {len(chunks):,} scenarios come from hammer {version}, whose results may "
                    f"differ from those of {__version__}: see the changelog. A new store runs them again.",
                )


def _fingerprint(study: Study) -> dict[str, str]:
    """A digest of each thing that all the scenarios of a store have in common."""
    names = ["" if output.function else output.name for output in study.outputs]
    times = [] if study.times is None or study.longest else [study.times.astype("<f8")]
    return {
        "case": content_of(study.job.case),
        "outputs": digest_of(names, *times),
        "functions": digest_of(study.function_digests),
    }

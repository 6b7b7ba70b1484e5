"""`table.npz`: the table of the last sweep that finished on a store, less its outputs, which chunks hold."""

from __future__ import annotations

from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from hammer.errors import CaseError, printable
from hammer.studies.large_variables import too_large
from hammer.studies.stores.archives import (
    DAMAGE,
    digest_of,
    opened,
    pack_variables,
    unpack_variables,
    with_notes,
)
from hammer.studies.stores.folder import Store
from hammer.studies.stores.lazy import Locations, StoredValues

TABLE = "table.npz"


def keep_table(store: Store, table: xarray.Dataset, outputs: list[str], where: Locations) -> None:
    others = {
        str(k): (tuple(map(str, x.dims)), x.values, x.attrs)
        for k, x in table.variables.items()
        if k not in outputs
    }
    variables, arrays = pack_variables(others)
    # In the order of their names, so that every process that finishes this sweep has the same to say.
    names, places = np.unique(where.names, return_inverse=True)
    arrays |= {"chunks": places.astype(np.int32)[where.chunks], "rows": where.rows}
    notes = {
        "variables": variables,
        "data": list(table.data_vars),
        "outputs": [[name, table[name].dims, table[name].shape, table[name].attrs] for name in outputs],
        "attributes": table.attrs,
        "chunks": names.tolist(),
    }
    notes["digest"] = digest_of(notes, *arrays.values())
    with suppress(*DAMAGE), opened(store.folder / TABLE) as (kept, held):
        if kept["digest"] == notes["digest"] and all(
            held[name].shape == arrays[name].shape for name in arrays
        ):
            return
    try:
        store.save(TABLE, with_notes(notes, arrays))
    except OSError:  # a full disk must not cost the caller the table, nor an earlier one pass for it
        with suppress(OSError):
            (store.folder / TABLE).unlink()


def last_table(folder: Path) -> xarray.Dataset:
    if not (folder / "sweep.json").exists():
        raise CaseError(f"{printable(folder)}: is not the store of a sweep.")
    store = Store(folder)
    try:
        with opened(store.folder / TABLE) as (notes, arrays):
            variables: dict[str, Any] = dict(unpack_variables(notes["variables"], arrays))
            where = Locations(
                store.folder, [Path(x).name for x in notes["chunks"]], arrays["chunks"], arrays["rows"]
            )
        where.untested.update(product(range(len(where.names)), range(len(notes["outputs"]))))
        scenarios = variables["status"][1].shape
        shapes = [tuple(shape[len(scenarios) :]) for _, _, shape, _ in notes["outputs"]]
        for index, (name, dimensions, _, attributes) in enumerate(notes["outputs"]):
            variables[name] = (
                dimensions,
                StoredValues(where, index, scenarios, shapes[index]).lazily(),
                attributes,
            )
        data = {name: variables.pop(name) for name in notes["data"]}
        table = xarray.Dataset(data, variables, notes["attributes"])
    except DAMAGE:
        raise CaseError(
            f"{store.name}: has no table, since no sweep of this release has finished on it, or {TABLE} is "
            "damaged. Call the sweep with this store: it runs only what is missing."
        ) from None
    outputs = [name for name, *_ in notes["outputs"]]
    lazy = too_large([table[name].size for name in outputs])
    for name in (name for index, name in enumerate(outputs) if index not in lazy):
        table.variables[name].load()
    return table

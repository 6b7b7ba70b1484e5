"""The parameters of many elements as one coordinate along an element dimension, as files hold them."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.errors import CaseError
from hammer.model import format_path, parse_path
from hammer.model.kinds import element_kinds
from hammer.studies.designs import FACTOR_ON

if TYPE_CHECKING:
    import xarray

LEAST_ELEMENTS = 16  # a file has a coordinate for each of fewer
PATTERN = "hammer_path"  # the attribute that marks such a coordinate, with `*` for the id


def by_element(table: xarray.Dataset, least: int = 2) -> xarray.Dataset:
    """Gather the parameters that differ only in their element along one more dimension.

    Parameters
    ----------
    table : xarray.Dataset
        The table of a list of scenarios, or of samples.
    least : int, optional
        The fewest elements that are gathered.

    Returns
    -------
    xarray.Dataset
        In place of `pipes.P1.wave_speed` and the others, it has the coordinate `pipes.*.wave_speed`. Its
        second dimension is named after the table of the case, here `pipes`, and holds the ids.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("two-pipes"))
    >>> table = hammer.sweep(case, {"pipes.*.wave_speed": {"from": 900, "to": 1100}}, samples=4)
    >>> hammer.studies.by_element(table)["pipes.*.wave_speed"].sizes
    Frozen({'scenario': 4, 'pipes': 2})
    """
    groups = defaultdict[tuple[Any, ...], dict[str, str]](dict)
    for name in map(str, table.coords):
        values = table.variables[name]
        if values.ndim == 1 and name not in table.dims and (keys := _of_an_element(name)):
            alike = values.dims[0], values.dtype, values.attrs.get("units"), "long_name" in values.attrs
            groups[keys[0], keys[2:], *alike][keys[1]] = name
    gathered: dict[str, Any] = {}
    dimensions: dict[tuple[str, ...], str] = {}
    taken, dropped = set(map(str, (*table.variables, *table.dims))), list[str]()
    for (kind, keys, along, _, unit, is_factor), names in groups.items():
        if len(names) >= least:
            if (ids := (kind, *names)) not in dimensions:
                dimensions[ids] = _unused(kind, taken)
                gathered[dimensions[ids]] = np.array(ids[1:], dtype=object)
            pattern = f"{kind}.*.{format_path(keys)}"
            attributes = {PATTERN: pattern} | ({"units": unit} if unit else {})
            attributes |= {"long_name": FACTOR_ON + pattern} if is_factor else {}
            stacked = np.stack([table.variables[name].values for name in names.values()], axis=1)
            gathered[_unused(pattern, taken)] = ((along, dimensions[ids]), stacked, attributes)
            dropped += names.values()
    return table.drop_vars(dropped).assign_coords(gathered) if gathered else table


def by_path(table: xarray.Dataset) -> xarray.Dataset:
    """The inverse of `by_element`."""
    gathered = {name: values for name, values in table.variables.items() if PATTERN in values.attrs}
    paths = {}
    for values in gathered.values():
        (kind, _, *keys), (along, dimension) = parse_path(values.attrs[PATTERN]), values.dims
        for element, column in zip(table.variables[dimension].values, values.values.T, strict=True):
            path = format_path([kind, element, *keys])
            attributes = {key: x for key, x in values.attrs.items() if key != PATTERN}
            paths[path] = (
                along,
                column,
                attributes | {"long_name": FACTOR_ON + path} if "long_name" in attributes else attributes,
            )
    dimensions = {values.dims[1] for values in gathered.values()}
    return table.drop_vars([*gathered, *dimensions]).assign_coords(paths) if paths else table


def _of_an_element(name: str) -> tuple[str, ...] | None:
    with suppress(CaseError):
        keys = parse_path(name)
        if len(keys) > 2 and keys[0] in element_kinds() and name == format_path(keys):
            return keys
    return None


def _unused(name: str, taken: set[str]) -> str:
    found, number = name, 1
    while found in taken:
        found = f"{name}_{(number := number + 1)}"
    taken.add(found)
    return found

"""The table of a sweep in the units of its case, for the terminal and for CSV files."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.model import Case
from hammer.model.display import Scale, Units
from hammer.model.pressures import specific_weight

if TYPE_CHECKING:
    import xarray

UNIT_ATTRIBUTES = ("report_units", "specific_weight")


def unit_attributes(case: Case, varied: Iterable[Path]) -> dict[str, Any]:
    """What a table needs to be shown. Where the liquid varies, no one weight turns its heads to pressures."""
    one_liquid = not any(path[0] == "fluid" for path in varied)
    return {"report_units": case.report.units} | (
        {"specific_weight": specific_weight(case)} if one_liquid else {}
    )


def path_scale(units: Units, path: str, si: str | None) -> Scale:
    """For the values at a path of the case, or for an output."""
    return units.of_data(path.rpartition(".")[2], si)


def in_units(table: xarray.Dataset, system: str | None = None) -> xarray.Dataset:
    """A copy in a `system` of units; by default, that of the case that was swept."""
    units = Units(system or table.attrs.get("report_units", "si"), weight=table.attrs.get("specific_weight"))
    if units.system == "si":
        return table

    def converted(names: Any) -> dict[str, Any]:
        found = {}
        for name in names:
            array = table.variables[name]
            scale = path_scale(units, str(name), si := array.attrs.get("units"))
            if scale.unit and scale.unit != si:
                found[name] = (array.dims, _tidy(scale(array.values)), {"units": scale.unit})
        return found

    return table.assign(converted(table.data_vars)).assign_coords(converted(table.coords))


def _tidy(values: Array) -> Array:
    """Rounded to 14 figures, so that 12 in comes back as 12 and not as 11.999999999999998."""
    with np.errstate(all="ignore"):
        power = 10.0 ** np.clip(13 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.isfinite(power), np.rint(values * power) / power, values)

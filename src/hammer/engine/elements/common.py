"""What several packers share."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer.engine.inputs import Array, Inputs, _Figure, otherwise
from hammer.engine.packed import Packed
from hammer.errors import Notice

TYPICAL_VELOCITY = 0.5  # m/s: losses are linearised here to begin a steady solve with no guess


def bore_area(diameter: Array) -> Array:
    return np.pi / 4 * diameter**2


def velocity_head(inputs: Inputs, diameter: Array) -> Array:
    """V²/2g for each unit of Q²."""
    return 1 / (2 * inputs.gravity * bore_area(diameter) ** 2)


def throttle(inputs: Inputs, kind: str) -> dict[str, Array]:
    """The resistances of a device's connection, into it and out of it."""
    head = otherwise(velocity_head(inputs, inputs.number(kind, "connection_diameter")), np.inf)
    fields = {}
    for way in ("inflow", "outflow"):
        loss = inputs.number(kind, f"{way}_loss")
        inputs.reject(
            (loss > 0) & np.isinf(head), inputs.namer(kind, f"{way}_loss"), "needs connection_diameter."
        )
        fields[f"{way}_resistance"] = np.where(loss > 0, loss * head, 0.0)
    return fields


def guessed_flows(inputs: Inputs, kind: str, chosen: Array | None = None) -> Array:
    """The flows of an imported solution; NaN for links that it does not have."""
    known = inputs.case.start.flow if inputs.case.start else {}
    ids = inputs.ids(kind)
    return np.array(
        [[known.get(name, np.nan) for name in (ids if chosen is None else map(ids.__getitem__, chosen))]]
    )


def timed_notices(packed: Packed, kind: str, field: str | Array, code: str, message: str) -> Iterator[Notice]:
    """A notice for each element whose part holds a time in `field`, or that a mask picks out.

    The message may name the fields of the part. One with an SI unit as its format, such as `{capacity:m3}`,
    is shown in the case's units.
    """
    affected = packed.groups[kind].parts[field] > 0 if isinstance(field, str) else field
    packed.inputs.flag(code, affected)
    parts = packed.groups[kind].parts[0]
    for index in np.flatnonzero(affected[0]).tolist():
        units = packed.inputs.units
        values = {name: _Figure(parts[name][index], units) for name in parts.dtype.names}
        yield Notice(code, packed.inputs.namer(kind)(index), message.format(**values))

"""Pipes. Each becomes a `wave_pipe` or a rigid `column` once the grid is chosen, behind any gate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import column, tank_rule
from hammer.engine.packed import Packed
from hammer.engine.quantity import LINK_FLOW, Quantity, Setting, Source, Stored, address, extremes_of
from hammer.engine.unlikely import BORE, Unlikely
from hammer.model import Pipe

_OPEN = np.ones((1, 1))  # the opening of a pipe without a gate


def pack(packed: Packed) -> None:
    if packed.steady is None:
        column.pack_steady(packed)
    column.pack_gates(packed, packed.steady)
    tank_rule.pack_end_gates(packed, packed.steady)


def either(field: str) -> Source:
    """A field that both a wave pipe and a rigid column have."""

    def source(packed: Packed, kind: str) -> list[Stored]:
        if group := packed.groups.get(kind):
            return [Stored(packed.pipes[field], ~packed.lumped), Stored(group.parts[field], packed.lumped)]
        return [Stored(packed.pipes[field])]

    return source


def _openings(packed: Packed, kind: str) -> list[Stored]:
    gates = packed.groups.get("gates")
    return [Stored(_OPEN), *([Stored(gates.links["setting"], packed.topology.gated)] if gates else [])]


def _opening_setting(packed: Packed, index: int) -> Setting:
    if index not in (gated := packed.topology.gated):
        return Setting(
            refusal="has no gate to move. To give a pipe a gate, set its opening to 1 in the case."
        )
    return Setting(
        address(packed.groups["gates"].links["setting"], int(np.searchsorted(gated, index))), 0.0, 1.0
    )


FLOW = replace(LINK_FLOW, source=either("flow"))

KIND = ElementKind(
    name="pipes",
    singular="pipe",
    section="links",
    model=Pipe,
    law="column",
    pack=pack,
    in_steady_state=True,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(
        FLOW,
        Quantity(
            "opening", "opening", "Opening", _openings, _opening_setting, dimension="gate", by_default=False
        ),
    ),
    extremes=extremes_of(FLOW, either),
    whole_state=(),
    unlikely={
        "diameter": BORE,
        "wave_speed": Unlikely(0, 2, "m/s", "1.2 km/s"),
        "young_modulus": Unlikely(0, 5e5, "Pa", "200 GPa"),
        "wall_thickness": Unlikely(1, np.inf, "m", "8 mm"),
        "rating": Unlikely(0, 5000, "Pa", "16 bar"),
    },
    notices=None,
    symbol=None,
)

"""The records of the kinds of element. Each is the `KIND` of the module that is named after its model class.

The other modules here pack what several kinds share, such as check valves and outlets.
"""

from __future__ import annotations

import re
from importlib import import_module

from hammer.engine.element_kind import ElementKind
from hammer.engine.packed import Packed
from hammer.model import Case
from hammer.model.case import add_device_table, element_model
from hammer.model.kinds import element_kinds

KINDS: dict[str, ElementKind] = {}


def register(kind: ElementKind) -> None:
    """Add a kind. One of device that `Case` does not know gets its table there."""
    if kind.name in KINDS:
        raise ValueError(f"{kind.name} is registered already")
    families = {
        each.name: each.family for known in KINDS.values() for each in known.quantities + known.extremes
    }
    for quantity in kind.quantities + kind.extremes:
        if families.get(quantity.name, quantity.family) != quantity.family:
            raise ValueError(f"{quantity.name} of {kind.name} is another family of quantity elsewhere")
    if kind.name not in element_kinds():
        if kind.section != "devices" or kind.name in Case.model_fields:
            raise ValueError(f"{kind.name} must be a new kind of device, or have its table in Case")
        add_device_table(kind.name, kind.model)
    KINDS[kind.name] = kind


def kinds_in(case: Case, *sections: str) -> list[ElementKind]:
    """The kinds of which a case has elements: in these sections, in turn, or else in all."""
    present = [kind for name, kind in KINDS.items() if getattr(case, name)]
    return (
        [kind for section in sections for kind in present if kind.section == section] if sections else present
    )


def pack_elements(packed: Packed) -> None:
    """Add the links of every element, to the steady state or to the run that starts from it."""
    for kind in packed.network.kinds:
        if kind.pack and (packed.steady or kind.in_steady_state):
            kind.pack(packed)


for _table in element_kinds():
    _module = re.sub(r"(?<!^)(?=[A-Z])", "_", element_model(_table).__name__).lower()
    register(import_module(f"{__name__}.{_module}").KIND)

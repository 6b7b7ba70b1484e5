"""Leaks and bursts. Each is an outlet of its own, whose link's setting is its emitter coefficient."""

from __future__ import annotations

import numpy as np

from hammer.engine.element_kind import ElementKind
from hammer.engine.inputs import Array, Inputs, at_columns, some
from hammer.engine.packed import Packed
from hammer.engine.quantity import DEVICE_FLOW, FLOW_EXTREMES, Quantity, Setting, address, link, part
from hammer.engine.schedules import Schedules, read_schedules
from hammer.engine.unlikely import LEAK_AREA
from hammer.model import Leak
from hammer.model.junction import emitter_unit

NAME = "leaks"


def coefficients(inputs: Inputs) -> Schedules:
    """The emitter coefficient of each leak, which is Cd·A·√2g for an orifice."""
    emitters, areas = (read_schedules(inputs, NAME, key, 0.0) for key in ("emitter", "area"))
    per_area = inputs.number(NAME, "discharge_coefficient") * np.sqrt(2 * inputs.gravity)
    events = [*emitters.events, *(event.scaled(per_area[:, event.index]) for event in areas.events)]
    return Schedules(emitters.initial + areas.initial * per_area, events)


def open_at_first(inputs: Inputs) -> Array:
    """Whether each leak is open in the steady state of any scenario."""
    return np.asarray((coefficients(inputs).initial > 0).any(axis=0))


def moves_while_open(inputs: Inputs) -> bool:
    chosen = zip(inputs.ids(NAME), open_at_first(inputs), strict=True)
    return any(is_open and (NAME, name, "node") in inputs.varied for name, is_open in chosen)


def pack_open(packed: Packed) -> None:
    """For the steady state. It leaves out a leak that opens later, and so holds wherever that one is."""
    if packed.inputs.case.leaks and some(chosen := open_at_first(packed.inputs)):
        _add(packed, coefficients(packed.inputs).initial, chosen)


def steady_flows(solved: Packed) -> Array:
    """Of the first scenario."""
    flows = np.zeros(len(solved.inputs.case.leaks))
    if group := solved.groups.get(NAME):
        flows[open_at_first(solved.inputs)] = group.links["flow"][0]
    return flows


def pack(packed: Packed) -> None:
    inputs = packed.inputs
    schedules = coefficients(inputs)
    first = packed.link_count
    pressure = _add(packed, schedules.initial, slice(None))
    packed.add_signals(schedules, "setting", lambda index: first + index)
    areas = read_schedules(inputs, NAME, "area", 0.0).highest()
    LEAK_AREA.warn(inputs, inputs.namer(NAME, "area"), areas)
    inputs.warn(
        "leak-dry",
        pressure <= 0,
        inputs.namer(NAME),
        "The steady pressure there is not positive, so it lets nothing out until that rises, and it never "
        "lets air or water in. Check its place and the elevation there.",
    )


def _add(packed: Packed, coefficient: Array, chosen: Array | slice) -> Array:
    """Returns the pressure heads at the chosen leaks."""
    inputs, topology = packed.inputs, packed.topology
    if packed.steady or moves_while_open(inputs):
        nodes = topology.device_nodes(NAME)
    else:  # the steady state must not ask where the shut ones are, or no two places could share it
        nodes = topology.indices(inputs.values(NAME, "node"))
    nodes, coefficient = nodes[..., chosen], coefficient[:, chosen]
    elevation = at_columns(topology.elevation, nodes)
    exponent = inputs.number(NAME, "emitter_exponent")[:, chosen]
    pressure = at_columns(packed.heads, nodes) - elevation
    driving = np.maximum(pressure, 0.0)
    flow = coefficient * np.where(exponent == 0.5, np.sqrt(driving), driving**exponent)
    links = {"setting": coefficient, "flow": flow, "bound": flow == 0}
    parts = {"is_leak": True, "exponent": exponent, "elevation": elevation, "last_flow": flow}
    packed.add(NAME, "outlet", nodes, None, links, parts)
    return pressure


def _emitter_setting(packed: Packed, index: int) -> Setting:
    unit = emitter_unit(packed.inputs.values(NAME, "emitter_exponent")[index])
    return Setting(address(packed.groups[NAME].links["setting"], index), low=0.0, unit=unit)


KIND = ElementKind(
    name=NAME,
    singular="leak",
    section="devices",
    model=Leak,
    law="outlet",
    pack=pack,
    in_steady_state=False,  # but for `pack_open`
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(
        DEVICE_FLOW,
        Quantity(
            "emitter", "flow", "Emitter's flow at 1 m", link("setting"), _emitter_setting, by_default=False
        ),
    ),
    extremes=(*FLOW_EXTREMES, Quantity("spilled_volume", "volume", "Volume spilled", part("discharged"))),
    whole_state=(),
    unlikely={},  # `pack` looks at the area, which may be a schedule
    notices=None,
    symbol="Leak",
)

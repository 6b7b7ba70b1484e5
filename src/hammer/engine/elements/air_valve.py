"""Air valves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer._kernels.layout import FLOW_NOISE
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import leg
from hammer.engine.elements.common import bore_area, timed_notices
from hammer.engine.inputs import Array, Inputs, otherwise, places, side_by_side
from hammer.engine.packed import Packed
from hammer.engine.quantity import (
    DEVICE_FLOW,
    FLOW_EXTREMES,
    Quantity,
    extremes_of,
    part,
)
from hammer.engine.unlikely import ORIFICE, Unlikely
from hammer.errors import Notice
from hammer.model.air_valve import AirValve

NAME = "air_valves"
GAS_CONSTANT = 287.05  # J/(kg·K), dry air
STANDARD_PRESSURE, STANDARD_TEMPERATURE = 101325.0, 293.15  # of the air in a maker's chart
SMALLEST_POCKET = 1e-9  # m³: anything less is round-off
STEEPEST_CHART = 200.0  # m³/s for each √atm: that of an orifice of 1 m
SHORTEST_CHART = 200.0  # Pa
BEYOND_CHART = 1.1  # times its last pressure


def pack(packed: Packed) -> None:
    inputs, legs = packed.inputs, packed.network.legs
    assert legs
    assert packed.steady
    nodes, index = legs.nodes, np.arange(len(legs.nodes))
    elevation, temperature = packed.topology.elevation[:, nodes], inputs.number(NAME, "temperature")
    pressure = inputs.scalar("fluid", "atmospheric_pressure")
    first_at_node = np.array([legs.valve_at[node] for node in nodes.tolist()])
    first_leg, end_leg = np.searchsorted(legs.valves, [index, index + 1])
    volume = np.zeros((packed.scenarios, len(nodes)))
    if packed.steady.drained:
        np.add.at(volume.T, legs.valves, packed.steady.drained.volumes.T)
    parts = {
        "index": index,
        "count": len(nodes),
        **dict.fromkeys(("first_at_node", "vents"), first_at_node),
        "first_leg": first_leg,
        "end_leg": end_leg,
        "passable": (end_leg - first_leg == 1) | [legs.passes(node) for node in nodes.tolist()],
        **dict.fromkeys(("elevation", "level", "level_min"), elevation),
        **dict.fromkeys(("gas_volume", "air", "gas_volume_max", "gas_volume_min"), volume),
        "atmosphere": inputs.atmosphere,
        "chart_root": np.sqrt(pressure / STANDARD_PRESSURE),
        # At one pressure difference, an orifice passes a volume that goes as 1/√density.
        "chart_flow": np.sqrt(STANDARD_PRESSURE / pressure * temperature / STANDARD_TEMPERATURE),
        "switch_root": otherwise(np.sqrt(inputs.number(NAME, "switch_pressure") / pressure), np.inf),
        "switch_volume": otherwise(inputs.number(NAME, "switch_volume"), -np.inf),
    }
    for orifice, way in (("inflow", "inflow"), ("outflow", "outflow"), ("anti_slam", "outflow")):
        area = inputs.number(NAME, f"{way}_coefficient") * bore_area(
            inputs.number(NAME, f"{orifice}_diameter")
        )
        parts[f"{orifice}_capacity"] = otherwise(area * np.sqrt(GAS_CONSTANT * temperature), 0.0)
    for way in ("inflow", "outflow"):
        if inputs.gives(NAME, f"{way}_curve"):
            tables = [x if x is None else _chart_table(x, way) for x in inputs.tables(NAME, f"{way}_curve")]
            parts[f"{way}_chart"], parts[f"{way}_points"] = packed.add_tables(tables)
            # Near rest a chart is an orifice, whose flow is capacity·√2·root.
            slopes = side_by_side(
                [np.zeros((1, 1)) if x is None else x[:, 1, 1:] / x[:, 1, :1] for x in tables]
            )
            parts[f"{way}_capacity"] = parts[f"{way}_capacity"] + slopes / np.sqrt(2)
            inputs.warn(
                "unlikely-value",
                (slopes > STEEPEST_CHART) | (_chart_ends(inputs, way) < SHORTEST_CHART),
                inputs.namer(NAME, f"{way}_curve"),
                "It fits no real valve. Bare numbers are in Pa and m3/s: if you meant other units, give "
                'them, as in ["5 kPa", "300 m3/h"].',
            )
    packed.add(NAME, "air_valve", nodes, None, {"bound": volume == 0}, parts)


def _chart_ends(inputs: Inputs, way: str) -> Array:
    """The last pressure of each valve's chart; infinite if it has none."""
    return np.array([chart[-1][0] if chart else np.inf for chart in inputs.values(NAME, f"{way}_curve")])


def _chart_table(chart: Array, way: str) -> Array:
    """Flow against the root of the pressure difference in atmospheres, where an orifice is almost straight.

    Beyond the chart an inflow stays as it is, and an outflow grows as that of a nozzle.
    """
    pressures, flows = chart[0, :, 0] / STANDARD_PRESSURE, chart[..., 1]  # a batch varies only the flows
    further = pressures[-1] * 1.25 ** np.arange(1, 60)
    growth = np.ones(len(further)) if way == "inflow" else _nozzle(further) / _nozzle(pressures[-1])
    roots = np.sqrt([0.0, *pressures, *further])
    flows = np.hstack([np.zeros((len(flows), 1)), flows, flows[:, -1:] * growth])
    return np.stack(np.broadcast_arrays(roots, flows), axis=2)


def _nozzle(gauge: Array) -> Array:
    ratio = np.maximum(1 / (1 + gauge), (2 / 2.4) ** 3.5)
    return (1 + gauge) * np.sqrt(ratio ** (10 / 7) - ratio ** (12 / 7))


def notices(packed: Packed) -> Iterator[Notice]:
    group, legs = packed.groups[NAME], packed.network.legs
    volume, first = group.parts["gas_volume"], group.part_fields["gas_volume"]
    # A leg that was drained from the start is no news, unless it is still filling.
    left = (volume > SMALLEST_POCKET) & ((first == 0) | (volume < first * (1 - 1e-3)))
    message = "It still holds {gas_volume:m3} of air at the end, so any slam as it shuts is missed."
    yield from timed_notices(packed, NAME, left, "air-left", message)
    yield from timed_notices(
        packed,
        NAME,
        (group.parts["slam_flow"] > FLOW_NOISE) & (group.parts["gas_volume_max"] > SMALLEST_POCKET),
        "air-valve-slam",
        "It slams shut at {slammed:.6g} s on {slam_flow:m3/s} of water, after a pocket of up to "
        "{gas_volume_max:m3}. A smaller outflow orifice softens that.",
    )
    for way, field, beyond in (
        ("inflow", "root_min", "The inflow is taken to grow no further."),
        ("outflow", "root_max", "The outflow is taken to grow as that of a nozzle."),
    ):
        last = _chart_ends(packed.inputs, way)
        reached = group.parts[field] ** 2 * packed.inputs.scalar("fluid", "atmospheric_pressure")
        packed.inputs.flag("air-valve-outside-curve", outside := reached > BEYOND_CHART * last)
        for index in places(outside[0]):
            shown = packed.inputs.units("Pa").brief
            yield Notice(
                "air-valve-outside-curve",
                packed.inputs.namer(NAME, f"{way}_curve")(index),
                f"It ends at {shown(last[index], 3)}, but the pressure across the valve reaches "
                f"{shown(reached[0, index], 3)}. {beyond} Extend the chart, or choose a larger valve.",
            )
    if legs and legs.legs:
        yield from leg.notices(packed, legs)


POCKET = Quantity("gas_volume", "volume", "Gas volume", part("gas_volume"))
LEVEL = Quantity("level", "level", "Water level", part("level"), by_default=False)

KIND = ElementKind(
    name=NAME,
    singular="air_valve",
    section="devices",
    model=AirValve,
    law="air_valve",
    pack=pack,
    in_steady_state=False,
    storage=None,
    swing=None,
    sharp_fronts=True,
    quantities=(DEVICE_FLOW, POCKET, Quantity("air", "volume", "Free air held", part("air")), LEVEL),
    extremes=(
        *FLOW_EXTREMES,
        extremes_of(POCKET)[0],
        Quantity("air_admitted", "volume", "Free air admitted", part("admitted")),
        Quantity("air_released", "volume", "Free air released", part("released")),
        extremes_of(POCKET)[1],
        Quantity("slam_flow", "flow", "Flow at its worst slam", part("slam_flow")),
        extremes_of(LEVEL)[1],
    ),
    whole_state=(),
    unlikely=dict.fromkeys(("inflow_diameter", "outflow_diameter", "anti_slam_diameter"), ORIFICE)
    | {"switch_pressure": Unlikely(0, 100, "Pa", "5 kPa")},
    notices=notices,
    symbol="Protection",
)

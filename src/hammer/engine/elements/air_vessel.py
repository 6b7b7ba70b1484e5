"""Air vessels and bladder vessels."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer._kernels import layout
from hammer.engine.clusters import LEAST_SLOPE
from hammer.engine.element_kind import ElementKind, Swing
from hammer.engine.elements.common import throttle
from hammer.engine.inputs import Array, Inputs, at_columns, otherwise, pick, places
from hammer.engine.packed import Group, Packed
from hammer.engine.quantity import (
    DEVICE_FLOW,
    FLOW_EXTREMES,
    Quantity,
    extremes_of,
    part,
)
from hammer.engine.unlikely import BORE, Unlikely
from hammer.errors import Notice
from hammer.model import AirVessel
from hammer.model.fluid import ROOM_TEMPERATURE

NAME = "air_vessels"
LEAST_RESERVE = 0.1  # of a vessel's volume, where the case states none
ADIABATIC_EXPONENT = 1.4  # of air and of nitrogen


def pack(packed: Packed) -> None:
    inputs, nodes = packed.inputs, packed.topology.device_nodes(NAME)
    depth, area, whole = (inputs.number(NAME, key) for key in ("water_depth", "area", "volume"))
    level = at_columns(packed.topology.elevation, nodes) + depth
    line_head = at_columns(packed.heads, nodes) - level + inputs.atmosphere
    inputs.reject(
        line_head <= inputs.atmosphere + inputs.vapour,
        inputs.namer(NAME, "water_depth"),
        "puts the water at {:m}, where the steady head of {:m} leaves the gas no pressure. Lower it.",
        level,
        at_columns(packed.heads, nodes),
    )
    # A bladder was squeezed slowly from its precharge, so isothermally; it cannot outgrow the vessel.
    precharge = inputs.number(NAME, "precharge") / inputs.specific_weight + inputs.atmosphere
    bladder = ~np.isnan(precharge)
    gas_head = np.fmax(line_head, precharge)
    volume = otherwise(inputs.number(NAME, "gas_volume"), whole * precharge / gas_head)
    inputs.reject(
        volume > whole, inputs.namer(NAME, "gas_volume"), "{:m3} is more than the vessel's volume.", volume
    )
    empty = precharge >= line_head
    inputs.warn(
        "vessel-starts-empty",
        empty,
        inputs.namer(NAME, "precharge"),
        "It is above the steady pressure, so the vessel starts with no water and cannot feed a downsurge.",
    )
    capacity = np.fmin(whole, np.where(~bladder & (depth > 0), volume + area * depth, np.nan))
    inputs.warn(
        "vessel-size-unknown",
        np.isnan(capacity),
        inputs.namer(NAME),
        "It has neither volume nor area with water_depth, so it is taken never to run out of water.",
    )
    exponent, inverse_area = inputs.number(NAME, "polytropic_exponent"), otherwise(1 / area, 0.0)
    if inputs.gives(NAME, "charge_pressure"):
        charged, volume = volume, _same_charge(inputs, volume, line_head, inverse_area)
        fall = (volume - charged) * inverse_area
        level, gas_head = level - fall, gas_head + fall
        inputs.reject(
            volume > capacity * (1 + 1e-12),
            inputs.namer(NAME, "charge_pressure"),
            "at the steady pressure, this charge of gas takes {:m3}, and the vessel holds only {:m3}. "
            "Use a larger vessel, or less gas.",
            volume,
            capacity,
        )
    exchanging = {}
    if inputs.gives(NAME, "heat_transfer"):
        exchanging = _heat_exchange(inputs, gas_head * volume)
        exponent = np.where(exchanging["exchanges_heat"], ADIABATIC_EXPONENT, exponent)
    parts = {
        **exchanging,
        "bladder": bladder,
        "gas_head": gas_head,
        "atmosphere": inputs.atmosphere,
        "exponent": exponent,
        "inverse_area": inverse_area,
        "capacity": otherwise(capacity, np.inf),
        "stiffness": exponent * gas_head / volume + inverse_area,
        **dict.fromkeys(("initial_volume", "gas_volume", "gas_volume_max", "gas_volume_min"), volume),
        **dict.fromkeys(("initial_level", "level", "level_max", "level_min"), level),
        **throttle(inputs, NAME),
    }
    packed.add(NAME, "air_vessel", nodes, None, {"bound": empty}, parts)


def _heat_exchange(inputs: Inputs, charge: Array) -> dict[str, Array]:
    """The gas starts at the temperature of the wall, which is that of the liquid. `charge` is pV/ρg."""
    conductance = inputs.number(NAME, "heat_transfer") * inputs.number(NAME, "wall_area")
    temperature = otherwise(inputs.scalar("fluid", "temperature"), ROOM_TEMPERATURE)
    rate = conductance * (ADIABATIC_EXPONENT - 1) * temperature / (charge * inputs.specific_weight)
    heat = np.zeros(rate.shape, layout.KINDS["air_vessel"][1]["heat"])
    heat["cooling_rate"], heat["factor"], heat["factor_at_wall"] = otherwise(rate, 0.0), 1.0, 1.0
    return {"exchanges_heat": ~np.isnan(conductance), "heat": heat}


def thermal_lags(vessels: Group) -> Iterator[tuple[int, float, float]]:
    """Of each vessel that exchanges heat: its index, the storage that small motions gain as its gas keeps
    the wall's temperature, and the resistance behind which that lies.

    Its stiffness is (adiabatic·s + isothermal·k)/(s + k), where k is the cooling rate.
    """
    rates = vessels.part_fields["heat"]["cooling_rate"][0] if "heat" in vessels.part_fields else np.zeros(0)
    for index in places(rates > 0):
        adiabatic, head, volume, moving = (
            vessels.initial(name)[index] for name in ("stiffness", "gas_head", "gas_volume", "inverse_area")
        )
        isothermal = head / volume + moving
        storage = 1 / isothermal - 1 / adiabatic
        yield index, storage, max(adiabatic / (isothermal * rates[index] * storage), LEAST_SLOPE)


def _same_charge(inputs: Inputs, volume: Array, gas_head: Array, inverse_area: Array) -> Array:
    """The steady volume of the gas that has `volume` at `charge_pressure`; between the two it is isothermal.

    `gas_head` is what the line would leave the gas at that volume. The level falls as the gas grows, so
    (gas_head + (V − volume)/area) · V = charge · volume.
    """
    charge = inputs.number(NAME, "charge_pressure") / inputs.specific_weight + inputs.atmosphere
    constant, linear = charge * volume, gas_head - volume * inverse_area
    return otherwise(2 * constant / (linear + np.sqrt(linear**2 + 4 * inverse_area * constant)), volume)


def notices(packed: Packed) -> Iterator[Notice]:
    inputs, parts = packed.inputs, packed.groups[NAME].parts
    whole = otherwise(inputs.number(NAME, "volume"), parts["capacity"])
    water, drained = np.maximum(parts["capacity"] - parts["gas_volume_max"], 0.0), parts["drained"] > 0
    reserve = otherwise(inputs.number(NAME, "reserve"), inputs.number(NAME, "reserve_share") * whole)
    low, short = (water < otherwise(reserve, LEAST_RESERVE * whole)) & ~drained, water < reserve
    for code, affected in (("drained", drained), ("low-reserve", low), ("reserve-breached", short)):
        inputs.flag(code, affected)
    for index in places((drained | low)[0]):
        where, shown, left = inputs.namer(NAME)(index), inputs.units.volume.brief, water[0, index]
        if drained[0, index]:
            yield Notice(
                "drained",
                where,
                f"It is drained at {parts['drained'][0, index]:.6g} s, when the gas fills "
                f"{shown(parts['capacity'][0, index])}. A bladder then shuts the outlet; free gas would "
                "enter the pipe, which is not modelled. Use a larger vessel.",
            )
        else:
            risk = ", so a slightly larger swing would drain it" * (not short[0, index])
            yield Notice(
                "low-reserve",
                where,
                f"Its water falls to {shown(left, 3)}, only {left / pick(whole, 0, index):.1%} of its "
                f"volume{risk}. Use a larger vessel, or less gas.",
            )
        if short[0, index]:
            needed = reserve[0, index]
            yield Notice(
                "reserve-breached",
                where,
                f"It is {shown(needed - left, 3)} short of its reserve of {shown(needed)}.",
            )


def _area(packed: Packed, kind: str) -> Array:
    return 1 / packed.groups[kind].part_fields["stiffness"]


def _storage(packed: Packed, kind: str) -> tuple[Array, Array]:
    area = _area(packed, kind)[0]
    return area, np.zeros_like(area)


GAS_VOLUME = Quantity(
    "gas_volume", "volume", "Gas volume", part("gas_volume"), standard_name="air-vessel_gas__volume"
)
LEVEL = Quantity("level", "level", "Level", part("level"))

KIND = ElementKind(
    name=NAME,
    singular="air_vessel",
    section="devices",
    model=AirVessel,
    law="air_vessel",
    pack=pack,
    in_steady_state=False,
    storage=_storage,
    swing=Swing(_area, "gas_volume", "initial_volume"),
    sharp_fronts=False,
    quantities=(DEVICE_FLOW, GAS_VOLUME, LEVEL),
    extremes=(*FLOW_EXTREMES, *extremes_of(GAS_VOLUME), *extremes_of(LEVEL)),
    whole_state=(),
    unlikely={
        "connection_diameter": BORE,
        **dict.fromkeys(("precharge", "charge_pressure"), Unlikely(0, 500, "Pa", "1.5 bar")),
    },
    notices=notices,
    symbol="Protection",
)

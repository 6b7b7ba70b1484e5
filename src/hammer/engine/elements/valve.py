"""Valves, plain and controlled."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hammer._kernels.layout import CHECK, CONTROL
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import check_valve, control_valve
from hammer.engine.elements.common import TYPICAL_VELOCITY, bore_area, guessed_flows, velocity_head
from hammer.engine.inputs import Array, Inputs, otherwise
from hammer.engine.packed import Packed
from hammer.engine.quantity import (
    FLOW_EXTREMES,
    LINK_FLOW,
    Quantity,
    Setting,
    address,
    link,
)
from hammer.engine.schedules import read_schedules
from hammer.engine.tables import interpolated
from hammer.engine.unlikely import BORE
from hammer.model import Valve

if TYPE_CHECKING:
    from hammer.engine.steady.solve import Solution

# Q = Kv·√(Δp/bar ÷ specific gravity) in m³/h, and the same for Cv in US gpm and psi.
KV_FLOW = 1 / 3600 / np.sqrt(1e5 / 1000)  # m³/s for each unit of √(Δp/ρ)
CV_FLOW = 3.785411784e-3 / 60 / np.sqrt(6894.757293168 / 1000)
# A regulating valve that strays no further than this from its setting does not hunt.
HEAD_BAND = 0.5  # m
FLOW_BAND = 0.02 * 1e4  # of the setting; the kernel counts 1e4 m of error for each m³/s


def pack(packed: Packed) -> None:
    inputs, steady = packed.inputs, packed.steady
    valves = inputs.elements("valves")
    diameter = inputs.number("valves", "diameter")
    capacity = otherwise(KV_FLOW * inputs.number("valves", "kv"), CV_FLOW * inputs.number("valves", "cv"))
    head = velocity_head(inputs, diameter)
    resistance = otherwise(
        inputs.number("valves", "loss_coefficient") * head, 1 / (inputs.gravity * capacity**2)
    )
    parts: dict[str, Any] = {
        "velocity_head": head,
        "open_resistance": otherwise(resistance, 0.0),
        "set_point": _set_points(packed),
    }
    parts["characteristic"], parts["characteristic_points"] = packed.add_tables(capacity_tables(inputs))
    parts["loss_curve"], parts["loss_curve_points"] = packed.add_tables(inputs.tables("valves", "loss_curve"))
    controls = np.array([CONTROL[valve.active_control()] for valve in valves])
    regulates = inputs.flags("valves", "regulate")
    inputs.reject(
        inputs.flags("valves", "control") & inputs.flags("valves", "loss_curve"),
        inputs.namer("valves", "loss_curve"),
        "cannot be used with control. Give loss_coefficient, kv or cv instead.",
    )
    openings = packed.network.openings
    if steady is None:
        fixed_flow, guess = inputs.number("valves", "initial_flow"), guessed_flows(inputs, "valves")
        controlled = regulates | np.isnan(openings.initial)
        parts |= {"control": controls * controlled, "fixes_flow": ~np.isnan(fixed_flow)}
        links = {
            "flow": otherwise(fixed_flow, otherwise(guess, 0.0)),
            "setting": np.where(controlled, 1.0, openings.initial),
            "bound": (guess == 0) & _one_way(inputs) & ~controlled,
            "first_slope": np.isnan(guess)
            * parts["open_resistance"]
            * TYPICAL_VELOCITY
            * bore_area(diameter),
        }
    else:
        setting = steady.packed.groups["valves"].links["setting"].copy()
        parts |= {
            "control": controls * regulates,
            "dead_band": np.where(controls == CONTROL["fcv"], FLOW_BAND * parts["set_point"], HEAD_BAND),
            "stroke_time": otherwise(inputs.number("valves", "stroke_time"), 0),
        }
        parts["open_resistance"] = otherwise(steady.calibrated_resistance, parts["open_resistance"])
        parts["fixed_drop"] = _fixed_drops(packed, steady, setting, parts["open_resistance"])
        parts["control"] = parts["control"] * (parts["fixed_drop"] == 0)
        openings = read_schedules(inputs, "valves", "opening", setting)
        for event in openings.events:
            if regulates[event.index]:
                raise inputs.error(
                    event.where, "is a schedule, but the valve regulates. Keep one of the two."
                )
        links = {"flow": steady.flow("valves"), "setting": setting, "bound": steady.flow("valves") == 0}
    checks = check_valve.pack(packed, "valves", range(len(valves)), diameter, links["flow"])
    links["check_valve"] = np.where(_one_way(inputs) & (checks == CHECK["none"]), CHECK["ideal"], checks)
    up, down = packed.topology.ends["valves"]
    group = packed.add("valves", "valve", up, down, links, parts)
    packed.add_signals(openings, "setting", lambda index: group.first + index)


def capacity_tables(inputs: Inputs) -> list[Array | None]:
    """Each valve's relative capacity against its opening, from shut; None if the two are equal."""
    tables = inputs.tables("valves", "characteristic")
    for index, (valve, own) in enumerate(zip(inputs.elements("valves"), tables, strict=True)):
        if rows := valve.capacity_table():
            tables[index] = table = np.array([rows]).repeat(1 if own is None else len(own), axis=0)
            if own is not None:
                table[:, -own.shape[1] :] = own
    return tables


def _one_way(inputs: Inputs) -> Array:
    """Reverse flow shuts a PRV or a PSV, whether or not it regulates."""
    return np.array([valve.active_control() in ("prv", "psv") for valve in inputs.elements("valves")])


def _set_points(packed: Packed) -> Array:
    inputs = packed.inputs
    up, down = (packed.topology.elevation[:, ends] for ends in packed.topology.ends["valves"])
    controls = np.array([valve.control or "" for valve in inputs.elements("valves")])
    datum = up * (controls == "psv") + down * (controls == "prv")
    head = datum + inputs.number("valves", "set_pressure") / inputs.specific_weight
    return otherwise(np.where(controls == "fcv", inputs.number("valves", "set_flow"), head), 0.0)


def _fixed_drops(packed: Packed, steady: Solution, setting: Array, resistance: Array) -> Array:
    """A pressure breaker with no forward flow keeps its drop, since no opening would give it."""
    flow = steady.flow("valves")
    fixed = (steady.packed.groups["valves"].parts["control"] == CONTROL["pbv"]) & (flow <= 1e-14)
    setting[fixed] = 1.0
    packed.inputs.warn(
        "fixed-drop",
        fixed,
        packed.inputs.namer("valves"),
        "It has no forward flow, so it keeps its set drop in either direction instead of an opening.",
    )
    solved = steady.packed.groups["valves"]
    # Where a tank or a check valve holds it shut, the drop across it is not its own.
    drop = np.where(solved.links["bound"], solved.parts["set_point"], steady.drop("valves"))
    return np.where(fixed, drop - resistance * flow * np.abs(flow), 0.0)


def calibrate(packed: Packed) -> Array:
    """After a steady solve: the open resistance of each valve that has `initial_flow`; NaN for the rest."""
    inputs, group = packed.inputs, packed.groups["valves"]
    flow, opening = inputs.number("valves", "initial_flow"), group.links["setting"]
    if np.isnan(flow).all():
        return flow
    where = inputs.namer("valves", "initial_flow")
    capacity = opening.copy()
    for index, table in enumerate(capacity_tables(inputs)):
        if table is not None:
            capacity[:, index] = interpolated(table, opening[:, index])
    inputs.reject(
        ~np.isnan(flow) & ((flow == 0) | (capacity == 0)),
        where,
        "tells nothing of the loss when there is no flow. Give loss_coefficient, kv or cv instead.",
    )
    inputs.reject(
        (flow < 0) & inputs.flags("valves", "check_valve"), where, "is against its check valve. Reverse it."
    )
    inputs.reject(
        (flow < 0) & _one_way(inputs), where, "is negative, but a PRV or PSV passes none. Reverse it."
    )
    drop = packed.heads[:, group.up] - packed.heads[:, group.down]
    inputs.reject(
        drop * np.sign(flow) < -1e-9,
        where,
        "{:m3/s} cannot pass: the valve would have to add {:m} of head. Lower it, or check its sign.",
        flow,
        np.abs(drop),
    )
    return np.abs(drop) * (capacity / flow) ** 2


def _opening_setting(packed: Packed, index: int) -> Setting:
    group = packed.groups["valves"]
    if group.parts["control"][0, index]:
        return Setting(
            refusal="would have no effect, since the valve regulates. Set regulate = false in the case."
        )
    return Setting(address(group.links["setting"], index), 0.0, 1.0)


KIND = ElementKind(
    name="valves",
    singular="valve",
    section="links",
    model=Valve,
    law="valve",
    pack=pack,
    in_steady_state=True,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(
        LINK_FLOW,
        Quantity(
            "opening",
            "opening",
            "Opening",
            link("setting"),
            _opening_setting,
            standard_name="valve__opening_fraction",
        ),
    ),
    extremes=FLOW_EXTREMES,
    whole_state=("branch",),
    unlikely={"diameter": BORE},
    notices=control_valve.notices,
    symbol="Valve",
)

"""Turbines: on a grid, tripped, or alone on a load, with or without a governor."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer._kernels import layout
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements.common import timed_notices
from hammer.engine.elements.turbine_runner import runner_fields
from hammer.engine.inputs import Array, Inputs, otherwise
from hammer.engine.packed import Packed, Waiting, fill
from hammer.engine.quantity import (
    FLOW_EXTREMES,
    LINK_FLOW,
    Quantity,
    Setting,
    Source,
    Stored,
    address,
    extremes_of,
    link,
    part,
)
from hammer.engine.schedules import Condition, read_schedules
from hammer.engine.unlikely import Unlikely
from hammer.errors import Notice
from hammer.model import Turbine
from hammer.model.trigger import Trigger
from hammer.model.turbine_table import WIDEST

if TYPE_CHECKING:
    from hammer.engine.steady.solve import Solution

TURBINES = "turbines"
USUAL_STARTING_TIME = 6.0  # s
LIKELY_STARTING_TIME = (0.3, 60.0)
FIRST_OPENING = 0.05  # from which the steady state seeks the one that carries a load
UNLIMITED = 1e30  # strokes a second
NOTABLE = 1e-3  # of a relative torque or opening
STILL_RISING = 0.02  # of the rated torque, left to speed the rotor up
STEPS_IN_RESPONSE, FEWEST_STEPS_IN_RESPONSE = 100, 16


def pack(packed: Packed) -> None:
    inputs, steady = packed.inputs, packed.steady
    parts = _rated_parts(packed)
    openings = read_schedules(inputs, TURBINES, "opening", np.nan)
    loads = read_schedules(inputs, TURBINES, "load", np.where(parts["isolated"], np.nan, 0.0))
    deflectors = read_schedules(inputs, TURBINES, "deflector", 0.0)
    parts["deflector"], parts["load"] = deflectors.initial, otherwise(loads.initial, 0.0)
    if steady is None:
        seeks = (parts["isolated"] != 0) & ~np.isnan(loads.initial)
        parts["seeks_opening"] = seeks = seeks & (np.isnan(openings.initial) | (parts["governed"] != 0))
        widest = np.minimum(parts["governor"]["max_opening"], 1.0)
        setting = np.where(seeks, FIRST_OPENING, otherwise(openings.initial, widest))
        links = {"setting": setting, "flow": setting * parts["rated_flow"]}
    else:
        setting, flow = steady.packed.groups[TURBINES].links["setting"], steady.flow(TURBINES)
        links = {"setting": setting, "flow": flow, "bound": flow == 0}
        _start_from(steady, parts, loads.initial)
        _warn_of_start(inputs, parts, openings.initial, setting)
        openings = read_schedules(inputs, TURBINES, "opening", setting)
        loads = read_schedules(inputs, TURBINES, "load", parts["load"])
        parts["trip_time"] = otherwise(inputs.number(TURBINES, "trip_time"), np.inf)
        for index, time in enumerate(inputs.values(TURBINES, "trip_time")):
            if isinstance(time, Trigger):
                parts["triggered"][:, index] = True
                condition = Condition((TURBINES, inputs.ids(TURBINES)[index], "trip_time"), time)
                packed.waiting.append(Waiting(condition, partial(_trip_time, index)))
    up, down = packed.topology.ends[TURBINES]
    group = packed.add(
        TURBINES, "turbine", up, down, links, {name: parts[name] for name in parts.dtype.names or ()}
    )
    for target, schedules in (("setting", openings), ("load", loads), ("deflector", deflectors)):
        packed.add_signals(schedules, target, lambda index: group.first + index)


def _trip_time(index: int, packed: Packed) -> Array:
    return packed.groups[TURBINES].parts["trip_time"][:, index : index + 1]


def _given(inputs: Inputs, key: str) -> Array:
    return np.array([value is not None for value in inputs.values(TURBINES, key)])


def _freed(inputs: Inputs) -> Array:
    """Whether the case ever takes each turbine off its grid."""
    return _given(inputs, "trip_time") | _given(inputs, "load")


def _rated_parts(packed: Packed) -> Array:
    """The kernel's records, with all that does not depend on the steady state."""
    inputs, turbines = packed.inputs, packed.inputs.elements(TURBINES)
    number = partial(inputs.number, TURBINES)
    parts = np.zeros((packed.scenarios, len(turbines)), layout.KINDS["turbine"][1])
    for index, turbine in enumerate(turbines):
        fill(parts["runner"][:, index], runner_fields(packed, index, turbine))
    power = (
        inputs.specific_weight * number("rated_flow") * number("rated_head") * parts["runner"]["efficiency"]
    )
    fill(parts, {key: number(key) for key in ("rated_flow", "rated_head", "load_damping")})
    speed = otherwise(number("initial_speed"), 1.0)
    fill(parts, dict.fromkeys(("speed", "trial_speed", "speed_max", "speed_min"), speed))
    parts["impulse"] = [turbine.type == "pelton" for turbine in turbines]
    parts["governed"], parts["isolated"] = _given(inputs, "governor"), _given(inputs, "load")
    parts["rated_power"], parts["trip_time"] = power, np.inf
    starting_time = number("inertia") * (number("rated_rpm") * np.pi / 30) ** 2 / power
    parts["starting_time"] = otherwise(starting_time, USUAL_STARTING_TIME)
    governor = parts["governor"]
    fill(
        governor,
        {key: otherwise(number("governor", key), 0.0) for key in ("kp", "ki", "kd", "droop", "servo_time")},
    )
    governor["stroke_rate"] = otherwise(1 / number("governor", "stroke_time"), UNLIMITED)
    governor["max_opening"] = otherwise(number("governor", "max_opening"), 1.0)
    return parts


def _start_from(steady: Solution, parts: Array, load: Array) -> None:
    """A `load` that is NaN is a ramp with no initial value, which starts from the turbine's own power."""
    solved = steady.packed.groups[TURBINES]
    fill(parts, {name: solved.parts[name] for name in ("torque", "load_torque", "power")})
    parts["load"] = otherwise(load, np.maximum(parts["torque"] * parts["speed"], 0.0))
    parts["load_torque"] = np.where(np.isnan(load), np.maximum(parts["torque"], 0.0), parts["load_torque"])
    governor, opening = parts["governor"], solved.links["setting"]
    governor["set_speed"] = 1 + governor["droop"] * opening
    for servo in ("committed", "trial"):
        fill(governor[servo], {"opening": opening, "integral": opening, "error": 1 - parts["speed"]})


def _warn_of_start(inputs: Inputs, parts: Array, given_opening: Array, opening: Array) -> None:
    freed, governed, starting_time = _freed(inputs), parts["governed"] != 0, parts["starting_time"]
    findings = (
        (
            "opening-replaced",
            "opening",
            np.abs(given_opening - opening) > NOTABLE,
            "The governor starts at {opening:.4g} instead, which carries the load.",
        ),
        (
            "starting-time-assumed",
            "inertia",
            freed & ~_given(inputs, "inertia"),
            "It is missing, so a starting time Iω²/P of {starting_time:g} s is assumed. The speed rise "
            "depends on it: give the inertia and rated_rpm.",
        ),
        (
            "unlikely-value",
            "inertia",
            (starting_time < LIKELY_STARTING_TIME[0]) | (starting_time > LIKELY_STARTING_TIME[1]),
            "It makes the starting time Iω²/P {starting_time:.3g} s, where 2 to 12 s is usual. A bare "
            'number is in kg*m2: if you meant another unit, give it, as in "50 t*m2".',
        ),
        (
            "stroke-unlimited",
            "governor",
            freed & governed & (parts["governor"]["stroke_rate"] == UNLIMITED),
            "It has no stroke_time, so it may outrun a real one, and the speed rise may be too low.",
        ),
        (
            "event-idle",
            "trip_time",
            inputs.number(TURBINES, "trip_time") >= inputs.scalar("simulation", "duration"),
            "It comes only when the run has ended. Lengthen simulation.duration, or trip it earlier.",
        ),
    )
    for finding in findings:
        _warn_of_each(inputs, *finding, starting_time=starting_time, opening=opening)


def check_loads(packed: Packed) -> None:
    """After a steady solve: warn of turbines at their rated speed that do not carry their loads."""
    inputs, group = packed.inputs, packed.groups[TURBINES]
    parts, given = group.parts, ~np.isnan(read_schedules(inputs, TURBINES, "load", np.nan).initial)
    _warn_of_each(
        inputs,
        "load-unbalanced",
        "load",
        given & (np.abs(parts["torque"] - parts["load_torque"]) > NOTABLE) & (parts["speed"] == 1),
        "It is {load:.4g} at the start, but the turbine gives {torque:.4g} at its opening of {opening:.4g}, "
        "so the speed drifts before any event. Change the load, or the opening.",
        load=parts["load"],
        torque=parts["torque"],
        opening=group.links["setting"],
    )


def _warn_of_each(
    inputs: Inputs, code: str, key: str, affected: Array, message: str, **values: Array
) -> None:
    """The message may name the `values`, which are scenario × turbine."""
    affected = np.atleast_2d(affected)
    for index in np.flatnonzero(affected.any(axis=0)).tolist():
        own = {name: column[affected[:, index].argmax(), index] for name, column in values.items()}
        inputs.notice(code, inputs.namer(TURBINES, key)(index), message.format(**own), affected[:, [index]])


def response_times(packed: Packed) -> Array:
    """How soon each rotor and its governor answer a change of load; infinite while a grid holds them."""
    fields = packed.groups[TURBINES].part_fields
    governor, starting_time = fields["governor"], fields["starting_time"]
    with np.errstate(divide="ignore"):
        # The loop of governor and rotor alone is s²·T + s·kp + ki = 0.
        loop = np.minimum(starting_time / governor["kp"], np.sqrt(starting_time / governor["ki"]))
    stroke = otherwise(packed.inputs.number(TURBINES, "governor", "stroke_time"), np.inf)
    return np.where(_freed(packed.inputs), np.minimum(np.minimum(starting_time, loop), stroke), np.inf)


def step_limits(packed: Packed) -> dict[str, Array]:
    """The longest time steps that follow each rotor, its load and its deflector, by their reasons."""
    name = packed.inputs.namer(TURBINES)
    limits = {
        f"{STEPS_IN_RESPONSE} steps in the response of {name(index)}": times[:, None] / STEPS_IN_RESPONSE
        for index, times in enumerate(response_times(packed).T)
    }
    for _, _, event in packed.rotor_events():
        step = np.where(event.time_scale > 0, event.time_scale / FEWEST_STEPS_IN_RESPONSE, np.inf)
        limits[f"{FEWEST_STEPS_IN_RESPONSE} steps in {event.where}"] = step[:, None]
    return limits


def notices(packed: Packed) -> Iterator[Notice]:
    inputs, parts = packed.inputs, packed.groups[TURBINES].parts
    for_each = partial(timed_notices, packed, TURBINES)
    yield from for_each(
        parts["speed_max"] > inputs.number(TURBINES, "max_speed"),
        "speed-breached",
        "It reaches {speed_max:.4g} times its rated speed, which is above its max_speed.",
    )
    yield from for_each(
        "left_table",
        "turbine-outside-table",
        "From {left_table:.4g} s it runs beyond the unit speeds or openings of its table, where its flow and "
        "torque are only extrapolated. Extend the table.",
    )
    yield from for_each(
        "stalled",
        "turbine-stalled",
        "At {stalled:.4g} s its load has pulled it below half its rated speed. A real unit would trip first.",
    )
    tripped = parts["tripped"] != 0
    free = tripped | (parts["isolated"] != 0)
    surplus = parts["torque"] - np.where(tripped, 0.0, parts["load_torque"])
    yield from for_each(
        free & (surplus > STILL_RISING) & (parts["speed"] >= parts["speed_max"]),
        "speed-rising",
        "It ends at {speed:.4g} times its rated speed, and still gains. Lengthen simulation.duration.",
    )
    quickest = np.minimum(response_times(packed), parts["starting_time"])
    yield from for_each(
        free & (quickest < FEWEST_STEPS_IN_RESPONSE * packed.run["time_step"]),
        "rotor-unresolved",
        "The time step is too long for its rotor and governor, so its speed may be far off. Shorten it.",
    )
    loose = (packed.groups[TURBINES].down >= packed.topology.tanks.stop) & (parts["impulse"] != 0)
    yield from for_each(
        loose,
        "pelton-submerged",
        "Its second node is a junction, whose head then acts on its jets. A Pelton discharges into air: end "
        "it at a reservoir at the level of its nozzles.",
    )


def _opening_setting(packed: Packed, index: int) -> Setting:
    group = packed.groups[TURBINES]
    if group.parts["governed"][0, index]:
        return Setting(
            refusal="would have no effect, since the governor moves it. Remove that from the case."
        )
    return Setting(address(group.links["setting"], index), 0.0, WIDEST)


def _part_setting(key: str, needs: str, high: float, refusal: str, packed: Packed, index: int) -> Setting:
    parts = packed.groups[TURBINES].parts
    return (
        Setting(address(parts[key], index), 0.0, high) if parts[needs][0, index] else Setting(refusal=refusal)
    )


def _trip_setting(packed: Packed, index: int) -> Setting:
    if not (_given(packed.inputs, "inertia") | _freed(packed.inputs))[index]:
        return Setting(refusal="needs the turbine's rotor. Give it inertia and rated_rpm in the case.")
    target = address(packed.groups[TURBINES].parts["trip_time"], index)
    return Setting(
        target, 0.0, rule="before-event", refusal="would have no effect, since it has tripped already."
    )


def _pressure_at(end: str, side: str) -> Source:
    def source(packed: Packed, kind: str) -> list[Stored]:
        nodes = packed.nodes[:, getattr(packed.groups[kind], end)]
        return [Stored(nodes[f"head_{side}"] - nodes["elevation"])]

    return source


def _speed_rise(packed: Packed, kind: str) -> list[Stored]:
    return [Stored(np.maximum(packed.groups[kind].parts["speed_max"] - 1, 0.0))]


SPEED = Quantity("speed", "speed", "Relative speed", part("speed"))
_load_setting: Any = partial(
    _part_setting,
    "load",
    "isolated",
    WIDEST,
    "would have no effect on a stiff grid. Give it a load in the case.",
)
_deflector_setting: Any = partial(_part_setting, "deflector", "impulse", 1.0, "belongs to a Pelton.")

KIND = ElementKind(
    name=TURBINES,
    singular="turbine",
    section="links",
    model=Turbine,
    law="turbine",
    pack=pack,
    in_steady_state=True,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(
        LINK_FLOW,
        SPEED,
        Quantity(
            "opening",
            "opening",
            "Opening",
            link("setting"),
            _opening_setting,
            standard_name="turbine__opening_fraction",
        ),
        Quantity("power", "power", "Shaft power", part("power")),
        # These two are ratios near 1, and so share the tolerance of openings.
        Quantity(
            "load",
            "opening",
            "Relative load",
            part("load"),
            _load_setting,
            by_default=False,
            standard_name="turbine__relative_load",
        ),
        Quantity(
            "deflector",
            "opening",
            "Deflected share",
            part("deflector"),
            _deflector_setting,
            by_default=False,
            standard_name="turbine__deflected_fraction",
        ),
        Quantity("trip_time", "time", "Trip time", part("trip_time"), _trip_setting, by_default=False),
    ),
    extremes=(
        *FLOW_EXTREMES,
        *extremes_of(SPEED),
        Quantity("speed_rise", "speed", "Speed rise", _speed_rise),
        *(
            Quantity(
                f"{name}_pressure_head_{side}", "head", f"{word} {place} pressure", _pressure_at(end, side)
            )
            for name, place, end in (
                ("spiral_case", "spiral-case", "up"),
                ("draft_tube", "draft-tube", "down"),
            )
            for side, word in (("max", "Highest"), ("min", "Lowest"))
        ),
    ),
    whole_state=(),
    unlikely={
        "rated_flow": Unlikely(1200, np.inf, "m3/s", "1500 L/s"),
        "runner_diameter": Unlikely(15, np.inf, "m", "1200 mm"),
    },
    notices=notices,
    symbol="Turbine",
)

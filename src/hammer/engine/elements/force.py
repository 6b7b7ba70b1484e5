"""The forces on legs of pipe between bends. See force.pxd."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hammer._kernels.layout import VARIANT
from hammer.engine.element_kind import ElementKind
from hammer.engine.inputs import Array, others, otherwise, places, some
from hammer.engine.packed import Packed, fill
from hammer.engine.quantity import Quantity, Source, Stored, extremes_of
from hammer.errors import Notice
from hammer.model.force import NO_LENGTH, Force

if TYPE_CHECKING:
    from hammer.engine.grid import Grid
    from hammer.engine.network import Network

NAME = "forces"
NEGLIGIBLE_HEAD = 1e-3  # m: on a leg's bore, a force that is too small to resolve
DOUBTFUL = 2.5  # tolerances by which a force may be too low before that is warned of
CELL_VARIANCE = 0.4  # steps²: how far the grid itself spreads a front
MOST_CROSSINGS = 4  # of the pipe that spreads a front most, on its way to a leg
NOTABLE_DRY_SHARE = 0.01  # of a leg's length
MOST_NOTICES = 5  # of one kind
_UNCHECKED = (
    "The step was not refined, and it blurs waves in some pipes. That lowers forces more than pressures. "
    "Run it on the automatic step, or compare with a shorter one."
)
_GROWING = "Its force is at its largest, and still growing, as the run ends. Lengthen simulation.duration."
_DRAINED = (
    "Air drains some of this leg. Its force is that of the full part alone: water that falls through the "
    "air, or strikes a bend as the leg refills, is left out."
)
_erf = np.vectorize(math.erf, otypes=[float])


class LegPlaces(NamedTuple):
    """Where the legs lie. A leg has a span in each part of its pipe. Numbers are scenario × leg or span."""

    pipes: Array
    """The index of each leg's pipe, or of its first part."""
    length: Array
    span_legs: Array
    span_pipes: Array
    span_starts: Array
    """As shares of the part's length. A span that the leg does not reach has no length."""
    span_ends: Array


def find_legs(network: Network) -> LegPlaces:
    inputs, lengths = network.inputs, network.pipes.length
    index = inputs.indices("pipes")
    divided = inputs.division.parts if inputs.division else {}
    names = inputs.values(NAME, "pipe")
    pipes = np.array([index[name] for name in names])
    whole = lengths[:, pipes]
    for leg, name in enumerate(names):
        if name in divided:
            whole[:, leg] = divided[name][-1].end
    origin = otherwise(inputs.number("pipes", "chainage")[:, pipes], 0.0)
    start, end = (
        otherwise(
            otherwise(inputs.number(NAME, key), inputs.number(NAME, f"{key}_chainage") - origin), default
        )
        for key, default in (("from", 0.0), ("to", whole))
    )
    off = (np.minimum(start, end) < -1e-9 * whole) | (np.maximum(start, end) > whole * (1 + 1e-9))
    inputs.reject(off, inputs.namer(NAME), "is off its pipe, which is {:m} long. Move its bends.", whole)
    inputs.reject(start >= end, inputs.namer(NAME), NO_LENGTH)
    spans = [
        (leg, index[name] + part)
        for leg, name in enumerate(names)
        for part in range(len(divided.get(name, [name])))
    ]
    legs, parts = map(np.array, zip(*spans, strict=True))
    firsts = inputs.shapes.part_starts()[:, parts]
    shares = (np.clip((bend[:, legs] - firsts) / lengths[:, parts], 0.0, 1.0) for bend in (start, end))
    return LegPlaces(pipes, end - start, legs, parts, *shares)


def travel_times(network: Network) -> Array:
    """How long a wave takes to cross each leg."""
    legs = find_legs(network)
    return legs.length / network.pipes.wave_speed[:, legs.pipes]


def pack(packed: Packed, grid: Grid) -> None:
    """Once the pipes are packed."""
    network, legs = packed.network, find_legs(packed.network)
    parts, lumped = legs.span_pipes, grid.lumped[legs.span_pipes]
    drains = {pipe: drain for drain, pipe in enumerate(network.legs.drains if network.legs else ())}
    fields: dict[str, Any] = {
        **grid.kernel_places(packed, parts),
        "drain": [drains.get(part, -1) for part in parts.tolist()],
        "start": legs.span_starts,
        "end": legs.span_ends,
        "density_length": packed.inputs.density * network.pipes.length[:, parts],
    }
    fill(packed.add_parts("span", len(parts)), fields)
    records, ends = packed.add_parts("force", len(legs.pipes)), np.bincount(legs.span_legs).cumsum()
    records["end_span"], records["first_span"][:, 1:] = ends, ends[:-1]
    if some(~lumped):  # the general loop keeps the flow of each cell only if asked to
        read = fields["pipe"][~lumped]
        packed.pipe_models["observed"][:, read] |= packed.pipes["variant"][:, read] == VARIANT["general"]
    if packed.model_name == "elastic":
        records["sharpening"] = _sharpening(network, grid)


def _sharpening(network: Network, grid: Grid) -> Array:
    """What the pulse of a sharp front lacks of its true height, over its height above its flanks.

    The true pulse lasts while the front crosses the leg. The grid blurs it as a Gaussian would.
    """
    fit = network.pipes.travel_time / grid.time_step
    # As in `fit_to_pipes`.
    spread = np.abs(fit - grid.reaches) * np.maximum(fit, 1) / np.maximum(grid.reaches, 1)
    on_the_way = np.minimum(spread.sum(axis=1), MOST_CROSSINGS * spread.max(axis=1))[:, None]
    width, half = np.sqrt(2 * (CELL_VARIANCE + on_the_way)), travel_times(network) / (2 * grid.time_step)
    peak, flank = ((_erf((half + steps) / width) + _erf((half - steps) / width)) / 2 for steps in (0, 2))
    return np.where(peak < 0.999, (1 - peak) / (peak - flank), 0.0)


class Peaks(NamedTuple):
    """Of each scenario and leg, in N."""

    extremes: Array
    """The highest forces, and then the lowest, along a first axis."""
    largest: Array
    hidden: Array
    """By how much the largest would grow if its pulses were sharp fronts that the grid has flattened."""
    allowed: Array
    """The error that `simulation.tolerance` allows."""


def peaks(packed: Packed) -> Peaks:
    inputs, records, pipes = packed.inputs, packed.unlinked["force"], packed.network.pipes
    extremes = np.stack([records["force_max"], records["force_min"]])
    largest = np.abs(extremes).max(axis=0)
    index = inputs.indices("pipes")
    area = pipes.area[:, [index[name] for name in inputs.values(NAME, "pipe")]]
    allowed = np.maximum(
        inputs.scalar("simulation", "tolerance") * largest, NEGLIGIBLE_HEAD * inputs.specific_weight * area
    )
    return Peaks(extremes, largest, np.maximum(records["sharpened_max"] - largest, 0.0), allowed)


def largest_first(packed: Packed, code: str, legs: Array, message: Callable[[int], str]) -> Iterator[Notice]:
    """A notice for each of the `legs` that are flagged in one scenario, or for the largest few."""
    where, largest = packed.inputs.namer(NAME), peaks(packed).largest[0]
    found = sorted(places(legs), key=lambda leg: -largest[leg])
    rest = [where(leg) for leg in found[MOST_NOTICES:]]
    for count, leg in enumerate(found[:MOST_NOTICES], 1):
        more = others(rest[:MOST_NOTICES], len(rest) + 1, "Also in doubt:") * (count == MOST_NOTICES)
        yield Notice(code, where(leg), message(leg) + more)


def notices(packed: Packed) -> Iterator[Notice]:
    inputs, found = packed.inputs, peaks(packed)

    def flattened(leg: int) -> str:
        largest, shown = found.largest[0, leg], inputs.units("N").brief
        step = min(travel_times(packed.network)[0, leg] / 8, packed.run["time_step"][0, 0] / 2)
        return (
            f"The grid spreads a front over more than this leg, so its largest force of {shown(largest, 3)} "
            f"may be as much as {shown(largest + found.hidden[0, leg], 2)}. Give a simulation.time_step of "
            f"{step:.2g} s or less."
        )

    smeared = found.hidden > DOUBTFUL * found.allowed
    inputs.flag("force-unresolved", smeared)
    yield from largest_first(packed, "force-unresolved", smeared[0], flattened)
    if packed.model_name == "elastic" and not packed.refined:
        blurs = (packed.pipes["lag"] > 0).any(axis=1) | packed.lumped.any()
        unchecked: Any = blurs & ((found.largest > found.allowed) & ~smeared).any(axis=1)
        inputs.flag("force-unchecked", unchecked[:, None])
        if unchecked[0]:
            yield Notice("force-unchecked", NAME, _UNCHECKED)
    now, before = (np.abs(packed.unlinked["force"][name]) for name in ("force", "earlier_4"))
    growing = (now >= found.largest) & (now > found.allowed) & (now - before > 1e-6 * now)
    inputs.flag("force-at-end", growing)
    yield from largest_first(packed, "force-at-end", growing[0], lambda leg: _GROWING)
    if "drain" in packed.unlinked:
        drained = _drained(packed)
        inputs.flag("force-drained", drained)
        yield from largest_first(packed, "force-drained", drained[0], lambda leg: _DRAINED)


def _drained(packed: Packed) -> Array:
    """Whether air has taken a notable share of each leg."""
    spans, legs = packed.unlinked["span"], packed.unlinked["force"]
    drains = packed.unlinked["drain"][:, spans["drain"][0]]
    first, last = drains["up"]["dry_max"] / drains["length"], 1 - drains["down"]["dry_max"] / drains["length"]
    whole = spans["end"] - spans["start"]
    wet = np.maximum(np.minimum(spans["end"], last) - np.maximum(spans["start"], first), 0.0)
    dry, whole = (
        np.add.reduceat(shares * spans["density_length"], legs["first_span"][0], axis=1)
        for shares in ((whole - wet) * (spans["drain"] >= 0), whole)
    )
    return np.asarray(dry > NOTABLE_DRY_SHARE * whole)


def _kept(field: str) -> Source:
    return lambda packed, kind: [Stored(packed.unlinked["force"][field])]


FORCE = Quantity("force", "force", "Force", _kept("force"), standard_name="pipe-leg_water__unbalanced_force")

KIND = ElementKind(
    name=NAME,
    singular="leg",
    section="forces",
    model=Force,
    law="force",
    pack=None,  # it needs the grid, so the plan calls `pack`
    in_steady_state=False,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(FORCE,),
    extremes=(
        *extremes_of(FORCE, _kept),
        Quantity("force_max_time", "time", "Time of the highest", _kept("force_max_time")),
        Quantity("force_min_time", "time", "Time of the lowest", _kept("force_min_time")),
    ),
    whole_state=(),
    unlikely={},
    notices=notices,
    symbol=None,
)

"""Pipes that carry waves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hammer._kernels import layout
from hammer.engine import damping
from hammer.engine.cells import ROW, allocate_cells, place_pipes, profile_elevations
from hammer.engine.elements.free_gas import gas_per_volume
from hammer.engine.friction import HAZEN_WILLIAMS_FLOW_EXPONENT, fit_laws, friction_losses
from hammer.engine.inputs import Array, some
from hammer.engine.kernel import load_kernel
from hammer.engine.packed import Packed, fill

if TYPE_CHECKING:
    from hammer.engine.grid import Grid

HIGH_VELOCITY = 5.0  # m/s
STIFF_DRAG = 0.1  # explicit friction may take this share of the flow in a step, at a high velocity
COARSE_DRAG = 1.0
LONG_PIPE = 48  # reaches, from which it pays to bound the envelope of its blocks


def pack(packed: Packed, grid: Grid, laws: Array, flow: Array, observed: Array) -> None:
    """Pack the pipes that are not lumped. `observed` ones keep their head and flow at every cell."""
    inputs, topology, pipes = packed.inputs, packed.topology, packed.network.pipes
    settings = inputs.case.simulation
    waves = (~grid.lumped).nonzero()[0]
    shape = (packed.scenarios, len(waves))
    packed.pipes, packed.pipe_models = np.zeros(shape, layout.PIPE), np.zeros(shape, layout.PIPE_MODEL)
    if not len(waves):
        return
    reaches, courant, impedance = (
        grid.reaches.take(waves, axis=1),
        grid.courant.take(waves, axis=1),
        pipes.impedance.take(waves, axis=1),
    )
    share = grid.time_step / pipes.travel_time.take(
        waves, axis=1
    )  # of a pipe that a wave crosses in one step
    friction = _per_step(laws.take(waves, axis=1), share, impedance)
    drive = np.abs(flow.take(waves, axis=1)) * impedance
    lanes, legs = load_kernel(packed.kernel).lanes, packed.network.legs
    # The water of a drained pipe may begin at any cell, so its last vector needs room to overhang.
    starts, count = place_pipes(reaches + lanes * np.isin(waves, legs.drains) if legs else reaches, lanes)
    fields = {
        "start": starts,
        "reaches": reaches,
        "up": topology.pipe_up[waves],
        "down": topology.pipe_down[waves],
        "lag": 1 - courant,
        "admittance": 1 / impedance,
        "flow": flow.take(waves, axis=1),
    }
    fill(packed.pipes, fields)

    stiff = _stiff(packed, waves, friction, drive)
    models = _scheme(packed, courant, stiff) | {"friction": friction, "observed": observed[waves]}
    if friction["law"].any():
        packed.friction_fits, models["friction_fit"] = fit_laws(friction)
    memory_rows = _add_damping(packed, grid, flow, waves, models)
    if settings.cavitation == "gas":
        # See Cells.cavity: a cell's volume is 2Δx/(a·B) times the stored value.
        scale = pipes.wave_speed.take(waves, axis=1) * impedance / (2 + models["creep_weight"])
        models["gas"] = gas_per_volume(packed) * pipes.area.take(waves, axis=1) * scale
    fill(packed.pipe_models, models)
    general = (
        stiff
        | (friction["law"] != layout.LAW["polynomial"])
        | (models["flux"] != layout.FLUX["godunov"])
        | (models["arriving_share"] != 0.5)
        | (models["friction_weight"] + models["creep_weight"] > 0)
        | (settings.cavitation == "gas")
    )
    variants = layout.VARIANT
    plain = np.where(reaches >= LONG_PIPE, variants["long"], variants["plain"])
    packed.pipes["variant"] = np.where(
        general, variants["general"], np.where(observed[waves], variants["observed"], plain)
    )
    rows = len(ROW) + memory_rows if some(general) else ROW["p_next" if some(observed[waves]) else "head"]
    packed.cells = allocate_cells(rows, count)
    _set_vapour_heads(packed, waves)


def _per_step(laws: Array, share: Array, impedance: Array) -> Array:
    """Friction laws of the flow over a whole pipe, as laws of the drive B·Q over one step."""
    scaled = laws.copy()
    scaled["linear"] *= share / impedance
    scaled["quadratic"] *= share / impedance**2
    if some(scaled["law"]):
        exponent = np.where(laws["law"] == layout.LAW["hazen-williams"], HAZEN_WILLIAMS_FLOW_EXPONENT, 2.0)
        scaled["coefficient"] *= share / impedance**exponent
        scaled["reynolds_per_flow"] /= impedance
    return scaled


def _stiff(packed: Packed, waves: Array, friction: Array, drive: Array) -> Array:
    inputs, pipes = packed.inputs, packed.network.pipes
    high = np.maximum(2 * drive, HIGH_VELOCITY * pipes.wave_speed.take(waves, axis=1) / inputs.gravity)
    stiff = friction_losses(friction, high)[0] > STIFF_DRAG * high
    if some(stiff):
        moving = np.maximum(drive, 1e-3 * high)
        inputs.warn(
            "coarse-friction",
            friction_losses(friction, moving)[0] > COARSE_DRAG * moving,
            lambda index: pipes.path(waves[index]),
            "Friction would stop its flow within one time step. It is integrated implicitly, which is "
            "stable, but fronts in it are not resolved. Use a shorter time step.",
        )
    return stiff


def _scheme(packed: Packed, courant: Array, stiff: Array) -> dict[str, Any]:
    """The flux, and the shares of friction taken as a wave arrives at a cell and as it leaves."""
    settings = packed.inputs.case.simulation
    name = {"muscl": settings.limiter, "moc": "godunov"}.get(settings.scheme, settings.scheme)
    published = False
    if settings.scheme == "maccormack":
        flux: Any = layout.FLUX["maccormack" if settings.balanced else "maccormack-pointwise"]
        arriving = leaving = 0.0
    else:
        # At a Courant number of 1 every one of these fluxes is the exact shift.
        flux = np.where(courant == 1, layout.FLUX["godunov"], layout.FLUX[name])
        published = settings.scheme != "moc" and not settings.balanced
        arriving, leaving = (
            (0.0, 1.0) if settings.scheme == "moc" else (0.0, 0.0) if published else (0.5, 0.5)
        )
    if published:
        packed.inputs.notice(
            "unbalanced", "simulation.balanced", "This splitting does not hold a steady state: heads wander."
        )
    if arriving == 0 and stiff.any():
        packed.inputs.notice(
            "scheme-replaced",
            "simulation.scheme",
            "Its explicit friction is unstable at this time step in some pipes, which use balanced Godunov.",
            stiff,
        )
        flux = np.where(stiff, layout.FLUX["godunov"], flux)
    return {
        "flux": flux,
        "published": published & ~stiff,
        "arriving_share": np.where(stiff, 0.5, arriving),
        "leaving_share": np.where(stiff, 0.5, leaving),
    }


def _add_damping(packed: Packed, grid: Grid, flow: Array, waves: Array, models: dict[str, Any]) -> int:
    """Add unsteady friction and creep to `models`; returns the rows of memory that they need."""
    pipes, friction_model = packed.network.pipes, packed.inputs.case.simulation.friction
    models |= {"friction_weight": 0.0, "creep_weight": 0.0}
    sources = {"creep": damping.creep_terms(pipes, grid.time_step)}
    if friction_model == "convolution":
        sources["friction"] = damping.convolution_terms(pipes, flow, grid.time_step)
    elif friction_model == "brunone":
        models |= {
            "brunone": True,
            "friction_weight": damping.brunone_weight(pipes, flow, grid.reaches)[:, waves],
        }
    rows, blocks = 0, []
    for name, terms in sorted(sources.items(), reverse=True):
        if terms is damping.NO_TERMS:
            continue
        most = int(terms.count.take(waves, axis=1).max())
        pairs = np.empty((packed.scenarios, len(waves), most, 2))
        pairs[..., 0] = (terms.gain * terms.decay)[:, waves, :most]
        pairs[..., 1] = terms.decay[:, waves, :most]
        models |= {
            f"{name}_weight": terms.weight.take(waves, axis=1),
            f"{name}_terms": terms.count.take(waves, axis=1),
            f"first_{name}_term": 2 * (len(waves) * rows + most * np.arange(len(waves))),
            "creep_row": rows,
        }
        blocks.append(pairs.reshape(packed.scenarios, -1))
        rows += most
    if blocks:
        packed.terms = np.concatenate(blocks, axis=1)
    return rows


def _set_vapour_heads(packed: Packed, waves: Array) -> None:
    inputs, topology, models = packed.inputs, packed.topology, packed.pipe_models
    if inputs.case.simulation.cavitation == "none":
        models["up_vapour_head"] = models["down_vapour_head"] = -np.inf
        return
    up, down = (topology.elevation[:, ends[waves]] + inputs.vapour for ends in topology.ends["pipes"])
    models["up_vapour_head"], models["down_vapour_head"] = up, down
    for column in np.flatnonzero(np.isin(waves, topology.profiled)).tolist() if topology.profiled else ():
        models["up_vapour_head"][:, column] = np.nan
        records, vapour = packed.pipes[:, column], np.broadcast_to(inputs.vapour, (packed.scenarios, 1))
        for scenarios, heights in profile_elevations(packed, waves[column], records["reaches"]):
            cells = records["start"][scenarios, None] + np.arange(len(heights))
            packed.cells[ROW["vapour_head"], cells] = heights + vapour[scenarios]

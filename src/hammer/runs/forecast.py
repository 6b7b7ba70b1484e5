"""What a run would take, found without allocating its cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hammer.engine import runner
from hammer.engine.cells import ROW
from hammer.engine.inputs import Inputs
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder, record_interval
from hammer.errors import Notice
from hammer.model import Case
from hammer.runs.refinement import Ladder, refines

ENVELOPE_ROWS = 9  # arrays over the cells that collecting a result needs
CONVOLUTION_ROWS = 15  # a typical number of exponentials
TERM_COST = 1.0  # nanoseconds for each exponential of a cell
CACHE_BYTES, UNCACHED_SLOWDOWN = 8_000_000, 2.5  # cells that outgrow the cache wait for memory
BYTES_PER_ELEMENT = 3000
BYTES_AT_START = 60_000_000  # Python and its libraries


@dataclass(frozen=True)
class Forecast:
    """What a run would take, as `hammer.forecast` gives it.

    The grid is exact, while the time and the memory are rough. With an automatic time step, all of them
    are those of its first estimate.

    Attributes
    ----------
    time_step : float
        The time step, in s.
    reason : str
        What set the time step.
    steps, cells : int
        The number of time steps, and of cells in all pipes.
    courant_min : float or None
        The lowest Courant number of a pipe that carries waves.
    lumped : dict of str to float
        The length, in m, of each pipe that is treated as a rigid column. Of a pipe with devices along it,
        that may be only some stretches.
    lumped_share : float
        The share of those pipes in the total length.
    record_interval : float
        The time between two recorded samples, in s.
    seconds : float
        The duration of the time loop alone on one thread, in s.
    memory : int
        The peak memory, in bytes.
    kernel : str
        The kernel build that would run, such as "avx2".
    warnings : tuple of Notice
        The warnings that are known before the run.
    shortest_step : float or None
        The time step, in s, down to which the run may be refined; None if it is not refined.
    seconds_at_most : float or None
        The duration of the time loops of all refinements, in s, if the extremes never settle.
    """

    time_step: float
    reason: str
    steps: int
    cells: int
    courant_min: float | None
    lumped: dict[str, float]
    lumped_share: float
    record_interval: float
    seconds: float
    memory: int
    kernel: str
    warnings: tuple[Notice, ...]
    shortest_step: float | None = None
    seconds_at_most: float | None = None


def forecast(case: Case) -> Forecast:
    """Find the grid of a run, and the time and memory that it needs, without running it.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.

    Returns
    -------
    Forecast

    Raises
    ------
    CaseError
        If the case is invalid or has no steady state.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> plan = hammer.forecast(case)
    >>> round(plan.time_step, 3), plan.steps
    (0.333, 360)
    """
    plan = Plan(Inputs(case))
    grid, channels = plan.grid, Recorder(plan).count
    every, rows = record_interval(plan, channels)
    time_step, steps, cells = float(grid.time_step[0, 0]), int(grid.steps[0, 0]), int(grid.cells[0, 0])
    lengths, waves = plan.network.pipes.length[0], ~grid.lumped
    nodes, links = plan.network.topology.datum, plan.packed.link_count + int(grid.lumped.sum())
    cell_cost, cell_rows = cell_needs(plan)
    step_cost = (
        cell_cost + runner.PIPE_COST * waves.sum() + runner.NODE_COST * nodes + runner.LINK_COST * links
    )
    if 8 * cells * cell_rows > CACHE_BYTES:
        step_cost *= UNCACHED_SLOWDOWN
    arrays = 8 * (cells * (cell_rows + ENVELOPE_ROWS) + rows * (channels + 2))
    names, lumped = plan.inputs.ids("pipes"), dict[str, float]()
    whole = plan.inputs.division.whole if plan.inputs.division else {}
    for part in np.flatnonzero(grid.lumped):
        pipe = whole.get(names[part], names[part])
        lumped[pipe] = lumped.get(pipe, 0.0) + float(lengths[part])
    seconds, shortest_step, seconds_at_most = float(steps * step_cost * 1e-9), None, None
    if refines(case):
        rungs = Ladder(plan).ahead()
        shortest_step, seconds_at_most = min(rungs), seconds * sum(rungs.values()) / rungs[time_step]
    return Forecast(
        time_step=time_step,
        reason=grid.reason,
        steps=steps,
        cells=cells,
        courant_min=float(grid.courant[0, waves].min()) if waves.any() else None,
        lumped=lumped,
        lumped_share=float(lengths[grid.lumped].sum() / lengths.sum()) if len(lengths) else 0.0,
        record_interval=time_step * int(every[0, 0]),
        seconds=seconds,
        memory=BYTES_AT_START + arrays + BYTES_PER_ELEMENT * (nodes + links + len(lengths)),
        kernel=plan.packed.kernel,
        warnings=tuple(plan.inputs.notices),
        shortest_step=shortest_step,
        seconds_at_most=seconds_at_most,
    )


def cell_needs(plan: Plan) -> tuple[float, int]:
    """Nanoseconds a step for all the cells, and the values that each one stores."""
    settings, grid = plan.inputs.case.simulation, plan.grid
    terms = np.array([len(creep or ()) for creep in plan.network.pipes.choices("creep")], dtype=int)
    terms += CONVOLUTION_ROWS * (settings.friction == "convolution")
    plain = settings.friction == "steady" and settings.cavitation != "gas" and settings.balanced
    exact_shift = (settings.scheme in ("richtmyer", "muscl")) & (grid.courant[0] == 1)
    fast = plain & (terms == 0) & ((settings.scheme == "godunov") | exact_shift)
    costs = np.where(fast, runner.CELL_COST, runner.GENERAL_CELL_COST + TERM_COST * terms)
    rows = ROW["head"] if fast.all() else len(ROW) + int(terms.max())
    return float((costs * grid.reaches[0]).sum()), rows

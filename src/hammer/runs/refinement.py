"""Refining an automatic time step until the extremes settle, for each scenario on its own.

The ladder's rungs are runs at four times, twice and once the first estimate, and then each at about half
the step of the last. The extremes have settled when two halvings in a row move none of them by more than
the tolerance: one pair can agree only because both are smeared alike. If the budget ends first,
the run is unresolved, unless it has nearly settled: see `NEARLY`. The force on each leg must settle likewise.
"""

from __future__ import annotations

import numpy as np

from hammer.engine.elements import force
from hammer.engine.fronts import beside_sources
from hammer.engine.inputs import Array
from hammer.engine.plan import Plan
from hammer.engine.time_step import fit_to_pipes
from hammer.model import Case
from hammer.results.cavities import has_cavities
from hammer.results.envelopes import Envelopes

# Work is counted in updates of a plain cell, never in seconds, so that a case takes the same steps on
# every machine and in any sweep. These weights decide results: they do not follow the kernels' speed.
BUDGET = 3e9
CONFIRMING_SHARE = 1 / 6  # of the budget: a run with cavities goes on this far, even if it has settled
GENERAL_CELL, PIPE, NODE, LINK = 8.0, 25.0, 10.0, 150.0
COARSE_RUNGS = (4.0, 2.0)  # times the first estimate
MOST_HALVINGS = {"elastic": 12, "rigid": 4, "quasi-steady": 4}
NEGLIGIBLE = 1e-4  # m: a move that counts as settled however small the surge
# In tolerances, the most that may move in a run that has nearly settled: a leading extreme at the last
# halving, one at the halving before, and any other extreme at either.
NEARLY = (1.0, 2.5, 5.0)
LEADING = 3  # of the extremes: the highest and the lowest pressure anywhere, and the largest surge
SIDES = ("max", "min")


def refines(case: Case) -> bool:
    return case.simulation.automatic and case.simulation.refine


class Ladder:
    """The rungs of a batch, given the plan of its first estimate.

    Run the scenarios `rows` at their `time_step`, `note` each batch of them, then `climb`, until no rows
    are left. From the first estimate on, every rung gives a whole answer, which the next may replace.
    """

    def __init__(self, plan: Plan) -> None:
        inputs, count = plan.inputs, plan.inputs.scenarios
        settings, pipes, topology = inputs.case.simulation, plan.network.pipes, plan.network.topology
        self._plan, self.rung = plan, -len(COARSE_RUNGS)
        self.rows = np.flatnonzero(inputs.valid())
        self._first = np.broadcast_to(plan.grid.time_step, (count, 1))
        self.time_step = COARSE_RUNGS[0] * self._first
        self._duration = np.broadcast_to(plan.grid.duration, (count, 1))
        self._tolerance = np.broadcast_to(inputs.scalar("simulation", "tolerance")[:, 0], count)
        self._most_halvings = MOST_HALVINGS[settings.model]
        waves = settings.model == "elastic" and pipes.count > 0
        self._travel = np.broadcast_to(pipes.travel_time, (count, pipes.count)) if waves else None
        self._at_source = np.broadcast_to(beside_sources(plan.packed), (count, pipes.count))
        plain = (
            settings.scheme == "godunov" and settings.friction == "steady" and settings.cavitation != "gas"
        )
        self._cell_work = 1.0 if plain and not any(pipes.choices("creep")) else GENERAL_CELL
        self._fixed_work = NODE * topology.datum + LINK * plan.packed.link_count
        self._fixed_work += (PIPE if waves else LINK) * pipes.count + PIPE * len(inputs.case.forces)
        self._forces = np.full((3, 2, count, len(inputs.case.forces)), np.nan)
        self._spent = np.zeros(count)
        self._extremes = np.full((3, count, LEADING + 2 * topology.junctions.stop + 4 * pipes.count), np.nan)
        self._noted = np.zeros(count, dtype=bool)
        self._settled, self._parted = np.zeros((2, count), dtype=bool)

    @property
    def answers(self) -> bool:
        """Whether the runs of this rung are fine enough to be results."""
        return self.rung >= 0

    def plan(self, rows: Array) -> Plan:
        """Of these scenarios at this rung."""
        if len(rows) == self._plan.inputs.scenarios:
            return self._plan.on_step(self.time_step[rows])
        return Plan(self._plan.inputs.subset(rows), time_step=self.time_step[rows], shared=self._plan.shared)

    def work(self, rows: Array, time_step: Array) -> Array:
        cells = 0.0 if self._travel is None else np.floor(self._travel[rows] / time_step).sum(axis=1)
        return (self._duration[rows] / time_step)[:, 0] * (self._fixed_work + self._cell_work * cells)

    def ahead(self) -> dict[float, float]:
        """The step and the work of each rung that the first scenario takes if it never settles."""
        first = np.zeros(1, dtype=np.intp)
        steps = [factor * self._first[first] for factor in (*COARSE_RUNGS, 1.0)]
        rungs = {step.item(): self.work(first, step).item() for step in steps}
        for _ in range(self._most_halvings):
            steps.append(self._halved(first, steps[-1]))
            if sum(rungs.values()) + (work := self.work(first, steps[-1]).item()) > BUDGET:
                break
            rungs[steps[-1].item()] = work
        return rungs

    def note(self, rows: Array, plan: Plan, ran: Array) -> Array:
        """Take the extremes of these rows from their run, and return their errors in m; NaN if unknown.

        `ran` says which of them did not fail. Those that have not settled get the warning `unresolved`.
        """
        cells = Envelopes(plan)
        with np.errstate(all="ignore"):
            extremes = np.where(ran[:, None], _extremes(cells), np.nan)
            self._extremes[:, rows] = last = np.concatenate([self._extremes[1:, rows], [extremes]])
            moves, surge = np.abs(np.diff(last, axis=0)), extremes[:, LEADING - 1]
            allowed = np.maximum(self._tolerance[rows] * surge, NEGLIGIBLE)
            move, scatter = moves.max(axis=(0, 2)), (np.fmax.reduce(last) - np.fmin.reduce(last))[:, LEADING:]
        settled = move <= allowed
        before, latest = moves[:, :, :LEADING].max(axis=2)
        resolved = (np.column_stack([latest, before, move]) <= allowed[:, None] * NEARLY).all(axis=1)
        parted = has_cavities(cells)
        self._noted[rows], self._settled[rows], self._parted[rows] = ran, settled, parted
        if self._forces.size:
            self._settled[rows] &= self._note_forces(rows, plan, ran)
        alone = np.isnan(last[:2, :, 0]).all(axis=0)
        error = np.where(ran & ~alone, scatter.max(axis=1), np.nan)
        if self.answers and (unresolved := ran & ~resolved).any():
            row = int(unresolved.argmax())
            where, message = _objection(plan, row, scatter[row], error[row], surge[row], parted[row])
            plan.inputs.notice("unresolved", where, message, unresolved[:, None])
        return np.where(settled, move, error)

    @np.errstate(all="ignore")
    def _note_forces(self, rows: Array, plan: Plan, ran: Array) -> Array:
        """Whether the forces of each row have settled, each within the tolerance of its own largest."""
        found, plan.packed.refined = force.peaks(plan.packed), True
        latest = np.where(ran[:, None], found.extremes, np.nan)
        self._forces[:, :, rows] = last = np.concatenate([self._forces[1:, :, rows], [latest]])
        before, move = np.abs(np.diff(last, axis=0)).max(axis=1) / found.allowed
        hidden = found.hidden / found.allowed
        # A force that the grid flattens has a warning of its own.
        moving = ran[:, None] & ~((move <= NEARLY[0]) & (before <= NEARLY[1])) & (hidden <= force.DOUBTFUL)
        if self.answers and moving.any():
            row, shown = int(moving.any(axis=1).argmax()), plan.inputs.units("N").brief
            scatter = (np.fmax.reduce(last) - np.fmin.reduce(last)).max(axis=0)[row]
            step = plan.packed.run["time_step"][row, 0]
            remedy = "Allow for that, or give a shorter simulation.time_step."
            if self._parted[rows[row]]:
                remedy = (
                    "After a cavity collapses it may never settle: allow for that, or avoid the cavitation."
                )

            def message(leg: int) -> str:
                return (
                    f"Its force, of up to {shown(found.largest[row, leg], 3)}, differs by "
                    f"{shown(scatter[leg], 2)} between the last three runs, and refinement ends at a "
                    f"step of {step:.3g} s. {remedy}"
                )

            for notice in force.largest_first(plan.packed, "force-unresolved", moving[row], message):
                plan.inputs.notice(*notice, moving)
        return np.asarray(((before <= 1) & (move <= 1) & (hidden <= 1)).all(axis=1))

    def climb(self) -> None:
        """Go on to the next rung, with the rows that have not settled and can afford it."""
        rows = self.rows
        self._spent[rows] += self.work(rows, self.time_step[rows])
        self.rung += 1
        if self.rung <= 0:
            self.time_step = (*COARSE_RUNGS, 1.0)[self.rung - 1] * self._first
        else:
            open_to_doubt = self._noted & (self._parted | ~self._settled)
            rows = rows[open_to_doubt[rows] & (self.rung <= self._most_halvings)]
            if len(rows):
                self.time_step[rows] = self._halved(rows, self.time_step[rows])
            # A collapse can make a spike too narrow for every rung so far, so finer ones must confirm them.
            confirming = self._settled[rows] & (self.rung > 1)
            budget = BUDGET * np.where(confirming, CONFIRMING_SHARE, 1.0)
            self.rows = rows[self._spent[rows] + self.work(rows, self.time_step[rows]) <= budget]
        self._noted[:] = False

    def _halved(self, rows: Array, step: Array) -> Array:
        if self._travel is None:
            return step / 2
        return fit_to_pipes(step / 2, self._travel[rows], self._at_source[rows])


def _extremes(cells: Envelopes) -> Array:
    """The `LEADING` ones. Then for each side: each node's head, each pipe's head, each pipe's pressure."""
    nodes = cells.packed.nodes[:, : cells.topology.junctions.stop]
    anywhere, blocks = [], []
    for side, extreme in zip(SIDES, (np.maximum, np.minimum), strict=True):
        blocks.append(nodes[f"head_{side}"])
        pressures = [blocks[-1] - nodes["elevation"]]
        if cells.counts.size:
            heads = getattr(cells, f"head_{side}")
            pressures.append(cells.reduce(extreme, heads - cells.elevation))
            blocks += [cells.reduce(extreme, heads), pressures[-1]]
        anywhere.append(extreme.reduce(np.concatenate(pressures, axis=1), axis=1))
    return np.column_stack([*anywhere, _largest_surge(cells), *blocks])


def _largest_surge(cells: Envelopes) -> Array:
    """The furthest that any head departs from its steady value."""
    real = slice(cells.topology.junctions.stop)
    nodes, initial = cells.packed.nodes[:, real], cells.plan.steady.heads[:, real]
    surge = np.maximum(nodes["head_max"] - initial, initial - nodes["head_min"]).max(axis=1)
    if cells.counts.size:
        in_pipes = np.maximum(cells.head_max - cells.head_initial, cells.head_initial - cells.head_min)
        surge = np.maximum(surge, cells.reduce(np.maximum, in_pipes).max(axis=1))
    return surge


def _objection(
    plan: Plan, row: int, scatter: Array, error: float, surge: float, parted: bool
) -> tuple[str, str]:
    step = float(plan.packed.run["time_step"][row, 0])
    remedy = "Allow for that, or give a shorter simulation.time_step."
    if np.isnan(error):
        return "simulation", f"Runs at longer steps than {step:.3g} s fail, so its error is unknown. {remedy}"
    side, place = divmod(int(scatter.argmax()), len(scatter) // 2)
    topology, pipes = plan.network.topology, plan.network.pipes
    in_pipes = place - topology.junctions.stop
    where = topology.node_path(place) if in_pipes < 0 else pipes.path(in_pipes % pipes.count)
    if parted:
        remedy = "Peaks after a cavity collapses may never settle: allow for that, or avoid the cavitation."
    return where, (
        f"Its {('highest', 'lowest')[side]} head differs by {plan.inputs.units.length.brief(error, 3)} "
        f"({error / max(surge, error):.1%} of the largest surge) between the last three runs, and refinement "
        f"ends at a step of {step:.3g} s. {remedy}"
    )

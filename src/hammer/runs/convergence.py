"""How far the extremes of a case move when its time step is halved."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hammer.errors import Notice
from hammer.model import Case, format_path
from hammer.results.overview import peak
from hammer.results.result import Result
from hammer.runs.forecast import forecast
from hammer.runs.simulate import simulate

_NO_SERIES = {"record": {"nodes": [], "links": [], "interval": 1e9}}
_EXTREMES = ("head_max", "head_min")
_FORCES = ("force_max", "force_min")


class Move(NamedTuple):
    """One value of the summary, at the case's time step and at half of it."""

    output: str
    coarse: float
    fine: float


@dataclass(frozen=True)
class Convergence:
    """How far the extremes move when the time step is halved, as `hammer.check_convergence` gives it.

    Each `Move` has the name of an `output`, and its `coarse` and `fine` values in SI.

    Attributes
    ----------
    time_step : float
        The longer of the two steps, in s.
    surge : float
        The largest departure of any head from its initial value, at half the step, in m.
    largest_move : float
        The largest change of the highest or lowest head of any node or pipe, in m.
    move_at_95_percent : float
        The change that 95% of the nodes stay within, in m.
    peaks : list of Move
        The highest and the lowest pressure head anywhere.
    heads : list of Move
        The highest and lowest head of every node and pipe. Those that move most come first.
    devices : list of Move
        The extremes of every device and force.
    warnings : tuple of Notice
        The warnings of the run with the longer step.
    """

    time_step: float
    surge: float
    largest_move: float
    move_at_95_percent: float
    peaks: list[Move]
    heads: list[Move]
    devices: list[Move]
    warnings: tuple[Notice, ...]


def check_convergence(
    case: Case, *, threads: int = 1, progress: Callable[[float], Any] | None = None
) -> Convergence:
    """Run a case as `simulate` does, then at half of that time step, and compare the extremes.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    threads : int
        The number of threads for a large network. It does not change the results.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Returns
    -------
    Convergence

    Raises
    ------
    CaseError
        If the case is invalid, or half the step makes too large a grid.
    SolverError
        If either run fails.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> hammer.check_convergence(case).largest_move < 1
    True
    """
    case = case.replace(_NO_SERIES)
    first = forecast(case)
    tell, split = progress or (lambda done: None), 0.25  # half the step costs some three times as much
    forecast(case.replace({"simulation.time_step": first.time_step / 2}))  # refuses too fine a grid
    coarse = simulate(case, threads=threads, progress=lambda done: tell(split * done))
    halved = case.replace({"simulation.time_step": coarse.run["time_step"] / 2})
    fine = simulate(halved, threads=threads, progress=lambda done: tell(split + (1 - split) * done))

    heads = _moves(coarse, fine, "node", _EXTREMES)
    at_nodes = np.abs([move.fine - move.coarse for move in heads]).reshape(2, -1).max(axis=0)
    heads += _moves(coarse, fine, "pipe", _EXTREMES) if case.pipes else []
    heads.sort(key=lambda move: -abs(move.fine - move.coarse))
    places = (fine.tables["node"].columns, fine.cells)
    return Convergence(
        time_step=coarse.run["time_step"],
        surge=max(
            float(np.abs(p[name] - p["head_initial"]).max(initial=0)) for p in places for name in _EXTREMES
        ),
        largest_move=abs(heads[0].fine - heads[0].coarse),
        move_at_95_percent=float(np.quantile(at_nodes, 0.95, method="higher")),
        peaks=[
            Move(f"pressure_head_{side}", *(peak(result, side).pressure_head for result in (coarse, fine)))
            for side in ("max", "min")
        ],
        heads=heads,
        devices=[
            move
            for dimension, table in fine.tables.items()
            if table.section in ("devices", "forces")
            for move in _moves(
                coarse, fine, dimension, _FORCES if dimension == "leg" else tuple(table.columns)
            )
        ],
        warnings=tuple(coarse.warnings),
    )


def _moves(coarse: Result, fine: Result, dimension: str, columns: tuple[str, ...]) -> list[Move]:
    before, after = coarse.tables[dimension], fine.tables[dimension]
    return [
        Move(format_path((before.section, name, column)), *values)
        for column in columns
        for name, *values in zip(
            before.ids, before.columns[column].tolist(), after.columns[column].tolist(), strict=True
        )
    ]

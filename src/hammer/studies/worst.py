"""The worst envelope across a set of scenarios."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.errors import SolverError
from hammer.model import Case
from hammer.studies.chunks import INVALID, Chunk
from hammer.studies.dispatch import WholeBacklog, dispatch
from hammer.studies.files import noting_inputs
from hammer.studies.outputs import ENVELOPE_KEYS
from hammer.studies.plans import design_for
from hammer.studies.study import Study
from hammer.studies.table import to_dataset, warn_of_failures

if TYPE_CHECKING:
    import xarray


@noting_inputs
def worst_envelope(
    case: Case,
    parameters: Any = None,
    *,
    samples: int | None = None,
    method: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[float], Any] | None = None,
) -> xarray.Dataset:
    """Find the highest and lowest head at each cell of each pipe over a set of scenarios.

    Parameters
    ----------
    case : Case
        The case that the scenarios change.
    parameters : optional
        The scenarios, in any form that `sweep` takes.
    samples : int, optional
        The number of scenarios to draw. The values of `parameters` are then distributions, such as SciPy's.
    method : {"latin-hypercube", "sobol"}, optional
        How to draw them; by default a Latin hypercube.
    seed : int, optional
        The seed of the draws; by default 0.
    threads : int, optional
        The number of threads; by default, one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the scenarios in place of local threads.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Returns
    -------
    xarray.Dataset
        `head_max`, `head_min`, `pressure_head_max` and `pressure_head_min`, in m, along the dimension
        `cell`, which is labelled by `pipe` and `distance`, and by `chainage` if a pipe has one. Beside each,
        as in `head_max_scenario`, is the number of the first scenario that reaches it, counted row by row in
        a grid. The `status`, `reason` and warnings are those of `sweep`.

    Raises
    ------
    CaseError
        If the plan is wrong or no scenario is valid.
    SolverError
        If no scenario runs to its end.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> worst = hammer.worst_envelope(case, {"junctions.end.demand.duration": [60, 30]})
    >>> int(worst["head_max_scenario"][-1])
    1
    """
    design = design_for(case, parameters, samples, method, seed)
    study = Study(case, design, [f"envelopes.*.{key}" for key in ENVELOPE_KEYS])
    whole = Chunk.blank(0, design.count, ())
    signs = [1 if key.endswith("max") else -1 for key in ENVELOPE_KEYS]
    highest = np.full((len(signs), *study.outputs[0].shape), -np.inf)
    culprits = np.full(highest.shape, design.count)

    def accept(chunk: Chunk) -> None:
        whole.take(chunk)
        for sign, values, high, culprit in zip(signs, chunk.values, highest, culprits, strict=True):
            signed = np.nan_to_num(sign * values, nan=-np.inf)
            best, scenario = signed.max(axis=0), chunk.start + signed.argmax(axis=0)
            worse = (best > high) | ((best == high) & (scenario < culprit))
            high[worse], culprit[worse] = best[worse], scenario[worse]

    dispatch(study, WholeBacklog(design.count), accept, threads, executor, progress)
    if (whole.status >= INVALID).all():
        raise SolverError(f"No scenario ran to its end. The first: {whole.reasons[0]}")
    table = to_dataset(study, whole)
    for key, sign, high, culprit in zip(ENVELOPE_KEYS, signs, highest, culprits, strict=True):
        table[key] = ("cell", np.where(np.isinf(high), np.nan, sign * high), {"units": "m"})
        table[f"{key}_scenario"] = ("cell", culprit)
    origins = {name: pipe.chainage for name, pipe in case.pipes.items() if pipe.chainage is not None}
    if origins and "distance" in table.coords:
        starts = np.array([origins.get(pipe, 0.0) for pipe in table["pipe"].values])
        table.coords["chainage"] = ("cell", starts + table["distance"].values, {"units": "m"})
    warn_of_failures(table)
    return table

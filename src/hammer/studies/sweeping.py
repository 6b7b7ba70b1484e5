"""hammer.sweep"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.faults import shown
from hammer.studies.designs import Design
from hammer.studies.dispatch import WholeBacklog, dispatch
from hammer.studies.files import noting_inputs
from hammer.studies.outputs import Wanted
from hammer.studies.plans import design_for, sweep_table
from hammer.studies.study import Study
from hammer.studies.table import StoreWarning, to_dataset, warn_of_failures

if TYPE_CHECKING:
    import xarray

_OUTGROWN = (
    "Its scenarios run again, because this sweep needs later times, more elements or other cells than it "
    "holds. Give times to keep series the same as a sweep grows."
)
_REDRAWN = (
    "It has none of these scenarios. A Latin hypercube moves all its samples when their count or seed "
    "changes, so they all run. With the method sobol, more samples keep the earlier ones."
)


@noting_inputs
def sweep(
    case: Case,
    parameters: Any = None,
    outputs: Sequence[Wanted] | Mapping[str, Wanted] | Wanted | None = None,
    *,
    samples: int | None = None,
    method: str | None = None,
    seed: int | None = None,
    times: Any = None,
    threads: int | None = None,
    executor: Any = None,
    store: str | PathLike[str] | None = None,
    progress: Callable[[float], Any] | None = None,
    all_invalid: str = "raise",
) -> xarray.Dataset:
    """Run many scenarios of a case, and return a table with a variable for each output.

    Parameters
    ----------
    case : Case
        The case that the scenarios change.
    parameters : dict, list of dict, Scenarios, data frame or path-like, optional
        A dict of paths and their values gives a full grid, with a dimension for each path. The other
        forms, of which the last is a CSV file, give the dimension `scenario`. Values are SI numbers or
        strings with units. By default, the case's ``[sweep]`` table is used.
    outputs : str, callable, or a list or dict of them, optional
        Paths into the summary such as "nodes.end.head_max", extremes of the whole network such as
        "network.pressure_head_min", series such as "nodes.end.head", and envelopes such as
        "envelopes.main.head_max". By default, the network's extreme pressure heads and its margin to any
        limits. A function is called with each scenario's `hammer.studies.ScenarioRun`, and returns a number
        or an array of a fixed shape. The keys of a dict name the variables.
    samples : int, optional
        The number of scenarios to draw. The values of `parameters` are then distributions, such as SciPy's.
    method : {"latin-hypercube", "sobol"}, optional
        How to draw them; by default a Latin hypercube.
    seed : int, optional
        The seed of the draws; by default 0.
    times : array_like, optional
        The times at which series are given, in s.
    threads : int, optional
        The number of threads; by default, one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the scenarios in place of local threads.
    store : str or path-like, optional
        A folder that keeps finished scenarios. A later call runs only those that it lacks, and processes that
        use it at once share the work. Beyond 250 MB, the largest outputs stay there, and are read on demand.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.
    all_invalid : {"raise", "nan"}, optional
        What to do if no scenario is valid. With "nan", the table has NaN outputs and each row's `reason`.

    Returns
    -------
    xarray.Dataset
        The outputs in SI, and each scenario's `status`, `reason`, `verdict` and `warnings.CODE`. With an
        automatic step, `run.error` is the error of its extreme heads, in m.

    Raises
    ------
    CaseError
        If the plan is wrong, no scenario is valid, a function raises, or the store is that of another
        case or of other outputs.

    Warns
    -----
    SweepWarning
        If some scenarios are invalid or fail. Their outputs are NaN. Also if some come from another release.
    StoreWarning
        If scenarios run although the store might be expected to have them.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> table = hammer.sweep(case, {"junctions.end.demand.duration": [30, 60]}, "nodes.end.head_max")
    >>> table["nodes.end.head_max"].values.round().tolist()
    [540.0, 463.0]
    """
    if all_invalid not in ("raise", "nan"):
        raise CaseError(f'all_invalid must be "raise" or "nan", not {shown(all_invalid)}.')
    design = design_for(case, parameters, samples, method, seed)
    if parameters is None:
        plan = sweep_table(case)
        times = plan.get("times") if times is None and outputs is None else times
        outputs = plan.get("outputs") if outputs is None else outputs

    def prepare(case: Case, design: Design, label_step: float | None) -> Study:
        return Study(case, design, outputs, times, label_step, all_invalid, stored=store is not None)

    if store is None:
        table = run_study(prepare(case, design, None), threads, executor, progress)
    else:
        from hammer.studies.stores.stored_sweep import StoredSweep

        stored = StoredSweep(store, case, design, prepare)
        hypercube = _is_hypercube(sweep_table(case) if parameters is None else {}, samples, method)
        if why := _OUTGROWN if stored.outgrown else _REDRAWN * (stored.disjoint and hypercube):
            warnings.warn(f"{stored.store.name}: {why}", StoreWarning, stacklevel=3)
        table = stored.run(threads, executor, progress)
    warn_of_failures(table)
    return table


def _is_hypercube(plan: Mapping[str, Any], samples: int | None, method: str | None) -> bool:
    return bool(samples or plan.get("samples")) and (method or plan.get("method")) != "sobol"


def run_study(
    study: Study,
    threads: int | None,
    executor: Any,
    progress: Callable[[float], Any] | None = None,
) -> xarray.Dataset:
    """In memory, with no store."""
    whole = study.blank_table()
    dispatch(study, WholeBacklog(len(whole)), whole.take, threads, executor, progress)
    return to_dataset(study, whole)

"""The results that `hammer plot` and `hammer report` draw: read from files, or simulated from cases."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
import typer

import hammer
from hammer.cli import console
from hammer.cli.options import UnitSystem, load_case, simulate_so_far, split_assignment
from hammer.cli.status import BAD_INPUT, SOLVER_FAILED
from hammer.errors import CaseError
from hammer.model.faults import reported, under
from hammer.model.units import to_si

if TYPE_CHECKING:
    import xarray

    from hammer.viz.runs import ScenarioRuns

SWEEP_FORMAT = "hammer_sweep_format"

Sources = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Results (.nc), or cases (.toml, .inp) to simulate first."),
]
Labels = Annotated[
    list[str] | None,
    typer.Option("--label", metavar="TEXT", help="The name of a run. Give one for each file."),
]
Scenarios = Annotated[
    list[str] | None,
    typer.Option("--scenario", metavar="NAME", help="Run only this scenario of a case. May be repeated."),
]
Units = Annotated[
    UnitSystem | None,
    typer.Option("--units", case_sensitive=False, help="Units to display. Default: the case's report.units."),
]
RouteOption = Annotated[
    str | None,
    typer.Option("--route", metavar="ROUTE", help="A profile, or nodes such as A,B,C. Default: automatic."),
]


def is_netcdf(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                if file.read(4) == b"\x89HDF":
                    return True
    return path.suffix.lower() == ".nc"


def is_sweep(path: Path) -> bool:
    if not is_netcdf(path):
        return False
    import h5py

    with suppress(OSError), h5py.File(path, "r", locking=False) as file:
        return SWEEP_FORMAT in file.attrs
    return False


def read_sweep(path: Path, selections: Sequence[str], settings: Sequence[str] | None) -> xarray.Dataset:
    """The table of a sweep, cut down to one value of each parameter that a PATH=VALUE names."""
    import xarray

    from hammer.studies.table import WIDE_FORMAT
    from hammer.studies.wide_tables import by_path
    from hammer.viz.plot_sweeps import find_name

    if not is_sweep(path):
        raise CaseError(f"{path}: is not the table of a sweep. Make one with hammer sweep CASE -o sweep.nc.")
    if settings:
        raise CaseError(f"{path}: --set cannot change a saved sweep. --select chooses a part of it.")
    try:
        table = xarray.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, LookupError, ValueError, RuntimeError) as error:
        raise CaseError(f"{path}: is damaged ({error!s:.200}). Run the sweep again.") from None
    if table.attrs[SWEEP_FORMAT] > WIDE_FORMAT:
        raise CaseError(f"{path}: was written by a later release. Upgrade hammer.")
    table = by_path(table)
    for selection in selections:
        name, text = split_assignment(selection, "--select")
        values = table[
            find_name(name, [str(key) for key in table.coords if table.variables[key].ndim == 1], "parameter")
        ]
        if values.dtype.kind in "iuf":
            with reported(None), under("--select"):
                matches = np.isclose(values, to_si(text, values.attrs.get("units", "")), rtol=1e-5, atol=0)
        else:
            matches = np.char.lower(values.values.astype(str)) == text.lower()
        if not matches.any():
            listed = [f"{x:.6g}" if isinstance(x, float) else str(x) for x in values.values[:12].tolist()]
            raise CaseError(f"--select: {name} is never {text}. Its values begin {', '.join(listed)}.")
        table = table.isel({values.dims[0]: np.flatnonzero(matches)})
    return table


def read_sources(
    files: Sequence[Path], settings: Sequence[str] | None, units: str | None = None
) -> list[hammer.Result | hammer.Case]:
    """A case takes the `units`, so that its warnings are in them too."""
    for path in filter(is_netcdf, files):
        if is_sweep(path):
            raise CaseError(
                f"{path}: holds a sweep, not a run. Use hammer plot with --kind sweep or heatmap."
            )
        if settings:
            raise CaseError(f"{path}: --set cannot change a saved result. Give its case file instead.")
    settings = [*(settings or ()), *[f"report.units={units}"] * bool(units)]
    return [hammer.open_result(path) if is_netcdf(path) else load_case(path, settings) for path in files]


class Planned(NamedTuple):
    """By name, the cases to run and the results that were read. `base` is a lone case with scenarios."""

    runs: dict[str, hammer.Case | hammer.Result]
    base: hammer.Case | None


def plan_runs(
    files: Sequence[Path],
    read: Sequence[hammer.Result | hammer.Case],
    labels: Sequence[str] | None,
    scenarios: Sequence[str] | None,
) -> Planned:
    from hammer.viz.runs import names_of
    from hammer.viz.scenarios import scenario_cases

    if labels and not len(labels) == len(set(labels)) == len(files):
        raise CaseError(f"Give a different --label for each of the {len(files)} files, or none.")
    if scenarios and all(isinstance(source, hammer.Result) for source in read):
        raise CaseError(
            f"{files[0]}: --scenario cannot choose from a saved result. Give its case file instead."
        )
    stems = [path.stem for path in files]
    if not labels and len(files) > 1 and len(set(stems)) == len(files):
        labels = stems
    names = labels or names_of([one.case if isinstance(one, hammer.Result) else one for one in read])
    runs: dict[str, hammer.Case | hammer.Result] = {}
    base = None
    for name, source in zip(names, read, strict=True):
        if isinstance(source, hammer.Result) or not (source.scenarios or scenarios):
            runs[name] = source
            continue
        base, prefix = source if len(files) == 1 else None, f"{name}: " * bool(labels or len(files) > 1)
        runs |= {prefix + title: case for title, case in scenario_cases(source, scenarios).items()}
    return Planned(runs, base)


def simulate(planned: Planned, threads: int, prepare: Callable[[hammer.Case], hammer.Case]) -> ScenarioRuns:
    """Run each case as `prepare` changes it. A run that fails gives what it computed until then."""
    from hammer.viz.runs import shortened
    from hammer.viz.scenarios import run_each

    def run(name: str, case: hammer.Case) -> hammer.Result:
        if len(planned.runs) > 1:
            console.note(f"Running {shortened(name)}")
        result, _ = simulate_so_far(prepare(case), threads)
        console.warn(result.warnings)
        return result

    return run_each(planned.runs, run, planned.base)


def exit_if_failed(runs: ScenarioRuns) -> None:
    for name, error in runs.errors.items():
        console.error(f"{name!r} could not be run: {error}")
    failed = [name for name, result in runs.items() if result.run.get("status") == "failed"]
    for name in failed:
        console.error(f"The run of {name!r} failed: only its beginning is shown.")
    if failed or runs.errors:
        invalid = any(isinstance(error, CaseError) for error in runs.errors.values())
        raise typer.Exit(BAD_INPUT if invalid else SOLVER_FAILED)

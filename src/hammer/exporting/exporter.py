"""`hammer.export`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hammer.codes import Severity, severity_of
from hammer.embedding.device import Device, steady_device
from hammer.embedding.run import Run
from hammer.engine.inputs import Inputs
from hammer.engine.plan import Plan
from hammer.errors import CaseError, Notice
from hammer.exporting.c_folder import write_folder
from hammer.exporting.fmu import write_fmu
from hammer.exporting.library import stamps
from hammer.exporting.memory import Memory
from hammer.exporting.packed_model import pack_model
from hammer.exporting.variables import Catalogue, Variable
from hammer.exporting.watches import standing, watched
from hammer.model import Case
from hammer.runs.refinement import refines
from hammer.runs.simulate import resolve

Paths = str | Iterable[str] | None
Devices = Mapping[str, Device | str | Sequence[str]] | None
# Of those that a result has at time 0, the ones that do not judge a whole run.
AT_THE_START = ("steady-breach",)
OF_THE_STEP = ("unresolved", "force-unresolved")


class Export(NamedTuple):
    """What `export` wrote.

    Attributes
    ----------
    files : list of pathlib.Path
        The FMU, or the files of the folder.
    inputs, outputs : list of str
        The names of the variables. With `c`, the paths that can be set, and those that can only be read.
    time_step : float
        The kernel's own step, in s.
    warnings : list of Notice
        All that is known before the model runs.
    """

    files: list[Path]
    inputs: list[str]
    outputs: list[str]
    time_step: float
    warnings: list[Notice]


def export(
    case: Case,
    path: str | os.PathLike[str],
    *,
    fmi: int | None = None,
    inputs: Paths = None,
    outputs: Paths = None,
    c: bool = False,
    devices: Devices = None,
) -> Export:
    """Write a case at its steady state as a co-simulation FMU, or with the C library. It needs no compiler.

    What is written runs without Python, and gives the numbers of `simulate`. If the time step is automatic,
    the case is first run to find it. Each doubt is also raised as a `UserWarning`.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    path : str or path-like
        A file that ends in ".fmu"; or, with `c`, a folder.
    fmi : {2, 3}, optional
        The version of the standard. By default it is 2, which more tools import.
    inputs : str or iterable of str, optional
        Paths as `Simulation.set` takes them, in which `*` matches ids. By default they are the reservoirs'
        heads, openings, pumps' speeds and turbines' loads that none of the case's events drives.
    outputs : str or iterable of str, optional
        Paths as `Simulation.get` takes them, or extremes such as "nodes.end.head_max". By default they are
        what a run of the case would record. With `c` and neither list, every path is there.
    c : bool
        Whether to write the packed model, libhammer, its header and examples, in place of an FMU.
    devices : mapping, optional
        With `c`, the devices whose laws the host will attach, by id. Each is one node or two, for a device
        with no steady flow; or a `Device`, which serves only to find the steady state.

    Returns
    -------
    Export
        The files, the variables, the time step in s, and the warnings.

    Raises
    ------
    CaseError
        If the case is invalid, a path names nothing, or an input cannot be set.
    HammerError
        If this build of hammer has no library, as on Windows and macOS.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"), {"simulation.time_step": 0.1})
    >>> unit = hammer.export(case, "main.fmu", outputs=["nodes.end.head", "pipes.*.flow"])  # doctest: +SKIP
    >>> unit.inputs, unit.outputs  # doctest: +SKIP
    (['reservoirs.basin.head'], ['nodes.end.head', 'pipes.main.flow'])
    """
    written = write(case, Path(path), fmi, inputs, outputs, c, devices)
    for notice in _doubts(written.warnings):
        warnings.warn(f"{notice.where}: {notice.message}", stacklevel=2)
    return written


def write(
    case: Case, path: Path, fmi: int | None, inputs: Paths, outputs: Paths, c: bool, devices: Devices
) -> Export:
    """`export`, with its warnings only in what it returns."""
    _check_request(path, fmi, c, devices)
    stamps()  # before any long work
    run, notices = _start(case, _with_laws(devices or {}))
    memory = Memory(run)
    catalogue = Catalogue(run, memory)
    if c and inputs is None and outputs is None:
        shown = catalogue.everything()
    else:
        shown = _chosen(catalogue, inputs, outputs)
    model = pack_model(run, memory, shown, [*map(standing, _doubts(notices)), *watched(run)], with_ports=c)
    if c:
        files = write_folder(path, model, shown, case.input_files)
    else:
        notices += _replaced_schedules(shown)
        write_fmu(path, run, model, shown, fmi or 2, notices)
        files = [path]
    names: dict[bool, list[str]] = {True: [], False: []}
    for variable in shown:
        names[bool(variable.place.target) if c else variable.is_input].append(variable.name)
    return Export(files, names[True], names[False], run.time_step, notices)


def _check_request(path: Path, fmi: int | None, c: bool, devices: Devices) -> None:
    if fmi not in (None, 2, 3):
        raise CaseError(f"fmi is {fmi!r}. Give 2 or 3.")
    if c and (fmi or path.suffix.lower() == ".fmu"):
        raise CaseError(f"{path}: an export is either an FMU or a folder for C. Ask for one of them.")
    if c and path.exists() and not path.is_dir():
        raise CaseError(f"{path}: is a file, and an export for C is a folder. Choose another name.")
    if not c and path.suffix.lower() != ".fmu":
        raise CaseError(
            f"{path}: an FMU's name must end in .fmu. For a folder with the C library, give c=True."
        )
    if devices and not c:
        raise CaseError(
            "An FMU cannot take user devices, whose laws only a host of the C library can attach."
        )


def _with_laws(devices: Mapping[str, Device | str | Sequence[str]]) -> dict[str, Device]:
    if not isinstance(devices, Mapping):
        raise CaseError('devices must map ids to nodes or devices, as in {"tank": "end"}.')
    return {name: each if isinstance(each, Device) else steady_device(each) for name, each in devices.items()}


def _start(case: Case, devices: Mapping[str, Device]) -> tuple[Run, list[Notice]]:
    """The run at its steady state, on the step that `simulate` would end with, and what is known of it."""
    step, doubts = None, []
    settles = refines(case) and not devices  # `simulate` cannot run the host's devices
    if settles:
        finest = resolve(Plan(Inputs(case)), record=False).runner.packed
        step = float(finest.run["time_step"][0, 0])
        doubts = [notice for notice in finest.inputs.notices if notice.code in OF_THE_STEP]
    run = Run(case, False, [], devices, {}, step)
    if case.simulation.automatic:
        origin = "comes from a run of" if settles else "is a first estimate, from"
        message = (
            f"The step of {run.time_step:.6g} s {origin} the case's own events, and nothing checks it "
            "against what the host does. Run the fastest event that the host will cause, and give the case "
            "the time_step on which that run settles."
        )
        doubts.append(Notice("step-unrefined", "simulation.time_step", message))
    at_start = [notice for notice in run.result().warnings if notice.code in AT_THE_START]
    return run, [*run.inputs.notices, *at_start, *doubts]


def _chosen(catalogue: Catalogue, inputs: Paths, outputs: Paths) -> list[Variable]:
    """The inputs, and then the outputs. What the user names wins over a default of the other sort."""
    ins, outs = (
        None if paths is None else catalogue.named([paths] if isinstance(paths, str) else paths, as_inputs)
        for paths, as_inputs in ((inputs, True), (outputs, False))
    )
    if ins is None:
        named = {variable.place.path for variable in outs or ()}
        ins = [variable for variable in catalogue.usual_inputs() if variable.place.path not in named]
    taken = {variable.place.path for variable in ins}  # an input can be read too, and needs no second name
    return [
        *ins,
        *(x for x in (catalogue.usual_outputs() if outs is None else outs) if x.place.path not in taken),
    ]


def _replaced_schedules(shown: Iterable[Variable]) -> Iterator[Notice]:
    for variable in shown:
        if variable.is_input and variable.place.shape:
            yield Notice(
                "schedule-replaced",
                variable.place.path,
                "It is an input, so the case's schedule for it ends as soon as the importer sets it. Many "
                "importers set every input from the start.",
            )


def _doubts(notices: Iterable[Notice]) -> list[Notice]:
    return [notice for notice in notices if severity_of(notice.code) >= Severity.DOUBT]

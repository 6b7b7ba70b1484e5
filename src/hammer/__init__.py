"""Water hammer in pipelines and networks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hammer.errors import BusyError, CaseError, HammerError, Notice, SolverError
from hammer.files import readers as _readers
from hammer.version import __version__ as __version__

if TYPE_CHECKING:
    from hammer import examples, frequency, studies, testing, theory, viz
    from hammer.embedding import Device, Simulation, Snapshot, get_include, open_snapshot
    from hammer.exporting import export
    from hammer.io import load
    from hammer.io.result_file import open_result
    from hammer.model import Case
    from hammer.regression.compare import compare
    from hammer.results.result import Result
    from hammer.runs.convergence import check_convergence
    from hammer.runs.forecast import forecast
    from hammer.runs.simulate import simulate
    from hammer.runs.steady_state import SteadyState, steady
    from hammer.studies import fit, optimise, size, sweep, worst_envelope

__all__ = [
    "BusyError",
    "Case",
    "CaseError",
    "Device",
    "HammerError",
    "Notice",
    "Result",
    "Simulation",
    "Snapshot",
    "SolverError",
    "SteadyState",
    "check_convergence",
    "compare",
    "examples",
    "export",
    "fit",
    "forecast",
    "frequency",
    "get_include",
    "load",
    "open_result",
    "open_snapshot",
    "optimise",
    "simulate",
    "size",
    "steady",
    "studies",
    "sweep",
    "testing",
    "theory",
    "viz",
    "worst_envelope",
]

# Imported on first use, so that a plain run starts quickly: subpackages, and names with their modules.
_SUBPACKAGES = ("studies", "examples", "testing", "frequency", "theory", "viz")
_LAZY: dict[str, str] = {
    "Case": "hammer.model",
    "Result": "hammer.results.result",
    "SteadyState": "hammer.runs.steady_state",
    "compare": "hammer.regression.compare",
    "export": "hammer.exporting",
    "fit": "hammer.studies",
    "forecast": "hammer.runs.forecast",
    "check_convergence": "hammer.runs.convergence",
    "load": "hammer.io",
    "open_result": "hammer.io.result_file",
    "optimise": "hammer.studies",
    "simulate": "hammer.runs.simulate",
    "size": "hammer.studies",
    "steady": "hammer.runs.steady_state",
    "sweep": "hammer.studies",
    "worst_envelope": "hammer.studies",
    "Device": "hammer.embedding",
    "Simulation": "hammer.embedding",
    "Snapshot": "hammer.embedding",
    "get_include": "hammer.embedding",
    "open_snapshot": "hammer.embedding",
}

# The model lies below `hammer.io`, so it is handed the readers of the files that a case may name.
_readers.provide(lambda: import_module("hammer.io.model_readers"))


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES or name in ("io", "model"):
        return import_module(f"hammer.{name}")
    if name in _LAZY:
        globals()[name] = getattr(import_module(_LAZY[name]), name)
        return globals()[name]
    raise AttributeError(f"module 'hammer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)

"""Many runs of one case: sweeps, sizing, calibration, and the worst envelope of a set of scenarios."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hammer.studies.designs import Product, Scenarios
from hammer.studies.files import save_table
from hammer.studies.opening import open_table
from hammer.studies.optimisation import Candidate, Optimum, optimise
from hammer.studies.scenario_run import ScenarioRun
from hammer.studies.sizing import Sizing, size
from hammer.studies.sweeping import sweep
from hammer.studies.table import StoreWarning, SweepWarning
from hammer.studies.wide_tables import by_element
from hammer.studies.worst import worst_envelope

if TYPE_CHECKING:
    from hammer.studies.calibration.fitting import fit
    from hammer.studies.calibration.found import Fit, FittedTrace

__all__ = [
    "Candidate",
    "Fit",
    "FittedTrace",
    "Optimum",
    "Product",
    "ScenarioRun",
    "Scenarios",
    "Sizing",
    "StoreWarning",
    "SweepWarning",
    "by_element",
    "fit",
    "open_table",
    "optimise",
    "save_table",
    "size",
    "sweep",
    "worst_envelope",
]

# Imported on first use, since SciPy's optimisers would slow the start of every sweep.
_LAZY = {"fit": "calibration.fitting", "Fit": "calibration.found", "FittedTrace": "calibration.found"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

"""Many runs of one case: sweeps, sizing, and the worst envelope of a set of scenarios."""

from hammer.studies.designs import Scenarios
from hammer.studies.files import save_table
from hammer.studies.opening import open_table
from hammer.studies.scenario_run import ScenarioRun
from hammer.studies.sizing import Sizing, size
from hammer.studies.sweeping import sweep
from hammer.studies.table import StoreWarning, SweepWarning
from hammer.studies.worst import worst_envelope

__all__ = [
    "ScenarioRun",
    "Scenarios",
    "Sizing",
    "StoreWarning",
    "SweepWarning",
    "open_table",
    "save_table",
    "size",
    "sweep",
    "worst_envelope",
]

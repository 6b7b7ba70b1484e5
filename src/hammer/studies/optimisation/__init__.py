"""The best values of several parameters, within a case's limits: see docs/optimisation.md."""

from hammer.studies.optimisation.objective import Candidate
from hammer.studies.optimisation.optimising import optimise
from hammer.studies.optimisation.optimum import Optimum

__all__ = ["Candidate", "Optimum", "optimise"]

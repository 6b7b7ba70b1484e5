"""What is to be minimised: an output, a parameter, or the user's function of both."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

from hammer.errors import CaseError, SolverError, printable
from hammer.model import Case, parse_path
from hammer.model.faults import shown
from hammer.model.frozen import unboxed
from hammer.results.result import Result
from hammer.runs.simulate import simulate
from hammer.studies.outputs import SECTIONS, WHOLE_KEYS, wants_series


class OutputNeeded(BaseException):
    """A cost asks for an output that the runs did not keep. It must pass the user's own `except`."""


class Candidate(Mapping[str, Any]):
    """One design in one scenario, as a cost function of `hammer.optimise` sees it. Values are in SI.

    Index it with a path that is being varied, an output of a sweep such as "nodes.end.head_max", a name in
    the argument `outputs`, or any other path of the case. Iterating gives the paths that are varied.

    It also has the attributes of its `result`, such as `head` and `time`. Those take a run of their own,
    outside the batch, so a function in `outputs` is the quicker way to a series.

    Attributes
    ----------
    parameters : dict
        The value of each path that is varied, as in `Optimum.values`.
    scenario : str or None
        The name of the case's scenario.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> closure = "junctions.end.demand.duration"
    >>> def cost(candidate):
    ...     return candidate[closure] + candidate["nodes.end.head_max"]
    >>> hammer.optimise(case, {closure: [30, 60, 110]}, cost).values
    {'junctions.end.demand.duration': 60.0}
    """

    def __init__(
        self,
        parameters: dict[str, Any],
        scenario: str | None,
        outputs: Mapping[str, float],
        case: Callable[[], Case],
    ) -> None:
        self.parameters, self.scenario, self._outputs, self._case = parameters, scenario, outputs, case

    @cached_property
    def case(self) -> Case:
        """The case of this design and scenario, on the grid of the search."""
        return self._case()

    @cached_property
    def result(self) -> Result:
        """A run of `case`."""
        return simulate(self.case)

    def __getitem__(self, path: str) -> Any:
        if path in self.parameters:
            return self.parameters[path]
        if path in self._outputs:
            return self._outputs[path]
        if is_output(path):
            raise OutputNeeded(check_single(path))
        return self.case.get(path)

    def __contains__(self, path: object) -> bool:
        return path in self.parameters or path in self._outputs

    def __iter__(self) -> Iterator[str]:
        return iter(self.parameters)

    def __len__(self) -> int:
        return len(self.parameters)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not (hasattr(Result, name) or name in Result.__annotations__):
            raise AttributeError(f"a candidate has no {name!r}: index it with a path")
        return getattr(self.result, name)

    def __repr__(self) -> str:
        return f"<Candidate {self.parameters}>"


def is_output(path: str) -> bool:
    keys = parse_path(path)
    if keys[0] == "forces":  # a table of the case too
        return keys[-1].startswith("force")
    return keys[0] in (*SECTIONS, *WHOLE_KEYS)


def check_single(path: str) -> str:
    keys = parse_path(path)
    if keys[0] in ("envelopes", "points", "fields") or "*" in keys or wants_series(path):
        raise CaseError(f"{path}: is many values. Take a single one, such as nodes.end.head_max.")
    return path


class Objective:
    """The search always minimises: it sees the negative of what is to be maximised."""

    def __init__(self, minimise: Any, maximise: Any, named: Sequence[str]) -> None:
        """`named` are the paths that are varied, and the names of the user's own outputs."""
        if (minimise is None) == (maximise is None):
            raise CaseError('Give either minimise or maximise, as in minimise="network.pressure_head_max".')
        given, self.sign = (minimise, 1) if maximise is None else (maximise, -1)
        self.path = given if isinstance(given, str) else None
        self._function = None if isinstance(given, str) else given
        self.reads_series = False
        if self.path is None and not callable(given):
            raise CaseError(
                f"The objective must be the path of an output, or a function, not {shown(given)}."
            )
        self.is_output = self.path is not None and self.path not in named
        if self.is_output and not is_output(given):
            raise CaseError(
                f"{given}: is neither an output nor one of the paths that are varied. Write an output as "
                "network.pressure_head_max or nodes.end.head_max."
            )
        if self.is_output:
            check_single(given)

    def without_run(self, parameters: dict[str, Any], scenario: str | None) -> float:
        """Its value if the parameters alone give it, as they do most costs; else minus infinity."""

        def no_case() -> Case:
            raise OutputNeeded

        try:
            value = self(Candidate(parameters, scenario, {}, no_case))
        except (OutputNeeded, CaseError):  # an error counts only if the candidate proves valid
            return -math.inf
        return -math.inf if math.isnan(value) else value

    def __call__(self, candidate: Candidate) -> float:
        """NaN where it has no answer."""
        try:
            value = unboxed(self._function(candidate) if self._function else candidate[self.path or ""])
        except SolverError:
            return math.nan
        except Exception as error:
            raise CaseError(
                f"The objective raised {type(error).__name__} ({printable(error):.300}) for "
                f"{candidate.parameters!r:.300}. Have it return NaN where it has no answer."
            ) from error
        if not isinstance(value, Real):
            raise CaseError(f"The objective gave {shown(value)}. It must give one real number.")
        self.reads_series |= "result" in vars(candidate)
        return self.sign * float(value) if math.isfinite(value) else math.nan

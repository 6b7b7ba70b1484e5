"""The cases that a case's scenarios make of it."""

from pathlib import Path

from hammer.model.case import Case
from hammer.model.editing import as_patch, patched, replaced
from hammer.model.faults import Fault, reported, shown, suggestion, under
from hammer.model.paths import parse_path
from hammer.model.start import Patch
from hammer.model.wildcards import matches

TRIED_MATCHES = 20  # of each pattern, when a case is loaded


def _patch(case: Case, name: str) -> Patch:
    return as_patch({"scenarios": None, "title": name} | dict(case.scenarios[name]), Path())


def scenario(case: Case, name: str) -> Case:
    with reported(case.source):
        if not isinstance(name, str) or name not in case.scenarios:
            raise Fault(f"{shown(name)} is not a scenario. {suggestion(name, case.scenarios, 'scenarios')}")
        with under("scenarios", name):
            return replaced(case, _patch(case, name))


def check_scenarios(case: Case) -> None:
    """Try each scenario, on only a few matches of each pattern, so that a large network loads quickly."""
    for name in case.scenarios:
        patch = _patch(case, name)
        with under("scenarios", name):
            try:
                patched(case, patch._replace(most_matches=TRIED_MATCHES))
            except Fault:
                patched(case, patch)  # it may need all of its changes to be valid


def scenarios_setting(case: Case, path: str) -> list[str]:
    """The scenarios that set a path themselves, and so do not follow `case.replace` of it.

    Parameters
    ----------
    case : Case
    path : str
        A path such as "air_vessels.V.volume". Its id may be a pattern.

    Returns
    -------
    list of str
        The names of the scenarios that set that value, a part of it, or a table that holds it.
    """
    keys = parse_path(path)

    def meet(first: str, second: str) -> bool:
        return first == second or any(
            "*" in a and matches(a, [b]) for a, b in ((first, second), (second, first))
        )

    return [
        name
        for name, changes in case.scenarios.items()
        if any(all(map(meet, parse_path(other), keys)) for other in changes)
    ]

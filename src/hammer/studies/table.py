"""The table of a sweep, as an xarray.Dataset."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hammer.codes import CODES, Severity, clause
from hammer.errors import Notice, printable
from hammer.model import Case
from hammer.model.display import Units
from hammer.results import assessment
from hammer.studies.chunks import FAILED, INVALID, STATUSES, STOPPED, Chunk
from hammer.studies.study import Study
from hammer.studies.table_units import unit_attributes
from hammer.version import __version__

if TYPE_CHECKING:
    import xarray

FORMAT, WIDE_FORMAT = 1, 2  # the second is that of a file with parameters along an element dimension
FLAG_PREFIX = "warnings."
ERROR = "run.error"
# Every table has a flag for these; for any other code, only if some scenario gives it.
USUAL_FLAGS = ("drained", "overflow", "cavitation", "below-vapour", "limit-breached", "unresolved")
_WITHOUT_EXAMPLE = (*USUAL_FLAGS, "interpolated")
# These are Python warnings too.
_SPOKEN = (*STATUSES, "scenarios-not-run", "other-release", "pump-law-changed", "two-choices")
STORE_USE = "hammer_store"  # the key of a `StoreUse` in a table's `encoding`, which is not saved


class SweepWarning(UserWarning):
    """Some scenarios of a sweep were invalid, failed, stopped early, left out or run by another release."""


class StoreWarning(UserWarning):
    """A sweep is about to run scenarios that its store might be expected to have."""


class StoreUse(NamedTuple):
    ran: int  # scenarios, by this process
    lazy: list[str]  # the variables that stay in the store


def to_dataset(
    study: Study, whole: Chunk, notices: Sequence[Notice] = (), lazy: Mapping[int, Any] | None = None
) -> xarray.Dataset:
    """`whole` may hold no values, which leaves the status and the warnings of each scenario.

    `lazy` has the arrays of the outputs that stay in a store, by index. `whole` has checksums in their place.
    """
    import xarray

    design = study.design
    dimensions, coordinates = design.dimensions, design.coordinates()
    variables: dict[str, Any] = {}
    for index, (output, values) in enumerate(zip(study.outputs, whole.values, strict=False)):
        shaped = lazy[index] if lazy and index in lazy else values.reshape(design.shape + output.shape)
        variables[output.variable] = (dimensions + output.dimensions, shaped, {"units": output.unit})
    reasons = np.full(design.count, "", dtype=object if whole.reasons else "U1")
    reasons[list(whole.reasons)] = np.array(list(whole.reasons.values()), dtype=reasons.dtype)
    if whole.values and ERROR not in variables and not np.isnan(whole.errors).all():
        variables[ERROR] = (dimensions, whole.errors.reshape(design.shape), {"units": "m"})
    columns = {"status": np.array(STATUSES)[whole.status], "reason": reasons}
    columns["verdict"] = np.array(assessment.STATUSES)[whole.verdicts]
    for code in dict.fromkeys([*USUAL_FLAGS, *sorted(whole.flags)]):
        columns[FLAG_PREFIX + code] = whole.flags.get(code, np.zeros(design.count, dtype=bool))
    variables |= {name: (dimensions, values.reshape(design.shape)) for name, values in columns.items()}
    found = [*_status_notices(whole), *_flag_notices(study, whole), *_idle_paths(study, whole)]
    if not any(parameter.is_scenario for parameter in design.parameters):
        found += scenarios_not_run(study.job.case)
    found += [*design.notices, *notices]
    description = {
        "hammer_sweep_format": FORMAT,
        "hammer_version": __version__,
        "title": printable(study.job.case.title),
        "scenarios": design.count,
        "failures": int(np.count_nonzero(whole.status >= INVALID)),
        "warnings": json.dumps([notice._asdict() for notice in found]),
        **unit_attributes(study.job.case, [keys for each in design.parameters for keys in each.changed]),
    }
    return xarray.Dataset(variables, coordinates | study.coordinates, description)


def scenarios_not_run(case: Case) -> Iterator[Notice]:
    if names := list(case.scenarios):
        listed = ", ".join(map(repr, names[:8])) + f" and {len(names) - 8:,} more" * (len(names) > 8)
        yield Notice(
            "scenarios-not-run",
            "scenarios",
            f"This sweep varies the case as it stands, without its scenarios: {listed}. "
            "To vary one of them, give --scenario NAME, or case.scenario(name) in Python. To vary each, "
            "add the path scenarios with the value *.",
        )


def notices_of(table: xarray.Dataset) -> list[Notice]:
    return [Notice(**notice) for notice in json.loads(table.attrs["warnings"])]


def warn_of_failures(table: xarray.Dataset) -> None:
    """Reductions pass over NaN without a word, so failures must be heard of."""
    if messages := [notice.message for notice in notices_of(table) if notice.code in _SPOKEN]:
        warnings.warn(" ".join(messages), SweepWarning, stacklevel=4)


def _status_notices(whole: Chunk) -> Iterator[Notice]:
    for status, words in ((INVALID, "invalid"), (FAILED, "failed"), (STOPPED, "stopped early")):
        rows = np.flatnonzero(whole.status == status)
        if len(rows):
            text = (
                f"{len(rows):,} of {len(whole):,} scenarios {words}. The first: {whole.reasons[int(rows[0])]}"
            )
            yield Notice(STATUSES[status], "", text)


def _flag_notices(study: Study, whole: Chunk) -> Iterator[Notice]:
    yield from study.job.case.notices
    examples = {notice.code: notice for notice in reversed(study.notices)}
    for code, flagged in sorted(whole.flags.items()):
        share = f"In {np.count_nonzero(flagged):,} of {len(whole):,} scenarios"
        if code not in _WITHOUT_EXAMPLE and (example := examples.get(code)):
            yield Notice(code, example.where, f"{share}. In the first: {example.message}")
        elif code in CODES:
            yield Notice(code, "", f"{share}, {clause(code)}.{_largest_error(study, whole, code)}")
        else:
            yield Notice(code, "", f"{share}. Run one of them alone for the details.")


def _largest_error(study: Study, whole: Chunk, code: str) -> str:
    largest = np.fmax.reduce(whole.errors[whole.flags[code]], initial=np.nan)
    length = Units.of(study.job.case).length
    return f" The error is up to {length.brief(largest, 3)}." if code == "unresolved" and largest > 0 else ""


def is_unsafe(table: xarray.Dataset) -> bool:
    """Whether any scenario fails `--strict`."""
    flags = {
        str(name).removeprefix(FLAG_PREFIX): values.values.ravel()
        for name, values in table.data_vars.items()
        if str(name).startswith(FLAG_PREFIX)
    }
    unsafe = assessment.flagged(flags, Severity.UNSAFE, table["status"].size)
    return bool(unsafe.any() or (table["status"] != "ok").any())


def _idle_paths(study: Study, whole: Chunk) -> Iterator[Notice]:
    """A path of a grid that changes nothing is most often overridden, as a default is by a pipe's own key."""
    design = study.design
    ran = (whole.status < INVALID).reshape(design.shape)
    paths = {parameter.name for parameter in design.parameters}
    for axis, name in enumerate(design.dimensions if whole.values else ()):
        comparable = np.moveaxis(ran, axis, 0).all(axis=0)
        if name in paths and design.shape[axis] > 1 and comparable.any():
            tables = (np.moveaxis(x.reshape(design.shape + x.shape[1:]), axis, 0) for x in whole.values)
            if all(np.array_equal(x[0], other, equal_nan=True) for x in tables for other in x[:0:-1]):
                yield Notice("no-effect", name, "Varying it changes none of the outputs.")

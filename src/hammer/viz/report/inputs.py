"""The inputs of the report's runs: one case in full, and what each run changes in it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple

from hammer.model import Case
from hammer.model.base import Model
from hammer.model.display import Units, number
from hammer.model.events import find_events
from hammer.model.inheritance import CLASSES
from hammer.model.kinds import element_kinds
from hammer.model.paths import format_path
from hammer.viz.chainage import chainage_title, first_chainages
from hammer.viz.report.encoding import HtmlTable, listing
from hammer.viz.report.places import noun_of
from hammer.viz.report.values import ABSENT, DIGITS, FEW_ROWS, Curve, Value, value_of
from hammer.viz.runs import ScenarioRuns, shortened

MOST_ROWS = 400  # of each table, shared between the cases
MOST_CHANGES = 40  # of a run, beyond which it is another case, and has its inputs in full
MOST_CURVES = 20
MOST_KEYS = 7  # that fit across a printed page
FOLDED_COLUMNS = 12
PRINTED_IMPORTS = 30  # rows of each table of an imported network, whose own file is the record
SETTINGS = ("simulation", "fluid", "defaults", "limits")


class Inputs(NamedTuple):
    """`cases` holds the tables of the common case, and then those of any run that is too unlike it."""

    changes: HtmlTable | None
    cases: dict[str, list[HtmlTable]]


def inputs(runs: ScenarioRuns, units: Units) -> Inputs:
    first = next(iter(runs))
    name, base = (first, runs[first].case) if runs.base is None else ("Common to the scenarios", runs.base)
    others = [other for other in runs if runs.base is not None or other != first]
    whole, rows = {name: base}, []
    for other in others:
        changes = _changes(base, runs[other].case, units)
        if len(changes) > MOST_CHANGES:
            whole[other], changes = (
                runs[other].case,
                [[f"{len(changes):,} values: see its own inputs", "", ""]],
            )
        for at, change in enumerate(changes or [["Nothing", "", ""]]):
            rows.append([shortened(other) * (at == 0), *change])
    header = [runs.noun, "What it changes", "To", "From"]
    caption = (
        f"Inputs that differ from {shortened(name)}" if runs.base is None else "What each scenario changes"
    )
    return Inputs(
        HtmlTable(caption, header, list(rows), len(rows), labels=4) if others else None,
        {
            shortened(title, 200): _tables(case, units, MOST_ROWS // len(whole))
            for title, case in whole.items()
        },
    )


def events(case: Case, units: Units) -> list[tuple[str, str]]:
    """What changes and how, earliest first. Elements that do the same share a row."""
    alike: dict[tuple[str, str, str], list[str]] = {}
    for event in find_events(case):
        how = value_of(getattr(case, event.kind)[event.id], event.key, units).text()
        alike.setdefault((event.kind, event.key, how), []).append(event.id)
    return [
        (f"{noun_of(kind)}{'s' * (len(ids) > 1)} {_some(ids)} {key.replace('_', ' ')}", how)
        for (kind, key, how), ids in alike.items()
    ]


def events_in_brief(case: Case, units: Units) -> str:
    """Such as "Pumps P1, P2 trip at 1 s; Valve gate opening: 1 to 0 in 30 s, from 1 s"."""
    said = []
    for subject, how in events(case, units):
        if subject.endswith((" trip time", " restart time")):
            said.append(f"{subject.removesuffix(' time')}{' at' * (' goes ' not in how)} {how}")
        else:
            said.append(f"{subject}: {how}")
    return "; ".join(said) or "No event"


def _some(ids: list[str], most: int = 4) -> str:
    listed = ", ".join(shortened(name, 30) for name in ids[:most])
    return listed + f" and {len(ids) - most:,} more" * (len(ids) > most)


def _tables(case: Case, units: Units, most: int) -> list[HtmlTable]:
    happenings = events(case, units)
    tables = [
        listing("Events", ["What changes", "How"], happenings, len(happenings), most, labels=2),
        *(_settings(name, getattr(case, name), units) for name in SETTINGS),
        *(_elements(case, kind, units, most) for kind in (CLASSES, *element_kinds())),
        *_curves(case, units, most),
    ]
    return [table for table in tables if table.total]


def _settings(name: str, table: Model, units: Units) -> HtmlTable:
    """Those left at their defaults too, since the results depend on them."""
    rows = [[key, value_of(table, key, units).text()] for key, value in table if value is not None]
    return HtmlTable(name.capitalize(), [], list(rows), len(rows), labels=2, pairs=True)


def _given(case: Case, kind: str, units: Units, most: int) -> dict[str, dict[str, Value]]:
    """Each element's `class` or `like`, and then its values, with those that it takes from there."""
    links = {name: heir.links for name, heir in case.inheritance.get(kind, {}).items()}
    return {
        name: {key: Value(key, other, None, units) for key, other in links.get(name, {}).items()}
        | {key: value_of(element, key, units) for key in element.given()}
        for name, element in islice(getattr(case, kind).items(), most)
    }


def _elements(case: Case, kind: str, units: Units, most: int) -> HtmlTable:
    given = _given(case, kind, units, most)
    keys = dict.fromkeys(chain.from_iterable(given.values()))
    columns = dict(_column(key, [values.get(key) for values in given.values()]) for key in keys)
    ids, shared = [shortened(name) for name in given], ""
    caption, total = kind.replace("_", " ").capitalize(), len(getattr(case, kind))
    if len(columns) > MOST_KEYS and total < MOST_KEYS - 1:
        return HtmlTable(caption, ["id", *ids], [[key, *cells] for key, cells in columns.items()], total, 99)
    if len(columns) > MOST_KEYS and (same := [key for key in columns if len(set(columns[key])) == 1]):
        shared = f"Each of these has: {'; '.join(f'{key} {columns.pop(key)[0]}' for key in same)}. "
    rows = zip(ids, *columns.values(), strict=True)
    table = listing(caption, ["id", *columns], rows, total, most, labels=99)
    return table._replace(
        note=(shared + table.note).strip(), printed=PRINTED_IMPORTS if case.network else None
    )


def _column(key: str, values: list[Value | None]) -> tuple[str, list[str]]:
    """Its heading and cells. A column of plain numbers has its unit in the heading."""
    given = [value for value in values if value is not None]
    scale = given[0].scale
    if all(value.is_number and value.scale == scale for value in given):
        return scale.label(key), [ABSENT if x is None else number(scale(x.value), DIGITS) for x in values]
    return key, [ABSENT if value is None else value.text() for value in values]


def _curves(case: Case, units: Units, most: int) -> Iterator[HtmlTable]:
    """The points of the curves that are too long for a cell, folded into columns across the page."""
    owners: dict[tuple[str, Curve, float | None], list[str]] = {}
    firsts = first_chainages(case)
    for kind in element_kinds():
        for name, values in _given(case, kind, units, most).items():
            for key, value in values.items():
                if (curve := value.curve()) and len(curve.rows) > FEW_ROWS:
                    first = firsts.get(name) if (kind, key) == ("pipes", "profile") else None
                    owners.setdefault((key, curve, first), []).append(name)
    for (key, curve, first), ids in islice(owners.items(), MOST_CURVES):
        points = [
            [number(scale(value), DIGITS) for scale, value in zip(curve.scales, row, strict=True)]
            for row in curve.rows[:most]
        ]
        header = [scale.label(name) for name, scale in zip(curve.names, curve.scales, strict=True)]
        if first is not None:
            header[0] = chainage_title(units).lower()
            for point, row in zip(points, curve.rows, strict=False):
                point[0] = units.chainage(first + row[0])
        depth = max(-(-len(points) // (FOLDED_COLUMNS // len(curve.names))), 5)
        folds = [points[start : start + depth] for start in range(0, len(points), depth)]
        rows = [list(chain(*row)) for row in zip_longest(*folds, fillvalue=[""] * len(curve.names))]
        caption = f"{key.replace('_', ' ').capitalize()} of {_some(ids)}"
        yield listing(caption, header * len(folds), rows, len(curve.rows), most, labels=0)


def _changes(base: Case, case: Case, units: Units) -> list[list[str]]:
    """The key, the new value and the old. Elements that change alike share a row."""
    rows = [
        [f"{table}.{key}", *texts]
        for table in SETTINGS
        for key, *texts in _differing(getattr(base, table), getattr(case, table), units)
    ]
    for kind in (CLASSES, *element_kinds()):
        old, new = getattr(base, kind), getattr(case, kind)
        alike: dict[tuple[str, ...], list[str]] = {}
        for name in dict.fromkeys([*old, *new]):
            for change in _differing(old.get(name), new.get(name), units):
                alike.setdefault(change, []).append(name)
        for (key, *texts), ids in alike.items():
            element = format_path((kind, ids[0])) if len(ids) == 1 else f"{kind}.({_some(ids)})"
            rows.append([".".join(filter(None, (shortened(element, 200), key))), *texts])
    return rows


def _differing(old: Any, new: Any, units: Units) -> Iterator[tuple[str, str, str]]:
    if new is None:
        yield "", "removed", ""
    elif old is None:
        yield "", Value("", new, None, units).text(), "added"
    elif old != new:
        for key in dict.fromkeys([*old.given(), *new.given()]):
            if getattr(old, key) != getattr(new, key):
                after, before = (value_of(table, key, units).text() for table in (new, old))
                yield key, after + " (with other values)" * (after == before), before

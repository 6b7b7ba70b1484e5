"""An EPANET model at one time, as a case."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hammer.errors import CaseError, Notice
from hammer.io.epanet import links, nodes
from hammer.io.epanet.controls import controls
from hammer.io.epanet.project import CountType, Option, opened
from hammer.io.epanet.source import InpText
from hammer.io.epanet.state import EpanetState, clock
from hammer.io.epanet.units import GRAVITY, VISCOSITY, tidy
from hammer.model.base import build
from hammer.model.case import Case
from hammer.model.faults import reported
from hammer.model.graphs import reachable
from hammer.model.kinds import LINK_KINDS
from hammer.model.start import Origin


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large import makes a million objects and no cycles: looking for them takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def import_network(origin: Origin, start_time: float | None, legacy: bool = False) -> Case:
    """The case whose steady state is EPANET's solution at that clock time, or at the model's own start.

    `legacy` gives the very case that the first release made, which held every status of that instant for
    the whole run. Its snapshots and sweep stores are known by that case's digest.
    """
    source = InpText(origin.name, origin.text)
    with opened(source) as project:
        try:
            model = EpanetState(project, source, start_time, legacy)
            keys, origin = _tables(model), origin._replace(controls=controls(model))
        except ArithmeticError:
            raise CaseError(f"{origin.name}: holds a number too large or small to use. Correct it.") from None
    with reported(origin.name):
        return build(Case, keys | {"title": source.title, "network": origin.name, "origin": origin})


def _tables(model: EpanetState) -> dict[str, Any]:
    project = model.project
    pumps, valves = links.pumps_and_valves(model)
    positions = zip(model.node_ids, project.each("getcoord", CountType.NODES), strict=True)
    keys: dict[str, Any] = {
        "fluid": {
            "density": tidy(model.units.density),
            "viscosity": tidy(project.option(Option.VISCOSITY) * VISCOSITY),
            "gravity": tidy(GRAVITY),
        },
        "reservoirs": nodes.reservoirs(model),
        "tanks": nodes.tanks(model),
        "junctions": nodes.junctions(model),
        "pipes": links.pipes(model),
        "valves": valves,
        "pumps": pumps,
        "coordinates": {name: (x, y) for name, (missing, x, y) in positions if not missing},
        "start": {"head": dict(model.head), "flow": dict(zip(model.link_ids, model.flow, strict=True))},
    }
    if len(model.served) < len(model.node_ids):
        _drop_islands(model, keys)
    return keys | {"notices": [*_ignored(model), *model.notices]}


def _drop_islands(model: EpanetState, keys: dict[str, Any]) -> None:
    """Leave out the parts that no link, even a closed one, joins to a source: they have no head."""
    joined = reachable(model.sources, model.ends)
    islands = [name for name in model.node_ids if name not in joined]
    for name in islands:
        del keys["junctions"][name], keys["start"]["head"][name]
        keys["coordinates"].pop(name, None)
    for name, ends in zip(model.link_ids, model.ends, strict=True):
        if ends[0] not in joined:
            del keys["start"]["flow"][name]
            for kind in LINK_KINDS:
                keys.get(kind, {}).pop(name, None)
    model.notice(
        "unconnected", "junctions", islands, "Left out, with their links, as nothing joins them to a source"
    )


def _ignored(model: EpanetState) -> list[Notice]:
    call = model.project.call
    present = {
        "later changes of patterns": call("getcount", CountType.PATTERNS),
        "later controls": call("getcount", CountType.CONTROLS),
        "later rules": call("getcount", CountType.RULES),
        "water quality": call("getqualtype")[0],
    }
    ignored = ", ".join(what for what, count in present.items() if count)
    if not ignored and not model.elapsed:
        return []
    when = f"at {clock(model.clock)}" + (f", {clock(model.elapsed)} after its start" if model.elapsed else "")
    message = f"The EPANET model is taken as it stands {when}." + (f" Ignored: {ignored}." if ignored else "")
    return [Notice("epanet-ignored", "network", message)]

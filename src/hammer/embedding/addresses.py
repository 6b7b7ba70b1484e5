"""Where the value at a path lies in a packed run, and the rules for setting it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from hammer.embedding.attached import GROUP, USER_DEVICES, Attached
from hammer.engine.elements import KINDS, kinds_in
from hammer.engine.elements.junction import outflow_setting
from hammer.engine.plan import Plan
from hammer.engine.quantity import Setting, address, addresses, locate, read
from hammer.errors import CaseError
from hammer.model import format_path, parse_path
from hammer.model.faults import suggestion


@dataclass(frozen=True, kw_only=True)
class Place(Setting):
    """The fields of a Value in access.pxd, and what to tell the user."""

    source: int
    unit: str
    path: str = ""
    offset: float = 0.0
    shape: int = 0

    @classmethod
    def of(cls, setting: Setting, **fields: Any) -> Place:
        return cls(**vars(setting) | fields)


class Addresses:
    def __init__(self, plan: Plan, devices: Attached) -> None:
        self.plan, self.packed, self.devices = plan, plan.packed, devices
        self.inputs, self.topology = plan.inputs, plan.packed.topology
        self.signals = {event.where: index for index, (_, _, event) in enumerate(self.packed.events)}
        for name in self.inputs.ids("leaks"):  # an orifice's schedule drives its emitter
            if (area := format_path(["leaks", name, "area"])) in self.signals:
                self.signals[format_path(["leaks", name, "emitter"])] = self.signals[area]
        self._kinds = KINDS | {GROUP: USER_DEVICES}
        self._sources: dict[tuple[str, str], tuple[list[int], list[float]]] = {}
        self._indices: dict[str, dict[str, int]] = {}

    def find(self, path: str) -> Place:
        parts = parse_path(path)
        if len(parts) < 3:
            raise self.inputs.error(
                path, "names no value. Give a table, an id and a key: junctions.end.head."
            )
        return self.at(parts[0], parts[1], ".".join(parts[2:]))

    def at(self, table: str, name: str, key: str) -> Place:
        kind, index = self.element(table, name)
        if key not in (keys := self.keys(table, name)):
            raise self.inputs.error(
                format_path([table, name]),
                f"has no {key!r} that a running simulation can read or set. {suggestion(key, keys, 'keys')}",
            )
        path = format_path(["devices" if kind == GROUP else kind, name, *key.split(".")])
        shape = address(self.packed.signals["shape"], self.signals[path]) if path in self.signals else 0
        return replace(self._place(kind, name, index, key), path=path, shape=shape)

    def keys(self, table: str, name: str) -> list[str]:
        kind, _ = self.element(table, name)
        states = range(self.devices.states[name].size if kind == GROUP else 0)
        return [
            *(quantity.name for quantity in self._kinds[kind].quantities),
            *(f"state.{i}" for i in states),
        ]

    def of_all(self, section: str, key: str) -> list[int]:
        """The addresses of a quantity that every element of a section has."""
        kinds = [kind.name for kind in kinds_in(self.inputs.case, section)]
        return [self._located(kind, key)[0][index] for kind in kinds for index in self._index(kind).values()]

    def readable(self) -> dict[str, Any]:
        """The addresses of every quantity that a path can name, and of the outflows that ports impose."""
        found: dict[str, Any] = {"ports": addresses(self.packed.nodes["demand"])[0]}
        for kind, record in self._kinds.items():
            if count := len(self.devices.ids if kind == GROUP else self.inputs.ids(kind)):
                for quantity in record.quantities:
                    found[f"{kind}.{quantity.name}"] = locate(quantity.source, self.packed, kind, count)[0]
        for number, state in enumerate(self.devices.states.values()):
            found[f"{GROUP}.state_{number}"] = addresses(state[None, :])[0]
        return found

    def _index(self, kind: str) -> dict[str, int]:
        """The engine's index of each element that the user wrote."""
        if kind not in self._indices:
            ids = self.devices.ids if kind == GROUP else self.inputs.ids(kind)
            own = ids if kind == GROUP else getattr(self.inputs.written, kind)
            self._indices[kind] = {name: index for index, name in enumerate(ids) if name in own}
        return self._indices[kind]

    def element(self, table: str, name: str) -> tuple[str, int]:
        """The kind of an element of a table or of a section of the summary, and its index in that kind."""
        kinds = [name for name, kind in self._kinds.items() if table in (name, kind.section)]
        if not kinds or table == GROUP:
            tables = ["nodes", "links", "devices", *KINDS]
            raise CaseError(f"{table!r} is not a table of elements. {suggestion(table, tables, 'tables')}")
        for kind in kinds:
            if name in self._index(kind):
                return kind, self._indices[kind][name]
        known = [element for kind in kinds for element in self._indices[kind]]
        raise self.inputs.error(table, f"there is no {name!r}. {suggestion(name, known, table)}")

    def port(self, name: str) -> tuple[Place, Place]:
        """The head and the outflow that a port may impose at a node."""
        kind, _ = self.element("nodes", name)
        packed, node, where = self.packed, self.topology.node_index[name], format_path([kind, name])
        if packed.model_name != "elastic":
            raise self.inputs.error(where, 'a port needs pressure waves. Use model = "elastic".')
        # With anything else there, the flow of the pipes would not be that through the port.
        others = [
            group_name.replace("pipes", "lumped pipes").replace("_", " ")
            for group_name, group in packed.groups.items()
            if (group.kind not in ("outlet", "free_gas") or group_name == "leaks")
            and (node in group.up or node in group.down)
        ]
        if kind == "junctions":
            junction = self.inputs.case.junctions[name]
            others += ["an emitter"] * bool(junction.emitter)
            others += ["an orifice demand"] * (junction.demand_model == "orifice")
            others += ["a pressure-driven demand"] * (junction.demand_model == "pressure-driven")
        if others or packed.nodes["first_slot"][0, node] == packed.nodes["end_slot"][0, node]:
            raise self.inputs.error(
                where,
                f"a port needs a node where only pipes meet; this one has {' and '.join(others) or 'none'}. "
                "Use a hammer.Device here, or put the port one pipe further on.",
            )
        if kind == "reservoirs":
            outflow = outflow_setting(packed, node)
            place = Place.of(outflow, unit="m3/s", source=outflow.target, path=f"{where}.flow")
            return self.at(kind, name, "head"), place
        level = replace(
            self.at(kind, name, "head"),
            target=address(packed.nodes["level"], node),
            low=float(packed.nodes["vapour_head"][0, node]),
            subject=address(packed.nodes, node),
            refusal="cannot be imposed while a cavity is open there. Impose the flow until it closes.",
        )
        return level, self.at(kind, name, "demand")

    def _place(self, kind: str, name: str, index: int, key: str) -> Place:
        quantity = self._kinds[kind].quantity(key)
        if quantity is None:
            state = address(self.devices.states[name][None, :], int(key.removeprefix("state.")))
            return Place(source=state, target=state, unit="")
        setting = quantity.setting(self.packed, index) if quantity.setting else Setting()
        sources, offsets = self._located(kind, key)
        unit = setting.unit or quantity.unit.removesuffix("1")
        return Place.of(setting, unit=unit, source=sources[index], offset=offsets[index])

    def _located(self, kind: str, key: str) -> tuple[list[int], list[float]]:
        """For every element of a kind: the address of a quantity, and the datum to subtract."""
        if (kind, key) not in self._sources:
            quantity = self._kinds[kind].quantity(key)
            assert quantity
            where = self.packed, kind, len(self.devices.ids if kind == GROUP else self.inputs.ids(kind))
            offsets = read(quantity.datum, *where)[0].tolist() if quantity.datum else [0.0] * where[2]
            self._sources[kind, key] = locate(quantity.source, *where)[0].tolist(), offsets
        return self._sources[kind, key]

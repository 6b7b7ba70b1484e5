"""Writing the packed model that libhammer reads. `_kernels/library/model_file.h` describes each record."""

from __future__ import annotations

import hashlib
import struct
import uuid
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hammer._kernels.host import RULE
from hammer._kernels.layout import STATUS
from hammer.embedding.addresses import Place
from hammer.embedding.attached import device_path
from hammer.embedding.run import Run
from hammer.engine.inputs import Array
from hammer.engine.kernel import load_kernel
from hammer.engine.quantity import address
from hammer.engine.runner import FAILURES
from hammer.errors import CaseError, printable
from hammer.exporting.library import stamps
from hammer.exporting.memory import Memory, aligned
from hammer.exporting.variables import Variable
from hammer.exporting.watches import WATCH, Watched
from hammer.model import NODE_KINDS, format_path
from hammer.model.events import scheduled_keys

MAGIC, BYTE_ORDER, FORMAT = b"HAMMERm\n", 0x01020304, 1
MOST_BYTES = 2_000_000_000
PREAMBLE = struct.Struct("=8sIIQI")  # it ends with the checksum of all that follows
HEADER = struct.Struct("=IQ24s")
ENTRY = struct.Struct("=24sII")
TABLES = (
    "facts", "sources", "values", "ports", "devices", "warnings", "watches", "node_paths", "failures", "texts"
)  # fmt: skip
RELEASABLE, INPUT = 1, 2
ABOVE, EARLIEST = 1, 2


def _record(doubles: str = "", wholes: str = "", singles: str = "") -> np.dtype[Any]:
    kinds = ((doubles, "f8"), (wholes, "u4"), (singles, "f4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()])


FACTS = _record(
    "duration",
    "token kernel lanes processor model reservoir_count state_sections array_sections listed spare",
)
VALUE = _record(
    "offset low high", "path table section id key unit refusal source target shape subject role rule flags"
)
PORT = _record(wholes="node refusal head flow")
DEVICE = _record(wholes="id path")
WARNING = _record(wholes="code text first_watch end_watch flags")
STORED_WATCH = _record("threshold", "first second time where", "share distance")
NO_TOKEN = str(uuid.UUID(int=0))


class PackedModel(NamedTuple):
    content: bytes
    token: str
    variables: list[Variable]
    """In the order of the file."""


def spelled(name: str) -> bytes:
    """An id as a path spells it, without the quotes."""
    word = format_path([name])
    return (word[1:-1] if word[0] == '"' else word).encode()


def pack_model(
    run: Run, memory: Memory, variables: Sequence[Variable], warnings: Sequence[Watched], with_ports: bool
) -> PackedModel:
    listed = sorted(variables, key=lambda variable: spelled(variable.id))
    writer = _Writer(run, memory)
    for variable in listed:
        writer.add_variable(variable)
    ports = np.array(list(writer.ports()) if with_ports else [], PORT)
    return PackedModel(*writer.finish(len(listed), ports, warnings), listed)


class _Writer:
    def __init__(self, run: Run, memory: Memory) -> None:
        self.run, self.memory, self.packed = run, memory, run.packed
        self.array_count = len(memory.state) + len(memory.fixed) + 1  # with the constants
        self.start = aligned(PREAMBLE.size + HEADER.size + ENTRY.size * (self.array_count + len(TABLES)))
        self.texts, self._text_places = bytearray(), dict[str, int]()
        self.text("")
        self._token_place = self.text(NO_TOKEN)
        self.values: list[tuple[Any, ...]] = []
        self.addresses: list[tuple[int, ...]] = []

    def text(self, text: str) -> int:
        if text not in self._text_places:
            self._text_places[text] = len(self.texts)
            self.texts += (text if text.isprintable() else printable(text)).encode() + b"\0"
        return self._text_places[text]

    def add_value(self, place: Place, names: Sequence[str] = ("",) * 4, role: int = 0, flags: int = 0) -> int:
        texts = map(self.text, (place.path, *names, place.unit or "1", place.refusal))
        self.values.append(
            (place.offset, place.low, place.high, *texts, 0, 0, 0, 0, 0, RULE[place.rule], flags)
        )
        self.addresses.append((place.source, place.target, place.shape, place.subject, role))
        return len(self.values) - 1

    def add_variable(self, variable: Variable) -> None:
        kind, key, place, role = variable.kind, variable.quantity.name, variable.place, 0
        releasable = bool(place.target) and key in scheduled_keys(kind.name)
        if releasable and kind.name in NODE_KINDS and key != "emitter":  # a port may have changed its role
            role = address(self.packed.nodes["role"], self.packed.topology.node_index[variable.id])
        names = (place.path.partition(".")[0], kind.section, spelled(variable.id).decode(), key)
        self.add_value(place, names, role, RELEASABLE * releasable | INPUT * variable.is_input)

    def ports(self) -> Iterator[tuple[int, ...]]:
        case = self.run.inputs.written
        for name in (name for kind in NODE_KINDS for name in getattr(case, kind)):
            try:
                head, flow = self.run.places.port(name)
            except CaseError as error:
                refusal = str(error).removeprefix(f"{case.source}: ").replace("hammer.Device", "user device")
                yield self.text(name), self.text(refusal), 0, 0
            else:
                yield self.text(name), 0, self.add_value(head), self.add_value(flow)

    def _value_tables(self) -> dict[str, Array]:
        values = np.array(self.values, VALUE)
        sources, *others = self.memory.places(np.reshape(self.addresses, (-1, 5)), self.start).T
        values["target"], values["shape"], values["subject"], values["role"] = others
        sources, values["source"] = np.unique(sources, return_inverse=True)
        return {"values": values, "sources": sources.astype("u4")}

    def _warning_tables(self, warnings: Sequence[Watched]) -> dict[str, Array]:
        given = np.concatenate([np.zeros(0, WATCH), *(warning.watches for warning in warnings)])
        watches = np.zeros(len(given), STORED_WATCH)
        for field in ("threshold", "share", "distance"):
            watches[field] = given[field]
        for field in ("first", "second", "time"):
            watches[field] = self.memory.places(given[field], self.start)
        watches["where"] = [self.text(where) for where in given["where"]]
        rows, end = [], 0
        for code, text, own, above, earliest in warnings:
            rows.append(
                (self.text(code), self.text(text), end, end + len(own), ABOVE * above | EARLIEST * earliest)
            )
            end += len(own)
        return {"warnings": np.array(rows, WARNING), "watches": watches}

    def finish(self, listed: int, ports: Array, warnings: Sequence[Watched]) -> tuple[bytes, str]:
        packed, topology = self.packed, self.packed.topology
        facts = (
            self.run.inputs.case.simulation.duration,
            self._token_place,
            self.text(packed.kernel),
            load_kernel(packed.kernel).lanes,
            stamps().processor,
            packed.model,
            packed.reservoir_count,
            len(self.memory.state),
            self.array_count,
            listed,
            0,
        )
        tables = self._value_tables() | self._warning_tables(warnings)
        tables |= {
            "facts": np.array([facts], FACTS),
            "ports": ports,
            "devices": np.array(
                [(self.text(x), self.text(device_path(x))) for x in self.run.devices.ids], DEVICE
            ),
            "node_paths": np.array([self.text(topology.node_path(x)) for x in range(topology.datum)], "u4"),
            "failures": np.array([self.text(FAILURES.get(x, "")) for x in sorted(STATUS.values())], "u4"),
        }
        tables["texts"] = np.frombuffer(self.texts, "u1")
        sections = self.memory.sections(self.start) | {name: tables[name] for name in TABLES}
        size = self.start + sum(aligned(array.nbytes) for array in sections.values())
        if size > MOST_BYTES:
            raise self.run.inputs.error(
                "simulation.time_step",
                f"gives a packed model of {size / 1e9:.3g} GB, and the limit is {MOST_BYTES / 1e9:g}. "
                "Lengthen it.",
            )
        return self._sealed(sections, size)

    def _sealed(self, sections: dict[str, Array], size: int) -> tuple[bytes, str]:
        content, at = bytearray(size), self.start
        HEADER.pack_into(content, PREAMBLE.size, len(sections), stamps().layout, stamps().release)
        for index, (name, array) in enumerate(sections.items()):
            entry = PREAMBLE.size + HEADER.size + index * ENTRY.size
            ENTRY.pack_into(content, entry, name.encode(), len(array), array.itemsize)
            content[at : at + array.nbytes] = array.view("u1").data
            at += aligned(array.nbytes)
        token = str(uuid.UUID(bytes=hashlib.sha256(content).digest()[:16], version=4))
        at = size - aligned(len(self.texts)) + self._token_place  # the texts come last
        content[at : at + len(token)] = token.encode()
        PREAMBLE.pack_into(content, 0, MAGIC, BYTE_ORDER, FORMAT, size, zlib.crc32(content[PREAMBLE.size :]))
        return bytes(content), token

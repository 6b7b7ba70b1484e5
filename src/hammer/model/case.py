"""The case: everything that one run needs."""

import hashlib
import html
import json
from collections.abc import Mapping, Set
from typing import Any, Self, get_args

from pydantic import ValidationInfo, model_validator

from hammer.errors import Notice
from hammer.files.protection import files_read
from hammer.model.air_valve import AirValve
from hammer.model.air_vessel import AirVessel
from hammer.model.amounts import quoted_for
from hammer.model.base import Model, build, forget_fields, forms, plain
from hammer.model.bypass import Bypass
from hammer.model.checks import check_case
from hammer.model.code_page import CodePage
from hammer.model.completion import Completion
from hammer.model.compounds import Checked, Items, Keyed, Nested, Opaque, Row
from hammer.model.faults import Fault, reported, under
from hammer.model.fluid import Fluid
from hammer.model.force import Force
from hammer.model.frozen import FrozenMap
from hammer.model.inheritance import CLASSES, Element, Inheritance, Inheritances
from hammer.model.junction import Junction
from hammer.model.kinds import DEVICE_TABLES, element_kinds
from hammer.model.leak import Leak
from hammer.model.limits import Limits
from hammer.model.link import NodeDevice
from hammer.model.liquid import units_for
from hammer.model.pipe import Pipe, PipeClass, PipeDefaults
from hammer.model.pump import Pump
from hammer.model.relief_valve import ReliefValve
from hammer.model.reservoir import Reservoir
from hammer.model.scalars import Count, Number, Text, field
from hammer.model.scenario_form import Scenario
from hammer.model.settings import Profile, Record, Report, Settings
from hammer.model.start import Notices, Origin, OriginForm, Start
from hammer.model.surge_tank import SurgeTank
from hammer.model.survey import with_surveys
from hammer.model.tank import Tank
from hammer.model.turbine import Turbine
from hammer.model.valve import Valve

FORMAT = 1
_PROVENANCE = ("source", "origin", "input_files")


def check_format(keys: Any) -> None:
    """Refuse a later format before its keys can be mistaken for misspellings."""
    version = keys.get("format", FORMAT) if isinstance(keys, Mapping) else FORMAT
    with under("format"):
        version = Count("", ge=1).read(version)
    if version > FORMAT:
        raise Fault(f"is {version}, but this release reads format {FORMAT}. Upgrade hammer.", "format")


def _table(model: type[Model], description: str) -> Any:
    return field(Nested(model), description, model)


def _elements(model: type[Model], description: str) -> Any:
    return field(Keyed(Element(model)), description, FrozenMap)


def _named(model: type[Model], description: str) -> Any:
    return field(Keyed(Nested(model)), description, FrozenMap)


class Case(Model):
    """A network, its events and the settings of a run.

    Get one from `hammer.load` or `Case.from_dict`. Its attributes are the tables of a case file, with
    every value in SI. A case is immutable: `replace` gives a changed copy.

    Examples
    --------
    >>> main = {"nodes": ["lake", "end"], "length": "1 km", "diameter": 0.5, "friction_factor": 0.02}
    >>> case = hammer.Case.from_dict(
    ...     {"reservoirs": {"lake": {"head": 50}}, "junctions": {"end": {}}, "pipes": {"main": main}}
    ... )
    >>> case.get("pipes.main.length")
    1000.0
    >>> case.replace({"pipes.main.diameter": "600 mm"}).pipes["main"].diameter
    0.6
    """

    format: int = field(Count("", ge=1, le=FORMAT), "Version of the file format.", FORMAT)
    title: str = field(Text(), "A name for reports.", "")
    network: str | None = field(Text(), "An EPANET .inp file, whose elements the other tables then patch.")
    encoding: str | None = field(
        CodePage(), 'The code page of a network or table that is not Unicode, such as "shift-jis".'
    )
    simulation: Settings = _table(Settings, "The run.")
    fluid: Fluid = _table(Fluid, "The liquid.")
    defaults: PipeDefaults = _table(PipeDefaults, "Keys for every pipe that lacks them.")
    pipe_classes: Mapping[str, PipeClass] = _named(PipeClass, "Keys for the pipes of each `class`.")
    record: Record = _table(Record, "What is recorded.")
    limits: Limits = _table(Limits, "Pressure limits.")
    report: Report = _table(Report, "How results are shown.")
    reservoirs: Mapping[str, Reservoir] = _elements(Reservoir, "Nodes of given head.")
    tanks: Mapping[str, Tank] = _elements(Tank, "Nodes with a finite free surface.")
    junctions: Mapping[str, Junction] = _elements(Junction, "All other nodes.")
    pipes: Mapping[str, Pipe] = _elements(Pipe, "Links that carry waves.")
    valves: Mapping[str, Valve] = _elements(Valve, "Links that throttle.")
    pumps: Mapping[str, Pump] = _elements(Pump, "Links that add head.")
    turbines: Mapping[str, Turbine] = _elements(Turbine, "Links that give power.")
    air_vessels: Mapping[str, AirVessel] = _elements(AirVessel, "Devices with a gas cushion.")
    surge_tanks: Mapping[str, SurgeTank] = _elements(SurgeTank, "Devices with a free surface.")
    air_valves: Mapping[str, AirValve] = _elements(AirValve, "Devices that admit air.")
    relief_valves: Mapping[str, ReliefValve] = _elements(ReliefValve, "Devices that spill water.")
    leaks: Mapping[str, Leak] = _elements(Leak, "Openings through which water is lost.")
    bypasses: Mapping[str, Bypass] = _elements(Bypass, "Devices around pumps.")
    forces: Mapping[str, Force] = _elements(Force, "Legs of pipe on which the force is wanted.")
    profiles: Mapping[str, Profile] = _named(Profile, "Routes for envelope plots.")
    scenarios: Mapping[str, Mapping[str, Any]] = field(
        Keyed(Scenario(lambda: Case)), "Named changes to the case: paths and their values.", FrozenMap
    )
    sweep: Mapping[str, Any] | None = field(Opaque(), "The plan for `hammer sweep`.")
    coordinates: Mapping[str, tuple[float, float]] = field(
        Keyed(Row(x=Number(""), y=Number(""))), "Position of each node on a map, in any one unit.", FrozenMap
    )
    # Set by the readers, not by the author of a case file.
    start: Start | None = field(Nested(Start), "EPANET's solution, as a first guess.", exclude=True)
    notices: tuple[Notice, ...] = field(Notices(), "What was approximated in reading it.", (), exclude=True)
    source: str | None = field(Text(), "The file it came from, for messages.", exclude=True)
    origin: Origin | None = field(OriginForm(), "The EPANET model it came from.", exclude=True)
    inheritance: Mapping[str, Mapping[str, Inheritance]] = field(
        Inheritances(), "What elements take from their class or their like.", FrozenMap, exclude=True
    )
    input_files: tuple[str, ...] = field(
        Items(Text()), "The real paths of its files, which no output may replace.", (), exclude=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _read_in_context(cls, data: Any, handler: Any) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        with quoted_for(data.get("report")):
            with under("fluid"):
                fluid = build(Fluid, data["fluid"]) if "fluid" in data else Fluid()
            with units_for(fluid), files_read() as files:
                case = handler((data if "inheritance" in data else _completed(data)) | {"fluid": fluid})
        return with_input_files(case, files)

    @model_validator(mode="after")
    def _check_references(self, info: ValidationInfo) -> Self:
        with quoted_for(self.report):
            check_case(self, previous=info.context)
        return self

    def get(self, path: str) -> Any:
        """The value at a path.

        Parameters
        ----------
        path : str
            A path such as "pipes.main.diameter".

        Returns
        -------
        object
            The value in SI, or None for a key that is not given.

        Raises
        ------
        CaseError
            If there is no such element or key.
        """
        from hammer.model.lookup import get

        return get(self, path)

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A copy of the case with some values replaced, added or removed.

        Setting one of a set of exclusive keys clears the others. A ramp without `initial` starts from the
        value that it replaces. A scenario that sets the same path keeps its own value.

        Parameters
        ----------
        changes : mapping
            Paths and their new values, written as in a case file: SI numbers, or strings with units. None
            removes a key or an element. A `*` in an id matches any text, as in "pumps.*.trip_time".

        Returns
        -------
        Case

        Raises
        ------
        CaseError
            If a path is unknown or the changed case is invalid.
        """
        from hammer.model.editing import replace

        return replace(self, changes)

    def scenario(self, name: str) -> "Case":
        """The case with the changes of one of its `scenarios`.

        Parameters
        ----------
        name : str
            A key of `scenarios`.

        Returns
        -------
        Case
            It has no scenarios, and its title is `name` unless the scenario sets one.

        Raises
        ------
        CaseError
            If there is no such scenario, or it makes the case invalid.
        """
        from hammer.model.scenarios import scenario

        return scenario(self, name)

    def to_dict(self) -> dict[str, Any]:
        """Self-contained JSON-safe data in SI, from which `from_dict` makes an equal case."""
        content = self._content(self.given())
        if "fluid" in content:
            content["fluid"] = self.fluid.written()
        for kind, records in content.pop("inheritance", {}).items():
            content[kind] = content[kind] | {
                x: record.written(content[kind][x]) for x, record in records.items()
            }
        content = plain(content)
        if any(path.endswith(".profile") for changes in self.scenarios.values() for path in changes):
            with_surveys(content, self)
        return {"format": self.format} | content

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], source: str | None = None) -> "Case":
        """Build a case from the tables and keys of a case file.

        Parameters
        ----------
        data : mapping
            The tables. `network` is only a name here: use `hammer.load` to import an EPANET model.
        source : str, optional
            A name for the data in error messages.

        Returns
        -------
        Case

        Raises
        ------
        CaseError
            If the case is invalid.
        """
        with reported(source):
            check_format(data)
            return build(cls, {**data, "source": source} if isinstance(data, Mapping) else data)

    def digest(self) -> str:
        """A SHA-256 of the content: the same for equal cases, in any process."""
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()

    @staticmethod
    def _content(keys: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if key not in _PROVENANCE}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self._content(self.__dict__) == self._content(other.__dict__)

    def __hash__(self) -> int:
        return hash(tuple(self._content(self.__dict__).values()))

    def _counts(self) -> dict[str, int]:
        kinds = element_kinds()
        return {kind: count for kind in kinds if (count := len(getattr(self, kind)))}

    def __repr__(self) -> str:
        counts = ", ".join(f"{kind}={count}" for kind, count in self._counts().items())
        return f"<Case {(self.title or self.source or 'untitled')[:100]!r}: {counts}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        rows = self._counts() | self.simulation.given()
        cells = "".join(f"<tr><th>{key}</th><td>{value}</td></tr>" for key, value in rows.items())
        return f"<table><caption>{html.escape(self.title or self.source or 'Case')}</caption>{cells}</table>"


def _completed(keys: dict[str, Any]) -> dict[str, Any]:
    completion = Completion(keys, forms(Case))
    tables = {kind: {**keys[kind], **built} for kind, built in completion.elements.items()}
    return keys | tables | {CLASSES: Checked(completion.classes), "inheritance": completion.inheritance}


def with_input_files(case: Case, files: Set[str]) -> Case:
    """The case, knowing that it was also read from these files."""
    if files <= set(case.input_files):
        return case
    return case.model_copy(update={"input_files": tuple(sorted({*files, *case.input_files}))})


def without_report(case: Case) -> Case:
    """The case, less what depends only on how its results are shown."""
    notices = tuple(notice for notice in case.notices if notice.code != "bare-number")
    return case.model_copy(update={"report": Report(), "notices": notices})


def element_model(kind: str) -> type[Model]:
    """The class of the elements in a table."""
    return get_args(Case.model_fields[kind].annotation)[1]


def add_device_table(kind: str, model: type[Model]) -> None:
    """Give every case a table for a kind of device that hammer itself does not have."""
    info = _elements(model, (model.__doc__ or kind).splitlines()[0])
    info.annotation = Mapping[str, model]  # type: ignore[valid-type]
    Case.model_fields[kind] = info
    setattr(Case, kind, FrozenMap())  # for the cases that exist already
    Case.model_rebuild(force=True)
    forget_fields()
    DEVICE_TABLES.append(kind)


DEVICE_TABLES += [
    kind
    for kind, form in forms(Case).items()
    if isinstance(form, Keyed)
    and isinstance(form.item, Nested)
    and issubclass(form.item.model, NodeDevice | Bypass)
]

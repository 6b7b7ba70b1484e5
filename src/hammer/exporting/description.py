"""The modelDescription.xml of an FMU, for FMI 2.0 and 3.0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from hammer.embedding.run import Run
from hammer.errors import printable
from hammer.exporting.packed_model import PackedModel
from hammer.exporting.variables import Variable
from hammer.version import __version__

# The exponents of each unit, and the factors of the others in which an importer may show it.
UNITS: dict[str, tuple[dict[str, int], dict[str, float]]] = {
    "1": ({}, {"%": 100}),
    "s": ({"s": 1}, {}),
    "m": ({"m": 1}, {"ft": 1 / 0.3048}),
    "m3": ({"m": 3}, {"L": 1000}),
    "m3/s": ({"m": 3, "s": -1}, {"L/s": 1000, "m3/h": 3600, "gal/min": 60 / 0.003785411784}),
    "N": ({"kg": 1, "m": 1, "s": -2}, {"kN": 1e-3}),
    "W": ({"kg": 1, "m": 2, "s": -3}, {"kW": 1e-3, "MW": 1e-6}),
}
LOG_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError")


def _number(value: float) -> str:
    return repr(float(value)).replace("inf", "INF")


def describe(run: Run, model: PackedModel, shown: Sequence[Variable], identifier: str, fmi: int) -> bytes:
    """`shown` are the model's variables, in the order in which they are to be listed."""
    case, time_step = run.inputs.written, run.time_step
    root = Element(
        "fmiModelDescription",
        {
            "fmiVersion": f"{fmi}.0",
            "modelName": identifier,
            "guid" if fmi == 2 else "instantiationToken": model.token,
            "description": printable(case.title or "Water hammer in a pipe network"),
            "generationTool": f"hammer {__version__}",
            "variableNamingConvention": "flat",
        },
    )
    state = "FMUstate" if fmi == 2 else "FMUState"
    abilities = ["canHandleVariableCommunicationStepSize", f"canGetAndSet{state}", f"canSerialize{state}"]
    own = {"canNotUseMemoryManagementFunctions": "true"} if fmi == 2 else {}
    SubElement(root, "CoSimulation", {"modelIdentifier": identifier} | dict.fromkeys(abilities, "true") | own)
    _define_units(root, ["s", *(variable.unit for variable in shown)])
    categories = SubElement(root, "LogCategories")
    for name in LOG_CATEGORIES:
        SubElement(categories, "Category", name=name)
    times = {"startTime": 0, "stopTime": case.simulation.duration or 0.0, "stepSize": time_step}
    SubElement(root, "DefaultExperiment", {key: _number(time) for key, time in times.items()})

    listing = SubElement(root, "ModelVariables")
    time = {"name": "time", "valueReference": "0", "causality": "independent", "variability": "continuous"}
    _add_variable(listing, fmi, time, {"unit": "s"})
    references = {variable.name: str(index) for index, variable in enumerate(model.variables, 1)}
    for variable in shown:
        _add_variable(listing, fmi, *_attributes(variable, references[variable.name]))
    outputs = [(index, each) for index, each in enumerate(shown, 2) if not each.is_input]
    if fmi == 2:
        _add_structure_2(root, [str(index) for index, _ in outputs])
    else:
        _add_structure_3(root, [references[variable.name] for _, variable in outputs])
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


def _define_units(root: Element, units: Sequence[str]) -> None:
    definitions = SubElement(root, "UnitDefinitions")
    for name in dict.fromkeys(units):
        unit = SubElement(definitions, "Unit", name=name)
        if name in UNITS:  # an emitter's has a power that is not whole
            exponents, others = UNITS[name]
            SubElement(unit, "BaseUnit", {base: str(power) for base, power in exponents.items()})
            for other, factor in others.items():
                SubElement(unit, "DisplayUnit", name=other, factor=_number(factor))


def _attributes(variable: Variable, reference: str) -> tuple[dict[str, str], dict[str, str]]:
    """Those of any variable, and those of a real one."""
    place, kind = variable.place, variable.kind.singular.replace("_", " ")
    description = f"{variable.quantity.label}: {kind} {printable(variable.id)}"
    if variable.is_input and place.shape:
        description += ". It follows the case's schedule until it is first set"
    general = {
        "name": variable.name,
        "valueReference": reference,
        "description": description,
        "causality": "input" if variable.is_input else "output",
        "variability": "continuous",
    }
    real = {"unit": variable.unit}
    if variable.is_input:
        bounds = {"min": place.low, "max": place.high}
        real |= {key: _number(bound) for key, bound in bounds.items() if math.isfinite(bound)}
        real["start"] = _number(variable.start)
    return general, real


def _add_variable(listing: Element, fmi: int, general: dict[str, str], real: dict[str, str]) -> None:
    if fmi == 2:
        SubElement(SubElement(listing, "ScalarVariable", general), "Real", real)
    else:
        SubElement(listing, "Float64", general | real)


# An input acts only in the next step, so no output depends on one directly, and an importer sees no loop.


def _add_structure_2(root: Element, indices: Sequence[str]) -> None:
    structure = SubElement(root, "ModelStructure")
    for name in ("Outputs", "InitialUnknowns") if indices else ():
        unknowns = SubElement(structure, name)
        for index in indices:
            SubElement(unknowns, "Unknown", index=index, dependencies="")


def _add_structure_3(root: Element, references: Sequence[str]) -> None:
    structure = SubElement(root, "ModelStructure")
    for name in ("Output", "InitialUnknown"):
        for reference in references:
            SubElement(structure, name, valueReference=reference, dependencies="")

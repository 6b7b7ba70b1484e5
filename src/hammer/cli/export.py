"""hammer export"""

from pathlib import Path
from typing import Annotated

import typer

from hammer.cli import console, options
from hammer.errors import CaseError, printable

LISTS = ("--input", "--output")
MOST_LISTED = 12
_INPUTS = "What the host sets. Default: the heads, openings, speeds and loads that no event drives."
_OUTPUTS = "What the host reads. Default: what a run would record; with --c, everything."
_DEVICE = "With --c: a device whose law the host attaches, and its steady flow if not 0. May be repeated."


def regroup(arguments: list[str]) -> list[str]:
    """Let one --input or --output take several paths, by repeating it before each."""
    found: list[str] = []
    for word in arguments:
        continues = len(found) > 1 and found[-2] in LISTS and not word.startswith("-")
        is_case = word.lower().endswith((".toml", ".inp"))
        found += [found[-2], word] if continues and not is_case else [word]
    return found


def command(
    file: options.CaseFile,
    target: Annotated[Path, typer.Option("-o", "--to", metavar="FILE", help="The FMU; with --c, a folder.")],
    fmi: Annotated[
        int | None, typer.Option(min=2, max=3, metavar="2|3", help="FMI's version. Default: 2.")
    ] = None,
    inputs: Annotated[list[str] | None, typer.Option("--input", metavar="PATH...", help=_INPUTS)] = None,
    outputs: Annotated[list[str] | None, typer.Option("--output", metavar="PATH...", help=_OUTPUTS)] = None,
    c: Annotated[bool, typer.Option("--c", help="Write the packed model, libhammer and examples.")] = False,
    devices: Annotated[
        list[str] | None, typer.Option("--device", metavar="ID=NODE[,NODE][@FLOW]", help=_DEVICE)
    ] = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
) -> None:
    """Write a case as an FMU, or with the C library, to run without Python."""
    from hammer.embedding.device import steady_device
    from hammer.exporting.exporter import write

    if not c and target.suffix.lower() != ".fmu":
        raise CaseError(
            f"{target}: an FMU's name must end in .fmu. For a folder with the C library, add --c."
        )
    options.check_outputs(None if c else target, folders=[target] * c, inputs=[file])
    laws = {}
    for device in devices or ():
        name, equals, rest = device.partition("=")
        if not (name and equals):
            raise CaseError(f"--device {device!r:.100} is not ID=NODE. Write it as tank=end or pump=a,b@0.2.")
        nodes, _, flow = rest.partition("@")
        laws[name] = steady_device(nodes.split(","), options.parse_value(flow or "0"))
    case = options.load_case(file, settings, None, scenario)
    written = write(case, target, fmi, inputs or None, outputs or None, c, laws)
    console.say_title(case)
    console.say(f"Time step: {written.time_step:.6g} s")
    titles = ("Can be set", "Can only be read") if c else ("Inputs", "Outputs")
    for title, names in zip(titles, (written.inputs, written.outputs), strict=True):
        console.say(f"{title}: {len(names)}")
        for name in names[:MOST_LISTED]:
            console.say(f"  {printable(name)}")
        if len(names) > MOST_LISTED:
            console.say(f"  and {len(names) - MOST_LISTED} more")
    for path in written.files:
        console.wrote(path)
    if not scenario:
        options.mention_scenarios(case)
    console.warn(written.warnings)

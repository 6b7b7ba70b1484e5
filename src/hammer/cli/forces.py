"""hammer forces"""

from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, options, sources
from hammer.files.protection import claim_output

_FORCES_ALONE: dict[str, Any] = {"record": {"nodes": [], "links": []}}


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A case file, or a saved result.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Write the files here.")],
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as N, kN, lbf or kip. Default: kN, or lbf if US.")
    ] = None,
    header: Annotated[bool, typer.Option(help="Begin each file with a line that names its units.")] = True,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    threads: options.Threads = 1,
    all_rows: options.AllRows = False,
) -> None:
    """Write the force on each leg against time, as text files of two columns."""
    from hammer.io.force_files import export_notices, force_paths, force_scale, write_forces
    from hammer.model.display import Units
    from hammer.results.overview import force_listing

    options.check_outputs(folders=[output], inputs=[file])
    (read,) = sources.read_sources([file], settings, None)
    if isinstance(read, hammer.Result) and scenario:
        raise hammer.CaseError(f"{file}: is a result, and --scenario needs a case file.")
    case = read.case if isinstance(read, hammer.Result) else options.load_case(file, settings, None, scenario)
    force_scale(case, unit)
    for path in force_paths(case.forces, output).values():
        claim_output(path)
    if not isinstance(read, hammer.Result):
        read, failure = options.simulate_so_far(case.replace(_FORCES_ALONE), threads)
        if failure:
            raise failure
        options.mention_scenarios(case)
    for path in write_forces(read, output, unit, header, warn=False).values():
        console.wrote(path)
    console.say_listings([force_listing(read, options.row_limit(all_rows))], Units.of(case))
    console.warn([*read.warnings, *export_notices(read)])

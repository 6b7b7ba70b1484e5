"""hammer compare"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, options, status


def _tolerance(description: str) -> Any:
    return typer.Option(metavar="VALUE", help=description)


def command(
    actual: Annotated[Path, typer.Argument(metavar="ACTUAL.nc", help="The result to judge.")],
    expected: Annotated[Path, typer.Argument(metavar="EXPECTED.nc", help="The reference.")],
    head: Annotated[str | None, _tolerance("Tolerance of heads, in m or with a unit. Default: 1 mm.")] = None,
    level: Annotated[str | None, _tolerance("Of water levels in devices. Default: 1 mm.")] = None,
    flow: Annotated[str | None, _tolerance("Of flows. Default: 1e-6 m3/s.")] = None,
    volume: Annotated[str | None, _tolerance("Of gas, cavity and spilled volumes. Default: 1e-6 m3.")] = None,
    speed: Annotated[str | None, _tolerance("Of relative speeds. Default: 1e-5.")] = None,
    opening: Annotated[str | None, _tolerance("Of valve openings. Default: 1e-5.")] = None,
    force: Annotated[str | None, _tolerance("Of forces. Default: 1 N.")] = None,
    power: Annotated[str | None, _tolerance("Of the power of turbines. Default: 100 W.")] = None,
    relative: Annotated[str | None, _tolerance("Add this share of the largest swing, such as 1%.")] = None,
    time: Annotated[str | None, _tolerance("Allowed delay. Default: one step, if the steps differ.")] = None,
    series: Annotated[bool, typer.Option(help="Compare time series as well as extremes.")] = True,
    as_json: options.AsJson = False,
    units: options.Units = None,
    all_rows: options.AllRows = False,
) -> None:
    """Compare two result files, and exit with 1 if they differ."""
    kinds = {"head": head, "level": level, "flow": flow, "volume": volume, "speed": speed, "opening": opening}
    comparison = hammer.compare(
        actual, expected, series=series, force=force, power=power, relative=relative, time=time, **kinds
    )
    if as_json:
        console.say_json(comparison.summary())
    else:
        console.say(replace(comparison, units=units or comparison.units).report(options.row_limit(all_rows)))
    if not comparison.passed:
        raise typer.Exit(status.CHECK_FAILED)

"""hammer check"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hammer
from hammer.cli import console, options
from hammer.model import parse_path
from hammer.model.display import Units
from hammer.model.kinds import element_kinds
from hammer.results.quantities import unit_of
from hammer.results.text_tables import Listing, left_out

if TYPE_CHECKING:
    from hammer.runs.convergence import Convergence, Move
    from hammer.runs.forecast import Forecast

SETTLED = 0.01  # of the largest surge: extremes that move more get advice

_EVENT_COLUMNS = {
    "event": ("event", None),
    "node": ("at", None),
    "flow_change": ("flow drawn", "m3/s"),
    "duration": ("in", "s"),
    "reflection_time": ("2L/a", "s"),
    "regime": ("regime", None),
    "joukowsky": ("Joukowsky", "m"),
    "michaud": ("Michaud", "m"),
    "line_packing": ("line packing", "m"),
    "rise": ("rise", "m"),
    "fall": ("fall", "m"),
    "note": ("note", None),
}
_TANK_COLUMNS = {
    "device": ("device", None),
    "period": ("period", "s"),
    "amplitude": ("first swing", "m"),
    "area": ("area", "m2"),
    "thoma_area": ("Thoma area", "m2"),
    "thoma_margin": ("Thoma margin", "1"),
    "note": ("note", None),
}


def command(
    case_file: options.CaseFile,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    convergence: Annotated[
        bool, typer.Option("--convergence", help="Run it at its time step and at half, and compare extremes.")
    ] = False,
    as_json: options.AsJson = False,
    threads: options.Threads = 1,
    units: options.Units = None,
    all_rows: options.AllRows = False,
) -> None:
    """Check a case, and print its grid, its cost and hand estimates."""
    case = options.load_case(case_file, settings, units, scenario)
    forecast, estimates = hammer.forecast(case), hammer.theory.estimates(case)
    shown, limit = Units.of(case), options.row_limit(all_rows)
    data = asdict(forecast) | {"estimates": estimates}
    if not as_json:
        console.say_title(case)
        console.say("\n".join(_grid_lines(case, forecast)))
        console.say_listings([_lumped_pipes(forecast, limit)], shown)
        _show_estimates(estimates, shown)
    warnings = forecast.warnings
    if convergence:
        with console.progress("Simulating twice") as progress:
            moved = hammer.check_convergence(case, threads=threads, progress=progress)
        warnings = tuple(dict.fromkeys(warnings + moved.warnings))
        data["convergence"] = {key: value for key, value in vars(moved).items() if key != "warnings"} | {
            key: [move._asdict() for move in getattr(moved, key)] for key in ("peaks", "heads", "devices")
        }
        if not as_json:
            _show_convergence(moved, shown, limit)
    if as_json:
        console.say_json(data, warnings)
    console.warn(warnings)
    options.mention_scenarios(case)


def _grid_lines(case: hammer.Case, forecast: Forecast) -> Iterator[str]:
    counts = {kind: len(getattr(case, kind)) for kind in element_kinds()}
    settings, lumped = case.simulation, len(forecast.lumped)
    yield "Elements:   " + ", ".join(f"{kind} {count:,}" for kind, count in counts.items() if count)
    model = settings.model + f", {settings.scheme} scheme" * (settings.model == "elastic")
    yield f"Model:      {model}, {settings.friction} friction, cavitation {settings.cavitation}"
    yield f"Time step:  {forecast.time_step:.6g} s ({forecast.reason})"
    if forecast.shortest_step is not None:
        finer = f", and shortened as needed, at most to {forecast.shortest_step:.3g} s"
        finer *= forecast.shortest_step < forecast.time_step
        yield f"Refinement: checked against twice and four times that step{finer}"
    yield f"Steps:      {forecast.steps:,}, recorded every {forecast.record_interval:.6g} s"
    courant = "" if forecast.courant_min is None else f", lowest Courant number {forecast.courant_min:.3f}"
    yield f"Cells:      {forecast.cells:,}{courant}"
    share = f"{lumped:,} of {len(case.pipes):,} pipes, {forecast.lumped_share:.2%} of the length"
    yield f"Lumped:     {share if lumped else 'none'}"
    cost = _roughly(forecast.seconds)
    if (most := _roughly(forecast.seconds_at_most or forecast.seconds)) != cost:
        cost += f", or {most} with all the refinement,"
    yield f"Time:       {cost} on one thread ({forecast.kernel} kernel)"
    yield f"Memory:     about {float(f'{forecast.memory / 1e6:.2g}'):,.0f} MB"


def _roughly(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= (2 * size if size > 1 else 1):
            return f"about {seconds / size:,.0f} {unit}"
    return "under 1 s"


def _lumped_pipes(forecast: Forecast, limit: int | None) -> Listing:
    lumped = forecast.lumped
    listing = Listing("Pipes lumped as rigid columns", {"id": None, "length": "m"}, list(lumped.items()))
    return listing.shortened(limit and limit // 2, "the longest", list(lumped.values()))


def _show_estimates(estimates: dict[str, Any], shown: Units) -> None:
    more = f" ({estimates['events_omitted']:,} more are left out)" if estimates["events_omitted"] else ""
    for title, entries, keys in (
        (f"Hand estimates for events{more}", estimates["events"], _EVENT_COLUMNS),
        ("Hand estimates for tanks and vessels", estimates["tanks"], _TANK_COLUMNS),
    ):
        notes: dict[str, int] = {}
        rows = []
        for entry in entries:
            numbers = [str(notes.setdefault(note, len(notes) + 1)) for note in _notes(entry)]
            rows.append([(entry | {"note": ", ".join(numbers) or None})[key] for key in keys])
        console.say_listings([Listing(title, dict(keys.values()), rows)], shown)
        for note, number in notes.items():
            console.say(f"  {number}: {note}")


def _notes(entry: dict[str, Any]) -> Iterator[str]:
    if entry["caveat"]:
        yield f"The hand methods do not apply, so take the surge from a run. {entry['caveat']}"
    if others := entry.get("together_with"):
        yield f"These act together, so their flows are added: {', '.join(sorted([entry['event'], *others]))}."
    if entry.get("rise") is not None:
        if entry["regime"] == "slow" and entry["michaud"] is None:
            yield "Michaud's formula does not apply: the flow changes unevenly, or friction rules the surge."
        formula = entry["joukowsky"] if entry["michaud"] is None else entry["michaud"]
        if formula is not None and abs(formula) < 0.9 * max(entry["rise"], -entry["fall"]):
            yield "The formulas leave out line packing and later waves. Go by rise and fall."


def _show_convergence(moved: Convergence, shown: Units, limit: int | None) -> None:
    def share(move: float) -> str:
        return shown.length.ascii(move) + (f" ({move / moved.surge:.2%})" if moved.surge > 1e-6 else "")

    def row(move: Move) -> list[str]:
        scale = shown(unit_of(parse_path(move.output)[-1]))
        return [move.output, *map(scale.ascii, (*move[1:], move.fine - move.coarse))]

    console.say(f"\nAt half the time step, beside a largest surge of {shown.length.ascii(moved.surge)}:")
    console.say(f"  extreme heads move by at most {share(moved.largest_move)},")
    console.say(f"  and at 95% of the nodes by at most {share(moved.move_at_95_percent)}.")
    if moved.largest_move > SETTLED * moved.surge + 1e-6:
        console.say(f"  If that matters, check again with --set simulation.time_step={moved.time_step / 2!r}")
    columns = dict.fromkeys(("output", "at the step", "at half", "move"))
    heads, devices = moved.heads[: limit and limit // 2], moved.devices[:limit]
    listings = [
        Listing(title, columns, [row(move) for move in listed], left_out(len(listed), len(every), which))
        for title, listed, every, which in (
            ("Highest and lowest pressure anywhere", moved.peaks, moved.peaks, ""),
            ("Heads", heads, moved.heads, "those that move most"),
            ("Devices", devices, moved.devices, "the first"),
        )
    ]
    console.say_listings(listings, shown)

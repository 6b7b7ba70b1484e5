"""Each run's verdict, with its main figures and its tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from hammer.model.display import Units, number
from hammer.model.paths import format_path
from hammer.results.overview import Peak, node_path, peak, pipe_swings
from hammer.results.result import Result
from hammer.results.verdict import Verdict, verdict
from hammer.viz.report import extremes
from hammer.viz.report.encoding import HtmlTable
from hammer.viz.report.findings import findings
from hammer.viz.report.places import PlaceNames
from hammer.viz.report.rewording import reworded
from hammer.viz.runs import colour, shortened

MOST_ROWS, FEWEST_ROWS = 100, 20
UNFINISHED = ("failed", "stopped")


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


class Outcome(NamedTuple):
    name: str
    run: int
    colour: str
    verdict: Verdict
    tiles: list[Tile]
    findings: list[HtmlTable]
    extremes: list[HtmlTable]


def outcomes(runs: Mapping[str, Result], units: Units) -> list[Outcome]:
    """One for each run, in their order."""
    found, most = [], max(MOST_ROWS // len(runs), FEWEST_ROWS)
    for at, (name, result) in enumerate(runs.items()):
        judged, place = _verdict(result, units), PlaceNames(result.case, units)
        ranges = [extremes.nodes(result, units, most), extremes.links(result, units, most)]
        listings = findings(result, units), [table for table in ranges if table.total]
        tiles = _tiles(result, judged, place, units)
        found.append(Outcome(shortened(name, 200), at, colour(at), judged, tiles, *listings))
    return found


def _verdict(result: Result, units: Units) -> Verdict:
    judged, written = verdict(result), Units.of(result.case)
    reason, *doubts = (reworded(text, written, units) for text in (judged.reason, *judged.doubts))
    highest, lowest = (peak(result, side, in_line=True) for side in ("max", "min"))
    return replace(judged, reason=reason, doubts=tuple(doubts), highest=highest, lowest=lowest)


def pressure_text(result: Result, pressure_head: float, units: Units) -> str:
    """With as many decimals as the run's error has."""
    gauge, error = units.gauge(result.case), result.run.get("error")
    if error is None:
        return gauge.text(pressure_head)
    decimals = len(gauge.error(error).split()[0].partition(".")[2])
    return f"{gauge(pressure_head):z.{decimals}f} {gauge.symbol}".replace("-", "−")


def _tiles(result: Result, judged: Verdict, place: PlaceNames, units: Units) -> list[Tile]:
    def pressure(name: str, point: Peak) -> Tile:
        where = place(point.where, point.distance)
        when = f"at {number(point.time)} s" if point.time else "steady"
        detail = f"{units.length.text(point.pressure_head)} of head, {when}\n{where}"
        if (error := result.run.get("error")) is not None:
            detail = f"± {units.gauge(result.case).error(error)}\n{detail}"
        return Tile(name, pressure_text(result, point.pressure_head, units), detail)

    case, breaches, cavities = result.case, result.breaches, result.cavities
    if breaches:
        worst = min(breaches, key=lambda breach: breach["margin"])
        beyond = units.gauge(case).text(-worst["margin"], 3)
        limits = Tile("Limits breached", f"{len(breaches):,}", f"Worst: {beyond} beyond\n{place.of(worst)}")
    elif judged.status in (*UNFINISHED, "not checked"):
        limits = Tile("Limits breached", "Not checked", "")
    elif result.steady_breaches:
        limits = Tile(
            "Limits breached", "None by the surge", f"{len(result.steady_breaches):,} in the steady state"
        )
    else:
        limits = Tile("Limits breached", "None", "Of those given" * (judged.status == "partly checked"))
    if cavities:
        largest = f"Largest: {units.volume.text(cavities[0]['volume_max'], 3)}\n{place.of(cavities[0])}"
        parted = Tile("Points with a cavity", f"{len(cavities):,}", largest)
    else:
        modelled = case.simulation.cavitation != "none"
        parted = Tile("Points with a cavity", "None" if modelled else "Not modelled", "")
    return [
        pressure("Highest pressure", judged.highest),
        pressure("Lowest pressure", judged.lowest),
        _swing(result, place, units),
        limits,
        parted,
        Tile("Warnings", f"{len(result.warnings):,}" if result.warnings else "None", ""),
    ]


def _swing(result: Result, place: PlaceNames, units: Units) -> Tile:
    """In a network the extremes are often steady ones, which say nothing of the surge."""
    nodes = result.tables["node"]
    swings = nodes.columns["head_max"] - nodes.columns["head_min"]
    swing, where = swings.max(), node_path(result.case, nodes.ids[swings.argmax()])
    if result.case.pipes and (swings := pipe_swings(result)).max() > swing + 1e-9:
        swing, where = swings.max(), format_path(("pipes", list(result.case.pipes)[swings.argmax()]))
    detail = f"{units.length.text(swing)} of head\n{place(where)}"
    return Tile("Largest swing", units.gauge(result.case).text(swing), detail)

"""A survey: elevation against chainage, or against distance from a pipe's first node."""

from typing import Any

from hammer.io.headings import Column, key_of
from hammer.io.tables import Cells, find_cells
from hammer.model.chainage import STATION, is_feet, station_in_metres
from hammer.model.faults import Fault

_DISTANCES = ("distance", "dist", "x", "cumulative", "cumulative_distance", "horizontal_distance")
_CHAINAGES = ("ch", "chain", "stationing", "progressiva", "abscisse")
_OF_NO_SURE_UNIT = ("station", "sta", "stn", "pk", "kp")  # of feet, of kilometres, or just numbered points
# The pipe's own level comes before that of the ground, which only fits by its word "level".
_LEVELS = ("invert", "centreline", "centerline", "crown", "soffit", "obvert", "pipe")
_ELEVATIONS = (
    *("z", "elev", "el", "rl", "il", "altitude", "height"),
    *_LEVELS[:-1],
    *(f"{part}_{word}" for part in _LEVELS for word in ("level", "elevation", "elev")),
)
COLUMNS = (
    Column("chainage", "m", (*_CHAINAGES, *_OF_NO_SURE_UNIT, *_DISTANCES)),
    Column("elevation", "m", _ELEVATIONS, "head"),
)


def read_survey(source: Any) -> dict[str, list[float]]:
    """The columns "elevation", and "chainage" or "distance", in metres."""
    table = find_cells(source, COLUMNS)
    words = set(key_of(table.header.texts[0]).split("_"))
    if words == {"x"} and not table.source.columns and _has_second_coordinate(table):
        raise table.sheet.error(
            "has the coordinates x and y, and no distance along the pipe. Add a column of chainages."
        )
    stations, unit = _take_stations(table)
    if not (stations or unit) and words.intersection(_OF_NO_SURE_UNIT) and _is_bare(table, 0):
        raise table.sheet.error(
            f'the heading {table.header.texts[0]!r:.60} needs a unit, as in "Station (ft)" or "KP (km)".'
        )
    _check_one_system(table, unit)
    along, elevations = table.values()
    along = [stations.get(row, plain) for row, plain in enumerate(along)]
    fits = bool(stations or words.intersection(("chainage", *_CHAINAGES, *_OF_NO_SURE_UNIT)))
    is_chainage = table.source.names("chainage") or (fits and not table.source.names("distance"))
    return {"chainage" if is_chainage else "distance": along, "elevation": elevations}


def _has_second_coordinate(table: Cells) -> bool:
    """Beside x and an elevation, a y makes x a place on the map."""
    above = table.sheet.rows[: table.header.first_row]
    return key_of(table.header.texts[1]) != "y" and any(key_of(cell) == "y" for row in above for cell in row)


def _take_stations(table: Cells) -> tuple[dict[int, float], str]:
    """The chainages that are written with a +, by row, and the unit of their column. Their cells become 0."""
    unit, height_unit = table.header.units
    found = {row: match for row, cell in enumerate(table.cells[0]) if (match := STATION.fullmatch(cell))}
    digits = {len(match["whole"]) for match in found.values()}
    if len(digits) > 1:
        raise table.sheet.error("has chainages such as both 4+250 and 42+50. Write them all one way.")
    unit = unit or ("ft" if digits == {2} and is_feet(height_unit) else "")
    stations = {}
    for row, match in found.items():
        try:
            stations[row] = station_in_metres(match, unit)
        except Fault as fault:
            raise table.error(f"chainage: {fault.message}", row) from None
        table.cells[0][row] = "0"
    return stations, unit or next((match["unit"] for match in found.values()), "")


def _is_bare(table: Cells, column: int) -> bool:
    return table.cells[column][0][-1:].isdigit()


def _check_one_system(table: Cells, unit: str) -> None:
    """Beside a column in feet, one with no unit is hardly in metres."""
    height_unit = table.header.units[1]
    if is_feet(unit) and not height_unit and _is_bare(table, 1):
        unsure = "elevation"
    elif is_feet(height_unit) and not unit and _is_bare(table, 0):
        unsure = "chainage"
    else:
        return
    raise table.sheet.error(
        f'has one column in feet, and no unit for the other. Head it "{unsure} (ft)" or (m).'
    )

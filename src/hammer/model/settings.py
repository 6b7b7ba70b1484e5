"""How a case is run, what is recorded, and how it is shown."""

import datetime
import re
from typing import Any, Literal

from hammer.model.base import Model
from hammer.model.compounds import Items, Row
from hammer.model.faults import Fault, shown
from hammer.model.scalars import REQUIRED, Count, Id, Number, Text, choice, field, flag, number

_CLOCK = re.compile(r"([0-9]{1,5})(?::([0-5][0-9]))?(?::([0-5][0-9]))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


class ClockTime(Number):
    """Seconds after midnight, also written "6:30" or "6:30 PM"."""

    def read(self, value: Any) -> Any:
        if isinstance(value, datetime.time):  # TOML's own 06:30:00
            value = value.strftime("%H:%M:%S")
        if isinstance(value, str) and re.search(r":|[ap]\.?m\.?\s*$", value, re.IGNORECASE):
            clock = _CLOCK.fullmatch(value.strip())
            if clock is None or (clock[4] and int(clock[1]) > 12):
                raise Fault(f'{shown(value)} is not a clock time. Write it as "18:30" or "6:30 PM".')
            hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
            if clock[4]:
                hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
            value = 3600 * hours + 60 * minutes + seconds
        return super().read(value)


class Settings(Model):
    """The length of the run, its grid, and the physics it includes."""

    exclusive = (("time_step", "reaches"),)

    duration: float | None = number("s", "Time to simulate.", gt=0)
    time_step: float | None = number("s", "Time step. Default: automatic.", gt=0)
    reaches: int | None = field(Count("", ge=1), "Reaches in the pipe of shortest travel time.")
    refine: bool = flag("Shorten an automatic step until the extremes settle; false runs it once.", True)
    tolerance: float = number(
        "", "Share of the largest surge within which the extremes must settle.", 0.02, gt=0, le=0.5
    )
    scheme: Literal["godunov", "richtmyer", "muscl", "moc", "maccormack"] = choice(
        "godunov richtmyer muscl moc maccormack", "Numerical scheme in the pipes.", "godunov"
    )
    limiter: Literal["minmod", "van-leer", "mc", "superbee"] = choice(
        "minmod van-leer mc superbee", "Slope limiter of the `muscl` scheme.", "mc"
    )
    balanced: bool = flag("Apply friction so that a steady state holds; false is the plain splitting.", True)
    friction: Literal["steady", "quasi-steady", "brunone", "convolution"] = choice(
        "steady quasi-steady brunone convolution", "Friction model during the transient.", "steady"
    )
    cavitation: Literal["vapour", "gas", "none"] = choice(
        "vapour gas none", "Model of column separation.", "vapour"
    )
    model: Literal["elastic", "rigid", "quasi-steady"] = choice(
        "elastic rigid quasi-steady",
        "Pressure waves, rigid columns, or a series of steady states.",
        "elastic",
    )
    start_time: float | None = field(
        ClockTime("s", ge=0, le=366 * 86400),
        'Clock time in the EPANET model at which the run starts, such as "6:30". Default: its own start.',
    )

    @property
    def automatic(self) -> bool:
        """Whether hammer chooses the time step."""
        return self.time_step is None and self.reaches is None


class Record(Model):
    """What is kept as time series. Extremes always come from every step."""

    nodes: tuple[str, ...] | None = field(Items(Id()), "Nodes to record. Default: all.")
    links: tuple[str, ...] | None = field(Items(Id()), "Links to record. Default: all.")
    points: tuple[tuple[str, float], ...] = field(
        Items(Row(pipe=Id(), distance=Number("m", ge=0))), "Places along pipes, from their first node.", ()
    )
    pipes: tuple[str, ...] = field(Items(Id()), "Pipes whose whole x-t field is recorded.", ())
    quantities: tuple[str, ...] = field(
        Items(Text()), 'Further quantities of the recorded elements, such as "cavity_volume".', ()
    )
    interval: float | None = number("s", "Time between records. Default: as fine as memory allows.", gt=0)


class Report(Model):
    """How results are shown to people."""

    units: Literal["si", "us"] = choice("si us", "Units of warnings, tables, figures and reports.", "si")


class Profile(Model):
    """A route through the network, for envelope plots."""

    nodes: tuple[str, ...] = field(Items(Id(), 2), "Nodes in order, each linked to the next.", REQUIRED)

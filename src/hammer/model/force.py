"""A leg of pipe between two bends, on which the force is wanted."""

from typing import TYPE_CHECKING, Any

from pydantic import create_model, model_validator

from hammer.model.base import Model
from hammer.model.chainage import STATION, chainage_field
from hammer.model.faults import Fault
from hammer.model.pipe_checks import off_pipe
from hammer.model.scalars import REQUIRED, Id, field, number

ENDS = ("from", "to")
_KEYS: dict[str, Any] = {
    "pipe": (str, field(Id(), "The pipe that the leg is part of.", REQUIRED)),
    "from": (float | None, number("m", "Distance of its first bend from the first node. Default: 0.", ge=0)),
    "to": (float | None, number("m", "Distance of its second bend. Default: the pipe's length.", gt=0)),
}
if TYPE_CHECKING:

    class _Bends(Model):
        pipe: str
        to: float | None

else:  # no class body can declare a key named `from`
    _Bends = create_model("_Bends", __base__=Model, **_KEYS)


class Force(_Bends):
    """A straight leg between two bends, on which the unbalanced force of the liquid is wanted."""

    exclusive = (("from", "from_chainage"), ("to", "to_chainage"))

    from_chainage: float | None = chainage_field('Chainage of its first bend. `from = "4+250"` sets it too.')
    to_chainage: float | None = chainage_field("The same, of its second bend.")

    @model_validator(mode="before")
    @classmethod
    def _read_stations(cls, data: Any) -> Any:
        for end in ENDS if isinstance(data, dict) else ():
            is_station = isinstance(data.get(end), str) and STATION.fullmatch(data[end][:200])
            if is_station and data.get(f"{end}_chainage") is None:
                data = data | {end: None, f"{end}_chainage": data[end]}
        return data

    def bends_in(self, case: Any) -> tuple[float, float]:
        """The distances of its two bends from the first node of its pipe."""
        pipe = case.pipes[self.pipe]
        found = [getattr(self, "from") or 0.0, self.to or pipe.length or case.defaults.length]
        for side, chainage in enumerate((self.from_chainage, self.to_chainage)):
            if chainage is not None:
                found[side] = chainage - (pipe.chainage or 0.0)
        return found[0], found[1]

    def node_in(self, case: Any) -> str:
        """The end of its pipe that is nearer to its middle."""
        pipe = case.pipes[self.pipe]
        return pipe.nodes[sum(self.bends_in(case)) > (pipe.length or case.defaults.length)]

    def check_bends(self, case: Any) -> None:
        pipe, bends = case.pipes[self.pipe], self.bends_in(case)
        length = pipe.length or case.defaults.length
        for end, distance in zip(ENDS, bends, strict=True):
            if not -1e-9 * length <= distance <= length * (1 + 1e-9):
                key, first = (end, 0.0) if getattr(self, end) else (f"{end}_chainage", pipe.chainage or 0.0)
                raise off_pipe(self.pipe, getattr(self, key), first, length, key)
        if bends[0] >= bends[1]:
            raise Fault(NO_LENGTH)


NO_LENGTH = "has no length. Its `from` must be nearer to the pipe's first node than its `to`."

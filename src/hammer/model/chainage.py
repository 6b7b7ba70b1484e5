"""Chainage: the distance along a project's route, as surveyors write it."""

import re
from typing import Any

from hammer.model.scalars import Number, field

_KILOMETRES_PLUS_METRES = re.compile(r"\s*([0-9]{1,6})\s*\+\s*([0-9]{3}(?:\.[0-9]*)?)\s*")


class Chainage(Number):
    """A length, also written as kilometres plus metres: "4+250"."""

    def __init__(self) -> None:
        super().__init__("m")

    def read(self, value: Any) -> Any:
        if isinstance(value, str) and (parts := _KILOMETRES_PLUS_METRES.fullmatch(value)):
            value = 1000 * int(parts[1]) + float(parts[2])
        return super().read(value)


def chainage_field(description: str) -> Any:
    return field(Chainage(), description)

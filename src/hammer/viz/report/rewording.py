"""Sentences that a run wrote in one system of units, put into the other for a report that asks for it."""

from __future__ import annotations

import re

from hammer.model.display import BORE, Units

_DIMENSIONS = ("m", "m2", "m3", "m3/s", "m/s", "m/s2", "Pa", "W", "N", "N*m", "kg", "kg/m3", BORE)
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
# What is in quotes is an id or a piece of a case file, and stays as it is.
_QUANTITY = re.compile(
    rf"""(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`)"""
    r"|\bchainage (?P<sign>-?)(?P<stations>\d+)\+(?P<rest>\d+)"
    rf"|(?<![\w.+-])(?:(?P<first>{_NUMBER}) (?P<link>to|and) )?(?P<value>{_NUMBER}) (?P<unit>[\w/*-]+)"
)


def reworded(text: str, written: Units, shown: Units) -> str:
    if written.system == shown.system:
        return text
    # "in" after a number is more often a word than inches.
    known = {
        name: si for si in _DIMENSIONS for name in (written(si).unit, written(si).symbol) if name != "in"
    }

    def convert(found: re.Match[str]) -> str:
        if found["stations"]:
            along = written.length.to_si(float(found["sign"] + found["stations"] + found["rest"]))
            return f"chainage {shown.chainage(along)}"
        if (si := known.get(found["unit"])) is None:
            return found[0]
        figures = (
            shown(si).brief(written(si).to_si(float(figure.replace(",", "")))).split()[0]
            for figure in found.group("first", "value")
            if figure
        )
        return f" {found['link']} ".join(figures) + f" {shown(si).symbol}"

    return _QUANTITY.sub(convert, text)

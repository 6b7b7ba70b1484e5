"""Units written as products and quotients, such as "L/s/m^0.5", "lb-ft2" or "kg/(m s)".

pint never sees an expression, which it would evaluate.
"""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from hammer.model.unit_names import AMBIGUOUS, TEMPERATURES, UNITS, Unit, common_unit, rare_unit

MOST_CHARACTERS = 40
PRESSURE, LENGTH = UNITS["Pa"].powers, UNITS["m"].powers

Datum = Literal["gauge", "absolute"]

_PLAIN = str.maketrans("²³⁻¹−₂º˚″”“′’⋅×", '23-1-2°°"""\'\'··')
_RESPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"""^(?:"|'')$""", "in"),
        (r"^'$", "ft"),
        (r"(?<=[A-Za-z]{2})\.$", ""),
        (r"(?i)^(?:(?:°|deg(?:rees?)?)[ _]?)?(?:c|celsius)$|^℃$", "degC"),
        (r"(?i)^(?:(?:°|deg(?:rees?)?)[ _]?)?(?:f|fahrenheit)$|^℉$", "degF"),
        (r"(?i)\b(mm|cm|m|ft|in)[. ]*(?:of )?(?:h2[o0]|w\.?[cgs]|c\.?[ae]|aq|water)\b\.?", r"\1H2O"),
        (r"(?i)\b(mm|in) hg\b", r"\1Hg"),
        (r"(?i)^(m|ft|feet|metres|meters)(?: of)? head$", r"\1"),
        (r"(?i)\bm[p]a[ .·*-]?s(?:ec)?$", lambda match: match[0] if match[0][:2] == "MP" else "cP"),
        (r"^Pas$", "Pa s"),
        (r"(?i)\b(?:cu|cubic)[. ]*(m|ft|in|yd|feet|foot|metres?|meters?)\b", r"\g<1>3"),
        (r"(?i)\b(?:sq|square)[. ]*(m|ft|in|yd|feet|foot|metres?|meters?)\b", r"\g<1>2"),
        (r"(?i)\b([ns])m\^?3", r"\1cum"),
        (r"(?i)\b(us|uk|imp)[. ]+(gpm|gal)", r"\1\2"),
        (r"(?i)^b/(?=[dh])", "bbl/"),
        (r"(?i)^(?:1 ?/ ?min|min\^?-1)$", "rpm"),
        (r"(?i) per ", "/"),
        # A coefficient of heat transfer is per area and degree, however it is punctuated.
        (r"(?i)^(k?W)/\(?m\^?2[ ./·*-]*(?:K|(?:°|deg ?)?C)\)?$", r"\1/m2/K"),
        (
            r"(?i)^kcal/\(?(?:hr?[ ./·*-]*m\^?2|m\^?2[ ./·*-]*hr?)[ ./·*-]*(?:K|(?:°|deg ?)?C)\)?$",
            "kcal/h/m2/K",
        ),
        (r"(?i)^Btu/\(?hr?[ ./·*-]*ft\^?2[ ./·*-]*(?:°|deg ?)?[FR]\)?$", "Btu/h/ft2/degR"),
        (r"√([A-Za-z]+)|sqrt\(([A-Za-z]+)\)", r"\1\2^0.5"),
    )
]
_POWER = r"(?:\^\((-?[0-9](?:\.[0-9]+|/[1-9])?)\)|\^?(-?[0-9](?:\.[0-9]+)?)|\^(-?\.[0-9]+))"
_TERM = re.compile(
    r"\s*([*/·.]|-(?=[A-Za-z])|)\s*"
    r"((?i:(?:mm|cm|m|ft|in)H2O)|1(?=\s*/)|[%°]|[A-Za-zµμ_]+|\([^()]+\))"
    rf"{_POWER}?\s*"
)
_DATUM = re.compile(r"(.+?)([ _,-]*\(?)(gauge|gage|g|ü|rel|eff|(absolute|abs|a))\.?\)?", re.IGNORECASE)
# Reservoir yields are in megalitres a day, which is often typed so.
_MILLILITRES_A_DAY = re.compile(r"m[lL]\s*/\s*(?i:d|days?)")


def respelt(text: str) -> str:
    """The unit in the one spelling that the parser knows."""
    text = " ".join(text.translate(_PLAIN).replace("**", "^").split())
    if text in UNITS or len(text) > MOST_CHARACTERS:
        return text
    for pattern, plain in _RESPELLINGS:
        text = pattern.sub(plain, text)  # type: ignore[call-overload]
    return text


@lru_cache(maxsize=512)
def parse_unit(text: str, second_meaning: bool = False, common: bool = False) -> Unit | None:
    """A product and quotient of named units with small powers, or None if it is not one.

    With `common`, only the names of the table count, and pint is not started.
    """
    text = respelt(text)
    if len(text) > MOST_CHARACTERS or ambiguity(text):
        return None
    return TEMPERATURES.get(text) or _product(text, second_meaning, common)


def _product(text: str, second_meaning: bool, common: bool) -> Unit | None:
    factor, powers, _ = UNITS["1"]
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None or (position == 0 and term[1]):
            return None
        if term[2][0] == "(":
            unit = _product(term[2][1:-1], second_meaning, common)
        else:
            unit = common_unit(term[2], second_meaning) or (None if common else rare_unit(term[2]))
        if unit is None:
            return None
        power = Fraction(term[3] or term[4] or term[5] or 1) * (-1 if term[1] == "/" else 1)
        try:
            factor = factor * unit.factor**power
        except (OverflowError, ZeroDivisionError):
            return None
        powers = tuple(round(x + float(power) * own, 12) for x, own in zip(powers, unit.powers, strict=True))
        position = term.end()
    return Unit(factor, powers)


def ambiguity(text: str) -> str | None:
    """What to write in place of a unit that engineers use for more than one thing."""
    text = respelt(text)
    if _MILLILITRES_A_DAY.fullmatch(text):
        return "ML/d for megalitres a day"
    if re.fullmatch(r"MP[aA][ .·*-]?[sS]", text):
        return "mPa s or cP"
    return next((AMBIGUOUS[name] for name in re.findall("[A-Za-z_]+", text) if name in AMBIGUOUS), None)


def split_datum(text: str) -> tuple[str, Datum | None]:
    """A pressure's unit apart from its mark of gauge or absolute: "psig", "bar(a)", "m abs", "atü"."""
    if (mark := _DATUM.fullmatch(respelt(text))) and not common_unit(text):
        kinds = {unit.powers for second in (False, True) if (unit := parse_unit(mark[1], second, True))}
        if PRESSURE in kinds or (LENGTH in kinds and mark[2]):
            return mark[1], "absolute" if mark[4] else "gauge"
    return text, None

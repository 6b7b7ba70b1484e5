"""The words that headings use, in lower case and without accents."""

import re
from typing import NamedTuple


class QuantityWords(NamedTuple):
    unit: str | None  # None for text
    words: frozenset[str]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


QUANTITIES = [
    QuantityWords(unit, _words(words))
    for unit, words in (
        (
            "s",
            "time times t elapsed temps zeit tiempo tempo tijd tid czas cas aika zaman время 时间 時間 시간",
        ),
        (
            "m3/s",
            "flow flows flowrate q demand discharge outflow inflow draw consumption debit durchfluss abfluss "
            "volumenstrom entnahme caudal gasto demanda vazao portata debiet przepływ расход 流量 유량",
        ),
        (
            "m",
            "head heads h level levels hgl stage elevation niveau cote hauteur charge hohe pegel wasserstand "
            "wasserspiegel nivel cota carga altura livello quota напор уровень 水位 水头 水頭 수위",
        ),
        (
            "",
            "opening open position stroke travel lift tau τ ouverture offnung offnungsgrad stellung apertura "
            "abertura открытие 开度 開度",
        ),
        ("", "speed n alpha α vitesse drehzahl velocidad velocidade rotacao velocita 转速 回転数"),
        (
            "m/s",
            "wave_speed wavespeed wave speed celerity a c celerite vitesse wellengeschwindigkeit celeridad "
            "celeridade celerita druckwellengeschwindigkeit скорость 波速",
        ),
        ("m3/s/m^0.5", "emitter coefficient coeff e k c"),
        ("rad", "x angle"),
        ("", "wh fh"),
        ("", "wb wt wm fb"),
        (
            None,
            "pipe pipes id link label name conduite tuyau rohr leitung tuberia tubo tramo trecho труба 管道",
        ),
        ("m", "distance chainage"),
        ("m", "loss headloss drop"),
        ("", "cv kv"),
        # No table takes the rest, so a column under one of them is the wrong column.
        ("m", "pressure p gauge pression druck druckhohe presion pressao pressione давление 压力 圧力"),
        ("m", "depth length diameter diam dia dn bore thickness roughness"),
        ("m/s", "velocity v"),
        ("s", "date step timestep dt interval duration period"),
        ("m3", "volume cumulative"),
        ("", "closure closed closing shut fermeture cierre fechamento chiusura"),
        ("", "efficiency torque power temperature area material rating index row count"),
    )
]
# These say which element is meant, and may be followed by its number or letter.
ELEMENTS = _words(
    "main line pipe pipeline link node junction valve gate pump tank reservoir basin hydrant turbine outlet "
    "inlet station sensor meter logger run test case scenario column col series no vanne pompe ventil "
    "pumpe valvula bomba pompa"
)
NODES = _words("node junction tank reservoir valve pump")  # their ids are not those of pipes
# These change neither what a column holds nor its unit.
NEUTRAL = ELEMENTS | _words(
    "value values val data x y rate water liquid oil surface total hydraulic piezometric grade relative rel "
    "fraction ratio volumetric mass measured observed recorded logged simulated computed calculated design "
    "actual nominal mean average avg min max minimum maximum peak upstream downstream upper lower up down "
    "start end out leak burst si number of at in the from to since en em de du da do del valeur wert valor # "
    "ground invert centreline centerline crown existing proposed reverse plan"
)
# Other headings for the columns of curves.
ALIASES = {"head": ("tdh", "total_head"), "loss": ("head_loss", "head", "dh"), "deceleration": ("decel",)}
ALIASES |= {
    "pressure_difference": ("pressure", "vacuum", "differential", "dp", "δp", "p", "head", "underpressure"),
    "air_flow": ("flow", "air", "capacity", "intake", "exhaust", "release"),
}
# These change the unit, in a way that only the unit itself may say.
SCALING = re.compile(
    r"\b(?:thousands?|millions?|hundreds?|tens|tenths?|kilo|mega|milli|imp|imperial|uk|per)\b"
    r"|(?:\bx|[×*÷/]) ?\.?[0-9]|\b10 ?(?:\^|\*\*|[⁻²³⁴⁵⁶])|10[⁻²³⁴⁵⁶]"
    r"|\b1?e[-+]?[0-9]\b|\b1?[,' ]?000s?\b|\b0[.,][0-9]",
    re.IGNORECASE,
)
WAVE_SPEED = re.compile(
    r"(?:pressure[ _])?(?:wave|sound|sonic|acoustic|propagation)[ _](?:velocity|speed)"
    r"|(?:velocity|speed)[ _]of[ _]sound",
    re.IGNORECASE,
)

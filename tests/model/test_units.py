import pint
import pytest

from hammer.model.faults import Fault
from hammer.model.unit_names import TEMPERATURES, UNITS, _registry, unit_from_pint
from hammer.model.units import to_si

# Names that pint lacks or takes for something else, spelt as pint knows them.
SPELT_OUT = {
    name: spelling
    for names, spelling in {
        "1 pu": "m/m",
        "pct": "percent",
        "mtr mtrs mts": "meter",
        "lt lts ltr ltrs lit": "liter",
        "cum cbm": "m**3",
        "cf cft": "ft**3",
        "usgal": "gallon",
        "MG MMgal": "megagallon",
        "igal impgal ukgal": "imperial_gallon",
        "bbl bbls barrel barrels": "oil_barrel",
        "kbbl": "kilooil_barrel",
        "MMbbl": "megaoil_barrel",
        "mt": "tonne",
        "lbm": "pound",
        "fps": "ft/s",
        "gpm usgpm": "gallon/minute",
        "gph": "gallon/hour",
        "gpd": "gallon/day",
        "igpm impgpm ukgpm": "imperial_gallon/minute",
        "imgd": "megaimperial_gallon/day",
        "mgd": "megagallon/day",
        "cfs cusec cusecs": "ft**3/s",
        "cfm": "ft**3/min",
        "afd": "ft**3/day",
        "lps": "L/s",
        "lpm": "L/min",
        "lph": "L/hour",
        "mld": "megaliter/day",
        "cms cumec cumecs": "m**3/s",
        "cmh": "m**3/hour",
        "cmd": "m**3/day",
        "bpm": "oil_barrel/minute",
        "bph": "oil_barrel/hour",
        "bpd bopd bwpd": "oil_barrel/day",
        "kbpd kbd": "kilooil_barrel/day",
        "tph": "tonne/hour",
        "psf": "lbf/ft**2",
        "Msi": "megapsi",
        "mH2O": "m*kg/L*standard_gravity",
        "mmH2O": "mm*kg/L*standard_gravity",
        "inH2O": "inch*kg/L*standard_gravity",
        "kp": "kgf",
        "PS CV": "metric_horsepower",
        "cps mPas": "centipoise",
        "rpm": "revolution/minute",
        "rev r tr U": "revolution",
        "°": "degree",
        "Ncum Scum": "m**3",
        "scf": "ft**3",
        "scfs": "ft**3/s",
        "scfm": "ft**3/minute",
    }.items()
    for name in names.split()
}
MULTIPLES = {"afd": 43560}  # pint's acre is in survey feet
# Air expands from the temperature of its standard to 20 °C.
MULTIPLES |= {"Ncum": 293.15 / 273.15, "Scum": 293.15 / 288.15}
MULTIPLES |= dict.fromkeys(("scf", "scfs", "scfm"), 293.15 / ((60 + 459.67) / 1.8))


def test_the_table_agrees_with_pint():
    for name, unit in UNITS.items():
        reference = unit_from_pint(SPELT_OUT.get(name, name))
        assert reference.powers == unit.powers, name
        assert float(unit.factor) == pytest.approx(reference.factor * MULTIPLES.get(name, 1), rel=1e-12), name
    for name in TEMPERATURES:
        kelvin = _registry().Quantity(37.0, name).to(pint.Unit("K")).magnitude
        assert to_si(f"37 {name}", "K") == pytest.approx(kelvin, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("9 mm", "m", 0.009),
        ("12in", "m", 0.3048),
        ("−60 L/s", "m3/s", -0.06),
        ("360 m³/h", "m3/s", 0.1),
        ("360 m**3 / h", "m3/s", 0.1),
        ("1.6e1\u00a0bar", "Pa", 1.6e6),
        ("10 m H2O", "Pa", 98066.5),
        ("2 kg·m^2", "kg*m2", 2),
        ("2 kg.m2", "kg*m2", 2),
        ("0.1 1/GPa", "1/Pa", 1e-10),
        ("2 L/s/m^0.5", "m3/s/m^0.5", 0.002),
        ("84 %", "", 0.84),
        ("1480", "rpm", 1480),
        ("25 rev/s", "rpm", 1500),
        ("2 furlong", "m", 402.336804673),
    ],
)
def test_unit_strings(text, unit, value):
    assert to_si(text, unit) == pytest.approx(value, rel=1e-14 if "furlong" not in text else 1e-5)


def test_decimal_conversions_are_exact():
    assert [to_si(f"{n} mm", "m") for n in range(1, 1000)] == [n / 1000 for n in range(1, 1000)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("3 bar", "wrong kind"),
        ("3 metters", "not a known unit"),
        ("1,5 m", "ambiguous"),
        ("1 500 m", "ambiguous"),
        ("1.500.000 mm", "ambiguous"),
        ("9**9**9 m", "not a known unit"),
        ("1 m**9**9**9", "not a known unit"),
        ("1e999999999 m", "finite"),
        ("1e308 km", "finite"),
        ("nan m", "not a number"),
        ("m", "not a number"),
    ],
)
def test_bad_unit_strings(text, complaint):
    with pytest.raises(Fault, match=complaint):
        to_si(text, "m")


def test_hertz_is_not_taken_for_radians_a_second():
    with pytest.raises(Fault, match="wrong kind"):
        to_si("25 Hz", "rpm")

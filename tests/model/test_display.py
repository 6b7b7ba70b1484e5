"""The units in which values are shown, against published factors (NIST SP 811)."""

import pytest

from hammer.model.display import ABSOLUTE, BORE, MODULUS, SYSTEMS, Units
from hammer.model.units import to_si


@pytest.mark.parametrize(
    ("si", "value", "metric", "american"),
    [
        (BORE, 0.3048, "304.8 mm", "12 in"),
        (MODULUS, 6.894757e9, "6.895 GPa", "1000000 psi"),
        (ABSOLUTE, 101325, "101.3 kPa", "14.7 psia"),
        ("W", 74569.99, "74.57 kW", "100 hp"),
        ("N", 4448.222, "4.448 kN", "1000 lbf"),
        ("K", 293.15, "20 °C", "68 °F"),
        ("kg/m3", 16.01846, "16.02 kg/m³", "1 lb/ft³"),
        ("kg*m2", 4.214011e-2, "0.04214 kg*m²", "1 lb-ft²"),
        ("m", -3.048, "-3.048 m", "-10 ft"),
    ],
)
def test_values_are_shown_in_the_units_of_the_trade(si, value, metric, american):
    assert (Units("si")(si).brief(value), Units("us")(si).brief(value)) == (metric, american)


@pytest.mark.parametrize("si", [*SYSTEMS["us"], "m3/s/m^0.5", "m3/s/m^1.2"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_what_is_shown_reads_back(system, si):
    scale = Units(system)(si)
    assert to_si(f"{scale(310.0)!r} {scale.unit}", si) == pytest.approx(310.0, rel=1e-12)


@pytest.mark.parametrize(
    ("metres", "metric", "american"),
    [(4250, "4+250", "139+44"), (0, "0+000", "0+00"), (999.7, "1+000", "32+80"), (-15.24, "-0+015", "-0+50")],
)
def test_chainage_is_written_as_surveyors_write_it(metres, metric, american):
    assert (Units("si").chainage(metres), Units("us").chainage(metres)) == (metric, american)


def test_a_key_chooses_its_scale():
    us = Units("us")
    keys = {"connection_diameter": "m", "length": "m", "young_modulus": "Pa", "rating": "Pa", "kv": ""}
    assert [us.of_key(key, si).unit for key, si in keys.items()] == ["in", "ft", "psi", "psi", ""]
    assert us("K").text(293.15) == "68 °F"

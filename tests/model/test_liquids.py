"""`fluid.name` and `fluid.temperature`."""

import json
import sys

import pytest

import hammer
from hammer import Case, CaseError
from hammer.formulas import liquids
from hammer.model import Fluid


def line(**fluid):
    pipe = {"nodes": ["R", "J"], "length": 100, "diameter": 0.2, "rating": "30 m"}
    return Case.from_dict(
        {"fluid": fluid, "reservoirs": {"R": {"head": 9}}, "junctions": {"J": {}}, "pipes": {"p": pipe}}
    )


@pytest.mark.parametrize(
    ("celsius", "density", "centipoise", "sound", "kilopascals"),
    [  # IAPWS-95 and the IAPWS 2008 viscosity, at one atmosphere or at saturation
        (0.01, 999.84, 1.7911, 1402.4, 0.61166),
        (20, 998.21, 1.0016, 1482.3, 2.3393),
        (60, 983.20, 0.46603, 1551.0, 19.946),
        (100, 958.35, 0.28158, 1543.2, 101.42),
        (150, 917.01, 0.18261, 1465.7, 476.16),
    ],
)
def test_water(celsius, density, centipoise, sound, kilopascals):
    water = Fluid(temperature=f"{celsius} degC")
    assert water.density == pytest.approx(density, abs=0.02)
    assert water.viscosity * water.density == pytest.approx(centipoise / 1000, rel=5e-4)
    assert (water.bulk_modulus / water.density) ** 0.5 == pytest.approx(sound, abs=0.2)
    assert water.vapour_pressure == pytest.approx(1000 * kilopascals, rel=2e-4)


def test_own_properties_stay_and_the_rest_follow_the_temperature():
    cold = line(temperature="41 degF", bulk_modulus=2.19e9)
    for case in (cold, Case.from_dict(json.loads(json.dumps(cold.to_dict())))):
        assert case == cold
        hot = case.replace({"fluid.temperature": "90 degC"})
        assert hot.fluid == Fluid(temperature=363.15, bulk_modulus=2.19e9)
        assert hot.replace({"fluid.temperature": None}).fluid == Fluid()
    assert cold.replace({"fluid.bulk_modulus": None}).fluid == Fluid(temperature=278.15)


def test_units_follow_the_liquid():
    assert line(temperature="100 degC").pipes["p"].rating == pytest.approx(30 * 958.35 * 9.81, rel=2e-5)
    assert Fluid(temperature="100 degC", viscosity="1 cP").viscosity == pytest.approx(1e-3 / 958.35, rel=2e-5)


def test_a_bare_temperature_is_in_kelvin():
    with pytest.raises(CaseError, match='fluid.temperature: is -213.15 degC.*"20 degC"'):
        line(temperature=60)


def test_a_sweep_of_a_temperature_that_sets_nothing_is_refused():
    case = line(name="diesel", density=840, viscosity=3e-6, bulk_modulus=1.5e9, vapour_pressure=400)
    with pytest.raises(CaseError, match="changes nothing"):
        hammer.sweep(case, {"fluid.temperature": [280, 300]})


def test_without_coolprop(monkeypatch):
    monkeypatch.setitem(sys.modules, "CoolProp", None)
    with pytest.raises(CaseError, match=r"fluid.name: 'toluene' needs CoolProp.*\[fluids\]"):
        line(name="toluene")
    found = {"density": 867.0, "viscosity": 6.8e-7, "bulk_modulus": 1.5e9, "vapour_pressure": 2900.0}
    stored = line(name="toluene", looked_up={"name": "toluene", "temperature": None} | found)
    assert stored.replace({"fluid.gravity": 9.8}).fluid.density == 867


def test_with_coolprop():
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    ethanol = Fluid(name="ETHANOL")  # handbook values at 20 °C
    assert (ethanol.density, ethanol.vapour_pressure) == (
        pytest.approx(789.3, abs=0.3),
        pytest.approx(5870, rel=0.01),
    )
    propane = Fluid(name="propane", temperature="20 degC")  # a liquid only under its own pressure
    assert (propane.density, propane.vapour_pressure) == pytest.approx((500, 836e3), rel=2e-3)
    for celsius in range(1, 200, 6):
        found = liquids.liquid_properties("water", 273.15 + celsius)
        assert found == pytest.approx(liquids.liquid_properties("R718", 273.15 + celsius), rel=3e-4)
    assert coolprop.get_fluid_param_string("R718", "name") == "Water"
    glycol = {"name": "INCOMP::MEG-30%", "bulk_modulus": 2.7e9, "vapour_pressure": 2000}
    assert Fluid(**glycol).density == pytest.approx(1038, abs=2)
    for keys, message in [
        ({"name": "ethanal"}, "Did you mean 'Ethanol'"),
        ({"name": "REFPROP::Water"}, "not a liquid that CoolProp knows"),
        ({"name": "methane"}, "temperature: is 20 degC, but liquid methane"),
        ({"name": "INCOMP::MEG-30%"}, "bulk_modulus: is not known"),
        ({"name": "INCOMP::tea"}, "name: "),
    ]:
        with pytest.raises(CaseError, match=message):
            Fluid(**keys)


def imported(folder, options="", fluid=""):
    network = "[JUNCTIONS]\nJ 0 5\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R J 100 300 120\n[OPTIONS]\nUNITS LPS\n"
    (folder / "net.inp").write_text(network + options)
    (folder / "case.toml").write_text(f'network = "net.inp"\n[fluid]\n{fluid}')
    return hammer.load(folder / "case.toml")


def test_epanets_default_water_gives_way_to_a_temperature_but_stated_values_do_not(tmp_path):
    hot, warmer = Fluid(temperature="80 degC"), {"fluid.temperature": "80 degC"}
    for case in (imported(tmp_path, fluid='temperature = "80 degC"'), imported(tmp_path).replace(warmer)):
        assert (case.fluid.density, case.fluid.viscosity) == (hot.density, hot.viscosity)
    brine = imported(tmp_path, "SPECIFIC GRAVITY 1.2")
    assert brine.replace(warmer).fluid.density == brine.fluid.density
    own = imported(tmp_path, fluid="density = 1025").replace(warmer)
    for case in (own, own.replace({"simulation.start_time": 3600})):
        assert (case.fluid.density, case.fluid.viscosity) == (1025, hot.viscosity)


def test_another_liquid_displaces_that_of_an_imported_model(tmp_path):
    pytest.importorskip("CoolProp")
    ethanol, options = Fluid(name="ethanol"), "SPECIFIC GRAVITY 0.998\nVISCOSITY 1.1"
    copy = Case.from_dict(imported(tmp_path, options).to_dict())
    for case in (imported(tmp_path, options, 'name = "ethanol"'), copy.replace({"fluid.name": "ethanol"})):
        assert (case.fluid.density, case.fluid.viscosity) == (ethanol.density, ethanol.viscosity)
    assert imported(tmp_path, options, 'name = "ethanol"\ndensity = 800').fluid.density == 800

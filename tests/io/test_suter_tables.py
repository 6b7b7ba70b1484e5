"""A pump's table in either convention of the angle gives the same pump, or an error."""

import numpy as np
import pytest
from support.rigs import codes, error, rising_main, run, settings

import hammer
from hammer.formulas.pumps import suter_curves

PUMP = {"rated_flow": 0.03, "rated_head": 50, "rated_rpm": 1500, "efficiency": 0.75, "inertia": 0.3}
CASE = rising_main(settings(duration=8, time_step=0.05), **PUMP, trip_time=0, check_valve=False)
DEGREES = np.arange(0.0, 361, 5)
IN_X = suter_curves("radial", np.radians(DEGREES))


def in_theta(degrees):
    return suter_curves("radial", np.radians(270 - degrees))


def speed(suter):
    result = run(CASE, {"pumps.pump.suter": suter})
    assert not codes(result) & {"suter-convention", "pump-outside-curve", "suter-assumed"}
    return result.speed("pump")


def written(folder, heading, *columns, separator=","):
    rows = [separator.join(map(repr, row)) for row in np.transpose(columns).tolist()]
    (folder / "pump.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
    return str(folder / "pump.csv")


@pytest.fixture(scope="module")
def expected():
    found = speed(np.transpose([np.radians(DEGREES), *IN_X]).tolist())
    assert found.min() < -1
    return found


@pytest.mark.parametrize(
    ("heading", "degrees", "scale"),
    [
        ("theta (deg),WH,WB", DEGREES, 1),
        ("θ (°),WH,WB", DEGREES[:-1], 1),
        ("Theta,WH,WB", DEGREES - 180, 1),
        ("theta_deg,WH,WB", DEGREES[::-1], 1),
        ("# theta,WH,WB", DEGREES, np.pi / 180),
        ("Pump 3\ntheta (rad),WH,WB", DEGREES[DEGREES <= 270], np.pi / 180),
    ],
)
def test_a_table_against_theta(tmp_path, expected, heading, degrees, scale):
    assert error(speed(written(tmp_path, heading, degrees * scale, *in_theta(degrees))), expected) < 1e-9


def test_theta_as_columns_or_by_letter(tmp_path, expected):
    head, torque = in_theta(DEGREES).tolist()
    assert error(speed({"theta": DEGREES.tolist(), "WH": head, "WB": torque}), expected) < 1e-9
    file = written(tmp_path, "a,b,c", torque, head, DEGREES)
    assert error(speed({"file": file, "columns": {"theta": "C", "WH": "B", "WB": "A"}}), expected) < 1e-9


@pytest.mark.parametrize("theta", [DEGREES, 270 - DEGREES])
def test_a_table_with_both_angles(tmp_path, expected, theta):
    x = np.radians(DEGREES if theta[0] else (270 - theta) % 360)
    file = written(tmp_path, "theta_deg,x,WH,WB", theta, x, *in_theta(theta))
    assert error(speed(file), expected) < 1e-9


def test_two_published_radial_pumps_agree(shared):
    x, theta = (speed(shared / "data" / f"suter-radial-pump{end}.csv") for end in ("", "-theta"))
    assert error(x, theta) < 0.08


@pytest.mark.parametrize(
    ("heading", "degrees", "columns", "message"),
    [
        ("x (deg),WH,WB", DEGREES, in_theta(DEGREES), "half a turn out"),
        ("angle (deg),WH,WB", DEGREES, in_theta(DEGREES), "half a turn out"),
        ("theta,WH,WB", DEGREES, IN_X, "half a turn out"),
        ("theta,WH,WB", DEGREES, in_theta(90 - DEGREES), "rises with the flow"),
        ("", DEGREES, in_theta(DEGREES), r'name it "theta \(deg\)"'),
        ("theta,WH,WB", DEGREES[:61], in_theta(DEGREES[:61]), "past θ = 270°"),
        ("theta,WH,WB", np.roll(DEGREES, 9), IN_X, "in order"),
        ("theta_deg,x,WH", DEGREES, [np.radians(270 - DEGREES), IN_X[0]], "not both of WH and WB"),
    ],
)
def test_one_convention_is_not_read_as_another(tmp_path, heading, degrees, columns, message):
    with pytest.raises(hammer.CaseError, match=rf"pumps\.pump\.suter.*{message}"):
        speed(written(tmp_path, heading, degrees, *columns))


@pytest.mark.parametrize(
    ("value", "message"), [("radiall", "mean 'radial'"), ("", "radial"), ({"theta": [1]}, "columns such as")]
)
def test_a_bad_value_is_told_what_it_may_be(value, message):
    with pytest.raises(hammer.CaseError, match=message):
        CASE.replace({"pumps.pump.suter": value})


def test_a_type_survives_saving_and_passes_to_a_like_pump():
    case = CASE.replace(
        {"pumps.pump.suter": "axial", "pumps.twin": {"like": "pump", "nodes": ["sump", "outlet"]}}
    )
    assert hammer.Case.from_dict(case.to_dict()).pumps["twin"].suter == "axial"

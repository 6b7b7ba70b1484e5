"""The fitted friction law of quasi-steady cells is within 1e-9 of the formula, solved apart."""

import numpy as np
import pytest
from scipy.optimize import brentq

from hammer._kernels.layout import FRICTION, LAW
from hammer.engine.friction import darcy_factor, fit_laws

X = np.geomspace(1, 2**31, 1500)


def fitted(formula, roughness, x):
    laws = np.zeros((1, 1), FRICTION)
    laws["law"], laws["relative_roughness"] = LAW[formula], roughness
    pieces = fit_laws(laws)[0].reshape(-1, 10)
    octave = np.floor(np.log2(x)).astype(int).clip(-1)
    offset = x - np.where(octave < 0, 0, 2.0**octave)
    return np.polynomial.polynomial.polyval(offset, pieces[octave + 1].T, tensor=False)


def colebrook(reynolds, roughness):
    root = brentq(lambda y: y + 2 * np.log10(roughness / 3.7 + 2.51 * y / reynolds), 0.5, 40, xtol=1e-14)
    return root**-2


@pytest.mark.parametrize("roughness", [0, 1e-6, 1e-3, 0.05])
def test_the_laws_of_the_reynolds_number(roughness):
    reynolds = 2000 * X[X >= 2]
    exact = {
        "colebrook": np.array([colebrook(each, roughness) for each in reynolds]),
        "swamee-jain": 0.25 / np.log10(roughness / 3.7 + 5.74 / reynolds**0.9) ** 2,
    }
    for formula, factor in exact.items():
        np.testing.assert_allclose(fitted(formula, roughness, X[X >= 2]) / reynolds, factor, rtol=1e-9)
        slow = np.linspace(1e-6, 1.999, 200)
        np.testing.assert_allclose(
            fitted(formula, roughness, slow) / (2000 * slow),
            darcy_factor(2000 * slow, roughness, formula),
            rtol=1e-11,
        )


def test_hazen_williams():
    np.testing.assert_allclose(fitted("hazen-williams", 0, X), (X / 65536) ** 0.852, rtol=1e-9)

"""Steady friction laws, as the kernels evaluate them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hammer._kernels.layout import FIT_SIZE, FRICTION, LAW
from hammer.engine.inputs import Array
from hammer.engine.kernel import kernel_name, load_kernel

FOOT = 0.3048
HAZEN_WILLIAMS_FLOW_EXPONENT = 1.852
HAZEN_WILLIAMS_DIAMETER_EXPONENT = 4.871
# EPANET's 4.727, which is in feet, in SI: about 10.667.
HAZEN_WILLIAMS_CONSTANT = 4.727 * FOOT ** (
    HAZEN_WILLIAMS_DIAMETER_EXPONENT - 3 * HAZEN_WILLIAMS_FLOW_EXPONENT
)
LAMINAR_LIMIT = 2000.0
TURBULENT_LIMIT = 4000.0
_RAW_LAW = np.dtype((np.void, FRICTION.itemsize))


def hazen_williams_resistance(length: Any, diameter: Any, coefficient: Any) -> Any:
    """r in head loss = r·Q^1.852."""
    bore = diameter**HAZEN_WILLIAMS_DIAMETER_EXPONENT
    return HAZEN_WILLIAMS_CONSTANT * length / (coefficient**HAZEN_WILLIAMS_FLOW_EXPONENT * bore)


def manning_resistance(length: Any, diameter: Any, manning: Any) -> Any:
    """r in head loss = r·Q², for a full circular pipe."""
    return length * (manning / (np.pi / 4 * diameter**2)) ** 2 / (diameter / 4) ** (4 / 3)


def friction_losses(laws: Array, flows: ArrayLike) -> tuple[Array, Array]:
    """The head loss of each law (records of the kernel's Friction) at its flow, and d loss / d flow."""
    shape = np.broadcast(laws["law"], flows).shape
    flat_laws = np.empty(shape, _RAW_LAW)  # NumPy would copy records field by field
    flat_laws[...] = laws.view(_RAW_LAW)
    flat_flows, losses, slopes = np.empty(shape), np.empty(shape), np.empty(shape)
    flat_flows[...] = flows
    load_kernel(kernel_name()).friction_losses(
        flat_laws.ravel(), flat_flows.ravel(), losses.ravel(), slopes.ravel()
    )
    return losses, slopes


def fit_laws(laws: Array) -> tuple[Array, Array]:
    """The tables of friction_fit.pxd, one for each formula and roughness, and which one each law takes."""
    shapes, taken = np.unique((laws["law"] + 1j * laws["relative_roughness"]).ravel(), return_inverse=True)
    fitted = np.zeros(len(shapes), FRICTION)
    fitted["law"], fitted["relative_roughness"] = shapes.real, shapes.imag
    fitted["coefficient"] = fitted["reynolds_per_flow"] = 1.0
    fits = np.empty((len(fitted), FIT_SIZE))
    load_kernel(kernel_name()).fit_laws(fitted, fits)
    return fits, taken.reshape(laws.shape)


def darcy_factor(reynolds: ArrayLike, relative_roughness: ArrayLike, formula: str = "colebrook") -> Array:
    """64/Re below Re = 2000, `colebrook` or `swamee-jain` above 4000, and a smooth cubic between."""
    laws = np.zeros(np.shape(relative_roughness), FRICTION)
    laws["law"], laws["relative_roughness"] = LAW[formula], relative_roughness
    laws["coefficient"] = laws["reynolds_per_flow"] = 1.0
    return friction_losses(laws, reynolds)[0] / np.square(np.asarray(reynolds, dtype=float))

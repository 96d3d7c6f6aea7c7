"""ε from resonances, and its uncertainty by cause."""

from collections.abc import Sequence

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.measurement.forward import ORDINARY_WALLS
from core.measurement.uncertainty.budget import MODEL, Budget
from core.resonance.fit import Resonance
from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.model import CylinderModel, Geometry, Mode

SHAPE = "Shape of the resonance"
COUPLING = "Coupling"
REPEATABILITY = "Repeatability of Q"
NOT_MEASURED_EMPTY = "Cavity not measured empty"

_STEP = 1e-5
_NOMINAL_RADIUS = 1e-3  # relative
_NOMINAL_WALLS = 0.5  # of the loss of the entered walls, or of ordinary ones if that is more
_SCATTER_NOTICED = 1.5


def permittivity_of(modes: Sequence[Mode], q: RealArray, conductivity: float) -> ComplexArray:
    """From 1/Q = filling × tanδ + 1/Q of the walls."""
    eps, filling, walls = np.array(
        [(it.eps, it.filling, it.wall_loss(conductivity)) for it in modes]
    ).T
    return eps * (1 - 1j * (1 / q - walls) / filling)


def is_nominal(case: SplitCylinderCase) -> bool:
    """Whether typical uncertainties would be taken for a cavity that was never measured."""
    cavity = case.cavity
    return case.uncertainty is None and (cavity.radius_is_nominal or cavity.conductivity_is_nominal)


def budget_of(
    case: SplitCylinderCase,
    model: CylinderModel,
    modes: Sequence[Mode],
    resonances: Sequence[Resonance],
    frequency_errors: RealArray,
    nominal: bool,
) -> Budget:
    """`nominal` adds what a round radius or conductivity leaves open."""
    table, circles = case.uncertainties, [it.circle for it in resonances]
    q = np.array([it.q_unloaded for it in resonances])
    value = permittivity_of(modes, q, case.cavity.conductivity_s_per_m)
    by_loss = -1j * value.real / [it.filling for it in modes]  # ∂ε/∂(1/Q)
    by_pole = 2 * np.abs(by_loss) / [it.hertz for it in modes]  # |∂ε/∂f|, of either part of f
    slopes = {
        it.path: _slope(case, model, modes, q, it.path, value)
        for it in case.influences()
        if it.standard_uncertainty or nominal
    }
    common = {
        it.title: it.standard_uncertainty * slopes[it.path][None]
        for it in case.influences()
        if it.standard_uncertainty
    }
    shape = np.diag(by_pole * [it.shape_u for it in circles])
    common[SHAPE] = np.vstack([shape, 1j * shape])
    level_u = np.hypot(table.tracking, table.match)
    shares = [np.hypot(u, level_u * share) / (1 - share) for _, (share, u) in resonances]
    common[COUPLING] = (by_loss / q * shares)[None]
    if repeatability := getattr(table, "q_percent", 0.0):
        common[REPEATABILITY] = (by_loss / q * repeatability / 100)[None]
    second_order = value.imag**2 / value.real / 2  # of the loss, which the model leaves out
    common[MODEL] = np.array([2 * np.abs(by_loss) * frequency_errors, second_order], complex)
    if nominal:
        common[NOT_MEASURED_EMPTY] = _unmeasured(case, modes, slopes["cavity.radius_mm"], by_loss)
    seen = max(it.noise for it in circles) or 1e-300
    magnification = by_pole * [it.magnification * it.noise / seen for it in circles]
    assumed = case.uncertainty is None
    noise = seen if assumed else table.s_parameter
    scatter = (seen**2 - noise**2) ** 0.5 if seen > max(_SCATTER_NOTICED * noise, 1e-9) else 0.0
    return Budget(value, magnification, noise, common, assumed, scatter=scatter)


def _slope(
    case: SplitCylinderCase,
    model: CylinderModel,
    modes: Sequence[Mode],
    q: RealArray,
    path: str,
    value: ComplexArray,
) -> ComplexArray:
    """∂ε by the number at `path`, with the resonances as measured."""
    section, key = path.split(".")
    number = getattr(getattr(case, section), key)
    if np.isinf(number):
        return np.zeros_like(value)
    # Not validated: a number at its limit may step over it.
    changed = getattr(case, section).model_copy(update={key: number * (1 + _STEP)})
    other = case.model_copy(update={section: changed})
    if (geometry := Geometry.of(other)) != model.geometry:
        modes = CylinderModel(geometry, model.resolution).moved(modes, [it.hertz for it in modes])
    return (permittivity_of(modes, q, other.cavity.conductivity_s_per_m) - value) / (_STEP * number)


def _unmeasured(
    case: SplitCylinderCase, modes: Sequence[Mode], by_radius: ComplexArray, by_loss: ComplexArray
) -> ComplexArray:
    cavity = case.cavity
    walls = [it.wall_loss(min(cavity.conductivity_s_per_m, ORDINARY_WALLS)) for it in modes]
    return np.array(
        [
            cavity.radius_is_nominal * _NOMINAL_RADIUS * cavity.radius_mm * by_radius,
            cavity.conductivity_is_nominal * _NOMINAL_WALLS * by_loss * walls,
        ]
    )

"""Chooses the model of a cross-section, and refuses those that are too large."""

import numpy as np

from core.constants import GHZ
from core.errors import InputError
from core.microstrip.case import Method
from core.microstrip.expansion import edge_weighted, sine_cosine, single_harmonic
from core.microstrip.galerkin import StripGuide
from core.microstrip.guide import ModeFamily
from core.microstrip.limits import LoadedGuide, SubGuides
from core.microstrip.section import PARITIES, CrossSection, Parity

MAX_MODES = 200
MAX_HALF_WAVES = 200

CONVERGED = Method()


def make_guide(
    section: CrossSection, method: Method, parity: Parity, top: float, level: int = 0
) -> ModeFamily:
    """The curves of one parity below `top`. The two limits have closed forms in every method."""
    if not section.is_line:
        return (SubGuides if section.strip else LoadedGuide)(section, parity, top)
    if method.name == "edge-weighted":
        return converged_guide(section, parity, top, level)
    if method.name == "sine-cosine":
        expansion = sine_cosine(section, parity, method.terms, method.harmonics)
        return StripGuide(section, parity, top, expansion)
    guide = StripGuide(section, parity, top, single_harmonic())
    guide.names = ["quasi-TEM"] if parity == "even" else []
    return guide


def converged_guide(section: CrossSection, parity: Parity, top: float, level: int) -> StripGuide:
    """The edge-weighted model of a section with a strip."""
    return StripGuide(section, parity, top, edge_weighted(section, parity, top, level))


def check_size(section: CrossSection, k: float, key: str) -> None:
    """Refuse a wavenumber at which the box is too large, from closed forms alone."""
    root = np.sqrt(section.eps)
    half_waves = k * max(root, section.cover, root * section.substrate) / np.pi
    if half_waves > MAX_HALF_WAVES or modes_by_area(section, k) > 3 * MAX_MODES:
        raise too_large(section, k, key)
    limit = SubGuides if section.strip == 1 else LoadedGuide
    if sum(len(limit(section, parity, k).names) for parity in PARITIES) > MAX_MODES:
        raise too_large(section, k, key)


def too_large(section: CrossSection, k: float, key: str) -> InputError:
    return InputError(
        f"at {k * section.hertz / GHZ:.6g} GHz the box is past the limit of {MAX_MODES} modes, or "
        f"of {MAX_HALF_WAVES} half-wavelengths across; lower the frequency or shrink the box",
        key,
    )


def mode_count(section: CrossSection, k: float) -> int:
    """How many curves come below `k`. Call `check_size` first."""
    return sum(len(make_guide(section, CONVERGED, parity, k).names) for parity in section.parities)


def modes_by_area(section: CrossSection, k: float) -> float:
    """Weyl's law."""
    return k**2 * (section.eps * section.substrate + section.cover) / (2 * np.pi)

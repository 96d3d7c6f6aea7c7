"""The two limiting families: the box with no strip, and the sub-guides that a full strip closes."""

import numpy as np

from core.arrays import IntArray, RealArray
from core.microstrip.guide import Side, Spectrum, wavenumbers
from core.microstrip.layers import decay_squared, log_size, profiles, susceptances
from core.microstrip.section import PARITIES, CrossSection, Parity, harmonics_below


class LoadedGuide:
    """The box with no strip. LSM n,m and LSE n,m have n half-waves across it."""

    def __init__(self, section: CrossSection, parity: Parity, top: float) -> None:
        self.section, self.parity, self.top = section, parity, top
        alpha = harmonics_below(parity, top * np.sqrt(section.eps))
        tm, te = susceptances(section, alpha, np.array(top), np.array(0.0))
        modes = [
            (across, is_tm, order)
            for is_tm, counts in ((True, tm.zeros.modes * (alpha > 0)), (False, te.zeros.modes))
            for across, count in zip(alpha, counts, strict=True)
            for order in range(count)
        ]
        self.names = [
            f"{'LSM' if is_tm else 'LSE'} {across / np.pi:.0f},{order + (not is_tm)}"
            for across, is_tm, order in modes
        ]
        self._alpha, self._is_tm, self._order = np.reshape(modes, (-1, 3)).T

    def side(self, curve: IntArray, k: RealArray, eps_eff: RealArray) -> Side:
        tm, te = susceptances(self.section, self._alpha[curve], k, eps_eff)
        modes, size = np.where(self._is_tm[curve], tm.zeros, te.zeros)
        return Side(modes > self._order[curve], size)

    def spectrum(self, curve: int, k: float, eps_eff: float) -> Spectrum:
        alpha, is_tm = self._alpha[[curve]], self._is_tm[curve]
        at_face = []
        for height, eps in self.section.layers:
            squared = decay_squared(eps, alpha, np.array(k), np.array(eps_eff))
            at_face.append(profiles(squared, height, height)[0] * (squared if is_tm else 1))
        # Each layer takes the other's value, which makes the tangential field continuous.
        amplitude = np.array(at_face[::-1])
        return Spectrum(alpha, amplitude * is_tm, amplitude * (1 - is_tm))


class SubGuides:
    """The substrate and the cover as two plain rectangular guides.

    Where TE n,m and TM n,m both exist they share a curve; their spectra are the pair's LSE and
    LSM combinations.
    """

    def __init__(self, section: CrossSection, parity: Parity, top: float) -> None:
        self.section, self.parity, self.top = section, parity, top
        modes, self.names = [], []
        for layer, (height, eps) in enumerate(section.layers):
            place = ("substrate", "cover")[layer]
            for alpha in harmonics_below(parity, top * np.sqrt(eps)):
                upright = np.sqrt(max(eps * top**2 - alpha**2, 0))
                for order in range(int(upright * height / np.pi) + 1):
                    cutoff = np.hypot(alpha, order * np.pi / height)
                    for kind in _kinds(alpha, order):
                        modes.append((layer, eps, alpha, cutoff, kind == "LSM"))
                        self.names.append(f"{place} {kind} {alpha / np.pi:.0f},{order}")
        self._layer, self._eps, self._alpha, self._cutoff, self._is_tm = np.reshape(
            modes, (-1, 5)
        ).T

    def side(self, curve: IntArray, k: RealArray, eps_eff: RealArray) -> Side:
        excess = (self._eps[curve] - eps_eff) * k**2 - self._cutoff[curve] ** 2
        return Side(excess > 0, log_size(excess))

    def spectrum(self, curve: int, k: float, eps_eff: float) -> Spectrum:
        amplitude = np.eye(2)[:, [int(self._layer[curve])]]
        is_tm = self._is_tm[curve]
        return Spectrum(self._alpha[[curve]], amplitude * is_tm, amplitude * (1 - is_tm))


def _kinds(alpha: float, order: int) -> list[str]:
    return ["LSM"] * bool(alpha) + ["LSE"] * bool(order)


def band_with_box_mode(section: CrossSection, k: float) -> float:
    """`k`, raised if need be until some mode other than the quasi-TEM one propagates.

    At cut-off the lowest mode of the loaded box is TE, with Neumann walls, and adding a Neumann
    wall (the strip) can only lower it. A full strip leaves the sub-guides' own lowest modes.
    """
    empty = np.pi / max(section.substrate + section.cover, 1)
    cutoffs = [empty]
    if section.strip == 1:
        cutoffs = [np.pi / (max(height, 1) * np.sqrt(eps)) for height, eps in section.layers]
    elif k < empty:
        for parity in PARITIES:
            guide = LoadedGuide(section, parity, empty)
            curves = np.arange(len(guide.names))
            cutoffs.extend(wavenumbers(guide, curves, np.zeros(len(curves))))
    return max(k, 1.001 * min(cutoffs))

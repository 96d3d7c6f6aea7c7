"""The TE0np modes with odd p, by Rayleigh-Ritz: discrete in r, and exact in z.

Half of the resonator is solved, in units of the radius. Each radial function is a line along z:
in the bore it ends on the end wall, and in the sheet on the plane of symmetry. With u the field in
the mouth of the bore, a mode satisfies Y u = 0, where

    Y = diag(γ coth γL) + C diag(κ tanh κh) Cᵀ,   γ² = ζ² − ε_air k²,   κ² = ζ² − εk²,

h is half the thickness, and C the overlap of the two sets of functions. A linear eigenproblem
gives every root a start, so that none is missed, and Newton's method finishes it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import eigh

from core.arrays import RealArray
from core.constants import MM, SPEED_OF_LIGHT
from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.radial import Resolution, radial_modes
from core.waves import skin_depth

LOWEST_EPS = 0.8
"""Roots are sought from here, so that air and a wrong radius still give a number."""

_BOUND = 0.99  # of εk² at which the flanges begin to guide a wave
_MOST_STEPS = 12
_SETTLED = 1e-8  # The step that is this small leaves its square.
_POLE_REACH = 12.0  # in k²


class Geometry(NamedTuple):
    """The radius in metres, and the other lengths in radii."""

    radius: float
    half_length: float
    half_thickness: float
    air: float

    @classmethod
    def of(cls, case: SplitCylinderCase) -> Self:
        cavity = case.cavity
        lengths = cavity.half_length_mm, case.sample.thickness_mm / 2
        length, half = (it / cavity.radius_mm for it in lengths)
        return cls(cavity.radius_mm * MM, length, half, cavity.air_eps)

    @property
    def hertz_per_wavenumber(self) -> float:
        return SPEED_OF_LIGHT / (2 * math.pi * self.radius)

    @property
    def guiding(self) -> float:
        """The εk² above which the sheet carries a wave away between the flanges."""
        return (math.pi / (2 * self.half_thickness)) ** 2

    def most_eps(self, hertz: float) -> float:
        """The highest ε′ that leaves a mode bound at this frequency."""
        return _BOUND * self.guiding / (hertz / self.hertz_per_wavenumber) ** 2

    def reach(self, hertz: float, eps: float) -> float:
        """The distance in metres over which the field between the flanges falls by 1/e."""
        return self.radius / (self.guiding - eps * (hertz / self.hertz_per_wavenumber) ** 2) ** 0.5


class Mode(NamedTuple):
    """A TE0np mode with a sheet of this ε′.

    Attributes:
        filling: The sheet's share of the electric energy.
        wall_factor: 1/Q of the walls per metre of skin depth.
        mouth: u, for a unit electric energy.
    """

    n: int
    p: int
    hertz: float
    eps: float
    filling: float
    wall_factor: float
    mouth: RealArray

    @property
    def name(self) -> str:
        return mode_name("TE", 0, self.n, self.p)

    def wall_loss(self, conductivity: float) -> float:
        """1/Q of the walls."""
        return self.wall_factor * float(skin_depth(self.hertz, conductivity))

    def q(self, tan_delta: float, conductivity: float) -> float:
        loss = self.filling * tan_delta + self.wall_loss(conductivity)
        return 1 / loss if loss else math.inf


def mode_name(family: str, *indices: int) -> str:
    return family + ("," if max(indices) > 9 else "").join(map(str, indices))


class _Lines(NamedTuple):
    """Admittances y of lines, with their derivatives by the squared decay and by the length."""

    y: RealArray
    energy: RealArray
    by_length: RealArray


def _lines(decay_squared: RealArray, length: float, shorted: bool) -> _Lines:
    squared = np.where(np.abs(decay_squared) < 1e-8, 1e-8, decay_squared)
    size = np.sqrt(np.abs(squared))
    tangent = np.where(squared > 0, np.tanh(size * length), np.tan(size * length))
    y = size / tangent if shorted else np.sign(squared) * size * tangent
    by_length = squared - y * y
    return _Lines(y, (y + length * by_length) / (2 * squared), by_length)


class CylinderModel:
    def __init__(self, geometry: Geometry, resolution: Resolution) -> None:
        self.geometry, self.resolution = geometry, resolution
        self.radial = radial_modes(resolution)

    def lowest_modes(self, eps: float, count: int) -> list[Mode]:
        """So many by rising frequency, or as many as the flanges leave bound."""
        squared, mouths = self._starts(eps, count)
        bound = eps * squared < _BOUND * self.geometry.guiding
        if not bound.any():
            return []
        modes = self._settled(squared[bound], np.full(bound.sum(), eps), mouths[bound], False)
        return sorted(modes, key=lambda mode: mode.hertz)

    def modes_at(self, hertz: float, count: int, most_eps: float) -> list[Mode]:
        """The modes that some sheet puts at this frequency, up to `count`, by rising ε′."""
        squared = (hertz / self.geometry.hertz_per_wavenumber) ** 2
        top = min(most_eps, self.geometry.most_eps(hertz))
        if top <= LOWEST_EPS:
            return []
        roots, mouths = self._linear_in_eps(squared, LOWEST_EPS)
        found = []
        for index in np.flatnonzero(roots > LOWEST_EPS)[:count]:
            root, mouth, about = roots[index], mouths[index], LOWEST_EPS
            # Y is concave in ε, so every estimate lies above the root and the next is closer.
            while abs(root - about) * squared > 0.05 * self.geometry.guiding and about != min(
                root, top
            ):
                about = min(root, top)
                root, mouth = (it[index] for it in self._linear_in_eps(squared, about))
            if root >= top:
                break
            found.append((root, mouth))
        if not found:
            return []
        eps, starts = map(np.array, zip(*found, strict=True))
        return self._settled(np.full(len(eps), squared), eps, starts, True)

    def moved(self, modes: Sequence[Mode], frequencies: Sequence[float]) -> list[Mode]:
        """Modes of a model with the same resolution, at nearby frequencies in this one."""
        squared = (np.array(frequencies) / self.geometry.hertz_per_wavenumber) ** 2
        eps, mouths = np.array([it.eps for it in modes]), np.array([it.mouth for it in modes])
        return self._settled(squared, eps, mouths, True)

    def frequency_errors(self, modes: Sequence[Mode]) -> RealArray:
        """The relative change of each frequency with finer functions."""
        finer = CylinderModel(self.geometry, self.resolution.finer())
        squared = (np.array([it.hertz for it in modes]) / self.geometry.hertz_per_wavenumber) ** 2
        eps = np.array([it.eps for it in modes])
        loads = np.zeros((len(modes), len(finer.radial.bore)))
        loads[np.arange(len(modes)), [it.n - 1 for it in modes]] = 1
        mouths, bore, sheet = finer._driven(squared, eps, loads)
        in_air, in_sheet = finer._energies(mouths, bore, sheet)
        energy = self.geometry.air * in_air.sum(axis=1) + eps * in_sheet
        return np.abs((mouths * loads).sum(axis=1) / energy / squared / 2)

    def _sides(self, squared: RealArray, eps: RealArray) -> tuple[_Lines, _Lines]:
        """Shape (modes, functions)."""
        _, length, half, air = self.geometry
        return (
            _lines(self.radial.bore - air * squared[:, None], length, shorted=True),
            _lines(self.radial.sheet - (eps * squared)[:, None], half, shorted=False),
        )

    def _matrices(self, bore: RealArray | float, sheet: RealArray) -> RealArray:
        overlap = self.radial.overlap
        matrices = overlap * sheet[:, None, :] @ overlap.T
        np.einsum("mii->mi", matrices)[...] += bore
        return matrices

    def _driven(
        self, squared: RealArray, eps: RealArray, loads: RealArray
    ) -> tuple[RealArray, _Lines, _Lines]:
        bore, sheet = self._sides(squared, eps)
        matrices = self._matrices(bore.y, sheet.y)
        try:
            mouths = np.linalg.solve(matrices, loads[..., None])[..., 0]
        except np.linalg.LinAlgError:  # on a root to the last bit
            return self._driven(squared * (1 + 1e-14), eps, loads)
        return np.asarray(mouths, float), bore, sheet

    def _energies(
        self, mouths: RealArray, bore: _Lines, sheet: _Lines
    ) -> tuple[RealArray, RealArray]:
        """∫E² in the bore for each of its functions, and in the whole sheet."""
        in_sheet = (mouths @ self.radial.overlap) ** 2 * sheet.energy
        return mouths**2 * bore.energy, in_sheet.sum(axis=1)

    def _settled(
        self, squared: RealArray, eps: RealArray, loads: RealArray, for_eps: bool
    ) -> list[Mode]:
        """Newton's method on 1/(bᵀY⁻¹b), for ε or for k². The poles of Y do not disturb it."""
        radius, length, half, air = self.geometry
        for _ in range(_MOST_STEPS):
            mouths, bore, sheet = self._driven(squared, eps, loads)
            in_air, in_sheet = self._energies(mouths, bore, sheet)
            energy = air * in_air.sum(axis=1) + eps * in_sheet
            step = (mouths * loads).sum(axis=1) / energy
            if for_eps:
                eps = eps + step * energy / (squared * in_sheet)
            else:
                squared = squared + step
            if np.abs(step / squared).max() < _SETTLED:
                break
        mouths /= np.sqrt(energy)[:, None]
        by_length = (mouths**2 * bore.by_length).sum(axis=1)
        by_half = ((mouths @ self.radial.overlap) ** 2 * sheet.by_length).sum(axis=1)
        by_radius = -2 * squared - length * by_length - half * by_half  # k scales as 1/size.
        # Wheeler's rule. A thicker sheet moves the flanges and the end walls, but also the
        # sheet's face, which is no wall.
        by_face = -squared * (eps - air) * (mouths**2).sum(axis=1)
        walls = -(by_radius + by_half - by_face) / (2 * squared * radius)
        radial = (mouths**2 * (air * bore.energy + eps[:, None] * half)).argmax(axis=1)
        phase = length * np.sqrt(np.maximum(air * squared - self.radial.bore[radial], 0))
        columns = (
            radial + 1,
            2 * (phase / np.pi + 0.25).astype(int) + 1,
            np.sqrt(squared) * self.geometry.hertz_per_wavenumber,
            eps,
            eps * in_sheet / energy,
            walls,
        )
        rows = zip(*(it.tolist() for it in columns), mouths, strict=True)
        return [Mode(*row) for row in rows]

    def _linear_in_eps(self, squared: float, about: float) -> tuple[RealArray, RealArray]:
        """The roots of Y's tangent at this ε, rising, and their fields in rows."""
        bore, sheet = self._sides(np.array([squared]), np.array([about]))
        slope = squared * self._matrices(0.0, sheet.energy)[0]
        steps, vectors = eigh(self._matrices(bore.y, sheet.y)[0], slope, check_finite=False)
        return about + steps, vectors.T

    def _starts(self, eps: float, count: int) -> tuple[RealArray, RealArray]:
        """Upper bounds of the lowest k², and their fields in rows (Craig and Bampton's method).

        Y is expanded to first order in k², and each nearby pole of a line is one more unknown.
        """
        _, length, half, air = self.geometry
        radial, size = self.radial, len(self.radial.bore)
        odd = (np.arange(count) + 0.5) * np.pi / (length + half)
        top = _POLE_REACH * np.sort(radial.bore[:count, None] + odd**2, None)[count - 1]
        orders = np.arange(1, max(length * top**0.5 / np.pi, 2))
        low = radial.sheet < 2 * radial.bore[count - 1]
        in_bore = _poles(np.eye(size, count), radial.bore[:count], orders, length, air, top)
        in_sheet = _poles(
            radial.overlap[:, low], radial.sheet[low], orders[:2] - 0.5, half, eps, top
        )
        couplings, poles = (np.hstack(it) for it in zip(in_bore, in_sheet, strict=True))
        bore, sheet = self._sides(np.zeros(1), np.zeros(1))
        stiffness = np.diag(np.append(np.zeros(size), poles))
        stiffness[:size, :size] = self._matrices(bore.y, sheet.y)[0]
        mass = np.eye(len(stiffness))
        mass[:size, :size] = self._matrices(air * bore.energy, eps * sheet.energy)[0]
        mass[size:, :size] = couplings.T
        wanted = len(mass) - count, len(mass) - 1
        inverse, vectors = eigh(mass, stiffness, subset_by_index=wanted, check_finite=False)
        return 1 / inverse[::-1], vectors[:size, ::-1].T


def _poles(
    functions: RealArray,
    radial: RealArray,
    orders: RealArray,
    length: float,
    eps: float,
    top: float,
) -> tuple[RealArray, RealArray]:
    """The couplings to u of lines that resonate below `top` with the mouth shorted; their k²."""
    axial = orders * np.pi / length
    squared = radial[:, None] + axial**2
    which, order = np.nonzero(squared < eps * top)
    strengths = (2 * eps / length) ** 0.5 * axial[order] / squared[which, order]
    return functions[:, which] * strengths, squared[which, order] / eps

"""A sheet of current sampled at quadrature nodes, and the field that it radiates.

The unknown is a jump across the curve, towards its normal n. In TM it is σ, that of ∂u/∂n, and
u_s = −∫ G σ ds. In TE it is μ, that of u, and u_s = ∫ ∂G/∂n′ μ ds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special

from core.arrays import ComplexArray, RealArray
from core.numerics.bessel import cos_sin
from core.numerics.compiled import summing_kernel
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, silent
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, dot, right_of
from core.strip.green import green, green_slope

SAMPLES_IN_CACHE = 1 << 16
_WAVES_IN_BLOCK = 1 << 22


def heading(degrees: RealArray) -> ComplexArray:
    """Unit vectors, exact along the axes."""
    return special.cosdg(degrees) + 1j * special.sindg(degrees)


def all_round(count: int) -> RealArray:
    """So many evenly spaced angles in degrees, from 0."""
    return np.linspace(0.0, 360.0, count, endpoint=False)


@dataclass(frozen=True, eq=False)
class Nodes:
    """A quadrature rule along a curve: parameter t, point, and tangent times weight in length."""

    parameter: RealArray
    position: ComplexArray
    step: ComplexArray

    @cached_property
    def normal(self) -> ComplexArray:
        return right_of(self.step) / np.abs(self.step)

    @cached_property
    def centre(self) -> complex:
        x, y = self.position.real, self.position.imag
        return complex(x.min() + x.max(), y.min() + y.max()) / 2

    @cached_property
    def harmonics(self) -> int:
        """The highest harmonic of the angle in a far field referred to the centre."""
        size = WAVENUMBER * np.abs(self.position - self.centre).max()
        return int(size + 10 * size ** (1 / 3) + 6)

    def plane_waves(self, degrees: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """u and ∂u/∂n of the waves from these angles, each of shape (nodes, angles)."""
        towards = WAVENUMBER * heading(degrees)
        field = np.exp(1j * dot(self.position[:, None], towards))
        return field, 1j * dot(self.normal[:, None], towards) * field

    def radiators(self, polarization: Polarization, degrees: RealArray) -> ComplexArray:
        """The far field at each angle of a unit jump at each node: shape (nodes, angles)."""
        field, slope = self.plane_waves(degrees)
        return 0.25j * np.abs(self.step)[:, None] * (field if polarization == "TM" else -slope)


@summing_kernel
def _sum_waves(sources: RealArray, towards: ComplexArray, out: ComplexArray) -> None:
    """Σ q (a + e·n) exp(j e·r) for each e. The rows of `sources` are r, n, q and a."""
    for i in range(len(towards)):
        ex, ey, real, imag = towards[i].real, towards[i].imag, 0.0, 0.0
        for j in range(sources.shape[1]):
            cos, sin = cos_sin(ex * sources[0, j] + ey * sources[1, j])
            lobe = sources[6, j] + ex * sources[2, j] + ey * sources[3, j]
            real += lobe * (sources[4, j] * cos - sources[5, j] * sin)
            imag += lobe * (sources[4, j] * sin + sources[5, j] * cos)
        out[i] = complex(real, imag)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The jump σ or μ at each node, for an incident wave of unit amplitude."""

    polarization: Polarization
    nodes: Nodes
    jump: ComplexArray

    @property
    def current(self) -> ComplexArray:
        """Surface current over the incident magnetic field: along z in TM, along t in TE."""
        return self.jump / (1j * WAVENUMBER) if self.polarization == "TM" else -self.jump

    def far_field(
        self, degrees: RealArray, progress: Progress = silent, origin: complex = 0
    ) -> ComplexArray:
        """F at these angles, its phase referred to `origin`."""
        nodes, monopoles = self.nodes, self.polarization == "TM"
        strength = (0.25j if monopoles else 0.25) * np.abs(nodes.step) * self.jump
        vectors = (nodes.position - origin, nodes.normal * (not monopoles), strength)
        rows = [part for vector in vectors for part in (vector.real, vector.imag)]
        sources = np.array([*rows, np.full(len(strength), float(monopoles))])
        towards, out = WAVENUMBER * heading(degrees), np.empty(len(degrees), complex)
        map_in_threads(
            lambda block: _sum_waves(sources, towards[block], out[block]),
            blocks(len(out), _WAVES_IN_BLOCK // len(strength) + 1),
            progress,
            "Summing the far field",
        )
        return out

    def whole_pattern(self, progress: Progress = silent) -> ComplexArray:
        """F, referred to the centre, at evenly spaced angles from 0 that determine it."""
        count = fft.next_fast_len(2 * self.nodes.harmonics + 1)
        return self.far_field(all_round(count), progress, self.nodes.centre)

    def scattered_field(self, points: ComplexArray) -> ComplexArray:
        """u_s at a vector of points, which should be a few node spacings from the curve."""
        nodes, out = self.nodes, np.empty(len(points), complex)
        strength = -np.abs(nodes.step) * self.jump
        for block in blocks(len(points), SAMPLES_IN_CACHE // len(strength) + 1):
            separation = points[block, None] - nodes.position
            distance = np.maximum(np.abs(separation), 1e-100)
            if self.polarization == "TM":
                kernel = green(distance)
            else:
                kernel = green_slope(distance) * dot(separation, nodes.normal)
            out[block] = np.einsum("ij,j", kernel, strength)
        return out

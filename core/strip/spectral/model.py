"""Solves the spectral equations, with as many unknowns as the tolerance needs."""

import numpy as np
from scipy import fft

from core.arrays import ComplexArray, RealArray
from core.numerics.dense import DenseLU
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve
from core.strip.model import Model, require_room
from core.strip.sheet import SAMPLES_IN_CACHE, Nodes
from core.strip.spectral.equations import Equations, angle_step, midpoints

_CHECKED_ROWS = 24
_TAIL = 8


class SpectralModel(Model):
    """On a mirrored curve the even and odd terms are two systems of half the size."""

    def __init__(
        self, curve: Curve, polarization: Polarization, unknowns: int, progress: Progress
    ) -> None:
        require_room(matrix_entries(curve, unknowns))
        self.curve, self.polarization, self.unknowns = curve, polarization, unknowns
        self._equations = Equations(curve, polarization, unknowns)
        self.nodes = self._equations.targets
        self._systems = systems = 2 if curve.mirrored else 1
        size = unknowns // systems
        matrices = np.empty((systems, size, size), complex)

        def fill(block: slice) -> None:
            rows = self._equations.rows(np.arange(block.start, block.stop))
            for parity in range(systems):
                matrices[parity, block] = rows[:, parity::systems]

        filled = 1 / (1 + size / 2000)  # the filling's share of the time
        rows_in_block = SAMPLES_IN_CACHE // (2 * unknowns) + 2
        text = f"Filling the matrix of {unknowns} unknowns"
        map_in_threads(fill, blocks(size, rows_in_block), part(progress, 0, filled), text)
        marks = np.linspace(filled, 1, systems + 1)
        self._factors = [
            DenseLU(matrix, part(progress, marks[i], marks[i + 1]), "Factorising the matrix")
            for i, matrix in enumerate(matrices)
        ]

    def solve(self, incidences: RealArray) -> ComplexArray:
        sides = self._equations.sides(incidences)
        if self._systems == 1:
            return self._factors[0].solve(sides)
        half = self.unknowns // 2
        first, mirrored = sides[:half] / 2, sides[: half - 1 : -1] / 2
        coefficients = np.empty_like(sides)
        coefficients[::2] = self._factors[0].solve(first + mirrored)
        coefficients[1::2] = self._factors[1].solve(first - mirrored)
        return coefficients

    def sample(self, coefficients: ComplexArray, fineness: int = 1) -> tuple[Nodes, ComplexArray]:
        count = fineness * self.unknowns
        nodes = self.nodes if fineness == 1 else midpoints(self.curve, count)
        values = self._equations.series.values(coefficients, count)
        if self.polarization == "TM":
            values *= angle_step(self.curve, count) / np.abs(nodes.step)[:, None]
        return nodes, values

    def truncation_error(self, incidences: RealArray) -> float:
        """The worst, over these waves, of the series' last terms and of the equation's residual.

        The residual is taken between the matching points and with twice the samples, so it also
        sees an integral that is not resolved.
        """
        coefficients = self.solve(incidences)
        finer = Equations(self.curve, self.polarization, 2 * self.unknowns)
        index = (2 * self.unknowns * (np.arange(_CHECKED_ROWS) + 0.3) / _CHECKED_ROWS).astype(int)
        sides = finer.sides(incidences)[index]
        residual = finer.rows(index)[:, : self.unknowns] @ coefficients - sides
        return max(_share(coefficients[-_TAIL:], coefficients), _share(residual, sides))


def _share(small: ComplexArray, whole: ComplexArray) -> float:
    """The greatest ratio of the columns' norms. A wave that meets no strip has no error."""
    norms = np.linalg.norm(whole, axis=0)
    return float(np.max(np.linalg.norm(small, axis=0)[norms > 0] / norms[norms > 0]))


def matrix_entries(curve: Curve, unknowns: int) -> float:
    return unknowns**2 / (2 if curve.mirrored else 1)


def _bandwidth(curve: Curve) -> float:
    """The number of terms below which a wave along the curve is not resolved at all."""
    if not curve.closed:
        return curve.chebyshev_bandwidth()
    return 2 / np.pi * WAVENUMBER * float(np.abs(curve.velocity(np.linspace(-1, 1, 2001))).max())


def _shape_terms(curve: Curve, tolerance: float) -> int:
    """The terms that the shape needs at any frequency, judged by those of its speed."""
    speed = np.abs(curve.velocity(midpoints(curve, 4096).parameter))
    spectrum = np.abs(fft.dct(speed))
    return int(np.flatnonzero(spectrum > np.sqrt(tolerance) * 1e-2 * spectrum[0])[-1])


def _rounded(unknowns: float) -> int:
    return 2 * fft.next_fast_len(int(unknowns / 2) + 1)


def planned_unknowns(curve: Curve, tolerance: float) -> int:
    """Beyond the bandwidth K the terms fall like Jₙ(K), that is like Airy's function."""
    sides, bandwidth = 2 if curve.closed else 1, _bandwidth(curve)
    margin = sides * (1.1 * np.log(10 / tolerance)) ** (2 / 3) * (bandwidth / sides) ** (1 / 3)
    return _rounded(1.015 * bandwidth + margin + _shape_terms(curve, tolerance) + 2 * _TAIL)


def build(
    curve: Curve,
    polarization: Polarization,
    tolerance: float,
    incidences: RealArray,
    progress: Progress,
) -> Model:
    """The first model that meets the tolerance, or the last that rounding lets improve."""
    bandwidth, unknowns = _bandwidth(curve), planned_unknowns(curve, tolerance)
    rounding = 5e-16 * (bandwidth + 10)  # of the phases
    # A thin cylinder in TE radiates the small difference between the currents on its two sides.
    gain = 1 / min(curve.length, 1) if curve.closed and polarization == "TE" else 1
    previous, most = np.inf, unknowns + 2000
    while True:
        model = SpectralModel(curve, polarization, unknowns, progress)
        error = max(model.truncation_error(incidences), rounding)
        model.error = gain * error
        stalled = previous / 3 < error < 1e-9
        if model.error <= tolerance or error < 10 * rounding or stalled or unknowns > most:
            return model
        del model  # before the next one needs the room
        previous, unknowns = error, _rounded(unknowns + 0.7 * (unknowns - bandwidth))

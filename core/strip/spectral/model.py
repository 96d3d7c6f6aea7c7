"""Solves the spectral equations, with as many unknowns as the tolerance needs."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from core.arrays import ComplexArray, RealArray
from core.numerics.blas import single_threaded_blas
from core.numerics.dense import DenseLU
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part, silent
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve
from core.strip.model import Model, require_room, worst_ratio
from core.strip.sheet import SAMPLES_IN_CACHE, Nodes
from core.strip.spectral.equations import Equations, angle_step, midpoints

_CHECKED_ROWS = 24
_TAIL = 8


class SeriesModel(Model):
    """The unknowns are the terms of one series, however they are solved for."""

    def __init__(self, curve: Curve, polarization: Polarization, unknowns: int) -> None:
        self.curve, self.polarization, self.unknowns = curve, polarization, unknowns
        self._equations = Equations(curve, polarization, unknowns)
        self.nodes = self._equations.targets

    def sample(self, coefficients: ComplexArray, fineness: int = 1) -> tuple[Nodes, ComplexArray]:
        count = fineness * self.unknowns
        nodes = self.nodes if fineness == 1 else midpoints(self.curve, count)
        values = self._equations.series.values(coefficients, count)
        if self.polarization == "TM":
            values *= angle_step(self.curve, count) / np.abs(nodes.step)[:, None]
        return nodes, values

    @single_threaded_blas()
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


class SpectralModel(SeriesModel):
    """On a mirrored curve the even and odd terms are two systems of half the size."""

    def __init__(
        self, curve: Curve, polarization: Polarization, unknowns: int, progress: Progress
    ) -> None:
        require_room(matrix_entries(curve, unknowns))
        super().__init__(curve, polarization, unknowns)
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

    def solve(self, incidences: RealArray, progress: Progress = silent) -> ComplexArray:
        sides = self._equations.sides(incidences)
        if self._systems == 1:
            return self._factors[0].solve(sides)
        half = self.unknowns // 2
        first, mirrored = sides[:half] / 2, sides[: half - 1 : -1] / 2
        coefficients = np.empty_like(sides)
        coefficients[::2] = self._factors[0].solve(first + mirrored)
        coefficients[1::2] = self._factors[1].solve(first - mirrored)
        return coefficients


def _share(small: ComplexArray, whole: ComplexArray) -> float:
    return worst_ratio(np.linalg.norm(small, axis=0), np.linalg.norm(whole, axis=0))


def matrix_entries(curve: Curve, unknowns: int) -> float:
    return unknowns**2 / (2 if curve.mirrored else 1)


def _wave_terms(curve: Curve) -> tuple[float, float]:
    """The terms below which a wave along the curve is not resolved, and their scale of decay.

    Beyond the greatest rate of its phase, its spectrum falls like Airy's function, as Jₙ(K) does.
    """
    step, sides = angle_step(curve, 2048), 2 if curve.closed else 1
    rate = WAVENUMBER * np.abs(midpoints(curve, 2048).step) / step
    top = int(np.argmax(rate[1:-1])) + 1
    bend = abs(rate[top - 1] - 2 * rate[top] + rate[top + 1]) / step**2
    return sides * float(rate[top]), sides * float(rate[top] + bend) ** (1 / 3)


def _shape_terms(curve: Curve, tolerance: float) -> int:
    """The terms that the shape needs at any frequency, judged by those of its speed."""
    speed = np.abs(curve.velocity(midpoints(curve, 4096).parameter))
    spectrum = np.abs(fft.dct(speed))
    return int(np.flatnonzero(spectrum > np.sqrt(tolerance) * 1e-2 * spectrum[0])[-1])


def _rounded(unknowns: float) -> int:
    return 2 * fft.next_fast_len(int(unknowns / 2) + 1)


def planned_unknowns(curve: Curve, tolerance: float) -> int:
    bandwidth, decay = _wave_terms(curve)
    margin = decay * (1.1 * np.log(10 / tolerance)) ** (2 / 3)
    # Even a gentle shape slows that decay, by up to a half.
    return _rounded(
        bandwidth + margin + max(_shape_terms(curve, tolerance), margin / 2) + 2 * _TAIL
    )


def build(
    curve: Curve,
    polarization: Polarization,
    tolerance: float,
    incidences: RealArray,
    progress: Progress,
    make: Callable[[Curve, Polarization, int, Progress], SeriesModel] = SpectralModel,
) -> Model:
    """The first model that meets the tolerance, or the last that rounding lets improve."""
    bandwidth, unknowns = _wave_terms(curve)[0], planned_unknowns(curve, tolerance)
    rounding = 5e-16 * (bandwidth + 10)  # of the phases
    # A thin cylinder in TE radiates the small difference between the currents on its two sides.
    gain = 1 / min(curve.length, 1) if curve.closed and polarization == "TE" else 1
    previous, most = np.inf, unknowns + 2000
    while True:
        model = make(curve, polarization, unknowns, progress)
        error = max(model.truncation_error(incidences), rounding)
        model.error = gain * error
        stalled = previous / 3 < error < 1e-9
        if model.error <= tolerance or error < 10 * rounding or stalled or unknowns > most:
            return model
        del model  # before the next one needs the room
        previous, unknowns = error, _rounded(unknowns + 0.7 * (unknowns - bandwidth))

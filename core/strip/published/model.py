"""Point matching at Gauss's nodes, and an LU factorisation."""

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.dense import DenseLU
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part, silent
from core.strip.curve import Curve
from core.strip.model import Model, require_room
from core.strip.published.equations import Equations
from core.strip.published.polynomials import PREPARING, long_gauss_rule
from core.strip.sheet import Nodes

_TERMS_IN_BLOCK = 50_000_000


def _gauss_nodes(curve: Curve, count: int) -> Nodes:
    t, weights = long_gauss_rule(count)
    return Nodes(t, curve.position(t), curve.velocity(t) * weights)


class PublishedModel(Model):
    """The unknowns are the coefficients of σ or μ in the polynomials."""

    def __init__(self, equations: Equations, progress: Progress) -> None:
        self.curve, self.polarization = equations.curve, equations.polarization
        self._basis, self.unknowns = equations.basis, equations.basis.count
        require_room(self.unknowns**2)
        progress(0.0, PREPARING)
        substitution = equations.substitution(equations.settings.substitution)
        long_gauss_rule(substitution.points)  # once, not in every thread
        self._matching = _gauss_nodes(self.curve, self.unknowns)
        degree = max(self.unknowns, self.curve.chebyshev_bandwidth())
        self.nodes = _gauss_nodes(self.curve, 2 * int(degree / 2 + 50))
        matrix = np.empty((self.unknowns, self.unknowns), complex, order="F")

        def fill(block: slice) -> None:
            for index, match in enumerate(self._matching.parameter[block], block.start):
                matrix[index] = equations.row(match, *substitution.rule(match))

        rows_in_block = min(_TERMS_IN_BLOCK // (self.unknowns * substitution.points) + 1, 32)
        text = f"Integrating {self.unknowns} polynomials with {substitution.points} points"
        map_in_threads(fill, blocks(self.unknowns, rows_in_block), part(progress, 0, 0.9), text)
        self._factors = DenseLU(matrix, part(progress, 0.9, 1), "Factorising the matrix")

    def solve(self, incidences: RealArray, progress: Progress = silent) -> ComplexArray:
        field, slope = self._matching.plane_waves(incidences)
        return self._factors.solve(field if self.polarization == "TM" else -slope)

    def sample(self, coefficients: ComplexArray, fineness: int = 1) -> tuple[Nodes, ComplexArray]:
        nodes = _gauss_nodes(self.curve, fineness * len(self.nodes.parameter))
        return nodes, self._basis.values(coefficients, nodes.parameter)

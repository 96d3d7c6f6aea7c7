"""Solves the equations on finer and finer panels, until the far field stops changing."""

from threading import Lock

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.blas import single_threaded_blas
from core.numerics.dense import DenseLU
from core.numerics.memory import free_bytes
from core.numerics.parallel import map_in_threads
from core.progress import Progress, part, silent
from core.strip.case import Polarization
from core.strip.curve import Curve
from core.strip.model import Model, memory_for, require_room, worst_ratio
from core.strip.piecewise.equations import TEEquations, TMEquations, mesh_nodes
from core.strip.piecewise.mesh import Mesh, first_mesh, refined
from core.strip.sheet import Nodes, all_round

_REFINEMENTS = 7
_DIRECTIONS = 1.0 + all_round(97)


class PiecewiseModel(Model):
    """The system on one mesh. The panels' integrals are good to a hundredth of `tolerance`."""

    def __init__(
        self, mesh: Mesh, polarization: Polarization, tolerance: float, progress: Progress
    ) -> None:
        self.curve, self.polarization = mesh[0][0].curve, polarization
        equations = (TMEquations if polarization == "TM" else TEEquations)(mesh, tolerance / 100)
        self._equations, self.nodes, self.unknowns = equations, equations.nodes, equations.unknowns
        matrix, lock = np.zeros((self.unknowns, self.unknowns), complex, order="F"), Lock()

        def fill(index: int) -> None:
            places, columns = equations.columns(index)
            with lock:  # neighbours share the unknown at their joint
                for place, column in zip(places, columns.T, strict=True):
                    matrix[:, place] += column

        filled = 1 / (1 + self.unknowns / 4000)  # the filling's share of the time
        text = f"Filling the matrix of {self.unknowns} unknowns"
        with single_threaded_blas():
            map_in_threads(fill, range(len(mesh)), part(progress, 0, filled), text)
        self._factors = DenseLU(matrix, part(progress, filled, 1), "Factorising the matrix")

    def solve(self, incidences: RealArray, progress: Progress = silent) -> ComplexArray:
        return self._factors.solve(self._equations.sides(incidences))

    def sample(self, coefficients: ComplexArray, fineness: int = 1) -> tuple[Nodes, ComplexArray]:
        nodes = self.nodes if fineness == 1 else mesh_nodes(self._equations.mesh, fineness)
        return nodes, self._equations.jumps(coefficients, nodes, fineness)

    @single_threaded_blas()
    def patterns(self, incidences: RealArray) -> ComplexArray:
        """F all round, and forwards, where it peaks: shape (directions, incidences)."""
        directions = np.concatenate([_DIRECTIONS, incidences, incidences + 180])
        nodes, jumps = self.sample(self.solve(incidences))
        return nodes.radiators(self.polarization, directions).T @ jumps


def _size(mesh: Mesh) -> int:
    return sum(order for _, order in mesh)


def build(
    curve: Curve,
    polarization: Polarization,
    tolerance: float,
    incidences: RealArray,
    progress: Progress,
) -> Model:
    """The first model that differs from the one before by less than the tolerance, or the last."""
    coarse = first_mesh(curve, tolerance, progress)
    mesh = refined(coarse)
    require_room(_size(mesh) ** 2)
    start, stop = 0.0, 0.3
    model = PiecewiseModel(coarse, polarization, tolerance, part(progress, start, stop))
    before, changes = model.patterns(incidences), [np.inf]
    for _ in range(_REFINEMENTS):
        del model  # before the next one needs the room
        start, stop = stop, (1 + stop) / 2
        model = PiecewiseModel(mesh, polarization, tolerance, part(progress, start, stop))
        after = model.patterns(incidences)
        changes.append(worst_ratio(np.abs(after - before).max(axis=0), np.abs(after).max(axis=0)))
        model.error = max(2 * changes[-1], 1e-14)  # a bound if each step gains a third
        before, mesh = after, refined(mesh)
        stalled = changes[-2] / 1.5 < changes[-1] < 1e-9
        if model.error <= tolerance or stalled or memory_for(_size(mesh) ** 2) > free_bytes():
            break
    return model

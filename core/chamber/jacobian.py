"""Derivatives of the chamber's reaction by each of its numbers, from one solution.

The reaction is stationary, so its change is −xᵀ δA x. A changed dimension turns a thin layer
along some surfaces from one medium into another (Hadamard's formula; S. G. Johnson et al.,
Phys. Rev. E 65 (2002) 066611), and each medium adds

    (∂u/∂t)² / εr − ε r p² − k² u² / r

for each unit of area, in terms of u and of p = q/ε, which are continuous; metal adds nothing.
Insofar as the wall loss moves with the walls, it is left out.
"""

from collections.abc import Sequence

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.chamber.case import ChamberCase
from core.chamber.geometry import AIR, INSULATOR, SAMPLE, chamber_outline
from core.constants import MM
from core.numerics.parallel import blocks
from core.outline.geometry import SNAP
from core.outline.reduced import ReducedMatrices, Weights

_MEDIA = (AIR, INSULATOR, SAMPLE)
_BLOCK = 64


class ReactionJacobian:
    """The matrices δA for some dotted keys of a case, ready to be applied to many solutions."""

    def __init__(
        self, case: ChamberCase, model: ReducedMatrices, weights: Weights, paths: Sequence[str]
    ) -> None:
        self._rows, self._columns = np.triu_indices(len(model.drive))
        changes = np.array([_change(case, model, weights, path) for path in paths])
        packed = changes[..., self._rows, self._columns] * np.where(
            self._rows == self._columns, 1, 2
        )
        used = packed.any(axis=-1)
        path_of, self._factor_of = np.nonzero(used)
        self._matrices = packed[used]
        self._sum_by_path = (path_of[:, None] == np.arange(len(paths))).astype(complex)

    def __call__(self, weights: Weights, eps: ComplexArray, unknowns: ComplexArray) -> ComplexArray:
        """Shape (points, paths), per unit of each key."""
        factors = np.array([np.ones(len(eps)), 1 / eps, eps, weights.wavenumber**2, weights.wall])
        forms = np.empty((len(self._matrices), len(eps)), dtype=complex)
        for block in blocks(len(eps), _BLOCK):
            x = np.ascontiguousarray(unknowns[block].T)
            forms[:, block] = self._matrices @ (x[self._rows] * x[self._columns])
        return -(forms * factors[self._factor_of]).T @ self._sum_by_path


def _change(case: ChamberCase, model: ReducedMatrices, weights: Weights, path: str) -> ComplexArray:
    """The five matrices that make δA when multiplied by 1, 1/ε, ε, k² and ζ."""
    change = np.zeros((5, *model.mass.shape), dtype=complex)
    chamber, inverse = case.chamber, weights.inverse_eps[INSULATOR]
    if path == "chamber.conductivity_s_per_m":
        change[4] = -model.walls / (2 * chamber.conductivity_s_per_m)
    elif path == "chamber.insulator_eps":
        change[0] = -model.fixed[INSULATOR] * inverse / chamber.insulator_eps
    elif path == "chamber.insulator_tan_delta":
        change[0] = 1j * model.fixed[INSULATOR] * chamber.insulator_eps * inverse**2
    else:
        gained, lower_medium = _layers(case, path)
        tangential, square, flux = model.edge_forms.transpose(1, 0, 2, 3)
        # p = q/ε on an interface, whose lower medium is never the sample; on a wall it is zero.
        to_field = np.append(weights.inverse_eps**2, 0)[lower_medium]
        fixed, sample = gained[:, :SAMPLE], gained[:, SAMPLE]
        change[0] = np.tensordot(fixed @ weights.inverse_eps, tangential, 1)
        change[0] -= np.tensordot(fixed @ (1 / weights.inverse_eps) * to_field, flux, 1)
        change[1] = np.tensordot(sample, tangential, 1)
        change[2] = -np.tensordot(sample * to_field, flux, 1)
        change[3] = -np.tensordot(gained.sum(axis=1), square, 1)
    return change


def _layers(case: ChamberCase, path: str) -> tuple[RealArray, IntArray]:
    """The thickness in m that each medium gains along each edge for 1 mm more at `path`.

    Shape (edges, media). The second array is the lower of each edge's media, `METAL` on a wall.
    """
    outline = chamber_outline(case)
    step = 20 * SNAP * outline.size
    name, key = path.split(".")
    section = getattr(case, name)
    # Not validated: a step past a limit, such as the disk's rim, still shows which surfaces move.
    nudged = section.model_copy(update={key: getattr(section, key) + step / MM})
    moved = chamber_outline(case.model_copy(update={name: nudged}))
    start, end = outline.vertices[[edge[:2] for edge in outline.edges]].transpose(1, 0, 2)
    normal = (end - start)[:, ::-1] * [1, -1] / np.hypot(*(end - start).T)[:, None]
    gained = np.zeros((len(start), len(_MEDIA)))
    # A surface moves by the whole step, or by half of it: two probes on either side tell which.
    for offset in (-0.75, -0.25, 0.25, 0.75):
        probes = (start + end) / 2 + offset * step * normal
        for sign, shape in ((1, moved), (-1, outline)):
            gained += sign * MM / 2 * (shape.medium_at(probes)[:, None] == _MEDIA)
    return gained, np.array([min(edge.left, edge.right) for edge in outline.edges])

"""Projects a closed outline on a few dozen of its own solutions.

The method of moments knows the fields on surfaces only, but Green's identity gives their volume
integrals. For fields a and b with wavenumbers κ_a and κ_b in a region whose map from current to
flux is S(κ²),

    ∫ u_a u_b / r dA = (u_bᵀ S_a u_a − u_aᵀ S_b u_b) / (κ_b² − κ_a²),

which tends to −u_aᵀ S′ u_b where the two meet. All these *snapshots* are taken with real k², ε and
ζ. The fields are analytic in each, so the same real basis serves lossy ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import call
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, RealArray
from core.numerics.parallel import map_in_threads
from core.outline.model import FullModel
from core.outline.reduced import ReducedMatrices
from core.outline.region import Region, Response
from core.progress import Progress


class Domain(NamedTuple):
    """Where the reduced-order model must hold.

    Attributes:
        fixed: ε′ of each medium but the varied one.
        varied: The medium whose ε is free, from 1 up.
        wavenumber: The largest k, in 1/m.
        max_wavenumber: The largest |κ| in the varied medium, in 1/m.
        resonances: About how many the varied medium has below that.
        wall: |ζ| at the largest k, in 1/m.
    """

    fixed: Mapping[int, float]
    varied: int
    wavenumber: float
    max_wavenumber: float
    resonances: float
    wall: float


@dataclass(frozen=True)
class _Samples:
    """A region's responses at some κ², and which of them each snapshot has."""

    region: Region
    squares: RealArray
    responses: list[Response]
    chosen: IntArray

    def volume_integrals(self, snapshots: RealArray) -> tuple[RealArray, RealArray]:
        """∫ ∇u_a·∇u_b / r dA and ∫ u_a u_b / r dA between the snapshots."""
        currents = snapshots[self.region.currents]
        pairing = self._applied("matrix", currents).T @ currents
        squares = self.squares[self.chosen]
        apart = squares - squares[:, None]
        mass = -self._applied("slope", currents).T @ currents
        np.divide(pairing - pairing.T, apart, out=mass, where=apart != 0)
        return pairing + squares[:, None] * mass, mass

    def fluxes(self, snapshots: RealArray) -> RealArray:
        return self._applied("flux", snapshots[self.region.currents])

    def _applied(self, operator: str, currents: RealArray) -> RealArray:
        pairs = zip(self.chosen, currents.T, strict=True)
        return np.column_stack([getattr(self.responses[which], operator) @ u for which, u in pairs])


def reduce_model(
    model: FullModel, domain: Domain, tolerance: float, density: float, progress: Progress
) -> ReducedMatrices:
    """The projection, from a number of snapshots in proportion to `density`.

    It leaves out less than `tolerance` of any snapshot's energy.
    """
    free, samples = _sample(model, domain, density, progress)
    snapshots, square = _snapshots(model, domain, samples, free)
    integrals = {medium: it.volume_integrals(snapshots) for medium, it in samples.items()}
    energy = sum(
        square * (abs(stiffness.diagonal() / it.squares[it.chosen]) + mass.diagonal())
        for it, (stiffness, mass) in zip(samples.values(), integrals.values(), strict=True)
    )
    scale = 1 / np.sqrt(energy)
    stiffness = {medium: _positive(pair[0], scale) for medium, pair in integrals.items()}
    mass = _positive(np.sum([pair[1] for pair in integrals.values()], axis=0), scale)

    values, vectors = np.linalg.eigh(sum(stiffness.values()) + domain.wavenumber**2 * mass)
    basis = vectors[:, values > tolerance] / np.sqrt(values[values > tolerance])
    varied, rotation = np.linalg.eigh(basis.T @ stiffness[domain.varied] @ basis)
    basis = basis @ rotation
    currents = snapshots * scale @ basis
    fluxes = {medium: it.fluxes(snapshots) * scale @ basis for medium, it in samples.items()}
    return ReducedMatrices(
        fixed=np.array([basis.T @ stiffness[medium] @ basis for medium in sorted(domain.fixed)]),
        varied=varied.clip(0),
        mass=basis.T @ mass @ basis,
        walls=currents.T @ model.walls @ currents,
        drive=model.drive @ currents,
        edge_forms=_edge_forms(model, currents, fluxes),
    )


def _sample_squares(
    model: FullModel, domain: Domain, density: float
) -> tuple[RealArray, RealArray]:
    """The values of k², and those of κ² in the varied medium."""
    phase = domain.wavenumber * np.sqrt(max(domain.fixed.values())) * model.outline.size
    nodes = int(density * (2.5 + 0.8 * phase + 0.02 * phase**2))
    free = (domain.wavenumber * np.sin(np.pi / 2 * np.arange(1, nodes + 1) / nodes)) ** 2
    nodes = int(density * (3 + 1.5 * domain.resonances))
    waves = domain.max_wavenumber**2 * (np.arange(1, nodes + 1) / nodes) ** 1.5
    evanescent = -(domain.max_wavenumber**2) * np.array([1.0, 0.2, 0.03])
    rising = np.exp(np.arange(np.log(0.9 * free[0]), np.log(0.7 * waves[0]), 0.9 / density))
    # A thin sample of high ε resonates with the feed far below the band's other nodes.
    static = 1e-3 * free[0] * np.array([1.0, 10.0, 100.0])
    return np.append(static[0], free), np.concatenate([evanescent, static, rising, waves])


def _sample(
    model: FullModel, domain: Domain, density: float, progress: Progress
) -> tuple[RealArray, dict[int, _Samples]]:
    """The values of k², and each region's responses. A snapshot pairs one k² with one κ²."""
    free, loaded = _sample_squares(model, domain, density)
    eps = loaded / free[:, None]
    # Negative ε stands in for strong loss, but near −1 it has resonances of its own at corners.
    of_free, of_loaded = np.nonzero((eps > 0.6) | (eps < -6))
    squares = {medium: eps * free for medium, eps in domain.fixed.items()} | {domain.varied: loaded}
    jobs = [partial(model.regions[m].response, square) for m in squares for square in squares[m]]
    responses = iter(map_in_threads(call, jobs, progress, "Building the reduced-order model"))
    return free, {
        medium: _Samples(
            model.regions[medium],
            values,
            list(islice(responses, len(values))),
            of_loaded if medium == domain.varied else of_free,
        )
        for medium, values in squares.items()
    }


def _snapshots(
    model: FullModel, domain: Domain, samples: dict[int, _Samples], free: RealArray
) -> tuple[RealArray, RealArray]:
    """The currents of each snapshot, in a column, and its k²."""
    varied, of_free = samples[domain.varied], samples[next(iter(domain.fixed))].chosen
    inner = varied.region.currents
    outer = np.setdiff1d(np.arange(model.basis.currents), inner)
    columns = np.empty((model.basis.currents, len(of_free)))
    for index, square in enumerate(free):
        # Walls of either sign of reactance, in turn, span what lossy ones do.
        matrix = (-1) ** index * domain.wall * (square / free[-1]) ** 0.75 * model.walls
        for medium, eps in domain.fixed.items():
            at = model.regions[medium].currents
            matrix[np.ix_(at, at)] += samples[medium].responses[index].matrix / eps
        # Eliminate once what does not touch the varied medium. The last column is the drive.
        system = np.column_stack([matrix[:, inner], model.drive])
        solved = np.linalg.solve(matrix[np.ix_(outer, outer)], system[outer])
        rest = system[inner] - matrix[np.ix_(inner, outer)] @ solved
        for column in np.flatnonzero(of_free == index):
            which = varied.chosen[column]
            own = varied.responses[which].matrix * square / varied.squares[which]
            columns[inner, column] = np.linalg.solve(rest[:, :-1] + own, rest[:, -1])
            columns[outer, column] = solved[:, -1] - solved[:, :-1] @ columns[inner, column]
    return columns, free[of_free]


def _positive(gram: RealArray, scale: RealArray) -> RealArray:
    """Scaled, and without the negative eigenvalues of rounding, which would make gain."""
    values, vectors = np.linalg.eigh(np.outer(scale, scale) * (gram + gram.T) / 2)
    return vectors * values.clip(0) @ vectors.T


def _edge_forms(model: FullModel, traces: RealArray, fluxes: dict[int, RealArray]) -> RealArray:
    basis = model.basis
    flux = np.zeros((len(basis.order), traces.shape[1]))
    for medium in sorted(fluxes, reverse=True):
        flux[model.regions[medium].fluxes] = fluxes[medium]
    forms = np.empty((len(model.outline.edges), 3, traces.shape[1], traces.shape[1]))
    for kind, coefficients in enumerate((basis.slopes @ traces, basis.values @ traces, flux)):
        weighted = basis.overlap @ coefficients
        for edge in range(len(forms)):
            on_edge = basis.mesh.edge[basis.element] == edge
            forms[edge, kind] = coefficients[on_edge].T @ weighted[on_edge]
    return forms

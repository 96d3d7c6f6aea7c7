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
from typing import NamedTuple

import numpy as np
from scipy import linalg

from core.arrays import IntArray, RealArray
from core.numerics.parallel import map_in_threads
from core.outline.model import FullModel
from core.outline.reduced import ReducedModel
from core.outline.region import Response
from core.progress import Progress


class Domain(NamedTuple):
    """Where the reduced model must hold.

    Attributes:
        fixed: ε′ of each medium but the varied one.
        varied: The medium whose ε is free, from 1 up.
        wavenumber: The largest k, in 1/m.
        reach: The largest |κ| in the varied medium, in 1/m.
        resonances: About how many the varied medium has below that.
        wall: |ζ| at the largest k, in 1/m.
    """

    fixed: Mapping[int, float]
    varied: int
    wavenumber: float
    reach: float
    resonances: float
    wall: float


@dataclass(frozen=True)
class _Samples:
    """A region's responses at some κ², and which of them each snapshot has."""

    squares: RealArray
    responses: list[Response]
    chosen: IntArray


def reduce_model(
    model: FullModel, domain: Domain, tolerance: float, density: float, progress: Progress
) -> ReducedModel:
    """The projection, from a number of snapshots in proportion to `density`."""
    free, loaded = _sample_squares(model, domain, density)
    pairs = np.array(
        [(i, j) for i, k2 in enumerate(free) for j, at in enumerate(loaded) if _sound(at / k2)]
    )
    squares = {medium: eps * free for medium, eps in domain.fixed.items()} | {domain.varied: loaded}
    jobs = [(medium, square) for medium in squares for square in squares[medium]]
    done = map_in_threads(
        lambda job: model.regions[job[0]].response(job[1]),
        jobs,
        progress,
        "Building the live model",
    )
    samples = {
        medium: _Samples(
            values,
            [response for job, response in zip(jobs, done, strict=True) if job[0] == medium],
            pairs[:, int(medium == domain.varied)],
        )
        for medium, values in squares.items()
    }
    currents = _snapshots(model, domain, samples, free, pairs)
    stiffness, masses = {}, []
    for medium, sampled in samples.items():
        stiffness[medium], mass = _volume_integrals(
            sampled, currents[model.regions[medium].currents]
        )
        masses.append(mass)
    mass = _positive(np.sum(masses, axis=0))
    basis = _orthonormal(sum(stiffness.values()) + domain.wavenumber**2 * mass, tolerance)
    varied, rotation = linalg.eigh(basis.T @ stiffness[domain.varied] @ basis)
    basis = basis @ rotation
    traces = currents @ basis
    fluxes = {
        medium: _fluxes(samples[medium], currents[model.regions[medium].currents]) @ basis
        for medium in samples
    }
    return ReducedModel(
        fixed=np.array([basis.T @ stiffness[medium] @ basis for medium in sorted(domain.fixed)]),
        varied=varied.clip(0),
        mass=basis.T @ mass @ basis,
        walls=traces.T @ model.walls @ traces,
        drive=model.drive @ traces,
        edge_forms=_edge_forms(model, traces, fluxes),
    )


def _sound(eps: float) -> bool:
    """Negative ε stands in for strong loss, but near −1 it has resonances of its own at corners."""
    return eps > 0.6 or eps < -6


def _sample_squares(
    model: FullModel, domain: Domain, density: float
) -> tuple[RealArray, RealArray]:
    """The values of k², and those of κ² in the varied medium."""
    phase = domain.wavenumber * np.sqrt(max(domain.fixed.values())) * model.outline.size
    nodes = int(density * (2.5 + 0.8 * phase + 0.02 * phase**2))
    free = domain.wavenumber**2 * np.sin(np.pi / 2 * (np.arange(nodes) + 0.7) / (nodes - 0.3)) ** 2
    top = domain.reach**2
    nodes = int(density * (3 + 1.5 * domain.resonances))
    waves = top * (np.arange(1, nodes + 1) / nodes) ** 1.5
    static = np.exp(np.arange(np.log(0.9 * free[0]), np.log(0.7 * waves[0]), 0.9 / density))
    return free, np.concatenate([-top * np.array([1.0, 0.2, 0.03]), static, waves])


def _snapshots(
    model: FullModel, domain: Domain, samples: dict[int, _Samples], free: RealArray, pairs: IntArray
) -> RealArray:
    """The currents of each snapshot, in a column, scaled to about unit energy."""
    inner = model.regions[domain.varied].currents
    outer = np.setdiff1d(np.arange(model.basis.currents), inner)
    varied = samples[domain.varied]
    columns = np.empty((model.basis.currents, len(pairs)))
    for index, square in enumerate(free):
        matrix = (-1) ** index * domain.wall * (square / free[-1]) ** 0.75 * model.walls
        for medium, eps in domain.fixed.items():
            at = model.regions[medium].currents
            matrix[np.ix_(at, at)] += samples[medium].responses[index].matrix / eps
        # Eliminate once what does not touch the varied medium.
        sides = np.column_stack([matrix[np.ix_(outer, inner)], model.drive[outer]])
        solved = np.linalg.solve(matrix[np.ix_(outer, outer)], sides)
        rest = (
            np.column_stack([matrix[np.ix_(inner, inner)], model.drive[inner]])
            - sides[:, :-1].T @ solved
        )
        for column in np.flatnonzero(pairs[:, 0] == index):
            which = varied.chosen[column]
            own = varied.responses[which].matrix * square / varied.squares[which]
            columns[inner, column] = np.linalg.solve(rest[:, :-1] + own, rest[:, -1])
            columns[outer, column] = solved[:, -1] - solved[:, :-1] @ columns[inner, column]
    energy = 0.0
    for medium, sampled in samples.items():
        weight = abs(free[pairs[:, 0]] / sampled.squares[sampled.chosen])
        stiffness, mass = _raw_integrals(sampled, columns[model.regions[medium].currents])
        energy += weight * stiffness.diagonal() + free[pairs[:, 0]] * mass.diagonal()
    return columns / np.sqrt(energy)


def _raw_integrals(samples: _Samples, currents: RealArray) -> tuple[RealArray, RealArray]:
    tested = np.empty_like(currents)
    groups = [np.flatnonzero(samples.chosen == index) for index in range(len(samples.squares))]
    for group, response in zip(groups, samples.responses, strict=True):
        tested[:, group] = response.matrix @ currents[:, group]
    pairing = tested.T @ currents
    squares = samples.squares[samples.chosen]
    with np.errstate(divide="ignore", invalid="ignore"):
        mass = (pairing - pairing.T) / (squares - squares[:, None])
    for group, response in zip(groups, samples.responses, strict=True):
        mass[np.ix_(group, group)] = -currents[:, group].T @ response.slope @ currents[:, group]
    return pairing + squares[:, None] * mass, mass


def _volume_integrals(samples: _Samples, currents: RealArray) -> tuple[RealArray, RealArray]:
    """∫ ∇u_a·∇u_b / r dA and ∫ u_a u_b / r dA over one region."""
    stiffness, mass = _raw_integrals(samples, currents)
    return _positive(stiffness), mass


def _positive(gram: RealArray) -> RealArray:
    """Without the negative eigenvalues that rounding leaves, which would make the model active."""
    values, vectors = linalg.eigh((gram + gram.T) / 2)
    return vectors * values.clip(0) @ vectors.T


def _orthonormal(gram: RealArray, tolerance: float) -> RealArray:
    """Combinations of the snapshots, of unit energy, that leave out less than `tolerance` of it."""
    values, vectors = linalg.eigh(gram)
    keep = values > tolerance
    return vectors[:, keep] / np.sqrt(values[keep])


def _fluxes(samples: _Samples, currents: RealArray) -> RealArray:
    return np.column_stack(
        [
            samples.responses[which].flux @ u
            for which, u in zip(samples.chosen, currents.T, strict=True)
        ]
    )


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

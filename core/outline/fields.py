"""The fields inside an outline, radiated by its surface currents."""

from dataclasses import dataclass

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.constants import MM, VACUUM_IMPEDANCE
from core.numerics.blas import single_threaded_blas
from core.numerics.compiled import formula, strict_kernel
from core.numerics.parallel import blocks, map_in_threads
from core.outline.circuit import Circuit
from core.outline.geometry import Outline
from core.outline.line_rules import (
    LONGEST_RULE,
    WAVE_DEGREE,
    Demand,
    gauss_table,
    legendre_values,
    rule_around,
)
from core.outline.model import FullModel, Solution, medium_wavenumber, reflection
from core.outline.region import Region
from core.outline.rings import (
    COSINE,
    PLAIN,
    STEEP_COSINE,
    STEEP_SIGMA,
    RingRules,
    ring_moments,
    ring_rules,
    wave_series,
)
from core.progress import Progress, part, silent
from core.waves import free_wavenumber

_CELLS = 16_000
_MESH_TOLERANCE = 1e-5
_DIGITS = 3.5
_BLOCK = 400


@dataclass(frozen=True, eq=False)
class FieldGrid:
    """The half plane r > 0 on an even grid, for an incident wave of 1 V; NaN in metal.

    Attributes:
        r_mm, z_mm: The centres of the cells.
        e_r, e_z: In V/m, shape (len(z_mm), len(r_mm)).
        h_phi: In A/m, of the same shape.
        walls_mm: Every surface as a line, shape (surfaces, 2 ends, (r, z)).
    """

    r_mm: RealArray
    z_mm: RealArray
    e_r: ComplexArray
    e_z: ComplexArray
    h_phi: ComplexArray
    walls_mm: RealArray


def map_field(circuit: Circuit, frequency: float, progress: Progress = silent) -> FieldGrid:
    """The fields at a frequency in Hz, to about three digits."""
    outline = circuit.outline
    r, z = _grid(outline)
    points = np.stack(np.meshgrid(r, z), axis=-1).reshape(-1, 2)
    e_r, e_z, h_phi = fields_at(circuit, frequency, points, progress).T.reshape(3, len(z), len(r))
    walls = outline.vertices[[edge[:2] for edge in outline.edges]]
    return FieldGrid(r / MM, z / MM, e_r, e_z, h_phi, walls / MM)


@single_threaded_blas()
def fields_at(
    circuit: Circuit, frequency: float, points: RealArray, progress: Progress = silent
) -> ComplexArray:
    """E_r, E_z and H_φ, shape (points, 3), at (r, z) in m, for an incident wave of 1 V."""
    permittivity = circuit.permittivity(frequency)
    media = circuit.media(np.array([frequency]))
    model = FullModel(circuit.outline, media, _MESH_TOLERANCE, part(progress, 0, 0.2))
    solution = model.solve(frequency, permittivity, circuit.conductivity)
    fields = np.full((len(points), 3), np.nan, dtype=complex)
    where = circuit.outline.medium_at(points)
    for index, (medium, region) in enumerate(model.regions.items()):
        share = part(progress, *(0.2 + 0.8 * np.array([index, index + 1]) / len(model.regions)))
        eps, inside = permittivity[medium], where == medium
        densities = _densities(region, solution, medium)
        radiated = _radiate(
            region, densities, medium_wavenumber(frequency, eps), points[inside], share
        )
        fields[inside] = radiated * [
            1 / eps,
            1 / eps,
            1j * free_wavenumber(frequency) / VACUUM_IMPEDANCE,
        ]
    return fields * (1 + reflection(frequency, solution.reaction, circuit.reference_ohm))


def _grid(outline: Outline) -> tuple[RealArray, RealArray]:
    margin = 0.5 * outline.size if outline.open else 0.0
    low = np.array([0.0, outline.vertices[:, 1].min() - margin])
    span = outline.vertices.max(axis=0) + margin - low
    counts = np.ceil(span * np.sqrt(_CELLS / span.prod())).clip(20, 800).astype(int)
    # Not quite the middle of a cell, which could lie exactly on a surface.
    r, z = (low[axis] + span[axis] * (np.arange(n) + 0.50013) / n for axis, n in enumerate(counts))
    return r, z


def _densities(region: Region, solution: Solution, medium: int) -> ComplexArray:
    """Coefficients of length × (r q, u, ∂u/∂t) with the region on the left; shape (count, 3)."""
    basis = region.basis
    flux = np.zeros(len(basis.order), dtype=complex)
    flux[region.fluxes] = solution.fluxes[medium]
    columns = [flux, basis.values @ solution.currents, basis.slopes @ solution.currents]
    densities = np.column_stack(columns)[region.coefficients]
    densities[:, 1:] *= region.sign[:, None]
    return densities


def _radiate(
    region: Region,
    densities: ComplexArray,
    wavenumber: complex,
    points: RealArray,
    progress: Progress,
) -> ComplexArray:
    """(εE_r, εE_z, u/r) at points of the region."""
    elements, degrees = (
        region.basis.elements[region.members],
        region.basis.mesh.degree[region.members],
    )
    everything = np.vstack(
        [points, region.basis.mesh.nodes[region.basis.mesh.ends[region.members].ravel()]]
    )
    diameter = float(np.hypot(2 * everything[:, 0].max(), np.ptp(everything[:, 1])))
    rings = ring_rules(diameter, max(abs(wavenumber), 0.1 / diameter), _DIGITS)
    sources = (
        elements,
        degrees,
        densities,
        rings,
        wave_series(rings, wavenumber),
        wavenumber**2,
        gauss_table(),
    )
    fields = np.zeros((len(points), 3), dtype=complex)
    map_in_threads(
        lambda block: _add_fields(points[block], *sources, fields[block]),
        blocks(len(points), _BLOCK),
        progress,
        "Mapping the field",
    )
    return fields


@strict_kernel
def _add_fields(
    points: RealArray,
    elements: RealArray,
    degrees: IntArray,
    densities: ComplexArray,
    rings: RingRules,
    series: ComplexArray,
    square: complex,
    table: RealArray,
    fields: ComplexArray,
) -> None:
    """Green's identity for u, and its gradient with the derivative moved onto the charge."""
    rule, values = np.empty((2, LONGEST_RULE)), np.empty(degrees.max() + 1)
    work, moments = np.empty((5, rings.sigma.shape[1])), np.empty((4, rings.terms))
    for point in range(len(points)):
        r, z = points[point, 0], points[point, 1]
        first = 0
        for index in range(len(elements)):
            start_r, start_z, t_r, t_z, length = elements[index]
            along = (r - start_r) * t_r + (z - start_z) * t_z
            across = (r - start_r) * t_z - (z - start_z) * t_r
            demand = Demand(
                degrees[index] / 2 + WAVE_DEGREE * rings.wavenumber * length, _DIGITS, r
            )
            foot, count = rule_around(along, across, length, demand, table, rule)
            for node in range(count):
                place = foot + rule[0, node]
                ring_r, rise = start_r + place * t_r, z - start_z - place * t_z
                ring_moments((r - ring_r) ** 2 + rise**2, r * ring_r, rings, work, moments)
                plain, cosine = _sum(series, 0, moments, PLAIN), _sum(series, 0, moments, COSINE)
                steep, sigma = (
                    _sum(series, 1, moments, STEEP_COSINE),
                    2 * _sum(series, 1, moments, STEEP_SIGMA),
                )
                legendre_values(place / length, degrees[index], values)
                flux = current = charge = 0j
                for order in range(degrees[index] + 1):
                    weight = values[order] * rule[1, node] / length
                    flux += weight * densities[first + order, 0]
                    current += weight * densities[first + order, 1]
                    charge += weight * densities[first + order, 2]
                outward = (r - ring_r) * (steep + sigma) + ring_r * sigma
                fields[point, 0] += (
                    flux * rise * steep + charge * outward - square * current * t_r * cosine
                )
                fields[point, 1] += flux * ((ring_r - r) * steep + ring_r * sigma)
                fields[point, 1] += charge * rise * (steep + sigma) - square * current * t_z * plain
                fields[point, 2] += flux * cosine - current * (across * steep + t_z * r * sigma)
            first += degrees[index] + 1


@formula
def _sum(series: ComplexArray, factor: int, moments: RealArray, kernel: int) -> complex:
    real = imaginary = 0.0
    for term in range(series.shape[1]):
        real += series[factor, term].real * moments[kernel, term]
        imaginary += series[factor, term].imag * moments[kernel, term]
    return complex(real, imaginary)

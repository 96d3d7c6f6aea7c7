"""Coupled modes: the field as a sum of functions across the guide, with amplitudes c(s) along it.

In coordinates that follow the walls, r = R + w(s)·t with t from −1/2 to 1/2, Galerkin's method
across the guide leaves the ordinary differential equations

    −(A c′ + B c)′ + Bᵀ c′ + (K − k² M) c = 0.

In a uniform arc the matrices are constant and B = 0, so one eigenproblem solves them. In a taper
they are solved by spectral elements along s. Nothing here uses Green's function.
"""

import math
from collections.abc import Callable

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.bend.case import BendCase
from core.bend.cross_section import CrossSection, GuideModes, Matrix, decaying_modes
from core.bend.equations import Amplitudes, coefficients
from core.bend.medium import Medium, medium_at
from core.bend.ports import Ports
from core.bend.taper import Taper
from core.progress import Progress, silent

_TIGHTEST = 1e-4  # of the width: crowding for a smaller inner radius would only add rounding


class CoupledModes:
    """The `Model` of an order from 4 up. Each order gains about a digit on a smooth bend."""

    lead = 0.0

    def __init__(
        self, case: BendCase, ports: Ports, order: int, progress: Progress = silent
    ) -> None:
        self._case, self._ports = case, ports
        self._shape = shape = case.shape
        widest = max(shape.widths)
        # Polynomials in √r suit both a gentle arc and one that is nearly a corner.
        inner = math.sqrt(max(shape.inner_radius, _TIGHTEST * widest))
        outer = math.sqrt(shape.inner_radius + widest)
        crowding = (outer - inner) / (outer + inner)
        size = math.ceil((1 + crowding) * (0.55 * ports.wavenumber * widest + 2.2 * order))
        self._section = CrossSection(size, medium_at(case, ports.cutoff_hz[0]), crowding)
        self._solver = (
            Taper(shape, self._section, ports.wavenumber, order, progress).solve
            if shape.tapered
            else self._solve_arc
        )
        self._uniform = coefficients(shape, self._section, np.zeros(1))

    def response(self, frequency: float) -> ComplexArray:
        medium, ports = medium_at(self._case, frequency), self._ports
        modes = self._section.modes_of(ports.widths, medium)
        ends = [_port_matrix(own, ports.terminations(port, own)) for port, own in enumerate(modes)]
        # A mode's forcing, and what finds its amplitude, are the same vector.
        probes = np.zeros((2, self._section.size, len(ports.port)), dtype=complex)
        for port, (own, count) in enumerate(zip(modes, ports.counts, strict=True)):
            probes[port][:, ports.port == port] = own.inertia @ own.vectors[:, :count]
        at_ports = self._solver(medium, ends, probes)(np.array([0.0, 1.0]))
        amplitudes = probes[0].T @ at_ports[0] + probes[1].T @ at_ports[1]
        return ports.pack(amplitudes, modes, frequency, medium)

    def field(self, frequency: float) -> Callable[[ComplexArray], ComplexArray]:
        medium, shape = medium_at(self._case, frequency), self._shape
        modes = self._section.modes_of(shape.widths, medium)
        incident = modes[0].vectors[:, 0]
        forcing = np.zeros((2, self._section.size, 1), dtype=complex)
        forcing[0, :, 0] = self._ports.drive(modes[0], 0.0) * modes[0].inertia @ incident
        amplitudes = self._solver(medium, [_port_matrix(own, own.decay) for own in modes], forcing)
        incident = incident * self._ports.unit_peak
        leaving = amplitudes(np.array([0.0, 1.0]))[:, :, 0]
        leaving[0] -= incident

        def evaluate(points: ComplexArray) -> ComplexArray:
            distance, across = shape.locate(points)
            along = amplitudes(np.clip(distance / shape.length, 0, 1))[:, :, 0]
            for port, beyond in enumerate((-distance, distance - shape.length)):
                own, lead = modes[port], beyond > 0
                waves = np.exp(-np.outer(beyond[lead], own.decay))
                along[lead] = waves * np.linalg.solve(own.vectors, leaving[port]) @ own.vectors.T
            before = distance < 0
            along[before] += np.outer(np.exp(-modes[0].decay[0] * distance[before]), incident)
            return np.sum(along * self._section.at(np.clip(across, 0, 1)), axis=1)

        return evaluate

    def _solve_arc(
        self, medium: Medium, ends: list[ComplexArray], forcing: ComplexArray
    ) -> Amplitudes:
        """The arc's own modes, in standing waves that are even or odd about its middle."""
        inertia, _, stiffness = (part[0] for part in self._uniform.at(medium))
        shift = 8 * abs(medium.wavenumber_squared) + self._shape.widths[0] ** -2
        decay_squared, vectors = decaying_modes(stiffness, inertia, shift)
        length = self._shape.length
        decay = np.sqrt(decay_squared + (decay_squared == 0) * 1e-30 / length**2)
        vectors = vectors / np.linalg.norm(vectors, axis=0)

        def standing(along: RealArray) -> tuple[ComplexArray, ComplexArray]:
            rising, falling = (np.expm1(-np.outer(t * length, decay)) for t in (1 - along, along))
            return falling + rising + 2, (falling - rising) / decay

        (even,), (odd,) = standing(np.zeros(1))
        value, flux = ends[0] @ vectors, inertia @ vectors
        of_even = np.linalg.solve(
            value * even + flux * decay**2 * odd, (forcing[0] + forcing[1]) / 2
        )
        of_odd = np.linalg.solve(value * odd + flux * even, (forcing[0] - forcing[1]) / 2)

        def amplitudes(along: RealArray) -> ComplexArray:
            even, odd = standing(along)
            return vectors @ (even[:, :, None] * of_even + odd[:, :, None] * of_odd)

        return amplitudes


def _port_matrix(modes: GuideModes, terminations: ComplexArray) -> Matrix:
    """Y of the condition: outward flux + Y·c = forcing."""
    weighted = modes.inertia @ modes.vectors  # its transpose is the inverse of the vectors
    return (weighted * terminations) @ weighted.T

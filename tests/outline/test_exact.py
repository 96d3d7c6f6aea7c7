"""The method of moments against closed forms and independent finite elements."""

import numpy as np
import pytest
from scipy.integrate import quad

from core import example_case, make_case, solve
from core.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMEABILITY
from core.outline import rings
from core.outline.fields import fields_at
from core.outline.mesh import Medium
from core.outline.model import FullModel, reflection
from core.outline.solver import circuit
from tests.outline.shapes import CLUTTERED, INNER, OUTER, monopole, outline_case, ring, two_sections

AIR_LINE_OHM = VACUUM_IMPEDANCE * np.log(OUTER / INNER) / (2 * np.pi)


def two_sections_exact(eps, frequency):
    phase = 2 * np.pi * frequency / SPEED_OF_LIGHT * 6e-3
    load = 1j * np.tan(phase * np.sqrt(eps)) / np.sqrt(eps)
    impedance = AIR_LINE_OHM * (load + 1j * np.tan(phase)) / (1 + 1j * load * np.tan(phase))
    return (impedance - 50) / (impedance + 50)


def test_two_coaxial_sections_for_every_permittivity_from_1_to_100():
    media = {0: Medium(1, 1, 63), 1: Medium(1, 100, 630)}
    model = FullModel(two_sections(1, [3]).shape(), media, 1e-7)
    for frequency in (30e6, 300e6, 3e9):
        for eps in range(1, 101, 1 if frequency == 3e9 else 9):
            reaction = model.solve(frequency, {0: 1, 1: eps}, np.inf).reaction
            assert (
                abs(reflection(frequency, reaction, 50) - two_sections_exact(eps, frequency)) < 1e-8
            )


@pytest.mark.parametrize("eps", [1, 17.3, 100])
def test_two_coaxial_sections_from_a_case_down_to_10_khz(eps):
    result = solve(two_sections(eps, np.geomspace(1e-5, 3, 200)))
    error = abs(result.sweep.s[:, 0, 0] - two_sections_exact(eps, result.sweep.frequency_hz)).max()
    assert error < 1e-7
    assert error < result.error_estimate < 1e-6


@pytest.mark.parametrize("gigahertz", [1e-10, 1e-9, 1e-8])
def test_the_estimate_includes_the_rounding_of_a_short_circuit_at_a_few_hertz(gigahertz):
    result = solve(two_sections(2.1, [gigahertz]))
    error = abs(result.sweep.s[0, 0, 0] - two_sections_exact(2.1, 1e9 * gigahertz))
    assert error < 2 * result.error_estimate < 1e-2


def test_wall_loss_is_that_of_the_textbook_line():
    frequency, conductivity, length = 2e9, 5.8e7, 0.05
    bodies = [{"eps": 1, "points_mm": ring(INNER, OUTER, 0, 50)}]
    s11 = solve(outline_case(bodies, [2], conductivity_s_per_m=conductivity)).sweep.s[0, 0, 0]
    surface = (1 + 1j) * np.sqrt(np.pi * frequency * VACUUM_PERMEABILITY / conductivity)
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    series = 1j * k * AIR_LINE_OHM + surface / (2 * np.pi) * (1e3 / INNER + 1e3 / OUTER)
    gamma = np.sqrt(series * 1j * k / AIR_LINE_OHM)
    line, short = series / gamma, surface * np.log(OUTER / INNER) / (2 * np.pi)
    tanh = np.tanh(gamma * length)
    impedance = line * (short + line * tanh) / (line + short * tanh)
    assert 1 - abs(s11) > 1e-3
    assert abs(s11 - (impedance - 50) / (impedance + 50)) < 1e-6


# At 0.1, 3 and 9 GHz, from NGSolve: axisymmetric elements of order 7 with 9 levels of grading.
FLARE = [-0.9945349264 + 0.0963356685j, 0.9546865281 + 0.2901781266j, 0.6764619974 + 0.7291951226j]
CLUTTER = [
    0.9997823747 - 0.0208450687j,
    0.7954841404 - 0.6057992624j,
    -0.9883187692 - 0.0519945266j,
]


def example_with(**changes):
    sweep = {"frequencies_ghz": [0.1, 3, 9]}
    return make_case(example_case("outline").to_dict() | {"sweep": sweep} | changes)


def test_cones_agree_with_finite_elements():
    assert abs(solve(example_with()).sweep.s[:, 0, 0] - FLARE).max() < 1e-8


def test_error_falls_with_the_tolerance_and_the_estimate_bounds_it():
    errors = []
    for tolerance in (1e-3, 1e-5):
        outline = {"conductivity_s_per_m": 1.5e7, "tolerance": tolerance}
        result = solve(example_with(body=CLUTTERED, outline=outline))
        errors.append(abs(result.sweep.s[:, 0, 0] - CLUTTER).max())
        assert errors[-1] < min(tolerance, result.error_estimate)
    assert errors[1] < errors[0] / 10


def test_fields_in_a_shorted_line_are_the_standing_wave():
    frequency, k = 5e9, 2 * np.pi * 5e9 / SPEED_OF_LIGHT
    r, z = np.array([[0.7e-3, 1e-3], [1.3e-3, 5.9e-3], [2.02e-3, 9e-3]]).T
    fields = fields_at(circuit(two_sections(1, [5])), frequency, np.column_stack([r, z]))
    amplitude = (
        (1 + two_sections_exact(1, frequency)) / np.sin(k * 12e-3) / (r * np.log(OUTER / INNER))
    )
    np.testing.assert_allclose(fields[:, 0], amplitude * np.sin(k * (12e-3 - z)), rtol=2e-3)
    assert (abs(fields[:, 1]) < 2e-3 * abs(amplitude)).all()
    magnetic = -1j * amplitude * np.cos(k * (12e-3 - z)) / VACUUM_IMPEDANCE
    np.testing.assert_allclose(fields[:, 2], magnetic, rtol=2e-3)


def test_an_antenna_radiates_what_its_port_takes():
    case, radius = monopole([3.6]), 0.05
    cosine, weights = np.polynomial.legendre.leggauss(24)
    sine = np.sqrt(1 - cosine**2)
    e_r, e_z, h_phi = fields_at(circuit(case), 3.6e9, radius * np.column_stack([sine, cosine])).T
    radiated = 2 * np.pi * radius**2 * weights @ ((e_r * cosine - e_z * sine) * h_phi.conj()).real
    accepted = (1 - abs(solve(case).sweep.s[0, 0, 0]) ** 2) / 50
    assert accepted > 0.5 / 50
    assert radiated == pytest.approx(accepted, rel=1e-3)


@pytest.mark.parametrize("gap", [1e-7, 1e-3, 0.3, 1.5])
def test_ring_integrals_match_adaptive_quadrature(gap):
    wavenumber, rules = 6 - 1j, rings.ring_rules(3.0, 6.1, digits=9)
    moments = np.empty((4, rules.terms))
    rings.ring_moments(gap**2, 1.0, rules, np.empty((5, rules.sigma.shape[1])), moments)

    def integrand(angle):
        distance = np.hypot(gap, 2 * np.sin(angle / 2))
        return np.cos(angle) * np.exp(-1j * wavenumber * distance) / (2 * np.pi * distance)

    breaks = np.geomspace(min(gap, 0.1), 1, 12)
    exact = quad(integrand, 0, np.pi, points=breaks, complex_func=True, epsabs=1e-12, limit=200)[0]
    assert abs(rings.wave_series(rules, wavenumber)[0] @ moments[rings.COSINE] - exact) < 1e-9

"""The closed form against exact results and against scikit-rf."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from core import InputError, example_case, make_case, solve
from core.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMEABILITY
from core.holder.model import HolderModel
from core.workflows.fitting import make_fixture
from tests.measurement.rig import AIR_LINE, WR90, X_BAND, holder, measure

K0 = 2 * np.pi * X_BAND / SPEED_OF_LIGHT


@pytest.mark.parametrize("end", ["through", "short", "matched"])
@pytest.mark.parametrize("line", [WR90, AIR_LINE], ids=["guide", "coax"])
def test_agrees_with_scikit_rf(line, end):
    import skrf
    from skrf.media import Freespace, RectangularWaveguide

    def medium(**filling):
        band = skrf.Frequency.from_f(X_BAND, unit="Hz")
        if line is WR90:
            return RectangularWaveguide(band, a=22.86e-3, b=10.16e-3, rho=None, **filling)
        return Freespace(band, **filling)

    empty, filled = medium(), medium(ep_r=7 - 0.7j, mu_r=2 - 0.1j)
    turn, z = filled.gamma * 0.006, filled.z0 / empty.z0
    chain = [[np.cosh(turn), z * np.sinh(turn)], [np.sinh(turn) / z, np.cosh(turn)]]
    sample = empty.thru()
    sample.s = skrf.network.a2s(np.transpose(chain, (2, 0, 1)), 1)
    network = empty.line(4, "mm") ** sample ** empty.line(9, "mm")
    if end != "through":
        network = network ** (empty.short() if end == "short" else empty.match())
    case = holder(line, 6.0, end, sample__mu=2.0, sample__mu_tan_delta=0.05)
    np.testing.assert_allclose(measure(case, X_BAND, 7 - 0.7j).s, network.s, atol=1e-8)


@given(st.floats(1, 1000), st.floats(0.01, 300), st.floats(0.2, 20), st.floats(0, 0.5))
def test_lossless_is_unitary_and_reciprocal(eps, length, mu, gap):
    s = measure(holder(WR90, length, sample__mu=mu, sample__gap_mm=gap), X_BAND, eps).s
    np.testing.assert_allclose(s @ s.conj().mT, np.broadcast_to(np.eye(2), s.shape), atol=1e-10)
    np.testing.assert_allclose(s, s.mT, atol=1e-14)


def test_wall_loss_matches_the_textbook():
    resistance = np.sqrt(np.pi * X_BAND * VACUUM_PERMEABILITY / 1e7) / VACUUM_IMPEDANCE
    a, b, inner, outer = 22.86e-3, 10.16e-3, 1.52e-3, 3.5e-3
    beta = np.sqrt(K0**2 - (np.pi / a) ** 2)
    guide = resistance * (2 * b * np.pi**2 + a**3 * K0**2) / (a**3 * b * beta * K0)
    coax = resistance * (1 / inner + 1 / outer) / (2 * np.log(outer / inner))
    for line, nepers in ((WR90, guide), (AIR_LINE, coax)):
        s21 = measure(holder(line, holder__conductivity_s_per_m=1e7), X_BAND, 1.0).s[:, 1, 0]
        np.testing.assert_allclose(-np.log(np.abs(s21)) / 0.033, nepers, rtol=2e-3)


@pytest.mark.parametrize(("eps", "gap_mm"), [(2.5, 0.05), (10, 0.02), (10, 0.1)])
def test_air_gap_and_its_error_against_the_transverse_resonance(eps, gap_mm):
    k0, gap, filling = K0[50], gap_mm * 1e-3, (10.16 - gap_mm) * 1e-3

    def resonance(seen):
        inside, outside = k0 * np.sqrt(eps - seen), k0 * np.sqrt(seen - 1)
        return inside * np.tan(inside * filling) / eps - outside * np.tanh(outside * gap)

    exact = brentq(resonance, max(1.0, eps - (1.57 / (k0 * filling)) ** 2), eps)
    case = holder(WR90, sample__gap_mm=gap_mm, uncertainty={})
    result = make_fixture(case).fit(measure(holder(WR90), X_BAND[45:56], exact))
    error = abs(result.eps[5] - eps)
    assert 0.5 < result.eps_u[5] / error < 3
    if gap_mm < 0.1:
        assert error < 0.5 * (eps - exact) and not result.warnings
    else:
        assert "too wide for its correction" in result.warnings[0]


def test_coaxial_gaps_are_capacitors_in_series():
    logs = np.log([1.55 / 1.52, 3.48 / 1.55, 3.5 / 3.48])
    seen = logs.sum() / (logs @ [1, 1 / (10 - 1j), 1])
    loose = holder(sample__gap_mm=0.03, sample__outer_gap_mm=0.02)
    expected = measure(holder(), X_BAND, seen).s
    np.testing.assert_allclose(measure(loose, X_BAND, 10 - 1j).s, expected, atol=1e-12)


@pytest.mark.parametrize("changes", [{}, {"fit__method": "forward"}, {"end": "short"}])
@pytest.mark.parametrize("eps", [0.2 - 0.01j, 3 - 0.1j, 40 - 90j])
def test_derivative(changes, eps):
    case = holder(WR90, 4.0, sample__gap_mm=0.1, holder__conductivity_s_per_m=1e6, **changes)
    values, jacobian = HolderModel(case).response(np.full(3, 1e10), eps + 1e-5 * np.arange(-1, 2))
    assert (values[2] - values[0]) / 2e-5 == pytest.approx(jacobian[1], rel=1e-6)


@given(st.floats(-30, 30), st.floats(-30, 0.1), st.floats(0.1, 15))
def test_the_kernel_keeps_its_digits(real, imaginary, length):
    eps = complex(real, imaginary - 0.01)
    index = np.sqrt(eps)
    turn = 1j * K0 * index * length * 1e-3
    expected = 2 / (2 * np.cosh(turn) + (index + 1 / index) * np.sinh(turn))
    s21 = measure(holder(AIR_LINE, length, before=0.0, after=0.0), X_BAND, eps).s[:, 1, 0]
    np.testing.assert_allclose(s21, expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["", "-air-line", "-magnetic", "-shorted"])
def test_examples_solve_and_fit_back(name):
    case = example_case(f"holder{name}")
    solved = solve(case)
    assert 0 < solved.error_estimate < 1e-12 and not solved.warnings
    fixture = make_fixture(case)
    result = fixture.fit(solved.sweep)
    np.testing.assert_allclose(result.permittivity, case.sample.permittivity(case.sweep.hertz))
    np.testing.assert_allclose(fixture.modelled(result), solved.sweep.s, atol=1e-9)


def test_an_opaque_sample_is_finite():
    s = measure(holder(WR90, 1e5), X_BAND, 1e5 - 1e8j).s
    assert np.all(np.abs(s[:, 1, 0]) < 1e-100) and np.allclose(np.abs(s[:, 0, 0]), 1, atol=1e-3)


def test_outside_the_single_mode_band():
    case = example_case("holder")
    with pytest.raises(InputError, match=r"cut-off of 6\.557"):
        solve(case.changed({"sweep.start_ghz": 6}))
    assert "above 13.11 GHz" in solve(case.changed({"sweep.stop_ghz": 14})).warnings[0]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (AIR_LINE, "coax"),
        ({"sample": {"length_mm": 2, "gap_mm": 11}}, "sample.gap_mm"),
        ({"sample": {"length_mm": 2, "outer_gap_mm": 0.1}}, "sample.outer_gap_mm"),
        ({"sample": {"length_mm": -2}}, "sample.length_mm"),
        ({"fit": {"method": "nrw"}}, "fit.method"),
        ({"fit": {"conductivity": True}}, "fit.model"),
        ({"coax": {"inner_radius_mm": 3, "outer_radius_mm": 1}}, "coax.outer_radius_mm"),
    ],
)
def test_impossible_cases_name_their_key(changes, key):
    with pytest.raises(InputError) as refusal:
        make_case(example_case("holder-shorted").to_dict() | changes)
    assert refusal.value.key == key


def test_a_solution_that_the_air_gap_makes_rough_says_so():
    case = example_case("holder")
    assert not solve(case).warnings
    assert "air gap" in solve(case.changed({"sample.gap_mm": 2, "sample.eps": 10})).warnings[0]

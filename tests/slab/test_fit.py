from dataclasses import replace

import numpy as np
import pytest

import core
from core.workflows.fitting import make_fixture

# NGSolve, elements of order 7, for the example's block with ε′ = 9.2 and tanδ = 0.001.
FREQUENCY = np.array([8.2e9, 8.8e9, 9.1e9])
S11 = [-0.842061397 - 0.069644115j, -0.141591246 + 0.109114815j, -0.922599052 + 0.067697071j]
S21 = [-0.044599017 + 0.529438411j, 0.774331280 + 0.505618415j, 0.028946417 + 0.369498694j]
DATA = core.Sweep(FREQUENCY, np.array([[S11, S21], [S21, S11]]).transpose(2, 0, 1))
UNKNOWN = core.example_case("slab").changed({"slab.eps": None, "slab.tan_delta": None})


def test_data_from_finite_elements():
    result = core.fit(UNKNOWN, DATA)
    assert result.permittivity == pytest.approx(9.2 - 0.0092j, abs=5e-5)
    assert not result.flags.any()
    assert (result.eps_u > 0.005).all()


@pytest.mark.parametrize("nothing", [0, 1e-10])
def test_the_forward_direction_is_used_alone_and_that_is_said(nothing):
    s = DATA.s.copy()
    s[:, :, 1] = nothing
    result = core.fit(UNKNOWN, replace(DATA, s=s))
    assert result.permittivity == pytest.approx(9.2 - 0.0092j, abs=5e-5)
    assert "forward direction" in result.warnings[0]


@pytest.mark.parametrize(
    "slab",
    [(4.0, 14.0, 12.0, 45.0, 1e-3), (0.0, 22.86, 40.0, 3.0, 0.4), (9.0, 1.5, 2.0, 150.0, 0.02)],
)
def test_the_branch_needs_no_starting_value(slab_case, slab):
    case = slab_case([8.5, 10.1, 11.9], *slab, tolerance=1e-4).changed({"slab.before_mm": 30.0})
    frequency = case.sweep.hertz
    eps = case.slab.permittivity(frequency)
    noise = np.random.default_rng(1).normal(0, 1e-3, (3, 2, 2, 2)) @ [1, 1j]
    sweep = core.Sweep(frequency, make_fixture(case).scattering(frequency, eps) + noise)
    assert core.fit(case, sweep).permittivity == pytest.approx(eps, rel=0.01)


def test_a_wrong_dimension_moves_the_fit_as_its_uncertainty_says():
    exact = core.fit(UNKNOWN.changed({"uncertainty": {"width_mm": 0.01, "walls": 0}}), DATA)
    wrong = core.fit(UNKNOWN.changed({"slab.width_mm": 6.81}), DATA)
    assert np.abs(wrong.eps - exact.eps) == pytest.approx(exact.eps_u, rel=0.03)


@pytest.mark.parametrize(
    ("case", "sweep", "words"),
    [
        (UNKNOWN, core.Sweep(FREQUENCY, S11), "two-port data, but these have 1 port"),
        (UNKNOWN, replace(DATA, frequency_hz=FREQUENCY - 2e9), "below the guide's cut-off"),
        (UNKNOWN, replace(DATA, s=0 * DATA.s), "not measured"),
        (UNKNOWN.changed({"slab.length_mm": None}), DATA, "add length_mm"),
    ],
)
def test_unusable_data_are_refused(case, sweep, words):
    with pytest.raises(core.InputError, match=words):
        core.fit(case, sweep)

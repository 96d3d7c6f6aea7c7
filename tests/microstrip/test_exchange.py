"""Under a close lid the line is not the slowest mode. References: finite elements (NGSolve)."""

import re

import numpy as np
import pytest

from tests.microstrip.lines import CLOSE_LID, LAMINATE, solved, with_strip


@pytest.mark.parametrize(
    ("width", "place", "phase", "ohms"),
    [
        (0.5, {}, 1.5581578, 37.5183),
        (6, {}, 1.04822, 6.08291),
        (0.5, {"spacing_mm": 0.3}, 1.4190974, 43.7916),
    ],
)
def test_the_line_follows_the_strips_current(width, place, phase, ohms):
    result = solved(with_strip(CLOSE_LID, width), [15], place=place)
    assert np.sqrt(result.line.eps_eff) == pytest.approx(phase, abs=5e-6)
    assert result.line.impedance_ohm == pytest.approx(ohms, rel=2e-5)
    assert result.table("followed").columns["curve"][0] == "even 1"


def test_both_design_questions_follow_it_too():
    design = {"impedance_ohm": 37.5183, "measured_eps_eff": 1.5581578**2}
    result = solved(CLOSE_LID, [15], design=design)
    assert (result.answers.strip_width_mm, result.answers.eps) == pytest.approx((0.5, 10.2), 2e-5)
    assert not any("exchange" in warning for warning in result.warnings)


def test_every_substrate_that_fits_is_named():
    measured = float(solved(CLOSE_LID, [9]).line.eps_eff[0])
    result = solved(CLOSE_LID, [2], design={"measured_eps_eff": measured, "at_ghz": 9})
    assert result.answers.eps == pytest.approx(10.2, rel=1e-8)
    near, others = result.warnings
    assert "near an exchange" in near
    other = float(re.search(r"also fits ε′ = ([\d.]+\d)", others)[1])
    assert other < 5
    assert solved((*CLOSE_LID[:4], other), [9]).line.eps_eff == pytest.approx(measured, rel=1e-3)


@pytest.mark.parametrize(
    ("gigahertz", "words"),
    [
        ([8], "current at 8 GHz"),
        ([15, 3, 2], "between 3 and 15 GHz"),
    ],
)
def test_an_exchange_is_warned_of_even_if_the_sweep_steps_over_it(gigahertz, words):
    (warning,) = solved(CLOSE_LID, gigahertz).warnings
    assert words in warning


@pytest.mark.parametrize("line", [LAMINATE, (10, 2.5, 2.5, 7, 1)])
def test_box_modes_that_only_carry_current_are_no_rivals(line):
    """In air, the TM mode under a wide strip has more current for its power than the line."""
    result = solved(line, [90 if line[4] == 1 else 45])
    assert result.line.eps_eff == pytest.approx(result.modes.beta_over_k0[0] ** 2)
    assert result.line.share > 0.9
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize("width", [3, 7])
@pytest.mark.parametrize("cover", [0.5, 2.5, 5])
def test_in_air_the_line_is_the_tem_mode_though_other_modes_lie_on_poles(width, cover):
    line = solved((10, 2.5, cover, width, 1), np.linspace(0.5, 70, 150)).line
    assert line.eps_eff == pytest.approx(1)
    assert line.share.min() > 0.99

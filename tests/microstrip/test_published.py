"""Veszely's expansion and his one-line formula."""

import numpy as np
import pytest

from core.errors import InputError
from tests.microstrip.lines import NARROW, WIDE, per_mm, solved, with_strip


def test_the_formula_solves_equation_17_within_interval_18():
    gigahertz = np.array([1, 5, 20])
    result = solved(NARROW, gigahertz, method={"name": "quasi-tem"})
    box, substrate, cover, _, eps = NARROW
    k, terms = per_mm(gigahertz), []
    beta = k * result.modes.beta_over_k0
    for height, filling in ((cover, 1), (substrate, eps)):
        decay = np.emath.sqrt(beta**2 + (np.pi / box) ** 2 - filling * k**2)
        terms.append((filling * k**2 - beta**2) / decay / np.tanh(height * decay))
    assert terms[0] == pytest.approx(-terms[1], rel=1e-9)
    assert np.all((eps * k**2 - (np.pi / box) ** 2 < beta**2) & (beta**2 < eps * k**2))


@pytest.mark.parametrize("name", ["sine-cosine", "quasi-tem"])
def test_a_published_method_reports_its_distance_from_the_truth(name):
    result = solved(NARROW, [5], method={"name": name})
    error = abs(result.modes.beta_over_k0[0] - 2.4948924)  # finite elements
    assert 0.01 < error < 0.3
    assert result.error_estimate == pytest.approx(error, abs=1e-6)
    assert "approximate" in result.warnings[0]
    assert result.line.eps_eff == pytest.approx(2.4948924**2)


def test_sines_and_cosines_converge_as_one_over_their_number():
    methods = ({"name": "sine-cosine", "terms": n, "harmonics": 30 * n} for n in (4, 8, 16))
    errors = [solved(NARROW, [5], method=method).error_estimate for method in methods]
    assert np.diff(np.log2(errors)) == pytest.approx([-1, -1], abs=0.2)


def test_a_mode_that_the_expansion_misses_is_reported():
    result = solved(WIDE, [5], method={"name": "sine-cosine"})
    assert result.modes.name.tolist() == ["quasi-TEM"]
    assert "misses or adds" in result.warnings[1]


def test_too_few_harmonics_for_the_aperture_are_refused():
    with pytest.raises(InputError, match="raise harmonics"):
        solved(with_strip(NARROW, 12.69), [5], method={"name": "sine-cosine"})

"""A strip off the centre, and a coupled pair. References: finite elements (NGSolve), order 4."""

import numpy as np
import pytest
from scipy.special import ellipk

from core.constants import VACUUM_IMPEDANCE
from core.errors import InputError
from tests.microstrip.lines import ALUMINA, NARROW, case_of, solved, with_strip

PAIR = {"spacing_mm": 0.2}


@pytest.mark.parametrize(
    ("line", "offset", "gigahertz", "phases", "ohms"),
    [
        (NARROW, 4.5, 18, [2.62608, 1.194399, 0.871553, 0.66312, 0.583204, 0.439993], 55.071),
        ((10, 1, 3, 7, 6), -1.4, 14, [2.29792, 1.770184, 0.654475], 16.52),
    ],
)
def test_an_off_centre_strip_has_the_finite_elements_modes(line, offset, gigahertz, phases, ohms):
    result = solved(line, [gigahertz], place={"offset_mm": offset})
    assert result.modes.beta_over_k0 == pytest.approx(phases, abs=1e-5)
    assert set(result.modes.parity) == {"none"}
    assert result.line.impedance_ohm == pytest.approx(ohms, rel=3e-5)
    field = result.field(0)
    column = field.transverse_electric.max(axis=0).argmax()
    assert abs(field.x_mm[column] - offset) == pytest.approx(line[3] / 2, abs=0.1)


def test_a_pair_has_the_finite_elements_modes_and_impedances():
    result = solved(ALUMINA, [25], place=PAIR)
    assert result.modes.beta_over_k0 == pytest.approx([2.880899, 2.472194, 0.804415], abs=3e-6)
    assert result.modes.name.tolist() == ["quasi-TEM", "odd quasi-TEM", "even 1"]
    assert 15e9 < result.box_mode_hz < 25e9
    pair = result.table("pair").columns
    found = [pair[f"{name}_impedance_ohm"][0] for name in ("even", "odd", "differential", "common")]
    assert found == pytest.approx([70.0325, 35.0722, 70.1445, 35.0163], rel=1e-5)
    assert pair["coupling"] == pytest.approx(0.33262, abs=1e-5)


@pytest.mark.parametrize(
    ("width", "spacing"), [(0.5, 0.3), pytest.param(2, 0.02, marks=pytest.mark.slow)]
)
def test_coupled_striplines_have_cohns_exact_impedances(width, spacing):
    result = solved((20, 0.5, 0.5, width, 3), [1e-6], place={"spacing_mm": spacing})
    inner, outer = np.tanh(np.pi / 2 * np.array([width, width + spacing]))
    for line, modulus in zip(result.lines, (inner * outer, inner / outer), strict=True):
        exact = VACUUM_IMPEDANCE / 4 * ellipk(1 - modulus**2) / ellipk(modulus**2) / np.sqrt(2)
        assert line.impedance_ohm == pytest.approx(exact, rel=1e-7)


def test_a_vanishing_offset_gives_the_modes_of_both_parities():
    random = np.random.default_rng(7)
    for _ in range(2):
        line = (10, *random.uniform([0.5, 1, 0.5, 2], [2, 5, 9, 12]))
        centred, moved = (solved(line, [14], place={"offset_mm": x}) for x in (0, 1e-6))
        assert moved.modes.beta_over_k0 == pytest.approx(centred.modes.beta_over_k0, abs=1e-6)
        assert moved.line.impedance_ohm == pytest.approx(centred.line.impedance_ohm, rel=1e-6)


@pytest.mark.parametrize("mode", [pytest.param("even", marks=pytest.mark.slow), "odd"])
def test_a_pair_is_designed_for_the_named_mode(mode):
    ohms = {"even": 62.1925, "odd": 34.6393}[mode]
    design = {"impedance_ohm": ohms, "pair_mode": mode}
    answers = solved(with_strip(ALUMINA, 1), [5], place=PAIR, design=design).answers
    assert answers.strip_width_mm == pytest.approx(0.6, rel=1e-4)


@pytest.mark.parametrize(
    ("place", "tables", "key", "words"),
    [
        ({"offset_mm": 45}, {}, "microstrip.offset_mm", "outside the box"),
        ({"offset_mm": -3.7}, {}, "microstrip.offset_mm", "may be 0.5976 mm wide"),
        ({"spacing_mm": 7}, {}, "microstrip.spacing_mm", "may be 0.499 mm wide"),
        (PAIR | {"offset_mm": 1}, {}, "microstrip.offset_mm", "in the middle"),
        (PAIR, {"method": {"name": "quasi-tem"}}, "method.name", "one centred strip"),
    ],
)
def test_an_impossible_place_is_refused(place, tables, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        case_of(ALUMINA, [5], place=place, **tables)
    assert refusal.value.key == key

"""Petrović's study of integration error."""

import pytest
from scipy.special import ellipe

import core
from core.outline.case import Integration
from core.outline.substitution import Frustum, against_parameters, against_points, of_galerkin

RING = {"start_radius_mm": 3, "end_radius_mm": 12.2, "height_mm": 0}


def test_the_reference_is_the_potential_of_a_charged_disk():
    disk = Integration(start_radius_mm=0, end_radius_mm=5, height_mm=0, order=0, frequency_ghz=1e-9)
    # On a disk of radius a, ∫ dS/R = 4a E(r²/a²); dS = r′ dφ · (a/2) dt′.
    assert Frustum(disk).exactly(0.95)[0].real == pytest.approx(8 * ellipe(0.975**2), rel=1e-13)


def test_400_points_give_twelve_digits_with_the_substitution_and_two_without():
    columns = against_points(Integration()).columns
    last = {
        name: columns["error"][columns["substitution"] == name][-1]
        for name in ("none", "power", "solver")
    }
    assert last["none"] > 1e-3 and last["power"] < 1e-12 and last["solver"] < 1e-11


def test_the_error_is_least_at_high_powers():
    columns = against_parameters(Integration(order=2, points=100)).columns
    errors = columns["error"].reshape(11, 11)
    assert errors[6:, 6:].max() < 1e-7 and errors[:2].min() > 1e-3


def test_the_substitution_gains_digits_in_the_galerkin_integral():
    columns = of_galerkin(Integration(**RING)).columns
    errors = columns["error"][columns["points"] == 700]
    assert errors[7] < 1e-12 < 1e-11 < errors[0]


@pytest.mark.parametrize(
    ("keys", "words"), [({"height_mm": 0}, "no area"), ({"frequency_ghz": 3000}, "radians")]
)
def test_refusals(keys, words):
    with pytest.raises(core.InputError, match=words):
        core.make_case(core.example_case("outline").to_dict() | {"integration": keys})

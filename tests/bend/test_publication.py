"""What Telonis shows or proposes: E in the E plane, constant panels, and posts of other shapes."""

import numpy as np
import pytest

import core
from core.bend.constant_panels import convergence
from core.bend.field import BendField
from core.bend.placing import moved_post
from tests.bend.cases import E_PLANE, bend, post, solved

ALUMINA = {"material": "dielectric", "eps": 9.2}
slow = pytest.mark.slow


def shaped(shape, length_mm, width_mm, turn_deg=0, offset_mm=1.5, material="metal", **keys):
    size = {"shape": shape, "length_mm": length_mm, "width_mm": width_mm, "turn_deg": turn_deg}
    return {"along": 0.4, "offset_mm": offset_mm, "material": material, **size, **keys}


# S11 and S21 by finite elements of order 8, graded towards corners (NGSolve), good to 4e-8.
FINITE_ELEMENTS = {
    "metal ellipse": (
        12,
        [shaped("ellipse", 6, 2, 30)],
        [-0.382230091 - 0.878795115j, -0.003426219 + 0.285670376j],
    ),
    "metal bar": (
        12,
        [shaped("rectangle", 4, 2, 20)],
        [-0.422191173 - 0.842995927j, 0.038785426 + 0.331071248j],
    ),
    "Neumann bar": (
        12,
        [shaped("rectangle", 4, 2, 20, material="neumann")],
        [-0.208946925 + 0.118980015j, 0.964890919 - 0.105690365j],
    ),
    "lossy ellipse and a pin": (
        12,
        [shaped("ellipse", 6, 3, -50, **ALUMINA, tan_delta=0.01), post(0.7, -4, 1)],
        [-0.516812125 - 0.745887943j, 0.331736844 - 0.183889496j],
    ),
    "alumina bar": (
        12,
        [shaped("rectangle", 5, 3, **ALUMINA)],
        [-0.409496009 - 0.719358651j, -0.116995276 - 0.548769765j],
    ),
    "vane": (
        12,
        [shaped("rectangle", 10, 0.1)],
        [0.139261442 - 0.938399313j, -0.138571947 + 0.284272398j],
    ),
    "ellipse at the wall": (
        12,
        [shaped("ellipse", 6, 4, 0, 7.3, "neumann")],
        [0.09527273 - 0.061426644j, 0.948190207 - 0.296791518j],
    ),
    "where its hollow would resonate": (
        14.856682332903201,
        [shaped("rectangle", 16, 13, 0, 0, "neumann")],
        [-0.999941887 + 0.010773569j, 0.000379812 - 0.000093467j],
    ),
}


@pytest.mark.parametrize("tolerance", [1e-4, pytest.param(1e-7, marks=slow)])
@pytest.mark.parametrize("name", FINITE_ELEMENTS)
def test_shaped_posts_agree_with_finite_elements(name, tolerance):
    gigahertz, posts, expected = FINITE_ELEMENTS[name]
    result = solved((gigahertz,), posts, tolerance=tolerance)
    assert np.abs(result.sweep.s[0, :, 0] - expected).max() < tolerance
    assert not result.warnings


@pytest.mark.parametrize(
    "keys", [{}, {"material": "robin", "alpha": 2.5, "beta_per_mm": 1}, {**ALUMINA, "tan_delta": 1}]
)
def test_a_circle_of_panels_has_the_field_of_a_round_post(keys):
    posts = shaped("ellipse", 4, 4, **keys), post(0.4, 1.5, 2, **keys)
    cases = [bend(posts=[one], conductivity_s_per_m=5.8e7) for one in posts]
    points = np.array([cases[0].shape.place(t, 1e-3) for t in (0.1, 0.4, 0.6, 1)])
    first, second = (BendField(case, 12e9, 8).at(points) for case in cases)
    assert np.abs(first - second).max() < 1e-6


@pytest.mark.parametrize(
    ("posts", "key", "words"),
    [
        ([shaped("rectangle", 2, 17)], "post.0.offset_mm", "touches a wall"),
        ([shaped("ellipse", 17, 2, 90)], "post.0.offset_mm", "touches a wall"),
        ([shaped("rectangle", 9, 2), post(0.5, 1.5, 1)], "post.1.along", "touches post 1"),
        ([shaped("ellipse", 9, 1), shaped("ellipse", 9, 1, 90)], "post.1.along", "touches post 1"),
        ([shaped("ellipse", 9, 0.01)], "post.0.width_mm", "200-fold"),
        ([shaped("ellipse", 2, 1, radius_mm=1)], "post.0.radius_mm", "does not have"),
        ([shaped("rectangle", 2, None)], "post.0.width_mm", "needs this"),
        ([post(radius_mm=None)], "post.0.radius_mm", "needs this"),
        ([shaped("ellipse", 9, 9, material="dielectric", eps=1e5)], "bend", "unknowns"),
    ],
)
def test_refusals_of_shaped_posts(posts, key, words):
    with pytest.raises(core.InputError, match=words) as refusal:
        solved(posts=posts)
    assert refusal.value.key == key


def test_a_thin_lossy_vane_is_warned_of_and_can_be_moved():
    case = bend(posts=[shaped("ellipse", 1, 0.1)], conductivity_s_per_m=1e6, tolerance=1e-3)
    assert "size of post 1" in core.solve(case).warnings[0]
    assert moved_post(case, 0, case.shape.place(0.7, 5e-3)) == {"along": 0.7, "offset_mm": 5}


@pytest.mark.parametrize("method", ["bem", "modes"])
def test_the_electric_field_in_the_e_plane_is_that_of_finite_elements(method):
    case = bend(method=method, **E_PLANE)
    points = np.array([case.shape.place(*at) for at in ((0.3, -3e-3), (0.6, 4.5e-3), (1, 0))])
    expected = {
        "across": [0.490424 - 1.010738j, -0.478419 - 0.724264j, -0.887799 + 0.458059j],
        "along": [-0.235602 - 0.107567j, -0.023168 + 0.014847j, 0.127773 + 0.143262j],
    }
    for component, values in expected.items():
        field = BendField(case, 12e9, component=component)
        assert field.at(points) == pytest.approx(values, abs=1e-4)


def test_the_tables_of_the_field_of_a_nearly_straight_guide():
    result = solved([10, 15, 3], plane="E", radius_mm=1e5, angle_deg=0.01)
    for name in ("field", "cuts"):
        columns = result.table(name).columns
        assert set(columns["frequency_hz"]) == {10e9, 15e9}
        assert columns["e_across_re"] == pytest.approx(columns["h_re"], abs=1e-3)
        assert np.abs(columns["e_along_re"]).max() < 1e-3 < 0.99 < columns["h_re"].max()


@pytest.mark.parametrize(
    ("posts", "panels", "s11"),
    [([], 168, -0.011385631 - 0.004419310j), ([post()], 198, 0.500808313 - 0.859221728j)],
)
def test_constant_panels_tend_to_finite_elements_as_about_their_square(posts, panels, s11):
    columns = solved((10.0,), posts).table("panels").columns
    errors = np.abs(columns["s11_re"] + 1j * columns["s11_im"] - s11)
    assert columns["panels"][1] == panels and errors[1] < 6e-3
    assert columns["s11_error"] == pytest.approx(errors, abs=1e-7)
    assert np.log(errors[1] / errors[-1]) / np.log(4) > 1.75


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"posts": [post(**ALUMINA)]}, "none of dielectric"),
        ({"radius_mm": 1000}, "too many wavelengths"),
        ({"gigahertz": (5.0,)}, "below cut-off"),
    ],
)
def test_refusals_of_constant_panels(keys, words):
    with pytest.raises(core.InputError, match=words):
        convergence(bend(**keys))

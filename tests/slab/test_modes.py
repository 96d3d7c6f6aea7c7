import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.slab.layout import Layout
from core.slab.modes import loaded_modes


def modes_of(gap, width, k, eps, count):
    return loaded_modes(Layout(gap, width), np.array([k]), np.array([complex(eps)]), count)


def galerkin_eigenvalues(gap, width, contrast, sines=160):
    n = np.arange(1, sines + 1)

    def cosine_integral(m):
        return width * np.cos(m * (gap + width / 2)) * np.sinc(m * width / (2 * np.pi))

    weight = (cosine_integral(n[:, None] - n) - cosine_integral(n[:, None] + n)) / np.pi
    return np.linalg.eigvals(np.diag(n**2) - contrast * weight)


@pytest.mark.parametrize("eps", [1, 4, 30 - 15j, 2 - 500j])
def test_a_filled_guide_has_sines_for_modes(eps):
    modes = modes_of(0.0, np.pi, 1.5, eps, 20)
    assert modes.eigenvalue[0] == pytest.approx(np.arange(1, 21) ** 2 - 2.25 * (eps - 1), abs=1e-10)
    assert modes.overlaps(20)[0] == pytest.approx(np.eye(20), abs=1e-10)


@pytest.mark.parametrize(
    ("gap", "width", "eps"),
    [(0.9, 0.9, 9.2), (0.0, 2.0, 30 - 15j), (1.0, 0.1, 40 - 9j), (0.4, 1.1, 5 - 80j)],
)
def test_no_root_is_missed_or_repeated(gap, width, eps):
    found = modes_of(gap, width, 1.7, eps, 15).eigenvalue[0]
    expected = np.sort(galerkin_eigenvalues(gap, width, 1.7**2 * (eps - 1)))[:15]
    assert found == pytest.approx(expected, abs=0.02)


@given(
    share=st.floats(0.001, 1),
    place=st.sampled_from([0, 0.5, 1, 1 / 3, 0.77]),
    k=st.floats(1, 3),
    eps=st.floats(1, 100),
    loss=st.sampled_from([0, 1e-4, 0.1, 1, 8]),
)
def test_modes_are_orthonormal_and_complete(share, place, k, eps, loss):
    width, eps = share * np.pi, eps * (1 - 1j * loss)
    count = 20 + int(2 * k * abs(eps) ** 0.5)
    overlap = modes_of(place * (np.pi - width), width, k, eps, count).overlaps(6 * count)[0]
    assert np.abs(overlap.T @ overlap - np.eye(count)).max() < 1e-4
    assert overlap[0] @ overlap[0] == pytest.approx(1, abs=1e-3)


def test_the_two_sides_of_a_centred_opaque_slab_are_told_apart():
    modes = modes_of(np.pi / 4, np.pi / 2, 1.5, 10 - 2000j, 40)
    overlap = modes.overlaps(600)[0]
    left, right = sorted(modes.eigenvalue[0], key=abs)[:2]
    assert left == pytest.approx(right, rel=1e-7)
    assert np.abs(overlap.T @ overlap - np.eye(40)).max() < 1e-4


def test_shapes_rise_from_the_wall_and_agree_with_the_overlaps():
    modes, x = modes_of(0.7, 1.2, 1.6, 12 - 3j, 8), np.linspace(0, np.pi, 4001)
    shapes = modes.shapes(0, x)
    sines = np.sqrt(2 / np.pi) * np.sin(np.arange(1, 13)[:, None] * x)
    assert (shapes[1].real > 0).all()
    assert sines @ shapes * x[1] == pytest.approx(modes.overlaps(12)[0], abs=1e-8)

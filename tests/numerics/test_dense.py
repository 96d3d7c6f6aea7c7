import numpy as np
import pytest

from core.errors import Cancelled
from core.numerics import dense
from core.numerics.dense import DenseLU


def random_complex(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(dense, "_PANEL", 16)
    monkeypatch.setattr(dense, "_PRODUCTS_BETWEEN_REPORTS", 30_000)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("size", [1, 16, 17, 100])
def test_solves_in_either_layout(size, order):
    matrix, sides = random_complex(size, size), random_complex(size, 3)
    matrix[0, 0] *= size == 1  # so that it fails without pivoting
    factors = DenseLU(matrix.copy(order))
    np.testing.assert_allclose(matrix @ factors.solve(sides), sides, atol=1e-11)
    np.testing.assert_allclose(matrix @ factors.solve(sides[:, 0]), sides[:, 0], atol=1e-11)


def test_progress_rises_in_small_steps_to_the_end():
    fractions = []
    DenseLU(random_complex(160, 160), lambda fraction, text: fractions.append(fraction))
    assert fractions[0] == 0 and fractions[-1] > 0.99
    assert np.diff(fractions).min() > -1e-12 and np.diff(fractions).max() < 0.05


def test_can_be_cancelled_midway():
    def cancel(fraction, text):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        DenseLU(random_complex(100, 100), cancel)


def test_refuses_what_lapack_would_overrun():
    for matrix in (np.eye(4), random_complex(4, 5), random_complex(8, 8)[::2, ::2]):
        with pytest.raises(ValueError, match="square, complex and contiguous"):
            DenseLU(matrix)
    with pytest.raises(ValueError, match="3 rows"):
        DenseLU(random_complex(4, 4)).solve(np.ones(3))

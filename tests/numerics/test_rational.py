import numpy as np
import pytest

from core.errors import Cancelled
from core.numerics.rational import Approximant

BAND = np.linspace(10e9, 15e9, 1001)


def network(frequency, delay=2e-10, width=1e8):
    """A line and a resonance."""
    line = np.exp(-2j * np.pi * frequency * delay)
    resonance = width / (width + 1j * (frequency - 12.3456e9))
    return np.array([[resonance, line * (1 - resonance)], [line * (1 - resonance), 0.1 * line]])


def miss(approximant, function, points):
    return np.abs(approximant(points) - np.array([function(x) for x in points])).max()


@pytest.mark.parametrize("width", [1e8, 1e6, 1e4])
def test_few_samples_find_even_a_sharp_resonance(width):
    def function(frequency):
        return network(frequency, width=width)

    approximant = Approximant(function, BAND, 1e-9)
    assert approximant.evaluations < 30
    assert miss(approximant, function, BAND) < 1e-8
    assert 0 < approximant.error <= 1e-9


def test_a_long_line_is_split_into_pieces():
    def function(frequency):
        return network(frequency, delay=2e-8)

    approximant = Approximant(function, BAND, 1e-8)
    assert approximant.evaluations < 700
    assert miss(approximant, function, BAND) < 1e-7


@pytest.mark.parametrize(
    "function",
    [
        lambda f: np.sqrt(f / 12e9 - 1 + 0j),
        lambda f: np.array([float(f > 12.2e9), 1.0]),
        lambda f: np.random.default_rng(int(f)).random(3),
        lambda f: np.zeros((2, 2)),
        lambda f: np.exp(1j * np.arange(200) * f / 1e11),
    ],
    ids=["branch point", "jump", "noise", "zero", "many entries"],
)
def test_awkward_functions_cost_time_but_not_accuracy(function):
    points = BAND[::5]
    approximant = Approximant(function, points, 1e-8)
    assert miss(approximant, function, points) < 1e-7
    assert approximant.evaluations < 1.2 * len(points)


def test_an_oscillation_that_the_grid_aliases_is_not_taken_for_a_constant():
    def function(frequency):
        return np.exp(2j * np.pi * frequency / 1e8)

    points = BAND[::20]
    assert miss(Approximant(function, points, 1e-8), function, points + 1e6) < 1e-7


def test_few_unordered_and_repeated_points_are_computed_directly():
    points = np.array([12e9, 10e9, 12e9])
    approximant = Approximant(network, points, 1e-9)
    assert miss(approximant, network, points) == 0
    assert (approximant.evaluations, approximant.error) == (2, 0)


def test_progress_can_cancel():
    def cancel(fraction, text):
        raise Cancelled

    with pytest.raises(Cancelled):
        Approximant(network, BAND, 1e-9, cancel)

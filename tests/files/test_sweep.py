"""What a sweep knows about itself, and keeps."""

from dataclasses import replace

import numpy as np
import pytest

from core.errors import InputError
from core.sweep import Sweep

TRANSMISSION_ONLY = np.array([[False, True], [True, False]])


def two_port(points=3, **fields):
    rng = np.random.default_rng(1)
    s = rng.uniform(-0.5, 0.5, (points, 2, 2, 2)) @ [1, 1j]
    return Sweep(np.arange(1, points + 1) * 1e9, s, **fields)


def test_a_sweep_holds_what_is_stated_and_else_what_is_not_zero():
    s = np.tile([[0.5, 1e-10], [np.nan, 0]], (3, 1, 1))
    unstated = Sweep([1, 2, 3], s)
    stated = Sweep([1, 2, 3], s, measured=TRANSMISSION_ONLY)
    places = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0)]
    assert [unstated.holds(*at) for at in places] == [True, True, False, False, False]
    assert [stated.holds(*at) for at in places] == [False, True, True, False, False]


def test_selecting_keeps_the_uncertainty_of_each_point():
    sweep = two_port(uncertainty=np.arange(12.0).reshape(3, 2, 2), analyser="A")
    for keep in (np.array([False, False, True]), np.array([2])):
        assert sweep.select(keep).uncertainty.tolist() == [[[8, 9], [10, 11]]]


def test_renormalising_leaves_zero_what_was_not_measured():
    result = two_port(reference_ohm=75, measured=TRANSMISSION_ONLY).renormalised(50)
    assert not result.s[:, ~TRANSMISSION_ONLY].any()
    assert "needs every S-parameter" in result.notices[0]


def test_renormalised_uncertainty_is_the_scatter_of_renormalised_noise():
    rng = np.random.default_rng(2)
    u = np.array([[[1, 4], [2, 3]]]) * 1e-4
    sweep = two_port(1, reference_ohm=(20.0, 110.0), uncertainty=u)
    noisy = sweep.s + u * (rng.normal(size=(20000, 2, 2, 2)) @ [1, 1j])
    scatter = Sweep(np.ones(20000), noisy, (20.0, 110.0)).renormalised(50).s.real.std(axis=0)
    assert sweep.renormalised(50).uncertainty[0] == pytest.approx(scatter, rel=0.02)


@pytest.mark.parametrize("field", ["measured", "uncertainty"])
def test_a_field_of_the_wrong_shape_is_refused(field):
    with pytest.raises(InputError, match=field):
        two_port(**{field: np.ones(5)})


def test_replacing_the_points_drops_what_belonged_to_the_old_ones():
    sweep = two_port(uncertainty=np.ones((3, 2, 2)), port_ohm=np.ones((3, 2)))
    part = replace(sweep, frequency_hz=sweep.frequency_hz[:2], s=sweep.s[:2])
    assert part.uncertainty is None and part.port_ohm is None


def test_provenance_tells_all_that_is_known():
    sweep = two_port(analyser="ZNB 8", corrected=False, measured=TRANSMISSION_ONLY)
    assert sweep.provenance() == ("analyser: ZNB 8", "corrected: no", "measured: S21 S12")

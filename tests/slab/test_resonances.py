import numpy as np
import pytest
from scipy.optimize import brentq

import core
from core.slab import fields
from core.slab.band import Band

COARSE = np.linspace(8.2, 12.4, 22)


def test_trapped_modes_of_a_filled_guide_are_those_of_a_dielectric_layer(slab_case):
    case = slab_case(COARSE, 0.0, 22.86, 20.0, 6.0)
    cutoff, half = case.guide.cutoff_hz, 10 * np.pi / 22.86

    def phase(k, mode, nodes=0):
        beta = np.sqrt(max(6 * k**2 - mode**2, 0))
        return beta * half - np.arctan2(np.sqrt(mode**2 - k**2), beta) - nodes * np.pi / 2

    ends = 8.2e9 / cutoff, 12.4e9 / cutoff
    exact = sorted(
        (brentq(phase, *ends, (mode, nodes), 1e-14) * cutoff, mode, ("even", "odd")[nodes % 2])
        for mode in range(2, 6)
        for nodes in range(8)
        if phase(ends[0], mode, nodes) < 0 < phase(ends[1], mode, nodes)
    )
    trapped = [one for one in core.solve(case).resonances if one.trapped]
    assert len(exact) > 3
    assert [(one.mode, one.parity) for one in trapped] == [row[1:] for row in exact]
    assert [one.frequency_hz for one in trapped] == pytest.approx([r[0] for r in exact], rel=1e-10)
    assert all(one.q == np.inf for one in trapped)


def test_an_open_resonance_of_a_filled_guide_is_a_pole_of_the_closed_form(slab_case):
    case = slab_case(COARSE, 0.0, 22.86, 20.0, 6.0, 0.01)
    found = [one for one in core.solve(case).resonances if not one.trapped]
    assert found
    for one in found:
        k = one.frequency_hz * (1 + 0.5j / one.q) / case.guide.cutoff_hz
        inside, outside = np.sqrt((6 - 0.06j) * k**2 - 1), np.sqrt(k**2 - 1)
        trip = (inside - outside) / (inside + outside) * np.exp(-20j * np.pi / 22.86 * inside)
        assert trip == pytest.approx(1 if one.parity == "even" else -1, abs=1e-8)


@pytest.mark.parametrize("offset", [0.05, 0.001])
def test_a_resonance_far_narrower_than_the_step_is_found_and_drawn(slab_case, offset):
    result = core.solve(slab_case(COARSE, 8.03 - offset, 6.8, 10.0, 9.2))
    trapped = [one for one in result.resonances if one.trapped]
    assert [one.parity for one in trapped] == ["even", "odd"]
    assert "2 resonances are narrower" in result.warnings[-1]
    sweep = result.resolved()
    for one in trapped:
        # The leak grows as the offset, so Q falls as its square.
        assert 330 < one.q * offset**2 < 440
        offsets = (sweep.frequency_hz - one.frequency_hz) / one.width_hz
        near = np.abs(offsets) < 2.5
        half = sweep.s[near, 0, 0] + (1 if one.parity == "even" else -1) * sweep.s[near, 1, 0]
        turn = np.unwrap(np.angle(half)) + 2 * np.arctan(2 * offsets[near])
        assert near.sum() > 20
        assert np.ptp(turn) < 0.01


def test_losses_add(slab_case):
    lossless, lossy = (
        core.solve(slab_case([8.5, 9.1], 7.5, 6.8, 10.0, 9.2, loss)).resonances[0]
        for loss in (0.0, 0.03)
    )
    assert lossy.q_radiation == pytest.approx(lossless.q, rel=1e-4)
    # Nearly all of the electric energy is in the block.
    assert 0.7 < (1 / lossy.q - 1 / lossless.q) / 0.03 < 1


@pytest.mark.parametrize("slab", [(3.0, 15.0, 14.0, 20.0, 1e-3), (0.0, 9.0, 40.0, 7.0, 0.0)])
def test_the_count_is_that_of_the_argument_principle(slab_case, slab):
    case = slab_case([9, 12], *slab, tolerance=1e-3)
    band, ends = Band.of(case, 1), case.sweep.hertz / case.guide.cutoff_hz
    corners = np.outer(ends, [1 - 0.02j, 1 + 0.02j]).ravel()[[0, 2, 3, 1, 0]]
    steps = np.cumsum([0, 120, 25, 120, 25])
    loop = np.interp(np.arange(steps[-1] + 1), steps, corners)
    phase = np.unwrap(band.log_determinant(band.angle(loop), 16).imag, axis=0)
    sharp = [one.parity for one in core.solve(case).resonances if one.q > 25]
    assert len(sharp) > 3
    counts = [sharp.count("even"), sharp.count("odd")]
    assert (phase[-1] - phase[0]) / (2 * np.pi) == pytest.approx(counts, abs=1e-6)


def test_a_trapped_field_stays_near_the_block(slab_case):
    case = slab_case([8.5, 9.1], 8.03, 6.8, 10.0, 9.2)
    field = fields.resonant_field(case, core.solve(case).resonances[0]).field
    assert field == pytest.approx(-field[::-1], abs=1e-8)
    assert field == pytest.approx(field[:, ::-1], abs=1e-8)
    assert np.abs(field[:, 0]).max() < 0.02 < 0.99 < np.abs(field).max()


def test_too_many_resonances_are_not_looked_for_and_that_is_said(slab_case):
    result = core.solve(slab_case([8, 12], 0.0, 22.86, 900.0, 10.0))
    assert result.resonances == ()
    assert "narrow the sweep" in result.warnings[0]

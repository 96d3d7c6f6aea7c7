import numpy as np
import pytest

import core
from core.slab import fields
from core.slab.block import block_at_order
from core.slab.layout import Layout

X_BAND = np.linspace(8.2, 12.4, 201)

# GHz, gap, width, length, ε′, tanδ, S11, S21: NGSolve, elements of order 8 with modal ports.
FINITE_ELEMENTS = [
    (8.8, 6.4, 6.8, 10.0, 9.2, 1e-4, -0.10247667 + 0.14325496j, 0.81504437 + 0.54045439j),
    (8.2, 0.0, 15.0, 25.0, 30.0, 0.5, -0.79372283 + 0.08565787j, -0.00003747 + 0.00081074j),
    (9.3, 11.0, 0.5, 3.0, 80.0, 0.02, -0.92462361 + 0.26354250j, -0.04536680 - 0.20659581j),
    (14.5, 1.0, 9.0, 6.0, 6.0, 0.0, -0.23289320 - 0.07068261j, 0.16872536 - 0.33714643j),
    (11.0, 3.0, 15.0, 0.4, 25.0, 0.3, -0.63428740 - 0.30494525j, 0.36250497 - 0.38007730j),
    (10.0, 7.43, 8.0, 5.0, 10.0, 20.0, -0.88726719 + 0.20501062j, 0.01561802 + 0.02340973j),
    (6.6, 17.86, 5.0, 30.0, 4.0, 0.001, -0.85158473 + 0.24129186j, -0.12646829 - 0.44606367j),
]


def at_order(case, frequency, order):
    k, eps = frequency / case.guide.cutoff_hz, case.slab.permittivity(frequency)
    return block_at_order(Layout.of(case), k, eps, np.full(len(k), order))


@pytest.mark.parametrize("row", FINITE_ELEMENTS)
def test_against_finite_elements(slab_case, row):
    result = core.solve(slab_case(row[:1], *row[1:6]))
    assert result.sweep.s[0, :, 0] == pytest.approx(row[6:], abs=1e-6)


@pytest.mark.parametrize("eps", [1.0, 2.5, 10 - 3j])
def test_a_block_that_fills_the_guide(slab_case, eps):
    case = slab_case(X_BAND, 0.0, 22.86, 30.0, eps.real, abs(eps.imag) / eps.real)
    case = case.changed({"slab.before_mm": 7.0, "slab.after_mm": 2.0})
    k, unit = case.sweep.hertz / case.guide.cutoff_hz, np.pi / 22.86
    inside, outside = np.sqrt(eps * k**2 - 1 + 0j), np.sqrt(k**2 - 1)
    r, passage = (outside - inside) / (outside + inside), np.exp(-30j * unit * inside)
    s11, s21 = np.array([r * (1 - passage**2), passage * (1 - r**2)]) / (1 - (r * passage) ** 2)
    delay = np.exp(-1j * unit * outside)
    expected = np.array([[s11 * delay**14, s21 * delay**9], [s21 * delay**9, s11 * delay**4]])
    assert np.abs(core.solve(case).sweep.s - expected.transpose(2, 0, 1)).max() < 1e-9


def test_a_lossless_block_keeps_the_power_and_its_mirror_image_is_the_same(slab_case):
    s, mirrored = (
        core.solve(slab_case(X_BAND, gap, 5.0, 8.0, 12.0, tolerance=1e-4)).sweep.s
        for gap in (3.0, 14.86)
    )
    assert np.abs(s.conj().mT @ s - np.eye(2)).max() < 1e-8
    assert np.abs(s - mirrored).max() < 1e-8


@pytest.mark.parametrize("slab", [(6.4, 6.8, 10.0, 9.2, 1e-4), (2.0, 0.4, 6.0, 60.0, 0.05)])
def test_a_sweep_is_as_accurate_as_it_says(slab_case, slab):
    case = slab_case(np.linspace(14, 8, 301), *slab, tolerance=1e-4)  # Down through a cut-off.
    result = core.solve(case)
    error = np.abs(result.sweep.s[::15, :, 0] - at_order(case, case.sweep.hertz[::15], 128)).max()
    assert result.error_estimate / 20 < error < 2 * result.error_estimate <= 2e-4
    assert any("more than one mode" in warning for warning in result.warnings)


def test_the_error_falls_faster_than_the_fourth_power(slab_case):
    case = slab_case([9, 10, 11], 6.4, 6.8, 10.0, 9.2)
    orders = np.array([12, 16, 24, 32, 48, 64])
    *rough, fine = (at_order(case, case.sweep.hertz, order) for order in (*orders, 192))
    errors = [np.abs(values - fine).max() for values in rough]
    assert np.polyfit(np.log(orders), np.log(errors), 1)[0] < -4.3


def test_an_empty_guide_exactly_at_a_cut_off(slab_case):
    case = slab_case([10], 0.0, 5.0, 10.0, 1.0)
    s = at_order(case, np.array([2 * case.guide.cutoff_hz]), 16)[0]
    assert np.abs(s) == pytest.approx([0, 1], abs=1e-12)


@pytest.mark.parametrize(("length", "from_empty"), [(10.0, False), (None, False), (None, True)])
def test_the_field_obeys_the_wave_equation_across_the_faces(slab_case, length, from_empty):
    z, x, field = fields.driven_field(slab_case([9], 6.4, 6.8, length, 9.2, 0.05), 9e9, from_empty)
    along = np.diff(field, 2, axis=1)[1:-1] / (z[1] - z[0]) ** 2
    across = np.diff(field, 2, axis=0)[:, 1:-1] / (x[1] - x[0]) ** 2
    z, x = np.meshgrid(z[1:-1], x[1:-1])
    inside = (np.abs(x - 9.8) < 3.4) & ((np.abs(z - 5) < 5) if length else (z < 0))
    source = (
        (2 * np.pi * 9 / 299.792458) ** 2 * np.where(inside, 9.2 - 0.46j, 1) * field[1:-1, 1:-1]
    )
    # A difference that straddles the slab's surface sees a mean of the two permittivities.
    assert np.abs(along + across + source).max() < 0.6 * np.abs(source).max()
    assert np.median(np.abs(along + across + source)) < 1e-3 * np.abs(source).max()


def test_the_field_far_behind_the_block_is_s21(slab_case):
    case = slab_case([8.2], 8.03, 6.8, 10.0, 9.2)
    peak = np.abs(fields.driven_field(case, 8.2e9).field[:, -1]).max()
    assert peak == pytest.approx(abs(core.solve(case).sweep.s[0, 1, 0]), rel=2e-3)

"""The fields, against Maxwell's equations, the walls, orthogonality and the line's impedance."""

import numpy as np
import pytest

from core.constants import VACUUM_IMPEDANCE
from tests.microstrip.lines import BACKWARD, per_mm, solved

LINES = [(10, 2, 3, width, 6) for width in (0, 3, 7, 10)] + [(10, 2.5, 2.5, 3, 1)]


def derivative(values, grid, axis):
    """Of fourth order, and meaningless within two cells of the ends."""
    near, far = (np.roll(values, -step, axis) - np.roll(values, step, axis) for step in (1, 2))
    return (8 * near - far) / (12 * (grid[1] - grid[0]))


def curl(vector, field, beta):
    d_dx, d_dy = derivative(vector, field.x_mm, 2), derivative(vector, field.y_mm, 1)
    d_dz = -1j * beta * vector
    return np.array([d_dy[2] - d_dz[1], d_dz[0] - d_dx[2], d_dx[1] - d_dy[0]])


def flux(first, second):
    """∫ E × η0·H over the box, in mm²."""
    electric, magnetic = first.electric.real, second.magnetic.real
    cell = np.diff(first.x_mm)[0] * np.diff(first.y_mm)[0]
    return cell * np.sum(electric[0] * magnetic[1] - electric[1] * magnetic[0])


@pytest.mark.parametrize("line", LINES)
def test_fields_obey_maxwell_and_the_conditions_on_the_face(line):
    gigahertz = 40 if line[4] == 1 else 22
    result, k = solved(line, [gigahertz]), per_mm(gigahertz)
    assert len(result.modes.name) >= 3
    for index, phase in enumerate(result.modes.beta_over_k0[:3]):
        field = result.field(index)
        electric, magnetic = field.electric, field.magnetic
        eps = np.where(field.y_mm < line[1], line[4], 1)[:, None]
        inner = np.s_[
            :, (np.abs(field.y_mm - line[1]) > 0.3) & (np.abs(field.y_mm - 2.5) < 2.4), 2:-2
        ]
        faraday = curl(electric, field, k * phase) / k + 1j * magnetic
        ampere = curl(magnetic, field, k * phase) / k - 1j * eps * electric
        size = np.abs(magnetic[inner]).max()
        assert np.abs(faraday[inner]).max() < 2e-3 * size
        assert np.abs(ampere[inner]).max() < 2e-3 * size

        row = np.searchsorted(field.y_mm, line[1])
        on_strip = np.abs(field.x_mm) < line[3] / 2 - 0.5
        on_aperture = np.abs(field.x_mm) > line[3] / 2 + 0.5
        jump = magnetic[::2, row, on_aperture] - magnetic[::2, row - 1, on_aperture]
        assert (
            np.abs(electric[::2, row, on_strip]).max(initial=0)
            < 0.03 * np.abs(electric[inner]).max()
        )
        assert np.abs(jump).max(initial=0) < 0.06 * size


@pytest.mark.parametrize("line", LINES[1:4:2])
def test_modes_carry_power_independently(line):
    result = solved(line, [22])
    fields = [result.field(index) for index in range(len(result.modes.name))]
    fluxes = np.array([[flux(first, second) for second in fields] for first in fields])
    scale = np.sqrt(np.diag(fluxes))
    assert fluxes / np.outer(scale, scale) == pytest.approx(np.eye(len(fields)), abs=0.01)


@pytest.mark.parametrize("line", LINES[1:3])
def test_impedance_is_twice_the_power_over_the_square_of_the_current(line):
    result = solved(line, [22])
    field = result.field(0)
    h_x, h_y, _ = field.magnetic.real
    d_x, d_y = np.diff(field.x_mm)[0], np.diff(field.y_mm)[0]
    # Ampère: the loop along the walls holds the strip's current and the displacement current.
    walls = d_x * (h_x[0] - h_x[-1]).sum() + d_y * (h_y[:, -1] - h_y[:, 0]).sum()
    eps = np.where(field.y_mm < line[1], line[4], 1)[:, None]
    displaced = (1j * per_mm(22) * eps * field.electric[2]).real.sum() * d_x * d_y
    impedance = VACUUM_IMPEDANCE * flux(field, field) / (walls - displaced) ** 2
    assert impedance == pytest.approx(result.line.impedance_ohm[0], rel=0.01)


def test_a_backward_wave_carries_its_power_backwards():
    result = solved(BACKWARD, [12.493])
    fields = map(result.field, (-2, -1))
    assert [flux(field, field) < 0 for field in fields] == result.modes.backward[-2:].tolist()
    assert result.modes.backward[-1]

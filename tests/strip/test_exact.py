"""The fast method against exact solutions and an independent solver."""

import csv

import numpy as np
import pytest
from scipy import special

from core.files.cases import load_case
from core.progress import silent
from core.strip.model import PROBES
from core.strip.near_field import total_field
from core.strip.piecewise import model as piecewise
from core.strip.shapes import make_curve
from core.strip.solver import solve
from tests.strip.cases import ANGLES, SQUARE, difference, far, solved, strip_case

K = 2 * np.pi
both = pytest.mark.parametrize("polarization", ["TM", "TE"])


def circle_series(ka, polarization):
    """Orders, and the derivative of J and H that vanishes on the metal."""
    n, derivative = np.arange(-int(ka) - 45, int(ka) + 46), int(polarization == "TE")
    return n, special.jvp(n, ka, derivative), special.h2vp(n, ka, derivative)


# The second and third are interior resonances of TE and TM.
@both
@pytest.mark.parametrize("ka", [0.01, 1.8411837813406593, 2.404825557695773, 60.0])
def test_circle(ka, polarization):
    result = solved("circle", ka, polarization)
    n, regular, outgoing = circle_series(ka, polarization)
    exact = -np.exp(1j * np.outer(np.radians(ANGLES - 70 + 180), n)) @ (regular / outgoing)
    assert difference(far(result), exact) <= 10 * result.error_estimate <= 1e-9

    table = result.current_table().columns
    place = np.arctan2(table["y_wavelengths"], table["x_wavelengths"]) - np.radians(70)
    current = 2 / (np.pi * ka) * np.exp(1j * np.outer(place, n)) @ (1j**n / outgoing)
    current *= 1 if polarization == "TM" else 1j
    assert difference(table["current_re"] + 1j * table["current_im"], current) < 1e-10
    np.testing.assert_allclose(
        np.cos(table["along_wavelengths"] * K / ka - np.radians(70)), np.cos(place), atol=1e-12
    )


@both
def test_near_field_of_a_circle(polarization):
    near = solved("circle", 8.0, polarization).near_field()
    points = (near.x + 1j * near.y[:, None])[::7, ::7].ravel()
    kr, place = K * np.abs(points), np.angle(points) - np.radians(70)
    n, regular, outgoing = circle_series(8.0, polarization)
    waves = special.hankel2(n, np.maximum(kr, 8)[:, None]) * np.exp(1j * np.outer(place, n))
    exact = (np.exp(1j * kr * np.cos(place)) - waves @ (1j**n * regular / outgoing)) * (kr > 8)
    errors = np.abs(near.field[::7, ::7].ravel() - exact)
    assert errors[np.abs(kr - 8) > 0.2].max() < 1e-3
    assert errors.max() < 0.15


def test_narrow_strips_follow_rayleigh():
    width = 1e-5
    wire = -1 / (1 - 2j / np.pi * (np.log(K * width / 8) + np.euler_gamma))
    assert difference(far(solved("flat", width)), wire) < 1e-8
    dipole = 0.25j * np.pi * (K * width / 2) ** 2 * special.sindg(70) * special.sindg(ANGLES)
    assert difference(far(solved("flat", width, "TE")), dipole) < 1e-7


def test_a_narrow_square_has_its_known_capacity():
    radius = special.gamma(0.25) ** 2 / (4 * np.pi**1.5) * 1e-5 / 4
    wire = 1 / (1 - 2j / np.pi * (np.log(K * radius / 2) + np.euler_gamma))
    centred = np.subtract(SQUARE, 0.5).tolist()
    assert difference(far(solved("polygon", 1e-5, points=centred, closed=True)), -wire) < 1e-7


@both
@pytest.mark.parametrize(
    ("shape", "width", "inside", "keys"),
    [
        ("heart", 8, 0.2 - 0.3j, {}),
        ("drop", 8, 1.9 + 0.2j, {}),
        # At the square's lowest interior resonance in TM, which is one in TE too.
        ("polygon", 8**0.5, 0.3 + 0.4j, {"points": SQUARE, "closed": True}),
        ("polygon", 8**0.5, 0.3 + 0.4j, {"points": SQUARE[::-1], "closed": True}),
    ],
)
def test_no_field_gets_inside_a_shape_with_corners(shape, width, inside, keys, polarization):
    result = solved(shape, width, polarization, **keys)
    sheet = result.model.sheet(result.model.solve(np.array([70.0])), 3)
    incident = np.exp(1j * K * (inside * np.exp(-1j * np.radians(70))).real)
    assert abs(incident + sheet.scattered_field(np.array([inside]))[0]) < 1e-6
    assert abs(total_field(result.model, 70, np.array([inside]), silent)[0]) < 1e-4
    assert result.error_estimate <= 1e-6 and not result.warnings


@both
@pytest.mark.parametrize("shape", ["spiral", "bean"])
def test_panels_and_series_agree(shape, polarization):
    panels = piecewise.build(make_curve(strip_case(shape, 4)), polarization, 1e-8, PROBES, silent)
    field = panels.sheet(panels.solve(np.array([70.0]))).far_field(ANGLES)
    assert difference(field, far(solved(shape, 4, polarization))) <= panels.error <= 1e-8


def test_reference_cases(shared):
    paths = [p for p in (shared / "reference" / "strip").glob("*.toml") if "00" not in p.name]
    assert paths
    for path in paths:
        lines = path.with_suffix(".csv").read_text(encoding="utf-8").splitlines()
        rows = csv.DictReader(line for line in lines if not line.startswith("#"))
        expected = [complex(float(row["far_re"]), float(row["far_im"])) for row in rows]
        table = solve(load_case(path)).table().columns
        assert difference(table["far_re"] + 1j * table["far_im"], expected) < 1e-11, path.name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("polarization", "forward"),  # an edge-diffraction series, fitted to widths of 50 to 400
    [("TM", -12566.370614393 + 0.50000003698931j), ("TE", -12566.367068311 - 0.49644108345122j)],
)
def test_four_thousand_wavelengths(polarization, forward):
    result = solved("flat", 4000, polarization, 90)
    assert difference(result.sheet.far_field(np.array([270.0])), forward) < 1e-9

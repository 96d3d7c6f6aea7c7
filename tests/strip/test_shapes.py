"""The named shapes against the thesis's formulas, and the checks of a case and of its points."""

import numpy as np
import pytest
from numpy import cos, pi, sin

from core.errors import InputError
from core.problems import make_case
from core.strip.points_file import read_points
from core.strip.shapes import make_curve
from tests.strip.cases import SQUARE, difference, strip_case


def polar(radius, angle):
    return radius * np.exp(1j * angle)


def heart(a):
    return 16 * sin(a) ** 3 + 1j * (13 * cos(a) - 5 * cos(2 * a) - 2 * cos(3 * a) - cos(4 * a))


def powers(n, a):
    return sin(a) ** n + cos(a) ** n


PRINTED = {
    "flat": lambda t: t,
    "parabola": lambda t: 0.0924253 * t + 31j / 64 * t**2,
    "spiral": lambda t: polar(1 + t, 3 * pi * (1 + t) / 2),
    "wave": lambda t: (
        t + 1j * np.polyval(np.polyfit([0, 0.09, 0.36, 0.64], [1, 0.8, 1, 0], 3), t**2)
    ),
    "circle": lambda t: polar(1, pi * (t + 1)),
    "ellipse": lambda t: cos(pi * (t + 0.5)) + 0.2j * sin(pi * (t + 0.5)),
    "bean": lambda t: polar(powers(3, pi * (2 * t + 3) / 4), pi * (t + 2) / 2),
    "clover": lambda t: polar(powers(4, pi * (t + 0.25)), pi * (t + 0.25)),
    "heart": lambda t: heart(-pi * t),
    "star": lambda t: polar(powers(4, 1.5 * pi * t), pi * t),
}
T = np.linspace(-1, 1, 20_001)


@pytest.mark.parametrize("shape", PRINTED)
def test_named_shapes_are_the_printed_ones_scaled_to_the_width(shape):
    curve, printed = make_curve(strip_case(shape, 7)), PRINTED[shape](T)
    points = curve.position(T)
    assert difference(points, 7 * printed / np.abs(np.diff(printed)).sum()) < 1e-6
    assert difference(curve.velocity((T[1:] + T[:-1]) / 2), np.diff(points) / np.diff(T)) < 1e-6


def test_the_drop_is_a_lobe_of_the_lemniscate():
    curve = make_curve(strip_case("drop", 2.6220575542921198))  # the lemniscate constant
    points = curve.position(T[1:-1])
    np.testing.assert_allclose(np.abs(points) ** 2, cos(2 * np.angle(points)), atol=1e-12)


def wave_case(strip, **wave):
    wave = {"polarization": "TM", "incidence_deg": 0, **wave}
    return make_case({"kind": "strip", "strip": strip, "wave": wave})


def test_sizes_in_millimetres():
    flat = wave_case({"shape": "flat", "width_mm": 299.792458}, frequency_ghz=10)
    assert make_curve(flat).length == pytest.approx(10)
    drawn = wave_case({"shape": "polygon", "points": SQUARE}, frequency_ghz=299.792458)
    np.testing.assert_allclose(make_curve(drawn).position(np.array([1.0])), 1j, atol=1e-14)


def test_repeated_points_are_dropped_and_a_return_to_the_start_closes():
    points = (SQUARE[0], *SQUARE, SQUARE[3], SQUARE[0])
    curve = make_curve(strip_case("polygon", 4, points=points))
    assert curve.closed and len(curve.corners) == 4


@pytest.mark.parametrize(
    ("shape", "points", "closed", "message"),
    [
        ("polygon", ((0, 0), (2, 2), (2, 0), (0, 2)), False, "crosses .* x = 1, y = 1"),
        ("polygon", ((0, 0), (2, 0), (0, 2), (2, 2)), True, "crosses .* x = 1, y = 1"),
        ("polygon", ((0, 0), (2, 0), (2, 1), (1, 0)), False, "touches .* x = 1, y = 0"),
        ("polygon", ((0, 0), (2, 0), (1, 0)), False, "doubles back .* x = 2, y = 0"),
        ("polygon", ((0, 0), (1, 0), (2, 0)), True, "doubles back"),
        ("spline", ((0, 0), (2, 0), (1, 0)), False, "doubles back"),
        ("spline", ((0, 0), (2, 2), (1, 3), (0, 2), (2, 0)), False, "crosses"),
        ("polygon", ((0, 0), (1, 0)), True, "three different points"),
        ("spline", ((0, 0), (1, 0), (0, 0)), False, "three different points"),
        ("spline", ((1, 1), (1, 1)), False, "no length"),
        ("polygon", ((1e9, 0), (1e9, 1)), False, "no length"),
        ("polygon", ((0, 0), (0, 1e-320)), False, "no length"),
    ],
)
def test_impossible_curves_are_refused(shape, points, closed, message):
    with pytest.raises(InputError, match=message) as caught:
        make_curve(strip_case(shape, 1, points=points, closed=closed))
    assert caught.value.key == "strip.points"


@pytest.mark.parametrize(
    ("strip", "wave", "key"),
    [
        ({"shape": "flat"}, {}, "strip.width_wavelengths"),
        ({"shape": "flat", "width_wavelengths": 0}, {}, "strip.width_wavelengths"),
        ({"shape": "flat", "width_wavelengths": 1, "width_mm": 1}, {}, "strip.width_mm"),
        ({"shape": "flat", "width_mm": 1}, {}, "wave.frequency_ghz"),
        ({"shape": "flat", "width_mm": 1e8}, {"frequency_ghz": 10}, "strip.width_mm"),
        ({"shape": "flat", "width_wavelengths": 1, "depth_ratio": 0.1}, {}, "strip.depth_ratio"),
        ({"shape": "parabola", "width_wavelengths": 1}, {}, "strip.depth_ratio"),
        ({"shape": "spline", "width_wavelengths": 1}, {}, "strip.points"),
        ({"shape": "spline", "points": SQUARE}, {}, "wave.frequency_ghz"),
        ({"shape": "polygon", "points": SQUARE}, {"frequency_ghz": 1e-9}, "strip.points"),
    ],
)
def test_a_bad_case_names_its_key(strip, wave, key):
    with pytest.raises(InputError) as caught:
        make_curve(wave_case(strip, **wave))
    assert caught.value.key == key


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "0,1\n-1.5,2\n",
        "# outline\r\nx (mm),y (mm)\r\n0, 1,\r\n\r\n-1.5,2e0",
        "sep=;\nx;y\n0;1;\n-1,5;2;\n;;\n",
        '"x","y"\n"0","1"\n"-1,5","2"\n',
        "  0\t1\n -1.5   2\n",
    ],
)
def test_points_are_read_as_spreadsheets_write_them(tmp_path, text, encoding):
    (path := tmp_path / "points.csv").write_bytes(text.encode(encoding))
    assert read_points(path) == ((0, 1), (-1.5, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,1\n1,2,3\n", "line 3"),
        ("0,1\n1;two\n", "line 2"),
        ("x,y\n", "0 points"),
        ("1,2\n" * 2001, "2001 points"),
    ],
    ids=["columns", "word", "empty", "long"],
)
def test_a_bad_file_of_points_is_explained(tmp_path, text, message):
    (path := tmp_path / "points.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"points.csv.*{message}"):
        read_points(path)

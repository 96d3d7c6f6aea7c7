import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import units
from core.errors import InputError
from core.keys import is_within, value_at, with_value


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1,52", "mm", 1.52),
        (" ,5 ", "", 0.5),
        ("60 mil", "mm", 1.524),
        ('0.9"', "mm", 22.86),
        ("35 μm", "mm", 0.035),
        ("35um", "mm", 0.035),
        ("300 MHz", "GHz", 0.3),
        ("300m", "GHz", 0.3),
        ("1,5e3 khz", "Hz", 1.5e6),
        ("58 MS/m", "S/m", 5.8e7),
        ("inf", "S/m", math.inf),
        ("−30°", "°", -30),
        ("50 Ohm", "Ω", 50),
        ("0,2 %", "", 0.002),
        ("-10 dBm", "dBm", -10),
    ],
)
def test_numbers_as_people_type_them(text, unit, value):
    assert units.parse_number(text, unit) == value


@pytest.mark.parametrize("text", ["", "nan", "1,000.5", "1 000", "1.2.3", "3 GHz", "1e", "2-1"])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(InputError):
        units.parse_number(text, "mm")


def test_counts():
    assert units.parse_count("1e3") == 1000
    for text in ("1,000", "1.000", "2.5", "inf"):
        with pytest.raises(InputError, match="whole"):
            units.parse_count(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5, 3", (1, 2.5, 3)),
        ("1,2,3", (1, 2, 3)),
        ("1.5,2", (1.5, 2)),
        ("1,5", (1.5,)),
        ("1,5; 2,5;", (1.5, 2.5)),
        ("1,5 2,5", (1.5, 2.5)),
        ("300 MHz 2 GHz", (0.3, 2)),
    ],
)
def test_lists(text, values):
    assert units.parse_numbers(text, "GHz") == values


def test_rows():
    assert units.parse_rows("# x, y\n1,2\n\n0,5;-1\n(3, 4)\n5\t6", 2) == (
        (1, 2),
        (0.5, -1),
        (3, 4),
        (5, 6),
    )
    with pytest.raises(InputError, match="line 2"):
        units.parse_rows("1 2\n3", 2)


@given(st.lists(st.floats(-1e300, 1e300, allow_subnormal=False), min_size=1, max_size=5))
def test_what_is_shown_reads_back(values):
    assert units.parse_numbers(units.format_numbers(values)) == pytest.approx(
        values, rel=1e-11, abs=0
    )


@given(st.text("0123456789.,;e+- mil%\n", max_size=12))
def test_any_text_is_numbers_or_a_clear_error(text):
    try:
        assert not any(map(math.isnan, units.parse_numbers(text, "mm")))
    except InputError as error:
        assert ";" in str(error)


def test_dotted_keys():
    tables = {"post": ({"x": 1}, {"x": 2})}
    assert with_value(tables, "post.1.x", 5) == {"post": ({"x": 1}, {"x": 5})}
    assert with_value(tables, "post.0", None) == {"post": ({"x": 2},)}
    assert with_value(tables, "fit.start", None) == tables == {"post": ({"x": 1}, {"x": 2})}
    assert value_at(tables, "post.1.x") == 2 and value_at(tables, "post.2.x") is None
    assert is_within("post.1.x", "post.*") and not is_within("post.10.x", "post.1")

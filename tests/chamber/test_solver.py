"""The chamber with the full solver, and its case."""

import numpy as np
import pytest

from core import InputError, example_case, save_case, solve
from core.chamber.geometry import levels
from core.chamber.solver import field_map
from tests.chamber.references import REFERENCES

EXAMPLE = example_case("chamber")


@pytest.mark.parametrize("name", REFERENCES)
def test_agrees_with_finite_elements(name):
    changes, frequency, s11 = REFERENCES[name]
    sweep = {"frequencies_ghz": [hertz / 1e9 for hertz in frequency]}
    result = solve(EXAMPLE.changed(changes | {"sweep": sweep}))
    assert abs(result.sweep.s[:, 0, 0] - s11).max() < 3e-7
    assert result.error_estimate < 1e-6


def test_field_under_a_thin_sample_is_that_of_a_capacitor():
    case = EXAMPLE.changed({"sample.diameter_mm": 16, "sample.height_mm": 0.8})
    fields = field_map(case, 1e6, 3.5 + 0j)
    row = abs(fields.z_mm - levels(case).on_disk - 0.4).argmin()
    # An open circuit doubles the incident volt.
    np.testing.assert_allclose(fields.e_z[row, fields.r_mm < 7], 2 / 0.8e-3, rtol=0.01)
    assert np.isnan(fields.e_z[0, [0, -1]]).all()


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("sample.diameter_mm", 20.5, "wider than the disk"),
        ("sample.height_mm", -1, "greater than 0"),
        ("sample.height_mm", 0.0008, "in mm, not m"),
        ("sample.hieght_mm", 1, "did you mean height_mm"),
        ("chamber.feed_radius_mm", 0.5, "wider than the pin"),
        ("chamber.disk_radius_mm", 12.2, "does not fit inside the wall"),
        ("chamber.conductivity_s_per_m", float("nan"), "at least"),
        ("sample.eps", "3.5", "must be a number"),
    ],
)
def test_a_bad_value_is_refused_at_its_key(key, value, words):
    with pytest.raises(InputError, match=words) as refusal:
        EXAMPLE.changed({key: value})
    assert refusal.value.key == key


@pytest.mark.parametrize(
    ("changes", "words"), [({"sweep": None}, "[sweep]"), ({"sample.eps": None}, "no eps")]
)
def test_a_case_for_fitting_cannot_be_solved(changes, words, wavebench, tmp_path):
    save_case(EXAMPLE.changed(changes), tmp_path / "fit.toml")
    status, output, message = wavebench("solve", tmp_path / "fit.toml")
    assert (status, output) == (2, "")
    assert "fit.toml" in message and words in message

import numpy as np
import pytest

from core import InputError, example_case, fit, solve
from core.probe.field import sample_field, sensing_depth_mm
from core.probe.reflection import ERROR, Reflection

CASE = example_case("probe")
SMA = (0.635, 2.05, 2.05)
# S11 at 50 Ω by hp finite elements (NGSolve, order 7), and for sheets on air by 60, 120 and 240
# modes of the line, extrapolated in their number.
REFERENCES = [
    ((0.1, 2, 2.1), (), 3e9, 70 - 20j, 0.76381273 - 0.42117784j),
    ((0.1, 2, 2.1), (), 20e9, 5 - 1j, 0.84588114 - 0.33096498j),
    ((1.66, 2, 1), (), 20e9, 1, 0.30846269 - 0.89426543j),
    ((1.5, 5, 9.8), (), 4e9, 1, 0.98088025 - 0.18862578j),
    ((1.524, 4.953, 2.05), (), 1e8, 70 - 2000j, -0.59025774 - 0.00520821j),
    ((1.524, 4.953, 2.05), (), 15e9, 200 - 5j, -0.81911336 - 0.01544235j),
    pytest.param(
        SMA, (0.1, "metal"), 1e9, 3.4 - 0.01j, 0.94513671 - 0.32336332j, marks=pytest.mark.slow
    ),
    (SMA, (5.0, "metal"), 12e9, 9.8 - 0.01j, -0.18147475 - 0.84153603j),
    (SMA, (1.5, "air"), 12e9, 10 - 0.01j, -0.15689843 - 0.97490983j),
]


def shaped(line, sheet=()):
    keys = ("probe.inner_radius_mm", "probe.outer_radius_mm", "probe.insulator_eps")
    keys += ("sample.thickness_mm", "sample.backing")
    return CASE.changed(dict(zip(keys, (*line, *sheet), strict=False)))


@pytest.mark.parametrize(("line", "sheet", "hertz", "eps", "s11"), REFERENCES)
def test_against_other_methods_and_differences(line, sheet, hertz, eps, s11):
    steps = eps * np.array([1, 1 + 1e-5j, 1 - 1e-5j])
    values, slopes = Reflection(shaped(line, sheet))(np.full(3, hertz), steps)
    assert abs(values[0] - s11) < ERROR
    assert slopes[0] == pytest.approx((values[1] - values[2]) / (steps[1] - steps[2]), rel=1e-5)


@pytest.mark.parametrize(
    "sheet",
    [(), *(pytest.param(it, marks=pytest.mark.slow) for it in [(1.5, "air"), (5.0, "metal")])],
)
def test_random_samples_are_passive_and_recovered(sheet):
    rng, case = np.random.default_rng(1), shaped(SMA, sheet)
    for _ in range(4):
        sample = {"eps": 10 ** rng.uniform(0, 1.9), "tan_delta": 10 ** rng.uniform(-3, 0)}
        held = case.holding(sample).changed({"sweep.stop_ghz": 18, "sweep.points": 41})
        sweep = solve(held).sweep
        assert abs(sweep.s).max() < 1
        truth = held.sample.permittivity(sweep.frequency_hz)
        np.testing.assert_allclose(fit(case, sweep).permittivity, truth, rtol=1e-4)


@pytest.mark.parametrize("sheet", [(), (5.0, "metal"), (1.5, "air")])
def test_the_field_carries_one_volt_and_has_no_divergence(sheet):
    field = sample_field(shaped(SMA, sheet), 5e9, 20 - 8j)
    radius, depth = field.radius_mm, field.depth_mm
    assert np.trapezoid(field.radial[0], radius * 1e-3) == pytest.approx(1, abs=0.03)
    outward = np.gradient(radius * field.radial, radius, axis=1)[20:-2, 2:-2] / radius[2:-2]
    downward = np.gradient(field.axial, depth, axis=0)[20:-2, 2:-2]
    assert abs(outward + downward).max() < 0.02 * abs(downward).max()
    if "metal" in sheet:
        assert abs(field.radial[-1]).max() < 1e-9


@pytest.mark.slow
def test_a_backing_at_the_sensing_depth_moves_the_reading_by_one_per_cent():
    frequency, eps = np.array([2e9]), np.array([25 - 12j])
    depth = sensing_depth_mm(shaped(SMA), frequency[0], eps[0])
    deep, slope = Reflection(shaped(SMA))(frequency, eps)
    sheets = [Reflection(shaped(SMA, (depth, it)))(frequency, eps)[0] for it in ("metal", "air")]
    assert abs((sheets - deep) / slope / eps).max() == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"probe.inner_radius_mm": 2.0}, "inner radius must be less than the outer"),
        ({"probe.inner_radius_mm": 0.02}, "covers 1.2 to 20"),
        ({"sample.thickness_mm": 1.0}, "needs both"),
        ({"sample.thickness_mm": 0.001, "sample.backing": "air"}, "at least 0.0149 mm"),
        ({"sample.material": "Air", "sweep.stop_ghz": 200}, "carries many modes"),
        ({"sample.material": None, "sample.eps": 9e4}, "wavelengths across"),
        ({"sample.temperature_c": 60}, "from 10 to 50 °C"),
    ],
)
def test_what_is_beyond_the_model_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        solve(CASE.changed(changes))


def test_the_second_mode_is_named():
    sweep = solve(CASE.changed({"sample.material": "Water", "sweep.stop_ghz": 40})).sweep
    assert "above 34.1 GHz the line carries a second mode" in fit(CASE, sweep).warnings[0]

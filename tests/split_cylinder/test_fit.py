"""From a trace to ε: the number, the mode's identity, the budget and the refusals."""

import csv

import numpy as np
import pytest

import wavebench
from core.measurement.flags import Flag
from core.measurement.repeats import REPEATS, mean_of_insertions
from core.split_cylinder.budget import NOT_MEASURED_EMPTY
from core.split_cylinder.empty import corrected
from core.split_cylinder.fixture import ModeNotMeasured
from core.split_cylinder.following import Band, Follower, Stage
from core.split_cylinder.fundamental import with_mode_in_sweep
from tests.split_cylinder.rig import CAVITY, around, case_of, simulated, trace

# PTFE (2.06, 2e-4), 1.5 mm, by finite elements: TE011 and TE013.
EXACT = {"radius_mm": 19.05, "half_length_mm": 25.0, "conductivity_s_per_m": 4.5e7, "air_eps": 1.0}
TE011, TE013 = (9676094757.8177, 14291.651), (12598099761.238, 19318.629)
STATED = {"thickness_mm": 0.002, "radius_mm": 0.001, "s_parameter": 2e-6}


def ptfe(**tables):
    return case_of(1.5, EXACT, **{"uncertainty": STATED, **tables})


def peak(hertz, q, diameter=1e-3, widths=10):
    return trace(around(hertz, q, widths), (hertz, q, diameter))


def measured(shared, name):
    """Data: Max Gattringer, split-cylinder-software (GPL-3)."""
    return shared / "measured" / "resonator_split_cylinder" / f"{name}_s21.s1p"


@pytest.mark.parametrize("diameter", [1e-3, 0.05])
def test_finite_elements_resonances_give_their_sheet(diameter):
    frequency = np.concatenate([around(*TE011), around(*TE013)])
    result = wavebench.fit(ptfe(), trace(frequency, (*TE011, diameter), (*TE013, -diameter)))
    assert list(result.table().columns["mode"]) == ["TE011", "TE013"]
    np.testing.assert_allclose(result.eps, 2.06, rtol=3e-6)
    np.testing.assert_allclose(result.tan_delta, 2e-4, atol=2e-6)
    assert str(result.verdict) == "consistent" and not result.flags.any()


def test_modes_that_disagree_are_doubtful():
    second = (TE013[0] * 0.9992, TE013[1])
    frequency = np.concatenate([around(*TE011), around(*second)])
    result = wavebench.fit(ptfe(), trace(frequency, (*TE011, 1e-3), (*second, 1e-3)))
    assert str(result.verdict) == "doubtful" and "differ by 1.5%" in result.verdict.reason
    assert result.eps_u[0] > 0.03


@pytest.mark.parametrize(
    ("line", "expected", "verdict", "flag"),
    [
        (TE011, None, "unchecked", 0),
        (TE011, 2.1, "consistent", 0),
        (TE011, 9.0, "inconsistent", Flag.AMBIGUOUS),
        (TE013, None, "inconsistent", Flag.AMBIGUOUS),
        (TE013, 2.1, "consistent", 0),
        ((9.589e9, 7000), 2.06, "inconsistent", Flag.AMBIGUOUS),  # TE113, alone
        ((9.61e9, 250), None, "inconsistent", Flag.AMBIGUOUS),  # TM110, which radiates
        ((TE011[0], 40000), 2.06, "doubtful", Flag.NEGATIVE_LOSS),
        ((10.05e9, 20000), None, "inconsistent", Flag.UNPHYSICAL),  # no sheet in it
    ],
)
def test_a_lone_peak_is_never_taken_silently(line, expected, verdict, flag):
    result = wavebench.fit(ptfe(fit={"expected_eps": expected} if expected else {}), peak(*line))
    assert str(result.verdict) == verdict and result.flags[0] & flag == flag
    assert bool(result.flags[0]) == bool(flag)
    assert bool(result.warnings) == (verdict != "consistent")


def test_the_tallest_peak_is_not_the_mode():
    case = wavebench.example_case("split-cylinder")
    sweep = simulated(case, case.sweep.hertz)
    result = wavebench.fit(case, sweep)
    tallest = sweep.frequency_hz[np.abs(sweep.s[:, 1, 0]).argmax()]
    assert result.frequency_hz[0] - tallest > 50e6
    assert result.eps[0] == pytest.approx(2.06, rel=1e-5) and str(result.verdict) == "consistent"
    peaks = result.table("peaks").columns
    assert peaks["probably"][0] == "TE113" and peaks["eps"][0] == pytest.approx(2.30, abs=0.01)


def test_two_peaks_that_nothing_decides_between_are_flagged():
    frequency, other = np.linspace(9.66e9, 9.71e9, 801), (9.695e9, 14000, 2e-3)
    result = wavebench.fit(ptfe(), trace(frequency, (*TE011, 1e-3), other))
    assert result.flags[0] == Flag.AMBIGUOUS and abs(result.eps[0] - 2.06) < 1.1 * result.eps_u[0]


def test_the_noise_in_the_budget_is_the_scatter_of_repeats():
    fixture = wavebench.make_fixture(ptfe(uncertainty={"s_parameter": 2e-5}))
    results = [
        fixture.fit(trace(around(*TE011, points=101), (*TE011, 1e-3), noise=2e-5, seed=seed))
        for seed in range(30)
    ]
    for errors in (
        [(it.eps[0] - 2.06) / it.eps_u[0] for it in results],
        [(it.tan_delta[0] - 2e-4) / it.tan_delta_u[0] for it in results],
    ):
        assert 0.55 < np.sqrt(np.mean(np.square(errors))) < 1.3


@pytest.mark.parametrize("key", CAVITY)
def test_each_cause_is_the_difference_that_it_makes(key):
    sweep, step = peak(9.66e9, 9000), 1e-4 * CAVITY[key]
    stated = wavebench.fit(case_of(1.5, uncertainty={key: step}), sweep)
    moved = wavebench.fit(case_of(1.5, {**CAVITY, key: CAVITY[key] + step}), sweep)
    title = type(case_of(1.5).uncertainties).model_fields[key].title
    change = moved.permittivity[0] - stated.permittivity[0]
    assert stated.budget.common[title][0, 0] == pytest.approx(change, rel=0.01)


def test_a_cavity_never_measured_empty_has_a_wide_budget():
    sweep = peak(9.6616e9, 9040)
    truth = wavebench.fit(case_of(1.499), sweep)
    guess = wavebench.fit(case_of(1.499, {**EXACT, "conductivity_s_per_m": 5.8e7}), sweep)
    assert NOT_MEASURED_EMPTY not in truth.budget.causes
    assert "measure the empty" in guess.warnings[-1]
    assert abs(guess.eps - truth.eps) < 2 * guess.eps_u
    assert abs(guess.tan_delta - truth.tan_delta) < 2 * guess.tan_delta_u


def test_the_cables_loss_enters_the_coupling():
    sweep = peak(*TE011, 0.08)
    lossy = wavebench.Sweep(sweep.frequency_hz, sweep.s / 2)
    result = wavebench.fit(ptfe(fit={"cable_loss_db": 6.0206}), lossy)
    assert result.tan_delta[0] == pytest.approx(2e-4, abs=1e-6)


def test_repeated_insertions_are_averaged_although_the_resonance_moves():
    sweeps = (peak(TE011[0] + 2e5 * step, TE011[1] + 200 * step) for step in (-1, 0, 1))
    fits = [wavebench.fit(ptfe(), it) for it in sweeps]
    mean = mean_of_insertions(fits)
    assert mean.eps[0] == pytest.approx(2.06, rel=1e-5)
    assert mean.table().columns["q_unloaded"] == pytest.approx([TE011[1]], rel=2e-3)
    share = next(it for it in mean.budget.shares() if it.cause == REPEATS)
    assert share.real_u == pytest.approx(np.std([it.eps for it in fits], ddof=1) / 3**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("case", "sweep", "words"),
    [
        (ptfe(), trace(around(*TE011)), "no resonance"),
        (ptfe(), peak(*TE011, widths=400), "too few points"),
        (ptfe(), peak(*TE011, 0.7, widths=40), "too strong to correct"),
        (case_of(20.0), peak(*TE011), "too thick"),
        (case_of(6.0, fit={"expected_eps": 10}), peak(*TE011), "too thick"),
        (case_of(0.1), peak(1e9, 5000), "check the radius"),
        (ptfe(), trace(around(*TE011), (TE011[0], 10, 0.9)), "near 0 dB"),
    ],
)
def test_a_useless_trace_is_refused_with_its_cause(case, sweep, words):
    with pytest.raises(wavebench.InputError, match=words):
        wavebench.fit(case, sweep)


def test_the_empty_cavity_gives_the_radius_and_the_conductivity():
    truth = wavebench.solve(case_of(2e-4, sample={"eps": 1.00055}))
    hertz, q = truth.modes[0].hertz, truth.q[0]
    sweep = trace(np.linspace(10.0e9, 10.1e9, 1601), (hertz, q, 1e-3), (10.08e9, 5000, 4e-3))
    entered = case_of(1.5, {"radius_mm": 19.05, "half_length_mm": 25.0231})
    found = corrected(entered, sweep).case.cavity
    assert found.radius_mm == pytest.approx(CAVITY["radius_mm"], abs=1e-5)
    assert found.conductivity_s_per_m == pytest.approx(CAVITY["conductivity_s_per_m"], rel=5e-3)
    with pytest.raises(wavebench.InputError, match="take the sheet out"):
        corrected(entered, peak(*TE011))


@pytest.mark.parametrize(
    ("thickness", "eps", "tan_delta"),
    [(0.05, 3.4, 8e-3), (1.6, 4.3, 0.02), (2, 9.8, 1e-4), (4, 2.1, 0)],
)
def test_a_virtual_sweep_moves_to_its_sheets_mode(thickness, eps, tan_delta):
    sheet = {"thickness_mm": thickness, "eps": eps, "tan_delta": tan_delta}
    case = wavebench.example_case("split-cylinder").changed(
        {"sample": sheet, "fit.expected_eps": eps}
    )
    result = wavebench.fit(case, wavebench.solve(with_mode_in_sweep(case)).sweep)
    assert result.eps[0] == pytest.approx(eps, rel=1e-3)


def follow(follower, case, band, sweeps):
    result = None
    for seed in range(sweeps):
        try:
            result = wavebench.fit(case, simulated(case, np.linspace(*band), seed=seed))
            identity = result.identity
        except ModeNotMeasured as error:
            result, identity = None, error.identity
        step = follower.take(case, band[:2], identity)
        band = step.band or band
        case = case.changed({"fit.expected_eps": step.expected_eps or case.fit.expected_eps})
    return case, band, result


@pytest.mark.parametrize(
    ("thickness", "eps", "tan_delta"),
    [(0.635, 9.8, 1e-4), (1.6, 4.3, 0.018), (0.05, 3.4, 8e-3), (1.0, 38.0, 2e-4)],
)
def test_an_unknown_sheet_is_found_and_followed_as_it_drifts(thickness, eps, tan_delta):
    follower, case = Follower(), case_of(thickness, sample={"eps": eps, "tan_delta": tan_delta})
    case, band, result = follow(follower, case, Band(9.58e9, 9.72e9, 201), 5)
    assert follower.stage is Stage.FOLLOWING and str(result.verdict) == "consistent"
    assert result.tan_delta[0] == pytest.approx(tan_delta, rel=0.03)
    for _ in range(3):  # by three widths each time
        eps *= 1 + 6 / (result.resonances[0].q_unloaded * result.modes[0].filling)
        case, band, result = follow(follower, case.changed({"sample.eps": eps}), band, 1)
        assert result.eps[0] == pytest.approx(eps, rel=1e-3)


def test_a_sharper_mode_beside_te011_stays_in_view_and_is_flagged():
    case = case_of(2.09, {**EXACT, "air_eps": 1.00055}, sample={"eps": 9.68, "tan_delta": 1.1e-3})
    _, _, result = follow(Follower(), case, Band(1e9, 2e9, 201), 6)
    assert result.flags[0] & Flag.AMBIGUOUS and len(result.identity.candidates) == 2


def test_another_sheet_is_looked_for_afresh_and_the_users_expectation_stays():
    follower = Follower()
    case = case_of(1.5, sample={"eps": 2.06, "tan_delta": 2e-4})
    case, band, _ = follow(follower, case, Band(1e9, 2e9, 201), 3)
    assert case.fit.expected_eps == pytest.approx(2.06, abs=0.002)
    case, band, result = follow(follower, case.changed({"sample.eps": 3.0}), band, 6)
    assert (result.eps[0], case.fit.expected_eps) == pytest.approx((3, 3), abs=0.002)
    case = case.changed({"sample.eps": 6.1, "fit.expected_eps": 6.0})
    case, band, result = follow(follower, case, band, 6)
    assert (result.eps[0], case.fit.expected_eps) == pytest.approx((6.1, 6.0), abs=0.002)


@pytest.mark.parametrize(
    ("name", "thickness", "eps", "tan_delta"),
    [
        ("ptfe", 1.499, 2.0646, 1.771e-4),
        ("hdpe", 1.978, 2.3586, 1.054e-4),
        ("hdpe_wide", 1.978, 2.3586, 1.054e-4),
        ("alumina", 0.647, 9.1509, 5.895e-4),
        ("ro3006", 1.253, 7.0277, 8.767e-4),
    ],
)
def test_real_sheets(shared, name, thickness, eps, tan_delta):
    """The values are from scikit-rf's Q and finite elements."""
    result = wavebench.fit(case_of(thickness), wavebench.read_sweep(measured(shared, name)))
    assert list(result.flags) == [0] and result.eps[0] == pytest.approx(eps, rel=5e-4)
    assert result.tan_delta[0] == pytest.approx(tan_delta, abs=1e-5 + 0.03 * tan_delta)


def test_the_real_distorted_resonance_is_flagged(shared):
    result = wavebench.fit(case_of(0.513), wavebench.read_sweep(measured(shared, "ro4003c")))
    assert result.flags[0] & Flag.DISTORTED and str(result.verdict) == "doubtful"


def test_the_command_takes_the_real_empty_cavity(shared, wavebench, tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(
        'kind = "split-cylinder"\n[cavity]\nradius_mm = 19.05\nhalf_length_mm = 25.023\n'
        "[sample]\nthickness_mm = 1.499\n",
        encoding="utf-8",
    )
    sheet, empty = measured(shared, "ptfe"), measured(shared, "empty")
    _, out, said = wavebench("fit", path, sheet, "--empty", empty)
    (row,) = csv.DictReader(line for line in out.splitlines() if line[0] != "#")
    assert "radius of 19.0725 mm" in said and float(row["eps"]) == pytest.approx(2.0646, rel=5e-4)
    assert float(row["tan_delta"]) == pytest.approx(1.771e-4, abs=1.5e-5)

"""Measurements by T. J. Yoon et al. (PyOECP) and by J. Farrugia, against published liquids."""

import numpy as np
import pytest

from core import InputError, example_case, fit, read_sweep
from core.materials.liquids import liquid
from core.probe.steps import calibrate_probe

USUAL = {"short": "short", "air": "open", "water": "water"}
HIGH, LOW = "probe_pyoecp_methanol/high", "probe_pyoecp_methanol/low"


def probe(inner, outer):
    line = {"inner_radius_mm": inner, "outer_radius_mm": outer, "insulator_eps": 2.1}
    return example_case("probe").changed({"probe": line})


@pytest.fixture
def read(shared):
    def read(folder, **files):
        return {it: read_sweep(shared / "measured" / folder / f"{files[it]}.s1p") for it in files}

    return read


def errors(result, name="methanol-wideband"):
    known = liquid(name).covers(result.frequency_hz)
    reference = liquid(name).permittivity(result.frequency_hz[known], 25)
    return abs(result.permittivity[known] / reference - 1)


@pytest.mark.parametrize(
    ("folder", "radii", "median", "worst"),
    [(LOW, (0.5, 1.9), 0.0046, 0.018), (HIGH, (0.3, 0.8), 0.013, 0.056)],
)
def test_methanol(read, folder, radii, median, worst):
    checks = read(folder, methanol="methanol")
    case = calibrate_probe(probe(*radii), read(folder, **USUAL), checks=checks)
    result = fit(case, checks["methanol"])
    assert np.median(errors(result)) < median and errors(result).max() < worst
    assert str(result.verdict) == "consistent" and result.checks[0].passed and not result.warnings


def test_acetone_as_a_fourth_standard_lowers_the_worst_point(read):
    acetone = {"name": "acetone", "eps": 21.2, "eps_inf": 1.9, "relaxation_ghz": 48.23}
    case = probe(0.3, 0.8).changed({"standards.media": [acetone]})
    case = calibrate_probe(case, read(HIGH, **USUAL, acetone="acetone"))
    found = errors(fit(case, read(HIGH, it="methanol")["it"]))
    assert np.median(found) < 0.013 and found.max() < 0.04


@pytest.mark.parametrize(
    ("fourth", "worst"),
    [("methanol", 0.018), pytest.param("acetone", 0.035, marks=pytest.mark.slow)],
)
def test_doubled_radii_fail_the_check_and_the_size_repairs_it(read, fourth, worst):
    sample = read(LOW, it="methanol")["it"]
    case = calibrate_probe(probe(1, 3.8), read(LOW, **USUAL), checks=read(LOW, **{fourth: fourth}))
    assert str(fit(case, sample).verdict) == "inconsistent"
    result = fit(calibrate_probe(case, size=True), sample)
    assert str(result.verdict) == "consistent" and errors(result).max() < worst


@pytest.mark.parametrize(("year", "strength"), [(2021, 0.09), (2021, 0.18), (2019, 1.44)])
def test_saline_raises_no_false_alarm_and_another_days_file_does(read, year, strength):
    folder, other = f"probe_pyoecp_nacl/{year}", f"probe_pyoecp_nacl/{4040 - year}"
    sample = read(folder, it=f"nacl_{strength}M")["it"]
    result = fit(calibrate_probe(probe(0.3, 0.8), read(folder, **USUAL)), sample)
    assert str(result.verdict) == "consistent"
    assert np.median(errors(result, f"saline-{strength}")) < 0.03
    assert any("polarise" in it for it in result.warnings) == (strength > 1)
    wrong = fit(calibrate_probe(probe(0.3, 0.8), read(other, **USUAL)), sample)
    assert str(wrong.verdict) == "inconsistent"


def test_a_drift_of_three_hours_is_noticed(read):
    def files(**names):
        return read("probe_farrugia", **names)

    standards = files(air="ref_1_m1", water="ref_3_m1", **{"methanol-wideband": "ref_2_m1"})
    start, end = (files(**{"saline-0.1": f"validation_{it}_m1"}) for it in ("start", "end"))
    case, sample = (
        calibrate_probe(example_case("probe"), standards, checks=start),
        files(it="s1_m1"),
    )
    assert str(fit(case, sample["it"]).verdict) == "consistent"
    verdict = fit(calibrate_probe(case, checks=end), sample["it"]).verdict
    assert str(verdict) == "doubtful" and "has drifted by 3" in verdict.reason
    assert not fit(calibrate_probe(case, standards, checks=end), sample["it"]).checks[0].passed
    with pytest.raises(InputError, match="read alike"):
        calibrate_probe(case, standards | files(**{"methanol-wideband": "ref_3_m2"}))

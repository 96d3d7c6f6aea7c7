import numpy as np
import pytest

from core import InputError, fit, save_case, write_sweep
from core.measurement.repeats import REPEATS, mean_of_insertions
from core.workflows.fitting import make_fixture
from tests.measurement.rig import WR90, X_BAND, holder, measure

CASE = holder(WR90, 5.0, uncertainty={"s_parameter": 1e-4, "walls": 0})


def insertions(values, case=CASE, noise=0.0):
    return [fit(case, measure(case, X_BAND, it, noise, n)) for n, it in enumerate(values)]


def test_the_mean_has_the_standard_error_and_its_degrees_of_freedom():
    values = np.array([4.38, 4.41, 4.43])
    mean = mean_of_insertions(insertions(values - 0.1j))
    np.testing.assert_allclose(mean.eps, values.mean())
    np.testing.assert_allclose(mean.eps_u, values.std(ddof=1) / 3**0.5, rtol=1e-6)
    assert mean.budget.largest(0)[0] == REPEATS and "insertions: 3" in mean.table().remarks
    assert mean.budget.coverage_factor(0) == pytest.approx(4.53, abs=0.02)  # JCGM 100, table G.2


def test_the_expanded_uncertainty_of_three_insertions_covers():
    fixture, generator = make_fixture(CASE), np.random.default_rng(3)
    hits = []
    for trial in range(300):
        sweeps = [
            measure(fixture, X_BAND[:1], generator.normal(4.4, 0.03) - 0.1j, 1e-4, 3 * trial + n)
            for n in range(3)
        ]
        mean = mean_of_insertions([fixture.fit(it, check=False) for it in sweeps])
        hits.append(abs(mean.eps[0] - 4.4) < mean.budget.coverage_factor(0) * mean.eps_u[0])
    assert 0.93 <= np.mean(hits) <= 0.975


def test_noise_averages_away_and_a_length_does_not():
    case = CASE.changed({"uncertainty.length_mm": 0.02})
    results = insertions([4.4 - 0.1j] * 4, case, 1e-4)
    one, mean = (
        dict(it[:2] for it in r.budget.shares(0)) for r in (results[0], mean_of_insertions(results))
    )
    assert mean["Analyser noise"] == pytest.approx(one["Analyser noise"] / 2)
    assert mean["Sample length"] == pytest.approx(one["Sample length"], rel=1e-2)


def test_permeability_is_averaged_too():
    cases = [CASE.changed({"sample.mu": mu}) for mu in (1.5, 1.54)]
    both = CASE.changed({"fit.method": "nrw"})
    mean = mean_of_insertions([fit(both, measure(it, X_BAND, 3 - 0.1j)) for it in cases])
    np.testing.assert_allclose(mean.mu.real, 1.52)


def test_other_samples_sweeps_and_the_same_file_twice():
    assert "one sample" in mean_of_insertions(insertions([4.4 - 0.1j, 6 - 0.1j])).warnings[0]
    (first,) = insertions([4.4])
    for others, words in (
        ([], "at least two"),
        ([first], "same data"),
        ([fit(CASE, measure(CASE, 1.001 * X_BAND, 4.4))], "other frequencies"),
    ):
        with pytest.raises(InputError, match=words):
            mean_of_insertions([first, *others])


def test_the_command(wavebench, tmp_path):
    save_case(CASE, case := tmp_path / "case.toml")
    files = [write_sweep(measure(CASE, X_BAND, it - 0.1j), tmp_path / f"n{it}") for it in (40, 41)]
    status, table, _ = wavebench("fit", case, *files, "--repeats", "--table", "budget")
    assert status == 0 and "# insertions: 2" in table and REPEATS in table
    assert "verdict,file" in wavebench("fit", case, *files)[1]

import numpy as np
import pytest

from core import InputError, fit, save_case, write_sweep
from core.materials.dispersion import DispersionModel
from tests.measurement.rig import holder, measure

BAND = np.linspace(0.1e9, 9e9, 90)
CASE = holder(length=5.0, uncertainty={"s_parameter": 1e-3, "walls": 0})
OMEGA_EPS0 = 2 * np.pi * BAND * 8.8541878128e-12
MODELS = {
    "constant": ([4.0, 0.02], 4 - 0.08j + 0 * BAND),
    "debye": ([4.2, 20.1, 1.0], 4.2 + 20.1 / (1 + 1j * BAND / 1e9)),
    "cole-cole": ([4.0, 30.0, 3.0, 0.2], 4 + 30 / (1 + (1j * BAND / 3e9) ** 0.8)),
    "debye-2": (
        [3.0, 15.7, 0.44, 1.5, 6.0],
        3 + 15.7 / (1 + 1j * BAND / 0.44e9) + 1.5 / (1 + 1j * BAND / 6e9),
    ),
    "debye-3": (
        [3.0, 12.0, 0.3, 4.0, 1.7, 2.0, 9.0],
        3 + sum(size / (1 + 1j * BAND / at) for size, at in [(12, 0.3e9), (4, 1.7e9), (2, 9e9)]),
    ),
    "havriliak-negami": (
        [3.0, 25.0, 1.2, 0.1, 0.7],
        3 + 25 / (1 + (1j * BAND / 1.2e9) ** 0.9) ** 0.7,
    ),
    "wideband-debye": (
        [4.0, 1.2],
        4 + 1.2 / 9 * np.log10((1e12 + 1j * BAND) / (1e3 + 1j * BAND)),
    ),
}


@pytest.mark.parametrize("conductivity", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_recovers_the_parameters(model, conductivity):
    values, eps = MODELS[model]
    eps = eps - 1j * conductivity * 0.03 / OMEGA_EPS0
    case = CASE.changed({"fit.model": model, "fit.conductivity": conductivity})
    result = fit(case, measure(case, BAND, eps))
    np.testing.assert_allclose(result.dispersion.values, values + [0.03] * conductivity, rtol=1e-6)
    np.testing.assert_allclose(result.dispersion.permittivity(BAND), eps, rtol=1e-6)
    assert not result.warnings


@pytest.mark.parametrize("model", MODELS)
def test_derivatives(model):
    fitted, values = DispersionModel(model, True), np.array([*MODELS[model][0], 0.03])
    eps, jacobian = fitted.evaluate(BAND, values)
    changed = [fitted.evaluate(BAND, values + step)[0] for step in 1e-7 * np.eye(len(values))]
    np.testing.assert_allclose((np.array(changed) - eps).T / 1e-7, jacobian, atol=1e-4)


def test_uncertainties_match_the_scatter_of_the_parameters():
    values, eps = MODELS["cole-cole"]
    fits = [fit(CASE, measure(CASE, BAND, eps, 1e-3, n)).fit_model("cole-cole") for n in range(60)]
    errors = [(fitted.values - values) / np.diag(fitted.covariance) ** 0.5 for fitted in fits]
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(errors), axis=0)), 1, atol=0.25)
    assert np.mean([fitted.misfit for fitted in fits]) == pytest.approx(1, abs=0.05)


def test_warns_of_a_wrong_model_and_of_an_unseen_relaxation():
    relaxing = fit(CASE, measure(CASE, BAND, MODELS["debye"][1], 1e-3))
    assert "misses the points" in relaxing.fit_model("constant").warnings[0]
    level = fit(CASE, measure(CASE, BAND, 4.0, 1e-3))
    assert "does not show the relaxation" in level.fit_model("debye").warnings[0]
    assert "does not show every relaxation" in relaxing.fit_model("debye-3").warnings[0]


def test_too_few_points_cost_the_model_but_not_the_points():
    result = fit(CASE.changed({"fit.model": "debye"}), measure(CASE, [1e9], 4.0))
    assert result.eps[0] == pytest.approx(4) and result.dispersion is None
    assert "cannot determine the 3 parameters" in result.warnings[0]
    with pytest.raises(InputError, match="did you mean debye"):
        result.fit_model("debeye")


def test_from_the_command_line(wavebench, tmp_path):
    save_case(CASE.changed({"fit.model": "debye"}), case := tmp_path / "case.toml")
    data = write_sweep(measure(CASE, BAND, MODELS["debye"][1]), tmp_path / "ethanol.s2p")
    assert "# model_delta_eps: 20.1" in wavebench("fit", case, data)[1]
    assert "\nrelaxation_ghz," in wavebench("fit", case, data, "--table", "model")[1]
    assert ",Analyser noise," in wavebench("fit", case, data, "--table", "budget")[1]
    assert wavebench("fit", case, data, data, "--table", "model")[0] == 2

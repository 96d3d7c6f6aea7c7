import numpy as np
import pytest

from core import InputError, Sweep, fit, save_case, write_sweep
from core.holder.empty import corrected
from core.measurement.flags import Flag
from tests.measurement.rig import AIR_LINE, WR90, X_BAND, holder, measure

EPS = 6 - 0.12j


@pytest.mark.parametrize("method", ["two-port", "forward", "nrw"])
@pytest.mark.parametrize("line", [WR90, AIR_LINE], ids=["guide", "coax"])
def test_the_position_is_found_and_does_not_matter(line, method):
    sweep = measure(holder(line, before=61.3, after=18.7), X_BAND, EPS)
    result = fit(holder(line, before=10.0, after=70.0, fit__method=method), sweep)
    np.testing.assert_allclose(result.permittivity, EPS, rtol=1e-8)
    assert result.before_mm == pytest.approx(61.3) and result.residual.max() < 1e-8
    assert "fitted_before_mm: 61.3000" in result.table().remarks


@pytest.mark.parametrize("end", ["short", "matched"])
def test_one_port_position(end):
    sweep = measure(holder(WR90, 8.0, end, 4.4, 8.6), X_BAND, EPS, 1e-4)
    stated = fit(holder(WR90, 8.0, end), sweep)
    moved = fit(holder(WR90, 8.0, end, fit__position=True), sweep)
    assert np.abs(stated.eps - 6).max() > 0.1 and np.abs(moved.eps - 6).max() < 0.005
    assert moved.before_mm == pytest.approx(4.4, abs=0.002)


def test_nrw_parts_eps_from_mu_and_flags_half_waves():
    magnetic = {"sample__mu": 2.5, "sample__mu_tan_delta": 0.002}
    shared = {"sample__gap_mm": 0.02, "holder__conductivity_s_per_m": 1e7}
    sweep = measure(holder(WR90, 30.0, **magnetic, **shared), X_BAND, 6 - 0.01j)
    result = fit(holder(WR90, 30.0, fit__method="nrw", **shared), sweep)
    np.testing.assert_allclose(result.permittivity, 6 - 0.01j, rtol=1e-7)
    np.testing.assert_allclose(result.mu, 2.5 - 0.005j, rtol=1e-7)
    dips = np.abs(sweep.s[:, 0, 0])
    half_wave = result.flags & Flag.HALF_WAVE != 0
    assert half_wave[dips < 0.05].all() and not half_wave[dips > 0.3].any() and half_wave.any()
    assert list(result.table().columns)[7:11] == ["mu", "mu_tan_delta", "mu_u", "mu_tan_delta_u"]


@pytest.mark.parametrize("method", [None, "nrw"])
@pytest.mark.parametrize("blank", [0.0, 1e-10])
def test_forward_only_data(method, blank):
    case = holder(WR90, fit__method=method)
    sweep = measure(case, X_BAND, EPS)
    sweep.s[:, :, 1] = blank
    result = fit(case, sweep)
    np.testing.assert_allclose(result.permittivity, EPS, rtol=1e-8)
    assert "only the forward direction" in result.warnings[0]


@pytest.mark.parametrize("method", ["two-port", "forward", "nrw"])
def test_an_empty_line_is_air(method):
    case = holder(WR90, fit__method=method)
    result = fit(case, measure(case, X_BAND, 1.0))
    np.testing.assert_allclose(result.permittivity, 1, atol=1e-9)
    assert result.before_mm is None and not result.warnings


def test_the_reference_impedance_of_the_file_is_ignored():
    sweep = measure(holder(), X_BAND, EPS)
    np.testing.assert_allclose(fit(holder(), Sweep(X_BAND, sweep.s, 75.0)).permittivity, EPS)


def test_a_wrong_length_shows_in_the_residual():
    result = fit(holder(WR90, 16.0), measure(holder(WR90, 20.0), X_BAND, EPS))
    assert np.median(result.residual) > 0.05


@pytest.mark.parametrize(
    ("case", "sweep", "words"),
    [
        (holder(WR90), lambda s: Sweep(X_BAND, s[:, 0, 0]), "needs two-port data"),
        (holder(WR90), lambda s: Sweep(X_BAND / 2, s), "below the guide's cut-off"),
        (holder(WR90), lambda s: Sweep(X_BAND, s * [[1, 0], [0, 0]]), "S21 was not measured"),
        (holder(WR90), lambda s: Sweep(X_BAND, s * [[0, 1], [0, 1]]), "S21 was not measured"),
        (holder(WR90), lambda s: Sweep(X_BAND, np.tile(s, (2, 2))), "4 ports"),
        (holder(WR90, end="short"), lambda s: Sweep(X_BAND, s), "show transmission"),
    ],
)
def test_data_that_the_holder_cannot_have_given(case, sweep, words):
    with pytest.raises(InputError, match=words):
        fit(case, sweep(measure(holder(WR90), X_BAND, EPS).s))


def test_the_band_can_leave_out_data_below_cut_off():
    sweep = measure(holder(WR90), X_BAND, EPS)
    low = Sweep(np.append(5e9, X_BAND[1:]), sweep.s)
    np.testing.assert_allclose(fit(holder(WR90, fit__start_ghz=8), low).permittivity, EPS)


@pytest.mark.parametrize("end", ["through", "short"])
@pytest.mark.parametrize("line", [WR90, AIR_LINE], ids=["guide", "coax"])
@pytest.mark.parametrize(("longer", "walls"), [(-0.47, 2e6), (3.0, np.inf)])
def test_the_empty_holder_corrects_length_and_loss(line, end, longer, walls):
    entered = holder(line, 2.0, end, 80.0, 3.0)
    real = entered.changed({"holder.before_mm": 80 + longer, "holder.conductivity_s_per_m": walls})
    empty = measure(real, X_BAND, 1.0, 1e-5)
    empty.s[0], empty.s[40] = np.nan, -empty.s[40]
    correction = corrected(entered, empty)
    assert correction.case.holder.length_correction_mm == pytest.approx(longer, abs=1e-3)
    assert corrected(correction.case, empty).case == correction.case
    result = fit(correction.case, measure(real, X_BAND, EPS))
    np.testing.assert_allclose(result.permittivity, EPS, rtol=1e-3)


@pytest.mark.parametrize(
    ("case", "eps", "words"),
    [
        (holder(WR90), 6.0, "take the sample out"),
        (holder(WR90, after=16.0), 1.0, "seems 33.00 mm long"),
        (holder(WR90, end="matched"), 1.0, "reflects nothing"),
    ],
)
def test_refuses_what_is_not_this_holder_empty(case, eps, words):
    with pytest.raises(InputError, match=words):
        corrected(case, measure(holder(WR90), X_BAND, eps))


def test_empty_holder_from_the_command_line(wavebench, tmp_path):
    real = holder(WR90, 2.0, after=8.5)
    save_case(holder(WR90, 2.0), case := tmp_path / "case.toml")
    empty = write_sweep(measure(real, X_BAND, 1.0), tmp_path / "empty.s2p")
    data = write_sweep(measure(real, X_BAND, EPS), tmp_path / "sample.s2p")
    status, table, notices = wavebench("fit", case, data, "--empty", empty)
    assert status == 0 and "14.500 mm long" in notices
    assert float(table.splitlines()[-1].split(",")[1]) == pytest.approx(6)
    status, _, notices = wavebench("fit", case, data, "--empty", data)
    assert status == 2 and "sample.s2p" in notices

"""The fit of a resonance, against lumped circuits, scikit-rf's Q fit and NPL's examples."""

import csv

import numpy as np
import pytest

from core.errors import InputError
from core.files.sweeps import read_sweep, write_sweep
from core.resonance.fit import fit_resonances
from core.sweep import Sweep

CENTRE, Q = 5e9, 8000.0


def band(widths=10.0, points=401, q=Q):
    return CENTRE * (1 + np.linspace(-0.45, 0.55, points) * widths / q)


def circuit(kind, frequency, beta, centre=CENTRE, q=Q):
    """A series RLC circuit of the unloaded Q, whose ports together have the coupling β."""
    z = (1 + 1j * q * (frequency / centre - centre / frequency)) / beta
    return {"transmission": 1 / (1 + z), "reflection": (z - 1) / (z + 1), "notch": z / (1 + z)}[
        kind
    ]


def noisy(values, noise, seed=0):
    return values + noise * np.random.default_rng(seed).standard_normal((len(values), 2)) @ [1, 1j]


def only(frequency, values, kind="transmission", **options):
    (resonance,) = fit_resonances(Sweep(frequency, values), kind, **options).resonances
    return resonance


@pytest.mark.parametrize("kind", ["transmission", "reflection", "notch"])
@pytest.mark.parametrize("beta", [0.05, 1.0, 3.0])
@pytest.mark.parametrize("widths", [2, 12, 60])
def test_a_circuit_behind_lossy_cables_gives_its_own_q(kind, beta, widths):
    frequency = band(widths * (1 + beta), 601)
    cables = 0.8 * np.exp(-2j * np.pi * frequency * 12e-9)
    thru = 0.8 if kind == "transmission" else None
    found = only(frequency, noisy(cables * circuit(kind, frequency, beta), 1e-6), kind, thru=thru)
    assert found.circle.hertz == pytest.approx(CENTRE, rel=1e-7)
    assert found.circle.q_loaded == pytest.approx(Q / (1 + beta), rel=3e-4)
    assert found.q_unloaded == pytest.approx(Q, rel=3e-3)
    assert not found.circle.distortion


def test_a_mismatched_notch_gives_its_internal_q():
    frequency = band(30)
    z = (1 + 1j * Q * (frequency / CENTRE - CENTRE / frequency)) / 2
    source = 1 + 0.6j
    shunt = z / 2
    found = only(frequency, shunt / (shunt + source / (1 + source)), "notch")
    assert found.q_unloaded == pytest.approx(Q, rel=1e-3)


def test_a_lossy_coupling_loop_is_allowed_for_when_the_level_of_a_short_is_given():
    frequency = band(20)
    z = 0.1 + 0.4j + 1.5 / (1 + 1j * Q * (frequency / CENTRE - CENTRE / frequency))
    found = only(frequency, (z - 1) / (z + 1), "reflection", thru=1.0)
    assert found.q_unloaded == pytest.approx(Q, rel=1e-3)


def test_the_uncertainty_is_the_scatter_of_repeats():
    frequency = band(points=201)
    clean = circuit("transmission", frequency, 0.01) + 0.002j
    circles = [only(frequency, noisy(clean, 2e-4, seed)).circle for seed in range(60)]
    for errors in (
        [(it.hertz - CENTRE) / it.hertz_u for it in circles],
        [(it.q_loaded - Q / 1.01) / it.q_loaded_u for it in circles],
    ):
        assert 0.65 < np.sqrt(np.mean(np.square(errors))) < 1.25
    assert not any(it.distortion for it in circles)


@pytest.mark.parametrize("seed", range(6))
def test_every_resonance_of_a_crowded_trace_is_found(seed):
    random = np.random.default_rng(seed)
    frequency = np.linspace(4.9e9, 5.1e9, 4001)
    centres = 4.91e9 + 25e6 * (np.arange(7) + 0.6 * random.random(7))
    qs, sizes = random.uniform(2000, 15000, 7), 10 ** random.uniform(-3, -2, 7)
    values = sum(
        np.exp(7j * centre) * circuit("transmission", frequency, size, centre, q)
        for centre, q, size in zip(centres, qs, sizes, strict=True)
    )
    values = noisy((values + 3e-4) * np.exp(-2j * np.pi * frequency * 8e-9), 1e-5, seed)
    found = fit_resonances(Sweep(frequency, values)).resonances
    np.testing.assert_allclose([it.circle.hertz for it in found], centres, rtol=5e-6)
    np.testing.assert_allclose([it.q_unloaded for it in found], qs, rtol=0.03)


def test_a_close_neighbour_is_fitted_too_and_flagged():
    frequency = band(14)
    other = 0.5j * circuit("transmission", frequency, 0.01, CENTRE * (1 + 1.2 / Q), 0.7 * Q)
    result = fit_resonances(
        Sweep(frequency, noisy(circuit("transmission", frequency, 0.01) + other, 1e-5))
    )
    assert result.resonances[0].q_unloaded == pytest.approx(Q, rel=0.01)
    assert list(result.table().columns["flag"]) == ["distorted"] * 2
    assert "MHz above it" in result.warnings[0]


def test_glitches_gaps_disorder_and_a_conjugate_phase_are_survived():
    frequency = band()
    values = noisy(circuit("transmission", frequency, 0.01), 1e-5).conj()
    values[[150, 300]] = 0.004, np.nan
    result = fit_resonances(Sweep(frequency[::-1], values[::-1]))
    assert [it.q_unloaded for it in result.resonances] == [pytest.approx(Q, rel=2e-3)]
    assert "conjugated" in result.warnings[0] and "glitches: 1" in result.warnings[1]


@pytest.mark.parametrize(
    ("make", "kind", "words"),
    [
        (lambda f: noisy(0 * f, 1e-4), "transmission", "no resonance"),
        (lambda f: 0 * f, "transmission", "no resonance"),
        (lambda f: 0 * f + 0.5, "notch", "no resonance"),
        (lambda f: noisy(np.exp(-1e-6j * f), 1e-4), "reflection", "no resonance"),
        (lambda f: noisy(np.exp(-1e-5j * f), 1e-4), "transmission", "no resonance"),
        (lambda f: circuit("transmission", f, 0.01, q=40 * Q), "transmission", "too few points"),
        (lambda f: circuit("transmission", f, 0.01, q=150 * Q), "transmission", "too few points"),
        (lambda f: abs(circuit("transmission", f, 0.01)), "transmission", "no phase"),
        (lambda f: np.nan * f, "transmission", "too few points"),
        (lambda f: 0 * f, "absorbtion", "unknown kind"),
    ],
)
def test_a_useless_trace_is_refused_with_its_cause(make, kind, words):
    with pytest.raises(InputError, match=words):
        fit_resonances(Sweep(band(), make(band())), kind)


def test_too_strong_a_coupling_keeps_the_loaded_q_alone():
    frequency = band(500)
    result = fit_resonances(Sweep(frequency, circuit("transmission", frequency, 49)))
    assert result.resonances[0].circle.q_loaded == pytest.approx(Q / 50, rel=1e-3)
    assert np.isnan(result.resonances[0].q_unloaded)
    assert "too strong to correct" in result.warnings[0]


@pytest.mark.parametrize(
    ("real", "given"), [("reflection", "transmission"), ("transmission", "notch")]
)
def test_the_wrong_kind_is_named(real, given):
    result = fit_resonances(Sweep(band(), circuit(real, band(), 0.5)), given)
    assert "give that kind" in result.warnings[0]


def test_the_command_takes_the_parameter_of_its_kind(wavebench, tmp_path):
    frequency = band()
    s21 = circuit("transmission", frequency, 0.2)
    s = np.array([[s21 - 1, s21], [s21, s21 - 1]]).transpose(2, 0, 1)
    path = write_sweep(Sweep(frequency, s), tmp_path / "cavity.s2p")
    status, out, _ = wavebench("resonance", path)
    (row,) = csv.DictReader(line for line in out.splitlines() if line[0] != "#")
    assert status == 0 and float(row["q_unloaded"]) == pytest.approx(Q, rel=1e-4)
    assert float(row["coupling"]) == pytest.approx(0.2, rel=1e-3)
    for flags, words in ((("--parameter", "S31"), "no S31"), (("--thru", "-3"), "in dB")):
        status, _, said = wavebench("resonance", path, *flags)
        assert status == 2 and words in said


@pytest.mark.parametrize(
    ("name", "kind", "thru", "hertz", "loaded", "unloaded"),
    [
        ("Figure6b", "transmission", 0.874, 3987848350, 7454.5, 7546),
        ("Table6c27", "reflection", 1.0, 3652938000, 708.5, 862),
        ("Figure27", "notch", None, 6072255670, 56019.8, 1846782),
    ],
)
def test_npl_examples(shared, name, kind, thru, hertz, loaded, unloaded):
    """Data: A. P. Gregory, NPL Report MAT 58. The values are NPL's and scikit-rf's."""
    sweep = read_sweep(shared / "measured" / "resonator_npl_mat58" / f"{name}.s1p")
    (found,) = fit_resonances(sweep, kind, thru=thru).resonances
    assert found.circle.hertz == pytest.approx(hertz, abs=0.01 * hertz / loaded)
    assert found.circle.q_loaded == pytest.approx(loaded, rel=0.005)
    assert found.q_unloaded == pytest.approx(unloaded, abs=2 * found.q_unloaded_u)

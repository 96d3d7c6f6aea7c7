import numpy as np
import pytest

from core import InputError, example_case, solve
from core.materials.liquids import liquid, liquids
from core.materials.presets import presets

# The published formulas at 25 °C, evaluated apart from this project: at 1 GHz, and at 10 GHz.
VALUES = {
    "water": (78.193 - 3.800j, 62.799 - 29.998j),
    "methanol": (30.166 - 7.833j,),
    "methanol-wideband": (29.978 - 7.848j, 8.050 - 8.024j),
    "ethanol": (14.102 - 10.012j,),
    "ethanol-wideband": (14.166 - 9.963j, 4.501 - 2.331j),
    "IPA": (6.122 - 5.911j,),
    "propan-2-ol-wideband": (6.083 - 5.949j, 3.297 - 0.994j),
    "DMSO": (45.921 - 4.736j,),
    "dmso-wideband": (45.822 - 4.760j, 23.053 - 19.792j),
    "acetone": (21.192 - 0.400j, 20.404 - 3.837j),
    "saline-0.1": (76.771 - 21.901j, 61.929 - 30.704j),
    "saline": (75.997 - 31.450j, 61.364 - 31.153j),
    "saline-1.44": (62.441 - 210.098j, 51.313 - 41.642j),
}


@pytest.mark.parametrize("name", VALUES)
def test_published_values(name):
    frequency = np.array([1e9, 1e10])[: len(VALUES[name])]
    np.testing.assert_allclose(liquid(name).permittivity(frequency, 25), VALUES[name], atol=8e-4)


@pytest.mark.parametrize("name", ["methanol", "ethanol", "propan-2-ol", "dmso"])
@pytest.mark.parametrize("temperature", [24.5, 25.0, 25.5])
def test_two_laboratories_agree_within_the_uncertainties(name, temperature):
    frequency = np.geomspace(1e8, 5e9, 30)
    spectra = [liquid(it).at(temperature) for it in (name, f"{name}-wideband")]
    u = np.linalg.norm(np.vstack([it.deviations(frequency) for it in spectra]), axis=0)
    apart = abs(spectra[0].permittivity(frequency) - spectra[1].permittivity(frequency))
    assert 0.3 < (apart / u).max() < 2


@pytest.mark.parametrize("name", liquids())
def test_each_is_passive_and_has_no_jump_in_temperature(name):
    it = liquid(name)
    frequency = np.geomspace(it.band_hz[0] or 1e6, it.band_hz[1], 20)
    temperatures = np.linspace(*it.temperatures_c, 200)
    eps = np.array([it.permittivity(frequency, t) for t in temperatures])
    assert (eps.real > 1).all() and (eps.imag < 0).all()
    assert abs(np.diff(np.log(eps), axis=0) / np.diff(temperatures)[:, None]).max() < 0.05


@pytest.mark.parametrize(
    ("name", "hertz", "temperature", "words"),
    [
        ("methanol", 6e9, 25, "up to 5 GHz, and not at 6 GHz.*methanol-wideband"),
        ("dmso", 1e9, 15, "from 20 to 50 °C, and not at 15 °C"),
        ("methanol-wideband", 1e9, 22, "24.5 to 25.5"),
        ("saline", 1e7, 25, "from 0.13 to 20 GHz"),
        ("saline-9", 1e9, 25, "up to 5 mol/L"),
        ("metanol", 1e9, 25, "did you mean methanol"),
    ],
)
def test_nothing_is_extrapolated(name, hertz, temperature, words):
    with pytest.raises(InputError, match=words):
        liquid(name).permittivity(np.array([hertz]), temperature)


def test_they_are_virtual_samples_in_any_fixture():
    assert presets()["Methanol"].nominal["eps"] == 30.17
    empty = dict.fromkeys(["sample.eps", "sample.tan_delta"])
    case = example_case("holder").changed(empty | {"sample.material": "Ethanol, wideband"})
    assert abs(solve(case).sweep.s[:, 1, 0]).max() < 0.2
    with pytest.raises(InputError, match="up to 5 GHz"):
        solve(case.changed({"sample.material": "Ethanol"}))

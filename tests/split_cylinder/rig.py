"""Cases, and traces that owe nothing to the simulator."""

import numpy as np

import wavebench

CAVITY = {
    "radius_mm": 19.072613,
    "half_length_mm": 25.023,
    "conductivity_s_per_m": 10054100.0,
    "air_eps": 1.00055,
}


def case_of(thickness, cavity=CAVITY, **tables):
    sample = {"thickness_mm": thickness, **tables.pop("sample", {})}
    return wavebench.make_case(
        {"kind": "split-cylinder", "cavity": cavity, "sample": sample, **tables}
    )


def with_noise(s, noise, seed=0):
    return s + noise * (np.random.default_rng(seed).standard_normal((*s.shape, 2)) @ [1, 1j])


def trace(frequency, *lines, noise=2e-6, seed=0):
    """One transmission trace, of lines (hertz, unloaded Q, diameter) on some leakage."""
    values = 1e-5j + sum(
        size / (1 + 1j * q * (1 - abs(size)) * (frequency / hertz - hertz / frequency))
        for hertz, q, size in lines
    )
    return wavebench.Sweep(frequency, with_noise(values + 0 * frequency, noise, seed))


def around(hertz, q, widths=10, points=401):
    return hertz * (1 + np.linspace(-0.5, 0.5, points) * widths / q)


def simulated(case, frequency, noise=1e-4, seed=0):
    s = wavebench.make_fixture(case).scattering(frequency, case.dielectric.permittivity(frequency))
    return wavebench.Sweep(frequency, with_noise(s, noise, seed), simulated=True)

"""Cases and made-up measurements for the tests of the fits."""

import numpy as np

from core import Sweep, make_case
from core.workflows.fitting import make_fixture

AIR_LINE = {"coax": {"inner_radius_mm": 1.52, "outer_radius_mm": 3.5}}
WR90 = {"guide": {"standard": "WR-90"}}
X_BAND = np.linspace(8.2e9, 12.4e9, 101)


def holder(line=AIR_LINE, length=20.0, end="through", before=4.0, after=9.0, **changes):
    """A holder's case. A change `fit__method="nrw"` sets `method` in `[fit]`."""
    tables = {
        "kind": "holder",
        "holder": {"before_mm": before, "after_mm": after, "termination": end},
        "sample": {"length_mm": length},
    }
    case = make_case(tables | line)
    return case.changed({key.replace("__", "."): value for key, value in changes.items()})


def measure(source, frequency, eps, noise=0.0, seed=0):
    """What an analyser sees of a case or a fixture with a sample of this ε."""
    fixture = source if hasattr(source, "scattering") else make_fixture(source)
    frequency = np.asarray(frequency, float)
    s = fixture.scattering(frequency, np.zeros(len(frequency), complex) + eps)
    return Sweep(frequency, noisy(s, noise, np.random.default_rng(seed)))


def noisy(s, noise, generator):
    return s + noise * (generator.normal(size=s.shape) + 1j * generator.normal(size=s.shape))

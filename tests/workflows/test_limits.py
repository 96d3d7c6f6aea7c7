"""Pass and fail."""

import numpy as np
import pytest

from core import Sweep
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.workflows.limits import Limit, Outcome, judge


def result_of(eps, flagged=()):
    """At 1, 2, 3, ... GHz, with a standard uncertainty of 0.01."""
    eps, ones = np.array(eps, complex), np.ones(len(eps))
    frequency, flags = 1e9 * np.cumsum(ones), np.isin(np.arange(len(eps)), flagged).astype(int)
    return FitResult(
        sweep=Sweep(frequency, ones),
        frequency_hz=frequency,
        permittivity=eps,
        residual=ones,
        log_sensitivity=ones,
        flags=flags,
        error_estimate=0.0,
        budget=Budget(eps, ones, 0.01, {}, assumed=False),
    )


@pytest.mark.parametrize(
    ("middle", "flagged", "band", "outcome"),
    [
        (2.979, (), {}, Outcome.PASS),
        (2.981, (), {}, Outcome.MARGINAL_PASS),
        (3.019, (), {}, Outcome.MARGINAL_FAIL),
        (3.021, (), {}, Outcome.FAIL),
        (1.9, (), {}, Outcome.FAIL),
        (np.nan, (), {}, Outcome.UNDECIDED),
        (2.5, (1,), {}, Outcome.UNDECIDED),
        (9, (1,), {}, Outcome.UNDECIDED),
        (9, (0,), {}, Outcome.FAIL),
        (9, (), {"start_ghz": 2.5}, Outcome.PASS),
        (2.5, (), {"start_ghz": 1, "stop_ghz": 3}, Outcome.PASS),
        (2.5, (), {"stop_ghz": 10}, Outcome.UNDECIDED),
        (2.5, (), {"start_ghz": 1.2, "stop_ghz": 1.8}, Outcome.UNDECIDED),
    ],
)
def test_the_outcome(middle, flagged, band, outcome):
    limits = [Limit(quantity="eps", lowest=2, highest=3, **band)]
    assert judge(result_of([2.5, middle, 2.5], flagged), limits).outcome is outcome


def test_the_worst_limit_decides():
    limits = [Limit(quantity="eps", lowest=2), Limit(quantity="eps_imag", highest=0.1)]
    outcome, reason = judge(result_of([2.5, 2.5 - 0.5j]), limits)
    assert outcome is Outcome.FAIL and "ε″" in reason and "0.5 at 2 GHz" in reason

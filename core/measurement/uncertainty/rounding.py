"""Numbers as text, rounded to match their uncertainty."""

import math

COVERAGE = 2  # Standard uncertainties in an upper limit, and in the test for needing one.
NO_VALUE = "—"

_FINEST_LOSS = 1e-6


def with_uncertainty(value: float, u: float, finest: float = 0.0) -> str:
    """`3.482 ± 0.021`: two digits of the uncertainty, and the value to the same place.

    No digit below `finest` is shown.
    """
    if not math.isfinite(value):
        return "∞" if value == math.inf else NO_VALUE
    if not math.isfinite(u) or u <= 0:
        return _minus(f"{value:.6g}")
    # However small the uncertainty, a read-out has room for seven digits.
    place = max(_exponent(u) - 1, _exponent(value) - 6 if value else -9)
    place = max(place, _exponent(finest)) if finest else place
    u = max(u, 10.0**place)
    scale = _exponent(max(abs(value), u))
    if -5 < scale < 5 or finest:
        return _minus(f"{_fixed(value, place)} ± {_fixed(u, place)}")
    value, u, place = value / 10**scale, u / 10**scale, place - scale
    return _minus(f"({_fixed(value, place)} ± {_fixed(u, place)})e{scale}")


def loss_text(tan_delta: float, u: float, k: float = 1.0) -> str:
    """A loss tangent ± k u, or `< 0.0012` if it cannot be told from zero. A negative one stays."""
    u = max(u, _FINEST_LOSS) if u >= 0 else u
    reach = max(COVERAGE, k) * u
    if not abs(tan_delta) < reach < math.inf:
        return with_uncertainty(tan_delta, k * u, _FINEST_LOSS)
    limit = max(tan_delta, 0) + reach
    place = max(_exponent(limit) - 1, _exponent(_FINEST_LOSS))
    limit = math.ceil(limit / 10.0**place - 1e-9) * 10.0**place
    return f"< {_fixed(limit, place)}"


def coverage_words(k: float) -> str:
    """What follows a ±."""
    return "one standard uncertainty" if k == 1 else f"{k:.3g} standard uncertainties"


def _exponent(number: float) -> int:
    """The power of ten of the first digit, after rounding to two digits."""
    return int(f"{number:.1e}".partition("e")[2])


def _fixed(number: float, place: int) -> str:
    return f"{round(number, -place):z.{max(-place, 0)}f}"


def _minus(text: str) -> str:
    return text.replace("-", "−")

"""The outgoing waves of orders 0 and 1."""

from scipy.special import hankel2, j0, j1, y0, y1

from core.arrays import ComplexArray


def hankel_pair(phase: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """H₀⁽²⁾ and H₁⁽²⁾. For a real phase, the real functions are ten times faster."""
    if phase.imag.any():
        return hankel2(0, phase), hankel2(1, phase)
    x = phase.real
    return j0(x) - 1j * y0(x), j1(x) - 1j * y1(x)

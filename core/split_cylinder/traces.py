"""From a sweep of the resonator to its peaks and their unloaded Q, and back to its curves."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ
from core.errors import InputError
from core.progress import Progress
from core.resonance.circle import Circle
from core.resonance.coupling import coupling_of
from core.resonance.fit import Resonance
from core.resonance.poles import pole_terms
from core.resonance.search import Spectrum, find_poles
from core.resonance.trace import Trace, trace_of
from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.evidence import Peak
from core.sweep import Sweep

_STRONGEST_COUPLING = 0.5
_LOUDEST_LEAKAGE = 0.5
_BACKGROUND_DEGREE = 12
_MOST_ROWS = 2000


def spectrum_of(sweep: Sweep, progress: Progress) -> Spectrum:
    """The poles of the transmission, which is what a file with one trace holds."""
    trace = trace_of(sweep, "transmission")
    level = np.abs(trace.values)
    if min(np.median(level), level[0], level[-1]) > _LOUDEST_LEAKAGE:
        raise InputError(
            "the trace stays near 0 dB, as a reflection or a line does, or a coupling too strong "
            "to correct; measure the resonator's S21, with its peak below −30 dB"
        )
    return find_poles(trace, progress)


def peaks_of(spectrum: Spectrum) -> list[Peak]:
    peaks = []
    for index in spectrum.inside.tolist():
        pole = complex(spectrum.poles[index])
        width = max(2 * pole.imag, spectrum.trace.step_at(pole.real))
        peaks.append(
            Peak(index, pole.real, width, 2 * abs(complex(spectrum.residues[index])) / width)
        )
    return peaks


def unloaded(case: SplitCylinderCase, circle: Circle) -> Resonance:
    coupling = coupling_of(circle, "transmission", 10 ** (-case.fit.cable_loss_db / 20))
    if coupling.share > _STRONGEST_COUPLING:
        raise InputError(
            f"the coupling is too strong to correct: the resonance at {circle.hertz / GHZ:.6g} GHz "
            f"peaks at {20 * np.log10(coupling.share):.1f} dB; draw the loops back until it is "
            "below −30 dB"
        )
    return Resonance(circle, coupling)


def modelled_sweep(sweep: Sweep, spectrum: Spectrum, circles: list[Circle]) -> ComplexArray:
    """Each measured parameter as the spectrum's poles on a smooth background, or NaN.

    Around each circle, the transmission is that circle's own fit.
    """
    frequency, model = sweep.frequency_hz, np.full(sweep.s.shape, np.nan, complex)
    for row, column in np.ndindex(min(sweep.ports, 2), min(sweep.ports, 2)):
        values = sweep.s[:, row, column]
        usable = np.flatnonzero(np.isin(frequency, spectrum.trace.frequency) & np.isfinite(values))
        points = usable[np.unique(frequency[usable], return_index=True)[1]]
        if sweep.holds(row, column) and len(points) > _BACKGROUND_DEGREE:
            trace = Trace(frequency[points], values[points])
            if spectrum.conjugated:
                trace = replace(trace, values=trace.values.conj())
            delay = trace.typical_delay() if row == column and sweep.ports > 1 else 0.0
            curve = replace(trace, values=_with_poles(trace.delayed(-delay), spectrum.poles))
            model[points, row, column] = curve.delayed(delay).values
    for circle in circles:
        near = (circle.frequency[0] <= frequency) & (frequency <= circle.frequency[-1])
        model[near, *spectrum.trace.entry] = np.interp(
            frequency[near], circle.frequency, circle.fitted
        )
    return model.conj() if spectrum.conjugated else model


def _with_poles(trace: Trace, poles: ComplexArray) -> ComplexArray:
    """The best curve with these poles, found at the points around them and a few others."""
    frequency, count = trace.frequency, len(trace.frequency)
    x: RealArray = 2 * (frequency - frequency[0]) / trace.span - 1
    around = (frequency.searchsorted(poles.real)[:, None] + np.arange(-8, 8)).ravel()
    rows = np.union1d(np.arange(0, count, count // _MOST_ROWS + 1), around.clip(0, count - 1))
    fractions = poles.imag / (frequency[rows, None] - poles)
    basis = np.hstack([fractions, chebvander(x[rows], _BACKGROUND_DEGREE)])
    weights = np.linalg.lstsq(basis.conj().T @ basis, basis.conj().T @ trace.values[rows], 1e-12)[0]
    own = pole_terms(frequency, poles, weights[: len(poles)] * poles.imag)
    return np.asarray(own + chebval(x, weights[len(poles) :]), complex)

"""Adds to a sweep the frequencies that show the shape of its narrow resonances."""

from dataclasses import replace

import numpy as np

from core.arrays import RealArray
from core.progress import Progress, silent
from core.slab.block import block_at_order, two_port
from core.slab.case import SlabCase
from core.slab.layout import Layout
from core.slab.resonances import GREATEST_Q, Resonance
from core.sweep import Sweep

_STEPS_IN_A_WIDTH = 4  # A sweep this fine shows a resonance by itself.
_CORE = np.tan(np.linspace(-1.35, 1.35, 25))  # Even steps round the circle, in half-widths.


def local_step(frequency: RealArray, resonance: Resonance) -> float:
    """The distance between the two frequencies of the sweep that lie round the resonance."""
    rising = np.unique(frequency)
    above = np.clip(np.searchsorted(rising, resonance.frequency_hz), 1, len(rising) - 1)
    return float(rising[above] - rising[above - 1])


def shows_in_s(resonance: Resonance) -> bool:
    """Whether it is coupled to the guide at all: its circle has the diameter 2Q/Q_radiation."""
    return resonance.q < GREATEST_Q and resonance.q > 1e-6 * resonance.q_radiation


def resolved_sweep(
    case: SlabCase, sweep: Sweep, resonances: tuple[Resonance, ...], progress: Progress = silent
) -> Sweep:
    """The sweep's points and those round each narrow resonance, by rising frequency."""
    frequencies, matrices = [sweep.frequency_hz], [sweep.s]
    low, high = sweep.frequency_hz.min(), sweep.frequency_hz.max()
    for index, resonance in enumerate(resonances):
        progress(index / len(resonances), "Tracing resonances")
        step = local_step(sweep.frequency_hz, resonance)
        if not shows_in_s(resonance) or resonance.width_hz > _STEPS_IN_A_WIDTH * step:
            continue
        half = resonance.width_hz / 2
        flank = half * _CORE[-1] * 2.0 ** np.arange(1, 50)
        flank = flank[flank < 2 * step]
        frequency = resonance.frequency_hz + np.concatenate([-flank, half * _CORE, flank])
        frequency = frequency[(frequency > low) & (frequency < high)]
        if not len(frequency):
            continue
        k, eps = frequency / case.guide.cutoff_hz, case.slab.permittivity(frequency)
        # With any other order the peak could lie many of its widths away.
        values = block_at_order(Layout.of(case), k, eps, np.full(len(k), resonance.order))
        frequencies.append(frequency)
        matrices.append(two_port(case, k, values))
    frequency, first = np.unique(np.concatenate(frequencies), return_index=True)
    return replace(sweep, frequency_hz=frequency, s=np.concatenate(matrices)[first])

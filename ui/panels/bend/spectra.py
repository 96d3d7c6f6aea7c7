"""The tabs that plot S over frequency."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from core.arrays import BoolArray, RealArray
from core.bend.case import BendCase
from core.bend.result import BendResult, loss_db, measured_delay, standing_wave_ratio
from core.constants import GHZ
from core.sweep import Sweep
from ui.plots.curves import FREQUENCY, Axis, Curve, Mark, Style, spectrum
from ui.plots.plot import Plot
from ui.widgets.controls import Choice, row, stack

_NANOSECOND = 1e-9


class SweepQuantity(NamedTuple):
    """What a plot shows of a sweep that has at least `ports` ports."""

    axis: Axis
    ports: int
    of: Callable[[Sweep], RealArray]


def _phase(name: str, port: int) -> SweepQuantity:
    axis = Axis(f"Phase of {name}", "°")
    return SweepQuantity(axis, port + 1, lambda sweep: np.angle(sweep.s[:, port, 0], deg=True))


_RETURN_LOSS = SweepQuantity(
    Axis("Return loss", "dB", least_span=0.1), 1, lambda sweep: loss_db(sweep.s[:, 0, 0])
)
_INSERTION_LOSS = SweepQuantity(
    Axis("Insertion loss", "dB", least_span=1e-4), 2, lambda sweep: loss_db(sweep.s[:, 1, 0])
)
_VSWR = SweepQuantity(
    Axis("VSWR", least_span=1e-3), 1, lambda sweep: standing_wave_ratio(sweep.s[:, 0, 0])
)
_DELAY = SweepQuantity(
    Axis("Group delay", "ns"),
    2,
    lambda sweep: measured_delay(sweep.frequency_hz, sweep.s[:, 1, 0]) / _NANOSECOND,
)
_PAIRS = {
    "Return loss and insertion loss": (_RETURN_LOSS, _INSERTION_LOSS),
    "VSWR and group delay": (_VSWR, _DELAY),
    "Phase": (_phase("S11", 0), _phase("S21", 1)),
}


class _Stack(QWidget):
    """Plots over one frequency axis, under an optional row of controls."""

    def __init__(self, axes: list[Axis], controls: QWidget | None = None) -> None:
        super().__init__()
        self.plots = [Plot(FREQUENCY, axis) for axis in axes]
        stack(self, *filter(None, [controls]), *self.plots)
        for plot in self.plots[1:]:
            plot.link_x(self.plots[0])


class ResponseView(_Stack):
    """Two figures of the model, and of a measurement laid over it."""

    def __init__(self, overlay_controls: QWidget) -> None:
        choice = Choice(list(_PAIRS))
        choice.setAccessibleName("What is plotted")
        controls = row(choice, overlay_controls, grow=overlay_controls)
        super().__init__([quantity.axis for quantity in _PAIRS[choice.value]], controls)
        self.choice = choice

    def show_result(self, result: BendResult, overlay: Sweep | None) -> None:
        for plot, quantity in zip(self.plots, _PAIRS[self.choice.value], strict=True):
            if plot.y_axis != quantity.axis:
                plot.set_axes(y=quantity.axis)
            exact = quantity is _DELAY
            values = result.group_delay / _NANOSECOND if exact else quantity.of(result.sweep)
            curves = [_curve(result, values, "Model" if overlay else "")]
            if overlay is not None and overlay.ports >= quantity.ports:
                name = "Simulated" if overlay.simulated else "Measured"
                curves.append(Curve(overlay.frequency_hz / GHZ, quantity.of(overlay), name))
            badge = "SIMULATED" if overlay and overlay.simulated else ""
            plot.set_provenance(overlay.provenance() if overlay else (), badge)
            _show(plot, curves, result)


class ModesView(_Stack):
    """Where the power of one incident mode goes."""

    def __init__(self) -> None:
        choice = Choice()
        choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        axes = [Axis(f"Out of port {port}", "dB", most_span=80) for port in (1, 2)]
        super().__init__(axes, row("Incident mode", choice, None))
        self.choice = choice

    def show_result(self, case: BendCase, result: BendResult) -> None:
        present = np.flatnonzero(result.propagating.any(axis=0)).tolist()
        self.choice.set_options({"{1} at port {0}".format(*result.modes[i]): i for i in present})
        source = self.choice.value or 0
        for port, plot in enumerate(self.plots, 1):
            curves = []
            for target in present:
                both = result.propagating[:, target] & result.propagating[:, source]
                if result.modes[target][0] == port:
                    level = -loss_db(result.s[:, target, source])
                    curves.append(_curve(result, level, result.modes[target][1], both))
            _show(plot, curves, result)


class MethodsView(_Stack):
    """The two methods laid over each other, and how far apart they are."""

    def __init__(self) -> None:
        super().__init__([_RETURN_LOSS.axis, Axis("Difference", log=True)])

    def show_results(self, results: dict[str, BendResult]) -> None:
        first, second = results["bem"], results["modes"]
        curves = [
            _curve(first, first.return_loss_db, "Boundary elements"),
            _curve(second, second.return_loss_db, "Coupled modes", style="dashed"),
        ]
        _show(self.plots[0], curves, first)
        gap = np.maximum(np.abs(first.sweep.s - second.sweep.s), 1e-16)
        expected = np.full(len(gap), max(first.error_estimate + second.error_estimate, 1e-16))
        curves = [_curve(first, gap[:, port, 0], f"S{port + 1}1") for port in (0, 1)]
        curves.append(_curve(first, expected, "Estimated error", style="dotted"))
        _show(self.plots[1], curves, first)


def _show(plot: Plot, curves: list[Curve], result: BendResult) -> None:
    """Plot the curves, with room for any part of the band that they leave out as cut off."""
    band = result.sweep.frequency_hz / GHZ
    partly = result.passing.any() and not result.passing.all()
    axis = replace(FREQUENCY, limits=(band.min(), band.max())) if partly else FREQUENCY
    if axis != plot.x_axis:
        plot.set_axes(axis)
    plot.set_curves(curves, _marks(result))


def _curve(
    result: BendResult,
    values: RealArray,
    name: str,
    shown: BoolArray | None = None,
    style: Style = "line",
) -> Curve:
    """The values where they are `shown`: by default, where power passes."""
    shown = result.passing if shown is None else shown
    # A band wholly below cut-off is shown as it is, rather than not at all.
    points = shown if shown.any() else ~shown
    return spectrum(result.sweep.frequency_hz[points], values[points], name, style)


def _marks(result: BendResult) -> list[Mark]:
    lowest, highest = result.sweep.frequency_hz.min(), result.sweep.frequency_hz.max()
    modes = list(zip((name for _, name in result.modes), result.cutoff_hz, strict=True))
    marks = [
        Mark(cutoff / GHZ, name)
        for name, cutoff in sorted(set(modes))
        if name != "TE10" and lowest < cutoff < highest
    ]
    if not result.passing.all():
        cutoff = max(cutoff for name, cutoff in modes if name == "TE10")
        marks.append(Mark(lowest / GHZ, "Below cut-off", to=cutoff / GHZ))
    return marks

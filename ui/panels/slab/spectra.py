"""Reflection and transmission over frequency, for a block and for a junction."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ
from core.slab.resonances import Resonance
from core.slab.result import BlockResult, JunctionResult
from core.sweep import Sweep
from core.table import Table
from ui.panels.slab.marker import Marker
from ui.plots.curves import FREQUENCY, Axis, Mark, decibels, spectrum
from ui.plots.plot import Plot
from ui.plots.table import TableView
from ui.widgets.controls import Choice, row, stack

_MOST_MARKS = 12
_MOST_MODES = 4
_ZOOM_WIDTHS = 8
_PHASE = Axis("Phase", "°", least_span=1)


class _Spectra(QWidget):
    """A plot of magnitude or of phase, with the marker."""

    def __init__(self, marker: Marker, magnitude: Axis) -> None:
        super().__init__()
        self.marker = marker
        self._shown: tuple[RealArray, dict[str, ComplexArray], list[Mark]] = (np.empty(0), {}, [])
        self.part = Choice({"Magnitude": magnitude, "Phase": _PHASE})
        self.part.setAccessibleName("Magnitude or phase")
        self.part.chosen.connect(self._change_part)
        self.plot = Plot(FREQUENCY, magnitude)
        self.plot.header.insertWidget(2, self.part)
        self.plot.tools.append(self.part)
        self.plot.marker_moved.connect(marker.move)
        marker.moved.connect(self._show_marker)
        self.stack = stack(self)
        self.stack.addWidget(self.plot, 5)

    def show_traces(
        self, hertz: RealArray, traces: dict[str, ComplexArray], marks: list[Mark]
    ) -> None:
        self._shown = hertz, traces, marks
        axis = self.part.value
        curves = [
            spectrum(hertz, _ordinates(values, axis), name) for name, values in traces.items()
        ]
        self.plot.set_curves(curves, marks)
        self._show_marker()

    def _change_part(self, axis: Axis) -> None:
        span = self.plot.box.viewRange()[0] if self.plot.zoomed else None
        self.plot.set_axes(FREQUENCY, axis)
        self.show_traces(*self._shown)
        if span:
            self.plot.zoom_to((span[0], span[1]))

    def _show_marker(self) -> None:
        self.plot.set_marker(self.marker.hertz / GHZ)


def _ordinates(values: ComplexArray, axis: Axis) -> RealArray:
    if axis is _PHASE:
        return np.where(np.abs(values) > 1e-10, np.angle(values, deg=True), np.nan)
    return decibels(values) if axis.unit == "dB" else np.abs(values)


class BlockSpectra(_Spectra):
    """S11 and S21, above the list of resonances. `picked` fires with the one that is clicked."""

    picked = Signal(object)

    def __init__(self, marker: Marker) -> None:
        super().__init__(marker, Axis("Magnitude", "dB", least_span=0.1, most_span=60))
        self.resonances: tuple[Resonance, ...] = ()
        self.table = TableView("Resonances: click one to zoom in on it", digits=8)
        self.table.picked.connect(self.zoom_to)
        self.stack.addWidget(self.table, 2)

    def show_block(self, result: BlockResult, sweep: Sweep) -> None:
        self.resonances = result.resonances
        marks = [Mark(one.frequency_hz / GHZ) for one in result.resonances if one.trapped]
        marks = marks if len(marks) <= _MOST_MARKS else []
        marks.append(Mark(2 * result.case.guide.cutoff_hz / GHZ, "TE20", to=np.inf))
        self.show_traces(
            sweep.frequency_hz, {"S11": sweep.s[:, 0, 0], "S21": sweep.s[:, 1, 0]}, marks
        )
        self.table.set_table(_listed(result.resonances))
        self.table.setVisible(bool(result.resonances))

    def zoom_to(self, index: int) -> None:
        resonance = self.resonances[index]
        centre = resonance.frequency_hz / GHZ
        self.marker.move(centre)
        if np.isfinite(resonance.q) and self.isVisible():
            reach = _ZOOM_WIDTHS * centre / resonance.q
            low, high = self.plot.whole_range()[0]
            self.plot.zoom_to((max(centre - reach, low), min(centre + reach, high)))
        self.picked.emit(resonance)


class JunctionSpectra(_Spectra):
    """What becomes of one arriving mode. `changed` fires when another is chosen."""

    changed = Signal()

    def __init__(self, marker: Marker) -> None:
        super().__init__(marker, Axis("Magnitude", least_span=0.01))
        self.source = Choice()
        self.source.setAccessibleName("Arriving wave")
        self.source.chosen.connect(self.changed)
        self.stack.insertWidget(0, row("Arriving wave", self.source, None))

    def show_junction(self, result: JunctionResult) -> None:
        sides = (("loaded", "", result.ports.loaded), ("empty", "_empty", result.ports.empty))
        self.source.set_options(
            {
                f"Mode {mode + 1} of the {guide} guide": (suffix, mode)
                for guide, suffix, count in sides
                for mode in range(count)
            }
        )
        suffix, source = self.source.value
        traces = {}
        for letter in "rt":
            values = result.coefficients(letter + suffix)[:, :, source]
            strongest = np.argsort(-np.nan_to_num(np.abs(values)).max(axis=0))[:_MOST_MODES]
            for mode in sorted(strongest):
                traces[f"{letter.upper()} to mode {mode + 1}"] = values[:, mode]
        self.show_traces(result.frequency_hz, traces, [])


def q_text(q: float) -> str:
    if not np.isfinite(q):
        return "∞"
    return f"{q:.4g}" if q < 1000 else f"{q:.0f}" if q < 1e6 else f"{q:.2e}".replace("e+0", "e")


def _listed(resonances: tuple[Resonance, ...]) -> Table:
    def rounded(values: list[float]) -> RealArray:
        return np.array([np.round(it) if it >= 1000 else float(f"{it:.4g}") for it in values])

    return Table(
        {
            "Frequency (GHz)": np.array([one.frequency_hz / GHZ for one in resonances]),
            "Width (MHz)": rounded([one.width_hz / 1e6 for one in resonances]),
            "Q": rounded([one.q for one in resonances]),
            "Radiation Q": rounded([one.q_radiation for one in resonances]),
            "Mode": np.array([one.mode for one in resonances]),
            "Trapped": np.array(["yes" if one.trapped else "no" for one in resonances]),
            "Parity": np.array([one.parity for one in resonances]),
        }
    )

"""The tab with ε′ and tanδ against time, and the switch of the log."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QFileDialog, QWidget

from core.constants import GHZ
from ui.measuring.session.history import History
from ui.measuring.session.logger import Logger
from ui.measuring.session.scene import SIMULATED, Scene, flag_reasons
from ui.measuring.views.spectra import PERMITTIVITY, Quantity
from ui.measuring.views.steady import SteadyPlot
from ui.plots.curves import Axis, Curve, line_style
from ui.settings import recall
from ui.widgets import dialogs
from ui.widgets.controls import Choice, ElidedLabel, button, row, stack

_INTERVALS_S = {
    "every sweep": 0.0,
    "every second": 1.0,
    "every 10 s": 10.0,
    "every minute": 60.0,
    "every 10 min": 600.0,
}
_UNITS_S = {"h": 3600, "min": 60, "s": 1}
_LEAST_OF_A_UNIT = 5


class Timeline(QWidget):
    def __init__(
        self, history: History, logger: Logger, quantities: Sequence[Quantity] = PERMITTIVITY
    ) -> None:
        """`quantities` are ε′ and tanδ, with their axes."""
        super().__init__()
        self._history, self._logger, self._quantities = history, logger, quantities
        self._marker_hz = GHZ
        self.plots = [SteadyPlot(Axis("Time", "s"), quantity.axis) for quantity in quantities]
        self.plots[0].link_x(self.plots[1])
        self.plots[0].empty_text = "Press Start to follow a sample as it cures, dries or warms."
        self.log_button = button("", self._toggle_log, tip="Write each sweep to a folder")
        self.interval = Choice(_INTERVALS_S)
        self.interval.setAccessibleName("How often a sweep is logged")
        self.log_state = ElidedLabel("muted")
        clear = button("Clear", self._clear, tip="Begin the plot again; the log is not touched")
        controls = row(self.log_button, self.interval, self.log_state, clear, grow=self.log_state)
        stack(self, controls, *self.plots)
        logger.changed.connect(self._show_log)
        self._show_log()

    def show_scene(self, scene: Scene) -> None:
        self._marker_hz = scene.marker_hz
        self._plot()
        self._show_log()

    def _plot(self) -> None:
        hertz, seconds, permittivity, flags = self._history.at(self._marker_hz)
        longest, breaks = seconds.max(initial=0), self._history.breaks()
        seconds = np.insert(seconds, breaks, seconds[breaks])
        permittivity, flags = np.insert(permittivity, breaks, np.nan), np.insert(flags, breaks, 0)
        unit = next((u for u, size in _UNITS_S.items() if longest > _LEAST_OF_A_UNIT * size), "s")
        with np.errstate(all="ignore"):
            series = permittivity.real, -permittivity.imag / permittivity.real
        first = self._history.first
        for plot, quantity, values in zip(self.plots, self._quantities, series, strict=True):
            curve = Curve(
                seconds / _UNITS_S[unit],
                values,
                style=line_style(len(values)),
                flagged=quantity.flagged(flags),
                note=lambda index: flag_reasons(flags[index]),
            )
            plot.set_axes(x=Axis("Time", unit))
            plot.set_title(f"At {hertz / GHZ:.5g} GHz" if first else "")
            plot.set_curves([curve] if first else [])
            remarks = (*first.sweep.provenance(), f"frequency_hz: {hertz!r}") if first else ()
            plot.set_provenance(remarks, SIMULATED if first and first.sweep.simulated else "")

    def _clear(self) -> None:
        self._history.clear()
        self._plot()

    def _toggle_log(self) -> None:
        if self._logger.log is not None:
            self._logger.stop()
            return
        dialog = QFileDialog(self, "Log into a new folder inside", recall("folder"))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        if dialogs.run_dialog(dialog):
            self._logger.start(Path(dialog.selectedFiles()[0]), self.interval.value)
        dialog.deleteLater()

    def _show_log(self) -> None:
        log = self._logger.log
        self.log_button.setText("Stop logging" if log else "Log to disk…")
        self.interval.setEnabled(log is None)
        self.log_state.setText(f"{log.sweeps} sweeps in {log.folder}" if log else "")

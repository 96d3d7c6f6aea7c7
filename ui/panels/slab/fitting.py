"""The tab that fits the block's permittivity to a file of S-parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from core.constants import GHZ
from core.errors import InputError
from core.measurement.result import FitResult
from core.progress import Progress
from core.slab.case import SlabCase
from core.slab.fixture import BlockFixture
from core.sweep import Sweep
from ui.jobs import Work
from ui.measuring.session.scene import SIMULATED, flag_reasons
from ui.measuring.views.spectra import PERMITTIVITY
from ui.plots.curves import FREQUENCY, Axis, Curve, Style, decibels
from ui.plots.plot import Plot
from ui.widgets.controls import GAP, ElidedLabel, Readings, button, row

_FEW_POINTS = 30
_MODEL_POINTS = 400
_UNUSED_KEYS = ("sweep", "slab.material", "slab.eps", "slab.tan_delta")


class Fitted(NamedTuple):
    """`typical` is the point of median ε′, if any was fitted; `model` has that one ε throughout."""

    case: SlabCase
    data: Sweep
    result: FitResult
    typical: int | None
    model: Sweep | None


class FitTab(QWidget):
    """`adopted` fires with values for the form, and `noticed` with the fit's warnings."""

    adopted = Signal(object)
    noticed = Signal(object)

    def __init__(self, choose_data: Callable[[], object]) -> None:
        super().__init__()
        self.data: Sweep | None = None
        self.fitted: Fitted | None = None
        self.name, self.readings = ElidedLabel("muted"), Readings()
        self.use = button("Use these values", self._adopt, tip="Put ε′ and tanδ in the form")
        self.spectra = [Plot(FREQUENCY, quantity.axis) for quantity in PERMITTIVITY]
        self.match = Plot(FREQUENCY, Axis("Magnitude", "dB", most_span=60))
        self.match.empty_text = "Drop or open a two-port file measured with this block."
        for plot in self.spectra:
            self.match.link_x(plot)
        opener = button("Open data…", choose_data, tip="A Touchstone or CSV file with two ports")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(GAP)
        grid.addWidget(row(opener, self.name, self.use, grow=self.name), 0, 0, 1, 2)
        grid.addWidget(self.readings, 1, 0, 1, 2)
        for column, plot in enumerate(self.spectra):
            grid.addWidget(plot, 2, column)
        grid.addWidget(self.match, 3, 0, 1, 2)
        self.show_fit(None)

    def fit_of(self, case: SlabCase) -> Fitted | None:
        """The fit on show, if it is that of the present data with this block."""
        fitted = self.fitted
        if fitted is None or fitted.data is not self.data or case.slab.length_mm is None:
            return None
        return fitted if fitted.case == _bare(case) else None

    def request(self, case: SlabCase) -> Work[Fitted | None]:
        data, known = self.data, self.fit_of(case)
        if data is None or known:
            return lambda progress: known
        self.fitted = None
        self.use.setEnabled(False)
        self.noticed.emit(())
        self.name.setText(data.source)
        return lambda progress: _fit(_bare(case), data, progress)

    def show_fit(self, fitted: Fitted | None) -> None:
        self.fitted = fitted
        found = fitted is not None and fitted.typical is not None
        self.use.setEnabled(found)
        self.readings.setVisible(found)
        for plot in self.spectra:
            plot.setVisible(fitted is not None)
        if fitted is None:
            return
        result, data = fitted.result, fitted.result.sweep
        self.noticed.emit((*fitted.data.notices, *result.warnings))
        if fitted.typical is not None:
            eps, loss = result.reading(fitted.typical)
            residual = f"{np.nanmedian(result.residual):.2g}"
            self.readings.set_figures(
                {"Median ε′": eps, "tanδ at that point": loss, "Median residual": residual}
            )
        x = result.frequency_hz / GHZ
        style: Style = "line" if len(x) > _FEW_POINTS else "line+points"

        def note(index: int) -> str:
            return flag_reasons(result.flags[index])

        for quantity, plot in zip(PERMITTIVITY, self.spectra, strict=True):
            values, u = quantity.of(result) or (x, x)
            band, flagged = (values - u, values + u), result.flags != 0
            plot.set_curves([Curve(x, values, "", 0, style, band, flagged, note)])
        self.match.set_curves(_compared(data, fitted.model))
        for plot in (*self.spectra, self.match):
            plot.set_provenance(data.provenance(), SIMULATED if data.simulated else "")

    def _adopt(self) -> None:
        if self.fitted and self.fitted.typical is not None:
            eps = _passive(self.fitted.result.permittivity[self.fitted.typical])
            numbers = {"slab.eps": eps.real, "slab.tan_delta": abs(eps.imag) / eps.real}
            self.adopted.emit({key: float(f"{value:.6g}") for key, value in numbers.items()})


def _bare(case: SlabCase) -> SlabCase:
    """The case without the keys that the fit ignores, so that changing them costs nothing."""
    if case.slab.length_mm is None:
        raise InputError("a junction cannot be fitted; choose Block above, and give its length")
    return case.changed(dict.fromkeys(_UNUSED_KEYS))


def _passive(eps: complex) -> complex:
    return complex(max(eps.real, 1.0), min(eps.imag, 0.0))


def _fit(case: SlabCase, data: Sweep, progress: Progress) -> Fitted:
    fixture = BlockFixture(case)
    result = fixture.fit(data, progress)
    found = np.flatnonzero(np.isfinite(result.permittivity))
    if not len(found):
        return Fitted(case, data, result, None, None)
    typical = int(found[np.argsort(result.eps[found])[len(found) // 2]])
    band = result.frequency_hz[found]
    frequency = np.linspace(band.min(), band.max(), _MODEL_POINTS)
    eps = np.full(_MODEL_POINTS, _passive(result.permittivity[typical]))
    return Fitted(case, data, result, typical, Sweep(frequency, fixture.scattering(frequency, eps)))


def _compared(data: Sweep, model: Sweep | None) -> list[Curve]:
    curves = []
    for port in range(2):
        name, x = f"S{port + 1}1", data.frequency_hz / GHZ
        curves.append(Curve(x, decibels(data.s[:, port, 0]), name, port, "points"))
        if model is not None:
            x, level = model.frequency_hz / GHZ, decibels(model.s[:, port, 0])
            curves.append(Curve(x, level, f"{name} of the median ε", port))
    return curves

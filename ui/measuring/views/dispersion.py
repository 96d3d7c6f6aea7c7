"""The tab with a dispersion model, fitted over the band."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from core.constants import GHZ
from core.errors import InputError
from ui.forms.form import CaseForm
from ui.measuring.session.scene import Layer, Scene
from ui.measuring.views.linked import LinkedPlots
from ui.measuring.views.provenance import mark_origin
from ui.measuring.views.spectra import PERMITTIVITY
from ui.plots.curves import Curve, line_style
from ui.widgets.controls import Choice, button, label, row, sentence, stack

MODELS = {
    "constant": "Constant",
    "debye": "Debye",
    "debye-2": "Debye, two terms",
    "debye-3": "Debye, three terms",
    "cole-cole": "Cole-Cole",
    "havriliak-negami": "Havriliak-Negami",
    "wideband-debye": "Wideband Debye",
}
FIT_CAPTIONS = {"fit.start_ghz": "lowest", "fit.stop_ghz": "highest", "fit.model": "None", **MODELS}
"""For the `rules` of a measuring panel."""


class DispersionView(QWidget):
    """Edits `fit.model` in the form, so the model is saved, exported and reported with the result.

    While the form names none, it shows the constant one: the band's weighted average.
    """

    def __init__(self, form: CaseForm, export: Callable[[], object]) -> None:
        super().__init__()
        self._form = form
        self.model = Choice({title: name for name, title in MODELS.items()})
        self.model.setAccessibleName("Dispersion model")
        self.conductivity = QCheckBox("With conductivity")
        self.model.chosen.connect(self._choose)
        self.conductivity.toggled.connect(self._choose)
        self.parameters = label(look="heading", wrap=True)
        self.parameters.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.linked = LinkedPlots([quantity.axis for quantity in PERMITTIVITY])
        self.plots = self.linked.plots
        tip = "A table of frequency, ε′ and tanδ from this model, over the fitted band"
        self.export_button = button("Export for a solver…", export, tip=tip)
        self.warnings = label(look="warning", wrap=True)
        choices = row("Model", self.model, self.conductivity, None, self.export_button)
        stack(self, choices, self.parameters, self.warnings).addWidget(self.linked, 1)

    def show_scene(self, scene: Scene) -> None:
        settings, result = self._form.case.fit, scene.present.result
        self.model.set_value(settings.model or "constant")
        with QSignalBlocker(self.conductivity):
            self.conductivity.setChecked(settings.conductivity)
        if not scene.verdict.allows_figure:
            raise InputError("an inconsistent measurement gives no model")
        if scene.present.case.fit.model and result.dispersion is None:
            raise InputError("this model could not be fitted; see the message below")
        dispersion = result.dispersion or result.fit_model()
        # Lines break between the parameters, and never inside one.
        entries = (f"{it.title} {it.text}" for it in dispersion.parameters.values())
        self.parameters.setText("   ·   ".join(entry.replace(" ", "\u00a0") for entry in entries))
        # Those of a model that the case names are among the result's own.
        self.warnings.setText(
            "" if result.dispersion else "\n".join(map(sentence, dispersion.warnings))
        )
        self.warnings.setVisible(bool(self.warnings.text()))
        self.linked.follow_spacing(scene)
        gigahertz = result.frequency_hz / GHZ
        with np.errstate(all="ignore"):
            fitted = dispersion.permittivity(result.frequency_hz)
            pairs = (result.eps, fitted.real), (result.tan_delta, -fitted.imag / fitted.real)
        for plot, quantity, (data, values) in zip(self.plots, PERMITTIVITY, pairs, strict=True):
            flagged = quantity.flagged(result.flags)
            plot.set_curves(
                [
                    Curve(gigahertz, values, "Model", 1, line_style(len(data))),
                    Curve(gigahertz, data, "Data", 0, line_style(len(data)), flagged=flagged),
                ]
            )
            mark_origin(plot, [Layer("", 0, scene.present)])

    def _choose(self) -> None:
        self._form.set_values(
            {"fit.model": self.model.value, "fit.conductivity": self.conductivity.isChecked()}
        )

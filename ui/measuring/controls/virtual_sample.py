"""The editors of what is simulated: the virtual sample, and the sweep of the model alone."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QWidget

from core.materials.dielectric import Dielectric
from core.materials.presets import presets
from ui.forms.editors import NumberEdit
from ui.forms.form import CaseForm
from ui.widgets.controls import GAP, Choice, label, set_look, tooltip

_OWN = "Own numbers"


class VirtualSample(QWidget):
    """Edits the sample's material in the form, so that undo and saved cases cover it."""

    def __init__(self, form: CaseForm) -> None:
        super().__init__()
        self._form, self._table = form, form.case.sample_table
        self.material = Choice({_OWN: None, **{name: name for name in presets()}})
        self.material.setAccessibleName("Virtual sample")
        self.material.setToolTip(tooltip("What is simulated. The fit is never told."))
        self.editors = {"eps": NumberEdit(), "tan_delta": NumberEdit()}
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        layout.addWidget(label("Virtual sample", "muted"))
        layout.addWidget(self.material)
        for caption, editor in zip(("ε′", "tanδ"), self.editors.values(), strict=True):
            editor.setAccessibleName(f"Virtual {caption}")
            editor.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 9))
            editor.edited.connect(partial(self._choose, None))
            layout.addWidget(label(caption, "muted"))
            layout.addWidget(editor)
        self.material.chosen.connect(self._choose)
        form.invalid.connect(self._mark)

    def show_sample(self, sample: Dielectric) -> None:
        numbers = presets()[sample.material].nominal if sample.material else dict(sample)
        self.material.set_value(sample.material)
        for key, editor in self.editors.items():
            editor.set_value(numbers[key])
        self._mark()

    def _choose(self, material: str | None, *_: object) -> None:
        numbers = {f"{self._table}.{key}": editor.value for key, editor in self.editors.items()}
        if material is not None:
            self._form.set_values({f"{self._table}.material": material})
        elif self.editors["eps"].value is not None:
            self._form.set_values(numbers)

    def _mark(self) -> None:
        faulty = self._form.error.key if self._form.error else ""
        for key, editor in self.editors.items():
            set_look(editor, "invalid" if faulty == f"{self._table}.{key}" else "")

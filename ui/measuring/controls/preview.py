"""Asks what the numbers mean in a file that does not say, and shows what each answer gives."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout, QWidget

from core.constants import GHZ
from core.errors import InputError
from core.files.formats.options import FORMS, UNITS
from core.files.sweeps import first_lines, likely_options, read_sweep
from core.progress import Progress
from core.sweep import Sweep
from core.units import format_quantity
from ui.forms.editors import NumberEdit
from ui.jobs import Job
from ui.plots.circular import SmithChart
from ui.plots.curves import Curve
from ui.widgets.controls import Choice, label, row, sentence, set_look

_PASSIVE_LIMIT = 1.1


class PreviewDialog(QDialog):
    """Shows the first of the files. Once accepted, `options` holds the choice for them all."""

    def __init__(self, parent: QWidget, paths: Sequence[Path]) -> None:
        super().__init__(parent)
        self.setWindowTitle("What do the numbers mean?")
        self._path = paths[0]
        self.options = ""
        self.unit = Choice(list(UNITS))
        self.form = Choice({f"{words} ({form})": form for form, words in FORMS.items()})
        self.ohms = NumberEdit(50.0, "Ω")
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.chart = SmithChart("S11")
        self.chart.setMinimumSize(300, 280)
        self.summary = label(wrap=True)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Open | standard.Cancel)
        self.open_button = buttons.button(standard.Open)
        self.open_button.setEnabled(False)
        others = f" The choice holds for {len(paths)} such files." if len(paths) > 1 else ""
        layout = QVBoxLayout(self)
        words = f"{self._path.name} does not say what its numbers mean.{others}"
        layout.addWidget(label(words, wrap=True))
        layout.addWidget(row(self.text, self.chart, grow=self.text), 1)
        choices = ("Frequency in", self.unit, "Pairs are", self.form, "Reference", self.ohms)
        layout.addWidget(row(*choices, None))
        layout.addWidget(self.summary)
        layout.addWidget(buttons)
        self.resize(760, 470)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        for changed in (self.unit.chosen, self.form.chosen, self.ohms.edited):
            changed.connect(self._read)
        self._job = Job(self)
        self._job.start(partial(_look_at, self._path), self._begin, self._refuse)

    def _begin(self, found: tuple[str, tuple[str, str]]) -> None:
        text, (unit, form) = found
        self.text.setPlainText(re.sub(r"[ \t]{2,}", "  ", text))
        self.unit.set_value(unit)
        self.form.set_value(form)
        self._read()

    def _read(self) -> None:
        self.open_button.setEnabled(False)
        try:
            options = f"{self.unit.value} {self.form.value} R {self.ohms.number()!r}"
        except InputError as error:
            self._job.cancel()
            self._refuse(error)
            return
        path = self._path
        self._job.start(
            lambda _: read_sweep(path, options), partial(self._show, options), self._refuse
        )

    def _show(self, options: str, sweep: Sweep) -> None:
        self.options = options
        gigahertz, reflection = sweep.frequency_hz / GHZ, sweep.s[:, 0, 0]
        self.chart.set_curves([Curve(gigahertz, reflection, style="line+points")])
        start, stop = (format_quantity(float(gigahertz[end]), "GHz") for end in (0, -1))
        largest = np.fmax.reduce(np.abs(reflection))
        warning = ", more than a passive sample reflects" if largest > _PASSIVE_LIMIT else ""
        self.summary.setText(
            f"{len(gigahertz)} points from {start} to {stop}. |S11| reaches {largest:.3g}{warning}."
        )
        set_look(self.summary, "warning" if warning else "")
        self.open_button.setEnabled(True)

    def _refuse(self, error: InputError) -> None:
        self.summary.setText(sentence(error))
        set_look(self.summary, "error")


def _look_at(path: Path, progress: Progress) -> tuple[str, tuple[str, str]]:
    return first_lines(path), likely_options(path)

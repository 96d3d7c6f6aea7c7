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
from core.files.preview import Preview, columns_text, preview_of
from core.files.sweeps import read_sweep
from core.sweep import Sweep, parameter_names
from core.units import format_quantity
from ui.forms.editors import NumberEdit
from ui.jobs import Job
from ui.measuring.controls.column_table import PART_COLUMN, ColumnTable
from ui.plots.circular import SmithChart
from ui.plots.curves import Curve
from ui.widgets.controls import Choice, column, label, row, sentence, set_look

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
        self.columns = ColumnTable()
        self._standard_columns: list[tuple[str, str]] | None = None  # which need not be listed
        self.chart = SmithChart("S")
        self.chart.setMinimumSize(300, 280)
        self.summary = label(wrap=True)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Open | standard.Cancel)
        self.open_button = buttons.button(standard.Open)
        self.open_button.setEnabled(False)
        others = f" The choice holds for {len(paths)} such files." if len(paths) > 1 else ""
        layout = QVBoxLayout(self)
        words = f"{self._path.name} does not say what its numbers mean.{others}"
        self.doubt = label(look="muted", wrap=True)
        layout.addWidget(label(words, wrap=True))
        layout.addWidget(self.doubt)
        left = column(self.text, self.columns, grow=self.columns)
        self.text.setMaximumHeight(150)
        layout.addWidget(row(left, self.chart, grow=left), 1)
        choices = ("Frequency in", self.unit, "Pairs are", self.form, "Reference", self.ohms)
        self._settings = row(*choices, None)
        layout.addWidget(self._settings)
        layout.addWidget(self.summary)
        layout.addWidget(buttons)
        self.resize(960, 560)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        for changed in (self.unit.chosen, self.form.chosen, self.ohms.edited, self.columns.changed):
            changed.connect(self._read)
        self._job = Job(self)
        self._job.start(lambda _: preview_of(paths[0]), self._begin, self._refuse)

    def _begin(self, preview: Preview) -> None:
        self.text.setPlainText(re.sub(r"[ \t]{2,}", "  ", preview.text))
        self.doubt.setText(preview.doubt and sentence(preview.doubt))
        self.unit.set_value(preview.unit)
        self.form.set_value(preview.form)
        self.columns.show_columns(preview.columns)
        self._standard_columns = self.columns.chosen() if preview.bare else None
        self._settings.setVisible(not preview.stated)
        self.columns.setColumnHidden(PART_COLUMN, preview.stated)
        self._read()

    def _read(self) -> None:
        self.open_button.setEnabled(False)
        chosen = self.columns.chosen()
        self.form.setEnabled(not chosen or any(h[0] == "S" and not part for h, part in chosen))
        try:
            options = f"{self.unit.value} {self.form.value} R {self.ohms.number()!r}"
        except InputError as error:
            self._job.cancel()
            self._refuse(error)
            return
        if chosen != self._standard_columns:
            options += f" columns={columns_text(chosen)}"
        path = self._path
        self._job.start(
            lambda _: read_sweep(path, options), partial(self._show, options), self._refuse
        )

    def _show(self, options: str, sweep: Sweep) -> None:
        self.options = options
        gigahertz = sweep.frequency_hz / GHZ
        held = {
            name: sweep.s[:, *at] for name, at in parameter_names(2).items() if sweep.holds(*at)
        }
        held = held or {"S11": sweep.s[:, 0, 0]}
        self.chart.set_curves(
            [Curve(gigahertz, s, name, style="line+points") for name, s in held.items()]
        )
        start, stop = (format_quantity(float(gigahertz[end]), "GHz") for end in (0, -1))
        largest, name = max((np.fmax.reduce(np.abs(s)), name) for name, s in held.items())
        warning = ", more than a passive sample gives" if largest > _PASSIVE_LIMIT else ""
        self.summary.setText(
            f"{', '.join(held)} at {len(gigahertz)} points from {start} to {stop}. "
            f"|{name}| reaches {largest:.3g}{warning}."
        )
        set_look(self.summary, "warning" if warning else "")
        self.open_button.setEnabled(True)

    def _refuse(self, error: InputError) -> None:
        self.chart.set_curves([])
        self.summary.setText(sentence(str(error).removeprefix(f"{self._path}: ")))
        set_look(self.summary, "error")

"""The wizard's first step: collecting measurements of the empty fixture and of known samples."""

from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QListWidget, QMenu, QVBoxLayout, QWidget

from core.errors import InputError
from core.files.sweeps import read_sweep, rests_on_assumptions
from core.materials.presets import presets
from core.progress import Progress
from core.sweep import Sweep
from core.workflows.characterisation import KnownSample
from core.workflows.simulated_samples import flaws, simulate_known_sample
from ui.forms.editors import NumberEdit
from ui.jobs import Job
from ui.measuring.session.feed import Source
from ui.measuring.session.kept import Kept
from ui.measuring.session.scene import SIMULATED
from ui.measuring.session.session import MeasuringSession
from ui.widgets import dialogs
from ui.widgets.controls import Choice, add_entry, button, menu_button, row

_EMPTY, _OWN = "Nothing", "Own numbers"
_Sample = dict[str, Any]


class SampleCollector(QWidget):
    """`changed` fires when `samples` has; `failed` with an `InputError`."""

    changed = Signal()
    failed = Signal(object)

    def __init__(self, session: MeasuringSession) -> None:
        super().__init__()
        self._session = session
        self.samples: list[KnownSample] = []
        self._awaited: _Sample | None = None
        self._flaws, self._seeds, self._serials = flaws(session.case), count(), count(1)
        self.job = Job(self, "Getting a known sample")
        self.content = Choice([_EMPTY, *presets(), _OWN])
        self.content.setAccessibleName("What is in the fixture")
        self.content.chosen.connect(self._follow)
        self.eps, self.tan_delta = NumberEdit(2.1), NumberEdit(0.0)
        self._numbers = row("ε′", self.eps, "tanδ", self.tan_delta, None)
        own = session.case.sizes()
        self.sizes = {it.key: NumberEdit(session.case.number(it.path), "mm") for it in own}
        self._size_rows = [row(it.title, None, self.sizes[it.key]) for it in own]
        self.measure_button = button("", self.measure)
        self._file_button = button("File…", self._ask_file)
        self._remove_button = button("Remove", self._remove)
        self.list = QListWidget()
        self.list.setAccessibleName("Known samples")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (row("It holds", None, self.content), self._numbers, *self._size_rows):
            layout.addWidget(widget)
        self._kept_button = menu_button("Kept", self.list_kept)
        sources = (self.measure_button, self._file_button, self._kept_button)
        layout.addWidget(row(*sources, None, self._remove_button))
        layout.addWidget(self.list, 1)
        session.feed.changed.connect(self._follow)
        session.feed.swept.connect(self._swept)
        session.feed.ended.connect(self._sweep_ended)
        self.job.busy_changed.connect(self._follow)
        self._follow()

    def measure(self) -> None:
        """One new sweep of the real analyser, or else a simulated one of an imperfect fixture."""
        session = self._session
        try:
            sample = self._sample()
            if self._session.feed.connection.real:
                session.feed.start(Source.ANALYSER, single=True)
                self._awaited = sample
                self._follow()
                return
            case = session.feed.case.changed(self._flaws).holding(sample)
        except InputError as error:
            self.failed.emit(error)
            return
        work = partial(simulate_known_sample, case, next(self._seeds))
        self.job.start(work, partial(self._add, sample), self.failed.emit)

    def list_kept(self, menu: QMenu) -> None:
        for entry in self._session.kept.entries:
            add_entry(menu, entry.name, partial(self._add_kept, entry))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _sample(self, sizes: _Sample | None = None) -> _Sample:
        """The sample's keys for what the editors describe, checked against the case."""
        sample = sizes or {key: editor.number() for key, editor in self.sizes.items()}
        if self.content.value == _OWN:
            sample |= {"eps": self.eps.number(), "tan_delta": self.tan_delta.number()}
        elif self.content.value != _EMPTY:
            sample["material"] = self.content.value
        self._session.case.holding(sample)
        return sample

    def _add(self, sample: _Sample, sweep: Sweep) -> None:
        content = sample.get("material") or (
            f"ε′ {sample['eps']:g}" if "eps" in sample else "Empty"
        )
        name = ", ".join([content, *(f"{sample[key]:g} mm" for key in list(self.sizes)[:1])])
        self.samples.append(KnownSample(sweep, sample, f"{next(self._serials)}. {name}"))
        origin = SIMULATED if sweep.simulated else sweep.source
        self.list.addItem(f"{self.samples[-1].name}: {origin}")
        self.list.setCurrentRow(self.list.count() - 1)
        self._follow()
        self.changed.emit()

    def _add_kept(self, entry: Kept) -> None:
        """A kept measurement brings its own sizes."""
        tables = entry.measurement.case.to_dict().get(self._session.case.sample_table, {})
        try:
            sample = self._sample({key: tables.get(key) for key in self.sizes})
        except InputError as error:
            self.failed.emit(error)
        else:
            self._add(sample, entry.measurement.sweep)

    def _ask_file(self) -> None:
        try:
            sample = self._sample()
        except InputError as error:
            self.failed.emit(error)
            return
        for path in dialogs.choose_files(self, "Open a known sample", dialogs.DATA_FILES):
            self.job.start(partial(_read, path), partial(self._add, sample), self.failed.emit)

    def _swept(self, sweep: Sweep) -> None:
        sample, self._awaited = self._awaited, None
        if sample is not None:
            self._add(sample, sweep)
            # Kept too, so that the project and its recovery copy hold it.
            session = self._session
            case = session.case.holding(sample).for_fit()
            name = f"Known sample {self.samples[-1].name}"
            entry = session.kept.add(name, case, sweep, None, session.feed.uncorrected(sweep))
            session.kept.edit([entry], shown=False)

    def _sweep_ended(self) -> None:
        if self._awaited is not None:
            self._awaited = None
            self.failed.emit(InputError("no sweep came; check the analyser and measure again"))

    def _remove(self) -> None:
        if (index := self.list.currentRow()) >= 0:
            self.list.takeItem(index)
            del self.samples[index]
            self._follow()
            self.changed.emit()

    def _follow(self) -> None:
        self._numbers.setVisible(self.content.value == _OWN)
        for size_row in self._size_rows[1:]:  # only the first size of nothing matters
            size_row.setVisible(self.content.value != _EMPTY)
        self.measure_button.setText("Measure" if self._session.feed.connection.real else "Simulate")
        for widget in (self.measure_button, self._file_button):
            widget.setEnabled(not self.job.busy and self._awaited is None)
        self._remove_button.setEnabled(bool(self.samples))


def _read(path: Path, progress: Progress) -> Sweep:
    sweep = read_sweep(path)
    if rests_on_assumptions(sweep):
        raise InputError(
            f"{path} does not say what its numbers mean; open it in the panel, keep it, "
            "and add it from Kept"
        )
    return sweep

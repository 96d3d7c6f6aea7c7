"""The panel in which a fixture's sample is measured."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar, TypeVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from core.constants import GHZ
from core.errors import InputError
from core.files.project import PanelState
from core.measurement.case import FixtureCase
from core.sweep import Sweep
from ui.forms.rules import FormRules
from ui.measuring.controls.kept_list import KeptList
from ui.measuring.controls.messages import Messages
from ui.measuring.controls.run_controls import RunControls
from ui.measuring.fixture_setup.menu import FixtureMenu
from ui.measuring.report.button import Reporter
from ui.measuring.session.feed import Feed, Source
from ui.measuring.session.fitting import VIRTUAL_KEYS, Fitter, with_virtual, without_virtual
from ui.measuring.session.intake import Intake
from ui.measuring.session.kept import Kept, KeptMeasurements, table_maker
from ui.measuring.session.live_fit import LiveFit
from ui.measuring.session.logger import Logger
from ui.measuring.session.scene import Layer, Scene
from ui.measuring.views.budget import BudgetView
from ui.measuring.views.compare import Comparison
from ui.measuring.views.deferred import Deferred
from ui.measuring.views.dispersion import DispersionView
from ui.measuring.views.readout import Readout
from ui.measuring.views.smith import FitChart
from ui.measuring.views.spectra import PERMITTIVITY, Quantity, Spectra
from ui.measuring.views.timeline import Timeline
from ui.panels.base import Export, Panel
from ui.panels.views import View
from ui.widgets.controls import GAP

SomeCase = TypeVar("SomeCase", bound=FixtureCase)

_SIDE_CHARACTERS = 38
_MOST_OVERLAYS = 12
_TABLES = {"budget": "the uncertainty budget", "model": "the dispersion law"}
_NO_SWEEP = "Out of date: press Start or Single"
_SUFFIX = re.compile(r"(?<=.)\.(s\d+p|ts|csv|cti|citi|txt|dat)$", re.IGNORECASE)


class MeasuringPanel(Panel[SomeCase]):
    """Fits the source's sweeps with the form's case, and shows the newest result.

    A subclass sets `kind`, overrides `draw`, and adds views after `super().build()`. Its `rules`
    keep `elsewhere=VIRTUAL_KEYS`.

    Attributes:
        live: The newest sweep and the last good result.
        origin: The sweep's file, its analyser, or its name among the kept.
    """

    rules = FormRules(elsewhere=VIRTUAL_KEYS)
    data_files = ("*",)
    usual_marker_hz: ClassVar[float] = GHZ
    quantities: ClassVar[Sequence[Quantity]] = PERMITTIVITY  # all that a report may plot

    def assemble(self) -> Iterator[None]:
        self.origin = ""
        self.marker_hz = self.usual_marker_hz
        self.views: dict[str, View] = {}
        self._spectra_count = 0
        self._overlays: list[Layer] = []
        self._band = (0.0, 0.0)
        self._restored = False
        self.fitter, self.logger = Fitter(), Logger(self)
        self.live = LiveFit(self, self.fitter, self.logger)
        self.kept = KeptMeasurements(self, self.fitter)
        self.intake = Intake(self, self.fitter, lambda: self.case)
        self.feed = Feed(self, self.workspace, self.case, self.ports_needed, self._record)
        self.messages = Messages(self)
        self.fixtures = FixtureMenu(self)
        self.run_controls = RunControls(self)
        self.reporter = Reporter(self)
        yield
        self._lay_out_results()
        yield
        yield from super().assemble()

    def build(self) -> None:
        self._add_usual_views()
        self._wire()

    @property
    def sample_name(self) -> str:
        """The name of the file or of the kept measurement on screen, or else a new one."""
        if self.feed.source is not Source.FILE or self.live.sweep is None or not self.origin:
            return self.kept.next_name()
        return _SUFFIX.sub("", self.origin)

    def ports_needed(self) -> int:
        """How many ports a real analyser must measure for the form's case."""
        return 1

    def figures(self, scene: Scene) -> Mapping[str, str]:
        """The read-out's numbers, by caption."""
        return dict(zip(("ε′", "tanδ"), scene.present.result.reading(scene.index), strict=True))

    def virtual_case(self) -> SomeCase:
        """The form's case with a sample and a sweep to simulate; the last ones if it has none."""
        return with_virtual(self.case, self.feed.case)

    def add_view(self, title: str, content: QWidget, show: Callable[[Scene], object]) -> View:
        """Add a tab that `show` fills, quickly: it is called for each sweep while on show."""

        def update(view: View) -> None:
            if scene := self.scene():
                show(scene)

        self.views[title] = View(title, content, update)
        self.tabs.addTab(self.views[title], title)
        return self.views[title]

    def add_spectra(self, title: str, quantities: Sequence[Quantity]) -> Spectra:
        """Add a tab of linked plots over frequency, after any others, that shares the marker."""
        spectra = Spectra(quantities)
        spectra.marker_moved.connect(self.set_marker)
        view = self.add_view(title, spectra, spectra.show_scene)
        self.tabs.tabBar().moveTab(self.tabs.indexOf(view), self._spectra_count)
        self._spectra_count += 1
        return spectra

    def offer_view(self, title: str, offered: bool) -> None:
        """Hide a tab that does not apply to the case, or bring it back."""
        self.tabs.setTabVisible(self.tabs.indexOf(self.views[title]), offered)

    def scene(self) -> Scene | None:
        shown, overlays = self.live.shown, self.kept.layers(ticked_only=True)
        return Scene(shown, overlays[-_MOST_OVERLAYS:], self.marker_hz) if shown else None

    def set_marker(self, hertz: float) -> None:
        self.marker_hz = hertz
        self._show_scene()

    def start_simulated(self) -> None:
        self.feed.start(Source.SIMULATOR)

    def connect_analyser(self) -> None:
        self.feed.connect_analyser()

    def open_data(self, paths: Sequence[Path]) -> None:
        self.form.commit()
        self.intake.open(paths)

    def show_model(self) -> None:
        """Show what the model predicts for the virtual sample."""
        self.feed.use(Source.MODEL)
        self.origin = ""
        self.live.fit_model(self.feed.case)
        self._wait("Fitting…")

    def show_stored(self, sweep: Sweep, origin: str = "") -> None:
        """Stop any run, and show a sweep from a file, a project or the kept ones."""
        self.feed.use(Source.FILE)
        self._fit_again(sweep, origin or sweep.source)

    def keep(self) -> None:
        """Keep the sweep on screen. One that could not be fitted is kept all the same."""
        self.form.commit()
        if (sweep := self.live.on_screen) is None or self.feed.awaiting:
            return
        fitted = self.live.shown if self.live.current else None
        case, uncorrected = without_virtual(self.case), self.feed.uncorrected(sweep)
        entry = self.kept.add(self.sample_name, case, sweep, fitted, uncorrected)
        self.kept_list.select(entry)
        caveat = ", with the last valid dimensions" if self.form.error else ""
        self.workspace.status.say(f"Kept as {entry.name}{caveat}. Double-click it to rename it.")

    def recall(self, entry: Kept) -> None:
        """Show a kept measurement, with its own case in the form."""
        case = entry.measurement.case
        self.feed.note_uncorrected(entry.measurement.sweep, entry.measurement.uncorrected)
        self.show_stored(entry.measurement.sweep, entry.name)
        if isinstance(case, FixtureCase) and case.kind == self.kind:
            self.form.set_case(with_virtual(case, self.feed.case))

    def case_changed(self, case: SomeCase) -> None:
        virtual = self.virtual_case()
        self.run_controls.virtual.show_sample(virtual.dielectric)
        self.feed.follow_case(virtual)
        if not self._restored:
            return
        if self.feed.source is Source.MODEL:
            self.show_model()
        elif self.feed.source is Source.SIMULATOR:
            self.live.forget()  # the last sweep is of the old sample, not of the new dimensions
        elif self.live.sweep is not None:
            self._fit_again(self.live.sweep, self.origin)
        else:
            self._await_sweep()

    def exports(self) -> Mapping[str, Export]:
        offers: dict[str, Export] = {}
        if shown := self.live.shown:
            for name in shown.result.tables():
                offers[f"Table of {_TABLES.get(name, name)}"] = partial(shown.table, name)
        if sweep := self.live.on_screen:
            offers["S-parameters"] = sweep
        if uncorrected := self.feed.uncorrected(sweep):
            offers["S-parameters before calibration"] = uncorrected
        if self.kept.layers():
            offers["Table of all kept measurements"] = table_maker(self.kept.entries)
        return offers

    def state(self) -> PanelState:
        stored = self.live.sweep if self.feed.source is not Source.MODEL else None
        sweeps = {"present": stored, "uncorrected": self.feed.uncorrected(stored)}
        return PanelState(
            self.case,
            {"marker_hz": self.marker_hz, "origin": self.origin},
            {name: sweep for name, sweep in sweeps.items() if sweep},
            tuple(entry.measurement for entry in self.kept.entries),
        )

    def restore(self, state: PanelState) -> None:
        super().restore(state)
        self._restored = True
        if isinstance(marker := state.settings.get("marker_hz"), float):
            self.marker_hz = marker
        if sweep := state.sweeps.get("present"):
            self.feed.note_uncorrected(sweep, state.sweeps.get("uncorrected"))
            self.show_stored(sweep, str(state.settings.get("origin", "")))
        else:
            self.show_model()
        self.kept.restore(state.kept)

    def shut_down(self) -> None:
        self.feed.shut_down()
        self.logger.stop()
        super().shut_down()

    def _lay_out_results(self) -> None:
        # From the outside in: a widget is styled again each time that an ancestor of it moves.
        halves = QSplitter(childrenCollapsible=False, handleWidth=GAP)
        self.readout = Readout()
        self.results.addWidget(self.readout)
        self.results.addWidget(halves, 1)
        self.tabs = QTabWidget(halves)
        side = QSplitter(Qt.Orientation.Vertical, halves, childrenCollapsible=False)
        side.setHandleWidth(GAP)
        self.chart, self.kept_list = FitChart(), KeptList(self)
        side.addWidget(self.chart)
        side.addWidget(self.kept_list)
        side.setSizes([560, 440])
        width = self.fontMetrics().averageCharWidth() * _SIDE_CHARACTERS
        halves.setSizes([9 * width, 4 * width])
        side.setMinimumWidth(width * 3 // 4)
        self.bar.insertWidget(0, self.run_controls.main)
        self.bar.addWidget(self.reporter.button)
        self.right.insertWidget(1, self.run_controls.details)

    def _add_usual_views(self) -> None:
        self.spectra = self.add_spectra("Permittivity", PERMITTIVITY)
        self.budget = Deferred(partial(BudgetView, self.form))
        self.dispersion = Deferred(partial(DispersionView, self.form))
        self.timeline = Deferred(partial(Timeline, self.live.history, self.logger))
        self.comparison = Deferred(partial(Comparison, self.kept))
        for title, view in (
            ("Uncertainty", self.budget),
            ("Dispersion", self.dispersion),
            ("Over time", self.timeline),
            ("Compare", self.comparison),
        ):
            self.add_view(title, view, view.show_scene)

    def _wire(self) -> None:
        self.readout.marker_typed.connect(self.set_marker)
        self.chart.marker_moved.connect(lambda gigahertz: self.set_marker(gigahertz * GHZ))
        self.feed.started.connect(self._await_sweep)
        self.feed.interrupted.connect(self._await_sweep)
        self.feed.recalibrated.connect(self._recalibrated)
        self.feed.swept.connect(self._take_swept)
        self.feed.ended.connect(self._run_ended)
        self.live.fitted.connect(self._fitted)
        self.live.failed.connect(self._failed)
        self.live.job.cancelled.connect(self._cancelled)
        self.intake.opened.connect(self._file_opened)
        self.intake.fitted.connect(lambda name, fit: self.kept.add(name, fit.case, fit.sweep, fit))
        self.intake.job.busy_changed.connect(self._kept_changed)
        self.kept.edited.connect(self.workspace.modified)
        self.kept.changed.connect(self._kept_changed)

    def _record(self, sweep: Sweep, uncorrected: Sweep | None) -> None:
        self.logger.add_sweep(sweep, without_virtual(self.feed.case), uncorrected)

    def _take_swept(self, sweep: Sweep) -> None:
        self.origin = sweep.source
        self.live.fit_swept(self.case, sweep, self.marker_hz)

    def _fit_again(self, sweep: Sweep, origin: str) -> None:
        self.origin = origin
        self.live.fit_stored(self.case, sweep)
        self._wait("Fitting…")

    def _wait(self, reason: str) -> None:
        self.run_controls.follow()
        self.messages.expect_result()
        if self.form.error is None:
            self.set_stale(reason, patient=True)

    def _await_sweep(self, other_source: bool = False) -> None:
        """What is on screen is from before the start, or from before the link failed."""
        if other_source:
            self.live.forget()
        self.live.forget_pace()
        if self.feed.recovering:
            self._wait("The analyser does not answer; trying again…")
        else:
            self._wait("Waiting for a sweep…" if self.feed.listening else _NO_SWEEP)

    def _recalibrated(self) -> None:
        self.live.outdate()
        self.notices.post("result", [])
        self.set_stale("The calibration has changed: connect the fixture, and press Start")

    def _fitted(self) -> None:
        assert self.live.shown is not None
        result = self.live.shown.result
        band = np.nanmin(result.frequency_hz), np.nanmax(result.frequency_hz)
        if band != self._band and not band[0] <= self.marker_hz <= band[1]:
            self.marker_hz = float(np.nanmedian(result.frequency_hz))
        self._band = band
        if self.feed.awaiting:
            self._await_sweep()
        elif self.form.error is None:
            self.show_error(None)
            self.set_stale("")
        self.messages.show_warnings()
        self.run_controls.follow()
        self._show_scene()

    def _failed(self, error: InputError) -> None:
        self.show_error(error)
        self.set_stale("Out of date: see the message below" if self.live.shown else "No result")
        self.run_controls.follow()

    def _cancelled(self) -> None:
        self.feed.stop()
        self.set_stale("Cancelled: press Start, open a file or change a value")

    def _run_ended(self) -> None:
        self.live.forget_pace()
        self.messages.expect_result()
        if self.live.current:
            self._fitted()
        elif not self.live.busy and self.stale_overlay.reason.endswith("…"):
            self.set_stale(_NO_SWEEP)
        if self.live.sweep is not None and not self.live.sweep.simulated:
            self.workspace.modified.emit()

    def _file_opened(self, sweep: Sweep) -> None:
        self.show_stored(sweep)
        self.workspace.modified.emit()

    def _kept_changed(self) -> None:
        if self.intake.job.busy:
            return  # the files of a batch must not cost a redraw each
        overlays = self.kept.layers(ticked_only=True)
        crowded = len(overlays) > _MOST_OVERLAYS
        note = f"Only the last {_MOST_OVERLAYS} ticked measurements are drawn; Compare lists all"
        self.notices.post("overlays", [note] if crowded else [], "note")
        if overlays != self._overlays:
            self._overlays = overlays
            # A run's next result brings them, with no fit beside it to slow the painting down.
            if not (self.feed.running and self.live.busy):
                self._show_scene()
        else:
            self.views["Compare"].refresh()

    def _show_scene(self) -> None:
        if scene := self.scene():
            self.readout.show_scene(scene, self.figures(scene))
            self.chart.show_scene(scene)
            for view in self.views.values():
                view.refresh()

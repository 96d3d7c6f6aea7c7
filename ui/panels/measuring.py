"""The panel in which a fixture's sample is measured."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from core.constants import GHZ
from core.files.project import PanelState
from core.measurement.case import FixtureCase
from ui.analyser.commands import AnalyserCommands
from ui.analyser.connection import Connection
from ui.forms.rules import FormRules
from ui.measuring.controls.kept_list import KeptList
from ui.measuring.controls.messages import Messages
from ui.measuring.controls.run_controls import RunControls
from ui.measuring.fixture_setup.menu import FixtureMenu
from ui.measuring.report.button import Reporter
from ui.measuring.report.pictures import Subject
from ui.measuring.session.feed import Source
from ui.measuring.session.fitting import Fitted
from ui.measuring.session.kept import Kept, table_maker
from ui.measuring.session.scene import Layer, Scene
from ui.measuring.session.session import MeasuringSession, Staleness
from ui.measuring.views.budget import BudgetView
from ui.measuring.views.compare import Comparison
from ui.measuring.views.deferred import Deferred
from ui.measuring.views.dispersion import FIT_CAPTIONS, DispersionView
from ui.measuring.views.readout import Readout
from ui.measuring.views.smith import FitChart
from ui.measuring.views.spectra import PERMITTIVITY, Quantity, Spectra
from ui.measuring.views.timeline import Timeline
from ui.panels.base import Export, Panel
from ui.panels.views import View
from ui.plots.shapes import Shape
from ui.register import PANELS
from ui.widgets.controls import GAP, row

SomeCase = TypeVar("SomeCase", bound=FixtureCase)

_SIDE_CHARACTERS = 38
_TABLES = {"budget": "the uncertainty budget", "model": "the dispersion model"}


class MeasuringPanel(Panel[SomeCase]):
    """Lays out the views and controls of a `MeasuringSession`, and gives it the form's case.

    A subclass sets `kind`, overrides `draw`, and adds any views after `super().build()`.

    Attributes:
        quantities: All that a report may plot.
    """

    data_files = ("*",)
    usual_marker_hz: ClassVar[float] = GHZ
    quantities: ClassVar[Sequence[Quantity]] = PERMITTIVITY

    @staticmethod
    def draw(case: Any) -> Sequence[Shape]:
        """Static, since a report needs the drawing without a window."""
        return ()

    @classmethod
    def report_subject(cls, name: str, fitted: Fitted, marker_hz: float, notes: str) -> Subject:
        title, shapes = PANELS[cls.kind].title, cls.draw(fitted.case)
        return Subject(name, title, fitted, marker_hz, shapes, cls.quantities, notes)

    def form_rules(self, example: SomeCase) -> FormRules:
        """The virtual sample and its sweep are edited beside the source, not in the form."""
        return replace(
            self.rules,
            elsewhere=(*self.rules.elsewhere, *example.simulation_keys()),
            captions={**FIT_CAPTIONS, **self.rules.captions},
        )

    def assemble(self) -> Iterator[None]:
        self.views: dict[str, View] = {}
        self._spectra_count = 0
        self._overlays: list[Layer] = []
        workspace, form = self.workspace, self.form
        commands, connection = workspace.service(AnalyserCommands), workspace.service(Connection)
        session = self.session = MeasuringSession(self, connection, self.case, self.usual_marker_hz)
        self.messages = Messages(self, session, self.notices)
        self.fixtures = FixtureMenu(self, session, form, self.notices)
        self.run_controls = RunControls(self, session, form, commands)
        self.reporter = Reporter(self, session, form, workspace, self.report_subject)
        yield
        self._lay_out_results()
        yield
        yield from super().assemble()

    def build(self) -> None:
        self._add_usual_views()
        self._add_commands()
        self._wire()

    def figures(self, scene: Scene) -> Mapping[str, str]:
        """The read-out's numbers, by caption."""
        return dict(zip(("ε′", "tanδ"), scene.present.result.reading(scene.index), strict=True))

    def virtual_case(self) -> SomeCase:
        """The form's case with a sample and a sweep to simulate; the last ones if it has none."""
        return self.case.for_simulation(self.session.feed.case)

    def add_view(self, title: str, content: QWidget, show: Callable[[Scene], object]) -> View:
        """Add a tab that `show` fills, quickly: it is called for each sweep while on show."""

        def update(view: View) -> None:
            if scene := self.session.scene():
                show(scene)

        self.views[title] = View(title, content, update)
        self.tabs.addTab(self.views[title], title)
        return self.views[title]

    def add_spectra(self, title: str, quantities: Sequence[Quantity]) -> Spectra:
        """Add a tab of linked plots over frequency, after any others, that shares the marker."""
        spectra = Spectra(quantities)
        spectra.marker_moved.connect(self.session.set_marker)
        view = self.add_view(title, spectra, spectra.show_scene)
        self.tabs.tabBar().moveTab(self.tabs.indexOf(view), self._spectra_count)
        self._spectra_count += 1
        return spectra

    def offer_view(self, title: str, offered: bool) -> None:
        """Hide a tab that does not apply to the case, or bring it back."""
        self.tabs.setTabVisible(self.tabs.indexOf(self.views[title]), offered)

    def start_simulated(self) -> None:
        self.session.feed.start(Source.SIMULATOR)

    def connect_analyser(self) -> None:
        self.run_controls.connect_analyser()

    def open_data(self, paths: Sequence[Path]) -> None:
        self.form.commit()
        self.session.intake.open(paths)

    def case_changed(self, case: SomeCase) -> None:
        virtual = self.virtual_case()
        self.run_controls.virtual.show_sample(virtual.dielectric)
        self.session.set_case(case, virtual)

    def exports(self) -> Mapping[str, Export]:
        session = self.session
        offers: dict[str, Export] = {}
        if shown := session.live.shown:
            for name in shown.result.tables():
                offers[f"Table of {_TABLES.get(name, name)}"] = partial(shown.table, name)
        if sweep := session.live.on_screen:
            offers["S-parameters"] = sweep
        if uncorrected := session.feed.uncorrected(sweep):
            offers["S-parameters before calibration"] = uncorrected
        if session.kept.layers():
            offers["Table of all kept measurements"] = table_maker(session.kept.entries)
        return offers

    def state(self) -> PanelState:
        return self.session.state()

    def restore(self, state: PanelState) -> None:
        super().restore(state)
        self.session.restore(state)

    def shut_down(self) -> None:
        self.session.shut_down()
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
        self.chart, self.kept_list = FitChart(), KeptList(self.session, self.export)
        side.addWidget(self.chart)
        side.addWidget(self.kept_list)
        side.setSizes([560, 440])
        width = self.fontMetrics().averageCharWidth() * _SIDE_CHARACTERS
        halves.setSizes([9 * width, 4 * width])
        side.setMinimumWidth(width * 3 // 4)
        self.bar.insertWidget(0, self.run_controls.main)
        self.bar.addWidget(self.reporter.button)
        details = self.run_controls.details
        self.right.insertWidget(1, row(details, self.fixtures.button, grow=details))

    def _add_usual_views(self) -> None:
        session = self.session
        self.spectra = self.add_spectra("Permittivity", PERMITTIVITY)
        self.budget = Deferred(partial(BudgetView, self.form))
        self.dispersion = Deferred(partial(DispersionView, self.form))
        self.timeline = Deferred(partial(Timeline, session.live.history, session.logger))
        self.comparison = Deferred(partial(Comparison, session.kept))
        for title, view in (
            ("Uncertainty", self.budget),
            ("Dispersion", self.dispersion),
            ("Over time", self.timeline),
            ("Compare", self.comparison),
        ):
            self.add_view(title, view, view.show_scene)

    def _add_commands(self) -> None:
        self.add_command("Run", "&Start or stop", self.run_controls.toggle, "F5")
        self.add_command("Run", "S&ingle sweep", self.run_controls.sweep_once, "F6")
        self.add_command("Run", "&Keep", self.run_controls.keep_sweep, "F7")
        self.add_command("File", "&Report…", self.reporter.ask, "Ctrl+P")

    def _wire(self) -> None:
        session = self.session
        self.readout.marker_typed.connect(session.set_marker)
        self.chart.marker_moved.connect(lambda gigahertz: session.set_marker(gigahertz * GHZ))
        self.run_controls.status_changed.connect(self.set_status)
        self.run_controls.kept.connect(self._kept)
        session.staleness_changed.connect(self._show_staleness)
        session.scene_changed.connect(self._show_scene)
        session.case_wanted.connect(self.form.set_case)
        session.modified.connect(self.workspace.modified)
        session.live.failed.connect(self.show_error)
        session.intake.job.busy_changed.connect(self._kept_changed)
        session.kept.changed.connect(self._kept_changed)

    def _show_staleness(self) -> None:
        session = self.session
        if self.form.error is not None:
            return  # The form's own complaint stays.
        if session.staleness is Staleness.CURRENT:
            self.show_error(None)
        self.set_stale(session.stale_reason, patient=session.staleness.pending)

    def _kept(self, entry: Kept) -> None:
        self.kept_list.select(entry)
        caveat = ", with the last valid dimensions" if self.form.error else ""
        self.workspace.status.say(f"Kept as {entry.name}{caveat}. Double-click it to rename it.")

    def _kept_changed(self) -> None:
        session = self.session
        if session.intake.job.busy:
            return  # the files of a batch must not cost a redraw each
        overlays = session.kept.layers(ticked_only=True)
        if overlays == self._overlays:
            self.views["Compare"].refresh()
            return
        self._overlays = overlays
        # A run's next result brings them, with no fit beside it to slow the painting down.
        if not (session.feed.running and session.live.busy):
            self._show_scene()

    def _show_scene(self) -> None:
        if scene := self.session.scene():
            self.readout.show_scene(scene, self.figures(scene))
            self.chart.show_scene(scene)
            for view in self.views.values():
                view.refresh()

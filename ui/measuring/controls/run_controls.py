"""The controls above the read-out: the source, Start, Single and Keep, and the source's own row."""

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from instruments.acquisition import State
from instruments.settings import spoken
from ui.analyser.commands import AnalyserCommands
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.sweep_settings import SweepSettingsDialog
from ui.analyser.wizard import CalibrationWizard
from ui.forms.dialog import ask_section
from ui.forms.form import CaseForm
from ui.measuring.controls.data_files import DataFileDialogs
from ui.measuring.controls.virtual_sample import VirtualSample
from ui.measuring.session.feed import Source
from ui.measuring.session.session import MeasuringSession
from ui.widgets import dialogs
from ui.widgets.controls import Choice, ElidedLabel, button, row, set_look

_TICK_MS = 250


class RunControls(QObject):
    """`main` goes into the panel's bar, and `details` under it.

    Attributes:
        status_changed: Fires with what the source is doing, and the look for it.
        kept: Fires with the measurement that Keep has added.
    """

    status_changed = Signal(str, str)
    kept = Signal(object)

    def __init__(
        self, parent: QWidget, session: MeasuringSession, form: CaseForm, commands: AnalyserCommands
    ) -> None:
        super().__init__(parent)
        self._session, self._feed = session, session.feed
        self._form, self._commands = form, commands
        self._files = DataFileDialogs(parent, session.intake, commands.workspace)
        self.source = Choice({source.value: source for source in Source})
        self.source.setAccessibleName("Source")
        self.source.chosen.connect(self._choose)
        self.start = button("Start", self.toggle, "primary", "Sweep on and on, or stop (F5)")
        self.start.setMinimumWidth(self.start.fontMetrics().horizontalAdvance("Start") + 50)
        self.single = button("Single", self.sweep_once, tip="One new sweep (F6)")
        self.keep = button("Keep", self.keep_sweep, tip="Add this sweep to the kept ones (F7)")
        self.main = row("Source", self.source, self.start, self.single, self.keep)
        self.virtual = VirtualSample(form)
        self.origin = ElidedLabel("muted")
        self.open = button("Open…", self._files.choose, tip="Several files are fitted as a batch")
        self.connect_button = button("Connect…", self.connect_analyser)
        self.sweep = button("Sweep…", self._edit_sweep, tip="Band, points, bandwidth, averaging")
        self.calibrate = button("Calibrate…", lambda: commands.show(CalibrationWizard))
        self.dimensions = button(
            "Dimensions…",
            session.dimensions_wanted.emit,
            tip="The fixture, its line and the sample's size",
        )
        self._offered: dict[QPushButton, tuple[Source, ...]] = {
            self.dimensions: (Source.FILE, Source.ANALYSER),
            self.open: (Source.FILE, Source.MODEL),
            self.connect_button: (Source.ANALYSER,),
            self.sweep: (Source.ANALYSER, Source.SIMULATOR, Source.MODEL),
            self.calibrate: (Source.ANALYSER, Source.SIMULATOR),
        }
        self.details = row(self.virtual, self.origin, *self._offered, grow=self.origin)
        for widget in self._offered:
            widget.hide()  # all at once would widen the window
        self._feed.changed.connect(self.follow)
        self._feed.connection_wanted.connect(self.connect_analyser)
        session.staleness_changed.connect(self.follow)
        ticker = QTimer(self, interval=_TICK_MS)
        ticker.timeout.connect(self._show_status)
        ticker.start()

    def toggle(self) -> None:
        if self._feed.running:
            self._feed.stop()
        else:
            self._sweep(single=False)

    def sweep_once(self) -> None:
        self._sweep(single=True)

    def keep_sweep(self) -> None:
        self._form.commit()
        if entry := self._session.keep():
            self.kept.emit(entry)

    def connect_analyser(self) -> None:
        """Open the connect dialog, after which the window starts the panel on show."""
        self._commands.show(ConnectDialog)
        self.follow()

    def follow(self) -> None:
        """Show the state of the feed."""
        feed, sweep = self._feed, self._session.live.on_screen
        self.source.set_value(feed.source)
        self.start.setText("Stop" if feed.running else "Start")
        set_look(self.start, "" if feed.running else "primary")
        self.keep.setEnabled(self._session.can_keep)
        self.virtual.setVisible(feed.source.virtual)
        for widget, sources in self._offered.items():
            widget.setVisible(feed.source in sources)
        for widget in (self.sweep, self.calibrate):
            widget.setEnabled(feed.connection.connected or not feed.source.sweeps)
        words = []
        if sweep is not None and len(sweep.s) and not (feed.source.virtual or feed.awaiting):
            start, stop = (spoken(float(sweep.frequency_hz[end]), "Hz") for end in (0, -1))
            taken = f"{sweep.time:%Y-%m-%d %H:%M:%S}" if sweep.time else ""
            # The status bar names an analyser, and its long identity would push the time out.
            origin = "" if feed.source.sweeps else self._session.origin
            words = [origin, f"{start} to {stop}", f"{len(sweep.s)} points", taken]
        self.origin.setText("  ·  ".join(filter(None, words)))

    def _sweep(self, single: bool) -> None:
        """Simulated data take the place of a file only if the user says so."""
        self._form.commit()
        if self._feed.source is not Source.FILE or self._feed.connection.real:
            self._feed.start(single=single)
            return
        detail = "Choosing File as the source brings this measurement back."
        sources = {"Connect…": Source.ANALYSER, "Use the simulated one": Source.SIMULATOR}
        answer = dialogs.ask(self.main, "No analyser is connected.", detail, (*sources, "Cancel"))
        if answer in sources:
            self._feed.start(sources[answer], single)

    def _show_status(self) -> None:
        state, look = self._state()
        words = [state, "logging" if self._session.logger.log else ""]
        if self._feed.running and (pace := self._session.live.sweeps_per_second):
            words.append(f"{pace:.0f}/s" if pace >= 2 else f"every {1 / pace:.1f} s")
        self.status_changed.emit("  ·  ".join(filter(None, words)), look)

    def _state(self) -> tuple[str, str]:
        """What the source is doing, and the look for it."""
        feed = self._feed
        if not feed.source.sweeps:
            computed = feed.source is Source.MODEL and self._session.live.current
            return "Computed" if computed else "", "muted"
        if not feed.listening:
            return "Stopped" if feed.connection.connected else "Not connected", "muted"
        if feed.recovering:
            return "Recovering", "warning"
        if feed.connection.status.state is State.CONNECTING:
            return "Connecting", "muted"
        live = feed.running and not feed.awaiting
        return ("Live", "good") if live else ("Sweeping", "muted")

    def _choose(self, source: Source) -> None:
        if source is Source.FILE and self._session.file:
            self._session.show_file()
        elif source is Source.FILE:
            self._files.choose()
        elif source is Source.MODEL:
            self._session.show_model()
        else:
            self._feed.start(source)
        self.follow()  # a dialog may have been given up

    def _edit_sweep(self) -> None:
        present = self._feed.case.sweep
        if self._feed.source.sweeps:
            self._commands.show(SweepSettingsDialog)
        elif present is not None and (
            sweep := ask_section(self.main, "Sweep of the model", present)
        ):
            self._form.set_values({"sweep": sweep.model_dump(exclude_none=True)})

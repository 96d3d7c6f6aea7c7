"""The main window."""

from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QWidget

from ui.frame import shortcut
from ui.frame.manual import Manual
from ui.frame.menus import Menus
from ui.frame.navigation import START, Navigation
from ui.frame.opening import Opener
from ui.frame.panel_stack import FIRST_MEASURING_PANEL, PanelStack
from ui.frame.project_manager import ProjectManager
from ui.frame.start import StartPage
from ui.jobs import Job, stop_jobs
from ui.register import PANELS, SERVICES
from ui.settings import recall, remember
from ui.theme import apply_theme, icon
from ui.workspace import Service, Workspace

_USUAL_SIZE = (1366, 768)
_CLOSING_SECONDS = 5


class MainWindow(QMainWindow):
    """The list of panels beside the panel on show. Call `begin` once it is on screen."""

    def __init__(self) -> None:
        apply_theme(recall("theme", "system"))
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(icon("wavebench"))
        self.workspace = Workspace(self)
        self.navigation = Navigation()
        self.start_page = StartPage()
        self.panel_stack = PanelStack(self.workspace, self.start_page)
        self.projects = ProjectManager(self.workspace, self.panel_stack)
        self.opener = Opener(self.workspace, self.panel_stack, self.projects)
        self.menus = Menus(
            self.workspace, self.panel_stack, self.projects, self.opener, self.add_shortcut
        )
        self.manual: Manual | None = None
        self._starting, self._shortcut_job = Job(self), Job(self)
        self._may_close = self._closed = False
        self._lay_out()
        self.navigation.chosen.connect(self.panel_stack.turn_to)
        self.panel_stack.turned.connect(self._follow_panels)
        self.projects.changed.connect(self._show_title)
        self.start_page.offer_taken.connect(self._take_offer)
        self.start_page.file_chosen.connect(lambda path: self.opener.open([path]))
        self.workspace.panel_wanted.connect(self.panel_stack.turn_to)
        self.workspace.analyser_connected.connect(self._measure_connected)
        self.workspace.help_wanted.connect(self.show_help)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self._follow_panels()
        self._show_title()
        self.start_page.offers["simulate"].setFocus()

    def begin(self, file: Path | None = None) -> None:
        """Start the services, open the file or else the last panel, and offer any lost work."""
        self._starting.start(lambda _: list(map(resolve_name, SERVICES)), self._start_services)
        last = recall("panel")
        if file is not None:
            self.opener.open([file])
        elif last in PANELS:
            self.panel_stack.turn_to(last)
        self.projects.offer_recovery()

    def show_help(self, page: str = "") -> None:
        """Open the manual at a page, which may end in `#heading`."""
        self.manual = self.manual or Manual(self)
        self.manual.show()
        self.manual.show_page(*page.split("#"))
        self.manual.raise_()
        self.manual.activateWindow()

    def add_shortcut(self) -> None:
        picture, say = shortcut.icon_image(), self.workspace.status.say
        self._shortcut_job.start(
            lambda _: shortcut.make_shortcut(picture), lambda path: say(f"Added {path}")
        )

    def shut_down(self) -> None:
        """Stop every worker and hand the analyser back, without asking about unsaved work."""
        if self._closed:
            return
        self._closed = self._may_close = True
        self.projects.shut_down()
        # Whatever fails, the steps after it must still run. They run last to first.
        with ExitStack() as steps:
            steps.callback(stop_jobs, _CLOSING_SECONDS)
            for service in self.workspace.services.values():
                steps.callback(service.shut_down)
            steps.callback(self.panel_stack.clear)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            event.ignore()
            self.projects.when_safe(self._close_soon)
        elif not self._closed:
            remember("panel", self.panel_stack.kind)
            remember("geometry", bytes(self.saveGeometry().toHex().data()).decode())
            self.hide()
            self.shut_down()
            self.projects.recovery.discard()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(_dropped_files(event))

    def _close_soon(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # Qt ignores a close from within a close

    def _lay_out(self) -> None:
        centre = QWidget()
        layout = QHBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.navigation)
        layout.addWidget(self.panel_stack, 1)
        self.setCentralWidget(centre)
        if not self.restoreGeometry(QByteArray.fromHex(recall("geometry").encode())):
            room = self.screen().availableSize()
            self.resize(QSize(*_USUAL_SIZE).boundedTo(room))
            if self.size() != QSize(*_USUAL_SIZE) or room.height() == _USUAL_SIZE[1]:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _start_services(self, classes: list[type[Service]]) -> None:
        for service in classes:
            self.workspace.service(service)

    def _follow_panels(self) -> None:
        self.navigation.select(self.panel_stack.kind)
        self.menus.follow_panel()

    def _follow_system(self) -> None:
        if recall("theme", "system") == "system":
            apply_theme("system")

    def _show_title(self) -> None:
        # Qt takes "[*]" for the place of the mark of unsaved work, unless it is doubled.
        self.setWindowTitle(f"{self.projects.name.replace('[*]', '[*][*]')}[*] – Wavebench")
        self.setWindowModified(self.projects.dirty)

    def _measure_connected(self) -> None:
        """A solver's panel stays on show: it may have its own use for the analyser."""
        panels = self.panel_stack
        if panels.kind in (START, panels.measuring_kind):
            panels.turn_to(panels.measuring_kind, lambda it: it.session.feed.start_connected())

    def _take_offer(self, offer: str) -> None:
        if offer == "simulate":
            self.panel_stack.turn_to(FIRST_MEASURING_PANEL, lambda panel: panel.start_simulated())
        elif offer == "connect":
            self.panel_stack.turn_to(
                self.panel_stack.measuring_kind, lambda panel: panel.connect_analyser()
            )
        else:
            {"open": self.opener.ask, "help": self.show_help, "shortcut": self.add_shortcut}[
                offer
            ]()


def _dropped_files(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]

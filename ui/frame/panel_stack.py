"""The panels of the window, each made when it is first wanted."""

from collections.abc import Callable, Iterator
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from core.files.project import PanelState
from core.progress import Progress
from ui.frame.navigation import START
from ui.jobs import Job
from ui.panels.base import Panel, presets_of
from ui.register import PANELS, panel_class
from ui.widgets.controls import label
from ui.workspace import Workspace

FIRST_MEASURING_PANEL = "chamber"


class PanelStack(QStackedWidget):
    """Shows the start page or one panel. `turned` fires whenever what it shows has changed.

    `measuring_kind` is the measuring panel that was seen last.
    """

    turned = Signal()

    def __init__(self, workspace: Workspace, start_page: QWidget) -> None:
        super().__init__()
        self._workspace = workspace
        self.panels: dict[str, Panel[Any]] = {}
        self.kind, self.measuring_kind = START, FIRST_MEASURING_PANEL
        self._steps: Iterator[bool] | None = None
        self._start_page = start_page
        self._waiting = label(look="muted")
        self._waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pending: dict[str, list[Callable[[Any], object]]] = {}
        self._loading = Job(self)
        self.addWidget(start_page)
        self.addWidget(self._waiting)

    @property
    def current(self) -> Panel[Any] | None:
        return self.panels.get(self.kind)

    def turn_to(self, kind: str, then: Callable[[Any], object] | None = None) -> None:
        """Show a panel, importing it in the background if need be, and then call `then` with it."""
        self.kind = kind
        if kind in PANELS and PANELS[kind].measures:
            self.measuring_kind = kind
        if then is not None:
            self._pending.setdefault(kind, []).append(then)
        if kind == START or kind in self.panels:
            self._show()
            self._run_pending()
            return
        self._waiting.setText(f"Opening {PANELS[kind].title.lower()}…")
        self._show()
        self._load()

    def states(self) -> dict[str, PanelState]:
        """Every panel's state. One that has not been opened keeps the project's."""
        opened = {kind: panel.state() for kind, panel in self.panels.items()}
        return {**self._workspace.project.panels, **opened}

    def clear(self) -> None:
        """Stop and destroy every panel."""
        self._loading.cancel()
        self._pending.clear()
        for _ in self._steps or ():
            pass  # only a whole panel can be shut down
        panels = list(self.panels.values())
        self.panels, self._steps, self.kind = {}, None, START
        self.setCurrentWidget(self._start_page)
        for panel in panels:
            panel.shut_down()
            for command in panel.commands:
                command.setVisible(False)
            self.removeWidget(panel)
            panel.deleteLater()

    def _load(self) -> None:
        wanted = set() if self._steps else {self.kind, *self._pending} - {START, *self.panels}

        def load(progress: Progress) -> list[type[Panel[Any]]]:
            return [prepared(kind) for kind in wanted]

        self._loading.start(load, self._build_step, interrupt=False)

    def _build_step(self, classes: list[type[Panel[Any]]]) -> None:
        """One step towards a panel in use. All of them at once would stall the window."""
        missing = [made for made in classes if made.kind not in self.panels]
        if self._steps is not None:
            steps, self._steps = self._steps, None
            if next(steps, False):
                self._steps = steps
        elif missing:
            self._steps = self._furnish(missing[0](self._workspace, self))
        elif self.current not in (None, self.currentWidget()):
            self._show()
            self.repaint()  # before pending actions start their workers
        else:
            self._run_pending()
            return
        self._load()

    def _furnish(self, panel: Panel[Any]) -> Iterator[bool]:
        self.addWidget(panel)
        for _ in panel.assemble():
            yield True
        yield True
        # The first painting fills Qt's caches, and takes four times as long beside busy workers.
        panel.resize(self.size())
        panel.grab()
        yield True
        panel.restore(self._workspace.project.panels.get(panel.kind, PanelState()))
        self.panels[panel.kind] = panel

    def _show(self) -> None:
        other = self._start_page if self.kind == START else self._waiting
        page = self.current or other
        if page is not self.currentWidget() and self.isAncestorOf(
            self.window().focusWidget() or self
        ):
            self.setFocus()  # or it would land in whichever field comes first
        self.setCurrentWidget(page)
        for panel in self.panels.values():
            for command in panel.commands:
                command.setVisible(panel is self.current)
        self.turned.emit()

    def _run_pending(self) -> None:
        for kind in [kind for kind in self._pending if kind in self.panels]:
            for action in self._pending.pop(kind):
                action(self.panels[kind])


def prepared(kind: str) -> type[Panel[Any]]:
    """A panel's class. Call it in a worker."""
    presets_of(kind)  # so that pydantic prepares the case's class here, off the GUI thread
    return panel_class(kind)

"""The menus that every panel has."""

import platform
from collections.abc import Callable
from functools import partial

import numpy
import PySide6
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QDialog, QMenu, QPlainTextEdit, QVBoxLayout

from core.files.places import user_folder
from core.version import __version__
from ui.frame.manual import controls_page
from ui.frame.navigation import START
from ui.frame.opening import Opener
from ui.frame.panel_stack import PanelStack
from ui.frame.project_manager import ProjectManager
from ui.frame.recent import forget_recent, recent_files
from ui.register import PANELS
from ui.settings import recall, remember
from ui.theme import MODES, apply_theme, icon
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, fill_on_opening, ok_cancel
from ui.workspace import Workspace

Keys = QKeySequence.StandardKey


def set_theme(mode: str) -> None:
    remember("theme", mode)
    apply_theme(mode)


class Menus:
    def __init__(
        self,
        workspace: Workspace,
        panels: PanelStack,
        projects: ProjectManager,
        opener: Opener,
        add_shortcut: Callable[[], object],
    ) -> None:
        self._workspace, self._window = workspace, workspace.window
        self._panels, self._projects, self._opener = panels, projects, opener
        self._add, self._menus = workspace.add_command, workspace.menus
        self.undo_group = QUndoGroup(self._window)
        self._file()
        self._edit()
        self._view()
        cancel = self._add("Run", "&Cancel", self._workspace.status.cancel_jobs, "Esc")
        self._workspace.keep_last("Run", cancel)
        self._help(add_shortcut)

    def follow_panel(self) -> None:
        panel = self._panels.current
        self.undo_group.setActiveStack(panel.form.undo_stack if panel else None)  # type: ignore[arg-type]
        for action in self._panel_only:
            action.setEnabled(panel is not None)

    def _file(self) -> None:
        window, add, menu = self._window, self._add, self._menus["File"]
        add("File", "&New project", self._projects.new, Keys.New)
        add("File", "&Open…", self._opener.ask, Keys.Open)
        fill_on_opening(menu.addMenu("Open &recent"), self._list_recent)
        menu.addSeparator()
        add("File", "&Save project", self._projects.save, Keys.Save)
        add("File", "Save project &as…", self._projects.save_as, "Ctrl+Shift+S")
        add("File", "Project no&tes…", self._edit_notes)
        menu.addSeparator()
        save_case = add("File", "Save &case as…", self._opener.ask_save_case)
        export = menu.addMenu("&Export")
        fill_on_opening(export, self._list_exports)
        self._panel_only = [save_case, export.menuAction()]
        last = menu.addSeparator()
        add("File", "&Quit", window.close, "Ctrl+Q")
        self._workspace.keep_last("File", last)

    def _edit(self) -> None:
        undo = self._add("Edit", "&Undo", partial(self._step, self.undo_group.undo), Keys.Undo)
        redo = self._add("Edit", "&Redo", partial(self._step, self.undo_group.redo), Keys.Redo)
        group = self.undo_group
        group.undoTextChanged.connect(lambda name: undo.setText(f"&Undo {name}".strip()))
        group.redoTextChanged.connect(lambda name: redo.setText(f"&Redo {name}".strip()))
        group.canRedoChanged.connect(redo.setEnabled)
        redo.setEnabled(False)
        self._menus["Edit"].addSeparator()
        reset = self._add("Edit", "Reset to the &example", self._reset)
        self._panel_only += [undo, reset]

    def _view(self) -> None:
        turn_to, menu = self._panels.turn_to, self._menus["View"]
        self._add("View", "Start", partial(turn_to, START), "Ctrl+0")
        for number, (kind, entry) in enumerate(PANELS.items(), start=1):
            keys = f"Ctrl+{number}" if number < 10 else ""
            self._add("View", entry.title, partial(turn_to, kind), keys)
        menu.addSeparator()
        themes = menu.addMenu("&Theme")
        group = QActionGroup(themes)
        for mode, text in zip(MODES, ("Follow the &system", "&Light", "&Dark"), strict=True):
            action = self._add("View", text, partial(set_theme, mode))
            menu.removeAction(action)
            themes.addAction(group.addAction(action))
            action.setCheckable(True)
            action.setChecked(mode == recall("theme", "system"))
        self._add("View", "&Full screen", self._toggle_full_screen, "F11")

    def _help(self, add_shortcut: Callable[[], object]) -> None:
        show = self._workspace.help_wanted.emit
        self._add(
            "Help", "Help on this &panel", lambda: show(controls_page(self._panels.kind)), "F1"
        )
        self._add("Help", "&Manual", lambda: show(""))
        self._add("Help", "&Keyboard and mouse", lambda: show("window#keyboard-and-mouse"))
        self._menus["Help"].addSeparator()
        self._add("Help", "Add a &desktop shortcut", add_shortcut)
        self._add("Help", "&About Wavebench", self._about)

    def _step(self, step: Callable[[], None]) -> None:
        """Undo or redo, after taking in what is being typed."""
        if panel := self._panels.current:
            panel.form.commit()
        step()

    def _reset(self) -> None:
        if panel := self._panels.current:
            panel.form.set_case(panel.presets[panel.kind])

    def _list_recent(self, menu: QMenu) -> None:
        for path in recent_files():
            add_entry(menu, str(path), partial(self._opener.open, [path]))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)
        else:
            menu.addSeparator()
            add_entry(menu, "Clear the list", forget_recent)

    def _list_exports(self, menu: QMenu) -> None:
        if panel := self._panels.current:
            panel.list_exports(menu)

    def _toggle_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _edit_notes(self) -> None:
        workspace = self._workspace
        dialog = QDialog(self._window)
        dialog.setWindowTitle("Project notes")
        text = QPlainTextEdit(
            tabChangesFocus=True, placeholderText="Samples, operator, conditions…"
        )
        text.setPlainText(workspace.notes)
        layout = QVBoxLayout(dialog)
        layout.addWidget(text)
        layout.addWidget(ok_cancel(dialog.accept, dialog.reject))
        dialog.resize(520, 320)
        if dialogs.run_dialog(dialog) and text.toPlainText() != workspace.notes:
            workspace.notes = text.toPlainText()
            workspace.modified.emit()
        dialog.deleteLater()

    def _about(self) -> None:
        text = (
            f"Wavebench {__version__}\n"
            "Live permittivity measurement and field solvers for microwave labs.\n\n"
            f"Python {platform.python_version()}, NumPy {numpy.__version__}, "
            f"Qt for Python {PySide6.__version__} (LGPL)\n"
            f"The log is in {user_folder('log')}"
        )
        box = dialogs.tell(self._window, text)
        box.setWindowTitle("About Wavebench")
        box.setIconPixmap(icon("wavebench").pixmap(QSize(64, 64)))

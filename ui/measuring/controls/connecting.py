"""Tells the window when the user has connected an analyser, from wherever the dialog was opened."""

from PySide6.QtWidgets import QDialog

from ui.analyser.commands import AnalyserCommands
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.connection import Connection
from ui.workspace import Service, Workspace


class ConnectWatcher(Service):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._commands = workspace.service(AnalyserCommands)
        self._watched: QDialog | None = None
        workspace.service(Connection).changed.connect(self._watch)

    def _watch(self) -> None:
        """The connection changes as the dialog begins to connect, well before it is accepted."""
        dialog = self._commands.dialogs.get(ConnectDialog)
        if dialog is not None and dialog is not self._watched:
            self._watched = dialog
            dialog.accepted.connect(self.workspace.analyser_connected)

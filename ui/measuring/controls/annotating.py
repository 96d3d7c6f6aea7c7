"""The buttons that add markers, limit lines and tables from elsewhere to the plots."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from core.errors import InputError
from core.files.permittivity import PermittivityTable, UnclearTable, read_permittivity
from core.materials.liquids import ROOM_C, Liquid, liquids
from core.workflows.liquid_table import liquid_table
from ui.jobs import Job
from ui.measuring.controls.limits_dialog import LimitsDialog
from ui.measuring.session.annotations import MOST_MARKERS
from ui.measuring.session.session import MeasuringSession
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, button, menu_button, row, sentence, tooltip
from ui.widgets.notices import Notices

_TABLE_FILES = {"Tables": "*.csv *.txt *.prn *.dat *.tab *.tsv", "All files": "*"}


class Annotating(QObject):
    """`buttons` goes above the plots. Reference liquids are overlaid at `temperature_c`."""

    def __init__(self, parent: QWidget, session: MeasuringSession, notices: Notices) -> None:
        super().__init__(parent)
        self._parent, self._session, self._notices = parent, session, notices
        self._annotations = session.annotations
        self.temperature_c = ROOM_C
        self._job = Job(self, "Reading")
        tip = "Leave a numbered marker where the marker is now (F8)"
        self.marker_button = button("Add marker", self.add_marker, tip=tip)
        limits = button("Limits…", self.ask_limits, tip="Limit lines, with pass or fail")
        overlay = menu_button("Overlay", self._list_tables)
        overlay.setToolTip(tooltip("A reference liquid, or a table of ε from elsewhere"))
        self.buttons = row(self.marker_button, limits, overlay)

    def add_marker(self) -> None:
        markers = self._annotations.markers_hz
        if len(markers) >= MOST_MARKERS:
            dialogs.tell(self._parent, f"There are {MOST_MARKERS} markers; remove one first.")
        elif scene := self._session.scene():
            hertz = float(scene.present.result.frequency_hz[scene.index])
            self._annotations.set_markers((*markers, hertz))

    def ask_limits(self) -> None:
        dialog = LimitsDialog(self._parent, self._annotations.limits)
        if dialogs.run_dialog(dialog):
            self._annotations.set_limits(dialog.limits)
        dialog.deleteLater()

    def choose_table(self) -> None:
        for path in dialogs.choose_files(self._parent, "Overlay a table of ε", _TABLE_FILES):
            self._read(path, {})

    def overlay(self, table: PermittivityTable) -> None:
        try:
            self._annotations.add_table(table)
        except InputError as error:
            dialogs.tell(self._parent, sentence(error))
        else:
            self._notices.post("table", [f"{table.name}: {it}" for it in table.notices], "note")

    def overlay_liquid(self, liquid: Liquid) -> None:
        """Over as much of the present band as it is known in."""
        if scene := self._session.scene():
            frequency = scene.present.result.frequency_hz
            try:
                self.overlay(liquid_table(liquid, self.temperature_c, frequency))
            except InputError as error:
                dialogs.tell(self._parent, sentence(error))

    def _list_tables(self, menu: QMenu) -> None:
        add_entry(menu, "A table of ε from a file…", self.choose_table)
        known = menu.addMenu(f"A reference liquid at {self.temperature_c:g} °C")
        for liquid in liquids().values():
            add_entry(known, liquid.title, partial(self.overlay_liquid, liquid))
        for table in self._annotations.tables:
            add_entry(menu, f"Remove {table.name}", partial(self._remove, table))

    def _remove(self, table: PermittivityTable) -> None:
        self._annotations.remove_table(table)
        self._notices.post("table", [])

    def _read(self, path: Path, stated: Mapping[str, str]) -> None:
        def failed(error: InputError) -> None:
            if not isinstance(error, UnclearTable):
                dialogs.tell(self._parent, sentence(error))
                return
            headline = f"{path.name} does not say what its numbers mean."
            answer = dialogs.ask(self._parent, headline, str(error), (*error.choices, "Cancel"))
            if answer in error.choices:
                self._read(path, {**stated, error.key: answer})

        self._job.start(lambda _: read_permittivity(path, stated), self.overlay, failed)

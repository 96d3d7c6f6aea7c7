"""The list of kept measurements."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QIcon, QKeySequence, QPixmap, QShortcut
from PySide6.QtWidgets import (
    QFrame,
    QHeaderView,
    QInputDialog,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from core.measurement.verdict import Outcome
from ui.measuring.session.kept import Kept, file_name, table_maker
from ui.measuring.session.session import MeasuringSession
from ui.theme import colour, follow_theme
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, icon_button, label, row, sentence, tooltip

_SWATCH = 10
_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class KeptList(QFrame):
    """A tick overlays a measurement on the plots. `export` writes a sweep or a table to a file."""

    def __init__(self, session: MeasuringSession, export: Callable[[Any, Path], object]) -> None:
        super().__init__()
        self.setProperty("look", "card")
        self._session, self._kept, self._export = session, session.kept, export
        self._listed: list[Kept] = []
        self._described: dict[int, object] = {}
        self.tree = QTreeWidget(columnCount=2)
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.setAccessibleName("Kept measurements")
        self.tree.setUniformRowHeights(True)
        self.tree.setStyleSheet("QTreeWidget { border: none; }")
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.header().setMinimumSectionSize(0)
        self.tree.header().setResizeContentsPrecision(0)  # by the rows on show
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._hint = label(
            "Press Keep, or drop several files, to compare them.", "muted", wrap=True
        )
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._more = icon_button("more", "Rename, recall, export or remove", self._open_menu)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 4, 4, 4)
        layout.setSpacing(2)
        layout.addWidget(row(label("Kept", "heading"), None, self._more))
        layout.addWidget(self.tree, 1)
        layout.addWidget(self._hint, 1)
        self.tree.itemChanged.connect(self._item_changed)
        self.tree.itemDoubleClicked.connect(self._rename)
        self.tree.customContextMenuRequested.connect(self._open_menu)
        for key, run in (("Del", self._remove), ("F2", self._rename)):
            shortcut = QShortcut(QKeySequence(key), self.tree, run)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
        # A batch adds files faster than a long list is redrawn.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._follow)
        self._kept.changed.connect(self._soon.start)
        follow_theme(self)
        self.restyle()

    @property
    def selected(self) -> list[Kept]:
        rows = sorted(index.row() for index in self.tree.selectionModel().selectedRows())
        return [self._listed[index] for index in rows]

    def select(self, entry: Kept) -> None:
        self._follow()
        if item := self.tree.topLevelItem(self._listed.index(entry)):
            self.tree.setCurrentItem(item)

    def restyle(self) -> None:
        self._described.clear()
        self._follow()

    def _follow(self) -> None:
        """Bring the rows up to date, in place, so that the selection stays."""
        entries = self._kept.entries
        with QSignalBlocker(self.tree):
            if entries[: len(self._listed)] != self._listed:
                self.tree.clear()
                self._described.clear()
            self._listed = list(entries)
            for index, entry in enumerate(entries):
                state = (entry.measurement, entry.fitted, entry.error)
                if self._described.get(index) != state:
                    self._described[index] = state
                    _describe(self.tree.topLevelItem(index) or QTreeWidgetItem(self.tree), entry)
        self.tree.setVisible(bool(entries))
        self._more.setEnabled(bool(entries))
        self._hint.setVisible(not entries)

    def fill_menu(self, menu: QMenu) -> None:
        chosen = self.selected
        if len(chosen) == 1:
            add_entry(menu, "Recall, with its dimensions", partial(self._session.recall, chosen[0]))
            add_entry(menu, "Rename\tF2", self._rename)
            add_entry(menu, "Notes…", partial(self._edit_notes, chosen[0]))
            add_entry(menu, "Export S-parameters…", partial(self._export_sweep, chosen[0]))
        if len(chosen) > 1:
            add_entry(menu, "Mean, as insertions of one sample", partial(self._average, chosen))
        if chosen:
            refit = partial(self._kept.edit, chosen, case=self._session.case.for_fit())
            add_entry(menu, "Fit again with the form's dimensions", refit)
            if any(entry.fitted for entry in chosen):
                add_entry(menu, "Export permittivity…", partial(self._export_table, chosen))
            add_entry(menu, "Remove…\tDel", self._remove)
            menu.addSeparator()
        for text, shown in (("Overlay all", True), ("Overlay none", False)):
            add_entry(menu, text, partial(self._kept.edit, self._listed, shown=shown))

    def _open_menu(self, position: QPoint | None = None) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu)
        below = self._more.mapToGlobal(self._more.rect().bottomLeft())
        menu.popup(below if position is None else self.tree.viewport().mapToGlobal(position))

    def _item_changed(self, item: QTreeWidgetItem) -> None:
        entry = self._listed[self.tree.indexOfTopLevelItem(item)]
        shown = item.checkState(0) == Qt.CheckState.Checked
        if shown != entry.measurement.shown:
            self._kept.edit([entry], shown=shown)
        elif item.text(0) != entry.name:
            self._kept.rename(entry, item.text(0))

    def _rename(self) -> None:
        if item := self.tree.currentItem():
            self.tree.editItem(item, 0)

    def _average(self, entries: list[Kept]) -> None:
        hint = {"fit": {"expected_eps"}}  # no dimension, and a run may have moved it
        if len({entry.measurement.case.model_dump_json(exclude=hint) for entry in entries}) > 1:
            dialogs.tell(self, "These have different dimensions. Fit them again with the form's.")
        else:
            self._session.recall(entries[0], entries[1:])

    def _edit_notes(self, entry: Kept) -> None:
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Notes")
        dialog.setLabelText("Notes on this measurement")
        dialog.setOption(QInputDialog.InputDialogOption.UsePlainTextEditForTextInput)
        dialog.setTextValue(entry.measurement.notes)
        if dialogs.run_dialog(dialog):
            self._kept.edit([entry], notes=dialog.textValue())
        dialog.deleteLater()

    def _export_sweep(self, entry: Kept) -> None:
        sweep = entry.measurement.sweep
        kinds = {"Touchstone": f"*.s{sweep.ports}p", "Table": "*.csv"}
        if path := dialogs.choose_target(self, "Export", kinds, file_name(entry.name)):
            self._export(sweep, path)

    def _export_table(self, entries: list[Kept]) -> None:
        name = file_name(entries[0].name) if len(entries) == 1 else "kept"
        if path := dialogs.choose_target(self, "Export", {"Table": "*.csv"}, f"{name} eps"):
            self._export(table_maker(entries), path)

    def _remove(self) -> None:
        if chosen := self.selected:
            what = f"“{chosen[0].name}”" if len(chosen) == 1 else f"{len(chosen)} measurements"
            answers = ("Remove", "Cancel")
            if dialogs.ask(self, f"Remove {what}?", "This cannot be undone.", answers) == "Remove":
                self._kept.remove(chosen)


def _describe(item: QTreeWidgetItem, entry: Kept) -> None:
    measurement = entry.measurement
    swatch = QPixmap(_SWATCH, _SWATCH)
    swatch.fill(colour(entry.colour))
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    item.setText(0, entry.name)
    icon = QIcon(swatch)
    icon.addPixmap(swatch, QIcon.Mode.Selected)  # or the selection would tint it
    item.setIcon(0, icon)
    item.setCheckState(0, _TICKS[measurement.shown])
    outcome = entry.fitted.result.verdict.outcome if entry.fitted else None
    marks = ["simulated"] * measurement.sweep.simulated
    marks += [str(outcome)] * (outcome in (Outcome.DOUBTFUL, Outcome.INCONSISTENT))
    item.setText(1, ", ".join(marks) if entry.fitted else "no fit" if entry.error else "…")
    bad = entry.error or outcome is Outcome.INCONSISTENT
    item.setForeground(1, colour("error" if bad else "warning"))
    warnings = entry.fitted.result.warnings if entry.fitted else (entry.error,)
    sweep = entry.fitted.result.sweep if entry.fitted else measurement.sweep
    lines = [entry.name, *sweep.provenance(), measurement.notes]
    lines += map(sentence, (*sweep.notices, *warnings))
    for column in (0, 1):
        item.setToolTip(column, tooltip("\n".join(filter(None, lines))))

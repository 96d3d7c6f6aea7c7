"""File choosers and message boxes. Tests replace `run_dialog`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from ui.settings import recall, remember

FileKinds = Mapping[str, str]
"""Patterns by the name of the kind of file: `{"Table": "*.csv", "Touchstone": "*.s1p *.s2p"}`."""

DATA_FILES = {
    "Data files": "*.s*p *.ts *.csv *.xlsx *.cti *.citi *.txt *.dat *.prn *.tab *.tsv *.sdatcv",
    "All files": "*",
}


def run_dialog(dialog: QDialog) -> bool:
    """Show a modal dialog until it is closed. True if it was accepted."""
    return dialog.exec() == QDialog.DialogCode.Accepted


def choose_files(parent: QWidget, title: str, kinds: FileKinds, many: bool = False) -> list[Path]:
    """Existing files; none if the user gives up."""
    dialog = _file_dialog(parent, title, kinds)
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.ExistingFiles if many else modes.ExistingFile)
    return _chosen(dialog)


def choose_target(parent: QWidget, title: str, kinds: FileKinds, name: str) -> Path | None:
    """A file to write. A name typed without an extension gets that of the chosen kind."""
    dialog = _file_dialog(parent, title, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)

    def use_suffix(chosen: str) -> None:
        dialog.setDefaultSuffix(chosen.rpartition("(*.")[2].rstrip(")").partition(" ")[0])

    dialog.filterSelected.connect(use_suffix)
    use_suffix(dialog.nameFilters()[0])
    dialog.selectFile(name)
    path = next(iter(_chosen(dialog)), None)
    return path if path and _may_extend(parent, path, kinds) else None


def _may_extend(parent: QWidget, path: Path, kinds: FileKinds) -> bool:
    """The chooser takes `.5mm` in `run_1.5mm` for an extension, and asks about the wrong file."""
    suffixes = [pattern[1:] for patterns in kinds.values() for pattern in patterns.split()]
    if path.suffix.lower() in suffixes:
        return True
    for name in (path.name + suffix for suffix in suffixes):
        if os.path.isfile(path.with_name(name)):  # noqa: PTH113 (never raises, whatever the name)
            return ask(parent, f"Replace {name}?", "", ["Replace", "Cancel"]) == "Replace"
    return True


def ask(parent: QWidget, question: str, detail: str, answers: Sequence[str]) -> str:
    """The answer chosen. The first is the default, and Escape gives the last."""
    box = QMessageBox(QMessageBox.Icon.Question, "Wavebench", f"{question}\n\n{detail}".strip())
    box.setParent(parent, box.windowFlags())
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    run_dialog(box)
    box.deleteLater()
    clicked = box.clickedButton()
    return answers[buttons.index(clicked)] if clicked in buttons else answers[-1]


def tell(parent: QWidget, text: str, details: str = "") -> QMessageBox:
    """Show what went wrong, without waiting for the user to close the box."""
    box = QMessageBox(QMessageBox.Icon.Warning, "Wavebench", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def _file_dialog(parent: QWidget, title: str, kinds: FileKinds) -> QFileDialog:
    dialog = QFileDialog(parent, title, recall("folder"))
    dialog.setNameFilters([f"{name} ({patterns})" for name, patterns in kinds.items()])
    return dialog


def _chosen(dialog: QFileDialog) -> list[Path]:
    accepted = run_dialog(dialog)
    dialog.deleteLater()
    paths = [Path(name) for name in dialog.selectedFiles()] if accepted else []
    if paths:
        remember("folder", str(paths[0].parent))
    return paths

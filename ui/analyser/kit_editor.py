"""The kit of the calibration wizard: its form, its data files, and the kits saved by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from core.calibration.kit import Kit
from core.calibration.kit_files import delete_kit, load_kit, read_kit, save_kit, saved_kits
from core.errors import InputError
from core.files.sweeps import read_sweep
from ui.forms.form import CaseForm
from ui.forms.rules import FormRules, Tables
from ui.jobs import Job
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, button, label, menu_button, row, stack

_COAXIAL = ("short", "open", "load", "thru")
_TRL = ("lines_mm", "reflect", "reflect_offset_mm")
_UNUSED = {  # by method; they stay in the kit, which may serve several
    "sol": (*_TRL, "shorts_mm", "guide", "thru"),
    "offset-short": _TRL,
    "solt": _TRL,
    "one-path": _TRL,
    "trl": ("shorts_mm", *_COAXIAL),
}
_HINTS = {
    "offset-short": "Give the guide, and the offset of each short: 0; 9.8",
    "trl": "Several lines make it multiline TRL: 2.5; 10; 50. A guide lets each line be checked.",
}
_DATA_SHEET = "Copy the kit's data sheet. Zeros mean ideal standards."
_SYSTEMS = "As the system"
_USUAL_GUIDE = {"standard": "WR-90"}


def _other_medium(tables: Tables) -> tuple[str, ...]:
    return ("reference_ohm", *_COAXIAL) if tables.get("guide") is not None else ("shorts_mm",)


class KitEditor(QWidget):
    """Shows the part of a kit that a method uses.

    Attributes:
        failed: Fires with an `InputError`.
    """

    failed = Signal(object)

    def __init__(self, kit: Kit, method: str) -> None:
        super().__init__()
        self._method, self._data = method, kit
        self.saved: list[str] = []
        self._listing, self._job = Job(self), Job(self)
        self._hint, self.listed = label(look="muted", wrap=True), label(look="good", wrap=True)
        self.kits_button = menu_button("Kits", self._list_kits)
        self.data_button = menu_button("Data files", self._list_standards)
        self.save_button = button("Save kit", self.save, tip="Keep it under its name.")
        head = row(
            label("Kit", "heading"), None, self.kits_button, self.data_button, self.save_button
        )
        self.form = self._new_form(kit)
        self._layout = stack(self, head, self._hint, self.listed)
        self._layout.addWidget(self.form, 1)
        self._show_data(kit)
        self._find_saved()

    def kit(self) -> Kit:
        """The kit as it stands, or `InputError` in the form's words."""
        self.form.commit()
        if self.form.error:
            raise InputError(self.form.explain(self.form.error))
        return self._last_valid()

    def _last_valid(self) -> Kit:
        return self.form.case.model_copy(update={"data": self._data.data})

    def set_method(self, method: str) -> None:
        """A kit of the wrong medium gives way to a blank one."""
        self._method, kit = method, self._last_valid()
        if method == "sol" and kit.guide:
            kit = Kit()
        elif method == "offset-short" and not kit.guide:
            kit = Kit.model_validate({"guide": _USUAL_GUIDE})
        self.set_kit(kit)

    def set_kit(self, kit: Kit) -> None:
        old, self.form = self.form, self._new_form(kit)
        self._layout.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        self._show_data(kit)

    def _new_form(self, kit: Kit) -> CaseForm:
        rules = FormRules(
            hidden=_other_medium,
            elsewhere=("data", *_UNUSED[self._method]),
            captions={f"{name}.impedance_ohm": _SYSTEMS for name in _COAXIAL}
            | {"load.resistance_ohm": _SYSTEMS},
            starting={"guide": _USUAL_GUIDE},
        )
        self._hint.setText(_HINTS.get(self._method, _DATA_SHEET))
        return CaseForm(kit.model_copy(update={"data": ()}), rules)

    def _show_data(self, kit: Kit) -> None:
        self._data = kit
        files = ", ".join(f"the {data.standard} by {data.file}" for data in kit.data)
        self.listed.setText(f"Defined by data, and not by the numbers below: {files}.")
        self.listed.setVisible(bool(files) and self._method != "trl")
        self.data_button.setEnabled(self._method != "trl")

    def _run(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        self._job.start(lambda _: work(), done, self.failed.emit, interrupt=False)

    def _find_saved(self, _: object = None) -> None:
        self._listing.start(lambda _: saved_kits(), partial(setattr, self, "saved"))

    def _list_kits(self, menu: QMenu) -> None:
        for name in self.saved:
            add_entry(menu, name, partial(self.choose, name))
        menu.addSeparator()
        add_entry(menu, "Ideal standards", self._blank)
        add_entry(menu, "Open a kit's file…", self.open_file)
        if (name := self.form.case.name) in self.saved:
            add_entry(menu, f"Delete {name}…", partial(self.delete, name))

    def _blank(self) -> None:
        self.set_kit(Kit())
        self.set_method(self._method)

    def choose(self, name: str) -> None:
        self._run(partial(load_kit, name), self.set_kit)

    def open_file(self) -> None:
        if paths := dialogs.choose_files(self, "Open a kit", {"Kit": "*.toml"}):
            self._run(partial(read_kit, paths[0]), self.set_kit)

    def save(self) -> None:
        try:
            kit = self.kit()
        except InputError as error:
            self.failed.emit(error)
            return
        taken = kit.name.strip().casefold() in map(str.casefold, self.saved)
        if not taken or self._confirmed(f"Replace the saved kit “{kit.name}”?", "Replace"):
            self._run(partial(save_kit, kit), self._find_saved)

    def delete(self, name: str) -> None:
        if self._confirmed(f"Delete the saved kit “{name}”?", "Delete"):
            self._run(partial(delete_kit, name), self._find_saved)

    def _confirmed(self, question: str, verb: str) -> bool:
        return dialogs.ask(self, question, "", (verb, "Cancel")) == verb

    def _list_standards(self, menu: QMenu) -> None:
        kit = self._last_valid()
        for standard in (*kit.reflections, "thru"):
            add_entry(menu, f"Define the {standard} by a file…", partial(self.define, standard))
        menu.addSeparator()
        for data in kit.data:
            without = kit.with_data(data.standard, None)
            add_entry(menu, f"Forget {data.file}", partial(self._show_data, without))

    def define(self, standard: str) -> None:
        """Have the user choose the data file that defines a standard."""
        kit, title = self._last_valid(), f"Data of the {standard}"
        if paths := dialogs.choose_files(self, title, dialogs.DATA_FILES):
            path = paths[0]
            self._run(lambda: kit.with_data(standard, read_sweep(path), path.name), self._show_data)

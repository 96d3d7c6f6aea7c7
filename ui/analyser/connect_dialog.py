"""Choosing an analyser. Nothing is contacted until Connect or Search is pressed."""

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QVBoxLayout, QWidget

from core.errors import InputError
from instruments import backends
from instruments.addresses import EXAMPLE_ADDRESS
from instruments.dialects import DIALECTS
from instruments.errors import UnknownAnalyser
from instruments.link import DEFAULT_TIMEOUT, check_timeout
from ui.analyser.connection import Connection
from ui.forms.editors import NumberEdit
from ui.jobs import Job
from ui.settings import recall, remember
from ui.widgets.controls import Choice, button, label, row, sentence, set_look, tooltip

_HINT = (
    "LAN: the IP address, ‹host›:‹port› or TCPIP0::‹IP address›::INSTR\n"
    "GPIB: GPIB0::17::INSTR    Serial: COM3    USB: press Search"
)


class ConnectDialog(QDialog):
    """Accepted once the analyser has answered."""

    def __init__(self, connection: Connection, parent: QWidget | None = None) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Connect an analyser")
        self.setMinimumWidth(560)
        self._connection = connection
        self._connecting = False
        self.address = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.address.setEditText(recall("analyser/address"))
        if editor := self.address.lineEdit():
            editor.setPlaceholderText(EXAMPLE_ADDRESS)
        self.search_button = button(
            "Search", self.search, tip="Ask VISA for instruments. It cannot find LAN sockets."
        )
        self.backend = Choice()
        self._list_backends("")
        self.backend.set_value(recall("analyser/backend") or None)
        titles = {dialect.title: name for name, dialect in DIALECTS.items()}
        self.dialect = Choice({"From its identity": None, **titles})
        self.dialect.set_value(recall("analyser/dialect") or None)
        # A dialect chosen for one analyser must not be forced on the next.
        self.address.editTextChanged.connect(lambda: self.dialect.set_value(None))
        self.timeout = NumberEdit(DEFAULT_TIMEOUT, "s")
        self.timeout.setText(recall("analyser/timeout") or self.timeout.text())
        self.timeout.setToolTip(tooltip("Silence to allow, on top of the time that a sweep takes."))
        self.message = label(wrap=True)
        self.message.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.connect_button = button("Connect", self.connect_analyser, "primary")
        self._lay_out()
        # Only now is it the dialog's child. Enter must never start a search, which broadcasts.
        self.connect_button.setDefault(True)
        self.search_button.setAutoDefault(False)
        self._searching = Job(self)
        self._looking = Job(self)
        self._looking.start(lambda _: backends.default_backend(), self._list_backends)
        connection.changed.connect(self._follow)
        connection.failed.connect(self._show_failure)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("&Address", row(self.address, self.search_button, grow=self.address))
        form.addRow("", label(_HINT, "muted"))
        form.addRow("&VISA library", self.backend)
        form.addRow("&Dialect", self.dialect)
        form.addRow("&Time-out", self.timeout)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(self.message, 1)
        layout.addWidget(row(None, self.connect_button, button("Cancel", self.reject)))
        if holder := self.address.parentWidget():
            holder.setFocusProxy(self.address)
        self.address.setFocus()

    def _list_backends(self, default: str) -> None:
        automatic = f"Automatic: {backends.BACKENDS[default]}" if default else "Automatic"
        titles = {title: name for name, title in backends.BACKENDS.items()}
        self.backend.set_options({automatic: None, **titles})

    def search(self) -> None:
        backend = self.backend.value
        self.search_button.setEnabled(False)
        self._say("Searching…", "muted")
        self._searching.start(lambda _: backends.search(backend), self._found, self._search_failed)

    def _found(self, addresses: list[str]) -> None:
        typed, dialect = self.address.currentText(), self.dialect.value
        self.search_button.setEnabled(True)
        self.address.clear()
        self.address.addItems(addresses)
        if typed:
            self.address.setEditText(typed)
            self.dialect.set_value(dialect)
        if addresses:
            self._say(f"Found {len(addresses)}; choose from the list of addresses.", "muted")
        else:
            self._say("Nothing was found. For a LAN socket, type the address.", "warning")

    def _search_failed(self, error: InputError) -> None:
        self.search_button.setEnabled(True)
        self._say(sentence(error), "error")

    def connect_analyser(self) -> None:
        if not (address := self.address.currentText().strip()):
            self._say("Type the analyser's address, or press Search.", "error")
            self.address.setFocus()
            return
        try:
            check_timeout(timeout := self.timeout.number())
        except InputError as error:
            self._say(sentence(error), "error")
            self.timeout.setFocus()
            return
        self._say(f"Connecting to {address[:80]}…", "muted")
        self._connection.connect_to(address, self.dialect.value, self.backend.value, timeout)
        self._set_connecting(True)

    def _set_connecting(self, connecting: bool) -> None:
        self._connecting = connecting
        for widget in (self.connect_button, self.address, self.backend, self.dialect, self.timeout):
            widget.setEnabled(not connecting)

    def _follow(self) -> None:
        if self._connecting and self._connection.status.identity is not None:
            self._set_connecting(False)
            remember("analyser/address", self.address.currentText().strip())
            remember("analyser/backend", self.backend.value or "")
            remember("analyser/dialect", self.dialect.value or "")
            remember("analyser/timeout", self.timeout.text())
            self.accept()
        elif self._connecting and not self._connection.connected:
            self._set_connecting(False)

    def _show_failure(self, text: str) -> None:
        if not self._connecting:
            return
        self._set_connecting(False)
        if isinstance(error := self._connection.error, UnknownAnalyser):
            self._say(
                f"“{error.identity}” is not a known model. Choose the dialect nearest to it, and "
                "connect again.",
                "warning",
            )
            self.dialect.setFocus()
        else:
            self._say(text, "error")
            self.address.setFocus()

    def _say(self, text: str, look: str) -> None:
        self.message.setText(text)
        set_look(self.message, look)

    def done(self, result: int) -> None:
        if self._connecting:
            self._set_connecting(False)
            self._connection.disconnect_analyser()
        self._searching.cancel()
        super().done(result)

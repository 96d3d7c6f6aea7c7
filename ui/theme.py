"""The light and dark themes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from string import Template
from typing import Protocol
from weakref import WeakSet

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

MODES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    """Colours by their purpose. `series` follows Okabe and Ito's colour-blind-safe set."""

    window: str
    side: str
    surface: str
    border: str
    grid: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selection: str
    good: str
    warning: str
    warning_ground: str
    error: str
    error_ground: str
    metal: str
    dielectric: str
    sample: str
    air: str
    series: tuple[str, ...]


LIGHT = Colours(
    window="#f4f5f7",
    side="#e9ecf0",
    surface="#ffffff",
    border="#d3d8df",
    grid="#e6e9ee",
    text="#1d2530",
    muted="#5d6877",
    accent="#0b69b7",
    on_accent="#ffffff",
    selection="#d6e6f6",
    good="#157a52",
    warning="#855400",
    warning_ground="#fdf3dc",
    error="#b92a22",
    error_ground="#fdebe9",
    metal="#aeb6c1",
    dielectric="#cfe6dc",
    sample="#f2c879",
    air="#f3f8fd",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6f5aa8", "#444444"),
)
DARK = Colours(
    window="#1c2026",
    side="#15181d",
    surface="#252a32",
    border="#3a424d",
    grid="#323943",
    text="#e3e7ec",
    muted="#9aa5b3",
    accent="#58aef0",
    on_accent="#0c1620",
    selection="#263f57",
    good="#52c796",
    warning="#f0c063",
    warning_ground="#3a3120",
    error="#ff8f86",
    error_ground="#422726",
    metal="#687382",
    dielectric="#35594d",
    sample="#a67c2e",
    air="#1d232b",
    series=("#56b4e9", "#f08a3c", "#2fc79b", "#e096c0", "#f0e442", "#4d8fe0", "#ab98e6", "#cccccc"),
)


class Themed(Protocol):
    def restyle(self) -> None: ...


_in_use: list[Colours] = []
_followers: WeakSet[Themed] = WeakSet()


def colours() -> Colours:
    """The colours of the theme in use. Ask when painting; do not keep them."""
    return _in_use[0] if _in_use else LIGHT


@contextmanager
def on_paper() -> Iterator[None]:
    """Whatever is made and painted within takes the light colours. The window does not change."""
    _in_use.insert(0, LIGHT)
    try:
        yield
    finally:
        del _in_use[0]


def colour(which: int | str, alpha: float = 1.0) -> QColor:
    """A series colour by its number, or a colour by its purpose, such as `muted`."""
    theme = colours()
    series = theme.series
    found = QColor(getattr(theme, which) if isinstance(which, str) else series[which % len(series)])
    found.setAlphaF(alpha)
    return found


def follow_theme(widget: Themed) -> None:
    """Call the widget's `restyle` after each change of theme, for as long as it lives."""
    _followers.add(widget)


@cache
def icon(name: str) -> QIcon:
    """One of the icons in `resources/icons`."""
    return QIcon(str(files("resources").joinpath("icons", f"{name}.svg")))


def apply_theme(mode: str) -> None:
    """Dress the whole application in one of `MODES`."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    hints = application.styleHints()
    schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    hints.setColorScheme(schemes.get(mode, Qt.ColorScheme.Unknown))
    theme = DARK if schemes.get(mode, hints.colorScheme()) == Qt.ColorScheme.Dark else LIGHT
    if _in_use == [theme]:
        return
    if not _in_use:
        application.setStyle("Fusion")
    _in_use[:] = [theme]
    application.setPalette(_palette(theme))
    sheet = Template(files("resources").joinpath("window.qss").read_text(encoding="utf-8"))
    icons = str(files("resources").joinpath("icons")).replace("\\", "/")
    application.setStyleSheet(sheet.substitute(asdict(theme), icons=icons))
    for widget in list(_followers):
        if isValid(widget):
            widget.restyle()


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for roles, value in (
        (texts, theme.text),
        ((role.Base, role.Button, role.ToolTipBase), theme.surface),
        ((role.Window, role.AlternateBase), theme.window),
        ((role.Highlight, role.Link, role.LinkVisited, role.Accent), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
        ((role.PlaceholderText,), theme.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(value))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour("muted", 0.6))
    return palette

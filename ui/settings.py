"""What the window remembers between runs."""

from PySide6.QtCore import QSettings

from core.files.places import user_folder


def settings() -> QSettings:
    """The settings file. One that is damaged or cannot be written stops nothing."""
    return QSettings(str(user_folder("config") / "window.ini"), QSettings.Format.IniFormat)


def recall(name: str, default: str = "") -> str:
    value = settings().value(name)
    return value if isinstance(value, str) else default


def remember(name: str, value: str) -> None:
    settings().setValue(name, value)

"""Says what Linux lacks for a window. Left to itself, Qt would abort the process."""

import ctypes
import os
import re
import sys
from pathlib import Path

from core.errors import InputError

# Debian's names, where they do not follow from the library's.
_PACKAGES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
}


def require_display() -> None:
    """Raise `InputError` if there is no screen, or Qt's X11 plug-in cannot be loaded."""
    if not sys.platform.startswith("linux"):
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform not in ("", "xcb") or (not platform and os.environ.get("WAYLAND_DISPLAY")):
        return
    if not os.environ.get("DISPLAY"):
        raise InputError(
            "there is no display for the window; start it from a desktop, or use the commands "
            "that `wavebench --help` lists"
        )
    from PySide6.QtCore import QLibraryInfo

    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    try:
        ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
    except OSError as error:
        explain_missing_library(str(error))


def explain_missing_library(complaint: str) -> None:
    """Raise `InputError` if the loader's complaint is that a system library is missing."""
    found = re.match(r"(lib[\w.+-]+\.so\.\d+): cannot open shared object", complaint)
    if found is None:
        return
    library = found[1]
    stem, _, version = library.lower().partition(".so.")
    package = _PACKAGES.get(library, f"{stem}{'-' if stem[-1].isdigit() else ''}{version}")
    raise InputError(
        f"the window needs the system library {library}; install it with "
        f"`sudo apt install {package}` (Debian, Ubuntu) or "
        f"`sudo dnf install '{library}()(64bit)'` (Fedora)"
    )

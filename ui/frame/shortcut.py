"""A desktop shortcut that starts this installation of Wavebench."""

import os
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

import resources
from core.errors import InputError
from core.files.atomic import explaining_write_errors, write_atomically
from core.files.places import user_folder
from ui.theme import icon

_ROOT = Path(resources.__file__).resolve().parents[1]

# The values come through the environment, so that no path is ever read as code.
_WINDOWS_SCRIPT = (
    "$s = (New-Object -ComObject WScript.Shell).CreateShortcut($env:SHORTCUT_PATH); "
    "$s.TargetPath = $env:SHORTCUT_TARGET; $s.Arguments = '-m app'; "
    "$s.WorkingDirectory = $env:SHORTCUT_FOLDER; $s.IconLocation = $env:SHORTCUT_ICON; $s.Save()"
)


def icon_image() -> QImage:
    """The icon for `make_shortcut`. Call this on the GUI thread."""
    return icon("wavebench").pixmap(QSize(256, 256), 1.0).toImage()


def make_shortcut(picture: QImage, platform: str = sys.platform) -> Path:
    """Make the shortcut, and return where it is."""
    desktop = platformdirs.user_desktop_path()
    with explaining_write_errors(desktop):
        if platform == "win32":
            return _windows(desktop, picture)
        return _macos(desktop, picture) if platform == "darwin" else _linux(desktop)


def _linux(desktop: Path) -> Path:
    """An entry in the applications menu, and on the desktop if there is one."""
    program = re.sub(r'(["`$\\])', r"\\\1", sys.executable).replace("%", "%%")
    entry = {
        "Type": "Application",
        "Name": "Wavebench",
        "Comment": "Permittivity measurement and microwave field solvers",
        "Exec": f'"{program}" -m app %f',
        "Path": str(_ROOT),
        "Icon": str(_ROOT / "resources" / "icons" / "wavebench.svg"),
        "Categories": "Science;Electronics;",
    }
    lines = [f"{key}={value}".replace("\\", "\\\\") for key, value in entry.items()]
    menu = platformdirs.user_data_path() / "applications"
    menu.mkdir(parents=True, exist_ok=True)
    for folder in filter(Path.is_dir, (menu, desktop)):
        path = folder / "wavebench.desktop"
        write_atomically(path, os.fsencode("\n".join(["[Desktop Entry]", *lines, ""])))
        path.chmod(0o755)
    return path


def _macos(desktop: Path, picture: QImage) -> Path:
    bundle = desktop / "Wavebench.app"
    program = bundle / "Contents" / "MacOS" / "wavebench"
    picture_file = bundle / "Contents" / "Resources" / "wavebench.icns"
    for folder in (program.parent, picture_file.parent):
        folder.mkdir(parents=True, exist_ok=True)
    command = f"cd {shlex.quote(str(_ROOT))} && exec {shlex.quote(sys.executable)} -m app"
    write_atomically(program, os.fsencode(f"#!/bin/sh\n{command}\n"))
    program.chmod(0o755)
    picture.save(str(picture_file))
    about = {
        "CFBundleName": "Wavebench",
        "CFBundleExecutable": program.name,
        "CFBundleIconFile": picture_file.name,
        "CFBundlePackageType": "APPL",
    }
    write_atomically(bundle / "Contents" / "Info.plist", plistlib.dumps(about))
    return bundle


def _windows(desktop: Path, picture: QImage) -> Path:
    path, picture_file = desktop / "Wavebench.lnk", user_folder("data") / "wavebench.ico"
    picture_file.parent.mkdir(parents=True, exist_ok=True)
    picture.save(str(picture_file))
    windowed = Path(sys.executable).with_name("pythonw.exe")  # opens no console
    values = {
        "SHORTCUT_PATH": path,
        "SHORTCUT_TARGET": windowed if windowed.exists() else sys.executable,
        "SHORTCUT_FOLDER": _ROOT,
        "SHORTCUT_ICON": picture_file,
    }
    try:
        subprocess.run(
            ["powershell", "-NoProfile", "-NonInteractive", "-Command", _WINDOWS_SCRIPT],
            env=os.environ | {name: str(value) for name, value in values.items()},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            capture_output=True,
            check=True,
            timeout=30,
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            f"PowerShell could not make the shortcut; make one by hand to {sys.executable} -m app"
        ) from error
    return path

"""The released name of `ui.analyser.connection.Connection`: `workspace.service(Bench)`."""

from ui.analyser.connection import Capture
from ui.analyser.connection import Connection as Bench

__all__ = ["Bench", "Capture"]

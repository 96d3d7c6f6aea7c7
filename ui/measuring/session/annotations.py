"""What the user lays over a panel's plots: markers, limit lines and tables from elsewhere."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from core.errors import InputError
from core.files.permittivity import PermittivityTable
from core.validation import validate
from core.workflows.limits import MOST_LIMITS, Limit

MOST_MARKERS = 9
MOST_TABLES = 6


class Annotations(QObject):
    """Each is a tuple that is replaced, never changed, so that a view can tell what is new."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.markers_hz: tuple[float, ...] = ()
        self.limits: tuple[Limit, ...] = ()
        self.tables: tuple[PermittivityTable, ...] = ()

    def set_markers(self, hertz: Iterable[float]) -> None:
        self.markers_hz = tuple(sorted(set(hertz)))[:MOST_MARKERS]
        self.changed.emit()

    def set_limits(self, limits: Iterable[Limit]) -> None:
        self.limits = tuple(limits)
        self.changed.emit()

    def add_table(self, table: PermittivityTable) -> None:
        if len(self.tables) >= MOST_TABLES:
            raise InputError(f"at most {MOST_TABLES} tables can be overlaid; remove one first")
        taken = {it.name for it in self.tables}
        names = (f"{table.name} ({number})" if number > 1 else table.name for number in count(1))
        self.tables += (replace(table, name=next(it for it in names if it not in taken)),)
        self.changed.emit()

    def remove_table(self, table: PermittivityTable) -> None:
        self.tables = tuple(it for it in self.tables if it is not table)
        self.changed.emit()

    def settings(self) -> dict[str, Any]:
        """What a project keeps."""
        return {
            "markers_hz": self.markers_hz,
            "limits": [limit.model_dump(exclude_none=True) for limit in self.limits],
            "tables": [
                [it.name, np.stack([it.frequency_hz, it.eps, it.eps_imag])] for it in self.tables
            ],
        }

    def restore(self, settings: Mapping[str, Any]) -> None:
        """What cannot be understood is left out. Limits are taken all together or not at all."""
        markers, limits, tables = (
            it if isinstance(it := settings.get(key), list | tuple) else ()
            for key in ("markers_hz", "limits", "tables")
        )
        self.markers_hz = tuple(it for it in markers if isinstance(it, float))[:MOST_MARKERS]
        with suppress(InputError):
            self.limits = tuple(validate(Limit, it) for it in limits[:MOST_LIMITS])
        for entry in tables[:MOST_TABLES]:
            match entry:
                case [str(name), np.ndarray(shape=(3, _)) as columns]:
                    self.tables += (PermittivityTable(name, *columns.astype(float)),)

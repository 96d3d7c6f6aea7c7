"""Calibration files: versioned JSON. A project embeds the same bytes."""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from core.calibration.calibration import Calibration
from core.calibration.extension import PortExtension
from core.calibration.kit import Kit
from core.calibration.terms import ErrorTerms
from core.case import MAX_POINTS, Number, Section
from core.errors import InputError
from core.files.atomic import write_atomically
from core.files.text import read_bytes
from core.validation import validate

CALIBRATION_SUFFIX = ".wbcal"
_KIND = "wavebench-calibration"
_FORMAT = 1
_LARGEST_FILE = 64_000_000  # bytes
_TERMS = ("directivity", "source_match", "tracking")

_Pairs = list[tuple[Number, Number]]


class _StoredTerms(Section):
    source: str
    time: datetime | None
    simulated: bool
    on_corrected: bool | None
    frequency_hz: Annotated[list[Number], Field(min_length=1, max_length=MAX_POINTS)]
    directivity: _Pairs
    source_match: _Pairs
    tracking: _Pairs

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if np.any(np.diff([0.0, *self.frequency_hz]) <= 0):
            raise InputError("the frequencies do not rise from above zero", "frequency_hz")
        for name in _TERMS:
            if len(getattr(self, name)) != len(self.frequency_hz):
                raise InputError("there is not one value for each frequency", name)
        if (0.0, 0.0) in self.tracking:
            raise InputError("a value is zero", "tracking")
        return self


class _Stored(Section):
    kind: str
    format: Literal[1]
    kit: Kit
    extension: PortExtension
    terms: _StoredTerms | None


def calibration_bytes(calibration: Calibration) -> bytes:
    """The content of the calibration's file."""
    stored = None
    if terms := calibration.terms:
        stored = {
            "source": terms.source,
            "time": terms.time and terms.time.isoformat(),
            "simulated": terms.simulated,
            "on_corrected": terms.on_corrected,
            "frequency_hz": terms.frequency_hz.tolist(),
        }
        for name in _TERMS:
            values = getattr(terms, name)
            stored[name] = np.column_stack([values.real, values.imag]).tolist()
    content = {
        "kind": _KIND,
        "format": _FORMAT,
        "kit": calibration.kit.model_dump(),
        "extension": calibration.extension.model_dump(),
        "terms": stored,
    }
    return json.dumps(content).encode("utf-8")


def calibration_from_bytes(content: bytes) -> Calibration:
    """The inverse of `calibration_bytes`."""
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("kind") != _KIND:
        raise InputError(
            f"this is not a whole Wavebench calibration; choose a {CALIBRATION_SUFFIX} file saved "
            "by the calibration wizard"
        )
    if isinstance(version := data.get("format"), int) and version > _FORMAT:
        raise InputError(f"the calibration's format {version} is too new; update Wavebench")
    try:
        stored = validate(_Stored, data)
    except InputError as error:
        raise InputError(f"the calibration is damaged ({error}); calibrate again") from None
    terms = None
    if stored.terms:
        fields = dict(stored.terms)
        fields |= {name: np.array(fields[name]).view(complex)[:, 0] for name in _TERMS}
        fields["frequency_hz"] = np.array(fields["frequency_hz"])
        terms = ErrorTerms(**fields)
    return Calibration(terms, stored.kit, stored.extension)


def save_calibration(calibration: Calibration, path: str | Path) -> None:
    """Write a calibration file."""
    write_atomically(Path(path), calibration_bytes(calibration))


def load_calibration(path: str | Path) -> Calibration:
    """Read a calibration file.

    Args:
        path: A `.wbcal` file.

    Returns:
        A calibration whose `apply(sweep)` corrects a sweep inside its band.

    Example:
        >>> corrected = load_calibration("port1.wbcal").apply(raw)  # doctest: +SKIP
    """
    content = read_bytes(Path(path), _LARGEST_FILE)
    try:
        return calibration_from_bytes(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

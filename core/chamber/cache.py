"""Keeps reduced-order models on disk. Whatever goes wrong with one, it is built again."""

import hashlib
import io
import sys
from contextlib import suppress
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path

import numpy as np

from core.chamber.case import ChamberCase
from core.chamber.reduced_order import Coverage, ReducedOrderModel, build
from core.errors import InputError
from core.files.atomic import write_atomically
from core.files.places import user_folder
from core.outline.reduced import ReducedMatrices
from core.progress import Progress

_MOST_BYTES = 200e6
_DIGEST_BYTES = 32


def cached_model(case: ChamberCase, coverage: Coverage, progress: Progress) -> ReducedOrderModel:
    """The model from the cache, or else a new one, which is put there."""
    sample = case.sample
    identity = (case.chamber, sample.diameter_mm, sample.height_mm, sample.gap_mm, coverage)
    key = hashlib.sha256(_code_digest() + repr(identity).encode()).hexdigest()
    path = user_folder("cache") / "chamber" / f"{key}.model"
    model = _load(path, coverage)
    if model is None:
        model = build(case, coverage, draft=False, progress=progress)
        with suppress(OSError, InputError):
            _store(path, model)
            _prune(path.parent)
    return model


@cache
def _code_digest() -> bytes:
    """Any change to the solver's source outdates every model, with no version to remember."""
    modules = (sys.modules[it.__module__] for it in (ReducedOrderModel, ReducedMatrices))
    folders = (Path(module.__file__ or "").parent for module in modules)
    sources = [source for folder in folders for source in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()


def _seal(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _load(path: Path, coverage: Coverage) -> ReducedOrderModel | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    seal, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    if seal != _seal(path, content):
        return None
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        matrices = ReducedMatrices(
            **{field.name: arrays[field.name] for field in fields(ReducedMatrices)}
        )
        return ReducedOrderModel(matrices, coverage, float(arrays["error"]))


def _store(path: Path, model: ReducedOrderModel) -> None:
    stream = io.BytesIO()
    np.savez(stream, error=model.error, **asdict(model.matrices))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, _seal(path, stream.getvalue()) + stream.getvalue())


def _prune(folder: Path) -> None:
    """Drop the oldest models once the folder is over its size."""
    total = 0
    for path in sorted(folder.glob("*.model"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _MOST_BYTES:
            path.unlink()

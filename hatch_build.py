"""Adds type stubs to the wheel, since a lone module cannot be marked as typed (PEP 561)."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class StubsHook(BuildHookInterface):
    """`wavebench.py` is annotated, so a copy of it is its stub."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = TemporaryDirectory()
        stub = shutil.copy(Path(self.root, "wavebench.py"), self._folder.name)
        build_data["force_include"][stub] = "wavebench-stubs/__init__.pyi"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()

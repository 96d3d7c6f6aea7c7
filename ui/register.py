"""The panels and services of the window. None is imported before it is needed."""

from importlib import import_module
from typing import Any, NamedTuple


class Entry(NamedTuple):
    """A panel's class, in `ui/panels/KIND/panel.py`, and its place in the list.

    `case_kind` is for a second panel of one problem, whose key cannot be that problem's kind.
    """

    panel: str
    title: str
    group: str = "Solve"
    case_kind: str = ""

    @property
    def measures(self) -> bool:
        return self.group == "Measure"


PANELS: dict[str, Entry] = {
    "chamber": Entry("ChamberPanel", "Coaxial chamber", "Measure"),
    "holder": Entry("HolderPanel", "Sample holder", "Measure"),
    "block": Entry("BlockPanel", "Dielectric block", "Measure", case_kind="slab"),
    "probe": Entry("ProbePanel", "Coaxial probe", "Measure"),
    "split-cylinder": Entry("SplitCylinderPanel", "Split cylinder", "Measure"),
    "strip": Entry("StripPanel", "Strip scattering"),
    "bend": Entry("BendPanel", "Waveguide bend"),
    "slab": Entry("SlabPanel", "Dielectric resonator"),
    "microstrip": Entry("MicrostripPanel", "Microstrip"),
    "outline": Entry("OutlinePanel", "Body of revolution"),
}

SERVICES: tuple[str, ...] = (
    "ui.analyser.commands:AnalyserCommands",
    "ui.measuring.controls.connecting:ConnectWatcher",
)
"""Subclasses of `Service` as `module:Class`, which start as soon as the window is on screen."""


def panels_of(case_kind: str) -> list[str]:
    """The keys of the panels whose forms hold cases of this kind."""
    return [kind for kind, entry in PANELS.items() if (entry.case_kind or kind) == case_kind]


def panel_class(kind: str) -> Any:
    """The subclass of `Panel` under this key. Importing it may take a second."""
    package = kind.replace("-", "_")
    return getattr(import_module(f"ui.panels.{package}.panel"), PANELS[kind].panel)

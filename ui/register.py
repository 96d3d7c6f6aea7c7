"""The panels and services of the window. None is imported before it is needed."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A panel's class, in `ui/panels/KIND/panel.py`, and its place in the list.

    An `occasional` panel is listed only once a case of its kind has been opened.
    """

    panel: str
    title: str
    group: str = "Solve"
    occasional: bool = False


PANELS: dict[str, Entry] = {
    "chamber": Entry("ChamberPanel", "Coaxial chamber", "Measure"),
    "holder": Entry("HolderPanel", "Sample holder", "Measure"),
    "strip": Entry("StripPanel", "Strip scattering"),
    "bend": Entry("BendPanel", "Waveguide bend"),
    "slab": Entry("SlabPanel", "Dielectric resonator"),
    "microstrip": Entry("MicrostripPanel", "Microstrip"),
    "outline": Entry("OutlinePanel", "Body of revolution", occasional=True),
}

SERVICES: tuple[str, ...] = ("ui.analyser.connection:Bench",)
"""Subclasses of `Service` as `module:Class`, which start as soon as the window is on screen."""

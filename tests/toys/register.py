"""Registers the toy fixtures. Each is a package with a case, a fixture, a solver and a panel."""

import sys
from importlib import import_module

from core.problems import PROBLEMS, Problem, make_case
from ui.panels import base
from ui.register import PANELS, Entry
from ui.theme import icon

TOYS = {"toyprobe": "Probe", "toyresonator": "Resonator"}


def example_of(kind):
    return make_case(import_module(f"tests.toys.{kind}.case").EXAMPLE)


def register(patch):
    """The two lines of each, for as long as `patch` (a MonkeyPatch) lasts."""
    for kind, name in TOYS.items():
        patch.setitem(
            PROBLEMS, kind, Problem(f"tests.toys.{kind}", f"{name}Case", f"{name}Fixture")
        )
        patch.setitem(PANELS, kind, Entry(f"{name}Panel", f"Toy {name.lower()}", "Measure"))
        # What a real fixture has in `ui/panels` and `resources`.
        panel = import_module(f"tests.toys.{kind}.panel")
        patch.setitem(sys.modules, f"ui.panels.{kind}.panel", panel)
    names, shipped = base.example_names(), base.example_case
    patch.setattr(base, "example_names", lambda: [*names, *TOYS])
    patch.setattr(base, "example_case", lambda it: example_of(it) if it in TOYS else shipped(it))
    patch.setattr("ui.frame.navigation.icon", lambda it: icon("holder" if it in TOYS else it))

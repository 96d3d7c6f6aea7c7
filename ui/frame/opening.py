"""Opens files of any kind: projects, cases and data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from PySide6.QtCore import QObject

from core.case import Case
from core.errors import InputError
from core.files.cases import load_case, save_case
from core.files.kinds import PROJECT_SUFFIX, file_kind
from core.files.project import Project, load_project
from core.measurement.case import FixtureCase
from core.progress import Progress
from ui.frame.panel_stack import PanelStack
from ui.frame.project_manager import PROJECT_FILES, ProjectManager
from ui.frame.recent import note_recent
from ui.jobs import Job
from ui.panels.base import Panel
from ui.register import PANELS, panels_of
from ui.widgets import dialogs
from ui.widgets.controls import sentence
from ui.widgets.notices import tell_faults
from ui.workspace import Workspace

_ROUTER = "ui.frame.routing:Router"  # imported late: it needs all that a measuring panel does
_CASE_FILES = {"Case": "*.toml"}
_ANY_FILE = {
    "Projects, cases and data": f"*{PROJECT_SUFFIX} *.toml {dialogs.DATA_FILES['Data files']}",
    **PROJECT_FILES,
    **_CASE_FILES,
    **dialogs.DATA_FILES,
}


@dataclass
class _Found:
    projects: dict[Path, Project] = field(default_factory=dict)
    cases: dict[Path, Case] = field(default_factory=dict)
    data: list[Path] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class Opener(QObject):
    """Reads in the background, and hands each file to its panel. A bad one stops no other."""

    def __init__(
        self, workspace: Workspace, panel_stack: PanelStack, projects: ProjectManager
    ) -> None:
        super().__init__(workspace)
        self._workspace, self._panels, self._projects = workspace, panel_stack, projects
        self._reading, self._writing = Job(self, "Opening"), Job(self)
        workspace.files_wanted.connect(self._measure)
        workspace.dimensions_wanted.connect(lambda panel: self._router.ask(panel))

    @cached_property
    def _router(self) -> Any:
        return resolve_name(_ROUTER)(self._workspace, self._panels)

    def ask(self) -> None:
        self.open(dialogs.choose_files(self._workspace.window, "Open", _ANY_FILE, many=True))

    def open(self, paths: Sequence[Path]) -> None:
        if paths:
            self._reading.start(partial(_read, paths), self._take, interrupt=False)

    def ask_save_case(self) -> None:
        """Write the case on show to a file that the command line can use."""
        if (panel := self._panels.current) is None:
            return
        panel.form.commit()
        if panel.form.error is not None:
            self._refuse(InputError(panel.form.explain(panel.form.error)))
        elif path := dialogs.choose_target(panel, "Save case", _CASE_FILES, panel.kind):
            case, say = panel.case, self._workspace.status.say
            self._writing.start(
                lambda _: save_case(case, path), lambda _: say(f"Saved {path}"), self._refuse
            )

    def _take(self, found: _Found) -> None:
        tell_faults(self._workspace.window, found.faults)
        if found.projects:
            self._projects.when_safe(partial(self._hand_out, found))
        else:
            self._hand_out(found)

    def _hand_out(self, found: _Found) -> None:
        for path, project in found.projects.items():
            self._projects.adopt(project, path)
        for case in found.cases.values():
            self._panels.turn_to(self._panel_for(case), partial(_show_case, case))
        if found.data and self._panels.kind in PANELS:  # after any case has reached it
            self._panels.turn_to(self._panels.kind, partial(self._offer_data, found.data))
        elif found.data:
            self._measure(found.data)
        for path in (*found.data[:1], *found.cases, *found.projects):
            note_recent(path)

    def _panel_for(self, case: Case) -> str:
        """Of two panels, the measuring one if there is no ε to solve for, or if it is on show."""
        unknown = isinstance(case, FixtureCase) and not case.dielectric.is_known

        def suits(kind: str) -> bool:
            wanted = unknown or kind == self._panels.kind
            return case.has_ports and wanted if PANELS[kind].measures else True

        candidates = sorted(panels_of(case.kind), key=lambda kind: not PANELS[kind].measures)
        return next(filter(suits, candidates), candidates[0])

    def _offer_data(self, paths: list[Path], panel: Panel[Any]) -> None:
        wanted = all(any(map(Path(path.name.lower()).match, panel.data_files)) for path in paths)
        if wanted and not panel.data_offer:
            panel.open_data(paths)
        else:
            self._measure(paths, panel if wanted else None)

    def _measure(self, paths: Sequence[Path], other: Panel[Any] | None = None) -> None:
        self._router.measure(paths, other)

    def _refuse(self, error: InputError) -> None:
        dialogs.tell(self._workspace.window, sentence(error))


def _show_case(case: Case, panel: Panel[Any]) -> None:
    panel.open_case(case)


def _read(paths: Sequence[Path], progress: Progress) -> _Found:
    found = _Found()
    for index, path in enumerate(paths):
        progress(index / len(paths), f"Opening {path.name}")
        try:
            kind = file_kind(path)
            if kind == "data":
                resolve_name(_ROUTER)  # off the GUI thread
                found.data.append(path)
            elif kind == "case":
                found.cases[path] = load_case(path)
            elif found.projects:
                raise InputError(f"{path} was left closed; open one project at a time")
            else:
                found.projects[path] = load_project(path)
        except InputError as error:
            found.faults.append(sentence(error))
    return found

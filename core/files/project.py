"""Projects: one file with every panel's case, the raw sweeps, the calibration and the notes."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from tokenize import TokenError
from typing import Any

from core.case import Case
from core.errors import InputError
from core.files.archive import ArchiveReader, ArchiveWriter, expect
from core.files.atomic import atomic_stream, explaining_write_errors
from core.files.kinds import PROJECT_SUFFIX, require_kind
from core.sweep import Sweep
from core.version import __version__

PROJECT_FORMAT = 1

_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, TypeError, ValueError, OverflowError, SyntaxError, TokenError),
)


@dataclass(frozen=True, eq=False)
class Measurement:
    """A kept measurement: the sweep and the case that it is fitted with.

    The permittivity is not stored, so that a later and better model can fit the sweep again.

    Attributes:
        name, notes: The user's own words.
        case: The fixture and the sample's size.
        sweep: The S-parameters.
        shown: Whether the window overlays it.
        uncorrected: The sweep as the analyser gave it, where our own calibration was applied.

    Example:
        >>> case = example_case("holder")
        >>> kept = Measurement("PTFE", case, solve(case).sweep)
        >>> result = fit(kept.case, kept.sweep)
    """

    name: str
    case: Case
    sweep: Sweep
    notes: str = ""
    shown: bool = True
    uncorrected: Sweep | None = None


@dataclass(frozen=True, eq=False)
class PanelState:
    """What one panel needs to come back as it was.

    Attributes:
        case: That of its form.
        settings: Any nesting of tables, lists, text, numbers, None, numeric arrays, sweeps, cases
            and bytes. Tuples come back as lists.
        sweeps: By name. A measuring panel shows `present`.
        kept: A measuring panel's kept measurements.

    Example:
        >>> PanelState(example_case("holder")).kept
        ()
    """

    case: Case | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    sweeps: Mapping[str, Sweep] = field(default_factory=dict)
    kept: tuple[Measurement, ...] = ()


@dataclass(frozen=True, eq=False)
class Project:
    """The whole of a user's work.

    Attributes:
        panels: By the panel's kind, such as `chamber`.
        calibration: The content of a calibration file, which carries its own version.
        notes: The user's own words.
        settings: As a panel's.

    Example:
        >>> Project({"holder": PanelState(example_case("holder"))}).panels["holder"].case.kind
        'holder'
    """

    panels: Mapping[str, PanelState] = field(default_factory=dict)
    calibration: bytes | None = None
    notes: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)


def save_project(project: Project, path: str | Path) -> Path:
    """Write the project, adding `.wavebench` to a name without it, and return the file's path.

    Args:
        project: Its sweeps are stored whole, and its permittivities not at all.
        path: The file. A failure leaves any older one whole.

    Example:
        >>> save_project(Project(notes="Lot 7"), "lot").name
        'lot.wavebench'
    """
    path = Path(path)
    with explaining_write_errors(path):
        if path.suffix.lower() != PROJECT_SUFFIX and not path.is_dir():
            path = path.with_name(path.name + PROJECT_SUFFIX)
    tree = {
        "format": PROJECT_FORMAT,
        "written_by": f"Wavebench {__version__}",
        "time": datetime.now().astimezone().isoformat(timespec="seconds"),
        **vars(project),
        "panels": {
            kind: {**vars(panel), "kept": [vars(measurement) for measurement in panel.kept]}
            for kind, panel in project.panels.items()
        },
    }
    with atomic_stream(path) as stream:
        ArchiveWriter().write(stream, tree)
    return path


def load_project(path: str | Path) -> Project:
    """Read a project of this format or an older one.

    Args:
        path: A `.wavebench` file.

    Example:
        >>> load_project(save_project(Project(notes="Lot 7"), "lot")).notes
        'Lot 7'
    """
    path = Path(path)
    require_kind(path, "project")
    with _explaining_damage(path), zipfile.ZipFile(path) as archive:
        reader = ArchiveReader(archive)
        manifest = reader.manifest()
        if (version := expect(manifest["format"], int)) > PROJECT_FORMAT:
            raise InputError(
                f"it has project format {version}, and this Wavebench reads up to "
                f"{PROJECT_FORMAT}; update Wavebench"
            )
        tree = reader.unpack(manifest)
        panels = {kind: _panel(panel) for kind, panel in expect(tree["panels"], dict).items()}
        return Project(
            _with_block_panel(panels),
            None if tree["calibration"] is None else expect(tree["calibration"], bytes),
            expect(tree["notes"], str),
            expect(tree["settings"], dict),
        )


@contextmanager
def _explaining_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _SIGNS_OF_DAMAGE as error:
        detail = str(error)[:100] or type(error).__name__
        raise InputError(
            f"{path} is damaged or cut off ({detail}); copy it again or open a backup"
        ) from error


def _with_block_panel(panels: dict[str, PanelState]) -> dict[str, PanelState]:
    """The first release kept a block's measurement as `data` in the resonator's panel."""
    slab = panels.get("slab")
    if slab is None or "data" not in slab.sweeps or "block" in panels:
        return panels
    return {**panels, "block": PanelState(slab.case, sweeps={"present": slab.sweeps["data"]})}


def _panel(tree: dict[str, Any]) -> PanelState:
    return PanelState(
        None if tree["case"] is None else expect(tree["case"], Case),
        expect(tree["settings"], dict),
        {name: expect(sweep, Sweep) for name, sweep in expect(tree["sweeps"], dict).items()},
        tuple(map(_measurement, tree["kept"])),
    )


def _measurement(tree: dict[str, Any]) -> Measurement:
    return Measurement(
        expect(tree["name"], str),
        expect(tree["case"], Case),
        expect(tree["sweep"], Sweep),
        expect(tree["notes"], str),
        expect(tree["shown"], bool),
        None if tree.get("uncorrected") is None else expect(tree["uncorrected"], Sweep),
    )

"""The register of problems, and the calls that the window, the commands and scripts share."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, NamedTuple

from core.case import Case
from core.errors import InputError
from core.measurement.fixture import Fixture
from core.measurement.result import FitResult
from core.progress import Progress, silent
from core.result import Result
from core.sweep import Sweep
from core.validation import suggest, validate

CASE_FORMAT = 1


class Problem(NamedTuple):
    """Where a problem's parts are, so that none is imported before it is needed.

    The package's `case` module holds the class `case`, and must not import Numba or SciPy. Its
    `solver` module holds `solve(case, progress)`. If permittivity can be fitted, its `fixture`
    module holds the class `fixture`, which is built from a case.
    """

    package: str
    case: str
    fixture: str | None = None


PROBLEMS = {
    "chamber": Problem("core.chamber", "ChamberCase", "ChamberFixture"),
    "outline": Problem("core.outline", "OutlineCase"),
    "holder": Problem("core.holder", "HolderCase", "HolderFixture"),
    "strip": Problem("core.strip", "StripCase"),
    "bend": Problem("core.bend", "BendCase"),
    "slab": Problem("core.slab", "SlabCase", "BlockFixture"),
    "microstrip": Problem("core.microstrip", "MicrostripCase"),
}


def case_type(kind: object) -> type[Case]:
    """The class of the cases of this kind."""
    if not isinstance(kind, str) or kind not in PROBLEMS:
        fault = "kind is missing" if kind is None else f"unknown kind {kind!r}"
        raise InputError(f"{fault}; {suggest(str(kind or ''), list(PROBLEMS))}", "kind")
    problem = PROBLEMS[kind]
    return resolve_name(f"{problem.package}.case:{problem.case}")


def make_case(data: Mapping[str, Any]) -> Case:
    """Validate the tables and keys of a case. Every case is made here."""
    version = data.get("format", CASE_FORMAT)
    if isinstance(version, int) and version > CASE_FORMAT:
        raise InputError(
            f"format = {version} is newer than this Wavebench reads; update Wavebench", "format"
        )
    return validate(case_type(data.get("kind")), data)


def solve(case: Case, progress: Progress = silent) -> Result:
    """Solve a case of any kind."""
    return resolve_name(f"{PROBLEMS[case.kind].package}.solver:solve")(case, progress)


def make_fixture(case: Case) -> Fixture:
    """The model of the case's fixture. Keep it to fit many sweeps: it keeps what it has built."""
    problem = PROBLEMS[case.kind]
    if problem.fixture is None:
        kinds = ", ".join(kind for kind, other in PROBLEMS.items() if other.fixture)
        raise InputError(f"a {case.kind} case holds no sample to fit; use one of {kinds}", "kind")
    return resolve_name(f"{problem.package}.fixture:{problem.fixture}")(case)


def fit(case: Case, sweep: Sweep, progress: Progress = silent) -> FitResult:
    """The permittivity of the case's sample at each frequency of the sweep."""
    return make_fixture(case).fit(sweep, progress)

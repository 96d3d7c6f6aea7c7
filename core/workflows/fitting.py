"""From a case to its fixture, and from a sweep to permittivity."""

from pkgutil import resolve_name

from core.case import Case
from core.errors import InputError
from core.measurement.fixture import Fixture
from core.measurement.result import FitResult
from core.problems import PROBLEMS
from core.progress import Progress, silent
from core.sweep import Sweep


def make_fixture(case: Case) -> Fixture:
    """The case's fixture. Keep it to fit many sweeps: it keeps the models that it has built.

    Args:
        case: Of a kind that holds a sample, such as a chamber or a holder.

    Example:
        >>> case = example_case("holder")
        >>> fixture = make_fixture(case)
        >>> round(float(fixture.fit(solve(case).sweep).eps[0]), 6)
        2.1
    """
    problem = PROBLEMS[case.kind]
    if problem.fixture is None:
        kinds = ", ".join(kind for kind, other in PROBLEMS.items() if other.fixture)
        raise InputError(f"a {case.kind} case holds no sample to fit; use one of {kinds}", "kind")
    return resolve_name(f"{problem.package}.fixture:{problem.fixture}")(case)


def fit(case: Case, sweep: Sweep, progress: Progress = silent) -> FitResult:
    """The permittivity of the case's sample, with its uncertainty. No starting value is needed.

    Args:
        case: The fixture and the sample's size, in mm. Its material and `[sweep]` are ignored.
        sweep: The measured S-parameters, over frequencies in Hz.
        progress: Called with the fraction done and a few words; it may raise `Cancelled`.

    Example:
        >>> case = example_case("holder")
        >>> result = fit(case, solve(case).sweep)
        >>> round(float(result.eps[0]), 6), round(float(result.tan_delta[0]), 6)
        (2.1, 0.0002)
    """
    return make_fixture(case).fit(sweep, progress)

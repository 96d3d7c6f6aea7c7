"""What a user does to a probe's calibration. Each step gives a new case, or a clear refusal."""

from collections.abc import Iterable, Mapping

from core.case import Case
from core.errors import InputError
from core.probe.case import ProbeCase
from core.probe.fixture import ProbeFixture
from core.probe.size import fit_size
from core.probe.standards import Recording, Role
from core.sweep import Sweep


def calibrate_probe(
    case: Case,
    standards: Mapping[str, Sweep] | None = None,
    refresh: Mapping[str, Sweep] | None = None,
    checks: Mapping[str, Sweep] | None = None,
    size: bool = False,
) -> ProbeCase:
    """A probe's case with a calibration at its tip, which `fit` applies and `save_case` stores.

    Args:
        case: Its `[standards]` table gives the temperature of the liquids, in °C.
        standards: Three or more sweeps by medium, such as `short`, `air` and `water`. They replace
            any calibration that the case has.
        refresh: One of the standards, measured again.
        checks: Known liquids, measured after all these.
        size: Whether to fit the probe's radii, which needs a fourth medium.

    Example:
        >>> case = example_case("probe")
        >>> sweeps = {it: solve(case.holding({"material": it})).sweep for it in ("Air", "Water")}
        >>> sweeps["short"] = Sweep(case.sweep.hertz, [-1] * 401, simulated=True)
        >>> calibrate_probe(case, sweeps).is_calibrated
        True
    """
    given: dict[Role, Mapping[str, Sweep] | None]
    given = {"standard": standards, "refresh": refresh, "check": checks}
    recordings = [
        Recording.of(medium, sweep, role)
        for role, sweeps in given.items()
        for medium, sweep in (sweeps or {}).items()
    ]
    calibrated = with_measured(case, recordings)
    return fit_size(calibrated).case if size else calibrated


def with_measured(case: Case, recordings: Iterable[Recording]) -> ProbeCase:
    """New standards replace the whole calibration; a refresh or a check adds to it."""
    if not isinstance(case, ProbeCase):
        raise InputError(f"standards at a tip calibrate a probe, not a {case.kind}; omit them")
    new = sorted(recordings, key=lambda it: it.role != "standard")
    afresh = any(it.role == "standard" for it in new)
    case = case.with_recordings(new if afresh else [*_earlier(case, new), *new])
    case = case.with_recordings(_still_needed(case))
    fixture = ProbeFixture(case)
    _ = fixture.review, fixture.checks
    return case


def _earlier(case: ProbeCase, new: list[Recording]) -> list[Recording]:
    """A first check that failed is no start to measure a drift from, and gives way to a new one."""
    standards = case.standards
    again = {standards.medium_of(it).name for it in new if it.role == "check"}
    failed = {it.name for it in ProbeFixture(case).checks if not it.passed and it.drift is None}
    return [
        it
        for it in standards.measured or ()
        if it.role != "check" or standards.medium_of(it).name not in again & failed
    ]


def _still_needed(case: ProbeCase) -> list[Recording]:
    """The standards, each liquid's first and last check, and the refreshes in force for those."""
    measured = list(case.standards.measured or ())
    checks: dict[str, list[int]] = {}
    for index, recording in enumerate(measured):
        if recording.role == "check":
            checks.setdefault(case.standards.medium_of(recording).name, []).append(index)
    kept = {index for repeats in checks.values() for index in (repeats[0], repeats[-1])}
    refreshes = [index for index, it in enumerate(measured) if it.role == "refresh"]
    kept |= {
        max((it for it in refreshes if it < end), default=-1) for end in (*kept, len(measured))
    }
    return [it for index, it in enumerate(measured) if it.role == "standard" or index in kept]

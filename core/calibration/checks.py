"""Whether a sweep can be of the standard that was asked for.

Raw data have an unknown gain, so a sweep is judged against the earlier steps'. What cannot be the
standard raises `InputError`, with the step's name as its key; what is only odd gives a warning.
"""

from collections.abc import Mapping

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.calibration.bands import span
from core.calibration.correction import corrected_reflection
from core.calibration.kit import Kit
from core.calibration.known import separation_margin, solve_port
from core.calibration.lines import line_margin, line_transmission
from core.calibration.methods import Role, Step
from core.calibration.terms import SOUND_MARGIN, USABLE_MARGIN, analyser_of, margin_notices
from core.constants import MM
from core.errors import InputError
from core.sweep import Sweep, parameter_names

MOST_POINTS = 100_001

_SAME_FREQUENCY = 1e-7  # relative; files round them
_ALIKE = 0.05
_IMPOSSIBLE_MATCH, _SUSPECT_MATCH, _POOR_MATCH = 0.7, 0.5, 0.4
_WORST_FIT = 0.05
_WORST_LINE_PHASE = np.radians(15)

Earlier = Mapping[Step, Sweep]


def in_order(sweep: Sweep) -> Sweep:
    """The sweep at rising frequencies, each once."""
    return sweep.select(np.unique(sweep.frequency_hz, return_index=True)[1])


def check_step(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    """Warnings about one step's sweep, given those of the steps before it. All are `in_order`."""
    try:
        _check_content(step, sweep)
        _check_conditions(step, sweep, earlier)
        with np.errstate(all="ignore"):
            return _CHECKS[step.role](step, sweep, earlier, kit)
    except InputError as error:
        raise InputError(str(error), error.key or step.name) from None


def _size(values: ComplexArray | RealArray) -> float:
    return float(np.median(np.abs(values)))


def _decibels(ratio: float) -> str:
    return f"{20 * np.log10(max(ratio, 1e-10)):.1f} dB".replace("-", "−")


def _check_content(step: Step, sweep: Sweep) -> None:
    points = len(sweep.frequency_hz)
    if not 0 < points <= MOST_POINTS or sweep.ports > 2:
        raise InputError(
            f"the {step.name} has {sweep.ports} ports and {points} points; give at most 2 and "
            f"{MOST_POINTS}"
        )
    alone = sweep.ports == 1 and len(step.cells) == 1 and step.role is not Role.ISOLATION
    names = {cell: name for name, cell in parameter_names(2).items()}
    for row, column in () if alone else step.cells:
        # Zeros may be an ideal standard's, unless the whole reverse sweep of a thru is zero.
        stated = sweep.ports == 1 or sweep.measured is not None
        absent = not sweep.holds(row, column) if stated else column == 1 and _is_one_way(sweep)
        if absent:
            cure = (
                "an analyser with one source needs the one-path method"
                if column and sweep.ports > 1
                else "measure two ports"
            )
            raise InputError(f"the sweep of the {step.name} holds no {names[row, column]}; {cure}")
    if not (np.isfinite(sweep.s).all() and np.all(sweep.frequency_hz > 0)):
        raise InputError(f"the sweep of the {step.name} has invalid points; measure it again")


def _is_one_way(sweep: Sweep) -> bool:
    return bool(sweep.s[:, :, 0].any() and not sweep.s[:, :, 1].any())


def _check_conditions(step: Step, sweep: Sweep, earlier: Earlier) -> None:
    for other, first in list(earlier.items())[:1]:
        ours, theirs = sweep.frequency_hz, first.frequency_hz
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, _SAME_FREQUENCY, 0):
            difference = f"{len(ours)} points, {span(ours)}, for {len(theirs)}, {span(theirs)}"
        elif {sweep.corrected, first.corrected} == {True, False}:
            difference = "the analyser's own correction has been switched"
        elif len({analyser_of(sweep), analyser_of(first)} - {""}) > 1:
            difference = "another analyser"
        else:
            return
        raise InputError(
            f"the {step.name} was measured with other settings than the {other.name} "
            f"({difference}); measure all with the same"
        )


def _refuse_transmission(step: Step, sweep: Sweep) -> None:
    if sweep.ports == 2:
        through = max(_size(sweep.s[:, 1, 0]), _size(sweep.s[:, 0, 1]))
        if through > max(0.05, 0.3 * _size(np.abs(sweep.s.diagonal(0, 1, 2)).max(axis=1))):
            raise InputError(
                f"the {step.name} transmits {_decibels(through)}, so the ports are joined; part "
                "them, and measure it again"
            )


def _check_known(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    _refuse_transmission(step, sweep)
    frequency = sweep.frequency_hz
    beside = {it: earlier[it] for it in earlier if (it.role, it.port) == (step.role, step.port)}
    seen = {it.standard: it.value(each) for it, each in {**beside, step: sweep}.items()}
    known = {name: kit.reflection(name, frequency) for name in seen}
    own = seen[step.standard]
    for other in beside:
        theirs = seen[other.standard]
        gain = np.abs(own - theirs) / np.abs(known[step.standard] - known[other.standard])
        if (
            np.median(gain / np.maximum(np.abs(own), np.abs(theirs))) < _ALIKE
            or (own == theirs).all()
        ):
            raise InputError(
                f"the sweeps of the {other.name} and the {step.name} are alike; connect the right "
                "standard for each, and measure them again"
            )
    warnings = _odd_level(step, seen, known)
    if (
        not beside
        and kit.guide is None
        and np.ravel(sweep.reference_ohm)[0] == 75 != kit.reference_ohm
    ):
        warnings.append(
            f"the analyser is set to 75 Ω and the kit to {kit.reference_ohm:g} Ω; check the kit"
        )
    if len(seen) >= 3 and (step.standard == "load" or step.standard == kit.reflections[-2]):
        warnings += _check_port(step, sweep, seen, known)
    return warnings


def _odd_level(
    step: Step, seen: Mapping[str, ComplexArray], known: Mapping[str, ComplexArray]
) -> list[str]:
    """A standard far stronger or weaker than the first one makes it out to be."""
    first, own = next(iter(seen)), step.standard
    level = _size(seen[own]) / (1.0 if own == first else _size(seen[first]))
    against = "" if own == first else f" against the {first}"
    text = f"the {step.name} reflects {_decibels(level)}{against}"
    if _size(known[own]) < 0.1 and level > 0.5:
        return [f"{text}, which is much for a load; check that it is one"]
    if _size(known[own]) > 0.7 and not (level > 0.1 if own == first else 0.4 < level < 2.5):
        return [f"{text}, though it should reflect all; check what is connected"]
    return []


def _check_port(
    step: Step, sweep: Sweep, seen: Mapping[str, ComplexArray], known: Mapping[str, ComplexArray]
) -> list[str]:
    """A "load" that reflects Γ shows as a source match of that size."""
    frequency = sweep.frequency_hz
    if step.standard != "load" and len(seen) == 3:
        try:
            separation_margin(frequency, known)
        except InputError:
            return []  # the load may yet tell them apart
    margin = separation_margin(frequency, known)
    terms = solve_port(frequency, [*seen.values()], [*known.values()])
    match = _size(terms.source_match)
    text = f"these standards would need a source match of {_decibels(match)}"
    strong = step.standard == "load" and _size(seen["load"]) > 0.6 * _size(
        next(iter(seen.values()))
    )
    if not match < (_SUSPECT_MATCH if strong else _IMPOSSIBLE_MATCH):
        raise InputError(
            f"{text}, which is past belief; the {step.name} is not what it should be, or was "
            "swapped with another standard, so measure it again"
        )
    errors = [_size(corrected_reflection(terms.stacked, seen[it]) - known[it]) for it in seen]
    if max(errors) > _WORST_FIT:
        raise InputError(
            f"the standards contradict one another by {max(errors):.2f}; check the offsets of the "
            "shorts and their order"
        )
    poor = [f"{text}, which is poor; check the {step.name} and the kit"] * (match > _POOR_MATCH)
    return poor + (margin_notices(frequency, margin) if step.standard == "load" else [])


def _check_thru(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    """Antennas or attenuators make a thru faint too, but not as ragged as noise."""
    thru = _thru_of(earlier)
    for row, column in step.cells:
        if row == column:
            continue
        sizes = np.abs(sweep.s[:, row, column])
        level = _size(sizes) / _size(sweep.s[:, column, column] + 1e-30)
        ragged = len(sizes) < 5 or _size(np.diff(sizes)) > 0.25 * _size(sizes)
        lost = thru is not None and _size(sizes) < 0.05 * _size(thru[:, row, column])
        if lost or not sizes.all() or level < (0.05 if ragged else 0.002):
            raise InputError(
                f"the {step.name} transmits only {_decibels(_size(sizes))}; join the two ports "
                "with it, and measure it again"
            )
    if _size(sweep.s[:, 0, 0]) > _size(sweep.s[:, 1, 0]):
        return [
            f"the {step.name} reflects more than it transmits; check that it is empty and tight"
        ]
    return []


def _thru_of(earlier: Earlier) -> ComplexArray | None:
    return next((sweep.s for step, sweep in earlier.items() if step.role is Role.THRU), None)


def _check_reflect(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    _refuse_transmission(step, sweep)
    if (thru := _thru_of(earlier)) is None:
        return []
    echo = step.value(sweep) - thru[:, step.port, step.port]
    if (level := _size(echo / np.sqrt(thru[:, 1, 0] * thru[:, 0, 1]))) > 0.25:
        return []
    return [
        f"the {step.name} returns only {_decibels(level)} against the thru; check that it is one"
    ]


def _check_line(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    warnings = _check_thru(step, sweep, earlier, kit)
    if (thru := _thru_of(earlier)) is None:
        return warnings
    frequency, transmission = sweep.frequency_hz, line_transmission(thru, sweep.s)
    margin = line_margin([transmission])
    if margin.max() < USABLE_MARGIN and (len(kit.lines) == 1 or margin.max() < 0.3):
        raise InputError(
            f"the {step.name} does not differ from the thru; put the line between the ports, and "
            "measure it again"
        )
    sound = margin >= min(SOUND_MARGIN, margin.max() / 2)
    turns = np.angle(transmission[1:] / transmission[:-1])[sound[1:] & sound[:-1]]
    if len(turns) >= 10 and turns.sum() > 0.1 and np.median(turns) > 0:
        raise InputError(f"the {step.name} is shorter than the thru; the two were probably swapped")
    if kit.guide and (length := kit.lines[step.standard]):
        misfit = np.angle(transmission * np.exp(1j * kit.wavenumber(frequency) * length))
        if _size(misfit) > _WORST_LINE_PHASE:
            raise InputError(
                f"the {step.name} is {np.degrees(_size(misfit)):.0f}° from {length / MM:g} mm of "
                "empty guide; check its length, the guide's size, and that it holds no sample"
            )
    return warnings


def margin_so_far(sweeps: Earlier) -> RealArray | None:
    """How far the lines that have been measured are from a half wave, in degrees."""
    thru, lines = _thru_of(sweeps), [sweeps[it].s for it in sweeps if it.role is Role.LINE]
    if thru is None or not lines:
        return None
    return line_margin([line_transmission(thru, line) for line in lines])


def _check_switch_term(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    if any(each.corrected for it, each in earlier.items() if it.role is Role.THRU):
        raise InputError("the analyser's own correction takes out the switch terms; leave them out")
    if (size := _size(step.value(sweep))) > _IMPOSSIBLE_MATCH:
        raise InputError(
            f"the {step.name} is {_decibels(size)}, more than an idle port reflects; measure a2/b2 "
            "with port 1 driving, and a1/b1 with port 2 driving"
        )
    return []


def _check_isolation(step: Step, sweep: Sweep, earlier: Earlier, kit: Kit) -> list[str]:
    thru = _thru_of(earlier)
    if thru is not None and (leak := _size(sweep.s[:, 1, 0] / thru[:, 1, 0])) > 0.1:
        raise InputError(
            f"the leakage is only {_decibels(leak)} against the thru; end both ports in loads, and "
            "measure it again"
        )
    return []


_CHECKS = {
    Role.KNOWN: _check_known,
    Role.THRU: _check_thru,
    Role.REFLECT: _check_reflect,
    Role.LINE: _check_line,
    Role.SWITCH_TERM: _check_switch_term,
    Role.ISOLATION: _check_isolation,
}

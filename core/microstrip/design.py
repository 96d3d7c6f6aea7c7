"""The two inverse questions: the strip's width for an impedance, and the substrate's ε′."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from core.constants import GHZ
from core.errors import InputError
from core.microstrip.case import MAX_EPS, MicrostripCase
from core.microstrip.line import QuasiTemMode, line_at
from core.microstrip.methods import check_size, modes_by_area
from core.microstrip.section import CrossSection, Parity
from core.progress import Progress, part

_WIDTH_RANGE = np.log(1e6)  # the strip is sought between 1e-6 and 1 − 1e-6 of the widest
_MET = 1e-4  # relative; a search that ends further off has found a jump
_RESOLVED = 1.002  # the ratio of ε′ within which an exchange is placed
_BEYOND = 8  # under a close lid, further answers are sought up to this multiple of the first
_CROWDED = 20  # and no further than this many modes


@dataclass(frozen=True)
class Answers:
    """What `[design]` asked for; None where it did not ask."""

    frequency_hz: float
    strip_width_mm: float | None
    eps: float | None


def answer(
    case: MicrostripCase, static: float, progress: Progress
) -> tuple[Answers | None, list[str]]:
    """The design's answers and their warnings. No wavenumber is taken below `static`."""
    design, line, section = case.design, case.microstrip, CrossSection.of(case.microstrip)
    if design.impedance_ohm is None and design.measured_eps_eff is None:
        return None, []
    frequency = design.at_ghz * GHZ if design.at_ghz else float(case.sweep.hertz.min())
    k = max(frequency / section.hertz, static)
    check_size(section, k, "design.at_ghz")
    parity: Parity = design.pair_mode if section.spacing else "none" if section.offset else "even"
    width = eps = None
    designed, others = {}, list[float]()
    if design.impedance_ohm is not None:
        widest = replace(section, strip=line.widest_mm / line.box_width_mm)
        strip = _width_for(widest, parity, k, design.impedance_ohm, part(progress, 0, 0.5))
        width, designed["width"] = strip * line.box_width_mm, replace(section, strip=strip)
    if design.measured_eps_eff is not None:
        step = part(progress, 0.5, 1)
        eps, *others = _substrates_for(section, parity, k, design.measured_eps_eff, step)
        designed["ε′"] = replace(section, eps=eps)
    warnings = [
        f"with the design's {name} the line is near an exchange with a box mode, so no one "
        "mode describes it; design at another frequency, or change the box"
        for name, found in designed.items()
        if line_at(found, parity, k).near_exchange[0]
    ]
    if others:
        warnings.append(
            f"the measured ε_eff also fits ε′ = {', '.join(f'{each:.4g}' for each in others)}; the "
            "answer is the one nearest to the case's ε′. Measure below the first box mode"
        )
    return Answers(frequency, width, eps), warnings


def _width_for(
    widest: CrossSection, parity: Parity, k: float, impedance_ohm: float, progress: Progress
) -> float:
    """The strip's width, as a fraction of the box, that gives this impedance."""
    key = "design.impedance_ohm"

    def impedance(logit: float) -> float:
        progress(0.5, "Finding the strip's width")
        trial = replace(widest, strip=widest.strip * expit(logit))
        return line_at(trial, parity, k).impedance_ohm[0]

    def excess(logit: float) -> float:
        return np.log(impedance(logit) / impedance_ohm)

    lowest, highest = impedance(_WIDTH_RANGE), impedance(-_WIDTH_RANGE)
    if not lowest <= impedance_ohm <= highest:
        raise InputError(
            f"no strip in this box has {impedance_ohm:g} Ω; ask for {lowest:.4g} to "
            f"{highest:.4g} Ω, or change the substrate",
            key,
        )
    logit = brentq(excess, -_WIDTH_RANGE, _WIDTH_RANGE, xtol=1e-8)
    if abs(excess(logit)) > _MET:
        raise InputError(
            "the impedance jumps past this value where the line exchanges its field with a box "
            "mode; design at another frequency, or change the box",
            key,
        )
    return float(widest.strip * expit(logit))


def _substrates_for(
    section: CrossSection, parity: Parity, k: float, eps_eff: float, progress: Progress
) -> list[float]:
    """Each ε′ that gives this effective permittivity, the nearest to the section's own first.

    ε_eff rises with ε′ along each curve and drops at each exchange, so there may be several.
    """
    key = "design.measured_eps_eff"

    @cache
    def line(eps: float) -> QuasiTemMode:
        progress(0.5, "Finding the substrate's permittivity")
        trial = replace(section, eps=eps)
        check_size(trial, k, key)
        return line_at(trial, parity, k)

    def excess(eps: float) -> float:
        return line(eps).eps_eff[0] - eps_eff

    def roots(low: float, high: float) -> list[float]:
        if line(low).curve[0] == line(high).curve[0]:
            return (
                [brentq(excess, low, high, rtol=1e-11)] if excess(low) < 0 <= excess(high) else []
            )
        middle = np.sqrt(low * high)
        return [*roots(low, middle), *roots(middle, high)] if high > _RESOLVED * low else []

    low = eps_eff  # a substrate is never thinner than the line it makes
    found = [low] if excess(low) >= 0 else []
    beyond = _BEYOND if section.cover < section.substrate else 1
    while low < min(MAX_EPS, beyond * found[0] if found else np.inf):
        high = min(1.5 * low, MAX_EPS)
        if found and modes_by_area(replace(section, eps=high), k) > _CROWDED:
            break
        found += roots(low, high)
        low = high
    if not found:
        raise InputError(
            f"even ε′ = {MAX_EPS:g} gives only ε_eff = {line(MAX_EPS).eps_eff[0]:.4g}; "
            "check the measured value and the dimensions",
            key,
        )
    return sorted(found, key=lambda eps: abs(np.log(eps / section.eps)))

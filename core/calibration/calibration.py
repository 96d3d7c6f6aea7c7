"""A whole calibration: error terms, the kit that gave them, and a port extension."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from core.calibration.extension import PortExtension
from core.calibration.kit import Kit
from core.calibration.terms import ErrorTerms, solve_terms
from core.sweep import Sweep

UNCORRECTED_NOTICE = "the analyser's correction is off, so the data are raw; calibrate first"
UNKNOWN_CORRECTION_NOTICE = "the analyser does not say whether its correction is on; check it there"


@dataclass(frozen=True, eq=False)
class Calibration:
    """Without terms it only extends the port, for an analyser that corrects itself."""

    terms: ErrorTerms | None = None
    kit: Kit = field(default_factory=Kit)
    extension: PortExtension = field(default_factory=PortExtension)

    def apply(self, sweep: Sweep) -> Sweep:
        """The sweep at the fixture's plane, or `InputError` if the calibration does not hold."""
        if self.terms is not None:
            answered = (UNCORRECTED_NOTICE, UNKNOWN_CORRECTION_NOTICE)
            notices = tuple(notice for notice in sweep.notices if notice not in answered)
            sweep = self.terms.remove_from(replace(sweep, notices=notices))
        return replace(self.extension.remove_from(sweep), calibration=self.summary())

    def summary(self) -> str:
        """A few words for a status bar or a report."""
        parts = [f"Short-open-load, {self.terms.span}"] if self.terms else []
        if self.extension != PortExtension():
            parts.append(f"port extension {self.extension.delay_ps:.5g} ps")
        text = ", ".join(parts) or "no correction"
        return text[0].upper() + text[1:]


def calibrate(
    measured: Mapping[str, Sweep], kit: Kit | None = None, extension: PortExtension | None = None
) -> Calibration:
    """A calibration from sweeps of the `short`, the `open` and the `load` of a kit."""
    kit = kit or Kit()
    return Calibration(solve_terms(measured, kit), kit, extension or PortExtension())

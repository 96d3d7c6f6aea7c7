"""Whether a measurement agrees with what was entered, and if not, what would explain it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from core.arrays import ComplexArray, IntArray
from core.measurement.branch import Branch
from core.measurement.case import SuspectName

UNEXPLAINED = "Unexplained misfit"


class Outcome(StrEnum):
    """From best to worst."""

    CONSISTENT = "consistent"
    UNCHECKED = "unchecked"
    DOUBTFUL = "doubtful"
    INCONSISTENT = "inconsistent"


class Finding(NamedTuple):
    """A suspect that would explain the data.

    Attributes:
        words: What the data fit, with the number, such as "a holder 0.45 mm shorter than entered".
        eps: The median ε′ that would follow.
    """

    name: SuspectName
    words: str
    eps: float

    @property
    def with_consequence(self) -> str:
        return f"{self.words}; ε′ would be {self.eps:.4g}"

    @property
    def sentence(self) -> str:
        return f"the data fit {self.with_consequence}"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the check of a fit found.

    Attributes:
        reason: A sentence for the user: why, or what would allow a check.
        suspects: The causes that would explain a misfit, best first.
        misfit: The RMS distance in S between the data and the best causal material.
        allowed: The RMS error in S that the budget expects.
        noise: The noise in either part of S, beyond which another sweep counts as changed.
        guide: The branch that the check has settled on, at every point.
        unexplained: Rows of the budget that cover the misfit, shape (rows, points).
        walls: What the data leave of the budget's term for walls, as a factor.
        flags: Those that it adds to each point.
        warnings: Those that it adds to the result.
    """

    outcome: Outcome
    reason: str
    suspects: tuple[Finding, ...] = ()
    misfit: float | None = None
    allowed: float | None = None
    noise: float = 0.0
    guide: Branch | None = None
    unexplained: ComplexArray | None = None
    walls: float = 1.0
    flags: IntArray | None = None
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.outcome.value

    @property
    def allows_figure(self) -> bool:
        """Whether the result may be given as a headline figure, or signed."""
        return self.outcome is not Outcome.INCONSISTENT

    def remarks(self) -> tuple[str, ...]:
        """Lines for the head of a table."""
        lines = [f"verdict: {self.outcome}", f"check: {self.reason}"]
        if self.suspects:
            lines.append(f"suspect: {', '.join(dict.fromkeys(it.name for it in self.suspects))}")
        return tuple(lines)


NOT_CHECKED = Verdict(Outcome.UNCHECKED, "this fit was made without its check")
NO_CHECK = Verdict(Outcome.UNCHECKED, "this fixture has no check", noise=float("inf"))

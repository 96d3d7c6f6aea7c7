"""What the views of a measuring panel are given to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.files.permittivity import PermittivityTable
from core.measurement.flags import EXPLANATIONS, Flag, flag_names
from core.measurement.verdict import Verdict
from core.workflows.limits import Limit
from ui.measuring.session.fitting import Fitted

SIMULATED = "SIMULATED"
PRESENT = "Present"


class Layer(NamedTuple):
    """A result with its name and its series colour."""

    name: str
    colour: int
    fitted: Fitted


@dataclass(frozen=True, eq=False)
class Scene:
    """The present result, the kept ones that are ticked, the marker, and any annotations."""

    present: Fitted
    overlays: Sequence[Layer]
    marker_hz: float
    markers_hz: Sequence[float] = ()
    limits: Sequence[Limit] = ()
    tables: Sequence[PermittivityTable] = ()
    last_checked: Fitted | None = None

    @property
    def verdict(self) -> Verdict:
        """The present result's; while that is being checked, the last one of its run."""
        waiting = self.last_checked if self.present.awaits_check else None
        return (waiting or self.present).result.verdict

    @property
    def markers(self) -> dict[str, float]:
        """The frequencies of the numbered markers, by name."""
        return {f"M{number}": hertz for number, hertz in enumerate(self.markers_hz, 1)}

    @property
    def index(self) -> int:
        """The present result's point at the marker."""
        return self.present.index_at(self.marker_hz)

    @property
    def layers(self) -> list[Layer]:
        """The present result first. It needs no name while it is alone."""
        return [
            Layer(PRESENT if self.overlays or self.tables else "", 0, self.present),
            *self.overlays,
        ]


def flag_words(flags: int) -> str:
    """The flags of a point, for a table that people read."""
    return flag_names(int(flags)).replace("_", " ").replace("+", ", ")


def flag_reasons(flags: int) -> str:
    """Why a point is flagged, in sentences."""
    return " ".join(EXPLANATIONS[flag] for flag in Flag(int(flags)))

"""The sweeps that the calibration wizard has gathered. It has no widgets."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from core.calibration.calibration import Calibration, calibrate, open_notices
from core.calibration.checks import check_step, in_order, margin_so_far
from core.calibration.kit import Kit
from core.calibration.methods import ONE_PORT_METHODS, Role, Step, steps_of
from core.calibration.terms import margin_notices
from core.progress import Progress
from core.sweep import Sweep


class Taken(NamedTuple):
    """A sweep that has passed its step's check."""

    sweep: Sweep
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class MeasuredStandards:
    """Immutable, so that a job can work on it. Sweeps outlive a change of method or kit."""

    method: str = "sol"
    kit: Kit = field(default_factory=Kit)
    taken: dict[str, Taken] = field(default_factory=dict)

    @property
    def steps(self) -> list[Step]:
        return steps_of(self.method, self.kit)

    @property
    def ports(self) -> int:
        return 1 if self.method in ONE_PORT_METHODS else 2

    def twin_of(self, step: Step) -> Step | None:
        """The later step that a two-port sweep of this one can serve too."""
        return next((other for other in self.steps if other.twin == step.name), None)

    def sweeps_before(self, step: Step) -> dict[Step, Sweep]:
        earlier = self.steps[: self.steps.index(step)]
        return {it: self.taken[it.name].sweep for it in earlier if it.name in self.taken}

    def with_sweep(self, step: Step, sweep: Sweep, both: bool = False) -> Self:
        """With this sweep for a step and, if `both`, for its twin. Refuses a wrong standard."""
        notices, sweep = open_notices(sweep), in_order(sweep)
        earlier = self.sweeps_before(step)
        warnings = check_step(step, sweep, earlier, self.kit)
        last_line = step.role is Role.LINE and step.standard == list(self.kit.lines)[-1]
        if last_line and (margin := margin_so_far(earlier | {step: sweep})) is not None:
            warnings += margin_notices(sweep.frequency_hz, margin)
        more = replace(self, taken=self.taken | {step.name: Taken(sweep, (*warnings, *notices))})
        twin = self.twin_of(step)
        return more.with_sweep(twin, sweep) if both and twin and sweep.ports > 1 else more

    def without(self, step: Step) -> Self:
        return replace(
            self, taken={name: it for name, it in self.taken.items() if name != step.name}
        )

    def solve(self, progress: Progress) -> Calibration:
        sweeps = {name: taken.sweep for name, taken in self.taken.items()}
        measured = {step.name: sweeps.get(step.name) for step in self.steps}
        return calibrate(measured, self.kit, method=self.method, progress=progress)

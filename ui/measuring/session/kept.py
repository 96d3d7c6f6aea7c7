"""The kept measurements of a panel, and their fits."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.errors import InputError
from core.files.project import Measurement
from core.files.tables import with_remarks
from core.measurement.case import FixtureCase
from core.progress import Progress
from core.sweep import Sweep
from core.table import Table
from core.workflows.batch import stack_results
from ui.jobs import Job
from ui.measuring.session.fitting import Fitted, Fitter
from ui.measuring.session.scene import PRESENT, Layer
from ui.theme import colours

_MOST_TICKED_UNASKED = 7  # one for each colour besides the present result's
_FITTED_AT_ONCE = 20


@dataclass(eq=False)
class Kept:
    """A measurement, with its fit or the reason why it has none."""

    measurement: Measurement
    colour: int
    fitted: Fitted | None = None
    error: str = ""

    @property
    def name(self) -> str:
        return self.measurement.name


class KeptMeasurements(QObject):
    """`changed` fires for any change; `edited` only for one that a project stores."""

    changed = Signal()
    edited = Signal()

    def __init__(self, parent: QObject, fitter: Fitter) -> None:
        super().__init__(parent)
        self.entries: list[Kept] = []
        self._fitter = fitter
        # Every series colour but the first, which is the present result's.
        self._colours = (number for number in count(1) if number % len(colours().series))
        self.job = Job(self, "Fitting the kept measurements")

    def layers(self, ticked_only: bool = False) -> list[Layer]:
        return [
            Layer(entry.name, entry.colour, entry.fitted)
            for entry in self.entries
            if entry.fitted and (entry.measurement.shown or not ticked_only)
        ]

    def add(
        self,
        name: str,
        case: FixtureCase,
        sweep: Sweep,
        fitted: Fitted | None,
        uncorrected: Sweep | None = None,
    ) -> Kept:
        """Keep a sweep. Without its fit, that follows in the background."""
        shown = sum(entry.measurement.shown for entry in self.entries) < _MOST_TICKED_UNASKED
        measurement = Measurement(
            self._free_name(name), case, sweep, shown=shown, uncorrected=uncorrected
        )
        self.entries.append(Kept(measurement, next(self._colours), fitted))
        self._announce()
        return self.entries[-1]

    def restore(self, measurements: Iterable[Measurement]) -> None:
        self.entries = [Kept(measurement, next(self._colours)) for measurement in measurements]
        self.changed.emit()
        self._fit_missing()

    def edit(self, entries: Sequence[Kept], **changes: Any) -> None:
        """Change fields of the measurements. With a new `case` they are fitted again."""
        for entry in entries:
            entry.measurement = replace(entry.measurement, **changes)
            if "case" in changes:
                entry.fitted, entry.error = None, ""
        self._announce()

    def rename(self, entry: Kept, name: str) -> None:
        name = " ".join(name.split()) or entry.name
        self.edit([entry], name=name if name == entry.name else self._free_name(name))

    def remove(self, entries: Sequence[Kept]) -> None:
        self.entries = [entry for entry in self.entries if entry not in entries]
        self._announce()

    def next_name(self) -> str:
        taken = {entry.name for entry in self.entries}
        names = (f"Sample {number}" for number in count(len(self.entries) + 1))
        return next(name for name in names if name not in taken)

    def _free_name(self, name: str) -> str:
        """Plots and exports tell measurements apart by name alone."""
        taken = {PRESENT, *(entry.name for entry in self.entries)}
        names = (f"{name} ({number})" if number > 1 else name for number in count(1))
        return next(each for each in names if each not in taken)

    def _announce(self) -> None:
        self.changed.emit()
        self.edited.emit()
        self._fit_missing()

    def _fit_missing(self) -> None:
        missing = [entry for entry in self.entries if not entry.fitted and not entry.error]
        if missing and not self.job.busy:
            chosen = missing[:_FITTED_AT_ONCE]
            work = partial(_fit_all, self._fitter, [entry.measurement for entry in chosen])
            self.job.start(work, partial(self._take, chosen))

    def _take(self, entries: list[Kept], outcomes: list[tuple[Measurement, Fitted | str]]) -> None:
        for entry, (measurement, outcome) in zip(entries, outcomes, strict=True):
            if entry.measurement.case != measurement.case:
                continue
            if isinstance(outcome, str):
                entry.error = outcome
            else:
                entry.fitted = outcome
        self.changed.emit()
        self._fit_missing()


def file_name(name: str) -> str:
    """A name that every system accepts, and in which none sees a folder or an extension."""
    return re.sub(r"[^\w ()-]", "_", name)[:100]


def table_maker(entries: Sequence[Kept]) -> Callable[[], Table]:
    """What makes one table of these measurements as they are now, with their notes at its head."""
    results = [(entry.name, entry.fitted.result) for entry in entries if entry.fitted]
    notes = [f"{e.name}: notes: {e.measurement.notes}" for e in entries if e.measurement.notes]
    notes += [
        f"{entry.name}: left out, since it has no fit" for entry in entries if not entry.fitted
    ]
    cases = [(entry.name, entry.fitted.case) for entry in entries if entry.fitted]

    def make() -> Table:
        remarks = [f"{name}: {case.remark()}" for name, case in cases]
        return with_remarks(stack_results(results, "name"), [*remarks, *notes])

    return make


def _fit_all(
    fitter: Fitter, measurements: list[Measurement], progress: Progress
) -> list[tuple[Measurement, Fitted | str]]:
    outcomes: list[tuple[Measurement, Fitted | str]] = []
    for each in measurements:
        try:
            if not isinstance(each.case, FixtureCase):
                raise InputError(f"a {each.case.kind} case holds no sample; fit it with the form's")
            outcomes.append((each, fitter.fit(each.case, each.sweep, progress)))
        except InputError as error:
            outcomes.append((each, str(error)))
    return outcomes

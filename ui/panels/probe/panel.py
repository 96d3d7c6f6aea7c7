"""The open-ended coaxial probe's panel."""

from collections.abc import Iterator, Sequence

from core.materials.liquids import ROOM_C
from core.probe.case import ProbeCase
from core.probe.fixture import ProbeFit
from core.probe.proposal import ProbeProposer
from ui.forms.rules import FormRules, Tables
from ui.panels.measuring import MeasuringPanel
from ui.panels.probe.drawing import probe_shapes
from ui.panels.probe.field import ProbeField
from ui.panels.probe.wizard import TipWizard
from ui.plots.shapes import Shape
from ui.widgets.controls import button

_UNCALIBRATED = "Before you measure, calibrate the probe at its tip with a short, air and water"


def _hidden(tables: Tables) -> Iterator[str]:
    if tables.get("sample", {}).get("backing") is None:
        yield from ("sample.thickness_mm", "uncertainty.thickness_mm")


class ProbePanel(MeasuringPanel[ProbeCase]):
    kind = "probe"
    proposer = ProbeProposer()
    rules = FormRules(
        hidden=_hidden,
        elsewhere=("standards.measured", "standards.fitted_size"),
        starting={
            "sample.thickness_mm": 1.0,
            "standards.media.*": {"name": "PTFE block", "eps": 2.05, "tan_delta": 0.0002},
        },
        captions={
            "sample.backing": "Liquid or thick solid",
            "metal": "Sheet on metal",
            "air": "Sheet on air",
            "probe": "Methanol, with 0.141 in line",
            "probe-sheet": "Laminate on metal, with an SMA flange",
        },
        order=("probe", "standards", "sample"),
    )

    def build(self) -> None:
        super().build()
        self.wizard: TipWizard | None = None
        self.field = ProbeField(self, self.add_view)
        self.field.map.mode.set_value("decibels")
        tip = "A short, air and water; a check liquid; a refresh"
        self.tip_button = button("Calibrate at the tip…", self.show_wizard, tip=tip)
        self.left.addWidget(self.tip_button)
        self.add_command("Run", "Calibrate at the &tip…", self.show_wizard)
        self.session.live.fitted.connect(self._note_calibration)

    @staticmethod
    def draw(case: ProbeCase) -> Sequence[Shape]:
        return probe_shapes(case)

    def show_wizard(self) -> None:
        """It is kept when it is closed, so that standards that are half measured are not lost."""
        self.wizard = self.wizard or TipWizard(self, self.session, self.form)
        self.wizard.show()
        self.wizard.raise_()

    def virtual_case(self) -> ProbeCase:
        """A virtual liquid is as warm as the standards, if it is known there."""
        case = super().virtual_case()
        liquid, temperature = case.sample.liquid, case.standards.temperature_c
        if liquid and temperature is not None and liquid.allows(temperature):
            return case.changed({"sample.temperature_c": temperature})
        return case

    def case_changed(self, case: ProbeCase) -> None:
        temperature = case.standards.temperature_c
        self.annotating.temperature_c = ROOM_C if temperature is None else temperature
        super().case_changed(case)
        self._note_calibration()

    def _note_calibration(self) -> None:
        live, standards = self.session.live, self.case.standards.with_role("standard")
        notes = [] if live.sweep and not live.sweep.simulated else [_UNCALIBRATED]
        if standards:
            how = "SIMULATED " * standards[0].simulated + ", ".join(it.medium for it in standards)
            notes = [f"Calibrated at the tip with {how}"]
            if live.current and live.shown and isinstance(live.shown.result, ProbeFit):
                notes += [it.words for it in live.shown.result.checks if it.passed]
        self.notices.post("tip", ["; ".join(notes)] if notes else [], "note")

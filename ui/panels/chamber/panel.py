"""The coaxial chamber's panel."""

from collections.abc import Sequence

from core.chamber.case import ChamberCase
from core.constants import GHZ
from core.proposal import Proposer
from ui.forms.rules import FormRules
from ui.panels.chamber.drawing import chamber_shapes, dimensions
from ui.panels.chamber.field import ChamberField
from ui.panels.measuring import MeasuringPanel
from ui.plots.shapes import Shape

_EXAMPLE_NOTE = (
    "This chamber is our example, and only its SMA radii are published: "
    "enter your own dimensions before you measure."
)


class ChamberPanel(MeasuringPanel[ChamberCase]):
    kind = "chamber"
    proposer = Proposer[ChamberCase](band_hz=(0, 6 * GHZ))
    rules = FormRules(order=("sample", "chamber"))

    def build(self) -> None:
        super().build()
        self.field = ChamberField(self, self.add_view)

    @staticmethod
    def draw(case: ChamberCase) -> Sequence[Shape]:
        return [*chamber_shapes(case), *dimensions(case)]

    def case_changed(self, case: ChamberCase) -> None:
        example = self.presets[self.kind]
        ours = isinstance(example, ChamberCase) and case.chamber == example.chamber
        self.notices.post("example", [_EXAMPLE_NOTE] if ours else [], "note")
        super().case_changed(case)

"""The split-cylinder resonator's panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core.constants import GHZ
from core.files.project import PanelState
from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.fundamental import with_mode_in_sweep
from core.split_cylinder.proposal import CylinderProposer
from ui.forms.rules import FormRules
from ui.measuring.session.scene import Scene
from ui.measuring.views.spectra import PERMITTIVITY
from ui.panels.measuring import MeasuringPanel
from ui.panels.split_cylinder.drawing import annotations, cylinder_shapes
from ui.panels.split_cylinder.empty import EmptyCavity
from ui.panels.split_cylinder.field import CylinderField
from ui.panels.split_cylinder.following import Following
from ui.panels.split_cylinder.resonance import PeakList, QCircle, ResonanceTrace, fit_of
from ui.plots.shapes import Shape

_LEAST_SPANS = 5e-4, 4e-5  # of ε′ and tanδ in a plot: a resonator shows far smaller changes
# No calibration term but the level of S21 reaches a resonance's frequency or Q.
_WITHOUT_EFFECT = ("directivity", "phase_deg_per_ghz", "calibration", "walls")


class SplitCylinderPanel(MeasuringPanel[SplitCylinderCase]):
    kind = "split-cylinder"
    quantities = tuple(
        it._replace(axis=replace(it.axis, least_span=span))
        for it, span in zip(PERMITTIVITY, _LEAST_SPANS, strict=True)
    )
    proposer = CylinderProposer()
    chart_type = QCircle
    rules = FormRules(
        elsewhere=tuple(f"uncertainty.{key}" for key in _WITHOUT_EFFECT),
        captions={"split-cylinder": "PTFE at 10 GHz", "split-cylinder-alumina": "Alumina, 25 mil"},
        order=("sample", "cavity", "fit", "fit.expected_eps", "fit.peak_ghz"),
    )

    def build(self) -> None:
        self.trace, self.peaks = ResonanceTrace(), PeakList(self._choose)
        self.trace.marker_moved.connect(self.session.set_marker)
        self.add_view("Resonance", self.trace, self.trace.show_scene)
        self.add_view("Peaks", self.peaks, self.peaks.show_scene)
        super().build()
        self.offer_view("Dispersion", False)  # A few resonances hold no dispersion model.
        self.field = CylinderField(self, self.add_view)
        self.empty = EmptyCavity(self, self.session, self.form, self.notices)
        self.bar.insertWidget(self.bar.indexOf(self.export_button), self.empty.button)
        self.following = Following(self, self.session, self.form, self.notices)
        self.following.sighted.connect(self.peaks.show_candidates)
        self.trace.plots[0].add_tool(self.following.switch)

    @staticmethod
    def draw(case: SplitCylinderCase) -> Sequence[Shape]:
        return [*cylinder_shapes(case), *annotations(case)]

    def figures(self, scene: Scene) -> Mapping[str, str]:
        result = fit_of(scene)
        caption = f"Unloaded Q of {result.modes[scene.index].name}"
        return {**super().figures(scene), caption: result.q_reading(scene.index)}

    def virtual_case(self) -> SplitCylinderCase:
        return with_mode_in_sweep(super().virtual_case())

    def state(self) -> PanelState:
        state = super().state()
        return replace(state, settings={**state.settings, "followed_eps": self.following.own_eps})

    def restore(self, state: PanelState) -> None:
        if isinstance(eps := state.settings.get("followed_eps"), float):
            self.following.own_eps = eps
        super().restore(state)

    def _choose(self, hertz: float, eps: float) -> None:
        self.following.own_eps = None
        expected = max(float(f"{eps:.4g}"), 1.0)
        self.form.set_values({"fit.expected_eps": expected, "fit.peak_ghz": round(hertz / GHZ, 6)})

"""The present and the kept measurements side by side, at the marker."""

from collections.abc import Sequence

import numpy as np

from core.constants import GHZ
from core.materials.result import flag_names
from core.table import Table
from ui.measuring.scene import PRESENT, SIMULATED, Layer, Scene, mark_origin
from ui.plots.table import TableView


class Comparison(TableView):
    """Differences are counted from the first kept measurement."""

    def __init__(self) -> None:
        super().__init__(digits=4)

    def show_scene(self, scene: Scene, kept: Sequence[Layer]) -> None:
        layers = [*kept, Layer(PRESENT, 0, scene.present)]
        points = [(each.fitted.result, each.fitted.index_at(scene.marker_hz)) for each in layers]
        permittivity = np.array([result.permittivity[index] for result, index in points])
        with np.errstate(all="ignore"):
            change = 100 * (permittivity.real / permittivity.real[0] - 1)
            tan_delta = -permittivity.imag / permittivity.real
        sweeps = [result.sweep for result, _ in points]
        columns = {
            "Name": [layer.name for layer in layers],
            "f (GHz)": [result.frequency_hz[index] / GHZ for result, index in points],
            "ε′": permittivity.real,
            "Δε′ (%)": np.round(change, 3),
            "tanδ": tan_delta,
            "Flag": [flag_names(int(result.flags[index])) for result, index in points],
            "Time": [f"{sweep.time:%d %b %H:%M}" if sweep.time else "" for sweep in sweeps],
            "Source": [SIMULATED if sweep.simulated else sweep.source for sweep in sweeps],
        }
        self.set_title("At the marker" if kept else "Press Keep to add measurements to compare")
        self.set_table(Table({name: np.asarray(values) for name, values in columns.items()}))
        mark_origin(self, layers)

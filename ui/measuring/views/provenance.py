"""Makes a figure say where its data came from."""

from collections.abc import Sequence

from core.sweep import SIMULATED_REMARK
from ui.measuring.session.scene import SIMULATED, Layer
from ui.plots.figure import Figure


def mark_origin(figure: Figure, layers: Sequence[Layer]) -> None:
    """Make the figure say where its data came from, on screen and in whatever it exports."""
    simulated = any(layer.fitted.sweep.simulated for layer in layers)
    remarks = [SIMULATED_REMARK] if simulated else []
    for name, _, fitted in layers:
        remarks += [f"{name}: {line}" if name else line for line in fitted.sweep.provenance()]
    figure.set_provenance(tuple(dict.fromkeys(remarks)), SIMULATED if simulated else "")

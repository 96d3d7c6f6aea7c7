"""A fitted dispersion model as the table of frequency, ε′ and tanδ that field solvers import."""

from pathlib import Path

import numpy as np

from core.errors import InputError
from core.files.atomic import write_atomically
from core.files.tables import write_table
from core.measurement.result import FitResult
from core.sweep import SIMULATED_REMARK
from core.table import Table

_POINTS = 101
_WIDE_BAND = 10  # From this ratio of its ends on, the points are spaced logarithmically.


def material_table(result: FitResult) -> Table:
    """The case's dispersion model, or else the band's average, over the fitted band and no further.

    A negative loss becomes zero, since a solver would take it for gain and might diverge.
    """
    if not result.verdict.allows_figure:
        raise InputError(f"an inconsistent result gives no model: {result.verdict.reason}")
    model = result.dispersion or result.fit_model()
    fitted = result.frequency_hz[np.isfinite(result.permittivity)]
    low, high = fitted.min(), fitted.max()
    spaced = np.geomspace if high > _WIDE_BAND * low else np.linspace
    frequency = spaced(low, high, _POINTS if high > low else 1)
    permittivity = model.permittivity(frequency)
    tan_delta = -permittivity.imag / permittivity.real
    remarks = (*result.sweep.provenance(), *result.standing(), *model.remarks(), *model.warnings)
    if (tan_delta < 0).any():
        remarks += (f"the fitted tan_delta goes down to {tan_delta.min():.2g}, written as 0",)
    columns = {"frequency_hz": frequency, "eps": permittivity.real}
    return Table({**columns, "tan_delta": np.maximum(tan_delta, 0.0)}, remarks)


def write_material(result: FitResult, path: Path) -> Path:
    """As CSV or, under any other extension, as bare columns parted by tabs."""
    table = material_table(result)
    if path.suffix.lower() == ".csv":
        write_table(table, path)
    else:
        mark = f"# {SIMULATED_REMARK}\n" if result.sweep.simulated else ""
        rows = zip(*(column.tolist() for column in table.columns.values()), strict=True)
        lines = ("\t".join(map(repr, row)) + "\n" for row in rows)
        write_atomically(path, (mark + "".join(lines)).encode("ascii"))
    return path

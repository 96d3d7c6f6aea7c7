"""What a plot is given to show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from core.arrays import IntArray, RealArray
from core.constants import GHZ
from core.table import Table
from ui.theme import colour, colours

Style = Literal["line", "dashed", "dotted", "points", "line+points", "faint"]
_FEW_POINTS = 20
_FEW_MEASURED_POINTS = 30
_DASHES = {"dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}


@dataclass(frozen=True)
class Axis:
    """Data are given in `unit`.

    Attributes:
        limits: A fixed range, instead of that of the data.
        least_span: The range is at least this wide, so that rounding noise is not magnified.
        most_span: The range reaches at most this far below the top, so that nulls in dB do not
            flatten the rest.
    """

    name: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None
    least_span: float = 0.0
    most_span: float = np.inf

    @property
    def caption(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def place(self, values: ArrayLike) -> RealArray:
        """Positions along the axis; NaN for values that it cannot show."""
        with np.errstate(divide="ignore", invalid="ignore"):
            places = np.log10(np.asarray(values, float)) if self.log else np.asarray(values, float)
        return np.where(np.abs(places) < 1e150, places, np.nan)

    def value(self, place: float) -> float:
        return 10.0 ** min(place, 300) if self.log else place

    def range_for(self, places: RealArray, margin: float) -> tuple[float, float]:
        """The positions between which to show these."""
        if self.limits is not None:
            low, high = self.place(self.limits)
            return low, high
        places = places[np.isfinite(places)]
        if not places.size:
            return 0.0, 1.0
        high = float(places.max())
        low = max(float(places.min()), high - self.most_span)
        span = high - low if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
        half = max(span, self.least_span) * (0.5 + margin)
        return (low + high) / 2 - half, (low + high) / 2 + half


FREQUENCY = Axis("Frequency", "GHz")


@dataclass(frozen=True, eq=False)
class Curve:
    """One trace. NaN leaves a gap. Curves of the same name share a colour and a legend entry.

    Attributes:
        colour: A series number or a theme colour such as `muted`; by default the next series.
        band: The lower and upper edge of an uncertainty band.
        flagged: True at the points to distrust. They are crossed, and do not set the range.
        note: Takes a point's index and returns words for the cursor, such as why it is flagged.
    """

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: int | str | None = None
    style: Style = "line"
    band: tuple[ArrayLike, ArrayLike] | None = None
    flagged: ArrayLike | None = None
    note: Callable[[int], str] | None = None


@dataclass(frozen=True)
class Mark:
    """A labelled upright line at `x`, such as a cut-off; with `to`, a shaded span."""

    x: float
    text: str = ""
    to: float | None = None
    colour: int | str = "muted"


def spectrum(hertz: ArrayLike, values: ArrayLike, name: str = "", style: Style = "line") -> Curve:
    """A curve over `FREQUENCY`, from samples in any order. A few samples are marked as points."""
    rising = np.argsort(hertz)
    if style == "line" and len(rising) <= _FEW_POINTS:
        style = "line+points"
    return Curve(np.asarray(hertz)[rising] / GHZ, np.asarray(values)[rising], name, style=style)


def line_style(points: int) -> Style:
    """A few measured points are marked, so that the line between them is not taken for data."""
    return "line" if points > _FEW_MEASURED_POINTS else "line+points"


def decibels(amplitudes: ArrayLike) -> RealArray:
    """20 log₁₀ of the magnitude, and −300 dB for a perfect null."""
    return 20 * np.log10(np.maximum(np.abs(amplitudes), 1e-15))


def broken_at_wraps(
    x: RealArray, y: RealArray, degrees: RealArray, kept: IntArray
) -> tuple[RealArray, RealArray]:
    """The kept points of a phase, with a gap where it wraps from one sample to the next."""
    wraps = np.flatnonzero((np.diff(kept) == 1) & (np.abs(np.diff(degrees[kept])) > 270)) + 1
    return np.insert(x[kept], wraps, np.nan), np.insert(y[kept], wraps, np.nan)


def shades(curves: Sequence[Curve]) -> list[int | str]:
    """The colour of each curve."""
    series: dict[str | int, int] = {}
    return [
        series.setdefault(curve.name or index, len(series))
        if curve.colour is None
        else curve.colour
        for index, curve in enumerate(curves)
    ]


def pen_for(shade: int | str, style: Style = "line", width: float = 1.6) -> QPen:
    """Past the last series colour, the colours come round again as dashed lines."""
    faint = style == "faint"
    pen = QPen(colour(shade, 0.5 if faint else 1.0), 1.0 if faint else width)
    again = isinstance(shade, int) and shade // len(colours().series) % 2 and style == "line"
    pen.setStyle(Qt.PenStyle.DashDotLine if again else _DASHES.get(style, Qt.PenStyle.SolidLine))
    return pen


def keep_peaks(values: RealArray, bins: int) -> IntArray:
    """Indices that draw like the whole curve: the ends, and each bin's extremes and first gap."""
    count = len(values)
    if count <= 4 * bins:
        return np.arange(count)
    size = -(-count // bins)
    table = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    gaps = np.isnan(table)
    picks = (
        np.where(gaps, np.inf, table).argmin(axis=1),
        np.where(gaps, -np.inf, table).argmax(axis=1),
        gaps.argmax(axis=1),
    )
    indices = (np.stack(picks) + size * np.arange(len(table))).ravel()
    return np.unique(np.minimum(np.append(indices, (0, count - 1)), count - 1))


def curves_table(curves: Sequence[Curve], x: Axis, y: Axis) -> Table:
    """Every point: a column for each curve if they share their x, else a row for each point."""
    names = [curve.name or y.name for curve in curves]
    abscissae = [np.asarray(curve.x, float) for curve in curves]
    if len(set(names)) == len(names) and all(np.array_equal(a, abscissae[0]) for a in abscissae):
        columns = {x.caption: abscissae[0]} if curves else {}
        for name, curve in zip(names, curves, strict=True):
            caption = y.caption if name == y.name else f"{name}: {y.caption}"
            columns |= {f"{caption}{end}": values for end, values in _ordinates(curve).items()}
        return Table(columns)
    parts = [_ordinates(curve) for curve in curves]
    columns = {"Curve": np.repeat(names, [len(a) for a in abscissae])}
    columns[x.caption] = np.concatenate(abscissae)
    for end in dict.fromkeys(end for part in parts for end in part):
        filled = [part.get(end, np.full(len(part[""]), np.nan)) for part in parts]
        columns[f"{y.caption}{end}"] = np.concatenate(filled)
    return Table(columns)


def _ordinates(curve: Curve) -> dict[str, RealArray]:
    values = {"": curve.y}
    if curve.band is not None:
        values |= {" lower": curve.band[0], " upper": curve.band[1]}
    if curve.flagged is not None:
        values[" flagged"] = curve.flagged
    return {end: np.asarray(each, float) for end, each in values.items()}

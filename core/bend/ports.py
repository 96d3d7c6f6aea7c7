"""The modes at the two ports, and the step from a model's response to the S-matrix.

S has a branch point at every cut-off. So the modes that propagate, or nearly do, somewhere in the
band are *tracked*: a model ends them in one fixed impedance instead of their own. Its response is
then analytic in frequency and can be interpolated across cut-offs, and `Ports.scattering` puts the
true impedances back exactly.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.bend.case import BendCase
from core.bend.cross_section import GuideModes
from core.bend.medium import Medium, medium_at, skin_depth
from core.constants import GHZ, SPEED_OF_LIGHT
from core.errors import InputError
from core.waves import free_wavenumber

MAX_MODES = 30
_MARGIN = 1.25  # modes are tracked up to this multiple of the highest wavenumber


class Model(Protocol):
    """A discretised bend, good up to the highest frequency of its `Ports`."""

    lead: float
    """How far beyond the reference planes it meets the straight guides, in m."""

    def response(self, frequency: float) -> ComplexArray:
        """What `Ports.pack` makes of the bend at a frequency in Hz."""

    def field(self, frequency: float) -> Callable[[ComplexArray], ComplexArray]:
        """u at points in the guide, for a TE10 wave of unit peak at port 1's reference plane."""


class Ports:
    """The tracked modes of a case up to the frequency `highest`, port 1's first.

    Attributes:
        counts: How many modes each port tracks.
        port: Of each tracked mode, 0 or 1.
        rank: Of each tracked mode in its port, from 0 for TE10.
        names: Of each tracked mode.
        cutoff_hz: Of each tracked mode.
        wavenumber: The largest in the plane of the bend, but at least that of cut-off, in 1/m.
        unit_peak: The amplitude of port 1's TE10 mode at which its peak is 1.
    """

    def __init__(self, case: BendCase, highest: float) -> None:
        self._case = case
        self.electric = case.bend.plane == "H"
        self.widths = case.shape.widths
        self._normal = 0.0 if self.electric else math.pi / case.depth
        wavenumber = medium_at(case, highest).wavenumber
        self.wavenumber = max(abs(wavenumber), math.pi / max(*self.widths, case.guide.width))
        half_waves = [wavenumber.real * width / math.pi for width in self.widths]
        if int(max(half_waves)) + (not self.electric) > MAX_MODES:
            raise InputError(
                f"more than {MAX_MODES} modes fit across the guide at {highest / GHZ:g} GHz; "
                "check the units, or lower the frequency",
                "sweep",
            )
        self.counts = [max(int(_MARGIN * n) + (not self.electric), 1) for n in half_waves]
        self.port = np.repeat([0, 1], self.counts)
        self.rank = np.concatenate([np.arange(count) for count in self.counts])
        across = (self.rank + self.electric) * np.pi / np.array(self.widths)[self.port]
        self.cutoff_hz = np.hypot(across, self._normal) * SPEED_OF_LIGHT / (2 * np.pi)
        self.names = [_mode_name(self.electric, rank) for rank in self.rank]
        self.unit_peak = math.sqrt(self.widths[0] / (1 + self.electric))
        self._reference = 0.7j * self.wavenumber

    def propagating(self, frequency: RealArray) -> BoolArray:
        """Which modes carry power, of shape (frequencies, tracked modes)."""
        return frequency[:, None] > self.cutoff_hz * (1 + 1e-14)

    def terminations(self, port: int, modes: GuideModes) -> ComplexArray:
        """The y of each mode's condition ∂u/∂n + y·u = forcing, when a response is sought."""
        terminations = modes.decay
        terminations[: self.counts[port]] = self._reference
        return terminations

    def drive(self, modes: GuideModes, lead: float) -> complex:
        """The forcing of port 1's matched TE10 mode that gives the wave of `Model.field`."""
        decay = modes.decay[0]
        return 2 * decay * np.exp(decay * lead) * self.unit_peak

    def pack(
        self, amplitudes: ComplexArray, modes: list[GuideModes], frequency: float, medium: Medium
    ) -> ComplexArray:
        """A response: numbers of order one, analytic in frequency, of shape (tracked + 1, tracked).

        Column j of `amplitudes` holds the tracked modes when mode j is forced with 1. The row that
        is added says how wall loss has changed each γ².
        """
        change = np.zeros(len(self.port), dtype=complex)
        if medium.penetration:
            lossy = [
                one.decay_squared[:count] for one, count in zip(modes, self.counts, strict=True)
            ]
            change = np.concatenate(lossy) - self._decay_squared(np.array([frequency]))[0]
        return np.vstack([2 * self._reference * amplitudes, change / self.wavenumber**2])

    def scattering(
        self, responses: ComplexArray, frequency: RealArray, lead: float
    ) -> ComplexArray:
        """S between the tracked modes, of shape (frequencies, tracked, tracked).

        It is normalised to power and quoted for the transverse electric field at the reference
        planes. A mode below cut-off takes no power: it reflects −1 and couples to nothing. The
        feeds of a lossy bend are lossy too, but S is referred to the impedances of perfect guides:
        on complex ones it would not be passive.
        """
        amplitudes = responses[:, :-1] / (2 * self._reference)
        change = responses[:, -1] * self.wavenumber**2
        decay = _outgoing_root(self._decay_squared(frequency) + change)
        identity = np.eye(len(self.port))
        mismatch = identity - amplitudes * (self._reference - decay)[:, None, :]
        matched = np.linalg.solve(mismatch, amplitudes)
        live = self.propagating(frequency)
        root, advance = np.sqrt(decay), np.exp(np.where(live, decay, 0) * lead)
        s = _outer(advance) * (2 * _outer(root) * matched - identity)
        if not self.electric:
            s *= np.where(self.port[:, None] == self.port, -1, 1)
        s = np.where(_outer(live), s, -identity)
        if not change.any():
            return s
        return _renormalised(s, np.where(live, self._impedance_ratios(frequency, decay), 1))

    def _impedance_ratios(self, frequency: RealArray, decay: ComplexArray) -> ComplexArray:
        """The impedance of each lossy mode, whose γ is `decay`, over that between perfect walls."""
        depth = self._case.depth
        skin = skin_depth(self._case, 1.0) / np.sqrt(frequency)
        penetration = (1 - 1j) / 2 * skin[:, None]
        perfect = np.sqrt(self._decay_squared(frequency) + 0j)
        slowing = decay / np.where(perfect == 0, 1, perfect)
        widths = np.array(self.widths)[self.port]
        # The currents along the broad walls add to a TEm0 mode's series impedance.
        ratios = (1 + 2 * penetration / (depth if self.electric else widths)) / slowing
        if self.electric:
            return ratios
        # An LSE1n mode has the impedance γ/k², times its flux's share in the walls.
        free = free_wavenumber(frequency[:, None]) ** 2
        in_plane = free - (np.pi / (depth + 2 * penetration)) ** 2
        flux = 1 - 4 * penetration * self._normal**2 / (in_plane * widths)
        return np.where(self.rank > 0, slowing * flux * (free - self._normal**2) / in_plane, ratios)

    def _decay_squared(self, frequency: RealArray) -> RealArray:
        """γ² between perfect walls, of shape (frequencies, tracked)."""
        below, above = self.cutoff_hz - frequency[:, None], self.cutoff_hz + frequency[:, None]
        return (2 * np.pi / SPEED_OF_LIGHT) ** 2 * below * above


def _outgoing_root(decay_squared: ComplexArray) -> ComplexArray:
    """γ of the wave that leaves: it fades, and if it propagates its phase lags.

    Only a propagating mode must have Im γ² ≥ 0. An evanescent LSE mode may have either sign.
    """
    lagging = decay_squared.real + 1j * np.abs(decay_squared.imag)
    return np.sqrt(np.where(decay_squared.real < 0, lagging, decay_squared))


def _mode_name(electric: bool, rank: int) -> str:
    """LSE1n is the blend of TE1n and TM1n that has no electric field along the broad wall."""
    if electric:
        return f"TE{rank + 1}{'_' if rank > 8 else ''}0"
    return f"LSE1{'_' if rank > 9 else ''}{rank}" if rank else "TE10"


def _renormalised(s: ComplexArray, ratios: ComplexArray) -> ComplexArray:
    """S referred to impedances that are the present ones over `ratios`."""
    step, scale = (1 - ratios) / (1 + ratios), (1 + ratios) / np.sqrt(ratios)
    identity = np.eye(s.shape[1])
    moved = (s - identity * step[:, None]) @ np.linalg.inv(identity - step[:, :, None] * s)
    return scale[:, :, None] * moved / scale[:, None]


def _outer(rows: ComplexArray | BoolArray) -> ComplexArray:
    return np.asarray(rows[:, :, None] * rows[:, None, :])

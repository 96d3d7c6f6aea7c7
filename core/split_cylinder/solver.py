"""The lowest TE0np modes of a split cylinder with a known sheet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.constants import GHZ, MM
from core.errors import InputError
from core.progress import Progress, silent
from core.result import NetworkResult, Result
from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.model import CylinderModel, Geometry, Mode
from core.split_cylinder.radial import Resolution
from core.split_cylinder.simulation import simulated
from core.sweep import Sweep
from core.table import Table

TOO_THICK = "the sheet is too thick for {}: it guides a wave out between the flanges"

_FAR_REACH = 0.1  # radii
_REACHES_COVERED = 5
_LOSSY = 0.05
_PRESET_PASSES = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class CylinderResult(Result):
    """The modes and the unloaded Q of each. `error_estimate` is relative, of the frequencies."""

    modes: tuple[Mode, ...]
    q: tuple[float, ...]

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {"modes": self._modes_table}

    def _modes_table(self) -> Table:
        columns = {
            "mode": np.array([it.name for it in self.modes]),
            "resonance_hz": np.array([it.hertz for it in self.modes]),
            "q": np.array(self.q),
            "filling": np.array([it.filling for it in self.modes]),
        }
        return Table(columns)


@dataclass(frozen=True, eq=False, kw_only=True)
class SweptCylinderResult(CylinderResult, NetworkResult):
    """With what the simulated analyser would see over the case's `[sweep]`."""

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {**CylinderResult.tables(self), **NetworkResult.tables(self)}


def solve(case: SplitCylinderCase, progress: Progress = silent) -> CylinderResult:
    progress(0.0, "Finding the modes")
    count, geometry = case.modes.count, Geometry.of(case)
    model = CylinderModel(geometry, Resolution(max(count, 3)))
    modes = _modes(case, model)
    if not modes:
        cure = "use a thinner sheet, or a wider cavity"
        raise InputError(f"{TOO_THICK.format('any TE0np mode')}; {cure}", "sample.thickness_mm")
    eps = case.dielectric.permittivity(np.array([it.hertz for it in modes]))
    losses = (-eps.imag / eps.real).tolist()
    warnings = reach_warnings(geometry, modes)
    if len(modes) < count:
        warnings.append(TOO_THICK.format(f"modes above {modes[-1].name}"))
    if max(losses) > _LOSSY:
        warnings.append(f"the loss is taken to first order, which is poor above tanδ = {_LOSSY}")
    conductivity = case.cavity.conductivity_s_per_m
    result = CylinderResult(
        modes=tuple(modes),
        q=tuple(mode.q(loss, conductivity) for mode, loss in zip(modes, losses, strict=True)),
        error_estimate=float(model.frequency_errors(modes).max()),
        warnings=tuple(warnings),
    )
    if case.sweep is None:
        return result
    frequency = case.sweep.hertz
    s = simulated(case, frequency, case.dielectric.permittivity(frequency))
    return SweptCylinderResult(sweep=Sweep(frequency, s), **vars(result))


def reach_warnings(geometry: Geometry, modes: list[Mode]) -> list[str]:
    """The model's flanges and sheet have no end."""
    reach, mode = max((geometry.reach(it.hertz, it.eps), it.name) for it in modes)
    if reach < _FAR_REACH * geometry.radius:
        return []
    return [
        f"the field of {mode} reaches far between the flanges; they and the sheet must extend "
        f"{_REACHES_COVERED * reach / MM:.0f} mm beyond the bore"
    ]


def _modes(case: SplitCylinderCase, model: CylinderModel) -> list[Mode]:
    """Each with the sheet's ε′ at its own frequency."""

    def eps_at(hertz: float) -> float:
        return float(case.dielectric.permittivity(np.array([hertz]))[0].real)

    modes = model.lowest_modes(eps_at(10 * GHZ), case.modes.count)
    for index in range(len(modes)):
        for _ in range(_PRESET_PASSES):
            if abs((eps := eps_at(modes[index].hertz)) / modes[index].eps - 1) < 1e-9:
                break
            modes[index] = [modes[index], *model.lowest_modes(eps, index + 1)[index:]][-1]
    return modes

"""A reference liquid as a table, to lay over a measurement."""

import numpy as np

from core.arrays import RealArray
from core.files.permittivity import PermittivityTable
from core.materials.liquids import Liquid

_MOST_POINTS = 400


def liquid_table(liquid: Liquid, temperature_c: float, frequency: RealArray) -> PermittivityTable:
    """At those of these frequencies in Hz where it is known."""
    frequency = np.unique(frequency[frequency > 0])
    known = frequency[liquid.covers(frequency)]
    if not len(known):
        raise liquid.out_of_band(frequency[0])
    known = known[np.linspace(0, len(known) - 1, min(len(known), _MOST_POINTS)).round().astype(int)]
    eps, name = liquid.permittivity(known, temperature_c), f"{liquid.title}, {temperature_c:g} °C"
    return PermittivityTable(
        name, known, eps.real, -eps.imag, (f"{liquid.source}; {liquid.range}",)
    )

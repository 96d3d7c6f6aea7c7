"""A rough estimate of the time that solving a microstrip takes."""

import numpy as np

from core.cost import Cost
from core.microstrip.case import MicrostripCase
from core.microstrip.expansion import basis_size
from core.microstrip.methods import check_size, modes_by_area
from core.microstrip.section import CrossSection
from core.microstrip.solver import band_key


def estimate_cost(case: MicrostripCase) -> Cost:
    """The number of matrices times the cost of one. A case that is too large is refused at once."""
    section, frequency = CrossSection.of(case.microstrip), case.sweep.hertz
    k, root = frequency.max() / section.hertz, np.sqrt(section.eps)
    check_size(section, k, band_key(case))
    modes = 1 + modes_by_area(section, k) + k * root * section.strip / np.pi
    matrices = modes * (7 * len(frequency) + 400 + 40 * root + 15 * modes)  # the last for crossings
    if not section.is_line:
        return Cost(matrices * 3e-6)
    seconds = matrices * (15e-6 + 5e-7 * basis_size(section, k) ** 2)
    if case.metal.thickness_mm is not None:
        fields = len(frequency) * (1 if section.is_centred else 2)
        seconds += fields * max(1e-3, 3e-6 / section.thinnest)
    return Cost(seconds)

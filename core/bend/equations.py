"""The matrices of the coupled-mode equations, which `core.bend.coupled` states."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.bend.cross_section import CrossSection, Matrix
from core.bend.geometry import Shape
from core.bend.medium import Medium

Amplitudes = Callable[[RealArray], ComplexArray]
"""Gives c at fractions of the arc, of shape (fractions, functions, forcings)."""


@dataclass(frozen=True)
class Coefficients:
    """The parts that do not depend on frequency, each of shape (stations, functions, functions).

    Attributes:
        inertia: A, between perfect walls.
        drift: B.
        stiffness: K, between perfect walls.
        mass: M.
        wall_mass: The form of ∫ u² along the walls.
        wall_inertia: That of ∫ (∂u/∂s)².
    """

    inertia: RealArray
    drift: RealArray
    stiffness: RealArray
    mass: RealArray
    wall_mass: RealArray
    wall_inertia: RealArray

    def at(self, medium: Medium) -> tuple[Matrix, Matrix, Matrix]:
        """A, B and K − k²M."""
        inertia = self.inertia + medium.ventcel * self.wall_inertia
        rest = (
            self.stiffness - medium.wavenumber_squared * self.mass + medium.robin * self.wall_mass
        )
        return inertia, self.drift, rest


def coefficients(shape: Shape, section: CrossSection, along: RealArray) -> Coefficients:
    """The matrices at fractions of the arc.

    They are those of ∫∫ (|∇u|² − k²u²) (r w/R) dt ds, where the gradient has the parts
    (R/r)(∂u/∂s − t (w′/w) ∂u/∂t) along the guide and (∂u/∂t)/w across it.
    """
    width, rate = (part[:, None] for part in shape.width(along))
    slope = rate / shape.length
    t = section.across - 0.5
    stretch = 1 + width * t / shape.radius
    shear = -t * slope / width
    values, slopes = section.values, section.slopes
    # The length of each wall for a unit of s, which is zero at a sharp inner corner.
    wall_stretch = np.hypot(1 + width * np.array([-0.5, 0.5]) / shape.radius, slope / 2)
    on_walls = section.walls[:, :, None] * section.walls[:, None, :]
    return Coefficients(
        inertia=section.product(values, width / stretch, values),
        drift=section.product(values, shear * width / stretch, slopes),
        stiffness=section.product(slopes, shear**2 * width / stretch + stretch / width, slopes),
        mass=section.product(values, width * stretch, values),
        wall_mass=np.tensordot(wall_stretch, on_walls, 1),
        wall_inertia=np.tensordot(1 / np.maximum(wall_stretch, 1e-6), on_walls, 1),
    )

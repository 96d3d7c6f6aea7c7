"""Posts that are not round. Their rims are panels of the bend's own boundary."""

import math

import numpy as np

from core.arrays import ComplexArray
from core.bend.case import Post
from core.bend.layers import Layers
from core.bend.medium import Medium
from core.bend.mesh import Mesh
from core.bend.posts import inner_wavenumber, surface_condition
from core.bend.profile import Profile

_NEAR_RESONANCE = 0.7  # of the lowest wavenumber at which the post's hollow could resonate


class ShapedPost:
    """The panels of one `kind` in a mesh, for wavenumbers up to `wavenumber`.

    Green's identity on the rim alone fails where the post's hollow would resonate. A post that
    large also asks for no field at `guards` just inside it, which is the dual-surface equation.

    Attributes:
        span: Its points in the mesh.
        guards: A point inside for each of those, and the mesh's layers there; None if it is small.
    """

    def __init__(
        self, post: Post, profile: Profile, mesh: Mesh, kind: int, wavenumber: float
    ) -> None:
        self.post, self.profile, self.span = post, profile, mesh.span(kind)
        self.guards: tuple[ComplexArray, Layers] | None = None
        lowest = math.pi / 2 * math.hypot(*(1 / half for half in profile.halves))
        if wavenumber > _NEAR_RESONANCE * lowest:
            share = 1 - min(0.4, 1.2 / (wavenumber * profile.reach))
            points = profile.centre + share * (mesh.points[self.span] - profile.centre)
            self.guards = points, Layers(mesh, wavenumber, points)
        if post.material == "dielectric":
            self._inner_mesh, self._highest = mesh.turned_over(kind), wavenumber * post.index
            self._inner_layers = Layers(self._inner_mesh, self._highest)

    def condition(self, medium: Medium) -> tuple[complex, complex | ComplexArray]:
        """u and q for a unit unknown. Through a dielectric, q is a matrix times u."""
        if (inner := inner_wavenumber(self.post, medium)) is None:
            slope, value = surface_condition(self.post, medium, self.profile.reach)
            return slope, -value / self.profile.reach
        count = len(self._inner_mesh.points)
        single, double = self._inner_layers.at(inner)(slice(0, count))
        outward = np.linalg.solve(single, double + np.eye(count) / 2)
        return 1.0, -np.asarray(outward, dtype=complex)[::-1, ::-1]

    def inside(
        self, medium: Medium, value: ComplexArray, flux: ComplexArray, points: ComplexArray
    ) -> ComplexArray:
        """The field at points within the post, from u and q on the whole mesh."""
        if (inner := inner_wavenumber(self.post, medium)) is None:
            return np.zeros(len(points), dtype=complex)
        layers = Layers(self._inner_mesh, self._highest, points)
        return layers.potential(inner, value[self.span][::-1], -flux[self.span][::-1])

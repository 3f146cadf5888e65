"""A film between a wall and its ambient: Robin's condition, that the flux ∂ψ/∂l is h (v - u).

The potential's energy gains ∫h (v - u)² dl, and the stream function's gains ∫(∂ψ/∂l)² / h dl. The ambient's charge is
still the change of ψ along the wall. In a body of revolution, h has the weight 2πr.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.solvers.plane.forms.terms import Traces, WallPoints, WallTerm
from mazegeom.support.arrays import Real


class Films(WallTerm):
    """One term for all the boundaries that have a film."""

    def __init__(self, domain: TaggedDomain) -> None:
        self._domain = domain
        self.is_uniform = not domain.is_revolved
        self._h = np.array([boundary.film for boundary in domain.boundaries])
        self.boundaries = np.flatnonzero(self._h)

    def potential_part(self, points: WallPoints, u: Traces) -> Real:
        return -u.value * self._root(points)

    def stream_part(self, points: WallPoints, psi: Traces) -> Real:
        return psi.derivative / self._root(points)

    def _root(self, points: WallPoints) -> Real:
        return np.sqrt(self._h[points.boundary] * self._domain.weight(points.z) * points.speed)

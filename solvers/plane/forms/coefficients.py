"""The coefficient of an anisotropic material, and that of a body of revolution: K = 2πr ε M.

The energies are then ∫∇u·K∇u and ∫∇ψ·K∇ψ / det K. With the weight r, ψ is Stokes's stream function: its change from
the axis is the whole flux through that circle.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.domain import ISOTROPIC, TaggedDomain
from mazegeom.solvers.plane.forms.terms import VolumeTerm
from mazegeom.support.arrays import Complex, Index, Real


class Coefficients(VolumeTerm):
    """One term for all the subdomains in which K is not a constant scalar."""

    def __init__(self, domain: TaggedDomain) -> None:
        self._domain = domain
        self._tensors = domain.anisotropy[:, [[0, 1], [1, 2]]] * domain.permittivity[:, None, None]
        self.subdomains = np.flatnonzero((domain.anisotropy != ISOTROPIC).any(axis=1) | domain.is_revolved)

    def tensor(self, points: Complex, subdomain: Index) -> Real:
        return self._tensors[subdomain] * self._domain.weight(points)[:, None, None]

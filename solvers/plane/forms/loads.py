"""Uniform sources and fluxes, each at a density of 1 in the drawing's units."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.solvers.plane.forms.terms import LoadTerm
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, taken


class UniformLoads(LoadTerm):
    """One term for all of a domain's distributed loads."""

    def __init__(self, domain: TaggedDomain) -> None:
        self._domain = domain
        self.subdomains = np.flatnonzero(domain.sources != NONE)
        self.boundaries = np.flatnonzero(domain.fluxes != NONE)
        self.count = int(max(domain.sources.max(), domain.fluxes.max())) + 1
        self._middle = np.zeros(len(domain.subdomains))  # of each one's heights, about which ω is least
        for subdomain in self.subdomains.tolist():
            heights = domain.graph.halves.middle.imag[domain.subdomain == subdomain]
            self._middle[subdomain] = (heights.min() + heights.max()) / 2 if len(heights) else 0.0

    def _acts(self, load: Index) -> Mask:
        return np.equal.outer(np.arange(self.count), load)

    def source(self, points: Complex, subdomain: Index) -> Real:
        load = np.broadcast_to(self._domain.sources[subdomain], points.shape)
        return self._acts(load) * self._domain.weight(points) * self._domain.frame.scale**2

    def flux(self, points: Complex, boundary: Index) -> Real:
        load = np.broadcast_to(taken(self._domain.fluxes, boundary, NONE), points.shape)
        return self._acts(load) * self._domain.weight(points) * self._domain.frame.scale

    def particular(self, points: Complex, subdomain: Index) -> Complex:
        """A flux along y, on which the weight r does not depend."""
        return np.asarray(self.source(points, subdomain) * (points.imag - self._middle[subdomain]), complex)

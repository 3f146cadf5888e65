"""The domain: a region of the plane with named boundaries, named subdomains and tagged corners.

It is all that the mesher and the solver know of a shape. A condenser makes one, and so can a bare outline.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from mazegeom.geometry.arrangement import Graph
from mazegeom.geometry.corners import ANGLE_NOISE, INFINITY, Wedges
from mazegeom.geometry.frame import Frame
from mazegeom.support.arrays import Index, Real


class Condition(IntEnum):
    """What holds on an edge. It sets the exponents of the corners there."""

    INTERFACE = 0  # the field passes
    DIRICHLET = 1  # the value is given, as on a conductor
    NEUMANN = 2  # no flux crosses, as on an insulated edge


@dataclass(frozen=True)
class Boundary:
    name: str
    condition: Condition


@dataclass(frozen=True)
class Subdomain:
    name: str
    permittivity: float


@dataclass(frozen=True)
class Corner:
    """A wedge of field at a vertex. Near it the potential varies as r^exponent; a cusp has no exponent."""

    x: float
    y: float
    angle: float  # degrees
    kind: str  # tip, reentrant, convex, cusp, joint, mixed or material
    exponent: float | None
    singular: bool  # some derivative of the potential is unbounded, or the wedge is a cusp


@dataclass(frozen=True, eq=False)
class Domain:
    """In the working coordinates of `frame`. A condenser's boundaries are its conductors in order, then "insulated"."""

    frame: Frame
    graph: Graph
    boundaries: tuple[Boundary, ...]
    subdomains: tuple[Subdomain, ...]
    boundary: Index  # (E,) of each edge; NONE for an interface between subdomains
    subdomain: Index  # (2E,) on the left of each half-edge; NONE outside the domain
    wedges: Wedges
    area: float  # inside the far circle

    @property
    def permittivity(self) -> Real:
        """Of each subdomain."""
        return np.array([subdomain.permittivity for subdomain in self.subdomains])

    @property
    def unbounded(self) -> bool:
        return bool((self.wedges.vertex == INFINITY).any())

    def condition(self, boundary: Index) -> Index:
        """The `Condition` on each of some boundaries; that of NONE is INTERFACE."""
        return np.array([*(item.condition for item in self.boundaries), Condition.INTERFACE], np.intp)[boundary]

    def corner(self, wedge: int) -> Corner:
        w = self.wedges
        z = complex(self.frame.outward(self.graph.vertices[w.vertex[wedge]]))
        angle = round(float(np.degrees(w.angle[wedge])), 10) if w.angle[wedge] >= ANGLE_NOISE else 0.0
        exponent = float(f"{w.exponent[wedge]:.12g}") if np.isfinite(w.exponent[wedge]) else None
        return Corner(z.real, z.imag, angle, str(w.kind[wedge]), exponent, bool(w.singular_weight[wedge] > 0))

    def corners(self) -> list[Corner]:
        tagged = np.flatnonzero((self.wedges.kind != "") & (self.wedges.vertex != INFINITY))
        return sorted((self.corner(k) for k in tagged), key=lambda c: (c.x, c.y, c.angle))

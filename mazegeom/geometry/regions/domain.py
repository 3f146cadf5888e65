"""The domain: a region of the plane with named boundaries, named subdomains and tagged corners.

It is all that the mesher and the solver know of a shape. A condenser makes one, and so can a bare outline.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.maps.arrangement import Graph, dissolve
from mazegeom.geometry.maps.frame import Frame
from mazegeom.geometry.maps.plane_map import PlaneMap
from mazegeom.geometry.model.curves import Curve, Fitted, deviation_of
from mazegeom.geometry.regions.conditions import Boundary, Condition, conditions_on, films_on
from mazegeom.geometry.regions.corners import ANGLE_NOISE, INFINITY, Wedges, find_wedges
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, taken

__all__ = ["Boundary", "Condition", "Corner", "Subdomain", "TaggedDomain", "domain_of", "is_corner"]

ISOTROPIC = (1.0, 0.0, 1.0)
WEIGHT_POINTS = 10  # of Gauss's rule, which give the mean radius of a third of a circle to round-off


@dataclass(frozen=True)
class Subdomain:
    """Its coefficient is K = permittivity × M, where M has the determinant 1. An isotropic one has M = I."""

    name: str
    permittivity: float
    anisotropy: tuple[float, float, float] = ISOTROPIC  # the entries xx, xy and yy of M
    source: int = NONE  # the distributed load in it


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
class TaggedDomain:
    """A domain in the working coordinates of `frame`.

    A condenser's boundaries are its conductors in order, then "insulated", and then any that have a given flux.
    A body of revolution is the half-plane x >= 0, in working coordinates too. Its last boundary is the axis.
    """

    frame: Frame
    graph: Graph
    boundaries: tuple[Boundary, ...]
    subdomains: tuple[Subdomain, ...]
    boundary: Index  # (E,) of each edge; NONE for an interface between subdomains
    subdomain: Index  # (2E,) on the left of each half-edge; NONE outside the domain
    wedges: Wedges
    area: float  # inside the far circle
    curves: tuple[Curve, ...]  # as they were given, in the drawing's own coordinates
    curve: Index  # (E,) of each edge; the earliest, where several curves run along it or continue each other in it
    axis: int = NONE  # the boundary about which it is revolved
    infinity: int = NONE  # the boundary that infinity is, if that is a conductor of its own

    @property
    def is_revolved(self) -> bool:
        return self.axis != NONE

    def weight(self, z: Complex) -> Real:
        """What a unit of area or of length stands for: 2πr in the drawing's units if it is revolved, and else 1."""
        return 2 * np.pi * self.frame.scale * z.real if self.is_revolved else np.ones(z.shape)

    @cached_property
    def anisotropy(self) -> Real:
        """(subdomains, 3): the entries xx, xy and yy of each one's M."""
        return np.array([subdomain.anisotropy for subdomain in self.subdomains])

    def displacement(self, subdomain: Index, gradient: Complex) -> Complex:
        """K ∇u in some subdomains, without the weight."""
        a, b, c = self.anisotropy[subdomain].T
        x, y = gradient.real, gradient.imag
        return self.permittivity[subdomain] * (a * x + b * y + 1j * (b * x + c * y))

    @cached_property
    def sources(self) -> Index:
        """The distributed load in each subdomain, or NONE."""
        return np.array([subdomain.source for subdomain in self.subdomains], np.intp)

    @cached_property
    def fluxes(self) -> Index:
        """The distributed load on each boundary, or NONE."""
        return np.array([boundary.flux for boundary in self.boundaries], np.intp)

    @property
    def permittivity(self) -> Real:
        """The permittivity of each subdomain."""
        return np.array([subdomain.permittivity for subdomain in self.subdomains])

    @property
    def unbounded(self) -> bool:
        return bool((self.wedges.vertex == INFINITY).any())

    def condition(self, boundary: Index) -> Index:
        """The `Condition` on each of some boundaries; that of NONE is INTERFACE."""
        return conditions_on(self.boundaries, boundary)

    def film_conductance(self) -> float:
        """∫h dl, with the weight, over all sides of the films that touch the domain."""
        halves = self.graph.halves
        film = films_on(self.boundaries, self.boundary.repeat(2)) * (self.subdomain != NONE)
        endless = self.frame.at_infinity(halves.a) | self.frame.at_infinity(halves.b)
        t, weights = np.polynomial.legendre.leggauss(WEIGHT_POINTS)
        mean_weight = self.weight(halves[:, None].at((t + 1) / 2)) @ weights / 2
        return np.inf if film[endless].any() else float(film @ (halves.length * mean_weight))

    def corner(self, wedge: int) -> Corner:
        w = self.wedges
        z = complex(self.frame.outward(self.graph.vertices[w.vertex[wedge]]))
        angle = round(float(np.degrees(w.angle[wedge])), 10) if w.angle[wedge] >= ANGLE_NOISE else 0.0
        exponent = float(f"{w.exponent[wedge]:.12g}") if np.isfinite(w.exponent[wedge]) else None
        return Corner(
            z.real, z.imag, angle, str(w.kind[wedge]) or "joint", exponent, bool(w.singular_weight[wedge] > 0)
        )

    def corners(self) -> list[Corner]:
        tagged = np.flatnonzero((self.wedges.kind != "") & (self.wedges.vertex != INFINITY))
        return sorted((self.corner(k) for k in tagged.tolist()), key=lambda c: (c.x, c.y, c.angle))


def is_corner(domain: TaggedDomain) -> Mask:
    """The wedges that have a kind, or in which a wall goes on under another name or meets an interface."""
    wedges = domain.wedges
    renamed = wedges.boundaries[:, 0] != wedges.boundaries[:, 1]
    return (wedges.vertex != INFINITY) & ((wedges.kind != "") | renamed)


def _with_deviations(plane: PlaneMap) -> Graph:
    """Return the graph with the deviation of each fitted edge added to its snap error, for the bounds to allow."""
    fitted = [k for k, curve in enumerate(plane.curves) if isinstance(curve, Fitted)]
    if not fitted:
        return plane.graph
    deviation = np.zeros(len(plane.curves))
    deviation[fitted] = [deviation_of([plane.curves[k]]) / plane.frame.scale for k in fitted]
    return replace(plane.graph, snap_error=plane.graph.snap_error + taken(deviation, plane.curve, 0.0))


def domain_of(
    plane: PlaneMap, boundaries: Sequence[Boundary], subdomains: Sequence[Subdomain], boundary: Index, subdomain: Index
) -> TaggedDomain:
    """The part of a plane map that has subdomains, with only the edges that bound it or divide them.

    `boundary` is given for each edge of the map, and `subdomain` for each half-edge; NONE says that there is none.
    """
    left = subdomain[0::2]
    right = subdomain[1::2]
    swept = plane.graph.edges.area()
    area = float(swept[(left != NONE) & (right == NONE)].sum() - swept[(left == NONE) & (right != NONE)].sum())
    far = plane.far
    at_infinity = int(left[far].max())  # the far circle runs anticlockwise; this counts only if no line cuts it

    is_wall = (boundary != NONE) & ((left != NONE) | (right != NONE))
    needed = ((is_wall | (left != right)) & ~far).nonzero()[0]
    sides = subdomain.reshape(-1, 2)
    # Edges may be joined if they agree in their boundary and in the subdomain on each side.
    marks = boundary[needed, None] * (len(subdomains) + 1) + sides[needed]
    graph, kept = dissolve(_with_deviations(plane)[needed], marks.ravel())
    kept = needed[kept]

    boundary = boundary[kept]
    subdomain = sides[kept].ravel()
    wedges = find_wedges(
        graph=graph,
        frame=plane.frame,
        boundaries=boundaries,
        permittivity=np.array([item.permittivity for item in subdomains]),
        boundary=boundary,
        subdomain=subdomain,
        at_infinity=at_infinity,
    )
    return TaggedDomain(
        frame=plane.frame,
        graph=graph,
        boundaries=tuple(boundaries),
        subdomains=tuple(subdomains),
        boundary=boundary,
        subdomain=subdomain,
        wedges=wedges,
        area=area,
        curves=plane.curves,
        curve=plane.curve[kept],
    )

"""The coarse mesh of a scene: as few curved tetrahedra as show its shape. All finer cells are cut from these."""

from __future__ import annotations

from dataclasses import astuple, dataclass, field, replace
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids.polynomials import bernstein, bernstein_gradients
from mazegeom.meshing.solids.topology import Topology
from mazegeom.support.arrays import NONE, Index, Mask, Real, batches

POINTS_AT_ONCE = 4000


@dataclass(frozen=True)
class Enclosure:
    """A box or a tube round some fine features of one part, within which the part is not followed."""

    label: str  # of the part
    conductor: int  # NONE for a material
    form: str
    centre: tuple[float, ...]
    thickness: float
    is_needed: bool = False  # the part cannot be meshed there


@dataclass(frozen=True, eq=False)
class Fineness:
    """What is asked of a coarse mesh."""

    reach: float  # of the far box, over that of the bodies
    order: int  # of the bends
    turn: float  # of a surface or a curve along one edge, in radians
    sources: Real = field(default_factory=lambda: np.empty((0, 4)))  # x, y, z, and a size that is needed there
    encloses: bool = False  # whether fine features may be enclosed
    released: tuple[Enclosure, ...] = ()  # but for these, which have proved to matter


@dataclass(frozen=True, eq=False)
class FarBox:
    """The cube at which an open field's cells end."""

    centre: Real
    radius: float  # of a ball about the centre that holds the bodies
    reach: float  # from the centre to each face
    layered: float  # the height, about the centre, within which all endless layers end


@dataclass(frozen=True, eq=False)
class Walls:
    """The role of each face of the CAD model. One that has none insulates, or lies between two materials."""

    labels: tuple[str, ...]  # of their parts
    conductor: Index  # or NONE
    film: Real  # between the face and its conductor; 0 for none
    flux: Index  # the load that enters through the face, or NONE
    is_far: Mask

    @property
    def is_fixed(self) -> Mask:
        """Which have their conductor's potential."""
        return (self.conductor != NONE) & (self.film == 0)


@dataclass(frozen=True, eq=False)
class CoarseMesh:
    """A point of a cell is x(λ) = Σ λᵢ points[cell[i]], plus a polynomial *bend* if the cell is curved."""

    points: Real  # (v, 3)
    cells: Index  # (n, 4), each by rising number
    subdomain: Index  # (n,)
    permittivities: Real  # of each subdomain; the geometric mean, if it has one for each axis
    enclosure: Index  # (n,) in which each lies, or NONE
    enclosures: tuple[Enclosure, ...]
    wall: Index  # (n, 4): the face of the CAD model on which each face lies, or NONE
    walls: Walls
    far: FarBox | None
    order: int  # of the bends
    bend_of: Index  # (n,), NONE for a straight cell
    bends: Real  # (curved, b, 3), in Bernstein's basis
    misfit: Real  # (v,): how far the faces round each vertex lie from the true surfaces, at most
    on_curve: Index  # (m, 2): the edges that lie on the model's curves
    curve: Index  # (m,) on which each of those lies
    poles: Index  # the vertices at which a face of the model shrinks to a point
    is_narrow: Mask  # for each wall: whether it is a curved strip, far narrower than its cells are long

    @cached_property
    def topology(self) -> Topology:
        return Topology.of(self.cells, len(self.points))

    @cached_property
    def spans(self) -> Real:
        """(n, 3, 3): row i leads from each cell's first vertex to vertex i + 1."""
        corners = self.points[self.cells]
        return corners[:, 1:] - corners[:, :1]

    @cached_property
    def hat_slopes(self) -> Real:
        """(n, 4): |∇λᵢ| in the straight cells, which is one over each height."""
        gradients = np.linalg.inv(self.spans)
        return np.linalg.norm(np.concatenate([gradients.sum(axis=2, keepdims=True), gradients], axis=2), axis=1)

    def scaled(self, factor: float) -> CoarseMesh:
        far = self.far and FarBox(*(factor * length for length in astuple(self.far)))
        return replace(
            self, points=factor * self.points, bends=factor * self.bends, misfit=factor * self.misfit, far=far
        )

    def mapped(self, cells: Index, at: Real) -> tuple[Real, Real]:
        """Return the place (n, 3) of one point (n, 4) in each of some cells, and the map's derivatives (n, 3, 3)."""
        places = np.einsum("nc,ncd->nd", at, self.points[self.cells[cells]])
        tangents = self.spans[cells]
        curved = np.flatnonzero(self.bend_of[cells] != NONE)
        for some in batches(len(curved), POINTS_AT_ONCE):
            own = curved[some]
            bends = self.bends[self.bend_of[cells[own]]]
            places[own] += (bernstein(self.order, at[own])[:, None] @ bends)[:, 0]
            tangents[own] += bernstein_gradients(self.order, at[own]) @ bends
        return places, tangents

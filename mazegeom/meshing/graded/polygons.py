"""The exported mesh before it has nodes: triangles and quadrilaterals whose sides are arcs, and the maps onto them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells.blending import Maps, MapTable
from mazegeom.support.arrays import Complex, Index, Mask, Real, distinct, expand

NEEDLE = 0.3  # a triangle whose straight side is shorter than this of each curved one is mapped as a needle


@dataclass(frozen=True, eq=False)
class Polygons:
    """Cells with one number of corners. Side k runs from corner k to the next."""

    corners: Index  # (e, c)
    sweeps: Real  # (e, c)
    boundary: Index  # (e, c) NONE inside the mesh; see `layers.far_boundary`
    subdomain: Index  # (e,)

    def __len__(self) -> int:
        return len(self.subdomain)

    def __getitem__(self, index: Index | Mask | slice) -> Polygons:
        return Polygons(self.corners[index], self.sweeps[index], self.boundary[index], self.subdomain[index])

    @property
    def count(self) -> int:
        """Of each cell's corners."""
        return self.corners.shape[1]

    def turned(self, first: Index) -> Polygons:
        """The same cells, each starting from its corner `first`."""
        rows = np.arange(len(self))[:, None]
        order = (first[:, None] + np.arange(self.count)) % self.count
        return Polygons(self.corners[rows, order], self.sweeps[rows, order], self.boundary[rows, order], self.subdomain)

    def sides(self, vertices: Complex) -> Edges:
        """(e, c)."""
        z = vertices[self.corners]
        return Edges(z, np.roll(z, -1, axis=1), self.sweeps)

    def points(self, vertices: Complex, x: Real, y: Real) -> Complex:
        """(e, q): the images of points of the unit triangle or square. Each side is followed by its length."""
        sides = self.sides(vertices)
        return _in_triangles(sides, x, y) if self.count == 3 else _in_quadrilaterals(sides, x, y)

    @staticmethod
    def join(count: int, parts: list[Polygons]) -> Polygons:
        """Those of the parts that have `count` corners."""
        nothing = np.empty((0, count), np.intp)
        chosen = [Polygons(nothing, np.empty((0, count)), nothing, nothing[:, 0])]
        chosen += [part for part in parts if part.count == count]
        return Polygons(
            corners=np.concatenate([part.corners for part in chosen]),
            sweeps=np.concatenate([part.sweeps for part in chosen]),
            boundary=np.concatenate([part.boundary for part in chosen]),
            subdomain=np.concatenate([part.subdomain for part in chosen]),
        )


@dataclass(frozen=True, eq=False)
class HalfEdges:
    """The sides of all triangles and then of all quadrilaterals, each with its cell on the left."""

    cell: Index
    tail: Index
    head: Index
    sweep: Real
    boundary: Index
    subdomain: Index
    edge: Index  # a number that the two halves of an edge share


@dataclass(frozen=True, eq=False)
class Layered:
    """A conforming mesh. Only true walls are curved, and the lines that run along a narrow sector or a thin layer."""

    vertices: Complex  # each side of a slit has its own
    triangles: Polygons
    quads: Polygons
    tips: Index  # (S,) the vertex at, or nearest to, each strip's corner
    cusps: int  # how many were cut short

    @property
    def groups(self) -> tuple[Polygons, Polygons]:
        return self.triangles, self.quads

    @cached_property
    def halves(self) -> HalfEdges:
        tail = np.concatenate([cells.corners.ravel() for cells in self.groups])
        head = np.concatenate([np.roll(cells.corners, -1, axis=1).ravel() for cells in self.groups])
        return HalfEdges(
            cell=expand(np.repeat([3, 4], [len(self.triangles), len(self.quads)]))[0],
            tail=tail,
            head=head,
            sweep=np.concatenate([cells.sweeps.ravel() for cells in self.groups]),
            boundary=np.concatenate([cells.boundary.ravel() for cells in self.groups]),
            subdomain=np.concatenate([cells.subdomain.repeat(cells.count) for cells in self.groups]),
            edge=distinct(np.minimum(tail, head) * len(self.vertices) + np.maximum(tail, head))[1],
        )

    def by_cell(self, of_halves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values of the half-edges, as (t, 3) for the triangles and (q, 4) for the quadrilaterals."""
        split = self.triangles.corners.size
        return of_halves[:split].reshape(-1, 3), of_halves[split:].reshape(-1, 4)

    def with_cells(self, vertices: Complex, parts: list[Polygons]) -> Layered:
        """The old vertices must keep their numbers."""
        return replace(self, vertices=vertices, triangles=Polygons.join(3, parts), quads=Polygons.join(4, parts))


def _in_quadrilaterals(sides: Edges, x: Real, y: Real) -> Complex:
    """The bilinear map, plus each side's bow, which fades towards the side opposite (Gordon and Hall 1973)."""
    z = sides.a @ np.array([(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y])
    along = [x, y, 1 - x, 1 - y]
    for k in range(4):
        curved = np.flatnonzero(sides.sweep[:, k])
        side = sides[curved, k, None]
        z[curved] += along[k - 1] * (side.at(along[k]) - side.a - along[k] * (side.b - side.a))
    return z


def _in_triangles(sides: Edges, x: Real, y: Real) -> Complex:
    """The blending map, except in a needle between two arcs.

    There it would fold, as the arcs bow by more than the needle is wide. A needle is instead swept by straight lines
    from one arc to the other, which join points that are equally far along them.
    """
    if not len(sides):
        return np.empty((0, len(x)), complex)
    z = Maps.of(sides.a, sides.sweep).points(MapTable.at(x, y))
    barycentric = [1 - x - y, x, y]
    for tip in range(3):
        leaving, base, arriving = (sides[:, (tip + k) % 3] for k in range(3))
        thin = base.chord < NEEDLE * np.minimum(leaving.chord, arriving.chord)
        needles = np.flatnonzero(thin & (base.sweep == 0) & (leaving.sweep * arriving.sweep < 0))
        along = 1 - barycentric[tip]
        across = np.divide(barycentric[tip - 1], along, out=np.zeros_like(along), where=along > 0)
        z[needles] = (1 - across) * leaving[needles, None].at(along) + across * arriving[needles, None].at(1 - along)
    return z

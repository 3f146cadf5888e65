"""A mesh that is graded towards its ridges, and the *grading* from which it is made.

The coarse cells are first bisected, into the *base* cells. Then each ridge vertex has a level. At level 1 its cells
are drawn in towards it. Each further level cuts all edges that lead off the ridge, near their foot, which leaves a
layer of long thin cells along it. The layers are cut afresh from the base cells whenever these change: a thin cell that
was bisected by itself would lose its alignment with the ridge.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.maps import Simplices
from mazegeom.meshing.solids.polynomials import EDGES, FACES
from mazegeom.meshing.solids.ridges import Ridges, ridges_of
from mazegeom.meshing.solids.splitting import Subdivision
from mazegeom.support.arrays import NONE, Index, Mask, marked

RATIO = 0.2  # of each layer's thickness to the one before
STRONG = 0.85  # an exponent below this starts at level 1; the edges of a chamfer have 0.8
MOST_LEVELS = 8  # the thinnest cells are then a millionth as thick as long, and rounding takes half their digits
_FACE_WITHOUT = np.full(16, NONE)  # the face of a cell that has the vertices with these bits
_FACE_WITHOUT[15 - (1 << np.arange(4))] = np.arange(4)


@dataclass(frozen=True, eq=False)
class GradedMesh:
    """The vertices towards which cells are drawn in have the lowest numbers, and so come first in each cell."""

    coarse: CoarseMesh
    division: Subdivision
    drawing: int  # the number of those vertices
    base: Index  # (n,) the base cell
    layer: Index  # (n,) 0 for the outermost part of it
    base_vertex: Index  # (v,) each vertex's number in the base mesh, or NONE

    def __len__(self) -> int:
        return len(self.base)

    @property
    def cells(self) -> Index:
        return self.division.cells

    @cached_property
    def subdomain(self) -> Index:
        return self.coarse.subdomain[self.division.parent]

    @cached_property
    def enclosure(self) -> Index:
        return self.coarse.enclosure[self.division.parent]

    @cached_property
    def is_curved(self) -> Mask:
        return self.coarse.bend_of[self.division.parent] != NONE

    @cached_property
    def wall(self) -> Index:
        """(n, 4): the face of the CAD model on which each face lies, or NONE."""
        own = _FACE_WITHOUT[np.bitwise_or.reduce(self.division.supports[:, FACES], axis=2)]
        return np.where(own == NONE, NONE, self.coarse.wall[self.division.parent[:, None], own])

    def on_ridge(self, vertices: Index) -> Index:
        """Return how many of each simplex's vertices (n, corners) draw it in. If all would, none does."""
        return (vertices < self.drawing).sum(axis=1) % vertices.shape[1]

    def tetrahedra(self, cells: Index | slice = slice(None)) -> Simplices:
        return Simplices(self.coarse, self.division.parent[cells], self.division.corners[cells])

    def triangles(self, cells: Index, faces: Index) -> Simplices:
        """Return one face of each of some cells."""
        return Simplices(self.coarse, self.division.parent[cells], self.division.corners[cells[:, None], FACES[faces]])


@dataclass(frozen=True, eq=False)
class Grading:
    coarse: CoarseMesh
    ridges: Ridges
    base: Subdivision
    level: Index  # of each base vertex; NONE off the ridges

    @staticmethod
    def of(coarse: CoarseMesh) -> Grading:
        ridges = ridges_of(coarse)
        level = np.full(len(coarse.points), NONE)
        level[coarse.cells[ridges.holds[:, 1 << np.arange(4)]]] = 0
        level[ridges.exponent < STRONG] = 1
        return Grading(coarse, ridges, Subdivision.whole(coarse.points, coarse.cells), level)

    @cached_property
    def _along_ridge(self) -> Mask:
        """Which base edges lie on a ridge."""
        base = self.base
        supports = np.bitwise_or.reduce(base.supports[:, EDGES], axis=2)
        return marked(len(base.lengths), base.topology.cell_edges[self.ridges.holds[base.parent[:, None], supports]])

    def deepened(self, vertices: Index, steps: Index | int = 1) -> Grading:
        """Return the grading with these ridge vertices at a higher level."""
        level = self.level.copy()
        np.maximum.at(level, vertices, np.minimum(self.level[vertices] + steps, MOST_LEVELS))
        return Grading(self.coarse, self.ridges, self.base, level)

    def bisected(self, cells: Mask) -> tuple[Grading, Index]:
        """Return the grading with these base cells halved, and the origin of each new base cell."""
        return self._split(self.base.edges_to_bisect(cells))

    def halved(self) -> Grading:
        """Return the grading with every base cell cut into eight."""
        return self._split(np.arange(len(self.base.lengths)))[0]

    def _split(self, edges: Index) -> tuple[Grading, Index]:
        base, origin = self.base.split(edges)
        levels = np.where(self._along_ridge[edges], self.level[self.base.topology.edges[edges]].max(axis=1), NONE)
        return Grading(self.coarse, self.ridges, base, np.append(self.level, levels)), origin

    def mesh(self, ratio: float = RATIO) -> GradedMesh:
        def levels(division: Subdivision) -> Index:
            return np.pad(self.level, (0, len(division.points) - len(self.level)), constant_values=NONE)

        # An edge that leads from one ridge to another gets a middle, from which both can be graded.
        bridges = (self.level[self.base.topology.edges] > 0).all(axis=1) & ~self._along_ridge
        division, base = self.base.split(np.flatnonzero(bridges))
        layer = np.zeros(len(base), int)
        for level in range(2, self.level.max() + 1):
            is_foot = levels(division) >= level
            edges = division.topology.edges
            leaving = np.flatnonzero(is_foot[edges].any(axis=1) & (levels(division)[edges] <= 0).any(axis=1))
            division, origin = division.split(leaving, np.where(is_foot[edges[leaving, 0]], ratio, 1 - ratio))
            base = base[origin]
            layer = layer[origin] + (levels(division) >= level)[division.cells].any(axis=1)
        draws = levels(division) > 0
        order = np.argsort(~draws, kind="stable")
        base_vertex = np.where(order < len(self.level), order, NONE)
        return GradedMesh(self.coarse, division.renumbered(order), int(draws.sum()), base, layer, base_vertex)

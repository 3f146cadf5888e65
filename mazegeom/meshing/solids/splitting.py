"""Cut tetrahedra by splitting their edges. Each new cell is known by its corners' place in a coarse cell.

A cell splits its marked edges one after the other, by a rank that holds for the whole mesh. Two cells so cut the face
between them alike, and the mesh stays conforming.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids.polynomials import EDGES
from mazegeom.meshing.solids.topology import Topology
from mazegeom.support.arrays import NONE, Index, Mask, Real, marked

_HOLDS = (EDGES[None] == np.arange(4)[:, None, None]).any(axis=2)  # (vertex, edge)


@dataclass(frozen=True, eq=False)
class Subdivision:
    points: Real  # (v, 3), as if the coarse cells were straight
    cells: Index  # (n, 4), each by rising number
    parent: Index  # (n,) the coarse cell
    corners: Real  # (n, 4, 4): the barycentric coordinates of each vertex in the parent

    @staticmethod
    def whole(points: Real, cells: Index) -> Subdivision:
        return Subdivision(points, cells, np.arange(len(cells)), np.tile(np.eye(4), (len(cells), 1, 1)))

    @cached_property
    def topology(self) -> Topology:
        return Topology.of(self.cells, len(self.points))

    @cached_property
    def lengths(self) -> Real:
        """Of the edges."""
        ends = self.points[self.topology.edges]
        return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)

    @cached_property
    def supports(self) -> Index:
        """(n, 4): the least part of the parent that holds each vertex, with one bit for each of the parent's."""
        return (self.corners > 0) @ (1 << np.arange(4))

    def renumbered(self, order: Index) -> Subdivision:
        """Return the same cells, with vertex order[k] as vertex k."""
        return _sorted(self.points[order], np.argsort(order)[self.cells], self.parent, self.corners)

    def split(self, edges: Index, shares: Real | float = 0.5) -> tuple[Subdivision, Index]:
        """Return the mesh with these edges split at a share of the way from their first end, and each cell's origin.

        The new vertices follow the old ones, in the order of the edges. The longest edge is split first.
        """
        ends = self.topology.edges[edges]
        shares = np.broadcast_to(shares, len(edges))
        points = self.points[ends[:, 0]] + shares[:, None] * (self.points[ends[:, 1]] - self.points[ends[:, 0]])
        by_rank = np.argsort(self.lengths[edges], kind="stable")
        rank = np.full(len(self.lengths), NONE)
        rank[edges[by_rank]] = np.arange(len(edges))

        cells, corners, origin = self.cells, self.corners, np.arange(len(self.cells))
        pending = rank[self.topology.cell_edges]
        while len(busy := np.flatnonzero((pending != NONE).any(axis=1))):  # once for each of a cell's edges, at most
            own = pending[busy].argmax(axis=1)
            which = by_rank[pending[busy, own]]
            first, second = EDGES[own].T  # an edge that is still pending has both its ends in their first places
            share = shares[which, None]
            place = (1 - share) * corners[busy, first] + share * corners[busy, second]
            copies = len(cells) + np.arange(len(busy))
            grown = np.append(np.arange(len(cells)), busy)
            cells, corners, origin, pending = cells[grown], corners[grown], origin[grown], pending[grown]
            for half, replaced in ((busy, second), (copies, first)):
                cells[half, replaced] = len(self.points) + which
                corners[half, replaced] = place
                pending[half] = np.where(_HOLDS[replaced], NONE, pending[half])
        return _sorted(np.vstack([self.points, points]), cells, self.parent[origin], corners), origin

    def starred(self, cells: Index, vertices: Index, middle: Index) -> Subdivision:
        """Return the mesh with new vertices in the middles of some faces or cells, and the cells cut from there.

        Each of the cells, none of which comes twice, has the `vertices` (k, 3 or 4) round its new vertex `middle`.
        """
        count = vertices.shape[1]
        origin = np.append(np.delete(np.arange(len(self.cells)), cells), np.repeat(cells, count))
        numbers, corners = self.cells[origin], self.corners[origin]
        new = np.arange(len(origin) - vertices.size, len(origin)), vertices.ravel()
        numbers[new] = np.repeat(len(self.points) + middle, count)
        corners[new] = np.repeat(self.corners[cells[:, None], vertices].mean(axis=1), count, axis=0)
        points = np.empty((middle.max(initial=-1) + 1, 3))
        points[middle] = self.points[self.cells[cells[:, None], vertices]].mean(axis=1)
        return _sorted(np.vstack([self.points, points]), numbers, self.parent[origin], corners)

    def edges_to_bisect(self, chosen: Mask) -> Index:
        """Return the longest edges of these cells, and of every cell that one of those cuts (Rivara 1984).

        That keeps the cells from growing ever flatter.
        """
        cell_edges = self.topology.cell_edges
        longest = cell_edges[np.arange(len(cell_edges)), self.lengths[cell_edges].argmax(axis=1)]
        found = marked(len(self.lengths), longest[chosen])
        while not found[wanted := longest[found[cell_edges].any(axis=1)]].all():
            found[wanted] = True
        return np.flatnonzero(found)


def _sorted(points: Real, cells: Index, parent: Index, corners: Real) -> Subdivision:
    order = np.argsort(cells, axis=1)
    rows = np.arange(len(cells))[:, None]
    return Subdivision(points, cells[rows, order], parent, corners[rows, order])

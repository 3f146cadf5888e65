"""Draw more edges over a plane map, and find the cells that lie within a distance of some edges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.arrangement import Graph, arrange
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.faces import faces, turning
from mazegeom.geometry.layout import OPEN, Layout
from mazegeom.geometry.proximity import Index
from mazegeom.support.arrays import Array, components


@dataclass(frozen=True, eq=False)
class Overlay:
    """A layout with its edges and cells cut further."""

    layout: Layout
    graph: Graph
    cell: Array  # (2E,)
    origin: Array  # (E,) the layout's edge, or -1 for a new one
    parent: Array  # (C,) the layout's cell

    @staticmethod
    def of(layout: Layout) -> Overlay:
        return Overlay(layout, layout.graph, layout.cell, np.arange(len(layout.role)), np.arange(len(layout.face)))

    @property
    def role(self) -> Array:
        return np.where(self.origin >= 0, self.layout.role[self.origin], OPEN)

    @property
    def field(self) -> Array:
        return self.layout.field[self.parent]

    def draw(self, edges: Edges) -> tuple[Overlay, Array, Array, Array]:
        """The finer overlay, the cell of this one that holds each of its cells, and the new pieces.

        Each piece is given by its place in `edges` and by the half-edge that runs the same way.
        """
        count = len(self.graph.sweep)
        arranged = arrange(Edges.join([self.graph.edges, edges]), self.layout.frame.eps)
        cell, old = faces(arranged.graph), arranged.source < count
        half, source = arranged.half[old], arranged.source[old]
        known = np.zeros(len(arranged.graph.sweep), bool)
        origin = np.full(len(known), -1)
        known[half // 2], origin[half // 2] = True, self.origin[source]
        patches, patch = components(cell.max() + 1, *cell.reshape(-1, 2)[~known].T)
        holder = np.zeros(patches, np.intp)
        holder[patch[cell[half]]], holder[patch[cell[half ^ 1]]] = self.cell[2 * source], self.cell[2 * source + 1]
        finer = Overlay(self.layout, arranged.graph, cell, origin, self.parent[holder[patch]])
        return finer, holder[patch], arranged.source[~old] - count, arranged.half[~old]

    def band(self, core: Graph, labels: Array, radius: float) -> tuple[Overlay, Array, Array]:
        """Draw the outline of all that is within `radius` of some labelled edges.

        Returns the finer overlay, each cell's holder, and the distinct pairs (cell, label) of covered cells.
        """
        offsets, of_core = _offsets(core, radius)
        finer, holder, source, half = self.draw(offsets)
        # A cell is covered if it lies on the inner side of an offset, or has an edge well inside the band.
        middle = finer.graph.edges.middle
        edge, near = Index(core.edges).near_points(middle, radius)
        inside = core.edges[near].distance(middle[edge]) < radius - 4 * self.layout.frame.eps
        edge, near = edge[inside], near[inside]
        cells = np.r_[finer.cell[half], finer.cell[2 * edge], finer.cell[2 * edge + 1]]
        size = int(labels.max()) + 1
        covers = np.divmod(np.unique(cells * size + labels[np.r_[of_core[source], near, near]]), size)
        return finer, holder, np.column_stack(covers)


def _offsets(core: Graph, radius: float) -> tuple[Edges, Array]:
    """Parallels on both sides and round joins, each with the band on its left, and the edge that each belongs to."""
    half = core.edges.halves()
    start, end = half.a + 1j * radius * half.tangent(0), half.b + 1j * radius * half.tangent(1)
    # Inside an arc tighter than the radius there is no parallel: the joins at its ends cross instead.
    sides = np.flatnonzero(half.curvature * radius < 1 - 1e-12)
    following, angle = turning(core)
    reflex = np.flatnonzero(angle > np.pi)
    turn = np.minimum(angle[reflex] - np.pi, np.pi)
    joins = Edges(start[reflex], end[following[reflex] ^ 1], turn)
    return Edges.join([Edges(end, start, -half.sweep)[sides], joins]), np.r_[sides, reflex] // 2

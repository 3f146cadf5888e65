"""Draw more edges over a plane map, and find the cells that lie within a distance of some edges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.arrangement import Graph, arrange
from mazegeom.geometry.maps.faces import faces
from mazegeom.geometry.model.curves import Curve, chains_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.shaping.outlines.offsets import DEPTH, raw_offsets
from mazegeom.shaping.outlines.plans import enclosed
from mazegeom.support.arrays import NONE, Index, Mask, components, distinct_pairs, marked, taken


@dataclass(frozen=True, eq=False)
class Overlay:
    """A partition with its edges and cells cut further."""

    partition: Partition
    graph: Graph
    cell: Index  # (2E,)
    origin: Index  # (E,) the partition's edge, or NONE for a new one
    parent: Index  # (C,) the partition's cell

    @staticmethod
    def of(partition: Partition) -> Overlay:
        return Overlay(
            partition, partition.graph, partition.cell, np.arange(len(partition.kind)), np.arange(len(partition.face))
        )

    @property
    def sides(self) -> Index:
        """(E, 2) the cells on the left and on the right of each edge."""
        return self.cell.reshape(-1, 2)

    @property
    def kind(self) -> Index:
        """(E,) the `EdgeKind`; a new edge is an interface."""
        return taken(self.partition.kind, self.origin, EdgeKind.INTERFACE)

    @property
    def conductor(self) -> Index:
        return taken(self.partition.conductor, self.origin, NONE)

    @property
    def field(self) -> Mask:
        return self.partition.field[self.parent]

    def patches(self, passable: Mask) -> Index:
        """The patch of each cell, if the cells on both sides of some edges are taken together."""
        return components(len(self.parent), *self.sides[passable].T)[1]

    def draw(self, edges: Edges) -> Drawn:
        n_old = len(self.graph.sweep)
        arranged = arrange(Edges.join([self.graph.edges, edges]), self.partition.frame.eps)
        cell = faces(arranged.graph)
        old = arranged.source < n_old
        half = arranged.half[old]
        source = arranged.source[old]
        origin = np.full(len(arranged.graph.sweep), NONE)
        origin[half // 2] = self.origin[source]

        # Cells that only new edges part lie in one old cell, and some old edge tells which.
        new = ~marked(len(origin), half // 2)
        n_patches, patch = components(int(cell.max()) + 1, *cell.reshape(-1, 2)[new].T)
        holder = np.zeros(n_patches, np.intp)
        holder[patch[cell[half]]] = self.cell[2 * source]
        holder[patch[cell[half ^ 1]]] = self.cell[2 * source + 1]
        return Drawn(
            overlay=Overlay(self.partition, arranged.graph, cell, origin, self.parent[holder[patch]]),
            holder=holder[patch],
            source=arranged.source[~old] - n_old,
            half=arranged.half[~old],
        )

    def cover(self, outlines: Sequence[Curve]) -> tuple[Drawn, list[Mask]]:
        """Draw closed curves, given in the condenser's coordinates, and find the cells that each encloses."""
        frame = self.partition.frame
        edges, curve = chains_of(outlines).edges(frame.origin)
        drawn = self.draw(edges.mapped(1 / frame.scale, 0))
        pieces = [drawn.half[curve[drawn.source] == k] // 2 for k in range(len(outlines))]
        return drawn, [enclosed(drawn.overlay.sides, own) for own in pieces]

    def prolonged_band(self, core: Mask, labels: Index, radius: float) -> Band:
        """The `band` of some of its own edges. Endless lines are prolonged, so that it ends beyond the far circle."""
        frame = self.partition.frame
        graph = self.graph[core]
        endless = frame.at_infinity(graph.halves.a)
        vertices = graph.vertices.copy()
        vertices[graph.tails[endless]] -= 2 * frame.far * graph.halves.heading[endless]
        return self.band(replace(graph, vertices=vertices), labels[core], radius)

    def band(self, core: Graph, labels: Index, radius: float) -> Band:
        """Draw the outline of all that is within `radius` of some labelled edges.

        No cell then lies partly in a label's band. It is covered if it is on the inner side of an offset, or has an
        edge well inside the band.
        """
        offsets, of_core = raw_offsets(core, radius)
        drawn = self.draw(offsets)
        finer = drawn.overlay
        well_inside = radius - DEPTH * self.partition.frame.eps
        edge, near = EdgeIndex(core.edges).labels_near(finer.graph.edges.middle, well_inside, labels)
        cell = np.concatenate([finer.cell[drawn.half], *finer.sides[edge].T])
        label = np.concatenate([labels[of_core[drawn.source]], near, near])
        return Band(finer, drawn.holder, *distinct_pairs(cell, label))


@dataclass(frozen=True, eq=False)
class Drawn:
    """An overlay with more edges, and where their pieces went."""

    overlay: Overlay
    holder: Index  # (C,) the cell of the coarser overlay that holds each cell
    source: Index  # (P,) the added edge of each piece
    half: Index  # (P,) the half-edge that runs the same way


@dataclass(frozen=True, eq=False)
class Band:
    """An overlay with the outline of a band, and the sorted pairs of a cell and a label whose band covers it."""

    overlay: Overlay
    holder: Index  # (C,) the cell of the coarser overlay that holds each cell
    cell: Index
    label: Index


def among_pairs(first: Index, second: Index, known_first: Index, known_second: Index) -> Mask:
    """Which pairs of numbers are among the known pairs."""
    stride = int(max(second.max(initial=0), known_second.max(initial=0))) + 1
    return np.isin(first * stride + second, known_first * stride + known_second)

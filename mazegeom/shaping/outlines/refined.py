"""Draw more edges over a partition, and find the cells that lie within a distance of some edges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.arrangement import Graph
from mazegeom.geometry.maps.overlay import Overlay, overlay_in
from mazegeom.geometry.model.curves import Curve, chains_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.shaping.outlines.offsets import DEPTH, raw_offsets
from mazegeom.support.arrays import NONE, Index, Mask, distinct_pairs, taken


@dataclass(frozen=True, eq=False)
class RefinedPartition(Overlay):
    """A partition whose edges and cells are cut further. Its pieces are those of the edges that were drawn last."""

    partition: Partition
    origin: Index  # (E,) the partition's edge, or NONE for a new one
    parent: Index  # (C,) the partition's cell
    holder: Index  # (C,) the cell that held each cell before the last edges were drawn

    @staticmethod
    def of(partition: Partition) -> RefinedPartition:
        """Return the partition with nothing drawn over it."""
        plane = partition.plane
        no_pieces = np.zeros(0, np.intp)
        overlay = Overlay(plane.frame, plane.eps, plane.graph, plane.cell, no_pieces, no_pieces, no_pieces)
        edges = np.arange(len(plane.sides))
        cells = np.arange(plane.n_cells)
        return RefinedPartition(**vars(overlay), partition=partition, origin=edges, parent=cells, holder=cells)

    @property
    def kind(self) -> Index:
        """(E,) the `EdgeKind`; a new edge is an interface."""
        return taken(self.partition.kind, self.origin, EdgeKind.INTERFACE)

    @property
    def conductor(self) -> Index:
        """(E,) the conductor of each edge, or NONE."""
        return taken(self.partition.conductor, self.origin, NONE)

    @property
    def field(self) -> Mask:
        """(C,) which cells hold a field."""
        return self.partition.field[self.parent]

    def draw(self, edges: Edges, group: Index | None = None) -> RefinedPartition:
        """Return it cut by more edges, given in working coordinates. They are of group 0, unless `group` says."""
        n_old = len(self.sides)
        groups = np.concatenate([np.full(n_old, NONE), np.zeros(len(edges), np.intp) if group is None else group])
        finer = overlay_in(self.frame, Edges.join([self.graph.edges, edges]), groups, self.eps)
        is_old = finer.piece_source < n_old
        old_half = finer.piece_half[is_old]
        old_edge = finer.piece_source[is_old]
        is_new_edge = np.ones(len(finer.sides), bool)
        is_new_edge[old_half // 2] = False
        origin = np.full(len(finer.sides), NONE)
        origin[old_half // 2] = self.origin[old_edge]

        # Cells that only new edges part lie in one old cell, and an old edge beside any of them tells which.
        zone = finer.joined(is_new_edge)
        holder = np.zeros(finer.n_cells, np.intp)
        holder[zone[finer.cell[old_half]]] = self.sides[old_edge, 0]
        holder[zone[finer.cell[old_half ^ 1]]] = self.sides[old_edge, 1]
        return replace(
            self,
            graph=finer.graph,
            cell=finer.cell,
            piece_half=finer.piece_half[~is_old],
            piece_source=finer.piece_source[~is_old] - n_old,
            piece_group=finer.piece_group[~is_old],
            origin=origin,
            parent=self.parent[holder[zone]],
            holder=holder[zone],
        )

    def cover(self, outlines: Sequence[Curve]) -> tuple[RefinedPartition, list[Mask]]:
        """Return it cut by closed curves, given in the condenser's coordinates, and the cells that each encloses."""
        edges, curve = chains_of(outlines).edges(self.frame.origin)
        finer = self.draw(edges.mapped(1 / self.frame.scale, 0), curve)
        return finer, [finer.inside(k) for k in range(len(outlines))]

    def prolonged_band(self, core: Mask, labels: Index, radius: float) -> Band:
        """Return the `band` of some of its own edges. Endless lines are prolonged, so it ends beyond the far circle."""
        graph = self.graph[core]
        endless = self.frame.at_infinity(graph.halves.a)
        vertices = graph.vertices.copy()
        vertices[graph.tails[endless]] -= 2 * self.frame.far * graph.halves.heading[endless]
        return self.band(replace(graph, vertices=vertices), labels[core], radius)

    def band(self, core: Graph, labels: Index, radius: float) -> Band:
        """Return the band of all that is within `radius` of some labelled edges.

        Once its outline is drawn, no cell lies partly in a label's band. A cell is covered if it is on the inner side
        of an offset, or has an edge well inside the band.
        """
        offsets, of_core = raw_offsets(core, radius)
        finer = self.draw(offsets, labels[of_core])
        edge, near = EdgeIndex(core.edges).labels_near(finer.graph.edges.middle, radius - DEPTH * self.eps, labels)
        cell = np.concatenate([finer.cell[finer.piece_half], *finer.sides[edge].T])
        label = np.concatenate([finer.piece_group, near, near])
        return Band(finer, *distinct_pairs(cell, label))


@dataclass(frozen=True, eq=False)
class Band:
    """A partition cut by the outline of a band, and the sorted pairs of a cell and a label whose band covers it."""

    overlay: RefinedPartition
    cell: Index
    label: Index


def among_pairs(first: Index, second: Index, known_first: Index, known_second: Index) -> Mask:
    """Return which pairs of numbers are among the known pairs."""
    stride = int(max(second.max(initial=0), known_second.max(initial=0))) + 1
    return np.isin(first * stride + second, known_first * stride + known_second)

"""Split edges where they meet, so that they share only their ends.

This is the arrangement of the curves (de Berg, Cheong, van Kreveld and Overmars, Computational Geometry, chapter 2),
with a tolerance in place of exact arithmetic. The loops are in `splitting.py`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps import splitting
from mazegeom.support import memory
from mazegeom.support.arrays import Complex, Index, Mask, Real, components, firsts, grouped, interleaved

MAX_JOINED_SWEEP = 2.1  # just over a third of a turn, so that a circle keeps at least three edges
JOIN_TOLERANCE = 2e-15  # a few roundings of a working coordinate: joining edges must not change the shape

BYTES_PER_MEETING = 480  # of an edge with a point, by the time that the faces are found


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges between numbered vertices. Half-edge 2e runs along edge e, and 2e + 1 against it."""

    vertices: Complex  # (V,)
    ends: Index  # (E, 2) tail and head
    sweep: Real  # (E,)
    snap_error: Real  # (E,) how far an edge may lie from the curve that was drawn

    @cached_property
    def edges(self) -> Edges:
        return Edges(self.vertices[self.ends[:, 0]], self.vertices[self.ends[:, 1]], self.sweep)

    @cached_property
    def halves(self) -> Edges:
        return self.edges.halves()

    @property
    def tails(self) -> Index:
        """The vertex at which each half-edge starts."""
        return self.ends.ravel()

    def __getitem__(self, index: Index | Mask) -> Graph:
        return Graph(self.vertices, self.ends[index], self.sweep[index], self.snap_error[index])


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A graph, and the pieces of the given edges that make it up. Pieces that coincide share an edge."""

    graph: Graph
    source: Index  # (P,) the given edge of each piece
    half: Index  # (P,) the half-edge that runs the same way
    origin: Index  # (E,) the earliest given edge that runs along each edge


def cluster(z: Complex, eps: float, group: Index) -> tuple[Complex, Index]:
    """Merge points of one group within `eps`: the first point of each cluster, and each point's cluster.

    The clusters are sorted by group, then by x, then by y.
    """
    count, label = components(len(z), *splitting.close_points(z, group, eps))
    first = firsts(count, label)
    order = z[first].argsort(kind="stable")
    order = order[group[first[order]].argsort(kind="stable")]
    rank = np.empty(count, np.intp)
    rank[order] = np.arange(count)
    return z[first[order]], rank[label]


def arrange(given: Edges, eps: float, groups: Index | None = None) -> Arrangement:
    """Points within `eps` of each other or of an edge are taken to meet. Of coinciding pieces the earliest stays.

    Edges in different `groups` ignore each other.
    """
    edges, source = given.divided(np.pi / 2)
    visible = edges.a != edges.b
    if not visible.all():
        edges = edges[visible]
        source = source[visible]
    group = np.zeros(len(edges), np.intp) if groups is None else groups[source].astype(np.intp)

    first, second = EdgeIndex(edges).neighbours(2 * eps)
    together = group[first] == group[second]
    host, z = splitting.meetings(edges.table, first[together], second[together], eps)
    memory.require(BYTES_PER_MEETING * len(z), f"A drawing with {len(z) // 2:,} ends and crossings", "Simplify it")
    vertices, vertex = cluster(z, eps, group[host])

    # A piece runs from each vertex on an edge to the next.
    t, moved = splitting.stations(edges.table, host, z, host.argsort(kind="stable"), vertex, vertices)
    order = (~np.isnan(t)).nonzero()[0]
    order = order[grouped(len(edges), host[order], t[order])]
    same_edge = host[order[:-1]] == host[order[1:]]
    tail = order[:-1][same_edge]
    head = order[1:][same_edge]
    pieces = Graph(
        vertices=vertices,
        ends=interleaved(vertex[tail], vertex[head]).reshape(-1, 2),
        sweep=edges.sweep[host[tail]] * (t[head] - t[tail]),
        snap_error=np.maximum(moved[tail], moved[head]),
    )
    return _merged(pieces, source[host[tail]], eps)


def _merged(pieces: Graph, source: Index, eps: float) -> Arrangement:
    """Pieces between the same two vertices are one edge if their middles are within 2 `eps`."""
    tail, head = pieces.ends.T
    backward = tail > head
    low = np.minimum(tail, head)
    high = np.maximum(tail, head)
    sagitta = np.tan(np.where(backward, -pieces.sweep, pieces.sweep) / 4) * pieces.edges.chord / 2
    order = grouped(len(pieces.vertices), high, sagitta)
    order = order[grouped(len(pieces.vertices), low[order], high[order])]
    earliest = splitting.earliest_twins(order, low, high, sagitta, 2 * eps)

    stays = earliest == np.arange(len(earliest))
    edge = (stays.cumsum() - 1)[earliest]
    graph = pieces[stays]
    np.maximum.at(graph.snap_error, edge, pieces.snap_error + np.abs(sagitta - sagitta[earliest]))
    return Arrangement(graph, source, half=2 * edge + (backward != backward[earliest]), origin=source[stays])


def dissolve(graph: Graph, marks: Index) -> tuple[Graph, Index]:
    """Join edges that continue one line or circle through a vertex of their own, and carry the same marks.

    `marks` is (2E,), by half-edge. Returns the new graph, and for each of its edges the earliest one that went into
    it, which runs the same way. A vertex that only the drawing's author or `arrange` put there would otherwise be a
    feature that the mesh has to resolve.
    """
    joined = Graph(graph.vertices, graph.ends.copy(), graph.sweep.copy(), graph.snap_error.copy())
    kept = splitting.join_runs(
        vertices=joined.vertices,
        tails=joined.tails,
        sweep=joined.sweep,
        snap_error=joined.snap_error,
        marks=np.array(marks, np.intp),
        max_sweep=MAX_JOINED_SWEEP,
        tolerance=JOIN_TOLERANCE,
    )
    return joined[kept], kept

"""Split edges where they meet, so that they share only their ends."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.geometry.edges import Edges
from mazegeom.geometry.proximity import Index, crossings
from mazegeom.support.arrays import Array, components, pairs, scattered, starts


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges between numbered vertices. Half-edge 2e runs along edge e, and 2e + 1 against it."""

    vertices: Array  # (V,) complex
    ends: Array  # (E, 2) tail and head
    sweep: Array  # (E,)
    snap_error: Array  # (E,) how far an edge may lie from the curve that was drawn

    @property
    def edges(self) -> Edges:
        return Edges(self.vertices[self.ends[:, 0]], self.vertices[self.ends[:, 1]], self.sweep)

    @property
    def tails(self) -> Array:
        """The vertex at which each half-edge starts."""
        return self.ends.ravel()

    def __getitem__(self, index: Array) -> Graph:
        return Graph(self.vertices, self.ends[index], self.sweep[index], self.snap_error[index])


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A graph, and the pieces of the given edges that make it up. Pieces that coincide share an edge."""

    graph: Graph
    source: Array  # (P,) the given edge of each piece
    half: Array  # (P,) the half-edge that runs the same way


def cluster(z: Array, eps: float, group: Array) -> tuple[Array, Array]:
    """Merge points of one group within `eps`: the first point of each cluster, and each point's cluster."""
    distinct, back = np.unique(z + 4 * np.abs(z).max() * group, return_inverse=True)
    # Points in one small square are merged first, so that thousands at one place do not make millions of pairs.
    _, sample, square = np.unique(np.round(distinct / (eps / 8)), return_index=True, return_inverse=True)
    close = cKDTree(pairs(distinct[sample])).query_pairs(eps, output_type="ndarray")
    label = components(len(sample), close[:, 0], close[:, 1])[1][square][back]
    _, first, label = np.unique(label, return_index=True, return_inverse=True)
    return z[first], label


def _meetings(edges: Edges, eps: float, group: Array) -> tuple[Array, Array]:
    """The points at which edges must be split: the edge and the point."""
    i, j = Index(edges).near_edges(edges, 2 * eps)
    wanted = (i < j) & (group[i] == group[j])
    i, j = i[wanted], j[wanted]
    p, q = edges[i], edges[j]
    ends = np.stack([p.a, p.b, q.a, q.b])
    touching = np.concatenate([q.distance(ends[:2]), p.distance(ends[2:])]) <= eps
    pair, z = crossings(p, q, eps)
    # A crossing is that of an end if the curves stay together between the two. Rounding moves it far at a cusp.
    near = p[pair]
    halfway = near.at((near.nearest(z) + near.nearest(ends[:, pair])) / 2)
    new = ~(touching[:, pair] & (q[pair].distance(halfway) <= eps)).any(axis=0)
    pair, z = pair[new], z[new]
    host = np.stack([j, j, i, i])
    return np.concatenate([host[touching], i[pair], j[pair]]), np.concatenate([ends[touching], z, z])


def arrange(given: Edges, eps: float, groups: Array | None = None) -> Arrangement:
    """Points within `eps` of each other or of an edge are taken to meet. Of coinciding pieces the earliest stays.

    Edges in different `groups` ignore each other.
    """
    edges, source = given.divided(np.pi / 2)
    visible = edges.chord > 0
    edges, source = edges[visible], source[visible]
    group = np.zeros(len(edges), int) if groups is None else groups[source]
    host, z = _meetings(edges, eps, group)
    every = np.arange(len(edges))
    t = np.concatenate([np.tile([0.0, 1.0], len(edges)), edges[host].nearest(z).clip(1e-300, 1 - 1e-16)])
    host = np.concatenate([np.repeat(every, 2), host])
    vertices, vertex = cluster(np.concatenate([edges.halves().a, z]), eps, group[host])
    # Each vertex counts once on an edge, and an end keeps its parameter.
    once = np.unique(host * len(vertices) + vertex, return_index=True)[1]
    order = once[np.lexsort((t[once], host[once]))]
    host, t, vertex = host[order], t[order], vertex[order]
    moved = edges[host].distance(vertices[vertex])
    at = np.flatnonzero(host[1:] == host[:-1])
    ends = np.column_stack([vertex[at], vertex[at + 1]])
    pieces = Graph(vertices, ends, edges.sweep[host[at]] * (t[at + 1] - t[at]), np.maximum(moved[at], moved[at + 1]))
    return _merged(pieces, source[host[at]], eps)


def _merged(pieces: Graph, source: Array, eps: float) -> Arrangement:
    back = pieces.ends[:, 0] > pieces.ends[:, 1]
    key = pieces.ends.min(axis=1) * len(pieces.vertices) + pieces.ends.max(axis=1)
    bow = np.where(back, -1, 1) * np.tan(pieces.sweep / 4) * pieces.edges.chord / 2
    order = np.lexsort((bow, key))
    new = starts(key[order]) | (np.diff(bow[order], prepend=-np.inf) > 2 * eps)
    group = np.empty(len(key), np.intp)
    group[order] = np.cumsum(new) - 1
    first = np.sort(np.unique(group, return_index=True)[1])
    edge = np.argsort(group[first])[group]
    snap_error = np.zeros(len(first))
    np.maximum.at(snap_error, edge, pieces.snap_error + np.abs(bow - bow[first][edge]))
    graph = Graph(pieces.vertices, pieces.ends[first], pieces.sweep[first], snap_error)
    return Arrangement(graph, source, 2 * edge + (back != back[first][edge]))


def dissolve(graph: Graph, marks: Array) -> tuple[Graph, Array]:
    """Join edges that continue one line or circle through a vertex of their own, and carry the same marks.

    `marks` is (2E, ...) by half-edge. A vertex that only the drawing's author or `arrange` put there would otherwise
    be a feature that the mesh has to resolve.
    """
    for _ in range(64):
        tails, half = graph.tails, graph.edges.halves()
        lone = np.flatnonzero(np.bincount(tails)[tails] == 2)
        lone = lone[np.argsort(tails[lone], kind="stable")]
        before, after = lone[0::2] ^ 1, lone[1::2]
        alike = (marks[before] == marks[after]) & (marks[before ^ 1] == marks[after ^ 1])
        alike = alike.all(axis=tuple(range(1, marks.ndim))) & (tails[before] != tails[after ^ 1])
        alike &= np.abs(half.sweep[before] + half.sweep[after]) < 2.1
        before, after = before[alike], after[alike]
        whole = Edges(half.a[before], half.b[after], half.sweep[before] + half.sweep[after])
        off = whole.distance(np.stack([half.middle[before], half.a[after], half.middle[after]])).max(axis=0)
        fits = np.flatnonzero(off < 2e-15)
        # Each edge joins one neighbour in a round. Scattered ranks halve a long chain quickly.
        rank = scattered(fits)
        lowest = np.ones(len(graph.sweep))
        np.minimum.at(lowest, np.r_[before[fits], after[fits]] // 2, np.r_[rank, rank])
        fits = fits[(lowest[before[fits] // 2] == rank) & (lowest[after[fits] // 2] == rank)]
        if not len(fits):
            break
        before, after = before[fits], after[fits]
        rest = np.setdiff1d(np.arange(len(graph.sweep)), np.r_[before, after] // 2)
        snap_error = np.maximum(np.maximum(graph.snap_error[before // 2], graph.snap_error[after // 2]), off[fits])
        marks = marks[np.concatenate([np.c_[2 * rest, 2 * rest + 1], np.c_[before, before ^ 1]]).ravel()]
        graph = Graph(
            graph.vertices,
            np.concatenate([graph.ends[rest], np.c_[tails[before], tails[after ^ 1]]]),
            np.r_[graph.sweep[rest], whole.sweep[fits]],
            np.r_[graph.snap_error[rest], snap_error],
        )
    return graph, marks

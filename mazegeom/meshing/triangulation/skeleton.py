"""The edges that the triangles must have: walls, interfaces, and the rims of rosettes and channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand, grouped

COINCIDENT = 2e-15  # two cuts of an edge that are this near differ only by round-off, and become one node


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The edges that the triangles must have. A rim has its strip or channel on the left."""

    nodes: Complex  # the domain's vertices come first
    ends: Index  # (S, 2)
    sweep: Real  # (S,)
    boundary: Index  # (S,) NONE for an interface or a rim
    sides: Index  # (S, 2) the subdomain to triangulate on the left and on the right, or NONE
    snap_error: Real  # (S,)
    wedge: Index  # (S,) of a rosette's rim, else NONE
    span: Real  # (S, 2) the fractions of its wedge between which such a rim runs
    whole: Mask  # (S,) a channel's rim, which must not be cut

    def __len__(self) -> int:
        return len(self.sweep)

    @cached_property
    def edges(self) -> Edges:
        return Edges(self.nodes[self.ends[:, 0]], self.nodes[self.ends[:, 1]], self.sweep)

    @property
    def rim(self) -> Mask:
        return (self.wedge != NONE) | self.whole

    @staticmethod
    def of_rims(nodes: Complex, ends: Index, sweep: Real, subdomain: Index) -> Skeleton:
        """Rims that belong to no wedge and may be cut, until the caller says otherwise."""
        nothing = np.full(len(sweep), NONE)
        return Skeleton(
            nodes=nodes,
            ends=ends,
            sweep=sweep,
            boundary=nothing,
            sides=np.column_stack([nothing, subdomain]),
            snap_error=np.zeros(len(sweep)),
            wedge=nothing,
            span=np.zeros((len(sweep), 2)),
            whole=np.zeros(len(sweep), bool),
        )

    @staticmethod
    def join(parts: Sequence[Skeleton]) -> Skeleton:
        """Return the edges of several skeletons together. The last part has all the nodes."""
        names = [field.name for field in fields(Skeleton) if field.name != "nodes"]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return Skeleton(nodes=parts[-1].nodes, **columns)

    def cut(self, counts: Index, cuts: Real | None = None) -> Skeleton:
        """Edge k in counts[k] parts: equal ones, or at the parameters `cuts`, which are in order."""
        total = counts.sum()
        limits.require("triangles", total, "The number of triangles that this shape needs")
        if total == len(self):
            return self
        owner, rank = expand(counts)
        after_cut = np.flatnonzero(rank)
        if cuts is None:
            cuts = rank[after_cut] / counts[owner[after_cut]]
        new_nodes = len(self.nodes) + np.arange(len(cuts))
        ends = self.ends[owner]
        ends[after_cut, 0] = ends[after_cut - 1, 1] = new_nodes
        t = np.zeros((total, 2))
        t[:, 1] = 1
        t[after_cut, 0] = t[after_cut - 1, 1] = cuts
        span = self.span[owner]
        return replace(
            self,
            nodes=np.concatenate([self.nodes, self.edges[owner[after_cut]].at(cuts)]),
            ends=ends,
            sweep=self.sweep[owner] * (t[:, 1] - t[:, 0]),
            boundary=self.boundary[owner],
            sides=self.sides[owner],
            snap_error=self.snap_error[owner],
            wedge=self.wedge[owner],
            span=span[:, :1] * (1 - t) + span[:, 1:] * t,
            whole=self.whole[owner],
        )


@dataclass(frozen=True, eq=False)
class Covers:
    """Stretches of the domain's half-edges whose field is in a rosette or a channel, and so needs no triangles."""

    half: Index  # (n,)
    span: Real  # (n, 2) the parameters at which each starts and stops
    points: Complex  # (n, 2) at those

    def __len__(self) -> int:
        return len(self.half)

    @staticmethod
    def of(halves: Edges, half: Index, span: Real) -> Covers:
        own = halves[half, None]
        return Covers(half, span, np.where(span == 1, own.b, own.at(span)))

    @property
    def edge_span(self) -> Real:
        """The same parameters along the edge, whose direction is that of the even half."""
        return np.where(self.half[:, None] % 2 == 0, self.span, 1 - self.span)


def uncovered_walls(domain: TaggedDomain, covers: Sequence[Covers]) -> tuple[Skeleton, list[Index]]:
    """The domain's edges, cut at the ends of the covers; and for each set of covers, the nodes (n, 2) there.

    A covered side of a piece has nothing to triangulate, and a piece with nothing on either side is left out.

        rosette          channel above
        +=====+------+===================+------+
        +=====+--------------+==========================+
                                  channel below
    """
    graph = domain.graph
    edges = len(graph.sweep)
    half = np.concatenate([part.half for part in covers])
    edge = np.concatenate([np.arange(edges), half // 2]).repeat(2)
    t = np.concatenate([np.tile([0.0, 1.0], edges), *(part.edge_span.ravel() for part in covers)])
    z = np.concatenate([graph.vertices[graph.ends.ravel()], *(part.points.ravel() for part in covers)])

    # A stop is a run of cuts that coincide. It takes the place of its earliest cut, which is a vertex if it has one.
    order = grouped(edges, edge, t)
    apart = (np.diff(edge[order]) != 0) | (np.abs(np.diff(z[order])) > COINCIDENT)
    opens = np.append(True, apart)
    stop = np.empty(len(order), np.intp)
    stop[order] = np.cumsum(opens) - 1
    earliest = np.minimum.reduceat(order, np.flatnonzero(opens))
    new = earliest >= 2 * edges
    node = len(graph.vertices) + np.cumsum(new) - 1
    node[~new] = graph.ends.ravel()[earliest[~new]]

    cover_stops = stop[2 * edges :].reshape(-1, 2)
    entering = np.bincount(2 * cover_stops.min(axis=1) + half % 2, minlength=2 * len(node))
    leaving = np.bincount(2 * cover_stops.max(axis=1) + half % 2, minlength=2 * len(node))
    covered = np.cumsum((entering - leaving).reshape(-1, 2), axis=0) > 0  # from each stop to the next
    owner = edge[earliest]
    sides = np.where(covered, NONE, domain.subdomain.reshape(-1, 2)[owner])
    needed = (owner[:-1] == owner[1:]) & ((sides[:-1, 0] != NONE) | (sides[:-1, 1] != NONE))
    piece = np.flatnonzero(needed)
    walls = Skeleton(
        nodes=np.concatenate([graph.vertices, z[earliest[new]]]),
        ends=np.column_stack([node[piece], node[piece + 1]]),
        sweep=graph.sweep[owner[piece]] * (t[earliest[piece + 1]] - t[earliest[piece]]),
        boundary=domain.boundary[owner[piece]],
        sides=sides[piece],
        snap_error=graph.snap_error[owner[piece]],
        wedge=np.full(len(piece), NONE),
        span=np.zeros((len(piece), 2)),
        whole=np.zeros(len(piece), bool),
    )
    return walls, np.split(node[cover_stops], np.cumsum([len(part) for part in covers])[:-1])

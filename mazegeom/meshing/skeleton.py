"""The edges that a mesh must contain: walls, interfaces and the rims of rosettes, cut to size."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges import Edges
from mazegeom.geometry.proximity import Index
from mazegeom.meshing.legacy import OPEN, RIM
from mazegeom.meshing.sizing import SizeField, Sizing
from mazegeom.support import limits
from mazegeom.support.arrays import Array, expand

ROUNDS = 60  # each at least halves the edges that it touches, and no feature is below 2^-34 of the whole

SPARE = 0.3  # of a part; an edge that is no more than this too long gets no further cut
CHANNEL_WIDTHS = 12  # the last cut stays over 4 widths from a corner, whose energy has fallen by exp(-8π) there

# Across a gap of fewer sagittas than this, the triangle on a curved edge is too distorted.
SAGITTAS_IN_FIELD = 3.5
SAGITTAS_ELSEWHERE = 2.0  # enough to keep chords from crossing


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A rim runs anticlockwise in its chart, with its strip on the left."""

    nodes: Array  # complex; the region's vertices come first
    ends: Array  # (S, 2)
    sweep: Array  # (S,)
    role: Array  # (S,)
    sides: Array  # (S, 2) the material to triangulate on the left and right, or -1
    slack: Array  # (S,)
    wedge: Array  # (S,) of a rim
    span: Array  # (S, 2) the fractions of its wedge between which a rim runs

    @cached_property
    def edges(self) -> Edges:
        return Edges(self.nodes[self.ends[:, 0]], self.nodes[self.ends[:, 1]], self.sweep)

    def cut(self, counts: Array, cuts: Array | None = None) -> Skeleton:
        """Edge k in counts[k] parts: equal ones, or at the parameters `cuts`, which are in order."""
        limits.require("triangles", counts.sum(), "The number of triangles that this shape needs")
        owner, rank = expand(counts)
        inner = rank > 0
        start = rank / counts[owner]
        if cuts is not None:
            start[inner] = cuts
        last = ~np.roll(inner, -1)
        t = np.column_stack([start, np.where(last, 1, np.roll(start, -1))])
        tail = np.where(inner, len(self.nodes) + np.cumsum(inner) - 1, self.ends[owner, 0])
        span = self.span[owner]
        return Skeleton(
            np.r_[self.nodes, self.edges[owner[inner]].at(start[inner])],
            np.column_stack([tail, np.where(last, self.ends[owner, 1], np.roll(tail, -1))]),
            self.sweep[owner] * (t[:, 1] - t[:, 0]),
            self.role[owner],
            self.sides[owner],
            self.slack[owner],
            self.wedge[owner],
            span[:, :1] * (1 - t) + span[:, 1:] * t,
        )


def cut_to_size(skeleton: Skeleton, sizing: Sizing) -> tuple[Skeleton, SizeField]:
    """First for the geometry's sake, then so that sizes grow steadily from the curved edges.

    Straight walls never set a size, so a straight channel takes a few long cells, whatever its length.
    """
    counts = np.ceil(np.abs(skeleton.sweep) / sizing.arc * (skeleton.role != RIM))
    skeleton = _clear_lenses(skeleton.cut(np.maximum(counts, 1).astype(int)))
    curved = skeleton.edges[skeleton.sweep != 0]
    size = SizeField(curved.middle, curved.length, sizing)
    counts, cuts = _graded(skeleton.edges, size)
    edge = np.repeat(np.arange(len(counts)), counts - 1)
    idle = (counts[edge] >= 6) & sizing.long_cells  # fewer pieces span too small a range of sizes
    if idle.any():
        idle[idle] = _deep_in_channel(skeleton, edge[idle], cuts[idle], size)
    return skeleton.cut(counts - np.bincount(edge[idle], minlength=len(counts)), cuts[~idle]), size


def _deep_in_channel(skeleton: Skeleton, edge: Array, t: Array, size: SizeField) -> Array:
    """Which cuts lie in a straight channel so many widths from any corner that its field is one-dimensional."""
    own, walls = skeleton.edges[edge], Index(skeleton.edges[(skeleton.sweep == 0) & (skeleton.role != OPEN)])
    z, wet = own.at(t), skeleton.sides[edge] >= 0
    cut, side = np.nonzero(wet)
    rays = Edges.of(z[cut], z[cut] + (1j * own.heading * size(z) / CHANNEL_WIDTHS)[cut] * (1 - 2 * side))
    blocked = walls.blocked(rays, 1e-12)
    return (
        (np.bincount(cut[blocked], minlength=len(z)) == wet.sum(axis=1))
        & (own.sweep == 0)
        & (skeleton.role[edge] != OPEN)
    )


def _sampled(edges: Edges, size: SizeField) -> tuple[Array, Array, Array]:
    """Spans along which the size is nearly linear, in order: the edge, and t and the size at both ends (2, n)."""
    edge, t = np.arange(len(edges)), np.outer([0.0, 1.0], np.ones(len(edges)))
    h, done = size(np.stack([edges.a, edges.b])), []
    for _ in range(ROUNDS):
        # The size changes no faster than it grows, which limits how far it can stray from the straight line.
        # If it seems to change faster, a sample has missed a small source behind nearer ones.
        stray = np.abs(size.sizing.growth * edges.length[edge] * (t[1] - t[0]) - np.abs(h[1] - h[0]))
        halve = stray > size.sizing.stray * h.min(axis=0)
        done.append((edge[~halve], t[:, ~halve], h[:, ~halve]))
        if not halve.any():
            break
        edge, t, h = edge[halve], t[:, halve], h[:, halve]
        limits.require("triangles", len(edge), "The number of triangles that this shape needs")
        middle = t.mean(axis=0)
        there = size(edges[edge].at(middle))
        edge, t, h = (
            np.tile(edge, 2),
            np.hstack([[t[0], middle], [middle, t[1]]]),
            np.hstack([[h[0], there], [there, h[1]]]),
        )
    edge, t, h = map(np.hstack, zip(*done, strict=True))
    order = np.lexsort((t[0], edge))
    return edge[order], t[:, order], h[:, order]


def _graded(edges: Edges, size: SizeField) -> tuple[Array, Array]:
    """The number of parts of each edge, and cuts that share out the integral of ds / size evenly."""
    edge, t, h = _sampled(edges, size)
    rate = np.log(h[1] / h[0])
    rate[np.abs(rate) < 1e-6] = 1e-6
    steps = edges.length[edge] * (t[1] - t[0]) / h[0] * rate / np.expm1(rate)
    total = np.bincount(edge, steps)
    limits.require("triangles", total.sum(), "The number of triangles that this shape needs")
    counts = np.maximum(np.ceil(total - SPARE), 1).astype(int)
    owner, rank = expand(counts - 1)
    wanted, before = (np.cumsum(total) - total)[owner] + (rank + 1) * (total / counts)[owner], np.cumsum(steps) - steps
    k = np.searchsorted(before, wanted, side="right") - 1
    share = (wanted - before[k]) / steps[k]
    return counts, t[0, k] + (t[1, k] - t[0, k]) * np.expm1(rate[k] * share) / np.expm1(rate[k])


def _clear_lenses(skeleton: Skeleton) -> Skeleton:
    """Cut each curved edge until no other comes within a few sagittas of its chord."""
    if not skeleton.sweep[skeleton.role != RIM].any():
        return skeleton
    # Near obstacles come first, lest a long arc pair with a whole stack of others.
    index, origin = Index(skeleton.edges), np.arange(len(skeleton.sweep))
    cleared, reach = 0.0, 10 / len(origin)
    while True:
        room = SAGITTAS_IN_FIELD * skeleton.edges.sagitta * (skeleton.role != RIM)
        waiting = np.flatnonzero(room > cleared)
        if not len(waiting):
            return skeleton
        edge, other = index.near_edges(skeleton.edges[waiting], room[waiting].clip(max=reach))
        apart = origin[waiting[edge]] != other
        skeleton, parent = _cleared(skeleton, waiting[edge[apart]], index.edges[other[apart]])
        origin, cleared, reach = origin[parent], reach, 8 * reach


def _cleared(skeleton: Skeleton, edge: Array, obstacles: Edges) -> tuple[Skeleton, Array]:
    """With each new edge's ancestor. Cutting moves no curve, so an edge keeps its ancestor's obstacles."""
    other, parent = np.arange(len(edge)), np.arange(len(skeleton.sweep))
    for _ in range(ROUNDS):
        crowding = _crowding(skeleton.edges[edge], obstacles[other], skeleton.sides[edge] >= 0)
        edge, other, crowding = edge[crowding > 1], other[crowding > 1], crowding[crowding > 1]
        if not len(edge):
            break
        counts = np.ones(len(skeleton.sweep), int)
        np.maximum.at(counts, edge, np.ceil(np.sqrt(crowding.clip(max=9))).astype(int))
        pair, rank = expand(counts[edge])
        skeleton, edge, other = skeleton.cut(counts), (np.cumsum(counts) - counts)[edge][pair] + rank, other[pair]
        parent = np.repeat(parent, counts)
    return skeleton, parent


def _crowding(edges: Edges, others: Edges, wet: Array) -> Array:
    """How many times too near each other edge is, measured by the bulge of the arc through its nearest points."""
    probes = others.at(others.nearest(edges.at(np.array([[0.2], [0.5], [0.8]]))))
    z = np.concatenate([probes, [others.a, others.b]])
    before, after = z - edges.a, edges.b - z
    own = np.tan(edges.sweep / 4)
    ratio = np.tan(np.angle(after * before.conj()) / 2) / own  # 0 on the chord, 1 on the arc
    left = (ratio < 1) == (own > 0)
    room = np.where(np.where(left, wet[:, 0], wet[:, 1]), SAGITTAS_IN_FIELD, SAGITTAS_ELSEWHERE)
    room = np.minimum(room, np.maximum(0.6 / np.abs(own), SAGITTAS_ELSEWHERE))
    beside = np.minimum(np.abs(before), np.abs(after)) > 1e-4 * edges.chord
    return np.where(beside, room / np.maximum(np.abs(ratio - 1), 1e-9), 0).max(axis=0)

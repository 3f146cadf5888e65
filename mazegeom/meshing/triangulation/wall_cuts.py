"""Cut the skeleton to size: first for the geometry's sake, then so that sizes grow steadily from the curved edges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.meshing.triangulation.lenses import ROUNDS, clear_lenses
from mazegeom.meshing.triangulation.sizing import SizeField, Sizing
from mazegeom.meshing.triangulation.skeleton import Skeleton
from mazegeom.meshing.triangulation.thin_layers import aligned
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Mask, Real, expand, grouped
from mazegeom.support.errors import MeshError
from mazegeom.support.threads import Workers

SPARE = 0.3  # of a part; an edge that is no more than this too long gets no further cut
CHANNEL_WIDTHS = 12  # the last cut stays over 4 widths from a corner, whose energy has fallen by exp(-8π) there
MANY_CUTS = 5  # fewer span too small a range of sizes for any to be deep in a channel


@dataclass(frozen=True, eq=False)
class _SizeSpans:
    """Stretches of edges along which the size is nearly linear."""

    edge: Index
    t: Real  # (2, n) at both ends
    size: Real  # (2, n)

    def __getitem__(self, index: Index | Mask) -> _SizeSpans:
        return _SizeSpans(self.edge[index], self.t[:, index], self.size[:, index])


def cut_to_size(
    skeleton: Skeleton, sizing: Sizing, workers: Workers, has_thin_layers: bool
) -> tuple[Skeleton, SizeField]:
    """Return the skeleton cut to size, and the field of sizes.

    Straight walls never set a size, so triangles grow along a straight channel.
    """
    turns = np.ceil(np.abs(skeleton.sweep) / sizing.arc * ~skeleton.rim)
    skeleton = clear_lenses(skeleton.cut(np.maximum(turns, 1).astype(np.intp)))
    sources = skeleton.edges[(skeleton.sweep != 0) | skeleton.whole]
    size = SizeField(sources.middle, sources.length, sizing, workers)
    edge, t = _graded(skeleton, size)
    if sizing.long_cells:
        idle = np.bincount(edge)[edge] >= MANY_CUTS
        idle[idle] = _deep_in_channel(skeleton, edge[idle], t[idle], size)
        edge = edge[~idle]
        t = t[~idle]
    if has_thin_layers or ((skeleton.boundary == NONE) & ~skeleton.rim).any():  # any other thin layer is a channel
        edge, t = aligned(skeleton, edge, t, size)
    return skeleton.cut(1 + np.bincount(edge, minlength=len(skeleton)), t), size


def _deep_in_channel(skeleton: Skeleton, edge: Index, t: Real, size: SizeField) -> Mask:
    """Which cuts lie in a straight channel so many widths from any corner that its field is one-dimensional."""
    straight_wall = (skeleton.sweep == 0) & (skeleton.boundary != NONE)
    if not len(edge) or not straight_wall.any():
        return np.zeros(len(edge), bool)
    own = skeleton.edges[edge]
    z = own.at(t)
    local_size = size(z)
    cut, side = np.nonzero(skeleton.sides[edge] != NONE)
    normal = 1j * own.heading[cut] * (1 - 2 * side)
    met = EdgeIndex(skeleton.edges[straight_wall]).cast(z[cut], normal, local_size[cut] / CHANNEL_WIDTHS, 1e-12)[0]
    deep = straight_wall[edge] & np.isinf(size.sizing.largest)
    deep[cut[met == NONE]] = False
    return deep


def _sampled(edges: Edges, at_ends: Real, size: SizeField) -> _SizeSpans:
    """Halve the spans until the size cannot stray far from the line between its values at their ends.

    It changes no faster than it grows, so it strays by at most half of: growth * length - |difference|.
    """
    spans = _SizeSpans(np.arange(len(edges)), np.outer([0.0, 1.0], np.ones(len(edges))), at_ends)
    done = []
    for _ in range(ROUNDS):
        length = edges.length[spans.edge] * (spans.t[1] - spans.t[0])
        stray = size.sizing.growth * length - np.abs(spans.size[1] - spans.size[0])
        uncertain = stray > size.sizing.size_tolerance * np.minimum(spans.size[0], spans.size[1])
        done.append(spans[~uncertain])
        if not uncertain.any():
            break
        spans = spans[uncertain]
        limits.require("triangles", len(spans.edge), "The number of triangles that this shape needs")
        middle = (spans.t[0] + spans.t[1]) / 2
        there = size(edges[spans.edge].at(middle))
        spans = _SizeSpans(
            edge=np.concatenate([spans.edge, spans.edge]),
            t=np.hstack([[spans.t[0], middle], [middle, spans.t[1]]]),
            size=np.hstack([[spans.size[0], there], [there, spans.size[1]]]),
        )
    edge = np.concatenate([part.edge for part in done])
    every = _SizeSpans(edge, np.hstack([part.t for part in done]), np.hstack([part.size for part in done]))
    return every[grouped(len(edges), edge, every.t[0])]


def _graded(skeleton: Skeleton, size: SizeField) -> tuple[Index, Real]:
    """The edges and parameters of cuts that share out the integral of ds / size evenly.

    Where the size goes linearly from h to h e^r over a length l, that integral is (l / h) r / (e^r - 1).
    """
    edges = skeleton.edges
    spans = _sampled(edges, size(skeleton.nodes)[skeleton.ends.T], size)
    if not (spans.size > 0).all():
        raise MeshError("Two walls are too near each other to be told apart. Make them meet, or part them.")
    rate = np.log(spans.size[1] / spans.size[0])
    rate[np.abs(rate) < 1e-6] = 1e-6
    extent = spans.t[1] - spans.t[0]
    steps = edges.length[spans.edge] * extent / spans.size[0] * rate / np.expm1(rate)
    total = np.bincount(spans.edge, steps)
    limits.require("triangles", total.sum(), "The number of triangles that this shape needs")
    counts = np.where(skeleton.whole, 1, np.maximum(np.ceil(total - SPARE), 1)).astype(np.intp)

    owner, rank = expand(counts - 1)
    wanted = (np.cumsum(total) - total)[owner] + (rank + 1) * (total / counts)[owner]
    before = np.cumsum(steps) - steps
    span = np.searchsorted(before, wanted, side="right") - 1
    share = (wanted - before[span]) / steps[span]
    return owner, spans.t[0, span] + extent[span] * np.expm1(rate[span] * share) / np.expm1(rate[span])

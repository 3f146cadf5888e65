r"""The edges among which lies the outline of a band: of all that is within some radius of a core of edges.

  parallel    join
-------------.              The outline is made of parallels, and of round joins at reflex corners. These
----core---+  \             raw offsets also run inside the band, and the overlay tells which parts do
------+    |   |            (Farouki and Neff 1990).
mitre |    |   |
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import Graph
from mazegeom.geometry.maps.faces import turning
from mazegeom.support.arrays import Index, Real

DEPTH = 4  # times the distance at which curves meet: snapping moves no part of a band's outline so far into it
COLLAPSED = 1e-12  # the parallel of an arc is a point if it keeps less than this share of the radius


def raw_offsets(core: Graph, radius: float) -> tuple[Edges, Index]:
    """Parallels on both sides and round joins, each with the band on its left, and the edge that each belongs to."""
    half = core.halves
    following, angle = turning(core)
    start = half.a + 1j * radius * half.tangent(0)
    end = half.b + 1j * radius * half.tangent(1)

    reflex = np.flatnonzero(angle > np.pi)
    joins = Edges(start[reflex], end[following[reflex] ^ 1], np.minimum(angle[reflex] - np.pi, np.pi))

    off_start, off_end = _mitres(half, following, angle, radius)
    parallels = Edges(end - off_end * half.heading, start + off_start * half.heading, -half.sweep)
    # Inside an arc tighter than the radius there is no parallel: the joins at its ends cross instead.
    kept = np.flatnonzero((half.curvature * radius < 1 - COLLAPSED) & (off_start + off_end < half.chord))
    return Edges.join([parallels[kept], joins]), np.concatenate([kept, reflex]) // 2


def _mitres(half: Edges, following: Index, angle: Real, radius: float) -> tuple[Real, Real]:
    """How much of each half-edge's parallel, at its start and at its end, lies inside the band of its neighbour.

    Inside an obtuse corner α between two segments, that is radius / tan(α / 2), or at least the neighbour's length.
    Uncut, the parallels of a curve of many short segments would cross at angles too small to resolve, and where the
    curve is tighter than the radius, each would cross all the others.
    """
    straight = half.sweep == 0
    leaving = np.flatnonzero((angle > np.pi / 2) & (angle < np.pi) & straight & straight[following])
    arriving = following[leaving] ^ 1
    mitre = radius * np.tan((np.pi - angle[leaving]) / 2)
    off_start = np.zeros(len(half))
    off_end = np.zeros(len(half))
    off_start[leaving] = np.minimum(mitre, half.chord[arriving])
    off_end[arriving] = np.minimum(mitre, half.chord[leaving])
    return off_start, off_end

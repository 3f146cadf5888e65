"""Make the cuts on the two faces of a thin layer stand opposite each other.

A function must be nearly the same on both faces. Were they cut at different places, it could have a kink at neither
set of cuts, and so would be one polynomial along the whole layer: the triangles, with angles near π, would lock
(Babuška and Aziz 1976). With the cuts opposite, they are needles with right angles, which do no harm.

    o-------o-------o          o-------o-------o
    ----o-------o----    to    o-------o-------o
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.meshing.triangulation.sizing import SizeField
from mazegeom.meshing.triangulation.skeleton import Skeleton
from mazegeom.support.arrays import NONE, Index, Real, cross, grouped

THIN = 0.1  # of the local size. Across a wider layer no angle exceeds 160°.
PARALLEL = 0.2  # the sine of the most that a face may slant against the first
MOST_FACES = 64  # of a stack of thin layers, on each side of a cut
APART = 0.1  # of the local size: a cut nearer than this to a node or to another cut is not made


def aligned(skeleton: Skeleton, edge: Index, t: Real, size: SizeField) -> tuple[Index, Real]:
    """Of the faces that a cut's normal meets, the one with the lowest number passes its cuts on to all the others."""
    index = EdgeIndex(skeleton.edges)
    start = skeleton.edges[edge].at(t)
    local_size = size(start)
    cuts = [np.arange(len(edge))]
    edges = [edge]
    parameters = [t]
    for side, turn in enumerate((1j, -1j)):
        cut = np.flatnonzero(skeleton.sides[edge, side] != NONE)
        z = start[cut]
        normal = turn * skeleton.edges[edge[cut]].tangent(t[cut])
        for _ in range(MOST_FACES):
            met, distance = index.cast(z, normal, THIN * local_size[cut], 1e-12)
            hit = np.flatnonzero(met != NONE)
            face = skeleton.edges[met[hit]]
            there = z[hit] + normal[hit] * distance[hit]
            along = face.nearest(there)
            crossing = cross(face.tangent(along), normal[hit])  # positive towards the face's left
            facing = (np.abs(crossing) > np.sqrt(1 - PARALLEL**2)) & ~skeleton.rim[met[hit]]
            cuts.append(cut[hit[facing]])
            edges.append(met[hit[facing]])
            parameters.append(along[facing])
            onward = facing & (skeleton.sides[met[hit], (crossing < 0).astype(np.intp)] != NONE)
            if not onward.any():
                break
            cut = cut[hit[onward]]
            z = there[onward]
            normal = normal[hit[onward]]

    cut = np.concatenate(cuts)
    face_edge = np.concatenate(edges)
    lowest = edge.copy()
    np.minimum.at(lowest, cut, face_edge)
    leading = np.flatnonzero(lowest[cut] == edge[cut])
    along = np.concatenate(parameters)
    order = leading[grouped(len(skeleton), face_edge[leading], along[leading])]
    face_edge = face_edge[order]
    along = along[order]
    room = APART * local_size[cut[order]] / skeleton.edges.length[face_edge]
    before = np.where(np.diff(face_edge, prepend=NONE) == 0, np.roll(along, 1), 0)
    clear = (along - before > room) & (1 - along > room)
    return face_edge[clear], along[clear]

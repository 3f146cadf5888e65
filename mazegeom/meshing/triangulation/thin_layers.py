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
from mazegeom.support.arrays import NONE, Index, Real, cross, grouped, starts

THIN = 0.1  # of the local size. Across a wider layer no angle exceeds 160°.
PARALLEL = 0.2  # the sine of the most that a face may slant against the first
MOST_FACES = 64  # of a stack of thin layers, on each side of a cut
PAST_OWN_FACE = 1e-12  # in working coordinates: beyond rounding, and well short of any other face
APART = 0.1  # of the local size: a cut nearer than this to a node or to another cut is not made


def aligned(skeleton: Skeleton, edge: Index, t: Real, size: SizeField) -> tuple[Index, Real]:
    """Return the edges and parameters of the cuts to make, given those that the sizes ask for.

    Of the faces that a cut's normal meets, the one with the lowest number passes its cuts on to all the others.
    """
    local_size = size(skeleton.edges[edge].at(t))
    cut, face, along = _opposite(skeleton, edge, t, THIN * local_size)
    lowest = edge.copy()
    np.minimum.at(lowest, cut, face)
    leading = np.flatnonzero(lowest[cut] == edge[cut])
    order = leading[grouped(len(skeleton), face[leading], along[leading])]
    face = face[order]
    along = along[order]

    room = APART * local_size[cut[order]] / skeleton.edges.length[face]
    previous = np.where(starts(face), 0, np.roll(along, 1))
    clear = (along - previous > room) & (1 - along > room)
    return face[clear], along[clear]


def _opposite(skeleton: Skeleton, edge: Index, t: Real, reach: Real) -> tuple[Index, Index, Real]:
    """Return the cut, the face and the parameter wherever a cut's normal meets a face of its stack of thin layers.

    The cut's own face is among them. The normal goes on from face to face, through field, while the next is in reach.
    """
    index = EdgeIndex(skeleton.edges)
    found = [(np.arange(len(edge)), edge, t)]
    for side, turn in enumerate((1j, -1j)):
        cut = np.flatnonzero(skeleton.sides[edge, side] != NONE)
        z = skeleton.edges[edge[cut]].at(t[cut])
        normal = turn * skeleton.edges[edge[cut]].tangent(t[cut])
        for _ in range(MOST_FACES):
            face, distance = index.cast(z, normal, reach[cut], PAST_OWN_FACE)
            hit = face != NONE
            cut, face, normal = cut[hit], face[hit], normal[hit]
            z = z[hit] + normal * distance[hit]
            along = skeleton.edges[face].nearest(z)
            crossing = cross(skeleton.edges[face].tangent(along), normal)  # positive towards the face's left
            is_parallel = (np.abs(crossing) > np.sqrt(1 - PARALLEL**2)) & ~skeleton.rim[face]
            found.append((cut[is_parallel], face[is_parallel], along[is_parallel]))

            beyond = np.where(crossing > 0, skeleton.sides[face, 0], skeleton.sides[face, 1])
            onward = is_parallel & (beyond != NONE)
            if not onward.any():
                break
            cut, z, normal = cut[onward], z[onward], normal[onward]
    cuts, faces, parameters = zip(*found, strict=True)
    return np.concatenate(cuts), np.concatenate(faces), np.concatenate(parameters)

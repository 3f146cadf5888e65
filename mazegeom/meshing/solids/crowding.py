"""Where a skin is too coarse: its triangles bend too much, come near to another wall, or span a narrow gap."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.meshing.solids.polynomials import SIDES
from mazegeom.meshing.solids.skin import FlatSkin
from mazegeom.support.arrays import NONE, Index, Mask, Real

IN_GAPS = 2.0  # the length of a segment, over the gap to another conductor
ALONG = np.array([0.1, 0.3, 0.5, 0.7, 0.9])  # a segment, where the gap is measured

ROOM = 1.5  # sagittas round the middle of a bent edge, in which no other triangle may lie
TIGHT = 0.6  # of that room. If none has less, the skin is not made again.
CANDIDATES = 24  # nearest triangles of each size
MOST_BEND = 0.23  # a sagitta over its chord, as of an arc of 100°
STRAIGHT = 1e-4  # the same ratio, for an edge that cannot come near anything that its chord does not


def crowded_places(flat: FlatSkin, sagittas: Real) -> tuple[Real, Real]:
    """Return the points (m, 3) at which the triangles must be smaller, and the size that each needs."""
    edges = flat.edges
    ends = flat.points[edges]
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    depths = np.linalg.norm(sagittas, axis=1)
    curved = np.flatnonzero(depths > STRAIGHT * lengths)
    middles = ends[curved].mean(axis=1) + sagittas[curved] / 2
    needed = ROOM * depths[curved]

    def is_apart(point: Index, triangle: Index) -> Mask:
        return (flat.triangles[triangle][:, :, None] == edges[curved[point]][:, None]).sum(axis=(1, 2)) == 0

    room = _clearance(flat.points[flat.triangles], middles, needed, is_apart)
    # A sagitta goes with the square of its chord. The factors aim a little lower than will just do.
    factor = np.where(room < needed, np.clip(0.8 * np.sqrt(room / needed), 0.4, 0.7), 1.0)
    factor = np.minimum(factor, np.where(depths[curved] > MOST_BEND * lengths[curved], 0.5, 1.0))
    if (room >= TIGHT * needed).all() and (depths[curved] <= MOST_BEND * lengths[curved]).all():
        factor[:] = 1
    places = np.concatenate([middles[:, None], ends[curved]], axis=1)[factor < 1]
    return places.reshape(-1, 3), np.repeat((factor * lengths[curved])[factor < 1], 3)


def places_at_gaps(flat: FlatSkin, conductor: Index) -> tuple[Real, Real]:
    """Return the points of the curves whose segments are long beside the gap to another conductor, and their sizes.

    The field turns within a few gaps of an edge. Cells that are made to that size follow it better than those that
    are cut down to it. `conductor` is that of each wall whose potential is fixed, or NONE.
    """
    of_edge = np.full(len(flat.edges) + 1, NONE)
    np.maximum.at(of_edge, flat.triangle_edges, conductor[flat.wall, None])
    segments = np.concatenate([curve.ends for curve in flat.curves])
    own = of_edge[flat.find_edges(segments)]
    ends = flat.points[segments[own != NONE]]
    lengths = np.repeat(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), len(ALONG))
    points = (np.column_stack([1 - ALONG, ALONG]) @ ends).reshape(-1, 3)
    gaps = lengths / IN_GAPS
    own = np.repeat(own[own != NONE], len(ALONG))
    corners = flat.points[flat.triangles]
    for one in np.unique(own):
        others = (conductor[flat.wall] != one) & (conductor[flat.wall] != NONE)
        gaps[own == one] = _clearance(corners[others], points[own == one], gaps[own == one])
    too_long = IN_GAPS * gaps < lengths / 1.5
    return points[too_long], np.maximum(IN_GAPS * gaps, lengths / len(ALONG))[too_long]


def _clearance(corners: Real, points: Real, enough: Real, counts: Callable[[Index, Index], Mask] | None = None) -> Real:
    """Return the distance from each point to the triangles (t, 3, 3) that count for it, up to `enough`."""
    found = enough.copy()
    if not len(points):
        return found
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    octave = np.floor(np.log2(radii + 1e-300))
    for own in (np.flatnonzero(octave == size) for size in np.unique(octave)):
        ranks = range(1, min(CANDIDATES, len(own)) + 1)
        distances, nearest = cKDTree(centres[own]).query(points, ranks)
        point, rank = np.nonzero(distances < radii[own[nearest]] + enough[:, None])
        triangle = own[nearest[point, rank]]
        apart = counts(point, triangle) if counts else slice(None)
        np.minimum.at(found, point[apart], _distances(points[point[apart]], corners[triangle[apart]]))
    return found


def _distances(points: Real, corners: Real) -> Real:
    """Return the distance from each point (n, 3) to its triangle (n, 3, 3)."""
    starts = corners[:, SIDES[:, 0]]
    sides = corners[:, SIDES[:, 1]] - starts
    offsets = points[:, None] - starts
    shares = np.clip((offsets * sides).sum(axis=2) / np.maximum((sides**2).sum(axis=2), 1e-300), 0, 1)
    to_sides = np.linalg.norm(offsets - shares[..., None] * sides, axis=2).min(axis=1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    turning = np.array([1, -1, 1])  # the second side runs against the others
    is_over = ((np.cross(sides, offsets) * normals[:, None]).sum(axis=2) * turning > 0).all(axis=1)
    heights = np.abs((offsets[:, 0] * normals).sum(axis=1)) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return np.where(is_over, heights, to_sides)

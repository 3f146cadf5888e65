"""Fill a skeleton with coarse curved triangles, by Delaunay refinement (Ruppert 1995) with no bound on the angles.

A triangle that is too large, or whose map is distorted, gets a point at its circumcentre, unless that is near a wall.
When no more can be added, the curved sides of those that are still distorted are halved. Each round looks only at the
triangles that are new.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells.blending import Maps
from mazegeom.meshing.cells.triangle_measures import first_sides, free_circumcentres
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.meshing.triangulation.delaunay import TangleError, Triangulation
from mazegeom.meshing.triangulation.sizing import SizeField
from mazegeom.meshing.triangulation.skeleton import Skeleton
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Mask, Real, batches, marked
from mazegeom.support.threads import Workers

ROUNDS = 200  # sizes fall by a half in a round or two, and no feature is below 2^-34 of the whole
CLEAR = 0.4  # how near a new point may come to a wall, over that wall's length
FLAT = 2.0  # radians between two walls; well above a right angle, at which a rim meets its wall
SHORTEST_WALL = 1e-14  # below this, the rounding of its middle is not small beside a wall
TRIANGLES_IN_A_TASK = 2048


def filled(skeleton: Skeleton, size: SizeField, workers: Workers) -> tuple[Skeleton, Triangles]:
    chords = Triangulation(skeleton.nodes, np.flatnonzero(marked(len(skeleton.nodes), skeleton.ends)))
    _constrain(chords, skeleton, np.arange(len(skeleton)))
    distorted = np.empty(0, np.intp)
    for _ in range(ROUNDS):
        limits.require("triangles", len(chords.points), "The number of triangles that this shape needs")
        changed = chords.take_changed()
        new = changed[chords.labels[changed] != NONE]
        bad = _distorted(chords, skeleton, new, size.sizing.jacobian_ratio, workers)
        unchanged = ~marked(len(chords.labels), changed)[distorted]
        distorted = np.concatenate([distorted[unchanged], new[bad]])
        if _add_centres(chords, new, bad, size):
            continue
        skeleton = replace(skeleton, nodes=chords.points.copy())
        if not len(distorted):
            return skeleton, _triangles(chords, skeleton)
        if not _open_ears(chords, skeleton, distorted):
            skeleton = _halved(chords, skeleton, distorted)
    raise TangleError(chords.points[-1])


def _constrain(chords: Triangulation, skeleton: Skeleton, new: Index) -> None:
    chords.set_walls(skeleton.ends, new)
    chords.flood(skeleton.sides.ravel())


def _along_sides(values: Real, walls: Index, sign: int = 1) -> Real:
    """A value of the skeleton's edges, times `sign` against their direction, and 0 on a side that is none of them."""
    return np.append(np.outer(values, [1, sign]), 0)[walls]


def _distorted(chords: Triangulation, skeleton: Skeleton, triangles: Index, least: float, workers: Workers) -> Mask:
    sweeps = _along_sides(skeleton.sweep, chords.walls[triangles], -1)
    curved = np.flatnonzero(np.abs(sweeps) @ np.ones(3))
    corners = chords.points[chords.corners[triangles[curved]]]
    result = np.zeros(len(triangles), bool)

    def judge(some: slice) -> None:
        result[curved[some]] = Maps.of(corners[some], sweeps[curved[some]]).jacobian_ratio() < least

    workers.map(judge, batches(len(curved), TRIANGLES_IN_A_TASK))
    return result


def _add_centres(chords: Triangulation, triangles: Index, distorted: Mask, size: SizeField) -> int:
    """Add the circumcentres of distorted or too large triangles, the largest first, and return how many were added."""
    free, centre, radius = free_circumcentres(chords.points, chords.corners, chords.walls, triangles, CLEAR)
    excess = radius / (size.sizing.max_radius_ratio * size(centre))
    wanted = np.flatnonzero((excess > 1) | distorted[free])
    wanted = wanted[np.argsort(-excess[wanted], kind="stable")]
    return chords.insert(centre[wanted], triangles[free[wanted]], CLEAR)


def _open_ears(chords: Triangulation, skeleton: Skeleton, triangles: Index) -> int:
    """Put a point on the free side of each triangle whose two walls meet nearly flat. Halving them makes more such."""
    walls = chords.walls[triangles]
    ears = np.flatnonzero((walls != NONE).sum(axis=1) == 2)
    turned = (walls[ears].argmin(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = chords.points[chords.corners[triangles[ears, None], turned]].T
    angle = np.angle((b - c) / (a - c)) + _along_sides(skeleton.sweep, walls[ears], -1).sum(axis=1) / 2
    flat = angle > FLAT
    return chords.insert((a + b)[flat] / 2, triangles[ears[flat]], 0.0)


def _halved(chords: Triangulation, skeleton: Skeleton, triangles: Index) -> Skeleton:
    """Return the skeleton with the most curved side of each of some triangles cut in two."""
    walls = chords.walls[triangles]
    turns = _along_sides(np.abs(skeleton.sweep) * ~skeleton.whole, walls)
    stuck = turns.max(axis=1) == 0
    if stuck.any():
        raise TangleError(chords.points[chords.corners[triangles[stuck][0], 0]])
    worst = marked(len(skeleton), walls[np.arange(len(walls)), turns.argmax(axis=1)] // 2)
    shortest = np.where(worst, skeleton.edges.chord, np.inf).argmin()
    if skeleton.edges.chord[shortest] < SHORTEST_WALL:
        raise TangleError(skeleton.edges.a[shortest])
    counts = 1 + worst.astype(np.intp)
    finer = skeleton.cut(counts)
    chords.open_walls(skeleton.ends[worst], finer.nodes[len(skeleton.nodes) :], np.cumsum(counts) - counts)
    _constrain(chords, finer, np.flatnonzero(worst.repeat(counts)))
    return finer


def _triangles(chords: Triangulation, skeleton: Skeleton) -> Triangles:
    """Return the triangles that hold field."""
    kept = np.flatnonzero(chords.labels != NONE)
    first = first_sides(skeleton.nodes[chords.corners[kept]], _along_sides(skeleton.sweep, chords.walls[kept], -1))
    half = 3 * kept[:, None] + np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])[first]
    nodes = chords.corners.ravel()[half]
    walls = chords.walls.ravel()[half]
    snap_error = _along_sides(skeleton.snap_error, walls.T)
    return Triangles(
        nodes=nodes,
        corners=skeleton.nodes[nodes],
        sweeps=_along_sides(skeleton.sweep, walls, -1),
        boundary=np.append(skeleton.boundary.repeat(2), NONE)[walls],
        subdomain=chords.labels[kept],
        snap_error=np.maximum(np.maximum(snap_error[0], snap_error[1]), snap_error[2]),
    )

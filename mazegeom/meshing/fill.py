"""Fill a skeleton with coarse curved triangles, and repair the distorted ones. Each round looks only at what is new."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.meshing.blending import Maps
from mazegeom.meshing.delaunay import SHIFT, TangleError, Triangulation
from mazegeom.meshing.sizing import SizeField
from mazegeom.meshing.skeleton import Skeleton
from mazegeom.support import limits
from mazegeom.support.arrays import Array, components, cross

ROUNDS = 200
CLEAR = 0.4  # how near a new point may come to a wall, over that wall's length


@dataclass(frozen=True, eq=False)
class Fill:
    """The triangles that hold field."""

    triangles: Array  # (E, 3)
    material: Array  # (E,)
    wall: Array  # (E, 3) the skeleton's half-edge, or -1
    sweeps: Array  # (E, 3)


def filled(skeleton: Skeleton, size: SizeField) -> tuple[Skeleton, Fill]:
    """Add circumcentres while that helps; then halve the curved edges of the triangles that are still distorted."""
    chords = Triangulation(skeleton.nodes, np.unique(skeleton.ends))
    chords.add_walls(skeleton.ends.tolist())
    chords.fresh()
    fresh, suspects = _flood(skeleton, chords.triangles()).triangles, []
    for _ in range(ROUNDS):
        limits.require("triangles", len(chords.points), "The number of triangles that this shape needs")
        skeleton = replace(skeleton, nodes=np.array(chords.points))
        wall = _walls(skeleton, fresh)
        bad = _distorted(skeleton, fresh, wall, size.sizing.even)
        suspects += fresh[bad].tolist()
        _add_centres(chords, skeleton.nodes[fresh], fresh, wall >= 0, bad, size)
        if len(chords.points) == len(skeleton.nodes):
            triangles = np.array([t for t in suspects if chords.holds(*t)], np.intp).reshape(-1, 3)
            wall = _walls(skeleton, triangles)
            bad = _distorted(skeleton, triangles, wall, size.sizing.even)
            if not bad.any():
                return skeleton, _flood(skeleton, chords.triangles())
            suspects, wall = triangles[bad].tolist(), wall[bad]
            if not _open_ears(chords, triangles[bad], wall):
                skeleton = _halved(chords, skeleton, wall)
        fresh = _in_field(chords, skeleton, chords.fresh())
    raise TangleError(chords.points[-1])


def _add_centres(
    chords: Triangulation, corners: Array, triangles: Array, walled: Array, bad: Array, size: SizeField
) -> None:
    """Of the triangles that are distorted or too large, the largest first."""
    u, v = (corners[:, 1:] - corners[:, :1]).T
    to_centre = 1j * (u * np.abs(v) ** 2 - v * np.abs(u) ** 2) / (2 * cross(u, v))
    # A centre lies on the bisector of each side. Most are too near one of their triangle's own walls, or behind it.
    height = ((corners[:, :1] - corners + to_centre[:, None]) / (np.roll(corners, -1, axis=1) - corners)).imag
    free = np.flatnonzero(~(walled & (height <= CLEAR)).any(axis=1))
    centre = corners[free, 0] + to_centre[free]
    excess = np.abs(to_centre[free]) / (size.sizing.roomy * size(centre))
    wanted = np.flatnonzero((excess > 1) | bad[free])
    wanted = wanted[np.argsort(-excess[wanted], kind="stable")]
    for (a, b, c), z in zip(triangles[free[wanted]].tolist(), centre[wanted].tolist(), strict=True):
        if chords.holds(a, b, c):
            chords.insert(z, a, b, CLEAR)


def _open_ears(chords: Triangulation, triangles: Array, wall: Array) -> bool:
    """Put a point on the free side of each triangle whose two walls meet nearly flat. Halving them makes more such."""
    z, before, ear = chords.points, len(chords.points), (wall >= 0).sum(axis=1) == 2
    for corners, free in zip(triangles[ear].tolist(), wall[ear].argmin(axis=1).tolist(), strict=True):
        a, b, c = corners[free:] + corners[:free]
        if ((z[a] - z[c]) / (z[b] - z[c])).real < 0 and chords.holds(a, b, c):
            chords.insert((z[a] + z[b]) / 2, a, b, 0.0)
    return len(z) > before


def _halved(chords: Triangulation, skeleton: Skeleton, wall: Array) -> Skeleton:
    """With the most curved side of each of some triangles cut in two."""
    worst = np.unique(wall[np.arange(len(wall)), np.abs(_sweeps(skeleton, wall)).argmax(axis=1)] // 2)
    if skeleton.edges.chord[worst].min() < 1e-14:
        raise TangleError(chords.points[-1])
    finer = skeleton.cut(1 + np.bincount(worst, minlength=len(skeleton.sweep)))
    for (a, b), z in zip(skeleton.ends[worst].tolist(), finer.nodes[len(skeleton.nodes) :].tolist(), strict=True):
        chords.split_wall(a, b, z)
    return finer


def _distorted(skeleton: Skeleton, triangles: Array, wall: Array, even: float) -> Array:
    sweeps = _sweeps(skeleton, wall)
    bad = np.count_nonzero(sweeps, axis=1) > 0
    if bad.any():
        bad[bad] = Maps.of(skeleton.nodes[triangles[bad]], sweeps[bad]).evenness() < even
    return bad


def _find(keys: Array, wanted: Array) -> Array:
    """The position of each wanted key among the keys, or -1."""
    order, asking, found = np.argsort(keys), np.argsort(wanted), np.empty(len(wanted), np.intp)
    found[asking] = order[np.minimum(np.searchsorted(keys[order], wanted[asking]), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def _keys(polygons: Array) -> Array:
    return (polygons << SHIFT | np.roll(polygons, -1, axis=1)).ravel()


def twins_of(triangles: Array) -> Array:
    """The half-edge across each one, or -1."""
    return _find(_keys(triangles), (np.roll(triangles, -1, axis=1) << SHIFT | triangles).ravel())


def _walls(skeleton: Skeleton, polygons: Array) -> Array:
    """The skeleton's half-edge along each side, or -1."""
    return _find(_keys(skeleton.ends), _keys(polygons)).reshape(polygons.shape)


def _sweeps(skeleton: Skeleton, wall: Array) -> Array:
    return np.where(wall >= 0, skeleton.sweep[wall // 2] * (1 - 2 * (wall % 2)), 0)


def _in_field(chords: Triangulation, skeleton: Skeleton, triangles: list[tuple[int, int, int]]) -> Array:
    """Those on the field's side of the nearest wall. A point that no wall ends at was put into the field."""
    rays = np.array([(a, chords.wall_beside(a, b)) for a, b, _ in triangles], np.intp).reshape(-1, 2)
    wall = _walls(skeleton, rays)[:, 0]
    wet = np.where(wall >= 0, skeleton.sides.ravel()[wall] >= 0, rays[:, 0] == rays[:, 1])
    return np.array(triangles, np.intp).reshape(-1, 3)[wet]


def _flood(skeleton: Skeleton, triangles: Array) -> Fill:
    """Spread the materials from the sides of the skeleton, and check that they agree."""
    wall, twin = _walls(skeleton, triangles).ravel(), twins_of(triangles)
    free, walled = np.flatnonzero((wall < 0) & (twin >= 0)), np.flatnonzero(wall >= 0)
    count, patch = components(len(triangles), free // 3, twin[free] // 3)
    material, claimed = np.full(count, -1), skeleton.sides.ravel()[wall[walled]]
    material[patch[walled // 3]] = claimed
    wrong = walled[material[patch[walled // 3]] != claimed]
    if len(wrong) or len(walled) != skeleton.sides.size:
        raise TangleError(skeleton.nodes[triangles.ravel()[wrong[0] if len(wrong) else 0]])
    keep = material[patch] >= 0
    wall = wall.reshape(-1, 3)[keep]
    return Fill(triangles[keep], material[patch[keep]], wall, _sweeps(skeleton, wall))

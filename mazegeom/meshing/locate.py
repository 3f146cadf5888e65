"""Find the cell that holds each of many points, and the point's coordinates in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from mazegeom.geometry.edges import Edges
from mazegeom.meshing.mesh import Mesh
from mazegeom.support.arrays import Array, batches, best, cross, expand, pairs

NEWTON_STEPS = 20
CENTRE = 1e-150  # a point at a rosette's very centre is taken to be this near it


@dataclass(frozen=True, eq=False)
class Places:
    """Points in a mesh. In a triangle, x and y are reference coordinates; in a sector, x runs across and y is ρ."""

    part: Array  # a triangle, or the number of triangles plus a sector; -1 outside the field
    x: Array
    y: Array

    def __getitem__(self, index: Array) -> Places:
        return Places(self.part[index], self.x[index], self.y[index])


class Locator:
    """A point on a wall, to within rounding, is in the field."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._reach = mesh, 8 * mesh.region.frame.rounding + mesh.slack.max()
        # Each side lies in the triangle that its chord makes with its two end tangents.
        sides, strips = mesh.sides, mesh.strips
        peak = (sides.a + sides.b) / 2 - 0.5j * (sides.b - sides.a) * np.tan(sides.sweep / 2)
        hull = np.concatenate([sides.a, peak], axis=1)
        self._finite = np.flatnonzero(strips.sense > 0)
        disk = strips.centre[self._finite, None] + strips.radius[self._finite, None] * np.array([-1 - 1j, 1 + 1j] * 3)
        x, y = np.moveaxis(pairs(np.concatenate([hull, disk])), 2, 0)
        low, high = (x.min(axis=1), y.min(axis=1)), (x.max(axis=1), y.max(axis=1))
        self._tree = shapely.STRtree(shapely.box(*(v - self._reach for v in low), *(v + self._reach for v in high)))
        self._bulge = np.where(sides.sweep > 0, sides.sagitta, 0) + self._reach

    def __call__(self, z: Array, nearest: bool = False) -> Places:
        """With `nearest`, a point just outside the field gets the cell that it is least far from."""
        places = Places(np.full(len(z), -1), np.zeros(len(z)), np.zeros(len(z)))
        usable = np.flatnonzero(np.isfinite(z))
        for rows in batches(len(usable), 30_000):
            point, part, x, y, outside = self._candidates(z[usable[rows]])
            pick = best(point, outside)
            pick = pick[outside[pick] <= (1.0 if nearest else self._reach)]
            where = usable[rows][point[pick]]
            places.part[where], places.x[where], places.y[where] = part[pick], x[pick], y[pick]
        return places

    def _candidates(self, z: Array) -> list[Array]:
        """Point, part, x, y, and how far outside the part the point is."""
        mesh, count = self.mesh, len(self.mesh.triangles)
        point, cell = self._tree.query(shapely.points(pairs(z)))
        in_disk, beyond = cell >= count, np.flatnonzero(np.abs(z) >= mesh.region.frame.far - self._reach)
        far = np.flatnonzero(mesh.strips.sense < 0)
        strips = np.r_[self._finite[cell[in_disk] - count], np.repeat(far, len(beyond))]
        found = self._in_strips(z, np.r_[point[in_disk], np.tile(beyond, len(far))], strips)
        found_too = self._in_triangles(z, point[~in_disk], cell[~in_disk])
        return [np.concatenate(column) for column in zip(found, found_too, strict=True)]

    def _in_triangles(self, z: Array, point: Array, cell: Array) -> tuple[Array, ...]:
        sides = self.mesh.sides
        for k in range(3):
            near = cross(sides.heading[cell, k], z[point] - sides.a[cell, k]) >= -self._bulge[cell, k]
            point, cell = point[near], cell[near]
        maps, target = self.mesh.maps, z[point] - sides.a[cell, 0]
        u, v = maps.coefficients[cell, 0], maps.coefficients[cell, 1]
        x, y = cross(target, v) / cross(u, v), cross(u, target) / cross(u, v)
        miss, active = np.zeros(len(point)), np.flatnonzero(self.mesh.curved[cell])
        # A point in the lens that a hollow side leaves out needs no iteration.
        own = Edges(sides.a[cell[active]], sides.b[cell[active]], sides.sweep[cell[active]])
        t = own.position(z[point[active], None])
        wrong = ((own.offset_of(z[point[active], None]) < -self._reach) & (t > 0) & (t < 1) & (own.sweep < 0)).any(
            axis=1
        )
        miss[active[wrong]], active = np.inf, active[~wrong]
        for _ in range(NEWTON_STEPS):
            if not len(active):
                break
            x[active], y[active] = _near_triangle(x[active], y[active])
            at, zx, zy = maps.each(cell[active], x[active], y[active])
            error = target[active] - at
            dx, dy = cross(error, zy) / cross(zx, zy), cross(zx, error) / cross(zx, zy)
            x[active], y[active] = x[active] + dx, y[active] + dy
            done = np.abs(dx) + np.abs(dy) < 1e-8
            miss[active], active = np.where(done, 0, np.inf), active[~done]
        heights = 2 * self.mesh.areas[cell, None] / sides.chord[cell]
        outside = (-np.column_stack([y, 1 - x - y, x]) * heights).max(axis=1)
        return point, cell, x, y, outside + miss

    def _in_strips(self, z: Array, point: Array, strip: Array) -> tuple[Array, ...]:
        strips = self.mesh.strips
        w = strips.from_plane(strip, z[point])
        inside = np.abs(w) <= 1 + self._reach / strips.radius[strip]
        pair, rank = expand(np.diff(strips.offsets)[strip] * inside)
        point, strip, w, sector = point[pair], strip[pair], w[pair], strips.offsets[strip[pair]] + rank
        rho = np.abs(w).clip(CENTRE, 1)
        start, width = (part[:, 0] for part in self.mesh.sectors[sector].chart(rho[:, None])[:2])
        turn = np.angle(w * np.exp(-1j * (start + width / 2)))
        lever = strips.radius[strip] * rho ** strips.sense[strip]
        outside = np.maximum((np.abs(turn) - width / 2) * lever, (np.abs(w) - 1) * strips.radius[strip])
        x = (0.5 + turn / np.maximum(width, 1e-300)).clip(0, 1)
        return point, len(self.mesh.triangles) + sector, x, rho, outside


def _near_triangle(x: Array, y: Array) -> tuple[Array, Array]:
    """Keep Newton's method where the map is sure to be one to one."""
    x, y = np.maximum(x, -1e-3), np.maximum(y, -1e-3)
    scale = np.maximum((x + y) / (1 + 1e-3), 1)
    return x / scale, y / scale

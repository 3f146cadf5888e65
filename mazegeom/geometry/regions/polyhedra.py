"""Loose triangles as connected surfaces of flat polygons.

Half-edge 3 t + k runs from corner k of triangle t to the next corner. Its *twin* runs the other way in the neighbour.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mazegeom.support.arrays import NONE, Index, Real, components

SINGLE = 2.0**-23  # the relative step of single precision
FEWEST_DIGITS = 6  # that any program prints
ALIGNED = 0.99  # the cosine between the normals of two triangles of one face; only slivers come near it
NO_WEDGE = 1e-6  # radians: two triangles at a smaller angle lie on each other


@dataclass(frozen=True, eq=False)
class Polygon:
    """A flat face. Its loops have it on their left, as seen against the normal, and the outer one comes first."""

    loops: list[Real]  # (n, 3) each
    normal: Real
    triangles: Real  # (n, 3, 3) that it was made of


@dataclass(frozen=True, eq=False)
class Facetted:
    """A connected surface."""

    polygons: list[Polygon]
    first: int  # the number of its first triangle
    is_closed: bool


def rounding_of(corners: Real) -> float:
    """Return how far rounding may have moved a corner: in single precision, or in the digits that were printed."""
    largest = float(np.abs(corners).max())
    sample = np.unique(corners)[:: 1 + corners.size // 2000]
    for digits in (FEWEST_DIGITS, FEWEST_DIGITS + 1):
        printed = np.array([float(f"{value:.{digits}g}") for value in sample.tolist()])
        if np.array_equal(printed.astype(np.float32), sample.astype(np.float32)):
            return 10.0 ** (np.ceil(np.log10(largest or 1.0)) - digits)
    return 2 * SINGLE * largest


def surfaces_of(corners: Real, noise: float) -> list[Facetted]:
    """Return the surfaces that triangles (n, 3, 3) make, whose corners are known to `noise`."""
    points, triangles = _welded(corners, noise)
    kept = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
    rotated = np.take_along_axis(triangles[kept], (triangles[kept].argmin(axis=1)[:, None] + np.arange(3)) % 3, 1)
    kept = kept[np.sort(np.unique(rotated, axis=0, return_index=True)[1])]  # without any that is listed twice
    if not len(kept):
        return []
    mesh = _Mesh(points, triangles[kept], noise)
    paired = np.flatnonzero(mesh.twin != NONE)
    surface = components(len(kept), paired // 3, mesh.twin[paired] // 3)[1]
    polygons: dict[int, list[Polygon]] = defaultdict(list)
    for members in mesh.faces:
        polygons[surface[members[0]]] += mesh.polygons(members)
    has_rim = set(surface[np.flatnonzero(mesh.twin == NONE) // 3].tolist())
    found = [Facetted(own, int(kept[surface == k][0]), k not in has_rim) for k, own in polygons.items() if own]
    return sorted(found, key=lambda item: item.first)


def _welded(corners: Real, noise: float) -> tuple[Real, Index]:
    """Return the distinct points (n, 3), and each triangle's three."""
    from scipy.spatial import KDTree

    points, index = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    near = KDTree(points).query_pairs(noise, output_type="ndarray")
    cluster = components(len(points), near[:, 0], near[:, 1])[1]
    return points[np.unique(cluster, return_index=True)[1]], cluster[index.ravel()].reshape(-1, 3)


class _Mesh:
    def __init__(self, points: Real, triangles: Index, noise: float) -> None:
        self.points = points
        self.noise = noise
        self.corners = points[triangles]
        self.tail = triangles.ravel()
        self.head = np.roll(triangles, -1, axis=1).ravel()
        sides = np.roll(self.corners, -1, axis=1) - self.corners
        self.areas = np.cross(sides[:, 0], sides[:, 1]) / 2  # (T, 3) along the normals
        self.size = np.linalg.norm(self.areas, axis=1)
        self.normals = self.areas / np.maximum(self.size, np.finfo(float).tiny)[:, None]
        self.is_sliver = 2 * self.size <= noise * np.linalg.norm(sides, axis=2).max(axis=1)
        self.twin = self._twins()
        self.face = np.full(len(triangles), NONE)
        self.faces = [self._grown(seed) for seed in np.argsort(-self.size).tolist() if self.face[seed] == NONE]
        across = np.where(self.twin == NONE, NONE, self.face[self.twin // 3])
        self.is_border = across != self.face.repeat(3)
        edges = np.unique(np.sort(np.column_stack([self.tail, self.head])[self.is_border], axis=1), axis=0)
        self.n_borders = np.bincount(edges.ravel(), minlength=len(points))  # that meet at each point

    def _twins(self) -> Index:
        """Where solids touch along an edge, each triangle is paired with the next one through its own solid."""
        halves = defaultdict(list)
        for half, ends in enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True)):
            halves[ends].append(half)
        twin = np.full(len(self.tail), NONE)
        for (tail, head), own in halves.items():
            opposite = list(halves.get((head, tail), ())) if tail < head else []
            for half in own[: len(opposite)]:
                other = min(opposite, key=lambda k: self._wedge(half, k)) if opposite[1:] else opposite[0]
                opposite.remove(other)
                twin[[half, other]] = other, half
        return twin

    def _wedge(self, half: int, other: int) -> float:
        """Return the angle from a half-edge's triangle, through what lies behind it, to that of an opposite one."""
        along = self.points[self.head[half]] - self.points[self.tail[half]]
        normal = self.normals[half // 3]
        inward, other_inward = np.cross(normal, along), np.cross(self.normals[other // 3], -along)
        angle = np.arctan2(-other_inward @ normal * np.linalg.norm(along), other_inward @ inward)
        return float((angle - NO_WEDGE) % (2 * np.pi))

    def _grown(self, seed: int) -> list[int]:
        """Return the triangles that are connected to a seed within its plane, and mark them as one face."""
        members = [seed]
        self.face[seed] = seed
        area = self.areas[seed].copy()
        moment = self.size[seed] * self.corners[seed].mean(axis=0)
        weight = self.size[seed]
        for triangle in members if weight else ():  # the list grows
            for half in self.twin[3 * triangle : 3 * triangle + 3].tolist():
                other = half // 3
                if half == NONE or self.face[other] != NONE:
                    continue
                normal = area / np.linalg.norm(area)
                is_level = np.abs((self.corners[other] - moment / weight) @ normal).max() <= self.noise
                if is_level and (self.is_sliver[other] or self.normals[other] @ normal > ALIGNED):
                    self.face[other] = seed
                    members.append(other)
                    area += self.areas[other]
                    moment += self.size[other] * self.corners[other].mean(axis=0)
                    weight += self.size[other]
        return members

    def polygons(self, members: list[int]) -> list[Polygon]:
        """Return the polygon of a face's triangles; none if it has no width."""
        area = self.areas[members].sum(axis=0)
        if self.is_sliver[members].all():
            return []
        halves = [half for triangle in members for half in range(3 * triangle, 3 * triangle + 3)]
        loops = [self._straightened(loop) for loop in self._loops([half for half in halves if self.is_border[half]])]
        loops.sort(key=lambda loop: -float(np.cross(loop - loop[0], np.roll(loop, -1, axis=0) - loop[0]).sum(0) @ area))
        solid = np.array(members)[~self.is_sliver[members]]
        return [Polygon([loop for loop in loops if len(loop) > 2], area / np.linalg.norm(area), self.corners[solid])]

    def _loops(self, border: list[int]) -> Iterator[list[int]]:
        """Yield the points of each loop. None passes a point twice."""
        leaving = defaultdict(list)
        for half in border:
            leaving[int(self.tail[half])].append(int(self.head[half]))
        for start in list(leaving):
            path = {start: 0}  # the place of each point in it
            point = start
            while leaving[point]:
                point = leaving[point].pop()
                if point in path:
                    loop = list(path)[path[point] :]
                    yield loop
                    for passed in loop[1:]:
                        del path[passed]
                else:
                    path[point] = len(path)

    def _straightened(self, loop: list[int]) -> Real:
        """Return a loop's corners: without the points that only divide one straight edge."""
        points = self.points[loop]
        is_corner = (self.n_borders[loop] > 2) | (
            _off_line(points, np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)) > self.noise
        )
        corners = np.flatnonzero(is_corner)
        if len(corners) < 3:
            return points
        run = np.searchsorted(corners, np.arange(len(loop)), side="right") - 1
        strays = _off_line(points, points[corners[run]], points[np.roll(corners, -1)[run]]) > self.noise
        return points[is_corner | np.isin(run % len(corners), run[strays] % len(corners))]  # a gentle curve stays


def _off_line(points: Real, start: Real, end: Real) -> Real:
    """Return the distances (n,) of some points from the lines through two others each."""
    length = np.maximum(np.linalg.norm(end - start, axis=1), np.finfo(float).tiny)
    return np.linalg.norm(np.cross(points - start, end - start), axis=1) / length

"""Find the cell of a graded mesh that holds each of some points."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.graded import GradedMesh
from mazegeom.support.arrays import NONE, Index, Real, batches, best, expand

POINTS_AT_ONCE = 5000  # each may be tried in a hundred cells
NEWTON_STEPS = 12
OUTSIDE = 1e-9  # in barycentric coordinates: how far beyond a face rounding may put a point that is on it


def locate(mesh: GradedMesh, points: Real) -> tuple[Index, Real]:
    """Return each point's cell, or NONE, and its barycentric coordinates there."""
    cells = np.full(len(points), NONE)
    at = np.zeros((len(points), 4))
    by_parent = np.argsort(mesh.division.parent, kind="stable")
    first = np.searchsorted(mesh.division.parent[by_parent], np.arange(len(mesh.coarse.cells) + 1))
    inverses = np.linalg.inv(mesh.division.corners)
    hulls = _Hulls(mesh.coarse)
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    for some in batches(len(finite), POINTS_AT_ONCE):
        found, parent, in_parent = hulls.holding(points[finite[some]])
        point, rank = expand(np.diff(first)[parent])
        cell = by_parent[first[parent[point]] + rank]
        in_cell = (in_parent[point, None] @ inverses[cell])[:, 0]
        deepest = best(point, -in_cell.min(axis=1))
        cells[finite[some][found]] = cell[deepest]
        at[finite[some][found]] = in_cell[deepest]
    return cells, at


class _Hulls:
    """Bounds on the coarse cells. A curved one lies in the hull of its coefficients in Bernstein's basis."""

    def __init__(self, coarse: CoarseMesh) -> None:
        self._coarse = coarse
        corners = coarse.points[coarse.cells]
        self._centres = corners.mean(axis=1)
        self._radii = np.linalg.norm(corners - self._centres[:, None], axis=2).max(axis=1)
        self._inverses = np.linalg.inv(coarse.spans)
        # A point of a true surface may lie outside the cells by the misfit.
        misfit = coarse.misfit[coarse.cells].max(axis=1)
        self._slack = OUTSIDE + misfit[:, None] * coarse.hat_slopes
        self._least = np.zeros((len(corners), 4))  # of each straight barycentric coordinate
        curved = np.flatnonzero(coarse.bend_of != NONE)
        bends = coarse.bends[coarse.bend_of[curved]]
        moved = _with_first(bends @ self._inverses[curved], 0.0)
        self._least[curved] = (polynomials.lattice(coarse.order) + moved).min(axis=1, initial=0)
        self._radii[curved] += np.linalg.norm(bends, axis=2).max(axis=1, initial=0)
        self._radii += misfit + OUTSIDE * self._radii

    def holding(self, points: Real) -> tuple[Index, Index, Real]:
        """Return the points that lie in a coarse cell, that cell, and their coordinates in it."""
        coarse = self._coarse
        near = cKDTree(points).query_ball_point(self._centres, self._radii, return_sorted=False)
        cell = np.repeat(np.arange(len(near)), [len(own) for own in near])
        point = np.fromiter((k for own in near for k in own), int, len(cell))
        at = _with_first(
            ((points[point] - coarse.points[coarse.cells[cell, 0]])[:, None] @ self._inverses[cell])[:, 0], 1.0
        )
        may_hold = (at >= (self._least - self._slack)[cell]).all(axis=1)
        cell, point, at = cell[may_hold], point[may_hold], at[may_hold]

        busy = np.flatnonzero(coarse.bend_of[cell] != NONE)
        at[busy] = np.maximum(at[busy], 0) / np.maximum(at[busy], 0).sum(axis=1, keepdims=True)
        for _ in range(NEWTON_STEPS):
            places, tangents = coarse.mapped(cell[busy], at[busy])
            adjugates = polynomials.cofactors(tangents)
            volumes = polynomials.determinants(tangents)
            step = (adjugates @ (points[point[busy]] - places)[..., None])[..., 0] / np.where(volumes, volumes, 1)[
                :, None
            ]
            size = np.abs(step).max(axis=1)
            at[busy] += _with_first(step / np.maximum(2 * size, 1)[:, None], 0.0)
            busy = busy[size > OUTSIDE]
        depth = (at + self._slack[cell]).min(axis=1)
        depth[busy] = -1
        inside = np.flatnonzero(depth >= 0)
        chosen = inside[best(point[inside], -at[inside].min(axis=1))]
        return point[chosen], cell[chosen], at[chosen]


def _with_first(others: Real, total: float) -> Real:
    """Return barycentric coordinates with this sum, from all but the first."""
    return np.concatenate([total - others.sum(axis=-1, keepdims=True), others], axis=-1)

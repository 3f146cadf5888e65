"""Where two shapes of the CAD kernel touch, or come nearest.

The kernel's own search takes up to a second for one pair of curved faces. So it is given only the pairs that boxes, and
then points spread over the faces, leave in question.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from mazegeom.adapters.kernel import Approach, approach, box_of, loose_faces, tolerance_of
from mazegeom.support.arrays import Real, expand

CONTACT = 1e-7  # of a shape's extent: nearer than this, or than their own tolerance, two shapes touch
POINTS = 10_000  # about so many are spread over a shape
SAG = 0.1  # of their spacing: how far they may lie off the faces
THINNING = 5  # one point is kept in each cube whose side is the spacing over this
FEW = 8  # pairs of faces, which the kernel searches in a few seconds at worst


class Surface:
    """The faces of a shape."""

    def __init__(self, shape: Any) -> None:
        self.shape = shape
        self.faces = shape.Faces()
        self.boxes = np.array([box_of(face, exact=False) for face in self.faces])  # (F, 2, 3)
        self.box = np.array([self.boxes[:, 0].min(axis=0), self.boxes[:, 1].max(axis=0)])
        self.reach = max(CONTACT * float(np.ptp(self.box, axis=0).max()), tolerance_of(shape))
        self._trees: dict[int, Any] = {}

    @cached_property
    def spacing(self) -> float:
        """No place on a face is farther than this from one of its points."""
        return float(np.sqrt(sum(face.Area() for face in self.faces) / POINTS))

    def _tree(self, number: int) -> Any:
        """Return the search tree of a face's points; None if the kernel finds no triangles for it."""
        from scipy.spatial import KDTree

        if number not in self._trees:
            corners = _triangles(self.faces[number], SAG * self.spacing)
            self._trees[number] = KDTree(_spread(corners, self.spacing)) if len(corners) else None
        return self._trees[number]

    def _pairs(self, other: Surface, within: float) -> list[tuple[float, int, int]]:
        """Return the pairs of faces that may come within a distance, the likeliest first."""
        pairs = []
        for k, box in enumerate(self.boxes):
            gaps = _gaps(box, other.boxes)
            pairs += [(gaps[j], k, j) for j in np.flatnonzero(gaps <= within).tolist()]
        if len(pairs) <= FEW:
            return sorted(pairs)
        slack = self.spacing + other.spacing
        found = []
        for gap, k, j in sorted(pairs):
            if gap > within:
                break
            first, second = self._tree(k), other._tree(j)
            if first is None or second is None:
                found.append((gap, k, j))
                continue
            first, second = sorted([first, second], key=lambda tree: tree.n)
            beside = np.maximum(second.mins - first.data, first.data - second.maxes).max(axis=1) <= within + slack
            distance = float(
                second.query(first.data[beside], distance_upper_bound=within + slack)[0].min(initial=np.inf)
            )
            found.append((distance, k, j))
            within = min(within, distance + slack)
        return sorted(pair for pair in found if pair[0] <= within + slack and np.isfinite(pair[0]))

    def nearest(self, other: Surface, within: float = np.inf) -> Approach | None:
        """Return where the faces come nearest to the other's, if that is `within` a distance.

        Of many pairs whose gaps are alike, the narrowest may be missed by a fraction of the points' spacing.
        """
        found = [approach(self.faces[k], other.faces[j]) for _, k, j in self._pairs(other, within)[:FEW]]
        return min((own for own in found if own and own.distance <= within), default=None)

    def contact(self, other: Surface) -> tuple[float, float, float] | None:
        """Return a place where the two touch or overlap, if there is one."""
        reach = self.reach + other.reach
        if _gaps(self.box, other.box[None])[0] > reach:
            return None
        for _, k, j in self._pairs(other, reach):
            found = approach(self.faces[k], other.faces[j])
            if found and found.distance <= reach:
                return found.at
        return self._point_within(other) or other._point_within(self)

    def _point_within(self, other: Surface) -> tuple[float, float, float] | None:
        """Return a vertex that lies in one of the other's solids. Their faces must not meet."""
        for item in self.shape.Solids() + loose_faces(self.shape):
            point = item.Vertices()[0].toTuple()
            is_near = _gaps(np.array([point, point]), other.box[None])[0] == 0
            if is_near and any(solid.isInside(point, other.reach) for solid in other.shape.Solids()):
                return point
        return None


def _gaps(box: Real, boxes: Real) -> Real:
    """Return the distances (n,) from a box (2, 3) to others (n, 2, 3)."""
    apart = np.maximum(boxes[:, 0] - box[1], box[0] - boxes[:, 1])
    return np.linalg.norm(apart.clip(0), axis=1)


def _triangles(face: Any, sag: float) -> Real:
    """Return the corners (n, 3, 3) of triangles that lie within a distance of a face."""
    from OCP.BRep import BRep_Tool
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.TopLoc import TopLoc_Location

    own = face.copy(mesh=False).wrapped
    BRepMesh_IncrementalMesh(own, sag, False, 1.0)
    place = TopLoc_Location()
    mesh = BRep_Tool.Triangulation_s(own, place)
    if mesh is None or not mesh.NbTriangles():
        return np.zeros((0, 3, 3))
    nodes = np.array([mesh.Node(k + 1).Transformed(place.Transformation()).Coord() for k in range(mesh.NbNodes())])
    return nodes[np.array([triangle.Get() for triangle in mesh.Triangles()]) - 1]


def _spread(corners: Real, spacing: float) -> Real:
    """Return points (n, 3) over some triangles: in rows parallel to each one's shortest side."""
    sides = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1), axis=2)  # opposite each corner
    order = (sides.argmin(axis=1)[:, None] + np.arange(3)) % 3
    apex, left, right = np.take_along_axis(corners, order[:, :, None], axis=1).transpose(1, 0, 2)
    n_steps = np.ceil(sides.max(axis=1) / spacing).astype(int).clip(1)
    triangle, row = expand(n_steps + 1)
    down = (row / n_steps[triangle])[:, None]
    start, end = (apex[triangle] + down * (corner - apex)[triangle] for corner in (left, right))
    n_across = np.ceil(np.linalg.norm(end - start, axis=1) / spacing).astype(int).clip(1)
    row, column = expand(n_across + 1)
    points = start[row] + (column / n_across[row])[:, None] * (end - start)[row]
    cells = np.floor((points - points.min(axis=0)) * THINNING / spacing).astype(np.int64)
    return points[np.unique(np.ravel_multi_index(cells.T, cells.max(axis=0) + 1), return_index=True)[1]]

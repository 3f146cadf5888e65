"""Find the cell that holds each of many points, and the point's place in it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.meshing.cells.box_tree import BoxTree
from mazegeom.meshing.cells.interface import CellBatch, Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.support.arrays import NONE, Complex, Index, Real, least

ROUNDINGS = 8  # a point this many roundings outside a wall is on it


@dataclass(frozen=True, eq=False)
class _Candidates:
    point: Index
    places: Places
    outside: Real


class Locator:
    """A point on a wall, to within rounding, is in the field. Threads may share a locator."""

    def __init__(self, mesh: Mesh) -> None:
        domain = mesh.domain
        self._mesh = mesh
        self._reach = ROUNDINGS * domain.frame.rounding + domain.graph.snap_error.max()
        self._reach += mesh.channels.snap_error.max(initial=0)
        self._boxes = [batch.boxes() for batch in mesh.batches]
        pad = self._reach * (1 + 1j)
        self._trees = [BoxTree(box.low - pad, box.high + pad, np.zeros(len(box.cell))) for box in self._boxes]

    def __call__(self, z: Complex, nearest: bool = False) -> Places:
        """Return the places of some points, with the cells numbered through the mesh, and NONE outside the field.

        With `nearest`, a point just outside gets the cell that it is least far from.
        """
        result = Places(np.full(len(z), NONE), np.zeros(len(z), np.intp), np.zeros(len(z)), np.zeros(len(z)))
        limit = np.full(len(z), 1.0 if nearest else self._reach)
        waiting = np.flatnonzero(np.isfinite(z))
        for k, batch in enumerate(self._mesh.batches):
            found = self._candidates(k, batch, z, waiting)
            limit = np.minimum(limit, least(len(z), found.point, found.outside))
            best = np.flatnonzero(found.outside == limit[found.point])
            result.put(found.point[best], found.places[best])
            waiting = waiting[limit[waiting] > 0]
        return result

    def _candidates(self, k: int, batch: CellBatch, z: Complex, waiting: Index) -> _Candidates:
        pair, box = self._trees[k].containing(z[waiting])
        point = waiting[pair]
        places, outside = batch.locate(self._boxes[k].cell[box], self._boxes[k].part[box], z[point])
        return _Candidates(point, replace(places, cell=places.cell + self._mesh.first_cell[k]), outside)

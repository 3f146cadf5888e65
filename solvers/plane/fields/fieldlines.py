"""Field lines: level curves of the stream function, with equal flux between neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.solvers.plane.fields.stream import StreamFunction
from mazegeom.support.arrays import Complex, Index, Real, expand

STEPS = 10  # each part of a cell is sampled on a grid this fine


def field_lines(mesh: Mesh, stream: StreamFunction, count: int) -> Complex:
    """Short segments (n, 2) of lines that each stand for 1 / count of the flux, in working coordinates."""
    segments = []
    for batch in mesh.batches:
        tiling = batch.tiling(STEPS)
        cells = tiling.places.cell + mesh.cells_of(batch).start
        psi = stream(replace(tiling.places, cell=cells))
        level = psi * count / stream.flux + 0.5
        segments.append(level_curves(batch.points(tiling.places)[tiling.triangles], level[tiling.triangles]))
    return np.concatenate(segments)


def level_curves(z: Complex, level: Real) -> Complex:
    """The segments (n, 2) along which a function that is linear on each triangle (t, 3) is a whole number."""
    order = np.argsort(level, axis=1)
    z = np.take_along_axis(z, order, 1)
    level = np.take_along_axis(level, order, 1)
    triangle, rank = expand((np.floor(level[:, 2]) - np.floor(level[:, 0])).astype(np.intp))
    wanted = np.floor(level[triangle, 0]) + 1 + rank

    def crossing(low: Index | int, high: Index | int) -> Complex:
        share = (wanted - level[triangle, low]) / (level[triangle, high] - level[triangle, low])
        return z[triangle, low] + share * (z[triangle, high] - z[triangle, low])

    above_middle = (wanted > level[triangle, 1]).astype(np.intp)
    return np.column_stack([crossing(0, 2), crossing(above_middle, above_middle + 1)])

"""Confine the curved part of each triangle to a sliver, for programs that take curved cells to be straight."""

from __future__ import annotations

import numpy as np

from mazegeom.meshing.graded.polygons import Layered, Polygons
from mazegeom.support.arrays import NONE, cross

STRAIGHT_ENOUGH = 1e-3  # radians
LEAST_SHARE = 0.1  # of the triangle's area, for each of the two straight ones


def with_slivers(mesh: Layered) -> Layered:
    """Each triangle with one curved side becomes two straight ones, and a sliver along that side."""
    cells = mesh.triangles.turned(np.abs(mesh.triangles.sweeps).argmax(axis=1))
    sweep = cells.sweeps[:, 0]
    a, b, c = mesh.vertices[cells.corners].T
    # The apex clears the side's end tangents, which meet two sagittas from the chord.
    sagittas = np.where(sweep < 0, 3, 1)
    apex = (a + b) / 2 + 0.5j * (b - a) * np.tan(np.abs(sweep) / 4) * sagittas
    roomy = np.minimum(cross(c - b, apex - b), cross(a - c, apex - c)) > LEAST_SHARE * cross(b - a, c - a)
    split = roomy & ((cells.sweeps != 0).sum(axis=1) == 1) & (np.abs(sweep) > STRAIGHT_ENOUGH)
    new = len(mesh.vertices) + np.arange(split.sum())
    parts = [mesh.triangles[~split], mesh.quads]
    for k in range(3):
        parts.append(
            Polygons(
                corners=np.column_stack([cells.corners[split, k], cells.corners[split, (k + 1) % 3], new]),
                sweeps=np.outer(cells.sweeps[split, k], [1, 0, 0]),
                boundary=np.where([True, False, False], cells.boundary[split, k, None], NONE),
                subdomain=cells.subdomain[split],
            )
        )
    return mesh.with_cells(np.append(mesh.vertices, apex[split]), parts)

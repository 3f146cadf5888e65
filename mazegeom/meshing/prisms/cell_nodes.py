"""Where gmsh puts the Lagrange nodes of solid cells, as whole coordinates from 0 to the order."""

from __future__ import annotations

from functools import cache

import numpy as np

from mazegeom.meshing.cells.lagrange import UNIT_CORNERS, node_grid
from mazegeom.support.arrays import Index

TETRAHEDRON = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
TETRAHEDRON_EDGES = "01 12 20 30 32 31"  # by their corners
TETRAHEDRON_FACES = "021 013 032 312"

HIGHEST_PRISM_ORDER = 2
# After the corners, each node of order 2 is midway between two of them. By the corners of the base.
_MIDPOINTS = {
    3: "01 02 03 12 14 25 34 35 45  04 05 15",
    4: "01 03 04 12 15 23 26 37 45 47 56 67  02 05 07 16 27 46  06",
}


def _corners(table: str, unit: Index) -> Index:
    return unit[np.array([[int(digit) for digit in word] for word in table.split()])]


@cache
def tetrahedron_grid(order: int) -> Index:
    """Return the nodes (n, 3): corners, edges, faces as smaller triangles, and the inside as a smaller tetrahedron."""
    if order <= 0:
        return np.zeros((int(order == 0), 3), np.intp)
    steps = np.arange(1, order)[:, None]
    edges = [order * a + steps * (b - a) for a, b in _corners(TETRAHEDRON_EDGES, TETRAHEDRON)]
    inside = node_grid(3, order - 3) + 1
    faces = [order * a + inside @ np.array([b - a, c - a]) for a, b, c in _corners(TETRAHEDRON_FACES, TETRAHEDRON)]
    return np.concatenate([order * TETRAHEDRON, *edges, *faces, tetrahedron_grid(order - 4) + 1])


@cache
def prism_grid(corners: int, order: int) -> Index:
    """Return the nodes (n, 3) of a prism over a triangle, or of a hexahedron. The order is 1 or 2."""
    unit = np.array([[x, y, z] for z in (0, 1) for x, y in UNIT_CORNERS[corners]])
    if order == 1:
        return unit
    return np.vstack([2 * unit, _corners(_MIDPOINTS[corners], unit).sum(axis=1)])

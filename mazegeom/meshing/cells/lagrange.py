"""Equally spaced Lagrange nodes on triangles and quadrilaterals, in gmsh's order."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial.legendre import legder, legval

from mazegeom.meshing.cells.blending_kernels import jacobian_ratios
from mazegeom.support.arrays import Complex, Index, Real, batches

UNIT_CORNERS = {3: np.array([[0, 0], [1, 0], [0, 1]]), 4: np.array([[0, 0], [1, 0], [1, 1], [0, 1]])}
CELLS_AT_ONCE = 128  # so that their Jacobians stay in the cache


@cache
def node_grid(corners: int, order: int) -> Index:
    """Return whole coordinates (n, 2) of the corners, each side's nodes in turn, and the interior as a smaller cell."""
    if order <= 0:
        return np.zeros((int(order == 0), 2), np.intp)
    unit = UNIT_CORNERS[corners]
    steps = np.arange(1, order)[:, None]
    sides = [order * a + steps * (b - a) for a, b in zip(unit, np.roll(unit, -1, axis=0), strict=True)]
    interior = node_grid(corners, order - (3 if corners == 3 else 2)) + 1
    return np.concatenate([order * unit, *sides, interior])


def side_nodes(corners: int, order: int) -> Index:
    """Return the nodes (corners, order + 1) of each side: its two ends, and then those between."""
    side = np.arange(corners)[:, None]
    return np.hstack([side, (side + 1) % corners, corners + side * (order - 1) + np.arange(order - 1)])


@cache
def small_triangles(corners: int, order: int) -> Index:
    """The straight triangles between neighbouring nodes."""
    number = {(i, j): k for k, (i, j) in enumerate(node_grid(corners, order).tolist())}
    upright = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in number]
    inverted = [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in number]
    inside = [shape for shape in upright + inverted if all(node in number for node in shape)]
    return np.array([[number[node] for node in shape] for shape in inside])


@cache
def _differentiation(corners: int, order: int) -> Real:
    """Return the matrix (nodes, 2 q) from values at the nodes to x and y derivatives on a grid three times as fine."""
    powers = node_grid(corners, order)

    def legendre_products(points: Real, dx: int, dy: int) -> Real:
        along_x = legval(2 * points[:, 0] - 1, legder(np.eye(order + 1), dx, 2))
        along_y = legval(2 * points[:, 1] - 1, legder(np.eye(order + 1), dy, 2))
        return along_x[powers[:, 0]] * along_y[powers[:, 1]]

    fine = node_grid(corners, 3 * order) / (3 * order)
    derivatives = np.hstack([legendre_products(fine, 1, 0), legendre_products(fine, 0, 1)])
    return np.linalg.solve(legendre_products(powers / order, 0, 0), derivatives).astype(float)


def jacobian_ratio(z: Complex, corners: int, order: int) -> Real:
    """Return the least Jacobian over the greatest, for each cell with the nodes z (e, n)."""
    result = np.empty(len(z))
    for some in batches(len(z), CELLS_AT_ONCE):
        local = z[some] - z[some, :1]
        parts = np.stack([local.real, local.imag], axis=1).reshape(-1, z.shape[1])
        result[some] = jacobian_ratios((parts @ _differentiation(corners, order)).reshape(len(local), 4, -1))
    return result

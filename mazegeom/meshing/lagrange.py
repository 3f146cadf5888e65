"""Equally spaced Lagrange nodes on triangles and quadrilaterals, in gmsh's order."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial.legendre import legder, legval

from mazegeom.support.arrays import Array, cross


@cache
def node_grid(corners: int, order: int) -> Array:
    """(n, 2) whole coordinates: the corners, each side's nodes in turn, then the interior as a smaller cell."""
    if order <= 0:
        return np.zeros((int(order == 0), 2), int)
    ends = order * np.array([[0, 0], [1, 0], [0, 1]] if corners == 3 else [[0, 0], [1, 0], [1, 1], [0, 1]])
    steps = np.arange(1, order)[:, None]
    sides = [a + steps * (b - a) // order for a, b in zip(ends, np.roll(ends, -1, axis=0), strict=True)]
    return np.concatenate([ends, *sides, node_grid(corners, order - (3 if corners == 3 else 2)) + 1])


def side_nodes(corners: int, order: int) -> Array:
    """(corners, order + 1): the two ends of each side, then the nodes between."""
    side = np.arange(corners)[:, None]
    return np.hstack([side, (side + 1) % corners, corners + side * (order - 1) + np.arange(order - 1)])


@cache
def small_triangles(corners: int, order: int) -> Array:
    """The straight triangles between neighbouring nodes."""
    index = {(i, j): k for k, (i, j) in enumerate(node_grid(corners, order).tolist())}
    shapes = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in index] + [
        [(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in index
    ]
    return np.array([[index[node] for node in shape] for shape in shapes if all(node in index for node in shape)])


@cache
def _slopes(corners: int, order: int) -> tuple[Array, Array]:
    """From the nodes to the x and y derivatives on a grid three times as fine."""
    powers, identity = node_grid(corners, order), np.eye(order + 1)

    def table(points: Array, dx: int, dy: int) -> Array:
        x, y = (legval(2 * points[:, k] - 1, legder(identity, d, 2)) for k, d in enumerate((dx, dy)))
        return (x[powers[:, 0]] * y[powers[:, 1]]).T

    inverse, fine = np.linalg.inv(table(powers / order, 0, 0)), node_grid(corners, 3 * order) / (3 * order)
    return (table(fine, 1, 0) @ inverse).T, (table(fine, 0, 1) @ inverse).T


def evenness(z: Array, corners: int, order: int) -> Array:
    """For cells with nodes z (e, n): the least Jacobian over the greatest."""
    by_x, by_y = _slopes(corners, order)
    parts = []
    for start in range(0, len(z), 512):
        local = z[start : start + 512] - z[start : start + 512, :1]
        jacobian = cross(local @ by_x, local @ by_y)
        parts.append(jacobian.min(axis=1) / np.abs(jacobian).max(axis=1))
    return np.concatenate([np.empty(0), *parts])

"""Foresee how fast each cell's part of the width falls with its degree. A wrong guess only costs another solve."""

from __future__ import annotations

import math

import numpy as np

from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.support.arrays import Index, Real

FLAT = 1e-3  # an arc that turns less has its centre too far away to matter
BISECTIONS = 7  # of the logarithm of the level, which leaves it within a tenth
NEGLIGIBLE = 1e-2  # cells that together have less than this of the aim are left out of the search


def gains(mesh: Mesh) -> Real:
    """The factor that one degree gains on each cell. The solution is singular at corners, and at centres of arcs."""
    edges = mesh.domain.graph.edges
    arcs = edges[np.abs(edges.sweep) > FLAT]
    centres = np.unique((arcs.middle + 1j * arcs.heading / arcs.curvature).round(9))
    singular_points = np.concatenate([mesh.strips.centre[mesh.strips.finite], centres])
    return mesh.of_each_cell(lambda batch: batch.gains(singular_points))


def steps_needed(excess: Real, gain: Real, aim: float) -> Index:
    """The degrees to add to bring every cell below one level, at which the sum is expected to come out at the aim."""
    counted = np.flatnonzero(excess > NEGLIGIBLE * aim / len(excess))
    rate = np.log(gain[counted])
    size = np.log(excess[counted])

    def steps(level: float) -> Real:
        return np.ceil(np.maximum(size - level, 0) / rate)

    low = math.log(aim / len(excess))
    high = math.log(aim)
    for _ in range(BISECTIONS):
        level = (low + high) / 2
        if np.exp(size - rate * steps(level)).sum() <= aim:
            low = level
        else:
            high = level
    result = np.zeros(len(excess), np.intp)
    result[counted] = steps(low)
    return result

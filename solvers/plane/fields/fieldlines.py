"""Field lines: level curves of the stream function, with equal flux between neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.solvers.plane.bounds import PlaneBounds
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.support.arrays import NONE, Complex, Index, Real, distinct, expand

STEPS = 10  # each part of a cell is sampled on a grid this fine
NO_JUMP = 1e-9  # of the capacity; a smaller difference across an edge is round-off


def field_lines(bounds: PlaneBounds, stream: DiscreteField, count: int) -> Complex:
    """Short segments (n, 2) of lines that each stand for 1 / count of the flux, in working coordinates."""
    mesh = bounds.space.mesh
    offsets = _offsets(bounds)
    segments = []
    for batch in mesh.batches:
        tiling = batch.tiling(STEPS)
        cells = tiling.places.cell + mesh.cells_of(batch).start
        psi = stream(replace(tiling.places, cell=cells))[0][0] + offsets[cells]
        level = psi * count / bounds.capacity.middle + 0.5
        segments.append(_level_curves(batch.points(tiling.places)[tiling.triangles], level[tiling.triangles]))
    return np.concatenate(segments)


def _level_curves(z: Complex, level: Real) -> Complex:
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


def _offsets(bounds: PlaneBounds) -> Real:
    """A constant for each cell that joins up the stream function everywhere but on the shortest cuts.

    A spanning tree of the cells crosses as few jumps as it can, and one more node roots each piece of the field.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    sides = bounds.space.mesh.sides
    cells = len(bounds.space.mesh)
    psi = bounds.space.corner_values(bounds.stream)
    inner = np.flatnonzero(sides.twin != NONE)
    pairs, pair = distinct(sides.cell[inner] * cells + sides.cell[sides.twin[inner]])
    here, there = np.divmod(pairs, cells)
    jump = np.empty(len(pairs))
    jump[pair] = psi[inner] - psi[sides.ahead[sides.twin[inner]]]
    costs = np.append(1 + (np.abs(jump) > NO_JUMP * bounds.capacity.middle), np.full(cells, 3))
    ends = np.array([np.append(here, np.full(cells, cells)), np.append(there, np.arange(cells))], np.int32)
    tree = minimum_spanning_tree(csr_array((costs, tuple(ends)), shape=(cells + 1, cells + 1)))
    order, parent = breadth_first_order(tree, cells, directed=False)
    step = np.zeros(cells)
    downward = parent[there] == here
    step[there[downward]] = jump[downward]
    offset = np.zeros(cells + 1)
    for cell in order[1:].tolist():
        offset[cell] = offset[parent[cell]] + step[cell]
    return offset

"""Field lines: level curves of the stream function, with equal flux between neighbours."""

from __future__ import annotations

import numpy as np
from mazegeom.solvers.plane.blocks import STREAM
from mazegeom.solvers.plane.fields import Field
from mazegeom.solvers.plane.solution import PlaneSolution as Solution

from mazegeom.meshing.lagrange import node_grid, small_triangles
from mazegeom.meshing.locate import Places
from mazegeom.support.arrays import Array, expand, starts

STEPS = 10  # each cell is sampled on a grid this fine


def _samples(solution: Solution) -> list[tuple[Array, Array, Array]]:
    """The cell, points and stream values of small triangles that tile the mesh. Infinity is left out."""
    mesh, count = solution._mesh, len(solution._mesh.triangles)
    stream, result = Field(solution._bounds.space, STREAM, solution._bounds.values[STREAM]), []
    sectors = np.flatnonzero(mesh.strips.sense[mesh.sectors.strip] > 0)
    for corners, parts in ((3, np.arange(count)), (4, count + sectors)):
        x, y = node_grid(corners, STEPS).T / STEPS
        y = y if corners == 3 else np.maximum(y**2, 1e-12)
        places = Places(np.repeat(parts, len(x)), np.tile(x, len(parts)), np.tile(y, len(parts)))
        if corners == 3:
            cell, z = parts, mesh.maps.first[places.part] + mesh.maps.each(places.part, places.x, places.y)[0]
        else:
            strip, (start, width, _, _) = mesh.sectors.strip[sectors], mesh.sectors[sectors].chart(y)
            cell, z = count + strip, mesh.strips.to_plane(strip[:, None], y, start + x * width)
        small = small_triangles(corners, STEPS)
        z, values = (v.reshape(len(parts), len(x))[:, small].reshape(-1, 3) for v in (z, stream(places)[0]))
        result.append((np.repeat(cell, len(small)), z, values))
    return result


def _offsets(solution: Solution) -> Array:
    """A constant for each cell that joins up the stream function everywhere but on the shortest cuts."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    space, lines = solution._bounds.space, solution._bounds.space.topology.lines
    values, cells = solution._bounds.values[STREAM][space.corner_rows, 0], solution._mesh.cells
    half = np.flatnonzero(lines.twin >= 0)
    half = half[starts(lines.cell[half] * cells + lines.cell[lines.twin[half]])]
    here, there = lines.cell[half], lines.cell[lines.twin[half]]
    jump = values[half] - values[lines.ahead[lines.twin[half]]]
    root = np.full(cells, cells)
    weights = np.r_[1 + (np.abs(jump) > 1e-9 * solution.capacity), np.full(cells, 9)]
    tree = minimum_spanning_tree(
        csr_array((weights, (np.r_[here, root], np.r_[there, :cells])), shape=(cells + 1,) * 2)
    )
    order, parent = breadth_first_order(tree, cells, directed=False)
    step, offset = np.zeros(cells), np.zeros(cells + 1)
    step[there[parent[there] == here]] = jump[parent[there] == here]
    for cell in order[1:].tolist():
        offset[cell] = offset[parent[cell]] + step[cell]
    return offset


def field_lines(solution: Solution, count: int) -> Array:
    """Short segments (n, 2), complex, of lines that each stand for 1 / count of the flux."""
    cell, z, values = (np.concatenate(column) for column in zip(*_samples(solution), strict=True))
    level = (values + _offsets(solution)[cell, None]) * count / solution.capacity + 0.5
    order = np.argsort(level, axis=1)
    z, level = np.take_along_axis(z, order, 1), np.take_along_axis(level, order, 1)
    triangle, rank = expand((np.floor(level[:, 2]) - np.floor(level[:, 0])).astype(int))
    z, level, rows = z[triangle], level[triangle], np.arange(len(triangle))
    wanted = np.floor(level[:, 0]) + 1 + rank

    def crossing(low: Array | int, high: Array | int) -> Array:
        share = (wanted - level[rows, low]) / (level[rows, high] - level[rows, low])
        return z[rows, low] + share * (z[rows, high] - z[rows, low])

    upper = (wanted > level[:, 1]) * 1
    return solution._mesh.region.frame.outward(np.column_stack([crossing(0, 2), crossing(upper, upper + 1)]))

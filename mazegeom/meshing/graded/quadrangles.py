r"""Make a mesh of quadrilaterals only, by halving edges.

    /\            +----+----+       +----+----+      A triangle's three sides are halved, and it becomes three
   /  \           |    |    |       |    |    |      quadrilaterals. In a quadrilateral, a halved side needs the
  +    +          |    |    |       +----+----+      opposite one halved too, and so on along the row. Rows that
 / `--' \         |    |    |       |    |    |      meet no triangle stay whole, so the layers at a corner are
+---+----+        +----+----+       +----+----+      cut only across, and keep their ratio.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells.lagrange import UNIT_CORNERS
from mazegeom.meshing.graded.polygons import Layered, Polygons
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, firsts, marked


def quadrangulated(mesh: Layered) -> Layered:
    halves = mesh.halves
    halved = _halved_edges(mesh)
    half = firsts(len(halved), halves.edge)[halved]
    middles = Edges(mesh.vertices[halves.tail[half]], mesh.vertices[halves.head[half]], halves.sweep[half]).middle
    middle_of_edge = np.where(halved, len(mesh.vertices) + np.cumsum(halved) - 1, NONE)
    of_triangles, of_quads = mesh.by_cell(middle_of_edge[halves.edge])

    vertices = np.append(mesh.vertices, middles)
    rows = (of_quads[:, :2] != NONE).sum(axis=1)
    parts = [mesh.quads[rows == 0], *_in_two(vertices, mesh.quads[rows == 1], of_quads[rows == 1])]
    for cells, middle in ((mesh.triangles, of_triangles), (mesh.quads[rows == 2], of_quads[rows == 2])):
        vertices, quarters = _round_the_centre(vertices, cells, middle)
        parts += quarters
    return mesh.with_cells(vertices, parts)


def _halved_edges(mesh: Layered) -> Mask:
    of_triangles, of_quads = mesh.by_cell(mesh.halves.edge)
    n_rows, row = components(int(mesh.halves.edge.max()) + 1, of_quads[:, :2].ravel(), of_quads[:, 2:].ravel())
    return marked(n_rows, row[of_triangles.ravel()])[row]


def _sweeps_along(vertices: Complex, cells: Polygons, start: Real, stop: Real) -> Real:
    """In each cell, of the arc through the images of the ends and the middle of a line in the unit cell."""
    x, y = np.array([start, (start + stop) / 2, stop]).T
    a, middle, b = cells.points(vertices, x, y).T
    return np.where(cells.sweeps.any(axis=1), 2 * np.angle((b - middle) / (middle - a)), 0)


def _in_two(vertices: Complex, cells: Polygons, middle: Index) -> list[Polygons]:
    """Quadrilaterals in which one pair of opposite sides has middles."""
    first = (middle[:, 0] == NONE).astype(np.intp)
    cells = cells.turned(first)
    middle = middle[middle != NONE].reshape(-1, 2)
    across = _sweeps_along(vertices, cells, np.array([0.5, 0]), np.array([0.5, 1]))
    inside = np.full(len(cells), NONE)
    parts = []
    for own, sign in ((0, 1), (1, -1)):  # the half at corner 0, and that at corner 2
        near, far, end = 2 * own, 2 - 2 * own, 3 - 2 * own
        sweeps = cells.sweeps
        boundary = cells.boundary
        parts.append(
            Polygons(
                np.column_stack([cells.corners[:, near], middle[:, own], middle[:, 1 - own], cells.corners[:, end]]),
                np.column_stack([sweeps[:, near] / 2, sign * across, sweeps[:, far] / 2, sweeps[:, end]]),
                np.column_stack([boundary[:, near], inside, boundary[:, far], boundary[:, end]]),
                cells.subdomain,
            )
        )
    return parts


def _round_the_centre(vertices: Complex, cells: Polygons, middle: Index) -> tuple[Complex, list[Polygons]]:
    """A quadrilateral at each corner of cells whose sides all have middles; and the vertices, with their centres."""
    unit = UNIT_CORNERS[cells.count]
    unit_centre = unit.mean(axis=0)
    unit_middles = (unit + np.roll(unit, -1, axis=0)) / 2
    inward = [_sweeps_along(vertices, cells, start, unit_centre) for start in unit_middles]
    centre = len(vertices) + np.arange(len(cells))
    inside = np.full(len(cells), NONE)
    parts = [
        Polygons(
            np.column_stack([cells.corners[:, k], middle[:, k], centre, middle[:, k - 1]]),
            np.column_stack([cells.sweeps[:, k] / 2, inward[k], -inward[k - 1], cells.sweeps[:, k - 1] / 2]),
            np.column_stack([cells.boundary[:, k], inside, inside, cells.boundary[:, k - 1]]),
            cells.subdomain,
        )
        for k in range(cells.count)
    ]
    return np.append(vertices, cells.points(vertices, unit_centre[:1], unit_centre[1:])), parts

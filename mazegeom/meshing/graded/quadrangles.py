r"""Make a mesh of quadrilaterals only, by halving edges.

    /\            +----+----+       +----+----+      A triangle's three sides are halved, and it becomes three
   /  \           |    |    |       |    |    |      quadrilaterals. In a quadrilateral, a halved side needs the
  +    +          |    |    |       +----+----+      opposite one halved too, and so on along the row. Rows that
 / `--' \         |    |    |       |    |    |      meet no triangle stay whole, so the layers at a corner are
+---+----+        +----+----+       +----+----+      cut only across, and keep their ratio.
"""

from __future__ import annotations

import numpy as np

from mazegeom.meshing.cells.lagrange import UNIT_CORNERS
from mazegeom.meshing.layers.tile_maps import TileMaps, TileShape
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.layers.tiles import Side, Tiles
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, marked


def quadrangulated(mesh: TileMesh) -> TileMesh:
    """Return the mesh in quadrilaterals. The old vertices keep their numbers."""
    sides = mesh.sides
    halved = _halved_edges(mesh)
    middle_of_edge = np.where(halved, len(mesh.vertices) + np.cumsum(halved) - 1, NONE)
    vertices = np.append(mesh.vertices, mesh.arcs(sides.leads & halved[sides.edge]).middle)

    parts = []
    for tiles, middle in zip(mesh.batches, mesh.split_sides(middle_of_edge[sides.edge]), strict=True):
        n_halved = (middle != NONE).sum(axis=1)
        if tiles.shape is TileShape.QUAD:
            parts += [tiles[n_halved == 0], *_in_two(vertices, tiles[n_halved == 2], middle[n_halved == 2])]
        all_round = n_halved == tiles.shape.corners
        vertices, quarters = _round_the_centre(vertices, tiles[all_round], middle[all_round])
        parts += quarters
    return mesh.with_tiles(vertices, parts)


def _halved_edges(mesh: TileMesh) -> Mask:
    """Return which edges lie in a row of opposite sides that meets a triangle."""
    sides = mesh.sides
    in_quad = mesh.n_corners[sides.tile] == 4
    opposite = sides.ahead[sides.ahead]
    n_rows, row = components(sides.n_edges, sides.edge[in_quad], sides.edge[opposite[in_quad]])
    return marked(n_rows, row[sides.edge[~in_quad]])[row]


def _sweeps_along(maps: TileMaps, start: Real, stop: Real) -> Real:
    """Return for each tile the sweep of the arc through the images of the ends and the middle of a reference line."""
    x, y = np.array([start, (start + stop) / 2, stop]).T
    a, middle, b = maps.points(x, y).T
    return np.where(maps.sweeps.any(axis=1), 2 * np.angle((b - middle) / (middle - a)), 0)


def _half(tiles: Tiles, side: int, tail: Index) -> Side:
    """Return the half of a side that starts at `tail`, which is the side's own tail or its middle."""
    return Side(tail, tiles.sweeps[:, side] / 2, tiles.wall[:, side])


def _in_two(vertices: Complex, quads: Tiles, middle: Index) -> list[Tiles]:
    """Return the halves of quadrilaterals in which one pair of opposite sides has middles."""
    quads = quads.turned((middle[:, 0] == NONE).astype(np.intp))  # those sides are now 0 and 2
    on_0, on_2 = middle[middle != NONE].reshape(-1, 2).T
    across = _sweeps_along(quads.maps(vertices), np.array([0.5, 0]), np.array([0.5, 1]))
    at_corner_0 = [_half(quads, 0, quads.corners[:, 0]), Side(on_0, across), _half(quads, 2, on_2), quads.side(3)]
    at_corner_2 = [_half(quads, 2, quads.corners[:, 2]), Side(on_2, -across), _half(quads, 0, on_0), quads.side(1)]
    return [quads.with_sides(TileShape.QUAD, *sides) for sides in (at_corner_0, at_corner_2)]


def _round_the_centre(vertices: Complex, tiles: Tiles, middle: Index) -> tuple[Complex, list[Tiles]]:
    """Return the vertices with the tiles' centres, and a quadrilateral at each corner. All sides have middles."""
    maps = tiles.maps(vertices)
    unit = UNIT_CORNERS[tiles.shape.corners]
    unit_centre = unit.mean(axis=0)
    unit_middles = (unit + np.roll(unit, -1, axis=0)) / 2
    inward = [_sweeps_along(maps, start, unit_centre) for start in unit_middles]
    centre = len(vertices) + np.arange(len(tiles))
    parts = [
        tiles.with_sides(
            TileShape.QUAD,
            _half(tiles, k, tiles.corners[:, k]),
            Side(middle[:, k], inward[k]),
            Side(centre, -inward[k - 1]),
            _half(tiles, k - 1, middle[:, k - 1]),
        )
        for k in range(tiles.shape.corners)
    ]
    return np.append(vertices, maps.points(unit_centre[:1], unit_centre[1:])), parts

"""Confine the curved part of each triangle to a sliver, for programs that take curved cells to be straight."""

from __future__ import annotations

import numpy as np

from mazegeom.meshing.layers.tile_maps import TileShape
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.layers.tiles import Side
from mazegeom.support.arrays import cross

STRAIGHT_ENOUGH = 1e-3  # radians
LEAST_SHARE = 0.1  # of the triangle's area, for each of the two straight ones


def with_slivers(mesh: TileMesh) -> TileMesh:
    """Return the mesh with each triangle that has one curved side cut into two straight ones and a sliver."""
    vertices = mesh.vertices
    parts = []
    for tiles in mesh.batches:
        if tiles.shape is TileShape.QUAD:
            parts.append(tiles)
            continue
        curved_first = tiles.turned(np.abs(tiles.sweeps).argmax(axis=1))
        sweep = curved_first.sweeps[:, 0]
        a, b, c = vertices[curved_first.corners].T
        # The apex clears the side's end tangents, which meet two sagittas from the chord.
        sagittas = np.where(sweep < 0, 3, 1)
        apex = (a + b) / 2 + 0.5j * (b - a) * np.tan(np.abs(sweep) / 4) * sagittas
        roomy = np.minimum(cross(c - b, apex - b), cross(a - c, apex - c)) > LEAST_SHARE * cross(b - a, c - a)
        split = roomy & ((tiles.sweeps != 0).sum(axis=1) == 1) & (np.abs(sweep) > STRAIGHT_ENOUGH)

        cut = curved_first[split]
        from_apex = Side(len(vertices) + np.arange(len(cut)))
        vertices = np.append(vertices, apex[split])
        parts.append(tiles[~split])
        for k in range(3):
            parts.append(cut.with_sides(TileShape.TRIANGLE, cut.side(k), Side(cut.corners[:, (k + 1) % 3]), from_apex))
    return mesh.with_tiles(vertices, parts)

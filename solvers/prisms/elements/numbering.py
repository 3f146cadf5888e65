"""The unknowns of a plan whose tiles each have their own degree.

Every unknown belongs to one *entity*: a vertex, an edge or a tile, numbered in that order.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.layers.tile_maps import TileMaps
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.support.arrays import Index, Real, batches, expand

NUMBERS_IN_A_BLOCK = 200_000  # of the samples from which its matrices are made; they stay in the cache


@dataclass(frozen=True, eq=False)
class TileBlock:
    """Some tiles of one shape and one degree. Both methods cut the plan into the same blocks."""

    tiles: Index  # (e,)
    degree: int
    maps: TileMaps
    column: Index  # (e,)
    unknowns: Index  # (e, n)
    signs: Real  # (e, n) -1 for an odd function of a side that runs against its edge; 0 for one that the edge lacks

    @property
    def corners(self) -> int:
        return self.maps.shape.corners


@dataclass(frozen=True, eq=False)
class Numbering:
    blocks: list[TileBlock]
    entity: Index  # (N,)
    constant: Real  # (N,) the unknowns of the function 1

    def __len__(self) -> int:
        return len(self.entity)


def _groups(plan: TileMesh, degrees: Index) -> Iterator[tuple[Index, int, TileMaps, Index]]:
    """For each block: its tiles, their degree, their maps and their sides (e, c)."""
    tiles = plan.split_tiles(np.arange(len(plan)))
    sides = plan.split_sides(np.arange(len(plan.sides.tile)))
    for own, maps, own_sides in zip(tiles, plan.maps, sides, strict=True):
        for degree in np.unique(degrees[own]).tolist():
            chosen = np.flatnonzero(degrees[own] == degree)
            for some in batches(len(chosen), NUMBERS_IN_A_BLOCK // (2 * (degree + 2) ** 4)):
                yield own[chosen[some]], degree, maps[chosen[some]], own_sides[chosen[some]]


def _inner_counts(plan: TileMesh, triangle_degrees: Index, square_degrees: Index) -> Index:
    """The dimensions of P and Q of these degrees, for each tile."""
    in_triangle = np.maximum(triangle_degrees + 1, 0) * (triangle_degrees + 2) // 2
    return np.where(np.bincount(plan.sides.tile) == 3, in_triangle, (square_degrees + 1) ** 2)


def _edge_degrees(plan: TileMesh, degrees: Index, choose: np.ufunc) -> Index:
    sides = plan.sides
    result = np.empty(sides.n_edges, np.intp)
    result[sides.edge] = degrees[sides.tile]
    choose.at(result, sides.edge, degrees[sides.tile])
    return result


def _side_signs(plan: TileMesh, sides: Index, count: int) -> Real:
    """(e, c, count): a side's functions are even and odd in turn."""
    return np.where(plan.sides.leads[sides][:, :, None], 1.0, (-1.0) ** np.arange(count))


def continuous(plan: TileMesh, degrees: Index) -> Numbering:
    """The unknowns of the potential method. An edge has the lower degree of its two tiles."""
    n_vertices = len(plan.vertices)
    on_edge = _edge_degrees(plan, degrees, np.minimum) - 1
    counts = np.concatenate([np.ones(n_vertices, np.intp), on_edge, _inner_counts(plan, degrees - 3, degrees - 2)])
    first = np.cumsum(counts) - counts
    blocks = []
    for tiles, degree, maps, sides in _groups(plan, degrees):
        edge = plan.sides.edge[sides][:, :, None]
        corners = plan.sides.tail[sides]
        mode = np.arange(degree - 1)
        present = mode < on_edge[edge]
        on_sides = np.where(present, first[n_vertices + edge] + mode, corners[:, :, None]).reshape(len(tiles), -1)
        own = n_vertices + len(on_edge) + tiles
        inner = first[own, None] + np.arange(counts[own[0]])
        side_signs = (present * _side_signs(plan, sides, degree - 1)).reshape(len(tiles), -1)
        signs = np.hstack([np.ones(corners.shape), side_signs, np.ones(inner.shape)])
        blocks.append(
            TileBlock(tiles, degree, maps, plan.subdomain[tiles], np.hstack([corners, on_sides, inner]), signs)
        )
    entity = expand(counts)[0]
    return Numbering(blocks, entity, (entity < n_vertices).astype(float))


def hybrid(plan: TileMesh, degrees: Index) -> Numbering:
    """The unknowns of the flux method. An edge has the higher degree of its tiles, so all its flux is continuous."""
    n_vertices = len(plan.vertices)
    on_edge = _edge_degrees(plan, degrees, np.maximum)
    counts = np.concatenate([np.zeros(n_vertices, np.intp), on_edge, _inner_counts(plan, degrees - 1, degrees - 1)])
    first = np.cumsum(counts) - counts
    blocks = []
    for tiles, degree, maps, sides in _groups(plan, degrees):
        own = n_vertices + len(on_edge) + tiles
        inner = first[own, None] + np.arange(counts[own[0]])
        on_sides = (first[n_vertices + plan.sides.edge[sides]][:, :, None] + np.arange(degree)).reshape(len(tiles), -1)
        signs = np.hstack([np.ones(inner.shape), _side_signs(plan, sides, degree).reshape(len(tiles), -1)])
        blocks.append(TileBlock(tiles, degree, maps, plan.subdomain[tiles], np.hstack([inner, on_sides]), signs))
    entity, rank = expand(counts)
    return Numbering(blocks, entity, ((entity >= n_vertices + len(on_edge)) | (rank == 0)).astype(float))

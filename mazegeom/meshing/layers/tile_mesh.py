"""A conforming mesh of tiles, and how their sides meet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells.adjacency import twins
from mazegeom.meshing.cells.lagrange import node_grid, side_nodes
from mazegeom.meshing.layers.tile_maps import TileMaps
from mazegeom.meshing.layers.tiles import Tiles, by_shape
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand, marked


@dataclass(frozen=True, eq=False)
class TileSides:
    """The sides of all tiles in turn, as half-edges with their tile on the left."""

    tile: Index
    tail: Index
    ahead: Index  # the next side of the tile
    twin: Index  # NONE where the mesh ends
    sweep: Real
    wall: Index

    @property
    def head(self) -> Index:
        return self.tail[self.ahead]

    @cached_property
    def behind(self) -> Index:
        """The previous side of the tile."""
        result = np.empty_like(self.ahead)
        result[self.ahead] = np.arange(len(result))
        return result

    @cached_property
    def leads(self) -> Mask:
        """One side of each edge, which gives it its direction."""
        return (self.twin == NONE) | (np.arange(len(self.twin)) < self.twin)

    @cached_property
    def n_edges(self) -> int:
        return int(self.leads.sum())

    @cached_property
    def edge(self) -> Index:
        """A number that a side shares with its twin."""
        return (np.cumsum(self.leads) - 1)[np.where(self.leads, np.arange(len(self.twin)), self.twin)]


@dataclass(frozen=True, eq=False)
class TileMesh:
    """Tiles in working coordinates. They are numbered through the batches in turn, which are as `by_shape` gives."""

    vertices: Complex
    batches: list[Tiles]
    radius: float  # of the circle at which an unbounded mesh ends; infinity for a bounded one

    def __len__(self) -> int:
        return sum(map(len, self.batches))

    @cached_property
    def maps(self) -> list[TileMaps]:
        return [batch.maps(self.vertices) for batch in self.batches]

    @cached_property
    def subdomain(self) -> Index:
        return np.concatenate([batch.subdomain for batch in self.batches])

    @cached_property
    def tip(self) -> Index:
        return np.concatenate([batch.tip for batch in self.batches])

    @cached_property
    def n_corners(self) -> Index:
        return np.concatenate([np.full(len(batch), batch.shape.corners) for batch in self.batches])

    @cached_property
    def middles(self) -> Complex:
        """The image of the reference cell's centroid in each tile."""
        parts = []
        for maps in self.maps:
            middle = np.full(1, 1 / 3 if maps.shape.corners == 3 else 1 / 2)
            parts.append(maps.points(middle, middle)[:, 0])
        return np.concatenate(parts)

    @cached_property
    def areas(self) -> Real:
        return np.concatenate([maps.areas() for maps in self.maps])

    @cached_property
    def widths(self) -> Real:
        return np.concatenate([maps.widths() for maps in self.maps])

    @cached_property
    def sides(self) -> TileSides:
        tile, rank = expand(self.n_corners)
        ahead = np.arange(len(tile)) + np.where(rank + 1 == self.n_corners[tile], -rank, 1)
        tail = np.concatenate([batch.corners.ravel() for batch in self.batches])
        return TileSides(
            tile=tile,
            tail=tail,
            ahead=ahead,
            twin=twins(tail, tail[ahead], np.ones(len(tail), bool), len(self.vertices)),
            sweep=np.concatenate([batch.sweeps.ravel() for batch in self.batches]),
            wall=np.concatenate([batch.wall.ravel() for batch in self.batches]),
        )

    def arcs(self, side: Index | Mask) -> Edges:
        """Return some of the sides as arcs."""
        sides = self.sides
        return Edges(self.vertices[sides.tail[side]], self.vertices[sides.head[side]], sides.sweep[side])

    def lagrange_nodes(self, order: int) -> tuple[list[Index], Complex]:
        """Return the nodes (e, n) of each batch, in the order of `node_grid`, and where all nodes are.

        They are the images of equally spaced points. The vertices come first, then the edges' nodes, then the rest.
        """
        sides = self.sides
        steps = np.arange(order - 1)
        along_edge = np.where((sides.tail < sides.head)[:, None], steps, steps[::-1])
        on_sides = len(self.vertices) + sides.edge[:, None] * (order - 1) + along_edge
        count = len(self.vertices) + sides.n_edges * (order - 1)

        numbers = []
        for batch, own in zip(self.batches, self.split_sides(np.arange(len(on_sides))), strict=True):
            corners = batch.shape.corners
            n_inside = len(node_grid(corners, order)) - corners * order
            inside = count + np.arange(len(batch) * n_inside).reshape(len(batch), n_inside)
            numbers.append(np.hstack([batch.corners, on_sides[own].reshape(len(batch), corners * (order - 1)), inside]))
            count += inside.size

        z = np.empty(count, complex)
        for maps, nodes in zip(self.maps, numbers, strict=True):
            z[nodes] = maps.points(*node_grid(maps.shape.corners, order).T / order)
        z[: len(self.vertices)] = self.vertices
        return numbers, z

    def side_nodes(self, numbers: list[Index], order: int) -> Index:
        """Return for each side its tail, its head and the nodes between, given the nodes of each batch."""
        batches = zip(self.batches, numbers, strict=True)
        of_tiles = [nodes[:, side_nodes(batch.shape.corners, order)] for batch, nodes in batches]
        return np.concatenate([nodes.reshape(-1, order + 1) for nodes in of_tiles])

    def with_tiles(self, vertices: Complex, parts: Sequence[Tiles]) -> TileMesh:
        """Return a mesh of the same domain with other tiles."""
        return TileMesh(vertices, by_shape(parts), self.radius)

    def compacted(self) -> TileMesh:
        """Return the mesh without the vertices that no tile has."""
        used = marked(len(self.vertices), np.concatenate([batch.corners.ravel() for batch in self.batches]))
        number = np.cumsum(used) - 1
        batches = [replace(batch, corners=number[batch.corners]) for batch in self.batches]
        return TileMesh(self.vertices[used], batches, self.radius)

    def split_tiles(self, values: Index) -> list[Index]:
        """Return some values of the tiles, as an array for each batch."""
        return np.split(values, np.cumsum([len(batch) for batch in self.batches])[:-1])

    def split_sides(self, values: Index) -> list[Index]:
        """Return some values of the sides, as an array (e, c) for each batch."""
        parts = np.split(values, np.cumsum([batch.corners.size for batch in self.batches])[:-1])
        return [part.reshape(batch.corners.shape) for part, batch in zip(parts, self.batches, strict=True)]

"""The plan: tiles over the whole plane, under the metal too, out to a far circle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.meshing.cells.adjacency import twins
from mazegeom.meshing.prisms.tiles import TileMaps, Tiles
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand, marked


@dataclass(frozen=True, eq=False)
class TileSides:
    """The sides of all tiles in turn, as half-edges with their tile on the left."""

    tile: Index
    tail: Index
    ahead: Index  # the next side of the tile
    twin: Index  # NONE on the far circle
    sweep: Real
    wall: Index

    @property
    def head(self) -> Index:
        return self.tail[self.ahead]

    @cached_property
    def behind(self) -> Index:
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
class Plan:
    """In working coordinates. Tiles are numbered through the batches in turn."""

    vertices: Complex
    batches: list[Tiles]
    radius: float  # of the far circle

    def __len__(self) -> int:
        return sum(map(len, self.batches))

    @cached_property
    def maps(self) -> list[TileMaps]:
        return [batch.maps(self.vertices) for batch in self.batches]

    @cached_property
    def column(self) -> Index:
        return np.concatenate([batch.column for batch in self.batches])

    @cached_property
    def tip(self) -> Index:
        return np.concatenate([batch.tip for batch in self.batches])

    @cached_property
    def middles(self) -> Complex:
        parts = []
        for maps in self.maps:
            middle = np.full(1, 1 / 3 if maps.shape.corners == 3 else 1 / 2)
            parts.append(maps.corners[:, 0] + maps.jets(middle, middle).offset[:, 0])
        return np.concatenate(parts)

    @cached_property
    def areas(self) -> Real:
        return np.concatenate([maps.areas() for maps in self.maps])

    @cached_property
    def widths(self) -> Real:
        return np.concatenate([maps.widths() for maps in self.maps])

    @cached_property
    def sides(self) -> TileSides:
        counts = np.concatenate([np.full(len(batch), batch.shape.corners) for batch in self.batches])
        tile, rank = expand(counts)
        ahead = np.arange(len(tile)) + np.where(rank + 1 == counts[tile], -rank, 1)
        tail = np.concatenate([batch.corners.ravel() for batch in self.batches])
        return TileSides(
            tile=tile,
            tail=tail,
            ahead=ahead,
            twin=twins(tail, tail[ahead], np.ones(len(tail), bool), len(self.vertices)),
            sweep=np.concatenate([batch.sweeps.ravel() for batch in self.batches]),
            wall=np.concatenate([batch.wall.ravel() for batch in self.batches]),
        )

    def compacted(self) -> Plan:
        """Without the vertices that no tile has."""
        used = marked(len(self.vertices), np.concatenate([batch.corners.ravel() for batch in self.batches]))
        number = np.cumsum(used) - 1
        return Plan(self.vertices[used], [replace(b, corners=number[b.corners]) for b in self.batches], self.radius)

    def split_tiles(self, values: Index) -> list[Index]:
        """Values of the tiles, for each batch."""
        return np.split(values, np.cumsum([len(batch) for batch in self.batches])[:-1])

    def split_sides(self, values: Index) -> list[Index]:
        """Values of the sides, as (e, c) for each batch."""
        parts = np.split(values, np.cumsum([batch.corners.size for batch in self.batches])[:-1])
        return [part.reshape(batch.corners.shape) for part, batch in zip(parts, self.batches, strict=True)]

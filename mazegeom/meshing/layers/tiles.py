"""Batches of *tiles*: the triangles and quadrilaterals of a graded mesh, whose sides are exact arcs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.meshing.layers.tile_maps import TileMaps, TileShape
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real


@dataclass(frozen=True, eq=False)
class Side:
    """One side of each of many tiles. A sweep or a wall may be one value for all."""

    tail: Index
    sweep: ArrayLike = 0.0
    wall: ArrayLike = NONE


@dataclass(frozen=True, eq=False)
class Tiles:
    """Tiles of one shape. Their corners run anticlockwise, and side k runs from corner k to the next."""

    shape: TileShape
    corners: Index  # (e, c) vertices
    sweeps: Real  # (e, c)
    wall: Index  # (e, c) the domain's boundary that each side lies on, or NONE
    subdomain: Index  # (e,)
    tip: Index  # (e,) the singular vertex that the tile touches, as the domain numbers it; or NONE

    @staticmethod
    def of(shape: TileShape, sides: Sequence[Side], subdomain: Index, tip: Index | None = None) -> Tiles:
        """Return the tiles that have these sides in turn."""
        count = len(subdomain)
        return Tiles(
            shape=shape,
            corners=np.column_stack([side.tail for side in sides]),
            sweeps=np.column_stack([np.broadcast_to(side.sweep, count) for side in sides]),
            wall=np.column_stack([np.broadcast_to(side.wall, count) for side in sides]),
            subdomain=subdomain,
            tip=np.full(count, NONE) if tip is None else tip,
        )

    def __len__(self) -> int:
        return len(self.subdomain)

    def __getitem__(self, index: Index | Mask | slice) -> Tiles:
        return Tiles(self.shape, *(getattr(self, field.name)[index] for field in fields(self)[1:]))

    def side(self, k: int) -> Side:
        """Return side k of each tile."""
        return Side(self.corners[:, k], self.sweeps[:, k], self.wall[:, k])

    def with_sides(self, shape: TileShape, *sides: Side) -> Tiles:
        """Return a part of each tile, which has these sides."""
        return Tiles.of(shape, sides, self.subdomain, self.tip)

    def turned(self, first: Index) -> Tiles:
        """Return the same tiles, each starting from its corner `first`."""
        rows = np.arange(len(self))[:, None]
        order = (first[:, None] + np.arange(self.shape.corners)) % self.shape.corners
        return replace(
            self, corners=self.corners[rows, order], sweeps=self.sweeps[rows, order], wall=self.wall[rows, order]
        )

    def maps(self, vertices: Complex) -> TileMaps:
        return TileMaps(self.shape, vertices[self.corners], self.sweeps)


def by_shape(parts: Sequence[Tiles]) -> list[Tiles]:
    """Return one batch for each shape that occurs: triangles, fans, and then quadrilaterals."""
    batches = []
    for shape in TileShape:
        own = [part for part in parts if part.shape is shape and len(part)]
        if own:
            arrays = (np.concatenate([getattr(part, field.name) for part in own]) for field in fields(Tiles)[1:])
            batches.append(Tiles(shape, *arrays))
    return batches

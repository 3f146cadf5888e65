"""The solver's mesh: curved triangles and strips. It has no degree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges import Edges
from mazegeom.meshing.blending import Maps
from mazegeom.meshing.legacy import OPEN, Region
from mazegeom.meshing.strips import Sectors, Strips
from mazegeom.support.arrays import Array, components


def following(half: Array) -> Array:
    """The next half-edge of the same triangle."""
    return half + np.where(half % 3 == 2, -2, 1)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Half-edge 3e + k runs from corner k of triangle e to corner k + 1. Cells are the triangles, then the strips."""

    region: Region
    nodes: Array  # complex, in working coordinates; the region's vertices come first
    triangles: Array  # (E, 3) anticlockwise
    sweeps: Array  # (E, 3)
    roles: Array  # (E, 3)
    twins: Array  # (3E,) the half-edge across an open edge, or -1
    material: Array  # (E,)
    slack: Array  # (E,)
    sectors: Sectors
    strips: Strips

    @property
    def cells(self) -> int:
        return len(self.triangles) + len(self.strips)

    @cached_property
    def sides(self) -> Edges:
        """(E, 3)."""
        corners = self.nodes[self.triangles]
        return Edges(corners, np.roll(corners, -1, axis=1), self.sweeps)

    @cached_property
    def areas(self) -> Array:
        return self.sides.area(self.sides.a[:, :1]).sum(axis=1)

    @cached_property
    def curved(self) -> Array:
        return np.count_nonzero(self.sweeps, axis=1) > 0

    @cached_property
    def centres(self) -> Array:
        """A point in or by each cell."""
        strips = np.where(self.strips.sense > 0, self.strips.centre, 2 * self.strips.radius)
        return np.r_[self.sides.a.mean(axis=1), strips]

    @cached_property
    def vertices(self) -> Array:
        """(3E,) the vertex at the tail of each half-edge, with walls opened: each side of a slit has its own."""
        half = np.flatnonzero(self.twins >= 0)
        rim, strip = self.sectors.rim, self.sectors.strip
        inner = np.flatnonzero(strip[1:] == strip[:-1])
        ring = np.flatnonzero(self.strips.walls[:, 0] == OPEN)
        before = np.r_[half, rim[inner], rim[self.strips.offsets[ring + 1] - 1]]
        after = following(np.r_[self.twins[half], rim[inner + 1], rim[self.strips.offsets[ring]]])
        return components(self.twins.size, before, after)[1]

    @cached_property
    def maps(self) -> Maps:
        return Maps.of(self.nodes[self.triangles], self.sweeps)

"""Triangles whose sides follow the true arcs. A place's x and y are its reference coordinates, and its part is 0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells import blending_kernels
from mazegeom.meshing.cells.blending import Maps
from mazegeom.meshing.cells.box_tree import point_tree
from mazegeom.meshing.cells.interface import Boxes, CellOutlines, Places, Refinement, Tiling
from mazegeom.meshing.cells.triangle_measures import bernstein_gains, measures
from mazegeom.support.arrays import Complex, Index, Mask, Real

FINER = 0.4  # a refined triangle's sides, over its present ones
NEEDLE = 30.0  # in a triangle this many times as long as high, a difference across costs that many times more
NEAREST_SINGULARITIES = 3  # a side's ellipse meets one of the few that are nearest to the triangle


@dataclass(frozen=True, eq=False)
class Triangles:
    """Side k runs from corner k to corner k + 1."""

    nodes: Index  # (E, 3) anticlockwise
    corners: Complex  # (E, 3) where those nodes are
    sweeps: Real  # (E, 3)
    boundary: Index  # (E, 3) NONE between two cells
    subdomain: Index  # (E,)
    snap_error: Real  # (E,)

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def sides(self) -> Edges:
        """(E, 3) the sides of each triangle."""
        return Edges(self.corners, self.corners[:, [1, 2, 0]], self.sweeps)

    @cached_property
    def curved(self) -> Mask:
        return self.sweeps[:, 0] != 0  # a curved side comes first

    @cached_property
    def maps(self) -> Maps:
        return Maps.of(self.corners, self.sweeps)

    @cached_property
    def _measures(self) -> Real:
        """(4, E): the area, and the length of each side."""
        return measures(self.corners, self.sweeps)

    @cached_property
    def _heights(self) -> Real:
        """The least height of each triangle."""
        return 2 * self.areas() / self._measures[1:].max(axis=0)

    def outline(self) -> CellOutlines:
        long_sides = self._measures[1:] > NEEDLE * self._heights
        return CellOutlines(
            sides=np.full(len(self), 3),
            node=self.nodes.ravel(),
            boundary=self.boundary.ravel(),
            has_modes=np.ones(self.nodes.size, bool),
            tied=long_sides.T.ravel(),
        )

    def areas(self) -> Real:
        return self._measures[0]

    def centres(self) -> Complex:
        return self.corners @ np.full(3, 1 / 3)

    def displacement(self, rounding: float) -> Real:
        return (rounding + self.snap_error) / self._heights

    def gains(self, singular_points: Complex) -> Real:
        nearest = point_tree(singular_points).nearest(self.centres(), NEAREST_SINGULARITIES)[0]
        return bernstein_gains(self.corners, self.sweeps, self.areas(), singular_points, nearest)

    def refinement(self, cells: Index) -> Refinement:
        sides = self.sides[cells]
        return Refinement(sides.middle.ravel(), FINER * sides.length.ravel())

    def boxes(self) -> Boxes:
        """Return a box round each triangle.

        Each side lies in the triangle that its chord makes with its two end tangents.
        """
        sides = self.sides
        peak = (sides.a + sides.b) / 2 - 0.5j * (sides.b - sides.a) * np.tan(sides.sweep / 2)
        return Boxes.round(np.arange(len(self)), np.zeros(len(self), np.intp), np.hstack([sides.a, peak]))

    def locate(self, cell: Index, part: Index, z: Complex) -> tuple[Places, Real]:
        x, y = blending_kernels.inverse(self.maps.coefficients, cell, z - self.maps.first[cell])
        past_sides = -np.array([y, 1 - x - y, x]) / self._measures[1:, cell]  # times twice the area, a distance
        outside = 2 * self.areas()[cell] * past_sides.max(axis=0)
        return Places(cell, part, x, y), np.where(np.isnan(outside), np.inf, outside)

    def jets(self, places: Places) -> Complex:
        """Return z less the first corner, dz/dx and dz/dy (3, n) at some places."""
        return blending_kernels.jets(self.maps.coefficients, places.cell, places.x, places.y)

    def points(self, places: Places) -> Complex:
        return self.maps.first[places.cell] + self.jets(places)[0]

    def subdomains(self, places: Places) -> Index:
        return self.subdomain[places.cell]

    def tiling(self, steps: int) -> Tiling:
        return Tiling.of(np.arange(len(self)), np.zeros(len(self), np.intp), 3, steps)

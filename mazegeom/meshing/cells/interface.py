"""What every kind of cell can do. Triangles, strips and channels implement it, and nothing else asks which it has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from mazegeom.meshing.cells.lagrange import node_grid, small_triangles
from mazegeom.support.arrays import Complex, Index, Mask, Real


@dataclass(frozen=True, eq=False)
class CellOutlines:
    """Cells as anticlockwise polygons, side after side.

    A side *without modes* stands for a stretch of wall along which the cell has a form of its own. The walls of its
    neighbours go on from both its ends, and their conditions fix the values there.
    """

    sides: Index  # (cells,) how many
    node: Index  # (H,) at which each side starts
    boundary: Index  # (H,) NONE between two cells
    has_modes: Mask  # (H,)
    tied: Mask  # (H,) the cell is so thin between these sides that a function must be nearly the same on them


@dataclass(frozen=True, eq=False)
class Places:
    """Points in cells. Each kind of cell says what its parts and its two coordinates are."""

    cell: Index
    part: Index
    x: Real
    y: Real

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, index: Index | Mask | slice) -> Places:
        return Places(self.cell[index], self.part[index], self.x[index], self.y[index])

    @staticmethod
    def join(parts: Sequence[Places]) -> Places:
        return Places(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def put(self, index: Index, places: Places) -> None:
        """Replace some of these."""
        self.cell[index] = places.cell
        self.part[index] = places.part
        self.x[index] = places.x
        self.y[index] = places.y


@dataclass(frozen=True, eq=False)
class Boxes:
    """Rectangles that together cover some cells, each from its lower left corner to its upper right."""

    cell: Index
    part: Index
    low: Complex
    high: Complex

    @staticmethod
    def round(cell: Index, part: Index, points: Complex) -> Boxes:
        """The smallest round each row of points."""
        low = points.real.min(axis=1) + 1j * points.imag.min(axis=1)
        high = points.real.max(axis=1) + 1j * points.imag.max(axis=1)
        return Boxes(cell, part, low, high)


@dataclass(frozen=True, eq=False)
class Refinement:
    """What the next mesh must do for some cells to become smaller."""

    spots: Complex  # places that need small cells
    sizes: Real  # and how small
    rosettes: Index = field(default_factory=lambda: np.empty(0, np.intp))  # vertices whose rosettes must shrink


@dataclass(frozen=True, eq=False)
class Tiling:
    """Small straight triangles that cover some cells."""

    places: Places
    triangles: Index  # (t, 3) into the places

    @staticmethod
    def of(cell: Index, part: Index, corners: int, steps: int) -> Tiling:
        """An even grid on the unit triangle or square of each part."""
        grid = node_grid(corners, steps) / steps
        x = np.tile(grid[:, 0], len(cell))
        y = np.tile(grid[:, 1], len(cell))
        triangles = small_triangles(corners, steps) + len(grid) * np.arange(len(cell))[:, None, None]
        return Tiling(Places(np.repeat(cell, len(grid)), np.repeat(part, len(grid)), x, y), triangles.reshape(-1, 3))


class CellBatch(Protocol):
    """A batch of cells of one kind, numbered from 0, in working coordinates. They have no degree."""

    def __len__(self) -> int: ...

    def outline(self) -> CellOutlines: ...

    def areas(self) -> Real:
        """Return the area of each cell inside the far circle."""

    def centres(self) -> Complex:
        """A point in or by each cell."""

    def displacement(self, rounding: float) -> Real:
        """How far each cell may lie from the drawn one, over its height, if coordinates are rounded by `rounding`."""

    def gains(self, singular_points: Complex) -> Real:
        """Return by what factor one more degree is expected to lower each cell's error.

        A wrong guess only costs time.
        """

    def refinement(self, cells: Index) -> Refinement: ...

    def boxes(self) -> Boxes: ...

    def locate(self, cell: Index, part: Index, z: Complex) -> tuple[Places, Real]:
        """Return the places of points in the boxes of these parts, and how far they lie outside, if they do."""

    def points(self, places: Places) -> Complex: ...

    def subdomains(self, places: Places) -> Index: ...

    def tiling(self, steps: int) -> Tiling:
        """Return small triangles, `steps` along each side of each part, that fill the cells inside the far circle."""

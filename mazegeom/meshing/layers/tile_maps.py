"""The blending maps from the unit triangle and square onto cells whose sides are exact arcs (Gordon and Hall 1973).

Side k runs from corner k to the next. At the parameter t it lies off its chord by 4 t (1 - t) g(2t - 1), where g is the
power series of `blending_kernels.coefficients`. A cell's map is the linear or bilinear one of its corners plus, for
each side, a weight times g. The weight is 4 t (1 - t) on that side and 0 on the others:

    quadrilateral   4 t (1 - t) (1 - s) g(2t - 1),   with s running away from the side
    triangle        4 λa λb g(λb - λa),              with the barycentric coordinates λ of the side's ends
    fan             the same, but a side at corner 0 takes g(±(1 - 2 λ₀))

A thin triangle between two arcs would fold, as they leave their chords by more than it is wide. In a fan, the lines of
constant λ₀ join points that are equally far along the two sides at corner 0, so it may be as thin as it likes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells import blending_kernels
from mazegeom.meshing.cells.blending_kernels import TERMS
from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.support.arrays import Complex, Index, Mask, Real, cross

LATTICE = 4  # a Jacobian is judged on equally spaced points of this order


class TileShape(Enum):
    """Which of the three maps a tile has."""

    TRIANGLE = "triangle"
    FAN = "fan"
    QUAD = "quadrilateral"

    @property
    def corners(self) -> int:
        return 4 if self is TileShape.QUAD else 3


@dataclass(frozen=True, eq=False)
class Jets:
    """A map and its derivatives at some reference points (x, y)."""

    offset: Complex  # from corner 0, so that a tiny tile keeps its digits
    dz_dx: Complex
    dz_dy: Complex

    @property
    def jacobian(self) -> Real:
        return cross(self.dz_dx, self.dz_dy)


@dataclass(frozen=True, eq=False)
class TileMaps:
    """The maps onto some tiles of one shape."""

    shape: TileShape
    corners: Complex  # (e, c)
    sweeps: Real  # (e, c)

    def __getitem__(self, index: Index | Mask | slice) -> TileMaps:
        return TileMaps(self.shape, self.corners[index], self.sweeps[index])

    @cached_property
    def sides(self) -> Edges:
        """(e, c) the sides of each tile."""
        return Edges(self.corners, np.roll(self.corners, -1, axis=1), self.sweeps)

    def areas(self) -> Real:
        return self.sides.area(self.corners[:, :1]).sum(axis=1)

    def widths(self, side: Index | None = None) -> Real:
        """Return how far each tile reaches across from one of its sides; by default from its longest."""
        lengths = self.sides.length
        base = lengths.max(axis=1) if side is None else lengths[np.arange(len(lengths)), side]
        return self.areas() / base * (1 if self.shape is TileShape.QUAD else 2)

    def lattice_jacobians(self) -> Real:
        """Return the Jacobians (e, q) at equally spaced points, which include the corners."""
        return self.jets(*_lattice(self.shape.corners)).jacobian

    def points(self, x: Real, y: Real) -> Complex:
        """Return the images (e, q) of the reference points (q,)."""
        along_x, along_y, twist = self._bilinear()
        offset = along_x * x + along_y * y + twist * (x * y)
        for curved, blend, series in self._curved_sides(x, y):
            offset[curved] += blend.weight * _polynomial(series, blend.argument)
        return self.corners[:, :1] + offset

    def jets(self, x: Real, y: Real) -> Jets:
        """Return the jets (e, q) at the same points (q,) of every tile, or (e, 1) at one point (e, 1) of each."""
        along_x, along_y, twist = self._bilinear()
        offset = along_x * x + along_y * y + twist * (x * y)
        derivatives = [along_x + twist * y, along_y + twist * x]
        for curved, blend, series in self._curved_sides(x, y):
            g = _polynomial(series, blend.argument)
            dg = _polynomial(series[:, :, 1:] * np.arange(1, TERMS), blend.argument)
            offset[curved] += blend.weight * g
            for axis, derivative in enumerate(derivatives):
                derivative[curved] += (
                    blend.weight_gradient[axis] * g + blend.weight * blend.argument_gradient[axis] * dg
                )
        return Jets(offset, *derivatives)

    def _bilinear(self) -> tuple[Complex, Complex, Complex]:
        """Return the coefficients (e, 1) of x, y and xy in the map of the corners."""
        arms = (self.corners - self.corners[:, :1])[:, :, None]
        along_x = arms[:, 1]
        along_y = arms[:, -1]
        twist = arms[:, 2] - along_x - along_y if self.shape is TileShape.QUAD else np.zeros_like(along_x)
        return along_x, along_y, twist

    def _curved_sides(self, x: Real, y: Real) -> Iterator[tuple[Index, _Blend, Real]]:
        """Yield for each side the tiles in which it is curved, its blend at the points, and the series of its g."""
        for side in range(self.shape.corners):
            curved = np.flatnonzero(self.sweeps[:, side])
            if len(curved):
                points = (x, y) if x.ndim == 1 else (x[curved], y[curved])
                yield curved, _blend(self.shape, side, *points), _series(self.sides[curved, side])


@dataclass(frozen=True, eq=False)
class _Blend:
    """A side adds weight * g(argument) to the map. The gradients are in x and y."""

    weight: Real
    weight_gradient: Sequence[Real]
    argument: Real
    argument_gradient: Sequence[float]


def _blend(shape: TileShape, side: int, x: Real, y: Real) -> _Blend:
    """Return a side's row of the table at the head of this module."""
    if shape is TileShape.QUAD:
        along = [x, y, 1 - x, 1 - y]  # t on each side, and 1 - s for the next
        gradients = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
        t = along[side]
        nearness = along[side - 1]
        by_t = 4 * (1 - 2 * t) * nearness
        by_nearness = 4 * t * (1 - t)
        gradient = [by_t * gradients[side, axis] + by_nearness * gradients[side - 1, axis] for axis in (0, 1)]
        return _Blend(4 * t * (1 - t) * nearness, gradient, 2 * t - 1, (2 * gradients[side]).tolist())

    barycentric = [1 - x - y, x, y]
    gradients = np.array([[-1, -1], [1, 0], [0, 1]])
    a = side
    b = (side + 1) % 3
    weight = 4 * barycentric[a] * barycentric[b]
    gradient = [4 * (barycentric[a] * gradients[b, axis] + barycentric[b] * gradients[a, axis]) for axis in (0, 1)]
    if shape is TileShape.FAN and side != 1:
        sign = 1 if side == 0 else -1
        return _Blend(weight, gradient, sign * (1 - 2 * barycentric[0]), [2 * sign, 2 * sign])
    return _Blend(weight, gradient, barycentric[b] - barycentric[a], (gradients[b] - gradients[a]).tolist())


def _series(arcs: Edges) -> Real:
    """Return the real and imaginary parts (e, 2, TERMS) of the coefficients of g for each arc."""
    # The kernel takes triangles, and lists two edge vectors before the series of their first sides.
    triangles = np.column_stack([arcs.a, arcs.b, arcs.a])
    return blending_kernels.coefficients(triangles, np.column_stack([arcs.sweep] * 3), 1)[:, :, 2:]


def _polynomial(series: Real, argument: Real) -> Complex:
    """Return the values of the series (e, 2, n) at the same arguments (q,), or at one (e, 1) each."""
    powers = np.vander(argument.ravel(), series.shape[2], increasing=True)
    parts = series @ (powers.T if argument.ndim == 1 else powers[:, :, None])
    return parts[:, 0] + 1j * parts[:, 1]


@cache
def _lattice(corners: int) -> tuple[Real, Real]:
    x, y = node_grid(corners, LATTICE).T / LATTICE
    return x, y

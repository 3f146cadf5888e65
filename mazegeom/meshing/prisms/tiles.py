"""The cells of a plan, called *tiles*: triangles and quadrilaterals whose sides are exact arcs.

Side k runs from corner k to the next. At the parameter t it lies off its chord by the *bow* 4 t (1 - t) g(2t - 1), with
the power series g of `bows`. A tile's map is that of its corners plus, for each side, a weight times g (Gordon and
Hall 1973). The weight is 4 t (1 - t) on that side and 0 on the others:

    quadrilateral   4 t (1 - t) (1 - s) g(2t - 1),   with s running away from the side
    triangle        4 λa λb g(λb - λa),              as in `blending`
    fan             the same, but a side at corner 0 takes g(±(1 - 2 λ₀))

In a fan the lines of constant λ₀ are straight between the two sides at corner 0, so it may be as thin as it likes
between two arcs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import Enum
from functools import cache, cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells import blending_kernels
from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.support.arrays import Complex, Index, Mask, Real, cross

LATTICE = 4  # a Jacobian is judged on equally spaced points of this order


class Shape(Enum):
    TRIANGLE = "triangle"
    FAN = "fan"
    QUAD = "quadrilateral"

    @property
    def corners(self) -> int:
        return 4 if self is Shape.QUAD else 3


@dataclass(frozen=True, eq=False)
class Tiles:
    """Of one shape, and anticlockwise."""

    shape: Shape
    corners: Index  # (e, c) vertices
    sweeps: Real  # (e, c)
    wall: Index  # (e, c) the footprint's wall that each side lies on, or NONE
    column: Index  # (e,)
    tip: Index  # (e,) the singular vertex that the tile touches, as the footprint numbers it; or NONE

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, index: Index | Mask | slice) -> Tiles:
        return Tiles(self.shape, *(getattr(self, field.name)[index] for field in fields(self)[1:]))

    @staticmethod
    def by_shape(parts: Sequence[Tiles]) -> list[Tiles]:
        """One batch for each shape that occurs."""
        batches = []
        for shape in Shape:
            own = [part for part in parts if part.shape is shape and len(part)]
            if own:
                columns = (np.concatenate([getattr(part, field.name) for part in own]) for field in fields(Tiles)[1:])
                batches.append(Tiles(shape, *columns))
        return batches

    def maps(self, vertices: Complex) -> TileMaps:
        return TileMaps(self.shape, vertices[self.corners], self.sweeps)


@dataclass(frozen=True, eq=False)
class Jets:
    """A map and its derivatives at some reference points."""

    offset: Complex  # from corner 0
    by_x: Complex
    by_y: Complex

    @property
    def jacobian(self) -> Real:
        return cross(self.by_x, self.by_y)


@dataclass(frozen=True, eq=False)
class TileMaps:
    shape: Shape
    corners: Complex  # (e, c)
    sweeps: Real  # (e, c)

    def __getitem__(self, index: Index | Mask | slice) -> TileMaps:
        return TileMaps(self.shape, self.corners[index], self.sweeps[index])

    @cached_property
    def sides(self) -> Edges:
        """(e, c)."""
        return Edges(self.corners, np.roll(self.corners, -1, axis=1), self.sweeps)

    def areas(self) -> Real:
        return self.sides.area(self.corners[:, :1]).sum(axis=1)

    def widths(self, side: Index | None = None) -> Real:
        """Across from one side of each tile; by default from its longest."""
        lengths = self.sides.length
        base = lengths.max(axis=1) if side is None else lengths[np.arange(len(lengths)), side]
        return self.areas() / base * (1 if self.shape is Shape.QUAD else 2)

    def lattice_jacobians(self) -> Real:
        """(e, q), at points that include the corners."""
        return self.jets(*_lattice(self.shape.corners)).jacobian

    def jets(self, x: Real, y: Real) -> Jets:
        """(e, q) at the same points (q,) of every tile, or (e, 1) at one point (e, 1) of each."""
        arms = (self.corners - self.corners[:, :1])[:, :, None]
        last = arms[:, -1]
        twist = arms[:, 2] - arms[:, 1] - last if self.shape is Shape.QUAD else 0 * last
        offset = arms[:, 1] * x + last * y + twist * (x * y)
        by_x = arms[:, 1] + twist * y
        by_y = last + twist * x
        for k in range(self.shape.corners):
            curved = np.flatnonzero(self.sweeps[:, k])
            if not len(curved):
                continue
            blend = _blend(self.shape, k, *((x, y) if x.ndim == 1 else (x[curved], y[curved])))
            g, slope = _bow_series(self.sides[curved, k], blend.argument)
            offset[curved] += blend.weight * g
            by_x[curved] += blend.weight_slopes[0] * g + blend.weight * blend.argument_slopes[0] * slope
            by_y[curved] += blend.weight_slopes[1] * g + blend.weight * blend.argument_slopes[1] * slope
        return Jets(offset, by_x, by_y)


@dataclass(frozen=True, eq=False)
class _Blend:
    """A side adds weight * g(argument) to the map. The slopes are by x and by y."""

    weight: Real
    weight_slopes: Sequence[Real]
    argument: Real
    argument_slopes: Sequence[float]


def _blend(shape: Shape, side: int, x: Real, y: Real) -> _Blend:
    if shape is Shape.QUAD:
        along = [x, y, 1 - x, 1 - y]
        slopes = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
        t = along[side]
        nearness = along[side - 1]
        by_axis = [4 * (1 - 2 * t) * nearness * slopes[side, d] + 4 * t * (1 - t) * slopes[side - 1, d] for d in (0, 1)]
        return _Blend(4 * t * (1 - t) * nearness, by_axis, 2 * t - 1, (2 * slopes[side]).tolist())
    barycentric = [1 - x - y, x, y]
    slopes = np.array([[-1, -1], [1, 0], [0, 1]])
    a = side
    b = (side + 1) % 3
    by_axis = [4 * (barycentric[a] * slopes[b, d] + barycentric[b] * slopes[a, d]) for d in (0, 1)]
    weight = 4 * barycentric[a] * barycentric[b]
    if shape is Shape.FAN and side != 1:
        sign = 1 if side == 0 else -1
        return _Blend(weight, by_axis, sign * (1 - 2 * barycentric[0]), [2 * sign, 2 * sign])
    return _Blend(weight, by_axis, barycentric[b] - barycentric[a], (slopes[b] - slopes[a]).tolist())


def _bow_series(arcs: Edges, argument: Real) -> tuple[Complex, Complex]:
    """g and its derivative for the arcs (e,), at arguments (q,) or (e, 1)."""
    as_first_sides = np.column_stack([arcs.a, arcs.b, arcs.a])
    table = blending_kernels.coefficients(as_first_sides, np.column_stack([arcs.sweep] * 3), 1)[
        :, :, 2:
    ]  # (e, 2, terms)
    powers = np.vander(argument.ravel(), blending_kernels.TERMS, increasing=True)
    slopes = powers[:, :-1] * np.arange(1, blending_kernels.TERMS)
    if argument.ndim == 1:
        g, slope = table @ powers.T, table[:, :, 1:] @ slopes.T
    else:
        g, slope = table @ powers[:, :, None], table[:, :, 1:] @ slopes[:, :, None]
    return g[:, 0] + 1j * g[:, 1], slope[:, 0] + 1j * slope[:, 1]


@cache
def _lattice(corners: int) -> tuple[Real, Real]:
    x, y = node_grid(corners, LATTICE).T / LATTICE
    return x, y

"""The map from the reference triangle onto a triangle whose sides are arcs: a blending map (Szabó and Babuška 1991).

With the barycentric coordinates λ = (1 - x - y, x, y), and side k running from corner a = k to corner b = k + 1,

    z = z₀ + (z₁ - z₀) x + (z₂ - z₀) y + Σₖ 4 λa λb gₖ(λb - λa).

Each side's term vanishes on the other two, and follows its own arc in proportion to length. As g is a power series,
the map is a polynomial, and a whole batch of triangles is evaluated by one matrix product.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mazegeom.meshing.cells import blending_kernels
from mazegeom.meshing.cells.blending_kernels import TERMS
from mazegeom.support.arrays import Complex, Index, Real

BARYCENTRIC_GRADIENTS = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])
LATTICE = 6  # the Jacobian is judged on equally spaced points of this order


@dataclass(frozen=True, eq=False)
class MapTable:
    """The terms of the map at some reference points: x, y, and then TERMS for each side."""

    values: Real  # (terms, q)
    derivatives: Real  # (terms, 2, q) by x and by y

    @staticmethod
    def at(x: Real, y: Real) -> MapTable:
        weights = [1 - x - y, x, y]
        values = np.zeros((2 + 3 * TERMS, len(x)))
        derivatives = np.zeros((2 + 3 * TERMS, 2, len(x)))
        values[:2] = [x, y]
        derivatives[:2] = np.eye(2)[:, :, None]
        for a in range(3):
            b = (a + 1) % 3
            rows = slice(2 + a * TERMS, 2 + (a + 1) * TERMS)
            power = np.vander(weights[b] - weights[a], TERMS, increasing=True).T
            power_derivative = np.arange(TERMS)[:, None] * np.roll(power, 1, axis=0)
            by_a = 4 * weights[b] * (power - weights[a] * power_derivative)
            by_b = 4 * weights[a] * (power + weights[b] * power_derivative)
            values[rows] = 4 * weights[a] * weights[b] * power
            for axis in range(2):
                derivatives[rows, axis] = by_a * BARYCENTRIC_GRADIENTS[a, axis] + by_b * BARYCENTRIC_GRADIENTS[b, axis]
        return MapTable(values, derivatives)


@cache
def _lattice_table() -> MapTable:
    points = np.array([(i, j) for j in range(LATTICE + 1) for i in range(LATTICE + 1 - j)]) / LATTICE
    return MapTable.at(points[:, 0], points[:, 1])


@dataclass(frozen=True, eq=False)
class Maps:
    """The maps onto some triangles: z = first + coefficients @ terms."""

    first: Complex  # (e,)
    coefficients: Real  # (e, 2, 2 + n TERMS) real and imaginary parts, if only the first n sides are ever curved

    @staticmethod
    def of(corners: Complex, sweeps: Real) -> Maps:
        curved_sides = np.flatnonzero(sweeps.any(axis=0))
        sides = curved_sides[-1] + 1 if len(curved_sides) else 0
        table = blending_kernels.coefficients(np.ascontiguousarray(corners), np.ascontiguousarray(sweeps, float), sides)
        return Maps(corners[:, 0], table)

    def __getitem__(self, index: Index | slice) -> Maps:
        return Maps(self.first[index], self.coefficients[index])

    def points(self, table: MapTable) -> Complex:
        """Return the images (e, q) of the table's points."""
        parts = self._times(table.values)
        return self.first[:, None] + (parts[:, 0] + 1j * parts[:, 1])

    def derivatives(self, table: MapTable) -> Real:
        """Return the derivatives (e, 4, q). With z = X + iY, they are dX/dx, dX/dy, dY/dx and dY/dy."""
        return self._times(table.derivatives.reshape(len(table.derivatives), -1)).reshape(len(self.first), 4, -1)

    def jacobian_ratio(self) -> Real:
        """The least Jacobian over the greatest: 1 for a straight triangle, and negative for a folded one."""
        return blending_kernels.jacobian_ratios(self.derivatives(_lattice_table()))

    def _times(self, table: Real) -> Real:
        terms = self.coefficients.shape[2]
        return (self.coefficients.reshape(-1, terms) @ table[:terms]).reshape(len(self.first), 2, -1)

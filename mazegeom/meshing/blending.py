"""The map from the reference triangle onto a triangle whose sides are arcs.

Side k runs from corner k to corner k + 1. Its bow is blended in as 4 λa λb g(λb - λa), which vanishes on the other
two sides. The power series of g reaches round-off for a quarter turn, so the map is a polynomial and a whole batch of
triangles is evaluated by one matrix product.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from math import factorial

import numpy as np

from mazegeom.support.arrays import Array, cross

TERMS = 16
SIDES = ((0, 1), (1, 2), (2, 0))
GRADIENTS = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])  # of the barycentric coordinates


def shape_table(x: Array, y: Array) -> Array:
    """The map's terms and their x and y derivatives at reference points: (3, 2 + 3 TERMS, q)."""
    weights = [1 - x - y, x, y]
    table = np.zeros((3, 2 + 3 * TERMS, len(x)))
    table[0, 0], table[0, 1], table[1, 0], table[2, 1] = x, y, 1, 1
    order = np.arange(TERMS)[:, None]
    for k, (a, b) in enumerate(SIDES):
        power = np.vander(weights[b] - weights[a], TERMS, increasing=True).T
        rows, bubble = slice(2 + k * TERMS, 2 + (k + 1) * TERMS), 4 * weights[a] * weights[b]
        table[0, rows] = bubble * power
        for d in range(2):
            ga, gb = GRADIENTS[a, d], GRADIENTS[b, d]
            slope = order * np.roll(power, 1, axis=0) * (gb - ga)
            table[1 + d, rows] = 4 * (ga * weights[b] + gb * weights[a]) * power + bubble * slope
    return table


@cache
def _series() -> Array:
    """Takes the powers of half the sweep to the coefficients of g, for a chord of length 2."""
    matrix = np.zeros((TERMS + 3, TERMS), complex)
    for j in range(TERMS):
        for k in range(j + 2, TERMS + 3, 2):
            matrix[k, j] = 1j ** (k + 1) / factorial(k)
    return matrix


@cache
def lattice(order: int) -> tuple[Array, Array]:
    """Equally spaced points of the reference triangle, row by row."""
    i, j = np.array([(i, j) for j in range(order + 1) for i in range(order + 1 - j)]).T
    return i / order, j / order


@cache
def _lattice_table() -> Array:
    return shape_table(*lattice(6))


@dataclass(frozen=True, eq=False)
class Maps:
    """z = first + coefficients @ terms, for each triangle."""

    first: Array  # (e,) complex
    coefficients: Array  # (e, 2 + n TERMS) complex, if only the first n sides are ever curved

    @staticmethod
    def of(corners: Array, sweeps: Array) -> Maps:
        affine = corners[:, 1:] - corners[:, :1]
        if not sweeps.any():
            return Maps(corners[:, 0], affine)
        row, side = np.nonzero(sweeps)
        bows = np.zeros((len(corners), side.max() + 1, TERMS), complex)
        half, chord = sweeps[row, side] / 2, corners[row, (side + 1) % 3] - corners[row, side]
        series = (np.vander(half, TERMS + 3, increasing=True) @ _series().view(float)).view(complex)
        bows[row, side] = series * (chord / 2 / np.sin(half))[:, None]
        return Maps(corners[:, 0], np.hstack([affine, bows.reshape(len(corners), -1)]))

    def __getitem__(self, index: Array | slice) -> Maps:
        return Maps(self.first[index], self.coefficients[index])

    def _apply(self, table: Array) -> Array:
        parts = np.concatenate([self.coefficients.real, self.coefficients.imag]) @ table[: self.coefficients.shape[1]]
        result = np.empty((len(self.first), table.shape[1]), complex)
        result.real, result.imag = parts[: len(result)], parts[len(result) :]
        return result

    def points(self, table: Array) -> Array:
        return self.first[:, None] + self._apply(table[0])

    def slopes(self, table: Array) -> tuple[Array, Array]:
        """dz/dx and dz/dy, each (e, q)."""
        return self._apply(table[1]), self._apply(table[2])

    def each(self, triangle: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """z - first, dz/dx and dz/dy at reference points that each have their own triangle."""
        c = self.coefficients
        slopes = [c[triangle, 0], c[triangle, 1]]
        z = slopes[0] * x + slopes[1] * y
        weights = [1 - x - y, x, y]
        for k, (a, b) in enumerate(SIDES[: c.shape[1] // TERMS]):
            rows = np.flatnonzero(c[triangle, 2 + k * TERMS])
            la, lb = weights[a][rows], weights[b][rows]
            s, g, slope = lb - la, 0j, 0j
            for column in c[triangle[rows], 2 + k * TERMS : 2 + (k + 1) * TERMS].T[::-1]:
                g, slope = g * s + column, slope * s + g
            z[rows] += 4 * la * lb * g
            for d in range(2):
                ga, gb = GRADIENTS[a, d], GRADIENTS[b, d]
                slopes[d][rows] += 4 * ((ga * lb + gb * la) * g + la * lb * slope * (gb - ga))
        return z, slopes[0], slopes[1]

    def evenness(self) -> Array:
        """The least Jacobian over the greatest, on a lattice: 1 for a straight triangle, negative for a folded one."""
        jacobian = cross(*self.slopes(_lattice_table()))
        return jacobian.min(axis=1) / np.abs(jacobian).max(axis=1)

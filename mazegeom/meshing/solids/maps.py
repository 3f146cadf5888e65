"""The maps of cells, or of faces, that lie within coarse cells.

A cell that touches a ridge is *drawn in* towards it, as a quarter-point element is (Henshell and Shaw 1975; Barsoum
1976). Its ridge vertices come first. If t is the sum of the other barycentric coordinates, the point that the
polynomials know as t lies at

    τ = t (δ + (1 - δ) t).

With δ = 0, a power r^α would become the smoother t^2α, but the energy of a flux would be infinite. A small δ keeps
most of the gain, which is about that of one more layer of cells.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.support.arrays import NONE, Index, Real, batches

SLOPE = 0.15  # δ
VALUES_AT_ONCE = 200_000  # of Bernstein's polynomials; so many stay in the processor's cache


def drawn_in(own: Real, on_ridge: int | Index) -> Real:
    """Return where the points (..., corners) of a simplex lie, if so many of its vertices are on a ridge."""
    count = np.asarray(on_ridge)[..., None]
    is_off = np.arange(own.shape[-1]) >= count
    t = (own * is_off).sum(axis=-1, keepdims=True)
    return own * (np.where(is_off, SLOPE, 1) + (1 - SLOPE) * t)


def drawn_out(at: Real, on_ridge: int | Index) -> Real:
    """Return the inverse of `drawn_in`."""
    is_off = np.arange(at.shape[-1]) >= np.asarray(on_ridge)[..., None]
    tau = np.maximum((at * is_off).sum(axis=-1, keepdims=True), 0)
    t = 2 * tau / (SLOPE + np.sqrt(SLOPE**2 + 4 * (1 - SLOPE) * tau))
    return at / (np.where(is_off, SLOPE, 1) + (1 - SLOPE) * t)


def drawing_derivatives(own: Real, on_ridge: int | Index) -> Real:
    """Return (..., d, d): [i, j] is the derivative of coordinate i + 1 of `drawn_in` by coordinate j + 1."""
    count = np.asarray(on_ridge)[..., None]
    is_off = np.arange(own.shape[-1]) >= count
    t = (own * is_off).sum(axis=-1, keepdims=True)
    factors = np.where(is_off, SLOPE, 1) + (1 - SLOPE) * t
    by_t = is_off[..., 1:].astype(float) - is_off[..., :1]
    return factors[..., 1:, None] * np.eye(own.shape[-1] - 1) + (1 - SLOPE) * own[..., 1:, None] * by_t[..., None, :]


@dataclass(frozen=True, eq=False)
class Simplices:
    """Tetrahedra or triangles. The points that are asked of them are those after any drawing in."""

    coarse: CoarseMesh
    parent: Index
    corners: Real  # (n, 4 or 3, 4): barycentric coordinates in the parent

    def __len__(self) -> int:
        return len(self.parent)

    def __getitem__(self, which: Index | slice) -> Simplices:
        return Simplices(self.coarse, self.parent[which], self.corners[which])

    @cached_property
    def flat_corners(self) -> Real:
        """(n, corners, 3), without the bends."""
        return self.corners @ self.coarse.points[self.coarse.cells[self.parent]]

    @property
    def spans(self) -> Real:
        """(n, corners - 1, 3): the derivatives of the maps, without the bends. No digits are lost in a thin cell."""
        return (self.corners[:, 1:, 1:] - self.corners[:, :1, 1:]) @ self.coarse.spans[self.parent]

    @cached_property
    def _bends(self) -> Real:
        """(n, b, 3): each one's own, in Bernstein's basis. A part of a polynomial map is a polynomial of its order."""
        order, corners = self.coarse.order, self.corners.shape[1]
        lattice = polynomials.lattice(order, corners)
        values = np.zeros((len(self), len(lattice), 3))
        bend = self.coarse.bend_of[self.parent]
        curved = np.flatnonzero(bend != NONE)
        for some in batches(len(curved), VALUES_AT_ONCE // len(lattice) ** 2):
            own = curved[some]
            values[own] = polynomials.bernstein(order, lattice @ self.corners[own]) @ self.coarse.bends[bend[own]]
        return polynomials.interpolation(order, corners) @ values

    def points(self, at: Real) -> Real:
        """Return (n, q, 3) for the points (q, corners), or (n, q, corners) if each has its own."""
        return at @ self.flat_corners + polynomials.bernstein(self.coarse.order, at) @ self._bends

    def tangents(self, at: Real) -> Real:
        """Return (n, q, corners - 1, 3): the derivatives of the maps at such points."""
        order, corners = self.coarse.order, self.corners.shape[1]
        slopes = polynomials.differentiation(order, corners) @ self._bends[:, None] + self.spans[:, :, None]
        flat = slopes.transpose(0, 2, 1, 3).reshape(len(self), slopes.shape[2], 3 * (corners - 1))
        return (polynomials.bernstein(order - 1, at) @ flat).reshape(len(self), at.shape[-2], corners - 1, 3)

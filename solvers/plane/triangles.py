"""Element matrices and energies of curved triangles, a batch at a time."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np
from mazegeom.solvers.plane.basis import triangle_basis, triangle_rule, triangle_slopes
from mazegeom.solvers.plane.blocks import POTENTIAL, STREAM, Energies, integrate
from mazegeom.solvers.plane.linear import condensed

from mazegeom.meshing.blending import Maps, shape_table
from mazegeom.meshing.mesh import Mesh
from mazegeom.support.arrays import Array, alike, batches, cross

# Gauss points in each direction, beyond the degree. None are needed on a straight triangle.
ASSEMBLY_POINTS, CHECK_POINTS = 2, 5
BATCH = 60_000  # numbers in one temporary array, so that a batch stays in the cache


@cache
def _tables(degree: int, count: int) -> tuple[Array, Array, Array]:
    """Weights, the slopes of the basis, and the terms of the map, at the points of a rule."""
    x, y, weights = triangle_rule(count)
    return weights, triangle_slopes(degree, x, y), shape_table(x, y)


@lru_cache(maxsize=24)
def _products(degree: int, curved: bool) -> tuple[Array, Array, Array]:
    """Take a triangle's metric to its modes, those to the upper triangle of its matrix, and that to the whole.

    A curved triangle's metric is cut off at the triangle's own degree. The gradients have as little beyond that as
    the metric, so the energy changes by no more than the error that the degree leaves anyway.
    """
    weights, (dx, dy), _ = _tables(degree, degree + ASSEMBLY_POINTS * curved)
    if curved:
        x, y, _ = triangle_rule(degree + ASSEMBLY_POINTS)
        modes = np.linalg.qr((triangle_basis(degree, x, y) * np.sqrt(weights)).T)[0]
        project, tests = modes * np.sqrt(weights)[:, None], modes.T * np.sqrt(weights)
    else:
        project, tests = np.ones((1, 1)), weights[None]
    i, j = np.triu_indices(len(dx))
    whole = np.empty((len(dx), len(dx)), np.intp)
    whole[i, j] = whole[j, i] = np.arange(len(i))
    products = dx[i] * dx[j], dx[i] * dy[j] + dy[i] * dx[j], dy[i] * dy[j]
    return project, np.concatenate([tests @ product.T for product in products]), whole


def _slopes(maps: Maps, table: Array, curved: bool) -> tuple[Array, Array]:
    return maps.slopes(table) if curved else (maps.coefficients[:, :1], maps.coefficients[:, 1:2])


def matrices(maps: Maps, degree: int, curved: bool) -> Array:
    """(e, n, n), for a permittivity of 1."""
    zx, zy = _slopes(maps, _tables(degree, degree + ASSEMBLY_POINTS * curved)[2], curved)
    inverse, (project, table, whole) = 1 / cross(zx, zy), _products(degree, curved)
    metric = [(a.real * b.real + a.imag * b.imag) * inverse @ project for a, b in ((zy, zy), (-zx, zy), (zx, zx))]
    return (np.hstack(metric) @ table).take(whole, axis=1)


class TriangleBlock:
    """Triangles that are all straight or all curved. Both problems share their matrices, as do similar ones."""

    corners = sides = 3

    def __init__(self, mesh: Mesh, cells: Array, degree: int) -> None:
        self.cells, self.degree = cells, degree
        self.curved = bool(mesh.curved[cells[0]])
        self.maps = Maps.of(mesh.nodes[mesh.triangles[cells]], mesh.sweeps[cells])
        self.permittivity = mesh.region.permittivity[mesh.material[cells]]
        ratio = self.maps.coefficients[:, 1] / self.maps.coefficients[:, 0]
        cotangents = ratio.real / ratio.imag, (1 - ratio.real) / ratio.imag
        sample, self._shape = alike(np.column_stack([*cotangents, mesh.sweeps[cells]]), 11)
        self._outline = np.empty((len(sample), 3 * degree, 3 * degree))
        self._interior = np.empty((len(sample), (degree - 1) * (degree - 2) // 2, 3 * degree))
        for rows in batches(len(sample), 16 * BATCH // (degree + 1) ** 4):
            whole = matrices(self.maps[sample[rows]], degree, self.curved)
            self._outline[rows], self._interior[rows] = condensed(whole, 3 * degree)

    def stiffness(self, problem: int) -> Array:
        result = self._outline.take(self._shape, axis=0)
        if (self.permittivity != 1).any():
            result *= (self.permittivity ** (1 - 2 * problem))[:, None, None]
        return result

    def coefficients(self, problem: int, values: Array, rows: slice = slice(None)) -> Array:
        values = values.copy()
        values[:, :3] -= values[:, :1].copy()
        return np.ascontiguousarray(np.hstack([values, self._interior[self._shape[rows]] @ values]).transpose(2, 0, 1))

    def energies(self, potential: Array, stream: Array) -> Energies:
        parts = []
        for rows in batches(len(self.cells), BATCH // (self.degree + CHECK_POINTS) ** 2 // potential.shape[2]):
            both = self.coefficients(POTENTIAL, potential[rows], rows), self.coefficients(STREAM, stream[rows], rows)
            own, gap, gram = self._integrate(both, rows, CHECK_POINTS * self.curved)
            coarse = self._integrate(both, rows, ASSEMBLY_POINTS)[0] if self.curved else own
            parts.append(Energies(own, np.abs(own - coarse), gap, gram))
        return Energies.join(parts)

    def _integrate(self, both: tuple[Array, Array], rows: slice, extra: int) -> tuple[Array, Array, Array]:
        weights, slopes, table = _tables(self.degree, self.degree + extra)
        zx, zy = _slopes(self.maps[rows], table, self.curved)
        # Components along and across the image of the x direction.
        jacobian, square = cross(zx, zy), zx.real**2 + zx.imag**2
        stretch, shear = np.sqrt(jacobian / square), (zx.real * zy.real + zx.imag * zy.imag) / square
        slopes, root = slopes * np.sqrt(weights), np.sqrt(self.permittivity[rows, None])
        gradients = []
        for coefficients in (both[0] * root, both[1] / root):
            flat = coefficients.reshape(-1, coefficients.shape[2])
            dx, dy = (flat @ slopes).reshape(2, *coefficients.shape[:2], -1)
            gradients.append((dx * stretch, (dy - shear * dx) / stretch))
        return integrate(*gradients)

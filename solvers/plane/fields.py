"""Values and gradients of the computed potential and stream function, anywhere in the mesh."""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np
from mazegeom.solvers.plane.basis import interval_basis, interval_slopes, triangle_basis, triangle_rule, triangle_slopes
from mazegeom.solvers.plane.space import Space
from mazegeom.solvers.plane.strips import StripBlock

from mazegeom.meshing.locate import Places
from mazegeom.meshing.strips import depth, distance
from mazegeom.support.arrays import Array, batches, cross


@cache
def _derivatives(degree: int) -> Array:
    """(2, n, n): the derivatives of the triangle's basis, in terms of the basis."""
    x, y, weights = triangle_rule(degree + 2)
    table = triangle_basis(degree, x, y) * np.sqrt(weights)
    scale = np.linalg.norm(table, axis=1)
    slopes = triangle_slopes(degree, x, y) * np.sqrt(weights)
    return np.array([np.linalg.lstsq(table.T / scale, slope.T)[0].T / scale for slope in slopes])


class Field:
    """One problem's solution for one load, in working coordinates."""

    def __init__(self, space: Space, problem: int, values: Array) -> None:
        self.space, self.mesh = space, space.mesh
        self._problem, self._values = problem, space.split(values)
        self._block, self._row = np.empty((2, self.mesh.cells), np.intp)
        for k, block in enumerate(space.blocks):
            self._block[block.cells], self._row[block.cells] = k, np.arange(len(block.cells))

    @cached_property
    def _expansions(self) -> list[tuple[Array, Array]]:
        """For each block, the cells' constants and coefficients."""
        result = []
        for block, values in zip(self.space.blocks, self._values, strict=True):
            constant = block.vertex_values(self._problem, values) if isinstance(block, StripBlock) else values[:, 0]
            result.append((constant[:, 0], block.coefficients(self._problem, values)[0]))
        return result

    def vertex_values(self) -> Array:
        """At the vertex of each strip."""
        values = np.empty(self.mesh.cells)
        for block, (constant, _) in zip(self.space.blocks, self._expansions, strict=True):
            values[block.cells] = constant
        return values[len(self.mesh.triangles) :]

    def __call__(self, places: Places) -> tuple[Array, Array]:
        """Values and complex gradients; NaN outside the field."""
        count = len(self.mesh.triangles)
        value, gradient = np.full(len(places.part), np.nan), np.full(len(places.part), complex(np.nan, np.nan))
        cell = np.r_[np.arange(count), count + self.mesh.sectors.strip][places.part]
        owner = np.where(places.part >= 0, self._block[cell], -1)
        for k in np.unique(owner[owner >= 0]):
            block, (constant, coefficients) = self.space.blocks[k], self._expansions[k]
            points = np.flatnonzero(owner == k)
            for rows in batches(len(points), 2048):
                here, row = points[rows], self._row[cell[points[rows]]]
                if isinstance(block, StripBlock):
                    value[here], gradient[here] = self._in_strips(block, coefficients, row, places[here])
                else:
                    value[here], gradient[here] = self._in_triangles(block.degree, coefficients[row], places[here])
                value[here] += constant[row]
        return value, gradient

    def _in_triangles(self, degree: int, coefficients: Array, places: Places) -> tuple[Array, Array]:
        basis = triangle_basis(degree, places.x, places.y).T
        value, dx, dy = (np.einsum("pi,pi->p", c, basis) for c in (coefficients, *coefficients @ _derivatives(degree)))
        _, zx, zy = self.mesh.maps.each(places.part, places.x, places.y)
        return value, -1j * (dx * zy - dy * zx) / cross(zx, zy)

    def _in_strips(self, block: StripBlock, coefficients: Array, row: Array, places: Places) -> tuple[Array, Array]:
        strips, sector = self.mesh.strips, places.part - len(self.mesh.triangles)
        strip, x, rho = self.mesh.sectors.strip[sector], places.x, places.y
        beta, rate, sense = strips.beta[strip], strips.rate[strip], strips.sense[strip]
        sigma = distance(rho, beta)
        along, along_slope = block.radial(sigma * rate)
        local = coefficients[row, sector - strips.offsets[strip]]
        line = np.einsum("pia,ip->pa", local, interval_basis(block.degree, x))
        line_slope = np.einsum("pia,ip->pa", local, interval_slopes(block.degree, x))
        start, width, start_rate, width_rate = (part[:, 0] for part in self.mesh.sectors[sector].chart(rho[:, None]))
        by_phi = (line_slope * along.T).sum(axis=1) / np.maximum(width, 1e-100)
        by_sigma = (line * along_slope.T).sum(axis=1) * rate
        by_tau = by_sigma / depth(sigma, beta)[1] - (start_rate + x * width_rate) * by_phi
        # The chart is w = ±log(z - z0) + constant, so a gradient in it is divided by ±conj(z - z0).
        inverse = rho**-sense * np.exp(1j * sense * (start + x * width)) / strips.radius[strip]
        return (line * along.T).sum(axis=1), sense * (1j * by_phi - by_tau) * inverse

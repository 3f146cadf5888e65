"""Strips condensed to their rims, a batch at a time. Strips of one shape are condensed once.

In a strip the solution is a constant, its value at the vertex, plus products of polynomials across each sector and
of `Radial` functions along it. A held wall (a conductor for the potential, an insulated edge for the stream function)
keeps that constant.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from mazegeom.solvers.plane.basis import interval_basis, interval_rule, interval_slopes
from mazegeom.solvers.plane.blocks import POTENTIAL, STREAM, Energies, integrate, squares
from mazegeom.solvers.plane.linear import condensed
from mazegeom.solvers.plane.radial import ANY, ODD, WHOLE, exponent_class, long_basis, radial_basis

from mazegeom.meshing.legacy import INSULATED, OPEN
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.strips import depth
from mazegeom.support.arrays import Array, alike, batches

# A cusp of one material inside a fan is held open at its very end, as its stiffness grows without bound: by this
# angle, over the exponent if that is small. A wall moves by about the square, and the energy there counts as doubt.
THINNEST = 1e-10


@cache
def _across(degree: int) -> tuple[Array, Array, Array, Array]:
    """Points, the basis and its slopes times root weights, and the eight integrals that an energy is made of."""
    x, weights = interval_rule(degree + 1)
    value, slope = interval_basis(degree, x) * np.sqrt(weights), interval_slopes(degree, x) * np.sqrt(weights)
    mixed = [value @ slope.T, value * x @ slope.T]
    products = [value @ value.T, *mixed, *(part.T for part in mixed), *(slope * x**k @ slope.T for k in range(3))]
    return x, value, slope, np.array(products)


def _reach(mesh: Mesh) -> Array:
    """How far in τ a wedge that narrows to nothing, such as an endless layer, still counts by its material."""
    sectors, first = mesh.sectors, mesh.strips.offsets[:-1]
    permittivity = mesh.region.permittivity[sectors.material]
    contrast = np.maximum.reduceat(permittivity, first) / np.minimum.reduceat(permittivity, first)
    at_rim = sectors.angle + np.diff(np.arcsin(sectors.bends))[:, 0]
    narrowing = np.maximum.reduceat(at_rim / (sectors.angle + 1 / contrast[sectors.strip]), first)
    return np.ceil(np.log(np.maximum(narrowing * mesh.strips.beta, 1))).astype(int)


def kinds(mesh: Mesh) -> Array:
    """(S, 7): strips that agree in all of these can share a block."""
    strips, sectors = mesh.strips, mesh.sectors
    varied = np.bincount(sectors.strip, sectors.material != sectors.material[strips.offsets[sectors.strip]]) > 0
    walls = strips.walls.clip(max=0)
    spectrum = np.where(varied, ANY, np.where(walls[:, 0] != walls[:, 1], ODD, WHOLE))
    curved = np.bincount(sectors.strip, np.abs(sectors.bends).max(axis=1) > 1e-13) > 0
    size = exponent_class(mesh.region.wedges.exponent[strips.wedge])
    return np.column_stack([np.diff(strips.offsets), walls, size, spectrum, curved, _reach(mesh)])


class StripBlock:
    """Axes: e strip, s sector, i function across, a function along, q point along, k load."""

    def __init__(self, mesh: Mesh, strips: Array, degree: int, kind: Array, raised: int = 0) -> None:
        """`raised` adds that many degrees to a basis that contains the one for `degree`."""
        count, first, last, size, spectrum, curved, reach = kind.tolist()
        self.cells, self.strips, self.degree = len(mesh.triangles) + strips, strips, degree + raised
        self.sides, self.corners = count, count + (first != OPEN)
        self.radial = (
            long_basis(degree, size, reach, raised)
            if reach
            else radial_basis(degree, size, spectrum, bool(curved), raised)
        )
        self.sectors = mesh.sectors[mesh.strips.offsets[strips, None] + np.arange(count)]
        self.permittivity = mesh.region.permittivity[self.sectors.material]
        self.beta, self.rate = mesh.strips.beta[strips], mesh.strips.rate[strips]
        self._floor = THINNEST * max(2 ** (-size / 2), 1) if spectrum == ANY else 1e-300
        ends = list(zip((0, count), (first, last), strict=True))
        self._held = [[node for node, wall in ends if wall == held] for held in (0, INSULATED)]

        # A strip's energy is integrated on its own geometry, so a shape that is shared need only be close.
        s = self.sectors
        shape = np.hstack([s.angle, *s.bends.transpose(2, 0, 1), s.span[..., 1], np.log(self.permittivity)])
        sample, self._shape = alike(shape, 9)
        self._layout()
        parts = [self._condense(sample[rows]) for rows in batches(len(sample), 400_000 // self._cost())]
        self._interior, *rest = (np.concatenate(columns) for columns in zip(*parts, strict=True))
        self._matrices, self._spread, self._constant = rest[0::3], rest[1::3], rest[2::3]

    def _cost(self) -> int:
        return self.sides * ((self.degree + 1) * len(self.radial.rates)) ** 2

    def _layout(self) -> None:
        """A sector's interior goes first. What is kept is numbered with the rim first, then the lines between."""
        p, n, count = self.degree, len(self.radial.rates), self.sides
        i, a = np.divmod(np.arange((p + 1) * n), n)
        inside = (i >= 2) & (a >= 1)
        self._order = np.r_[np.flatnonzero(~inside), np.flatnonzero(inside)]
        self._rim = self.corners + count * (p - 1)
        sector, i, a = np.arange(count)[:, None], i[~inside], a[~inside]
        node = (sector + i) % self.corners
        line = np.where(a == 0, node, self._rim + node * (n - 1) + a - 1)
        self._kept = np.where(i >= 2, self.corners + sector * (p - 1) + i - 2, line)
        self._node = np.r_[
            np.arange(self.corners), np.full(count * (p - 1), -1), np.repeat(np.arange(self.corners), n - 1)
        ]

    def _metric(self, rows: Array | slice) -> tuple[Array, Array, Array, Array]:
        """(e, s, q): dτ/ds, the width, and the slopes of start and width by s over the width."""
        rate = self.rate[rows, None, None]
        rho, speed = depth(self.radial.rule[0] / rate, self.beta[rows, None, None])
        _, width, start_rate, width_rate = self.sectors[rows].chart(rho)
        width, speed = np.maximum(width, self._floor), speed / rate
        return speed, width, start_rate * speed / width, width_rate * speed / width * (width > self._floor)

    def _condense(self, rows: Array) -> list[Array]:
        speed, width, drift, flare = self._metric(rows)
        (value, slope), weights = self.radial.tables, self.radial.rule[1]
        along = weights * width / speed
        terms = [(along, slope, slope), (-along * drift, slope, value), (-along * flare, slope, value)]
        terms += [(-along * drift, value, slope), (-along * flare, value, slope)]
        terms += [(along * drift**2 + weights * speed / width, value, value), (2 * along * drift * flare, value, value)]
        terms += [(along * flare**2, value, value)]
        radial = np.stack([factor @ (f[:, None] * g).reshape(-1, len(weights)).T for factor, f, g in terms], axis=2)
        p, n = self.degree, len(value)
        full = _across(p)[3].reshape(8, -1).T @ radial
        i, a = np.divmod(self._order, n)
        full = full.reshape(*full.shape[:2], -1).take((i[:, None] * (p + 1) + i) * n * n + a[:, None] * n + a, axis=2)
        parts = condensed(full.reshape(-1, *full.shape[2:]), self._kept.shape[1])
        kept, interior = (part.reshape(*full.shape[:2], *part.shape[1:]) for part in parts)
        scales = self.permittivity[rows, :, None, None]
        return [interior, *self._join(kept * scales, self._held[0]), *self._join(kept / scales, self._held[1])]

    def _join(self, kept: Array, held: list[int]) -> tuple[Array, Array, Array]:
        """The matrix on the rim, and the maps from the rim to all that is kept and to the constant."""
        size, rim = len(self._node), self._rim
        whole = np.zeros((len(kept), size, size))
        for sector, index in enumerate(self._kept):
            whole[:, index[:, None], index] += kept[:, sector]
        free = ~np.isin(self._node, held)
        inner = rim + np.flatnonzero(free[rim:])
        mixed = whole[:, inner, :rim]
        lines = -np.linalg.solve(whole[:, inner[:, None], inner], mixed)
        matrix = whole[:, :rim, :rim] + mixed.transpose(0, 2, 1) @ lines
        one = (np.arange(rim) < self.corners) * 1.0
        if held:
            constant = np.tile((np.arange(rim) == held[0]) * 1.0, (len(kept), 1))
        else:
            constant = matrix @ one
            constant /= (constant @ one)[:, None]
        lift = (np.eye(rim) - one[:, None] * constant[:, None, :]) * free[:rim, None]
        spread = np.zeros((len(kept), size, rim))
        spread[:, :rim], spread[:, inner] = lift, lines @ lift
        return lift.transpose(0, 2, 1) @ matrix @ lift, spread, constant

    def stiffness(self, problem: int) -> Array:
        return self._matrices[problem][self._shape]

    def vertex_values(self, problem: int, values: Array) -> Array:
        """The constants (e, k)."""
        return np.einsum("ei,eik->ek", self._constant[problem][self._shape], values)

    def coefficients(self, problem: int, values: Array, rows: slice = slice(None)) -> Array:
        """(k, e, s, i, a)."""
        values, shape = values.copy(), self._shape[rows]
        values[:, : self.corners] -= values[:, :1].copy()
        kept = (self._spread[problem][shape] @ values)[:, self._kept]
        every = np.concatenate([kept, self._interior[shape] @ kept], axis=2)[:, :, np.argsort(self._order)]
        return np.moveaxis(every, 3, 0).reshape(values.shape[2], len(shape), self.sides, self.degree + 1, -1)

    def energies(self, potential: Array, stream: Array) -> Energies:
        x, value, slope, _ = _across(self.degree)
        weights, loads, parts = self.radial.rule[1], potential.shape[2], []
        for rows in batches(len(self.cells), 60_000 // (self.sides * len(x) * len(weights) * loads)):
            speed, width, drift, flare = (part[:, :, None] for part in self._metric(rows))
            shear, root = drift + x[:, None] * flare, np.sqrt(self.permittivity[rows, :, None, None])
            along, across = -np.sqrt(weights * width / speed), np.sqrt(weights * speed / width)
            gradients = []
            for problem, values, scale in ((POTENTIAL, potential, root), (STREAM, stream, 1 / root)):
                coefficients = self.coefficients(problem, values[rows], rows) * scale
                by_x = _along(slope.T @ coefficients, self.radial.tables[0])
                by_s = _along(value.T @ coefficients, self.radial.tables[1])
                gradients.append(((by_s - shear * by_x) * along, by_x * across))
            flat = [(a.reshape(*a.shape[:2], -1), b.reshape(*a.shape[:2], -1)) for a, b in gradients]
            own, gap, gram = integrate(*flat)
            coarse = [sum(2 * squares(part[..., ::2].reshape(*part.shape[:2], -1)) for part in g) for g in gradients]
            doubt = np.abs(own - np.array(coarse))
            if (width <= self._floor).any():
                opened = np.broadcast_to(width <= self._floor, shear.shape).reshape(len(shear), -1)
                doubt += 2 * np.array([squares(a * opened) + squares(b * opened) for a, b in flat])
            parts.append(Energies(own, doubt, gap, gram))
        return Energies.join(parts)


def _along(coefficients: Array, table: Array) -> Array:
    return (coefficients.reshape(-1, len(table)) @ table).reshape(*coefficients.shape[:-1], -1)

"""The two methods, each as functions on a tile and functions on a cell in z.

Both minimise ∫ε|∇w|² with the conductors' values given, and on a prism both split that as

    ∫ (lateral gradient)² + ∫ (vertical gradient)²  =  wᵀ (K ⊗ VᵀV + M ⊗ DᵀD) w,

with K and M from the tile, and V and D from the cell in z.

In the *potential* method w is a continuous polynomial, and its least energy is at least the capacity. The *flux* method
is that of Raviart and Thomas in hybrid form (Arnold and Brezzi 1985). There w is a polynomial inside each prism and
another on each face, and ∇w stands for the weak gradient: the flux σ with ∫σ·τ = -∫w div τ + ∮ŵ τ·n for all fluxes τ.
At its minimum εσ has no sources, so its least energy is at most the capacity.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mazegeom.meshing.lagrange import node_grid, side_nodes
from mazegeom.meshing.space.plan import Plan
from mazegeom.meshing.space.tiles import TileMaps
from mazegeom.solvers.plane.rules import interval_rule
from mazegeom.solvers.space import reference
from mazegeom.support.arrays import NONE, Complex, Index, Real

EXTRA_POINTS = 3  # of the matrices' rule, beyond the degree: one makes it exact on a parallelogram


@dataclass(frozen=True, eq=False)
class Samples:
    """A tile's functions at the points of a rule, times the root of the weight, so that energies are sums of squares."""

    lateral: Real  # (e, n, 2 q) both components of the gradient
    vertical: Real  # (e, m, q) the factor of the vertical gradient; only the first m unknowns have one


@dataclass(frozen=True, eq=False)
class TileMatrices:
    stiffness: Real  # K (e, n, n)
    mass: Real  # M (e, m, m)
    lateral_lift: Real  # (e, n, fluxes) from the unknowns to the coefficients of the weak gradient; the flux method's
    vertical_lift: Real  # (e, m, m) likewise


class Method(Protocol):
    degree: int

    def numbering(self, plan: Plan) -> tuple[list[Index], int]:
        """The unknowns (e, n) of each batch of tiles, and how many there are."""

    def on_sides(self, corners: int) -> Index:
        """(corners, k) a tile's unknowns on each of its sides."""

    def matrices(self, maps: TileMaps) -> TileMatrices: ...

    def samples(self, maps: TileMaps, matrices: TileMatrices, count: int) -> Samples:
        """On a rule of count² points."""

    def line_tables(self) -> tuple[Real, Real]:
        """V and D on a cell of length 1: from its unknowns, ends first and last, to degree + 1 Legendre coefficients."""


def gram(first: Real, second: Real | None = None) -> Real:
    """The products (e, n, n) of the rows (e, n, q)."""
    return first @ (first if second is None else second).transpose(0, 2, 1)


def _vectors(by_x: Complex, by_y: Complex, along_x: Real, along_y: Real) -> Real:
    """(e, n, 2 q): the components of by_x along_x + by_y along_y, from (e, q) and (n, q)."""
    result = np.ascontiguousarray(by_x).view(float)[:, None] * along_x.repeat(2, axis=1)
    result += np.ascontiguousarray(by_y).view(float)[:, None] * along_y.repeat(2, axis=1)
    return result


def _side_unknowns(plan: Plan, first: int, count: int) -> tuple[list[Index], int]:
    """`count` for each edge from `first` on, as (e, c * count) for each batch; and the number after the last."""
    sides = plan.sides
    forward = (sides.twin == NONE) | (np.arange(len(sides.twin)) < sides.twin)
    unknowns = []
    for edge, along in zip(plan.split_sides(sides.edge), plan.split_sides(forward), strict=True):
        steps = np.where(along[:, :, None], np.arange(count), np.arange(count)[::-1])
        unknowns.append((first + count * edge[:, :, None] + steps).reshape(len(edge), -1))
    return unknowns, first + count * int(forward.sum())


def _inner_unknowns(plan: Plan, first: int, degrees: dict[int, int]) -> tuple[list[Index], int]:
    """For polynomials of a degree in each tile, by its number of corners; and the number after the last."""
    unknowns = []
    for batch in plan.batches:
        count = len(node_grid(batch.shape.corners, degrees[batch.shape.corners]))
        unknowns.append(first + np.arange(len(batch) * count).reshape(len(batch), count))
        first += len(batch) * count
    return unknowns, first


@dataclass(frozen=True)
class PotentialMethod:
    degree: int

    def numbering(self, plan: Plan) -> tuple[list[Index], int]:
        on_sides, count = _side_unknowns(plan, len(plan.vertices), self.degree - 1)
        inner, count = _inner_unknowns(plan, count, {3: self.degree - 3, 4: self.degree - 2})
        parts = zip((batch.corners for batch in plan.batches), on_sides, inner, strict=True)
        return [np.hstack(part) for part in parts], count

    def on_sides(self, corners: int) -> Index:
        return side_nodes(corners, self.degree)

    def matrices(self, maps: TileMaps) -> TileMatrices:
        none = np.empty((len(maps.corners), 0, 0))
        samples = self._samples(maps, self.degree + EXTRA_POINTS)
        return TileMatrices(gram(samples.lateral), gram(samples.vertical), none, none)

    def samples(self, maps: TileMaps, matrices: TileMatrices, count: int) -> Samples:
        return self._samples(maps, count)

    def _samples(self, maps: TileMaps, count: int) -> Samples:
        """∇u = i (z_x u_y - z_y u_x) / J."""
        rule = reference.tile_rule(maps.shape.corners, count)
        table = reference.scalars_on_rule(maps.shape.corners, self.degree, count)
        jets = maps.jets(rule.x, rule.y)
        root = np.sqrt(rule.weights / jets.jacobian)
        return Samples(
            lateral=_vectors(-1j * root * jets.by_y, 1j * root * jets.by_x, table.by_x, table.by_y),
            vertical=(root * jets.jacobian)[:, None] * table.values,
        )

    def line_tables(self) -> tuple[Real, Real]:
        rule = interval_rule(self.degree + 1)
        moments = reference.orthonormal(self.degree, rule.x)[0] * rule.weights
        values, slopes = reference.lagrange(reference.lobatto_points(self.degree), rule.x)
        of_slopes = moments @ slopes.T
        of_slopes[-1] = 0
        return moments @ values.T, of_slopes


@dataclass(frozen=True)
class FluxMethod:
    degree: int

    def numbering(self, plan: Plan) -> tuple[list[Index], int]:
        on_sides, count = _side_unknowns(plan, 0, self.degree)
        inner, count = _inner_unknowns(plan, count, {3: self.degree - 1, 4: self.degree - 1})
        return [np.hstack(part) for part in zip(inner, on_sides, strict=True)], count

    def on_sides(self, corners: int) -> Index:
        total = reference.weak_gradient(corners, self.degree).shape[1]
        return np.arange(total - corners * self.degree, total).reshape(corners, -1)

    def matrices(self, maps: TileMaps) -> TileMatrices:
        """K = GᵀF⁻¹G, for the Gram matrix F of the fluxes; and M likewise, with the vertical fluxes.

        F is factorised by QR from its square root, as its condition is the square of a thin tile's length over width.
        """
        corners = maps.shape.corners
        gradient = reference.weak_gradient(corners, self.degree)
        moments = reference.scalar_mass(corners, self.degree - 1)
        fluxes = self._fluxes(maps, self.degree + EXTRA_POINTS)
        inverse_root = np.linalg.inv(np.linalg.qr(fluxes.lateral.transpose(0, 2, 1), mode="r"))
        lateral_lift = gram(gradient.T @ inverse_root, inverse_root)
        vertical_lift = moments @ np.linalg.inv(gram(fluxes.vertical))
        return TileMatrices(lateral_lift @ gradient, vertical_lift @ moments, lateral_lift, vertical_lift)

    def samples(self, maps: TileMaps, matrices: TileMatrices, count: int) -> Samples:
        fluxes = self._fluxes(maps, count)
        return Samples(matrices.lateral_lift @ fluxes.lateral, matrices.vertical_lift @ fluxes.vertical)

    def _fluxes(self, maps: TileMaps, count: int) -> Samples:
        """By Piola's map: (z_x σ_x + z_y σ_y) / J sideways, and σ_z / J upward."""
        corners = maps.shape.corners
        rule = reference.tile_rule(corners, count)
        table = reference.fluxes_on_rule(corners, self.degree, count)
        jets = maps.jets(rule.x, rule.y)
        root = np.sqrt(rule.weights / jets.jacobian)
        return Samples(
            lateral=_vectors(root * jets.by_x, root * jets.by_y, table.x, table.y),
            vertical=root[:, None] * reference.scalars_on_rule(corners, self.degree - 1, count).values,
        )

    def line_tables(self) -> tuple[Real, Real]:
        """The unknowns between the two ends are values at Gauss's points."""
        rule = interval_rule(self.degree)
        values, slopes = reference.orthonormal(self.degree, rule.x)
        values[-1] = 0
        bottom, top = reference.orthonormal(self.degree, np.array([0.0, 1.0]))[0].T
        nothing = np.zeros(self.degree + 1)
        return (
            np.column_stack([nothing, values * rule.weights, nothing]),
            np.column_stack([-bottom, -slopes * rule.weights, top]),
        )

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

from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.numbering import Numbering, TileBlock, continuous, hybrid
from mazegeom.support.arrays import Complex, Index, Real

EXTRA_POINTS = 3  # of the matrices' rule, beyond the degree: one makes it exact on a parallelogram


@dataclass(frozen=True, eq=False)
class TileSamples:
    """A tile's functions at the points of a rule, times the weight's root, so that energies are sums of squares."""

    lateral: Real  # (e, n, 2 q) both components of the gradient
    vertical: Real  # (e, m, q) the factor of the vertical gradient; only the first m unknowns have one


@dataclass(frozen=True, eq=False)
class TileMatrices:
    stiffness: Real  # K (e, n, n)
    mass: Real  # M (e, m, m)
    lateral_lift: Real  # (e, n, fluxes) from the unknowns to the coefficients of the weak gradient; the flux method's
    vertical_lift: Real  # (e, m, m) likewise


class Method(Protocol):
    def numbering(self, plan: TileMesh, degrees: Index) -> Numbering: ...

    def matrices(self, block: TileBlock) -> TileMatrices: ...

    def samples(self, block: TileBlock, matrices: TileMatrices, count: int) -> TileSamples:
        """A block's functions on a rule of count² points."""

    def line_nodes(self, degree: int) -> Real:
        """The points of [0, 1] whose values are the unknowns of a cell in z. The ends come first and last."""

    def line_tables(self, degree: int) -> tuple[Real, Real]:
        """V and D on that cell: from its unknowns to degree + 1 coefficients of Legendre's polynomials."""


def gram(first: Real, second: Real | None = None) -> Real:
    """The products (e, n, n) of the rows (e, n, q)."""
    return first @ (first if second is None else second).transpose(0, 2, 1)


def _vectors(d_dx: Complex, d_dy: Complex, along_x: Real, along_y: Real) -> Real:
    """(e, n, 2 q): the components of d_dx along_x + d_dy along_y, from (e, q) and (n, q)."""
    result = np.ascontiguousarray(d_dx).view(float)[:, None] * along_x.repeat(2, axis=1)
    result += np.ascontiguousarray(d_dy).view(float)[:, None] * along_y.repeat(2, axis=1)
    return result


class PotentialMethod:
    def numbering(self, plan: TileMesh, degrees: Index) -> Numbering:
        return continuous(plan, degrees)

    def matrices(self, block: TileBlock) -> TileMatrices:
        none = np.empty((len(block.tiles), 0, 0))
        samples = self._samples(block, block.degree + EXTRA_POINTS)
        return TileMatrices(gram(samples.lateral), gram(samples.vertical), none, none)

    def samples(self, block: TileBlock, matrices: TileMatrices, count: int) -> TileSamples:
        return self._samples(block, count)

    def _samples(self, block: TileBlock, count: int) -> TileSamples:
        """The functions on a rule, and their gradients ∇u = i (z_x u_y - z_y u_x) / J."""
        rule = reference.tile_rule(block.corners, count)
        table = reference.potentials_on_rule(block.corners, block.degree, count)
        jets = block.maps.jets(rule.x, rule.y)
        root = np.sqrt(rule.weights / jets.jacobian)
        lateral = _vectors(-1j * root * jets.dz_dy, 1j * root * jets.dz_dx, table.d_dx, table.d_dy)
        vertical = (root * jets.jacobian)[:, None] * table.values
        lateral *= block.signs[:, :, None]
        vertical *= block.signs[:, :, None]
        return TileSamples(lateral, vertical)

    def line_nodes(self, degree: int) -> Real:
        return reference.lobatto_points(degree)

    def line_tables(self, degree: int) -> tuple[Real, Real]:
        rule = interval_rule(degree + 1)
        moments = reference.orthonormal(degree, rule.x)[0] * rule.weights
        values, derivatives = reference.lagrange(self.line_nodes(degree), rule.x)
        of_derivatives = moments @ derivatives.T
        of_derivatives[-1] = 0
        return moments @ values.T, of_derivatives


class FluxMethod:
    def numbering(self, plan: TileMesh, degrees: Index) -> Numbering:
        return hybrid(plan, degrees)

    def matrices(self, block: TileBlock) -> TileMatrices:
        """K = GᵀF⁻¹G, for the Gram matrix F of the fluxes; and M likewise, with the vertical fluxes.

        F is factorised by QR from its square root, as its condition is the square of a thin tile's length over width.
        """
        gradient = reference.weak_gradient(block.corners, block.degree).T * block.signs[:, :, None]
        moments = reference.scalar_mass(block.corners, block.degree - 1)
        fluxes = self._fluxes(block, block.degree + EXTRA_POINTS)
        inverse_root = np.linalg.inv(np.linalg.qr(fluxes.lateral.transpose(0, 2, 1), mode="r"))
        lateral_lift = gram(gradient @ inverse_root, inverse_root)
        vertical_lift = moments @ np.linalg.inv(gram(fluxes.vertical))
        return TileMatrices(gram(lateral_lift, gradient), vertical_lift @ moments, lateral_lift, vertical_lift)

    def samples(self, block: TileBlock, matrices: TileMatrices, count: int) -> TileSamples:
        fluxes = self._fluxes(block, count)
        return TileSamples(matrices.lateral_lift @ fluxes.lateral, matrices.vertical_lift @ fluxes.vertical)

    def _fluxes(self, block: TileBlock, count: int) -> TileSamples:
        """The fluxes on a rule, by Piola's map: (z_x σ_x + z_y σ_y) / J sideways, and σ_z / J upward."""
        rule = reference.tile_rule(block.corners, count)
        table = reference.fluxes_on_rule(block.corners, block.degree, count)
        jets = block.maps.jets(rule.x, rule.y)
        root = np.sqrt(rule.weights / jets.jacobian)
        return TileSamples(
            lateral=_vectors(root * jets.dz_dx, root * jets.dz_dy, table.x, table.y),
            vertical=root[:, None] * reference.scalars_on_rule(block.corners, block.degree - 1, count).values,
        )

    def line_nodes(self, degree: int) -> Real:
        return np.concatenate([[0], interval_rule(degree).x, [1]])

    def line_tables(self, degree: int) -> tuple[Real, Real]:
        rule = interval_rule(degree)
        values, derivatives = reference.orthonormal(degree, rule.x)
        values[-1] = 0
        bottom, top = reference.orthonormal(degree, np.array([0.0, 1.0]))[0].T
        nothing = np.zeros(degree + 1)
        return (
            np.column_stack([nothing, values * rule.weights, nothing]),
            np.column_stack([-bottom, -derivatives * rule.weights, top]),
        )

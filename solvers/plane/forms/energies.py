"""The integrals that the bounds are made of, and what goes into them. Axes: k load, e cell, q point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.support.arrays import Index, Real


@dataclass(frozen=True, eq=False)
class Energies:
    """Integrals over each cell for each load. The first axis of two is the formulation, potential then stream."""

    energy: Real  # (2, k, e) ∫ε|∇u|² and ∫|∇ψ|²/ε
    quadrature_error: Real  # (2, k, e) an estimate of how far those may be from the true integrals
    gap: Real  # (k, e) ∫ε|∇u - curl ψ / ε|²
    products: Real  # (2, k, k) a(wᵢ, wⱼ) between the loads, over all the cells

    @staticmethod
    def join(parts: Sequence[Energies]) -> Energies:
        return Energies(
            energy=np.concatenate([part.energy for part in parts], axis=2),
            quadrature_error=np.concatenate([part.quadrature_error for part in parts], axis=2),
            gap=np.concatenate([part.gap for part in parts], axis=1),
            products=np.sum([part.products for part in parts], axis=0),
        )

    def __add__(self, other: Energies) -> Energies:
        """The sum of two terms' energies, on the same cells."""
        return Energies(
            energy=self.energy + other.energy,
            quadrature_error=self.quadrature_error + other.quadrature_error,
            gap=self.gap + other.gap,
            products=self.products + other.products,
        )

    def __getitem__(self, cells: Index) -> Energies:
        return Energies(
            energy=self.energy.take(cells, axis=2),
            quadrature_error=self.quadrature_error.take(cells, axis=2),
            gap=self.gap.take(cells, axis=1),
            products=self.products,
        )


@dataclass(frozen=True, eq=False)
class Metric:
    """The metric of a map from reference coordinates (x, y), at the points (e, q) of a rule. In those coordinates

    ∫|∇w|² = ∬ ratio w_x² + (w_y - shear w_x)² / ratio  dx dy.
    """

    ratio: Real
    shear: Real

    def times(self, derivatives: Real) -> Real:
        """The factors (2, ..., e, q) of another function's derivatives in ∫∇w·∇φ, for those of w by x and by y."""
        across = (derivatives[1] - self.shear * derivatives[0]) / self.ratio
        return np.array([self.ratio * derivatives[0] - self.shear * across, across])


@dataclass(frozen=True, eq=False)
class Derivatives:
    """The derivatives of one function by the reference coordinates, each (k, e, q)."""

    d_dx: Real
    d_dy: Real


@dataclass(frozen=True, eq=False)
class Weights:
    """Two rules on the same points, each (m, q). Cell e takes row e mod m."""

    fine: Real
    coarse: Real

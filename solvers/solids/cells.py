"""The energies of both problems in the cells.

The potential's is ∫ε|∇u|². The flux D of a cell is found from the multipliers μ on its faces (Fraeijs de Veubeke 1965):
it makes ∫|D|²/ε + 2∮μ D·n least. With the flux's own matrix M and its outflows B, that leaves S = B M⁻¹Bᵀ on μ, and
Sμ is what flows in. A given source adds its moments to the cell's values.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mazegeom.meshing.solids.maps import Simplices
from mazegeom.meshing.solids.polynomials import cofactors, determinants
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.solids import kernels, reference
from mazegeom.solvers.solids.reference import Rule
from mazegeom.support.arrays import Real

EXACT = 30  # more points towards a ridge, with which the integrals of a straight cell are right to the last digit
FOR_BENDS = 1  # more points each way in a curved cell than are exact in a straight one
FOR_CHECK = 2  # and more again, in the rule that checks those


@dataclass(frozen=True)
class CellKind:
    """What like cells have in common."""

    degree: int
    on_ridge: int
    is_curved: bool
    has_sources: bool

    def rule(self, more: int = 0) -> Rule:
        count = max(self.degree, (reference.SOURCE_DEGREE + 2) * self.has_sources)
        if self.is_curved:
            return reference.rule(4, self.on_ridge, count + FOR_BENDS + more)
        return reference.rule(4, self.on_ridge, count, EXACT)

    def tables(self, points: Rule) -> tuple[Real, Real]:
        return reference.potential_gradients(self.degree, points), reference.fluxes(
            self.degree, self.has_sources, points
        )


@lru_cache(reference.TABLES)
def _products(kind: CellKind) -> tuple[Real, ...]:
    """Return (9, n, n) for both problems: the integrals of the products of any two parts of their functions."""
    points = kind.rule()
    found = []
    for table in kind.tables(points):
        rows = (np.sqrt(points.weights)[:, None, None] * table).reshape(len(table), -1)
        size = table.shape[2]
        found.append((rows.T @ rows).reshape(3, size, 3, size).transpose(0, 2, 1, 3).reshape(9, size, size))
    return tuple(found)


@dataclass(frozen=True, eq=False)
class Cells:
    """Some like cells, with the permittivities (e, 3) that each problem takes."""

    kind: CellKind
    maps: Simplices
    upper: Real
    lower: Real

    def _factors(self, points: Rule) -> tuple[Real, Real]:
        tangents = self.maps.tangents(points.at).reshape(len(self.maps), -1, 9)
        return kernels.metric_factors(tangents, points.weights, self.upper, self.lower)

    def _energies(self) -> list[Real]:
        """Return the matrices of ∫ε|∇u|² and of ∫|D|²/ε."""
        if self.kind.is_curved:
            points = self.kind.rule()
            return list(map(kernels.gram, self._factors(points), self.kind.tables(points)))
        spans = self.maps.spans
        volumes = np.abs(determinants(spans))[:, None, None]
        normals = cofactors(spans)
        metrics = (normals * self.upper[:, None]) @ normals.mT, (spans / self.lower[:, None]) @ spans.mT
        pairs = zip(metrics, _products(self.kind), strict=True)
        return [np.tensordot((metric / volumes).reshape(-1, 9), products, 1) for metric, products in pairs]

    def matrices(self) -> tuple[Real, Real, Real]:
        """Return the potential's matrices, S, and the matrices that take the values to the flux's own coefficients."""
        potential, flux = self._energies()
        outflows = reference.outflows(self.kind.degree, self.kind.has_sources)
        traces = len(outflows)
        whole = np.zeros((len(flux), traces + flux.shape[1], traces + flux.shape[1]))
        whole[:, :traces, traces:] = outflows
        whole[:, traces:, traces:] = flux
        schur, extension = condensed(whole, traces + reference.source_count(self.kind.has_sources))
        return potential, np.negative(schur, out=schur), extension

    def flux_coefficients(self, values: Real, extension: Real) -> Real:
        """Return (e, k, n), for the values (e, m, k) of k cases."""
        sources = values[:, values.shape[1] - reference.source_count(self.kind.has_sources) :]
        return np.concatenate([sources.mT, values.mT @ extension], axis=2)

    def finer_energies(self, potential: Real, flux: Real) -> list[Real]:
        """Return the energies (e, k) of both problems' functions (e, k, n), by a finer rule than the matrices'."""
        points = self.kind.rule(FOR_CHECK)
        found = []
        for factors, table, own in zip(self._factors(points), self.kind.tables(points), (potential, flux), strict=True):
            values = own.reshape(-1, own.shape[2]) @ table.reshape(-1, own.shape[2]).T
            found.append(kernels.squares(factors, values.reshape(*own.shape[:2], -1)))
        return found

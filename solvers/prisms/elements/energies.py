"""Integrate both methods' functions afresh, prism by prism, on a finer rule than that of their matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.solvers.prisms.elements.methods import EXTRA_POINTS, gram
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.support.arrays import Index, Real

FINER = 3  # more points each way; the matrices' rule then errs ten times as much or more


@dataclass(frozen=True, eq=False)
class Mixed:
    """Some mixtures of a problem's functions."""

    problem: PrismProblem
    functions: Sequence[Real]  # k of them, each (N, Z)
    mixtures: Real  # (m, k)

    @cached_property
    def in_z(self) -> tuple[Real, Real, Index]:
        """V and D on all cells, and the slab of each of their rows."""
        heights = self.problem.mesh.heights
        values, cell = self.problem.line.values(range(len(heights)))
        return values, self.problem.line.derivatives(range(len(heights)))[0], heights.slab[cell]


@dataclass(frozen=True, eq=False)
class PrismEnergies:
    """The energies of one method's mixtures, on some tiles."""

    afresh: Real  # (m, m) ∫ε ∇wᵢ·∇wⱼ
    by_matrices: Real  # (m, m) the same by the tiles' own matrices. For the flux method that is exactly ∫εσᵢ·∇wⱼ.
    by_prism: Real  # (m, tiles, cells in z) the diagonal of `afresh`
    quadrature_error: Real  # (m,)
    round_off: Real  # (m,)

    @staticmethod
    def sum(parts: Sequence[PrismEnergies], by_prism: Real) -> PrismEnergies:
        return PrismEnergies(
            afresh=np.sum([part.afresh for part in parts], axis=0),
            by_matrices=np.sum([part.by_matrices for part in parts], axis=0),
            by_prism=by_prism,
            quadrature_error=np.sum([part.quadrature_error for part in parts], axis=0),
            round_off=np.sum([part.round_off for part in parts], axis=0),
        )


@dataclass(frozen=True, eq=False)
class Integrals:
    """The gap ∫ε|∇u - σ|² sums to the width between the bounds. Here it is in two parts, (m, tiles, cells in z) each.

    In each part of the gradient, only one of the methods has the highest polynomial in z. What that holds is the error
    of the mesh in z, and the rest is the error of the plan.
    """

    potential: PrismEnergies
    flux: PrismEnergies
    lateral_gap: Real
    vertical_gap: Real


@dataclass(frozen=True, eq=False)
class _GradientPart:
    """The lateral or the vertical part of some functions' gradients, on a block."""

    coefficients: Real  # (m, e, n, rows) of Legendre's polynomials in z, times √ε
    samples: Real  # (e, n, points)
    matrices: Real  # (e, n, n)


def _on_block(potential: Mixed, flux: Mixed, k: int) -> Integrals:
    """The integrals over the prisms of block k.

    In z the functions are sums of Legendre's polynomials, one for each row of V and D. Those are orthonormal, so an
    integral over a prism is a sum over its rows, and the gap in each row is |∇u|² + |σ|² - 2 ∇u·σ.
    """
    rows_of_cell = potential.problem.degrees.heights + 1
    last_row = np.cumsum(rows_of_cell) - 1  # that of the highest polynomial
    first_row = last_row + 1 - rows_of_cell

    def by_cell(by_row: Real) -> Real:
        return np.add.reduceat(by_row, first_row, axis=2)

    parts_of_u = _parts(potential, k)
    parts_of_sigma = _parts(flux, k)
    of_u = _energies(parts_of_u)
    of_sigma = _energies(parts_of_sigma)
    gap = of_u.by_prism + of_sigma.by_prism
    for u, sigma in zip(parts_of_u, parts_of_sigma, strict=True):
        gap -= 2 * _by_row(u.coefficients, gram(u.samples, sigma.samples) @ sigma.coefficients)
    vertical_gap = gap[:, :, last_row]
    return Integrals(
        potential=replace(of_u, by_prism=by_cell(of_u.by_prism)),
        flux=replace(of_sigma, by_prism=by_cell(of_sigma.by_prism)),
        lateral_gap=by_cell(gap) - vertical_gap,
        vertical_gap=vertical_gap,
    )


def integrate(potential: Mixed, flux: Mixed) -> Integrals:
    """Both methods' energies and the gap between them, with the tiles in the plan's order."""
    blocks = flux.problem.blocks
    parts = flux.problem.workers.map(lambda k: _on_block(potential, flux, k), range(len(blocks)))
    position = np.argsort(np.concatenate([block.tiles for block in blocks]))

    def in_order(values: Sequence[Real]) -> Real:
        return np.maximum(np.concatenate(values, axis=1)[:, position], 0)

    def joined(energies: Sequence[PrismEnergies]) -> PrismEnergies:
        return PrismEnergies.sum(energies, in_order([own.by_prism for own in energies]))

    return Integrals(
        potential=joined([part.potential for part in parts]),
        flux=joined([part.flux for part in parts]),
        lateral_gap=in_order([part.lateral_gap for part in parts]),
        vertical_gap=in_order([part.vertical_gap for part in parts]),
    )


def _parts(mixed: Mixed, k: int) -> tuple[_GradientPart, _GradientPart]:
    """Both parts of the gradients on block k. The lateral one is from differences, so a constant costs no digits."""
    problem = mixed.problem
    block = problem.blocks[k]
    matrices = problem.matrices[k]
    local = np.tensordot(mixed.mixtures, np.array([function[block.unknowns] for function in mixed.functions]), 1)
    sideways = local - local[:, :, :1] * problem.numbering.constant[block.unknowns][:, :, None]
    upward = local[:, :, : matrices.mass.shape[1]]
    values, derivatives, slab = mixed.in_z
    footprint = problem.mesh.footprint
    root, upward_root = (
        np.sqrt(table[block.column][:, None, slab]) for table in (footprint.permittivity, footprint.upward_permittivity)
    )
    samples = problem.method.samples(block, matrices, block.degree + EXTRA_POINTS + FINER)
    return (
        _GradientPart(root * np.tensordot(sideways, values, (3, 1)), samples.lateral, matrices.stiffness),
        _GradientPart(upward_root * np.tensordot(upward, derivatives, (3, 1)), samples.vertical, matrices.mass),
    )


def _by_row(first: Real, second: Real) -> Real:
    return np.einsum("menz,menz->mez", first, second)


def _energies(parts: Sequence[_GradientPart]) -> PrismEnergies:
    """The energies of both parts of some gradients, with `by_prism` still for each row of V and D.

    A sum of n² terms has a round-off of about √n ε times that of their sizes, and so of √n ε Σ Kᵢᵢ wᵢ².
    """
    found = []
    for part in parts:
        w = part.coefficients
        finer = gram(part.samples)
        afresh = finer @ w
        by_matrices = part.matrices @ w
        by_prism = _by_row(w, afresh)
        sizes = np.einsum("men,enn->m", np.einsum("menz,menz->men", w, w), finer)
        rows = w.reshape(len(w), -1)
        found.append(
            PrismEnergies(
                afresh=rows @ afresh.reshape(len(w), -1).T,
                by_matrices=rows @ by_matrices.reshape(len(w), -1).T,
                by_prism=by_prism,
                quadrature_error=np.abs(by_prism.sum(axis=2) - np.einsum("menz,menz->me", w, by_matrices)).sum(axis=1),
                round_off=np.sqrt(w.shape[2]) * EPSILON * sizes,
            )
        )
    return PrismEnergies.sum(found, found[0].by_prism + found[1].by_prism)

"""Integrate both methods' functions afresh, prism by prism, on a finer rule than that of their matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.frame import EPSILON
from mazegeom.solvers.space.methods import EXTRA_POINTS, gram
from mazegeom.solvers.space.problem import Block, Line, Problem
from mazegeom.support.arrays import Real

FINER = 3  # more points each way; the matrices' rule then errs ten times as much or more


@dataclass(frozen=True, eq=False)
class Mixed:
    """Some mixtures of a problem's functions."""

    problem: Problem
    functions: Sequence[Real]  # k of them, each (N, Z)
    mixtures: Real  # (m, k)


@dataclass(frozen=True, eq=False)
class Energies:
    """Of one method's mixtures, on some tiles."""

    afresh: Real  # (m, m) ∫ε ∇wᵢ·∇wⱼ
    by_matrices: Real  # (m, m) the same by the tiles' own matrices. For the flux method that is exactly ∫εσᵢ·∇wⱼ.
    by_prism: Real  # (m, tiles, cells in z) the diagonal of `afresh`
    quadrature_error: Real  # (m,)
    round_off: Real  # (m,)

    @staticmethod
    def join(parts: Sequence[Energies]) -> Energies:
        return Energies(
            afresh=np.sum([part.afresh for part in parts], axis=0),
            by_matrices=np.sum([part.by_matrices for part in parts], axis=0),
            by_prism=np.concatenate([part.by_prism for part in parts], axis=1),
            quadrature_error=np.sum([part.quadrature_error for part in parts], axis=0),
            round_off=np.sum([part.round_off for part in parts], axis=0),
        )


@dataclass(frozen=True, eq=False)
class Integrals:
    potential: Energies
    flux: Energies
    gap: Real  # (m, tiles, cells in z) ∫ε|∇u - σ|², whose sum is the width between the bounds


@dataclass(frozen=True, eq=False)
class _Part:
    """The lateral or the vertical part of some functions' gradients, on a block."""

    coefficients: Real  # (m, e, n, cells * (degree + 1)) of Legendre's polynomials in z, times √ε
    samples: Real  # (e, n, points)
    matrices: Real  # (e, n, n)


def integrate(potential: Mixed, flux: Mixed) -> Integrals:
    n_cells = len(potential.problem.mesh.heights)

    def of_block(blocks: tuple[Block, Block]) -> Integrals:
        of_potential = _parts(potential, blocks[0])
        of_flux = _parts(flux, blocks[1])
        first = _energies(of_potential, n_cells)
        second = _energies(of_flux, n_cells)
        gap = first.by_prism + second.by_prism
        for u, sigma in zip(of_potential, of_flux, strict=True):
            gap -= 2 * _by_prism(u.coefficients, gram(u.samples, sigma.samples) @ sigma.coefficients, n_cells)
        return Integrals(first, second, np.maximum(gap, 0))

    parts = flux.problem.workers.map(of_block, zip(potential.problem.blocks, flux.problem.blocks, strict=True))
    return Integrals(
        potential=Energies.join([part.potential for part in parts]),
        flux=Energies.join([part.flux for part in parts]),
        gap=np.concatenate([part.gap for part in parts], axis=1),
    )


def _parts(mixed: Mixed, block: Block) -> tuple[_Part, _Part]:
    """Each part is taken from differences within a prism, so that a large constant costs no digits."""
    problem = mixed.problem
    line = problem.line
    local = np.tensordot(mixed.mixtures, np.array([function[block.unknowns] for function in mixed.functions]), 1)
    root = np.sqrt(problem.mesh.footprint.permittivity[block.column][:, line.heights.slab])
    sideways = (local - local[:, :, :1]).take(line.unknowns, axis=3)
    upward = local[:, :, : block.with_mass.shape[1]].take(line.unknowns, axis=3)
    upward = upward - upward[..., :1]
    length = np.sqrt(line.heights.lengths)
    samples = problem.method.samples(block.maps, block.matrices, problem.method.degree + EXTRA_POINTS + FINER)
    return (
        _Part(_in_z(sideways, line.value_table, root * length), samples.lateral, block.matrices.stiffness),
        _Part(_in_z(upward, line.slope_table, root / length), samples.vertical, block.matrices.mass),
    )


def _in_z(local: Real, table: Real, scale: Real) -> Real:
    """From the unknowns of each cell (m, e, n, cells, local), and a scale (e, cells)."""
    result = (local.reshape(-1, table.shape[1]) @ table.T).reshape(*local.shape[:3], -1)
    result *= scale.repeat(len(table), axis=1)[:, None]
    return result


def _by_prism(first: Real, second: Real, n_cells: int) -> Real:
    return np.einsum("menz,menz->mez", first, second).reshape(*first.shape[:2], n_cells, -1).sum(axis=3)


def _energies(parts: Sequence[_Part], n_cells: int) -> Energies:
    """A sum of n² terms has a round-off of about √n ε times that of their sizes, and so of √n ε Σ Kᵢᵢ wᵢ²."""
    found = []
    for part in parts:
        w = part.coefficients
        finer = gram(part.samples)
        afresh = finer @ w
        by_matrices = part.matrices @ w
        by_prism = _by_prism(w, afresh, n_cells)
        sizes = np.einsum("men,enn->m", np.einsum("menz,menz->men", w, w), finer)
        rows = w.reshape(len(w), -1)
        found.append(
            Energies(
                afresh=rows @ afresh.reshape(len(w), -1).T,
                by_matrices=rows @ by_matrices.reshape(len(w), -1).T,
                by_prism=by_prism,
                quadrature_error=np.abs(by_prism.sum(axis=2) - np.einsum("menz,menz->me", w, by_matrices)).sum(axis=1),
                round_off=np.sqrt(w.shape[2]) * EPSILON * sizes,
            )
        )
    return replace(Energies.join(found), by_prism=found[0].by_prism + found[1].by_prism)

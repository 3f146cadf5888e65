"""Turn the energies of both problems into bounds.

For any potential u with the conductors' values v, and any stream function ψ whose charges are q,

    2 q·v - ∫|∇ψ|²/ε  <=  vᵀCv  <=  ∫ε|∇u|².

Both sides are integrated afresh from the computed coefficients, so errors in the matrices and in the linear algebra
only widen the bounds. What is left, the quadrature and the rounding, is estimated and added as a margin.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from mazegeom.solvers.plane import problems
from mazegeom.solvers.plane.blocks import POTENTIAL, STREAM, Energies
from mazegeom.solvers.plane.space import Space

from mazegeom.geometry.description import FLOATING, Description
from mazegeom.geometry.frame import EPSILON
from mazegeom.meshing.mesh import Mesh
from mazegeom.support.arrays import Array

# Moving the nodes of a cell by δ distorts it by up to 2δ / height, which changes its energy by at most that share.
# As much again covers the round-off in its gradients, which grows in the same way.
DISTORTION = 4.0
SUMMATION = 32 * EPSILON
CORRECTIONS = 3
FEW = 6  # conductors; with more, only a few mixtures of them are integrated afresh


@dataclass(frozen=True, eq=False)
class Bounds:
    """The loads (k) are the conductors one by one, or mixtures of them, and last the condenser's own potentials."""

    space: Space
    lower: float
    upper: float
    matrix: Array  # (N, N)
    matrix_error: Array  # (N, N)
    drive: Array  # (N,) the potentials, floating ones included, scaled to run from 0 to 1
    shares: Array  # (cells, k) of each load's relative width, as far as refinement can narrow it
    floor: Array  # (k,) the relative width that rounding leaves
    unknowns: int
    values: tuple[Array, Array]  # of both problems in all cells, for `drive`

    @property
    def capacity(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def error(self) -> float:
        """Half the width, over the midpoint."""
        return (self.upper - self.lower) / (self.upper + self.lower)


def fixed_potentials(condenser: Description) -> tuple[Array, Array]:
    """The potentials, with 0 for a floating conductor, and which are fixed."""
    fixed = np.array([conductor.potential != FLOATING for conductor in condenser.conductors])
    return np.array([0.0 if c.potential == FLOATING else c.potential for c in condenser.conductors]), fixed


def _drive(condenser: Description, matrix: Array) -> Array:
    """Floating conductors take the potentials that leave them without charge, which also minimise the energy."""
    volts, fixed = fixed_potentials(condenser)
    drive = np.where(fixed, (volts - volts[fixed].min()) / np.ptp(volts[fixed]), 0)
    if not fixed.all():
        drive[~fixed] = np.linalg.lstsq(matrix[~fixed][:, ~fixed], -matrix[~fixed] @ drive)[0]
    return drive


def _distortion(mesh: Mesh) -> Array:
    """The share of each cell's energy that the rounding of the geometry may change."""
    rounding, strips = mesh.region.frame.rounding, mesh.strips
    height = 2 * mesh.areas / mesh.sides.length.max(axis=1)
    opening = np.bincount(mesh.sectors.strip, mesh.sectors.chart(np.ones(1))[1][:, 0], len(strips)).clip(max=1)
    size = np.r_[height, strips.radius * opening]
    return DISTORTION * (rounding + np.r_[mesh.slack, strips.slack]) / size + SUMMATION


def bracket(space: Space, enough: float = 0.0) -> Bounds:
    """Where round-off in the solves keeps the error above `enough`, they are corrected.

    That happens along a channel a million times as long as it is wide: the condition number is the square of that.
    """
    condenser = space.mesh.region.condenser
    count = len(condenser.conductors)
    loads = np.eye(count) if count > 2 else _drive(condenser, np.empty(0))[:, None]
    solvers = problems.potential, problems.stream
    answers = [solve(space, loads) for solve in solvers]
    bounds, drift = _bounded(space, loads, answers)
    for _ in range(CORRECTIONS):
        spoilt = np.flatnonzero(drift**2 > 1e-3 * bounds.error)
        if bounds.error <= enough or not len(spoilt):
            break
        for problem in spoilt:
            answers[problem] = solvers[problem](space, loads, answers[problem])
        bounds, drift = _bounded(space, loads, answers)
    return bounds


def _bounded(space: Space, loads: Array, answers: list[problems.Answer]) -> tuple[Bounds, Array]:
    """The bounds, and for each problem by what share its work differs from its energy. An exact solve gives none."""
    condenser, count = space.mesh.region.condenser, len(loads)
    (potential, work), (stream, charges) = ((answer.values, answer.work) for answer in answers)
    unknowns = max(answer.unknowns for answer in answers)
    if count == 2:
        drive, mixes = loads[:, 0], (np.ones((1, 1)), np.ones((1, 1)))
    else:
        # The lower bound's own floating potentials leave its stream function without charge there, as it must be.
        drive, balanced = _drive(condenser, work), _drive(condenser, charges)
        probes = np.eye(count) if count <= FEW else _probes(np.diag(work))
        mixes = np.column_stack([probes, drive]), np.column_stack([probes, balanced])
    mixed = potential @ mixes[POTENTIAL], stream @ mixes[STREAM]
    parts = zip(space.blocks, *map(space.split, mixed), strict=True)
    energies = Energies.join([block.energies(u, psi) for block, u, psi in parts]).in_order(space.cells)
    works = np.array([mix.T @ answer.work @ mix for mix, answer in zip(mixes, answers, strict=True)])
    work, distortion = works[STREAM], _distortion(space.mesh)

    gram = energies.gram.copy()
    for problem in (POTENTIAL, STREAM):  # summed pairwise, so that round-off does not grow with the mesh
        np.fill_diagonal(gram[problem], np.ascontiguousarray(energies.own[problem].T).sum(axis=1))
    high, low, rounding = gram[POTENTIAL], work + work.T - gram[STREAM], distortion @ energies.own
    margin, scale = rounding + energies.doubt.sum(axis=1), np.maximum(np.diag(high), 1e-300)
    upper, lower = float(high[-1, -1] + margin[POTENTIAL, -1]), max(float(low[-1, -1] - margin[STREAM, -1]), 0.0)
    if not lower <= upper < np.inf:
        raise np.linalg.LinAlgError("the bounds conflict")
    if count == 2:
        matrix, error = (upper + lower) / 2 * np.array([[1.0, -1], [-1, 1]]), np.full((2, 2), (upper - lower) / 2)
    elif count <= FEW:
        matrix, error = _matrix(high[:-1, :-1], low[:-1, :-1], margin[:, :-1])
    else:
        (high, over), (low, under) = (
            _by_matrices(space, problem, values, mixed[problem], energies, distortion)
            for problem, values in ((POTENTIAL, potential), (STREAM, stream))
        )
        matrix, error = _matrix(high, charges + charges.T - low, np.array([over, under]))
    shares, floor = (energies.gap + energies.doubt.sum(axis=0)) / scale, rounding.sum(axis=0) / scale
    values = mixed[POTENTIAL][:, -1:].copy(), mixed[STREAM][:, -1:].copy()
    drift = (np.abs(np.diagonal(works - gram, axis1=1, axis2=2)) / scale).max(axis=1)
    return Bounds(space, lower, upper, matrix, error, drive, shares, floor, unknowns, values), drift


def _matrix(high: Array, low: Array, margin: Array) -> tuple[Array, Array]:
    """The true matrix lies between the two, so it differs from their mean by at most ½ √(Dii Djj) in each entry."""
    width, slack = np.sqrt(np.abs(np.diag(high - low))), np.sqrt(margin.sum(axis=0))
    return ((high + low) + (high + low).T) / 4, np.outer(width, width) / 2 + 2 * np.outer(slack, slack)


def _probes(own: Array) -> Array:
    """A few fixed, irregular mixtures in which every conductor has a like share of the energy."""
    return np.random.default_rng(0).standard_normal((len(own), 3)) / np.sqrt(np.where(own > 0, own, 1))[:, None]


def _by_matrices(
    space: Space, problem: int, values: Array, probes: Array, integrated: Energies, distortion: Array
) -> tuple[Array, Array]:
    """The products of many loads from the cells' matrices, which is cheaper than integrating each, and their margins.

    How far a cell's matrix can be trusted is measured on the probes, which were integrated afresh as well.
    """
    count, gram, own = values.shape[1], np.zeros((values.shape[1],) * 2), []
    for block, local in zip(space.blocks, space.split(np.hstack([values, probes])), strict=True):
        local[:, : block.corners] -= local[:, :1].copy()
        pull = block.stiffness(problem) @ local
        gram += (local.reshape(-1, local.shape[2]).T @ pull.reshape(-1, local.shape[2]))[:count, :count]
        own.append(np.einsum("eik,eik->ek", local, pull))
    energy, true = np.concatenate(own)[np.argsort(space.cells)], integrated.own[problem]
    off = (np.abs(energy[:, count:] - true) + integrated.doubt[problem]).sum(axis=1) / np.maximum(
        true.sum(axis=1), 1e-300
    )
    return gram, (10 * off + distortion + len(off) ** 0.5 * EPSILON) @ np.abs(energy[:, :count])

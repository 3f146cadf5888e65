"""Solve a formulation on a space, by Galerkin's method: w = g + Px, with PᵀKP x = Pᵀ(l - Kg)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.solvers.algebra.cholesky import Cholesky, fronts_of
from mazegeom.solvers.algebra.conjugate_gradients import conjugate_gradients
from mazegeom.solvers.algebra.system import BlockDiagonal
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.elements.interface import Loaded
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM, Formulation
from mazegeom.solvers.plane.particular import Particular
from mazegeom.support.arrays import Real
from mazegeom.support.threads import Workers

REDUCTION = 1e-10  # of a spoilt solve's error in energy, which takes that below any tolerance
STEPS = 12  # each costs a small part of the factorisation; a few are enough unless no digit is left


@dataclass(frozen=True, eq=False)
class DiscreteSolution:
    values: Real  # (k, values) for each load
    unknowns: Real  # (k, n) x
    charges: Real  # (k, k) the potentials of each load times the charges of each, by this problem


def solve_problem(
    space: FunctionSpace,
    formulation: Formulation,
    loads: Real,
    workers: Workers,
    earlier: DiscreteSolution | None = None,
    particular: Particular | None = None,
) -> DiscreteSolution:
    """One problem's solution for the cases (k, terminals). An `earlier` one is corrected by its residual.

    With distributed loads, the stream function needs their `particular` flux.
    """
    constraints = space.topology.constraints[formulation]
    matrices = [block.elements.matrices(formulation) for block in space.blocks]
    prolongation = space.prolongation(formulation)
    given = space.given(formulation, loads)
    if particular and formulation is STREAM:
        given += loads[:, -len(particular.values) :] @ particular.values
    on_values = space.at_corners(constraints.load, loads)
    load = prolongation.transposed(on_values)
    reaction = space.times(matrices, given) if given.any() else given
    residual = load - prolongation.transposed(space.times(matrices, earlier.values) if earlier else reaction)

    system = BlockDiagonal(matrices)
    fronts = fronts_of(space.topology.tree, space.cells, prolongation, system)
    factors = Cholesky(fronts, prolongation, system, workers)
    if earlier:  # K is applied to differences within each cell, which keeps the digits that its factors have lost
        unknowns = earlier.unknowns + conjugate_gradients(
            lambda x: prolongation.transposed(space.times(matrices, prolongation(x))),
            lambda r: factors.solve(r, workers),
            residual,
            REDUCTION,
            STEPS,
        )
    else:
        unknowns = factors.solve(residual, workers)
    values = given + prolongation(unknowns)
    if formulation is POTENTIAL:  # a(g, u), the reactions on the conductors
        charges = reaction @ values.T
        if particular:
            charges -= _work_on_constants(space, given, len(particular.values)) @ loads[:, -len(particular.values) :].T
        return DiscreteSolution(values, unknowns, charges)
    charges = load @ unknowns.T  # l(ψ)
    if particular:
        count = loads.shape[1] - len(particular.values)
        charges += on_values @ given.T + loads[:, :count] @ particular.charges[:, :count].T @ loads[:, count:].T
    return DiscreteSolution(values, unknowns, charges)


def _work_on_constants(space: FunctionSpace, potential: Real, count: int) -> Real:
    """(k, m): the loads' work on each cell's constant, which the matrices miss, as they see only differences."""
    result = np.zeros((len(potential), count))
    for block in space.blocks:
        if block.loads and isinstance(block.elements, Loaded):
            result += block.part(potential)[:, :, 0] @ block.elements.work[1, :, :, : block.elements.corners].sum(
                axis=2
            )
    return result

"""The paper's auxiliary-subspace estimate of the error in a potential of one degree p (Hakula, Neilan and Ovall 2017).

The error is projected on the edge modes of degree p + 1 and the interior modes of degrees p + 1 and p + 2. The energy
of that projection estimates the error of the upper bound from below. In a strip or a channel the whole interior is
enriched.
"""

from __future__ import annotations

import numpy as np

from mazegeom.solvers.algebra.cholesky import Cholesky, fronts_of
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation, SharedMatrices
from mazegeom.solvers.plane.bounds import PlaneBounds
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.forms.formulation import POTENTIAL
from mazegeom.support.arrays import NONE, distinct
from mazegeom.support.threads import Workers


def auxiliary_estimate(bounds: PlaneBounds, workers: Workers) -> float | None:
    """The estimate of the upper bound's error, for bounds whose cells all have one degree.

    It is None with any further term or load, which the auxiliary subspace does not know.
    """
    space = bounds.space
    if space.topology.form.wall_terms or not space.topology.form.is_conformal:
        return None
    values = bounds.potential[None]
    parts = workers.map(lambda block: block.elements.enrichment(block.differences(values)[0]), space.blocks)
    system = BlockDiagonal(
        [SharedMatrices(part.matrices, np.arange(len(part.matrices)), np.ones(len(part.matrices))) for part in parts]
    )
    prolongation = _new_modes(space)
    residual = prolongation.transposed(np.concatenate([part.residuals.ravel() for part in parts])[None])
    fronts = fronts_of(space.topology.tree, space.cells, prolongation, system)
    error = Cholesky(fronts, prolongation, system, workers).solve(residual)
    return max(float((residual * error).sum()) + sum(part.interior_gain for part in parts), 0.0)


def _new_modes(space: FunctionSpace) -> Prolongation:
    """The prolongation from one unknown on each free edge to one value on each side with modes, block by block."""
    sides = space.mesh.sides
    side = np.flatnonzero(sides.has_modes)
    side = side[np.argsort(space.position[sides.cell[side]], kind="stable")]
    row = np.flatnonzero(space.topology.free_sides(POTENTIAL)[side])
    own = side[row]
    second = (sides.twin[own] != NONE) & (sides.twin[own] < own)
    edges, unknown = distinct(np.where(second, sides.twin[own], own))
    odd = space.degree[0] % 2 == 0
    return Prolongation.of(len(side), len(edges), row, unknown, np.where(second & odd, -1.0, 1.0))

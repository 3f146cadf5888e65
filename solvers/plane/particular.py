"""A particular flux for each load, and the loads' work on the potential.

Each loaded cell has a flux ω with the right sources. Given values of ψ then join those fluxes up:

- The modes on each side cancel all of ω's flux there but its mean. On a wall with a given flux they make that.
- The corners send what each cell gives off along the cotree, to a conductor.

The modes end at the side's degree. Along an arc that leaves a *mismatch* δ in the normal flux, which falls faster
than any power of the degree. A stream function η within the triangle beside it would take that up. With any u, the
true lower bound is the upper one less ∫|∇u - D - curl η|², and that is at most (1 + θ) gap + (1 + 1/θ) ∫|∇η|².

Axes: m load, h side, n mode, k case.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.domain import Condition
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_derivatives
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.elements.interface import Loaded
from mazegeom.solvers.plane.forms.cuts import cotree
from mazegeom.solvers.plane.forms.terms import LoadTerm
from mazegeom.support.arrays import NONE, Real

TRACE_DEGREE = 22  # on a quarter of a circle, the modes of a flux beyond this are below its rounding
RULE = interval_rule(TRACE_DEGREE + 1)
THETA = 0.01  # the share by which the width grows, beside a mismatch
LIFT = 10.0  # the energy of a mode in a triangle, over its length to its height; on straight ones it is below 0.6


@dataclass(frozen=True, eq=False)
class Particular:
    values: Real  # (m, values) of ψ
    charges: Real  # (m, boundaries) the flux of ω itself through each wall
    mismatch_work: Real  # (m, values) ∫δ u, as factors of the potential's values
    mismatch: Real  # (m, triangles, 3 n) whose squares add up to a bound on η's energy

    @staticmethod
    def of(space: FunctionSpace, loads: LoadTerm) -> Particular:
        sides = space.mesh.sides
        condition = space.topology.condition
        is_passable = (condition == Condition.DIRICHLET) | (condition == Condition.FILM)
        own, wanted = _traces(space, loads)
        modes = interval_derivatives(TRACE_DEGREE, RULE.x)[2:]  # orthonormal, and of mean 0
        residual = (own - wanted) * RULE.weights @ modes.T

        values = np.zeros((loads.count, space.values))
        every = np.arange(len(sides))
        values[:, space.side_values(every, 1)[:, 0]] = _corners(space, own @ RULE.weights, wanted @ RULE.weights)
        by_degree = [
            (chosen, space.side_values(chosen, degree))
            for degree in np.unique(space.side_degree).tolist()
            for chosen in [np.flatnonzero(sides.has_modes & (space.side_degree == degree))]
        ]
        for chosen, rows in by_degree:
            values[:, rows[:, 2:]] = -residual[:, chosen, : rows.shape[1] - 2]
        if space.mesh.domain.is_revolved:
            values = (space.flattening @ values.T).T
        for chosen, rows in by_degree:
            residual[:, chosen, : rows.shape[1] - 2] += values[:, rows[:, 2:]]

        # The other cell sees a side the other way round, and its flux with the other sign.
        inner = sides.twin != NONE
        mismatch = residual * ~is_passable[:, None]
        mismatch[:, inner] += residual[:, sides.twin[inner]] * (-1) ** np.arange(1, TRACE_DEGREE)
        work = np.zeros(values.shape)
        for chosen, rows in by_degree:
            on_values = modes * RULE.weights @ interval_basis(rows.shape[1] - 1, RULE.x).T
            each = mismatch[:, chosen] @ on_values / (1 + inner[chosen, None])
            work += [np.bincount(rows.ravel(), own.ravel(), space.values) for own in each]

        through = own[:, is_passable] @ RULE.weights
        boundaries = len(space.mesh.domain.boundaries)
        charges = np.array([np.bincount(sides.boundary[is_passable], row, boundaries) for row in through], float)
        return Particular(np.ascontiguousarray(values), charges, work, _lifted(space, mismatch))

    def margin(self, densities: Real, gap: Real) -> Real:
        """(k, triangles): what the mismatch may take from the lower bound, for the densities (k, m) and the gaps."""
        energy = (np.tensordot(densities, self.mismatch, 1) ** 2).sum(axis=2)
        return THETA * gap[:, : energy.shape[1]] + (1 + 1 / THETA) * energy


def _traces(space: FunctionSpace, loads: LoadTerm) -> tuple[Real, Real]:
    """(m, h, q): the flux out of each side with modes, for each unit of its parameter: that of ω, and that given."""
    sides = space.mesh.sides
    own, wanted = np.zeros((2, loads.count, len(sides), len(RULE.x)))
    for block in space.blocks:
        if block.loads and isinstance(block.elements, Loaded):
            rows = sides.first[block.cells, None] + np.arange(block.elements.sides)
            own[:, rows] = block.elements.particular_on_sides(RULE.x)
    triangles = space.mesh.triangles
    cell, side = np.nonzero(space.topology.form.has_flux(triangles.boundary))
    walls = triangles.sides[cell, side][:, None]
    wanted[:, 3 * cell + side] = loads.flux(walls.at(RULE.x), triangles.boundary[cell, side, None]) * walls.length
    return own, wanted


def _corners(space: FunctionSpace, own: Real, wanted: Real) -> Real:
    """(m, h): ψ at the tail of each side, from the whole fluxes (m, h) of ω and of the walls."""
    sides = space.mesh.sides
    order, way_out, _ = map(
        np.asarray, cotree(sides.first, sides.cell, sides.twin, space.topology.condition != Condition.NEUMANN)
    )
    flux = wanted.copy()
    owed = np.add.reduceat(own - wanted, sides.first[:-1], axis=1)
    for cell in order[::-1].tolist():
        side = way_out[cell]
        flux[:, side] = owed[:, cell]
        if (twin := sides.twin[side]) != NONE:
            flux[:, twin] = -owed[:, cell]
            owed[:, sides.cell[twin]] += owed[:, cell]
    corners = np.zeros(flux.shape)
    rank = np.arange(len(sides)) - sides.first[sides.cell]
    for k in range(1, int(rank.max()) + 1):  # cell by cell, so that no cell has another's round-off
        before = np.flatnonzero(rank == k) - 1
        corners[:, before + 1] = corners[:, before] + flux[:, before] - own[:, before]
    return corners


def _lifted(space: FunctionSpace, mismatch: Real) -> Real:
    """(m, triangles, 3 n): the mismatch on the triangles' sides, times the root of each mode's energy there."""
    triangles = space.mesh.triangles
    least = np.linalg.eigvalsh(space.topology.form.tensor(triangles.subdomain, triangles.centres()))[:, 0]
    slenderness = triangles.sides.length.max(axis=1) ** 2 / (2 * triangles.areas())
    on_triangles = mismatch[:, : 3 * len(triangles)].reshape(len(mismatch), len(triangles), -1)
    return on_triangles * np.sqrt(LIFT * slenderness / least)[:, None]


def work_of_loads(space: FunctionSpace, count: int, potential: Real) -> Real:
    """(2, k, m, cells): each load's work on the potentials (k, values), by the fine and the coarse rule."""
    result = np.zeros((2, len(potential), count, len(space.mesh)))
    for block in space.blocks:
        if block.loads and isinstance(block.elements, Loaded):
            result[..., block.cells] = np.einsum("remn,ken->rkme", block.elements.work, block.part(potential))
    return result

"""Solve K ⊗ VᵀV + M ⊗ DᵀD nearly, by fast diagonalisation in z (Lynch, Rice and Thomas 1964).

In a basis of *modes* in which both VᵀV and DᵀD are diagonal, each mode has the plane problem K + λM, where the *rate* λ
is its stiffness over its mass. Modes of like rates share one factorisation, so the result is the true one to within
a factor of √SPREAD in energy.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.solvers.algebra.clusters import cluster_tree
from mazegeom.solvers.algebra.fronts import analyse
from mazegeom.solvers.algebra.inverse_factor import InverseFactor, factor_size
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation, SharedMatrices
from mazegeom.solvers.prisms.elements.methods import TileMatrices
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.support.arrays import NONE, Index, Mask, Real, Single, batches

SPREAD = 8.0  # modes within this factor share a factorisation; 4 and 16 trade those against steps, and are no quicker
MIN_PIVOTS = 4  # of a front: fewer than in the plane, as a solve is bound by memory, and small fronts hold fewer zeros
BEYOND_THE_PLAN = 100.0  # a rate this far above the highest of any tile leaves K without effect
NO_RATE = 0.1  # over the far radius squared, for a mode that is constant in z; the disk's own least rate is 3.4
ROWS_IN_A_TASK = 4096


@dataclass(frozen=True, eq=False)
class VerticalModes:
    """Functions of z, each with the mass 1."""

    span: slice  # of the unknowns in z
    shapes: Single  # (modes, span)
    group: Index  # (modes,) its rate is nearly SPREAD to this power

    @staticmethod
    def join(parts: list[VerticalModes]) -> VerticalModes:
        """The modes of all the parts on one span, in the order of their groups."""
        span = slice(min(part.span.start for part in parts), max(part.span.stop for part in parts))
        padded = [np.pad(p.shapes, [(0, 0), (p.span.start - span.start, span.stop - p.span.stop)]) for p in parts]
        group = np.concatenate([part.group for part in parts])
        order = np.argsort(group, kind="stable")
        return VerticalModes(span, np.vstack(padded)[order], group[order])


class Diagonaliser:
    """Finds the modes of one problem."""

    def __init__(self, problem: PrismProblem) -> None:
        heights = problem.mesh.heights
        self._values, cell = problem.line.values(range(len(heights)))
        self._derivatives = problem.line.derivatives(range(len(heights)))[0]
        self._slab = heights.slab[cell]
        self._radius = problem.mesh.plan.radius
        # A tile's highest rate grows as its degree⁴ over its width².
        self._highest = BEYOND_THE_PLAN * float(((problem.degrees.tiles + 1) ** 4 / problem.mesh.plan.widths**2).max())

    def __call__(self, span: slice, sideways: Real, upward: Real) -> VerticalModes:
        """The modes that are 0 outside the span, for one permittivity each way in each slab.

        The rates may span 1e25, so this is a generalised singular value decomposition of V and D (Van Loan 1976),
        which never forms their squares: stack them, orthogonalise, and take the singular vectors of V's part.
        V is scaled by the root of 1/R, for the far radius R: that lies midway, in ratio, between the least rate and 1.
        """
        values = (np.sqrt(sideways[self._slab, None]) * self._values)[:, span]
        derivatives = (np.sqrt(upward[self._slab, None]) * self._derivatives)[:, span]
        orthogonal, triangle = np.linalg.qr(np.vstack([derivatives, values / np.sqrt(self._radius)]))
        directions = np.linalg.svd(orthogonal[len(derivatives) :])[2]
        shapes = np.linalg.solve(triangle, directions.T)
        mass = ((values @ shapes) ** 2).sum(axis=0)
        stiffness = ((derivatives @ shapes) ** 2).sum(axis=0)
        mass = np.maximum(mass, stiffness / self._highest)  # a face of the flux method has none
        rate = stiffness / mass
        if span.stop - span.start == self._values.shape[1]:
            rate[rate.argmin()] = NO_RATE / self._radius**2
        group = np.round(np.log(rate) / np.log(SPREAD)).astype(np.intp)
        return VerticalModes(span, (shapes / np.sqrt(mass)).T.astype(np.float32), group)


def _cluster_tree(plan: TileMesh, tiles: Index) -> Index:
    """The `cluster_tree` of some tiles of a plan, whose leaves are those tiles in their given order."""
    leaf = np.full(len(plan), NONE)
    leaf[tiles] = np.arange(len(tiles))
    sides = plan.sides
    leading = np.flatnonzero(sides.twin > np.arange(len(sides.twin)))  # one side of each inner edge
    here = leaf[sides.tile[leading]]
    there = leaf[sides.tile[sides.twin[leading]]]
    is_link = (here != NONE) & (there != NONE)
    return cluster_tree(len(tiles), here[is_link], there[is_link])


class PlaneFactors:
    """The factors of K + λM on some of the plan's unknowns, for a permittivity of 1. Each is made when first needed."""

    def __init__(self, problem: PrismProblem, chosen: Mask) -> None:
        self._problem = problem
        self._factors: dict[int, InverseFactor] = {}
        # Only the tiles with a chosen unknown take part. Each of their values is one such unknown, or is 0.
        self._active = [np.flatnonzero(chosen[block.unknowns].any(axis=1)) for block in problem.blocks]
        blocks = list(zip(problem.blocks, self._active, strict=True))
        tiles = np.concatenate([block.tiles[own] for block, own in blocks])
        sizes = np.concatenate([np.full(len(own), block.unknowns.shape[1]) for block, own in blocks])
        of_values = np.concatenate([block.unknowns[own].ravel() for block, own in blocks])
        is_chosen = chosen[of_values]
        unknowns = (np.cumsum(chosen) - 1)[of_values[is_chosen]]
        starts = np.append(0, np.cumsum(is_chosen))
        count = int(chosen.sum())
        self._prolongation = Prolongation(starts, unknowns, np.ones(len(unknowns)), count)

        first_term = starts[np.append(0, np.cumsum(sizes))]
        tree = _cluster_tree(problem.mesh.plan, tiles)
        self._fronts = analyse(tree, np.arange(len(tiles)), first_term, unknowns, count, MIN_PIVOTS)
        self.rows: Index = np.flatnonzero(chosen)[np.argsort(self._fronts.rank)]  # in the order of elimination

    @cached_property
    def size(self) -> int:
        """How many numbers each factor holds."""
        return factor_size(self._fronts)

    def _prepare(self, groups: Index) -> None:
        missing = sorted(set(groups.tolist()) - set(self._factors))
        factorise = partial(self._factorised, self._problem.matrices)
        self._factors.update(zip(missing, self._problem.workers.map(factorise, missing), strict=True))

    def _factorised(self, of_blocks: list[TileMatrices], group: int) -> InverseFactor:
        parts = []
        for own, cells in zip(of_blocks, self._active, strict=True):
            if len(cells):
                matrices = own.stiffness.copy()
                with_mass = own.mass.shape[1]
                matrices[:, :with_mass, :with_mass] += SPREAD**group * own.mass
                parts.append(SharedMatrices(matrices, cells, np.ones(len(cells))))
        return InverseFactor(self._fronts, self._prolongation, BlockDiagonal(parts))

    def add_solution(self, modes: VerticalModes, loads: Single, result: Single) -> None:
        """For loads (N, Z), add the solution that is made of these modes, in the order of their groups."""
        workers = self._problem.workers
        self._prepare(modes.group)
        modal = np.empty((len(modes.group), len(self.rows)), np.float32)
        row_batches = batches(len(self.rows), ROWS_IN_A_TASK)

        def to_modes(some: slice) -> None:
            np.matmul(modes.shapes, loads[self.rows[some], modes.span].T, out=modal[:, some])

        def solve(group: int) -> None:
            first, stop = np.searchsorted(modes.group, [group, group + 1])
            self._factors[group].solve(modal[first:stop])

        def from_modes(some: slice) -> None:
            result[self.rows[some], modes.span] += modal[:, some].T @ modes.shapes

        groups, counts = np.unique(modes.group, return_counts=True)
        workers.map(to_modes, row_batches)
        workers.map(solve, groups[np.argsort(-counts, kind="stable")].tolist())
        workers.map(from_modes, row_batches)

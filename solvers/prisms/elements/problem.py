"""One method on one mesh: its unknowns, which of them are given, and its operator. Nothing is assembled in space.

A function is an array (N, Z), with a row for each unknown of the plan and a column for each unknown in z.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.model.description import potential_at_infinity
from mazegeom.meshing.prisms.prism_mesh import PrismMesh
from mazegeom.solvers.algebra.products import add_cell_products
from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.line import VerticalBasis
from mazegeom.solvers.prisms.elements.methods import FluxMethod, Method, TileMatrices
from mazegeom.solvers.prisms.elements.numbering import TileBlock
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches, marked
from mazegeom.support.threads import Workers

COLUMNS_IN_A_TASK = 32  # wide enough for BLAS; the products in z cost in proportion to it

Cells = list[tuple[Real, Index, Index]]  # batches of matrices (e, n, n), their unknowns (e, n) and columns (e,)


@dataclass(frozen=True, eq=False)
class Degrees:
    tiles: Index
    heights: Index  # of each cell in z

    @staticmethod
    def uniform(mesh: PrismMesh, degree: int) -> Degrees:
        return Degrees(np.full(len(mesh.plan), degree), np.full(len(mesh.heights), degree))


@dataclass(frozen=True, eq=False)
class KroneckerTerm:
    """The sum over cells of weight * matrix ⊗ BᵀB, where the weight depends on the cell's column and the row of B."""

    cells: Cells
    vertical: Real  # B (rows, the unknowns of the span)
    weights: Real  # (columns, rows)
    span: slice

    @staticmethod
    def of(cells: Cells, vertical: Real, weights: Real, span: slice) -> KroneckerTerm:
        """The term without those rows of B that are 0."""
        used = vertical.any(axis=1)
        return KroneckerTerm(cells, vertical[used], np.ascontiguousarray(weights[:, used]), span)

    def times(self, function: Real) -> Real:
        """The term times a function (N, Z), at the unknowns of the span."""
        given = function[:, self.span] @ self.vertical.T
        sums = np.zeros(given.shape)
        for matrices, unknowns, column in self.cells:
            add_cell_products(matrices, unknowns, column, self.weights, given, sums)
        return sums @ self.vertical


class PrismProblem:
    """One method on one mesh. If a conductor holds infinity, the potential has its value, 0, on the far cylinder."""

    def __init__(self, mesh: PrismMesh, method: Method, degrees: Degrees, workers: Workers) -> None:
        self.mesh = mesh
        self.method = method
        self.degrees = degrees
        self.workers = workers
        self.is_flux = isinstance(method, FluxMethod)
        self.line = VerticalBasis(mesh.heights, degrees.heights, method)
        self.numbering = method.numbering(mesh.plan, degrees.tiles)
        self._far_is_given = not self.is_flux and mesh.footprint.stack.far_conductor != NONE

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.numbering), len(self.line)

    @property
    def blocks(self) -> list[TileBlock]:
        return self.numbering.blocks

    @cached_property
    def matrices(self) -> list[TileMatrices]:
        """The tiles' matrices, block by block."""
        return self.workers.map(self.method.matrices, self.blocks)

    # What is given

    def _spread(self, sides: Index, of_sides: Index, of_tiles: Index) -> Index:
        """(N, k): values (sides, k) passed to those sides' edges and ends, and values (tiles, k) to their tiles."""
        plan = self.mesh.plan
        n_vertices = len(plan.vertices)
        result = np.full((n_vertices + plan.sides.n_edges, of_sides.shape[1]), NONE, np.int32)
        side, k = np.nonzero(of_sides != NONE)
        for entity in (plan.sides.tail, plan.sides.head, n_vertices + plan.sides.edge):
            result[entity[sides[side]], k] = of_sides[side, k]
        return np.vstack([result, of_tiles.astype(np.int32)])[self.numbering.entity]

    def on_closure(self, of_columns: Index) -> Index:
        """(N, k): values (columns, k) passed to all unknowns of their tiles, where they are not NONE."""
        plan = self.mesh.plan
        of_tiles = of_columns[plan.subdomain]
        return self._spread(np.arange(len(plan.sides.tile)), of_tiles[plan.sides.tile], of_tiles)

    @cached_property
    def on_rim(self) -> Mask:
        """(N,) which unknowns lie on the far circle."""
        plan = self.mesh.plan
        sides = np.flatnonzero(plan.sides.twin == NONE)
        return self._spread(sides, np.zeros((len(sides), 1), np.intp), np.full((len(plan), 1), NONE))[:, 0] != NONE

    @cached_property
    def dirichlet(self) -> Index:
        """(N, tiers) the conductor that gives each unknown its value, or NONE."""
        footprint = self.mesh.footprint
        plan = self.mesh.plan
        walls = np.flatnonzero(plan.sides.wall != NONE)
        nothing = np.full((len(plan), footprint.upright.shape[1]), NONE)
        upright = self._spread(walls, footprint.upright[plan.sides.wall[walls]], nothing)
        result = np.maximum(self.on_closure(footprint.conductor), upright)
        if self._far_is_given:
            result[self.on_rim] = footprint.stack.far_conductor
        return result

    @property
    def given_ends(self) -> list[int]:
        return self.line.open_ends if self._far_is_given else []

    @cached_property
    def free(self) -> Mask:
        """(N, Z). In the flux method, an edge of the plan times a node in z is no face, and so no unknown."""
        result = (self.dirichlet == NONE).take(self.line.tier, axis=1)
        result[:, self.given_ends] = False
        if self.is_flux:
            on_edge = self.numbering.entity < len(self.mesh.plan.vertices) + self.mesh.plan.sides.n_edges
            result &= ~np.outer(on_edge, marked(len(self.line), self.line.at_nodes))
        return result

    def lifted(self, potentials: Real, start: Real | None = None) -> Real:
        """The function with the conductors' values, and at the free unknowns those of `start`, or 0."""
        by_tier = np.append(potentials, 0.0)[self.dirichlet] * self.numbering.constant[:, None]
        result = by_tier.take(self.line.tier, axis=1)
        result[:, self.given_ends] = 0
        if start is not None:
            np.copyto(result, start, where=self.free)
        return result

    @property
    def owner(self) -> Index:
        """(N, Z): the conductor on which each unknown lies, or NONE."""
        return self.dirichlet.take(self.line.tier, axis=1)

    def on_conductors(self, forces: Real, count: int) -> Real:
        """(count,): the charge on each conductor, for the forces A w."""
        return np.bincount(self.owner.ravel() + 1, (forces * self.numbering.constant[:, None]).ravel(), count + 1)[
            1:
        ].astype(float)

    def linear(self, at_corners: Callable[[Complex], Real]) -> Real:
        """(N,): the function of the plan that is linear between these values at the tiles' corners."""
        result = np.zeros(len(self.numbering))
        for block in self.blocks:
            values = at_corners(block.maps.corners)
            if self.is_flux:
                moments = reference.projection(block.corners, block.degree)[:, : block.corners]
                result[block.unknowns] = values @ moments.T * block.signs
            else:
                result[block.unknowns[:, : block.corners]] = values
        return result

    # The operator

    @cached_property
    def _runs(self) -> list[range]:
        """The cells in z, cut into runs. Each run makes two tasks."""
        n_cells = len(self.mesh.heights)
        n_runs = max(round(len(self.line) / COLUMNS_IN_A_TASK), 1)
        return [range(n_cells)[some] for some in batches(n_cells, -(-n_cells // n_runs))]

    @cached_property
    def _masses(self) -> Cells:
        return [
            (own.mass, np.ascontiguousarray(block.unknowns[:, : own.mass.shape[1]]), block.column)
            for block, own in zip(self.blocks, self.matrices, strict=True)
        ]

    @cached_property
    def terms(self) -> list[KroneckerTerm]:
        footprint = self.mesh.footprint
        slab = self.mesh.heights.slab
        blocks = zip(self.blocks, self.matrices, strict=True)
        stiffnesses = [(own.stiffness, block.unknowns, block.column) for block, own in blocks]
        found = []
        for run in self._runs:
            for tiles, permittivity, (rows, cell) in (
                (stiffnesses, footprint.permittivity, self.line.values(run)),
                (self._masses, footprint.upward_permittivity, self.line.derivatives(run)),
            ):
                found.append(KroneckerTerm.of(tiles, rows, permittivity[:, slab[cell]], self.line.span(run)))
        return found + self.outer_terms

    @cached_property
    def outer_terms(self) -> list[KroneckerTerm]:
        """What the flux costs beyond the far cylinder, if infinity is a conductor and so flux may leave.

        Let the flux f that leaves at a distance r, and at an angle θ to the ray from the centre, go on along that ray
        and fall as 1/r². Its energy is ∫ f² r / (ε cos θ) over the cylinder, which is at most ∫ f² / h for the h below.
        In hybrid form that is Robin's term h ∫ ŵ².
        """
        footprint = self.mesh.footprint
        plan = self.mesh.plan
        if not self.is_flux or potential_at_infinity(footprint.stack.condenser) is None:
            return []
        least = np.minimum(footprint.permittivity, footprint.upward_permittivity)
        outside = np.append(least[footprint.far_column], least[:, [0, -1]])
        h = outside.min() / (2 * plan.radius)

        unknowns = np.flatnonzero(self.on_rim)  # orthonormal along their edges
        sweeps = np.empty(plan.sides.n_edges)
        sweeps[plan.sides.edge] = plan.sides.sweep
        lengths = plan.radius * sweeps[self.numbering.entity[unknowns] - len(plan.vertices)]
        rim = [(lengths[:, None, None], unknowns[:, None], np.zeros(len(unknowns), np.intp))]
        found = []
        for run in self._runs:
            rows = self.line.values(run)[0]
            found.append(KroneckerTerm.of(rim, rows, np.full((1, len(rows)), h), self.line.span(run)))
        for end in self.line.open_ends:
            weights = np.full((len(footprint.permittivity), 1), h)
            found.append(KroneckerTerm(self._masses, np.ones((1, 1)), weights, slice(end, end + 1)))
        return found

    def times(self, function: Real, terms: list[KroneckerTerm] | None = None) -> Real:
        """A w, at the given unknowns too, where it is the charge."""
        terms = self.terms if terms is None else terms
        result = np.zeros(self.shape)
        for some in batches(len(terms), 2 * self.workers.count):  # few at a time, as each has its own array
            parts = self.workers.map(lambda term: term.times(function), terms[some])
            for term, part in zip(terms[some], parts, strict=True):
                result[:, term.span] += part
        return result

"""One method on one mesh: its unknowns, which of them are given, and its operator. Nothing is assembled in space.

A function is an array (N, Z), with a row for each unknown of the plan and a column for each unknown in z.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.description import potential_at_infinity
from mazegeom.meshing.space.heights import Heights
from mazegeom.meshing.space.prisms import PrismMesh
from mazegeom.meshing.space.tiles import TileMaps
from mazegeom.solvers.algebra.products import add_cell_products
from mazegeom.solvers.plane.rules import interval_rule
from mazegeom.solvers.space.methods import FluxMethod, Method, TileMatrices
from mazegeom.support.arrays import NONE, Index, Mask, Real, batches
from mazegeom.support.threads import Workers

NUMBERS_IN_A_TASK = 200_000  # of the samples from which a batch of matrices is made; they stay in the cache
COLUMNS_IN_A_TASK = 24  # wide enough for BLAS; the products in z cost in proportion to it


@dataclass(frozen=True, eq=False)
class Block:
    """Some tiles of one shape."""

    tiles: slice  # in the plan
    maps: TileMaps
    column: Index  # (e,)
    unknowns: Index  # (e, n)
    matrices: TileMatrices

    @cached_property
    def with_mass(self) -> Index:
        """(e, m) the unknowns that M acts on."""
        return np.ascontiguousarray(self.unknowns[:, : self.matrices.mass.shape[1]])


@dataclass(frozen=True, eq=False)
class Line:
    """The functions in z. Neighbouring cells share the unknown at their node."""

    heights: Heights
    value_table: Real  # (degree + 1, local) see `Method.line_tables`
    slope_table: Real

    @property
    def step(self) -> int:
        return self.value_table.shape[1] - 1

    def __len__(self) -> int:
        return len(self.heights) * self.step + 1

    @cached_property
    def unknowns(self) -> Index:
        """(cells, local)."""
        return self.step * np.arange(len(self.heights))[:, None] + np.arange(self.step + 1)

    @cached_property
    def tier(self) -> Index:
        """(Z,)."""
        result = np.append(np.repeat(2 * self.heights.slab, self.step), 0)
        result[:: self.step] = self.heights.node_tier
        return result

    def values(self, cells: slice) -> tuple[Real, Index]:
        """V on a run of cells, (rows, their unknowns), and each row's slab."""
        return self._stacked(self.value_table, np.sqrt(self.heights.lengths), cells)

    def slopes(self, cells: slice) -> tuple[Real, Index]:
        """D, likewise."""
        return self._stacked(self.slope_table, 1 / np.sqrt(self.heights.lengths), cells)

    def span(self, cells: slice) -> slice:
        """The unknowns of a run of cells."""
        return slice(int(self.unknowns[cells][0, 0]), int(self.unknowns[cells][-1, -1]) + 1)

    def _stacked(self, table: Real, scale: Real, cells: slice) -> tuple[Real, Index]:
        table = table[table.any(axis=1)]
        count = len(scale[cells])
        result = np.zeros((count, len(table), count * self.step + 1))
        for k, factor in enumerate(scale[cells]):
            result[k, :, k * self.step : (k + 1) * self.step + 1] = factor * table
        return result.reshape(count * len(table), -1), self.heights.slab[cells].repeat(len(table))


@dataclass(frozen=True, eq=False)
class Term:
    """The sum over cells of weight * matrix ⊗ BᵀB, where the weight depends on the cell's column and the row of B."""

    cells: list[tuple[Real, Index, Index]]  # matrices (e, n, n), unknowns (e, n) and columns (e,)
    vertical: Real  # B (rows, the unknowns of the span)
    weights: Real  # (columns, rows)
    span: slice

    def times(self, function: Real) -> Real:
        """Within the span."""
        given = function[:, self.span] @ self.vertical.T
        sums = np.zeros(given.shape)
        for matrices, unknowns, column in self.cells:
            add_cell_products(matrices, unknowns, column, self.weights, given, sums)
        return sums @ self.vertical


class Problem:
    """The far cylinder counts as one more conductor, after the condenser's own, if its potential is given."""

    def __init__(self, mesh: PrismMesh, method: Method, workers: Workers) -> None:
        self.mesh = mesh
        self.method = method
        self.workers = workers
        self.is_flux = isinstance(method, FluxMethod)
        self.line = Line(mesh.heights, *method.line_tables())
        self._unknowns, self.count = method.numbering(mesh.plan)
        self.far = len(mesh.footprint.stack.condenser.names)

    @property
    def shape(self) -> tuple[int, int]:
        return self.count, len(self.line)

    @property
    def tile_unknowns(self) -> list[Index]:
        """(e, n) for each batch of the plan."""
        return self._unknowns

    @cached_property
    def blocks(self) -> list[Block]:
        """Both problems cut the plan into the same blocks."""
        plan = self.mesh.plan
        size = NUMBERS_IN_A_TASK // (2 * (self.method.degree + 2) ** 4)
        firsts = np.cumsum([0, *map(len, plan.batches)]).tolist()

        def block(task: tuple[int, slice]) -> Block:
            k, some = task
            maps = plan.maps[k][some]
            start = firsts[k] + some.start
            tiles = slice(start, start + len(maps.corners))
            unknowns = np.ascontiguousarray(self._unknowns[k][some])
            return Block(tiles, maps, plan.column[tiles], unknowns, self.method.matrices(maps))

        tasks = [(k, some) for k, batch in enumerate(plan.batches) for some in batches(len(batch), size)]
        return self.workers.map(block, tasks)

    def _on(self, chosen: Mask) -> tuple[Index, Index]:
        """Some sides of the plan's tiles, and the unknowns (sides, k) on each."""
        plan = self.mesh.plan
        parts = [
            unknowns[:, self.method.on_sides(batch.shape.corners)][own]
            for batch, unknowns, own in zip(plan.batches, self._unknowns, plan.split_sides(chosen), strict=True)
        ]
        return np.flatnonzero(chosen), np.concatenate(parts)

    @cached_property
    def rim(self) -> tuple[Index, Index]:
        """The sides on the far circle, and their unknowns."""
        return self._on(self.mesh.plan.sides.twin == NONE)

    def on_closure(self, of_columns: Index) -> Index:
        """(N, k): for values (columns, k), the greatest over the tiles that have each unknown."""
        result = np.full((self.count, of_columns.shape[1]), NONE, np.int32)
        for batch, unknowns in zip(self.mesh.plan.batches, self._unknowns, strict=True):
            for k in range(of_columns.shape[1]):
                values = of_columns[batch.column, k]
                some = values != NONE
                result[unknowns[some], k] = values[some, None]
        return result

    @cached_property
    def held(self) -> Index:
        """(N, tiers) the conductor that gives each unknown its value, or NONE."""
        footprint = self.mesh.footprint
        result = self.on_closure(footprint.conductor)
        wall = self.mesh.plan.sides.wall
        side, unknowns = self._on((wall != NONE) & (footprint.upright != NONE).any(axis=1)[wall])
        np.maximum.at(result, unknowns, footprint.upright[wall[side], None].astype(np.int32))
        if not self.is_flux:
            result[self.rim[1]] = self.far
        return result

    @cached_property
    def given_ends(self) -> list[int]:
        """The unknowns in z that lie on the far cylinder's lids, if its potential is given."""
        ends = zip((0, len(self.line) - 1), self.mesh.heights.open_ends, strict=True)
        return [end for end, is_open in ends if is_open and not self.is_flux]

    @cached_property
    def free(self) -> Mask:
        """(N, Z). In the flux method, an edge of the plan times a node in z is no face, and so no unknown."""
        result = (self.held == NONE)[:, self.line.tier]
        result[:, self.given_ends] = False
        if self.is_flux:
            result[: (int(self.mesh.plan.sides.edge.max()) + 1) * self.method.degree, :: self.line.step] = False
        return np.ascontiguousarray(result)

    def lifted(self, potentials: Real, far_potential: float = 0.0) -> Real:
        """The function with the conductors' values, and 0 at the free unknowns."""
        result = np.append(potentials, [far_potential, 0.0])[self.held][:, self.line.tier]
        result[:, self.given_ends] = far_potential
        return np.ascontiguousarray(result)

    @cached_property
    def runs(self) -> list[slice]:
        """Of cells in z, each of which makes one task."""
        n_runs = max(round(len(self.line) / COLUMNS_IN_A_TASK), 2)
        return batches(len(self.mesh.heights), -(-len(self.mesh.heights) // n_runs))

    @cached_property
    def _lateral(self) -> list[tuple[Real, Index, Index]]:
        return [(block.matrices.stiffness, block.unknowns, block.column) for block in self.blocks]

    @cached_property
    def _vertical(self) -> list[tuple[Real, Index, Index]]:
        return [(block.matrices.mass, block.with_mass, block.column) for block in self.blocks]

    @cached_property
    def terms(self) -> list[Term]:
        permittivity = self.mesh.footprint.permittivity
        found = []
        for cells in self.runs:
            for tiles, (rows, slab) in ((self._lateral, self.line.values(cells)), (self._vertical, self.line.slopes(cells))):
                found.append(Term(tiles, rows, np.ascontiguousarray(permittivity[:, slab]), self.line.span(cells)))
        return found + self.outer_terms

    @cached_property
    def outer_terms(self) -> list[Term]:
        """What the flux costs beyond the far cylinder, if infinity is a conductor at 0 and so flux may leave.

        Let the flux f that leaves at a distance r, and at an angle θ to the ray from the centre, go on along that ray
        and fall as 1/r². Its energy is ∫ f² r / (ε cos θ) over the cylinder, which is at most ∫ f² / h for the h below.
        In hybrid form that is Robin's term h ∫ ŵ².
        """
        footprint = self.mesh.footprint
        plan = self.mesh.plan
        heights = self.mesh.heights
        if not self.is_flux or potential_at_infinity(footprint.stack.condenser) is None:
            return []
        outside = np.append(footprint.permittivity[footprint.far_column], footprint.permittivity[:, [0, -1]])
        h = outside.min() / (2 * plan.radius)
        n_columns = len(footprint.permittivity)

        side, unknowns = self.rim
        lengths = plan.radius * plan.sides.sweep[side]
        rim_mass = lengths[:, None, None] * np.diag(interval_rule(self.method.degree).weights)
        rim = [(rim_mass, unknowns, np.zeros(len(side), np.intp))]
        found = []
        for cells in self.runs:
            rows = self.line.values(cells)[0]
            found.append(Term(rim, rows, np.full((1, len(rows)), h), self.line.span(cells)))
        for end, is_open in zip((0, len(self.line) - 1), heights.open_ends, strict=True):
            if is_open:
                found.append(Term(self._vertical, np.ones((1, 1)), np.full((n_columns, 1), h), slice(end, end + 1)))
        return found

    def times(self, function: Real, terms: list[Term] | None = None) -> Real:
        """A w, at the given unknowns too, where it is the charge."""
        terms = self.terms if terms is None else terms
        result = np.zeros(self.shape)
        for some in batches(len(terms), 2 * self.workers.count):  # few at a time, as each has its own array
            parts = self.workers.map(lambda term: term.times(function), terms[some])
            for term, part in zip(terms[some], parts, strict=True):
                result[:, term.span] += part
        return result

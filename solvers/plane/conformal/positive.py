"""Positive harmonic functions that keep their relative accuracy however far they decay.

Along a corridor such a function falls by exp(-π) in each width, so it leaves the range of doubles after 225 widths.
Until then nothing cancels: Cholesky's substitution finds a far value as a product of couplings. The solve is therefore
made in *tiers*. The cells whose values are still large are done. With T their unknowns and U all others, the vector
that is x on U and 0 on T solves the same system for the load

    K_TU x_U  on T,      -K_UT x_T  on U.

That lies along the border between the two, where x is still known. It is scaled up to 1, and gives the next tier.
Each such solve stops where it underflows, so all tiers together cost about as much as a few whole ones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.algebra.cholesky import Cholesky, fronts_of
from mazegeom.solvers.algebra.system import BlockDiagonal
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, Formulation
from mazegeom.support.arrays import Complex, Index, Real, distinct, expand, grouped, least

LONGEST_CHANNEL = 24.0  # widths; a function falls by 1e-33 along it
FAINT = 1e-220  # a cell with smaller values waits for the next tier. Two channels further on they are still doubles.


class System:
    """One problem on a space, factorised once for any given values and loads."""

    def __init__(self, space: FunctionSpace, formulation: Formulation) -> None:
        self.space = space
        self.prolongation = space.prolongation(formulation)
        self._matrices = [block.elements.matrices(formulation) for block in space.blocks]
        matrix = BlockDiagonal(self._matrices)
        self.first_value = matrix.first_value  # of each cell, in the order of `space.cells`
        fronts = fronts_of(space.topology.tree, space.cells, self.prolongation, matrix)
        self.factors = Cholesky(fronts, self.prolongation, matrix)

    def matrix_of(self, cell: int) -> Real:
        """The matrix of one cell, which is counted in that order."""
        for block in self._matrices:
            if cell < len(block.shape):
                break
            cell -= len(block.shape)
        return block.matrices[block.shape[cell]] * block.scale[cell]

    def unknowns(self, given: Real, load: Real) -> Real:
        """The x (1, n) for which w = given + Px has a(w, φ) = load·φ."""
        return self.factors.solve(self.prolongation.transposed(load - self.space.times(self._matrices, given[None])))

    def solution(self, given: Real, load: Real) -> Real:
        """The values of that w."""
        return given + self.prolongation(self.unknowns(given, load))[0]


@dataclass(frozen=True, eq=False)
class Logarithm:
    """Of a positive function w at some places: log w, and ∇w / w."""

    value: Real
    gradient: Complex


class PositiveFunction:
    """The potential with some given values and a load, neither of them negative."""

    def __init__(self, system: System, given: Real, load: Real) -> None:
        space = system.space
        unknowns = system.unknowns(given, load)
        self.values = given + system.prolongation(unknowns)[0]  # as they are, and so zero where they underflow
        mantissas, exponents = self.values, np.zeros(len(space.cells))
        if (np.abs(unknowns) < FAINT).any():
            mantissas, exponents = _Tiers(system, unknowns[0]).by_cell(given)
        self.exponents = exponents[space.position]  # in each cell, the function is exp(exponent) times `scaled`
        self.scaled = DiscreteField(space, {POTENTIAL: mantissas})

    def logarithm(self, places: Places) -> Logarithm:
        """NaN where the function is not resolved: outside, on a wall, or very deep in a cusp."""
        (value,), (gradient,) = self.scaled(places)
        value = np.where(value > np.finfo(float).tiny, value, np.nan)
        with np.errstate(invalid="ignore"):
            return Logarithm(np.log(value) + self.exponents[places.cell], gradient / value)


class _Tiers:
    """The solution's unknowns, each with the logarithm of its tier's scale. Cells are in the order of the values."""

    def __init__(self, system: System, unknowns: Real) -> None:
        prolongation = system.prolongation
        self._system = system
        self._first_term = prolongation.starts[system.first_value]  # no value of a potential has more than one term
        self._cell = np.arange(len(self._first_term) - 1).repeat(np.diff(self._first_term))  # of each term
        self._row = np.flatnonzero(np.diff(prolongation.starts))
        self._terms = grouped(prolongation.count, prolongation.unknowns, self._cell)  # unknown after unknown
        self._first_of_unknown = np.append(0, np.cumsum(np.bincount(prolongation.unknowns)))
        self.mantissas = unknowns.copy()
        self.exponents = np.zeros(len(unknowns))
        self._is_done = np.zeros(len(unknowns), bool)

        solver = system.factors.local_solver()
        reached = np.arange(len(unknowns))
        exponent = 0.0
        while True:  # each tier is done with some cells
            large = reached[np.abs(self.mantissas[reached]) >= FAINT]
            done = prolongation.unknowns[_ranges(self._first_term, self._cells_with(large))]
            self._is_done[done] = True
            border = self._with_some_waiting(self._cells_with(done))
            if not len(border):
                break
            loaded, load = map(np.concatenate, zip(*map(self._load, border.tolist()), strict=True))
            scale = np.abs(load).max()
            exponent += np.log(scale)
            self.mantissas[reached[~self._is_done[reached]]] = 0
            reached, values = solver(loaded, load / scale)
            reached, values = reached[~self._is_done[reached]], values[~self._is_done[reached]]
            self.mantissas[reached] = values
            self.exponents[reached] = exponent

    def by_cell(self, given: Real) -> tuple[Real, Real]:
        """All values, with each cell in the scale of its highest tier; and the logarithm of that scale."""
        prolongation = self._system.prolongation
        of_terms = self.exponents[prolongation.unknowns]
        exponents = np.nan_to_num(-least(len(self._first_term) - 1, self._cell, -of_terms), neginf=0)
        values = given.copy()
        in_own_tier = prolongation.signs * self.mantissas[prolongation.unknowns]
        values[self._row] += in_own_tier * np.exp(of_terms - exponents[self._cell])
        return values, exponents

    def _cells_with(self, unknowns: Index) -> Index:
        return distinct(self._cell[self._terms[_ranges(self._first_of_unknown, unknowns)]])[0]

    def _with_some_waiting(self, cells: Index) -> Index:
        terms = _ranges(self._first_term, cells)
        return distinct(self._cell[terms[~self._is_done[self._system.prolongation.unknowns[terms]]]])[0]

    def _load(self, cell: int) -> tuple[Index, Real]:
        """The unknowns of a cell on the border, and its part of the next tier's load on them."""
        system = self._system
        terms = slice(self._first_term[cell], self._first_term[cell + 1])
        unknowns = system.prolongation.unknowns[terms]
        signs = system.prolongation.signs[terms]
        rows = self._row[terms] - system.first_value[cell]
        matrix = system.matrix_of(cell)[rows[:, None], rows] * np.outer(signs, signs)
        x = self.mantissas[unknowns]
        is_done = self._is_done[unknowns]
        return unknowns, np.where(is_done, matrix @ (x * ~is_done), -matrix @ (x * is_done))


def _ranges(first: Index, items: Index) -> Index:
    """The numbers from first[k] to first[k + 1], for each k of some items."""
    owner, rank = expand(first[items + 1] - first[items])
    return first[items][owner] + rank

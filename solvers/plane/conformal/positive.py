"""Positive harmonic functions that keep their relative accuracy however far they decay.

Along a corridor such a function falls by exp(-π) in each width, so it leaves the range of doubles after 225 widths.
Until then nothing cancels: Cholesky's substitution finds a far value as a product of couplings. The solve is therefore
made in *tiers*. The cells whose values are still large are done. With T their unknowns and U all others, the vector
that is x on U and 0 on T solves the same system for the load

    K_TU x_U  on T,      -K_UT x_T  on U.

That lies along the border between the two, where x is still known. It is scaled up to 1, and gives the next tier.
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
from mazegeom.support.arrays import Complex, Real, marked
from mazegeom.support.errors import MazegeomError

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

    def forces(self, values: Real) -> Real:
        """PᵀK w, for values (k, values)."""
        return self.prolongation.transposed(self.space.times(self._matrices, values))

    def unknowns(self, given: Real, load: Real) -> Real:
        """The x (1, n) for which w = given + Px has a(w, φ) = load·φ."""
        return self.factors.solve(self.prolongation.transposed(load[None]) - self.forces(given[None]))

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
        mantissas, exponents = _in_tiers(system, self.values, unknowns)
        self.exponents = exponents[space.position]  # in each cell, the function is exp(exponent) times `scaled`
        self.scaled = DiscreteField(space, {POTENTIAL: mantissas})

    def logarithm(self, places: Places) -> Logarithm:
        """NaN where the function is not resolved: outside, on a wall, or very deep in a cusp."""
        (value,), (gradient,) = self.scaled(places)
        value = np.where(value > np.finfo(float).tiny, value, np.nan)
        with np.errstate(invalid="ignore"):
            return Logarithm(np.log(value) + self.exponents[places.cell], gradient / value)


def _in_tiers(system: System, values: Real, unknowns: Real) -> tuple[Real, Real]:
    """The values of each cell in its own tier, and the logarithm of that tier's scale."""
    prolongation = system.prolongation
    sizes = np.diff(system.first_value)
    terms_of_cell = np.diff(prolongation.starts[system.first_value])
    mantissas = values.copy()
    exponents = np.zeros(len(sizes))
    waiting = np.ones(len(sizes), bool)
    while True:  # each tier is done with its largest cell at least
        largest = np.maximum.reduceat(np.abs(values), system.first_value[:-1])
        waiting &= largest < FAINT
        if not waiting.any():
            return mantissas, exponents
        scale = largest[waiting].max()
        if not scale > 0:
            raise MazegeomError("A part of the domain is cut off from the rest. This is a fault in mazegeom.")
        in_waiting = waiting.repeat(sizes)
        is_done = marked(prolongation.count, prolongation.unknowns[~waiting.repeat(terms_of_cell)])
        beyond = prolongation(np.where(is_done, 0, unknowns) / scale)[0]
        border = np.where(in_waiting, values, 0) / scale - beyond
        on_done, on_waiting = system.forces(np.array([beyond, -border]))
        unknowns = np.where(is_done, 0, system.factors.solve(np.where(is_done, on_done, on_waiting)[None]))
        values = border + prolongation(unknowns)[0]
        np.copyto(mantissas, values, where=in_waiting)
        exponents[waiting] += np.log(scale)

"""What the solver asks of cells once they have a degree. Each kind of cell implements it, and nothing else asks which.

A cell's *values* are those at its corners, and then degree - 1 modes for each side that has modes. A cell with a
wall term then has the values of its ambients, and one with a load has the densities of all loads. Whatever lies inside
it is condensed away.

Axes: k load, e cell, n value, q point.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import integrals
from mazegeom.solvers.plane.forms.energies import Derivatives, Energies, Metric, Weights
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM, Formulation
from mazegeom.support.arrays import Complex, Index, Real, distinct
from mazegeom.support.threads import Workers

IN_CACHE = 300_000  # numbers in the largest array of one task, so that it stays in the processor's cache
NO_AMBIENTS: Index = np.empty((1, 0), np.intp)


def integrate(u: Derivatives, psi: Derivatives, metric: Metric, weights: Weights, permittivity: Real) -> Energies:
    """The weak form of each problem, and the gap between the two, summed over the points of each cell."""
    loads, cells = u.d_dx.shape[:2]
    energies = Energies(
        energy=np.empty((2, loads, cells)),
        quadrature_error=np.empty((2, loads, cells)),
        gap=np.empty((loads, cells)),
        products=np.zeros((2, loads, loads)),
    )
    coefficients = np.array([POTENTIAL.coefficient(permittivity), STREAM.coefficient(permittivity)])
    integrals.energies(u, psi, metric, weights, coefficients, energies)
    return energies


@dataclass(frozen=True, eq=False)
class Enrichment:
    """A block's part of the auxiliary-subspace estimate, condensed to one new mode on each side that has modes."""

    matrices: Real  # (e, sides, sides)
    residuals: Real  # (e, sides)
    interior_gain: float  # the energy that the new interior functions gain by themselves


class Expansion(Protocol):
    """Some functions on the cells of a block. They are evaluated together, since they share most of the work."""

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        """Their values and gradients (f, places), at places in the block's own `rows`."""


class Elements(Protocol):
    """A block: cells of one kind and one degree. It is given values with the first corner's taken from all corners."""

    degree: int
    corners: int
    sides: int  # with modes
    ambients: Index  # (e, a) the conductor whose potential each of the last values is, or NONE
    cells_in_a_task: int  # for one load

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        """The matrices of a(w, φ) on the values, with all the terms of the form."""

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        """The energies of values (k, e, n) on some cells, as sums of squares: right whatever the matrices' errors."""

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        """The same without wall terms, for parts of the cells that each lie in one subdomain; and those subdomains."""

    def expansion(self, functions: dict[Formulation, Real]) -> Expansion:
        """Some functions made ready to be evaluated, from the values (e, n) of each."""

    def enrichment(self, values: Real) -> Enrichment:
        """The block's part of the estimate of the error, for the potential's values (e, n)."""


class Loaded(ABC):
    """Elements with a load, whose last values are the densities.

    The potential's matrices have the work of the loads in those rows. To the stream function, each density is the
    coefficient of a particular flux ω, which has that load's sources within the cell.
    """

    loads: int
    work: Real  # (2, e, loads, n) each load's work on the values, by a fine rule and by a coarser one

    @abstractmethod
    def particular_on_sides(self, t: Real) -> Real:
        """(loads, e, sides, q): the flux of ω out of each side with modes, for each unit of its parameter t (q,)."""


class Family(Protocol):
    """The elements on one batch of cells."""

    group: Index  # cells can share a block if they have one group and one degree

    def block(self, cells: Index, degree: int, workers: Workers) -> Elements: ...

    def effort(self, cells: Index) -> float:
        """Roughly the work on some cells at a middling degree, over the fixed cost of one more block."""


def classes(rows: Real, digits: int) -> Index:
    """A number from 0 for each row, which rows share if they agree to some decimal places.

    They are compared by a 64-bit hash. Were two unlike shapes ever to share a matrix, the bounds would only widen.
    """
    bits = np.ascontiguousarray(rows.round(digits) + 0.0, float).view(np.uint64)
    multipliers = np.uint64(0x9E3779B97F4A7C15) * np.arange(1, 2 * bits.shape[1], 2, dtype=np.uint64) ** 5
    return distinct(((bits ^ (bits >> np.uint64(31))) @ multipliers).view(np.intp))[1]


def count_shapes(shape: Index) -> int:
    return int(np.count_nonzero(np.bincount(shape)))


def samples(shape: Index) -> tuple[Index, Index]:
    """One cell of each shape that occurs, and each cell's place among those."""
    kinds, place = distinct(shape)
    sample = np.empty(len(kinds), np.intp)
    sample[place[::-1]] = np.arange(len(shape))[::-1]
    return sample, place


def raised_places(block: Elements) -> tuple[Index, Index]:
    """Among a cell's values at degree p + 2: those that it has at degree p, and the modes of degree p + 1."""
    modes = block.corners + np.arange(block.sides * (block.degree + 1)).reshape(block.sides, -1)
    return np.append(np.arange(block.corners), modes[:, :-2]), modes[:, -2]


def whole_enrichment(block: Elements, richer: Elements, values: Real) -> Enrichment:
    """The enrichment of cells whose whole interior is enriched, from the same cells at two degrees more."""
    old, new = raised_places(block)
    whole = richer.matrices(POTENTIAL).each()
    lost = block.matrices(POTENTIAL).each() - whole[:, old[:, None], old]
    return Enrichment(
        matrices=whole[:, new[:, None], new],
        residuals=np.einsum("eij,ej->ei", whole[:, new[:, None], old], values),
        interior_gain=float(np.einsum("ei,eij,ej->", values, lost, values)),
    )

"""Choose the next mesh and its degrees from the gaps of the last.

A cell on a ridge gets another layer. Any other gets a higher degree if its series converges well, and else its base
cell is halved. How well it converges is seen from the share of its energy that is still in doubt: that falls by about
the same factor with each degree.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.graded import MOST_LEVELS, GradedMesh, Grading
from mazegeom.support.arrays import NONE, Index, Mask, Real, marked

LEFT = 0.25  # the share of a cell's gap that one step of any kind leaves, as measured
SLOW = 0.3  # a factor for each degree, above which halving the cell gains more
MOST_STEPS = 2  # that a cell takes at once
COST = 3
HALVING_DEGREE = 3
RIDGE_DEGREE = 3


@dataclass(frozen=True, eq=False)
class Discretisation:
    grading: Grading
    table: Index  # (base cells, layers): the degree in each

    @staticmethod
    def first(coarse: CoarseMesh, degree: int) -> Discretisation:
        return Discretisation(Grading.of(coarse), np.full((len(coarse.cells), MOST_LEVELS), degree))

    @cached_property
    def mesh(self) -> GradedMesh:
        return self.grading.mesh()

    @cached_property
    def degrees(self) -> Index:
        return self.table[self.mesh.base, self.mesh.layer]

    def refined(self, gaps: Real, doubts: Real, share: float, highest: int) -> Discretisation:
        """Return one that should leave this share of the cells' gaps. `doubts` are those over their energies."""
        mesh = self.mesh
        steps = _steps(gaps, self.degrees**COST, share)
        base_vertices = mesh.base_vertex[mesh.cells]
        level = np.where(base_vertices == NONE, NONE, self.grading.level[base_vertices])
        can_deepen = (level != NONE) & (level < MOST_LEVELS)
        on_ridge = can_deepen.any(axis=1)
        is_slow = doubts ** (1 / self.degrees) > SLOW
        halves = (steps > 0) & ~on_ridge & (is_slow & (self.degrees >= HALVING_DEGREE) | (self.degrees >= highest))
        raises = (steps > 0) & ~halves & (~on_ridge | (self.degrees < RIDGE_DEGREE))

        degrees = np.minimum(self.degrees + np.where(on_ridge, 1, steps) * raises, highest)
        cell, corner = np.nonzero(can_deepen & (steps > raises)[:, None])
        return self._changed(self.grading.deepened(base_vertices[cell, corner]), degrees, halves)

    def raised(self, cells: Mask, highest: int) -> Discretisation:
        """Return one in which these cells have a degree more, or are halved if they have the highest."""
        return self._changed(
            self.grading, self.degrees + (cells & (self.degrees < highest)), cells & (self.degrees >= highest)
        )

    def _changed(self, grading: Grading, degrees: Index, halves: Mask) -> Discretisation:
        """A layer that is new takes the degree of the innermost that there was."""
        mesh = self.mesh
        table = self.table.copy()
        np.maximum.at(table, (mesh.base, mesh.layer), degrees)
        deepest = np.zeros(len(table), int)
        np.maximum.at(deepest, mesh.base, mesh.layer)
        table = np.take_along_axis(table, np.minimum(np.arange(MOST_LEVELS), deepest[:, None]), axis=1)
        grading, origin = grading.bisected(marked(len(table), mesh.base[halves]))
        return Discretisation(grading, table[origin])


def _steps(gaps: Real, costs: Index, share: float) -> Index:
    """Return how many steps each cell takes, if those are taken first that gain most for their cost."""
    gains = gaps[:, None] * (1 - LEFT) * LEFT ** np.arange(MOST_STEPS)
    worth = (gains / (costs[:, None] * 2.0 ** np.arange(MOST_STEPS))).ravel()
    order = np.argsort(-worth, kind="stable")
    taken = np.searchsorted(np.cumsum(gains.ravel()[order]), (1 - share) * gaps.sum()) + 1
    return np.bincount(order[:taken] // MOST_STEPS, minlength=len(gaps))

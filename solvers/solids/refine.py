"""Choose the next mesh and its degrees from the gaps of the last.

There are three moves: a higher degree in a cell, halving its base cell, and one more layer at a ridge vertex. Each has
a forecast of what it takes off the gap and of what it adds to the work, and the best bargains are taken first.

The forecasts go by a cell's *doubt*, its gap over its energy. That falls by about the same factor with each degree,
which so shows how smooth the field is there. The constants were fitted to the times of the reference models.
"""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.graded import MOST_LEVELS, GradedMesh, Grading
from mazegeom.support.arrays import NONE, Index, Mask, Real, marked

WORK = 3.5  # a cell's work goes with this power of its degree
RATES = (0.15, 0.6)  # the least and the greatest factor by which a degree is believed to lower a gap
HASTE = 0.7  # a further degree lowers a gap by this times the mean factor of those before it
RIDGE_POWER = 5.5  # on a ridge the convergence is algebraic, and the gap falls at best with this power of the degree
WORTHWHILE = 0.9  # of what all moves together would gain; the rest costs more than another round
HALVING_GAIN = 0.8  # the share of a smooth cell's gap that goes when it is halved
HALVING_WORK = 10.0  # that halving adds, in the cell's own, with the neighbours that are cut too
LAYER_GAIN = 0.8  # the share of the gap from a ridge that one more layer takes away
LAYER_WORK = 4.5  # a layer makes so many more cells of each that it cuts
SINGULAR_DOUBT = 0.008  # what a ridge alone causes at degree 3; a layer does not mend more than that


class _Moves(NamedTuple):
    gain: Real
    work: Real

    @property
    def worth(self) -> Real:
        return self.gain / np.maximum(self.work, 1)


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
        mesh, degrees = self.mesh, self.degrees
        work = degrees**WORK
        vertices = mesh.base_vertex[mesh.cells]
        level = np.where(vertices == NONE, NONE, self.grading.level[vertices])
        cell, corner = np.nonzero((level != NONE) & (level < MOST_LEVELS))
        feet = np.bincount(cell, minlength=len(mesh))

        rates = np.clip(HASTE * doubts ** (1 / degrees), *RATES)
        rates = np.maximum(rates, (feet > 0) * (degrees / (degrees + 1)) ** RIDGE_POWER)
        raising = _Moves(gaps * (1 - rates) * (degrees < highest), (degrees + 1) ** WORK - work)
        singular = np.minimum(SINGULAR_DOUBT * (3 / degrees) ** 3 / (doubts + 1e-300), 1) * (feet > 0)
        halving = _Moves(gaps * HALVING_GAIN * (1 - singular / 2), HALVING_WORK * work)
        prefers_halving = halving.worth > raising.worth
        in_cells = _Moves(*np.where(prefers_halving, halving, raising))

        def at_vertices(values: Real) -> Real:
            return np.bincount(vertices[cell, corner], values[cell] / feet[cell], len(self.grading.level)).astype(float)

        layering = _Moves(at_vertices(LAYER_GAIN * gaps * singular), at_vertices(LAYER_WORK * work))

        # The least worth that is taken is found by bisection, as two moves on one cell do not gain their sum.
        def left(worth: float) -> float:
            layered = np.bincount(cell, (layering.worth >= worth)[vertices[cell, corner]], len(mesh)) / np.maximum(
                feet, 1
            )
            return float((gaps - in_cells.gain * (in_cells.worth >= worth)) @ (1 - LAYER_GAIN * singular * layered))

        worths = np.sort(np.append(in_cells.worth, layering.worth))
        worths = worths[worths > 0]
        aim = max(share * gaps.sum(), gaps.sum() - WORTHWHILE * (gaps.sum() - left(worths[0])))
        least = worths[max(bisect(worths, aim, key=left) - 1, 0)]
        chosen = in_cells.worth >= least
        grading = self.grading.deepened(np.flatnonzero(layering.worth >= least))
        return self._changed(grading, degrees + (chosen & ~prefers_halving), chosen & prefers_halving)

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

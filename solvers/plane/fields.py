"""Values and gradients of the computed potential or stream function, anywhere in the mesh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells import Places
from mazegeom.solvers.plane.formulation import Formulation
from mazegeom.solvers.plane.space import Space
from mazegeom.support.arrays import NONE, Complex, Real, batches, starts

POINTS_AT_ONCE = 2048  # so that the basis at all of them stays in the cache


class Field:
    """One problem's solution for one load, in working coordinates. Threads may share it."""

    def __init__(self, space: Space, formulation: Formulation, values: Real) -> None:
        self.mesh = space.mesh
        self._blocks = space.blocks
        sizes = [len(block.cells) for block in space.blocks]
        self._block = np.repeat(np.arange(len(sizes)), sizes)[space.position]
        self._row = space.position - (np.cumsum(sizes) - sizes)[self._block]
        self._constants = [block.part(values[None])[0, :, 0] for block in space.blocks]
        self._expansions = [
            block.elements.expansion(formulation, block.differences(values[None])[0]) for block in space.blocks
        ]

    def __call__(self, places: Places) -> tuple[Real, Complex]:
        """At places whose cells are numbered through the mesh. Both are NaN outside the field."""
        value = np.full(len(places), np.nan)
        gradient = np.full(len(places), complex(np.nan, np.nan))
        inside = np.flatnonzero(places.cell != NONE)
        inside = inside[np.argsort(self._block[places.cell[inside]].astype(np.int32), kind="stable")]
        block_of_point = self._block[places.cell[inside]]
        first = np.flatnonzero(starts(block_of_point))
        for k, points in zip(block_of_point[first], np.split(inside, first)[1:], strict=True):
            for some in batches(len(points), POINTS_AT_ONCE):
                here = places[points[some]]
                rows = self._row[here.cell]
                in_batch = replace(here, cell=here.cell - self._blocks[k].first_cell)
                difference, gradient[points[some]] = self._expansions[k].at(rows, in_batch)
                value[points[some]] = self._constants[k][rows] + difference
        return value, gradient

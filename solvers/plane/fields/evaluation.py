"""Values and gradients of the computed potential or stream function, anywhere in the mesh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.forms.formulation import Formulation
from mazegeom.support.arrays import NONE, Complex, Real, batches, starts

POINTS_AT_ONCE = 16_384  # fewer make the threads wait for the interpreter; more leave the cache


class DiscreteField:
    """The solution of one problem or of both, for one load, in working coordinates. Threads may share it."""

    def __init__(self, space: FunctionSpace, functions: dict[Formulation, Real]) -> None:
        self.mesh = space.mesh
        self.form = space.topology.form
        self._blocks = space.blocks
        sizes = [len(block.cells) for block in space.blocks]
        self._block = np.repeat(np.arange(len(sizes)), sizes)[space.position]
        self._row = space.position - (np.cumsum(sizes) - sizes)[self._block]
        values = np.array(list(functions.values()))
        self._count = len(values)
        self._constants = [block.part(values)[:, :, 0] for block in space.blocks]
        self._expansions = [
            block.elements.expansion(dict(zip(functions, block.differences(values), strict=True)))
            for block in space.blocks
        ]

    def __call__(self, places: Places) -> tuple[Real, Complex]:
        """Values and gradients (functions, places), NaN outside the field. Cells are numbered through the mesh."""
        value = np.full((self._count, len(places)), np.nan)
        gradient = np.full(value.shape, complex(np.nan, np.nan))
        inside = np.flatnonzero(places.cell != NONE)
        inside = inside[np.argsort(self._block[places.cell[inside]].astype(np.int32), kind="stable")]
        block_of_point = self._block[places.cell[inside]]
        first = np.flatnonzero(starts(block_of_point))
        for k, points in zip(block_of_point[first], np.split(inside, first)[1:], strict=True):
            for some in batches(len(points), POINTS_AT_ONCE):
                here = places[points[some]]
                rows = self._row[here.cell]
                in_batch = replace(here, cell=here.cell - self._blocks[k].first_cell)
                difference, gradient[:, points[some]] = self._expansions[k].at(rows, in_batch)
                value[:, points[some]] = self._constants[k][:, rows] + difference
        return value, gradient

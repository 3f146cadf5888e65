"""Values and gradients of the computed potential or stream function, anywhere in the mesh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.forms.formulation import Formulation
from mazegeom.support.arrays import NONE, Complex, Real, batches, starts

NEAR_AXIS = 1e6  # roundings; nearer than this, ∇ψ / r has lost most of its digits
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

    def both_gradients(self, places: Places) -> tuple[Real, Complex]:
        """Of a field that has u and ψ: u, and ∇u (2, places) as each of them has it. On an axis, only u has it."""
        (u, _), gradients = self(places)
        points = self.mesh.points(places) if self.form.volume_terms else np.zeros(len(places), complex)
        gradients[1] = self.form.field_of_stream(self.mesh.subdomains(places), points, gradients[1])
        if self.mesh.domain.is_revolved:
            gradients[1] = np.where(
                points.real > NEAR_AXIS * self.mesh.domain.frame.rounding, gradients[1], gradients[0]
            )
        return u, gradients

"""The stream function as one function. The solver knows it only up to a constant in each cell."""

from __future__ import annotations

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Sides
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.forms.formulation import STREAM
from mazegeom.support.arrays import NONE, Real, distinct

NO_JUMP = 1e-9  # of the whole flux; a smaller difference across an edge is round-off


class StreamFunction:
    """ψ from its values, where `flux` is all that the field carries. Its least value on the nodes is 0."""

    def __init__(self, space: FunctionSpace, values: Real, flux: float) -> None:
        sides = space.mesh.sides
        self.flux = flux
        self._field = DiscreteField(space, {STREAM: values})
        self._constants = joining_constants(sides, jumps_of(space, values), flux)
        self._constants -= (space.corner_values(values) + self._constants[sides.cell]).min()

    def __call__(self, places: Places) -> Real:
        return self._field(places)[0][0] + self._constants[places.cell]


def jumps_of(space: FunctionSpace, stream: Real) -> Real:
    """By how much ψ at the tail of each side exceeds ψ in the cell beyond. On a wall it means nothing."""
    sides = space.mesh.sides
    psi = space.corner_values(stream)
    return psi - psi[sides.ahead[sides.twin]]


def joining_constants(sides: Sides, jumps: Real, flux: float) -> Real:
    """A constant for each cell that joins up the stream function everywhere but on the shortest cuts.

    A spanning tree of the cells crosses as few jumps as it can, and one more node roots each piece of the field.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    cells = len(sides.first) - 1
    inner = np.flatnonzero(sides.twin != NONE)
    pairs, pair = distinct(sides.cell[inner] * cells + sides.cell[sides.twin[inner]])
    here, there = np.divmod(pairs, cells)
    jump = np.empty(len(pairs))
    jump[pair] = jumps[inner]
    costs = np.append(1 + (np.abs(jump) > NO_JUMP * flux), np.full(cells, 3))
    ends = np.array([np.append(here, np.full(cells, cells)), np.append(there, np.arange(cells))], np.int32)
    tree = minimum_spanning_tree(csr_array((costs, tuple(ends)), shape=(cells + 1, cells + 1)))
    order, parent = breadth_first_order(tree, cells, directed=False)
    step = np.zeros(cells)
    downward = parent[there] == here
    step[there[downward]] = jump[downward]
    offset = np.zeros(cells + 1)
    for cell in order[1:].tolist():
        offset[cell] = offset[parent[cell]] + step[cell]
    return offset[:cells]

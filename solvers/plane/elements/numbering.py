"""The prolongation from a problem's unknowns, those at vertices first, to the values of the cells."""

import cython
import numpy as np
from cython.cimports.mazegeom.support.kernel_types import Flags, Indices, Int, Reals

from mazegeom.meshing.cells.mesh import Sides
from mazegeom.solvers.algebra.system import Prolongation


def prolongation(
    sides: Sides, corners: Prolongation, modes: Indices, cells: Indices, degree: Indices, ambients: Indices, values: Int
) -> Prolongation:
    """The prolongation to the `values` values of the `cells`, in this order. Side h has modes[h] unknown modes.

    A cell of a higher degree than its side holds its further modes there at zero. The cell that comes second sees the
    side the other way round, so its odd modes change sign. Its last few values, its `ambients`, have no unknowns.
    """
    first_side: Indices = sides.first
    twin: Indices = sides.twin
    has_modes: Flags = sides.has_modes
    corner_starts: Indices = corners.starts
    corner_unknowns: Indices = corners.unknowns
    corner_signs: Reals = corners.signs
    terms = len(corners.signs) + int(np.sum(modes))
    result = (np.zeros(values + 1, np.intp), np.empty(terms, np.intp), np.empty(terms))
    starts: Indices = result[0]
    unknowns: Indices = result[1]
    signs: Reals = result[2]
    first_mode: Indices = np.empty(twin.shape[0], np.intp)
    count: Int = corners.count
    row: Int = 0
    term: Int = 0
    with cython.nogil:
        for side in range(twin.shape[0]):
            if 0 <= twin[side] < side:
                first_mode[side] = first_mode[twin[side]]
            else:
                first_mode[side] = count
                count += modes[side]
        for place in range(cells.shape[0]):
            cell = cells[place]
            for side in range(first_side[cell], first_side[cell + 1]):
                for given in range(corner_starts[side], corner_starts[side + 1]):
                    unknowns[term] = corner_unknowns[given]
                    signs[term] = corner_signs[given]
                    term += 1
                row += 1
                starts[row] = term
            for side in range(first_side[cell], first_side[cell + 1]):
                for mode in range(degree[cell] - 1 if has_modes[side] else 0):
                    if mode < modes[side]:
                        unknowns[term] = first_mode[side] + mode
                        signs[term] = -1 if mode % 2 == 1 and 0 <= twin[side] < side else 1
                        term += 1
                    row += 1
                    starts[row] = term
            for _ in range(ambients[cell]):
                row += 1
                starts[row] = term
    return Prolongation(*result, count)

"""A Cholesky factor with its diagonal blocks inverted, for a system that is solved very often for a few loads.

With the panel [U W] of `elimination` stored as G = U⁻¹[I -W], a front needs one matrix product in each direction:

    forward     [y, what the border gains] = b G            backward     x = [y, x on the border] Gᵀ

That is less stable than substitution, which does not matter in a preconditioner, and it stays symmetric. For the same
reason G and the loads are in single precision, which halves the memory and nearly halves the time.
"""

import cython
import numpy as np
from cython.cimports.mazegeom.support.blas import single_product, single_product_with_transposed
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Reals, Singles, Singles2

from mazegeom.solvers.algebra.elimination import Elimination
from mazegeom.solvers.algebra.fronts import Fronts
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation

FRONTS_IN_A_CALL = 4096  # between calls, Ctrl-C is answered


def _single(values: Reals) -> np.ndarray:
    """Return them in single precision. Those that would be subnormal, and so slow to multiply, become 0."""
    result = np.empty(values.shape[0], np.float32)
    singles: Singles = result
    with cython.nogil:
        for k in range(values.shape[0]):
            singles[k] = values[k] if abs(values[k]) > 1e-25 else 0
    return result


def factor_size(fronts: Fronts) -> int:
    """How many numbers a factor holds."""
    pivots = np.diff(fronts.first_pivot)
    return int(pivots @ (pivots + np.diff(fronts.first_border)))


@cython.final
@cython.cclass
class InverseFactor:
    first_pivot: Indices
    first_border: Indices
    borders: Indices
    panels: Singles
    largest: Int

    def __init__(self, fronts: Fronts, prolongation: Prolongation, matrix: BlockDiagonal) -> None:
        elimination = Elimination(fronts, prolongation, matrix)
        for start in range(0, len(fronts.parent), FRONTS_IN_A_CALL):
            elimination.eliminate(start, min(start + FRONTS_IN_A_CALL, len(fronts.parent)))
        self.panels = _single(elimination.inverted_panels())
        self.first_pivot = fronts.first_pivot
        self.first_border = fronts.first_border
        self.borders = np.append(fronts.borders, 0)  # so that the root's empty border has an address
        self.largest = (np.diff(fronts.first_pivot) + np.diff(fronts.first_border)).max()

    def solve(self, loads: Singles2) -> None:
        """Overwrite the loads, which are the rows, by their solutions. The unknowns are ordered by rank."""
        n_fronts = self.first_pivot.shape[0] - 1
        n_loads = loads.shape[0]
        stride = loads.shape[1]
        if stride != self.first_pivot[n_fronts]:
            raise ValueError("The loads are not of this system.")
        room: Singles = np.empty(n_loads * self.largest, np.float32)
        with cython.nogil:
            whole = cython.address(loads[0, 0])
            local = cython.address(room[0])
            panel = cython.address(self.panels[0])
            for front in range(n_fronts):
                first = self.first_pivot[front]
                pivots = self.first_pivot[front + 1] - first
                border = cython.address(self.borders[self.first_border[front]])
                size = pivots + self.first_border[front + 1] - self.first_border[front]
                if pivots:
                    single_product(whole + first, n_loads, pivots, stride, panel, size, local)
                for load in range(n_loads):
                    row = whole + load * stride
                    own = local + load * size
                    for i in range(pivots):
                        row[first + i] = own[i]
                    for i in range(pivots, size):
                        row[border[i - pivots]] += own[i]
                panel += pivots * size

            for front in range(n_fronts - 1, -1, -1):
                first = self.first_pivot[front]
                pivots = self.first_pivot[front + 1] - first
                border = cython.address(self.borders[self.first_border[front]])
                size = pivots + self.first_border[front + 1] - self.first_border[front]
                panel -= pivots * size
                for load in range(n_loads):
                    row = whole + load * stride
                    own = local + load * size
                    for i in range(pivots):
                        own[i] = row[first + i]
                    for i in range(pivots, size):
                        own[i] = row[border[i - pivots]]
                single_product_with_transposed(local, n_loads, size, panel, pivots, whole + first, stride)

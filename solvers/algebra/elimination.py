"""The arithmetic of the multifrontal Cholesky method, front by front (Liu 1992).

A front's matrix is the sum of its cells' matrices and of the updates that the fronts inside it left:

                 pivots  border
    pivots     [   A       B   ]        A = UᵀU,   W = U⁻ᵀB,   and the *panel* [U W] is kept;
    border     [           D   ]        the *update* D - WᵀW goes to the parent.

Only upper triangles are stored, row by row.
"""

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.mazegeom.support.blas import (
    add_gram,
    cholesky,
    solve_lower,
    solve_upper,
    subtract_product,
    transposed_product,
)
from cython.cimports.mazegeom.support.kernel_types import Flags, Indices, Int, Reals, Reals2

from mazegeom.solvers.algebra.fronts import Fronts
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation

Term = cython.struct(row=Int, value=Int, sign=cython.double)  # of P: a cell's value, in a row of a front


@cython.final
@cython.cclass
class Elimination:
    """The panels of one system. Threads may eliminate fronts at once if none of them is inside another."""

    first_pivot: Indices
    first_border: Indices
    borders: Indices
    first_cell: Indices
    cells: Indices
    first_child: Indices
    next_sibling: Indices
    first_panel: Indices
    panels: Reals
    updates: cython.pp_double  # of each front, from its elimination until its parent's
    count: Int
    most_pivots: Int
    most_border: Int
    # The system: see `Prolongation` and `BlockDiagonal`.
    first_term: Indices
    ranks: Indices
    signs: Reals
    first_value: Indices
    addresses: Indices
    scale: Reals
    most_terms: Int
    matrix: object

    def __init__(self, fronts: Fronts, prolongation: Prolongation, matrix: BlockDiagonal) -> None:
        parent: Indices = fronts.parent
        pivots = np.diff(fronts.first_pivot)
        border = np.diff(fronts.first_border)
        self.first_pivot = fronts.first_pivot
        self.first_border = fronts.first_border
        self.borders = fronts.borders
        self.first_cell = fronts.first_cell
        self.cells = fronts.cells
        self.most_pivots = pivots.max()
        self.most_border = border.max()
        self.first_panel = np.append(0, np.cumsum(pivots * (pivots + border)))
        self.panels = np.zeros(self.first_panel[parent.shape[0]] + 1)
        self.first_child = np.full(parent.shape[0], -1)
        self.next_sibling = np.full(parent.shape[0], -1)
        for front in range(parent.shape[0] - 1):
            self.next_sibling[front] = self.first_child[parent[front]]
            self.first_child[parent[front]] = front
        self.updates = cython.cast(cython.pp_double, calloc(parent.shape[0], cython.sizeof(cython.p_double)))
        if not self.updates:
            raise MemoryError
        self.count = parent.shape[0]

        self.matrix = matrix  # owns the memory at `addresses`
        self.first_term = prolongation.starts
        self.ranks = fronts.rank[prolongation.unknowns]
        self.signs = prolongation.signs
        self.first_value = matrix.first_value
        self.addresses = matrix.addresses
        self.scale = matrix.scale
        self.most_terms = np.diff(prolongation.starts[matrix.first_value]).max()

    def __dealloc__(self) -> None:
        for front in range(self.count):
            free(self.updates[front])
        free(self.updates)

    def eliminate(self, start: Int, stop: Int) -> None:
        """Fronts start to stop - 1, in turn. Those inside them must be among them, or done."""
        scratch: Reals = np.empty(self.most_pivots * self.most_pivots + 1)
        rows: Indices = np.empty(self.most_border + 1, np.intp)
        room: Flags = np.empty((self.most_terms + 1) * cython.sizeof(Term), np.uint8)
        terms = cython.cast(cython.pointer[Term], cython.address(room[0]))
        with cython.nogil:
            for front in range(start, stop):
                pivots = self._pivots(front)
                border = self._border(front)
                size = pivots + border
                panel = cython.address(self.panels[self.first_panel[front]])
                update = cython.cast(cython.p_double, calloc(border * border + 1, cython.sizeof(cython.double)))
                if not update:
                    raise MemoryError
                self.updates[front] = update
                for place in range(self.first_cell[front], self.first_cell[front + 1]):
                    self._add_cell(front, self.cells[place], terms)
                child = self.first_child[front]
                while child >= 0:
                    self._extend_add(front, child, cython.address(rows[0]))
                    child = self.next_sibling[child]
                if not cholesky(panel, pivots, size, cython.address(scratch[0])):
                    with cython.gil:
                        raise np.linalg.LinAlgError("a matrix is not positive definite")
                solve_lower(panel, pivots, size, panel + pivots, border, size)
                add_gram(-1, panel + pivots, pivots, border, size, update, border)

    def inverted_panels(self) -> np.ndarray:
        """Turn each panel [U W] into U⁻¹[I -W], and return them all. This object can then substitute no more."""
        scratch: Reals = np.empty(self.most_pivots * self.most_pivots + 1)
        with cython.nogil:
            for front in range(self.count):
                pivots = self._pivots(front)
                size = pivots + self._border(front)
                panel = cython.address(self.panels[self.first_panel[front]])
                upper = cython.address(scratch[0])
                for i in range(pivots):
                    for j in range(pivots):
                        upper[i * pivots + j] = panel[i * size + j]
                        panel[i * size + j] = i == j
                    for j in range(pivots, size):
                        panel[i * size + j] = -panel[i * size + j]
                solve_upper(upper, pivots, pivots, panel, size, size)
        return np.asarray(self.panels)

    def forward(self, start: Int, stop: Int, solved: Reals2) -> None:
        """Substitute forward through some fronts. `solved` is (ranks, loads), with one spare row."""
        loads = solved.shape[1]
        passed: Reals2 = np.empty((self.most_border + 1, loads))
        with cython.nogil:
            for front in range(start, stop):
                pivots = self._pivots(front)
                border = self._border(front)
                panel = cython.address(self.panels[self.first_panel[front]])
                own = cython.address(solved[self.first_pivot[front], 0])
                solve_lower(panel, pivots, pivots + border, own, loads, loads)
                share = cython.address(passed[0, 0])
                transposed_product(panel + pivots, pivots, border, pivots + border, own, loads, share)
                for i in range(border):
                    target = cython.address(solved[self.borders[self.first_border[front] + i], 0])
                    for load in range(loads):
                        target[load] -= share[i * loads + load]

    def backward(self, start: Int, stop: Int, solved: Reals2) -> None:
        """Substitute backward, from front stop - 1 down to `start`."""
        loads = solved.shape[1]
        gathered: Reals2 = np.empty((self.most_border + 1, loads))
        with cython.nogil:
            for front in range(stop - 1, start - 1, -1):
                pivots = self._pivots(front)
                border = self._border(front)
                panel = cython.address(self.panels[self.first_panel[front]])
                own = cython.address(solved[self.first_pivot[front], 0])
                known = cython.address(gathered[0, 0])
                for i in range(border):
                    source = cython.address(solved[self.borders[self.first_border[front] + i], 0])
                    for load in range(loads):
                        known[i * loads + load] = source[load]
                subtract_product(panel + pivots, pivots, border, pivots + border, known, loads, own)
                solve_upper(panel, pivots, pivots + border, own, loads, loads)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _pivots(self, front: Int) -> Int:
        return self.first_pivot[front + 1] - self.first_pivot[front]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _border(self, front: Int) -> Int:
        return self.first_border[front + 1] - self.first_border[front]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _local_row(self, front: Int, rank: Int) -> Int:
        """An unknown's row in a front that has it: among the pivots, or by bisection in the border."""
        if rank < self.first_pivot[front + 1]:
            return rank - self.first_pivot[front]
        border = cython.address(self.borders[self.first_border[front]])
        low: Int = 0
        length = self._border(front)
        while length > 1:
            half = length // 2
            low += half if border[low + half] <= rank else 0
            length -= half
        return self._pivots(front) + low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.boundscheck(False)
    def _row(self, front: Int, row: Int) -> cython.p_double:
        """A row of a front's matrix, in its panel or in its update, such that [column] is right for column >= row."""
        pivots = self.first_pivot[front + 1] - self.first_pivot[front]
        border = self.first_border[front + 1] - self.first_border[front]
        if row < pivots:
            return cython.address(self.panels[self.first_panel[front] + row * (pivots + border)])
        return self.updates[front] + (row - pivots) * border - pivots

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _add_cell(self, front: Int, cell: Int, found: cython.pointer[Term]) -> Int:
        """Add the cell's part of PᵀKP: a product for each pair of its terms in P. `found` is room for those."""
        first = self.first_value[cell]
        size = self.first_value[cell + 1] - first
        start = self.first_term[first]
        terms = self.first_term[first + size] - start
        for value in range(size):
            for term in range(self.first_term[first + value], self.first_term[first + value + 1]):
                place: Int = term - start
                row = self._local_row(front, self.ranks[term])
                while place > 0 and found[place - 1].row > row:  # an insertion sort
                    found[place] = found[place - 1]
                    place -= 1
                found[place] = Term(row, value, self.signs[term])
        matrix = cython.cast(cython.p_double, self.addresses[cell])
        diagonal: Int = 0  # the first term in the present row
        for i in range(terms):
            if found[i].row != found[diagonal].row:
                diagonal = i
            source = matrix + found[i].value * size
            target = self._row(front, found[i].row)
            factor: float = self.scale[cell] * found[i].sign
            for j in range(diagonal, terms):
                target[found[j].row] += factor * found[j].sign * source[found[j].value]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _extend_add(self, front: Int, child: Int, rows: cython.pointer[Int]) -> Int:
        """Add a child's update, and free it. Both fronts are sorted by rank, so upper triangle goes to upper."""
        border = self._border(child)
        for i in range(border):
            rows[i] = self._local_row(front, self.borders[self.first_border[child] + i])
        for i in range(border):
            source = self.updates[child] + i * border
            target = self._row(front, rows[i])
            for j in range(i, border):
                target[rows[j]] += source[j]
        free(self.updates[child])
        self.updates[child] = cython.NULL
        return 0

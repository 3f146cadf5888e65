"""Products of sparse and of block diagonal matrices with a few vectors, which are the rows of an array."""

import cython
import numpy as np
from cython.cimports.mazegeom.support.blas import product
from cython.cimports.mazegeom.support.kernel_types import Indices, Indices2, Int, Reals, Reals2, Reals3


def prolong(starts: Indices, unknowns: Indices, signs: Reals, given: Reals2) -> np.ndarray:
    """P x, for P in compressed rows."""
    result = np.zeros((given.shape[0], starts.shape[0] - 1))
    values: Reals2 = result
    with cython.nogil:
        for load in range(values.shape[0]):
            for row in range(values.shape[1]):
                for term in range(starts[row], starts[row + 1]):
                    values[load, row] += signs[term] * given[load, unknowns[term]]
    return result


def restrict(starts: Indices, unknowns: Indices, signs: Reals, values: Reals2, count: Int) -> np.ndarray:
    """Pᵀ f."""
    result = np.zeros((values.shape[0], count))
    sums: Reals2 = result
    with cython.nogil:
        for load in range(values.shape[0]):
            for row in range(values.shape[1]):
                for term in range(starts[row], starts[row + 1]):
                    sums[load, unknowns[term]] += signs[term] * values[load, row]
    return result


def assembled(matrices: Reals3, scale: Reals2, rows: Indices2, size: Int) -> np.ndarray:
    """Sums (e, size, size) of the matrices (e s, n, n) times scale (e, s). Row i of matrix s goes to rows[s, i].

    A negative row is left out.
    """
    result = np.zeros((scale.shape[0], size, size))
    sums: Reals3 = result
    with cython.nogil:
        for cell in range(scale.shape[0]):
            for part in range(scale.shape[1]):
                factor: float = scale[cell, part]
                for i in range(rows.shape[1]):
                    if rows[part, i] < 0:
                        continue
                    for j in range(rows.shape[1]):
                        if rows[part, j] >= 0:
                            entry: float = matrices[cell * scale.shape[1] + part, i, j]
                            sums[cell, rows[part, i], rows[part, j]] += factor * entry
    return result


def by_shape(matrices: Reals3, shape: Indices, values: Reals3) -> np.ndarray:
    """values[k, e] @ matrices[shape[e]]: from (k, e, n) and (shapes, n, m) to (k, e, m)."""
    inner = matrices.shape[1]
    columns = matrices.shape[2]
    result = np.zeros((values.shape[0], values.shape[1], columns))
    sums: Reals3 = result
    if not columns:
        return result
    with cython.nogil:
        for cell in range(values.shape[1]):
            for load in range(values.shape[0]):
                total = cython.address(sums[load, cell, 0])
                for i in range(inner):
                    value = values[load, cell, i]
                    row = cython.address(matrices[shape[cell], i, 0])
                    if value != 0:
                        for j in range(columns):
                            total[j] += value * row[j]
    return result


def add_cell_products(
    matrices: Reals3, unknowns: Indices2, kind: Indices, weights: Reals2, given: Reals2, sums: Reals2
) -> None:
    """For each cell e, add matrices[e] @ given[unknowns[e]] * weights[kind[e]] to sums[unknowns[e]].

    Here the vectors are the columns of `given` and `sums`, and each has its own weight for each kind of cell.
    """
    size = unknowns.shape[1]
    width = given.shape[1]
    if matrices.shape[1] != size or matrices.shape[2] != size or not width == sums.shape[1] == weights.shape[1]:
        raise ValueError("The shapes do not agree.")
    room: Reals = np.empty(2 * size * width + 1)
    with cython.nogil:
        gathered = cython.address(room[0])
        image = gathered + size * width
        for cell in range(unknowns.shape[0]):
            weight = cython.address(weights[kind[cell], 0])
            for i in range(size):
                source = cython.address(given[unknowns[cell, i], 0])
                for j in range(width):
                    gathered[i * width + j] = weight[j] * source[j]
            product(cython.address(matrices[cell, 0, 0]), size, size, size, gathered, width, image)
            for i in range(size):
                target = cython.address(sums[unknowns[cell, i], 0])
                for j in range(width):
                    target[j] += image[i * width + j]

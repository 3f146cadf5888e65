"""Assemble and solve one problem's system, for all its loads from one factorisation."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from mazegeom.arrays import Array


def block_diagonal(matrices: list[Array]) -> csr_array:
    """From stacks (e, i, j) of square matrices."""
    columns, widths, start = [], [], 0
    for stack in matrices:
        count, size, _ = stack.shape
        index = np.arange(start, start + count * size, dtype=np.int32).reshape(count, 1, size)
        columns.append(np.broadcast_to(index, stack.shape).ravel())
        widths.append(np.full(count * size, size))
        start += count * size
    pointers = np.append(0, np.cumsum(np.concatenate(widths)))
    pointers = pointers.astype(np.int32 if pointers[-1] < 2**31 else np.int64)
    data = np.concatenate([stack.ravel() for stack in matrices])
    return csr_array((data, np.concatenate(columns), pointers), shape=(start, start))


def solve(cells: csr_array, spread: csr_array, loads: Array) -> Array:
    """The unknowns x with spreadᵀ cells spread x = loads. The matrix is symmetric and positive definite."""
    if not len(loads):
        return loads
    matrix = (spread.T.tocsr() @ (cells @ spread)).T
    matrix.has_canonical_format = True  # a product has no duplicates, and SuperLU needs no order
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=2, options=options).solve(loads)

"""A linear system as finite elements give it: PᵀKP x = b, with K block diagonal.

Each cell has a few *values*, and a dense matrix on them. The values of all cells stand in one long vector, and the
prolongation P makes it from the unknowns. Several loads are the rows of one array.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mazegeom.solvers.algebra import products
from mazegeom.support.arrays import Index, Real

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Prolongation:
    """A sparse matrix by rows: value i is the sum of signs[t] x[unknowns[t]] over starts[i] <= t < starts[i + 1]."""

    starts: Index
    unknowns: Index
    signs: Real
    count: int  # of the unknowns

    @staticmethod
    def of(rows: int, count: int, row: Index, unknown: Index, sign: Real) -> Prolongation:
        """The matrix with these entries, which may come in any order."""
        order = np.argsort(row, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(row, minlength=rows)))
        return Prolongation(starts, unknown[order], sign[order], count)

    def after(self, matrix: csr_array) -> Prolongation:
        """The product of a map on the values and this, without the unknowns that no value then depends on."""
        product = matrix @ type(matrix)((self.signs, self.unknowns, self.starts), shape=(matrix.shape[1], self.count))
        product.eliminate_zeros()
        used, unknowns = np.unique(product.indices, return_inverse=True)
        return Prolongation(product.indptr.astype(np.intp), unknowns, product.data, len(used))

    def __call__(self, unknowns: Real) -> Real:
        """P x: from (k, unknowns) to (k, values)."""
        return products.prolong(self.starts, self.unknowns, self.signs, np.ascontiguousarray(unknowns))

    def transposed(self, values: Real) -> Real:
        """Pᵀ f: from (k, values) to (k, unknowns)."""
        return products.restrict(self.starts, self.unknowns, self.signs, np.ascontiguousarray(values), self.count)


@dataclass(frozen=True, eq=False)
class SharedMatrices:
    """The matrices of like cells. Cell e has scale[e] * matrices[shape[e]], so similar cells share their memory."""

    matrices: Real  # (shapes, n, n) symmetric
    shape: Index  # (e,)
    scale: Real  # (e,)

    def each(self) -> Real:
        """The matrix of each cell, (e, n, n)."""
        return self.matrices[self.shape] * self.scale[:, None, None]

    def times(self, values: Real) -> Real:
        """K u for values (k, e, n)."""
        return products.by_shape(self.matrices, self.shape, np.ascontiguousarray(values)) * self.scale[:, None]


class BlockDiagonal:
    """K, with its cells numbered in the order of their values."""

    def __init__(self, blocks: Sequence[SharedMatrices]) -> None:
        self._arrays = [np.ascontiguousarray(block.matrices, float) for block in blocks]  # `addresses` point into these
        addresses = []
        sizes = []
        for block, array in zip(blocks, self._arrays, strict=True):
            addresses.append((array.ctypes.data + array[0].nbytes * np.arange(len(array)))[block.shape])
            sizes.append(np.full(len(block.shape), array.shape[1]))
        self.addresses: Index = np.concatenate(addresses)
        self.scale: Real = np.concatenate([block.scale for block in blocks])
        self.first_value: Index = np.append(0, np.cumsum(np.concatenate(sizes)))

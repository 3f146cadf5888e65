"""Solve each of the two linear systems for all cases, by one factorisation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.solids.topology import Topology
from mazegeom.solvers.algebra.cholesky import Cholesky, fronts_of
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation, SharedMatrices
from mazegeom.support import memory
from mazegeom.support.arrays import NONE, Index, Real
from mazegeom.support.threads import Workers

CELLS_IN_A_LEAF = 8


def dissection(topology: Topology, degrees: Index) -> Index:
    """Return a `cluster_tree` of the cells, by halving them again and again along the fewest unknowns."""
    here, there = (topology.sides[topology.sides[:, 1] != NONE] // 4).T
    cells = len(degrees)
    import pymetis
    from scipy.sparse import coo_array

    depth = max(int(np.log2(cells / CELLS_IN_A_LEAF)), 1)
    weights = np.maximum(degrees[here], degrees[there]) ** 2
    graph = coo_array((np.r_[weights, weights], (np.r_[here, there], np.r_[there, here])), (cells, cells)).tocsr()
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    options = pymetis.Options(seed=1)
    part = pymetis.part_graph(2**depth, adjacency, eweights=graph.data, recursive=True, options=options).vertex_part
    halvings = np.arange(2 ** (depth + 1) - 2)  # the leaves first; a node's parent is in the next row
    return np.r_[cells + np.asarray(part), cells + 2**depth + halvings // 2, -1]


@dataclass(frozen=True, eq=False)
class System:
    """Blocks of matrices, with the indices of their values in a vector whose first `count` entries are unknown."""

    cells: Sequence[Index]
    indices: Sequence[Index]
    matrices: Sequence[Real]
    count: int

    def gathered(self, images: Sequence[Real]) -> Real:
        """Return (count, k): the sums of the blocks' rows (e, n, k) for each unknown."""
        rows = np.concatenate([image.reshape(-1, image.shape[2]) for image in images])
        return self._prolongation().transposed(rows.T).T

    def _prolongation(self) -> Prolongation:
        indices = np.concatenate([own.ravel() for own in self.indices])
        is_unknown = (indices >= 0) & (indices < self.count)
        starts = np.append(0, np.cumsum(is_unknown))
        return Prolongation(starts, indices[is_unknown], np.ones(starts[-1]), self.count)

    def solved(self, loads: Real, tree: Index, workers: Workers) -> Real:
        """Return the unknowns (count, k) for the right-hand sides."""
        if not self.count:
            return loads
        prolongation = self._prolongation()
        matrix = BlockDiagonal([SharedMatrices(own, np.arange(len(own)), np.ones(len(own))) for own in self.matrices])
        fronts = fronts_of(tree, np.concatenate(self.cells), prolongation, matrix)
        pivots, border = np.diff(fronts.first_pivot), np.diff(fronts.first_border)
        needed = 8.0 * (pivots @ (pivots + border) + 3 * border.max() ** 2 + pivots.max() ** 2)
        memory.require(needed, "The next solve", "Loosen `tol`")
        return Cholesky(fronts, prolongation, matrix, workers).solve(np.ascontiguousarray(loads.T), workers).T

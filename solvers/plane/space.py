"""A mesh with degrees: the blocks of cells, and the numbering of the unknowns of both problems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from mazegeom.solvers.plane.blocks import POTENTIAL, Block
from mazegeom.solvers.plane.clusters import cluster_tree
from mazegeom.solvers.plane.strips import StripBlock, kinds
from mazegeom.solvers.plane.topology import Outlines, outlines, potential_corners, stream_corners
from mazegeom.solvers.plane.triangles import TriangleBlock
from scipy.sparse import csr_array

from mazegeom.meshing.legacy import INSULATED
from mazegeom.meshing.mesh import Mesh
from mazegeom.support import limits
from mazegeom.support.arrays import Array, expand


@dataclass(frozen=True, eq=False)
class Topology:
    mesh: Mesh
    lines: Outlines
    corners: tuple[csr_array, csr_array]  # for each problem, from its unknowns at vertices to the half-edges' tails
    held: Array  # (H,) the conductor at each tail, or -1
    charges: csr_array  # from the stream function's unknowns at vertices to the conductors
    tree: Array  # (levels, cells) of clusters

    @staticmethod
    def of(mesh: Mesh) -> Topology:
        lines = outlines(mesh)
        potential, held = potential_corners(lines)
        stream, charges = stream_corners(lines, len(mesh.region.condenser.conductors))
        inner = lines.twin >= 0
        tree = cluster_tree(mesh.cells, lines.cell[inner], lines.cell[lines.twin[inner]])
        return Topology(mesh, lines, (potential, stream), held, charges, tree)


def _groups(keys: Array) -> list[Array]:
    """The rows that are equal."""
    order = np.lexsort(keys.T)
    return np.split(order, 1 + np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1))) if len(keys) else []


class Space:
    """An edge takes the higher degree that its cells want, and a cell's interior the highest of its edges.

    The values of all cells stand in one long vector, block after block.
    """

    def __init__(self, topology: Topology, wanted: Array) -> None:
        self.topology, self.mesh, lines = topology, topology.mesh, topology.lines
        self.edge_degree = np.maximum(wanted[lines.cell], np.where(lines.twin >= 0, wanted[lines.cell[lines.twin]], 0))
        self.degree = np.maximum.reduceat(self.edge_degree, lines.offsets[:-1])
        limits.require("unknowns", self.edge_degree.sum() / 2, "The number of unknowns")
        self.blocks = self._blocks()
        self.cells = np.concatenate([block.cells for block in self.blocks])
        sizes = [len(block.cells) * (block.corners + block.sides * (block.degree - 1)) for block in self.blocks]
        self.offsets = np.append(0, np.cumsum(sizes))
        self.corner_rows, self._mode_rows = np.empty((2, len(lines.cell)), np.intp)
        for block, start, stop in zip(self.blocks, self.offsets, self.offsets[1:], strict=False):
            first, side = np.arange(start, stop, (stop - start) // len(block.cells))[:, None], np.arange(block.corners)
            half = lines.offsets[block.cells, None] + side
            self.corner_rows[half] = first + side
            self._mode_rows[half] = first + block.corners + side * (block.degree - 1)

    def _blocks(self) -> list[Block]:
        mesh, count = self.mesh, len(self.mesh.triangles)
        groups = _groups(np.column_stack([mesh.curved, self.degree[:count]]))
        blocks: list[Block] = [TriangleBlock(mesh, cells, int(self.degree[cells[0]])) for cells in groups]
        if len(mesh.strips):
            kind, degree = kinds(mesh), self.degree[count:]
            for strips in _groups(np.column_stack([kind, degree])):
                blocks.append(StripBlock(mesh, strips, int(degree[strips[0]]), kind[strips[0]]))
        return blocks

    def split(self, values: Array) -> list[Array]:
        """From (values, k) to (e, i, k) for each block."""
        parts = np.split(values, self.offsets[1:-1])
        return [
            part.reshape(len(block.cells), -1, values.shape[1]) for block, part in zip(self.blocks, parts, strict=True)
        ]

    def moving(self, problem: int) -> Array:
        """Which half-edges have modes in a problem."""
        lines = self.topology.lines
        return ~lines.closing & (lines.role < 0 if problem == POTENTIAL else lines.role != INSULATED)

    def spread(self, problem: int) -> csr_array:
        """From a problem's unknowns, those at vertices first, to the values of the cells."""
        leader, corners = self.topology.lines.leader, self.topology.corners[problem].tocoo()
        modes = (self.edge_degree - 1) * self.moving(problem)
        own = modes * (leader == np.arange(len(leader)))
        half, k = expand(modes)
        rows = np.r_[self.corner_rows[corners.row], self._mode_rows[half] + k]
        columns = np.r_[corners.col, (corners.shape[1] + np.cumsum(own) - own)[leader[half]] + k]
        signs = np.r_[corners.data, np.where((leader[half] != half) & (k % 2 == 1), -1.0, 1.0)]
        shape = int(self.offsets[-1]), corners.shape[1] + int(own.sum())
        return csr_array((signs, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)

"""The paper's auxiliary-subspace estimate of the error in a potential of one degree p.

The error is projected on the edge modes of degree p + 1 and the interior modes of degrees p + 1 and p + 2. The energy
of that projection estimates the error of the upper bound from below. In a strip the whole interior is enriched.
"""

from __future__ import annotations

import numpy as np
from mazegeom.solvers.plane import linear
from mazegeom.solvers.plane.blocks import POTENTIAL, Block
from mazegeom.solvers.plane.bounds import Bounds
from mazegeom.solvers.plane.strips import StripBlock, kinds
from mazegeom.solvers.plane.triangles import TriangleBlock, matrices
from scipy.sparse import csr_array

from mazegeom.support.arrays import Array, expand


def _places(block: Block) -> tuple[Array, Array]:
    """Among a cell's values at degree p + 2: those that it has at degree p, and the edge modes of degree p + 1."""
    modes = block.corners + np.arange(block.sides * (block.degree + 1)).reshape(block.sides, -1)
    return np.r_[np.arange(block.corners), modes[:, :-2].ravel()], modes[:, -2]


def _triangles(block: TriangleBlock, values: Array) -> tuple[Array, Array, float]:
    """The matrix and residual on the new edge modes, and the energy that the new interior modes gain by themselves."""
    whole = matrices(block.maps, block.degree + 2, block.curved) * block.permittivity[:, None, None]
    coefficients, (old, edges) = block.coefficients(POTENTIAL, values)[0], _places(block)
    outline = 3 * (block.degree + 2)
    first_new = outline + coefficients.shape[1] - len(old)
    old, new = np.r_[old, outline:first_new], np.r_[edges, first_new : whole.shape[1]]
    residual, matrix = whole[:, new[:, None], old] @ coefficients[:, :, None], whole[:, new[:, None], new]
    solved = np.linalg.solve(matrix[:, 3:, 3:], np.concatenate([matrix[:, 3:, :3], residual[:, 3:]], axis=2))
    condensed = np.concatenate([matrix[:, :3, :3], residual[:, :3]], axis=2) - matrix[:, :3, 3:] @ solved
    return condensed[:, :, :3], condensed[:, :, 3], float((residual[:, 3:, 0] * solved[:, :, 3]).sum())


def _strips(block: StripBlock, richer: StripBlock, values: Array) -> tuple[Array, Array, float]:
    whole, (old, edges), values = richer.stiffness(POTENTIAL), _places(block), values.copy()
    values[:, : block.corners] -= values[:, :1].copy()
    gained = values * ((block.stiffness(POTENTIAL) - whole[:, old[:, None], old]) @ values)
    return whole[:, edges[:, None], edges], (whole[:, edges[:, None], old] @ values)[:, :, 0], float(gained.sum())


def auxiliary_estimate(bounds: Bounds) -> float:
    """For bounds whose cells all have one degree."""
    space, lines, parts, halves = bounds.space, bounds.space.topology.lines, [], []
    for block, values in zip(space.blocks, space.split(bounds.values[POTENTIAL]), strict=True):
        if isinstance(block, StripBlock):
            richer = StripBlock(space.mesh, block.strips, block.degree, kinds(space.mesh)[block.strips[0]], raised=2)
            parts.append(_strips(block, richer, values))
        elif isinstance(block, TriangleBlock):
            parts.append(_triangles(block, values))
        cell, side = expand(np.full(len(block.cells), block.sides))
        halves.append(lines.offsets[block.cells[cell]] + side)
    half, odd = np.concatenate(halves), space.blocks[0].degree % 2 == 0
    rows = np.flatnonzero(space.moving(POTENTIAL)[half])
    leader = lines.leader[half[rows]]
    edges, columns = np.unique(leader, return_inverse=True)
    signs = np.where((leader != half[rows]) & odd, -1.0, 1.0)
    spread = csr_array((signs, (rows, columns)), shape=(len(half), len(edges)))
    residual = spread.T @ np.concatenate([part[1].ravel() for part in parts])
    stacks = [(block.cells, part[0]) for block, part in zip(space.blocks, parts, strict=True)]
    error = linear.solve(stacks, spread, residual[:, None], space.topology.tree)[:, 0]
    return max(float(residual @ error) + sum(part[2] for part in parts), 0.0)

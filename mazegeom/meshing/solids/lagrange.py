"""A graded mesh as Lagrange tetrahedra, with their nodes in gmsh's order and positive Jacobians.

No cell is drawn in towards a ridge, as other programs expect evenly spaced nodes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.meshing.prisms.cell_nodes import tetrahedron_grid
from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.graded import GradedMesh
from mazegeom.meshing.solids.polynomials import EDGES, FACES, determinants
from mazegeom.support.arrays import NONE, Index, Mask, Real, batches, distinct

VALUES_AT_ONCE = 50_000
DENSEST_CHECK = 8  # steps of the lattice on which the Jacobians are sampled
_OUTWARD = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])  # the face opposite each vertex of a positive cell
_MIRRORED = [0, 1, 3, 2]


@dataclass(frozen=True, eq=False)
class LagrangeCells:
    order: int
    points: Real  # (n, 3)
    cells: Index  # (e, nodes)
    subdomain: Index  # (e,)
    wall: Index  # (e, 4): the face of the CAD model opposite each vertex, or NONE

    def faces(self, cell: Index, face: Index) -> Index:
        """Return the nodes (f, n) of some cells' faces, in gmsh's order, pointing out of the cells."""
        weights = _with_first(node_grid(3, self.order), self.order)
        own = np.array([_positions(weights @ np.eye(4, dtype=int)[corners], self.order) for corners in _OUTWARD])
        return self.cells[cell[:, None], own[face]]

    @cached_property
    def least_jacobian_ratio(self) -> float:
        """The worst cell's least Jacobian over its greatest, from the nodes as they are written."""
        return float(jacobian_ratios(self.points[self.cells], self.order, min(3 * self.order, DENSEST_CHECK)).min())

    def least_height(self) -> float:
        """Return that of the thinnest cell, taken as straight."""
        corners = self.points[self.cells[:, :4]]
        spans = corners[:, 1:] - corners[:, :1]
        return float((np.abs(determinants(spans)) / np.linalg.norm(polynomials.cofactors(spans), axis=2).max(1)).min())


def jacobian_ratios(nodes: Real, order: int, steps: int) -> Real:
    """Return the least Jacobian over the greatest, for cells with these nodes (e, n, 3), on a lattice of such steps."""
    from_nodes = np.linalg.inv(polynomials.bernstein(order, node_weights(order) / order))
    gradients = polynomials.bernstein_gradients(order, polynomials.lattice(steps)) @ from_nodes
    ratios = np.empty(len(nodes))
    for some in batches(len(nodes), VALUES_AT_ONCE // len(gradients)):
        tangents = np.tensordot(gradients, (nodes[some] - nodes[some, :1]).T, (2, 1))  # (q, i, d, e)
        jacobians = determinants(np.moveaxis(tangents, 3, 1))
        ratios[some] = jacobians.min(axis=0) / np.abs(jacobians).max(axis=0)
    return ratios


def _with_first(grid: Index, order: int) -> Index:
    return np.column_stack([order - grid.sum(axis=1), grid])


@cache
def node_weights(order: int) -> Index:
    """Return the barycentric coordinates (n, 4) of the nodes, times the order."""
    return _with_first(tetrahedron_grid(order), order)


def _positions(weights: Index, order: int) -> Index:
    """Return which nodes have these weights."""
    return (weights[:, None] == node_weights(order)).all(axis=2).argmax(axis=1)


def _numbers(mesh: GradedMesh, order: int) -> Index:
    """Return the nodes (e, n) of the cells. Each lists its vertices by rising number, so neighbours agree."""
    topology = mesh.division.topology
    parts = [
        *(([corner], mesh.cells[:, corner]) for corner in range(4)),
        *zip(EDGES.tolist(), topology.cell_edges.T, strict=True),
        *zip(FACES.tolist(), topology.cell_faces.T, strict=True),
        ([0, 1, 2, 3], np.arange(len(mesh))),
    ]
    owners = {tuple(corners): numbers for corners, numbers in parts}
    keys = np.empty((len(mesh), len(node_weights(order))), np.intp)
    base = order + 1
    for node, weights in enumerate(node_weights(order)):
        corners = np.flatnonzero(weights)
        keys[:, node] = owners[tuple(corners)] * base**4 + weights[corners] @ base ** np.arange(len(corners))
    return distinct(keys.ravel())[1].reshape(keys.shape)


def lagrange_cells(mesh: GradedMesh, order: int) -> LagrangeCells:
    cells = _numbers(mesh, order)
    weights = node_weights(order)
    points = np.empty((cells.max() + 1, 3))
    for some in batches(len(mesh), VALUES_AT_ONCE // len(weights)):
        points[cells[some]] = mesh.tetrahedra(some).points(weights / order)
    is_mirrored = (determinants(mesh.tetrahedra().spans) < 0)[:, None]
    return LagrangeCells(
        order=order,
        points=points,
        cells=np.where(is_mirrored, cells[:, _positions(weights[:, _MIRRORED], order)], cells),
        subdomain=mesh.subdomain,
        wall=np.where(is_mirrored, mesh.wall[:, _MIRRORED], mesh.wall),
    )


def wall_faces(cells: LagrangeCells) -> tuple[Index, Index, Mask]:
    """Return the nodes and the wall of each face on the CAD model, and whether it has a cell on one side only."""
    cell, face = np.nonzero(cells.wall != NONE)
    nodes = cells.faces(cell, face)
    place = np.unique(cells.points[nodes[:, :3].ravel()], axis=0, return_inverse=True)[1]  # each side may have copies
    _, once, uses = np.unique(np.sort(place.reshape(-1, 3)), axis=0, return_index=True, return_counts=True)
    return nodes[once], cells.wall[cell, face][once], uses == 1

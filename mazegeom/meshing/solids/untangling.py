"""Carry the bends of a skin into the tetrahedra, so that none is inside out.

A cell at first bends only where the skin does. Where that crushes it, the vertices and edges round it give way: they
minimise Σ (how far the Jacobian falls short of a share of its mean)². A cell that is still crushed is straightened
until it is sound. It then misses the true surface, and the misfit says by how much.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.kernels import jacobian_shortfall
from mazegeom.meshing.solids.polynomials import cofactors, determinants
from mazegeom.meshing.solids.skin import Skin
from mazegeom.meshing.solids.topology import Topology
from mazegeom.support.arrays import Index, Mask, Real, batches, marked

SOUND = 0.08  # the least Jacobian of a cell over its mean. With less, the rules of quadrature do not follow it.
# Each round: the share of the bends, the ratio below which a cell gives way, its aim, and the density of the lattice on
# which it does. The last rounds ask less, so that they can spend all on the worst.
ROUNDS = ((0.35, 0.25, 0.4, 3), (0.7, 0.25, 0.4, 3), (1, 0.25, 0.4, 4))
LAST_ROUNDS = ((1, 0.15, 0.3, 4), (1, 0.1, 0.2, 5), (1, 0.1, 0.2, 7), (1, SOUND, 0.15, 7))
AMPLE = 0.9  # of a cell's volume: to less it is not to shrink
STEPS = 20  # of the minimiser in a round
FEW = 5000  # cells × steps; where only few are poor, it takes more steps
MOST_STEPS = 200
LAST_FEW = 40  # poor cells; round so few, the neighbours give way too, as they are often what holds them
FREE_BENDS = 3  # of each edge and each face that may give way: those up to the order 4
FIRST_EASING = 0.005  # the share of its bends that a crushed cell loses at first; it doubles up to a half
CUSP = 0.002  # the least ratio at a vertex or on an edge. Where faces or curves are tangent, the true one is 0.
MOST_EASINGS = 60
CELLS_AT_ONCE = 2000


@cache
def _gradients(order: int, density: int) -> Real:
    """Return (q × 3, b): the derivatives on a lattice of the functions of a cell's vertices, edges and faces."""
    outer = len(polynomials.exponents(order)) - int(polynomials.bubble_count(order, 4))
    found = polynomials.bernstein_gradients(order, polynomials.lattice(density)) @ polynomials.hierarchical(order)
    return found[..., :outer].reshape(-1, outer)


@dataclass(frozen=True, eq=False)
class _Patch:
    """Some cells, with their own part of the table of coefficients."""

    table: Real
    rows: Index  # (e, b)
    gradients: Real  # (q × 3, b)

    def _matrices(self, table: Real) -> Real:
        """Return (e, 3, q × 3): the derivatives of each coordinate."""
        found = table[self.rows].mT.reshape(-1, self.rows.shape[1]) @ self.gradients.T
        return found.reshape(len(self.rows), 3, -1)

    def _unit_steps(self, free: Index, normals: Real, matrices: Real, volumes: Real) -> Real:
        """Return (f, 3, 3): three moves of each free row, square to its normal, that distort its cells alike."""
        inverses = (cofactors(matrices) / volumes[:, None, None, None]).reshape(len(volumes), -1, 3)
        cell = np.repeat(np.arange(len(volumes)), self.rows.shape[1])
        weights = csr_array((np.tile((self.gradients**2).mean(axis=0), len(volumes)), (self.rows.ravel(), cell)))
        stiffness = (weights[free] @ (inverses.mT @ inverses).reshape(-1, 9)).reshape(-1, 3, 3)
        in_plane = np.eye(3) - normals[:, :, None] * normals[:, None]
        values, axes = np.linalg.eigh(in_plane @ stiffness @ in_plane)
        return in_plane @ axes / np.sqrt(np.maximum(values, 1e-8 * values[:, -1:]))[:, None]

    def relaxed(self, straight_volumes: Real, free: Index, normals: Real, aim: float, steps: int) -> Real:
        """Return the table after the free rows have moved to where the Jacobians fall least short."""
        matrices = self._matrices(self.table).mT.reshape(len(self.rows), -1, 3, 3)
        volumes = np.maximum(np.abs(determinants(matrices)).mean(axis=1), np.abs(straight_volumes))
        units = self._unit_steps(free, normals, matrices, volumes)
        summing = csr_array((np.ones(self.rows.size), (self.rows.ravel(), np.arange(self.rows.size))))[free]

        def moved(unknowns: Real) -> Real:
            table = self.table.copy()
            table[free] += np.einsum("rdk,rk->rd", units, unknowns.reshape(-1, 3))
            return table

        def shortfall(unknowns: Real) -> tuple[float, Real]:
            found = self._matrices(moved(unknowns))
            total = jacobian_shortfall(found, np.sign(straight_volumes) / volumes, aim, AMPLE)
            by_cell = (found.reshape(-1, len(self.gradients)) @ self.gradients).reshape(len(found), 3, -1)
            return total, np.einsum("rdk,rd->rk", units, summing @ by_cell.mT.reshape(-1, 3)).ravel()

        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-5}
        return moved(minimize(shortfall, np.zeros(3 * len(free)), jac=True, method="L-BFGS-B", options=options).x)


class BentCells:
    """The maps of all cells, as one table of coefficients: the vertices' first, then the edges' and the faces'."""

    def __init__(self, points: Real, cells: Index, topology: Topology, skin: Skin, is_flat: Mask) -> None:
        """`is_flat` says which walls are planes."""
        self.order = skin.order
        self._vertices = len(points)
        per_edge, per_face = skin.edge_bends.shape[1], skin.triangle_bends.shape[1]
        edge_rows = len(points) + np.arange(len(topology.edges) * per_edge).reshape(-1, per_edge)
        face_rows = edge_rows.max() + 1 + np.arange(len(topology.faces) * per_face).reshape(-1, per_face)
        own_rows = edge_rows[topology.cell_edges], face_rows[topology.cell_faces]
        self.rows = np.hstack([cells, *(rows.reshape(len(cells), -1) for rows in own_rows)])
        self.table = np.zeros((face_rows.max() + 1, 3))
        self.table[: len(points)] = points
        skin_edges = edge_rows[topology.find_edges(skin.flat.edges)]
        skin_faces = face_rows[topology.find_faces(skin.flat.triangles)]
        self.table[skin_edges] = skin.edge_bends
        self.table[skin_faces] = skin.triangle_bends
        sides = skin_edges[skin.flat.triangle_edges].reshape(len(skin_faces), -1)
        self._skin_rows = np.hstack([skin.flat.triangles, sides, skin_faces])
        self._true = self.table.copy()
        self._signed_volumes = determinants(points[cells[:, 1:]] - points[cells[:, :1]])

        # What is off the skin is free. An edge inside a flat wall may bend within it.
        self._is_free = np.zeros(len(self.table), bool)
        self._is_free[: len(points)] = ~marked(len(points), skin.flat.triangles.ravel())
        self._is_free[edge_rows[:, :FREE_BENDS]] = True
        self._is_free[face_rows[:, :FREE_BENDS]] = True
        self._is_free[skin_faces] = False
        self._normals = np.zeros(self.table.shape)
        normals = np.cross(
            *(points[skin.flat.triangles[:, 1:]] - points[skin.flat.triangles[:, :1]]).transpose(1, 0, 2)
        )
        self._normals[sides] = (normals / np.linalg.norm(normals, axis=1, keepdims=True))[:, None]
        self._is_free[sides[~is_flat[skin.flat.wall]]] = False
        self._is_free[skin_edges[skin.on_curve]] = False

    @property
    def points(self) -> Real:
        return self.table[: self._vertices]

    @property
    def curved(self) -> Index:
        return np.flatnonzero((np.abs(self.table).sum(axis=1) > 0)[self.rows[:, 4:]].any(axis=1))

    def bends(self, cells: Index) -> Real:
        """Return those of some cells (n, b, 3), in Bernstein's basis."""
        return polynomials.hierarchical(self.order)[:, 4 : self.rows.shape[1]] @ self.table[self.rows[cells, 4:]]

    def departures(self) -> Real:
        """Return how far each triangle of the skin has been straightened, at most."""
        moved = np.where(self._is_free[:, None], 0, self.table - self._true)[self._skin_rows]
        at = polynomials.lattice(self.order + 2, 3)
        values = polynomials.bernstein(self.order, at) @ polynomials.hierarchical(self.order, 3) @ moved
        return np.linalg.norm(values, axis=2).max(axis=1)

    def ratios(self, cells: Index) -> Real:
        """Return the least Jacobian of each cell over its mean; negative if it is inside out."""
        found = np.empty(len(cells))
        on_edge = (polynomials.exponents(self.order + 3) > 0).sum(axis=1) <= 2
        for some in batches(len(cells), CELLS_AT_ONCE):
            own = cells[some]
            matrices = (_gradients(self.order, self.order + 3) @ self.table[self.rows[own]]).reshape(len(own), -1, 3, 3)
            jacobians = determinants(matrices) * np.sign(self._signed_volumes[own])[:, None]
            shares = jacobians / np.maximum(np.abs(jacobians).mean(axis=1, keepdims=True), 1e-300)
            found[some] = np.where(on_edge & (shares > CUSP), np.maximum(shares, SOUND), shares).min(axis=1)
        return found

    def improve(self, persists: bool) -> Index:
        """Let the cells give way, and return those that are still crushed.

        A cell that starts inside out may be drawn flat, where it sticks. So the bends are brought in by steps.
        """
        ratios = np.ones(len(self.rows))
        curved = self.curved
        ratios[curved] = self.ratios(curved)
        stepped = marked(len(self.table), self.rows[ratios < 0].ravel()) & self._true.any(axis=1)
        stepped[: self._vertices] = False
        bending = self._holding(stepped)
        for share, limit, aim, density in ROUNDS + LAST_ROUNDS * persists:
            self.table[stepped & ~self._is_free] = share * self._true[stepped & ~self._is_free]
            ratios[bending] = self.ratios(bending)
            bending = bending[: len(bending) * (share < 1)]
            poor = np.flatnonzero(ratios < limit)
            if len(poor):
                steps = max(STEPS, min(FEW // len(poor), MOST_STEPS))
                if persists and len(poor) < LAST_FEW:
                    poor = self._holding(self._free_in(poor))
                cells = self._give_way(poor, aim, density, steps)
                ratios[cells] = self.ratios(cells)
        return np.flatnonzero(ratios < SOUND)

    def _holding(self, rows: Mask) -> Index:
        return np.flatnonzero(rows[self.rows].any(axis=1))

    def _free_in(self, cells: Index) -> Mask:
        return marked(len(self.table), self.rows[cells].ravel()) & self._is_free

    def _give_way(self, poor: Index, aim: float, density: int, steps: int) -> Index:
        """Move all that is free in these cells, and return the cells that have changed."""
        moving = self._free_in(poor)
        cells = self._holding(moving)
        if len(cells):
            rows, local = np.unique(self.rows[cells], return_inverse=True)
            patch = _Patch(self.table[rows], local.reshape(len(cells), -1), _gradients(self.order, density))
            free = np.flatnonzero(moving[rows])
            self.table[rows] = patch.relaxed(self._signed_volumes[cells], free, self._normals[rows[free]], aim, steps)
        return cells

    def straighten(self, crushed: Index) -> None:
        """Draw the crushed cells back towards those that gmsh made, which are sound."""
        straight = np.zeros(self.table.shape)
        straight[: self._vertices] = self._true[: self._vertices]
        easings = np.full(len(self.table), FIRST_EASING / 2)
        for step in range(MOST_EASINGS + len(self.rows)):
            if not len(crushed):
                return
            eased = marked(len(self.table), self.rows[crushed].ravel()) & (self.table != straight).any(axis=1)
            easings[eased] = np.minimum(2 * easings[eased], 0.5) if step < MOST_EASINGS else 1
            self.table[eased] = straight[eased] + (self.table[eased] - straight[eased]) * (1 - easings[eased, None])
            changed = self._holding(eased)
            crushed = changed[self.ratios(changed) < SOUND]

"""Take out of a mesh of cut prisms the thin layers that have run on past the edges which they serve.

In a product of a plan and heights, a wall's layers pass through all heights, and a level's through the whole plan. At
the distance d from the nearest edge of the part the field is smooth over lengths like d, so an edge of the mesh that is
far shorter is *collapsed*: one end moves to the other, and the cells round it vanish. A move is upright or level, and
never leaves a wall or a level. It is taken back if it would crush a cell, so the mesh stays conforming.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.prisms.graded import CORNER
from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.meshing.solids.lagrange import jacobian_ratios
from mazegeom.meshing.solids.polynomials import determinants
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, distinct, least, marked, scattered

SHORT = 0.16  # of the distance from the part's edges; at 0.3 the error of P2 grows by a tenth, and at 0.6 it doubles
ROUNDS = 10
KEPT_VOLUME = 0.3  # a cell that one move shrinks by more would become a sliver
LEAST_JACOBIAN_RATIO = 0.1
CHECK_STEPS = 3  # of the lattice on which a moved cell's Jacobian is sampled, which is of this degree
EDGES = np.array([[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]])  # in the order of gmsh's middle nodes


@dataclass(frozen=True, eq=False)
class Thinned:
    points: Real  # (n, 3)
    cells: Index  # (e, 4 or 10)
    kept_cells: Index
    faces: Index  # (f, 3 or 6)
    kept_faces: Index


def thinned(lattice: Lattice, cells: Index, faces: Index) -> Thinned:
    """Return the mesh without those layers. The tetrahedra and triangles, of order 1 or 2, have the lattice's nodes."""
    thinning = _Thinning(lattice, cells)
    for _ in range(ROUNDS):
        thinning.collapse()
    corners = thinning.cells
    on_faces = thinning.place[np.searchsorted(thinning.nodes, faces[:, :3])]
    kept_faces = np.flatnonzero(_are_distinct(on_faces))
    on_faces = on_faces[kept_faces]
    points = thinning.points
    if lattice.order == 2:
        keys, middles = distinct(_keys(corners[:, EDGES], len(points)).ravel())
        face_middles = np.searchsorted(keys, _keys(on_faces[:, EDGES[:3]], len(points)))
        corners = np.hstack([corners, len(points) + middles.reshape(-1, 6)])
        on_faces = np.hstack([on_faces, len(points) + face_middles])
        points = np.vstack([points, thinning.middles(np.column_stack(np.divmod(keys, len(points))))])
    used = marked(len(points), corners.ravel())
    number = np.cumsum(used) - 1
    return Thinned(points[used], number[corners], thinning.origin, number[on_faces], kept_faces)


def _keys(ends: Index, count: int) -> Index:
    first, second = ends[..., 0], ends[..., 1]
    return np.minimum(first, second) * count + np.maximum(first, second)


def _are_distinct(corners: Index) -> Mask:
    return np.diff(np.sort(corners), axis=1).min(axis=1, initial=1) > 0


def _plan_distances(lattice: Lattice) -> tuple[Real, Real, Mask]:
    """Return how far each vertex of the plan is from the walls and from their corners, and which are on its rim."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    plan, footprint = lattice.prisms.plan, lattice.prisms.footprint
    sides = plan.sides
    count = len(plan.vertices)
    lengths = np.abs(lattice.points[sides.head] - lattice.points[sides.tail])
    graph = coo_array((lengths, (sides.tail, sides.head)), (count, count)).tocsr()
    on_walls = np.unique(sides.tail[sides.wall != NONE])
    corners = np.flatnonzero(np.isin(plan.vertices, footprint.domain.graph.vertices[footprint.turns > CORNER]))
    to_wall, to_corner = (
        dijkstra(graph, directed=False, indices=own, min_only=True) if len(own) else np.full(count, np.inf)
        for own in (on_walls, corners)
    )
    return to_wall, to_corner, marked(count, sides.tail[sides.twin == NONE])


class _Thinning:
    def __init__(self, lattice: Lattice, cells: Index) -> None:
        self.nodes, corners = distinct(cells[:, :4].ravel())  # the lattice's, at the vertices
        self.cells = corners.reshape(-1, 4)
        self.origin = np.arange(len(cells))
        self.place = np.arange(len(self.nodes))  # the vertex to which each has moved
        self.points = lattice.coordinates(self.nodes)
        self._plan, self._height = np.divmod(self.nodes, len(lattice.z))
        self._plan_count = len(lattice.points)
        self._round = 0

        # How far the middle of an edge lies off its chord depends only on its ends in the plan.
        self._bow_keys, first = np.unique(self._plan_keys(self.cells), return_index=True)
        self._bows: Complex = np.zeros(len(first), complex)
        if lattice.order == 2:
            cell, edge = np.divmod(first, 6)
            middles = lattice.points[cells[cell, 4 + edge] // len(lattice.z)]
            self._bows = middles - lattice.points[np.array(np.divmod(self._bow_keys, self._plan_count))].mean(axis=0)

        levels, z = lattice.prisms.footprint.stack.levels, self.points[:, 2]
        to_wall, to_corner, on_rim = (own[self._plan] for own in _plan_distances(lattice))
        to_level = np.abs(z[:, None] - levels).min(axis=1)
        beyond = np.maximum(np.maximum(levels[0] - z, z - levels[-1]), 0)
        self._distance = np.minimum(np.hypot(to_wall, to_level), np.hypot(to_corner, beyond))
        is_end = (self._height == 0) | (self._height == len(lattice.z) - 1)
        self._keeps_height = (to_level == 0) | is_end
        self._keeps_plan = on_rim | ((to_wall == 0) & (beyond == 0))
        # A vertex moves towards the walls and the levels, so that those over each other move alike.
        self._rank = np.argsort(np.lexsort((self._height, to_level, self._plan, to_corner, to_wall)))

    def _plan_keys(self, cells: Index) -> Index:
        return _keys(self._plan[cells][:, EDGES], self._plan_count)

    def middles(self, ends: Index) -> Real:
        """Return the middle nodes (..., 3) of some edges (..., 2)."""
        bows = self._bows[np.searchsorted(self._bow_keys, _keys(self._plan[ends], self._plan_count))]
        return self.points[ends].mean(axis=-2) + np.stack([bows.real, bows.imag, np.zeros(bows.shape)], axis=-1)

    def _moves(self) -> tuple[Index, Index]:
        """Return vertices that may move, and where to: each along its shortest edge, to one that stays."""
        count = len(self.points)
        first, second = np.divmod(distinct(_keys(self.cells[:, EDGES], count).ravel())[0], count)
        is_second = self._rank[second] > self._rank[first]
        mover, goal = np.where(is_second, second, first), np.where(is_second, first, second)
        is_upright = (self._plan[mover] == self._plan[goal]) & ~self._keeps_height[mover]
        is_level = (self._height[mover] == self._height[goal]) & ~self._keeps_plan[mover]
        lengths = np.linalg.norm(self.points[mover] - self.points[goal], axis=1)
        is_short = lengths < SHORT * np.minimum(self._distance[mover], self._distance[goal])
        chosen = np.flatnonzero((is_upright | is_level) & is_short)
        # Chance breaks ties, and keeps a move that was taken back from blocking the others in every round.
        cost = lengths[chosen] * (1 + scattered(np.arange(len(chosen)) + self._round * count))
        mover, goal = mover[chosen], goal[chosen]
        cheapest = least(count, mover, cost)
        wanted = (cost == cheapest[mover]) & (cost < cheapest[goal])
        mover, goal = mover[wanted], goal[wanted]
        stays = marked(count, goal)
        return mover[~stays[mover]], goal[~stays[mover]]

    def _inherit_bows(self, before: Index, after: Index) -> None:
        """An edge that is new in the plan keeps the bow that it had."""
        keys = np.append(self._bow_keys, self._plan_keys(after))
        bows = np.append(self._bows, self._bows[np.searchsorted(self._bow_keys, self._plan_keys(before))])
        self._bow_keys, first = np.unique(keys, return_index=True)
        self._bows = bows[first]

    def _volumes(self, cells: Index) -> Real:
        return determinants(self.points[cells[:, 1:]] - self.points[cells[:, :1]])

    def _are_sound(self, before: Index, after: Index) -> Mask:
        is_sound = self._volumes(after) > KEPT_VOLUME * np.abs(self._volumes(before))
        before, after = before[is_sound], after[is_sound]
        self._inherit_bows(before, after)
        nodes = np.concatenate([self.points[after], self.middles(after[:, EDGES])], axis=1)
        is_sound[is_sound] = jacobian_ratios(nodes, 2, CHECK_STEPS) > LEAST_JACOBIAN_RATIO
        return is_sound

    def collapse(self) -> None:
        """Make one round of moves. Each pass takes some back, so there are finitely many."""
        self._round += 1
        staying = np.arange(len(self.points))
        target = staying.copy()
        mover, goal = self._moves()
        target[mover] = goal
        touched = self.cells[marked(len(target), mover)[self.cells].any(axis=1)]
        before = touched
        while len(before):
            after = target[before]
            remains = _are_distinct(after) & (after != before).any(axis=1)
            spoilt = before[remains][~self._are_sound(before[remains], after[remains])]
            taken_back = marked(len(target), spoilt.ravel()) & (target != staying)
            target[taken_back] = staying[taken_back]
            before = touched[taken_back[touched].any(axis=1)]
        self.place = target[self.place]
        cells = target[self.cells]
        remains = _are_distinct(cells)
        self.cells, self.origin = cells[remains], self.origin[remains]

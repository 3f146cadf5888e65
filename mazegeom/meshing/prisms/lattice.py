"""Lagrange nodes for a mesh of prisms: each node of the plan, at each node in z.

A tile's nodes are the images of equally spaced points under its exact map. A quadrilateral that is cut in two keeps its
nodes, so its diagonal bends with its sides. That is what keeps a layer unfolded when it is far thinner than the sagitta
of its wall: both sides of the layer, and the diagonal between them, are interpolated at the same places along the wall.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mazegeom.meshing.cells.lagrange import UNIT_CORNERS, jacobian_ratio, node_grid
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.prisms.prism_mesh import PrismMesh
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real

HALVES = np.array([[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]])  # of a quadrilateral, by each diagonal
PINCHED = 0.02  # a tile at a corner whose Jacobian falls below this share of its largest lies in a cusp


@dataclass(frozen=True, eq=False)
class Bases:
    """Cells of the plan with one number of corners, anticlockwise, with their nodes in the order of `node_grid`."""

    corners: int
    nodes: Index  # (e, n)
    tile: Index  # (e,) that each is, or is half of


@dataclass(frozen=True, eq=False)
class Lattice:
    """The nodes of all prisms, in the condenser's coordinates.

    Node i of the plan at height k has the number i * len(z) + k.
    """

    prisms: PrismMesh
    order: int
    points: Complex  # the plan's vertices come first
    tile_nodes: list[Index]  # (e, n) for each batch of the plan
    side_nodes: Index  # (sides, order + 1) from tail to head
    bases: list[Bases]  # the triangles, and the quadrilaterals if they are kept

    @cached_property
    def z(self) -> Real:
        """Cell c has the nodes from c * order to (c + 1) * order. The levels are as they were given, to the bit."""
        footprint = self.prisms.footprint
        heights = self.prisms.heights
        ends = heights.nodes * footprint.stack.frame.scale + footprint.middle
        at_level = heights.node_tier % 2 == 1
        ends[at_level] = footprint.stack.levels[heights.node_tier[at_level] // 2]
        return np.interp(np.arange(len(heights) * self.order + 1) / self.order, np.arange(len(ends)), ends)

    @cached_property
    def jacobian_ratios(self) -> list[Real]:
        """The least Jacobian over the greatest, for each of the bases. Any cell that stands on it has the same."""
        return [jacobian_ratio(self.points[bases.nodes], bases.corners, self.order) for bases in self.bases]

    @property
    def least_jacobian_ratio(self) -> float:
        return float(min(ratios.min() for ratios in self.jacobian_ratios))

    @cached_property
    def metal(self) -> Index:
        """(tiles, cells in z) the conductor that fills each prism, or NONE."""
        return self.prisms.footprint.conductor[:, 2 * self.prisms.heights.slab][self.prisms.plan.subdomain]

    @cached_property
    def material(self) -> Index:
        """(tiles, cells in z) the material in each prism, as the stack numbers them."""
        return self.prisms.footprint.material[:, self.prisms.heights.slab][self.prisms.plan.subdomain]

    def raised(self, in_plan: Index, cell: Index, steps: Index) -> Index:
        """The numbers of some nodes of the plan (e, n), each so many steps (n,) above the foot of a cell in z (e,)."""
        return in_plan * len(self.z) + (cell[:, None] * self.order + steps)

    def coordinates(self, nodes: Index) -> Real:
        """Return where some nodes are, as (n, 3)."""
        in_plan, height = np.divmod(nodes, len(self.z))
        return np.column_stack([self.points.real[in_plan], self.points.imag[in_plan], self.z[height]])


def lattice_of(prisms: PrismMesh, order: int, quads: bool) -> Lattice:
    """Return the nodes of an order.

    At a cusp the true map has no Jacobian, so the sides that end there are made straight.
    """
    limits.require("nodes", len(prisms.plan) * order**2, "The number of nodes in the plan")
    lattice = _with_nodes(prisms, order, quads)
    pairs = zip(lattice.bases, lattice.jacobian_ratios, strict=True)
    tips = prisms.plan.tip[np.concatenate([bases.tile[~(ratios > PINCHED)] for bases, ratios in pairs])]
    if (tips == NONE).all():
        return lattice
    cusps = np.isin(prisms.plan.vertices, prisms.footprint.domain.graph.vertices[tips[tips != NONE]])
    return _with_nodes(replace(prisms, plan=_straightened(prisms.plan, cusps)), order, quads)


def _straightened(plan: TileMesh, vertices: Mask) -> TileMesh:
    batches = []
    for batch in plan.batches:
        at_tail = vertices[batch.corners]
        batches.append(replace(batch, sweeps=np.where(at_tail | np.roll(at_tail, -1, axis=1), 0.0, batch.sweeps)))
    return replace(plan, batches=batches)


def _with_nodes(prisms: PrismMesh, order: int, quads: bool) -> Lattice:
    plan = prisms.plan
    tile_nodes, points = plan.lagrange_nodes(order)
    return Lattice(
        prisms=prisms,
        order=order,
        points=prisms.footprint.stack.frame.outward(points),
        tile_nodes=tile_nodes,
        side_nodes=plan.side_nodes(tile_nodes, order)[:, [0, *range(2, order + 1), 1]],
        bases=_bases(plan, tile_nodes, order, quads),
    )


def _bases(plan: TileMesh, tile_nodes: list[Index], order: int, quads: bool) -> list[Bases]:
    """Return the cells of the plan. Unless `quads`, each quadrilateral is cut along its shorter diagonal."""
    parts = []
    for maps, nodes, tile in zip(plan.maps, tile_nodes, plan.split_tiles(np.arange(len(plan))), strict=True):
        if quads or maps.shape.corners == 3:
            parts.append(Bases(maps.shape.corners, nodes, tile))
            continue
        shorter = np.abs(maps.corners[:, :2] - maps.corners[:, 2:]).argmin(axis=1)
        for diagonal, halves in enumerate(HALVES):
            own = shorter == diagonal
            for half in halves:
                a, b, c = UNIT_CORNERS[4][half]
                places = order * a + node_grid(3, order) @ np.array([b - a, c - a])
                parts.append(Bases(3, nodes[own][:, node_at(4, order)[*places.T]], tile[own]))
    kinds = {corners: [part for part in parts if part.corners == corners] for corners in (3, 4)}
    return [
        Bases(corners, np.concatenate([part.nodes for part in own]), np.concatenate([part.tile for part in own]))
        for corners, own in kinds.items()
        if own
    ]


@cache
def node_at(corners: int, order: int) -> Index:
    """The inverse of `node_grid`: the node at each pair of whole coordinates."""
    grid = node_grid(corners, order)
    result = np.full((order + 1, order + 1), NONE)
    result[*grid.T] = np.arange(len(grid))
    return result

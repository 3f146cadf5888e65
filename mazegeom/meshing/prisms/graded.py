"""From a stack to the prisms that are exported: how thin the layers are, and where the mesh ends.

The solver grades its own mesh by its error. A mesh for another program has no solution to go by, so each edge of the
metal gets a *size*, the distance over which the field near it changes, and layers that shrink from that size.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mazegeom.geometry.maps.frame import FAR_RADIUS
from mazegeom.geometry.regions.stack import Stack
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.graded.steps import (
    ATTEMPTS,
    LEAST_JACOBIAN_RATIO,
    ROUNDINGS_IN_A_STEP,
    MeshSettings,
    largest_cell,
)
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.prisms.footprint import Footprint, footprint_of
from mazegeom.meshing.prisms.heights import Heights, level_rounding
from mazegeom.meshing.prisms.lattice import Lattice, lattice_of
from mazegeom.meshing.prisms.prism_mesh import Grading, PrismMesh, coarse_mesh, prism_mesh
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Real, expand, least
from mazegeom.support.errors import MeshError

LAYERS = 3
# The most that a wall turns along one edge, in degrees, by order. The area of a circle is then short by 1e-3 at
# order 1, and by 1e-4 at order 2.
ARCS = {1: 4.5, 2: 31.0}
HIGH_ORDER_ARC = 46.0
SECTOR = math.radians(61)
CORNER = 0.3  # radians; where walls turn by less, the field is hardly more singular than along them
TIP = 3.0  # the last ring's radius over the thinnest layer, as the layers run to a point in it
GENTLE_RATIO = 0.5  # the width of a cusp goes as r², and its triangles of order 2 fold at a ratio below √2 - 1
FIRST_FAR_STEP = 1.7  # the most that the first ring outside the part widens; 1/r is then nearly a parabola across it
FAR_GROWTH = 1.3


def graded_prisms(stack: Stack, settings: MeshSettings, fineness: int = 1) -> PrismMesh:
    """Return the prisms to export.

    Arcs and the sectors at corners are cut `fineness` times finer than the settings ask, and rings more gently.
    """
    footprint = footprint_of(stack)
    # An edge may cross a cell both in the plan and in z.
    max_side = None if settings.max_size is None else settings.max_size / math.sqrt(2)
    sizing = Sizing(
        growth=settings.growth,
        sector=SECTOR / fineness,
        arc=math.radians(settings.arc or ARCS.get(settings.order, HIGH_ORDER_ARC)) / fineness,
        jacobian_ratio=0.3,
        largest=largest_cell(footprint.domain, max_side),
        channels=False,
        long_cells=settings.long_cells and max_side is None,
    )
    coarse = coarse_mesh(footprint, footprint.turns > CORNER, sizing)
    grading = _grading(footprint, coarse, settings)
    if fineness > 1:
        grading = replace(grading, ratio=max(grading.ratio, GENTLE_RATIO))
    prisms = prism_mesh(footprint, coarse, grading)
    if max_side is None:
        return prisms
    return replace(prisms, heights=_no_taller(prisms.heights, footprint, max_side / stack.frame.scale))


def graded_lattice(stack: Stack, settings: MeshSettings) -> Lattice:
    """Nodes on the true curves, for cells whose Jacobians are positive as they are written."""
    for attempt in range(ATTEMPTS):
        prisms = graded_prisms(stack, settings, attempt + 1)
        _require_few(prisms)
        lattice = lattice_of(prisms, settings.order, settings.quads)
        if lattice.least_jacobian_ratio > LEAST_JACOBIAN_RATIO * settings.grading:
            return lattice
    raise MeshError(
        f"No mesh in space of order {settings.order} with positive Jacobians was found. Try a larger `grading`, or "
        "fewer `layers`."
    )


def _require_few(prisms: PrismMesh) -> None:
    """Refuse too many prisms.

    Whatever cells are made of them, each prism in the field counts at least as the three corners of its base.
    """
    footprint = prisms.footprint
    in_column = (footprint.conductor[:, 2 * prisms.heights.slab] == NONE).sum(axis=1)
    what = f"The nodes in a mesh of this part, which has {len(footprint.upright):,} edges in plan"
    limits.require("nodes", 3 * in_column[prisms.plan.subdomain].sum(), what)


def _grading(footprint: Footprint, coarse: Mesh, settings: MeshSettings) -> Grading:
    walls = len(footprint.upright)
    vertices = len(footprint.turns)
    ungraded = Grading(
        wall=np.full(walls, np.inf),
        tip=np.full(vertices, np.inf),
        reach=settings.far * (1 - 1e-12),  # so that rounding adds no ring
        ratio=settings.grading,
        far_ratio=_first_far_ratio(settings.far),
        far_growth=FAR_GROWTH,
    )
    plan = prism_mesh(footprint, coarse, ungraded).plan
    size = np.minimum(_room_beside(plan, walls), _room_in_z(footprint))
    # Where only materials meet the field is far less singular, and half the layers serve.
    layers = LAYERS if settings.layers is None else settings.layers
    on_metal = footprint.metal_edges.any(axis=1)
    wall = size * settings.grading ** np.where(on_metal, layers, layers // 2)
    rounding = max(footprint.domain.frame.rounding, level_rounding(footprint))
    wall = np.maximum(wall, ROUNDINGS_IN_A_STEP * settings.order**2 * rounding)
    ends = footprint.domain.graph.ends
    tip = least(vertices, ends.ravel(), wall.repeat(2)) * TIP
    return replace(ungraded, wall=wall, tip=tip)


def _first_far_ratio(far: float) -> float:
    """Return the ratio with which a whole number of rings ends at `far`.

    The logarithms of their ratios are a geometric series.
    """
    span = math.log(far / FAR_RADIUS)
    rings = math.ceil(math.log1p(span * (FAR_GROWTH - 1) / math.log(FIRST_FAR_STEP)) / math.log(FAR_GROWTH))
    return math.exp(-span * (FAR_GROWTH - 1) / (FAR_GROWTH**rings - 1))


def _room_beside(plan: TileMesh, walls: int) -> Real:
    """The width of the tiles along each wall. The charge gathers where they are narrow, so the mean is harmonic."""
    sides = plan.sides
    on_wall = np.flatnonzero(sides.wall != NONE)
    length = np.abs(plan.vertices[sides.head[on_wall]] - plan.vertices[sides.tail[on_wall]])
    width = plan.widths[sides.tile[on_wall]]
    return np.bincount(sides.wall[on_wall], length, walls) / np.bincount(sides.wall[on_wall], length / width, walls)


def _room_in_z(footprint: Footprint) -> Real:
    """The thinnest slab of field that lies on or under the metal at each wall; infinity if there is none.

    Such a slab runs from the metal to the next level at which the column changes, such as a ground plane.
    """
    levels = footprint.levels
    columns = footprint.domain.subdomain.reshape(-1, 2)
    metal = (footprint.conductor[columns] != NONE).any(axis=1) | (footprint.upright != NONE)
    open_slab = ~metal[:, 0::2]
    changes = metal[:, 1::2] | (np.diff(footprint.permittivity[columns], axis=2) != 0).any(axis=1)
    wall, level = np.nonzero(changes)
    lower = np.flatnonzero(wall[:-1] == wall[1:])
    wall = wall[lower]
    bottom = level[lower]
    top = level[lower + 1]
    touches = footprint.metal_edges[wall, bottom] | footprint.metal_edges[wall, top]
    counts = touches & open_slab[wall, top]
    return least(len(columns), wall[counts], (levels[top] - levels[bottom])[counts])


def _no_taller(heights: Heights, footprint: Footprint, tallest: float) -> Heights:
    """Return the heights with those cells cut evenly that come within the drawing's radius of the part."""
    near = footprint.levels[-1] + footprint.domain.frame.far / FAR_RADIUS
    is_near = (heights.nodes[:-1] < near) & (heights.nodes[1:] > -near)
    parts = np.where(is_near, np.ceil(heights.lengths / tallest), 1)
    limits.require("nodes", parts.sum(), "The number of heights at this `max_size`")
    cell, rank = expand(parts.astype(np.intp))
    tier = np.where(rank == 0, heights.node_tier[cell], 2 * heights.slab[cell])
    return replace(
        heights,
        nodes=np.append(heights.nodes[cell] + heights.lengths[cell] * rank / parts[cell], heights.nodes[-1]),
        slab=heights.slab[cell],
        node_tier=np.append(tier, heights.node_tier[-1]),
    )

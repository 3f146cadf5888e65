"""The first mesh in space, chosen from the geometry alone. It is cheap, and shows where the error is."""

from __future__ import annotations

import math

import numpy as np

from mazegeom.geometry.model.description import potential_at_infinity
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.prisms.footprint import Footprint
from mazegeom.meshing.prisms.prism_mesh import Grading, PrismMesh, coarse_mesh, prism_mesh
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.shaping.as_built.sections import smallest_gap
from mazegeom.solvers.prisms.elements.problem import Degrees
from mazegeom.solvers.prisms.refine import PrismDesign
from mazegeom.support.arrays import NONE, Real

# Coarser than in the plane: each cut of a wall goes through all its layers, and each tile through all heights.
SIZING = Sizing(
    growth=1.4,
    sector=math.radians(121),
    arc=math.radians(91),
    share=0.3,
    max_radius_ratio=0.6,
    channels=False,
    long_cells=True,
)
RATIO = 0.19  # of neighbouring layers
PILOT_LAYER = 0.05  # the thickness of the first, over the height of the triangles beside its wall
THINNEST_LAYER = 0.04  # of the least feature; the refinement makes thinner ones where they pay
THINNEST_BARE = 0.15  # the same in z for a bare pilot
SMALLEST_BARE = 0.5  # and the size of its triangles at short walls
COARSEST_LEVEL = 30.0  # times the finest wall there, which may be a speck that decides the capacity
PILOT_ERROR = 0.05  # what the pilot usually reaches
BARE_ERROR = 0.25  # and a bare one
# The pilot has the degree 1, but 2 in the longest cells, which hold most of the error and all the open space.
LONG_TILES = 0.1  # this share of all
FEWEST_LONG_TILES = 60


def pilot(footprint: Footprint, tol: float, bare: bool = False) -> PrismDesign:
    """The first mesh and its degrees. It has layers along the metal's edges, and no rings yet.

    A `bare` one has neither layers nor rosettes, for a part most of whose walls matter little. It takes a round more.
    """
    feature = _least_feature(footprint)
    if bare:
        coarse = coarse_mesh(footprint, np.zeros(len(footprint.turns), bool), SIZING, SMALLEST_BARE * feature)
        level = _first_layers(footprint, coarse, THINNEST_BARE * feature)[1]
        wall = np.full(len(footprint.domain.boundary), np.inf)
    else:
        coarse = coarse_mesh(footprint, footprint.turns > _least_turn(tol), SIZING)
        wall, level = _first_layers(footprint, coarse, THINNEST_LAYER * feature)
    no_rings = np.full(len(footprint.turns), np.inf)
    grading = Grading(wall=wall, tip=no_rings, level=level, reach=_reach(footprint, tol), ratio=RATIO)
    mesh = prism_mesh(footprint, coarse, grading, halved=True)
    return PrismDesign(coarse, grading, mesh, _degrees(mesh))


def _least_turn(tol: float) -> float:
    """The least turn of a corner that gets rings. One that turns by α leaves an error of the order of α²."""
    return min(5 * math.sqrt(tol), 0.5)


def _reach(footprint: Footprint, tol: float) -> float:
    """The far radius over the part's size. The energy beyond R falls as 1/R for a charge, and as 1/R³ for a dipole."""
    is_charged = potential_at_infinity(footprint.stack.condenser) is not None
    return 10 / tol if is_charged else 3 * tol ** (-1 / 3)


def _first_layers(footprint: Footprint, coarse: Mesh, thinnest: float) -> tuple[Real, Real]:
    """The first layer's thickness at each wall and level, from the geometric mean of the triangles' heights there."""
    triangles = coarse.triangles
    triangle, side = np.nonzero(triangles.boundary != NONE)
    wall = triangles.boundary[triangle, side]
    lengths = triangles.sides.length[triangle, side]
    heights = 2 * triangles.areas()[triangle] / lengths
    has_metal = footprint.metal_edges  # (walls, levels)
    weights = np.bincount(wall, lengths, len(has_metal))
    sums = np.bincount(wall, lengths * np.log(PILOT_LAYER * heights), len(has_metal))
    at_walls = np.exp(sums / weights)
    at_levels = np.exp((sums @ has_metal) / np.maximum(weights @ has_metal, 1e-300))
    finest = np.where(has_metal, at_walls[:, None], np.inf).min(axis=0)
    at_levels = np.minimum(at_levels, COARSEST_LEVEL * finest)
    return (
        np.where(has_metal.any(axis=1), np.maximum(at_walls, thinnest), np.inf),
        np.where(has_metal.any(axis=0), np.maximum(at_levels, thinnest), np.inf),
    )


def _least_feature(footprint: Footprint) -> float:
    """The smallest gap between conductors, or the least mean width of one in plan. 0 if there is neither.

    The field varies over that length. The triangles may be far smaller, beside a thin coat or a nick in an outline.
    """
    edges = footprint.domain.graph.edges
    left, right = footprint.conductor[:, 1::2][footprint.domain.subdomain.reshape(-1, 2).T]
    gap = smallest_gap(footprint.stack)
    lengths = [] if gap is None else [gap.width / footprint.domain.frame.scale]
    for conductor in range(len(footprint.stack.condenser.names)):
        sign = (left == conductor).astype(float) - (right == conductor)  # (walls, levels)
        if sign.any():
            lengths.append(float(2 * np.abs(edges.area() @ sign).sum() / (edges.length @ np.abs(sign)).sum()))
    return min(lengths, default=0.0)


def _degrees(mesh: PrismMesh) -> Degrees:
    lengths = np.concatenate([maps.sides.length.max(axis=1) for maps in mesh.plan.maps])
    n_long = max(int(LONG_TILES * len(lengths)), FEWEST_LONG_TILES)
    is_long = lengths >= np.sort(lengths)[-n_long:][0]
    is_tall = mesh.heights.lengths >= np.median(mesh.heights.lengths)
    return Degrees(tiles=1 + is_long, heights=1 + is_tall)

"""Give a mesh its Lagrange nodes on the true curves, its names and its corner tags."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.regions.domain import Corner
from mazegeom.meshing.cells.lagrange import jacobian_ratio, node_grid
from mazegeom.meshing.graded.forecast import require_nodes
from mazegeom.meshing.graded.grading import GradedTiles, cusps_of, far_boundary
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.layers.tile_maps import TileMaps
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.support.arrays import NONE, Complex, Index, Mask, cross, distinct, pairs
from mazegeom.support.names import distinct as distinct_names

CONSTANT = 1e-6  # a Jacobian that varies by less than this counts as constant


def with_nodes(graded: GradedTiles, order: int) -> PlaneMesh:
    """Return the mesh of an order, in the shape's own coordinates."""
    domain = graded.coarse.domain
    tiles = graded.tiles
    require_nodes((tiles.n_corners - 2).sum() * order**2 / 2)
    numbers, z = tiles.lagrange_nodes(order)
    z = domain.frame.outward(z)

    on_wall = tiles.sides.wall != NONE
    lines = tiles.side_nodes(numbers, order)[on_wall]
    line_wall = tiles.sides.wall[on_wall]
    walls = distinct(line_wall)[0].tolist()
    parts = distinct(tiles.subdomain)[0].tolist()
    wall_names = [*(item.name for item in domain.boundaries), "far"]
    names = distinct_names([wall_names[k] for k in walls] + [domain.subdomains[k].name for k in parts])
    wall_of_name = dict(zip(names[: len(walls)], walls, strict=True))
    part_of_name = dict(zip(names[len(walls) :], parts, strict=True))
    corner_nodes, tagged = _corners(graded)
    return PlaneMesh(
        order=order,
        points=pairs(z),
        triangles=_cells_with(3, tiles, numbers, order),
        quads=_cells_with(4, tiles, numbers, order),
        regions={name: np.flatnonzero(tiles.subdomain == k) for name, k in part_of_name.items()},
        boundaries={name: lines[line_wall == k] for name, k in wall_of_name.items()},
        corner_nodes=corner_nodes,
        corners=tagged,
        evenness=_least_jacobian_ratio(tiles, numbers, z, order, domain.frame.rounding),
        cusps=int(cusps_of(graded.coarse).sum()),
        subdomains=tiles.subdomain,
        boundary_numbers={name: NONE if k == far_boundary(domain) else k for name, k in wall_of_name.items()},
    )


def _cells_with(corners: int, tiles: TileMesh, numbers: list[Index], order: int) -> Index:
    """Return the nodes of all tiles with so many corners."""
    own = [nodes for batch, nodes in zip(tiles.batches, numbers, strict=True) if batch.shape.corners == corners]
    return np.concatenate([np.empty((0, len(node_grid(corners, order))), np.intp), *own])


def _least_jacobian_ratio(tiles: TileMesh, numbers: list[Index], z: Complex, order: int, rounding: float) -> float:
    """Return the least ratio of any cell, judged on the coordinates `z` that are written."""
    worst = 1.0
    for maps, nodes in zip(tiles.maps, numbers, strict=True):
        judged = nodes[~_affine(maps, order**2 * rounding)]
        worst = min(worst, float(jacobian_ratio(z[judged], maps.shape.corners, order).min(initial=1)))
    return worst


def _affine(maps: TileMaps, noise: float) -> Mask:
    """Return which tiles are straight triangles, and so thick that rounding leaves their Jacobians constant."""
    if maps.shape.corners != 3:
        return np.zeros(len(maps.corners), bool)
    sides = maps.sides.b - maps.sides.a
    height = cross(sides[:, 0], sides[:, 1]) / np.abs(sides).max(axis=1)
    return (maps.sweeps == 0).all(axis=1) & (CONSTANT * height > noise)


def _corners(graded: GradedTiles) -> tuple[Index, list[Corner]]:
    """Return the node and the tag of each singular corner."""
    domain = graded.coarse.domain
    strips = graded.coarse.strips
    wedges = domain.wedges
    singular = strips.finite & (wedges.singular_weight[strips.wedge] > 0)
    angles = np.degrees(np.bincount(wedges.fan, wedges.angle)).round(9).clip(0)
    corners = [replace(domain.corner(k), angle=float(angles[wedges.fan[k]])) for k in strips.wedge[singular]]
    return graded.tips[singular], corners

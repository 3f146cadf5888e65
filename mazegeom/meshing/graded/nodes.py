"""Give a mesh its Lagrange nodes on the true curves, its names and its corner tags."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.regions.domain import Corner
from mazegeom.meshing.cells.lagrange import jacobian_ratio, node_grid, side_nodes
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.graded.forecast import require_nodes
from mazegeom.meshing.graded.layers import far_boundary
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.polygons import Layered, Polygons
from mazegeom.support.arrays import NONE, Complex, Index, Mask, cross, distinct, pairs
from mazegeom.support.names import distinct as distinct_names

EVEN = 1e-6  # a Jacobian that varies by less than this counts as constant


def _numbered(linear: Layered, order: int) -> tuple[list[Index], int]:
    """The nodes of each group's cells, and how many there are: the vertices, then the edges' nodes, then the rest."""
    halves = linear.halves
    groups = linear.groups
    step = np.arange(order - 1)
    on_sides = halves.edge[:, None] * (order - 1) + np.where((halves.tail < halves.head)[:, None], step, step[::-1])
    on_sides += len(linear.vertices)
    count = len(linear.vertices) + (int(halves.edge.max()) + 1) * (order - 1)
    numbers = []
    for cells, sides in zip(groups, np.split(on_sides, [groups[0].corners.size]), strict=True):
        corners = cells.count
        inside = len(node_grid(corners, order)) - corners * order
        interior = count + np.arange(len(cells) * inside).reshape(len(cells), inside)
        numbers.append(np.hstack([cells.corners, sides.reshape(len(cells), corners * (order - 1)), interior]))
        count += interior.size
    return numbers, count


def _affine(cells: Polygons, vertices: Complex, noise: float) -> Mask:
    """The straight triangles that are so thick that rounding leaves their Jacobians constant."""
    if cells.count != 3:
        return np.zeros(len(cells), bool)
    sides = np.diff(vertices[cells.corners[:, [0, 1, 2, 0]]], axis=1)
    height = cross(sides[:, 0], sides[:, 1]) / np.abs(sides).max(axis=1)
    return (cells.sweeps == 0).all(axis=1) & (EVEN * height > noise)


def with_nodes(mesh: Mesh, linear: Layered, order: int) -> PlaneMesh:
    """`linear` is made from `mesh`."""
    domain = mesh.domain
    groups = linear.groups
    require_nodes((len(linear.triangles) / 2 + len(linear.quads)) * order**2)
    numbers, count = _numbered(linear, order)
    z = np.empty(count, complex)
    for cells, nodes in zip(groups, numbers, strict=True):
        z[nodes] = cells.points(linear.vertices, *node_grid(cells.count, order).T / order)
    z[: len(linear.vertices)] = linear.vertices
    z = domain.frame.outward(z)  # the Jacobians are judged on the coordinates that are written

    worst = 1.0
    lines = []
    boundary = []
    for cells, nodes in zip(groups, numbers, strict=True):
        corners = cells.count
        judged = nodes[~_affine(cells, linear.vertices, order**2 * domain.frame.rounding)]
        worst = min(worst, float(jacobian_ratio(z[judged], corners, order).min(initial=1)))
        cell, side = np.nonzero(cells.boundary != NONE)
        lines.append(nodes[cell[:, None], side_nodes(corners, order)[side]])
        boundary.append(cells.boundary[cell, side])
    boundary_of_line = np.concatenate(boundary)
    subdomain = np.concatenate([cells.subdomain for cells in groups])
    walls = distinct(boundary_of_line)[0].tolist()
    parts = distinct(subdomain)[0].tolist()
    wall_names = [*(item.name for item in domain.boundaries), "far"]
    names = distinct_names([wall_names[k] for k in walls] + [domain.subdomains[k].name for k in parts])
    wall_of_name = dict(zip(names[: len(walls)], walls, strict=True))
    all_lines = np.concatenate(lines)
    corner_nodes, tagged = _corners(mesh, linear)
    return PlaneMesh(
        order=order,
        points=pairs(z),
        triangles=numbers[0],
        quads=numbers[1],
        regions={name: np.flatnonzero(subdomain == k) for name, k in zip(names[len(walls) :], parts, strict=True)},
        boundaries={name: all_lines[boundary_of_line == k] for name, k in wall_of_name.items()},
        corner_nodes=corner_nodes,
        corners=tagged,
        evenness=worst,
        cusps=linear.cusps,
        subdomains=subdomain,
        boundary_numbers={name: NONE if k == far_boundary(domain) else k for name, k in wall_of_name.items()},
    )


def _corners(mesh: Mesh, linear: Layered) -> tuple[Index, list[Corner]]:
    """A corner for each singular fan, at the tip of its rosette."""
    wedges = mesh.domain.wedges
    singular = mesh.strips.finite & (wedges.singular_weight[mesh.strips.wedge] > 0)
    angles = np.degrees(np.bincount(wedges.fan, wedges.angle)).round(9).clip(0)
    corners = [replace(mesh.domain.corner(k), angle=float(angles[wedges.fan[k]])) for k in mesh.strips.wedge[singular]]
    return linear.tips[singular], corners

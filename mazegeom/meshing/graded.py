"""From a domain to the exported mesh: triangles, layers at the corners, and Lagrange nodes on the true curves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.domain import Corner, Domain
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.frame import FAR_RADIUS
from mazegeom.meshing.blending import Maps, MapTable
from mazegeom.meshing.lagrange import jacobian_ratio, node_grid, side_nodes
from mazegeom.meshing.layers import Grading, Layered, Polygons, far_boundary, layered, with_slivers
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.plane_mesh import PlaneMesh
from mazegeom.meshing.sizing import Sizing
from mazegeom.meshing.triangulate import triangulate
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, Mask, cross, distinct, pairs
from mazegeom.support.errors import MeshError
from mazegeom.support.names import distinct as distinct_names

# The most that a wall turns along one edge, in degrees, by order. The error in area goes as its square at order 1,
# as its fourth power at orders 2 and 3, and as its sixth from there.
ARCS = {1: 3.0, 2: 8.0, 3: 8.0}
HIGH_ORDER_ARC = 20.0
WIDEST_SECTOR = math.radians(46)  # two sectors in a right angle
LEAST_JACOBIAN_RATIO = 0.02  # times the grading, which is itself that ratio in a layer's quadrilateral
ROUNDINGS_IN_A_STEP = 1e3  # nodes stay this many roundings apart, so that the Jacobians keep three digits
EDGE_OVER_AIM = 1.5  # the mesher lets an edge exceed its aim by up to a half
EVEN = 1e-6  # a Jacobian that varies by less than this counts as constant
ATTEMPTS = 4


@dataclass(frozen=True)
class MeshSettings:
    """Lengths are in the condenser's units."""

    order: int = 2
    layers: int | None = None
    grading: float = 0.4
    max_size: float | None = None  # holds inside the far circle; beyond it, the layers grow
    quads: bool = False
    far: float = 1000.0  # an unbounded mesh ends at this many times the drawing's radius
    growth: float = 0.5  # see Sizing
    remainder: float = 1e-6  # see Grading
    arc: float | None = None  # degrees
    smallest: float = 0.0
    slivers: bool = False
    long_cells: bool = False  # see Sizing


def largest_cell(domain: Domain, max_size: float | None) -> float:
    """The size to aim at, in working coordinates."""
    largest = math.inf if max_size is None else max_size / domain.frame.scale / EDGE_OVER_AIM
    limits.require("triangles", 2 * domain.area / largest / largest, "The number of triangles at this `max_size`")
    return largest


def graded(domain: Domain, settings: MeshSettings) -> PlaneMesh:
    frame = domain.frame
    sizing = Sizing(
        growth=settings.growth,
        sector=min(1.3 * settings.growth, WIDEST_SECTOR),  # a rim's edges are about as long as the triangles' there
        arc=math.radians(settings.arc or ARCS.get(settings.order, HIGH_ORDER_ARC)),
        max_radius_ratio=0.62,  # other solvers like nearly equilateral triangles
        jacobian_ratio=0.3,
        largest=largest_cell(domain, settings.max_size),
        channels=False,
        long_cells=settings.long_cells,
    )
    grading = Grading(
        ratio=settings.grading,
        layers=settings.layers,
        remainder=settings.remainder,
        smallest=max(settings.smallest / frame.scale, ROUNDINGS_IN_A_STEP * settings.order**2 * frame.rounding),
        far=settings.far * frame.far / FAR_RADIUS,
        quads=settings.quads,
    )
    for _ in range(ATTEMPTS):
        mesh = triangulate(domain, sizing)
        linear = layered(mesh, grading)
        plane = _with_nodes(mesh, with_slivers(linear) if settings.slivers else linear, settings.order)
        if plane.evenness > LEAST_JACOBIAN_RATIO * settings.grading:
            return plane
        sizing = replace(sizing, arc=sizing.arc / 2)
        grading = replace(grading, smallest=grading.smallest * 10)
    raise MeshError(f"No mesh of order {settings.order} with positive Jacobians was found. Try a larger `grading`.")


def _positions(vertices: Complex, cells: Polygons, order: int) -> Complex:
    """(e, nodes): blended (Gordon and Hall 1973), so that the nodes on a wall lie on its true curve."""
    corners = vertices[cells.corners]
    x, y = node_grid(corners.shape[1], order).T / order
    if corners.shape[1] == 3:
        return Maps.of(corners, cells.sweeps).points(MapTable.at(x, y))
    sides = Edges(corners, np.roll(corners, -1, axis=1), cells.sweeps)
    z = corners @ np.array([(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y])
    along = [x, y, 1 - x, 1 - y]
    for k in range(4):
        side = sides[:, k, None]
        bow = side.at(along[k]) - side.a - along[k] * (side.b - side.a)
        z += along[k - 1] * (side.sweep != 0) * bow
    return z


def _numbered(groups: list[Polygons], vertices: int, order: int) -> tuple[list[Index], int]:
    """The nodes of each group's cells, and how many there are: the vertices, then the edges' nodes, then the rest."""
    tail = np.concatenate([cells.corners.ravel() for cells in groups])
    head = np.concatenate([np.roll(cells.corners, -1, axis=1).ravel() for cells in groups])
    edges, edge = distinct(np.minimum(tail, head) * vertices + np.maximum(tail, head))
    step = np.arange(order - 1)
    on_sides = vertices + edge[:, None] * (order - 1) + np.where((tail < head)[:, None], step, step[::-1])
    count = vertices + len(edges) * (order - 1)
    numbers = []
    for cells, sides in zip(groups, np.split(on_sides, [groups[0].corners.size]), strict=True):
        corners = cells.corners.shape[1]
        inside = len(node_grid(corners, order)) - corners * order
        interior = count + np.arange(len(cells) * inside).reshape(len(cells), inside)
        numbers.append(np.hstack([cells.corners, sides.reshape(len(cells), corners * (order - 1)), interior]))
        count += interior.size
    return numbers, count


def _affine(cells: Polygons, vertices: Complex, noise: float) -> Mask:
    """The straight triangles that are so thick that rounding leaves their Jacobians constant."""
    if cells.corners.shape[1] != 3:
        return np.zeros(len(cells), bool)
    sides = np.diff(vertices[cells.corners[:, [0, 1, 2, 0]]], axis=1)
    height = cross(sides[:, 0], sides[:, 1]) / np.abs(sides).max(axis=1)
    return (cells.sweeps == 0).all(axis=1) & (EVEN * height > noise)


def _with_nodes(mesh: Mesh, linear: Layered, order: int) -> PlaneMesh:
    domain = mesh.domain
    groups = [linear.triangles, linear.quads]
    limits.require("nodes", (len(linear.triangles) / 2 + len(linear.quads)) * order**2, "The number of nodes")
    numbers, count = _numbered(groups, len(linear.vertices), order)
    z = np.empty(count, complex)
    for cells, nodes in zip(groups, numbers, strict=True):
        if len(cells):
            z[nodes] = _positions(linear.vertices, cells, order)
    z[: len(linear.vertices)] = linear.vertices
    z = domain.frame.outward(z)  # the Jacobians are judged on the coordinates that are written

    worst = 1.0
    lines = []
    boundary = []
    for cells, nodes in zip(groups, numbers, strict=True):
        corners = cells.corners.shape[1]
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

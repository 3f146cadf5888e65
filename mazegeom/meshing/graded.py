"""The mesh that is exported: Lagrange cells in the plane, graded towards the corners, with their names."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.domain import Corner
from mazegeom.geometry.edges import Edges
from mazegeom.meshing.blending import Maps, shape_table
from mazegeom.meshing.lagrange import evenness, node_grid, side_nodes
from mazegeom.meshing.layers import Cells, Grading, Layered, layered, with_slivers
from mazegeom.meshing.legacy import FAR, INSULATED, OPEN, Region, legacy
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.sizing import Sizing
from mazegeom.meshing.triangulate import triangulate
from mazegeom.support import limits
from mazegeom.support.arrays import Array, pairs
from mazegeom.support.errors import MeshError
from mazegeom.support.names import distinct

# The most that a wall turns along one edge, in degrees, by order. The error in area goes as its square at order 1,
# as its fourth power at orders 2 and 3, and as its sixth from there.
ARCS = {1: 3.0, 2: 8.0, 3: 8.0}
HIGH_ORDER_ARC = 20.0
LEAST_EVENNESS = 0.02


@dataclass(frozen=True)
class MeshSettings:
    """Lengths are in the condenser's units."""

    order: int = 2
    layers: int | None = None
    grading: float = 0.4
    max_size: float | None = None
    quads: bool = False
    far: float = 1000.0  # an unbounded mesh ends at this many times the drawing's radius
    growth: float = 0.5  # see Sizing
    remainder: float = 1e-6  # see Grading
    arc: float | None = None  # degrees
    smallest: float = 0.0
    slivers: bool = False
    long_cells: bool = False  # see Sizing


@dataclass(frozen=True, eq=False)
class PlaneMesh:
    """Cells are anticlockwise, with their nodes in gmsh's order. Each side of a slit has its own nodes."""

    order: int
    points: Array  # (n, 2)
    triangles: Array  # (t, nodes)
    quads: Array  # (q, nodes)
    regions: dict[str, Array]  # "field" and each material: its cells, counting the triangles and then the quads
    boundaries: dict[str, Array]  # each conductor, "insulated" and "far": edges (b, order + 1), ends first
    corner_nodes: Array  # (c,)
    corners: list[Corner]  # at those nodes
    evenness: float  # the worst cell's least Jacobian over its greatest
    cusps: int  # how many end at a short edge
    subdomains: Array  # (t + q,) of each cell, as the domain numbers them
    boundary_numbers: dict[
        str, int
    ]  # of each name in `boundaries`, as the domain numbers them; NONE for the far circle

    def __repr__(self) -> str:
        return f"<PlaneMesh: {self.summary()}>"

    def summary(self) -> str:
        """Size and quality, on one line."""
        z = self.points[:, 0] + 1j * self.points[:, 1]
        sides = np.concatenate(
            [np.abs(z[c[:, :k]] - np.roll(z[c[:, :k]], 1, axis=1)).ravel() for k, c in cell_groups(self)]
        )
        quads = f" and {len(self.quads):,} quadrilaterals" if len(self.quads) else ""
        return (
            f"{len(self.triangles):,} triangles{quads} of order {self.order}, {len(z):,} nodes; edges "
            f"{sides.min():.2g} to {sides.max():.2g} long, least Jacobian ratio {self.evenness:.2f}"
        )


def cell_groups(mesh: PlaneMesh) -> list[tuple[int, Array]]:
    return [(count, cells) for count, cells in ((3, mesh.triangles), (4, mesh.quads)) if len(cells)]


def largest_cell(region: Region, max_size: float | None) -> float:
    """The size to aim at, in working coordinates. The mesher lets an edge exceed its aim by up to a half."""
    largest = math.inf if max_size is None else max_size / region.frame.scale / 1.5
    limits.require("triangles", 2 * region.area / largest / largest, "The number of triangles at this --max-size")
    return largest


def graded(domain: Region, settings: MeshSettings) -> PlaneMesh:
    region = legacy(domain)
    frame = region.frame
    largest = largest_cell(region, settings.max_size)
    arc = math.radians(settings.arc or ARCS.get(settings.order, HIGH_ORDER_ARC))
    sector = min(1.3 * settings.growth, math.radians(46))
    sizing = Sizing(settings.growth, sector, arc, roomy=0.62, even=0.3, largest=largest, long_cells=settings.long_cells)
    smallest = max(settings.smallest / frame.scale, 1e3 * settings.order**2 * frame.rounding)
    grading = Grading(
        settings.grading, settings.layers, settings.remainder, smallest, settings.far * frame.far / 2.5, settings.quads
    )
    for _ in range(4):
        mesh = triangulate(region, sizing)
        linear = layered(mesh, grading)
        plane = _with_nodes(mesh, with_slivers(linear) if settings.slivers else linear, settings.order)
        if plane.evenness > LEAST_EVENNESS * settings.grading:
            return plane
        sizing, grading = replace(sizing, arc=sizing.arc / 2), replace(grading, smallest=grading.smallest * 10)
    raise MeshError(f"No mesh of order {settings.order} with positive Jacobians was found. Try a larger --grading.")


def _positions(vertices: Array, cells: Cells, order: int) -> Array:
    """(e, nodes): blended, so that nodes on a wall lie on its true curve."""
    corners = vertices[cells.corners]
    x, y = node_grid(corners.shape[1], order).T / order
    if corners.shape[1] == 3:
        return Maps.of(corners, cells.sweeps).points(shape_table(x, y))
    sides = Edges(corners, np.roll(corners, -1, axis=1), cells.sweeps)
    z = corners @ np.array([(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y])
    for k, (t, weight) in enumerate(((x, 1 - y), (y, x), (1 - x, y), (1 - y, 1 - x))):
        side = sides[:, k, None]
        z += weight * (side.sweep != 0) * (side.at(t) - side.a - t * (side.b - side.a))
    return z


def _with_nodes(mesh: Mesh, linear: Layered, order: int) -> PlaneMesh:
    region, groups, count = mesh.region, [linear.triangles, linear.quads], len(linear.vertices)
    limits.require("nodes", (len(groups[0].material) / 2 + len(groups[1].material)) * order**2, "The number of nodes")
    tail = np.concatenate([cells.corners.ravel() for cells in groups])
    head = np.concatenate([np.roll(cells.corners, -1, axis=1).ravel() for cells in groups])
    edges, edge = np.unique(np.minimum(tail, head) * count + np.maximum(tail, head), return_inverse=True)
    step = np.arange(order - 1)
    along = count + edge[:, None] * (order - 1) + np.where((tail < head)[:, None], step, step[::-1])
    count += len(edges) * (order - 1)
    numbers = []
    for cells, sides in zip(groups, np.split(along, [groups[0].corners.size]), strict=True):
        size, corners = cells.corners.shape
        inner = len(node_grid(corners, order)) - corners * order
        interior = count + np.arange(size * inner).reshape(size, inner)
        numbers.append(np.hstack([cells.corners, sides.reshape(size, corners * (order - 1)), interior]))
        count += size * inner
    z = np.empty(count, complex)
    for cells, nodes in zip(groups, numbers, strict=True):
        if len(nodes):
            z[nodes] = _positions(linear.vertices, cells, order)
    z[: len(linear.vertices)] = linear.vertices
    z = region.frame.outward(z)
    worst = min(evenness(z[nodes], k, order).min(initial=1) for k, nodes in zip((3, 4), numbers, strict=True))

    condenser = region.condenser
    role = np.concatenate([cells.roles.ravel() for cells in groups])
    lines = np.concatenate(
        [n[:, side_nodes(k, order)].reshape(-1, order + 1) for k, n in zip((3, 4), numbers, strict=True)]
    )
    material = np.concatenate([cells.material for cells in groups])
    roles, materials = [k for k in np.unique(role).tolist() if k != OPEN], np.unique(material).tolist()
    roles.sort(key=lambda k: (k < 0, abs(k)))
    role_names = [{INSULATED: "insulated", FAR: "far"}.get(k) or condenser.names[k] for k in roles]
    names = distinct(role_names + [condenser.materials[k - 1].name if k else "field" for k in materials])
    boundaries = {name: lines[role == k] for name, k in zip(names, roles, strict=False)}
    regions = {name: np.flatnonzero(material == k) for name, k in zip(names[len(roles) :], materials, strict=True)}
    nodes, corners = _corners(mesh, linear)
    tags = {n: {INSULATED: len(condenser.names) - 1, FAR: -1}.get(k, k) for n, k in zip(names, roles, strict=False)}
    return PlaneMesh(
        order,
        pairs(z),
        numbers[0],
        numbers[1],
        regions,
        boundaries,
        nodes,
        corners,
        float(worst),
        linear.cusps,
        material,
        tags,
    )


def _corners(mesh: Mesh, linear: Layered) -> tuple[Array, list[Corner]]:
    """A corner for each singular fan, at the tip of its rosette."""
    wedges, first = mesh.region.wedges, mesh.strips.wedge
    keep = (mesh.strips.sense > 0) & (wedges.singular_weight[first] > 0)
    angles = np.degrees(np.bincount(wedges.fan, wedges.angle)).round(9).clip(0)
    return linear.tips[keep], [replace(mesh.region.corner(w), angle=float(angles[wedges.fan[w]])) for w in first[keep]]


def split_materials(mesh: PlaneMesh) -> PlaneMesh:
    """With separate nodes on each side of an interface, where the field jumps. Boundaries keep one of the two."""
    if len(mesh.regions) == 1:
        return mesh
    count, materials = len(mesh.points), np.split(mesh.subdomains, [len(mesh.triangles)])
    keys = [
        cells + count * material[:, None]
        for cells, material in zip((mesh.triangles, mesh.quads), materials, strict=True)
    ]
    distinct_keys = np.unique(np.concatenate([key.ravel() for key in keys]))
    old, new = distinct_keys % count, np.empty(count, np.intp)
    new[old] = np.arange(len(old))
    tips = np.flatnonzero(np.isin(old, mesh.corner_nodes))
    corner = dict(zip(mesh.corner_nodes.tolist(), mesh.corners, strict=True))
    return replace(
        mesh,
        points=mesh.points[old],
        triangles=np.searchsorted(distinct_keys, keys[0]),
        quads=np.searchsorted(distinct_keys, keys[1]),
        boundaries={name: new[lines] for name, lines in mesh.boundaries.items()},
        corner_nodes=tips,
        corners=[corner[node] for node in old[tips].tolist()],
    )

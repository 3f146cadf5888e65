"""From a region to the solver's mesh: rosettes, the skeleton, triangles between, and a check of the result."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.corners import INFINITY
from mazegeom.meshing.delaunay import TangleError
from mazegeom.meshing.fill import Fill, filled, twins_of
from mazegeom.meshing.legacy import INSULATED, OPEN, RIM, Region
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.rosettes import carve, radii
from mazegeom.meshing.sizing import Sizing
from mazegeom.meshing.skeleton import Skeleton, cut_to_size
from mazegeom.meshing.strips import Sectors, Strips
from mazegeom.support.arrays import Array, starts
from mazegeom.support.errors import MeshError


def triangulate(region: Region, sizing: Sizing) -> Mesh:
    radius = radii(region, sizing)
    skeleton, size = cut_to_size(carve(region, radius, sizing), sizing)
    try:
        skeleton, fill = filled(skeleton, size)
    except TangleError as error:
        raise MeshError(
            f"No mesh was found near {region.frame.place(error.args[0])}, where curves come too close to be told "
            "apart. Make them meet there, or move them apart."
        ) from None
    mesh = _assemble(region, radius, skeleton, _turned(fill, skeleton.nodes))
    _check(mesh)
    return mesh


def _turned(fill: Fill, nodes: Array) -> Fill:
    """Each triangle starts with a curved side, or else its longest, so that similar triangles look alike."""
    corners = nodes[fill.triangles]
    length = np.abs(np.roll(corners, -1, axis=1) - corners)
    first = (length / length.sum(axis=1, keepdims=True) + (fill.sweeps != 0)).argmax(axis=1)
    index = np.arange(len(first))[:, None], (first[:, None] + np.arange(3)) % 3
    return Fill(fill.triangles[index], fill.material, fill.wall[index], fill.sweeps[index])


def _assemble(region: Region, radius: Array, skeleton: Skeleton, fill: Fill) -> Mesh:
    wedges, edge = region.wedges, fill.wall // 2
    roles = np.where(edge >= 0, skeleton.role[edge], OPEN)
    twins = np.where(roles.ravel() == OPEN, twins_of(fill.triangles), -1)
    slack = np.where(edge >= 0, skeleton.slack[edge], 0).max(axis=1)

    rim = np.flatnonzero(roles.ravel() == RIM)
    rim = rim[np.lexsort((skeleton.span[edge.ravel()[rim], 0], skeleton.wedge[edge.ravel()[rim]]))]
    wedge, span = skeleton.wedge[edge.ravel()[rim]], skeleton.span[edge.ravel()[rim]]
    opens = starts(wedges.fan[wedge])
    strip, offsets = np.cumsum(opens) - 1, np.append(np.flatnonzero(opens), len(rim))
    bends = wedges.curvatures[wedge] * radius[wedge, None] / 2
    sectors = Sectors(strip, rim, wedges.subdomain[wedge], wedges.direction[wedge], wedges.angle[wedge], bends, span)

    first, last = wedge[offsets[:-1]], wedge[offsets[1:] - 1]
    walls = np.column_stack([wedges.roles[first, 0], wedges.roles[last, 1]])
    at_rim = np.bincount(strip, sectors.chart(np.ones(1))[1][:, 0])
    beta = np.bincount(strip, sectors.angle * (span[:, 1] - span[:, 0])) / at_rim
    mixed = (walls[:, 0] == INSULATED) != (walls[:, 1] == INSULATED)
    cusp = np.isinf(wedges.exponent[first])
    rate = np.where(cusp, np.pi / at_rim / (1 + mixed), np.where(cusp, 0, wedges.exponent[first]) * beta)
    far = wedges.vertex[first] == INFINITY
    centre = np.where(far, 0, region.graph.vertices[wedges.vertex[first]])
    strip_slack = np.zeros(len(first))
    np.maximum.at(strip_slack, strip, region.graph.snap_error[wedges.rays[wedge] // 2].max(axis=1))
    strips = Strips(offsets, first, centre, radius[first], np.where(far, -1, 1), walls, beta, rate, strip_slack)
    return Mesh(
        region, skeleton.nodes, fill.triangles, fill.sweeps, roles, twins, fill.material, slack, sectors, strips
    )


def _check(mesh: Mesh) -> None:
    """The cells must cover the region's exact area."""
    x, weights = np.polynomial.legendre.leggauss(12)
    rho, strip = (x + 1) / 2, mesh.sectors.strip
    inside = (mesh.strips.radius**2 * (mesh.strips.sense > 0))[strip]
    found = mesh.areas.sum() + inside @ mesh.sectors.chart(rho)[1] @ (rho * weights / 2)
    expected, edges = mesh.region.area, mesh.region.graph.edges
    if (
        not abs(found - expected)
        <= 1e-12 * (expected + edges.length.sum()) + 2 * edges.length @ mesh.region.graph.snap_error
    ):
        raise MeshError(f"The mesh covers {found / expected:.12g} of the field region. This is a fault in mazegeom.")

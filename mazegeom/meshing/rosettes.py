"""A rosette is a disk round a corner that the triangles leave free. Each fan of field in it becomes a strip."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.geometry.corners import INFINITY
from mazegeom.geometry.edges import sinc
from mazegeom.geometry.proximity import Index
from mazegeom.meshing.legacy import RIM, Region
from mazegeom.meshing.sizing import Sizing
from mazegeom.meshing.skeleton import Skeleton
from mazegeom.support.arrays import Array, expand, least, pairs

NARROW = 0.5  # radians; triangles do badly beside a sharper wedge, even where the field is smooth


def clearance(region: Region, vertices: Array, bend: float) -> Array:
    """The distance from each of some vertices to the nearest other feature, or `bend` radii of its own walls."""
    graph = region.graph
    half = graph.edges.halves()
    own = np.minimum(half.chord, bend / np.maximum(np.abs(half.curvature), 1e-300))
    z = graph.vertices[vertices]
    neighbour = cKDTree(pairs(graph.vertices[np.unique(graph.ends)])).query(pairs(z), 2)[0][:, 1]
    reach = np.minimum(least(len(graph.vertices), graph.tails, own)[vertices], neighbour)
    reach = np.minimum(reach, region.frame.far - np.abs(z))
    point, edge = Index(graph.edges).near_points(z, reach)
    foreign = (graph.ends[edge] != vertices[point, None]).all(axis=1)
    point, edge = point[foreign], edge[foreign]
    return np.minimum(reach, least(len(z), point, graph.edges[edge].distance(z[point])))


def radii(region: Region, sizing: Sizing) -> Array:
    """The radius of the rosette for each wedge, or 0 for a wedge that is left to the triangles."""
    wedges = region.wedges
    finite = wedges.vertex != INFINITY
    asked = np.isin(wedges.vertex, list(sizing.rosettes)) & (wedges.singular_weight > 0)
    wanted = finite & ((wedges.singular_weight > sizing.faint) | (wedges.smallest_angle < NARROW) | asked)
    radius = np.where(finite, 0, region.frame.far)
    if wanted.any():
        vertices, back = np.unique(wedges.vertex[wanted], return_inverse=True)
        shrink = np.array([sizing.rosettes.get(vertex, 1.0) for vertex in vertices.tolist()])
        radius[wanted] = np.minimum(
            sizing.share * clearance(region, vertices, 2 * sizing.arc) * shrink, sizing.largest
        )[back]
    return radius


def carve(region: Region, radius: Array, sizing: Sizing) -> Skeleton:
    """The region's edges with the rosettes taken out, and their rims put in."""
    graph, wedges = region.graph, region.wedges
    half, tails = graph.edges.halves(), graph.tails
    chosen = np.flatnonzero(radius)
    finite = chosen[wedges.vertex[chosen] != INFINITY]

    # Each ray of a strip is cut at its foot on the rim.
    reach = np.zeros(len(half))
    reach[wedges.rays[finite]] = radius[finite, None]
    cut = np.flatnonzero(reach)
    fraction = np.zeros(len(half))
    fraction[cut] = reach[cut] / sinc(np.arcsin(half.curvature[cut] * reach[cut] / 2)) / half.length[cut]
    foot = tails.copy()
    foot[cut] = len(graph.vertices) + np.arange(len(cut))
    nodes = np.r_[graph.vertices, half[cut].at(fraction[cut])]

    # The stub from the vertex to the foot stays only where it bounds a wedge of triangles.
    stub_sides = np.column_stack([region.side, region.side.reshape(-1, 2)[:, ::-1].ravel()])
    stub_sides[wedges.rays[finite, 0], 0] = stub_sides[wedges.rays[finite, 1], 1] = -1
    stubs = cut[stub_sides[cut].max(axis=1) >= 0]

    bend = np.arcsin(wedges.curvatures[chosen] * radius[chosen, None] / 2)
    turn = (wedges.angle[chosen] + bend[:, 1] - bend[:, 0]) * np.where(wedges.vertex[chosen] == INFINITY, -1, 1)
    feet = foot[wedges.rays[chosen]]
    if len(chosen) and wedges.rays[chosen[-1], 0] < 0:  # the whole far circle, with no line to start from
        feet[-1], nodes = len(nodes), np.append(nodes, region.frame.far)
    centre = np.where(wedges.vertex[chosen] == INFINITY, 0, graph.vertices[wedges.vertex[chosen]])
    rim_nodes, rim_ends, rim_wedge, rim_span = _rims(nodes, feet, centre, turn, sizing.sector)
    walls = np.r_[np.arange(len(graph.sweep)), stubs // 2]
    return Skeleton(
        rim_nodes,
        np.concatenate([foot.reshape(-1, 2), np.c_[tails[stubs], foot[stubs]], rim_ends]),
        np.r_[
            graph.sweep * (1 - fraction[0::2] - fraction[1::2]),
            (half.sweep * fraction)[stubs],
            turn[rim_wedge] * (rim_span[:, 1] - rim_span[:, 0]),
        ],
        np.r_[region.role[walls], np.full(len(rim_wedge), RIM)],
        np.concatenate(
            [
                region.side.reshape(-1, 2),
                stub_sides[stubs],
                np.c_[np.full(len(rim_wedge), -1), wedges.subdomain[chosen[rim_wedge]]],
            ]
        ),
        np.r_[graph.snap_error[walls], np.zeros(len(rim_wedge))],
        np.r_[np.full(len(walls), -1), chosen[rim_wedge]],
        np.concatenate([np.zeros((len(walls), 2)), rim_span]),
    )


def _rims(nodes: Array, feet: Array, centre: Array, turn: Array, widest: float) -> tuple[Array, Array, Array, Array]:
    """Equal sectors from foot to foot: all nodes, and each sector's ends, rim and span."""
    counts = np.ceil(np.abs(turn) / widest).astype(int)
    rim, rank = expand(counts)
    span = np.c_[rank, rank + 1] / counts[rim, None]
    inner = rank > 0
    tail = np.where(inner, len(nodes) + np.cumsum(inner) - 1, feet[rim, 0])
    head = np.where(rank + 1 == counts[rim], feet[rim, 1], np.roll(tail, -1))
    z = centre[rim] + (nodes[feet[rim, 0]] - centre[rim]) * np.exp(1j * turn[rim] * span[:, 0])
    return np.r_[nodes, z[inner]], np.c_[tail, head], rim, span

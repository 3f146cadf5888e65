"""How much each tile of a plan is distorted when the footprint's edges move to where they truly are."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.curves import deviation_of
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.support.arrays import Real


def displacements(domain: TaggedDomain, plan: TileMesh) -> Real:
    """The distortion of each tile: a move, over the width across which it fades.

    A snapped edge may distort any tile. The move from a fitted arc to its true curve fades over the arc's length, or
    over the way to the next wall if that is less, however thin the tiles along it are.
    """
    graph = domain.graph
    deviation = np.array([deviation_of([curve]) for curve in domain.curves])[domain.curve] / domain.frame.scale
    result = (domain.frame.rounding + (graph.snap_error - deviation).max(initial=0)) / plan.widths
    if not deviation.any():
        return result
    arcs = graph.edges[deviation > 0]
    deviation = deviation[deviation > 0]
    walls = EdgeIndex(graph.edges)
    depth = arcs.length
    for side in (1j, -1j):
        depth = np.minimum(depth, walls.cast(arcs.middle, side * arcs.heading, arcs.length, domain.frame.eps)[1])

    corners = [plan.vertices[batch.corners] for batch in plan.batches]
    centre = np.concatenate([z.mean(axis=1) for z in corners])
    radius = np.concatenate([np.abs(z - z.mean(axis=1)[:, None]).max(axis=1) for z in corners])
    tile, arc = EdgeIndex(arcs).near_points(centre, radius + depth.max())
    near = arcs[arc].distance(centre[tile]) <= radius[tile] + depth[arc]
    by_fit = np.zeros(len(result))
    np.maximum.at(by_fit, tile[near], (deviation[arc] / np.maximum(depth[arc], plan.widths[tile]))[near])
    return result + by_fit

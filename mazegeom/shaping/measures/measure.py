"""The smallest gap between conductors, and the thinnest wall of a solid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import Bridge, EdgeIndex
from mazegeom.geometry.regions.partition import Partition
from mazegeom.shaping.measures.clearance import TOUCHING
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.parts import body_parts, conductor_parts
from mazegeom.support.arrays import NONE, Index, Mask, cross

FACING = 0.95  # two sides make a wall if the way across is within acos(FACING), 18 degrees, of both normals


@dataclass(frozen=True)
class Narrowest:
    """A distance in the condenser's units, its middle, and the conductors concerned."""

    width: float
    at: complex
    names: tuple[str, ...]
    z: float | None = None  # in space


def smallest_gap(partition: Partition, growing: Mask | None = None, groups: Index | None = None) -> Narrowest:
    """Return the smallest gap between different conductors, or `groups` of edges.

    Given the edges that grow, its width is the growth that closes it.
    """
    gaps = closing_gaps(partition, growing, groups)
    return min(gaps, key=lambda gap: gap.width)


def closing_gaps(partition: Partition, growing: Mask | None, groups: Index | None = None) -> list[Narrowest]:
    """The candidates for `smallest_gap`: none if no two conductors have edges."""
    label = partition.conductor if groups is None else groups

    def between(first: Mask, second: Mask, speed: float) -> list[Narrowest]:
        """The gap between two sets of edges, if they have one, over the speed at which it closes."""
        if not first.any() or not second.any():
            return []
        edges = partition.graph.edges
        bridge = EdgeIndex(edges[second]).narrowest_between(label[second], edges[first], label[first])
        if bridge is None:
            return []
        conductors = sorted([partition.conductor[first][bridge.first], partition.conductor[second][bridge.second]])
        names = tuple(partition.condenser.names[k] for k in conductors)
        return [
            Narrowest(
                bridge.width / speed * partition.frame.scale, complex(partition.frame.outward(bridge.middle)), names
            )
        ]

    if growing is None:
        return between(partition.facing, partition.facing, 1)
    moving = partition.facing & growing
    return between(moving, moving, 2) + between(moving, partition.facing & ~growing, 1)


def thinnest_wall(partition: Partition) -> Narrowest | None:
    """Return the thinnest wall of the solids that the shape makes, frames included if it has them."""
    framed = partition.condenser.frame_width is not None and not partition.slit.any()
    walls = [thinnest_of(part) for part in (conductor_parts(partition) if framed else body_parts(partition))]
    return min(filter(None, walls), key=lambda wall: wall.width, default=None)


def thinnest_of(part: Part) -> Narrowest | None:
    """The least distance between two sides that face each other across a solid, which is on the outline's left.

    It lies between the nearest points of two edges. Parallel and concentric ones have many such pairs of points, of
    which those at an end may not face, so the normal from the middle of each edge is tried as well.
    """
    outline = part.outline
    xmin, ymin, xmax, ymax = outline.bounds()
    skip = TOUCHING * abs(complex(xmax - xmin, ymax - ymin))
    index = EdgeIndex(outline)
    normal = _shortest_normal(outline, index, skip)
    bridge = index.narrowest_across(FACING, skip, normal.width if normal else np.inf) or normal
    return Narrowest(bridge.width, bridge.middle, (part.name,)) if bridge else None


def _shortest_normal(outline: Edges, index: EdgeIndex, skip: float) -> Bridge | None:
    """Return the shortest of the normals that run from the middle of an edge to a side that faces it."""
    normal = 1j * outline.heading
    edge, width = index.cast(outline.middle, normal, np.inf, skip)
    ray = np.flatnonzero(edge != NONE)
    there = outline.middle[ray] + width[ray] * normal[ray]
    opposite = outline[edge[ray]]
    facing = np.flatnonzero(cross(normal[ray], opposite.tangent(opposite.nearest(there))) > FACING)
    if not len(facing):
        return None
    k = facing[width[ray[facing]].argmin()]
    return Bridge(int(ray[k]), int(edge[ray[k]]), complex(outline.middle[ray[k]]), complex(there[k]))

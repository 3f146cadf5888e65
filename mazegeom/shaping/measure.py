"""The smallest gap between conductors, and the thinnest wall of a solid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.geometry.edges import Edges
from mazegeom.geometry.layout import Layout
from mazegeom.geometry.proximity import Index, closest_points, first_hits
from mazegeom.shaping.parts import body_parts, conductor_parts
from mazegeom.support.arrays import Array, pairs

FACING = 0.95  # two sides make a wall if the way across is within acos(FACING), 18 degrees, of both normals


@dataclass(frozen=True)
class Narrowest:
    """A distance in the condenser's units, its middle, and the conductors concerned."""

    width: float
    at: complex
    names: tuple[str, ...]


def smallest_gap(layout: Layout, growing: Array | None = None, groups: Array | None = None) -> Narrowest:
    """Between different conductors, or `groups` of edges. Given the edges that grow, the growth that closes it."""
    wet = np.flatnonzero(layout.facing)
    edges, role = layout.graph.edges[wet], (layout.role if groups is None else groups)[wet]
    speed = np.full(len(wet), 0.5) if growing is None else growing[wet] * 1.0
    moving = np.flatnonzero(speed)
    z, owner, moves = np.r_[edges.a, edges.middle, edges.b], np.tile(role, 3), np.tile(speed > 0, 3)
    reach = np.inf
    for bit in range(int(role.max()).bit_length()):  # two different numbers differ in some bit
        for side in (0, 1):
            here = (owner >> bit) % 2 == side
            if (here & moves).any() and not here.all():
                reach = min(reach, cKDTree(pairs(z[~here])).query(pairs(z[here & moves]))[0].min())
    i, j = Index(edges).near_edges(edges[moving], reach * (1 + 1e-9) * (1 if growing is None else 2))
    i, j = moving[i][role[moving[i]] != role[j]], j[role[moving[i]] != role[j]]
    here, there = closest_points(edges[i], edges[j])
    width = np.abs(here - there) / (speed[i] + speed[j])
    k, names = width.argmin(), layout.condenser.names
    at = complex(layout.frame.outward((here[k] + there[k]) / 2))
    return Narrowest(
        float(width[k] * layout.frame.scale), at, tuple(names[c] for c in sorted(layout.role[wet[[i[k], j[k]]]]))
    )


def thinnest_wall(layout: Layout) -> Narrowest | None:
    """Of the solids that the shape makes, frames included if it has them."""
    framed = layout.condenser.frame_width is not None and not layout.slit.any()
    found = [_thinnest(part.outline, part.name) for part in (conductor_parts if framed else body_parts)(layout)]
    return min(filter(None, found), key=lambda wall: wall.width, default=None)


def _thinnest(outline: Edges, name: str) -> Narrowest | None:
    """The least distance between two sides that face each other across a solid, which is on the outline's left."""
    xmin, ymin, xmax, ymax = outline.bounds()
    size, index = abs(complex(xmax - xmin, ymax - ymin)), Index(outline)
    normal, found = 1j * outline.heading, list[tuple[float, complex]]()
    reach = float(np.median(outline.chord)) / 64
    while not found and reach < 8 * size:
        rays = Edges.of(outline.middle, outline.middle + reach * normal)
        ray, edge, z = first_hits(rays, outline, *index.near_edges(rays, 0.0), skip=1e-9 * size)
        found = _facing(outline[ray], outline.middle[ray], outline[edge], z)
        reach *= 4
    i, j = index.near_edges(outline, found[0][0] if found else size)
    i, j = i[i < j], j[i < j]
    here, there = closest_points(outline[i], outline[j])
    apart = np.abs(here - there) > 1e-9 * size
    found += _facing(outline[i[apart]], here[apart], outline[j[apart]], there[apart])
    return Narrowest(*min(found, key=lambda item: item[0]), (name,)) if found else None


def _facing(first: Edges, here: Array, second: Edges, there: Array) -> list[tuple[float, complex]]:
    """The narrowest of the crossings that face, if there is one."""
    width = np.abs(there - here)
    way = (there - here) / width
    facing = (way / first.tangent(first.nearest(here))).imag > FACING
    facing &= (-way / second.tangent(second.nearest(there))).imag > FACING
    if not facing.any():
        return []
    k = np.where(facing, width, np.inf).argmin()
    return [(float(width[k]), complex(here[k] + there[k]) / 2)]

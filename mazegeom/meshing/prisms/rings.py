r"""Fill the rosettes of a coarse mesh with rings that shrink to their corners, and add rings that grow outward.

ring 0, the rim     a --------- b      A *spoke* runs from the corner to a node of the rim, and follows its wall
                     \         /       if it lies on one. Between two spokes and two rings lies a quadrilateral.
ring 1                d ----- c        The last ring and the corner make a fan.
                        \   /
the corner                o
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import Sectors
from mazegeom.meshing.prisms.plan import Plan
from mazegeom.meshing.prisms.tiles import Shape, Tiles
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand

NARROWEST = 1e-10  # the last ring of any sector, in working coordinates: its Jacobian then keeps five digits


def ringed(mesh: Mesh, tip_sizes: Real, ratio: float, far_radii: Real) -> Plan:
    """The last ring at vertex v is within tip_sizes[v] of it. The rings beyond the mesh's own rim have `far_radii`."""
    triangles = mesh.triangles
    coarse = Tiles(
        shape=Shape.TRIANGLE,
        corners=triangles.nodes,
        sweeps=triangles.sweeps,
        wall=triangles.boundary,
        column=triangles.subdomain,
        tip=np.full(len(triangles), NONE),
    )
    vertices, inner = _inward(mesh, tip_sizes, ratio)
    vertices, outer = _outward(mesh, vertices, far_radii)
    return Plan(vertices, Tiles.by_shape([coarse, *inner, outer]), float(far_radii[-1]))


def steps_down(size: Real, smallest: Real, ratio: float) -> tuple[Index, Real]:
    """How many steps, each by no less than `ratio`, take a size down to the smallest; and the ratio that does it."""
    log_range = np.log(np.maximum(size / smallest, 1))
    steps = np.ceil(log_range / -np.log(ratio) - 0.1).astype(np.intp)  # a step of a tenth is not worth its cells
    return steps, np.exp(-log_range / np.maximum(steps, 1))


def _following(mesh: Mesh, sectors: Index) -> Index:
    """For each of some sectors, which make whole rosettes, the position of the next."""
    nodes = mesh.strips.sectors.nodes[sectors]
    starting_at = np.empty(len(mesh.nodes), np.intp)
    starting_at[nodes[:, 0]] = np.arange(len(sectors))
    return starting_at[nodes[:, 1]]


def _inward(mesh: Mesh, tip_sizes: Real, ratio: float) -> tuple[Complex, list[Tiles]]:
    """Each sector owns the spoke at which it starts."""
    strips = mesh.strips
    chosen = np.flatnonzero(strips.finite[strips.sectors.strip])
    sectors = strips.sectors[chosen]
    following = _following(mesh, chosen)
    corner = strips.vertex[sectors.strip]
    bends = np.arcsin(sectors.bends)
    share = sectors.span[:, 0]
    sweep = 2 * (bends[:, 0] * (1 - share) + bends[:, 1] * share)
    spokes = Edges(mesh.nodes[corner], mesh.nodes[sectors.nodes[:, 0]], sweep)
    wedge = strips.wedge[sectors.strip] + _wedges_before(sectors.strip, share == 0)
    wall = np.where(share == 0, mesh.domain.wedges.rays[wedge, 0] // 2, NONE)

    radius = strips.radius[sectors.strip]
    smallest = tip_sizes.copy()
    np.maximum.at(smallest, corner, radius * _least_ring(sectors, NARROWEST / radius))
    n_rings, own_ratio = steps_down(radius, smallest[corner], ratio)
    own_ratio = np.minimum(own_ratio, 2 * ratio)  # a ring nearer the last would cost cells and gain little
    # The points of all spokes, each from the rim inward.
    spoke, ring = expand(n_rings + 1)
    first = np.cumsum(n_rings + 1) - (n_rings + 1)
    new = ring > 0
    # A ring is a circle. The chord to the parameter t of an arc that turns by 2h is sin(t h) / sin h of the whole.
    half = np.where(sweep == 0, 1e-20, sweep / 2)[spoke]
    t = np.where(new, np.arcsin(own_ratio[spoke] ** ring * np.sin(half)) / half, 1.0)
    vertex = np.where(new, len(mesh.nodes) + np.cumsum(new) - 1, sectors.nodes[spoke, 0])
    vertices = np.append(mesh.nodes, spokes[spoke[new]].at(t[new]))
    beside = first[following[spoke]] + ring  # the same ring on the next spoke
    turned = (t - 1) * half  # that chord, from the whole
    turn = sectors.rim_angle[spoke] + turned[beside] - turned

    last = ring == n_rings[spoke]
    outer = np.flatnonzero(~last)
    here = spoke[outer]
    there = following[here]
    stretch = -np.diff(t)
    nothing = np.full(len(outer), NONE)
    quads = Tiles(
        shape=Shape.QUAD,
        corners=vertex[np.column_stack([outer + 1, outer, beside[outer], beside[outer + 1]])],
        sweeps=np.column_stack(
            [sweep[here] * stretch[outer], turn[outer], -sweep[there] * stretch[beside[outer]], -turn[outer + 1]]
        ),
        wall=np.column_stack([wall[here], nothing, wall[there], nothing]),
        column=sectors.subdomain[here],
        tip=nothing,
    )
    fans = Tiles(
        shape=Shape.FAN,
        corners=np.column_stack([corner, vertex[last], vertex[beside[last]]]),
        sweeps=np.column_stack([sweep * t[last], turn[last], -sweep[following] * t[beside[last]]]),
        wall=np.column_stack([wall, np.full(len(wall), NONE), wall[following]]),
        column=sectors.subdomain,
        tip=corner,
    )
    return vertices, [quads, fans]


def _least_ring(sectors: Sectors, width: Real) -> Real:
    """The radius ρ at which each sector is so wide, both over that of the rim. At a cusp it narrows as ρ²."""
    at_corner = np.maximum(sectors.share * sectors.angle, 0)
    opening = np.maximum(sectors.rim_angle - at_corner, 0)
    return 2 * width / (at_corner + np.sqrt(at_corner**2 + 4 * opening * width))


def _wedges_before(strip: Index, opens_wedge: Mask) -> Index:
    """For each sector, how many wedges of its rosette come before its own."""
    count = np.cumsum(opens_wedge)
    return count - count[np.searchsorted(strip, strip)]


def _outward(mesh: Mesh, vertices: Complex, radii: Real) -> tuple[Complex, Tiles]:
    strips = mesh.strips
    chosen = np.flatnonzero(~strips.finite[strips.sectors.strip])
    sectors = strips.sectors[chosen]  # they run clockwise
    rim = sectors.nodes[:, 0]
    rings = np.vstack([rim, len(vertices) + np.arange(len(radii) * len(rim)).reshape(len(radii), -1)])
    beside = rings[:, _following(mesh, chosen)]
    turn = np.tile(sectors.rim_angle, len(radii))
    straight = np.zeros(len(turn))
    tiles = Tiles(
        shape=Shape.QUAD,
        corners=np.column_stack([part.ravel() for part in (beside[:-1], beside[1:], rings[1:], rings[:-1])]),
        sweeps=np.column_stack([straight, turn, straight, -turn]),
        wall=np.full((len(turn), 4), NONE),
        column=np.tile(sectors.subdomain, len(radii)),
        tip=np.full(len(turn), NONE),
    )
    return np.append(vertices, np.outer(radii, vertices[rim] / np.abs(vertices[rim]))), tiles

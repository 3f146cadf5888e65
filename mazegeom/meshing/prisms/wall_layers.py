r"""Put thin layers along the walls of a plan, by pushing its tiles back from them.

          \  |  /     \ /                   \  |  /     \ /
           \ | /       V                 ====o=========o====     Each side of a wall has its own *post* at each vertex:
    ========o=========o=======    to     ----+---------+---      a row of points along the normal. Between two posts
                                         ====o=========o====     lies one tile for each layer, whatever meets there.

Layers are counted from the wall. Where one post is shorter than the next, the outer layers end in fans. A singular
corner has no post, so all layers run to a point there.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.prisms.plan import Plan
from mazegeom.meshing.prisms.rings import steps_down
from mazegeom.meshing.prisms.tiles import Shape, Tiles
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, cross, expand, least, marked

MOST_PUSH = 0.27  # of the room: a triangle that is pushed at all three corners keeps a fifth of its area
KEPT_JACOBIAN = 0.15  # at each point of a tile, of what it was
RETREATS = 4  # a post that spoils a tile is halved so many times, and then left out


@dataclass(frozen=True, eq=False)
class _Posts:
    """One for each side of a tile that lies on a wall, at its tail."""

    side: Index
    following: Index  # the post at that side's head
    vertex: Index
    normal: Complex  # so long that it is 1 from both walls there
    of_corner: Index  # for the tail of every side of the plan: its post, or NONE


def layered(plan: Plan, thickness: Real, ratio: float) -> Plan:
    """The first layer along wall w is no thicker than thickness[w], and each is at least `ratio` of the next."""
    posts = _find_posts(plan)
    if not len(posts.side):
        return plan
    wanted = thickness[plan.sides.wall[posts.side]]
    np.minimum.at(wanted, posts.following, wanted.copy())
    room = _room(plan, posts)
    room[marked(len(plan.vertices), plan.tip[plan.tip != NONE])[posts.vertex]] = 0
    before = [maps.lattice_jacobians() for maps in plan.maps]
    for attempt in range(RETREATS + len(room) + 1):
        counts, ratios = steps_down(room, wanted, ratio)
        pushed, layers = _pushed(plan, posts, room, counts, np.minimum(ratios, MOST_PUSH))
        spoilers = _spoilers(plan, pushed, before, layers, posts) & (counts > 0)
        if not spoilers.any():
            break
        room[spoilers] *= 0.5 if attempt < RETREATS else 0
    return replace(pushed, batches=Tiles.by_shape([*pushed.batches, *(tiles for tiles, _ in layers)]))


def _find_posts(plan: Plan) -> _Posts:
    """The corners of tiles round a vertex share a post unless a wall parts them."""
    sides = plan.sides
    open_sides = np.flatnonzero((sides.wall == NONE) & (sides.twin != NONE))
    n_sectors, sector = components(len(sides.tail), open_sides, sides.ahead[sides.twin[open_sides]])
    side = np.flatnonzero(sides.wall != NONE)
    post_of_sector = np.full(n_sectors, NONE)
    post_of_sector[sector[side]] = np.arange(len(side))
    of_corner = post_of_sector[sector]
    following = of_corner[sides.ahead[side]]

    walls = Edges(plan.vertices[sides.tail[side]], plan.vertices[sides.head[side]], sides.sweep[side])
    leaving = walls.tangent(0.0)
    arriving = np.empty(len(side), complex)
    arriving[following] = walls.tangent(1.0)
    overlap = np.maximum(1 + (leaving * arriving.conj()).real, 1)  # only a singular corner turns by a right angle
    return _Posts(side, following, sides.tail[side], 1j * (leaving + arriving) / overlap, of_corner)


def _room(plan: Plan, posts: _Posts) -> Real:
    """How far each post could push before the triangle of three successive corners of some tile lost its area.

    It is also no more than the distance to the centre of a wall that curves round it, nor than the longest side there.
    """
    sides = plan.sides
    corner = np.flatnonzero(posts.of_corner != NONE)
    post = posts.of_corner[corner]
    ahead = sides.ahead[corner]
    behind = sides.behind[corner]
    z = plan.vertices[sides.tail]
    longest = np.zeros(len(posts.side))
    np.maximum.at(longest, post, np.maximum(np.abs(z[ahead] - z[corner]), np.abs(z[behind] - z[corner])))
    room = longest
    for first, second in ((ahead, behind), (ahead, sides.ahead[ahead]), (sides.behind[behind], behind)):
        area = cross(z[first] - z[corner], z[second] - z[corner])
        loss = cross(posts.normal[post], z[second] - z[first])
        closes = (loss > 0) & (area > 0)
        room = np.minimum(room, least(len(room), post[closes], area[closes] / loss[closes]))
    curvature = Edges(z[posts.side], z[sides.ahead[posts.side]], sides.sweep[posts.side]).curvature
    np.maximum.at(curvature, posts.following, curvature.copy())
    return room / np.maximum(room * curvature, 1)


def _pushed(
    plan: Plan, posts: _Posts, room: Real, counts: Index, ratios: Real
) -> tuple[Plan, list[tuple[Tiles, Index]]]:
    """The old tiles in their new places; and the layers, each batch with the post at the tail of each tile's wall."""
    sides = plan.sides
    post, rank = expand(counts)
    heights = room[post] * ratios[post] ** (counts[post] - rank)
    vertices = np.append(plan.vertices, plan.vertices[posts.vertex[post]] + heights * posts.normal[post])
    first = len(plan.vertices) + np.cumsum(counts) - counts

    def point(post: Index, layer: Index) -> Index:
        """The vertex of a post above so many layers, or its last."""
        layer = np.minimum(layer, counts[post])
        return np.where(layer == 0, posts.vertex[post], first[post] + layer - 1)

    tails = sides.tail.copy()
    on_post = np.flatnonzero(posts.of_corner != NONE)
    tails[on_post] = point(posts.of_corner[on_post], counts[posts.of_corner[on_post]])
    n_layers = np.maximum(counts, counts[posts.following])
    walls = sides.wall.copy()
    walls[posts.side[n_layers > 0]] = NONE
    parts = zip(plan.batches, plan.split_sides(tails), plan.split_sides(walls), strict=True)
    pushed = Plan(vertices, [replace(batch, corners=new, wall=wall) for batch, new, wall in parts], plan.radius)

    start, layer = expand(n_layers)
    stop = posts.following[start]
    side = posts.side[start]
    straight = np.zeros(len(side))
    nothing = np.full(len(side), NONE)
    quads = Tiles(
        shape=Shape.QUAD,
        corners=np.column_stack(
            [point(start, layer), point(stop, layer), point(stop, layer + 1), point(start, layer + 1)]
        ),
        sweeps=np.column_stack([sides.sweep[side], straight, -sides.sweep[side], straight]),
        wall=np.column_stack([np.where(layer == 0, sides.wall[side], NONE), nothing, nothing, nothing]),
        column=plan.column[sides.tile[side]],
        tip=plan.tip[sides.tile[side]],
    )
    ends_at_start = layer >= counts[start]
    ends_at_stop = layer >= counts[stop]
    whole = ~ends_at_start & ~ends_at_stop
    return pushed, [
        (quads[whole], start[whole]),
        (_fans(quads[ends_at_start], [0, 1, 2]), start[ends_at_start]),
        (_fans(quads[ends_at_stop], [2, 3, 0]), start[ends_at_stop]),
    ]


def _fans(quads: Tiles, sides: list[int]) -> Tiles:
    """The triangles of three sides, where the fourth has no length."""
    return replace(
        quads,
        shape=Shape.FAN,
        corners=quads.corners[:, sides],
        sweeps=quads.sweeps[:, sides],
        wall=quads.wall[:, sides],
    )


def _spoilers(plan: Plan, pushed: Plan, before: list[Real], layers: list[tuple[Tiles, Index]], posts: _Posts) -> Mask:
    """The posts of the tiles that have lost too much of their Jacobian somewhere, and of the layers that are folded."""
    spoilt = [
        (maps.lattice_jacobians() < np.minimum(KEPT_JACOBIAN * old, old)).any(axis=1)
        for maps, old in zip(pushed.maps, before, strict=True)
    ]
    found = [posts.of_corner[np.concatenate(spoilt)[plan.sides.tile]]]
    for tiles, start in layers:
        jacobians = tiles.maps(pushed.vertices).lattice_jacobians()
        folded = start[jacobians.min(axis=1) <= 0]
        found += [folded, posts.following[folded]]
    return marked(len(posts.side) + 1, np.concatenate(found))[:NONE]

r"""Thin layers along chosen boundaries, for an equation with a boundary layer.

       \  |  /     \ /                  \  |  /     \ /      The cells are pushed back from the wall. Each vertex on it
        \ | /       V          to     ---o---------o---      gets a *post*: a row of points along the normal, at the
    ======o=========o====             ---+---------+---      depths first, first / ratio, first / ratio², ... as far as
                                      ===o=========o===      there is room. A layer runs from post to post.

Where one post is shorter than the next, the outer layers end in needles. A corner has no post, so all layers run to a
point there. It is graded instead, until its cells are as small as the first layer is thin.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells.lagrange import jacobian_ratio, node_grid
from mazegeom.meshing.graded.polygons import Layered, Polygons
from mazegeom.support.arrays import NONE, Complex, Index, Real, expand, least, marked

MOST_PUSH = 0.27  # of the room: a triangle that is pushed at all three corners keeps a fifth of its area
SHARPEST_TURN = 0.6  # radians; a wall that turns by more at a vertex has no post there
KEPT_EVENNESS = 0.4  # of a pushed cell's Jacobian ratio
JUDGED_ORDER = 3  # at which that ratio is taken
RETREATS = 6  # the posts of a spoilt cell are halved up to so many times


@dataclass(frozen=True, eq=False)
class _Posts:
    """For each vertex of the mesh."""

    normal: Complex  # into the domain, and so long that it is 1 from the walls on both sides
    first: Real  # the depth of its first point
    count: Index  # of its points off the wall; 0 where there is no post
    ratio: float

    def points(self, vertices: Complex, vertex: Index, level: Index) -> Complex:
        depth = np.where(level > 0, self.first[vertex] / self.ratio ** (level - 1.0), 0)
        return vertices[vertex] + depth * self.normal[vertex]

    def tops(self, vertices: Complex) -> Complex:
        return self.points(vertices, np.arange(len(vertices)), self.count)


def with_edge_layers(mesh: Layered, thickness: Real, ratio: float, quads: bool) -> Layered:
    """`thickness` is that of the first layer on each boundary, or infinity for none."""
    halves = mesh.halves
    wanted = np.where(halves.boundary == NONE, np.inf, thickness[halves.boundary])
    wall = np.flatnonzero(np.isfinite(wanted))
    posts = _posts(mesh, wall, wanted[wall], ratio)
    wall = wall[posts.count[halves.tail[wall]] + posts.count[halves.head[wall]] > 0]

    # A vertex keeps its number, and moves to the top of its post. The points below it are new.
    foot = len(mesh.vertices) + np.cumsum(posts.count) - posts.count
    vertices = np.append(posts.tops(mesh.vertices), posts.points(mesh.vertices, *expand(posts.count)))

    def at(vertex: Index, level: Index) -> Index:
        return np.where(level < posts.count[vertex], foot[vertex] + level, vertex)

    side, level = expand(np.maximum(posts.count[halves.tail[wall]], posts.count[halves.head[wall]]))
    half = wall[side]
    tail = halves.tail[half]
    head = halves.head[half]
    layers = Polygons(
        corners=np.column_stack([at(tail, level), at(head, level), at(head, level + 1), at(tail, level + 1)]),
        sweeps=np.outer(halves.sweep[half], [1, 0, -1, 0]),
        boundary=np.where(np.outer(level == 0, [True, False, False, False]), halves.boundary[half, None], NONE),
        subdomain=halves.subdomain[half],
    )
    uncovered = mesh.by_cell(np.where(marked(len(wanted), wall), NONE, halves.boundary))
    pushed = [replace(cells, boundary=boundary) for cells, boundary in zip(mesh.groups, uncovered, strict=True)]
    return mesh.with_cells(vertices, pushed + _without_empty_sides(layers, quads))


def _without_empty_sides(layers: Polygons, quads: bool) -> list[Polygons]:
    """Each layer abcd as it is, or as those of the triangles abc and acd that have an area."""
    a, b, c, d = layers.corners.T
    whole = (b != c) & (d != a) & quads
    sweep = layers.sweeps[:, 0]
    inside = np.full(len(layers), NONE)
    on_wall = layers.boundary[:, 0]
    lower = Polygons(
        np.column_stack([a, b, c]),
        np.outer(sweep, [1, 0, -1]),
        np.column_stack([on_wall, inside, inside]),
        layers.subdomain,
    )
    upper = Polygons(
        np.column_stack([a, c, d]),
        np.outer(sweep, [1, -1, 0]),
        np.column_stack([np.where(b == c, on_wall, NONE), inside, inside]),
        layers.subdomain,
    )
    return [layers[whole], lower[~whole & (b != c)], upper[~whole & (d != a)]]


def _posts(mesh: Layered, wall: Index, thickness: Real, ratio: float) -> _Posts:
    """`thickness` is wanted on each half-edge in `wall`."""
    halves = mesh.halves
    n_vertices = len(mesh.vertices)
    tail = halves.tail[wall]
    head = halves.head[wall]
    edges = Edges(mesh.vertices[tail], mesh.vertices[head], halves.sweep[wall])
    leaving = np.ones(n_vertices, complex)
    arriving = np.ones(n_vertices, complex)
    leaving[tail] = edges.tangent(0)
    arriving[head] = edges.tangent(1)
    turn = np.angle(leaving / arriving)

    on_interface = least(n_vertices, halves.tail, halves.subdomain) != -least(
        n_vertices, halves.tail, -halves.subdomain
    )
    stands = marked(n_vertices, tail) & marked(n_vertices, head) & (np.abs(turn) < SHARPEST_TURN) & ~on_interface
    stands[mesh.tips] = False
    stretch = 1 / np.cos(np.where(stands, turn, 0) / 2)
    normal = 1j * arriving * np.exp(0.5j * turn) * stretch
    wanted = np.minimum(least(n_vertices, tail, thickness), least(n_vertices, head, thickness))

    room = _room(mesh)
    stands &= wanted < _reach(mesh)
    longest = MOST_PUSH * room / stretch
    before = _evenness(mesh, mesh.vertices)
    for _ in range(RETREATS):
        first = np.minimum(wanted, longest)
        count = np.where(stands, 1 + np.log(first / longest) // np.log(ratio), 0).astype(np.intp)
        posts = _Posts(normal, first, count, ratio)
        spoilt = _evenness(mesh, posts.tops(mesh.vertices)) < KEPT_EVENNESS * before
        if not spoilt.any():
            break
        longest[marked(n_vertices, halves.tail[spoilt[halves.cell]])] /= 2
    return posts


def _room(mesh: Layered) -> Real:
    """For each vertex, the distance to the nearest side of its cells that does not end there."""
    room = np.full(len(mesh.vertices), np.inf)
    for cells in mesh.groups:
        sides = cells.sides(mesh.vertices)
        for skip in range(1, cells.count - 1):
            others = sides[:, np.roll(np.arange(cells.count), -skip)]
            room = np.minimum(room, least(len(room), cells.corners.ravel(), np.abs(others.offset_of(sides.a)).ravel()))
    return room


def _reach(mesh: Layered) -> Real:
    """For each vertex, its longest edge. If that is below the thickness wanted, the cells are thin enough."""
    halves = mesh.halves
    lengths = np.abs(mesh.vertices[halves.head] - mesh.vertices[halves.tail])
    return -least(len(mesh.vertices), halves.tail, -lengths)


def _evenness(mesh: Layered, vertices: Complex) -> Real:
    """The Jacobian ratio of each cell, with its corners at `vertices`."""
    ratios = []
    for cells in mesh.groups:
        x, y = node_grid(cells.count, JUDGED_ORDER).T / JUDGED_ORDER
        ratios.append(jacobian_ratio(cells.points(vertices, x, y), cells.count, JUDGED_ORDER))
    return np.concatenate(ratios)

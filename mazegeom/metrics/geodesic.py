"""Quasihyperbolic distance: a route through a graph of points, then straightened in ever finer steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from mazegeom.geometry.curves import Point, point
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.proximity import Index
from mazegeom.metrics.quasihyperbolic import Boundary, boundary_edges, lengths
from mazegeom.support.arrays import Array, pairs
from mazegeom.support.errors import InputError, place

BUDGETS = (30_000, 500_000)  # points in the graph; the second is tried if the first finds no way
ROUTES = 4  # the graph's lengths are good to a few percent, so rival routes are straightened too
OFFSETS = np.arange(-3, 4)


@dataclass(frozen=True, eq=False)
class Geodesic:
    """`distance` is the exact length of the polyline `points` (n, 2), so it is never too small."""

    distance: float
    points: Array


def _cloud(index: Index, ends: Array, depth: Array, budget: int) -> tuple[Array, Array]:
    """Centres of squares at most a third as wide as their distance from the walls, and those distances."""
    walls = index.edges[index.edges.chord < 8 * np.abs(ends[0] - ends[1]) + 8 * depth.max()]
    z = np.r_[ends, walls.a, walls.b, index.edges.middle, index.edges.a[index.edges.sweep != 0]]
    size = 3 * max(np.ptp(z.real), np.ptp(z.imag))
    size = min(max(size, 2.2 * np.abs(index.edges.a - z.mean()).max()), 1e6 * size)
    squares, found, spent = np.array([z.mean() + size * 0.0123j]), [(ends, depth)], 0
    for _ in range(64):
        distance = index.closest(squares)[1]
        fine = size <= distance / 3
        found.append((squares[fine], distance[fine]))
        spent, squares = spent + len(squares), squares[~fine]
        if spent + 4 * len(squares) > budget:  # go on only where an end is near a wall
            squares = squares[(np.abs(squares[:, None] - ends) + depth).min(axis=1) < 8 * size]
        squares, size = (squares[:, None] + size / 4 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])).ravel(), size / 2
        if not len(squares):
            break
    return np.concatenate([part[0] for part in found]), np.concatenate([part[1] for part in found])


def _routes(z: Array, depth: Array) -> list[Array]:
    """The shortest way from point 0 to point 1, and others nearly as short that keep apart from it."""
    gap, other = cKDTree(pairs(z)).query(pairs(z), min(30, len(z)))
    one = np.broadcast_to(np.arange(len(z))[:, None], other.shape)
    linked = (gap < 0.9 * np.minimum(depth[one], depth[other])) & (one != other)  # so no link crosses a wall
    one, other, gap = one[linked], other[linked], gap[linked]
    graph = csr_array((gap / np.sqrt(depth[one] * depth[other]) + 1e-300, (one, other)), shape=(len(z), len(z)))
    cost, before = dijkstra(graph, False, [0, 1], return_predecessors=True)
    through, routes, visited = cost.sum(axis=0), list[Array](), list[int]()
    shortest = through.min()
    while len(routes) < ROUTES and through.min() < 1.06 * shortest + 0.1:
        halves = [[int(through.argmin())], [int(through.argmin())]]
        for end, half in enumerate(halves):
            while half[-1] != end:
                half.append(before[end, half[-1]])
        routes.append(z[halves[0][::-1] + halves[1][1:]])
        visited += halves[0] + halves[1]
        through[dijkstra(graph, False, visited, min_only=True, limit=1.0) <= 1.0] = np.inf
    return routes


def _straighten(index: Index, z: Array, step: float, passes: int) -> tuple[Array, float]:
    """Space the points by `step`, and move each sideways: all at once, to the best of a few offsets that shrink."""
    depth = index.closest(z)[1]
    along = np.append(0, np.cumsum(np.abs(np.diff(z)) / np.sqrt(depth[1:] * depth[:-1])))
    z = np.interp(np.linspace(0, along[-1], max(int(along[-1] / step) + 2, 4)), along, z)
    tangent = np.gradient(z)
    sideways = 1j * tangent / np.maximum(np.abs(tangent), 1e-300) * index.closest(z)[1] * min(step, along[-1]) / 4
    sideways[[0, -1]] = 0
    for _ in range(passes):
        options = z[:, None] + sideways[:, None] * OFFSETS
        weight = 0.5 / index.closest(options.ravel())[1].reshape(options.shape)
        links = np.abs(options[1:, None] - options[:-1, :, None]) * (weight[1:, None] + weight[:-1, :, None])
        cost, choices = np.zeros(len(OFFSETS)), []
        for link in links:
            totals = cost[:, None] + link
            choices.append(totals.argmin(axis=0))
            cost = totals.min(axis=0)
        picks = [int(cost.argmin())]
        for choice in reversed(choices):
            picks.append(choice[picks[-1]])
        z, sideways = options[np.arange(len(z)), picks[::-1]], sideways * 0.45
    return z, float(cost.min())


def quasihyperbolic_distance(x: Point, y: Point, boundary: Boundary) -> Geodesic:
    """To about 1e-4 of itself, in the domain that some curves and points bound."""
    ends = np.array([complex(*point(x, "The point x")), complex(*point(y, "The point y"))])
    index = Index(boundary_edges(boundary, ends))
    depth = index.closest(ends)[1]
    for z in ends[depth <= 1e-13 * np.abs(ends)]:
        raise InputError(f"The point {place(z)} lies on the boundary. Move it into the domain.")
    if ends[0] == ends[1]:
        return Geodesic(0.0, pairs(ends))
    routes = [ends] if abs(ends[0] - ends[1]) < depth.min() / 2 else []
    for budget in BUDGETS:
        routes = routes or _routes(*_cloud(index, ends, depth, budget))
    if not routes:
        raise InputError(
            f"The boundary parts {place(ends[0])} from {place(ends[1])}, or the way between is too narrow."
        )
    found = []
    for z in routes:
        for step, passes in ((0.6, 2), (0.6, 2), (0.4, 3), (0.4, 4), (0.2, 5), (0.1, 6), (0.05, 6)):
            z, cost = _straighten(index, z, step, passes)
        found.append((cost, z))
    z = min(found, key=lambda item: item[0])[1]
    for step in (0.025, 0.0125):
        z = _straighten(index, z, step, 7)[0]
    return Geodesic(float(lengths(Edges.of(z[:-1], z[1:]), index.edges).sum()), pairs(z))

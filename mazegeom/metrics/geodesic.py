"""Quasihyperbolic distance: a route through a graph of points, then straightened in ever finer steps.

The points are the centres of a Whitney decomposition of the domain (Stein, Singular Integrals, chapter VI), so they
are about evenly spaced in the metric. Dijkstra's algorithm finds the route, and dynamic programming straightens it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.metrics.arguments import DomainLike
from mazegeom.metrics.length import lengths
from mazegeom.metrics.quasihyperbolic import Boundary, boundary_near
from mazegeom.support.arrays import Complex, Real, pairs
from mazegeom.support.errors import InputError, place
from mazegeom.support.points import complex_point

BUDGETS = (30_000, 500_000)  # points in the graph; the second is tried if the first finds no way
LEVELS = 64  # of squares; more than a float has bits
QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 4  # the centres of a unit square's quarters
NEIGHBOURS = 30  # of each point: about those within its distance from the walls
ROUTES = 4  # the graph's lengths are good to a few percent, so rival routes are straightened too
APART = 1.0  # in the metric: a route that stays nearer than this to another is the same way
OFFSETS = np.arange(-3, 4)  # the places that a point may move to in one pass
SHRINKAGE = 0.45  # of their spacing in each pass; they then still span the cell of the best place
ROUGH_STEPS = ((0.6, 2), (0.6, 2), (0.4, 3), (0.4, 4), (0.2, 5), (0.1, 6), (0.05, 6))  # the step and the passes
FINE_STEPS = ((0.025, 7), (0.0125, 7))  # the excess length goes as the square of the step


@dataclass(frozen=True, eq=False)
class Geodesic:
    """The shortest way between two points: its length in the metric, and `points` (n, 2) along it."""

    distance: float
    points: Real


def _first_square(walls: Edges, ends: Complex, depth: Real) -> tuple[complex, float]:
    """The centre and the side of a square that holds any way round the walls."""
    small = walls[walls.chord < 8 * (abs(ends[0] - ends[1]) + depth.max())]
    z = np.concatenate([ends, small.a, small.b, walls.middle, walls.a[walls.sweep != 0]])
    near = 3 * max(np.ptp(z.real), np.ptp(z.imag))
    whole = 2.2 * np.abs(walls.a - z.mean()).max()
    side = min(max(near, whole), 1e6 * near)
    return z.mean() + 0.0123j * side, side  # off any axis of symmetry, where a wall may lie


def _cloud(index: EdgeIndex, ends: Complex, depth: Real, budget: int) -> tuple[Complex, Real]:
    """The ends, then the centres of squares at most a third as wide as their distance from the walls; and that."""
    centre, side = _first_square(index.edges, ends, depth)
    squares = np.array([centre])
    points = [ends]
    depths = [depth]
    spent = 0
    for _ in range(LEVELS):
        distance = index.closest(squares)[1]
        fine = side <= distance / 3
        points.append(squares[fine])
        depths.append(distance[fine])
        spent += len(squares)
        squares = squares[~fine]
        if spent + 4 * len(squares) > budget:  # go on only where an end is near a wall
            squares = squares[(np.abs(squares[:, None] - ends) + depth).min(axis=1) < 8 * side]
        squares = (squares[:, None] + side * QUARTERS).ravel()
        side /= 2
        if not len(squares):
            break
    return np.concatenate(points), np.concatenate(depths)


def _links(z: Complex, depth: Real) -> csr_array:
    """The lengths of the links between near points. Each lies in a disk that is free of walls."""
    gap, other = cKDTree(pairs(z)).query(pairs(z), min(NEIGHBOURS, len(z)))
    one = np.broadcast_to(np.arange(len(z))[:, None], other.shape)
    linked = (gap < 0.9 * np.minimum(depth[one], depth[other])) & (one != other)
    length = gap / np.sqrt(depth[one] * depth[other]) + 1e-300  # a zero would be no link
    return csr_array((length[linked], (one[linked], other[linked])), shape=(len(z), len(z)))


def _routes(z: Complex, depth: Real) -> list[Complex]:
    """The shortest way from point 0 to point 1, and others nearly as short that keep apart from it."""
    graph = _links(z, depth)
    cost, before = dijkstra(graph, directed=False, indices=[0, 1], return_predecessors=True)
    through = cost.sum(axis=0)  # the shortest way through each point
    nearly_shortest = 1.06 * through.min() + 0.1
    routes: list[Complex] = []
    visited: list[int] = []
    while len(routes) < ROUTES and through.min() < nearly_shortest:
        halves = [[int(through.argmin())], [int(through.argmin())]]
        for end, half in enumerate(halves):
            while half[-1] != end:
                half.append(before[end, half[-1]])
        routes.append(z[halves[0][::-1] + halves[1][1:]])
        visited += halves[0] + halves[1]
        through[dijkstra(graph, directed=False, indices=visited, min_only=True, limit=APART) <= APART] = np.inf
    return routes


def _cheapest(index: EdgeIndex, options: Complex) -> tuple[Complex, float]:
    """The shortest polyline through one of the options (n, OFFSETS) for each point, by the trapezoidal rule."""
    weight = 0.5 / index.closest(options.ravel())[1].reshape(options.shape)
    links = np.abs(options[1:, None] - options[:-1, :, None]) * (weight[1:, None] + weight[:-1, :, None])
    cost = np.zeros(len(OFFSETS))
    choices = []
    for link in links:
        totals = cost[:, None] + link
        choices.append(totals.argmin(axis=0))
        cost = totals.min(axis=0)
    picks = [int(cost.argmin())]
    for choice in reversed(choices):
        picks.append(choice[picks[-1]])
    return options[np.arange(len(options)), picks[::-1]], float(cost.min())


def _straighten(index: EdgeIndex, route: Complex, steps: tuple[tuple[float, int], ...]) -> tuple[Complex, float]:
    """Space the points by each step, and move them sideways: all at once, to the best of a few offsets that shrink."""
    z = route
    for step, passes in steps:
        depth = index.closest(z)[1]
        along = np.append(0, np.cumsum(np.abs(np.diff(z)) / np.sqrt(depth[1:] * depth[:-1])))
        stations = np.linspace(0, along[-1], max(int(along[-1] / step) + 2, 4))
        z = np.interp(stations, along, z).astype(complex)
        tangent = np.gradient(z)
        sideways = 1j * tangent / np.maximum(np.abs(tangent), 1e-300) * index.closest(z)[1] * min(step, along[-1]) / 4
        sideways[[0, -1]] = 0
        for _ in range(passes):
            z, cost = _cheapest(index, z[:, None] + sideways[:, None] * OFFSETS)
            sideways *= SHRINKAGE
    return z, cost


def quasihyperbolic_distance(x: ArrayLike, y: ArrayLike, boundary: Boundary | DomainLike) -> Geodesic:
    """To about 1e-4 of itself, in a domain or between some curves and points.

    The `distance` is the exact length of the polyline, so it is never too small.
    """
    ends = np.array([complex_point(x, "The point x"), complex_point(y, "The point y")])
    index = EdgeIndex(boundary_near(boundary, ends))
    depth = index.closest(ends)[1]
    on_boundary = depth <= 1e-13 * np.abs(ends)
    if on_boundary.any():
        raise InputError(f"The point {place(ends[on_boundary][0])} lies on the boundary. Move it into the domain.")
    if ends[0] == ends[1]:
        return Geodesic(0.0, pairs(ends))
    routes = [ends] if abs(ends[0] - ends[1]) < depth.min() / 2 else []
    for budget in BUDGETS:
        routes = routes or _routes(*_cloud(index, ends, depth, budget))
    if not routes:
        raise InputError(
            f"The boundary parts {place(ends[0])} from {place(ends[1])}, or the way between is too narrow."
        )
    shortest = min((_straighten(index, route, ROUGH_STEPS) for route in routes), key=lambda found: found[1])[0]
    z = _straighten(index, shortest, FINE_STEPS)[0]
    return Geodesic(float(lengths(Edges.of(z[:-1], z[1:]), index.edges).sum()), pairs(z))

"""The hyperbolic metric of a domain with at most one hole, and the Riemann map of one with none.

The curvature is -1, so the unit disk has the density 2 / (1 - |z|²). The method is in `solvers/plane/conformal`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.conformal_map import ConformalMap
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import Curve, edges_of
from mazegeom.geometry.regions.open_set import OpenSet, Walls
from mazegeom.metrics.arguments import TOLERANCE, DomainLike, EstimatedArray, curve_list, estimated, tolerance, walls_of
from mazegeom.metrics.geodesic import Geodesic
from mazegeom.metrics.length import lengths
from mazegeom.metrics.quasihyperbolic import boundary_edges, facing_sides
from mazegeom.solvers.plane.conformal import hyperbolic, maps
from mazegeom.solvers.plane.conformal.conjugates import Conjugates
from mazegeom.solvers.plane.conformal.geodesics import geodesic
from mazegeom.solvers.plane.conformal.green import Green
from mazegeom.solvers.plane.conformal.hyperbolic import RING, Density, Distances
from mazegeom.solvers.plane.conformal.meshes import Meshed
from mazegeom.solvers.plane.conformal.spaces import Measured, rough_space, settled
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.support.arrays import Complex, Real, pairs
from mazegeom.support.bounded import Estimated
from mazegeom.support.errors import InputError, MazegeomError, place
from mazegeom.support.points import complex_point, complex_points
from mazegeom.support.threads import working

SHALLOW = 1e-3  # of the drawing's size: a pole nearer to a wall needs more cells than one anywhere else


def hyperbolic_density(points: ArrayLike, domain: DomainLike, tol: float = TOLERANCE) -> Estimated | EstimatedArray:
    """The density at one point or many, each to `tol` of itself.

    Example:
        >>> round(mg.metrics.hyperbolic_density(0.5j, [mg.Circle((0, 0), 1)]), 6)
        2.666667
    """
    z = complex_points(points, "The points")
    if not z.size:
        return estimated(np.empty(0), np.empty(0), z)
    region = _with_metric(walls_of(domain), z.ravel())
    return estimated(*_of_density(region, z.ravel(), tolerance(tol), lambda density, _: density(z.ravel())), z)


def hyperbolic_length(curves: Curve | Sequence[Curve], domain: DomainLike, tol: float = TOLERANCE) -> Estimated:
    """The integral of the density along some curves."""
    edges = edges_of(curve_list(curves, "The curves", endless=False))
    return weighted_lengths(edges, np.ones((1, len(edges))), walls_of(domain), tolerance(tol))[0]


def hyperbolic_perimeter(curves: Curve | Sequence[Curve], domain: DomainLike, tol: float = TOLERANCE) -> Estimated:
    """Of the set that the curves draw: each side counts that faces the boundary, so a slit counts twice."""
    edges = edges_of(curve_list(curves, "The curves", endless=False))
    walls = walls_of(domain)
    _holding(edges, walls)
    facing, sides = facing_sides(edges, boundary_edges(walls.curves, np.append(edges.a, edges.b)))
    return weighted_lengths(facing, sides[None], walls, tolerance(tol))[0]


def weighted_lengths(edges: Edges, weights: Real, walls: Walls, tol: float) -> list[Estimated]:
    """The sums of the hyperbolic lengths of some edges, with each row of weights."""
    region = _holding(edges, walls)
    sums, errors = _of_density(
        region,
        np.concatenate([edges.middle, edges.a, edges.b]),
        tol,
        lambda density, meshed: weights @ hyperbolic.integrals(edges, density, meshed),
    )
    if not np.isfinite(sums + errors).all():
        raise MazegeomError("The curves reach too deep into a narrow corner for double precision. Shorten them.")
    return list(map(Estimated.of, sums, errors))


def hyperbolic_distance(a: ArrayLike, b: ArrayLike, domain: DomainLike, tol: float = TOLERANCE) -> Geodesic:
    """The `distance` to `tol` of itself, and `points` evenly spaced along the shortest way from a to b."""
    ends = np.array([complex_point(a, "The point a"), complex_point(b, "The point b")])
    tol = tolerance(tol)
    region = _with_metric(walls_of(domain), ends)
    if ends[0] == ends[1]:
        return Geodesic(Estimated.of(0, 0), pairs(ends))
    start, end = ends.tolist()

    def distances(meshed: Meshed, space: FunctionSpace, pole: complex) -> Distances:
        ring = Conjugates(space, RING) if region.holes else None
        return Distances(Green(meshed, space, pole, region.collar(pole)), ring)

    def measure(meshed: Meshed, space: FunctionSpace) -> Measured[Distances]:
        from_start = distances(meshed, space, start)
        distance = from_start(ends[1:])[0]
        return Measured(distance, distance, from_start)

    round_the_end = region.tagged(pole=end)
    found, error = settled(region.tagged(pole=start), tol, measure, ends)
    distance = float(estimated(found.values, error, np.array(end)))
    with working(1):
        from_end = distances(*rough_space(round_the_end, ends, found.source.meshed.is_thorough), end)
        points = geodesic(found.source, from_end, distance)
    return Geodesic(Estimated.of(distance, error[0]), pairs(points))


def map_to_disk(domain: DomainLike, centre: ArrayLike, tol: float = TOLERANCE) -> ConformalMap:
    """The conformal map f onto the unit disk with f(centre) = 0 and f'(centre) > 0."""
    pole = complex_point(centre, "The centre")
    tol = tolerance(tol)
    region = walls_of(domain).at(np.array([pole]))
    if region.holes:
        raise InputError(
            f"Only a domain without holes maps onto a disk, and this has {_holes(region)}. A ring maps onto an "
            "annulus: solve it as a condenser, and ask the solution for its conformal_map()."
        )
    collar = region.collar(pole)
    found, error = settled(
        region.tagged(pole=pole),
        tol,
        lambda meshed, space: maps.measured(maps.DiskChart(Green(meshed, space, pole, collar))),
    )
    return ConformalMap(found.source, float(error.max()), tol)


def _holes(region: OpenSet) -> str:
    return "one hole" if region.holes == 1 else f"{region.holes} holes"


def _with_metric(walls: Walls, z: Complex) -> OpenSet:
    region = walls.at(z)
    if region.holes > 1:
        raise InputError(
            f"The hyperbolic metric is found in a domain with at most one hole, and this has {_holes(region)}. "
            "Join them, or take the quasihyperbolic metric."
        )
    return region


def _holding(edges: Edges, walls: Walls) -> OpenSet:
    """The part of the domain in which some edges lie."""
    z = np.concatenate([edges.a, edges.b, edges.middle])
    region = _with_metric(walls, z)
    meets = ~np.isfinite(lengths(edges, boundary_edges(walls.curves, z)))
    if meets.any():
        raise InputError(
            f"A curve meets the boundary between {place(edges.a[meets][0])} and {place(edges.b[meets][0])}, so its "
            "length is infinite. Keep it inside the domain."
        )
    return region


def _of_density(
    region: OpenSet, near: Complex, tol: float, use: Callable[[Density, Meshed], Real]
) -> tuple[Real, Real]:
    """Some positive numbers that come from the density near some points, and their errors."""
    pole = None if region.holes else _pole_among(region, near)

    def measure(meshed: Meshed, space: FunctionSpace) -> Measured[None]:
        if pole is None:
            values = use(hyperbolic.density_in_ring(meshed, Conjugates(space, RING)), meshed)
        else:
            values = use(hyperbolic.density_without_hole(Green(meshed, space, pole, region.collar(pole))), meshed)
        return Measured(values, values, None)

    found, error = settled(region.tagged(pole=pole), tol, measure, near)
    return found.values, error


def _pole_among(region: OpenSet, z: Complex) -> complex:
    """Any pole will do. At a pole the density has twice the digits, so it is one of the points if that is cheap."""
    depths = region.depths(z) / region.plane.frame.scale
    fit = np.flatnonzero((depths > SHALLOW) & (depths < 1 / SHALLOW))
    return complex(z[fit[len(fit) // 2]]) if len(fit) else region.inner_point

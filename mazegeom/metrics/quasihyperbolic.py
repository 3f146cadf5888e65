"""Quasihyperbolic length: the integral of ds / d, with d the exact distance to a domain's boundary.

The metric is that of Gehring and Palka (1976). The integral itself is in `length.py`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import arrange
from mazegeom.geometry.maps.faces import OUTSIDE, faces
from mazegeom.geometry.maps.frame import MEETING
from mazegeom.geometry.model.curves import Curve, EndlessLine, Point, direction_of, edges_of
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.plain import PlainDomain
from mazegeom.metrics.arguments import DomainLike, Exterior, curve_list, walls_of
from mazegeom.metrics.length import lengths
from mazegeom.solution import Solution
from mazegeom.support import checks
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.errors import InputError
from mazegeom.support.points import complex_point

Boundary = Sequence[Curve | Point | complex]  # a point is a puncture
PUNCTURE = 4e-16  # the length of a puncture's edge, over its coordinates: two roundings, so that its ends differ
ENDLESS = 16  # an endless line goes on for this many times the spread of all else, so no geodesic goes round it
MARK = 100 * MEETING  # of the set's size: the length of a mark that must not shrink to a point


def boundary_edges(boundary: Boundary, near: Complex) -> Edges:
    """The walls as seen from some points: an endless line is long enough, and a puncture too short to measure."""
    items = checks.sequence(boundary, "The boundary")
    if not items:
        raise InputError("A domain needs a boundary: give at least one curve or point.")
    walls = edges_of([item for item in items if isinstance(item, Curve)])
    dots = np.array([complex_point(item, "A puncture") for item in items if not isinstance(item, Curve)], complex)
    magnitude = np.maximum(np.abs(dots), np.abs(near).max() * 1e-3 + 1e-100)  # not 0, even at the origin
    parts = [walls, Edges.of(dots, dots + PUNCTURE * magnitude)]
    for line in (item for item in items if isinstance(item, EndlessLine)):
        direction = direction_of(line)
        local = (np.concatenate([near, walls.a, dots]) - complex(*line.through)) / direction
        middle = complex(*line.through) + direction * local.real.mean()
        half = ENDLESS * np.abs(local - local.real.mean()).max() * direction
        parts.append(Edges.of(middle - half, middle + half))
    return Edges.join(parts)


def boundary_near(boundary: Boundary | DomainLike, z: Complex) -> Edges:
    """The walls of a domain in any of its forms. One that knows its own side refuses points on the other."""
    if isinstance(boundary, Curve):
        return boundary_edges([boundary], z)
    if not isinstance(boundary, Exterior | PlainDomain | Description | Solution):
        return boundary_edges(boundary, z)
    walls = walls_of(boundary)
    walls.faces(z)
    return boundary_edges(walls.curves, z)


def _with_walls(curves: Curve | Sequence[Curve], boundary: Boundary | DomainLike) -> tuple[Edges, Edges]:
    edges = edges_of(curve_list(curves, "The curves", endless=False))
    return edges, boundary_near(boundary, np.append(edges.a, edges.b))


def quasihyperbolic_length(curves: Curve | Sequence[Curve], boundary: Boundary | DomainLike) -> float:
    """To about 1e-10, in a domain or between some curves and points. It is infinite if a curve meets the boundary."""
    return math.fsum(lengths(*_with_walls(curves, boundary)))


def quasihyperbolic_perimeter(curves: Curve | Sequence[Curve], boundary: Boundary | DomainLike) -> float:
    """Of the set that the curves draw: each side counts that faces the boundary, so a slit counts twice."""
    edges, walls = _with_walls(curves, boundary)
    facing, n_sides = facing_sides(edges, walls)
    return math.fsum(lengths(facing, walls) * n_sides)


def facing_sides(edges: Edges, walls: Edges) -> tuple[Edges, Real]:
    """The pieces of some edges that face the walls, and on how many sides each does."""
    xmin, ymin, xmax, ymax = edges.bounds()
    size = math.hypot(xmax - xmin, ymax - ymin)
    # A short mark on each wall tells which faces of the set hold a part of the boundary.
    marks = Edges.of(walls.middle, walls.middle + MARK * size * walls.heading)
    arranged = arrange(Edges.join([edges, marks]), MEETING * size)
    face = faces(arranged.graph)
    of_marks = arranged.half[arranged.source >= len(edges)]
    own = np.setdiff1d(arranged.half // 2, of_marks // 2)
    n_sides = np.isin(face, face[of_marks] if len(of_marks) else OUTSIDE).reshape(-1, 2).sum(axis=1)[own]
    return arranged.graph.edges[own[n_sides > 0]], n_sides[n_sides > 0].astype(float)

"""Segments and arcs one at a time, for the compiled loops: distances, crossings, rays and common normals.

Each formula works in the edge's own frame, w = (z - middle) / heading, and none passes through a centre:

              y
        a     |     b        With the curvature k, the whole line or circle is
         `-.__|__.-'  x          F(w) = 2 Im w - k |w|² = 0,
            middle           and F is positive on the edge's left.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, atan2, copysign, cos, hypot, sin, sqrt
from cython.cimports.mazegeom.geometry.edges.edge_types import (
    SIGNAL_STEPS,
    Bridge,
    Crossings,
    Edge,
    EdgeRef,
    allow_interrupt,
    cross,
    dot,
    norm,
)
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Point, Points, Points2, Reals, Reals2

# A ray meets what it misses by this share of the coordinates, some 20 roundings, so it cannot slip through a vertex.
RAY_TOLERANCE = cython.declare(cython.double, 4e-15)


@cython.final
@cython.cclass
class EdgeTable:
    """Edges with their frames worked out."""

    def __init__(self, a: Points, b: Points, sweep: Reals) -> None:
        self.count = a.shape[0]
        self.rows = np.empty((self.count, cython.sizeof(Edge) // 8))
        with cython.nogil:
            for k in range(self.count):
                if (k + 1) % SIGNAL_STEPS == 0:
                    allow_interrupt()
                self.edge(k)[0] = make_edge(a[k], b[k], sweep[k])

    def edge(self, k: Int) -> EdgeRef:
        return cython.cast(EdgeRef, cython.address(self.rows[k, 0]))

    def extremes(self, direction: Point) -> np.ndarray:
        """The point of each edge that lies farthest in a direction."""
        result = np.empty(self.count, complex)
        tips: Points = result
        for k in range(self.count):
            tips[k] = _extreme(self.edge(k), direction)
        return result

    def distances(self, which: Indices, z: Points2) -> np.ndarray:
        """Return the distances from each row of points to the edge that is given for that row."""
        result = np.empty((z.shape[0], z.shape[1]))
        found: Reals2 = result
        with cython.nogil:
            for row in range(z.shape[0]):
                for column in range(z.shape[1]):
                    found[row, column] = distance(self.edge(which[row]), z[row, column])
        return result

    def pair_crossings(self, others: EdgeTable, eps: cython.double) -> tuple:
        """Return where edge k meets edge k of the others: each such k, and the point."""
        pairs = np.empty(2 * self.count, np.intp)
        points = np.empty(2 * self.count, complex)
        pair: Indices = pairs
        point: Points = points
        total: Int = 0
        with cython.nogil:
            for k in range(self.count):
                if (k + 1) % SIGNAL_STEPS == 0:
                    allow_interrupt()
                found = crossings(self.edge(k), others.edge(k), eps)
                for which in range(found.count):
                    pair[total] = k
                    point[total] = found.at[which]
                    total += 1
        return pairs[:total], points[:total]

    def pair_bridges(self, others: EdgeTable) -> tuple:
        """The nearest points of edge k and of edge k of the others."""
        heres = np.empty(self.count, complex)
        theres = np.empty(self.count, complex)
        here: Points = heres
        there: Points = theres
        with cython.nogil:
            for k in range(self.count):
                if (k + 1) % SIGNAL_STEPS == 0:
                    allow_interrupt()
                found = bridge(self.edge(k), others.edge(k))
                here[k] = found.here
                there[k] = found.there
        return heres, theres


def make_edge(a: Point, b: Point, sweep: cython.double) -> Edge:
    edge = cython.declare(Edge)
    step = b - a
    edge.a = a
    edge.b = b
    edge.sweep = sweep
    edge.chord = hypot(step.real, step.imag)
    edge.middle = (a + b) * 0.5
    edge.heading = 1
    edge.length = edge.chord
    edge.curvature = 0
    edge.cos_half = 1
    edge.sin_half = 0
    if edge.chord > 0:
        edge.heading = step.real / edge.chord + 1j * (step.imag / edge.chord)
    if edge.chord > 0 and sweep != 0:
        edge.cos_half = cos(sweep / 2)
        edge.sin_half = sin(sweep / 2)
        edge.length = edge.chord / _sinc(sweep / 2)
        edge.curvature = 2 * edge.sin_half / edge.chord
        edge.middle -= 0.5j * step * (edge.sin_half / (1 + edge.cos_half))
    return edge


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sinc(x: cython.double) -> cython.double:
    return sin(x) / x if x != 0 else 1.0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _local(edge: EdgeRef, z: Point) -> Point:
    return (z - edge.middle) * edge.heading.conjugate()


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _offset(edge: EdgeRef, w: Point) -> cython.double:
    """Return a local point's distance from the line or circle, positive on the left: F(w) / (1 + |1 + i k w|)."""
    k = edge.curvature
    if k == 0:
        return w.imag
    return (2 * w.imag - k * dot(w, w)) / (1 + norm(1 + 1j * k * w))


def point_at(edge: EdgeRef, t: cython.double) -> Point:
    if edge.sweep == 0:
        return edge.a + (edge.b - edge.a) * t
    half = edge.sweep / 2
    turn = cos((t - 1) * half) + 1j * sin((t - 1) * half)
    return edge.a + (edge.b - edge.a) * (t * _sinc(t * half) / _sinc(half) * turn)


def tangent_at(edge: EdgeRef, t: cython.double) -> Point:
    turn = (t - 0.5) * edge.sweep
    return edge.heading * (cos(turn) + 1j * sin(turn))


def nearest(edge: EdgeRef, z: Point) -> cython.double:
    """The parameter of the edge's nearest point."""
    w = _local(edge, z)
    k = edge.curvature
    along = w.real if k == 0 else atan2(k * w.real, 1 - k * w.imag) / k
    return min(max(0.5 + along / edge.length, 0.0), 1.0) if edge.length > 0 else 0.0


def distance(edge: EdgeRef, z: Point) -> cython.double:
    w = _local(edge, z)
    if abs(w.real) * edge.cos_half + w.imag * edge.sin_half < edge.chord / 2:  # between the normals at the ends
        return abs(_offset(edge, w))
    return norm(z - (edge.b if w.real > 0 else edge.a))


def farthest(edge: EdgeRef, z: Point) -> cython.double:
    """The distance to the edge's farthest point: an end, or the point across the centre."""
    w = _local(edge, z)
    if w.imag * edge.sin_half - abs(w.real) * edge.cos_half > edge.chord / 2:
        return (1 + norm(1 + 1j * edge.curvature * w)) / abs(edge.curvature)
    return norm(z - (edge.a if w.real > 0 else edge.b))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _extreme(edge: EdgeRef, direction: Point) -> Point:
    if edge.sweep != 0:
        tangent = 1j * copysign(1, edge.sweep) * direction  # where the arc's outward normal is the direction
        turn = atan2(cross(edge.heading, tangent), dot(edge.heading, tangent))
        if abs(turn) < abs(edge.sweep) / 2:
            return point_at(edge, 0.5 + turn / edge.sweep)
    return edge.b if dot(edge.b - edge.a, direction) > 0 else edge.a


def crossings(first: EdgeRef, second: EdgeRef, eps: cython.double) -> Crossings:
    """Find where two edges cross or are tangent. Edges on one circle or line give nothing.

    The shorter edge p is w = u / (1 - i k u / 2) in its own frame, for real u. Put into the other's F, and times
    |1 - i k u / 2|², that is a quadratic a u² + b u + c. Its extreme value, -discriminant / 4a, is twice the gap
    between the curves times that factor. Two roots between which the gap stays within `eps` are one tangency.
    """
    found = cython.declare(Crossings)
    found.count = 0
    found.at[0] = 0
    found.at[1] = 0
    p = second if first.length > second.length else first
    q = first if first.length > second.length else second
    start = _local(q, p.middle)
    if max(abs(_offset(q, _local(q, p.a))), abs(_offset(q, start)), abs(_offset(q, _local(q, p.b)))) <= eps:
        return found

    k = p.curvature
    slope = -2 * (1j + q.curvature * start.conjugate()) * p.heading * q.heading.conjugate()
    c = 2 * start.imag - q.curvature * dot(start, start)
    b = slope.real
    a = c * k * k / 4 - q.curvature - slope.imag * k / 2
    discriminant = b * b - 4 * a * c
    touch = -b / (2 * a)
    factor = 1 + min(abs(k * touch), 4.0) ** 2 / 4  # |k u| is at most 2 on the edge itself

    roots = cython.declare(cython.double[2])
    n_roots: Int = 0
    if abs(discriminant) < 8 * eps * abs(a) * factor:
        roots[0] = touch
        n_roots = 1
    elif discriminant >= 0:
        product = -(b + copysign(sqrt(discriminant), b)) / 2  # of a and the larger root, without cancellation
        roots[0] = c / product
        roots[1] = product / a
        n_roots = 2
    for which in range(n_roots):
        u = roots[which]
        if abs(u) <= 2 * p.length:
            z = p.middle + p.heading * u / (1 - 0.5j * k * u)
            if distance(p, z) <= eps and distance(q, z) <= 2 * eps:
                found.at[found.count] = z
                found.count += 1
    return found


def ray_hit(edge: EdgeRef, origin: Point, direction: Point, skip: cython.double) -> cython.double:
    """The least s >= skip at which origin + s direction is on the edge, or infinity. A ray along a segment misses it.

    From the ray's point w that is nearest the middle, F(w + s u) = F(w) + 2 s Im u - k s² for the unit vector u.
    """
    u = direction * edge.heading.conjugate()
    passing = dot(edge.middle - origin, direction)
    w = _local(edge, origin) + passing * u
    k = edge.curvature
    tolerance = RAY_TOLERANCE * (norm(origin) + abs(passing) + edge.chord)
    if k == 0 and abs(w.imag) + abs(u.imag) * edge.chord / 2 <= tolerance:
        return INFINITY
    value = 2 * w.imag - k * dot(w, w)
    discriminant = u.imag * u.imag + k * value
    if discriminant < -2 * abs(k) * tolerance:
        return INFINITY
    product = u.imag + copysign(sqrt(max(discriminant, 0.0)), u.imag)  # of k and the larger root
    extent = norm(edge.b - edge.middle) + tolerance  # the edge is the part of its circle this near its middle
    first: cython.double = INFINITY
    for which in range(2):
        s = -value / product if which == 0 and discriminant > 0 else product / k
        if skip <= passing + s < first and norm(w + s * u) <= extent:
            first = passing + s
    return first


def bridge(first: EdgeRef, second: EdgeRef) -> Bridge:
    """The nearest points of two edges that do not cross. One is an end, or both are on a common normal."""
    candidates = cython.declare(cython.double[5])  # parameters on the first edge
    candidates[0] = 0
    candidates[1] = 1
    candidates[2] = _common_normal(first, second)
    candidates[3] = nearest(first, second.a)
    candidates[4] = nearest(first, second.b)
    best = Bridge(here=first.a, there=second.a, width=INFINITY)
    for which in range(5):
        here = point_at(first, candidates[which])
        there = point_at(second, nearest(second, here))
        width = norm(here - there)
        if width < best.width:
            best = Bridge(here=here, there=there, width=width)
    return best


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _common_normal(first: EdgeRef, second: EdgeRef) -> cython.double:
    """The parameter on the first edge that is nearest the line through both centres."""
    if first.sweep == 0:
        return nearest(first, second.middle + 1j * second.heading / second.curvature) if second.sweep != 0 else 0.0
    # From centre to centre in the first edge's frame, times both curvatures so that it stays finite.
    start = _local(second, first.middle)
    normal = first.curvature * (second.curvature * start - 1j) * second.heading * first.heading.conjugate()
    normal += 1j * second.curvature
    turn = atan2(-normal.real * copysign(1, normal.imag), abs(normal.imag))
    return min(max(0.5 + turn / first.sweep, 0.0), 1.0)

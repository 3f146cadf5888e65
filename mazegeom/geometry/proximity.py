"""Which edges are near which, through a spatial index, and where two edges meet or come closest."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from mazegeom.geometry.edges import Edges
from mazegeom.support import limits
from mazegeom.support.arrays import Array, batches, best, pairs

CHORD_SWEEP = 0.27  # arcs enter the index as chords of at most this turn


class Index:
    """Finds candidates: every pair within reach is returned, and some that are a little farther apart."""

    def __init__(self, edges: Edges) -> None:
        self.edges = edges
        self._parts, self._owner = edges.divided(CHORD_SWEEP)
        self._tree = shapely.STRtree(_boxes(self._parts.a, self._parts.b, self._parts.sagitta))

    def near_points(self, z: Array, reach: Any) -> tuple[Array, Array]:
        """Pairs (point, edge)."""
        return self._query(z, z, np.broadcast_to(reach, z.shape), np.arange(len(z)))

    def near_edges(self, edges: Edges, reach: Any) -> tuple[Array, Array]:
        """Pairs (given edge, indexed edge)."""
        parts, owner = edges.divided(CHORD_SWEEP)
        return self._query(parts.a, parts.b, parts.sagitta + np.broadcast_to(reach, len(edges))[owner], owner)

    def closest(self, z: Array) -> tuple[Array, Array]:
        """The nearest edge to each point, and the distance to it."""
        point, part = self._tree.query_nearest(shapely.points(pairs(z)), all_matches=False)
        reach = np.empty(len(z))
        reach[point] = self.edges[self._owner[part]].distance(z[point])
        point, edge = self.near_points(z, reach * (1 + 1e-9) + 1e-15 * np.abs(z))
        distance = self.edges[edge].distance(z[point])
        pick = best(point, distance)
        return edge[pick], distance[pick]

    def blocked(self, rays: Edges, skip: float) -> Array:
        """Which rays meet an edge beyond `skip`. Short lengths come first, lest each ray pair with a whole stack."""
        result, waiting = np.zeros(len(rays), bool), np.arange(len(rays))
        reach = float(rays.chord.max(initial=0)) * min(100 / max(len(self.edges), 1), 1)
        while len(waiting):
            parts = rays[waiting].between(0, np.minimum(reach / rays.chord[waiting], 1))
            result[waiting[first_hits(parts, self.edges, *self.near_edges(parts, 0.0), skip)[0]]] = True
            waiting, reach = waiting[~result[waiting] & (rays.chord[waiting] > reach)], 8 * reach
        return result

    def _query(self, a: Array, b: Array, pad: Array, owner: Array) -> tuple[Array, Array]:
        found, total = [np.empty(0, np.intp)], 0
        for rows in batches(len(a), 2_000_000 // (len(self._parts) + 1) + 50):
            i, j = self._tree.query(_boxes(a[rows], b[rows], pad[rows]))
            i = i + rows.start
            # The box of a slanted chord is mostly empty: drop the pairs that a line separates.
            c, d, reach = self._parts.a[j], self._parts.b[j], pad[i] + self._parts.sagitta[j]
            keep = ~(_beside(a[i], b[i], c, d, reach) | _beside(c, d, a[i], b[i], reach))
            found.append(np.unique(owner[i[keep]] * len(self.edges) + self._owner[j[keep]]))
            total += len(found[-1])
            limits.require("crossings", total, "Pairs of curves that cross or nearly meet")
        return np.divmod(np.unique(np.concatenate(found)), max(len(self.edges), 1))


def first_hits(rays: Edges, edges: Edges, ray: Array, edge: Array, skip: float = 0.0) -> tuple[Array, Array, Array]:
    """Of candidate pairs, each ray's first crossing farther than `skip` from its start: the ray, edge and point."""
    pair, z = crossings(rays[ray], edges[edge], 1e-14 * float(rays.chord.max(initial=1)))
    distance = np.abs(z - rays.a[ray[pair]])
    pair, z, distance = (values[distance >= skip] for values in (pair, z, distance))
    first = best(ray[pair], distance)
    return ray[pair[first]], edge[pair[first]], z[first]


def _boxes(a: Array, b: Array, pad: Array) -> Array:
    low = np.minimum(a.real, b.real) - pad, np.minimum(a.imag, b.imag) - pad
    return shapely.box(*low, np.maximum(a.real, b.real) + pad, np.maximum(a.imag, b.imag) + pad)


def _beside(a: Array, b: Array, c: Array, d: Array, reach: Array) -> Array:
    """Whether c and d are both out of reach on one side of the line ab."""
    side = (b - a).conj()
    first, second, room = (side * (c - a)).imag, (side * (d - a)).imag, (reach + 1e-15 * np.abs(a)) * np.abs(side)
    return (np.minimum(first, second) > room) | (np.maximum(first, second) < -room)


def crossings(first: Edges, second: Edges, eps: float) -> tuple[Array, Array]:
    """Where pairs of edges cross or are tangent: the pair and the point. Edges on one circle or line give none.

    Two crossings between which the curves stay within `eps` of each other count as one tangency.
    """
    swap = first.length > second.length
    p = Edges(*(np.where(swap, y, x) for x, y in zip(_parts(first), _parts(second), strict=True)))
    q = Edges(*(np.where(swap, x, y) for x, y in zip(_parts(first), _parts(second), strict=True)))
    # The shorter edge is w = u / (1 - i k u / 2) in its own frame. The other's equation is quadratic in u.
    k, start = p.curvature, q.local(p.middle)
    slope = -2 * (1j + q.curvature * start.conj()) * p.heading * q.heading.conj()
    c = 2 * start.imag - q.curvature * np.abs(start) ** 2
    b = slope.real
    a = c * k**2 / 4 - q.curvature - slope.imag * k / 2
    discriminant = b * b - 4 * a * c
    apart = np.max([np.abs(q.offset_of(z)) for z in (p.a, p.middle, p.b)], axis=0) > eps
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        touch = -b / (2 * a)
        tangent = np.abs(discriminant) < 8 * eps * np.abs(a) * (1 + np.minimum(k * touch, 4).clip(-4) ** 2 / 4)
        root = -(b + np.copysign(np.sqrt(discriminant), b)) / 2
        u = np.stack([np.where(tangent, touch, c / root), np.where(tangent, np.nan, root / a)])
    which, pair = np.nonzero(apart & (np.abs(u) <= 2 * p.length))
    u, p, q = u[which, pair], p[pair], q[pair]
    z = p.middle + p.heading * u / (1 - 0.5j * p.curvature * u)
    keep = (p.distance(z) <= eps) & (q.distance(z) <= 2 * eps)
    return pair[keep], z[keep]


def _parts(edges: Edges) -> tuple[Array, Array, Array]:
    return edges.a, edges.b, edges.sweep


def closest_points(first: Edges, second: Edges) -> tuple[Array, Array]:
    """The nearest points of pairs of edges that do not cross: at an end, or on a common normal."""
    start = second.local(first.middle)
    # The common normal runs through both centres, so its direction is normal to the first edge there.
    normal = first.curvature * (second.curvature * start - 1j) * second.heading * first.heading.conj()
    normal = normal + 1j * second.curvature
    turn = np.arctan2(-normal.real * np.copysign(1, normal.imag), np.abs(normal.imag))
    curved = first.sweep != 0
    along = np.where(curved, 0.5 + turn / np.where(curved, first.sweep, 1), 0)
    centre = second.middle + 1j * second.heading / np.where(second.sweep != 0, second.curvature, 1)
    along = np.where(curved, along, first.position(centre)).clip(0, 1)
    t = np.stack([0 * along, 0 * along + 1, along, first.nearest(second.a), first.nearest(second.b)])
    here = first.at(t)
    there = second.at(second.nearest(here))
    pick = np.abs(here - there).argmin(axis=0), np.arange(len(first))
    return here[pick], there[pick]

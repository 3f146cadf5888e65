"""Quasihyperbolic length: the integral of ds / d, with d the exact distance to a domain's boundary."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from mazegeom.geometry.arrangement import arrange
from mazegeom.geometry.curves import Curve, EndlessLine, Point, direction_of, edges_of, point
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.faces import OUTSIDE, faces
from mazegeom.geometry.proximity import Index, closest_points, crossings
from mazegeom.support import checks, limits
from mazegeom.support.arrays import Array, expand, starts
from mazegeom.support.errors import InputError, MazegeomError

Boundary = Sequence[Curve | Point]  # a point is a puncture
NODES = 32
ACCURACY = 1e-12  # of each span
ROUNDS = 200


def boundary_edges(boundary: Boundary, near: Array) -> Edges:
    """The walls as seen from some points: an endless line is long enough, and a puncture too short to measure."""
    items = checks.sequence(boundary, "The boundary")
    if not items:
        raise InputError("A domain needs a boundary: give at least one curve or point.")
    walls = edges_of([item for item in items if isinstance(item, Curve)])
    dots = np.array([complex(*point(item, "A puncture")) for item in items if not isinstance(item, Curve)], complex)
    parts = [walls, Edges.of(dots, dots + 4e-16 * np.maximum(np.abs(dots), np.abs(near).max() * 1e-3 + 1e-100))]
    for line in (item for item in items if isinstance(item, EndlessLine)):
        along = (np.r_[near, walls.a, dots] - complex(*line.through)) / direction_of(line)
        middle, reach = (
            complex(*line.through) + direction_of(line) * along.real.mean(),
            np.abs(along - along.real.mean()).max(),
        )
        parts.append(Edges.of(middle - 16 * reach * direction_of(line), middle + 16 * reach * direction_of(line)))
    return Edges.join(parts)


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """Clenshaw and Curtis's points and weights on [0, 1]."""
    x, k = -np.cos(np.pi * np.arange(count + 1) / count), np.arange(count + 1)
    moments = np.where(k % 2 == 0, 1 / np.where(k == 1, 1, 1.0 - k**2), 0)
    return (x + 1) / 2, np.linalg.solve(np.polynomial.chebyshev.chebvander(x, count).T, moments)


def _switch(holds: Callable[[Array], Array], good: Array, bad: Array) -> Array:
    """Where a condition ends, between parameters at which it holds and fails."""
    grid, rows = np.linspace(0, 1, 33)[:, None], np.arange(len(good))
    for _ in range(9):
        t = good + grid * (bad - good)
        failed = ~holds(t)
        failed[0], failed[-1] = False, True
        good, bad = t[failed.argmax(axis=0) - 1, rows], t[failed.argmax(axis=0), rows]
    return bad


def _change(wrong: Array, t: Array) -> tuple[Array, Array, Array, Array]:
    """The spans with a wrong node, the wrong node nearest the middle, and the parameters just before and at it."""
    rows = np.flatnonzero(wrong.any(axis=1))
    node = np.where(wrong[rows], np.abs(np.arange(NODES + 1) - NODES // 2), NODES).argmin(axis=1)
    return rows, node, t[node - np.sign(node - NODES // 2)], t[node]


def _cuts(spans: Edges, walls: Edges, span: Array, wall: Array, distance: Array, least: Array) -> Array:
    """Where each span's nearest wall changes, or the nearest point passes a wall's end; NaN if nowhere."""
    t, first = _rule(NODES)[0], np.flatnonzero(starts(span))
    order = np.lexsort((distance.sum(axis=1), (distance[:, NODES // 2] / least[span, NODES // 2]).round(12), span))
    own, tie = order[first], 1e-13 * least + 4e-16 * np.abs(spans.a)[:, None]
    mine, cut = walls[wall[own]], np.full(len(spans), np.nan)

    # Another wall may come nearest between two nodes only: look where a parabola through the lead dips.
    lead = distance - distance[own][span]
    slope = np.diff(lead, axis=1) / np.diff(t)
    bend = np.diff(slope, axis=1) / (t[2:] - t[:-2])
    vertex = (t[:-2] + t[1:-1] - slope[:, :-1] / np.maximum(bend, 1e-30)) / 2
    pair, node = np.nonzero((vertex > t[:-2]) & (vertex < t[2:]) & (lead[:, 1:-1] < bend * (t[2:] - t[:-2]) ** 2))
    z = spans[span[pair]].at(vertex[pair, node])
    dips = walls[wall[pair]].distance(z) < mine[span[pair]].distance(z) - 10 * tie[span[pair], node]
    cut[span[pair[dips]]] = vertex[pair, node][dips]

    def zone(rows: Array, at: Array) -> Array:
        return np.floor(mine[rows].position(spans[rows].at(at))).clip(-1, 1)

    along = mine[:, None].position(spans[:, None].at(t))
    zones, clear = (
        np.floor(along).clip(-1, 1),
        np.minimum(abs(along), abs(along - 1)) * mine.length[:, None] > 1e-5 * least,
    )
    rows, _, good, bad = _change((zones != zones[:, NODES // 2, None]) & clear, t)
    cut[rows] = _switch(lambda at: zone(rows, at) == zones[rows, NODES // 2], good, bad) if len(rows) else []

    rows, node, good, bad = _change(distance[own] - least > 10 * tie, t)
    if len(rows):
        probe = np.zeros(len(spans), int)
        probe[rows] = node
        rival = walls[wall[np.lexsort((distance[np.arange(len(span)), probe[span]], span))[first]][rows]]
        here, near, slack = spans[rows], mine[rows], tie[rows, node]
        cut[rows] = _switch(lambda at: near.distance(here.at(at)) <= rival.distance(here.at(at)) + slack, good, bad)
    return np.where((cut > 1e-9) & (cut < 1 - 1e-9), cut, np.nan)


def lengths(edges: Edges, walls: Edges) -> Array:
    """Of each edge; infinite for one that meets a wall."""
    index, (t, weights), coarse = Index(walls), _rule(NODES), _rule(NODES // 2)[1]
    bound = walls[index.closest(edges.middle)[0], None].distance(edges[:, None].at(t)).max(axis=1)
    span, wall = index.near_edges(edges, bound + 0.03 * edges.length)
    total, noise = np.zeros(len(edges)), 1e-14 * np.abs(np.r_[edges.a, edges.b]).max()
    total[span[crossings(edges[span], walls[wall], noise)[0]]] = np.inf
    total[span[np.abs(np.subtract(*closest_points(edges[span], walls[wall]))) <= noise]] = np.inf
    source = np.flatnonzero(total == 0)
    spans, wall, span = edges[source], wall[total[span] == 0], np.searchsorted(source, span[total[span] == 0])
    for _ in range(ROUNDS):
        if not len(spans):
            return total
        limits.require("crossings", len(span), "Pairs of a span and a wall in the quasihyperbolic integral")

        distance = walls[wall, None].distance(spans[:, None].at(t)[span])
        least = np.minimum.reduceat(distance, np.flatnonzero(starts(span)))
        close = (distance - least[span]).min(axis=1) <= 0.05 * spans.length[span]  # the widest step between nodes
        span, wall, distance = span[close], wall[close], distance[close]
        value, cut = spans.length * (1 / least @ weights), _cuts(spans, walls, span, wall, distance, least)
        rough = np.abs(value - spans.length * (1 / least[:, ::2] @ coarse)) > value * (
            ACCURACY + noise / least.min(axis=1)
        )
        done = np.isnan(cut) & ~rough | (spans.length < 1e-9 * least.min(axis=1)) | (spans.length < noise)
        total += np.bincount(source[done], value[done], len(total))
        cut, rest = np.nan_to_num(cut[~done], nan=0.5), np.flatnonzero(~done)
        spans = spans[np.repeat(rest, 2)].between(np.c_[0 * cut, cut].ravel(), np.c_[cut, 0 * cut + 1].ravel())
        counts = np.repeat(np.bincount(span)[rest], 2)
        child, rank = expand(counts)
        span, wall, source = (
            child,
            wall[np.searchsorted(span, np.repeat(rest, 2))[child] + rank],
            np.repeat(source[rest], 2),
        )
    raise MazegeomError("The quasihyperbolic integral did not settle. This is a fault in mazegeom.")


def _bounded(curves: Sequence[Curve]) -> Edges:
    items = checks.sequence(curves, "The curves")
    if not items or not all(isinstance(item, Curve) and not isinstance(item, EndlessLine) for item in items):
        raise InputError("The curves must be one or more polylines, arcs or circles.")
    return edges_of(items)


def quasihyperbolic_length(curves: Sequence[Curve], boundary: Boundary) -> float:
    """To about 1e-10, in the domain that some curves and points bound. It is infinite if a curve meets one."""
    edges = _bounded(curves)
    return math.fsum(lengths(edges, boundary_edges(boundary, np.r_[edges.a, edges.b])))


def quasihyperbolic_perimeter(curves: Sequence[Curve], boundary: Boundary) -> float:
    """Of the set that the curves draw: each side counts that faces the boundary, so a slit counts twice."""
    edges = _bounded(curves)
    walls = boundary_edges(boundary, np.r_[edges.a, edges.b])
    xmin, ymin, xmax, ymax = edges.bounds()
    size = math.hypot(xmax - xmin, ymax - ymin)
    # A short mark on each wall tells which faces of the set hold a part of the boundary.
    marks = Edges.of(walls.middle, walls.middle + 1e-8 * size * walls.heading)
    arranged = arrange(Edges.join([edges, marks]), 1e-10 * size)
    face, marked = faces(arranged.graph), arranged.half[arranged.source >= len(edges)]
    own = np.setdiff1d(arranged.half // 2, marked // 2)
    sides = np.isin(face, face[marked] if len(marked) else OUTSIDE).reshape(-1, 2).sum(axis=1)[own]
    return math.fsum(lengths(arranged.graph.edges[own[sides > 0]], walls) * sides[sides > 0])

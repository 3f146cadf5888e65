"""The integral of ds / d along edges, with d the distance to the nearest of some walls.

            .  .  kink  .  .  .   an edge      d is analytic except at kinks: where another wall becomes the
           /     /   |      |                  nearest, or where the nearest point passes a wall's end. Edges
      ----+-----     |      |                  are cut into spans at these. On a span without one, the rule of
      one wall      -+------+-- another        Clenshaw and Curtis (1960) converges geometrically.

Each span carries the walls that may be nearest somewhere on it, and hands them on to its two parts.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex, closest_points, crossings
from mazegeom.support import limits, memory
from mazegeom.support.arrays import Index, Mask, Real, batches, best, distinct_pairs, expand, interleaved, starts
from mazegeom.support.errors import MazegeomError

DEGREE = 32  # of the rule; every other node makes the rule that checks it
MIDDLE = DEGREE // 2
WIDEST_STEP = 0.05  # between two nodes, as a share of the span: sin(π / DEGREE) / 2
ACCURACY = 1e-12  # of each span
NOISE = 1e-14  # of the coordinates: an edge that comes so near a wall meets it
SHORTEST = 1e-9  # no part is cut off a span that is a smaller share of it, nor of its distance from the walls
ROUNDS = 200  # halving comes down to the noise in 50, and a cut at the kink nearest the middle halves the kinks
BYTES_PER_PAIR = 1000  # of a span and a wall: the nodes, their distances, and one temporary
BATCH = 2048  # edges at a time, which keeps the tables of distances within some tens of megabytes


@cache
def _rule(degree: int) -> tuple[Real, Real]:
    """Clenshaw and Curtis's points and weights on [0, 1]."""
    x = -np.cos(np.pi * np.arange(degree + 1) / degree)
    moments = np.zeros(degree + 1)  # half the integral of each Chebyshev polynomial
    moments[::2] = 1 / (1.0 - np.arange(0, degree + 1, 2) ** 2)
    weights = np.linalg.solve(np.polynomial.chebyshev.chebvander(x, degree).T, moments)
    return (x + 1) / 2, weights.astype(float)


@dataclass(frozen=True, eq=False)
class Table:
    """The distance from the nodes of each span to each of its walls. A row is a pair, and they are sorted by span."""

    spans: Edges
    walls: Edges
    span: Index  # (R,)
    wall: Index  # (R,)
    distance: Real  # (R, DEGREE + 1)

    @staticmethod
    def of(spans: Edges, walls: Edges, span: Index, wall: Index) -> Table:
        limits.require("crossings", len(span), "Pairs of a span and a wall in the quasihyperbolic integral")
        memory.require(BYTES_PER_PAIR * len(span), "The quasihyperbolic integral", "Simplify the shape")
        nodes = spans[:, None].at(_rule(DEGREE)[0])
        return Table(spans, walls, span, wall, walls.table.distances(wall, nodes[span]))

    @cached_property
    def depth(self) -> Real:
        """(S, DEGREE + 1) the distance to the nearest wall."""
        return np.minimum.reduceat(self.distance, np.flatnonzero(starts(self.span)))

    @cached_property
    def own(self) -> Index:
        """(S,) the row of the wall nearest to the middle; of those that tie there, the nearest overall."""
        at_middle = (self.distance[:, MIDDLE] / self.depth[self.span, MIDDLE]).round(12)
        return best(self.span, np.where(at_middle == 1, self.distance.sum(axis=1), np.inf))

    @cached_property
    def own_wall(self) -> Edges:
        return self.walls[self.wall[self.own]]

    @cached_property
    def lead(self) -> Real:
        """(R, DEGREE + 1) how much farther each wall is than the span's own."""
        return self.distance - self.distance[self.own[self.span]]

    @cached_property
    def tie(self) -> Real:
        """(S, DEGREE + 1) the difference of distances that rounding may make."""
        return 1e-13 * self.depth + 4e-16 * np.abs(self.spans.a)[:, None]

    def pruned(self, noise: float) -> Table:
        """Without the walls that are nowhere the nearest."""
        step = WIDEST_STEP * self.spans.length
        near_a_node = (self.distance - self.depth[self.span]).min(axis=1) <= step[self.span]
        slack = _slack(self.spans, self.own_wall, self.depth.min(axis=1) - step) + noise
        kept = near_a_node & (np.minimum(self.lead[:, 0], self.lead[:, DEGREE]) <= slack[self.span])
        return Table(self.spans, self.walls, self.span[kept], self.wall[kept], self.distance[kept])


def _slack(spans: Edges, own: Edges, clearance: Real) -> Real:
    """A wall that is farther than `own` by this much at both ends of a span is farther all along it.

    `clearance` is at most the span's distance from any wall. Along a span of curvature k, the distance to any set
    has a second derivative of at most 1 / clearance + |k|, which limits how far it can sag below its chord. The
    distance to `own` rises above its chord by at most the sagittas of the span and of the wall's part beside it.
    Being of second order in the length, this leaves a short span only a few of many short walls.
    """
    beside = (own.nearest(spans.b) - own.nearest(spans.a)) * own.length
    with np.errstate(divide="ignore"):
        bending = 1 / np.maximum(clearance, 0) + 2 * np.abs(spans.curvature)
    return (bending * spans.length**2 + np.abs(own.curvature) * beside**2) / 8


def _candidates(edges: Edges, index: EdgeIndex, noise: float) -> tuple[Index, Index]:
    """Sorted pairs of an edge and a wall, among them every wall that is the nearest somewhere on the edge."""
    nearest, depth = index.closest(edges.middle)
    own = index.edges[nearest]
    distance = index.edges.table.distances(nearest, edges[:, None].at(_rule(DEGREE)[0]))
    slack = _slack(edges, own, depth - edges.length / 2) + noise
    step = WIDEST_STEP * edges.length
    short = np.flatnonzero(slack < step)
    long = np.flatnonzero(slack >= step)
    rise = np.where((edges.sweep == 0) & (own.sweep == 0), noise, step)  # between segments the distance is convex
    searches = [
        (short, index.near_points(edges.a[short], distance[short, 0] + slack[short])),
        (short, index.near_points(edges.b[short], distance[short, DEGREE] + slack[short])),
        (long, index.near_edges(edges[long], distance[long].max(axis=1) + rise[long])),
    ]
    edge = np.concatenate([asked[query] for asked, (query, _) in searches])
    wall = np.concatenate([found for _, (_, found) in searches])
    return distinct_pairs(edge, wall)


def _switch(holds: Callable[[Real], Mask], good: Real, bad: Real) -> Real:
    """Where a condition ends, to 45 bits, between parameters at which it holds and fails."""
    bits = 5 if len(good) < 100 else 1  # a few rows cost their calls, and many their arithmetic
    grid = np.linspace(0, 1, 2**bits + 1)[:, None]
    rows = np.arange(len(good))
    for _ in range(45 // bits):
        t = good + grid * (bad - good)
        failed = np.ones(t.shape, bool)
        failed[0] = False
        failed[1:-1] = ~holds(t[1:-1])
        first = failed.argmax(axis=0)
        good = t[first - 1, rows]
        bad = t[first, rows]
    return bad


def _nearest_the_middle(wrong: Mask) -> tuple[Index, Index, Index]:
    """The spans that have a wrong node, the wrong node nearest the middle, and the node before it from there."""
    rows = np.flatnonzero(wrong.any(axis=1))
    node = np.where(wrong[rows], np.abs(np.arange(DEGREE + 1) - MIDDLE), DEGREE).argmin(axis=1)
    return rows, node, node - np.sign(node - MIDDLE)


def _dips(table: Table) -> tuple[Index, Real]:
    """Where another wall is the nearest between two nodes only: at the vertex of a parabola through its lead."""
    t = _rule(DEGREE)[0]
    width = t[2:] - t[:-2]
    slope = np.diff(table.lead, axis=1) / np.diff(t)
    bend = np.diff(slope, axis=1) / width
    vertex = (t[:-2] + t[1:-1] - slope[:, :-1] / np.maximum(bend, 1e-30)) / 2
    row, node = np.nonzero((vertex > t[:-2]) & (vertex < t[2:]) & (table.lead[:, 1:-1] < bend * width**2))
    span = table.span[row]
    z = table.spans[span].at(vertex[row, node])
    nearer = table.walls[table.wall[row]].distance(z) < table.own_wall[span].distance(z) - 10 * table.tie[span, node]
    return span[nearer], vertex[row, node][nearer]


def _passed_ends(table: Table) -> tuple[Index, Real]:
    """Where the nearest point of a span's own wall comes to an end of it."""
    t = _rule(DEGREE)[0]

    def zone(position: Real) -> Real:
        """-1 before the wall, 0 beside it, and 1 beyond it."""
        return np.floor(position).clip(-1, 1)

    position = table.own_wall[:, None].position(table.spans[:, None].at(t))
    past_end = np.minimum(np.abs(position), np.abs(position - 1)) * table.own_wall.length[:, None]
    matters = past_end > 1e-5 * table.depth  # the error of ignoring it goes as the cube of this ratio
    at_middle = zone(position[:, MIDDLE])
    rows, node, before = _nearest_the_middle((zone(position) != at_middle[:, None]) & matters)
    if not len(rows):
        return rows, t[node]
    spans = table.spans[rows]
    own = table.own_wall[rows]
    return rows, _switch(lambda at: zone(own.position(spans.at(at))) == at_middle[rows], t[before], t[node])


def _changes_of_wall(table: Table) -> tuple[Index, Real]:
    """Where a span's own wall gives way to one that is nearer at some node."""
    t = _rule(DEGREE)[0]
    rows, node, before = _nearest_the_middle(table.distance[table.own] - table.depth > 10 * table.tie)
    if not len(rows):
        return rows, t[node]
    probe = np.zeros(len(table.spans), np.intp)
    probe[rows] = node
    nearest_there = best(table.span, table.distance[np.arange(len(table.span)), probe[table.span]])
    rival = table.walls[table.wall[nearest_there[rows]]]
    spans = table.spans[rows]
    own = table.own_wall[rows]
    tie = table.tie[rows, node]

    def still_nearest(at: Real) -> Mask:
        z = spans.at(at)
        return own.distance(z) <= rival.distance(z) + tie

    return rows, _switch(still_nearest, t[before], t[node])


def _kinks(table: Table) -> Real:
    """The parameter of a kink in each span; NaN if it has none."""
    kink = np.full(len(table.spans), np.nan)
    for find in (_dips, _passed_ends, _changes_of_wall):
        span, t = find(table)
        kink[span] = t
    return np.where((kink > SHORTEST) & (kink < 1 - SHORTEST), kink, np.nan)


def _integrals(spans: Edges, walls: Edges, span: Index, wall: Index, noise: float) -> Real:
    """Along edges that meet no wall, given the pairs of `_candidates`."""
    total = np.zeros(len(spans))
    source = np.arange(len(spans))
    for _ in range(ROUNDS):
        if not len(spans):
            return total
        table = Table.of(spans, walls, span, wall).pruned(noise)
        least_depth = table.depth.min(axis=1)
        value = spans.length * (1 / table.depth @ _rule(DEGREE)[1])
        check = spans.length * (1 / table.depth[:, ::2] @ _rule(DEGREE // 2)[1])
        settled = np.abs(value - check) <= value * (ACCURACY + noise / least_depth)
        kink = _kinks(table)
        done = (settled & np.isnan(kink)) | (spans.length < np.maximum(SHORTEST * least_depth, noise))
        total += np.bincount(source[done], value[done], len(total))

        parent = np.flatnonzero(~done).repeat(2)
        cut = np.nan_to_num(kink[~done], nan=0.5)
        spans = spans[parent].between(interleaved(np.zeros(len(cut)), cut), interleaved(cut, np.ones(len(cut))))
        source = source[parent]
        span, rank = expand(np.bincount(table.span)[parent])
        wall = table.wall[table.span.searchsorted(parent)[span] + rank]
    raise MazegeomError("The quasihyperbolic integral did not settle. This is a fault in mazegeom.")


def lengths(edges: Edges, walls: Edges) -> Real:
    """Of each edge; infinite for one that meets a wall."""
    index = EdgeIndex(walls)
    noise = NOISE * max(np.abs(edges.a).max(initial=0), np.abs(edges.b).max(initial=0))
    result = np.full(len(edges), np.inf)
    for rows in batches(len(edges), BATCH):
        batch = edges[rows]
        edge, wall = _candidates(batch, index, noise)
        here, there = closest_points(batch[edge], walls[wall])
        apart = np.ones(len(batch), bool)
        apart[edge[np.abs(here - there) <= noise]] = False
        apart[edge[crossings(batch[edge], walls[wall], noise)[0]]] = False
        span = (apart.cumsum() - 1)[edge]
        result[rows][apart] = _integrals(batch[apart], walls, span[apart[edge]], wall[apart[edge]], noise)
    return result

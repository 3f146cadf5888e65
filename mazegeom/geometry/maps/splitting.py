"""The compiled loops of `arrangement.py`: where edges meet, which points are one, and which edges are one."""

import cython
import numpy as np
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import floor
from cython.cimports.mazegeom.geometry.edges.edge_table import (
    EdgeTable,
    crossings,
    distance,
    make_edge,
    nearest,
    point_at,
)
from cython.cimports.mazegeom.geometry.edges.edge_types import SIGNAL_STEPS, EdgeRef, allow_interrupt, norm
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Point, Points, Reals

NONE = cython.declare(Int, -1)


@cython.final
@cython.cclass
class PointList:
    """A growing list of points on edges."""

    host: Indices
    point: Points
    total: Int

    def __init__(self) -> None:
        self.host = np.empty(256, np.intp)
        self.point = np.empty(256, complex)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add(self, host: Int, z: Point) -> Int:
        if self.total == self.host.shape[0]:
            self.grow()
        self.host[self.total] = host
        self.point[self.total] = z
        self.total += 1
        return 0

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1)
    def grow(self) -> Int:
        self.host = np.concatenate([self.host, self.host])
        self.point = np.concatenate([self.point, self.point])
        return 0


def meetings(edges: EdgeTable, first: Indices, second: Indices, eps: cython.double) -> tuple:
    """The points at which edges end or must be split, given the pairs that may meet: the edge and the point.

    The two ends of every edge come first, then the ends that touch another edge, then the crossings. Of points that
    are merged the first stays, so a drawn point is never moved to a computed one.
    """
    marks: PointList = PointList()
    crossed: PointList = PointList()
    ends = cython.declare(Point[4])
    touches = cython.declare(cython.bint[4])
    with cython.nogil:
        for k in range(edges.count):
            marks.add(k, edges.edge(k).a)
            marks.add(k, edges.edge(k).b)
        for pair in range(first.shape[0]):
            if (pair + 1) % SIGNAL_STEPS == 0:
                allow_interrupt()
            p = edges.edge(first[pair])
            q = edges.edge(second[pair])
            ends[0] = p.a
            ends[1] = p.b
            ends[2] = q.a
            ends[3] = q.b
            joined: cython.bint = False
            for end in range(4):
                host = q if end < 2 else p
                shared: cython.bint = ends[end] == host.a or ends[end] == host.b
                joined = joined or shared
                touches[end] = shared or distance(host, ends[end]) <= eps
                if touches[end] and not shared and _between_ends(host, ends[end]):
                    marks.add(second[pair] if end < 2 else first[pair], ends[end])
            if joined and p.sweep == 0 and q.sweep == 0:
                continue
            found = crossings(p, q, eps)
            for which in range(found.count):
                z = found.at[which]
                known: cython.bint = False
                for end in range(4):
                    known = known or (touches[end] and _together(p, q, z, ends[end], eps))
                if not known and _between_ends(p, z) and _between_ends(q, z):
                    crossed.add(first[pair], z)
                    crossed.add(second[pair], z)
        for k in range(crossed.total):
            marks.add(crossed.host[k], crossed.point[k])
    return np.asarray(marks.host)[: marks.total], np.asarray(marks.point)[: marks.total]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _between_ends(edge: EdgeRef, z: Point) -> cython.bint:
    """A point just past an end is merged with that end, or misses the edge. To split there would fold the edge back."""
    return 0 < nearest(edge, z) < 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _together(p: EdgeRef, q: EdgeRef, crossing: Point, end: Point, eps: cython.double) -> cython.bint:
    """Whether two edges stay together from a crossing to an end. At a cusp, rounding moves the crossing far."""
    return distance(q, point_at(p, (nearest(p, crossing) + nearest(p, end)) / 2)) <= eps


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _square(x: cython.double, width: cython.double) -> Int:
    """The number of a coordinate's square. Round coordinates fall inside a square, and huge ones all in one."""
    number = floor(x / width + 0.382)
    return cython.cast(Int, number) if abs(number) < 1e18 else 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _bucket(column: Int, row: Int, group: Int, bits: Int) -> Int:
    """Multiplicative hashing, by 2⁶⁴ over the golden ratio (Knuth, The Art of Computer Programming, §6.4)."""
    golden: cython.ulonglong = 0x9E3779B97F4A7C15
    mixed: cython.ulonglong = cython.cast(cython.ulonglong, column) * golden + group
    mixed = ((mixed ^ (mixed >> 32)) + row) * golden
    return ((mixed ^ (mixed >> 32)) * golden) >> (64 - bits)


def close_points(z: Points, group: Indices, eps: cython.double) -> tuple:
    """Links (i, j) between points of one group within `eps`, enough to connect each cluster.

    The points enter a hashed grid one by one, and each looks in the squares that its disk meets. One within eps / 8
    of an earlier point does not enter, so that thousands at one place do not make millions of pairs.
    """
    count = z.shape[0]
    width = 4 * eps
    bits: Int = int(count).bit_length() + 1
    newest: Indices = np.full(2**bits, NONE, np.intp)  # in each bucket
    older: Indices = np.empty(count, np.intp)  # the next point in the same bucket
    links: list = []
    twins = np.arange(count)
    twin: Indices = twins
    for i in range(count):
        PyErr_CheckSignals()
        x = z[i].real
        y = z[i].imag
        left = _square(x - eps, width)
        bottom = _square(y - eps, width)
        n_columns: Int = 1 + (_square(x + eps, width) != left)
        n_rows: Int = 1 + (_square(y + eps, width) != bottom)
        for column in range(left, left + n_columns):
            for row in range(bottom, bottom + n_rows):
                j = newest[_bucket(column, row, group[i], bits)]
                while j != NONE:
                    apart = norm(z[i] - z[j])
                    if group[j] == group[i] and apart <= eps / 8 and twin[i] == i:
                        twin[i] = j
                    elif group[j] == group[i] and apart <= eps:
                        links.append((i, j))
                    j = older[j]
        if twin[i] == i:
            bucket = _bucket(_square(x, width), _square(y, width), group[i], bits)
            older[i] = newest[bucket]
            newest[bucket] = i
    more = np.array(links, np.intp).reshape(-1, 2)
    return np.concatenate([np.arange(count), more[:, 0]]), np.concatenate([twins, more[:, 1]])


def stations(edges: EdgeTable, host: Indices, z: Points, by_host: Indices, vertex: Indices, vertices: Points) -> tuple:
    """Return for each point of `meetings` its parameter on the host, and how far its vertex is from the host.

    A vertex counts once on an edge, so the parameter is NaN for each later point of the same vertex.
    """
    parameters = np.full(host.shape[0], np.nan)
    distances = np.zeros(host.shape[0])
    t: Reals = parameters
    moved: Reals = distances
    last_host: Indices = np.full(vertices.shape[0], NONE, np.intp)
    with cython.nogil:
        for place in range(by_host.shape[0]):
            k = by_host[place]
            if last_host[vertex[k]] == host[k]:
                continue
            last_host[vertex[k]] = host[k]
            edge = edges.edge(host[k])
            if k < 2 * edges.count:
                t[k] = k % 2
            else:
                t[k] = min(max(nearest(edge, z[k]), 1e-300), 1 - 1e-16)  # strictly between the ends
            if vertices[vertex[k]] != edge.a and vertices[vertex[k]] != edge.b:
                moved[k] = distance(edge, vertices[vertex[k]])
    return parameters, distances


def earliest_twins(order: Indices, low: Indices, high: Indices, sagitta: Reals, tolerance: cython.double) -> np.ndarray:
    """Return for each piece, which runs from vertex `low` to vertex `high`, the earliest that coincides with it.

    `order` sorts them by these vertices and then by their `sagitta`, the signed height over the chord.
    """
    count = order.shape[0]
    result = np.empty(count, np.intp)
    earliest: Indices = result
    start: Int = 0
    while start < count:
        first = order[start]
        stop = start + 1
        while stop < count:
            piece = order[stop]
            if (
                low[piece] != low[first]
                or high[piece] != high[first]
                or sagitta[piece] - sagitta[order[stop - 1]] > tolerance
            ):
                break
            first = min(first, piece)
            stop += 1
        for place in range(start, stop):
            earliest[order[place]] = first
        start = stop
    return result


def join_runs(
    vertices: Points,
    tails: Indices,
    sweep: Reals,
    snap_error: Reals,
    marks: Indices,
    max_sweep: cython.double,
    tolerance: cython.double,
) -> np.ndarray:
    """Join, in place, edges that continue one line or circle with the same marks. Returns the edges that remain.

            keep       gone                     keep
        o---------->o---------->o   =>   o--------------------->o
                 vertex

    The earlier edge stays, with its direction. An edge is joined once in a round, so that a run is halved each time
    and the rounding of its points adds up over log n joins and not n.
    """
    n_edges = sweep.shape[0]
    degree: Indices = np.zeros(vertices.shape[0], np.intp)
    leaving: Indices = np.empty(2 * vertices.shape[0], np.intp)  # two half-edges of each vertex
    for half in range(2 * n_edges):
        leaving[2 * tails[half] + degree[tails[half]] % 2] = half
        degree[tails[half]] += 1
    waiting: Indices = np.flatnonzero(np.asarray(degree) == 2)
    n_waiting = waiting.shape[0]
    joined_in: Indices = np.zeros(n_edges, np.intp)  # the last round for each edge; NONE once it is gone
    this_round: Int = 0
    while n_waiting:  # the first vertex of a round never waits, so this ends
        PyErr_CheckSignals()
        this_round += 1
        n_tried = n_waiting
        n_waiting = 0
        for place in range(n_tried):
            vertex = waiting[place]
            keep = min(leaving[2 * vertex], leaving[2 * vertex + 1]) ^ 1
            gone = max(leaving[2 * vertex], leaving[2 * vertex + 1])
            if joined_in[keep // 2] == this_round or joined_in[gone // 2] == this_round:
                waiting[n_waiting] = vertex
                n_waiting += 1
                continue
            start = tails[keep]
            end = tails[gone ^ 1]
            if start == end or marks[keep] != marks[gone] or marks[keep ^ 1] != marks[gone ^ 1]:
                continue
            before = make_edge(vertices[start], vertices[vertex], -sweep[keep // 2] if keep % 2 else sweep[keep // 2])
            after = make_edge(vertices[vertex], vertices[end], -sweep[gone // 2] if gone % 2 else sweep[gone // 2])
            joint = make_edge(before.a, after.b, before.sweep + after.sweep)
            whole = cython.address(joint)
            off = max(distance(whole, before.middle), distance(whole, after.a), distance(whole, after.middle))
            if not (abs(whole.sweep) < max_sweep and off < tolerance):
                continue
            tails[keep ^ 1] = end
            sweep[keep // 2] = -whole.sweep if keep % 2 else whole.sweep
            snap_error[keep // 2] = max(snap_error[keep // 2], snap_error[gone // 2], off)
            for slot in range(2 * end, 2 * end + 2):
                if leaving[slot] == gone ^ 1:
                    leaving[slot] = keep ^ 1
            joined_in[keep // 2] = this_round
            joined_in[gone // 2] = NONE
    return np.flatnonzero(np.asarray(joined_in) != NONE)

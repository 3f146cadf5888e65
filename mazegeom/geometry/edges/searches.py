"""Searches of a tree of edges.

Each is one branch and bound, nearer child first. It gives a lower bound, `gap`, on what a node can offer, and visits
the leaves within its `reach`. A search for the nearest of something shortens its reach as it goes.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, M_PI, acos, copysign, sqrt, tan
from cython.cimports.mazegeom.geometry.edges.edge_table import (
    EdgeTable,
    bridge,
    distance,
    nearest,
    ray_hit,
    tangent_at,
)
from cython.cimports.mazegeom.geometry.edges.edge_types import (
    SIGNAL_STEPS,
    Bridge,
    EdgeRef,
    Span,
    Volume,
    VolumeRef,
    allow_interrupt,
    cross,
    dot,
)
from cython.cimports.mazegeom.geometry.edges.tree import EdgeTree
from cython.cimports.mazegeom.geometry.edges.volumes import PADDING, edge_gap, extent, point_gap, volume_of
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Point, Points, Reals

NONE = cython.declare(Int, -1)


@cython.cclass
class Search:
    """The branch and bound. It asks about one point or one edge at a time, whose number is `query`."""

    tree: EdgeTree
    query: Int
    reach: cython.double
    point: Point
    edge: EdgeRef
    volume: Volume  # of that edge
    steps: Int

    def __init__(self, tree: EdgeTree) -> None:
        self.tree = tree

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def gap(self, k: Int) -> cython.double:
        """Return a lower bound on the distance to anything of interest in node k, or infinity if there is nothing."""
        volume = cython.address(self.tree.node(k).volume)
        if self.edge == cython.NULL:
            return point_gap(volume, self.point)
        return edge_gap(volume, self.edge, cython.address(self.volume), self.reach)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        """Take note of an edge whose leaf is within reach."""
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim(self, edge: EdgeRef) -> cython.void:
        self.edge = edge
        self.volume = volume_of(edge)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, root: Int) -> Int:
        if root < self.tree.count:
            self.descend(root, self.gap(root))
        return 0

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def descend(self, k: Int, gap: cython.double) -> Int:
        self.steps += 1
        if self.steps == SIGNAL_STEPS:
            self.settle()
            allow_interrupt()
        if not gap <= self.reach * (1 + PADDING) or gap == INFINITY:
            return 0
        node = self.tree.node(k)
        if node.edge != NONE:
            return self.visit(node.edge)
        first_gap = self.gap(k + 1)
        second_gap = self.gap(node.second_child)
        if first_gap <= second_gap:
            self.descend(k + 1, first_gap)
            return self.descend(node.second_child, second_gap)
        self.descend(node.second_child, second_gap)
        return self.descend(k + 1, first_gap)

    @cython.final
    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(check=False)
    def settle(self) -> cython.void:
        """Add the steps to the tree's count. Searches in several threads may share a tree."""
        self.tree.steps += self.steps
        self.steps = 0


@cython.cclass
class Pairs(Search):
    """Every edge within reach of each query. It stops early once there are more than `limit` pairs."""

    keys: Indices  # each pair as one number, first * stride + second
    stride: Int
    total: Int
    limit: Int

    def __init__(self, tree: EdgeTree, limit: Int) -> None:
        self.tree = tree
        self.limit = limit
        self.stride = max(tree.edges.count, 1)
        self.keys = np.empty(1024, np.intp)

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add(self, first: Int, second: Int) -> Int:
        if self.total == self.keys.shape[0]:
            self.grow()
        self.keys[self.total] = first * self.stride + second
        self.total += 1
        return 0

    @cython.final
    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1)
    def grow(self) -> Int:
        self.keys = np.concatenate([self.keys, self.keys])
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        return self.add(self.query, edge)

    @cython.final
    @cython.cfunc
    def result(self) -> tuple:
        self.settle()
        keys = np.asarray(self.keys)[: self.total]
        keys.sort()
        return np.divmod(keys, self.stride)

    def of_points(self, z: Points, reach: Reals) -> tuple:
        with cython.nogil:
            for query in range(z.shape[0]):
                self.query = query
                self.point = z[query]
                self.reach = reach[query]
                self.run(0)
                if self.total > self.limit:
                    break
        return self.result()

    def of_edges(self, edges: EdgeTable, reach: Reals) -> tuple:
        with cython.nogil:
            for query in range(edges.count):
                self.query = query
                self.aim(edges.edge(query))
                self.reach = reach[query]
                self.run(0)
                if self.total > self.limit:
                    break
        return self.result()


@cython.final
@cython.cclass
class Neighbours(Pairs):
    """The pairs i < j of the tree's own edges. Each leaf searches only the branches that come after it."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        return self.add(min(self.query, edge), max(self.query, edge))

    def within(self, reach: cython.double) -> tuple:
        self.reach = reach
        with cython.nogil:
            for leaf in range(self.tree.count):
                self.query = self.tree.node(leaf).edge
                if self.query == NONE or self.total > self.limit:
                    continue
                self.edge = self.tree.edges.edge(self.query)
                self.volume = self.tree.node(leaf).volume
                k: Int = 0
                while k != leaf:
                    second_child = self.tree.node(k).second_child
                    if leaf < second_child:
                        self.run(second_child)
                        k += 1
                    else:
                        k = second_child
        return self.result()


@cython.final
@cython.cclass
class Abreast(Pairs):
    """The edges within reach between the normals at a query edge's ends, even after its left normals cross."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def gap(self, k: Int) -> cython.double:
        volume = cython.address(self.tree.node(k).volume)
        half_turn = self.edge.cos_half + 1j * self.edge.sin_half
        at_start = self.edge.heading * half_turn.conjugate()
        at_end = self.edge.heading * half_turn
        past_start = dot(volume.centre - self.edge.a, at_start)
        before_end = dot(self.edge.b - volume.centre, at_end)
        between: cython.bint = past_start >= -extent(volume, at_start) and before_end >= -extent(volume, at_end)
        crossed: cython.bint = past_start <= extent(volume, at_start) and before_end <= extent(volume, at_end)
        if not between and not (crossed and self.edge.sweep > 0):
            return INFINITY
        return edge_gap(volume, self.edge, cython.address(self.volume), self.reach)


@cython.final
@cython.cclass
class Labels(Pairs):
    """The labels of the edges strictly within reach of each point. One edge is enough to settle its label."""

    label: Indices
    node_label: Indices
    found_by: Indices  # the last query that found each label

    def __init__(self, tree: EdgeTree, limit: Int, labels: np.ndarray) -> None:
        Pairs.__init__(self, tree, limit)
        self.label = labels
        self.node_label = tree.node_labels(labels)
        self.stride = labels.max(initial=0) + 1
        self.found_by = np.full(self.stride, NONE, np.intp)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def gap(self, k: Int) -> cython.double:
        if self.node_label[k] != NONE and self.found_by[self.node_label[k]] == self.query:
            return INFINITY
        return point_gap(cython.address(self.tree.node(k).volume), self.point)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        label = self.label[edge]
        if self.found_by[label] != self.query and distance(self.tree.edges.edge(edge), self.point) < self.reach:
            self.found_by[label] = self.query
            self.add(self.query, label)
        return 0


@cython.cclass
class Nearest(Search):
    """The nearest edge to each point. Of edges that tie, the one with the lowest number wins."""

    best: Int

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, edge: Int, length: cython.double) -> cython.void:
        wins_tie: cython.bint = length == self.reach < INFINITY and (self.best == NONE or edge < self.best)
        if length < self.reach or wins_tie:
            self.best = edge
            self.reach = length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        self.offer(edge, distance(self.tree.edges.edge(edge), self.point))
        return 0

    def of_points(self, z: Points, reach: Reals) -> tuple:
        """The edge and its distance; NONE and infinity if there is none within reach."""
        edges = np.empty(z.shape[0], np.intp)
        lengths = np.empty(z.shape[0])
        edge: Indices = edges
        length: Reals = lengths
        with cython.nogil:
            for query in range(z.shape[0]):
                self.query = query
                self.point = z[query]
                self.reach = reach[query]
                self.best = NONE
                self.run(0)
                edge[query] = self.best
                length[query] = INFINITY if self.best == NONE else self.reach
        self.settle()
        return edges, lengths


@cython.final
@cython.cclass
class FirstHit(Nearest):
    """The first edge along a ray from each point, at `skip` or farther."""

    direction: Points
    skip: cython.double

    def __init__(self, tree: EdgeTree, direction: Points, skip: cython.double) -> None:
        self.tree = tree
        self.direction = direction
        self.skip = skip

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def gap(self, k: Int) -> cython.double:
        """Return where the ray enters the volume: the slab test (Kay and Kajiya 1986), and then the ring."""
        volume = cython.address(self.tree.node(k).volume)
        direction = self.direction[self.query]
        start = (self.point - volume.centre) * volume.axis.conjugate()
        way = direction * volume.axis.conjugate()
        padding = PADDING * (abs(start.real) + abs(start.imag))
        inside = Span(low=self.skip, high=INFINITY)
        inside = _in_slab(inside, start.real, way.real, volume.half_length + padding)
        inside = _in_slab(inside, start.imag, way.imag, volume.half_width + padding)
        if volume.ringed and inside.low <= inside.high:
            passing = dot(volume.pole - self.point, direction)
            miss = abs(cross(volume.pole - self.point, direction))
            outer = volume.radii.high + padding
            inner = volume.radii.low - padding
            if miss > outer:
                return INFINITY
            half_chord = sqrt((outer - miss) * (outer + miss))
            inside = Span(low=max(inside.low, passing - half_chord), high=min(inside.high, passing + half_chord))
            if miss < inner:
                half_chord = sqrt((inner - miss) * (inner + miss))
                if abs(inside.low - passing) < half_chord:  # in the hole
                    inside.low = passing + half_chord
        return max(inside.low, 0.0) if inside.low <= inside.high else INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        self.offer(edge, ray_hit(self.tree.edges.edge(edge), self.point, self.direction[self.query], self.skip))
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _in_slab(span: Span, start: cython.double, speed: cython.double, half: cython.double) -> Span:
    """The part of a span of s in which |start + s speed| <= half."""
    if speed == 0:
        return span if abs(start) <= half else Span(low=INFINITY, high=-INFINITY)
    enters = (-copysign(half, speed) - start) / speed
    leaves = (copysign(half, speed) - start) / speed
    return Span(low=max(span.low, enters), high=min(span.high, leaves))


@cython.cclass
class NarrowestSearch(Search):
    """The shortest bridge from any query edge to an edge of the tree. All queries share the one reach."""

    best_query: Int
    best_edge: Int
    best: Bridge

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, edge: Int, found: Bridge) -> cython.void:
        wins_tie: cython.bint = found.width == self.reach and self.query == self.best_query and edge < self.best_edge
        if found.width < self.reach or wins_tie:
            self.best_query = self.query
            self.best_edge = edge
            self.best = found
            self.reach = found.width

    def of_edges(self, edges: EdgeTable, reach: cython.double) -> tuple | None:
        """The query, the tree's edge, and the bridge's end on each; None if no bridge is shorter than the reach."""
        self.reach = reach
        self.best_query = NONE
        with cython.nogil:
            for query in range(edges.count):
                self.query = query
                self.aim(edges.edge(query))
                self.run(0)
        self.settle()
        if self.best_query == NONE:
            return None
        return self.best_query, self.best_edge, self.best.here, self.best.there


@cython.final
@cython.cclass
class NarrowestBetween(NarrowestSearch):
    """The search for the shortest bridge between edges with different labels."""

    node_label: Indices
    query_label: Indices

    def __init__(self, tree: EdgeTree, labels: np.ndarray, query_labels: np.ndarray) -> None:
        self.tree = tree
        self.node_label = tree.node_labels(labels)
        self.query_label = query_labels

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def gap(self, k: Int) -> cython.double:
        if self.node_label[k] == self.query_label[self.query]:
            return INFINITY
        return edge_gap(cython.address(self.tree.node(k).volume), self.edge, cython.address(self.volume), self.reach)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        self.offer(edge, bridge(self.edge, self.tree.edges.edge(edge)))
        return 0


@cython.final
@cython.cclass
class NarrowestAcross(NarrowestSearch):
    """The search for the shortest bridge between the tree's own edges.

    It is longer than `skip`, and near the left normal at both its ends.
    """

    node_lean: Reals
    cosine: cython.double  # of the widest angle between the bridge and a normal
    angle: cython.double
    skip: cython.double

    def __init__(self, tree: EdgeTree, cosine: cython.double, skip: cython.double) -> None:
        self.tree = tree
        self.node_lean = tree.node_leans()
        self.cosine = cosine
        self.angle = acos(cosine)
        self.skip = skip

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def gap(self, k: Int) -> cython.double:
        volume = cython.address(self.tree.node(k).volume)
        own = cython.address(self.volume)
        if not _in_cone(own, self.angle + abs(self.edge.sweep) / 2, volume):
            return INFINITY
        if not _in_cone(volume, self.angle + self.node_lean[k], own):
            return INFINITY
        return edge_gap(volume, self.edge, own, self.reach)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        if edge <= self.query:
            return 0
        other = self.tree.edges.edge(edge)
        found = bridge(self.edge, other)
        way = found.there - found.here
        leaving = cross(tangent_at(self.edge, nearest(self.edge, found.here)), way)
        arriving = cross(way, tangent_at(other, nearest(other, found.there)))
        if found.width > self.skip and min(leaving, arriving) > self.cosine * found.width:
            self.offer(edge, found)
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _in_cone(source: VolumeRef, angle: cython.double, target: VolumeRef) -> cython.bint:
    """Whether a ray from one rectangle, within an angle of its left normal, may meet another."""
    if angle >= M_PI / 2:
        return True
    between = target.centre - source.centre
    ahead = cross(source.axis, between) + source.half_width + extent(target, 1j * source.axis)
    aside = abs(dot(source.axis, between)) - source.half_length - extent(target, source.axis)
    return ahead >= 0 and aside <= ahead * tan(angle)

"""A bounding-volume tree over segments and arcs, and its searches. `proximity.EdgeIndex` is the way in.

Each node holds its edges in a rectangle that lies along the longest of them (the OBB tree of Gottschalk, Lin and
Manocha 1996). If that edge is an arc, they are also held in a ring about its centre. So slanted neighbours and
concentric ones are told apart as well as upright ones are, and a piece of a smooth curve is held to second order.

        +-------------------+
        |   _..-------.._   |      Every search is one branch and bound, nearer child first. It gives a lower
        | .' _..-----.._ '. |      bound, `gap`, on what a node can offer, and visits the leaves within its
        |/ .'   ring    '. \\|      `reach`. A search for the nearest of something shortens its reach as it goes.
        +-------------------+
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, M_PI, acos, atan2, copysign, sqrt, tan
from cython.cimports.mazegeom.geometry.edge_table import (
    EdgeTable,
    bridge,
    distance,
    farthest,
    nearest,
    ray_hit,
    tangent_at,
)
from cython.cimports.mazegeom.geometry.edge_types import (
    SIGNAL_STEPS,
    Bridge,
    EdgeRef,
    Node,
    NodeRef,
    Span,
    Volume,
    VolumeRef,
    allow_interrupt,
    cross,
    dot,
    norm,
)
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Point, Points, Reals

NONE = cython.declare(Int, -1)
PADDING = cython.declare(cython.double, 1e-14)  # of a volume's coordinates: more than rounding and a ray's tolerance
FLAT = cython.declare(cython.double, 1e-4)  # an arc of less sweep is thin enough in its rectangle, and gets no ring

# The ways to part a node's edges.
ALONG = cython.declare(Int, 0)
ACROSS = cython.declare(Int, 1)
RADIALLY = cython.declare(Int, 2)


# Volumes


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _extent(volume: VolumeRef, direction: Point) -> cython.double:
    """How far the rectangle reaches from its centre in a direction."""
    along = abs(dot(volume.axis, direction))
    across = abs(cross(volume.axis, direction))
    return volume.half_length * along + volume.half_width * across


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _volume_of(edge: EdgeRef) -> Volume:
    volume = cython.declare(Volume)
    volume.centre = ((edge.a + edge.b) * 0.5 + edge.middle) * 0.5
    volume.axis = edge.heading
    half_length = edge.chord / 2 if edge.cos_half >= 0 else 1 / abs(edge.curvature)
    padding = PADDING * (norm(volume.centre) + edge.length)
    volume.half_length = half_length + padding
    volume.half_width = edge.chord / 4 * abs(edge.sin_half) / (1 + edge.cos_half) + padding
    volume.ringed = abs(edge.curvature) * edge.length > FLAT
    volume.pole = 0
    volume.radii = Span(low=0, high=INFINITY)
    if volume.ringed:
        radius = 1 / abs(edge.curvature)
        padding += PADDING * radius
        volume.pole = edge.middle + 1j * edge.heading * copysign(radius, edge.curvature)
        volume.radii = Span(low=radius - padding, high=radius + padding)
    return volume


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _box_gap(volume: VolumeRef, z: Point, half_length: cython.double, half_width: cython.double) -> cython.double:
    """From the rectangle to a parallel one about z."""
    along = max(abs(dot(volume.axis, z - volume.centre)) - volume.half_length - half_length, 0.0)
    across = max(abs(cross(volume.axis, z - volume.centre)) - volume.half_width - half_width, 0.0)
    return sqrt(along * along + across * across)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _point_gap(volume: VolumeRef, z: Point) -> cython.double:
    gap = _box_gap(volume, z, 0, 0)
    if volume.ringed:
        radius = norm(z - volume.pole)
        gap = max(gap, volume.radii.low - radius, radius - volume.radii.high)
    return gap


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _edge_gap(volume: VolumeRef, edge: EdgeRef, own: VolumeRef, reach: cython.double) -> cython.double:
    """At most the distance from a volume to an edge in its `own`. The dearer bounds are tried only within reach."""
    gap = _box_gap(volume, own.centre, _extent(own, volume.axis), _extent(own, 1j * volume.axis))
    if gap <= reach:
        gap = max(gap, _box_gap(own, volume.centre, _extent(volume, own.axis), _extent(volume, 1j * own.axis)))
    if gap <= reach and volume.ringed:
        gap = max(gap, distance(edge, volume.pole) - volume.radii.high, volume.radii.low - farthest(edge, volume.pole))
    if gap <= reach and own.ringed:
        along = abs(dot(volume.axis, own.pole - volume.centre)) + volume.half_length
        across = abs(cross(volume.axis, own.pole - volume.centre)) + volume.half_width
        to_far_corner = sqrt(along * along + across * across)
        gap = max(gap, _box_gap(volume, own.pole, 0, 0) - own.radii.high, own.radii.low - to_far_corner)
    return gap


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _widened(span: Span, low: cython.double, high: cython.double) -> Span:
    return Span(low=min(span.low, low), high=max(span.high, high))


# The tree


@cython.final
@cython.cclass
class EdgeTree:
    """One edge to a leaf. The nodes stand in preorder. `steps` counts the nodes that all searches have tested."""

    def __init__(self, edges: EdgeTable) -> None:
        self.edges = edges
        self.count = max(2 * edges.count - 1, 0)
        self.steps = 0
        self.rows = np.empty((self.count, cython.sizeof(Node) // 8))
        if self.count:
            builder: Builder = Builder(self)
            with cython.nogil:
                builder.build(0, 0, edges.count, True)

    def node(self, k: Int) -> NodeRef:
        return cython.cast(NodeRef, cython.address(self.rows[k, 0]))

    def node_labels(self, labels: Indices) -> np.ndarray:
        """The label that all edges of a node share, or NONE."""
        result = np.empty(self.count, np.intp)
        shared: Indices = result
        for k in range(self.count - 1, -1, -1):
            node = self.node(k)
            if node.edge != NONE:
                shared[k] = labels[node.edge]
            else:
                shared[k] = shared[k + 1] if shared[k + 1] == shared[node.second_child] else NONE
        return result

    def node_leans(self) -> np.ndarray:
        """At least the angle between a node's axis and any tangent of its edges."""
        result = np.zeros(self.count)
        lean: Reals = result
        for k in range(self.count - 1, -1, -1):
            node = self.node(k)
            if node.edge != NONE:
                lean[k] = abs(self.edges.edge(node.edge).sweep) / 2
                continue
            for which in range(2):
                child = node.second_child if which else k + 1
                axis = self.node(child).volume.axis
                turn = atan2(cross(node.volume.axis, axis), dot(node.volume.axis, axis))
                lean[k] = max(lean[k], abs(turn) + lean[child])
        return result


@cython.final
@cython.cclass
class Builder:
    """Top down. Each node's edges are a stretch of `order`, which is parted in two by their `key`."""

    def __init__(self, tree: EdgeTree) -> None:
        count = tree.edges.count
        self.tree = tree
        self.order = np.arange(count)
        self.key = np.empty(count)
        self.seed = 0
        self.own = np.empty((count, cython.sizeof(Volume) // 8))
        for k in range(count):
            self.volume(k)[0] = _volume_of(tree.edges.edge(k))

    def volume(self, edge: Int) -> VolumeRef:
        return cython.cast(VolumeRef, cython.address(self.own[edge, 0]))

    def build(self, k: Int, start: Int, stop: Int, may_peel: cython.bint) -> Int:
        """Make node k. At least every other level halves the edges, so the depth is at most 2 log₂ n + 1."""
        node = self.tree.node(k)
        if stop - start == 1:
            node.edge = self.order[start]
            node.volume = self.volume(node.edge)[0]
            return 0
        if stop - start > SIGNAL_STEPS:
            allow_interrupt()
        longest = self.volume(self.order[start])
        for place in range(start + 1, stop):
            own = self.volume(self.order[place])
            if own.half_length > longest.half_length:
                longest = own
        node.volume = longest[0]
        volume = cython.address(node.volume)
        way = self.enclose(volume, start, stop)

        # A few edges as long as the node would swell every node down to their leaves: they get a branch of their own.
        middle = start
        if may_peel and longest.half_length > max(volume.half_length, volume.half_width) / 4:
            middle = self.peel(start, stop, longest.half_length / 4)
        peeled: cython.bint = start < middle < (start + stop) // 2
        if not peeled:
            middle = (start + stop) // 2
            direction = volume.axis if way == ALONG else 1j * volume.axis
            for place in range(start, stop):
                edge = self.order[place]
                z = self.tree.edges.edge(edge).middle
                self.key[edge] = norm(z - volume.pole) if way == RADIALLY else dot(z, direction)
            self.select(start, stop - 1, middle)
        node.edge = NONE
        node.second_child = k + 2 * (middle - start)
        self.build(k + 1, start, middle, not peeled)
        return self.build(node.second_child, middle, stop, not peeled)

    def enclose(self, volume: VolumeRef, start: Int, stop: Int) -> Int:
        """Grow a volume round some edges. Returns the way in which to part them: ALONG, ACROSS or RADIALLY.

        That is the one with the most room: where the volume exceeds twice the edges' mean extent by most.
        """
        axis = volume.axis
        normal = 1j * axis
        along = Span(low=INFINITY, high=-INFINITY)
        across = along
        sum_along: cython.double = 0
        sum_across: cython.double = 0
        sum_radial: cython.double = 0
        for place in range(start, stop):
            own = self.volume(self.order[place])
            x = dot(axis, own.centre - volume.centre)
            y = dot(normal, own.centre - volume.centre)
            half_x = _extent(own, axis)
            half_y = _extent(own, normal)
            along = _widened(along, x - half_x, x + half_x)
            across = _widened(across, y - half_y, y + half_y)
            sum_along += 2 * half_x
            sum_across += 2 * half_y
            if volume.ringed:
                edge = self.tree.edges.edge(self.order[place])
                inner = distance(edge, volume.pole)
                outer = farthest(edge, volume.pole)
                padding = PADDING * (outer + norm(volume.pole))
                volume.radii = _widened(volume.radii, inner - padding, outer + padding)
                sum_radial += outer - inner
        volume.centre += axis * ((along.low + along.high) / 2) + normal * ((across.low + across.high) / 2)
        padding = PADDING * (norm(volume.centre) + along.high - along.low + across.high - across.low)
        volume.half_length = (along.high - along.low) / 2 + padding
        volume.half_width = (across.high - across.low) / 2 + padding

        room_along = along.high - along.low - 2 * sum_along / (stop - start)
        room_across = across.high - across.low - 2 * sum_across / (stop - start)
        room_radial = volume.radii.high - volume.radii.low - 2 * sum_radial / (stop - start)
        if volume.ringed and room_radial > max(room_along, room_across):
            return RADIALLY
        return ALONG if room_along > room_across else ACROSS

    def swap(self, i: Int, j: Int) -> Int:
        edge = self.order[i]
        self.order[i] = self.order[j]
        self.order[j] = edge
        return 0

    def peel(self, start: Int, stop: Int, half_length: cython.double) -> Int:
        """Bring the longer edges to the front, and return where they end."""
        middle = start
        for place in range(start, stop):
            if self.volume(self.order[place]).half_length > half_length:
                self.swap(place, middle)
                middle += 1
        return middle

    def select(self, low: Int, high: Int, middle: Int) -> Int:
        """Put the smaller keys before `middle` and the larger from there on: Hoare's Find (1961)."""
        while low < high:
            # A linear congruential generator picks the pivots, so that no regular order of edges is the worst case.
            self.seed = self.seed * 1664525 + 1013904223
            pivot = self.key[self.order[low + (self.seed >> 8) % (high - low + 1)]]
            i = low
            j = high
            while i <= j:
                while self.key[self.order[i]] < pivot:
                    i += 1
                while self.key[self.order[j]] > pivot:
                    j -= 1
                if i <= j:
                    self.swap(i, j)
                    i += 1
                    j -= 1
            if j < middle:
                low = i
            if middle < i:
                high = j
        return 0


# Searches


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
        """At most the distance to anything of interest in node k; infinity if there is nothing."""
        volume = cython.address(self.tree.node(k).volume)
        if self.edge == cython.NULL:
            return _point_gap(volume, self.point)
        return _edge_gap(volume, self.edge, cython.address(self.volume), self.reach)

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
        self.volume = _volume_of(edge)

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
        between: cython.bint = past_start >= -_extent(volume, at_start) and before_end >= -_extent(volume, at_end)
        crossed: cython.bint = past_start <= _extent(volume, at_start) and before_end <= _extent(volume, at_end)
        if not between and not (crossed and self.edge.sweep > 0):
            return INFINITY
        return _edge_gap(volume, self.edge, cython.address(self.volume), self.reach)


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
        return _point_gap(cython.address(self.tree.node(k).volume), self.point)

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
        """Where the ray enters the volume: the slab test (Kay and Kajiya 1986), and then the ring."""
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
class Narrowest(Search):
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
class NarrowestBetween(Narrowest):
    """Between edges with different labels."""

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
        return _edge_gap(cython.address(self.tree.node(k).volume), self.edge, cython.address(self.volume), self.reach)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, edge: Int) -> Int:
        self.offer(edge, bridge(self.edge, self.tree.edges.edge(edge)))
        return 0


@cython.final
@cython.cclass
class NarrowestAcross(Narrowest):
    """Between the tree's own edges, by a bridge longer than `skip` that is near the left normal at both its ends."""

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
        return _edge_gap(volume, self.edge, own, self.reach)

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
    ahead = cross(source.axis, between) + source.half_width + _extent(target, 1j * source.axis)
    aside = abs(dot(source.axis, between)) - source.half_length - _extent(target, source.axis)
    return ahead >= 0 and aside <= ahead * tan(angle)

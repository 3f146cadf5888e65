"""A tree of bounding volumes over segments and arcs. `proximity.EdgeIndex` is the way in."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, atan2
from cython.cimports.mazegeom.geometry.edges.edge_table import (
    EdgeTable,
    distance,
    farthest,
)
from cython.cimports.mazegeom.geometry.edges.edge_types import (
    SIGNAL_STEPS,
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
from cython.cimports.mazegeom.geometry.edges.volumes import PADDING, extent, volume_of
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Reals

NONE = cython.declare(Int, -1)

# The ways to part a node's edges.
ALONG = cython.declare(Int, 0)
ACROSS = cython.declare(Int, 1)
RADIALLY = cython.declare(Int, 2)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _widened(span: Span, low: cython.double, high: cython.double) -> Span:
    return Span(low=min(span.low, low), high=max(span.high, high))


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
        """Return an upper bound on the angle between a node's axis and any tangent of its edges."""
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
            self.volume(k)[0] = volume_of(tree.edges.edge(k))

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
            half_x = extent(own, axis)
            half_y = extent(own, normal)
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

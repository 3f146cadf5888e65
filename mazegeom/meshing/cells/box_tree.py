"""A k-d tree of boxes or points (Bentley 1975; Friedman, Bentley and Finkel 1977).

The items are sorted so that node n holds a run of them, whose two halves are the nodes 2n and 2n + 1.
"""

import cython
import numpy as np
from cython.cimports.libc.math import sqrt
from cython.cimports.mazegeom.support.kernel_types import Indices, Indices2, Int, Point, Points, Reals, Reals2

LEAF = cython.declare(Int, 8)  # items; looking at so few in turn is quicker than descending


@cython.final
@cython.cclass
class BoxTree:
    """Boxes from the corner `low` to the corner `high`. A point is a box whose corners coincide."""

    order: Indices  # of the items
    keys: Reals2  # (2, n) the coordinates of their centres, in that order
    items: Reals2  # (n, 4) left, right, bottom and top
    weights: Reals
    bounds: Reals2  # (nodes, 4)
    lightest: Reals  # (nodes,) the least weight

    def __init__(self, low: np.ndarray, high: np.ndarray, weights: np.ndarray) -> None:
        count = len(low)
        self.order = np.arange(count)
        self.keys = np.array([low.real + high.real, low.imag + high.imag], float)
        with cython.nogil:
            self._sort(0, self.order.shape[0])
        order = np.asarray(self.order)
        self.items = np.column_stack([low.real, high.real, low.imag, high.imag]).astype(float)[order]
        self.weights = weights[order]
        nodes = 4 * (count // LEAF + 1)
        self.bounds = np.tile([np.inf, -np.inf, np.inf, -np.inf], (nodes, 1))
        self.lightest = np.full(nodes, np.inf)
        with cython.nogil:
            self._enclose(1, 0, self.order.shape[0])

    def sorted_items(self) -> np.ndarray:
        """Return the items in an order in which most items are near the one before."""
        return np.array(self.order)

    def least_cone(self, points: Points, slope: cython.double, ceiling: cython.double) -> np.ndarray:
        """Return at each point the least of weight + slope * distance over the items, and of `ceiling`."""
        result = np.empty(points.shape[0])
        least: Reals = result
        with cython.nogil:
            for k in range(points.shape[0]):
                least[k] = self._least(1, 0, self.order.shape[0], points[k], slope, ceiling)
        return result

    def nearest(self, points: Points, count: Int) -> tuple:
        """The `count` nearest items (n, count) and their distances, nearest first; -1 and infinity for none."""
        items = np.full((points.shape[0], count), -1)
        distances = np.full((points.shape[0], count), np.inf)
        item: Indices2 = items
        distance: Reals2 = distances
        with cython.nogil:
            for k in range(points.shape[0]):
                found = cython.address(item[k, 0])
                self._nearest(1, 0, self.order.shape[0], points[k], count, found, cython.address(distance[k, 0]))
        return items, distances

    def containing(self, points: Points) -> tuple:
        """All pairs of a point and a box that holds it, by rising point."""
        pairs = np.empty((2, 8 * points.shape[0]), np.intp)
        found = self._pairs(points, pairs)
        if found > pairs.shape[1]:
            pairs = np.empty((2, found), np.intp)
            self._pairs(points, pairs)
        return pairs[0, :found], pairs[1, :found]

    def _pairs(self, points: Points, pairs: Indices2) -> int:
        """Count the pairs, and note as many as there is room for."""
        found: Int = 0
        with cython.nogil:
            for k in range(points.shape[0]):
                found = self._containing(1, 0, self.order.shape[0], k, points[k], pairs, found)
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _sort(self, start: Int, stop: Int) -> Int:
        """Split at the median along the longer side, by Hoare's selection."""
        if stop - start <= LEAF:
            return 0
        axis: Int = self._extent(1, start, stop) > self._extent(0, start, stop)
        middle = (start + stop) // 2
        first = start
        last = stop - 1
        while first < last:
            pivot = self.keys[axis, middle]
            i = first
            j = last
            while i <= j:
                while self.keys[axis, i] < pivot:
                    i += 1
                while self.keys[axis, j] > pivot:
                    j -= 1
                if i <= j:
                    self.order[i], self.order[j] = self.order[j], self.order[i]
                    self.keys[0, i], self.keys[0, j] = self.keys[0, j], self.keys[0, i]
                    self.keys[1, i], self.keys[1, j] = self.keys[1, j], self.keys[1, i]
                    i += 1
                    j -= 1
            if j < middle:
                first = i
            if middle < i:
                last = j
        self._sort(start, middle)
        return self._sort(middle, stop)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _extent(self, axis: Int, start: Int, stop: Int) -> cython.double:
        low: float = self.keys[axis, start]
        high: float = low
        for k in range(start, stop):
            low = min(low, self.keys[axis, k])
            high = max(high, self.keys[axis, k])
        return high - low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _enclose(self, node: Int, start: Int, stop: Int) -> Int:
        if stop - start <= LEAF:
            for k in range(start, stop):
                self._widen(node, cython.address(self.items[k, 0]), self.weights[k])
            return 0
        self._enclose(2 * node, start, (start + stop) // 2)
        self._enclose(2 * node + 1, (start + stop) // 2, stop)
        for child in range(2 * node, 2 * node + 2):
            self._widen(node, cython.address(self.bounds[child, 0]), self.lightest[child])
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _widen(self, node: Int, box: cython.p_double, weight: cython.double) -> Int:
        for side in range(0, 4, 2):
            self.bounds[node, side] = min(self.bounds[node, side], box[side])
            self.bounds[node, side + 1] = max(self.bounds[node, side + 1], box[side + 1])
        self.lightest[node] = min(self.lightest[node], weight)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _least(self, node: Int, start: Int, stop: Int, z: Point, slope: cython.double, best: cython.double) -> float:
        """Branch and bound: the more promising half first, and the other only if it may still do better."""
        if stop - start <= LEAF:
            for k in range(start, stop):
                best = min(best, self.weights[k] + slope * _distance(cython.address(self.items[k, 0]), z))
            return best
        middle = (start + stop) // 2
        lower = self.lightest[2 * node] + slope * _distance(cython.address(self.bounds[2 * node, 0]), z)
        upper = self.lightest[2 * node + 1] + slope * _distance(cython.address(self.bounds[2 * node + 1, 0]), z)
        if lower <= upper and lower < best:
            best = self._least(2 * node, start, middle, z, slope, best)
        if upper < best:
            best = self._least(2 * node + 1, middle, stop, z, slope, best)
        if upper < lower < best:
            best = self._least(2 * node, start, middle, z, slope, best)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _nearest(
        self, node: Int, start: Int, stop: Int, z: Point, count: Int, items: cython.pointer[Int], gaps: cython.p_double
    ) -> Int:
        if stop - start <= LEAF:
            for k in range(start, stop):
                gap = _distance(cython.address(self.items[k, 0]), z)
                place = count
                while place > 0 and gap < gaps[place - 1]:  # an insertion sort
                    place -= 1
                    if place + 1 < count:
                        gaps[place + 1] = gaps[place]
                        items[place + 1] = items[place]
                    gaps[place] = gap
                    items[place] = self.order[k]
            return 0
        middle = (start + stop) // 2
        lower = _distance(cython.address(self.bounds[2 * node, 0]), z)
        upper = _distance(cython.address(self.bounds[2 * node + 1, 0]), z)
        if lower <= upper and lower < gaps[count - 1]:
            self._nearest(2 * node, start, middle, z, count, items, gaps)
        if upper < gaps[count - 1]:
            self._nearest(2 * node + 1, middle, stop, z, count, items, gaps)
        if upper < lower < gaps[count - 1]:
            self._nearest(2 * node, start, middle, z, count, items, gaps)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _containing(self, node: Int, start: Int, stop: Int, point: Int, z: Point, pairs: Indices2, found: Int) -> Int:
        if stop - start <= LEAF:
            for k in range(start, stop):
                if _holds(cython.address(self.items[k, 0]), z):
                    if found < pairs.shape[1]:
                        pairs[0, found] = point
                        pairs[1, found] = self.order[k]
                    found += 1
            return found
        if _holds(cython.address(self.bounds[2 * node, 0]), z):
            found = self._containing(2 * node, start, (start + stop) // 2, point, z, pairs, found)
        if _holds(cython.address(self.bounds[2 * node + 1, 0]), z):
            found = self._containing(2 * node + 1, (start + stop) // 2, stop, point, z, pairs, found)
        return found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _distance(box: cython.p_double, z: Point) -> float:
    dx = max(box[0] - z.real, z.real - box[1], 0.0)
    dy = max(box[2] - z.imag, z.imag - box[3], 0.0)
    return sqrt(dx * dx + dy * dy)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _holds(box: cython.p_double, z: Point) -> cython.bint:
    return box[0] <= z.real <= box[1] and box[2] <= z.imag <= box[3]


def point_tree(points: np.ndarray) -> BoxTree:
    """Return the tree of some points, which have no weights."""
    return BoxTree(points, points, np.zeros(len(points)))

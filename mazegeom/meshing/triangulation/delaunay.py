"""A constrained Delaunay triangulation that takes local changes. It knows straight chords only.

Points are added one by one, each followed by Lawson's flips (Lawson 1977). A wall is recovered by flipping the edges
that cross it (Sloan 1993). Half-edge 3t + k runs from corner k of triangle t to the next, with t on its left.
"""

from collections import deque

import cython
import numpy as np
from cython.cimports.mazegeom.meshing.triangulation.predicates import encircled, orientation
from cython.cimports.mazegeom.support.kernel_types import Flags, Indices, Indices2, Int, Point, Points

from mazegeom.meshing.cells.box_tree import point_tree

NONE = cython.declare(Int, -1)
CHUNK = 50_000  # points added between two looks for Ctrl-C


class TangleError(Exception):
    """The chords cross near the point that is the argument."""


def turn(a: Point, b: Point, c: Point) -> float:
    """Return a number that is positive if the points turn left. The sign is exact."""
    return orientation(a, b, c)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next(half: Int) -> Int:
    return half - 2 if half % 3 == 2 else half + 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _previous(half: Int) -> Int:
    return half + 2 if half % 3 == 0 else half - 1


@cython.final
@cython.cclass
class Triangulation:
    """The `used` points, inside a frame of four more that follow all the given ones. Walls are never flipped."""

    z: Points
    leaving: Indices  # a half-edge that starts at each point
    tail: Indices
    twin: Indices  # NONE on the frame
    wall: Indices  # 2w along wall w, 2w + 1 against it, or NONE
    label: Indices  # of each triangle, which those that replace it inherit
    changed: Flags  # since `take_changed`
    stack: Indices
    point_count: Int
    triangle_count: Int
    frame: Int  # the first of its points

    def __init__(self, points: np.ndarray, used: np.ndarray) -> None:
        self.frame = len(points)
        self.point_count = self.frame + 4
        self.z = np.append(points, 3 * np.abs(points[used]).max() * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]))
        self.leaving = self.tail = self.twin = self.wall = self.label = np.empty(0, np.intp)
        self.changed = np.empty(0, bool)
        self._reserve(len(used))
        self.triangle_count = 2
        self._set(0, self.frame, self.frame + 1, self.frame + 2, NONE)
        self._set(1, self.frame, self.frame + 2, self.frame + 3, NONE)
        self._join(2, 3, NONE)
        order = _insertion_order(points, used)
        for start in range(0, len(order), CHUNK):
            self._connect_all(order[start : start + CHUNK])

    @property
    def points(self) -> np.ndarray:
        return np.asarray(self.z)[: self.point_count]

    @property
    def corners(self) -> np.ndarray:
        """(T, 3) the corners of each triangle, anticlockwise."""
        return np.asarray(self.tail)[: 3 * self.triangle_count].reshape(-1, 3)

    @property
    def walls(self) -> np.ndarray:
        """(T, 3) the half-edge of the skeleton that each side lies on, or -1."""
        return np.asarray(self.wall)[: 3 * self.triangle_count].reshape(-1, 3)

    @property
    def labels(self) -> np.ndarray:
        return np.asarray(self.label)[: self.triangle_count]

    def take_changed(self) -> np.ndarray:
        """The triangles whose corners, walls or label are new since the last call."""
        found = np.flatnonzero(np.asarray(self.changed)[: self.triangle_count])
        self.changed[:] = 0
        return found

    def set_walls(self, ends: Indices2, chosen: Indices) -> None:
        """Make the chosen chords edges, and walls that have those chords' numbers."""
        for place in range(chosen.shape[0]):
            k = chosen[place]
            half = self._find(ends[k, 0], ends[k, 1])
            loosened = []
            if half == NONE:
                loosened = self._recover(ends[k, 0], ends[k, 1])
                half = self._find(ends[k, 0], ends[k, 1])
            self._join(half, self.twin[half], 2 * k)
            self.changed[half // 3] = self.changed[self.twin[half] // 3] = True
            if loosened:
                self._restore(loosened)

    def flood(self, sides: Indices) -> None:
        """Label the triangles from the walls: sides[h] is on the left of the wall's half-edge h.

        It starts in the changed triangles, and goes on into the others only while their labels are wrong.
        """
        reached: Flags = np.zeros(self.triangle_count, bool)
        count: Int = 0
        clash: Int = NONE
        with cython.nogil:
            for half in range(3 * self.triangle_count):
                if not self.changed[half // 3] or self.wall[half] == NONE:
                    continue
                if not reached[half // 3]:
                    reached[half // 3] = True
                    self._relabel(half // 3, sides[self.wall[half]])
                    self.stack[0] = half // 3
                    count = 1
                while count:
                    count -= 1
                    triangle = self.stack[count]
                    for side in range(3 * triangle, 3 * triangle + 3):
                        beyond = self.twin[side]
                        if beyond == NONE or self.wall[side] != NONE or reached[beyond // 3]:
                            continue
                        self._relabel(beyond // 3, self.label[triangle])
                        if self.changed[beyond // 3]:
                            reached[beyond // 3] = True
                            self.stack[count] = beyond // 3
                            count += 1
                if self.label[half // 3] != sides[self.wall[half]]:
                    clash = half
        if clash != NONE:
            raise TangleError(self.z[self.tail[clash]])

    def insert(self, points: Points, triangles: Indices, clearance: cython.double) -> int:
        """Add each point, looking for it from its triangle, unless that has changed. Returns how many were added.

        A point is left out if a wall hides it, or lies nearer to it than `clearance` times the wall's length.
        """
        self._reserve(points.shape[0])
        before = self.point_count
        with cython.nogil:
            for k in range(points.shape[0]):
                if not self.changed[triangles[k]]:
                    self._add(points[k], triangles[k], clearance)
        return self.point_count - before

    def open_walls(self, ends: Indices2, points: Points, numbers: Indices) -> None:
        """Remove some walls, and add a point beside each. `set_walls` can then bend them through those points.

        Each wall w that stays is now wall numbers[w].
        """
        self._reserve(points.shape[0])
        for side in range(3 * self.triangle_count):
            if self.wall[side] != NONE:
                self.wall[side] = 2 * numbers[self.wall[side] // 2] + self.wall[side] % 2
        for k in range(points.shape[0]):
            half = self._find(ends[k, 0], ends[k, 1])
            self._join(half, self.twin[half], NONE)
            self.changed[half // 3] = self.changed[self.twin[half] // 3] = True
            triangle = self._locate(points[k], half // 3, True)  # a wall on the way would only be a dead end
            if triangle == NONE:
                raise TangleError(points[k])
            self._add(points[k], triangle, 0.0)

    def _reserve(self, points: Int) -> None:
        """Make room for more points. Each brings two triangles."""
        if self.point_count + points <= self.leaving.shape[0]:
            return
        room = self.point_count + points + self.point_count // 2
        self.z = _lengthened(self.z, room, 0)
        self.leaving = _lengthened(self.leaving, room, NONE)
        self.tail = _lengthened(self.tail, 6 * room, NONE)
        self.twin = _lengthened(self.twin, 6 * room, NONE)
        self.wall = _lengthened(self.wall, 6 * room, NONE)
        self.label = _lengthened(self.label, 2 * room, NONE)
        self.changed = _lengthened(self.changed, 2 * room, 0)
        self.stack = np.empty(6 * room, np.intp)

    def _connect_all(self, order: Indices) -> None:
        triangle: Int = 0
        lost: Int = NONE
        with cython.nogil:
            for k in range(order.shape[0]):
                triangle = self._locate(self.z[order[k]], triangle, True)
                if triangle == NONE:
                    lost = order[k]
                    break
                self._connect(order[k], triangle)
        if lost != NONE:
            raise TangleError(self.z[lost])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _add(self, z: Point, start: Int, clearance: cython.double) -> Int:
        triangle = self._locate(z, start, False)
        if triangle == NONE or (clearance > 0 and self._crowded(z, triangle, clearance)):
            return 0
        self.z[self.point_count] = z
        self.point_count += 1
        self._connect(self.point_count - 1, triangle)
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _locate(self, z: Point, triangle: Int, through_walls: cython.bint) -> Int:
        """Walk towards a point (Devillers, Pion and Teillaud 2002). NONE if it is out of reach, on a wall, or taken."""
        for step in range(self.triangle_count + 8):
            way: Int = NONE
            outside: cython.bint = False
            on_sides: Int = 0
            for k in range(3):
                half = 3 * triangle + (k + step + step // 5) % 3  # the first side varies, lest the walk go in circles
                side: float = orientation(self.z[self.tail[half]], self.z[self.tail[_next(half)]], z)
                passable: cython.bint = self.wall[half] == NONE and self.twin[half] != NONE
                outside = outside or side < 0
                if side == 0:
                    on_sides += 1 if passable else 2
                # A point may be beyond the line of a wall without being hidden by it.
                if side < 0 and (passable or (through_walls and self.twin[half] != NONE)):
                    way = half
                    break
            if way == NONE:
                return NONE if outside or on_sides > 1 else triangle
            triangle = self.twin[way] // 3
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _crowded(self, z: Point, triangle: Int, clearance: cython.double) -> Int:
        """Whether a point would become the apex of a triangle on a wall that is too near it."""
        for k in range(3):
            self.stack[k] = 3 * triangle + k
        count: Int = 3
        while count:
            count -= 1
            half = self.stack[count]
            a = self.z[self.tail[half]]
            b = self.z[self.tail[_next(half)]]
            if self.wall[half] != NONE or self.twin[half] == NONE:
                place = (z - a) / (b - a)
                beyond = max(-place.real, place.real - 1, 0.0)
                if place.imag <= 0 or beyond * beyond + place.imag * place.imag <= clearance * clearance:
                    return 1
            elif self._illegal(half, z):
                self.stack[count] = _next(self.twin[half])
                self.stack[count + 1] = _previous(self.twin[half])
                count += 2
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _illegal(self, half: Int, apex: Point) -> Int:
        """Whether an edge should be flipped, and can be, with this apex on its left."""
        if self.wall[half] != NONE or self.twin[half] == NONE:
            return 0
        a = self.z[self.tail[half]]
        b = self.z[self.tail[_next(half)]]
        other = self.z[self.tail[_previous(self.twin[half])]]
        if not encircled(a, b, apex, other) and orientation(a, b, apex) != 0:
            return 0
        return orientation(a, other, apex) > 0 and orientation(b, apex, other) > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _connect(self, point: Int, triangle: Int) -> Int:
        """Split a triangle in three at a point inside it, and flip the edges opposite it while they are illegal."""
        a = self.tail[3 * triangle]
        b = self.tail[3 * triangle + 1]
        c = self.tail[3 * triangle + 2]
        second = self.triangle_count
        third = second + 1
        self.triangle_count += 2
        self._join(3 * second, self.twin[3 * triangle + 1], self.wall[3 * triangle + 1])
        self._join(3 * third, self.twin[3 * triangle + 2], self.wall[3 * triangle + 2])
        self._set(triangle, a, b, point, self.label[triangle])
        self._set(second, b, c, point, self.label[triangle])
        self._set(third, c, a, point, self.label[triangle])
        self._join(3 * triangle + 1, 3 * second + 2, NONE)
        self._join(3 * second + 1, 3 * third + 2, NONE)
        self._join(3 * third + 1, 3 * triangle + 2, NONE)
        self.stack[0] = 3 * triangle
        self.stack[1] = 3 * second
        self.stack[2] = 3 * third
        count: Int = 3
        while count:  # each flip gives the point one more edge, so this ends
            count -= 1
            half = self.stack[count]
            if self._illegal(half, self.z[point]):
                self.stack[count] = half - half % 3
                self.stack[count + 1] = self.twin[half] - self.twin[half] % 3
                count += 2
                self._flip(half)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _flip(self, half: Int) -> Int:
        """Turn the diagonal ab into cd. Afterwards side 0 of each triangle is opposite c.

             c                c
           /   \\            / | \\
          a --> b    to    a  |  b
           \\   /            \\ | /
             d                d
        """
        twin = self.twin[half]
        left = half // 3
        right = twin // 3
        a = self.tail[half]
        b = self.tail[twin]
        c = self.tail[_previous(half)]
        d = self.tail[_previous(twin)]
        outer = cython.declare(Int[4], [_next(twin), _previous(half), _previous(twin), _next(half)])  # ad, ca, db, bc
        moved = cython.declare(Int[4], [3 * left, 3 * left + 2, 3 * right, 3 * right + 1])
        twins = cython.declare(Int[4])
        walls = cython.declare(Int[4])
        for k in range(4):
            twins[k] = self.twin[outer[k]]
            walls[k] = self.wall[outer[k]]
        self._set(left, a, d, c, self.label[left])
        self._set(right, d, b, c, self.label[right])
        for k in range(4):
            self._join(moved[k], twins[k], walls[k])
        return self._join(3 * left + 1, 3 * right + 2, NONE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _set(self, triangle: Int, a: Int, b: Int, c: Int, label: Int) -> Int:
        self.tail[3 * triangle] = a
        self.tail[3 * triangle + 1] = b
        self.tail[3 * triangle + 2] = c
        self.leaving[a] = 3 * triangle
        self.leaving[b] = 3 * triangle + 1
        self.leaving[c] = 3 * triangle + 2
        self.label[triangle] = label
        self.changed[triangle] = True
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _relabel(self, triangle: Int, label: Int) -> Int:
        self.changed[triangle] |= self.label[triangle] != label
        self.label[triangle] = label
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _join(self, half: Int, twin: Int, wall: Int) -> Int:
        self.twin[half] = twin
        self.wall[half] = wall
        if twin != NONE:
            self.twin[twin] = half
            self.wall[twin] = NONE if wall == NONE else wall ^ 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _find(self, a: Int, b: Int) -> Int:
        """The half-edge from a to b, or NONE. One can turn all round a point unless it belongs to the frame."""
        if self.frame <= a < self.frame + 4:
            back = NONE if self.frame <= b < self.frame + 4 else self._find(b, a)
            return NONE if back == NONE else self.twin[back]
        half = self.leaving[a]
        while self.tail[_next(half)] != b:
            half = self.twin[_previous(half)]
            if half == self.leaving[a]:
                return NONE
        return half

    def _crossed(self, a: Int, b: Int) -> deque:
        """The edges that the chord from a to b crosses, each from its right to its left."""
        half = self.leaving[a]
        while not self._side(a, b, _next(half)) < 0 < self._side(a, b, _previous(half)):
            half = self.twin[_previous(half)]
            if half == self.leaving[a]:
                raise TangleError(self.z[a])
        half = _next(half)
        crossed: deque = deque()
        while self.wall[half] == NONE:
            crossed.append((self.tail[half], self.tail[_next(half)]))
            beyond = self.twin[half]
            if self.tail[_previous(beyond)] == b:
                return crossed
            side = self._side(a, b, _previous(beyond))
            if side == 0:
                break
            half = _next(beyond) if side > 0 else _previous(beyond)
        raise TangleError(self.z[self.tail[half]])

    @cython.cfunc
    def _side(self, a: Int, b: Int, half: Int) -> float:
        """Return a number that is positive if a half-edge starts on the left of the line from a to b."""
        return orientation(self.z[a], self.z[b], self.z[self.tail[half]])

    def _recover(self, a: Int, b: Int) -> list:
        """Flip each edge that crosses the chord, once its quadrilateral is convex. Returns the new edges."""
        queue = self._crossed(a, b)
        made = []
        idle: Int = 0
        while queue:
            u: Int
            v: Int
            u, v = queue.popleft()
            half = self._find(u, v)
            left = self.tail[_previous(half)]
            right = self.tail[_previous(self.twin[half])]
            if self._side(u, right, _previous(half)) <= 0 or self._side(right, v, _previous(half)) <= 0:
                queue.append((u, v))
                idle += 1
                if idle > len(queue):  # with exact signs, some quadrilateral is always convex
                    raise TangleError(self.z[a])
                continue
            idle = 0
            apart = (self._side(a, b, _previous(half)) > 0) != (self._side(a, b, _previous(self.twin[half])) > 0)
            self._flip(half)
            if apart and left != a and left != b and right != a and right != b:
                queue.append((left, right))
            else:
                made.append((left, right))
        return made

    def _restore(self, edges: list) -> None:
        """Lawson's flips, from the edges that may no longer be Delaunay."""
        for _ in range(100 * self.point_count):
            if not edges:
                return
            u: Int
            v: Int
            u, v = edges.pop()
            half = self._find(u, v)
            if half != NONE and self._illegal(half, self.z[self.tail[_previous(half)]]):
                left = self.tail[_previous(half)]
                right = self.tail[_previous(self.twin[half])]
                self._flip(half)
                edges += [(u, right), (right, v), (v, left), (left, u)]


def _insertion_order(points: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Rounds of growing size, each spread over the whole set and sorted in space (Amenta, Choi and Rote 2003).

    Spreading keeps the flips few, and sorting keeps the walks short.
    """
    ordered = used[point_tree(points[used]).sorted_items()]
    scattered = (np.arange(1, len(used) + 1) * 0.6180339887498949) % 1
    rounds = (np.log2(scattered) // 2).astype(np.int8)  # each four times as large as the one before
    return ordered[np.argsort(rounds, kind="stable")]


def _lengthened(array: object, length: int, filling: int) -> np.ndarray:
    given = np.asarray(array)
    result = np.full(length, filling, given.dtype)
    result[: len(given)] = given
    return result

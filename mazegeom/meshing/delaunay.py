"""A constrained Delaunay triangulation that takes local changes. It knows straight chords only."""

from __future__ import annotations

from collections import deque
from fractions import Fraction

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from mazegeom.support.arrays import Array, cross, pairs

SHIFT = 32  # the directed edge (u, v) has the key u << SHIFT | v
MASK = (1 << SHIFT) - 1


class TangleError(Exception):
    """The chords cross near the point that is the argument."""


def orientation(a: complex, b: complex, c: complex) -> float:
    """Positive if the points turn left; the sign is exact."""
    u, v = b - a, c - a
    left, right = u.real * v.imag, u.imag * v.real
    if abs(left - right) > 1e-15 * (abs(left) + abs(right)):
        return left - right
    if not (u.real and v.imag) and not (u.imag and v.real):  # in line along an axis
        return 0.0
    ax, ay, bx, by, cx, cy = map(Fraction, (a.real, a.imag, b.real, b.imag, c.real, c.imag))
    return float((bx - ax) * (cy - ay) - (by - ay) * (cx - ax))


def _encircled(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether d, on the right of ab, is clearly inside the circle through a, b and c, which is on the left."""
    angles = (b - c) * (a - c).conjugate() * (a - d) * (b - d).conjugate()  # its phase is the sum of those at c and d
    return angles.imag < -1e-12 * abs(angles)


def _seed(z: Array, used: Array) -> tuple[Array, Array]:
    """Triangles from Qhull, and the points left out of them.

    Qhull loses points that are very close. Its triangles are checked, and if they fail it is given fewer points.
    """
    frame = len(z) - 4 + np.arange(4)
    for spacing in (0, 1e-4, 1e-2):
        taken = used[np.unique(np.round(z[used] / spacing), return_index=True)[1]] if spacing else used
        try:
            triangles = np.r_[taken, frame][Delaunay(pairs(z[np.r_[taken, frame]])).simplices]
        except QhullError:
            continue
        taken = np.unique(triangles)
        a, b, c = z[triangles].T
        area = cross(b - a, c - a)
        triangles[area < 0] = triangles[area < 0, ::-1]
        keys = np.sort(triangles << SHIFT | np.roll(triangles, -1, axis=1), axis=None)
        solid = np.abs(area) > 1e-14 * np.abs(b - a) * np.abs(c - a)
        if len(triangles) == 2 * len(taken) - 6 and solid.all() and np.diff(keys).all():
            return triangles, np.setdiff1d(used, taken)
    return frame[[[0, 1, 2], [0, 2, 3]]], used


class Triangulation:
    """The `used` points inside a frame of four more, with walls: chords that are never flipped."""

    def __init__(self, points: Array, used: Array) -> None:
        z = np.append(points, 3 * np.abs(points[used]).max() * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]))
        triangles, rest = _seed(z, used)
        tail, head, apex = (np.roll(triangles, -k, axis=1).ravel() for k in range(3))
        neighbour = np.zeros(len(z), np.intp)
        neighbour[tail] = head
        self.points: list[complex] = z.tolist()
        self.walls: set[int] = set()
        self._made: list[tuple[int, int, int]] = []
        self._neighbour: list[int] = neighbour.tolist()
        self._apex: dict[int, int] = dict(zip((tail << SHIFT | head).tolist(), apex.tolist(), strict=True))
        if len(rest):
            present = np.unique(tail)
            nearest = present[cKDTree(pairs(z[present])).query(pairs(z[rest]))[1]]
            for new, start in zip(rest.tolist(), nearest.tolist(), strict=True):
                if not self._connect(new, start, self._neighbour[start], 0.0):
                    raise TangleError(z[new])

    def triangles(self) -> Array:
        """(T, 3), anticlockwise."""
        keys = np.fromiter(self._apex, np.intp, len(self._apex))
        apex = np.fromiter(self._apex.values(), np.intp, len(keys))
        tail, head = keys >> SHIFT, keys & MASK
        return np.column_stack([tail, head, apex])[(tail < head) & (tail < apex)]

    def holds(self, a: int, b: int, c: int) -> bool:
        return self._apex.get(a << SHIFT | b) == c

    def fresh(self) -> list[tuple[int, int, int]]:
        """The triangles made since the last call that are still there."""
        made, self._made = self._made, []
        turned = {min((a, b, c), (b, c, a), (c, a, b)) for a, b, c in made if self.holds(a, b, c)}
        return sorted(turned)

    def wall_beside(self, a: int, b: int) -> int:
        """Turning clockwise round a from the edge (a, b): the far end of the first wall.

        It is a itself if no wall ends there, and -1 if a belongs to the frame.
        """
        first = b
        while b >= 0 and a << SHIFT | b not in self.walls:
            b = self._apex.get(b << SHIFT | a, -1)
            if b == first:
                return a
        return b

    def add_walls(self, chords: list[list[int]]) -> None:
        """Make each chord an edge, by flipping those that cross it."""
        self.walls.update([a << SHIFT | b for a, b in chords], [b << SHIFT | a for a, b in chords])
        for a, b in chords:
            if a << SHIFT | b not in self._apex:
                self._restore(self._clear(a, b))

    def split_wall(self, a: int, b: int, z: complex) -> None:
        """Replace a wall by two that meet at a new point beside it."""
        self.walls.difference_update((a << SHIFT | b, b << SHIFT | a))
        new = self.insert(z, a, b, 0.0)
        if new < 0:
            raise TangleError(z)
        self.add_walls([[a, new], [new, b]])
        self._restore([(a, b)])

    def insert(self, z: complex, a: int, b: int, clearance: float) -> int:
        """Add a point, looking for it from the triangle on the left of (a, b).

        Returns its number, or -1 if a wall hides it, or lies nearer to it than `clearance` times the wall's length.
        """
        self.points.append(z)
        self._neighbour.append(a)
        if self._connect(len(self.points) - 1, a, b, clearance):
            return len(self.points) - 1
        del self.points[-1], self._neighbour[-1]
        return -1

    def _connect(self, new: int, a: int, b: int, clearance: float) -> bool:
        """Bowyer and Watson's insertion: the triangles whose circles hold the point give way to a star."""
        points, apex, walls, z = self.points, self._apex, self.walls, self.points[new]
        found = self._locate(z, a, b)
        if found is None:
            return False
        a, b, c = found
        cavity, rim, stack = [found], [], [(a, b), (b, c), (c, a)]
        while stack:
            u, v = stack.pop()
            p, q = points[u], points[v]
            w = apex.get(v << SHIFT | u, -1)
            if w < 0 or u << SHIFT | v in walls:
                place = (z - p) / (q - p)
                if abs(place - min(max(place.real, 0), 1)) <= clearance or place.imag <= 0:
                    return False
            elif (
                _encircled(p, q, z, points[w]) or abs(((z - p) / (q - p)).imag) < 1e-9 < ((z - p) / (q - z)).real
            ) and (orientation(p, points[w], z) > 0 and orientation(points[w], q, z) > 0):
                cavity.append((v, u, w))
                stack += [(u, w), (w, v)]
                continue
            rim.append((u, v))
        if any(orientation(points[u], points[v], z) <= 0 for u, v in rim):
            return False
        for u, v, w in cavity:
            del apex[u << SHIFT | v], apex[v << SHIFT | w], apex[w << SHIFT | u]
        for u, v in rim:
            self._add(u, v, new)
        return True

    def _locate(self, z: complex, a: int, b: int) -> tuple[int, int, int] | None:
        points, apex = self.points, self._apex
        for _ in range(2 * len(points)):
            c = apex[a << SHIFT | b]
            beyond = [(u, v) for u, v in ((a, b), (b, c), (c, a)) if orientation(points[u], points[v], z) < 0]
            if not beyond:
                return a, b, c
            # The point may be beyond the line of a wall without being hidden by it: any open way will do.
            ways = [(v, u) for u, v in beyond if u << SHIFT | v not in self.walls and v << SHIFT | u in apex]
            if not ways:
                return None
            a, b = ways[0]
        return None

    def _add(self, a: int, b: int, c: int) -> None:
        apex, neighbour = self._apex, self._neighbour
        apex[a << SHIFT | b], apex[b << SHIFT | c], apex[c << SHIFT | a] = c, a, b
        neighbour[a], neighbour[b], neighbour[c] = b, c, a
        self._made.append((a, b, c))

    def _flip(self, u: int, v: int, left: int, right: int) -> None:
        del self._apex[u << SHIFT | v], self._apex[v << SHIFT | u]
        self._add(u, right, left)
        self._add(v, left, right)

    def _convex(self, u: int, v: int, left: int, right: int) -> bool:
        z = self.points
        return orientation(z[u], z[right], z[left]) > 0 and orientation(z[v], z[left], z[right]) > 0

    def _crossed(self, a: int, b: int) -> deque[tuple[int, int]]:
        """The edges that the chord crosses, each from its right to its left."""
        z, apex = self.points, self._apex
        u = self._neighbour[a]
        before = orientation(z[a], z[b], z[u])
        for _ in range(len(z)):
            v = apex[a << SHIFT | u]
            after = orientation(z[a], z[b], z[v])
            if before < 0 < after:
                break
            u, before = v, after
        else:
            raise TangleError(z[a])
        crossed: deque[tuple[int, int]] = deque()
        while u << SHIFT | v not in self.walls:
            crossed.append((u, v))
            w = apex[v << SHIFT | u]
            if w == b:
                return crossed
            side = orientation(z[a], z[b], z[w])
            if side == 0:
                break
            u, v = (u, w) if side > 0 else (w, v)
        raise TangleError(z[u])

    def _clear(self, a: int, b: int) -> list[tuple[int, int]]:
        z, apex, queue = self.points, self._apex, self._crossed(a, b)
        new = []
        for _ in range(4 * len(queue) ** 3):
            u, v = queue.popleft()
            left, right = apex[u << SHIFT | v], apex[v << SHIFT | u]
            if not self._convex(u, v, left, right):
                queue.append((u, v))
                continue
            self._flip(u, v, left, right)
            at_end = left in (a, b) or right in (a, b)
            if not at_end and (orientation(z[a], z[b], z[left]) > 0) != (orientation(z[a], z[b], z[right]) > 0):
                queue.append((left, right))
            else:
                new.append((left, right))
            if not queue:
                return new
        raise TangleError(z[a])

    def _restore(self, stack: list[tuple[int, int]]) -> None:
        """Lawson's flips, from the edges that may no longer be Delaunay."""
        z, apex = self.points, self._apex
        for _ in range(100 * len(z)):
            if not stack:
                return
            u, v = stack.pop()
            left, right = apex.get(u << SHIFT | v, -1), apex.get(v << SHIFT | u, -1)
            if left < 0 or right < 0 or u << SHIFT | v in self.walls:
                continue
            if _encircled(z[u], z[v], z[left], z[right]) and self._convex(u, v, left, right):
                self._flip(u, v, left, right)
                stack += [(u, right), (right, v), (v, left), (left, u)]
